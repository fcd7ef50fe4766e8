"""Infinite ranges on which the summand has finite support."""

from __future__ import annotations

from collections.abc import Set

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.cellwise import split_factors
from sage_sigma.expressions.constants import Constants, Needs, restarting
from sage_sigma.expressions.functions import Binomial, Falling, QBinomial, QPochhammer, Rising
from sage_sigma.expressions.nodes import Binder, Function, Node, SumOver, is_infinite, leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.values import UNDEFINED
from sage_sigma.regions.domain import Split
from sage_sigma.sequences.lemmas import Lemmas
from sage_sigma.sequences.translation import Translator


def truncated(node: Binder) -> Binder:
    """The sum with each infinite bound made finite, if the summand vanishes out there for all parameters."""
    if not isinstance(node, SumOver) or not any(map(is_infinite, node.args[1:])):
        return node
    body, *bounds = node.args
    for i, direction in enumerate((-1, 1)):
        if is_infinite(bounds[i]):
            if bool(to_symbolic(bounds[i]) > 0) != (direction > 0):
                return node.with_args(leaf(0), leaf(1), leaf(0))
            certain = _without_doubtful(body, node.symbols)
            last = _last_term(certain.substitute({node.index: frac(node.index) * direction}), node)
            bounds[i] = bounds[i] if last is None else leaf(last * direction)
    return node.with_args(body, *bounds)


def _without_doubtful(node: Node, parameters: Set[Variable]) -> Node:
    """Put unknowns for what may vanish only generically. An inner sum would take such an unknown for a constant."""
    if _is_doubtful(node, parameters):
        return leaf(Variable(""))
    if isinstance(node, Binder) and any(_is_doubtful(x, parameters) for x in node.body.walk()):
        outside = split_factors(node)[0] if isinstance(node, SumOver) else leaf(1)
        return _without_doubtful(outside, parameters) * Variable("")
    return node.with_args(*(_without_doubtful(arg, parameters) for arg in node.args)) if node.args else node


def _is_doubtful(node: Node, parameters: Set[Variable]) -> bool:
    """As ``binomial(n + k, n)`` and ``rising_factorial(k, n)`` are for ``k < 0``, and a range that may be empty."""
    if isinstance(node, Binomial | QBinomial):
        return all(arg.symbols & parameters for arg in node.args[:2])
    if isinstance(node, Rising | Falling | QPochhammer):
        return bool(node.args[-1].symbols & parameters)
    ends = node.args[1:] if isinstance(node, Binder) else node.bounds() if isinstance(node, Function) else ()
    return any(end.symbols & parameters for end in ends)


def _last_term(body: Node, node: Binder) -> int | None:
    def work(needs: Needs) -> int | None:
        translator = Translator(node.index, Constants(needs), Lemmas)
        return None if translator(body) else translator.domain.start

    try:
        return restarting(work)
    except (*UNDEFINED, Split, UnsupportedExpressionError):
        return None
