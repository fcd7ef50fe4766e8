"""Powers, exponentials, logarithms and circular functions of expansions, by Taylor's series with its remainder."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac
from sage_sigma.arithmetic.polynomial import coefficient, degree
from sage_sigma.asymptotics.expansions import (
    INDEX,
    LOG,
    PLAIN,
    UNIT,
    Expansion,
    Exponent,
    Part,
    Scale,
    Size,
    cut,
    power_of_index,
)
from sage_sigma.asymptotics.setting import call
from sage_sigma.asymptotics.sizes import Deeper, Sizes, log_leading
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.enclosures import enclosure

_SIGN = Size(Scale(base=-ONE))


class _Tie(Exception):
    """Two terms with different scales are equally large."""


class Elementary:
    """Each function keeps the terms down to ``n^-order`` times its largest."""

    def __init__(self, sizes: Sizes, order: int) -> None:
        self.sizes, self.order, self.facts, self.setting = sizes, order, sizes.facts, sizes.facts.setting
        self.named = self.setting.named

    def taylor(self, coefficient_at: Callable[[int], Frac], small: Expansion) -> Expansion:
        """The power series with these coefficients, which has to converge near 0."""
        gaps = []
        for size in small.tops():
            if self.sizes.trend(size) in (0, 1) and not small.coefficient(size):
                raise Deeper
            self.sizes.require_decay(size)
            gaps += [-size.exponent] if self._is_plain(size.scale) else []
        count = math.ceil(self.order / min(gaps)) + 1 if gaps else self.order // 2 + 2
        terms, current = [], UNIT
        for j in range(count):
            terms.append(current.scaled(coefficient_at(j)))
            current = self._shortened(current * small)
        return Expansion.total([*terms, current.as_error()])

    def _is_plain(self, scale: Scale) -> bool:
        return self.sizes.rate(scale) == 0 and not scale.drift

    def _shortened(self, x: Expansion) -> Expansion:
        """Without what is below ``n^-order``, and below that times its own largest term."""
        parts = x.parts.items()
        return Expansion((s, cut(p, -self.order - 1 if self._is_plain(s) else p.top - self.order)) for s, p in parts)

    def _factored(self, x: Expansion) -> tuple[Size, Frac, Expansion]:
        """``x`` as its largest term, times 1 plus something that tends to 0."""
        if not x:
            raise ZeroDivisionError("division by zero")
        largest = self.sizes.largest(x.tops())
        if not all(map(x.coefficient, largest)):
            raise Deeper
        if len(largest) > 1:
            raise _Tie
        size, c = largest[0], x.coefficient(largest[0])
        self.facts.require_nonzero(log_leading(c))
        return size, c, x.without(size).scaled(c.inverse(), Size().over(size))

    def _by_parity(self, function: Callable[[Expansion], Expansion], x: Expansion) -> Expansion:
        """``function`` of ``x``, at the even and at the odd indices apart if that is needed."""
        try:
            return function(x)
        except _Tie:
            pass
        try:
            even, odd = (function(_at_parity(x, sign)) for sign in (1, -1))
        except _Tie:
            raise UnsupportedExpressionError("it is a function of terms that oscillate against each other") from None
        return (even + odd).scaled(frac(1, 2)) + (even - odd).scaled(frac(1, 2), _SIGN)

    def power(self, x: Expansion, exponent: Frac) -> Expansion:
        """The principal value."""
        if (e := exponent.integer()) is not None and e >= 0:
            return self._natural_power(x, e)
        if not x and e is None:
            self.facts.require_positive(exponent)
            return x
        return self._by_parity(lambda y: self._power(y, exponent), x)

    def _natural_power(self, x: Expansion, e: int) -> Expansion:
        if e < 2:
            return x if e else UNIT
        half = self._natural_power(x, e // 2)
        return (half * half * x if e % 2 else half * half).truncated(4 * self.order)

    def _power(self, x: Expansion, exponent: Frac) -> Expansion:
        (scale, e), c, small = self._factored(x)
        if exponent.integer() is None:
            self._require_positive(scale, c)
        tower = (exponent * frac(scale.tower)).rational()
        if tower is None:
            raise UnsupportedExpressionError("a factorial has an exponent that is not rational")
        square, base, c = (self.named.power(f, exponent) for f in (scale.square, scale.base, c))
        index_power = power_of_index((scale.drift + frac(e)) * exponent)
        binomials = [ONE]

        def binomial(j: int) -> Frac:
            if j:
                binomials.append(binomials[-1] * (exponent - j + 1) / j)
            return binomials[j]

        size = Size(Scale(square, tower, base, index_power.scale.drift), index_power.exponent)
        return self.taylor(binomial, small).scaled(c, size) if small else Expansion.term(c, size)

    def _require_positive(self, scale: Scale, c: Frac) -> None:
        """That the logarithm of a term is the sum of those of its factors."""
        if c.has(LOG):
            raise UnsupportedExpressionError("roots and logarithms of log(n) are not supported")
        if not all(map(self._is_positive, (scale.square, scale.base))) or not self._is_real(scale.drift):
            raise UnsupportedExpressionError("a root or logarithm is taken of something that may turn round 0")
        self.facts.require_off_cut(c)

    def _is_real(self, x: Frac) -> bool:
        if self.setting.symbols(x):
            return not x.algebraic_variables() and all(map(self.facts.is_real, x.variables()))
        if self.setting.constants.is_number(x):
            return not x.variables() or bool(self.setting.constants.complex(x).imag().is_zero())
        return (box := enclosure(self.setting.written(x), 64)) is not None and bool(box.imag().is_zero())

    def _is_positive(self, x: Frac) -> bool:
        return self._is_real(x) and self.facts.real_sign(x) == 1

    def log(self, x: Expansion) -> Expansion:
        return self._by_parity(self._log, x)

    def _log(self, x: Expansion) -> Expansion:
        (scale, e), c, small = self._factored(x)
        self._require_positive(scale, c)
        square, base, c = map(self.named.log, (scale.square, scale.base, c))
        log = frac(LOG)
        main = Expansion.series({2: square, 1: base + log * frac(scale.tower), 0: c + log * (scale.drift + frac(e))})
        return main + self.taylor(lambda j: frac((-1) ** (j + 1), j) if j else ZERO, small) if small else main

    def exp(self, x: Expansion) -> Expansion:
        return self._by_parity(self._exp, x)

    def _exp(self, x: Expansion) -> Expansion:
        if any(size.scale.base == -1 and self.sizes.trend(size) in (0, 1) for size, _ in x.terms()):
            raise _Tie
        if any(self.sizes.trend(error) in (0, 1) for error in x.errors()):
            raise Deeper
        lines = []
        for e in range(3):
            c = x.coefficient(Size(PLAIN, e))
            if c.denominator().has(LOG) or degree(c, LOG) > (e < 2):
                raise _too_fast()
            lines.append((coefficient(c, LOG, 0), coefficient(c, LOG, 1)))
            x = x.without(Size(PLAIN, e))
        (c, alpha), (base, tower), (square, _) = lines
        if (d := tower.rational()) is None or any(self.sizes.trend(size) in (0, 1) for size in x.tops()):
            raise _too_fast()
        exp, (scale, exponent) = self.setting.exp, power_of_index(alpha)
        factor = self._quadratic(exp(square)).scaled(exp(c), Size(Scale(ONE, d, exp(base), scale.drift), exponent))
        return factor * self.taylor(lambda j: frac(1, math.factorial(j)), x) if x else factor

    def wave(self, name: str, x: Expansion) -> Expansion:
        """A circular or hyperbolic function."""
        if name in _QUOTIENTS:
            above, below = (self.wave(own, x) if own else UNIT for own in _QUOTIENTS[name])
            return above * self.power(below, -ONE)
        is_odd, sign = name.startswith("sin"), 1 if name.endswith("h") else -1
        if all(self.sizes.trend(size) == -1 for size in x.tops()):
            return self.taylor(lambda j: frac(sign ** (j // 2), math.factorial(j)) if j % 2 == is_odd else ZERO, x)
        unit = ONE if sign > 0 else self.named.imaginary_unit
        forwards, backwards = self.exp(x.scaled(unit)), self.exp(x.scaled(-unit))
        return (forwards - backwards).scaled(1 / (2 * unit)) if is_odd else (forwards + backwards).scaled(frac(1, 2))

    def arctan(self, x: Expansion) -> Expansion:
        def odd(y: Expansion) -> Expansion:
            return self.taylor(lambda j: frac((-1) ** (j // 2), j) if j % 2 else ZERO, y)

        if all(self.sizes.trend(size) == -1 for size in x.tops()):
            return odd(x)
        size, c, _ = self._factored_or_refused(x)
        if size == Size() and self._is_real(c) and not c.has(LOG):
            start = Expansion.term(self.named.of(call("arctan", self.setting.written(c))))
            return start + odd(x.without(size) * self.power(UNIT + x.scaled(c), -ONE))
        if self.sizes.trend(size) != 1:
            raise UnsupportedExpressionError("the argument of an arctangent has no limit that is known")
        return Expansion.term(self.named.pi * self.sign(x) / 2) - odd(self.power(x, -ONE))

    def _factored_or_refused(self, x: Expansion) -> tuple[Size, Frac, Expansion]:
        try:
            return self._factored(x)
        except _Tie:
            raise UnsupportedExpressionError("it is a function of terms that oscillate against each other") from None

    def sign(self, x: Expansion) -> int:
        """Of the real part, far out."""
        (scale, _), c, _ = self._factored_or_refused(x)
        self._require_positive(scale, ONE)
        if not (sign := self.facts.real_sign(log_leading(c))):
            raise UnsupportedExpressionError("the sign of an argument is not known")
        return sign

    def near_zero(self, name: str, x: Expansion) -> Expansion:
        """The inverse sine, or an inverse hyperbolic function, of something that tends to 0."""

        def coefficient_at(j: int) -> Frac:
            m = j // 2
            weight = Fraction(1) if name == "arctanh" else Fraction(math.comb(2 * m, m), 4**m)
            return frac(weight / j * (-1 if name == "arcsinh" and m % 2 else 1)) if j % 2 else ZERO

        return self.taylor(coefficient_at, x)

    def composed(self, x: Expansion, inner: Expansion) -> Expansion:
        """``x`` at the integer ``inner``, a polynomial that tends to infinity."""
        if inner.parts == INDEX.parts:
            return x
        log, results = self.log(inner), []
        degree_of_inner, reciprocal = inner.parts[PLAIN].top, self.power(inner, -ONE)
        for scale, (terms, error) in x.parts.items():
            own = []
            powers: dict[Exponent, Expansion] = {}
            for e in sorted(terms, reverse=True):
                powers[e] = powers[e + 1] * reciprocal if e + 1 in powers else self.power(inner, frac(e))
                own.append(powers[e] * self._at_log(terms[e], log))
            own += [] if error is None else [Expansion.series({}, error * degree_of_inner)]
            results.append(Expansion.total(own) * self._scale_at(scale, inner, log))
        return Expansion.total(results)

    def _at_log(self, c: Frac, log: Expansion) -> Expansion:
        def polynomial(p: Frac) -> Expansion:
            total = Expansion()
            for i in range(degree(p, LOG), -1, -1):
                total = total * log + Expansion.term(coefficient(p, LOG, i))
            return total

        if not c.denominator().has(LOG):
            return polynomial(c)
        return polynomial(c.numerator()) * self.power(polynomial(c.denominator()), -ONE)

    def _scale_at(self, scale: Scale, inner: Expansion, log: Expansion) -> Expansion:
        result = self.geometric(scale.base, inner) * self.geometric(scale.square, inner * inner)
        if scale.tower:
            result *= self.exp((inner * log).scaled(frac(scale.tower)))
        return result * self.power(inner, scale.drift) if scale.drift else result

    def geometric(self, base: Frac, exponent: Expansion) -> Expansion:
        """A constant to the power of an expansion."""
        if base == 1:
            return UNIT
        terms, error = exponent.parts.get(PLAIN, Part({}))
        is_polynomial = error is None and set(terms) <= {0, 1, 2} and not any(c.has(LOG) for c in terms.values())
        if len(exponent.parts) > 1 or not terms or not is_polynomial:
            self.facts.require_nonzero(base)
            return self.exp(exponent.scaled(self.named.log(base)))
        c, linear, square = (self.named.power(base, terms[e]) if e in terms else ONE for e in range(3))
        return self._quadratic(square).scaled(c, Size(Scale(base=linear)))

    def _quadratic(self, square: Frac) -> Expansion:
        """``square^(n^2)``. For a root of unity that is periodic, and so a sum of its powers ``n``."""
        if (p := self.setting.period_of(square)) is None:
            sign = -1 if (square.rational() or 0) < 0 else 1
            return Expansion.term(ONE, Size(Scale(square * sign, base=frac(sign))))
        weights = [add(square ** ((r * r - j * r) % p) for r in range(p)) / p for j in range(p)]
        return Expansion.total(Expansion.term(c, Size(Scale(base=square**j))) for j, c in enumerate(weights))


_QUOTIENTS = {
    "tan": ("sin", "cos"),
    "cot": ("cos", "sin"),
    "sec": ("", "cos"),
    "csc": ("", "sin"),
    "tanh": ("sinh", "cosh"),
    "coth": ("cosh", "sinh"),
    "sech": ("", "cosh"),
    "csch": ("", "sinh"),
}
WAVES = frozenset({"sin", "cos", "sinh", "cosh", *_QUOTIENTS})


def _at_parity(x: Expansion, sign: int) -> Expansion:
    """``x`` where ``(-1)^n`` is ``sign``."""
    parts = [Expansion([item]) for item in x.parts.items()]
    flipped = [own.scaled(frac(sign), _SIGN) if next(iter(own.parts)).base.sign() < 0 else own for own in parts]
    return Expansion.total(flipped)


def _too_fast() -> UnsupportedExpressionError:
    return UnsupportedExpressionError("an exponent grows in another way than n^2, n*log(n), n and log(n) do")
