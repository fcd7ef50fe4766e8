"""From expression trees to Sage expressions."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Collection, Iterator
from functools import partial, reduce
from typing import Any

from sage.functions.log import exp
from sage.functions.other import symbolic_product, symbolic_sum
from sage.rings.integer_ring import ZZ
from sage.rings.qqbar import AlgebraicNumber_base
from sage.symbolic.constants import pi
from sage.symbolic.expression import Expression
from sage.symbolic.operators import mul_vararg
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import Frac, balanced
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions import long_sums
from sage_sigma.expressions.exact_roots import root_of, with_polynomials
from sage_sigma.expressions.nodes import Add, Binder, Constant, Function, Leaf, Mul, Node, Pow, SumOver, is_infinite
from sage_sigma.regions.forms import is_integer_valued


def to_symbolic(node: Node, generic: Collection[Variable] = ()) -> Expression:
    """The Sage expression. An index keeps its name unless that is taken, so none captures or shadows a symbol.

    The ``generic`` symbols need not be integers, which matters in the exponent of -1.
    """
    names = {v: SR.var(v.name or "j") if v.label is None else v.label for v in node.symbols}
    return _convert(node, names, generic)


def prints_as(node: Node, x: Any, generic: Collection[Variable] = ()) -> bool:
    """Whether ``x`` is the Sage expression of ``node``, to the letter."""
    own = to_symbolic(node, generic)
    return str(own) == str(x) or bool(own.is_trivially_equal(with_polynomials(SR(x))))


def _turns(node: Node, generic: Collection[Variable]) -> Node | None:
    """The exponent of a power of -1 that Sage would spoil: it takes ``(-1)^(-x)`` for ``(-1)^x``, whatever ``x`` is."""
    if not isinstance(node, Pow) or not node.symbols:
        return None
    base, exponent = node.args
    if isinstance(base, Pow) and exponent.integer() is not None:
        base, exponent = base.args[0], base.args[1] * exponent
    if base.integer() != -1:
        return None
    if (p := exponent.polynomial()) is None:
        return None if exponent.symbols.isdisjoint(generic) and is_whole(exponent) else exponent
    is_integer = is_integer_valued(p) and exponent.symbols.isdisjoint(generic)
    return None if is_integer or all(c > 0 for m, c in p.terms() if m) else exponent


def is_algebraic(node: Node) -> bool:
    """Whether this is a constant that holds an element of ``QQbar`` or ``AA``."""
    x = node.expression if isinstance(node, Constant) else None
    return x is not None and x.is_numeric() and isinstance(x.pyobject(), AlgebraicNumber_base)


def is_whole(node: Node) -> bool:
    """Whether this is seen to be an integer wherever its symbols are."""
    if (p := node.polynomial()) is not None:
        return is_integer_valued(p)
    if isinstance(node, Pow):
        return (node.exponent.integer() or 0) > 0 and is_whole(node.base)
    return (
        all(map(is_whole, node.args)) if isinstance(node, Add | Mul) else isinstance(node, Function) and node.is_whole
    )


def _candidates(node: Binder) -> Iterator[str]:
    if node.index.name:
        yield node.index.name
    # By depth, so that one sum is printed alike wherever it stands.
    depth = max((inner.depth() for inner in node.body.walk() if isinstance(inner, SumOver)), default=0)
    yield from "jilmrs"[depth:]
    yield from (f"j{i}" for i in itertools.count(1))


def sage_number(numerator: Any, denominator: Any = 1) -> Expression:
    """Divided in the symbolic ring, since Sage takes a millisecond to find the way there from the rationals."""
    return SR(ZZ(numerator)) if denominator == 1 else SR(ZZ(numerator)) / SR(ZZ(denominator))


def _fraction(f: Frac, names: dict[Variable, Expression]) -> Expression:
    if not (variables := f.variables()):
        return sage_number(f.numerator().integer(), f.denominator().integer())
    if f is variables[0].element:
        return names[variables[0]]
    numerator = _polynomial(f.numerator(), names)
    return numerator if f.den == 1 else numerator / _polynomial(f.denominator(), names)


def _polynomial(p: Frac, names: dict[Variable, Expression]) -> Expression:
    """Each operation of Sage's is slow, so a power is taken once, and nothing is multiplied by 1."""
    powers: dict[tuple[Variable, int], Expression] = {(v, 1): names[v] for v in p.variables()}
    terms = []
    for m, c in p.terms():
        for v, e in m:
            if (v, e) not in powers:
                powers[v, e] = names[v] ** e
        number = [SR(ZZ(c))] if c != 1 or not m else []
        terms.append(reduce(operator.mul, [*number, *map(powers.__getitem__, m)]))
    return balanced(terms, operator.add)


