"""A function of a large index, in gamma functions whose arguments grow, in powers, and in sums and products."""

from __future__ import annotations

import math
from fractions import Fraction

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.continuity import discontinuous, start_of
from sage_sigma.asymptotics.facts import Facts
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.functions import (
    Binomial,
    Cosine,
    DoubleFactorial,
    Falling,
    Floor,
    Gamma,
    HarmonicSum,
    IntegerSequence,
    QBinomial,
    QPochhammer,
    Rising,
    Sine,
    as_binder,
    factorial,
    gamma,
    qpochhammer,
    rising,
)
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.nodes import Binder, Node, Pow, leaf, multiplied, plus, power, times
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.domain import Domain, Split
from sage_sigma.regions.forms import is_integer_valued

_LONGEST_PERIOD = 12


class Rewriting:
    """Its formulas hold from ``start`` on, under the conditions that it asks of ``facts``."""

    def __init__(self, facts: Facts, k: Variable) -> None:
        self.facts, self.setting, self.k, self._domain = facts, facts.setting, k, Domain(k)

    @property
    def start(self) -> int:
        return self._domain.start

    def begin_at(self, start: int) -> None:
        self._domain.begin_at(start)

    def line(self, node: Node, within: Node) -> tuple[Fraction, Frac]:
        """The rational slope of an argument, and its offset."""
        found = self.setting.line(node, self.k)
        if found is None or (slope := found[0].rational()) is None:
            raise UnsupportedExpressionError(f"an argument of {to_symbolic(within)} is not linear in {self.k}")
        return slope, found[1]

    def keep_above(self, slope: Fraction, offset: Frac, least: int) -> None:
        """Start where the argument is at least ``least``, if it is a number."""
        if (x := offset.rational()) is not None:
            self.begin_at(math.ceil((least - x) / slope))

    def constant(self, node: Node) -> Frac:
        """The value of a tree without the index. It is worked out for generic symbols, so they may not make it jump."""
        for x in node.walk():
            if not x.symbols or not x.symbols <= node.symbols:
                continue
            if (start := start_of(x)) is not None and x.args[1].symbols:
                # In integers it may stay opaque. For generic symbols that would hide a zero or a pole.
                is_continuous = self.facts.avoids_poles(self.setting.named.of(start))
                if not is_continuous and not x.symbols.issubset(self.facts.region.variables):
                    raise discontinuous(x)
            elif isinstance(x, Binder | HarmonicSum) and (ends := as_binder(x)).upper.symbols | ends.lower.symbols:
                upper = self.setting.named.of(ends.upper)
                count = upper - self.setting.named.of(ends.lower) + 1
                self.facts.require_positive(count - max(upper.ceiling(), 0), is_strict=False)
        return self.setting.named.of(node)

    def rewritten(self, node: Node) -> Node | None:
        """A simpler formula for this function, or ``None`` if it is a basic one."""
        if isinstance(node, Gamma):
            return self._gamma(node)
        if isinstance(node, Pow) and isinstance(node.base, Gamma) and (node.exponent.integer() or 0) < 0:
            return leaf(0) if self._ends_at_poles(node.base) else None
        if isinstance(node, Binomial):
            return self._binomial(node)
        if isinstance(node, Rising | Falling):
            return self._rising(node.as_rising() if isinstance(node, Falling) else node)
        if isinstance(node, DoubleFactorial):
            return self._double_factorial(node)
        if isinstance(node, Sine | Cosine):
            return node.in_powers(node.args[0])
        if isinstance(node, IntegerSequence):
            return self._sequence(node)
        if isinstance(node, Floor):
            return self._floor(node)
        if isinstance(node, Piecewise):
            return self._branch(node)
        return self._q_analogue(node) if isinstance(node, QPochhammer | QBinomial) else None

    def _sequence(self, node: IntegerSequence) -> Node:
        slope, offset = self.line(node.args[0], node)
        if node.is_one_sided:
            if slope <= 0 or offset.variables():
                raise UnsupportedExpressionError(f"the index of {to_symbolic(node)} may be negative")
            self.keep_above(slope, offset, 0)
        return node.formula()

    def _is_whole(self, slope: Fraction, offset: Frac) -> bool:
        return slope.denominator == 1 and offset.integer() is not None

    def _ends_at_poles(self, node: Gamma) -> bool:
        if self.k not in node.symbols:
            return False
        slope, offset = self.line(node.args[0], node)
        if slope < 0 and self._is_whole(slope, offset):
            self.keep_above(-slope, -offset, 0)
            return True
        return False

    def _gamma(self, node: Gamma) -> Node | None:
        x = node.args[0]
        slope, offset = self.line(x, node)
        if slope > 0:
            self.keep_above(slope, offset - frac(1, 1000), 0)
            return None
        if self._ends_at_poles(node):
            raise ZeroDivisionError("the gamma function has a pole")
        if slope.denominator > 1:
            raise UnsupportedExpressionError(f"{to_symbolic(node)} falls by fractions")
        start = self.setting.constants.node(offset)
        return (
            power(-1, leaf(self.k) * int(-slope)) * gamma(start) / rising(leaf(1) - start, leaf(self.k) * int(-slope))
        )

    def _binomial(self, node: Binomial) -> Node:
        x, y = node.args
        (top, a), (bottom, b) = self.line(x, node), self.line(y, node)
        if not self._is_whole(bottom, b):
            if self.setting.symbols(b):
                self._require_continuous(top, a + 1, node)
            return gamma(x + 1) * power(gamma(y + 1), -1) * power(gamma(x - y + 1), -1)
        if bottom < 0 or (not bottom and b.sign() < 0):
            self.keep_above(-bottom or Fraction(1), -b, 1)
            return leaf(0)
        if not bottom:
            limits.require(count := b.ceiling(), limits.TERMS, "the number of factors of a binomial")
            return times(*(x - i for i in range(count))) / factorial(y)
        self.keep_above(bottom, b, 0)
        if top <= 0:
            return power(-1, y) * rising(-x, y) / factorial(y)
        return gamma(x + 1) * power(gamma(y + 1), -1) * power(gamma(x - y + 1), -1)

    def _require_continuous(self, slope: Fraction, offset: Frac, node: Node) -> None:
        """The function jumps where this argument of a gamma function is at a pole, so no parameter may put it there."""
        if slope < 0:
            raise discontinuous(node)
        if self.setting.symbols(offset) or not slope:
            self.facts.require_positive(offset)

    def _rising(self, node: Rising) -> Node:
        a, length = node.args
        (slope, start), (step, count) = self.line(a, node), self.line(length, node)
        if not self._is_whole(step, count):
            if self.setting.symbols(count):
                self._require_continuous(slope, start, node)
            return gamma(a + length) * power(gamma(a), -1)
        if not step:
            limits.require(m := count.ceiling(), limits.TERMS, "the number of factors")
            return power(times(*(a + i for i in range(min(m, 0), max(m, 0)))), 1 if m >= 0 else -1)
        if step < 0:
            return power(-1, length) / rising(leaf(1) - a, -length)
        self.keep_above(step, count, 0)
        if not slope and (start.integer() or 0) <= 0 and start.integer() is not None:
            self.keep_above(step, count + start, 1)
            return leaf(0)
        if slope + step <= 0:
            return power(-1, length) * rising(leaf(1) - a - length, length)
        if slope < 0 and self._is_whole(slope, start):
            self.keep_above(-slope, -start, 0)
            self.keep_above(slope + step, count + start, 1)
            return leaf(0)
        return gamma(a + length) * power(gamma(a), -1)

    def _double_factorial(self, node: DoubleFactorial) -> Node:
        slope, offset = self.line(x := node.args[0], node)
        if slope < 0 or not self._is_whole(slope, offset):
            raise UnsupportedExpressionError(f"the argument of {to_symbolic(node)} is no growing integer")
        half, odd = x / 2, power(2, frac(1, 2)) / gamma(frac(1, 2))
        if slope % 2:
            factor = (odd + 1) / 2 + power(-1, x) * (leaf(1) - odd) / 2
        else:
            factor = odd if offset.ceiling() % 2 else leaf(1)
        return power(2, half) * gamma(half + 1) * factor

    def _floor(self, node: Floor) -> Node:
        """The argument less its fractional part, which is periodic and so a sum of powers of roots of unity."""
        slope, offset = self.line(node.args[0], node)
        start, period = offset.rational(), slope.denominator
        if start is None or period > _LONGEST_PERIOD:
            raise UnsupportedExpressionError(f"{to_symbolic(node)} has no short period")
        waves = [
            power(-1, (frac(self.k) - r) * frac(2 * j, period)) * frac((slope * r + start) % 1 / period)
            for r in range(period)
            for j in range(period)
        ]
        return node.args[0] - plus(*waves)

    def _branch(self, node: Piecewise) -> Node | None:
        def form(x: Node) -> Frac:
            if (p := x.polynomial()) is None or not x.symbols <= {self.k}:
                raise Split(1)
            return p

        try:
            return node.branch(form, self._domain)
        except Split:
            return None

    def _q_analogue(self, node: Node) -> Node | None:
        if isinstance(node, QBinomial):
            x, y, q = node.args
            p, r = x.polynomial(), (x - y).polynomial()
            forms = [f for f in (p, y.polynomial(), r) if f is not None and is_integer_valued(f)]
            if len(forms) < 3 or not (x.symbols | y.symbols) <= {self.k} or any(map(self._domain.negative, forms)):
                return None
            return qpochhammer(q, q, x) / qpochhammer(q, q, y) / qpochhammer(q, q, x - y)
        a, q, length = node.args
        slope, offset = self.line(length, node)
        if self.k in a.symbols | q.symbols or slope <= 0 or not self._is_whole(slope, offset):
            return None
        self.keep_above(slope, offset, 0)
        return multiplied(leaf(1) - a * power(q, j := Variable("j")), j, 0, length - 1)
