"""The q-Pochhammer symbol and the Gaussian binomial coefficient."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sage.misc.latex import latex
from sage.rings.integer_ring import ZZ
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, balanced, frac, multiply
from sage_sigma.arithmetic.lattices import discrete_logarithm, multiplicative_relations
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.functions.base import Form, Translation, Write, reads, steps_of
from sage_sigma.expressions.held import HeldFunction, exact_integer
from sage_sigma.expressions.nodes import Function, Node, Operand, as_node, leaf, power, times
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.domain import Domain, Signs, Split

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator


def _product(factors: Iterable[Any]) -> Any:
    return balanced([ZZ(1), *factors], operator.mul)


class QPochhammerFunction(HeldFunction):
    r"""
    The `q`-Pochhammer symbol `(a; q)_n = (1 - a)(1 - aq) \cdots (1 - aq^{n-1})`, and `1/(aq^n; q)_{-n}` for `n < 0`.

    EXAMPLES::

        sage: from sage_sigma import qpochhammer
        sage: a, q, n = var('a q n')
        sage: qpochhammer(a, q, 2), qpochhammer(1/2, 1/3, 3)
        ((a*q - 1)*(a - 1), 85/216)
        sage: latex(qpochhammer(a, q, n))
        \left(a; q\right)_{n}
    """

    def __init__(self) -> None:
        super().__init__("qpochhammer", 3, "sage_sigma.sequences.functions")

    def _eval_(self, a: Any, q: Any, length: Any) -> Any:
        n = exact_integer(length)
        if n is None:
            return None
        limits.require(n, limits.TERMS, "the number of factors")
        return _product(1 - a * q**i for i in range(n)) / _product(1 - a / q**i for i in range(1, 1 - n))

    def _print_latex_(self, a: Any, q: Any, n: Any) -> str:
        return rf"\left({latex(a)}; {latex(q)}\right)_{{{latex(n)}}}"


class QBinomialFunction(HeldFunction):
    r"""
    The Gaussian binomial coefficient `(q^{n-k+1}; q)_k / (q; q)_k`, which is 0 for an integer `k < 0`.

    EXAMPLES::

        sage: from sage_sigma import qbinomial
        sage: q, n, k = var('q n k')
        sage: qbinomial(4, 2, q), qbinomial(4, 2, 1)
        (q^4 + q^3 + 2*q^2 + q + 1, 6)
        sage: latex(qbinomial(n, k, q))
        \genfrac{[}{]}{0pt}{}{n}{k}_{q}
    """

    def __init__(self) -> None:
        super().__init__("qbinomial", 3, "sage_sigma.sequences.functions")

    def _eval_(self, top: Any, bottom: Any, q: Any) -> Any:
        n, k = exact_integer(top), exact_integer(bottom)
        if k is None or (k > 0 and n is None):
            return None
        if n is None or k <= 0:
            return ZZ(k == 0)
        limits.require(min(k, abs(n - k)) * abs(n), limits.STEPS, "the degree of a Gaussian binomial")
        sign = 1
        if n < 0:
            sign, n = (-1) ** k * q ** (k * n - k * (k - 1) // 2), k - n - 1
        if k > n:
            return ZZ(0)
        x, k = ZZ["x"].gen(), min(k, n - k)
        polynomial = _product(1 - x ** (n - i) for i in range(k)) // _product(1 - x ** (i + 1) for i in range(k))
        return sign * balanced([c * q**i for i, c in enumerate(x.parent()(polynomial))], operator.add)

    def _print_latex_(self, n: Any, k: Any, q: Any) -> str:
        return rf"\genfrac{{[}}{{]}}{{0pt}}{{}}{{{latex(n)}}}{{{latex(k)}}}_{{{latex(q)}}}"


sage_qpochhammer = QPochhammerFunction()
sage_qbinomial = QBinomialFunction()


class _InSagesOrder(HeldFunction):
    """One of the functions above, with the name and the arguments that Sage gives it."""

    def __init__(self, name: str, function: HeldFunction, order: tuple[int, int, int]) -> None:
        super().__init__(name, 3, "sage_sigma.special")
        self._function, self._order = function, order

    def __call__(self, first: Any, second: Any, q: Any = None, **options: Any) -> Any:
        if q is None:
            is_symbolic = any(isinstance(x, Expression) for x in (first, second))
            q = SR.var("q") if is_symbolic else ZZ["q"].gen()
        args = [ZZ(x) if isinstance(x, int) else x for x in (first, second, q)]
        # A value in a ring of polynomials stays in that ring.
        value = None if options or any(isinstance(x, Expression) for x in args) else self._eval_(*args)
        return super().__call__(*args, **options) if value is None else value

    def _eval_(self, *args: Any) -> Any:
        return self._function._eval_(*(args[i] for i in self._order))

    def _print_latex_(self, *args: Any) -> str:
        return str(self._function._print_latex_(*(args[i] for i in self._order)))


class SagesQBinomial(_InSagesOrder):
    r"""
    The Gaussian binomial coefficient, as ``q_binomial(n, k, q)``. Results call it :func:`~sage_sigma.qbinomial`.

    EXAMPLES::

        sage: from sage_sigma.special import q_binomial
        sage: k, n = var('k n')
        sage: q_binomial(4, 2), q_binomial(4, 2, 2)
        (q^4 + q^3 + 2*q^2 + q + 1, 35)
        sage: q_binomial(n, k)
        q_binomial(n, k, q)
    """

    def __init__(self) -> None:
        super().__init__("q_binomial", sage_qbinomial, (0, 1, 2))


class SagesQPochhammer(_InSagesOrder):
    r"""
    The symbol `(a; q)_n`, as ``q_pochhammer(n, a, q)``: the length comes first, as in Sage.

    Results call it :func:`~sage_sigma.qpochhammer`, which has the length last.

    EXAMPLES::

        sage: from sage_sigma.special import q_pochhammer
        sage: a, n, q = var('a n q')
        sage: q_pochhammer(3, 1/2, 1/3)
        85/216
        sage: latex(q_pochhammer(n, a, q))
        \left(a; q\right)_{n}
    """

    def __init__(self) -> None:
        super().__init__("q_pochhammer", sage_qpochhammer, (1, 2, 0))


q_binomial, q_pochhammer = SagesQBinomial(), SagesQPochhammer()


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
        gain = _q_product(evaluate, start * constants.power(q, length), q, (x + j - length).ceiling())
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
    return qpochhammer(power(q, x - y + 1), q, y) / qpochhammer(q, q, y)


def _normalized(
    node: Node,
    sample: Callable[[Node, Variable | None], Frac],
    form: Form,
    write: Callable[[Frac], Node],
    domain: Signs,
) -> Node | None:
    """``(a; q)_x`` in symbols whose first argument is constant, and is ``q`` if it is a power of ``q``.

    ``None`` if it is one itself. ``sample`` gives a value where one integer is 1 and the others are 0;
    ``write`` undoes ``form``.
    """
    a, q, x = node.args
    if not form(a):
        return leaf(1)
    base, first, exponent = sample(q, None), sample(a, None), ZERO
    for variable in domain.integers:
        ratio = sample(a, variable) / first if first else ZERO
        period, slope = (multiplicative_relations([ratio, base]) or [[0, 0]])[0] if ratio and base else (0, 0)
        if period > 1 and isinstance(domain, Domain) and variable is domain.k:
            raise Split(period)
        if period != 1 or sample(q, variable) != base:
            raise UnsupportedExpressionError(f"the first argument of {to_symbolic(node)} is no power of the second")
        exponent -= frac(variable) * slope
    if (offset := discrete_logarithm(base, first)) is not None:
        exponent, first = exponent + offset, ONE
    e = write(exponent)
    if form(a - write(first) * power(q, e)):
        raise UnsupportedExpressionError(f"the first argument of {to_symbolic(node)} is no power of the second")
    if first != 1:
        start = write(first)
        return qpochhammer(start, q, e + x) / qpochhammer(start, q, e) if exponent else None
    if not domain.negative(exponent - 1):
        if domain.negative(exponent + form(x) - 1):
            raise ZeroDivisionError("a q-Pochhammer symbol has a pole")
        return None if exponent == 1 else qpochhammer(q, q, e + x - 1) / qpochhammer(q, q, e - 1)
    if domain.negative(-exponent - form(x)):
        return leaf(0)
    reflected = qpochhammer(q, q, -e) / qpochhammer(q, q, -e - x)
    return power(-1, x) * power(q, x * (x - 1) / 2 + e * x) * reflected
