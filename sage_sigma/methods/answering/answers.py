"""The simplest form of an expression, with the conditions under which it holds."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import PoleInRangeError
from sage_sigma.expressions.conditions import Condition, region_of
from sage_sigma.expressions.functions import Cases, Floor, Harmonic, Wave
from sage_sigma.expressions.functions.orthogonal import Recurrent
from sage_sigma.expressions.genericity import has_unread_angles, may_be_related
from sage_sigma.expressions.nodes import Add, Binder, Mul, Node, SumOver, leaf
from sage_sigma.expressions.points import undefined
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.statements import FAULTS, Statement, readings
from sage_sigma.methods.answering import one_integer
from sage_sigma.methods.answering.loose import Loose
from sage_sigma.methods.answering.on_cells import Found, without_terms
from sage_sigma.methods.answering.real_terms import MISSES, has_lost_names, has_names, in_real_terms, is_named
from sage_sigma.methods.in_words import WITH_POWERS_OF_TWO
from sage_sigma.methods.indefinite.sealing import (
    has_own_reading,
    held_size,
    is_fractional_gamma,
    is_free_factor,
    opened,
    with_sealed,
)
from sage_sigma.methods.outcome import Outcome, beside
from sage_sigma.methods.questions import Answer, Question, divisors, lower_bound, provisos
from sage_sigma.methods.search import Unclosed, holds_definite, is_definite
from sage_sigma.methods.shapes import is_linear
from sage_sigma.methods.steps import outer_binders, substituted, unchanged
from sage_sigma.regions.region import Region
from sage_sigma.sequences.point_values import Values

#: No value is computed further out than this, just to decide on a warning.
_NEAR = 5000
#: A sum of sines with fewer terms than this is written out.
_FEW = 10
#: A form is far longer than a sum if it has this many times its nodes, and this many more.
_LONGER, _SLACK = 5, 80


class Answering(Loose):
    def answer(self) -> Answer:
        found = self._simplest()
        formula = found.statement.right
        if self._gains_nothing(formula):
            return self._beside_names(found) or self._itself(found)
        # What words have found is the dual of the sum, which is what one asks for at such a weight.
        return self._itself(found) if self._is_unwieldy(formula) and WITH_POWERS_OF_TWO not in found.notes else found

    def _gains_nothing(self, formula: Node) -> bool:
        """Whether a form of a single sum of named functions is longer, with no fewer sums and no simpler ones."""
        node = self.node
        if not isinstance(node, SumOver) or self.preferred or _count_sums(formula) < _count_sums(node):
            return False
        if formula.size() <= node.size():
            return False
        is_plain = not any(is_definite(node, v) for v in node.upper.symbols) and formula.depth() >= node.depth()
        if has_names(node):
            return is_plain or has_lost_names(node, formula)
        is_special = any(is_free_factor(x, node.index) or is_fractional_gamma(x) for x in node.body.walk())
        return is_plain and is_special and held_size(formula) >= held_size(node)

    def _beside_names(self, other: Answer) -> Answer | None:
        """The other terms summed, where those with named functions do not close; the ``other`` answer is kept."""
        node = with_sealed(self.node, lambda x: is_named(x) and not x.symbols <= self.node.symbols)
        if self.loose or other.outcome is None or node == self.node:
            return None
        with suppress(PoleInRangeError, Unclosed, *MISSES), self.search.on_trial():
            outcome = self.search.simplified(node, other.outcome.n)
            outcome = replace(outcome, claim=opened(self.node, outcome.claim)).descended()
            claim = outcome.claim
            if held_size(claim.right) < held_size(self.node) and not outcome.is_doubtful:
                least = Condition(leaf(outcome.n) - outcome.start)
                conditions = (*self.question.standing, least, *divisors(claim.right, self.integers))
                statement = Statement(self.node, claim.right, self.integers, tuple(dict.fromkeys(conditions)))
                kept = replace(Outcome.held(claim.right, outcome.n), recurrence=other.outcome.recurrence)
                return Answer(statement, [claim], outcome.n, outcome.start, [], other.failures, kept, other)
        return None

    def _is_unwieldy(self, formula: Node) -> bool:
        """Whether a form of a single sum has more sums than that, and is far longer."""
        if (
            not isinstance(self.node, SumOver)
            or self.preferred
            or formula.size() <= _LONGER * self.node.size() + _SLACK
        ):
            return False
        return _count_sums(formula) > _count_sums(self.node)

    def _itself(self, other: Answer) -> Answer:
        """The sum as the answer, with the ``other`` one kept."""
        n, outcome = self.question.index, other.outcome
        held = self._as_given("its form in nested sums is far longer; that is the alternative")
        held.notes, held.failures, held.alternative = held.failures, other.failures, other
        if n is not None and outcome is not None:
            poles = undefined(self.node, Region.between(n, 0, other.valid_from - 1))
            held.index, held.valid_from = (
                n,
                int(poles.bounds(frac(n))[1] or 0) + 1 if poles else min(other.valid_from, 0),
            )
            held.outcome = replace(Outcome.held(self.node, n), recurrence=outcome.recurrence)
            least = Condition(leaf(n) - held.valid_from)
            held.statement = replace(held.statement, conditions=(*held.statement.conditions, least))
        return held

    def _simplest(self) -> Answer:
        search, question = self.search, self.question
        if self.loose:
            found, others = self._with_loose()
        else:
            found, others = self._between_numbers() or self._reading(self.integers), []
        claims = self._with_one_formula([found.claim, *others])
        if not self._is_unwieldy(plain := claims[0].right):
            claims = in_real_terms(search, self.node, claims)
        if claims[0].right != plain and not others:
            found = self._from_earlier(found, claims[0])
            claims = [found.claim]
        right, conditions = claims[0].right, [*question.standing, *found.conditions]
        below = divisors(right, self.integers.union(self.loose if isinstance(right, Cases) else ()))
        if search.is_doubtful or others or found.outcome is None or has_own_reading(self.node):
            try:
                conditions += provisos(search, claims)
            except FAULTS as error:
                return self._as_given(
                    f"{to_symbolic(self.node)} stays held: the proof that was found fails, as {error}"
                )
        conditions += below
        statement = Statement(self.node, right, self.integers, tuple(dict.fromkeys(conditions)))
        least, outcome = lower_bound(conditions, question.index), None if isinstance(right, Cases) else found.outcome
        search.failures += [] if search.failures else self._doubts(right, found.outcome)
        notes = beside([*search.notes, *(outcome.notes if outcome else ())], search.failures)
        index = question.index if least is not None else None
        return Answer(statement, claims, index, least or 0, notes, search.failures, outcome)

    def _between_numbers(self) -> Found | None:
        """A sum of many sines is named before its upper bound is put in: afterwards its degree would be too high."""
        node, search, m = self.node, self.search, Variable("m")
        if self.integers or not isinstance(node, SumOver):
            return None
        if not any(isinstance(x, Wave) and node.index in x.symbols for x in node.body.walk()):
            return None
        first, last = node.lower.integer(), node.upper.integer()
        if first is None or last is None or first < -_NEAR or last - first < _FEW:
            return None
        with suppress(PoleInRangeError, Unclosed, *MISSES), search.on_trial():
            outcome = search.simplified(node.with_args(node.body, node.lower, leaf(m)), m)
            if outcome.start <= last and not outer_binders(outcome.node):
                (claim,) = in_real_terms(search, outcome.claim.left, [search.taken(outcome)])
                return Found(substituted(claim, {m: last}, left=node))
        return None

    def _from_earlier(self, found: Found, claim: Claim) -> Found:
        """A formula in named functions may have values at first indices where the one that it came from has none."""
        outcome = found.outcome
        if outcome is None or outcome.start <= 0 or found.conditions != [Condition(leaf(outcome.n) - outcome.start)]:
            return replace(found, claim=claim)
        outcome = replace(outcome, claim=claim).descended()
        return Found(outcome.claim, [Condition(leaf(outcome.n) - outcome.start)], outcome)

    def _doubts(self, formula: Node, outcome: Outcome | None) -> list[str]:
        """Why the sums that are left may close together, although each is proved not to on its own."""
        if not (left := [x for x in outer_binders(formula) if isinstance(x, SumOver)]):
            return []
        parameters = self.node.symbols - self.integers
        if may_be_related(left, parameters) or has_unread_angles(self.node, parameters):
            return ["the sums that are left have constants with relations that are not known"]
        if any(_may_hide_zero(factor, x) for x in left for factor in x.body.walk()):
            return ["a constant in a sum that is left has sums or floors, and is not decided to differ from 0"]
        terms = [x for x in formula.walk() if x in left or (isinstance(x, Mul) and any(y in left for y in x.args))]
        if any(map(_combines_polynomials, terms)):
            return ["a sum that is left has orthogonal polynomials that may cancel by their recurrence"]
        equations = [test for test, relation in self.question.conditions if relation == "=="]
        own = [x for x in equations if x.symbols <= self.node.symbols | self.integers]
        if any(x.symbols & parameters or not is_linear(x) for x in own):
            return ["the sums that are left may close under the equations that are assumed"]
        if outcome and not self.loose:
            left = [x for x in left if holds_definite(x, outcome.n)]
        are_several = len(left) > 1 and len(outer_binders(self.node)) > 1
        return ["no relation was looked for among the sums that are left"] * are_several

    def _as_given(self, failure: str) -> Answer:
        claims = [unchanged(self.node, Region(reading)) for reading in readings(self.node, self.integers)]
        return Answer(
            Statement(self.node, self.node, self.integers, tuple(self.question.standing)), claims, failures=[failure]
        )


def _may_hide_zero(factor: Node, total: SumOver) -> bool:
    """Whether this is free of the indices, and was read as an unknown constant although it has a structure."""
    if not factor.symbols <= total.symbols or not factor.symbols:
        return False
    if isinstance(factor, Floor):
        return not is_linear(factor.args[0])
    sums = {x for x in factor.walk() if isinstance(x, Binder | Harmonic)} if isinstance(factor, Add) else set()
    return len(sums) > 1 or any(isinstance(x, Binder) for x in sums)


def _count_sums(node: Node) -> int:
    """As they are printed, each as often as it occurs."""
    return isinstance(node, SumOver) + sum(map(_count_sums, node.args))


def is_narrow(question: Question, answer: Answer, is_one_sum: bool) -> bool:
    """Whether the answer leaves out natural numbers at which the input has terms and a value."""
    node, n, integers = question.node, question.index, question.integers
    floor = one_integer.lowest_index(node, n) if n and len(integers) == 1 else 0
    if not integers or (answer.outcome and answer.valid_from <= floor):
        return False
    natural = question.natural(integers, floor)
    missing = natural - region_of(answer.statement.conditions, integers)
    if len(integers) == 1 and not missing.is_finite() and missing - undefined(node, missing):
        # A range that shrinks ends up reversed, and there the formula is not the empty sum.
        return True
    if is_one_sum and isinstance(node, Binder):
        missing -= without_terms(node, missing)
    if len(integers) == 1 and missing and missing.is_finite() and n is not None:
        last = missing.bounds(frac(n))[1] or 0
        if last < _NEAR and Values(n, [node]).is_defined(node, int(last)):
            return True
    return bool(missing - undefined(node, missing)) and not answer.outcome


def _combines_polynomials(term: Node) -> bool:
    """Whether several orthogonal polynomials are added up in the factors of ``term`` that have no index."""
    constants = [x for x in term.walk() if isinstance(x, Add) and x.symbols <= term.symbols]
    return any(len({y for y in x.walk() if isinstance(y, Recurrent)}) > 1 for x in constants)
