"""Orthogonal polynomials, as sequences in their degree that are given by a recurrence of three terms."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from sage.functions import orthogonal_polys
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions.base import Translation, Write, reads
from sage_sigma.expressions.functions.foreign import Call
from sage_sigma.expressions.functions.root_sums import RootSum
from sage_sigma.expressions.nodes import Foreign, Function, Node
from sage_sigma.progress import checkpoint

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator

#: ``(a, b, c)`` with ``a p(d + 1) = b p(d) - c p(d - 1)``.
Step = tuple[Frac, Frac, Frac]


class Recurrent(Call):
    """A family ``p(d)``, whose degree is the first argument. All shifts are combinations of two unknowns."""

    __slots__ = ()
    #: Sage's function.
    function: ClassVar[Any]

    @abstractmethod
    def step(self, d: Frac, *others: Frac) -> Step:
        """The recurrence, for ``d >= 1`` and for generic ``d``."""

    def first(self, *others: Frac) -> Frac:
        """``p(1)``, where ``p(0)`` is 1."""
        a, b, _ = self.step(ZERO, *others)
        return b / a

    def reflected(self, d: Frac) -> Frac | None:
        """For a negative integer, a natural number with the same polynomial; ``None`` if there is none."""
        return None

    def to_sage(self, write: Write) -> Expression:
        limits.require(self.args[0].integer() or 0, limits.TERMS, "the degree of a polynomial")
        return super().to_sage(write)

    def element(self, translate: Translation) -> Frac:
        """A ring sees only the shifts. The methods bring in the recurrence."""
        if translate.slope(self.args[0], self) <= 0 or any(translate.slope(x, self) for x in self.args[1:]):
            translate.unsupported(self)
        return translate.unspecified(self)

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        d, *others = xs
        if evaluate.domain.negative(d):
            if (found := self.reflected(d)) is None:
                return super().value(evaluate, xs)
            return self.value(evaluate, [found, *others])
        if d.integer() is not None:
            return self._moved(evaluate, ZERO, (ONE, self.first(*others)), d, others)
        start = evaluate.origin((type(self), *others), d, d - d.ceiling())
        if not d.variables() or evaluate.domain.negative(start):
            return super().value(evaluate, xs)
        pair = (Function.value(self, evaluate, [start, *others]), Function.value(self, evaluate, [start + 1, *others]))
        try:
            return self._moved(evaluate, start, pair, d, others)
        except ZeroDivisionError:
            # The recurrence cannot be run backwards here, but the polynomial has a value.
            return super().value(evaluate, xs)

    def _moved(self, evaluate: Evaluator, start: Frac, pair: tuple[Frac, Frac], d: Frac, others: list[Frac]) -> Frac:
        """``p(d)``, from ``p(start)`` and ``p(start + 1)``."""
        steps, (low, high) = (d - start).ceiling(), pair
        limits.require(abs(steps), limits.TERMS, "the degree of a polynomial")
        for i in range(1, steps):
            checkpoint()
            a, b, c = self.step(start + i, *others)
            evaluate.nonzero(a)
            low, high = high, (b * high - c * low) / a
        for i in range(0, steps, -1):
            a, b, c = self.step(start + i, *others)
            evaluate.nonzero(c)
            low, high = (b * low - a * high) / c, low
        return high if steps > 0 else low


class Legendre(Recurrent):
    __slots__ = ()
    saved_name, function = "legendre", orthogonal_polys.legendre_P

    def step(self, d: Frac, *others: Frac) -> Step:
        return d + 1, (2 * d + 1) * others[0], d

    def reflected(self, d: Frac) -> Frac:
        return -d - 1


class ChebyshevFirst(Recurrent):
    __slots__ = ()
    saved_name, function = "chebyshev_first", orthogonal_polys.chebyshev_T

    def step(self, d: Frac, *others: Frac) -> Step:
        return ONE, 2 * others[0], ONE

    def first(self, *others: Frac) -> Frac:
        return others[0]

    def reflected(self, d: Frac) -> Frac:
        return -d


class ChebyshevSecond(Recurrent):
    __slots__ = ()
    saved_name, function = "chebyshev_second", orthogonal_polys.chebyshev_U

    def step(self, d: Frac, *others: Frac) -> Step:
        return ONE, 2 * others[0], ONE

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        if not evaluate.domain.negative(xs[0]):
            return super().value(evaluate, xs)
        return -super().value(evaluate, [-xs[0] - 2, xs[1]]) if evaluate.domain.negative(xs[0] + 1) else ZERO


class Hermite(Recurrent):
    __slots__ = ()
    saved_name, function = "hermite", orthogonal_polys.hermite

    def step(self, d: Frac, *others: Frac) -> Step:
        return ONE, 2 * others[0], 2 * d

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        if evaluate.domain.negative(xs[0]):
            raise ZeroDivisionError("no Hermite polynomial has a negative degree")
        return super().value(evaluate, xs)

    def to_sage(self, write: Write) -> Expression:
        has_value = (self.args[0].integer() or 0) >= 0
        return super().to_sage(write) if has_value else SR(self.function(*map(write, self.args), hold=True))


class Laguerre(Recurrent):
    __slots__ = ()
    saved_name, function = "laguerre", orthogonal_polys.laguerre

    def step(self, d: Frac, *others: Frac) -> Step:
        return d + 1, 2 * d + 1 - others[0], d


class GeneralLaguerre(Recurrent):
    __slots__ = ()
    saved_name, function = "general_laguerre", orthogonal_polys.gen_laguerre

    def step(self, d: Frac, *others: Frac) -> Step:
        a, x = others
        return d + 1, 2 * d + 1 + a - x, d + a


def _register(kind: type[Recurrent]) -> None:
    name = kind.function.name()
    reads(name)(lambda *args: kind(args, Foreign(name, kind.function)))


for _kind in Recurrent.__subclasses__():
    _register(_kind)


def has_recurrent(node: Node, v: Variable) -> bool:
    """Whether such a polynomial in ``node`` depends on ``v``."""
    return any(isinstance(x, Recurrent | RootSum) and v in x.symbols for x in node.walk())
