"""The q-Pochhammer symbol and the Gaussian binomial coefficient as trees: their values, and their ring elements."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, frac, multiply
from sage_sigma.arithmetic.lattices import discrete_logarithm, multiplicative_order, multiplicative_relations
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.functions.base import Form, Translation, Write, reads, steps_of
from sage_sigma.expressions.functions.binomials import binomial
from sage_sigma.expressions.functions.sage_q_analogues import sage_qbinomial, sage_qpochhammer
from sage_sigma.expressions.nodes import Function, Node, Operand, as_node, leaf, power, times
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.domain import Domain, Signs, Split

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator

Sample = Callable[[Node, Variable | None], Frac]


class _Starts(dict[Frac, list[Frac]]):
    """For each base, the first arguments that have opaque constants. No two differ by a power of the base."""


class QPochhammer(Function):
    __slots__ = ()
    saved_name = "qpochhammer"
    is_product = True

    def integer_arguments(self) -> Sequence[Node]:
        return self.args[2:]

    def to_sage(self, write: Write) -> Expression:
        return SR(sage_qpochhammer(*map(write, self.args)))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        a, q, x = xs
        if (count := x.integer()) is not None:
            return _q_product(evaluate, a, q, count)
        domain, constants, write = evaluate.domain, evaluate.constants, evaluate.constants.node

        def sample(node: Node, one: Variable | None) -> Frac:
            return evaluate(node, {v: frac(int(v is one)) for v in domain.integers})

        # A first argument such as -n is no power of q. It is left as it is, which is right for a natural length.
        is_plain = any(v in domain.integers for v in (*a.variables(), *q.variables())) and not domain.narrows
        if is_plain and domain.negative(x) is not False:
            raise UnsupportedExpressionError(f"the length of {to_symbolic(self)} may be negative")
        held = self.at_values(evaluate, xs)
        if not is_plain and (simpler := _normalized(held, sample, evaluate, write, domain)) is not None:
            return evaluate(simpler)
        starts = evaluate.memory(_Starts).setdefault(q, [])
        others = [] if is_plain else starts
        start, j = next(((s, j) for s in others if (j := discrete_logarithm(q, a / s)) is not None), (a, 0))
        if start not in others:
            others.append(start)
        length = evaluate.origin((start, q), x + j, x + j - (x + j).ceiling())
        domain.negative(length)
        try:
            gain = _q_product(evaluate, start * constants.power(q, length), q, (x + j - length).ceiling())
        except ZeroDivisionError:
            # The longer symbol has a factor 0, and so says nothing about this one.
            return constants.opaque(held)
        if not gain and domain.negative(length) is None:
            # The shorter symbol has a pole that this zero cancels, unless its length is known to be natural.
            return constants.opaque(held)
        value = constants.opaque(qpochhammer(write(start), write(q), write(length)))
        return value * gain / _q_product(evaluate, start, q, j)

    def element(self, translate: Translation) -> Frac:
        a, q, x = self.args
        slope = translate.slope(x, self)
        if (simpler := _normalized(self, translate.sample, translate, translate.write, translate.domain)) is not None:
            return translate(simpler)
        factors = (-(a * power(q, x - i)) + 1 for i in steps_of(slope))
        return translate.product(self, power(times(*factors), 1 if slope > 0 else -1))


class QBinomial(Function):
    __slots__ = ()
    saved_name = "qbinomial"
    is_product = True

    def integer_arguments(self) -> Sequence[Node]:
        return self.args[1:2]

    def to_sage(self, write: Write) -> Expression:
        return SR(sage_qbinomial(*map(write, self.args)))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        x, y, q = map(evaluate.constants.node, xs)
        if xs[0].integer() is not None and xs[1].integer() is not None and evaluate.constants.is_number(xs[2]):
            # The quotient of q-Pochhammer symbols may be 0/0 at a root of unity.
            return evaluate.by_sage(qbinomial(x, y, q))
        return evaluate(_in_pochhammers(x, y, q, evaluate, evaluate.domain))

    def element(self, translate: Translation) -> Frac:
        x, y, q = self.args
        return translate(_in_pochhammers(x, y, q, translate, translate.domain))


@reads("qpochhammer")
def qpochhammer(a: Operand, q: Operand, length: Operand) -> QPochhammer:
    return QPochhammer((as_node(a), as_node(q), as_node(length)))


@reads("q_pochhammer")
def _length_first(length: Node, a: Node, q: Node) -> QPochhammer:
    return qpochhammer(a, q, length)


@reads("qbinomial", "q_binomial")
def qbinomial(top: Operand, bottom: Operand, q: Operand) -> QBinomial:
    return QBinomial((as_node(top), as_node(bottom), as_node(q)))


def _q_product(evaluate: Evaluator, a: Frac, q: Frac, count: int) -> Frac:
    limits.require(count, limits.TERMS, "the number of factors of a q-Pochhammer symbol")
    divisors = [1 - a * q**i for i in range(count, 0)]
    for divisor in divisors:
        evaluate.nonzero(divisor)
    return multiply(1 - a * q**i for i in range(count)) / multiply(divisors)


def _in_pochhammers(x: Node, y: Node, q: Node, form: Form, domain: Signs) -> Node:
    if domain.negative(form(y)):
        return leaf(0)
    if not domain.is_integer(form(y)) and domain.is_integer(form(x - y)):
        return _in_pochhammers(x, x - y, q, form, domain)
    if form(q) == 1:
        return binomial(x, y)
    if not form(q) and domain.is_integer(form(x)) and domain.is_integer(form(y)):
        return _binomial_in_base_zero(form(x), form(y), domain)
    order, count = _order(form(q)), form(y).integer()
    if order is not None and (count is None or count >= order):
        # The quotient below would be 0/0, which is no pole.
        raise _degenerate(qbinomial(x, y, q))
    return qpochhammer(power(q, x - y + 1), q, y) / qpochhammer(q, q, y)


def _order(q: Frac) -> int | None:
    """The order of a base that is a root of unity."""
    return None if not q or any(v.relation is None for v in q.variables()) else multiplicative_order(q)


def _degenerate(node: Node) -> UnsupportedExpressionError:
    return UnsupportedExpressionError(f"the base of {to_symbolic(node)} is 0 or a root of unity")


def _binomial_in_base_zero(top: Frac, bottom: Frac, domain: Signs) -> Node:
    """The constant term of the polynomial, for a ``bottom`` that is not negative."""
    if domain.negative(bottom - 1):
        return leaf(1)
    if domain.negative(top):
        raise ZeroDivisionError("a Gaussian binomial has a pole")
    return leaf(0 if domain.negative(top - bottom) else 1)


def _pochhammer_in_base_zero(node: Node, length: Frac, domain: Signs) -> Node:
    if not domain.is_integer(length):
        raise _degenerate(node)
    if domain.negative(length):
        raise ZeroDivisionError("a q-Pochhammer symbol has a pole")
    return leaf(1) if domain.negative(length - 1) else -node.args[0] + 1


def _pochhammer_at_root_of_unity(node: Node, length: Frac, order: int, domain: Signs) -> Node:
    """For a first argument that is a power of the base, so that each full turn of the powers has a factor 0."""
    if not domain.is_integer(length):
        raise _degenerate(node)
    if not domain.negative(length - order):
        return leaf(0)
    if domain.negative(length + order - 1):
        raise ZeroDivisionError("a q-Pochhammer symbol has a pole")
    a, q, _ = node.args
    count = next(i for i in range(1 - order, order) if domain.negative(length - i - 1))
    factors = (-(a * power(q, i)) + 1 for i in range(min(count, 0), max(count, 0)))
    return power(times(*factors), 1 if count >= 0 else -1)


def _normalized(node: Node, sample: Sample, form: Form, write: Callable[[Frac], Node], domain: Signs) -> Node | None:
    """``(a; q)_x`` in symbols whose first argument is constant, and is ``q`` if it is a power of ``q``.

    ``None`` if it is one itself. ``sample`` gives a value where one integer is 1 and the others are 0;
    ``write`` undoes ``form``.
    """
    a, q, x = node.args
    if not form(a):
        return leaf(1)
    if not form(q):
        return _pochhammer_in_base_zero(node, form(x), domain)
    try:
        first, exponent = _guessed_power(node, sample, domain)
        e = write(exponent)
        is_power = not form(a - write(first) * power(q, e))
    except (ZeroDivisionError, PoleInRangeError):
        # The samples need not lie in the domain, so a pole at one of them is none of the symbol.
        is_power = False
    if not is_power:
        raise _no_power(node)
    if first != 1:
        start = write(first)
        return qpochhammer(start, q, e + x) / qpochhammer(start, q, e) if exponent else None
    starts_above = not domain.negative(exponent - 1)
    if starts_above and domain.negative(exponent + form(x) - 1):
        raise ZeroDivisionError("a q-Pochhammer symbol has a pole")
    if not starts_above and domain.negative(-exponent - form(x)):
        return leaf(0)
    if (order := _order(form(q))) is not None:
        # The quotients below may be 0/0.
        return _pochhammer_at_root_of_unity(node, form(x), order, domain)
    if starts_above:
        return None if exponent == 1 else qpochhammer(q, q, e + x - 1) / qpochhammer(q, q, e - 1)
    reflected = qpochhammer(q, q, -e) / qpochhammer(q, q, -e - x)
    return power(-1, x) * power(q, x * (x - 1) / 2 + e * x) * reflected


def _guessed_power(node: Node, sample: Sample, domain: Signs) -> tuple[Frac, Frac]:
    """A constant ``c`` and a linear ``e`` with ``a = c q^e`` at the samples. ``c`` is 1 or no power of ``q``."""
    a, q, _ = node.args
    base, first, exponent = sample(q, None), sample(a, None), ZERO
    for variable in domain.integers:
        ratio = sample(a, variable) / first if first else ZERO
        period, slope = (multiplicative_relations([ratio, base]) or [[0, 0]])[0] if ratio and base else (0, 0)
        if period > 1 and isinstance(domain, Domain) and variable is domain.k:
            raise Split(period)
        if period != 1 or sample(q, variable) != base:
            raise _no_power(node)
        exponent -= frac(variable) * slope
    offset = discrete_logarithm(base, first)
    return (first, exponent) if offset is None else (ONE, exponent + offset)


def _no_power(node: Node) -> UnsupportedExpressionError:
    return UnsupportedExpressionError(f"the first argument of {to_symbolic(node)} is no power of the second")
