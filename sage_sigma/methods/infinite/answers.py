"""The answer to a question with series, infinite products or limits in it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.bounds import contradiction, without_implied
from sage_sigma.asymptotics.growth import Scope
from sage_sigma.asymptotics.laurent.nodes import Expanded
from sage_sigma.errors import DivergentSumError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, chosen, in_bounds, in_integer_places, integrality, region_of
from sage_sigma.expressions.nodes import Node, SumOver, leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import (
    Asymptotic,
    Limit,
    as_limits,
    as_ranges,
    limit,
    limits_in,
)
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.limits import Convergence, Leading, as_condition, beside_limits, expanded, far_out, without_value
from sage_sigma.methods.answering.verdicts import points_of
from sage_sigma.methods.infinite.finite_parts import with_finite_sums_closed
from sage_sigma.methods.infinite.limits import MISSES, Limits
from sage_sigma.methods.infinite.points import FIRST, Point, agreement, is_closed, value_at
from sage_sigma.methods.infinite.reach import naturals_missed
from sage_sigma.methods.infinite.support import looks_like_an_integer, may_end
from sage_sigma.methods.questions import Answer, Question, divisors, lower_bound, pole_error, widened
from sage_sigma.methods.steps import is_trivial, then, united
from sage_sigma.methods.summer import Summer
from sage_sigma.regions.cells import dimension
from sage_sigma.regions.region import Region


def answer(question: Question, max_order: int, linear: bool | None = None, closes_sums: bool = True) -> Answer:
    """For generic parameters; and if that does not serve, with one of them taken for a natural number.

    If it ``closes_sums``, the finite ones are simplified too, which may narrow the region. If not, the points
    that a formula leaves out get cases.
    """
    if question.index not in question.node.symbols:
        question = replace(question, index=None)
    answered = partial(_answered, max_order=max_order, linear=linear, closes_sums=closes_sums)

    def in_the_integer(n: Variable) -> Answer | None:
        if whole := _with_integers(replace(question, index=n), [n]):
            with suppress(UnsupportedExpressionError, PoleInRangeError):
                return answered(whole)
        return None

    n = _likely_integer(question)
    # Terms may end, or have values, at integers only. What is proved for generic values says nothing of those.
    is_special = n is not None and (n in question.loose or may_end(question.node))
    try:
        found = answered(question)
    except (UnsupportedExpressionError, PoleInRangeError) as error:
        if n and (is_special or not isinstance(error, DivergentSumError | PoleInRangeError)):
            other = in_the_integer(n)
            if other and (is_special or _is_closed(other)):
                return other
        if isinstance(error, PoleInRangeError) and (whole := _with_integers(question, question.loose)):
            with suppress(PoleInRangeError):
                return answered(whole)
        raise
    if n is None:
        return found
    missed = naturals_missed(question, found, n) if is_special else None
    if (_is_closed(found) and not missed) or not (other := in_the_integer(n)):
        return found
    if _is_closed(found) != _is_closed(other):
        return max(found, other, key=_is_closed)
    return other if missed and missed - naturals_missed(question, other, n) else found


def _with_integers(question: Question, more: list[Variable]) -> Question | None:
    """With these symbols taken for integers, if there are any and the user's conditions allow that."""
    question = replace(question, declared=question.declared.union(more), supposed=tuple(map(integrality, more)))
    return question if more and question.natural(_integers(question)) else None


def _is_closed(found: Answer) -> bool:
    return is_closed(as_limits(found.statement.right))


def _likely_integer(question: Question) -> Variable | None:
    named = [] if _integers(question) else [v for v in question.node.symbols if looks_like_an_integer(v)]
    return min(named, key=lambda v: (v.name != "n", v.name), default=None)


def _integers(question: Question) -> frozenset[Variable]:
    node = question.node
    bounds = in_bounds(node.body) & node.symbols if isinstance(node, Limit) else set()
    return question.integers | bounds


def begun(question: Question, integers: frozenset[Variable], max_order: int) -> tuple[Limits, Region]:
    """A search under the user's conditions, and the region on which an answer is wanted."""
    given = tuple(c for c in question.conditions if not c.test.symbols <= integers)
    natural = question.natural(integers)
    poles = without_value(question.node, natural)
    if dimension(natural - poles) < dimension(natural):
        raise pole_error(question.node, poles)
    return Limits(Summer(max_order), given), natural - poles


def _answered(question: Question, max_order: int, linear: bool | None = None, closes_sums: bool = True) -> Answer:
    integers = _integers(question)
    limits, region = begun(question, integers, max_order)
    claim = limits.resolved(as_limits(question.node), region)
    if closes_sums or not in_integer_places(claim.right):
        claim = limits.tidied(claim)
    limits.search.linear = linear
    failures: list[str] = []
    if closes_sums and is_closed(claim.right):
        claim, failures = with_finite_sums_closed(limits, claim, question)
    claim = _with_points_left_out(limits, claim, region, by_cases=not closes_sums or question.restricts(integers))
    found = stated(question, question.node, limits, claim, region)
    found.failures += failures
    if clash := contradiction(found.statement.conditions):
        raise _nowhere(question, clash, max_order)
    return found


def answer_at(question: Question, point: Point, max_order: int) -> Answer:
    """The value at one point of the integers, with that for its conditions."""
    equations = [Condition(leaf(v) - x, "==") for v, x in point.items()]
    wholes = [integrality(v) for v in point if v not in _integers(question)]
    question = replace(question, conditions=(*question.conditions, *wholes, *equations))
    limits, region = begun(question, frozenset(point), max_order)
    return stated(question, question.node, limits, value_at(limits, as_limits(question.node), point), region)


