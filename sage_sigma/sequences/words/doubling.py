"""Binomial transforms of harmonic sums with negative indices, which are nested sums with powers of 2.

The transform takes ``x`` to ``x/(x - 1)``. That exchanges the forms ``dx/x`` and ``dx/(x (1 - x))`` of the generating
function, and takes ``dx/(x (1 + x))`` to ``dx/(x (1 - 2 x))``. So one word still becomes one nested sum.
"""

from __future__ import annotations

import re
from typing import cast

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Letters, as_fraction
from sage_sigma.expressions.functions import Binomial
from sage_sigma.expressions.nodes import Node, SumOver, leaf, plus, power, times
from sage_sigma.expressions.parsing import binder
from sage_sigma.sequences.words.elements import SIGN
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.separating import separated
from sage_sigma.sequences.words.sums import as_last_terms
from sage_sigma.sequences.words.transforms import NotInWords, forms_of


def transformed(total: SumOver, n: Variable) -> Node:
    """For ``n >= 1``, the sum from 1 to ``n`` of ``(-1)^k binomial(n, k)`` times words over powers of ``k``."""
    k, pieces = total.index, separated(total.body, total.index, n)
    outside, rising, falling, binomials = pieces[0]
    if pieces[1:] or falling or binomials != (Binomial((leaf(n), leaf(k))),) or n in times(*outside).symbols:
        raise NotInWords
    element, start = Reader(k, outer=frozenset([n]))(times(*rising))
    if start > 1 or (total.lower, total.upper) != (leaf(1), leaf(n)):
        raise NotInWords
    terms = []
    for factor, words in element.times(1, SIGN).linear():
        is_whole_sum = not factor.exponent and not factor.alternates and "" not in words
        if factor.offset or not (factor.exponent < 0 or is_whole_sum):
            raise NotInWords
        constants = [power(cast(Node, x), e) for x, e in factor.constants]
        for word, c in (words if is_whole_sum else as_last_terms(factor, words)).items():
            dual = _last_term(word, n) if is_whole_sum else _summed(_last_term(word, n), n)
            terms.append(times(as_fraction(-c), *constants, dual))
    return times(*outside, plus(*terms))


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
