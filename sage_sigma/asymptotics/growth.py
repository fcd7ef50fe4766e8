"""Limits, sums of series and leading terms of trees, with the conditions under which they hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.bounds import are_opposite, contradiction
from sage_sigma.asymptotics.continuity import least_starts
from sage_sigma.asymptotics.convergence import Diverges, limit_of, require_summable
from sage_sigma.asymptotics.expander import Expander
from sage_sigma.asymptotics.expansions import Expansion, Size
from sage_sigma.asymptotics.facts import Facts
from sage_sigma.asymptotics.rewriting import Rewriting
from sage_sigma.asymptotics.series.values import from_zero, series_value
from sage_sigma.asymptotics.setting import Setting
from sage_sigma.asymptotics.sizes import Deeper, Sizes
from sage_sigma.asymptotics.writing import written_terms
from sage_sigma.errors import DivergentSumError, Nameless, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, in_integer_places
from sage_sigma.expressions.constants import Needs, restarting
from sage_sigma.expressions.functions import HarmonicLimit, Hypergeometric
from sage_sigma.expressions.nodes import Binder, Node, SumOver
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import Limit, has_infinite_range
from sage_sigma.regions.region import Region

Value = TypeVar("Value")
#: How many more terms than were asked for are tried, in turn, while leading terms cancel.
_DEPTHS = (0, 3, 9, 24, 60)


class Scope(NamedTuple):
    """Where a question is asked: on a region of its integers, and under conditions on its other symbols."""

    region: Region
    given: Sequence[Condition] = ()


class Found(NamedTuple):
    node: Node
    conditions: list[Condition]


def with_facts(scope: Scope, work: Callable[[Facts], Value], real_angles: bool = True) -> tuple[Value, list[Condition]]:
    """What ``work`` finds, and the conditions that it has asked for."""

    def attempt(needs: Needs) -> tuple[Value, list[Condition]]:
        facts = Facts(Setting(needs, scope.region.variables, real_angles), scope.region, scope.given)
        return work(facts), facts.conditions()

    return restarting(attempt)


class _Conditional(Exception):
    """It diverges, but that is known only under the conditions that the expansion has ``asked`` for."""

    def __init__(self, error: DivergentSumError, asked: list[Condition]) -> None:
        self.error, self.asked = error, asked


def expanding(
    subject: Node,
    n: Variable,
    scope: Scope,
    order: int,
    work: Callable[[Expander], Value],
    depths: Sequence[int] = _DEPTHS,
) -> tuple[Value, list[Condition]]:
    """What ``work`` finds. If it diverges for the parameters that were chosen, the opposite choice is tried."""
    orders = [order + extra for extra in depths]
    try:
        return _deepening(subject, n, scope, orders, work, False)
    except _Conditional as first:
        asked, error = first.asked, first.error
    try:
        found = _deepening(subject, n, scope, orders, work, True)
        if not contradiction(found[1]):
            return found
        is_everywhere = all(relation == "==" for _, relation in asked)
    except _Conditional as second:
        is_everywhere = len(asked) == len(second.asked) == 1 and are_opposite(asked[0], second.asked[0])
    if is_everywhere:
        raise error
    where = " and ".join(str(condition.to_sage()) for condition in asked)
    raise UnsupportedExpressionError(
        f"{to_symbolic(subject)} has no value for {where}, and elsewhere it is not decided"
    )


def _deepening(
    subject: Node, n: Variable, scope: Scope, orders: list[int], work: Callable[[Expander], Value], is_opposite: bool
) -> tuple[Value, list[Condition]]:
    """Run ``work`` with ever longer expansions, until no error hides what it needs."""

    def attempt(order: int, facts: Facts) -> Value:
        try:
            return work(Expander(Sizes(facts, is_opposite), n, order))
        except Diverges as diverges:
            error = _divergence(facts.setting, subject, n, diverges)
            asked = [c for c in facts.conditions() if c.relation != "!="]
            raise _Conditional(error, asked) if asked else error from None

    for order in orders:
        try:
            return with_facts(scope, partial(attempt, order), real_angles=not is_opposite)
        except Deeper:
            continue
        except Nameless:
            raise UnsupportedExpressionError(f"{to_symbolic(subject)} needs too many algebraic numbers") from None
        except ZeroDivisionError as error:
            raise PoleInRangeError(f"{to_symbolic(subject)} has terms without a value: {error}") from None
    raise UnsupportedExpressionError(f"in {to_symbolic(subject)}, more than {orders[-1]} leading terms cancel")


def _divergence(setting: Setting, subject: Node, n: Variable, diverges: Diverges) -> DivergentSumError:
    what = "its terms have" if isinstance(subject, Limit) and isinstance(subject.series, SumOver) else "it has"
    term = to_symbolic(written_terms(setting, [(diverges.size, diverges.c)], n))
    zeros = " or ".join(f"{to_symbolic(x)} = 0" for x in diverges.unless)
    save = ", for generic parameters" * bool(subject.symbols) + f", unless {zeros}" * bool(zeros)
    return DivergentSumError(f"{to_symbolic(subject)} diverges{save}: for large {n}, {what} the part {term}")


def convergence(node: Limit, scope: Scope) -> list[Condition]:
    """Conditions under which a series converges, locally uniformly in its parameters."""
    series = node.series
    assert isinstance(series, SumOver)
    return expanding(node, series.index, scope, 3, partial(_require_convergence, series))[1]


def continuity(nodes: Sequence[Node], scope: Scope, n: Variable | None = None) -> list[Condition]:
    """Conditions under which nothing jumps as a generic symbol passes an integer; for large ``n``, if that is given."""
    starts = [x for node in nodes for x in least_starts(node, scope.region, n)] if scope.region else []

    def work(facts: Facts) -> None:
        for start in starts:
            facts.require_positive(facts.setting.named.of(start))

    return with_facts(scope, work)[1] if starts else []


def _require_convergence(series: Binder, expand: Expander) -> None:
    """Most series converge with room to spare, so a rough expansion is tried first."""
    term = series.body
    if series.lower.symbols & in_integer_places(term):
        # The expansion asks for continuity from 0 on, which is too much for a series that starts later.
        term, _ = from_zero(term, series.index, series.lower)
    try:
        with expand.facts.on_trial():
            # With sizes of its own, since they remember what has been asked for.
            sizes = Sizes(expand.facts, expand.sizes.favours_parameters)
            require_summable(sizes, Expander(sizes, expand.n, 2, is_rough=True)(term))
    except (Diverges, Deeper, UnsupportedExpressionError):
        require_summable(expand.sizes, expand(term))


def limit_value(node: Limit, scope: Scope) -> Found:
    """The limit in named constants, as far as they go. What stays a limit in it exists."""
    series = node.series
    if _is_constant_in_integers(node, scope.region):
        return Found(node.body, [])

    def of_series(expand: Expander) -> Node:
        assert series is not None
        _require_convergence(series, expand)
        try:
            return expand.setting.written(series_value(expand.facts, series.body, series.index, series.lower))
        except Nameless:
            return node

    def of_sequence(expand: Expander) -> Node:
        value = limit_of(expand.sizes, x := expand(node.body))
        # A sequence need not converge uniformly, so its limit is claimed only where each coefficient has a value.
        for size, c in x.terms() if not series else ():
            expand.facts.require_defined(c, size.scale.base, size.scale.drift)
        return expand.setting.written(value)

    if isinstance(series, SumOver):
        return Found(*expanding(node, series.index, scope, 3, of_series))
    return Found(*expanding(node, node.index, scope, 3, of_sequence))


def _is_constant_in_integers(node: Limit, region: Region) -> bool:
    """Whether the sequence is its own limit, and would get false poles from a normal form for generic values."""
    body = node.body
    if node.index in body.symbols or body.symbols.isdisjoint(region.variables) or has_infinite_range(body):
        return False
    return not any(isinstance(x, Limit | HarmonicLimit | Hypergeometric) for x in body.walk())


def constant_value(node: Node, scope: Scope) -> Found:
    """An expression without a moving index, in the normal form of the constants."""

    def work(facts: Facts) -> Node:
        return facts.setting.written(Rewriting(facts, Variable("k")).constant(node))

    try:
        return Found(*with_facts(scope, work))
    except Nameless:
        raise UnsupportedExpressionError(f"{to_symbolic(node)} needs too many algebraic numbers") from None


def leading_terms(node: Node, n: Variable, order: int, scope: Scope) -> Found:
    """The expansion down to, but without, ``n^-order`` times its largest term."""
    is_in_doubt = False

    def work(expand: Expander) -> Node:
        zetas, is_late = expand.setting.named.multiple_zetas, expand.functions.order > order + 1 + _DEPTHS[1]

        def may_be_zero(c: Frac) -> bool:
            nonlocal is_in_doubt
            # Intervals for a long constant are worth their time only if no later term is seen to be there.
            is_in_doubt = zetas.may_be_zero(c, at_any_cost=is_late)
            return is_in_doubt

        return written_terms(expand.setting, _leading(expand.sizes, expand(node), order, may_be_zero), n)

    try:
        return Found(*expanding(node, n, scope, order + 1, work))
    except UnsupportedExpressionError:
        if not is_in_doubt:
            raise
    raise UnsupportedExpressionError(
        f"the leading terms of {to_symbolic(node)} have harmonic sums at infinity that are not shown to differ from 0"
    )


def _leading(
    sizes: Sizes, x: Expansion, order: int, may_be_zero: Callable[[Frac], bool], is_first: bool = True
) -> list[tuple[Size, Frac]]:
    """Where the largest parts are known exactly, the next one that is smaller by more than any power follows them."""
    tops = sizes.largest(x.tops())
    if not any(map(x.coefficient, tops)):
        if tops and is_first:
            raise Deeper
        return []
    leading = [(size, c) for size in tops if (c := x.coefficient(size))]
    if all(may_be_zero(c) for _, c in leading):
        # They are kept, but the order counts from a term that is seen to be there.
        return leading + _leading(sizes, _without(x, leading), order, may_be_zero, is_first)
    floor = tops[0].shifted(-order)

    def is_above(size: Size) -> bool:
        if (trend := sizes.trend(size.over(floor))) is None:
            # Parameters decide, so it is kept if it leads its own part.
            return size.exponent > x.parts[size.scale].top - order
        return trend > 0

    if any(map(is_above, x.errors())):
        raise Deeper
    found = [(size, c) for size, c in x.terms() if is_above(size)]
    rest = _without(x, found)
    if is_first and all(sizes.rate(size.over(floor).scale) == -1 for size in rest.tops()):
        found += _leading(sizes, rest, order, may_be_zero, is_first=False)
    return found


def _without(x: Expansion, terms: list[tuple[Size, Frac]]) -> Expansion:
    return x - Expansion.total(Expansion.term(c, size) for size, c in terms)
