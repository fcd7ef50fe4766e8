"""The search itself: which method a sum gets, in one integer and in several."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import LimitError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.cellwise import split_factors
from sage_sigma.expressions.functions import Cases
from sage_sigma.expressions.functions.orthogonal import has_recurrent
from sage_sigma.expressions.nodes import Add, Binder, Leaf, Node, SumOver, is_infinite, leaf, plus
from sage_sigma.expressions.points import range_of, undefined, where_true
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.logic import Chain, Union
from sage_sigma.kernel.summing import Stretch
from sage_sigma.methods.definite.boundaries import pole_of
from sage_sigma.methods.definite.summer import Derivation, by_solving, closed_form, derive
from sage_sigma.methods.definite.symmetry import symmetrized
from sage_sigma.methods.in_words import is_heavy, written_out
from sage_sigma.methods.indefinite.sealing import doubts, opened, sealed
from sage_sigma.methods.indefinite.separating import separated
from sage_sigma.methods.indefinite.simplifying import simplify
from sage_sigma.methods.multiple.closing import Closer
from sage_sigma.methods.multiple.inner import prepared
from sage_sigma.methods.multiple.joining import joined
from sage_sigma.methods.multiple.nested import nested_recurrence
from sage_sigma.methods.multiple.periods import with_signs
from sage_sigma.methods.multiple.reordering import apart, interchanged, linearity
from sage_sigma.methods.outcome import Outcome, far_out
from sage_sigma.methods.recurrences.unrolling import Equation
from sage_sigma.methods.search import Search, Unclosed, is_definite
from sage_sigma.methods.steps import is_trivial, outer_binders, partitioned, ray, replaced, unchanged
from sage_sigma.regions.domain import Split, SplitOuter
from sage_sigma.regions.region import Region
from sage_sigma.sequences.support import truncated

#: A sum with a fixed number of terms, and no more than these, is written out if its summand is not supported.
_SHORT = 1000


def needs_closing(node: Binder, scope: tuple[Variable, ...]) -> bool:
    """Whether a difference ring cannot read this sum as it is, inside sums over the variables of ``scope``."""
    innermost = next((v for v in reversed(scope) if v in node.symbols), None)
    if innermost in node.body.symbols or any(map(is_infinite, node.args[1:])):
        return True
    if isinstance(node, SumOver) and has_recurrent(node.body, node.index):
        return True
    return any(needs_closing(inner, (*scope, node.index)) for inner in outer_binders(node.body))


def _branch_far_out(node: Cases, n: Variable) -> Outcome | None:
    for branch, region in zip(node.args[1:], where_true(node, ray(n, 0))):
        if found := far_out(unchanged(node, region), n):
            own = ray(n, found.start)
            backwards = Union(branch, node, own, (unchanged(branch, own),))
            return Outcome(Chain(node, branch, own, (backwards,)), n, found.start)
    return None


def _past_poles(node: Binder, n: Variable) -> int:
    """An ``n`` from which on the sum or product has a value."""
    regular = far_out(unchanged(node, ray(n, 0) - undefined(node, ray(n, 0))), n)
    if regular is None:
        raise pole_of(node, n)
    return regular.start


class Summer(Search):
    def closed(self, node: Node, region: Region, outer: Variable | None = None) -> list[Claim]:
        return Closer(self, outer).expression(node, region)

    def simplified(self, node: Node, n: Variable, preferred: Sequence[Node] = ()) -> Outcome:
        try:
            return self._simplified(node, n, preferred)
        except UnsupportedExpressionError:
            if (found := self._past_foreign_factors(node, n)) is None:
                raise
            return found

    def _past_foreign_factors(self, node: Node, n: Variable) -> Outcome | None:
        """The outcome if no sum of a foreign factor is left. Callers take a sum that is left for proved to stay."""
        if (other := sealed(node, (n,))) == node:
            return None
        with suppress(UnsupportedExpressionError, LimitError, PoleInRangeError), self.on_trial() as failures:
            outcome = self._simplified(other, n, ())
            if not failures and not doubts(outcome.node):
                return replace(outcome, claim=opened(node, outcome.claim), recurrence=None)
        return None

    def _simplified(self, node: Node, n: Variable, preferred: Sequence[Node]) -> Outcome:
        may_use_words = not preferred and not self.given_up
        if may_use_words and (found := written_out(node, n, self.linear)):
            return found
        plain = self.eliminated(node, n)
        whole = self.known.get((node, n))
        if whole and not preferred and whole.is_final:
            return replace(whole)
        in_words = written_out(plain.node, n, self.linear) if may_use_words and plain.node is not node else None
        outcome = (in_words or simplify(plain.node, n, preferred)).after(plain)
        outcome.recurrence = whole and whole.recurrence
        return outcome

    def eliminated(self, node: Node, n: Variable) -> Outcome:
        """``node`` without the sums whose summands depend on ``n`` or on an outer index, as far as they close."""
        binders = [x for x in outer_binders(node) if needs_closing(x, (n,))]
        if not binders:
            return Outcome.held(node, n)
        if (chosen := self._without_cases(node, n)) is not None:
            return self.eliminated(chosen.node, n).after(chosen)
        for x in binders:
            if (x, n) not in self.known:
                with self.on_trial() as failures:
                    self.known[x, n] = self._binder(x, n)
                self.known_failures[x, n] = failures
            self.failures += [note for note in self.known_failures.get((x, n), ()) if note not in self.failures]
        outcomes = [self.known[x, n] for x in binders]
        start = max(outcome.start for outcome in outcomes)
        return Outcome(replaced(node, [outcome.claim for outcome in outcomes], ray(n, start)), n, start).absorb(
            *outcomes
        )

    def _without_cases(self, node: Node, n: Variable) -> Outcome | None:
        """A sum in a branch that is not taken far out need not have a value there."""
        pending, found = [node], []
        while pending:
            x = pending.pop()
            if isinstance(x, Cases) and outer_binders(x) and (branch := _branch_far_out(x, n)):
                found.append(branch)
            elif not isinstance(x, Binder):
                pending += x.args
        start = max((outcome.start for outcome in found), default=0)
        return Outcome(replaced(node, [x.claim for x in found], ray(n, start)), n, start) if found else None

    def recurrence(self, given: SumOver, n: Variable, refined: bool = False) -> Derivation:
        """A recurrence of order at least 1 for any sum."""
        known = self.known.get((given, n))
        if known and known.recurrence and known.recurrence.equation.order and not refined:
            return known.recurrence  # type: ignore[no-any-return]
        try:
            if has_recurrent(given.body, given.index):
                raise Unclosed("a polynomial is given by a recurrence")
            return derive(self, self._prepared(given, n), refined, 1)
        except Unclosed as error:
            reason = error
        try:
            with self.thoroughly():
                return self._nested_derivation(given, n, 1)
        except Unclosed as error:
            raise UnsupportedExpressionError(f"in {to_symbolic(given)}, {reason}; and {error}") from None

    def _nested_derivation(self, total: SumOver, n: Variable, least_order: int) -> Derivation:
        found = nested_recurrence(self, total, n, ray(n, _past_poles(total, n)), least_order)
        if (first := far_out(found.claim, n)) is None:
            raise Unclosed("its recurrence fails at infinitely many indices")
        try:
            reasons = self.simplified(first.node, n).after(first)
        except (UnsupportedExpressionError, PoleInRangeError, ZeroDivisionError) as error:
            raise Unclosed(f"its boundary terms cannot be read: {error}") from None
        reasons = replace(reasons, notes=[], recurrence=None, describe_field=None)
        reasons.is_doubtful |= self.is_doubtful
        equation = Equation(found.coefficients, reasons.node, n, reasons.start, reasons.claim)
        return Derivation(total, equation, total.index, [found.g], reasons)

    def _in_all_indices(self, node: Binder, n: Variable, error: Unclosed) -> Outcome:
        """No inner sum closes, but the sum may still have a recurrence."""
        if isinstance(node, SumOver):
            with suppress(Unclosed, LimitError, Split, SplitOuter):
                with self.on_trial() as failures:
                    derivation = self._nested_derivation(node, n, 0)
                if not derivation.equation.order and has_recurrent(derivation.equation.rhs, n):
                    self.failures += failures
                    return derivation.reasons
                if not has_recurrent(derivation.equation.rhs, n):
                    found = replace(by_solving(self, derivation, failures), is_final=True)
                    if not is_trivial(found.claim) or not has_recurrent(node.body, node.index):
                        return found
        self.failures.append(f"{to_symbolic(node)} stays held: {error}")
        return Outcome.held(node, n, self.failures[-1])

    def _prepared(self, node: Binder, n: Variable) -> Outcome:
        """The sum with its inner definite sums closed, and with finite bounds where its summand allows them."""
        outcome, scope = Outcome.held(node, n), (n, node.index)
        if any(needs_closing(x, scope) for x in outer_binders(node.body)):
            start = _past_poles(node, n)
            outcome = Outcome(prepared(self, node, ray(n, start), lambda x: needs_closing(x, scope)), n, start)
        return self._truncated(outcome.node, n, outcome.start).after(outcome)

    def _truncated(self, node: Node, n: Variable, start: int) -> Outcome:
        if not isinstance(node, SumOver) or (finite := truncated(node)) is node or finite.args[1:] == node.args[1:]:
            return Outcome.held(node, n)
        region = ray(n, start)
        given, kept = (range_of(region, node.index, x.lower, x.upper) for x in (node, finite))
        zero = self.zero(node.body, others := (given - kept) | (kept - given))
        cut = partitioned(node, [Stretch(finite.lower, finite.upper)], region, zero)
        return Outcome(cut, n, start) if others <= zero.region else Outcome.held(node, n)

    def _binder(self, node: Binder, n: Variable) -> Outcome:
        if found := written_out(node, n, self.linear):
            return found
        if is_heavy(node, n):
            # Words stop at a pole, and the search below would take long to come to it.
            _past_poles(node, n)
        if (claim := separated(self, node, ray(n, 0))) and (found := far_out(claim, n)):
            return self.eliminated(found.node, n).after(found)
        try:
            return self._after_preparing(self._prepared(node, n))
        except Unclosed as error:
            other = self._in_the_other_order(node, n, error)
        except UnsupportedExpressionError as error:
            if not any(needs_closing(x, (n, node.index)) for x in outer_binders(node.body)):
                raise
            # It may be only the closed form of an inner sum that cannot be read.
            with self.on_trial() as failures:
                other = self._in_the_other_order(node, n, Unclosed(str(error)))
            if failures:
                raise
        return replace(other, is_final=other.is_final or is_trivial(other.claim))

    def _after_preparing(self, outcome: Outcome) -> Outcome:
        node, n = outcome.node, outcome.n
        if isinstance(node, SumOver) and has_recurrent(node.body, node.index):
            return self._with_polynomials(node, n).after(outcome)
        if not isinstance(node, Binder) or n not in node.body.symbols:
            return outcome
        if not isinstance(node, SumOver):
            return self._product(node, n).after(outcome)
        if (simpler := _free_of(node, n) or self._without_common_factor(node, n)) is not None:
            return simpler.after(outcome)
        count = (node.upper - node.lower + 1).integer()
        try:
            with self.on_trial() as failures:
                found = closed_form(self, symmetrized(self, outcome))
        except UnsupportedExpressionError:
            if count is None or count > _SHORT:
                raise
            written_out = self.shown(node, node.gain(node.lower - 1, max(count, 0)), ray(n, outcome.start))
            if (found_terms := far_out(written_out, n)) is None:
                raise
            return self.eliminated(found_terms.node, n).after(found_terms).after(outcome)
        if is_trivial(found.claim) and (apart := self._term_by_term(node, n)):
            return apart.after(outcome)
        if failures and (signed := with_signs(self, node, ray(n, start := _past_poles(node, n)))):
            # What is left in one residue class of the index may cancel against the other.
            return self._after_preparing(Outcome(signed, n, start).after(outcome))
        self.failures += failures
        if not failures and not is_trivial(found.claim):
            self.require_room(found.node)
        return replace(found, is_final=True)

    def _with_polynomials(self, node: SumOver, n: Variable) -> Outcome:
        """Terms without them may need new sums, which only a ring brings in."""
        both = apart(self, node, lambda x: has_recurrent(x, node.index), ray(n, 0))
        if both and (first := far_out(both, n)):
            return self.eliminated(first.node, n).after(first)
        return self._in_all_indices(node, n, Unclosed("no form in its polynomials was found"))

    def _product(self, node: Binder, n: Variable) -> Outcome:
        region = ray(n, start := _past_poles(node, n))
        return Outcome(joined(self, node, self.closed(node, region), region), n, start)

    def _without_common_factor(self, node: SumOver, n: Variable) -> Outcome | None:
        outside, inside = split_factors(node)
        return None if n in inside.body.symbols else far_out(self.shown(node, outside * inside, ray(n, 0)), n)

    def _term_by_term(self, node: SumOver, n: Variable) -> Outcome | None:
        """The terms of a summand may each have a closed form, although their sum has no recurrence that is solved."""
        outside, inside = split_factors(node)
        if not isinstance(inside.body, Add) or any(map(is_infinite, node.args[1:])):
            return None
        sums = [node.with_args(x, node.lower, node.upper) for x in inside.body.args]
        rule = linearity(self, [(leaf(1), node), *((-outside, x) for x in sums)], ray(n, 0))
        each = plus(*(outside * x for x in sums))
        if (first := far_out(self.shown(node, each, ray(n, 0), [rule]), n)) is None:
            return None
        try:
            with self.on_trial():
                outcome = self.simplified(each, n)
        except (UnsupportedExpressionError, PoleInRangeError):
            return None
        return None if any(is_definite(x, n) for x in outer_binders(outcome.node)) else outcome.after(first)

    def _in_the_other_order(self, node: Binder, n: Variable, error: Unclosed) -> Outcome:
        """An inner sum has no usable closed form; it may have one in the other order of summation."""
        if error.is_proved:
            return Outcome.held(node, n, f"{to_symbolic(node)} stays held: {error}")
        start = _past_poles(node, n)
        if isinstance(node, SumOver) and (swapped := interchanged(self, node, ray(n, start))):
            try:
                first = Outcome(swapped, n, start)
                with self.on_trial() as failures, self.with_room(min(self.room, 8 * node.size() + 60)):
                    outcome = self._after_preparing(self._prepared(swapped.right, n)).after(first)  # type: ignore[arg-type]
                if not any(is_definite(x, n) for x in outer_binders(outcome.node)):
                    return replace(outcome, recurrence=None)
                if not failures:
                    return Outcome.held(
                        node, n, f"{to_symbolic(node)} stays held: in the other order it has no closed form"
                    )
            except Unclosed as other:
                if other.is_proved:
                    return Outcome.held(node, n, f"{to_symbolic(node)} stays held: {other}")
            except (UnsupportedExpressionError, PoleInRangeError):
                pass
        return self._in_all_indices(node, n, error)


def _free_of(node: SumOver, n: Variable) -> Outcome | None:
    """The sum with its index shifted so that ``n`` leaves the summand, if it occurs only as ``j + s n``."""
    j = node.index
    form = next((x.value for x in node.body.walk() if isinstance(x, Leaf) and n in x.symbols), None)
    slope = (form.derivative(n) / form.derivative(j)).integer() if form is not None and form.has(j) else None
    if slope is None or is_infinite(node.lower) or is_infinite(node.upper):
        return None
    offset = frac(n) * slope
    stretch = Stretch(node.lower + offset, node.upper + offset, 1, -offset)
    return None if n in stretch.sum_in(node).body.symbols else Outcome(partitioned(node, [stretch], ray(n, 0)), n)
