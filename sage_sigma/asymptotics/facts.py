"""Signs and sizes of constants. What depends on parameters and is not known becomes a condition."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from sage_sigma.arithmetic.factorization import integer_factors, signed_factors
from sage_sigma.arithmetic.fraction import ONE, Frac, frac, multiply
from sage_sigma.arithmetic.polynomial import monomial
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.bounds import bound_of, follows_from, sign_under
from sage_sigma.asymptotics.expansions import LOG
from sage_sigma.asymptotics.setting import E, Setting, call
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition
from sage_sigma.expressions.enclosures import enclosure
from sage_sigma.expressions.functions import Gamma, absolute
from sage_sigma.expressions.genericity import doubtful, is_apart_from_zero
from sage_sigma.expressions.nodes import Node, Pow, leaf, power
from sage_sigma.expressions.points import signs
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.cells import dimension
from sage_sigma.regions.region import Region

_PRECISIONS = (64, 1000)


class Facts:
    """What is known on ``region`` under the conditions that are ``given``, and what has been asked for besides."""

    def __init__(self, setting: Setting, region: Region, given: Iterable[Condition] = ()) -> None:
        self.setting, self.region, self.given = setting, region, tuple(given)
        self._asked: dict[Condition, None] = {}
        #: For each constant whose modulus has to be at most 1, whether it has to be less.
        self._small: dict[Frac, bool] = {}
        self._nonzero: dict[Frac, None] = {}
        #: For a modulus, the conditions that are needed only if that may be 1.
        self._on_circle: dict[Condition, Frac] = {}
        #: What the values of constants rest on. Those are remembered, so these outlast a trial.
        self._lasting: dict[Condition, None] = {}
        setting.named.is_known_small = self._is_known_small
        setting.evaluate.avoids_poles = self.avoids_poles

    def conditions(self) -> list[Condition]:
        """All that was asked for, without what follows from the rest."""
        discs: dict[Node, bool] = {}
        for x, is_strict in self._small.items():
            test = self._room(x)
            discs[test] = discs.get(test, False) or is_strict
        inside = [x for x in self._small if discs[self._room(x)]]
        nonzero = [p for p in self._nonzero if not any(_is_on_circle(p, x) for x in inside)]
        bounds = self._asked | self._lasting
        asked = [c for c in bounds if c.relation != ">=" or Condition(c.test, ">") not in bounds]
        return [
            *(Condition(test, ">" if is_strict else ">=") for test, is_strict in discs.items()),
            *asked,
            *(condition for condition, x in self._on_circle.items() if not discs.get(self._room(x))),
            *(Condition(self.setting.written(p), "!=") for p in nonzero),
        ]

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """What is asked for within this is forgotten if it ends with an exception."""
        before = dict(self._asked), dict(self._small), dict(self._nonzero), dict(self._on_circle)
        try:
            yield
        except Exception:
            self._asked, self._small, self._nonzero, self._on_circle = before
            raise

    def ask(self, condition: Condition) -> None:
        self._asked[condition] = None

    def withdraw(self, condition: Condition) -> None:
        """Take back a condition that follows from another."""
        self._asked.pop(condition, None)

    def real_sign(self, x: Frac) -> int | None:
        """The sign of the real part; ``None`` if it depends on parameters."""
        if not x.variables():
            return x.sign()
        if self.setting.constants.is_number(x):
            return int(self.setting.constants.complex(x).real().sign())
        if not self.setting.symbols(x):
            return self._by_intervals(x, lambda box: box.real(), "the sign of")
        if self.region.can_express(x):
            nonnegative, nonpositive = self.region.where(x), self.region.where(-x)
            return 1 if not nonpositive else -1 if not nonnegative else None
        return self._by_bounds(x)

    def _by_intervals(self, x: Frac, measure: Any, what: str) -> int:
        node = self.setting.written(x)
        for bits in _PRECISIONS:
            if (box := enclosure(node, bits)) is not None and not (value := measure(box)).contains_zero():
                return 1 if value.lower() > 0 else -1
        raise UnsupportedExpressionError(f"{what} {to_symbolic(node)} could not be decided")

    def _by_bounds(self, x: Frac) -> int | None:
        """From the bounds that are given for a symbol, or for its real part."""
        if not self.given:
            return None
        test = self.setting.written(x)
        return sign_under(test, self.given) or sign_under(call("real_part", test), self.given)

    def is_real(self, v: Variable) -> bool:
        """An inequality is true only of real numbers."""
        bounds = filter(None, map(bound_of, self.given))
        return v in self.region.variables or any(bound.subject == leaf(v) for bound in bounds)

    def size(self, x: Frac) -> int | None:
        """The sign of ``|x| - 1``; ``None`` if it depends on parameters."""
        x, angle = self.setting.polar(x)
        for v in sorted(self.setting.symbols(angle), key=lambda v: v.name):
            if not self.is_real(v):
                self.ask(Condition(call("imag_part", leaf(v)), "=="))
        if angle and not self._stays_real(angle):
            raise UnsupportedExpressionError(f"{to_symbolic(self.setting.written(angle))} is not known to be real")
        if (number := x.rational()) is not None:
            return (abs(number) > 1) - (abs(number) < 1)
        if self.setting.constants.is_number(x):
            return int((self.setting.constants.complex(x).norm() - 1).sign())
        if not self.setting.symbols(x):
            return self._by_intervals(x, lambda box: abs(box) - 1, "the size of")
        room = sign_under(self._room(x), self.given) if self.given else None
        return -room if room else self._size_of_line(x)

    def _stays_real(self, angle: Frac) -> bool:
        """Whether this is real for real symbols."""
        labels = [label for v in angle.variables() if (label := self.setting.constants.labels.get(v))]
        return all(not x.symbols and (box := enclosure(x, 64)) is not None and box.imag().is_zero() for x in labels)

    def _size_of_line(self, x: Frac) -> int | None:
        """For a power of a linear function, times a number, of which the given bounds say enough."""
        factors = signed_factors(x)
        if len(factors) != 1 or x.algebraic_variables():
            return None
        (line, e), scale = factors[0], (x / factors[0][0] ** factors[0][1]).rational()
        if scale is None or (abs(e) > 1 and abs(scale) != 1):
            return None
        if not all(map(self.is_real, line.variables())):
            return None
        line *= frac(abs(scale)) ** (1 if e > 0 else -1)
        above, below = self.real_sign(line - 1), self.real_sign(line + 1)
        found = 1 if above == 1 or below == -1 else -1 if (above, below) == (-1, 1) else None
        return found and (found if e > 0 else -found)

    def _is_known_small(self, x: Frac) -> bool:
        if not self.given or self.setting.polar(x)[1]:
            return False
        # The square, since x may be the root of a parameter.
        within = Condition(self._room(x * x))
        return within in self.given or follows_from(within, self.given)

    def require_small(self, x: Frac, is_strict: bool) -> None:
        """That ``|x| < 1``, or ``|x| <= 1``."""
        if (size := self.size(x)) is None:
            x = self.setting.polar(x)[0]
            self._small[x] = self._small.get(x, False) or is_strict
        elif size > 0 or (is_strict and not size):
            raise UnsupportedExpressionError(
                f"the formulas at hand need {to_symbolic(self.setting.written(x))} to be below 1"
            )

    def _room(self, x: Frac) -> Node:
        """An expression that has the sign of ``1 - |x|``."""
        setting = self.setting
        factors = [self._without_root(p, e) for p, e in signed_factors(x) if setting.symbols(p)]
        scale = x / multiply(p**e for p, e in factors)
        label = setting.constants.labels.get(factors[0][0].variables()[0])
        if len(factors) == 1 and factors[0][0].size() == 2 and scale in (ONE, -ONE) and _is_exponential(label):
            assert isinstance(label, Pow)
            return call("real_part", label.exponent * (-1 if factors[0][1] > 0 else 1))
        root = abs(factors[0][1]) if len(factors) == 1 else 1
        above, below = (multiply(p ** (abs(e) // root) for p, e in factors if e * s > 0) for s in (1, -1))
        number = scale.rational()
        size = leaf(abs(number)) if number is not None else absolute(setting.written(scale))
        size = setting.written(setting.named.of(power(size, frac(1, root))))
        if above == 1:
            return absolute(setting.written(below)) - size
        if below == 1:
            return power(size, -1) - absolute(setting.written(above))
        return absolute(setting.written(below)) - size * absolute(setting.written(above))

    def _without_root(self, p: Frac, e: int) -> tuple[Frac, int]:
        """A power of the root of a parameter, as one of the parameter."""
        order = self._order_of_root(p.variables()[0]) if p.size() == 2 else 1
        return (p**order, e // order) if e % order == 0 else (p, e)

    def _order_of_root(self, v: Variable) -> int:
        label = self.setting.constants.labels.get(v)
        return self.setting.constants.needs.roots.get(label.base, 1) if isinstance(label, Pow) else 1

    def require_positive(self, x: Frac, is_strict: bool = True, is_real: bool = False) -> None:
        """That the real part is positive, or not negative. It may be known that ``x`` ``is_real``."""
        if (sign := self.real_sign(x)) is not None:
            if sign < 0 or (is_strict and not sign):
                raise UnsupportedExpressionError(
                    f"the formulas at hand need {to_symbolic(self.setting.written(x))} to be positive"
                )
        elif condition := self._positivity(x, is_strict, is_real):
            self.ask(condition)

    def avoids_poles(self, x: Frac) -> bool:
        """Whether ``gamma(x)`` has a value, if need be under a new condition."""
        x = self.setting.named.normal(x)
        if x.rational() is not None and x.integer() is None:
            return True
        if (sign := self.real_sign(x)) is not None:
            return sign > 0
        if self.region.can_express(x) and dimension(self.region - self.region.where(-x)) < dimension(self.region):
            return False
        if condition := self._positivity(x):
            self._lasting[condition] = None
        return True

    def _positivity(self, x: Frac, is_strict: bool = True, is_real: bool = False) -> Condition | None:
        """The condition, for a real part whose sign depends on parameters; ``None`` if the region has it."""
        moving = [abs(c) for m, c in x.terms() if self.setting.symbols(monomial(m))]
        if not x.denominator().variables() and not x.algebraic_variables() and moving:
            x *= x.denominator() / math.gcd(*moving)
        test = self.setting.written(x)
        if not is_strict and self.region <= signs(test, self.region)[0]:
            return None
        is_real |= not x.algebraic_variables() and all(map(self.is_real, x.variables()))
        return Condition(test if is_real else call("real_part", test), ">" if is_strict else ">=")

    def require_off_cut(self, x: Frac) -> None:
        """That ``x`` is not 0 or negative, so that logarithms and powers are continuous there."""
        constants = self.setting.constants
        if not constants.is_number(x) or not x.variables() or constants.complex(x).imag().is_zero():
            self.require_positive(x)

    def require_nonzero(self, x: Frac) -> None:
        if not x:
            raise ZeroDivisionError("division by zero")
        factors = [p for p, _ in integer_factors(x)] if not self.setting.constants.is_number(x) else []
        # The factors in a root of a parameter read better together.
        in_roots = [p for p in factors if p.size() > 2 and any(self._order_of_root(v) > 1 for v in p.variables())]
        for p in [*(p for p in factors if p not in in_roots), *([multiply(in_roots)] if in_roots else [])]:
            if self._is_never_zero(p):
                continue
            if not self.setting.symbols(p):
                raise UnsupportedExpressionError(f"{to_symbolic(self.setting.written(p))} may be 0")
            self._nonzero[p * p.sign()] = None

    def require_defined(self, *xs: Frac) -> None:
        for x in xs:
            for p, _ in integer_factors(x.denominator()):
                if self.setting.symbols(p) and not p.has(LOG):
                    self.require_nonzero(p)

    def _is_never_zero(self, p: Frac) -> bool:
        v = p.variables()[0]
        label = self.setting.constants.labels.get(v)
        if p == frac(v) and (isinstance(label, Gamma) or (isinstance(label, Pow) and not label.base.symbols)):
            return True
        if not self.setting.symbols(p):
            return self.setting.constants.is_number(p) or is_apart_from_zero(self.setting.written(p))
        if self.region.can_express(p):
            return not self.region.where(p, -p)
        return self._by_bounds(p) is not None

    def require_not_one(self, x: Frac) -> None:
        modulus, angle = self.setting.polar(x)
        if not angle:
            self.require_nonzero(x - 1)
        elif modulus.rational() not in (1, -1):
            if self.size(modulus) is None:
                self._on_circle[Condition(self.setting.constants.node(x) - 1, "!=")] = modulus
            elif not self.size(modulus):
                self.require_nonzero(x - 1)
        elif self.setting.symbols(angle):
            self.ask(self.off_the_axis(modulus, angle))
        elif not is_apart_from_zero(self.off_the_axis(modulus, angle).test):
            raise UnsupportedExpressionError(f"{to_symbolic(self.setting.written(x))} may be 1")

    def off_the_axis(self, sign: Frac, angle: Frac) -> Condition:
        """That ``sign exp(I angle)`` is not 1."""
        return Condition(call("sin" if sign == ONE else "cos", self.setting.written(angle * angle.sign() / 2)), "!=")

    def is_generic(self, x: Frac) -> bool:
        """Whether ``x`` is a number, or is seen to vary with the parameters wherever they may lie."""
        symbols, labels = self.setting.symbols(x), self.setting.constants.labels
        if any(relation == "==" and test.symbols & symbols for test, relation in self.given):
            return False
        return not any(labels[v].symbols for v in doubtful(x, self.setting.constants, lambda v: False))

    def zeros_of(self, x: Frac) -> list[Node] | None:
        """Expressions in parameters of which one is 0 if ``x`` is; ``None`` unless ``x`` is generically not 0."""
        setting, labels, integers, found = self.setting, self.setting.constants.labels, set(self.region.variables), []
        for p, _ in integer_factors(x) if not setting.constants.is_number(x) else ():
            if self._is_never_zero(p):
                continue
            unsure = [labels[v] for v in doubtful(p, setting.constants, lambda v: False)]
            if not setting.symbols(p) or any(labels[v].symbols & integers for v in p.variables() if v in labels):
                return None
            is_tied = any(relation == "==" and test.symbols & setting.symbols(p) for test, relation in self.given)
            if is_tied or (any(x.symbols for x in unsure) and (len(unsure) > 1 or p.size() > 2)):
                return None
            found.append(setting.written(p))
        below = [labels[v] for v in x.denominator().variables() if v in labels]
        gammas = [label for label in below if isinstance(label, Gamma) and label.symbols]
        return None if any(g.symbols <= integers for g in gammas) else [*found, *(leaf(1) / g for g in gammas)]


def _is_exponential(node: Node | None) -> bool:
    """Whether this is a power of a number above 1."""
    return isinstance(node, Pow) and (node.base == E or (node.base.integer() or 0) > 1)


def _is_on_circle(p: Frac, x: Frac) -> bool:
    """Whether ``x`` is a root of unity wherever ``p`` is 0."""
    return not ((x**12 - 1).numerator() / p).denominator().variables()
