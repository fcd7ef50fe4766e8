"""Cells: convex parts of a region, in coordinates of their own, on which questions about signs have one answer.

A question with two answers raises :class:`Refine` with smaller cells, and the work starts again on each of them.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NoReturn

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ZERO, Frac, frac
from sage_sigma.arithmetic.linear import nullspace
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.regions.forms import is_integer_valued, linear, slopes_of, whole_part
from sage_sigma.regions.region import Region


class Refine(Exception):
    """The answer differs between these cells, which make up the one that was asked."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells = cells


class Undecided(Exception):
    """A sign that matters is not decided by any region."""


def cells_of(region: Region) -> list[Cell]:
    """Disjoint cells that make up ``region``."""
    return Cell(Region(region.variables), (), region.variables, {}, ()).parts(region)


class Cell:
    """The integer points of ``space`` that are not negative on ``walls``, and on which no equation holds.

    They correspond one to one to points in the variables ``origin``: ``images`` has those of them that are no
    coordinates, and each other coordinate is the floor of a linear form, as ``quotients`` says.
    """

    def __init__(
        self,
        space: Region,
        walls: tuple[Frac, ...],
        origin: tuple[Variable, ...],
        images: dict[Variable, Frac],
        quotients: tuple[tuple[Variable, Frac], ...],
    ) -> None:
        self.space, self.walls, self.origin, self.images, self.quotients = space, walls, origin, images, quotients
        self.coordinates = space.variables
        self._bounds: dict[Frac, tuple[Fraction | None, Fraction | None]] = {}

    @cached_property
    def region(self) -> Region:
        """The points, in the original variables."""
        return self.lifted(self.space)

    def lifted(self, part: Region) -> Region:
        """A region in the coordinates, in the original variables."""
        images = {v: image for v, image in self.images.items() if v in self.origin}
        wide = part.over(self.origin).where_zero(*(frac(v) - image for v, image in images.items()))
        return wide.onto(self.origin)

    def parts(self, part: Region) -> list[Cell]:
        """The cells of a part of ``space``."""
        cells = []
        for zeros, walls, quotients in part.conjunctions(disjoint=True):
            space = Region(part.variables)
            for t, form in quotients:
                space = space.with_floor(t, form)
            cell = Cell(space.where(*walls), walls, self.origin, self.images, (*self.quotients, *quotients))
            if zeros:
                cells += cell._solved(zeros)
            else:
                cells += cell.parts(cell.space) if quotients else [cell]
        return cells

    def _solved(self, zeros: tuple[Frac, ...]) -> list[Cell]:
        """Remove one variable by the first equation, after Euclid's steps have given it the slope 1 or -1."""
        space, images, quotients = self.space.where_zero(*zeros), self.images, self.quotients
        equation = zeros[0] / math.gcd(*map(int, slopes_of(zeros[0]).values()))
        while True:
            slopes = slopes_of(equation)
            v = min(slopes, key=lambda u: (abs(slopes[u]), u not in self.origin, -u.age))
            if abs(slopes[v]) == 1:
                image = frac(v) - equation / frac(slopes[v])
            else:
                t, moved = Variable("t"), whole_part(equation / frac(slopes[v]))
                image, quotients = frac(t) - moved + frac(v), (*quotients, (t, moved))
            space = space.preimage({v: image})
            images = {u: x.substitute({v: image}) for u, x in images.items()} | {v: image}
            if not (equation := equation.substitute({v: image})):
                return Cell(space, (), self.origin, images, quotients).parts(space)

    def split(self, *parts: Region) -> NoReturn:
        """Go on with disjoint parts of ``space``, and with the rest of it."""
        rest = self.space - self.space.union_of(parts)
        raise Refine([cell for part in (*parts, rest) for cell in self.parts(part)])

    def split_residues(self, form: Frac) -> NoReturn:
        """Go on with each value of the fractional part of a linear form."""
        t, den = Variable("t"), form.denominator().integer() or 1
        limits.require(den, limits.TERMS, "the number of residue classes")
        wide = self.space.over([t])
        self.split(*(wide.where_zero(form - frac(t) - frac(r, den)).without([t]) for r in range(den)))

    def is_known(self, form: Frac) -> bool:
        """Whether ``form`` is a polynomial over the rationals in the coordinates alone."""
        return all(v in self.coordinates for v in form.variables()) and not form.denominator().variables()

    def is_integer(self, form: Frac) -> bool:
        return self.is_known(form) and is_integer_valued(form)

    def bounds(self, form: Frac) -> tuple[Fraction | None, Fraction | None]:
        """The least and the greatest value of a linear form; ``None`` if there is none."""
        offset = form.substitute(dict.fromkeys(form.variables(), ZERO))
        if (moving := form - offset) not in self._bounds:
            self._bounds[moving] = self.space.bounds(moving) if moving else (Fraction(0), Fraction(0))
        (low, high), c = self._bounds[moving], offset.rational() or 0
        return None if low is None else low + c, None if high is None else high + c

    def is_negative(self, form: Frac) -> bool:
        """Whether a polynomial in the coordinates is negative."""
        if linear(form) is not None:
            low, high = self.bounds(form)
            if low is not None and low >= 0:
                return False
            if high is not None and high < 0:
                return True
        elif not self.space.can_express(form):
            return self._is_negative_by_terms(form)
        part = self.space.where(form)
        if part and not self.space <= part:
            self.split(part)
        return not part

    def _is_negative_by_terms(self, form: Frac) -> bool:
        for expanded, _ in self.expansions(form):
            if all(c > 0 for _, c in expanded.terms()):
                return False
        if self.has_one_sign(form):
            return self.sign_at_a_point(form) < 0
        raise Undecided(f"the sign of {form} is not decided")

    def sign_at_a_point(self, form: Frac) -> int:
        return form.substitute({v: frac(x) for v, x in self.space.point().items()}).sign()

    def expansions(self, p: Frac) -> Iterator[tuple[Frac, dict[Variable, Frac]]]:
        """``p`` as a polynomial in walls, each named by a new variable, for each choice of walls that allows it."""
        own = [v for v in p.variables() if v in self.coordinates]
        for count in range(len(own), len(self.coordinates) + 1):
            for walls in itertools.combinations(self.walls, count):
                names = {Variable("w"): wall for wall in walls}
                if (images := _inverted(names, own)) is not None:
                    yield p.substitute(images), names

    def has_one_sign(self, p: Frac, positive: Iterable[Variable] = (), nonnegative: Iterable[Variable] = ()) -> bool:
        """Whether ``p`` is seen to be positive throughout, or negative: its terms in the walls have one sign."""
        positive, edge = set(positive), None
        if any(v not in (*self.coordinates, *positive, *nonnegative) for v in p.variables()):
            return False
        for expanded, names in self.expansions(p):
            terms = expanded.terms()
            if len({c > 0 for _, c in terms}) == 1:
                factors = [[v for v, _ in m if v not in positive] for m, _ in terms]
                if not all(factors):
                    return True
                # Past a wall of the shortest term, a shorter term appears. So the splitting ends.
                walls = [names[vs[0]] for vs in sorted(factors, key=len) if all(v in names for v in vs)]
                edge = edge or next((wall for wall in walls if self.bounds(wall)[0] == 0), None)
        if edge is not None:
            # The terms vanish together only on walls, so those are taken apart.
            self.split(self.space.where_zero(edge))
        return False

    def avoid(self, form: Frac) -> None:
        """Make sure that a linear form has no zero on the cell."""
        low, high = self.bounds(form)
        if (low is None or low <= 0) and (high is None or high >= 0) and (zeros := self.space.where_zero(form)):
            self.split(zeros, self.space.where(form) - zeros)

    def floor(self, form: Frac) -> Frac:
        """The floor of a linear form, as a linear form."""
        whole = whole_part(form)
        known = [(q.substitute(self.images), frac(t).substitute(self.images)) for t, q in self.quotients]
        guesses = [whole]
        for q, t in known:
            guesses += [whole_part(form - s * q) + s * t for s in (1, -1) if _has_whole_slopes(form - s * q)]
        for guess in guesses:
            low, high = self.bounds(form - guess)
            if low is not None and high is not None and math.floor(high) - math.floor(low) <= 1:
                self.is_negative(form - guess - math.floor(high))
                return guess + math.floor(low)
        quotient = Variable("t"), form - whole
        space = self.space.with_floor(*quotient)
        raise Refine(Cell(space, (), self.origin, self.images, (*self.quotients, quotient)).parts(space))

    @cached_property
    def thinnest(self) -> tuple[Frac, int, int] | None:
        """The wall from which the cell reaches least far, with its least and greatest value; ``None`` if none ends."""
        found = [(wall, *self.bounds(wall)) for wall in self.walls]
        ending = [(wall, int(low or 0), int(high)) for wall, low, high in found if high is not None]
        return min(ending, key=lambda entry: entry[2] - entry[1], default=None)

    def slices(self) -> list[Cell]:
        """The cells of lower dimension that a thin cell consists of."""
        assert self.thinnest is not None
        wall, low, high = self.thinnest
        limits.require(high - low, limits.TERMS, "the number of cases to take one by one")
        return [cell for x in range(low, high + 1) for cell in self.parts(self.space.where_zero(wall - x))]

    @cached_property
    def dimension(self) -> int:
        """The number of independent directions in which the cell is infinite."""
        ending = [wall for wall in self.walls if self.bounds(wall)[1] is not None]
        vectors = [{v: frac(c) for v, c in slopes_of(wall).items()} for wall in ending]
        return len(self.coordinates) - len(vectors) + len(nullspace(vectors))


def _has_whole_slopes(form: Frac) -> bool:
    return all(c.denominator == 1 for c in slopes_of(form).values())


def _inverted(names: dict[Variable, Frac], wanted: list[Variable]) -> dict[Variable, Frac] | None:
    """The ``wanted`` variables in terms of the named linear forms, if they are combinations of them."""
    images: dict[Variable, Frac] = {}
    for name, form in names.items():
        form = form.substitute(images)
        v = next((v for v in form.variables() if v not in names), None)
        if v is None:
            return None
        image = frac(v) + (frac(name) - form) / form.derivative(v)
        images = {u: x.substitute({v: image}) for u, x in images.items()} | {v: image}
    is_done = all(v in images and set(images[v].variables()) <= set(names) for v in wanted)
    return images if is_done else None


def dimension(region: Region) -> int:
    """The number of independent directions in which ``region`` is infinite; -1 if it has no point."""
    return max((cell.dimension for cell in cells_of(region)), default=-1)
