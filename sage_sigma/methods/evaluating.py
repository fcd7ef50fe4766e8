"""The value of an expression, term by term. It has no conditions, so a range of unknown length is not touched."""

from __future__ import annotations

from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import infinite_series
from sage_sigma.expressions.conditions import in_bounds
from sage_sigma.expressions.nodes import Binder, Function, Node, leaf
from sage_sigma.expressions.parsing import parse_symbol
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import has_infinite_range
from sage_sigma.methods.indefinite.simplifying import simplify
from sage_sigma.methods.infinite.support import may_end


def by_terms(node: Node) -> Node:
    """Raises ``UnsupportedExpressionError`` for a series whose terms do not end."""
    names: dict[Node, Variable] = {}
    value = simplify(_with_names(node, names), Variable("n")).node
    return value.substitute({v: held for held, v in names.items()})


def _with_names(node: Node, names: dict[Node, Variable]) -> Node:
    """With a symbol for each range of unknown length. Moving one of its ends would be wrong where it is empty."""
    if not in_bounds(node):
        return node
    if isinstance(node, Binder):
        if has_infinite_range(node) and not may_end(node):
            raise infinite_series(to_symbolic(node))
        if (count := (node.upper - node.lower + 1).integer()) is not None:
            limits.require(max(count, 0), limits.STEPS, "the number of terms to add one by one")
            return _with_names(node.gain(node.lower - 1, max(count, 0)), names)
    elif not isinstance(node, Function) or not any(bound.symbols for bound in node.bounds()):
        return node.with_args(*(_with_names(arg, names) for arg in node.args))
    if node not in names:
        names[node] = parse_symbol(SR.symbol())
    return leaf(names[node])
