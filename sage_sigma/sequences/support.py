"""Infinite ranges on which the summand has finite support."""

from __future__ import annotations

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.constants import Constants, Needs, restarting
from sage_sigma.expressions.functions import Binomial, Falling, QBinomial, QPochhammer, Rising
from sage_sigma.expressions.nodes import Binder, Node, SumOver, is_infinite, leaf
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
            last = _last_term(
                _without_doubtful(body, node.index).substitute({node.index: frac(node.index) * direction}), node
            )
            bounds[i] = bounds[i] if last is None else leaf(last * direction)
    return node.with_args(body, *bounds)


def _without_doubtful(node: Node, k: Variable) -> Node:
    """Put unknowns for what may vanish only generically. An inner sum would take such an unknown for a constant."""
    parts = node.walk() if isinstance(node, Binder) else [node]
    if any(_is_doubtful(x, k) for x in parts):
        return leaf(Variable(""))
    return node.with_args(*(_without_doubtful(arg, k) for arg in node.args)) if node.args else node


def _is_doubtful(node: Node, k: Variable) -> bool:
    """As ``binomial(n + k, n)`` and ``rising_factorial(k, n)`` are for ``k < 0``."""
    if isinstance(node, Binomial | QBinomial):
        return all(arg.symbols - {k} for arg in node.args[:2])
    return isinstance(node, Rising | Falling | QPochhammer) and bool(node.args[-1].symbols - {k})


def _last_term(body: Node, node: Binder) -> int | None:
    def work(needs: Needs) -> int | None:
        translator = Translator(node.index, Constants(needs), Lemmas)
        return None if translator(body) else translator.domain.start

    try:
        return restarting(work)
    except (*UNDEFINED, Split, UnsupportedExpressionError):
        return None
