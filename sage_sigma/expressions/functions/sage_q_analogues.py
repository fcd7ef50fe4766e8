"""The q-Pochhammer symbol and the Gaussian binomial coefficient as functions of Sage."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

from sage.misc.latex import latex
from sage.rings.integer_ring import ZZ
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import balanced
from sage_sigma.expressions.held import HeldFunction, exact_integer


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
