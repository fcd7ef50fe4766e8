"""Harmonic sums at infinity and iterated integrals at 1, in the basis."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache

from sage.arith.misc import bernoulli

from sage_sigma.arithmetic.rational_systems import Element
from sage_sigma.asymptotics.zeta_values.elimination import RING
from sage_sigma.asymptotics.zeta_values.generators import LOG_TWO, PI_SQUARED, Generator, Kind, Polynomial
from sage_sigma.asymptotics.zeta_values.paths import LETTERS, harmonic_paths
from sage_sigma.asymptotics.zeta_values.tables import ALTERNATING, UNSIGNED, Table
from sage_sigma.expressions.words import Word, quasi_shuffle


def harmonic_limit(word: Word) -> Polynomial | None:
    r"""
    The harmonic sum at infinity, or ``None`` past weight 8 with signs and 12 without. One index may be of any size.

    A divergent sum is `P(H_n) + o(1)` for a polynomial `P`, and this gives `P(0)`.

    EXAMPLES::

        sage: from sage_sigma.asymptotics.zeta_values import harmonic_limit, written
        sage: from sage_sigma.expressions.printing import to_symbolic
        sage: def shown(p):
        ....:     return sum(QQ(c) * prod(to_symbolic(written(g)) for g in m) for m, c in p.items())
        sage: shown(harmonic_limit((2, 1))), shown(harmonic_limit((-2, 1))), shown(harmonic_limit((1, 1)))
        (2*zeta(3), -5/8*zeta(3), 1/12*pi^2)
        sage: harmonic_limit((-8, 1)) is None
        True
    """
    word = tuple(map(int, word))
    if 0 in word:
        raise ValueError(f"the indices of a harmonic sum are nonzero integers, not {list(word)}")
    if len(word) == 1:
        return _single_sum(word[0])
    table = _table_for(word)
    return table.polynomial(_regularised(table, word)) if is_within_reach(word) else None


def _table_for(word: Word) -> Table:
    return ALTERNATING if any(a < 0 for a in word) else UNSIGNED


def is_within_reach(word: Word) -> bool:
    return len(word) == 1 or sum(map(abs, word)) <= _table_for(word).reach


def integral(letters: tuple[int, ...]) -> Polynomial | None:
    r"""
    `G(a_1, \dots, a_n; 1) = \int_0^1 G(a_2, \dots, a_n; t) \, dt / (t - a_1)`, for letters among 0, 1 and -1.

    It is regularised by the shuffle product, with `G(0; 1) = G(1; 1) = 0`. Past 8 letters, or 12 if none of them
    is -1, this gives ``None``.

    EXAMPLES::

        sage: from sage_sigma.asymptotics.zeta_values import integral, written
        sage: from sage_sigma.expressions.printing import to_symbolic
        sage: [(c, [to_symbolic(written(g)) for g in m]) for m, c in integral((0, -1)).items()]
        [(Fraction(1, 12), [pi^2])]
    """
    if not set(letters) <= set(LETTERS):
        raise ValueError(f"the letters of an integral are 0, 1 and -1, not {list(letters)}")
    table = ALTERNATING if -1 in letters else UNSIGNED
    return table.polynomial(table.value("".join(LETTERS[a] for a in letters))) if len(letters) <= table.reach else None


@lru_cache(maxsize=1 << 13)
def _regularised(table: Table, word: Word) -> Element:
    if word[:1] != (1,):
        return table.combination(harmonic_paths(word))
    # The product with the index 1 counts as 0, and its other words begin with fewer ones.
    others = dict(quasi_shuffle((1,), word[1:]))
    count = others.pop(word)
    return RING.combination((-c, _regularised(table, other)) for other, c in others.items()) / count


def _single_sum(index: int) -> Polynomial:
    weight = abs(index)
    if weight == 1:
        return {(LOG_TWO,): Fraction(-1)} if index < 0 else {}
    factor = Fraction(2, 2**weight) - 1 if index < 0 else Fraction(1)
    if weight % 2:
        return {(Generator(Kind.ZETA, weight),): factor}
    # By FLINT, since PARI fails in threads.
    number = abs(bernoulli(weight, algorithm="flint"))
    euler = Fraction(int(number.numerator()) << (weight - 1), int(number.denominator()) * math.factorial(weight))
    return {(PI_SQUARED,) * (weight // 2): factor * euler}
