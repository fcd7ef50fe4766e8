"""The state of one search for a proof, through which the methods call each other."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.nodes import Binder, Node, SumOver, leaf
from sage_sigma.kernel.claims import Claim, Provisos
from sage_sigma.kernel.identities import Identity, Ring, where_zero
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.steps import outer_binders
from sage_sigma.regions.region import Region
from sage_sigma.sequences.words.base import Reading
from sage_sigma.solvers.modules import Effort

DEFAULT_ORDER = 10
#: How often a sum may be handed on to smaller parts of its region.
_DEEPEST = 24
MODEST, THOROUGH = Effort(order=4, size=3000), Effort(order=12, size=200_000)


class Unclosed(Exception):
    """No closed form was found. If that ``is_proved``, there is none in nested sums and products."""

    def __init__(self, reason: str, is_proved: bool = False) -> None:
        super().__init__(reason)
        self.is_proved = is_proved


def checked_order(max_order: int) -> int:
    if not hasattr(max_order, "__index__") or max_order < 1:
        raise ValueError(f"max_order must be a positive integer, not {max_order}")
    return int(max_order)


def is_definite(node: Node, n: Variable) -> bool:
    return isinstance(node, Binder) and n in node.body.symbols


def holds_definite(node: Binder, *outer: Variable) -> bool:
    """Whether this, or a sum inside it, has one of the ``outer`` integers or an outer index in its term."""
    is_own = not node.body.symbols.isdisjoint(outer)
    return is_own or any(holds_definite(x, *outer, node.index) for x in outer_binders(node.body))


@dataclass
class Search(ABC):
    max_order: int = DEFAULT_ORDER
    #: Whether harmonic sums are to be left linear, or reduced to a basis at any cost; ``None`` if that was not said.
    linear: bool | None = None
    #: The outcome for each definite sum and its variable; it is the sum itself if that stays held.
    known: dict[tuple[Node, Variable], Outcome] = field(default_factory=dict)
    #: The failures that were met on the way to each of those.
    known_failures: dict[tuple[Node, Variable], list[str]] = field(default_factory=dict)
    #: Searches that were given up, so that a sum stays held without a proof that it has to.
    failures: list[str] = field(default_factory=list)
    #: Why sums have to stay.
    notes: list[str] = field(default_factory=list)
    #: The sums that failed or timed out elsewhere, and are not to be touched again.
    given_up: set[Node] = field(default_factory=set)
    #: Terms of the question that were read in words elsewhere, with the reading of their total.
    batches: list[tuple[list[Node], Reading]] = field(default_factory=list)
    #: The identities that were checked as they were found, and have no provisos.
    checked: dict[Claim, Provisos] = field(default_factory=dict)
    #: Whether some claim may have provisos.
    is_doubtful: bool = False
    #: Whether a sum that was left is the only one somewhere, and so cannot cancel.
    has_lone_sum: bool = False
    #: How many recurrences were looked for, and whether more may be.
    recurrences: int = 0
    is_frugal: bool = False
    #: A form in nested sums that is larger than this would not be shown, so it is not worth proving.
    room: int = 10**9
    #: How large the recurrences of a multiple sum may grow. It is more where the user asks for them, or for a proof.
    effort: Effort = MODEST
    _depth: int = 0

    @abstractmethod
    def simplified(self, node: Node, n: Variable, preferred: Sequence[Node] = ()) -> Outcome:
        """``node`` in independent sums and products, for large values of its only integer."""

    @abstractmethod
    def closed(self, node: Node, region: Region, outer: Variable | None = None) -> list[Claim]:
        """Claims on disjoint parts of ``region`` that make it up, in which no definite sum is left.

        Sums that do stay are nested in ``outer``, if that can be done. Raises :class:`Unclosed` otherwise.
        """

    def shown(
        self, left: Node, right: Node, region: Region, using: Sequence[Claim] = (), ring: Ring | None = None
    ) -> Claim:
        """The identity, on the part of ``region`` on which the kernel accepts it; that may be empty."""
        for claim in using:
            region &= claim.region
        found = where_zero(left - right, region, using, ring)
        claim = Identity(left, right, found.region, tuple(using), ring)
        self.is_doubtful |= bool(found.provisos)
        self.checked[claim] = []
        return claim

    def zero(self, node: Node, region: Region, using: Sequence[Claim] = ()) -> Claim:
        return self.shown(node, leaf(0), region, using)

    def taken(self, outcome: Outcome) -> Claim:
        """The claim of an outcome, whose remarks are kept here."""
        self.is_doubtful |= outcome.is_doubtful
        return outcome.claim

    def require_room(self, node: Node) -> None:
        """Give up a form, free of any sum that could be removed, if it has sums and is too large to be of use."""
        if node.size() > self.room and any(isinstance(x, SumOver) for x in node.walk()):
            raise Unclosed("it has no form without sums, and that in nested sums is no simpler", is_proved=True)

    @contextmanager
    def with_room(self, size: int) -> Iterator[None]:
        outer, self.room = self.room, size
        try:
            yield
        finally:
            self.room = outer

    @contextmanager
    def thoroughly(self) -> Iterator[None]:
        outer, self.effort = self.effort, THOROUGH
        try:
            yield
        finally:
            self.effort = outer

    @contextmanager
    def deeper(self) -> Iterator[None]:
        if self._depth >= _DEEPEST:
            raise Unclosed("its region falls into too many cases")
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1

    @contextmanager
    def on_trial(self) -> Iterator[list[str]]:
        """Within this, failures go to the list that it gives, and are forgotten afterwards."""
        outer, self.failures = self.failures, []
        try:
            yield self.failures
        finally:
            self.failures = outer
