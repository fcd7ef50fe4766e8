"""Binomial transforms of harmonic sums with negative indices, which are nested sums with powers of 2.

The transform takes ``x`` to ``x/(x - 1)``. That exchanges the forms ``dx/x`` and ``dx/(x (1 - x))`` of the generating
function, and takes ``dx/(x (1 + x))`` to ``dx/(x (1 - 2 x))``. So one word becomes one nested sum, or two.
"""

from __future__ import annotations

import re

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Letters, as_fraction, factors_of, index_of, letter
from sage_sigma.expressions.nodes import Node, SumOver, leaf, plus, power, times
from sage_sigma.expressions.parsing import binder
from sage_sigma.sequences.words.elements import Element, Factor
from sage_sigma.sequences.words.sums import as_last_terms, centred
from sage_sigma.sequences.words.transforms import forms_of
from sage_sigma.sequences.words.writing import factor_node


def by_signs(g: Element) -> tuple[Element, Element]:
    """The terms of a centred element that alternate or have a negative index, and the others."""
    signed, others = Element(), Element()
    for factor, terms in g:
        for product, c in terms.items():
            has_sign = factor.alternates or any(index_of(a) < 0 for word in factors_of(product) for a in word)
            (signed if has_sign else others).include(factor, {product: c})
    return signed, others


def transformed(g: Element, s: int, n: Variable) -> Node:
    """The sum of ``(-1)^k binomial(n, k) g(k + s)`` where ``k + s >= 1``, for ``n`` past ``-s`` and ``g``'s degree.

    ``g`` is centred, and unless ``s`` is 0, all its terms have poles.
    """
    if s < 0:
        return _from_a_later_start(g, -s, n)
    terms = []
    for factor, words in g.linear():
        if factor.exponent < 0:
            own = [(_over_a_pole(word, s, n), c) for word, c in as_last_terms(factor, words).items()]
        else:
            own = [(_beside_a_power(word, factor, n), c) for word, c in words.items()]
        terms += [times(as_fraction(c), factor_node(Factor(constants=factor.constants), n), x) for x, c in own]
    return plus(*terms)


def _from_a_later_start(g: Element, d: int, n: Variable) -> Node:
    """By ``binomial(n, k) = n/k binomial(n - 1, k - 1)``, taken ``d`` times."""
    for i in range(1, d + 1):
        g = g.times(1, Factor(i, -1))
    parts = centred(g)
    total = plus(*(transformed(h, s, n) for s, h in parts.items()))
    first_terms = Element.total(h.at(s) for s, h in parts.items() if s)
    total -= plus(*(factor_node(factor, n) * as_fraction(words[""]) for factor, words in first_terms))
    return times(*(leaf(i) - n for i in range(d)), _moved(total, n, -d))


def _moved(node: Node, n: Variable, steps: int) -> Node:
    return node.substitute({n: leaf(n) + steps})


def _over_a_pole(word: Letters, s: int, n: Variable) -> Node:
    """For the last term of a harmonic sum. Pascal's rule moves it by one step at a time."""
    if not s:
        return -_of_dual(word, n, is_summed=True)
    total = _moved(_of_dual(word, n), n, 1)
    for _ in range(s - 1):
        total -= _moved(total, n, 1)
    return total


def _beside_a_power(word: Letters, factor: Factor, n: Variable) -> Node:
    """For a whole harmonic sum. A sign turns the ``1/(1 - x)`` of its generating function into ``1/(1 - 2 x)``."""
    if not factor.alternates:
        total = -_of_dual(word, n)
    elif word:
        flipped = letter(-index_of(word[0])) + word[1:]
        total = -power(2, n) * _of_dual(flipped, n, is_summed=True, divisor=2)
    else:
        total = power(2, n) - 1
    for _ in range(factor.exponent):
        # Since k binomial(n, k) = n (binomial(n, k) - binomial(n - 1, k)).
        total = (total - _moved(total, n, -1)) * n
    return total


def _of_dual(word: Letters, n: Variable, is_summed: bool = False, divisor: int = 1) -> Node:
    """Minus the transform of a whole harmonic sum, over ``divisor^n``; or the sum of that from 1 to ``n``.

    Each summand is one power over one pole times the next sum, so different nested sums are linearly independent.
    """
    forms = forms_of(word)
    groups = re.findall("0*[12]", forms[:-1].translate(str.maketrans("0+-", "102")) + "1")

    def nested(innermost: int) -> Node:
        bases, inner = [divisor, *(int(group[-1]) for group in groups[:-1]), innermost], leaf(1)
        for group, before, base in reversed(list(zip(groups, bases, bases[1:]))):
            term = power(frac(base, before), n) * inner / power(n, len(group))
            inner = _summed(term, n)
        return inner if is_summed else term

    # For a last sign -, the innermost form becomes the difference of those for 2 and for 1.
    return nested(1) - nested(2) if forms[-1] == "-" else nested(1)


def _summed(term: Node, n: Variable) -> Node:
    j = Variable("")
    return binder(SumOver, term.substitute({n: j}), j, leaf(1), leaf(n))
