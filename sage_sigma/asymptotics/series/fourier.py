"""Polylogarithms on a circle, in the angle: the Fourier series of Bernoulli's polynomials, and of a logarithm."""

from __future__ import annotations

import math

from sage.arith.misc import bernoulli

from sage_sigma.arithmetic.fraction import ONE, Frac, add, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.constants.sage_polylog import polylogarithm
from sage_sigma.asymptotics.facts import Facts
from sage_sigma.asymptotics.setting import E, call
from sage_sigma.errors import Nameless
from sage_sigma.expressions.enclosures import enclosure
from sage_sigma.expressions.functions import Call
from sage_sigma.expressions.functions.foreign import sage_function
from sage_sigma.expressions.nodes import Foreign, Node, leaf, power

#: A variable for the sum of ``exp(I x k)/(k + c)^m`` over the natural numbers, by ``(x, c, m)``. It has no name.
Tails = dict[tuple[Frac, Frac, int], Variable]


class Fourier:
    """For the ``p`` roots of ``base``, which has an angle."""

    def __init__(self, facts: Facts, base: Frac, p: int) -> None:
        self.facts, self.setting, self.named, self.p = facts, facts.setting, facts.setting.named, p
        modulus, angle = self.setting.polar(base)
        if modulus.algebraic_variables():
            raise Nameless
        #: A base and its conjugate share their functions, so that what is not real cancels.
        self.side = angle.sign()
        self.on_circle, self.modulus = modulus in (ONE, -ONE), modulus * modulus.sign()
        self.turn = angle * self.side + (self.named.pi if modulus.sign() < 0 else 0)
        self._axis = facts.off_the_axis(modulus, angle) if self.on_circle else None

    def polylogarithms(self, m: int) -> list[tuple[Frac, Frac]]:
        """Each root, with its polylogarithm of order ``m``."""
        unit, radius = self.named.imaginary_unit * self.side, self.setting.any_root(self.modulus, self.p)
        turn = self._in_first_period(m) if self.on_circle else self.turn
        found = []
        for j in range(self.p):
            angle = (turn + self.named.pi * 2 * j) / self.p
            even, odd = self._on_circle(m, angle) if self.on_circle else self._inside(m, radius, angle)
            found.append((radius * self.setting.exp(unit * angle), even + unit * odd))
        return found

    def lerch(self, c: Frac, m: int, start: int, tails: Tails) -> Frac:
        """The sum of ``base^k/(k + c)^m``, for a ``c`` that is no integer.

        The series for conjugate bases make up one over all integers, which is the Fourier series of an exponential.
        """
        if not self.on_circle or start < 0:
            raise Nameless
        turn, unit, pi = self._in_first_period(1), self.named.imaginary_unit, self.named.pi
        z, a = self.setting.exp(unit * turn), c * self.side
        tail = frac(tails.setdefault((turn, a, m), Variable("tail")))
        if self.side > 0:
            return tail - add(z**i / (c + i) ** m for i in range(start))
        # The derivatives in a of pi exp(I a (pi - x))/sin(pi a) are that times polynomials in the cotangent.
        cotangent, factor = Variable("cot"), ONE
        for j in range(1, m):
            slope = unit * (pi - turn) - pi * frac(cotangent)
            factor = (factor * slope - pi * (1 + frac(cotangent) ** 2) * factor.derivative(cotangent)) / -j
        sine, cosine = (self._of(name, self.setting.written(pi * a)) for name in ("sin", "cos"))
        whole = pi * self.named.exp(unit * a * (pi - turn)) / sine * factor.substitute({cotangent: cosine / sine})
        return (whole - tail + a**-m) * (-1) ** m - add(z**-i / (c + i) ** m for i in range(start))

    def _in_first_period(self, m: int) -> Frac:
        """The angle between 0 and two pi: a number is moved there, and a symbol is asked to be."""
        turn, full = self.turn, self.named.pi * 2
        if not self.setting.symbols(turn):
            if (box := enclosure(self.setting.written(turn / full), 200)) is None:
                raise Nameless
            turn -= full * int(box.real().lower().floor())
        for gap in (turn, full - turn):
            if self.facts.real_sign(gap) == -1:
                raise Nameless
            self.facts.require_positive(gap, is_strict=m == 1, is_real=True)
        if m == 1 and self._axis:
            self.facts.withdraw(self._axis)
        return turn

    def _of(self, name: str, x: Node) -> Frac:
        return self.named.of(call(name, x))

    def _on_circle(self, m: int, angle: Frac) -> tuple[Frac, Frac]:
        """The series of cosines, and that of sines."""
        pi, x = self.named.pi, self.setting.written(angle)
        numbers = [frac(-1, 2) if i == 1 else frac(bernoulli(i)) for i in range(m + 1)]
        polynomial = add(b * math.comb(m, i) * (2 * pi) ** i * angle ** (m - i) for i, b in enumerate(numbers))
        elementary = polynomial * frac((-1) ** (m // 2 + 1), 2 * math.factorial(m))
        if m == 1:
            return -self.setting.constants.opaque(call("log", self._chord(angle))), elementary
        other = self._opaque_part("real_part" if m % 2 else "imag_part", m, ONE, x)
        return (other, elementary) if m % 2 else (elementary, other)

    def _chord(self, angle: Frac) -> Node:
        """``2 sin(angle/2)``, as a cosine where that is simpler."""
        other = angle - self.named.pi
        name, x = ("cos", other) if other.size() < angle.size() else ("sin", angle)
        return call(name, self.setting.written(x / 2)) * 2

    def _opaque_part(self, name: str, m: int, radius: Frac, x: Node) -> Frac:
        z = self.setting.written(radius) * power(E, x * power(-1, frac(1, 2)))
        return self.setting.constants.opaque(Call((_polylog(m, z),), Foreign(name, sage_function(name))))

    def _inside(self, m: int, radius: Frac, angle: Frac) -> tuple[Frac, Frac]:
        x, write = self.setting.written(angle), self.setting.written
        if m > 1:
            unit = power(-1, frac(1, 2))
            up, down = (_polylog(m, write(radius) * power(E, x * unit * s)) for s in (1, -1))
            opaque = self.setting.constants.opaque
            return (opaque(up) + opaque(down)) / 2, (opaque(up) - opaque(down)) / (2 * self.named.imaginary_unit)
        self.facts.require_small(radius, is_strict=True)
        cosine, sine = self._of("cos", x), self._of("sin", x)
        even = -self._of("log", write(1 - 2 * radius * cosine + radius**2)) / 2
        return even, self._of("arctan", write(radius * sine / (1 - radius * cosine)))


def _polylog(m: int, z: Node) -> Node:
    return call("polylog", leaf(m), z) if m == 2 else Call((leaf(m), z), Foreign(polylogarithm.name(), polylogarithm))
