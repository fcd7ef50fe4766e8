"""A summand in ``k`` and ``n`` as a sum of products, whose factors depend on ``n``, on ``k`` or on ``n - k`` alone."""

from __future__ import annotations

import itertools
from typing import NamedTuple

from sage_sigma.arithmetic.factorization import signed_factors
from sage_sigma.arithmetic.fraction import frac, multiply
from sage_sigma.arithmetic.polynomial import monomial, monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions import Binomial
from sage_sigma.expressions.nodes import Add, Leaf, Mul, Node, Pow, leaf, power, times
from sage_sigma.sequences.words.base import NotInWords

_MOST_PIECES = 20_000
_HIGHEST_POWER = 6


class Piece(NamedTuple):
    outside: tuple[Node, ...] = ()
    rising: tuple[Node, ...] = ()
    #: The factors in ``n - k``.
    falling: tuple[Node, ...] = ()
    binomials: tuple[Node, ...] = ()

    def product(self) -> Node:
        return times(*itertools.chain(*self))


def reversed_in(node: Node, k: Variable, n: Variable) -> Node:
    return node.substitute({k: frac(n) - frac(k)})


def separated(node: Node, k: Variable, n: Variable) -> list[Piece]:
    """``node`` has a value wherever all factors of all pieces have, and it is their sum there."""
    if k not in node.symbols:
        return [Piece(outside=(node,))]
    if n not in node.symbols:
        return [Piece(rising=(node,))]
    if isinstance(node, Mul):
        return _product([separated(factor, k, n) for factor in node.args])
    if isinstance(node, Leaf) and node.value.den == 1:
        terms = monomials(node.value, lambda v: v is k).items()
        return [Piece((leaf(c),), (leaf(monomial(m)),)) for m, c in terms]
    if isinstance(node, Pow) and (factors := _factors_of_power(node, k)):
        return _product([separated(factor, k, n) for factor in factors])
    if isinstance(node, Binomial):
        return [Piece(binomials=(node,))]
    if n not in reversed_in(node, k, n).symbols:
        return [Piece(falling=(node,))]
    if isinstance(node, Add):
        return [piece for term in node.args for piece in separated(term, k, n)]
    if isinstance(node, Pow) and 0 < (e := node.exponent.integer() or 0) <= _HIGHEST_POWER:
        return _product([separated(node.base, k, n)] * e)
    raise NotInWords


def _factors_of_power(node: Pow, k: Variable) -> list[Node]:
    """Those of a sign or of a power of a polynomial; none if there is just the one."""
    base, exponent = node.base.polynomial(), node.exponent.polynomial()
    if base is None or exponent is None or not base:
        return []
    if base == -1:
        rest = exponent.substitute({k: frac(0)})
        is_split = (exponent - rest).variables() == (k,) and ((exponent - rest) / frac(k)).integer() is not None
        return [power(-1, exponent - rest), power(-1, rest)] if is_split else []
    if (e := exponent.integer()) is None:
        return []
    if e > 0:
        return [leaf(base**e)] if e <= 5 * _HIGHEST_POWER else []
    found = signed_factors(base)
    unit = base / multiply(q**d for q, d in found)
    factors = [power(q, d * e) for q, d in found]
    return [power(unit, e), *factors] if factors != [node] else []


def _product(factors: list[list[Piece]]) -> list[Piece]:
    total = factors[0]
    for pieces in factors[1:]:
        if len(total) * len(pieces) > _MOST_PIECES:
            raise NotInWords
        total = [Piece(*(a + b for a, b in zip(x, y))) for x in total for y in pieces]
    return total