def _with_points_left_out(limits: Limits, claim: Claim, region: Region, by_cases: bool) -> Claim:
    """The claim, with the few points outside it at which its formula is right; or with all of them, ``by_cases``."""
    missing = region - claim.region
    if not missing or not missing.is_finite() or not is_closed(claim.right):
        return claim
    parts, right = [claim], claim.right
    for point in points_of(missing if by_cases else missing - without_value(right, missing), FIRST):
        with suppress(PoleInRangeError, *MISSES), limits.search.on_trial():
            value = value_at(limits, claim.left, point)
            agreeing = agreement(limits, value, claim.right)
            part = agreeing or value
            # One point is not worth a condition on all others.
            if (agreeing or by_cases) and set(limits.provisos(part)) <= set(limits.provisos(claim)):
                parts.append(part)
                right = right if agreeing else chosen(value.region, value.right, right)
    return united(parts, right=right)


def _nowhere(question: Question, clash: tuple[Condition, Condition], max_order: int) -> UnsupportedExpressionError:
    """The error for conditions that no point meets. Where one of them holds and where it fails, a part may diverge."""
    needs = f"it needs both {clash[0].to_sage()} and {clash[1].to_sage()}"
    subject, test = to_symbolic(question.node), clash[0].test
    for side in (Condition(test, ">"), Condition(-test, ">")):
        try:
            if side in question.conditions:
                raise UnsupportedExpressionError
            _answered(replace(question, conditions=(*question.conditions, side)), max_order)
        except DivergentSumError:
            continue
        except UnsupportedExpressionError:
            pass
        return UnsupportedExpressionError(f"{subject} was not shown to converge anywhere: {needs}")
    return DivergentSumError(f"{subject} diverges, for generic parameters: {needs}")


def stated(question: Question, left: Node, limits: Limits, claim: Claim, region: Region) -> Answer:
    """The answer for a claim about ``left``, with its region and its provisos for conditions."""
    integers = frozenset(region.variables)
    try:
        asked = [*map(as_condition, limits.provisos(claim)), *beside_limits(claim)]
    except MISSES as error:
        raise UnsupportedExpressionError(
            f"the proof that was found for {to_symbolic(left)} fails, as {error}"
        ) from None
    is_unchanged = claim.right == claim.left
    right = left if is_unchanged else as_ranges(claim.right)
    if not all(c.test.symbols <= left.symbols | {v for c in limits.given for v in c.test.symbols} for c in asked):
        raise UnsupportedExpressionError(f"the convergence of {to_symbolic(left)} depends on an index in it")
    proved = claim.region & region_of(asked, integers)
    if dimension(proved & region) < dimension(region):
        raise UnsupportedExpressionError(f"no value of {to_symbolic(left)} was found that holds for most integers")
    bounds = widened(proved & region, proved, region.nothing(), question.allowed(integers)) if integers else []
    conditions = [*question.conditions, *question.supposed, *bounds]
    conditions += without_implied(asked, conditions)
    if not isinstance(left, Asymptotic | Expanded) and not any(c.relation in (">", ">=") for c in asked):
        conditions += divisors(right, integers)
    least = lower_bound(conditions, question.index)
    statement = Convergence(left, right, integers, tuple(dict.fromkeys(conditions)))
    held = [f"{to_symbolic(x)} converges, but no closed form was found for it" for x in limits_in(claim.right)]
    return Answer(statement, [claim], question.index if least is not None else None, least or 0, failures=held)


def limit_answer(question: Question, max_order: int) -> Answer:
    """For the limit as the index of the question grows."""
    n = question.index
    assert n is not None
    index = Variable(n.name)
    conditions = tuple(c for c in question.conditions if n not in c.test.symbols)
    node = limit(question.node.substitute({n: index}), index)
    return answer(Question(node, None, question.declared, conditions), max_order)


def expansion_answer(question: Question, order: int, max_order: int) -> Answer:
    n, node = question.index, question.node
    assert n is not None
    others = replace(question, conditions=tuple(c for c in question.conditions if n not in c.test.symbols), index=None)
    limits, region = begun(replace(others, node=leaf(0)), question.integers - {n}, max_order)
    points = limits.with_index(region, n)
    first = limits.resolved(as_limits(node), points)
    refusals, found = [], []
    for terms in _forms(limits, first, n, region):
        try:
            own = far_out(terms, n, region)
            value = expanded(terms, n, order, Scope(own, limits.given))
        except UnsupportedExpressionError as error:
            refusals.append(error)
            continue
        found.append(Leading(Asymptotic((first.left, leaf(n)), order), value.node, own, limits.given, terms))
        limits.search.checked[found[-1]] = found[-1].asking(
            [*value.conditions, *map(as_condition, limits.provisos(terms))]
        )
        if is_closed(value.node):
            break
    if not found:
        raise refusals[-1]
    claim = min(found, key=lambda x: (not is_closed(x.right), x.right.size()))
    result = stated(others, Asymptotic((node, leaf(n)), order), limits, claim, region)
    return replace(result, failures=[], notes=result.failures)


def _forms(limits: Limits, first: Claim, n: Variable, region: Region) -> Iterator[Claim]:
    """A sequence as it is, and simplified. Plain sums are simplified first, since that names their constants."""

    def simplified() -> Iterator[Claim]:
        try:
            claim = limits.closed_terms(first.right, n, region)
        except MISSES:
            return
        if not is_trivial(claim):
            yield then(first, claim)

    has_sums = any(isinstance(x, SumOver) for x in first.right.walk())
    yield from simplified() if has_sums else ()
    yield first
    yield from () if has_sums else simplified()
