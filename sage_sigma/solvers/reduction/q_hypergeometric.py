"""The complete reduction for the multiples of one q-hypergeometric term, over ``K(t)`` with ``sigma(t) = q t``.

After Du, Huang and Li, *A q-Analogue of the Modified Abramov-Petkovsek Reduction*. Poles move as for the ordinary
shift, but for the one at 0, which stays. So what is left is a Laurent polynomial, and that is reduced from both ends.
"""

from __future__ import annotations

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ZERO, Frac, add, frac
from sage_sigma.arithmetic.linear import add_multiple
from sage_sigma.arithmetic.polynomial import coefficient, coefficients, degree, valuation
from sage_sigma.progress import checkpoint
from sage_sigma.solvers.recurrences.polynomial import q_logarithm
from sage_sigma.solvers.reduction.hypergeometric import HypergeometricReduction
from sage_sigma.tower.tower import Tower

#: The coefficients of a Laurent polynomial, by exponent.
Laurent = dict[int, Frac]


class QReduction(HypergeometricReduction):
    """``tower`` has just the generator ``t``."""

    def __init__(self, ratio: Frac, tower: Tower) -> None:
        self._tower = tower
        self._classes: list[Frac] = []
        super().__init__(ratio, tower.top.variable, tower.ground.factor, canonical=False)

    def _shifted(self, f: Frac, j: int) -> Frac:
        return self._tower.shift(f, j)

    def _located(self, f: Frac) -> list[tuple[Frac, int, int]]:
        """A factor is scaled to the constant term 1, which the shift keeps."""
        factors = [(p, e) for p, e in self._factor(f, self.k) if p != frac(self.k)]
        return [(*self._place((p / coefficient(p, self.k, 0)).trim()), e) for p, e in factors]

    def _place(self, p: Frac) -> tuple[Frac, int]:
        t, d = self.k, degree(p, self.k)
        for known in self._classes:
            j = (
                q_logarithm(self._tower, coefficient(p, t, d) / coefficient(known, t, d))
                if degree(known, t) == d
                else None
            )
            if j is not None and j % d == 0 and self._shifted(known, j // d) == p:
                return known, j // d
        self._classes.append(p)
        return p, 0

    def _fixed_pole(self, f: Frac) -> Frac:
        return frac(self.k) ** valuation(f.denominator(), self.k)

    def _coefficients(self, p: Frac) -> Laurent:
        low = valuation(p.denominator(), self.k)
        return {e - low: c for e, c in coefficients(p * frac(self.k) ** low, self.k).items()}

    def _prepare_polynomials(self) -> None:
        """``L(t^i)`` spans the exponents from ``i`` to ``i + _rise``. Each end is missing for at most one ``i``."""
        self._rise = max(degree(self._u, self.k), degree(self._v, self.k))
        #: What the images with a missing end come to, by an exponent that they remove: ``w``, and ``L(w)``.
        self._further: dict[int, tuple[Laurent, Laurent]] = {}
        for end, is_used in ((self._rise, lambda i: i >= 0), (0, lambda i: i < 0)):
            a, b = coefficient(self._u, self.k, end), coefficient(self._v, self.k, end)
            if a and b and (i := q_logarithm(self._tower, b / a)) is not None and is_used(i):
                limits.require(i, limits.TERMS, "the degree of the antidifference")
                w, rest = self._reduced(self._power_image(i))
                if rest:
                    self._further[max(rest)] = {e: -c for e, c in w.items()} | {i: frac(1)}, rest

    def _power_image(self, i: int) -> Laurent:
        image = self._u * self._tower.top.alpha**i - self._v
        return {e + i: c for e, c in coefficients(image, self.k).items()}

    def _reduced(self, p: Laurent) -> tuple[Laurent, Laurent]:
        """``w`` and ``p - L(w)``."""
        w: Laurent = {}
        top, bottom = max(p, default=0), min(p, default=0)
        for e in [*range(top, self._rise - 1, -1), *range(bottom, 0)]:
            checkpoint()
            i = e if e < 0 else e - self._rise
            if e in p and e in (image := self._power_image(i)):
                w[i] = p[e] / image[e]
                add_multiple(p, -w[i], image)
        for e, (other, image) in self._further.items():
            if c := p.get(e, ZERO) / image[e]:
                add_multiple(w, c, other)
                add_multiple(p, -c, image)
        return w, p

    def _reduce_polynomial(self, p: Frac) -> tuple[Frac, Frac]:
        w, rest = (add(c * frac(self.k) ** e for e, c in own.items()) for own in self._reduced(self._coefficients(p)))
        return w, rest
