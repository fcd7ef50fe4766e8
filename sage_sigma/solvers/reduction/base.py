"""A complete reduction for the coefficient field of a polynomial tower of sums.

An element splits into components that sigma keeps apart, one for each monomial in the products. A component over
``K(k)`` goes to the hypergeometric reduction, and one over ``K(q^k)`` may go to its q-analogue. For any other, a basis
of remainders is grown on demand by ReducedPT, which is as complete, in any tower.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac
from sage_sigma.arithmetic.linear import add_multiple
from sage_sigma.arithmetic.polynomial import (
    coefficient,
    coefficients,
    is_polynomial,
    monomial,
    monomials,
    polynomial_part,
    principal_part,
    valuation,
)
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.solvers.reduced import reduced_solution
from sage_sigma.solvers.reduction.hypergeometric import HypergeometricReduction, Term
from sage_sigma.solvers.reduction.q_hypergeometric import QReduction
from sage_sigma.tower.tower import Kind, Tower

#: Coordinates in the basis of remainders, whose elements are numbered as they are met.
Vector = dict[int, Frac]


class Component(NamedTuple):
    """The multiples of ``product``; ``rest`` names the part of its cofactor that was not split further."""

    product: Frac
    rest: Any = None


class BaseReduction:
    """``tower`` holds ``k``, or its ground field does; it may grow by products while this object is in use.

    ``position`` gives the name and the shift of each of the ground field's variables other than ``k``. Unless
    ``canonical``, the basis of remainders follows the poles that come first. The q-reduction is quick, but its
    remainders are longer than they need be, so it is used only if they are not ``shown``.
    """

    def __init__(
        self,
        tower: Tower,
        k: Variable,
        position: Callable[[Variable], tuple[str, int]] | None = None,
        canonical: bool = True,
        shown: bool = True,
    ) -> None:
        self.tower, self.k, self._position, self._canonical = tower, k, position, canonical
        self._sums = [g for g in tower if g.kind is Kind.SUM and g.variable is not k]
        self.basis: list[Frac] = []
        self._numbers: dict[tuple[Frac, Term], int] = {}
        self._hypergeometric: dict[Frac, HypergeometricReduction] = {}
        self._grown: dict[Component, list[int]] = {}
        #: For each component, its q-reduction; ``None`` once it has had an element that this cannot take.
        self._q_reductions: dict[Component, QReduction | None] | None = None if shown else {}

    def element(self, vector: Vector) -> Frac:
        return add(c * self.basis[i] for i, c in vector.items())

    def reduce(self, f: Frac, with_g: bool = True) -> tuple[Frac, Vector]:
        """``g`` and the coordinates of ``f - (sigma(g) - g)``: linear in ``f``, and empty if ``f`` telescopes.

        Unless ``with_g``, 0 is given for ``g``.
        """
        gs: list[Frac] = []
        vector: Vector = {}
        for component, cofactor in self._split(f):
            reduction = (
                self._reduction(component.product) if component.rest is None else self._over_q(component, cofactor)
            )
            if reduction is not None:
                g, terms = reduction.reduce(cofactor, with_g)
                gs.append(g * component.product)
                for term, c in terms.items():
                    if (component.product, term) not in self._numbers:
                        self._numbers[component.product, term] = len(self.basis)
                        self._grown.setdefault(component, []).append(len(self.basis))
                        self.basis.append((reduction.element(term) * component.product).trim())
                    vector[self._numbers[component.product, term]] = c
            else:
                # Polynomial parts on their own, so that they can leave remainders in smaller fields.
                for part in self._polynomial_parts(cofactor):
                    gs.append(self._reduce_in_general(component, part * component.product, vector))
        return add(gs) if with_g else ZERO, vector

    def _polynomial_parts(self, f: Frac) -> list[Frac]:
        parts = []
        for g in reversed(self._sums):
            f, proper = polynomial_part(f, g.variable)
            parts.append(proper)
        return [part for part in (*parts, f) if part]

    def _ratio(self, product: Frac) -> Frac:
        return (self.tower.shift(product) / product).trim()

    def _reduction(self, product: Frac) -> HypergeometricReduction:
        if product not in self._hypergeometric:
            ratio = self._ratio(product)
            self._hypergeometric[product] = HypergeometricReduction(
                ratio, self.k, self.tower.ground.factor, self._canonical
            )
        return self._hypergeometric[product]

    def _over_q(self, component: Component, f: Frac) -> QReduction | None:
        """Its remainders stay independent over a larger field, so the general reduction can go on from them."""
        known = self._q_reductions
        if known is None or component.rest != "whole" or self._sums:
            return None
        if component not in known:
            ratio = self._ratio(component.product)
            powers = [
                t for t in self.tower.generators_in(ratio) if t.kind is Kind.PRODUCT and not self._moving(t.alpha)
            ]
            suits = len(powers) == len(self._moving(ratio)) == 1
            known[component] = QReduction(ratio, Tower(self.tower.ground, powers)) if suits else None
        if (reduction := known[component]) and self._moving(f) not in ([], [reduction.k]):
            known[component] = None
        return known[component]

    def _moving(self, f: Frac) -> list[Variable]:
        return [v for v in f.variables() if v is self.k or self.tower.moves(v)]

    def _others(self, *fs: Frac) -> list[Variable]:
        return [v for f in fs for v in f.variables() if v is not self.k and self.tower.moves(v)]

    def _split(self, f: Frac) -> Iterator[tuple[Component, Frac]]:
        if not self._sums and not self._others(f):
            yield Component(ONE), f
            return
        # A generator is kept whole if the shift of something above it mentions it.
        kept = frozenset(self.tower.closure(*(g.element for g in self._sums)))
        pending = [(f, ONE, kept)]
        while pending:
            f, product, kept = pending.pop()
            found = [g for g in self.tower.generators_in(f) if g not in kept and g.variable is not self.k]
            if not found:
                yield from self._split_ground(f, product)
                continue
            t = found[-1]
            laurent, proper = _laurent(f, t.variable)
            if proper:
                yield Component(product, t), proper
            for e, c in laurent.items():
                needed = kept.union(self.tower.closure(t.alpha)) if e else kept
                pending.append((c, product * t.element**e, needed))

    def _split_ground(self, f: Frac, product: Frac) -> Iterator[tuple[Component, Frac]]:
        product = product.trim()
        if self._sums or self._others(*(g.alpha for g in self.tower.generators_in(product))):
            yield Component(product, "whole"), f
            return
        plain = f
        if self._position is not None:
            for v in sorted(self._others(f), key=self._position, reverse=True):
                plain = coefficient(polynomial_part(plain, v)[0], v, 0)
        if plain:
            yield Component(product), plain
        if f != plain:
            yield Component(product, "ground"), f - plain

    def _reduce_in_general(self, component: Component, f: Frac, vector: Vector) -> Frac:
        known = self._grown.setdefault(component, [])
        moved = self._align(f) if component.rest == "ground" else ZERO
        f -= self.tower.delta(moved)
        basis = [self.basis[i] for i in known]
        generators = self.tower.closure(f, frac(self.k), *basis, *(g.element for g in self._sums))
        tower = Tower(self.tower.ground, generators)
        psi, (c, g) = reduced_solution(tower, [f, *basis])
        add_multiple(vector, -c[0].inverse(), {i: x for i, x in zip(known, c[1:]) if x})
        g, psi = moved + g / c[0], psi / c[0]
        if psi and self._sums and not self._others(psi):
            # Rational remainders are taken apart, so that harmonic numbers are still recognized.
            reduction = self._reduction(ONE)
            h, terms = reduction.reduce(psi)
            if len(terms) > 1 or psi != reduction.element(next(iter(terms))) * next(iter(terms.values())):
                parts = [x * reduction.element(term) for term, x in terms.items()]
                return g + h + add(self._reduce_in_general(component, part, vector) for part in parts)
        if psi:
            scale = next(iter(monomials(psi.numerator(), self.tower.moves).values()))
            scale /= next(iter(monomials(psi.denominator(), self.tower.moves).values()))
            known.append(len(self.basis))
            self.basis.append((psi / scale).trim())
            vector[known[-1]] = scale
        return g

    def _align(self, f: Frac) -> Frac:
        """``g`` such that each monomial in the ground field's variables has its last shift at 0 in ``f - delta(g)``."""
        assert self._position is not None
        own = {v for v in self._others(f) if v not in self.tower.levels}
        if own & set(f.denominator().variables()):
            return ZERO
        gs = []
        for m, c in monomials(f, own.__contains__).items():
            j, term = max(self._position(v)[1] for v, _ in m), c * monomial(m)
            gs += [self.tower.shift(term, -i) for i in range(1, j + 1)] + [
                -self.tower.shift(term, i) for i in range(-j)
            ]
        return add(gs)


def _laurent(f: Frac, t: Variable) -> tuple[dict[int, Frac], Frac]:
    """The coefficients of the Laurent polynomial in ``f``, and the proper fraction that is left."""
    low, x = max(-valuation(f, t), 0), frac(t)
    proper = ZERO
    if not is_polynomial(f * x**low, t):
        proper = polynomial_part(f, t)[1] - (principal_part(f, x, low, t) if low else ZERO)
    return {e - low: c for e, c in coefficients((f - proper) * x**low, t).items()}, proper
