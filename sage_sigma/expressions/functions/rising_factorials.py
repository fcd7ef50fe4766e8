"""The rising and the falling factorial."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sage.functions.gamma import gamma as sage_gamma
from sage.misc.latex import latex
from sage.rings.infinity import unsigned_infinity
from sage.rings.integer_ring import ZZ
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import Frac, balanced
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions.base import Translation, Write, reads
from sage_sigma.expressions.functions.binomials import binomial
from sage_sigma.expressions.functions.gammas import Gamma, factorial, gamma
from sage_sigma.expressions.held import HeldFunction, exact_integer
from sage_sigma.expressions.nodes import (
    Function,
    Node,
    Operand,
    Pow,
    as_node,
    leaf,
    power,
)

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator


def _at_numbers(a: Any, length: Any) -> Any:
    """Sage's value of the rising factorial; ``None`` for a symbolic length."""
    if (n := exact_integer(length)) is None:
        if SR(length).variables():
            return None
        return (
            _at_numbers(a, ZZ(length))
            if SR(length).is_numeric() and length in ZZ
            else sage_gamma(a + length) / sage_gamma(a)
        )
    limits.require(n, limits.STEPS if SR(a).is_numeric() else limits.TERMS, "the number of factors")
    product = balanced([ZZ(1), *(a + i for i in range(min(n, 0), max(n, 0)))], operator.mul)
    return product if n >= 0 else unsigned_infinity if SR(product).is_trivial_zero() else 1 / product


class _Factorial(HeldFunction):
    def _evalf_(self, *args: Any, **options: Any) -> Any:
        if (value := self._eval_(*args)) is None:
            raise TypeError(f"{self.name()} has no numerical value at a symbolic length")
        return value if value is unsigned_infinity else (options.get("parent") or SR)(value)


class RisingFunction(_Factorial):
    r"""
    The rising factorial `(a)_n = a (a + 1) \cdots (a + n - 1)`, which stays held while `n` is symbolic.

    It is `1/(a + n)_{-n}` for an integer `n < 0`, and `\Gamma(a + n)/\Gamma(a)` if `n` is no integer.

    EXAMPLES::

        sage: from sage_sigma.special import rising_factorial
        sage: a, n = var('a n')
        sage: rising_factorial(a, 2), rising_factorial(3, -2), rising_factorial(1, 1/2)
        ((a + 1)*a, 1/2, 1/2*sqrt(pi))
        sage: r = rising_factorial(-3, n); r
        rising_factorial(-3, n)
        sage: [r.subs(n=i) for i in range(5)]
        [1, -3, 6, -6, 0]
        sage: latex(r)
        \left(-3\right)_{n}
    """

    def __init__(self) -> None:
        super().__init__("rising_factorial", 2, "sage_sigma.special")

    def _eval_(self, a: Any, n: Any) -> Any:
        return _at_numbers(a, n)

    def _print_latex_(self, a: Any, n: Any) -> str:
        return rf"\left({latex(a)}\right)_{{{latex(n)}}}"


class FallingFunction(_Factorial):
    r"""
    The falling factorial `a (a - 1) \cdots (a - n + 1) = (a - n + 1)_n`, which stays held while `n` is symbolic.

    EXAMPLES::

        sage: from sage_sigma.special import falling_factorial
        sage: a, n = var('a n')
        sage: falling_factorial(a, 2), falling_factorial(3, -2)
        ((a - 1)*a, 1/20)
        sage: f = falling_factorial(a, n); f
        falling_factorial(a, n)
        sage: f.subs(a=5, n=3)
        60
        sage: latex(f)
        {\left(a\right)}^{\underline{n}}
    """

    def __init__(self) -> None:
        super().__init__("falling_factorial", 2, "sage_sigma.special")

    def _eval_(self, a: Any, n: Any) -> Any:
        return _at_numbers(a - n + 1, n)

    def _print_latex_(self, a: Any, n: Any) -> str:
        return rf"{{\left({latex(a)}\right)}}^{{\underline{{{latex(n)}}}}}"


rising_factorial = RisingFunction()
falling_factorial = FallingFunction()


class Rising(Function):
    __slots__ = ()
    saved_name = "rising"

    def integer_arguments(self) -> Sequence[Node]:
        return self.args[1:]

    def to_sage(self, write: Write) -> Expression:
        return SR(rising_factorial(*map(write, self.args)))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        a, n = map(evaluate.constants.node, xs)
        return evaluate(_rewritten(a, n, evaluate.domain.negative(xs[1])))

    def element(self, translate: Translation) -> Frac:
        a, n = self.args
        translate.slope(n, self)
        return translate(_rewritten(a, n, translate.domain.negative(translate(n))))


class Falling(Function):
    __slots__ = ()
    saved_name = "falling"

    def integer_arguments(self) -> Sequence[Node]:
        return self.args[1:]

    def as_rising(self) -> Rising:
        a, n = self.args
        return rising(a - n + 1, n)

    def to_sage(self, write: Write) -> Expression:
        return SR(falling_factorial(*map(write, self.args)))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        return self.as_rising().value(evaluate, [xs[0] - xs[1] + 1, xs[1]])

    def element(self, translate: Translation) -> Frac:
        translate.slope(self.args[1], self)
        return translate(self.as_rising())


def _rewritten(a: Node, n: Node, is_negative: bool | None) -> Node:
    """At an integer length it is a binomial, which has a value even where ``gamma(a)`` has a pole."""
    if is_negative is None:
        return gamma(a + n) / gamma(a)
    return power(binomial(a - 1, -n) * factorial(-n), -1) if is_negative else binomial(a + n - 1, n) * factorial(n)


@reads("rising_factorial")
def rising(a: Operand, length: Operand) -> Rising:
    return Rising((as_node(a), as_node(length)))


@reads("falling_factorial")
def falling(a: Operand, length: Operand) -> Falling:
    return Falling((as_node(a), as_node(length)))


def pair_gammas(factors: list[Node], indices: set[Variable]) -> list[Node]:
    """Sage writes the rising factorial of ``-n`` as ``gamma(k - n)/gamma(-n)``, which has no value at integers."""

    def split(factor: Node) -> tuple[Frac | None, int]:
        base, exponent = (factor.args[0], factor.args[1].integer()) if isinstance(factor, Pow) else (factor, 1)
        return (base.args[0].polynomial() if isinstance(base, Gamma) and exponent else None), exponent or 0

    pairs = [split(factor) for factor in factors]
    for i, (start, e) in enumerate(pairs):
        if start is None or not start.variables() or start.den != 1 or any(m and c > 0 for m, c in start.terms()):
            continue
        for j, (end, f) in enumerate(pairs):
            if end is None or f != -e or (length := end - start).sign() <= 0:
                continue
            if length.variables() and set(length.variables()) <= indices - set(start.variables()):
                factors[i], factors[j] = power(rising(start, length), f), leaf(1)
                pairs[j] = (None, 0)
                break
    return factors
