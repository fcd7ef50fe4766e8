"""Conditions as users read and write them, and the regions that they describe."""

from __future__ import annotations

import operator
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from sage.symbolic.expression import Expression

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.cell_domain import with_floors
from sage_sigma.expressions.functions import Floor, Gamma, absolute, cases, floor, gamma, maximum, minimum
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.nodes import Add, Binder, Function, Leaf, Node, Pow, is_infinite, leaf, plus, power
from sage_sigma.expressions.parsing import parse
from sage_sigma.expressions.points import signs, zeros
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.forms import is_integer_valued, linear
from sage_sigma.regions.region import Conjunction, Region

_OPERATORS = {">=": operator.ge, ">": operator.gt, "==": operator.eq, "!=": operator.ne}
_MIRRORED = {">=": operator.le, ">": operator.lt, "==": operator.eq, "!=": operator.ne}


class Condition(NamedTuple):
    """``test`` compared with 0, by ``>=``, ``>``, ``==`` or ``!=``."""

    test: Node
    relation: str = ">="

    def excluded(self, region: Region) -> Region:
        """The part of ``region`` on which this is seen to be false."""
        if self.relation in ("==", "!="):
            return zeros(self.test, region)[self.relation == "=="]
        return signs(self.test, region)[1] if self.relation == ">=" else signs(-self.test, region)[0]

    def to_sage(self, subject: Variable | None = None) -> Expression:
        """The relation, solved for ``subject`` or else for a symbol of its own choice, where that is simple."""
        p = self.test.polynomial()
        found = None if p is None else linear(p)
        if p is None or found is None or not found[0]:
            terms = self.test.args if isinstance(self.test, Add) else [self.test]
            is_split = len(terms) > 1 or self.relation in (">", ">=") and bool(self.test.symbols)
            right = [-x for x in terms if _is_subtracted(x)] if is_split else []
            left = [x for x in terms if not right or not _is_subtracted(x)]
            if not plus(*left).symbols and right:
                return _MIRRORED[self.relation](to_symbolic(plus(*right)), to_symbolic(plus(*left)))
            return _OPERATORS[self.relation](to_symbolic(plus(*left)), to_symbolic(plus(*right)))
        slopes = found[0]
        v = max(slopes, key=lambda u: (abs(slopes[u]) == 1, slopes[u] > 0, u is subject, u.name))
        scale = abs(slopes[v]) if len(slopes) > 1 else 1
        rest = (frac(v) - p / frac(slopes[v])) * frac(scale)
        compare = (_OPERATORS if slopes[v] > 0 else _MIRRORED)[self.relation]
        return compare(to_symbolic(leaf(frac(v) * frac(scale))), to_symbolic(leaf(rest)))


def _is_subtracted(term: Node) -> bool:
    first = term if isinstance(term, Leaf) or not term.args else term.args[0]
    return isinstance(first, Leaf) and not isinstance(term, Pow | Function | Binder) and first.value.sign() < 0


def read_condition(x: Any) -> Condition:
    """The condition for a Sage relation."""
    op, left, right = x.operator(), parse(x.lhs()), parse(x.rhs())
    for relation, direct in _OPERATORS.items():
        if op is direct or op is _MIRRORED[relation]:
            return Condition(left - right if op is direct else right - left, relation)
    raise TypeError(f"{x} is no relation")


def integrality(v: Variable, holds: bool = True) -> Condition:
    """That ``v`` is an integer, or that it is none."""
    return Condition(floor(v) - v, "==" if holds else "!=")


def off_poles(x: Node) -> Condition:
    """That ``x`` is not 0 or a negative integer."""
    return Condition(power(gamma(x), -1), "!=")


def kept_off_poles(condition: Condition) -> Node | None:
    """The ``x`` for which this is :func:`off_poles`."""
    test = condition.test
    x = test.base.args[0] if isinstance(test, Pow) and isinstance(test.base, Gamma) else None
    return x if x is not None and condition == off_poles(x) else None


def region_of(conditions: Iterable[Condition], integers: Iterable[Variable]) -> Region:
    """The integer points at which none of the conditions is seen to be false, for generic other symbols."""
    region = Region(integers)
    for condition in conditions:
        region -= condition.excluded(region)
    return region


def _conditions(part: Conjunction) -> list[Condition]:
    def written(form: Frac) -> Node:
        return with_floors(leaf(form), part.quotients)

    whole = Region({v for form in (*part.zeros, *part.nonnegatives) for v in form.variables()})
    for t, form in part.quotients:
        whole = whole.over(form.variables()).with_floor(t, form)
    walls = [wall for wall in part.nonnegatives if not whole <= whole.where(wall)]
    return [*(Condition(written(x), "==") for x in part.zeros), *(Condition(written(x)) for x in walls)]


