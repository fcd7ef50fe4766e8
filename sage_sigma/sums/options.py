"""The options ``integers`` and ``assuming``, together with what Sage and SymPy know about the symbols."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from sage.symbolic.assumptions import GenericDeclaration, assumptions
from sage.symbolic.expression import Expression

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, conditions_of, read_condition, region_of
from sage_sigma.expressions.functions import floor
from sage_sigma.expressions.nodes import Binder, Node, leaf, symbol
from sage_sigma.methods.questions import Question
from sage_sigma.text.from_sympy import name_of
from sage_sigma.text.inputs import Ranges, expression, read_symbol

#: The properties that SymPy's symbols may have, as the sign of a symbol and how it compares with 0.
_SYMPY_SIGNS = {"positive": (1, ">"), "negative": (-1, ">"), "nonnegative": (1, ">="), "nonpositive": (-1, ">=")}


def _items(given: Any) -> list[Any]:
    if given is None:
        return []
    is_single = isinstance(given, str | bool | Expression) or not isinstance(given, Iterable)
    return [given] if is_single else list(given)


def checked_form(linear: Any) -> bool | None:
    if linear not in (None, True, False):
        raise TypeError(f"linear is True, False or None, not {linear!r}")
    return None if linear is None else bool(linear)


def _parity(v: Variable, residue: int) -> Condition:
    return Condition(leaf(v) - residue - floor(frac(v) / 2) * 2, "==")


def _from_sympy(sources: Iterable[Any], declared: set[Variable]) -> Iterator[Condition]:
    sources = list(sources)
    sources += [x for source in sources if isinstance(source, Ranges) for own in source for x in own[1:]]
    for x in {x for source in sources for x in getattr(source, "free_symbols", ()) if x.is_Symbol}:
        v = symbol(name_of(x))
        if x.is_integer:
            declared.add(v)
            yield from [_parity(v, int(bool(x.is_odd)))] if x.is_even or x.is_odd else ()
        known = [pair for name, pair in _SYMPY_SIGNS.items() if getattr(x, f"is_{name}")]
        yield from (Condition(leaf(v) * sign, relation) for sign, relation in known[:1])


def _from_assume(declared: set[Variable]) -> Iterator[Condition]:
    for fact in assumptions():
        if isinstance(fact, GenericDeclaration):
            name, _, kind = str(fact).partition(" is ")
            if kind in ("integer", "even", "odd"):
                declared.add(v := symbol(name))
                yield from [_parity(v, int(kind == "odd"))] if kind != "integer" else ()
        else:
            try:
                yield read_condition(fact)
            except (TypeError, ValueError, UnsupportedExpressionError):
                continue


def _explicit(x: Any, node: Node) -> Iterator[Condition]:
    if x is True:
        return
    if x is False:
        raise ValueError("one of the conditions in assuming is false")
    relation = expression(x)
    if not relation.is_relational():
        raise TypeError(f"assuming takes relations such as m >= 0, not {x}")
    condition = read_condition(relation)
    indices = {part.index.name for part in node.walk() if isinstance(part, Binder)}
    if bound := [v for v in condition.test.symbols - node.symbols if v.name in indices]:
        raise ValueError(f"the condition {relation} is about the index {bound[0]}; put that into its bounds")
    yield condition


def question(node: Node, index: Variable | None, integers: Any, assuming: Any, *sources: Any) -> Question:
    """The question about ``node``, which was read from ``sources``."""
    try:
        declared = {read_symbol(x) for x in _items(integers)}
    except TypeError:
        raise TypeError(f"integers takes a list of variables, not {integers}") from None
    conditions = [c for x in _items(assuming) for c in _explicit(x, node)]
    known = [*_from_assume(declared), *_from_sympy((*sources, *_items(integers)), declared)]
    own = set(node.symbols | ({index} if index else set()))
    reached = own | {v for c in conditions for v in c.test.symbols}
    while linked := [c for c in known if c.test.symbols & reached and c not in conditions]:
        conditions += linked
        reached |= {v for c in linked for v in c.test.symbols}
    asked = Question(node, index, frozenset(declared), tuple(dict.fromkeys(conditions)))
    asked = _without_others(asked, reached - own) if reached - own else asked
    if conditions and not asked.allowed(asked.integers):
        raise ValueError("no integers meet the conditions")
    return asked


def _without_others(asked: Question, others: set[Variable]) -> Question:
    """Conditions that reach the integers of the question through other integers, as conditions on the former."""
    integers = asked.integers | (others & asked.declared)
    linking = [c for c in asked.conditions if c.test.symbols & others and c.test.symbols <= integers]
    if any(c.test.symbols & others and c not in linking for c in asked.conditions):
        return asked
    derived = conditions_of(region_of(linking, integers).without(others))
    return replace(asked, conditions=(*(c for c in asked.conditions if c not in linking), *derived))


def special_values(asked: Question) -> dict[Variable, Node]:
    """The values that equations such as ``x == 1`` give to symbols that are no integers."""
    values: dict[Variable, Node] = {}
    for test, relation in asked.conditions:
        p = test.substitute(values).polynomial() if relation == "==" else None
        for v in sorted(p.variables(), key=lambda v: v.name) if p else ():
            if p and v not in asked.integers and (slope := p.derivative(v)).rational():
                image = {v: leaf(frac(v) - p / slope)}
                values = {u: x.substitute(image) for u, x in values.items()} | image
                break
    return values


def specialised(asked: Question) -> Question:
    """The question with its special values put in, since an answer for generic ones may have a pole there."""
    values = special_values(asked)
    return replace(asked, node=asked.node.substitute(values)) if values else asked
