"""What an answer about series leaves out, of the integers at which the input has terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.continuity import least_starts
from sage_sigma.asymptotics.setting import call
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, in_integer_places, kept_off_poles, region_of
from sage_sigma.expressions.functions import Gamma, Rising
from sage_sigma.expressions.nodes import Add, Binder, Mul, Node, Pow, is_infinite, leaf
from sage_sigma.expressions.points import signs
from sage_sigma.expressions.sequence_limits import INFINITY, Limit, as_ranges
from sage_sigma.kernel.limits import without_value
from sage_sigma.kernel.logic import replace
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.regions.forms import linear
from sage_sigma.regions.region import Region


def left_out(question: Question, found: Answer) -> Region:
    """The natural numbers that the conditions of the answer do not allow, although the input has terms there."""
    statement = found.statement
    missing = question.natural(statement.integers) - region_of(statement.conditions, statement.integers)
    return missing - without_value(statement.left, missing)


def naturals_missed(question: Question, found: Answer, n: Variable) -> Region:
    """The natural ``n`` with terms that an answer leaves out, or mostly has no value at. It may be a generic one."""
    natural, as_real = question.natural([n]), {call("real_part", leaf(n)): leaf(n)}
    poles = without_value(found.statement.right, natural)
    missing = natural.nothing() if poles.is_finite() else poles
    for test, relation in found.statement.conditions:
        missing |= Condition(replace(test, as_real), relation).excluded(natural)
    return missing - without_value(question.node, missing)


def is_conditional(question: Question, found: Answer) -> bool:
    """Whether any are left out. That a series needs its conditions to converge is no news, and brings no warning."""
    return bool(found.statement.integers and left_out(question, found)) or _avoids_jumps(question, found)


def is_conditional_at_integers(question: Question, found: Answer) -> bool:
    """Whether the answer has a condition that is not for convergence; one that leaves out negative integers counts."""
    statement = found.statement
    missing = Region(statement.integers) - region_of(statement.conditions, statement.integers)
    if statement.integers != question.integers or missing - without_value(statement.left, missing):
        return True
    return _avoids_jumps(question, found, negative_too=True)


def _avoids_jumps(question: Question, found: Answer, negative_too: bool = False) -> bool:
    """Whether a condition keeps a generic symbol off natural numbers at which the formula may be wrong."""
    statement = found.statement
    asked = [c for c in statement.conditions if c not in question.conditions]
    if any(not _has_poles_with(as_ranges(statement.left), x) for x in map(kept_off_poles, asked) if x is not None):
        return True
    node = as_ranges(statement.left.body if isinstance(statement.left, Limit) else statement.left)
    bounded = {v for test, relation in asked if relation == ">" for v in test.symbols} - statement.integers
    if not bounded or in_integer_places(node) <= statement.integers:
        return False
    integers = statement.integers | (node.symbols - statement.left.symbols)
    try:
        starts = [x for x in least_starts(node, _naturals(integers)) if x.symbols & bounded]
    except UnsupportedExpressionError:
        return True
    return any(negative_too or not _is_positive_at_naturals(x) for x in starts)


def _has_poles_with(node: Node, x: Node) -> bool:
    """Whether ``node`` is seen to have no value wherever ``gamma(x)`` has a pole."""
    return any((gap := (x - start).integer()) is not None and gap >= 0 for start in _starts_of_poles(node, {}))


def _starts_of_poles(node: Node, ways: dict[Variable, int]) -> Iterator[Node]:
    """Some ``x`` for which ``node`` has all poles of ``gamma(x)``. The indices in ``ways`` run off, with these signs.

    A finite range may be empty and a branch may not be taken, so neither is entered.
    """
    if isinstance(node, Gamma):
        yield node.args[0]
    elif isinstance(node, Add | Mul):
        for arg in node.args:
            yield from _starts_of_poles(arg, ways)
    elif isinstance(node, Pow) and (exponent := node.exponent.integer()):
        if exponent > 0:
            yield from _starts_of_poles(node.base, ways)
        elif isinstance(node.base, Rising) and _grows(node.base.args[1], ways):
            yield node.base.args[0]
    elif isinstance(node, Limit) or (isinstance(node, Binder) and node.upper == INFINITY):
        yield from _starts_of_poles(node.body, {**ways, node.index: 1})
    elif isinstance(node, Binder) and is_infinite(node.lower):
        yield from _starts_of_poles(node.body, {**ways, node.index: -1})


def _grows(length: Node, ways: dict[Variable, int]) -> bool:
    """Whether ``length`` is linear, and passes any bound as the indices in it run off."""
    found = None if (p := length.polynomial()) is None else linear(p)
    slopes = [slope * ways[v] for v, slope in found[0].items() if v in ways] if found else []
    return bool(slopes) and min(slopes) > 0


def _naturals(symbols: Iterable[Variable]) -> Region:
    own = set(symbols)
    return Region(own).where(*map(frac, own))


def _is_positive_at_naturals(x: Node) -> bool:
    naturals = _naturals(x.symbols)
    return naturals <= signs(-x, naturals)[1]
