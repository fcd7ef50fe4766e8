"""Deciding an identity: a proof with its conditions, a counterexample, or the reason why there is neither."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import LimitError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, integrality, region_of
from sage_sigma.expressions.functions import Call, IntegerSequence
from sage_sigma.expressions.nodes import Node, Pow, leaf
from sage_sigma.expressions.points import undefined
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import Claim, check
from sage_sigma.kernel.statements import FAULTS, Statement, is_counterexample, readings
from sage_sigma.methods.answering.one_integer import suits_a_ring
from sage_sigma.methods.indefinite.sealing import is_free_factor
from sage_sigma.methods.multiple.joining import Joiner, parts_of
from sage_sigma.methods.multiple.reordering import gathered
from sage_sigma.methods.questions import Answer, Question, lower_bound, provisos, widened
from sage_sigma.methods.recurrences.common import by_recurrence, held_sums
from sage_sigma.methods.search import Unclosed
from sage_sigma.methods.shapes import has_plain_sum
from sage_sigma.methods.steps import then, united
from sage_sigma.methods.summer import Summer
from sage_sigma.regions.cells import cells_of
from sage_sigma.regions.domain import Split, SplitOuter
from sage_sigma.regions.region import Region
from sage_sigma.sequences.point_values import Values

#: How many points are searched for a counterexample before anything else is tried, and when nothing else has worked.
_FIRST_LOOK, _SHORT_LOOK, _LONG_LOOK = 4, 40, 120
#: Values for the generic symbols, where a difference cannot be told from 0 without them.
_SAMPLES = (frac(5, 7), frac(-9, 7), frac(23, 7), frac(2), frac(-2), frac(1), frac(0))
_EXPONENTS = (frac(1, 2), frac(3), frac(-3, 2), frac(2))
_REFUSALS = (UnsupportedExpressionError, LimitError, PoleInRangeError, ZeroDivisionError, Unclosed, Split, SplitOuter)
Point = dict[Variable, Frac]


@dataclass
class Verdict:
    """A proof, or else a counterexample, or else neither."""

    answer: Answer | None = None
    counterexample: Point | None = None
    reason: str = ""


@dataclass
class _Progress:
    """What is shown for one reading. ``suspects`` is where a counterexample is most likely."""

    claim: Claim | None = None
    reason: str = ""
    suspects: list[dict[Variable, int]] = field(default_factory=list)


def points_of(region: Region, count: int) -> Iterator[dict[Variable, int]]:
    """Points of ``region``: those around a corner of each of its cells, the nearest first."""
    corners, size = [cell.region.point() for cell in cells_of(region)], len(region.variables)
    seen: set[tuple[int, ...]] = set()
    for radius in range(0 if not corners else count if size == 1 else 8):
        for corner, steps in itertools.product(corners, itertools.product(range(-radius, radius + 1), repeat=size)):
            values = tuple(corner[v] + step for v, step in zip(region.variables, steps))
            if max(map(abs, steps), default=0) == radius and values not in seen:
                if region.at(point := dict(zip(region.variables, values))):
                    seen.add(values)
                    yield point
                if len(seen) == count:
                    return


class Deciding:
    """Whether the question's expression, the difference of two sides, is 0 for ``n >= start``."""

    def __init__(self, search: Summer, question: Question, start: int) -> None:
        assert question.index is not None
        self.search, self.question, self.node, self.n = search, question, question.node, question.index
        self.integers, self.loose = question.integers, question.loose
        self.all_integers = self.integers.union(self.loose)
        self.start = start

    def wanted(self, integers: Iterable[Variable]) -> Region:
        region = self.question.natural(integers, self.start).where(frac(self.n) - self.start)
        return self.question.in_order(region) if len(self.integers) > 1 else region

    def verdict(self) -> Verdict:
        wanted = self.wanted(self.all_integers)
        if not self.wanted(self.integers):
            raise ValueError("no integers meet the conditions")
        if not wanted:
            return self._generically() or Verdict(reason="it is not proved for generic values of its symbols")
        if found := self._refuted(points_of(wanted, _FIRST_LOOK ** min(len(wanted.variables), 2))):
            return Verdict(counterexample=found)
        progress = self.shown(self.all_integers, wanted)
        rest = wanted - progress.claim.region if progress.claim else wanted
        poles = undefined(self.node, rest) | self._undefined_by_values(rest)
        if rest - poles or not progress.claim or not progress.claim.region:
            is_long = progress.suspects and not _has_unread_relations(self.node, self.n)
            suspects = itertools.chain(
                points_of(rest - poles, _LONG_LOOK if is_long else _SHORT_LOOK), progress.suspects
            )
            if found := self._refuted(suspects):
                return Verdict(counterexample=found)
            return self._generically() or Verdict(reason=progress.reason or self._unseen(rest - poles))
        return self._proved(progress.claim, wanted - poles, poles)

    def _unseen(self, rest: Region) -> str:
        if not rest:
            return "the two sides have no values"
        where = ", ".join(f"{v} = {x}" for v, x in rest.point().items())
        return f"at {where} the two sides are seen neither to be equal nor to differ"

    def _undefined_by_values(self, rest: Region) -> Region:
        """The first indices without a value, which cells do not see if a pole is not on a line."""
        if len(rest.variables) > 1 or not rest.is_finite():
            return rest.nothing()
        values = Values(self.n, [self.node])
        points = points_of(rest, _LONG_LOOK)
        return rest.union_of(rest.at(x) for x in points if not values.is_defined(self.node, x))

    def _refuted(self, points: Iterable[dict[Variable, int]]) -> Point | None:
        generic = sorted(self.node.symbols - self.all_integers, key=lambda v: v.name)
        spoken = {v for test, _ in self.question.conditions for v in test.symbols}
        values = Values(self.all_integers, [self.node])
        for integers in points:
            try:
                if values.vanishes(self.node, integers) or not values.is_defined(self.node, integers):
                    continue
            except UnsupportedExpressionError:
                continue
            point = {v: frac(x) for v, x in integers.items()}
            samples = [
                {v: self._sample(v, i, j) for i, v in enumerate(generic)} for j in range(len(_SAMPLES) * bool(generic))
            ]
            for more in [Point()] * spoken.isdisjoint(generic) + samples:
                if is_counterexample(self.node, self.question.conditions, point | more):
                    return point | more
        return None

    def _sample(self, v: Variable, position: int, attempt: int) -> Frac:
        """An exponent gets small denominators, since each would take a root of that order."""
        if any(isinstance(x, Pow) and v in x.exponent.symbols for x in self.node.walk()):
            return _EXPONENTS[(attempt // 2 + position) % len(_EXPONENTS)]
        return _SAMPLES[attempt] + frac(position, 11) * (_SAMPLES[attempt].den != 1)

    def shown(self, integers: frozenset[Variable], wanted: Region) -> _Progress:
        progress = _Progress()
        is_a_ray = len(integers) == 1 and (Region.between(self.n, 0) - wanted).is_finite()
        if is_a_ray and suits_a_ring(self.node, self.n, False):
            try:
                return self._in_a_ring(int(wanted.bounds(frac(self.n))[0] or 0))
            except _REFUSALS as error:
                progress.reason = _reason(error)
        try:
            with self.search.thoroughly():
                found = self._on_cells(wanted)
        except _REFUSALS as error:
            found = _Progress(reason=_reason(error))
        found.reason = progress.reason or found.reason
        return found

    def _in_a_ring(self, start: int) -> _Progress:
        search, n = self.search, self.n
        outcome = search.simplified(self.node, n)
        zero, end = outcome if outcome.node.is_zero() else None, outcome.start
        if zero is None and (held := held_sums(outcome.node, n)):
            zero, end = by_recurrence(search, outcome)
        if zero is None:
            # The simplified difference is cheaper to search, and only finitely many of its values vanish in each class.
            values, first = Values(n, [outcome.node]), max(start, outcome.start)
            count = _SHORT_LOOK if _has_unread_relations(outcome.node, n) else limits.TERMS
            indices = range(first, max(end, first + 1) if held else first + count)
            suspects = itertools.islice((i for i in indices if not values.vanishes(outcome.node, i)), _FIRST_LOOK)
            reason = _not_seen(outcome.node)
            return _Progress(None, reason, [{n: i} for i in suspects] or [{n: first}])
        claim = search.taken(zero.descended(start))
        before = Region.between(n, start) - claim.region
        if not before:
            return _Progress(claim)
        last = int(before.bounds(frac(n))[1] or 0)
        return _Progress(united([claim, search.zero(self.node, before)]), suspects=[{n: last}])

    def _on_cells(self, region: Region) -> _Progress:
        region -= undefined(self.node, region)
        joiner, zero = Joiner(self.search, self.node, region.variables), leaf(0)
        try:
            found = self.search.closed(self.node, region)
        except Unclosed:
            if not (found := self._as_one_sum(region)):
                raise
        parts = parts_of(found, region)
        if not all(joiner.proved(zero, part) for part in parts) and any(has_plain_sum(x.right) for x in found):
            parts = parts_of(self._as_one_sum(region) or found, region)
        claims = [claim for part in parts if (claim := joiner.proved(zero, part))]
        others = [part for part in parts if not joiner.proved(zero, part)]
        suspects = [point for part in others[:8] for point in points_of(part.region, 12)]
        reason = _not_seen(others[0].claim.right) if others else ""
        return _Progress(united(claims) if claims else None, reason, suspects)

    def _as_one_sum(self, region: Region) -> list[Claim]:
        """Sums over one range may cancel, although none of them has a closed form."""
        together = gathered(self.search, self.node, region)
        try:
            return [then(x, y) for x in together for y in self.search.closed(x.right, x.region)]
        except Unclosed:
            return []

    def _proved(self, claim: Claim, wanted: Region, poles: Region) -> Verdict:
        """Widen the conditions where that is easy; symbols are said to be integers only if that is needed."""
        question, n = self.question, self.n
        allowed = question.allowed(self.all_integers)
        if len(self.all_integers) == 1:
            missing = Region.between(n, self.start) - claim.region
            last = missing.bounds(frac(n))[1] if missing else self.start - 1
            conditions = [Condition(leaf(n) - (self.start if last is None else int(last) + 1))]
            conditions += widened(wanted, claim.region, poles, allowed) if last is None else []
        else:
            claim = self._further(claim, allowed.where(frac(n) - self.start) - wanted - poles)
            conditions = widened(wanted, claim.region, poles, allowed)
            conditions += [Condition(leaf(n) - self.start)] * (lower_bound(conditions, n) is None)
        claims = [claim]
        for reading in list(readings(self.node, self.integers))[:-1]:
            region = region_of([*question.conditions, *conditions], reading)
            with self.search.on_trial():
                own = self.shown(reading, region).claim
            if own is None or not (rest := region - own.region) <= undefined(self.node, rest):
                conditions, claims = [*map(integrality, self.loose), *conditions], [claim]
                break
            claims.append(own)
        return self._answer(claims, conditions)

    def _further(self, claim: Claim, region: Region) -> Claim:
        """The claim with negative values of the loose symbols too, if it holds there."""
        region = region.where(*(frac(v) for v in self.integers if v is not self.n))
        if not region or not self.loose:
            return claim
        try:
            more = self._on_cells(region).claim
        except _REFUSALS:
            return claim
        return united([claim, more]) if more else claim

    def _generically(self) -> Verdict | None:
        """A proof for the values of the loose symbols that are no integers, when there is none for those that are."""
        if not self.loose or not (claim := self.shown(self.integers, wanted := self.wanted(self.integers)).claim):
            return None
        if not wanted <= claim.region:
            return None
        conditions = widened(wanted, wanted, wanted.nothing(), self.question.allowed(self.integers))
        return self._answer([claim], [*conditions, *(integrality(v, False) for v in self.loose)])

    def _answer(self, claims: list[Claim], conditions: list[Condition]) -> Verdict:
        conditions = [*self.question.standing, *conditions]
        if self.search.is_doubtful or len(self.all_integers) > 1:
            try:
                conditions += provisos(self.search, claims)
            except FAULTS as error:
                return Verdict(reason=f"the proof that was found fails, as {error}")
        statement = Statement(self.node, leaf(0), self.integers, tuple(dict.fromkeys(conditions)))
        return Verdict(Answer(statement, claims, self.n, lower_bound(conditions, self.n) or 0))


def _has_unread_relations(node: Node, n: Variable) -> bool:
    """Whether ``node`` may be 0 although a ring does not see it. Then its values are costly, and tell nothing."""
    roots = [x for x in node.walk() if isinstance(x, Pow) and n in x.base.symbols and x.exponent.integer() is None]
    return bool(roots) or any(isinstance(x, Call | IntegerSequence) or is_free_factor(x, n) for x in node.walk())


def _not_seen(node: Node) -> str:
    return f"the difference simplifies to {to_symbolic(node)}, which is not seen to be 0 or to be nonzero"


def _reason(error: Exception) -> str:
    if isinstance(error, Split | SplitOuter):
        return "a sum without a closed form has one formula for each residue class"
    return f"a sum has no closed form: {error}" if isinstance(error, Unclosed) else str(error)


def holds_generically(node: Node, n: Variable, conditions: tuple[Condition, ...]) -> bool:
    """Whether ``node`` is proved to be 0 under the conditions, for generic values of the symbols outside bounds."""
    question, search = Question(node, n, conditions=conditions), Summer()
    deciding = Deciding(search, question, lower_bound(conditions, n) or 0)
    wanted = Question(node, n).in_order(deciding.wanted(question.integers))
    claim = deciding.shown(question.integers, wanted).claim
    try:
        return (
            claim is not None and not (wanted - claim.region - undefined(node, wanted)) and check([claim]) is not None
        )
    except FAULTS:
        return False
