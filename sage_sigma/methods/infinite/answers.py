"""The answer to a question with series, infinite products or limits in it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.bounds import contradiction, without_implied
from sage_sigma.asymptotics.growth import Scope, leading_terms
from sage_sigma.asymptotics.laurent.nodes import Expanded
from sage_sigma.errors import DivergentSumError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, in_bounds, integrality, region_of
from sage_sigma.expressions.nodes import Binder, Node, SumOver, leaf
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
from sage_sigma.kernel.limits import Convergence, Leading, as_condition, far_out, without_value
from sage_sigma.methods.answering.answers import Answering
from sage_sigma.methods.answering.one_integer import suits_a_ring
from sage_sigma.methods.infinite.limits import MISSES, Limits, is_closed
from sage_sigma.methods.infinite.support import looks_like_an_integer
from sage_sigma.methods.questions import Answer, Question, divisors, lower_bound, pole_error, widened
from sage_sigma.methods.search import holds_definite
from sage_sigma.methods.steps import is_trivial, outer_binders, then
from sage_sigma.methods.summer import Summer
from sage_sigma.regions.cells import dimension
from sage_sigma.regions.region import Region


def answer(question: Question, max_order: int, linear: bool | None = None, closes_sums: bool = True) -> Answer:
    """For generic parameters; and if that leaves a series, with one of them taken for a natural number.

    If it ``closes_sums``, the finite ones are simplified too, which may narrow the region.
    """
    if question.index not in question.node.symbols:
        question = replace(question, index=None)
    refusal, found = None, None
    try:
        found = _answered(question, max_order, linear, closes_sums)
    except DivergentSumError:
        raise
    except UnsupportedExpressionError as error:
        refusal = error
    for n in _likely_integers(question) if found is None or not is_closed(as_limits(found.statement.right)) else ():
        try:
            other = _answered(replace(question, index=n, supposed=(integrality(n),)), max_order, linear, closes_sums)
        except (UnsupportedExpressionError, PoleInRangeError):
            continue
        if is_closed(as_limits(other.statement.right)):
            return other
    if found is None:
        assert refusal is not None
        raise refusal
    return found


def _likely_integers(question: Question) -> Iterator[Variable]:
    named = sorted(
        (v for v in question.node.symbols if looks_like_an_integer(v)), key=lambda v: (v.name != "n", v.name)
    )
    return iter(() if _integers(question) else named[:1])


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
    claim = limits.tidied(limits.resolved(as_limits(question.node), region))
    limits.search.linear = linear
    n = _index_of_sequence(claim, question.index)
    with limits.search.on_trial() as failures:
        if closes_sums and is_closed(claim.right):
            claim = _in_nested_sums(limits, claim, n) if n else _summed(limits, claim, question)
    found = stated(question, question.node, limits, claim, region)
    if any(not n or holds_definite(x, *integers) for x in outer_binders(claim.right)):
        found.failures += failures
    if clash := contradiction(found.statement.conditions):
        raise _nowhere(question, clash, max_order)
    return found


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


def _index_of_sequence(claim: Claim, n: Variable | None) -> Variable | None:
    """``n``, if the right side is a sequence in it alone, and is wanted for large ``n``."""
    if n is None or claim.region.variables != (n,):
        return None
    return n if not isinstance(claim.right, SumOver) or suits_a_ring(claim.right, n, True) else None


def _in_nested_sums(limits: Limits, claim: Claim, n: Variable) -> Claim:
    """What depends on the one integer is simplified as a sequence in it."""
    try:
        simpler = then(claim, limits.search.taken(limits.search.simplified(claim.right, n).descended()))
    except MISSES:
        return claim
    has_sums = any(isinstance(x, Binder) for x in claim.right.walk())
    return (
        simpler if has_sums or (claim.region <= simpler.region and simpler.right.size() < claim.right.size()) else claim
    )


def _summed(limits: Limits, claim: Claim, question: Question) -> Claim:
    """The finite sums that are left, in any number of integers."""
    if not outer_binders(claim.right):
        return claim
    integers = frozenset(claim.region.variables) & claim.right.symbols
    index = question.index if question.index in integers else None
    finite = replace(question, node=claim.right, index=index, declared=integers)
    with suppress(*MISSES):
        first, *other_readings = Answering(limits.search, finite, isinstance(claim.right, SumOver)).answer().claims
        if not other_readings and integers.issuperset(first.region.variables):
            closed = then(claim, first)
            if dimension(closed.region) == dimension(claim.region):
                return closed
    limits.search.failures.append(f"the finite sums in {to_symbolic(claim.right)} were left as they are")
    return claim


def stated(question: Question, left: Node, limits: Limits, claim: Claim, region: Region) -> Answer:
    """The answer for a claim about ``left``, with its region and its provisos for conditions."""
    integers = frozenset(region.variables)
    try:
        provisos = limits.provisos(claim)
    except MISSES as error:
        raise UnsupportedExpressionError(
            f"the proof that was found for {to_symbolic(left)} fails, as {error}"
        ) from None
    is_unchanged = claim.right == claim.left
    right = left if is_unchanged else as_ranges(claim.right)
    asked = list(map(as_condition, provisos))
    if not all(c.test.symbols <= left.symbols | {v for c in limits.given for v in c.test.symbols} for c in asked):
        raise UnsupportedExpressionError(f"the convergence of {to_symbolic(left)} depends on an index in it")
    proved = claim.region & region_of(asked, integers)
    if dimension(proved & region) < dimension(region):
        raise UnsupportedExpressionError(f"no value of {to_symbolic(left)} was found that holds for most integers")
    bounds = widened(proved & region, proved, region.nothing(), question.allowed(integers)) if integers else []
    conditions = list(
        dict.fromkeys([*question.conditions, *question.supposed, *bounds, *without_implied(asked, question.conditions)])
    )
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
            value = leading_terms(terms.right, n, order, Scope(own, limits.given))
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


def is_conditional(question: Question, found: Answer) -> bool:
    """Whether the answer leaves out natural numbers with terms, or takes a symbol for an integer.

    That a series needs its conditions to converge is no news, so they bring no warning.
    """
    statement = found.statement
    if not (integers := statement.integers):
        return False
    missing = question.natural(integers) - region_of(statement.conditions, integers)
    return bool(missing - without_value(statement.left, missing))
