"""What the methods in one integer hand to each other."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.nodes import Node
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.identities import Identity
from sage_sigma.kernel.logic import Chain, Union
from sage_sigma.kernel.statements import differs
from sage_sigma.methods.steps import is_trivial, ray, unchanged
from sage_sigma.regions.region import Region
from sage_sigma.sequences.point_values import Values

#: How many indices below the proved bound are looked at.
_LONGEST_DESCENT = 2000

INDEPENDENT = "the sums that are left do not telescope, and are algebraically independent"


def beside(notes: list[str], failures: list[str]) -> list[str]:
    """The notes that still hold. A ring's sums are independent only if it has read all of them rightly."""
    return [note for note in notes if note != INDEPENDENT or not failures]


@dataclass
class Outcome:
    """A claim for all ``n >= start``, with what a user may want to know about it."""

    claim: Claim
    n: Variable
    start: int = 0
    #: Why there is nothing simpler, or what was left undone.
    notes: list[str] = field(default_factory=list)
    #: The constants that were taken for independent, so that a simpler form may have been missed.
    assumptions: list[str] = field(default_factory=list)
    #: Whether something was divided by whose zeros are not known, so that the claim has provisos.
    is_doubtful: bool = False
    #: Whether the right side is in its simplest form already.
    is_final: bool = False
    #: The derivation of the recurrence of a definite sum.
    recurrence: Any = None
    #: Makes the difference field that was used.
    describe_field: Callable[[], Any] | None = None

    @staticmethod
    def held(node: Node, n: Variable, *notes: str) -> Outcome:
        return Outcome(unchanged(node, ray(n, 0)), n, notes=list(notes))

    @property
    def node(self) -> Node:
        return self.claim.right

    def absorb(self, *earlier: Outcome) -> Outcome:
        """Take over the remarks of outcomes that this one rests on."""
        self.assumptions = list(dict.fromkeys([a for e in (*earlier, self) for a in e.assumptions]))
        self.notes = list(dict.fromkeys([note for e in (*earlier, self) for note in e.notes]))
        self.is_doubtful |= any(e.is_doubtful for e in earlier)
        return self

    def after(self, first: Outcome) -> Outcome:
        """This outcome, for the expression that ``first`` turned into its left side."""
        if is_trivial(first.claim) and first.claim.left == self.claim.left:
            return self.absorb(first)
        start = max(self.start, first.start)
        links = tuple(claim for claim in (first.claim, self.claim) if not is_trivial(claim))
        return replace(self, claim=Chain(first.claim.left, self.node, ray(self.n, start), links), start=start).absorb(
            first
        )

    def descended(self, floor: int = 0) -> Outcome:
        """The same claim from the least index, not below ``floor``, from which on the values of its sides agree."""
        left, n, start = self.claim.left, self.n, self.start
        difference = left - self.node
        values = Values(n, [difference])
        if not values.vanishes(difference, start) and differs(difference, {n: frac(start)}):
            raise ArithmeticError(f"the result fails its own check at {n} = {start}; please report this input")
        lowest = max(floor, start - _LONGEST_DESCENT)
        while start > lowest and values.vanishes(difference, start - 1):
            start -= 1
        if start == self.start:
            return self
        first = Identity(left, self.node, Region.between(n, start, self.start - 1))
        return replace(self, claim=Union(left, self.node, ray(n, start), (self.claim, first)), start=start)


def far_out(claim: Claim, n: Variable) -> Outcome | None:
    """The outcome for a claim that holds for all large ``n``."""
    return None if (start := first_of_tail(claim.region, n)) is None else Outcome(claim, n, start)


def first_of_tail(region: Region, n: Variable) -> int | None:
    """The least natural number from which on all are in ``region``."""
    missing = ray(n, 0) - region
    last = missing.bounds(frac(n))[1] if missing else -1
    return None if last is None else int(last) + 1
