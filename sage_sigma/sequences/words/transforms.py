"""Convolutions and binomial sums of centred elements, which are sequences from the index 1 on.

The generating function of the last terms of a harmonic sum is an iterated integral in ``dx/x`` and ``dx/(x (1 -+ x))``.
A convolution is a product of two, so a shuffle (Remiddi and Vermaseren). The binomial transform exchanges the first two
forms, which is Hoffman's duality; a negative index leads out of the harmonic sums, to ``doubling``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

from sage_sigma.arithmetic.words import (
    Allowance,
    Combination,
    Letters,
    add_into,
    index_of,
    letter,
    linearized,
    shuffle,
)
from sage_sigma.progress import checkpoint
from sage_sigma.sequences.words.elements import SIGN, UNIT, Element, Factor
from sage_sigma.sequences.words.sums import as_last_terms, summands

#: Gives the partial sums of a centred element.
Summing = Callable[[Element], Element]


def forms_of(word: Letters) -> str:
    """The forms of the integral, the outermost first: ``0`` for ``dx/x``, and a sign ``s`` for ``dx/(x (1 - s x))``.

    The innermost one stands for that form less ``dx/x``, which makes the integral converge at 0.
    """
    forms, is_negative = [], False
    for a in map(index_of, word):
        is_negative ^= a < 0
        forms.append("0" * (abs(a) - 1) + "+-"[is_negative])
    return "".join(forms)


@lru_cache(maxsize=1 << 14)
def _word(forms: str) -> Letters:
    letters, weight, sign = [], 1, "+"
    for form in forms:
        if form == "0":
            weight += 1
        else:
            letters.append(letter(weight if form == sign else -weight))
            weight, sign = 1, form
    return "".join(letters)


def _product_of_integrals(u: str, v: str) -> Combination:
    """The innermost form of one factor stays innermost, and that of the other is written out."""
    total: Combination = {}
    for inner, outer in ((u, v), (v, u)):
        for last, sign in ((outer[-1], 1), ("0", -1)):
            products = shuffle(inner[:-1], outer[:-1] + last)
            add_into(total, {forms + inner[-1]: c for forms, c in products.items()}, sign)
    return total


def convolution(f: Element, g: Element, summing: Summing) -> Element:
    """The sum of ``f(k) g(n - k)`` for ``k`` from 1 to ``n - 1``, where ``n >= 1``."""
    if not f or not g:
        return Element()
    poles, polynomials = Element(), {UNIT: Element(), SIGN: Element()}
    for factor, terms in f:
        (poles if factor.exponent < 0 else polynomials[SIGN if factor.alternates else UNIT]).include(factor, terms)
    found = [_by_differences(own, sign, g, summing) for sign, own in polynomials.items() if own]
    has_only_poles = all(factor.exponent < 0 for factor, _ in g)
    found.append(_of_poles(poles, g) if has_only_poles or not poles else convolution(g, poles, summing))
    return Element.total(found)


def _by_differences(f: Element, sign: Factor, g: Element, summing: Summing) -> Element:
    """A polynomial part is the partial sum of something simpler, and summing commutes with a convolution."""
    if all(not factor.exponent for factor in f.parts):
        last_terms = (summands(linearized(terms, Allowance()), factor) for factor, terms in f)
        difference = Element.total(last_terms).times(1, sign)
    else:
        difference = f - f.shifted(-1).times(-1 if sign.alternates else 1)
    start = f.at(0) * g
    return summing((convolution(difference, g, summing) + start).times(1, sign)).times(1, sign) - start


def _of_poles(f: Element, g: Element) -> Element:
    found = []
    right = [(factor, [(forms_of(v), d) for v, d in as_last_terms(factor, terms).items()]) for factor, terms in g]
    for factor, terms in f:
        left = [(forms_of(u), c) for u, c in as_last_terms(factor, terms).items()]
        for other, integrals in right:
            total: Combination = {}
            for u, c in left:
                for v, d in integrals:
                    checkpoint()
                    add_into(total, _product_of_integrals(u, v), c * d)
            own = summands({_word(forms): c for forms, c in total.items() if c}, factor)
            found.append(own.times(1, Factor(constants=other.constants)) if other.constants else own)
    return Element.total(found)


def _dual(word: Letters) -> Letters:
    forms = forms_of(word)
    return _word(forms[:-1].translate(str.maketrans("0+", "+0")) + "+")


def binomial_sum(f: Element) -> Element:
    """The sum of ``(-1)^k binomial(n, k) f(k)`` from 1 to ``n``, past the degree of an ``f`` that has no signs."""
    return Element.total(_binomial_part(factor, terms) for factor, terms in f)


def _binomial_part(factor: Factor, terms: Combination) -> Element:
    constants = Factor(constants=factor.constants)
    if factor.exponent < 0:
        return Element({constants: {_dual(word): -c for word, c in as_last_terms(factor, terms).items()}})
    words = linearized(terms, Allowance())
    # The transform is its own inverse, so that of a whole sum is the last term of its dual.
    total = Element.term(-words.pop("", 0), constants) - summands({_dual(w): c for w, c in words.items()}, factor)
    for _ in range(factor.exponent):
        # Since k binomial(n, k) = n (binomial(n, k) - binomial(n - 1, k)).
        total = (total - total.shifted(-1)).times(1, Factor(exponent=1))
    return total