def conditions_of(region: Region) -> list[Condition]:
    """Conditions that are all true exactly on ``region``."""
    parts, everything = region.conjunctions(), Region(region.variables)
    if len(parts) == 1:
        return _conditions(parts[0])
    if not parts:
        return [Condition(leaf(-1))]
    hull = region.hull()
    found = _conditions(hull.conjunctions()[0])
    # Each convex part that is missing from the hull is denied by one condition.
    for gap in (hull - region).conjunctions():
        own = Region.of(region.variables, [gap]).given(hull) & everything
        found.append(_denial([c for part in own.conjunctions()[:1] for c in _conditions(part)]))
    return found


def _denial(conditions: Sequence[Condition]) -> Condition:
    if len(conditions) == 1 and conditions[0].relation == "==":
        return Condition(conditions[0].test, "!=")
    return Condition(maximum(*(-test - 1 for test in _inequalities(conditions))))


def _inequalities(conditions: Iterable[Condition]) -> Iterator[Node]:
    for test, relation in conditions:
        yield -absolute(test) if relation == "==" else test


def chosen(region: Region, then: Node, otherwise: Node) -> Node:
    """``then`` on ``region``, and ``otherwise`` elsewhere."""
    for part in region.conjunctions():
        conditions = _conditions(part)
        if not conditions:
            return then
        if len(conditions) == 1:
            otherwise = cases(conditions[0].test, then, otherwise, is_equation=conditions[0].relation == "==")
        elif all(relation == "==" for _, relation in conditions):
            otherwise = cases(plus(*(absolute(test) for test, _ in conditions)), then, otherwise, is_equation=True)
        else:
            otherwise = cases(minimum(*_inequalities(conditions)), then, otherwise)
    return otherwise


def in_bounds(node: Node) -> set[Variable]:
    """The symbols in the bounds of the sums and products of ``node``."""
    ends = [end for x in node.walk() for end in (x.args[1:] if isinstance(x, Binder) else _bounds(x))]
    return {v for end in ends if not is_infinite(end) for v in end.symbols} & node.symbols


def _bounds(node: Node) -> Sequence[Node]:
    return node.bounds() if isinstance(node, Function) else ()


def in_integer_places(node: Node) -> set[Variable]:
    """The symbols that stand where people write integers: a value for generic ones says nothing about those."""
    places: list[Node] = []
    for x in node.walk():
        if isinstance(x, Function):
            places += x.integer_arguments()
        elif isinstance(x, Pow) and x.base.integer() in (0, -1):
            places.append(x.exponent)
    return {v for x in places for v in x.symbols} & node.symbols


def places_of_jumps(node: Node) -> list[Node]:
    """The arguments at whose integer values a function is not what its formula for generic values says."""
    functions = [x for x in node.walk() if isinstance(x, Function) and not isinstance(x, Floor | Piecewise)]
    places = [arg for x in functions for arg in x.integer_arguments()]
    return places + [x.exponent for x in node.walk() if isinstance(x, Pow) and x.base.is_zero()]


def at_jumps(node: Node, integers: Collection[Variable]) -> list[Condition]:
    """Conditions that keep generic symbols off the values, other than integers, at which a function jumps.

    ``binomial(x, 2 a)`` has its own formula at ``a = 1/2`` too, which neither a claim for generic ``a`` nor one for
    integers speaks of.
    """
    found = []
    for place in places_of_jumps(node):
        if generic := sorted(place.symbols & node.symbols - set(integers), key=lambda v: v.name):
            rest = generic_part(place, generic)
            if rest is None or rest not in (leaf(generic[0]), -leaf(generic[0])):
                are_integers = plus(*(integrality(v).test for v in generic))
                found.append(Condition(cases(are_integers, 1, 0 if rest is None else floor(rest) - rest, True), "!="))
    return list(dict.fromkeys(found))


def generic_part(place: Node, generic: Sequence[Variable]) -> Node | None:
    """An expression in the generic symbols that is an integer whenever ``place`` is; ``None`` if there is none."""
    if (p := place.polynomial()) is None:
        return place if place.symbols <= set(generic) else None
    whole = p.substitute(dict.fromkeys(generic, frac(0)))
    rest = (p - whole) * (1 if is_integer_valued(whole) else whole.denominator())
    return leaf(rest) if set(rest.variables()) <= set(generic) else None


def together(nodes: Iterable[Node]) -> Node:
    """A tree that holds all these, and in which nothing cancels."""
    return Add(tuple(nodes))
