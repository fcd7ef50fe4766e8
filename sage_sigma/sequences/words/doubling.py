"""Binomial transforms of harmonic sums with negative indices, which are nested sums with powers of 2.

The transform takes ``x`` to ``x/(x - 1)``. That exchanges the forms ``dx/x`` and ``dx/(x (1 - x))`` of the generating
function, and takes ``dx/(x (1 + x))`` to ``dx/(x (1 - 2 x))``. So one word still becomes one nested sum.
"""

from __future__ import annotations

import re
from typing import cast

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Letters, as_fraction, factors_of, index_of, letter
from sage_sigma.expressions.nodes import Node, SumOver, leaf, plus, power, times
from sage_sigma.expressions.parsing import binder
from sage_sigma.sequences.words.elements import Element, Factor
from sage_sigma.sequences.words.sums import as_last_terms
from sage_sigma.sequences.words.transforms import forms_of


def by_signs(g: Element) -> tuple[Element, Element]:
    """The terms of a centred element that alternate or have a negative index, and the others."""
    signed, others = Element(), Element()
    for factor, terms in g:
        for product, c in terms.items():
            has_sign = factor.alternates or any(index_of(a) < 0 for word in factors_of(product) for a in word)
            (signed if has_sign else others).include(factor, {product: c})
    return signed, others


def transformed(g: Element, s: int, n: Variable) -> Node:
    """The sum of ``(-1)^k binomial(n, k) g(k + s)`` where ``k + s >= 1``, for ``n`` past the degree of a centred ``g``.

    Unless ``s`` is 0, all its terms have poles.
    """
    terms = []
    for factor, words in g.linear():
        constants = times(*(power(cast(Node, x), e) for x, e in factor.constants))
        if factor.exponent < 0:
            own = [(_over_a_pole(word, s, n), c) for word, c in as_last_terms(factor, words).items()]
        else:
            own = [(_beside_a_power(word, factor, n), c) for word, c in words.items()]
        terms += [times(as_fraction(c), constants, x) for x, c in own]
    return plus(*terms)


def _moved(node: Node, n: Variable, steps: int) -> Node:
    return node.substitute({n: leaf(n) + steps})


def _over_a_pole(word: Letters, s: int, n: Variable) -> Node:
    """For the last term of a harmonic sum. Pascal's rule moves it by one step at a time."""
    last = _last_term(word, n)
    total = _moved(last, n, 1) if s > 0 else -_summed(last, n)
    for _ in range(s - 1):
        total -= _moved(total, n, 1)
    for _ in range(-s):
        total = -_moved(_summed(total, n), n, -1)
    return total


def _beside_a_power(word: Letters, factor: Factor, n: Variable) -> Node:
    """For a whole harmonic sum. A sign turns the ``1/(1 - x)`` of its generating function into ``1/(1 - 2 x)``."""
    if not factor.alternates:
        total = -_last_term(word, n)
    elif word:
        flipped = letter(-index_of(word[0])) + word[1:]
        total = -power(2, n) * _summed(power(frac(1, 2), n) * _last_term(flipped, n), n)
    else:
        total = power(2, n) - 1
    for _ in range(factor.exponent):
        # Since k binomial(n, k) = n (binomial(n, k) - binomial(n - 1, k)).
        total = (total - _moved(total, n, -1)) * n
    return total


def _summed(term: Node, n: Variable) -> Node:
    j = Variable("")
    return binder(SumOver, term.substitute({n: j}), j, leaf(1), leaf(n))


def _last_term(word: Letters, n: Variable) -> Node:
    """Minus the transform of a whole harmonic sum, from its innermost sum outwards."""
    forms = forms_of(word)
    *outer, last = re.findall("0*[12]", forms[:-1].translate(str.maketrans("0+-", "102")) + "1")
    bases = [1, *(int(group[-1]) for group in outer)]
    # For a last sign -, the innermost form becomes the difference of those for 2 and for 1.
    ones = power(frac(1, bases[-1]), n)
    term = (ones - power(frac(2, bases[-1]), n) if forms[-1] == "-" else ones) / power(n, len(last))
    for group, before, base in reversed(list(zip(outer, bases, bases[1:]))):
        term = power(frac(base, before), n) * _summed(term, n) / power(n, len(group))
    return term
