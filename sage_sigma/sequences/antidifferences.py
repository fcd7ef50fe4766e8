"""Elements for sums by telescoping."""

from __future__ import annotations

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.polynomial import degree
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.sequences.free_sequences import is_transcendental
from sage_sigma.sequences.guards import Guards
from sage_sigma.sequences.model import Model
from sage_sigma.sequences.naming import NamingReduction, shape_of
from sage_sigma.solvers.reduction.base import BaseReduction
from sage_sigma.solvers.reduction.shallow import ShallowSums
from sage_sigma.solvers.reduction.sums import SumReduction
from sage_sigma.tower.ground import ConstantGround
from sage_sigma.tower.tower import Tower

#: Sums of ``1/(d k - r)^a`` up to this ``d`` get generators of their own, to be written with ``H_(dk)``.
LARGEST_MULTIPLE = 12


class Telescoping:
    """Finds antidifferences in algebraically independent sums of the least depth."""

    def __init__(self, model: Model, guards: Guards) -> None:
        self.model, self.guards = model, guards
        #: The generators that are polynomials in harmonic sums.
        self.harmonic: set[Variable] = set()
        #: The remainders that needed new sums, each with its antidifference.
        self.remainders: list[tuple[Frac, Frac]] = []
        self._start_over()

    def _start_over(self) -> None:
        """All sums so far become part of the coefficient field, where they may stand anywhere."""
        model = self.model
        position = None if isinstance(model.ground, ConstantGround) else model.position
        has_names = any(map(is_transcendental, model.needs.sequences))
        shown = not model.is_in_sector
        base = NamingReduction(model) if has_names else BaseReduction(model.tower, model.k, position, shown=shown)
        self._shallow = ShallowSums(base, self._create, self._separate)
        self._seen = len(model.tower)

    @property
    def reduction(self) -> SumReduction:
        reduction, tower = self._shallow.reduction, self.model.tower
        if new := [g for g in tower.generators[self._seen :] if g.variable not in reduction.ranks]:
            reduction.base.tower = Tower(tower.ground, [*reduction.base.tower, *new])
        self._seen = len(tower)
        return reduction

    def allow_in_denominators(self, f: Frac) -> None:
        if any(v in self._shallow.reduction.ranks for v in f.variables()):
            self._start_over()

    def find(self, f: Frac) -> Frac:
        reduction = self.reduction
        g, h, remainder = self._shallow.antidifference(reduction.sparse(f))
        if remainder:
            self.remainders.append((remainder, h))
        return g

    def without_new_sums(self, f: Frac) -> Frac | None:
        """An antidifference in the sums that there are, if it has one."""
        reduction = self.reduction
        g, remainder = reduction.reduce(reduction.sparse(f), decide=True)
        return None if remainder else reduction.flat(g)

    def _separate(self, b: Frac, sums: list[Variable]) -> bool:
        if self.model.letter(b):
            return self.harmonic.issuperset(sums)
        return not sums and (self.residue(b) or shape_of(self.model, b)) is not None

    def residue(self, b: Frac) -> tuple[int, int] | None:
        """``(d, a)`` if ``b = 1/(k - r/d)^a``."""
        k = self.model.k
        if b.variables() != (k,) or degree(b, k) > 0:
            return None
        a = degree(b.denominator(), k)
        root = (frac(k) + b / b.derivative(k) * a).rational() if a else None
        return (root.denominator, a) if root and root.denominator <= LARGEST_MULTIPLE else None

    def _create(self, summand: Frac, separate: bool) -> Variable:
        variable = self.model.add_sum(summand, self.guards.first_index(summand)).generator.variable
        if separate and self.residue(summand) is None and shape_of(self.model, summand) is None:
            self.harmonic.add(variable)
        return variable
