"""Telling a series from a sum over an infinite range whose terms end."""

from __future__ import annotations

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions import (
    Binomial,
    Falling,
    Floor,
    Gamma,
    HarmonicLimit,
    QBinomial,
    QPochhammer,
    Rising,
)
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.nodes import Binder, Node, Pow, SumOver, is_infinite
from sage_sigma.expressions.sequence_limits import has_infinite_range


def looks_like_an_integer(v: Variable) -> bool:
    """Whether people write this letter for integers."""
    return v.name[:1] in tuple("ijklmnNM") and not v.name[1:].strip("_0123456789")


def goes_to_infinity(node: Node) -> bool:
    return has_infinite_range(node) or any(isinstance(x, HarmonicLimit) for x in node.walk())


def may_end(node: Node) -> bool:
    """Whether the terms of some infinite sum have a factor that may be 0 from some index on."""
    sums = [x for x in node.walk() if isinstance(x, SumOver) and any(map(is_infinite, x.args[1:]))]
    return any(_may_vanish(part, x.index, is_infinite(x.lower)) for x in sums for part in x.body.walk())


def _may_vanish(node: Node, k: Variable, goes_down: bool) -> bool:
    def falls(x: Node) -> bool:
        return (p := x.polynomial()) is None or p.derivative(k).sign() < 0 or (goes_down and p.has(k))

    if k not in node.symbols:
        return False
    if isinstance(node, Binomial | QBinomial):
        return falls(node.args[1]) or falls(node.args[0] - node.args[1])
    if isinstance(node, Rising):
        return (p := node.args[0].polynomial()) is None or p.sign() <= 0 or falls(node.args[1])
    if isinstance(node, Falling):
        return falls(node.as_rising().args[0]) or _may_vanish(node.as_rising(), k, goes_down)
    if isinstance(node, Gamma):
        return falls(node.args[0])
    if isinstance(node, Binder):
        return not any(map(is_infinite, node.args[1:])) and falls(node.upper - node.lower)
    is_power_of_zero = isinstance(node, Pow) and node.base.is_zero()
    return is_power_of_zero or isinstance(node, QPochhammer | Piecewise | Floor)
