"""Whatever a user passes as an expression or a variable, as a Sage expression."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

from sage.categories.function_fields import FunctionFields
from sage.categories.rings import Rings
from sage.functions.other import symbolic_product, symbolic_sum
from sage.rings.integer import Integer
from sage.rings.integer_ring import ZZ
from sage.structure.element import Element, InfinityElement
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.nodes import Node, SumOver
from sage_sigma.expressions.parsing import parse, parse_sum, parse_symbol
from sage_sigma.text.from_sympy import from_sympy, is_sympy
from sage_sigma.text.reading.source import Source

if TYPE_CHECKING:
    from sage_sigma.text.reading.building import Builder, Parse

Range = tuple[Expression, Expression, Expression]
Value = TypeVar("Value")
_SPAN = re.compile(r"\s*\w+\s*=.*\.\.")


class Ranges(list[Any]):
    """Tuples ``(k, a, b)``, the innermost first, in the place of one index."""


def _is_range(x: Any) -> bool:
    return isinstance(x, tuple | list) or type(x).__name__ == "Tuple" or (isinstance(x, str) and bool(_SPAN.match(x)))


def taking_ranges(command: Callable[..., Value]) -> Callable[..., Value]:
    """Let tuples stand for the arguments ``k, a, b`` that follow the first."""

    @wraps(command)
    def call(*args: Any, **options: Any) -> Value:
        if ranges := Ranges(itertools.takewhile(_is_range, args[1:])):
            args = (args[0], ranges, None, None, *args[1 + len(ranges) :])
        return command(*args, **options)

    return call


@taking_ranges
def Sum(f: Any, k: Any, a: Any = None, b: Any = None) -> Expression:
    r"""
    The sum of ``f`` for ``k`` from ``a`` to ``b``, held: Sage's own ``sum`` node, with no attempt to evaluate it.

    Ranges may also be tuples, the innermost first.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: j, k, n = var('j k n')
        sage: Sum(k, k, 1, n)
        sum(k, k, 1, n)
        sage: Sum(1/j, (j, 1, k), (k, 1, n))
        sum(sum(1/j, j, 1, k), k, 1, n)
    """
    return _held(symbolic_sum, f, ranges_of(k, a, b))


@taking_ranges
def Product(f: Any, k: Any, a: Any = None, b: Any = None) -> Expression:
    r"""
    The product of ``f`` for ``k`` from ``a`` to ``b``, held: Sage's own ``product`` node. Ranges may be tuples.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: simplify_sums(Product(2*k, k, 1, n), n)
        2^n*factorial(n)
    """
    return _held(symbolic_product, f, ranges_of(k, a, b))


def ranges_of(k: Any, a: Any, b: Any) -> list[Range]:
    ranges = [_from_span(x) if isinstance(x, str) else x for x in k] if isinstance(k, Ranges) else [(k, a, b)]
    if any(len(own) != 3 or any(x is None for x in own) for own in ranges):
        raise TypeError("a range is an index and two bounds: k, a, b or (k, a, b)")
    indices = [variable(own[0]) for own in ranges]
    known = [str(k) for k in indices]
    read = [(k, expression(a, known), expression(b, known)) for k, (_, a, b) in zip(indices, ranges)]
    for i, name in enumerate(known):
        later = [x for _, *bounds in read[i + 1 :] for x in bounds]
        if name not in known[i + 1 :] and any(v.name == name for x in later for v in parse(x).symbols):
            raise ValueError(
                f"the index {name} stands in a bound outside its own range; give the innermost range first"
            )
    return read


def _from_span(text: str) -> tuple[Expression, ...]:
    builder, parse_tree = _reader(text)
    return builder.range(parse_tree)


def _term(f: Any, ranges: list[Range]) -> Expression:
    if not isinstance(f, str):
        return expression(f)
    return expression(f, [str(k) for k, _, _ in ranges], [str(v) for own in ranges for x in own for v in x.variables()])


def _held(node: Any, f: Any, ranges: list[Range]) -> Expression:
    term = _term(f, ranges)
    for own in ranges:
        term = node(term, *own)
    return term


def from_string(text: str, indices: Collection[str], variables: Collection[str]) -> Expression:
    if text.isascii() and text.isalpha() and len(text) == 1 and text not in "eI":
        return SR.var(text)
    builder, parse_tree = _reader(text, indices, variables)
    return builder.expression(parse_tree)


def _reader(text: str, indices: Collection[str] = (), variables: Collection[str] = ()) -> tuple[Builder, Parse]:
    # Only calls with formulas in strings pay for loading the parser.
    from sage_sigma.text.reading.building import Builder
    from sage_sigma.text.reading.sage_syntax import parse_tree

    return Builder(Source(text), variables, indices), parse_tree


def expression(x: Any, indices: Collection[str] = (), variables: Collection[str] = ()) -> Expression:
    """``x`` in the symbolic ring. In a string, the names ``indices`` and ``variables`` are known to be variables."""
    if isinstance(x, Expression):
        return x if x.parent() is SR else SR(x)
    if type(x) in (int, Integer):
        return SR(x)
    if isinstance(x, Fraction):
        return SR(ZZ(x.numerator) / x.denominator)
    if isinstance(x, str):
        return from_string(x, indices, variables)
    if is_sympy(x):
        return from_sympy(x)
    if (
        isinstance(x, Element)
        and not isinstance(x, InfinityElement)
        and x.parent() in Rings()
        and x.parent().characteristic()
    ):
        raise ValueError(f"{x} lies in {x.parent()}; summation needs characteristic 0")
    if isinstance(x, Element) and x.parent() in FunctionFields():
        # The symbolic ring would wrap it as a number, and hide its variable.
        return from_string(str(x), (), ())
    try:
        if x is None or isinstance(x, list | tuple | dict | set | bool):
            raise TypeError
        return SR(x)
    except TypeError:
        raise TypeError(f"cannot read {x!r} as a symbolic expression") from None


def variable(x: Any) -> Expression:
    found = expression(x)
    if not found.is_symbol():
        raise TypeError(f"the index must be a variable, not {found}")
    return found


def relation(x: Any, indices: Collection[str] = ()) -> Expression:
    """An equation, or an expression that is to be 0."""
    if isinstance(x, bool):
        raise TypeError(
            f"expected an equation, but it was already decided to be {x}; make one side symbolic with SR(...)"
        )
    return expression(x, indices)


def read_tree(x: Any, *indices: Variable) -> Node:
    return parse(expression(x, [v.name for v in indices]))


def read_symbol(x: Any) -> Variable:
    return parse_symbol(expression(x))


def read_sum(f: Any, k: Any, a: Any, b: Any) -> SumOver:
    """The sum as a plain binder even if it is a harmonic sum."""
    *inner, outer = read = ranges_of(k, a, b)
    return parse_sum(_held(symbolic_sum, _term(f, read), inner), *outer)
