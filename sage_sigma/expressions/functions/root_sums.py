"""Sums over the roots of a polynomial, which need no field that holds a root.

For a monic ``p`` of degree ``d``, the sum of ``w(x) x^e/p'(x)`` over its roots is the coefficient of ``x^(d-1)`` in
the remainder of ``w(x) x^e`` modulo ``p`` (Euler). That gives its values, and its shift relation: a shift multiplies
``w`` by ``x``. The arguments are the ``d`` lower coefficients of ``p``, the ``d`` of ``w``, and the exponent ``e``.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from sage.misc.latex import latex
from sage.rings.integer_ring import ZZ
from sage.symbolic.expression import Expression
from sage.symbolic.operators import mul_vararg
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add
from sage_sigma.expressions.functions.base import Translation, Write, reads
from sage_sigma.expressions.held import HeldFunction, exact_integer
from sage_sigma.expressions.nodes import Function, Node, leaf
from sage_sigma.progress import checkpoint

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator

Item = TypeVar("Item")
Tidy = Callable[[Any], Any]


def _parts(args: Sequence[Item]) -> tuple[Sequence[Item], Sequence[Item], Item]:
    d = len(args) // 2
    return args[:d], args[d:-1], args[-1]


def _product(lower: Sequence[Any], u: Sequence[Any], v: Sequence[Any], tidy: Tidy) -> list[Any]:
    """``u v`` modulo ``p``, by Horner's rule. ``u`` may have any length."""
    checkpoint()
    total = [c * 0 for c in v]
    for a in reversed(u):
        total = [tidy(below - total[-1] * c + a * b) for below, c, b in zip([0, *total], lower, v)]
    return total


def _shifted(lower: Sequence[Any], weight: Sequence[Any], e: int, tidy: Tidy = lambda c: c) -> list[Any]:
    """``weight x^e`` modulo ``p``."""
    one = lower[0] * 0 + 1
    step = [one * 0, one, *[one * 0] * (len(lower) - 2)] if e >= 0 else [-c / lower[0] for c in (*lower[1:], one)]
    result, rest = list(weight), abs(e)
    while rest:
        result = _product(lower, step, result, tidy) if rest % 2 else result
        if rest := rest // 2:
            step = _product(lower, step, step, tidy)
    return result


def _require_small(e: int, has_symbols: bool) -> None:
    limits.require(abs(e), limits.EXPONENT if has_symbols else limits.STEPS, "the exponent in a sum over roots")


class RootSumFunction(HeldFunction):
    r"""
    ``root_sum(p, r*x^n, x)`` is the sum of `r(x) x^n` over the roots of the polynomial `p`, for a rational function `r`
    and an integer `n`. The coefficients may have parameters. Its values are exact, and no root is computed for them.
    Where parameters make roots coincide, it is the limit of that sum.

    EXAMPLES::

        sage: from sage_sigma.special import root_sum
        sage: a, n = var('a n')
        sage: perrin = root_sum(x^3 - x - 1, x^n, x); perrin
        root_sum(x^3 - x - 1, x^n, x)
        sage: [perrin.subs(n=i) for i in range(-1, 9)]
        [-1, 3, 0, 2, 3, 2, 5, 5, 7, 10]
        sage: root_sum(x^5 - a*x - 1, 1/(x - 1), x)
        5/a - 1
    """

    def __init__(self) -> None:
        super().__init__("root_sum", 0, "sage_sigma.special")

    def __call__(self, *args: Any, **options: Any) -> Any:
        if len(args) < 3 or len(args) % 2 == 0:
            raise TypeError("root_sum takes a polynomial, a term and their variable")
        # With more arguments, Sage puts it together again from its operands.
        return SR(super().__call__(*(_read(*map(SR, args)) if len(args) == 3 else map(SR, args)), **options))

    def _eval_(self, *args: Any) -> Any:
        if (e := exact_integer(args[-1])) is None:
            if SR(args[-1]).is_numeric() and args[-1] not in ZZ:
                raise ValueError(f"the exponent in a sum over roots must be an integer, not {args[-1]}")
            return None
        lower, weight, _ = _parts([SR(c) for c in args])
        _require_small(e, any(c.variables() for c in lower))
        powers = _shifted(lower, [SR(1), *[SR(0)] * (len(lower) - 1)], e, Expression.expand)
        return _product(lower, weight, powers, Expression.expand)[-1]

    def _evalf_(self, *args: Any, **options: Any) -> Any:
        if args[-1] not in ZZ:
            raise TypeError("a sum over roots has numerical values only at integers")
        return (options.get("parent") or SR)(self._eval_(*args[:-1], ZZ(args[-1])))

    def _print_(self, *args: Any) -> str:
        return "root_sum({}, {}, {})".format(*written(args))

    def _print_latex_(self, *args: Any) -> str:
        p, term, _ = written(args)
        return rf"\left(\sum_{{{latex(p)} = 0}} {latex(term)}\right)"


root_sum = RootSumFunction()


