"""The solution of a recurrence that a user gives, with the conditions under which it holds."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import LimitError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, in_bounds, in_integer_places, integrality, region_of, together
from sage_sigma.expressions.functions import cases
from sage_sigma.expressions.nodes import Node, leaf, plus
from sage_sigma.expressions.points import undefined
from sage_sigma.expressions.real_parts import NotReal, looks_complex
from sage_sigma.kernel.claims import Claim, Hypothesis
from sage_sigma.kernel.identities import Identity, Ring, where_zero
from sage_sigma.kernel.statements import FAULTS, Statement, readings
from sage_sigma.kernel.summing import combination
from sage_sigma.methods.answering.real_terms import equal, in_real_terms, with_real_basis
from sage_sigma.methods.indefinite.sealing import doubts, has_own_reading
from sage_sigma.methods.indefinite.simplifying import hints_of, simplify
from sage_sigma.methods.multiple.induction import ByResidues, Interlaced, Recursive
from sage_sigma.methods.multiple.joining import Joiner, joined, parts_of
from sage_sigma.methods.multiple.relations import moved
from sage_sigma.methods.outcome import Outcome, beside
from sage_sigma.methods.questions import Answer, Question, divisors, lower_bound, provisos, widened
from sage_sigma.methods.recurrences.solving import (
    NOT_FOUND,
    BeyondReach,
    Unknown,
    attempt,
    by_classes,
    solve,
    without_first_zeros,
)
from sage_sigma.methods.recurrences.unrolling import Equation, Unrolled, free_constants, last_turning_index
from sage_sigma.methods.search import Unclosed
from sage_sigma.methods.steps import ray, replaced, restricted, substituted, then, unchanged, united
from sage_sigma.methods.summer import Summer
from sage_sigma.regions.cells import cells_of
from sage_sigma.regions.region import Region
from sage_sigma.sequences.point_values import Values

#: How many values past the given ones are computed one by one, where a formula in several integers starts later.
_FIRST_VALUES = 3
#: How many first values are listed as cases, where the formula does not give them.
_MOST_CASES = 50


@dataclass
class Solved:
    """``node`` solves the recurrence. The answer says that the unknown is ``node``; or, for a general solution, that
    the recurrence holds for it.
    """

    node: Node
    answer: Answer


def is_null(coefficient: Node, n: Variable) -> bool:
    """Whether a coefficient is 0 at all integers, and not just from some index on."""
    if (p := coefficient.polynomial()) is not None:
        return not p
    everywhere = Region([n, *in_bounds(coefficient), *in_integer_places(coefficient)])
    return everywhere <= where_zero(coefficient, everywhere).region | undefined(coefficient, everywhere)


def unsolved(y: Node, question: Question, start: int, failure: str) -> Solved:
    (n,) = y.symbols
    statement = Statement(y, y, frozenset([n]), (*question.conditions, Condition(leaf(n) - start)))
    return Solved(y, Answer(statement, [unchanged(y, ray(n, start))], n, start, failures=[failure]))


def with_pivots(question: Question, pivots: Sequence[Node]) -> Question:
    """The given values fix the solution only where these, by which they were divided, are not 0."""
    return replace(question, supposed=(*question.supposed, *(Condition(x, "!=") for x in pivots)))


def reaching_down(outcome: Outcome, unknown: Unknown, first: int, nodes: Sequence[Node]) -> tuple[Claim, int]:
    """The claim from the least index, not below ``first``, from which on the formula is right; and that index."""
    closed, n, start, claim = outcome.node, outcome.n, outcome.start, outcome.claim
    values = Values(n, [closed, *nodes])
    while start > first and values.vanishes(closed - unknown.value(start - 1), start - 1):
        start -= 1
    if start < outcome.start:
        before = Region.between(n, start, outcome.start - 1)
        claim = united([claim, Identity(unknown.node, closed, before, unknown.facts(outcome.start))])
    return claim, start


def with_first_values(claim: Claim, unknown: Unknown, n: Variable, indices: range) -> tuple[Claim, int]:
    """The claim with the terms before it as cases, unless they are too many; and its first index."""
    if not 0 < len(indices) <= _MOST_CASES:
        return claim, indices.stop
    y, formula, first = unknown.node, claim.right, []
    for i in reversed(indices):
        first.append(Identity(y, unknown.value(i), Region.between(n, i, i), unknown.facts(i)))
        formula = cases(leaf(n) - i, unknown.value(i), formula, is_equation=True)
    return united([claim, *first], y, formula), indices.start


def answered(
    search: Summer, asked: Question, node: Node, claim: Claim, start: int, outcome: Outcome, given: tuple[Claim, ...]
) -> Solved:
    """The solution ``node``, which ``claim`` proves from the hypotheses that are ``given``."""
    n = outcome.n
    search.taken(outcome)
    conditions = [*asked.standing, Condition(leaf(n) - start)]
    below, is_checked_now = divisors(node, [n]), search.is_doubtful or has_own_reading(together([asked.node, node]))
    try:
        conditions += [*(provisos(search, [claim]) if is_checked_now else ()), *below]
    except FAULTS as error:
        raise BeyondReach(f"the proof that was found fails, as {error}") from None
    statement = Statement(claim.left, claim.right, frozenset([n]), tuple(dict.fromkeys(conditions)), given)
    failures = [note for note in outcome.notes if note.startswith("only ")] + doubts(node)
    return Solved(node, Answer(statement, [claim], n, start, beside(outcome.notes, failures), failures, outcome))


class InitialValueProblem:
    def __init__(
        self, search: Summer, equation: Equation, unknown: Node, given: Mapping[int, Node], asked: Question
    ) -> None:
        self.search, self.equation, self.unknown, self.given, self.n = search, equation, unknown, given, equation.n
        self.nodes = [*equation.coefficients, equation.rhs, *given.values()]
        self.question = asked if self._needs_integers(asked) else replace(asked, declared=frozenset())
        self.constants = list(itertools.islice(free_constants(self.nodes), equation.order))
        #: The terms that the given values leave free, with the constants that name them.
        self.named: dict[Node, Node] = {}

    def _has_first_values(self) -> bool:
        return sorted(self.given) == list(range(self.equation.start, self.equation.start + self.equation.order))

    def _needs_integers(self, asked: Question) -> bool:
        """Whether declared integers are more than parameters: they count terms, or may make a step singular."""
        special = in_integer_places(asked.node) | self.equation.coefficients[-1].symbols
        return self._has_first_values() and not special.isdisjoint(asked.integers - {self.n})

    def solved(self) -> Solved:
        try:
            if self.question.integers != {self.n}:
                return self._in_several(self.question.integers)
            try:
                found = self._in_one() if self.given else self._general()
            except UnsupportedExpressionError as error:
                if not self.question.loose or isinstance(error, BeyondReach):
                    raise
                return self._at_integers_only()
        except BeyondReach as error:
            return self._unsolved(f"{NOT_FOUND}; {error}")
        if found is None:
            return self._unsolved(NOT_FOUND)
        return self._with_loose(found) if self.question.loose else found

    def _unsolved(self, failure: str) -> Solved:
        return unsolved(self.unknown, self.question, self.equation.start, failure)

    def _hypothesis(self, unknown: Node, others: Region) -> Claim:
        equation = self.equation
        left = combination(equation.coefficients, unknown, self.n)
        return Hypothesis(left, equation.rhs, others & ray(self.n, equation.start))

    def _far_out(self, claim: Claim) -> tuple[Equation, Outcome]:
        """The equation without definite sums, and without the coefficients that vanish from some index on."""
        n, search = self.n, self.search
        rhs = search.eliminated(self.equation.rhs, n).after(Outcome(claim, n, self.equation.start))
        # A polynomial that is not 0 does not become so, and a long one is slow to write.
        simplified = [Outcome.held(c, n) if c.polynomial() else simplify(c, n) for c in self.equation.coefficients]
        coefficients = [x.node if x.node.is_zero() else c for c, x in zip(self.equation.coefficients, simplified)]
        if coefficients[-1].is_zero():
            raise UnsupportedExpressionError("the leading coefficient of the recurrence is 0 from some index on")
        if coefficients != self.equation.coefficients:
            start = max(rhs.start, *(x.start for x in simplified if x.node.is_zero()))
            left = combination(coefficients, self.unknown, n)
            rhs = rhs.after(Outcome(Identity(left, claim.left, ray(n, start), ring=Ring(n)), n, start))
        return Equation(coefficients, rhs.node, n, rhs.start, rhs.claim), rhs

    def _unrolled(self, hypothesis: Claim, given: Mapping[int, Node]) -> tuple[Unknown, list[Claim]]:
        """The unknown with its values, and the list to which the hypotheses on single values are added."""
        y, n, equation = self.unknown, self.n, self.equation
        unrolled, values = Unrolled(equation, given, self.constants, y), Values(n, self.nodes)
        unrolled.value(equation.start)
        self.named = {y.substitute({n: i}): x for i, x in unrolled.named.items()}
        self.question = with_pivots(self.question, unrolled.pivots)
        known = [Hypothesis(y.substitute({n: i}), x, Region()) for i, x in sorted({**given, **unrolled.named}.items())]
        instances: dict[int, Claim | None] = {}

        def facts(last: int) -> tuple[Claim, ...]:
            indices = range(equation.start, max(last - equation.order, unrolled.settled - equation.order) + 1)
            for i in indices:
                if i not in instances:
                    is_defined = all(values.is_defined(x, i) for x in (*equation.coefficients, equation.rhs))
                    instances[i] = substituted(hypothesis, {n: i}) if is_defined else None
            return (*known, *filter(None, map(instances.get, indices)))

        return Unknown(y, unrolled.value, facts), [hypothesis, *known]

    def _in_one(self) -> Solved | None:
        y, n, first = self.unknown, self.n, self.equation.start
        hypothesis = self._hypothesis(y, Region())
        equation, reasons = self._far_out(hypothesis)
        unknown, hypotheses = self._unrolled(hypothesis, self.given)
        if (outcome := solve(equation, unknown)) is None:
            return None
        claim, start = reaching_down(outcome.absorb(reasons), unknown, first, self.nodes)
        loses_a_term = any(
            c.is_zero() != d.is_zero() for c, d in zip(equation.coefficients, self.equation.coefficients)
        )
        if loses_a_term or self.question.restricts([n]):
            claim, start = with_first_values(claim, unknown, n, range(first, start))
        (claim,) = in_real_terms(self.search, self.question.node, [claim])
        return self._answer(claim.right, claim, start, outcome, tuple(hypotheses))

    def _general(self) -> Solved | None:
        n, given = self.n, self.equation
        hypothesis = self._hypothesis(self.unknown, Region())
        equation, reasons = self._far_out(hypothesis)
        short = without_first_zeros(equation)
        solution, moduli = attempt(short, None, self.constants)
        if moduli and (late := last_turning_index(given) + 1) > given.start:
            # Unrolled from an earlier index, the terms would lose a constant.
            self.equation = replace(given, start=late)
            return self._general()
        found = None
        for modulus in moduli:
            with suppress(BeyondReach):
                found = found or by_classes(short, modulus, self._unrolled(hypothesis, {})[0])
        if found is None and solution is None:
            return None
        closed, outcome = (found.node, found) if found else solution  # type: ignore[misc]
        closed = self._chosen(closed)
        applied, start = combination(given.coefficients, closed, n), max(outcome.start, equation.start)
        rhs = self.search.eliminated(given.rhs, n)
        plain = replaced(applied - given.rhs, _parts(rhs.claim), ray(n, start))
        claim = then(plain, Identity(plain.right, leaf(0), ray(n, start), ring=Ring(n, (hints_of(outcome.claim),))))
        outcome = replace(outcome, claim=claim, start=start).absorb(reasons).descended()
        closed, claim = self._in_a_real_basis(closed, outcome.claim)
        return self._answer(closed, claim, outcome.start, outcome, ())

    def _chosen(self, general: Node) -> Node:
        """What is given of the general solution: all of it."""
        return general

    def _in_a_real_basis(self, closed: Node, claim: Claim) -> tuple[Node, Claim]:
        """The general solution of a real recurrence, with the claim that it is one."""
        n, equation = self.n, self.equation
        if looks_complex(closed) and not looks_complex(self.question.node):
            with suppress(NotReal, LimitError, UnsupportedExpressionError):
                real = with_real_basis(closed, self.constants, n)
                residual = combination(equation.coefficients, real, n) - equation.rhs
                if closed.symbols.intersection(self.constants) <= real.symbols:
                    return real, equal(self.search, unchanged(residual, claim.region), leaf(0))
        return closed, claim

    def _answer(self, node: Node, claim: Claim, start: int, outcome: Outcome, hypotheses: tuple[Claim, ...]) -> Solved:
        return answered(self.search, self.question, node, claim, start, outcome, hypotheses)

    def _recursive(self, integers: frozenset[Variable], region: Region) -> tuple[Recursive, Claim, list[Claim]]:
        """The problem with the other integers as further arguments of the unknown, counted from its first index."""
        n, search, equation, first = self.n, self.search, self.equation, self.equation.start
        if not self._has_first_values():
            raise UnsupportedExpressionError("with further integers, a recurrence needs just its first values")
        others = sorted(integers - {n}, key=lambda v: v.name)
        y = self.unknown.with_args(leaf(n), *map(leaf, others))
        hypothesis = self._hypothesis(y, Region(others))
        known = {i: Hypothesis(y.substitute({n: i}), x, Region(others)) for i, x in self.given.items()}
        steps = region & hypothesis.region
        steps -= undefined(together([*equation.coefficients, equation.rhs]), steps)
        step = then(
            restricted(hypothesis, steps), joined(search, equation.rhs, search.closed(equation.rhs, steps), steps)
        )
        shift, values = {n: frac(n) + first}, dict[int, Claim](known)

        def initial(i: int, part: Region) -> list[Claim]:
            while (last := max(values, default=first - 1)) < i + first:
                values[last + 1] = self._next_value(step, y, values, last + 1)
            return [restricted(values[i + first], part & values[i + first].region)]

        coefficients = [c.substitute(shift) for c in equation.coefficients]
        recursive = Recursive(search, y.substitute(shift), n, coefficients, moved(step, n, frac(first)), initial)
        return recursive, unchanged(y, region), [hypothesis, *known.values()]

    def _next_value(self, step: Claim, y: Node, values: Mapping[int, Claim], i: int) -> Claim:
        """The value at ``i``, from those before it and the recurrence."""
        n, start = self.n, i - self.equation.order
        instance, earlier = substituted(step, {n: start}), [values[j] for j in range(start, i)]
        *others, leading = (c.substitute({n: start}) for c in self.equation.coefficients)
        value = (instance.right - plus(*(c * x.right for c, x in zip(others, earlier)))) / leading
        return self.search.shown(y.substitute({n: i}), value, instance.region, [*earlier, instance])

    def _in_several(self, integers: frozenset[Variable]) -> Solved:
        n, question, first = self.n, self.question, self.equation.start
        natural = question.natural(integers, first) & ray(n, first)
        try:
            recursive, whole, hypotheses = self._recursive(integers, natural)
            solved = substituted(recursive.solved(), {n: frac(n) - first}, natural, left=whole.left)
            claims = [solved]
            for cell in cells_of(natural - solved.region):
                claims += self._on_a_wall(recursive, whole.left, cell.region)
            covered = natural.union_of(claim.region for claim in claims)
            if not covered:
                raise Unclosed("what was found for generic values of the integers does not hold at them")
            claim = Joiner(self.search, whole.left, natural.variables).joined(
                parts_of(claims, covered), first=[solved.right]
            )
            if rest := natural - covered:
                # The formula may be right on walls where the one that was found first is not.
                again = recursive.proved(claim.right.substitute({n: frac(n) + first}), 0)
                claim = united([claim, substituted(again, {n: frac(n) - first}, rest, whole.left, claim.right)])
            covered = claim.region
            conditions = [*question.standing, *widened(covered, covered, covered.nothing(), question.allowed(integers))]
            conditions += [*provisos(self.search, [claim]), *divisors(claim.right, integers)]
        except (Unclosed, Interlaced, ByResidues) as error:
            return self._unsolved(f"{NOT_FOUND}; {error}" if isinstance(error, Unclosed) else NOT_FOUND)
        conditions += [integrality(v, False) for v in question.loose if v not in integers]
        statement = Statement(claim.left, claim.right, integers, tuple(conditions), tuple(hypotheses))
        return Solved(claim.right, Answer(statement, [claim], n, lower_bound(conditions, n) or first))

    def _on_a_wall(self, recursive: Recursive, y: Node, region: Region) -> list[Claim]:
        """The first values, where a formula does not reach them."""
        n, first = self.n, self.equation.start
        found = []
        for i in range(recursive.order + _FIRST_VALUES):
            if part := region.at({n: first + i}):
                (value,) = recursive.initial(i, part.without([n]))
                found.append(replace(restricted(value, part & value.region), left=y))
        return found

    def _at_integers_only(self) -> Solved:
        found = self._in_several(self.question.integers.union(self.question.loose))
        statement = found.answer.statement
        if found.node != self.unknown:
            conditions = (*map(integrality, self.question.loose), *statement.conditions)
            found.answer.statement = replace(statement, conditions=conditions)
        return found

    def _with_loose(self, found: Solved) -> Solved:
        """The solution for generic symbols, with the conditions under which it holds at their integer values too."""
        statement, n, first = found.answer.statement, self.n, self.equation.start
        conditions, more = [], []
        try:
            for reading in list(readings(self.question.node, self.question.integers))[1:]:
                region = region_of(statement.conditions, reading)
                if self.given:
                    recursive, whole, hypotheses = self._recursive(reading, Region(reading))
                    proved = recursive.proved(found.node.substitute({n: frac(n) + first}), 0)
                    claim = substituted(proved, {n: frac(n) - first}, region, left=whole.left, right=found.node)
                else:
                    claim, hypotheses = self.search.zero(statement.left, region), []
                if not (wanted := region & self.question.natural(reading, first)) <= claim.region:
                    raise Unclosed("it does not hold at all natural numbers")
                conditions += widened(wanted, claim.region, region.nothing(), region)
                more.append((claim, hypotheses))
            conditions += provisos(self.search, [claim for claim, _ in more])
        except (Unclosed, *FAULTS):
            conditions, more = [integrality(v, False) for v in self.question.loose], []
        statement = replace(statement, conditions=tuple(dict.fromkeys([*statement.conditions, *conditions])))
        hypotheses = [*statement.hypotheses, *(x for _, own in more for x in own)]
        found.answer.statement = replace(statement, hypotheses=tuple(hypotheses))
        found.answer.claims += [claim for claim, _ in more]
        return found


def _parts(claim: Claim) -> list[Claim]:
    """The claims about single sums by which ``claim`` replaces them."""
    return [] if claim.left == claim.right else list(getattr(claim, "parts", None) or [claim])
