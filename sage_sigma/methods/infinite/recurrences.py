"""Series with a free integer: the recurrence of the partial sums, its limit, and its solution."""

from __future__ import annotations

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import Nameless, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.nodes import Node, leaf
from sage_sigma.expressions.sequence_limits import Limit, limit
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.identities import Identity, Ring
from sage_sigma.kernel.limits import Eventually, Linearity, far_out, without_value
from sage_sigma.kernel.logic import Union
from sage_sigma.kernel.summing import Induction, combination, unit
from sage_sigma.methods import summer
from sage_sigma.methods.definite.recurrences import find
from sage_sigma.methods.infinite.points import FIRST, Resolver, agreement, closed, value_at
from sage_sigma.methods.questions import Question
from sage_sigma.methods.recurrences.solving import attempt, without_first_zeros
from sage_sigma.methods.recurrences.unrolling import Equation
from sage_sigma.methods.steps import ray, then
from sage_sigma.regions.region import Region


def by_recurrence(limits: Resolver, node: Limit, region: Region) -> Claim:
    """For a series in one integer."""
    if len(region.variables) != 1:
        raise Nameless
    (n,) = region.variables
    equation = without_first_zeros(_equation(limits, node, n, region))
    values: dict[int, Claim] = {}

    def value(i: int) -> Node:
        if i not in values:
            values[i] = closed(limits.resolved(node.substitute({n: i}), Region()))
        return values[i].right

    if (solution := attempt(equation, value)[0]) is None:
        raise Nameless
    formula, outcome = solution
    start, coefficients = outcome.start, tuple(equation.coefficients)
    indices = range(start, start + equation.order)
    firsts = [agreement(limits, value_at(limits, node, {n: i}, values.get(i)), formula) for i in indices]
    if not all(firsts):
        raise Nameless
    base = Union(node, formula, Region.between(n, start, start + equation.order - 1), tuple(filter(None, firsts)))
    assert equation.claim is not None
    steps = (
        equation.claim,
        limits.search.taken(outcome),
        Identity(unit(coefficients[-1]), leaf(0), ray(n, start), ring=Ring(n)),
    )
    return _descended(
        limits, Induction(node, formula, ray(n, start), n, coefficients, frac(start), steps, base), region
    )


def _equation(limits: Resolver, node: Limit, n: Variable, region: Region) -> Equation:
    search, last = limits.search, node.index
    relation = find(search, Question(node.body, n, frozenset([n])), refined=False)
    finite, coefficients = relation.answer.claims[0], relation.coefficients
    left = combination(coefficients, node, n)
    own = far_out(finite, last, ray(n, int(region.bounds(frac(n))[0] or 0)))
    own -= without_value(left, own)
    terms = tuple((c, node.substitute({n: frac(n) + i})) for i, c in enumerate(coefficients) if not c.is_zero())
    joined = Linearity(left, limit(finite.left, last), own, limits.given, terms)
    passed = Eventually(joined.right, limit(finite.right, last), own, limits.given, finite)
    claim = then(joined, passed, closed(limits.resolved(passed.right, own)))
    claim = then(claim, search.taken(search.simplified(claim.right, n)))
    if (outcome := summer.far_out(claim, n)) is None:
        raise Nameless
    return Equation(list(coefficients), claim.right, n, outcome.start, claim)


def _descended(limits: Resolver, claim: Claim, region: Region) -> Claim:
    """The claim from the least index of ``region`` from which on the values agree."""
    (n,), parts = region.variables, [claim]
    start, floor = (int(x.bounds(frac(n))[0] or 0) for x in (claim.region, region))
    while start > floor and len(parts) < FIRST:
        try:
            if (point := agreement(limits, value_at(limits, claim.left, {n: start - 1}), claim.right)) is None:
                break
        except (UnsupportedExpressionError, PoleInRangeError, Nameless):
            break
        parts.append(point)
        start -= 1
    return Union(claim.left, claim.right, ray(n, start), tuple(parts)) if parts[1:] else claim
