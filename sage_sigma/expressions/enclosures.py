"""Intervals that hold the value of an expression without symbols.

Sage computes a ball over the reals if it can. Where a real argument has a complex value, as in ``log(1 - pi)``, that
gives NaN with the imaginary part 0. Its intervals have no such fault, but for most special functions they are rounded
digits with no width.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from sage.rings.complex_arb import ComplexBallField
from sage.rings.complex_interval_field import ComplexIntervalField
from sage.rings.integer_ring import ZZ

from sage_sigma.expressions.functions import Call, Gamma, HarmonicNumber, Hypergeometric
from sage_sigma.expressions.nodes import Add, Function, Leaf, Mul, Node, Pow, is_infinite
from sage_sigma.expressions.printing import to_symbolic

#: The functions that Sage computes in interval arithmetic.
_IN_INTERVALS = {"log", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "abs", "arg", "real_part", "imag_part"}
#: Functions that complex balls have, although Sage's conversion does not always get there. By name and arguments.
_IN_BALLS: dict[tuple[str, int], Callable[..., Any]] = {
    ("psi", 2): lambda order, z: z.psi(ZZ(order)),
    ("hurwitz_zeta", 2): lambda s, a: s.zeta(a),
    ("polylog", 2): lambda s, z: z.polylog(s),
    ("log_gamma", 1): lambda z: z.log_gamma(),
    ("bessel_J", 2): lambda order, z: z.bessel_J(order),
    ("bessel_Y", 2): lambda order, z: z.bessel_Y(order),
    ("bessel_I", 2): lambda order, z: z.bessel_I(order),
    ("bessel_K", 2): lambda order, z: z.bessel_K(order),
}


def enclosure(node: Node, bits: int) -> Any:
    """A complex interval around the value; ``None`` if none is known."""
    balls = ComplexBallField(bits)
    # A function such as the imaginary part hides a NaN in its argument.
    arguments = {arg for x in node.walk() if isinstance(x, Function) for arg in x.args if not isinstance(arg, Leaf)}
    box = _converted(node, balls)
    if box is not None and all(x.symbols or is_infinite(x) or _converted(x, balls) is not None for x in arguments):
        return box
    if all(map(_has_interval, node.walk())):
        return _converted(node, ComplexIntervalField(bits))
    if (operation := _operation(node)) is None:
        return None
    boxes = [enclosure(arg, bits) for arg in node.args]
    return None if any(x is None for x in boxes) else _checked(lambda: operation(*map(balls, boxes)), bits)


def _has_interval(node: Node) -> bool:
    if isinstance(node, Call):
        return node.name in _IN_INTERVALS
    return not isinstance(node, Gamma | HarmonicNumber | Hypergeometric)


def _operation(node: Node) -> Callable[..., Any] | None:
    """What makes the ball of ``node`` from those of its arguments."""
    if isinstance(node, Add | Mul | Pow):
        combine = operator.pow if isinstance(node, Pow) else operator.add if isinstance(node, Add) else operator.mul
        return lambda *xs: reduce(combine, xs)
    if isinstance(node, Gamma):
        return lambda z: z.gamma()
    if isinstance(node, HarmonicNumber):
        return partial(_harmonic_number, node.indices[0])
    if isinstance(node, Hypergeometric):
        count = len(node.upper)
        return lambda *xs: xs[-1].hypergeometric(list(xs[:count]), list(xs[count:-1]))
    return _IN_BALLS.get((node.name, len(node.args))) if isinstance(node, Call) else None


def _harmonic_number(order: int, z: Any) -> Any:
    balls = z.parent()
    return (z + 1).psi() - balls(1).psi() if order == 1 else balls(order).zeta() - balls(order).zeta(z + 1)


def _converted(node: Node, field: Any) -> Any:
    return _checked(lambda: field(to_symbolic(node)), field.precision())


def _checked(compute: Callable[[], Any], bits: int) -> Any:
    try:
        box = ComplexIntervalField(bits)(compute())
    except (TypeError, ValueError, ArithmeticError, AttributeError, NotImplementedError):
        return None
    return None if box.real().is_NaN() or box.imag().is_NaN() else box
