"""Which root of ``t`` the solutions of a recurrence over ``K(t)``, with ``sigma(t) = q t``, may need.

The product ``(-sqrt(q); sqrt(q))_n`` has a recurrence of order 2 in ``t = q^n``, but its ratio needs ``sqrt(t)``. Such
a solution has an expansion in ``t^(1/m)``, both at 0 and at infinity. The terms in each class of exponents modulo 1
make up a formal solution of their own, so the Newton polygons show ``m``: in the denominator of a slope, or in two
roots of an edge's polynomial whose quotient is a fractional power of ``q``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.arithmetic.lattices import multiplicative_relations
from sage_sigma.arithmetic.polynomial import coefficient, degree, from_coefficients, monic, valuation
from sage_sigma.solvers.recurrences.operators import primitive
from sage_sigma.tower.tower import Tower


def ramification(tower: Tower, operator: Sequence[Frac]) -> int:
    """An ``m`` such that ``t^(1/m)`` serves for all products that solve the operator, or a factor of it."""
    cleared = primitive(tower, list(operator))
    bound = math.gcd(*(math.lcm(*_at_one_end(tower, cleared, sign)) for sign in (1, -1)))
    # The conjugates of such a product are solutions too, so they are no more than the order.
    return math.lcm(*(m for m in range(1, len(operator)) if not bound % m))


def _at_one_end(tower: Tower, operator: Sequence[Frac], sign: int) -> Iterator[int]:
    """What each edge allows, at 0 for the ``sign`` 1 and at infinity for -1."""
    t, q = tower.top.variable, tower.top.alpha
    orders = {i: (valuation if sign > 0 else degree)(a, t) for i, a in enumerate(operator) if a}
    i = min(orders)
    while slopes := {j: Fraction(orders[i] - e, j - i) for j, e in orders.items() if j > i}:
        slope = sign * max(sign * s for s in slopes.values())
        a, b = slope.numerator, slope.denominator
        edge = {(j - i) // b: j for j in (i, *slopes) if j == i or slopes[j] == slope}
        terms = [(e, coefficient(operator[j], t, orders[j]) * q ** (a * b * math.comb(e, 2))) for e, j in edge.items()]
        factors = [monic(p, t) for p, _ in tower.ground.factor(from_coefficients(terms, t), t)]
        yield b * math.lcm(*(_root_between(f, g, tower) for f, g in itertools.combinations(factors, 2)))
        i = max(edge.values())


def _root_between(f: Frac, g: Frac, tower: Tower) -> int:
    """The denominator of ``e``, if roots of two irreducible monic polynomials may differ by ``q^e``; else 1."""
    t = tower.top.variable
    d, e = degree(f, t), degree(g, t)
    norm = coefficient(f, t, 0) ** e / coefficient(g, t, 0) ** d
    relations = multiplicative_relations([norm, tower.top.alpha])
    return Fraction(relations[0][1], relations[0][0] * d * e).denominator if relations else 1
