"""A polylogarithm that has digits. Past order 2, Sage's own has none at ``sqrt(2)/2``, or at anything but a numeral."""

from __future__ import annotations

from typing import Any

from sage.functions.log import log, polylog
from sage.misc.latex import latex
from sage.rings.complex_arb import ComplexBallField
from sage.rings.integer_ring import ZZ
from sage.symbolic.ring import SR

from sage_sigma.expressions.harmonic_digits import is_enclosing
from sage_sigma.expressions.held import HeldFunction, exact_integer
from sage_sigma.expressions.nodes import Add, Leaf, Mul, Node, Pow
from sage_sigma.expressions.real_parts import IMAGINARY


class Polylogarithm(HeldFunction):
    """It prints as Sage's ``polylog``, and turns into that at numerals."""

    def __init__(self) -> None:
        super().__init__("polylogarithm", 2, "sage_sigma.special")

    def _eval_(self, s: Any, z: Any) -> Any:
        if exact_integer(s) == 1:
            # Sage's digits for this order lack the imaginary part on the cut.
            return -log(1 - SR(z))
        return polylog(s, z) if SR(s).is_numeric() and SR(z).is_numeric() else None

    def _evalf_(self, s: Any, z: Any, parent: Any = None, **options: Any) -> Any:
        order = ZZ(s) if s in ZZ else s
        if is_enclosing(parent):
            balls = ComplexBallField(parent.precision())
            ball = balls(z).polylog(order if s in ZZ else balls(s))
            if ball.imag().is_zero():
                return parent(ball.real())
            return (parent.complex_field() if hasattr(parent, "complex_field") else parent)(ball)
        value = SR(polylog(order, z))
        return value.n(parent.precision() if hasattr(parent, "precision") else 53)

    def _method_arguments(self, s: Any, z: Any) -> list[Any]:
        # Sage converts to a ball by calling the function at these. Its own version takes one argument only.
        return [s, z]

    def _derivative_(self, s: Any, z: Any, diff_param: int) -> Any:
        if diff_param == 0:
            raise NotImplementedError("the polylogarithm has no derivative in its order here")
        return self(s - 1, z) / z

    def _print_(self, s: Any, z: Any) -> str:
        return f"polylog({s}, {z})"

    def _print_latex_(self, s: Any, z: Any) -> str:
        return rf"{{\rm Li}}_{{{latex(s)}}}\left({latex(z)}\right)"


polylogarithm = Polylogarithm()


def becomes_numeral(node: Node) -> bool:
    """Whether Sage makes one numeral of this, once its symbols are rational numbers."""
    if isinstance(node, Pow):
        return node == IMAGINARY or (node.exponent.integer() is not None and becomes_numeral(node.base))
    return all(map(becomes_numeral, node.args)) if isinstance(node, Add | Mul) else isinstance(node, Leaf)
