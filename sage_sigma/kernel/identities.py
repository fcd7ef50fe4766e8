"""The rule of identities, which two procedures decide: arithmetic in a difference ring, and values on cells.

Both put an unknown for each function and use only its shift relations, so a zero that they find is a true one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.polynomial import coefficient, degree
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.cellwise import CellEvaluator, by_cells
from sage_sigma.expressions.constants import Constants, Needs, restarting
from sage_sigma.expressions.functions import Harmonic, Unspecified, floor
from sage_sigma.expressions.nodes import Binder, Node
from sage_sigma.expressions.ranges import in_class
from sage_sigma.expressions.values import UNDEFINED
from sage_sigma.kernel.claims import Claim, Provisos, gathered, require
from sage_sigma.regions.cells import Cell, Refine
from sage_sigma.regions.domain import Cut, Split, SplitOuter
from sage_sigma.regions.region import Region
from sage_sigma.sequences.lemmas import Lemmas
from sage_sigma.sequences.model import Sector
from sage_sigma.sequences.point_values import needs_of
from sage_sigma.sequences.support import truncated
from sage_sigma.sequences.translation import Translator

#: Sums, each with an expression that may be its closed form. They are hints, and need not be true.
Hints = Iterable[tuple[Node, Node]]
_LARGEST_MODULUS = 60


@dataclass(frozen=True)
class Ring:
    """How to read an identity in a difference ring, whose shift is that of ``index``."""

    index: Variable
    #: Hints for each residue class of the index modulo their number.
    hints: tuple[Hints, ...] = ((),)
    #: A second integer, and how many times that the index reaches.
    outer: Variable | None = None
    width: Fraction | None = None


class Shown(NamedTuple):
    region: Region
    provisos: Provisos


def _in_class_ring(node: Node, ring: Ring, hints: Hints) -> Shown | None:
    k, n = ring.index, ring.outer
    # The differences of the sums in a closed form are read with the help of the shallower ones.
    closed = sorted((form for _, form in hints), key=Node.depth)

    def work(needs: Needs) -> Shown | None:
        translator = Translator(k, Constants(needs, (n,) if n else ()), Lemmas, Sector(n, ring.width) if n else None)
        for form in closed:
            translator.sums.learn(translator(form))
        rest = translator.constants.modulo_radicals(translator(node).numerator())
        # The constant (-1)^n is opaque, so its two values are tried.
        signs = [v for v, pair in translator.constants.powers.items() if n and pair == (-1, frac(n))]
        if translator.domain.has_generic_range or any(rest.substitute(dict.fromkeys(signs, frac(s))) for s in (1, -1)):
            return None
        return Shown(translator.domain.region(k), translator.guards.provisos())

    try:
        return restarting(work, replace(needs_of([node, *closed], [k]), rationalize=True))
    except (*UNDEFINED, Cut, SplitOuter, UnsupportedExpressionError):
        return None


def in_ring(node: Node, ring: Ring, region: Region) -> Shown:
    """Where ``node`` is 0 in the ring. Any other integer would count as generic there, so none may occur."""
    k, modulus, own = ring.index, len(ring.hints), {ring.index, ring.outer} - {None}
    symbols = node.symbols.union(*(form.symbols for hints in ring.hints for _, form in hints))
    if not own <= set(region.variables) or not own >= symbols.intersection(region.variables):
        return Shown(region.nothing(), [])
    while modulus <= _LARGEST_MODULUS:
        try:
            hints = ring.hints if len(ring.hints) == modulus else ((),) * modulus
            found = {r: _in_class_ring(in_class(node, k, modulus, r), ring, hints[r]) for r in range(modulus)}
        except Split as split:
            modulus *= split.modulus
            continue
        parts = [x.region.preimage({k: (frac(k) - r) / modulus}) for r, x in found.items() if x]
        back = {k: floor(frac(k) / modulus)} if modulus > 1 else {}
        provisos = [p.substitute(back) for x in found.values() if x for p in x.provisos]
        return Shown(region & region.union_of(parts), provisos)
    return Shown(region.nothing(), [])


def _is_zero(value: CellEvaluator, node: Node, using: Sequence[Claim]) -> bool:
    """Whether ``node`` is 0, once each equation of ``using`` has removed one unknown."""
    value.truncate = truncated
    lefts = [value.of(claim.left) for claim in using]
    equations: list[tuple[Variable, Frac]] = []

    def reduced(f: Frac) -> Frac:
        for v, equation in equations:
            f = _without(value, f.numerator(), v, equation) if f.has(v) else f
        return value.reduced(value.constants.modulo_radicals(f.numerator()))

    for claim, left in zip(using, lefts):
        equation = reduced(left - value.of(claim.right))
        if (v := _pivot(value, equation, left)) is not None:
            equations.append((v, equation))
    return not reduced(value.of(node))


def _pivot(value: CellEvaluator, equation: Frac, left: Frac) -> Variable | None:
    """The unknown that an equation is to remove: the latest of its ``left`` side, of those that it can be solved for.

    One whose coefficient holds other unknowns is the last resort, since only its multiples of that can be removed.
    """

    def rank(v: Variable) -> tuple[bool, bool, int]:
        return left.has(v), not _has_unknown(value, coefficient(equation, v, 1)), v.age

    linear = [v for v in equation.variables() if _is_unknown(value, v) and degree(equation, v) == 1]
    return max(linear, key=rank, default=None)


def _without(value: CellEvaluator, p: Frac, v: Variable, equation: Frac) -> Frac:
    """``p`` less a multiple of ``equation``, which is linear in ``v``. No unknown is divided by: it may be 0."""
    factor = coefficient(equation, v, 1)
    while (d := degree(p, v)) > 0:
        multiple = coefficient(p, v, d) / factor
        if _has_unknown(value, multiple.denominator()):
            break
        value.nonzero(multiple.denominator())
        p = (p - multiple * frac(v) ** (d - 1) * equation).numerator()
    return p


def _is_unknown(value: CellEvaluator, v: Variable) -> bool:
    return isinstance(value.constants.labels.get(v), Binder | Harmonic | Unspecified)


def _has_unknown(value: CellEvaluator, f: Frac) -> bool:
    return any(_is_unknown(value, v) for v in f.variables())


def _on_cells(node: Node, region: Region, using: Sequence[Claim], all_or_nothing: bool) -> Shown:
    nodes = [node, *(side for claim in using for side in (claim.left, claim.right))]

    def work(value: CellEvaluator) -> Provisos | None:
        if _is_zero(value, node, using):
            return value.provisos
        # Where a cell is thin, fewer unknowns are independent than it seems.
        if (thin := value.cell.thinnest) and (all_or_nothing or thin[2] - thin[1] < _LARGEST_MODULUS):
            raise Refine(value.cell.slices())
        return None

    def needs(cell: Cell) -> Needs:
        return replace(needs_of(nodes, region.variables if not cell.coordinates else ()), rationalize=True)

    parts, provisos = [], []
    for cell, found in by_cells(region.onto({v for x in nodes for v in x.symbols}), work, needs):
        if isinstance(found, list):
            parts.append(cell.region)
            provisos.append(found)
        elif all_or_nothing:
            break
    return Shown(region & region.union_of(parts), gathered(provisos))


def where_zero(
    node: Node, region: Region, using: Sequence[Claim] = (), ring: Ring | None = None, all_or_nothing: bool = False
) -> Shown:
    """The part of ``region`` on which ``node`` is shown to have the value 0, given the claims of ``using``."""
    first = in_ring(node, ring, region) if ring and region else Shown(region.nothing(), [])
    if not (rest := region - first.region):
        return first
    second = _on_cells(node, rest, using, all_or_nothing)
    return Shown(first.region | second.region, gathered([first.provisos if first.region else [], second.provisos]))


@dataclass(frozen=True, eq=False)
class Identity(Claim):
    """Both sides have values, and their difference is 0 by shift relations and by the equations of ``using``."""

    using: tuple[Claim, ...] = ()
    ring: Ring | None = None

    def premises(self) -> Sequence[Claim]:
        return self.using

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        for claim in self.using:
            claim.require_on(self.region)
        shown = where_zero(self.left - self.right, self.region, self.using, self.ring, all_or_nothing=True)
        require(self.region <= shown.region, "the difference is not seen to be 0")
        return gathered([*inherited, shown.provisos])
