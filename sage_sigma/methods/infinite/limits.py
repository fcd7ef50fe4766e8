"""The search for the value of a limit: which method a series, an infinite product or a sequence gets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.growth import Found, Scope, constant_value, limit_value
from sage_sigma.errors import DivergentSumError, LimitError, Nameless, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, in_integer_places
from sage_sigma.expressions.formal import same
from sage_sigma.expressions.functions import HarmonicLimit, Hypergeometric
from sage_sigma.expressions.nodes import Binder, Node, SumOver
from sage_sigma.expressions.points import range_of, undefined
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import Limit, as_ranges, limit, limits_in
from sage_sigma.kernel.claims import Claim, Provisos, Rejected, check
from sage_sigma.kernel.contiguity import Naming, Receding, Transformation, ends_early, named, receded, transformed
from sage_sigma.kernel.exchange import Exchange, exchanged
from sage_sigma.kernel.limits import Analytic, Eventually, Growth, Relations, as_condition, far_out, without_value
from sage_sigma.kernel.logic import Replacement, replace
from sage_sigma.methods.infinite.branches import without_cases
from sage_sigma.methods.infinite.gauss import contiguities
from sage_sigma.methods.infinite.points import at_all_points, is_closed
from sage_sigma.methods.infinite.poles import require_terms
from sage_sigma.methods.infinite.recurrences import by_recurrence
from sage_sigma.methods.infinite.shifts import by_shifts
from sage_sigma.methods.infinite.support import may_end
from sage_sigma.methods.multiple.joining import joined
from sage_sigma.methods.search import Unclosed
from sage_sigma.methods.steps import is_trivial, outer_binders, replaced, termwise, then, unchanged
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import step
from sage_sigma.regions.cells import Undecided, dimension
from sage_sigma.regions.domain import Split, SplitOuter
from sage_sigma.regions.region import Region

#: What a method raises when it does not apply.
MISSES = (UnsupportedExpressionError, LimitError, Nameless, Unclosed, Rejected, Undecided, Split, SplitOuter)
#: How often the value of one series may lead to another.
_DEEPEST = 5


class Limits:
    """Its claims hold on a part of the region that is asked for: as much as the method reaches."""

    def __init__(self, search: Summer, given: tuple[Condition, ...]) -> None:
        self.search, self.given = search, given
        self._depth = 0
        self._known: dict[tuple[Node, tuple[Variable, ...]], Claim] = {}
        #: The indices of the sums around the limit that is being worked on.
        self._outer: set[Variable] = set()

    def resolved(self, node: Node, region: Region) -> Claim:
        """``node`` with values for its limits."""
        found = list(dict.fromkeys(_parts(node)))
        if found and not node.symbols and all(isinstance(x, HarmonicLimit) for x in found):
            return self._rule(Relations, node, constant_value(node, Scope(region)), region)
        parts = [self._part(x, region) for x in found]
        for part in parts:
            region &= part.region
        # A limit that stays is a premise too, for the proof that it exists.
        parts = [part for part in parts if not is_trivial(part)]
        if len(parts) == 1 and parts[0].left == node and parts[0].region.variables == region.variables:
            return parts[0]
        right = replace(node, {part.left: part.right for part in parts})
        return Replacement(node, right, region, tuple(parts)) if parts else unchanged(node, region)

    def tidied(self, claim: Claim) -> Claim:
        """The claim, with its right side in the normal form of the constants if that is shorter."""
        node, region = claim.right, claim.region
        if any(limits_in(node)) or isinstance(claim, Growth | Relations) or node.symbols & set(region.variables):
            return claim
        try:
            # The conditions for convergence tell which laws of logarithms hold.
            given = tuple(dict.fromkeys([*self.given, *map(as_condition, self.provisos(claim))]))
            found = constant_value(node, Scope(region, given))
            tidy = Relations(node, found.node, region, given)
            self.search.checked[tidy] = tidy.asking(found.conditions)
        except MISSES:
            return claim
        return then(claim, tidy) if tidy.right.size() <= node.size() else claim

    def _rule(self, rule: type[Analytic], left: Node, found: Found, region: Region, *more: object) -> Claim:
        """The claim for what was found, which the kernel need not find again before it is asked to verify."""
        region -= without_value(left, region) | without_value(found.node, region)
        claim = rule(left, found.node, region, self.given, *more)
        self.search.checked[claim] = claim.asking(found.conditions)
        return claim

    def _part(self, node: Node, region: Region) -> Claim:
        own = region.onto(node.symbols)
        if isinstance(node, HarmonicLimit):
            return self._rule(Relations, node, constant_value(node, Scope(own)), own)
        if isinstance(node, Binder):
            return self._termwise(node, region)
        if isinstance(node, Hypergeometric):
            return self._hypergeometric(node, own) or unchanged(node, own)
        assert isinstance(node, Limit)
        key = (node, own.variables)
        if key not in self._known or not own <= self._known[key].region:
            self._known[key] = self._limit(node, own)
        return self._known[key]

    def _termwise(self, node: Binder, region: Region) -> Claim:
        k = node.index
        points = range_of(region, k, node.lower, node.upper, at_least=True)
        self._outer.add(k)
        try:
            term = self.resolved(node.body, points)
            with suppress(Nameless):
                term = at_all_points(self, term, k, points)
        finally:
            self._outer.discard(k)
        if not is_closed(term.right) and k in term.right.symbols:
            raise UnsupportedExpressionError(f"the inner series of {to_symbolic(node.body)} has no closed form")
        return termwise(node, term, region - (points - term.region).without([k]))

    def _limit(self, node: Limit, region: Region) -> Claim:
        step(lambda: f"taking the limit {to_symbolic(node)}")
        if region.variables and (chosen := without_cases(node.body, node.index, region)):
            first = self._eventually(node, chosen, region)
            return then(first, self.resolved(first.right, first.region))
        try:
            return self._inner_first(node, region)
        except DivergentSumError:
            raise
        except UnsupportedExpressionError as error:
            with suppress(*MISSES):
                return self._in_the_other_order(node, region)
            raise error from None

    def _inner_first(self, node: Limit, region: Region) -> Claim:
        if any(limits_in(node.body)):
            inner = self._eventually(node, self.resolved(node.body, self.with_index(region, node.index)), region)
            if inner.right != node:
                assert isinstance(inner.right, Limit)
                return then(inner, self._value(inner.right, inner.region))
        return self._value(node, region)

    def _in_the_other_order(self, node: Limit, region: Region) -> Claim:
        other, moduli = exchanged(node, region)
        if not is_closed((bound := self._inner_first(moduli, region)).right):
            raise Nameless
        value = bound if same(other, moduli, region) else self._inner_first(other, region)
        return then(Exchange(node, other, bound.region, self.given, bound), value)

    def with_index(self, region: Region, n: Variable) -> Region:
        return region.over([n]).where(frac(n))

    def _eventually(self, node: Limit, terms: Claim, region: Region) -> Claim:
        own = far_out(terms, node.index, region)
        if dimension(own) < dimension(region):
            raise UnsupportedExpressionError(f"the terms of {to_symbolic(node)} have no one formula far out")
        claim = Eventually(node, limit(terms.right, node.index), own, self.given, terms)
        if self.search.is_doubtful or in_integer_places(node.body):
            self.provisos(claim)
        return claim

    def provisos(self, claim: Claim) -> Provisos:
        """Have the kernel check the steps that were not worked out by its own procedures, and those with doubts."""
        search = self.search
        return check(
            [claim], {x: p for x, p in search.checked.items() if isinstance(x, Analytic) or not search.is_doubtful}
        )

    def _value(self, node: Limit, region: Region) -> Claim:
        """The first closed form that a method finds; else the best of what they leave."""
        methods: list[Callable[[Limit, Region], Claim]] = [self.directly, self._simplified]
        if isinstance(node.series, SumOver):
            # An inner series has to come out in nested sums of the outer index, which its recurrence gives.
            methods.insert(0 if node.symbols & self._outer else 2, self._by_recurrence)
            methods += [self._by_shifts, self._named]
            if region.variables and may_end(as_ranges(node)):
                # A formula for generic values tends to have poles just where the terms end.
                methods.insert(0, self._ended)
        elif any(isinstance(x, SumOver) for x in node.body.walk()):
            methods.reverse()
        found: dict[Callable[[Limit, Region], Claim], Claim] = {}
        refusals: list[Exception] = []
        for method in methods if self._depth < _DEEPEST else [self.directly]:
            self._depth += 1
            try:
                with self.search.on_trial():
                    claim = method(node, region)
            except DivergentSumError as error:
                if not found and method in (self.directly, self._simplified, self._by_shifts):
                    raise _about(error, node) from None
            except (*MISSES, ZeroDivisionError) as error:
                refusals.append(error)
            else:
                # Only the direct method looks at each term that may have no value.
                if not found and node.series and (method != self.directly or not is_closed(claim.right)):
                    require_terms(node.series, region.variables)
                if is_closed(claim.right):
                    return claim
                found[method] = claim
            finally:
                self._depth -= 1
        for method in (self._named, *methods):
            if method in found:
                return found[method]
        raise next((x for x in refusals if isinstance(x, UnsupportedExpressionError | LimitError)), _unknown(node))

    def directly(self, node: Limit, region: Region) -> Claim:
        claim = self._rule(Growth, node, limit_value(node, Scope(region, self.given)), region)
        return claim if claim.right == node or isinstance(node.series, Binder) else self._further(claim)

    def _further(self, claim: Claim) -> Claim:
        """With values for the series that are left in the right side."""
        if is_closed(claim.right):
            return claim
        try:
            return self.tidied(then(claim, self.resolved(claim.right, claim.region)))
        except MISSES:
            return claim

    def closed_terms(self, body: Node, n: Variable, region: Region) -> Claim:
        """A sequence in its simplest form for large ``n``; or at least its sums, if the rest is beyond a ring."""
        if region.variables:
            points = self.with_index(region, n)
            if not (claims := self.search.closed(body, points - undefined(body, points))):
                raise Nameless
            return max(claims, key=lambda claim: dimension(far_out(claim, n, region)))
        try:
            return self.search.taken(self.search.simplified(body, n))
        except UnsupportedExpressionError:
            if isinstance(body, Binder):
                raise
        parts = []
        for x in outer_binders(body):
            try:
                parts += [self.closed_terms(x, n, region)] if n in x.symbols else []
            except UnsupportedExpressionError:
                continue
        points = self.with_index(region, n)
        for part in parts:
            points &= part.region
        return replaced(body, parts, points)

    def _simplified(self, node: Limit, region: Region) -> Claim:
        """Close the partial sums, and take the limit of that."""
        if not isinstance(node.series, SumOver) and in_integer_places(node.body) - {node.index, *region.variables}:
            raise Nameless
        return self._through(node, self.closed_terms(node.body, node.index, region), region)

    def _ended(self, node: Limit, region: Region) -> Claim:
        """Where the terms end, the partial sums stay the same far out. They may have a value for each cell."""
        n, points = node.index, self.with_index(region, node.index)
        found = self.search.closed(node.body, points - undefined(node.body, points))
        cells = {terms: far_out(terms, n, region) for terms in found if n not in terms.right.symbols}
        if not region <= region.union_of(cells.values()):
            raise Nameless
        parts = [self._through(node, terms, own) for terms, own in cells.items() if own]
        if not region <= region.union_of(part.region for part in parts):
            raise Nameless
        return joined(self.search, node, parts, region)

    def _by_shifts(self, node: Limit, region: Region) -> Claim:
        assert isinstance(node.series, SumOver)
        return self._through(node, by_shifts(self.search, node.series, self.with_index(region, node.index)), region)

    def _through(self, node: Limit, terms: Claim, region: Region) -> Claim:
        if is_trivial(terms) or terms.right == node.body:
            raise Nameless
        first = self._eventually(node, terms, region)
        assert isinstance(first.right, Limit)
        value = self.directly(first.right, first.region)
        return then(first, self._further(value) if first.right.series and value.right != first.right else value)

    def _by_recurrence(self, node: Limit, region: Region) -> Claim:
        return by_recurrence(self, node, region)

    def _named(self, node: Limit, region: Region) -> Claim:
        found = named(node, Scope(region, self.given))
        claim = self._rule(Naming, node, found, region - ends_early(found.node, region))
        if dimension(claim.region) < dimension(region):
            raise Nameless
        return self._further(claim)

    def _hypergeometric(self, node: Hypergeometric, region: Region) -> Claim | None:
        """A form in gamma functions, for the series or for one of its transforms."""
        scope = Scope(region, self.given)
        if found := self._receded(node, region):
            return found
        for kept in (0, 1, None):
            try:
                first = self._rule(Transformation, node, transformed(node, kept, scope), region, kept)
            except MISSES:
                continue
            other = next(x for x in first.right.walk() if isinstance(x, Hypergeometric))
            if other.argument.polynomial() == frac(1, 2) and (found := self._receded(other, region)):
                return then(first, replaced(first.right, [found], first.region & found.region))
        return None

    def _receded(self, node: Hypergeometric, region: Region) -> Claim | None:
        scope = Scope(region, self.given)
        try:
            relations = [] if region.variables else contiguities(node, scope)
        except MISSES:
            return None
        for relation in relations:
            try:
                first = self._rule(Receding, node, receded(node, relation, scope), region, relation)
                claim = then(first, self.resolved(first.right, region))
            except (*MISSES, ValueError):
                continue
            if is_closed(claim.right):
                return claim
        return None


def _parts(node: Node) -> Iterator[Node]:
    """The limits and named series in ``node``, and the sums and products that hold any."""
    if isinstance(node, Limit | HarmonicLimit | Hypergeometric):
        yield node
    elif isinstance(node, Binder):
        yield from [node] if any(isinstance(x, Limit | HarmonicLimit) for x in node.body.walk()) else []
    else:
        for arg in node.args:
            yield from _parts(arg)


def _unknown(node: Limit) -> UnsupportedExpressionError:
    return UnsupportedExpressionError(f"it could not be decided whether {to_symbolic(node)} converges")


def _about(error: DivergentSumError, node: Limit) -> DivergentSumError:
    """The error for a form of ``node``, as one about ``node``."""
    subject, verb, reason = str(error).partition(" diverges")
    return DivergentSumError(f"{to_symbolic(node)}{verb}{reason}") if subject != str(to_symbolic(node)) else error