def written(args: Sequence[Any]) -> tuple[Expression, Expression, Expression]:
    """The polynomial, the term and their variable, which is named unlike the symbols in ``args``."""
    lower, weight, e = _parts([SR(c) for c in args])
    taken = {str(v) for c in args for v in SR(c).variables()}
    names = itertools.chain("xzt", (f"x{i}" for i in itertools.count()))
    x = SR.var(next(name for name in names if name not in taken))
    p, w = (SR(sum(c * x**i for i, c in enumerate(cs))) for cs in ([*lower, 1], weight))
    derivative = p.derivative(x)
    ratio = weight[-1] / len(lower)
    is_multiple = (w - ratio * derivative).expand().is_trivial_zero()
    low = next((i for i, c in enumerate(weight) if not c.is_trivial_zero()), 0)
    return p, ratio * x**e if is_multiple else (w / x**low).expand() * x ** (e + low) / derivative, x


def _read(p: Expression, term: Expression, x: Expression) -> list[Expression]:
    """The operands for the sum of ``term`` over the roots of ``p``."""
    if not x.is_symbol() or not p.is_polynomial(x) or p.degree(x) < 2:
        raise ValueError("root_sum takes a polynomial of degree 2 or more, a term and their variable")
    limits.require(int(p.degree(x)), limits.NESTING, "the degree of the polynomial")
    *lower, leading = p.expand().list(x)
    lower = [c / leading for c in lower]
    if lower[0].is_trivial_zero():
        raise ValueError(f"{p} has the root 0")
    exponent, rational = _power_in(term, x)
    num, den = (rational * p.derivative(x) / leading).numerator_denominator()
    if not num.is_polynomial(x) or not den.is_polynomial(x) or exponent.has(x):
        raise ValueError(f"{term} is not a rational function of {x} times a power of {x}")
    return [*lower, *_quotient(lower, num.expand().list(x), den.expand().list(x)), exponent]


def _power_in(term: Expression, x: Expression) -> tuple[Expression, Expression]:
    """``(e, r)`` with ``term = r x^e``, where ``r`` has no factor that is a symbolic power of ``x``."""
    exponent, rest = SR(0), SR(1)
    for factor in term.operands() if term.operator() is mul_vararg else [term]:
        base, e = factor.operands() if factor.operator() is operator.pow else (factor, SR(1))
        if base.operator() is operator.pow and e.is_integer():
            base, e = base.operands()[0], base.operands()[1] * e
        if base.is_trivially_equal(x) and not e.is_numeric():
            exponent += e
        else:
            rest *= factor
    return exponent, rest


def _quotient(lower: list[Expression], num: list[Expression], den: list[Expression]) -> list[Expression]:
    """``num/den`` modulo ``p``, by the recurrence of Faddeev and LeVerrier for the adjugate of ``den``."""
    d, tidy = len(lower), Expression.expand
    derivative = [c * i for i, c in enumerate([*lower, SR(1)])][1:]
    adjugate = [SR(1), *[SR(0)] * (d - 1)]
    for i in range(1, d if den[1:] else 1):
        adjugate = _product(lower, den, adjugate, tidy)
        adjugate[0] -= _product(lower, derivative, adjugate, tidy)[-1] / i
    if (norm := _product(lower, den, adjugate, tidy)[0].normalize()).is_trivial_zero():
        raise ZeroDivisionError("the term has a pole at a root of the polynomial")
    return [(c / norm).normalize() for c in _product(lower, num, adjugate, tidy)]


class RootSum(Function):
    __slots__ = ()
    saved_name = "root_sum"

    def bounds(self) -> Sequence[Node]:
        return self.args[-1:]

    def to_sage(self, write: Write) -> Expression:
        return SR(root_sum(*map(write, self.args)))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        lower, _, exponent = _parts(xs)
        if (e := exponent.integer()) is None and not exponent.variables():
            raise ValueError("the exponent in a sum over roots is not an integer")
        steps = exponent.ceiling()
        if steps < 0:
            try:
                evaluate.nonzero(lower[0])
            except ZeroDivisionError:
                if evaluate.domain.negative(exponent):
                    raise
                # The root 0 forbids the shift to another exponent, but it is no pole.
                return evaluate.constants.opaque(self.at_values(evaluate, xs))
        weight = self._weight(xs, steps)
        if e is not None:
            return weight[-1]
        write, opaque = evaluate.constants.node, evaluate.constants.opaque
        return self._combined(weight, [*map(write, lower)], write(exponent - steps), opaque)

    def element(self, translate: Translation) -> Frac:
        if any(translate.slope(c, self) for c in self.args[:-1]):
            translate.unsupported(self)
        translate.slope(self.args[-1], self)
        xs = [translate(arg) for arg in self.args]
        lower, steps = _parts(self.args)[0], xs[-1].ceiling()
        if steps < 0:
            translate(leaf(1) / lower[0])
        return self._combined(self._weight(xs, steps), lower, self.args[-1] - steps, translate.unspecified)

    @staticmethod
    def _weight(xs: Sequence[Frac], steps: int) -> list[Frac]:
        lower, weight, _ = _parts(xs)
        _require_small(steps, any(v.relation is None for c in lower for v in c.variables()))
        return _shifted(lower, weight, steps)

    @staticmethod
    def _combined(weight: list[Frac], lower: Sequence[Node], e: Node, unknown: Callable[[Node], Frac]) -> Frac:
        """In the ``d`` unknowns that have the weight 1 and the exponents from ``e`` on."""
        plain = (*lower, leaf(ONE), *[leaf(ZERO)] * (len(lower) - 1))
        return add(c * unknown(RootSum((*plain, e + j))) for j, c in enumerate(weight) if c)


@reads("root_sum")
def over_roots(*args: Node) -> Node:
    return RootSum(args)