def _convert(node: Node, names: dict[Variable, Expression], generic: Collection[Variable]) -> Expression:
    if isinstance(node, Leaf):
        return _fraction(node.value, names)
    if isinstance(node, Function):
        return node.to_sage(partial(_convert, names=names, generic=generic))
    if isinstance(node, Constant):
        return root_of.held(node.expression.pyobject()) if is_algebraic(node) else node.expression
    if isinstance(node, Binder):
        taken = set(map(str, names.values()))
        index = SR.var(next(name for name in _candidates(node) if name not in taken))
        body = _convert(node.body, names | {node.index: index}, generic)
        bounds = [_convert(bound, names, generic) for bound in node.args[1:]]
        is_long = any(map(is_infinite, node.args[1:]))
        if isinstance(node, SumOver):
            is_long = is_long or ((node.upper - node.lower).integer() or 0) > long_sums.LONG
            return (long_sums.symbolic_sum if is_long else symbolic_sum)(body, index, *bounds)
        return (long_sums.symbolic_product if is_long else symbolic_product)(body, index, *bounds)
    if (
        isinstance(node, Pow)
        and (node.exponent.integer() or 0) < 0
        and isinstance(node.base, Function)
        and node.base.is_at_pole()
    ):
        return SR(0)
    if (turns := _turns(node, generic)) is not None:
        return exp(SR(-1).sqrt() * pi * _convert(turns, names, generic))
    args = []
    for arg in node.args:
        args.append(_convert(arg, names, generic))
    if isinstance(node, Add | Mul):
        return _combined(node, args)
    if (e := node.args[1].integer()) and isinstance(node.args[0], Leaf) and node.args[0].integer() not in (0, 1, -1):
        limits.require(0 if node.symbols else e * 2, limits.BITS, "the bit size of a power")
    is_integer = is_whole(node.args[1]) and node.args[1].symbols.isdisjoint(generic)
    return _power(args[0] if is_integer else _without_exponentials(args[0]), args[1])


def _combined(node: Add | Mul, args: list[Expression]) -> Expression:
    try:
        # The number last, or Sage would multiply it into the first bracket.
        return balanced(args, operator.add) if isinstance(node, Add) else balanced(args[1:], operator.mul) * args[0]
    except (ValueError, ZeroDivisionError, RuntimeError):
        if not any(map(_is_pole, args)):
            raise
        return next(filter(_is_pole, args))


def _power(base: Expression, exponent: Expression) -> Expression:
    if exponent.is_numeric() and not exponent.is_integer() and _is_reciprocal(base):
        # Sage would write the root of 1/x as 1/sqrt(x), which is another number for x < 0.
        numerator, denominator = base.numerator_denominator(normalize=False)
        base = (numerator + denominator) / denominator - 1
    try:
        return base**exponent
    except (ValueError, ZeroDivisionError):
        # It has no value, but may stand in a branch that is not taken.
        return base.power(exponent, hold=True)


def _without_exponentials(base: Expression) -> Expression:
    """Sage would write ``exp(z)^x`` as ``exp(z x)``, which may be on another branch unless ``z`` is real."""
    factors = base.operands() if base.operator() is mul_vararg else [base]
    turning = [x for x in factors if x.operator() is exp and not x.operands()[0].is_real()]
    for x in turning:
        base = base / x * (x.operands()[0].cosh() + x.operands()[0].sinh())
    return base


def _is_pole(x: Expression) -> bool:
    """Whether ``x`` is infinite or a held division by 0, with which Sage does no arithmetic."""
    if x.operator() is not operator.pow:
        return bool(x.is_infinity())
    base, exponent = x.operands()
    return bool(base.is_trivial_zero() and exponent.is_numeric())


def _is_reciprocal(x: Expression) -> bool:
    """Whether ``x`` is a positive number over something that may be negative."""
    factors = x.operands() if x.operator() is mul_vararg else [x]
    others = [f for f in factors if not (f.is_numeric() and f.is_positive())]
    if len(others) != 1 or others[0].operator() is not operator.pow:
        return False
    base, exponent = others[0].operands()
    return bool((exponent + 1).is_trivial_zero()) and not base.is_positive()
