"""A complete reduction for the multiples of one hypergeometric term, over ``K(k)`` with ``sigma(k) = k + 1``.

After Abramov and Petkovsek, as completed by Chen, Huang, Kauers and Li. The term's quotient is made shift-reduced,
``u/sigma(v)``; the summable multiples are then the images ``L(w) = u sigma(w) - v w``. Subtracting images moves all
poles of one class to one position, and brings the polynomial part into a fixed complement of ``L(K[k])``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from sage_sigma import limits
from sage_sigma.arithmetic.factorization import Factors
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac, multiply
from sage_sigma.arithmetic.polynomial import (
    coefficient,
    coefficients,
    degree,
    divide_modulo,
    is_polynomial,
    leading_coefficient,
    quo_rem,
)
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.progress import checkpoint


class Term(NamedTuple):
    """The basis element ``k^power / pole^order`` of the remainders."""

    pole: Frac
    order: int
    power: int


#: By position in a class: a bound on the order of the pole, and the numerator of its principal part.
Poles = dict[int, tuple[int, Frac]]


def shifted(f: Frac, k: Variable, j: int) -> Frac:
    return f.translated(k, j)


@lru_cache(maxsize=4096)
def locate(q: Frac, k: Variable) -> tuple[Frac, int]:
    """``(p, j)`` with ``q(k) = p(k + j)``, where ``p`` depends only on the shift class of the monic ``q``."""
    n = degree(q, k)
    j = (coefficient(q, k, n - 1) / n).ceiling()
    return shifted(q, k, -j).trim(), j


class HypergeometricReduction:
    """Reduces ``f`` modulo the elements ``ratio sigma(g) - g``. ``factor`` gives monic irreducible factors in ``k``.

    Poles that are free to meet anywhere meet at the position 0 if ``canonical``, and otherwise where they are first
    seen, which saves moving them.
    """

    def __init__(
        self, ratio: Frac, k: Variable, factor: Callable[[Frac, Variable], Factors], canonical: bool = True
    ) -> None:
        self.k, self._factor, self._canonical = k, factor, canonical
        classes: dict[Frac, list[tuple[int, int]]] = {}
        for p, j, e in self._located(ratio):
            classes.setdefault(p, []).append((j, e))
        self._shell, self._u, self._v = ONE, ONE, self._fixed_pole(ratio)
        # Poles pass a factor of u only upwards and one of v only downwards, which fixes where they can all meet.
        self._home: dict[Frac, int] = {}
        for p, members in classes.items():
            total = sum(e for _, e in members)
            at = next(j for j, e in members if e * total >= 0)
            for j, e in members:
                limits.require(j - at, limits.TERMS, "the number of factors in a product's shift")
                between = multiply(self._shifted(p, i) for i in range(min(j, at), max(j, at)))
                self._shell *= between ** (e if j > at else -e)
            if total > 0:
                self._home[p], self._u = at, self._u * self._shifted(p, at) ** total
            elif total < 0:
                self._home[p], self._v = at - 1, self._v * self._shifted(p, at - 1) ** -total
        self._u = (ratio * self._shell * self._shifted(self._v, 1) / self._shifted(self._shell, 1)).trim()
        self._cofactor = self._v / self._shell
        self._images: dict[int, tuple[Frac, Frac] | None] = {}
        self._prepare_polynomials()

    def _shifted(self, f: Frac, j: int) -> Frac:
        return shifted(f, self.k, j)

    def _located(self, f: Frac) -> list[tuple[Frac, int, int]]:
        """The factors that move, each as the shift ``j`` of the ``p`` of its class, with its exponent."""
        return [(*locate(q, self.k), e) for q, e in self._factor(f, self.k)]

    def _fixed_pole(self, f: Frac) -> Frac:
        """The factor of the denominator that the shift does not move."""
        return ONE

    def _coefficients(self, p: Frac) -> dict[int, Frac]:
        return coefficients(p, self.k)

    def _apply(self, w: Frac) -> Frac:
        return self._u * self._shifted(w, 1) - self._v * w

    def _prepare_polynomials(self) -> None:
        """``L`` raises degrees by ``_rise``, but for at most one exponent, whose image gives one more pivot."""
        k, u, v = self.k, self._u, self._v
        top = max(degree(u, k), degree(v, k))
        self._rise, self._exception = top, None
        if coefficient(u - v, k, top):
            return
        self._rise = top - 1
        self._exception = (coefficient(v - u, k, top - 1) / coefficient(u, k, top)).integer()
        if self._exception is not None and self._exception >= 0:
            limits.require(self._exception, limits.TERMS, "the degree of the antidifference")
            power = frac(k) ** self._exception
            w, rest = self._reduce_polynomial(self._apply(power))
            if rest:
                lead = leading_coefficient(rest, k)
                self._images[degree(rest, k)] = (power - w) / lead, rest / lead

    def _image(self, n: int) -> tuple[Frac, Frac] | None:
        """A polynomial ``w`` and ``L(w)``, which is monic of degree ``n``; ``None`` if there is none."""
        if n in self._images:
            return self._images[n]
        exponent = n - self._rise
        if exponent < 0 or exponent == self._exception:
            return None
        w = frac(self.k) ** exponent
        image = self._apply(w)
        lead = leading_coefficient(image, self.k).inverse()
        pair = w * lead, image * lead
        if n < _CACHED_DEGREES:
            self._images[n] = pair
        return pair

    def _reduce_polynomial(self, p: Frac) -> tuple[Frac, Frac]:
        k, ws, rest = self.k, [], ZERO
        while p:
            checkpoint()
            n = degree(p, k)
            lead, pair = coefficient(p, k, n), self._image(n)
            if pair is None:
                term = lead * frac(k) ** n
                p, rest = p - term, rest + term
            else:
                ws.append(lead * pair[0])
                p -= lead * pair[1]
        return add(ws), rest

    def reduce(self, f: Frac, with_g: bool = True) -> tuple[Frac, dict[Term, Frac]]:
        """``g``, and the coordinates of the remainder ``f - (ratio sigma(g) - g)``, which are empty if it can be 0.

        Adding up ``g`` may cost more than all else. Unless ``with_g``, 0 is given in its place.
        """
        k, f = self.k, f * self._shell
        ws: list[Frac] = []
        remainder: dict[Term, Frac] = {}
        polynomials, classes = self._split(f)
        for p, poles in classes.items():
            home = self._home.setdefault(p, 0 if self._canonical else max(poles, key=lambda j: poles[j][0]))
            order, digits = self._gather(p, poles, home, ws, polynomials)
            q = self._shifted(p, home)
            while digits:
                digits, digit = quo_rem(digits, q, k)
                remainder |= {Term(q, order, i): c.trim() for i, c in coefficients(digit, k).items()}
                order -= 1
        w, rest = self._reduce_polynomial(add(polynomials))
        remainder |= {Term(ONE, 0, i): c.trim() for i, c in self._coefficients(rest).items()}
        return add([*ws, w]) * self._cofactor if with_g else ZERO, remainder

    def _split(self, f: Frac) -> tuple[list[Frac], dict[Frac, Poles]]:
        """The polynomial part and the principal parts. Kept apart, they spare all gcds with the whole denominator."""
        k = self.k
        classes: dict[Frac, Poles] = {}
        if is_polynomial(f, k):
            return [f], classes
        den = f.denominator()
        whole, rest = quo_rem(f.numerator(), den, k)
        for p, j, order in self._located(den):
            q = self._shifted(p, j)
            cofactor = quo_rem(den, q**order, k)[0]
            classes.setdefault(p, {})[j] = order, divide_modulo(rest, cofactor, q, order, k)
        if (fixed := self._fixed_pole(f)) == 1:
            return [whole], classes
        return [whole, divide_modulo(rest, den / fixed, frac(k), degree(fixed, k), k) / fixed], classes

    def _gather(self, p: Frac, poles: Poles, home: int, ws: list[Frac], polynomials: list[Frac]) -> tuple[int, Frac]:
        """Move the poles in the class of ``p`` to ``home``, the farthest first, and return what arrives there."""
        k = self.k
        while poles and (j := max(poles, key=lambda i: abs(i - home))) != home:
            checkpoint()
            (order, part), q = poles.pop(j), self._shifted(p, j)
            if not part:
                continue
            near = min(abs(i - j) for i in [home, *poles])
            limits.require(near, limits.TERMS, "the number of terms in the antidifference")
            step, leaving, arriving = (j - 1, self._u, self._v) if j > home else (j + 1, self._v, self._u)
            # The image of w is leaving * own, which cancels the pole at q, less arriving * moved.
            own = divide_modulo(part, leaving, q, order, k)
            moved, following = self._shifted(own, step - j), self._shifted(q, step - j)
            ws.append(moved / following**order if j > home else -own / q**order)
            whole, proper = quo_rem(arriving * moved, following**order, k)
            # Since part has a lower degree than the divisor, it only cancels the remainder.
            polynomials.append(whole - quo_rem(leaving * own, q**order, k)[0])
            known, other = poles.get(step, (0, ZERO))
            top = max(known, order)
            poles[step] = top, other * following ** (top - known) + proper * following ** (top - order)
        return poles.get(home, (0, ZERO))

    def element(self, term: Term) -> Frac:
        return frac(self.k) ** term.power / (term.pole**term.order * self._shell)


_CACHED_DEGREES = 200
