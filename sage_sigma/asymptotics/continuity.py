"""Binomials and rising factorials jump at integer lengths, if the gamma function that they start from has a pole.

Limits are worked out for generic parameters, and hold at integers only because nothing jumps there.
"""

from __future__ import annotations

from collections.abc import Iterator, Set

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.functions import Binomial, Falling, QBinomial, Rising
from sage_sigma.expressions.nodes import Binder, Node, is_infinite
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.region import Region


def start_of(node: Node) -> Node | None:
    """The argument of that gamma function; ``None`` for any other kind of node."""
    if isinstance(node, Binomial | QBinomial):
        return node.args[0] + 1
    if isinstance(node, Falling):
        return node.as_rising().args[0]
    return node.args[0] if isinstance(node, Rising) else None


def discontinuous(node: Node) -> UnsupportedExpressionError:
    return UnsupportedExpressionError(f"{to_symbolic(node)} is not continuous in its parameters")


def least_starts(node: Node, region: Region, n: Variable | None = None) -> Iterator[Node]:
    """If these have positive real parts, ``node`` is continuous in its generic symbols; for large ``n``, if given."""
    for start in _least_over_ranges(node, node.symbols - {n, *region.variables}):
        if n and (sign := _sign_of_slope(start, n, node)):
            if sign < 0:
                raise discontinuous(node)
        else:
            # A condition on integers alone narrows their region.
            yield start if start.symbols.issubset(region.variables) else _least_on(region, start, node)


def _least_over_ranges(node: Node, generic: Set[Variable]) -> Iterator[Node]:
    if (own := start_of(node)) is not None and not generic.isdisjoint(node.args[1].symbols):
        yield own
    for start in (x for arg in node.args for x in _least_over_ranges(arg, generic)):
        if isinstance(node, Binder) and (sign := _sign_of_slope(start, node.index, node)):
            if is_infinite(end := node.lower if sign > 0 else node.upper):
                raise discontinuous(node)
            yield start.substitute({node.index: end})
        else:
            yield start


def _least_on(region: Region, x: Node, within: Node) -> Node:
    for v in region.variables:
        if sign := _sign_of_slope(x, v, within):
            if (end := region.bounds(frac(v))[sign < 0]) is None:
                raise discontinuous(within)
            x = x.substitute({v: frac(end)})
    return x


def _sign_of_slope(x: Node, k: Variable, within: Node) -> int:
    if k not in x.symbols:
        return 0
    if (p := x.polynomial()) is None or (slope := p.derivative(k)).rational() is None:
        raise discontinuous(within)
    return slope.sign()
