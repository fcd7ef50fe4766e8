"""The value of an expression, term by term. It has no conditions, so it has to be right for all values of its symbols.

A ring simplifies for generic values. What that would spoil at integers gets a name, and is put back afterwards.
"""

from __future__ import annotations

from collections.abc import Set
from contextlib import suppress
from typing import NamedTuple

from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError, infinite_series
from sage_sigma.expressions.conditions import at_jumps, generic_part, in_bounds, in_integer_places, places_of_jumps
from sage_sigma.expressions.functions import Cases, Gamma, cases, floor
from sage_sigma.expressions.nodes import Binder, Function, Node, Pow, is_infinite, leaf, times
from sage_sigma.expressions.parsing import parse_symbol
from sage_sigma.expressions.points import undefined
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import has_infinite_range
from sage_sigma.expressions.values import UNDEFINED
from sage_sigma.kernel.identities import where_zero
from sage_sigma.kernel.statements import FAULTS, readings
from sage_sigma.methods.indefinite.simplifying import simplify
from sage_sigma.methods.infinite import answers
from sage_sigma.methods.infinite.support import may_end
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.methods.search import DEFAULT_ORDER
from sage_sigma.methods.steps import outer_binders
from sage_sigma.regions.region import Region
from sage_sigma.sequences.support import truncated

#: With more functions or symbols than these, the cells are too many to check a generic form on.
_MOST_FUNCTIONS, _MOST_SYMBOLS = 40, 3
#: The symbols that stand for parts of an expression.
Names = dict[Node, Variable]


class Evaluation(NamedTuple):
    value: Node
    #: For an expression with series: the question about those, and its answer, which may have conditions.
    series: tuple[Question, Answer] | None = None


def evaluated(node: Node) -> Evaluation:
    try:
        return Evaluation(_by_terms(node))
    except UnsupportedExpressionError:
        if not has_infinite_range(node):
            raise
    ranges: Names = {}
    if not has_infinite_range(rest := _with_named_endings(node, ranges)):
        return Evaluation(_put_back(_by_terms(rest), ranges))
    # The closed form of a finite sum would bring conditions that the sum does not need.
    asked = Question(rest, None)
    found = answers.answer(asked, DEFAULT_ORDER, closes_sums=False)
    value = found.statement.right
    if outer_binders(value) and not has_infinite_range(value):
        with suppress(UnsupportedExpressionError):
            value = _with_sums_added(value)
    return Evaluation(_put_back(value, ranges), (asked, found))


def _with_named_endings(node: Node, names: Names) -> Node:
    """With a symbol for each range that an integer ends: a finite one, or an infinite sum whose terms may end."""
    if not has_infinite_range(node):
        return _name(_by_terms(node), names) if in_bounds(node) else node
    if not isinstance(node, Binder):
        return node.with_args(*(_with_named_endings(arg, names) for arg in node.args))
    return _name(node, names) if may_end(node) and in_bounds(node) | in_integer_places(node) else node


def _by_terms(node: Node) -> Node:
    """Raises ``UnsupportedExpressionError`` for a series whose terms do not end."""
    ranges: Names = {}
    terms = _with_named_ranges(node, ranges)
    return _put_back(_for_all_values(terms, frozenset(in_bounds(node) & terms.symbols)), ranges)


def _with_sums_added(value: Node) -> Node:
    """A closed form may have no value where its series has one. So nothing shows a generic form to be right there."""
    ranges: Names = {}
    terms = _with_named_ranges(value, ranges)
    return _put_back(_with_functions_kept(terms, _special(terms, in_bounds(value))), ranges)


def _special(terms: Node, integers: Set[Variable]) -> set[Variable]:
    """The symbols at whose integer values a generic form may fail."""
    return {*integers, *(v for place in places_of_jumps(terms) for v in place.symbols)} & terms.symbols


def _name(node: Node, names: Names) -> Node:
    if node not in names:
        names[node] = parse_symbol(SR.symbol())
    return leaf(names[node])


def _put_back(node: Node, names: Names) -> Node:
    return node.substitute({v: part for part, v in names.items()})


def _written_out(node: Binder) -> Node | None:
    """The terms, if their number is known."""
    if (count := (node.upper - node.lower + 1).integer()) is None:
        return None
    limits.require(max(count, 0), limits.STEPS, "the number of terms to add one by one")
    return node.gain(node.lower - 1, max(count, 0))


