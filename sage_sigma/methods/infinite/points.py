"""The values of series at single points, which a formula in free integers may leave out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import Nameless
from sage_sigma.expressions.conditions import Condition
from sage_sigma.expressions.functions import Hypergeometric, cases
from sage_sigma.expressions.nodes import Node, leaf
from sage_sigma.expressions.sequence_limits import Limit
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.logic import Chain, Union
from sage_sigma.methods import summer
from sage_sigma.methods.steps import then
from sage_sigma.regions.region import Region

#: No more points than this get a value of their own.
FIRST = 12
Point = Mapping[Variable, int]


class Resolver(Protocol):
    search: summer.Summer
    given: tuple[Condition, ...]

    def resolved(self, node: Node, region: Region) -> Claim: ...


def is_closed(node: Node) -> bool:
    return not any(isinstance(x, Limit | Hypergeometric) for x in node.walk())


def closed(claim: Claim) -> Claim:
    if not is_closed(claim.right):
        raise Nameless
    return claim


def value_at(limits: Resolver, node: Node, point: Point, known: Claim | None = None) -> Claim:
    """The value of ``node`` at one point; it may be ``known``, with the numbers put in."""
    value = known or closed(limits.resolved(node.substitute(point), Region()))
    return Chain(node, value.right, Region(point).at(point), (value,))


def agreement(limits: Resolver, value: Claim, formula: Node) -> Claim | None:
    """That ``formula`` has this value at its point."""
    claim = then(value, limits.search.shown(value.right, formula, value.region))
    return claim if claim.region else None


def at_all_points(limits: Resolver, claim: Claim, k: Variable, points: Region) -> Claim:
    """A claim about a term, with cases for the first few indices that it leaves out."""
    missing = (points - claim.region).onto([k])
    first, last = missing.bounds(frac(k)) if missing else (None, None)
    if first is None or last is None or last - first > FIRST or claim.left.symbols & set(points.variables) != {k}:
        return claim
    values = [value_at(limits, claim.left, {k: i}) for i in range(int(first), int(last) + 1)]
    right = claim.right
    for i, value in enumerate(values, int(first)):
        right = cases(leaf(k) - i, value.right, right, is_equation=True)
    later = Chain(claim.left, claim.right, claim.region.where(frac(k) - int(last) - 1), (claim,))
    parts = (later, *values)
    return Union(claim.left, right, points & later.region.union_of(x.region for x in parts), parts)
