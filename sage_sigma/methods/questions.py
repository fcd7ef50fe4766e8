"""A question as the user put it, and an answer: a statement with the claims that prove it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from sage.symbolic.expression import Expression

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import (
    Condition,
    at_jumps,
    conditions_of,
    in_bounds,
    in_integer_places,
    region_of,
)
from sage_sigma.expressions.functions import Gamma
from sage_sigma.expressions.genericity import seems_zero
from sage_sigma.expressions.nodes import Node, Pow, is_infinite
from sage_sigma.expressions.points import range_of, signs, undefined
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import Claim, check
from sage_sigma.kernel.statements import Statement
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.search import Search
from sage_sigma.methods.steps import outer_binders
from sage_sigma.regions.cells import cells_of
from sage_sigma.regions.region import Region


@dataclass(frozen=True)
class Question:
    """About ``node``, as a sequence in ``index`` if it has one, under the user's conditions."""

    node: Node
    index: Variable | None
    declared: frozenset[Variable] = frozenset()
    conditions: tuple[Condition, ...] = ()
    #: What was taken for granted without the user's saying so.
    supposed: tuple[Condition, ...] = ()

    @cached_property
    def integers(self) -> frozenset[Variable]:
        own = in_bounds(self.node) | (self.declared & self.node.symbols)
        return frozenset(own | ({self.index} if self.index else set()))

    @cached_property
    def loose(self) -> list[Variable]:
        """The symbols that may be any number, but stand where people write integers."""
        return sorted(in_integer_places(self.node) - self.integers, key=lambda v: v.name)

    @property
    def standing(self) -> list[Condition]:
        """The conditions of every answer: the user's, and those for arguments that are integers by coincidence."""
        return [*self.conditions, *self.supposed, *(at_jumps(self.node, self.integers) if self.loose else ())]

    def allowed(self, integers: Iterable[Variable]) -> Region:
        return region_of(self.conditions, integers)

    def restricts(self, integers: Iterable[Variable]) -> bool:
        """Whether the user's conditions are about some of these integers."""
        own = set(integers)
        return any(test.symbols and test.symbols <= own for test, _ in self.conditions)

    def natural(self, integers: Iterable[Variable], floor: int = 0) -> Region:
        """The allowed points at which the integers that no condition speaks of are natural numbers."""
        own = set(integers)
        spoken = {v for test, _ in self.conditions if test.symbols <= own for v in test.symbols}
        return self.allowed(own).where(*(frac(v) - (floor if v is self.index else 0) for v in own - spoken))

    def in_order(self, region: Region) -> Region:
        """The part of ``region`` on which no outer range is reversed, unless the user has said what is wanted."""
        if self.restricts(region.variables):
            return region
        for x in outer_binders(self.node):
            if not is_infinite(x.lower) and not is_infinite(x.upper):
                region = (region - signs(x.upper - x.lower + 1, region)[1]) or region
        return region


@dataclass
class Answer:
    statement: Statement
    claims: list[Claim]
    #: The integer that ``valid_from`` speaks of, if the conditions bound it.
    index: Variable | None = None
    valid_from: int = 0
    notes: list[str] = field(default_factory=list)
    #: What was left undone.
    failures: list[str] = field(default_factory=list)
    #: The outcome in one integer, if there was just one.
    outcome: Outcome | None = None
    #: A form that is too long to be the answer.
    alternative: Answer | None = None

    def shown(self, node: Node) -> Expression:
        return to_symbolic(node, node.symbols - self.statement.integers)


def lower_bound(conditions: Sequence[Condition], n: Variable | None) -> int | None:
    """The ``c`` of the strongest condition ``n >= c``."""
    tests = [(test.polynomial(), relation) for test, relation in conditions if n and test.symbols == {n}]
    found = [(frac(n) - p).integer() for p, relation in tests if p is not None and relation == ">="]
    return max((c for c in found if c is not None), default=None)


def widened(wanted: Region, proved: Region, poles: Region, allowed: Region) -> list[Condition]:
    """Few and simple conditions that take in ``wanted``, and of the ``allowed`` points only those that are proved.

    Points at which the input has no value may be taken in too, where that makes the conditions simpler.
    """
    everything = Region(wanted.variables)
    safe, hull = proved | (everything - allowed), wanted.hull()
    if not hull <= safe | poles:
        return conditions_of(((safe | poles) & hull).given(allowed))
    (part,) = hull.conjunctions()
    safe, walls = safe | hull, [*part.nonnegatives, *part.zeros, *(-x for x in part.zeros)]
    for wall in sorted(walls, key=lambda w: len(w.variables())):
        walls.remove(wall)
        if beyond := everything.where(*walls) - safe:
            # That a formula for natural numbers also holds at -1 is not worth saying.
            is_natural = len(wall.variables()) == 1 and wall == frac(wall.variables()[0])
            walls.append(wall if is_natural else wall - frac(beyond.bounds(wall)[1] or 0) - 1)
    found = conditions_of(everything.where(*walls))
    return sorted(found, key=lambda c: (len(c.test.symbols), sorted(v.name for v in c.test.symbols)))


def divisors(node: Node, integers: Iterable[Variable]) -> list[Condition]:
    """That what ``node`` divides by does not vanish, where it depends on generic symbols alone.

    A formula that may hold nowhere, since its constants are related in a way that was not seen, is refused.
    """
    generic = node.symbols - set(integers)
    below = [x.base for x in node.walk() if isinstance(x, Pow) and (x.exponent.integer() or 0) < 0]
    constants = list(dict.fromkeys(x for x in below if not isinstance(x, Gamma) and x.symbols <= generic))
    if seems_zero(constants):
        names = ", ".join(str(to_symbolic(x)) for x in constants)
        raise UnsupportedExpressionError(
            f"the formula divides by {names}, and that seems to be 0 by a relation among its constants;"
            " write them so that the relation shows"
        )
    return [Condition(x, "!=") for x in constants if x.symbols]


def provisos(search: Search, claims: Sequence[Claim]) -> list[Condition]:
    """Have the kernel check the claims, but for the identities that it has seen; return what it could not decide."""
    return [Condition(p, "!=") for p in check(claims, {} if search.is_doubtful else dict(search.checked))]


def pole_error(node: Node, poles: Region) -> PoleInRangeError:
    """The error for an expression that has no value on a large part of its region, with an example."""
    cell = max(cells_of(poles), key=lambda cell: cell.dimension)
    point = (cell.lifted(cell.space.where(*(wall - 2 for wall in cell.walls))) or cell.region).point()
    where = ", ".join(f"{v} = {x}" for v, x in sorted(point.items(), key=lambda item: item[0].name))
    others = f", for {where} and infinitely many others" if point else ""
    return PoleInRangeError((_pole_in_range(node.substitute(point)) or f"{to_symbolic(node)} has no value") + others)


def _pole_in_range(node: Node) -> str | None:
    """Names the first term without a value, in an expression that has no integers left."""
    for x in outer_binders(node):
        k = x.index
        if poles := undefined(x.body, range_of(Region(), k, x.lower, x.upper, at_least=True)):
            low, _ = poles.bounds(frac(k))
            first = poles.point()[k] if low is None else low
            term = to_symbolic(x.body)
            return None if term.is_infinity() else f"{term} has a pole at {k} = {first}, inside the range"
    return None