def _with_named_ranges(node: Node, names: Names) -> Node:
    """With a symbol for each range of unknown length. Moving one of its ends would be wrong where it is empty."""
    if not in_bounds(node):
        return node
    if isinstance(node, Binder):
        if has_infinite_range(node) and not may_end(node):
            raise infinite_series(to_symbolic(node))
        if (terms := _written_out(node)) is not None:
            return _with_named_ranges(terms, names)
    elif not isinstance(node, Function) or not any(bound.symbols for bound in node.bounds()):
        return node.with_args(*(_with_named_ranges(arg, names) for arg in node.args))
    return _name(node, names)


def _generically(node: Node) -> Node:
    return simplify(node, Variable("n")).node


def _for_all_values(terms: Node, integers: frozenset[Variable]) -> Node:
    """The generic form if it is shown to be right at integers too. Else the functions stay as they are, there."""
    try:
        generic = _generically(terms)
    except (UnsupportedExpressionError, *UNDEFINED):
        everywhere = Region(integers | in_integer_places(terms))
        if not everywhere.variables or everywhere <= undefined(terms, everywhere):
            raise
        exact = _with_functions_kept(terms, set(everywhere.variables))
        is_cut_off = has_infinite_range(terms) and not has_infinite_range(exact)
        return _for_all_values(exact, integers) if is_cut_off else exact
    if not (special := _special(terms, integers)):
        return generic
    exact = _with_functions_kept(terms, special)
    if exact == generic or _holds_at_integers(generic, exact, integers):
        return generic
    test = _jump_test(exact, integers)
    # Sage has no value for most binomials off the integers, so the generic form is kept too.
    return exact if test is None else cases(test, exact, generic, is_equation=True)


def _with_functions_kept(node: Node, special: Set[Variable]) -> Node:
    """Simplified by arithmetic alone, as far as it depends on these symbols."""
    names: Names = {}

    def named(x: Node) -> Node:
        if special.isdisjoint(x.symbols):
            return x
        if isinstance(x, Binder):
            if (terms := _written_out(truncated(x) if any(map(is_infinite, x.args[1:])) else x)) is None:
                raise infinite_series(to_symbolic(x))
            return named(terms)
        if isinstance(x, Pow) and isinstance(x.base, Gamma) and (x.exponent.integer() or 0) < 0:
            # This is 0 at the poles, which a common denominator would lose.
            return _name(x.with_args(kept(x.base), x.exponent), names)
        return _name(kept(x), names) if isinstance(x, Function) else x.with_args(*map(named, x.args))

    def kept(x: Function) -> Node:
        return x.with_args(*(argument(arg, isinstance(x, Cases) and i > 0) for i, arg in enumerate(x.args)))

    def argument(x: Node, is_branch: bool) -> Node:
        # A branch that is never taken may have no value.
        with suppress(*UNDEFINED if is_branch else ()):
            return x if x.polynomial() is not None else _with_functions_kept(x, special)
        return x

    return _put_back(_generically(named(node)), names)


def _holds_at_integers(generic: Node, exact: Node, integers: frozenset[Variable]) -> bool:
    """Whether they are equal wherever both have values, and the generic form loses none at natural numbers."""
    functions = sum(isinstance(x, Function) for x in exact.walk())
    if functions > _MOST_FUNCTIONS or len(integers | in_integer_places(exact)) > _MOST_SYMBOLS:
        return False
    if at_jumps(exact, integers):
        return False
    try:
        return all(_holds_on(generic, exact, Region(reading)) for reading in readings(exact, integers) if reading)
    except FAULTS:
        return False


def _holds_on(generic: Node, exact: Node, region: Region) -> bool:
    shown = where_zero(exact - generic, region)
    rest = region - shown.region
    rest -= undefined(exact, rest)
    is_negative = not rest.where(*map(frac, region.variables))
    return not shown.provisos and is_negative and rest <= undefined(generic, rest)


def _jump_test(node: Node, integers: frozenset[Variable]) -> Node | None:
    """What is 0 wherever a function of ``node`` jumps; ``None`` if that may be so for any values."""
    parts: dict[Node, None] = {}
    for place in places_of_jumps(node):
        generic = sorted(place.symbols - integers, key=lambda v: v.name)
        if place.symbols and not generic:
            return None
        if generic:
            if (part := generic_part(place, generic)) is None:
                return None
            parts[-part if (p := part.polynomial()) is not None and p.sign() < 0 else part] = None
    return times(*(floor(part) - part for part in parts)) if parts else None
