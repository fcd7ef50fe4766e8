"""The rules of limits. What they ask of the parameters becomes a proviso, and so a condition of the result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.bounds import follows_from
from sage_sigma.asymptotics.growth import (
    Found,
    Scope,
    constant_value,
    continuity,
    convergence,
    leading_terms,
    limit_value,
)
from sage_sigma.expressions.conditions import (
    Condition,
    in_integer_places,
    off_poles,
    read_condition,
    region_of,
    together,
)
from sage_sigma.expressions.formal import same
from sage_sigma.expressions.functions import Call, Cases, Hypergeometric, cases
from sage_sigma.expressions.nodes import Node, ProductOver, SumOver, leaf, plus
from sage_sigma.expressions.points import range_of, signs, undefined
from sage_sigma.expressions.sequence_limits import (
    Asymptotic,
    Limit,
    as_limits,
    as_ranges,
    has_infinite_range,
    limit,
    limits_in,
)
from sage_sigma.kernel.claims import Claim, Hypothesis, Provisos, check, gathered, in_order, require
from sage_sigma.kernel.statements import Statement
from sage_sigma.regions.forms import linear
from sage_sigma.regions.region import Region


def as_proviso(condition: Condition) -> Node:
    """An expression that is not 0 exactly where the condition holds."""
    test, relation = condition
    if relation == "!=":
        return test
    return cases(-test, 0, 1) if relation == ">" else cases(test, 1, 0, is_equation=relation == "==")


def as_condition(proviso: Node) -> Condition:
    if isinstance(proviso, Cases) and proviso.args[1:] == (leaf(1), leaf(0)):
        return Condition(proviso.test, "==" if proviso.is_equation else ">=")
    if isinstance(proviso, Cases) and proviso.args[1:] == (leaf(0), leaf(1)) and not proviso.is_equation:
        return Condition(-proviso.test, ">")
    return Condition(proviso, "!=")


def far_out(claim: Claim, n: Variable, region: Region) -> Region:
    """The part of ``region`` at whose points ``claim`` holds for all large ``n``."""
    points, mirror = region.over([n]), {n: -frac(n)}
    up_to_a_gap = (points - claim.region).preimage(mirror).upwards(n).preimage(mirror)
    return (points - up_to_a_gap).without([n])


def without_value(node: Node, region: Region) -> Region:
    """Where ``node`` is seen to have no value, or a series in it a term without one.

    A constant is not looked at: the rules work it out, and fail if it has no value.
    """
    node = as_ranges(node)
    is_constant = node.symbols.isdisjoint(region.variables) and not has_infinite_range(node)
    return region.nothing() if is_constant else undefined(node, region)


def _is_positive_logarithm(proviso: Node, region: Region) -> bool:
    """Whether this is the logarithm of something above 1 on the region, or a product of such."""
    if isinstance(proviso, ProductOver):
        points = range_of(region, proviso.index, proviso.lower, proviso.upper, at_least=True)
        return _is_positive_logarithm(proviso.body, points)
    if not isinstance(proviso, Call) or proviso.name != "log" or len(proviso.args) != 1:
        return False
    return region <= signs(leaf(1) - proviso.args[0], region)[1]


def _limit(node: Node) -> Limit:
    require(isinstance(node, Limit), "this is no limit")
    assert isinstance(node, Limit)
    return node


@dataclass(frozen=True, eq=False)
class Analytic(Claim):
    """A rule that may use the conditions ``given``, on the symbols that are no integers."""

    given: tuple[Condition, ...]

    @property
    def scope(self) -> Scope:
        return Scope(self.region, self.given)

    def asking(self, conditions: Iterable[Condition]) -> Provisos:
        return [as_proviso(condition) for condition in (*self.given, *conditions)]

    def require_found(self, found: Found) -> Provisos:
        """That the right side is this, and that neither side lacks a value anywhere."""
        require(not any(without_value(x, self.region) for x in (self.left, self.right)), "a side has no value")
        return self.require_right(found)

    def require_right(self, found: Found) -> Provisos:
        """That the right side is this, or has its normal form. Only the limits in that are known to exist."""
        if same(found.node, self.right, self.region):
            return self.asking(found.conditions)
        known = list(limits_in(found.node))
        is_known = all(any(same(x, y, self.region) for y in known) for x in limits_in(self.right))
        require(is_known, "a limit may not exist")
        difference = constant_value(found.node - self.right, self.scope)
        require(difference.node.is_zero(), "the value differs")
        return self.asking([*found.conditions, *difference.conditions])

    def require_eventually(self, terms: Claim, body: Node, n: Variable) -> None:
        """That ``terms`` is about ``body``, and holds for all large ``n``."""
        require(n not in self.region.variables and n in terms.region.variables, "the index is no integer of its own")
        require(self.region <= far_out(terms, n, self.region), "the terms are not equal from some index on")
        terms.require_on(self.region.over([n]) & terms.region)
        require(same(terms.left, body, terms.region), "the premise is about another sequence")


@dataclass(frozen=True, eq=False)
class Eventually(Analytic):
    """Sequences that are equal from some index on, as ``terms`` says, have the same limit or none."""

    terms: Claim

    def premises(self) -> Sequence[Claim]:
        return (self.terms,)

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        left = _limit(self.left)
        self.require_eventually(self.terms, left.body, left.index)
        self.require_sides(left, limit(self.terms.right, left.index))
        provisos = [p for p in inherited[0] if not _is_positive_logarithm(p, self.terms.region)]
        require(all(left.index not in p.symbols for p in provisos), "a proviso depends on the index")
        if not in_integer_places(left.body) - {left.index, *self.region.variables}:
            return provisos
        # The premise is about generic parameters, and these conditions make the terms continuous in them.
        require(isinstance(left.series, SumOver), "a generic symbol stands in the place of an integer")
        sides = continuity([self.terms.left, self.terms.right], self.scope, left.index)
        return gathered([provisos, self.asking([*convergence(left, self.scope), *sides])])


@dataclass(frozen=True, eq=False)
class Growth(Analytic):
    """The limit exists, and is the right side: by the expansion of the sequence, or of the terms of the series."""

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        return self.require_found(limit_value(_limit(self.left), self.scope))


@dataclass(frozen=True, eq=False)
class Relations(Analytic):
    """Both sides have the same normal form, by the relations among the named constants and functions."""

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        require(not any(limits_in(self.left)), "a limit may not exist")
        return self.require_found(constant_value(self.left, self.scope))


@dataclass(frozen=True, eq=False)
class Linearity(Analytic):
    """A combination of series that converge is the limit of that of their partial sums."""

    terms: tuple[tuple[Node, Limit], ...]

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        n, conditions = _limit(self.right).index, []
        for c, x in self.terms:
            require(isinstance(_limit(x).series, SumOver) and n not in c.symbols | x.symbols, "this is no combination")
            require(not without_value(c * x, self.region), "a term has no value")
            conditions += convergence(x, self.scope)
        partial = plus(*(c * x.body.substitute({x.index: n}) for c, x in self.terms))
        self.require_sides(plus(*(c * x for c, x in self.terms)), limit(partial, n))
        return self.asking(conditions)


def expanded(terms: Claim, n: Variable, order: int, scope: Scope) -> Found:
    """The leading terms of the right side. A claim is about generic parameters, so its sides may not jump."""
    found = leading_terms(terms.right, n, order, scope)
    sides = [] if same(terms.left, terms.right, terms.region) else [terms.left, terms.right]
    return Found(found.node, [*found.conditions, *continuity(sides, scope, n)])


@dataclass(frozen=True, eq=False)
class Leading(Analytic):
    """The right side has the leading terms of the sequence on the left, which ``terms`` may have rewritten."""

    terms: Claim

    def premises(self) -> Sequence[Claim]:
        return (self.terms,)

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        left = self.left
        require(isinstance(left, Asymptotic) and len(left.args[1].symbols) == 1, "this is no expansion")
        assert isinstance(left, Asymptotic)
        (n,) = left.args[1].symbols
        require(left.args[1] == leaf(n) and all(n not in p.symbols for p in inherited[0]), "the index is not free")
        self.require_eventually(self.terms, left.args[0], n)
        found = expanded(self.terms, n, left.key, self.scope)
        return gathered([inherited[0], self.require_right(found)])


def beside_limits(claim: Claim) -> list[Condition]:
    """Conditions under which the finite steps of a proof and its result, for generic symbols, hold at integers too."""
    conditions = _unending(claim)
    for step in _finite_steps(claim):
        sides = [step.left, step.right]
        generic = in_integer_places(together(sides)).difference(step.region.variables)
        if generic and not same(step.left, step.right, step.region):
            conditions += continuity(sides, Scope(step.region))
    return conditions


def _unending(claim: Claim) -> list[Condition]:
    """That no hypergeometric series on either side ends early, where no region can say so. It would jump there."""

    def named(*nodes: Node) -> dict[Hypergeometric, None]:
        return dict.fromkeys(x for node in nodes for x in as_ranges(node).walk() if isinstance(x, Hypergeometric))

    sides = named(claim.left, claim.right)
    if not sides or all(named(x.left) == named(x.right) for x in in_order([claim])):
        return []
    lower = [b for x in sides for b in x.cancelling()]
    return [off_poles(b) for b in lower if not _is_linear_on(b, claim.region)]


def _is_linear_on(x: Node, region: Region) -> bool:
    return (p := x.polynomial()) is not None and linear(p) is not None and region.can_express(p)


def _finite_steps(claim: Claim) -> list[Claim]:
    """The largest parts of a proof without a rule of limits. Those that a limit is taken of are left to that rule."""
    parts: dict[Claim, list[Claim]] = {}
    for x in in_order([claim]):
        if isinstance(x, Eventually | Leading):
            parts[x] = []
        elif isinstance(x, Analytic) or any(parts[p] != [p] for p in x.premises()):
            parts[x] = list(dict.fromkeys(part for p in x.premises() for part in parts[p]))
        else:
            parts[x] = [x]
    return parts[claim]


@dataclass(frozen=True)
class Convergence(Statement):
    """A statement whose infinite ranges are limits. Its one claim is for generic symbols, in which all is analytic."""

    def require_proof(self, claims: Sequence[Claim]) -> None:
        require(len(claims) == 1 and set(claims[0].region.variables) == self.integers, "the integers differ")
        (claim,) = claims
        rest = region_of(self.conditions, self.integers) - claim.region
        require(not rest or rest <= without_value(self.left, rest), "the conditions allow more than is proved")
        claim.require_sides(as_limits(self.left), as_limits(self.right))
        require(not any(isinstance(x, Hypothesis) for x in in_order(claims)), "a hypothesis is not given")
        stated = {text for condition in self.conditions for text in _spellings(condition)}
        for condition in [*map(as_condition, check(claims)), *beside_limits(claim)]:
            is_stated = stated & _spellings(condition) or follows_from(condition, self.conditions)
            require(is_stated, "a proviso is not among the conditions")


def _spellings(condition: Condition) -> set[str]:
    """A condition as Sage prints it, and as it does once that is read back."""
    shown = condition.to_sage()
    return {str(shown), str(read_condition(shown).to_sage())}
