"""``sequence_limit`` and ``asymptotic_expansion``."""

from __future__ import annotations

from typing import Any

from sage_sigma import limits
from sage_sigma.asymptotics import numerics  # noqa: F401  (it gives held series their digits)
from sage_sigma.methods.infinite.answers import expansion_answer, limit_answer
from sage_sigma.methods.infinite.reach import is_conditional
from sage_sigma.methods.search import DEFAULT_ORDER, checked_order
from sage_sigma.sums.options import question, specialised
from sage_sigma.sums.results import Delivery, deliver
from sage_sigma.text.inputs import read_symbol, read_tree
from sage_sigma.worker import supervised


def sequence_limit(
    expr: Any,
    n: Any,
    details: bool = False,
    *,
    integers: Any = (),
    assuming: Any = (),
    max_order: int = DEFAULT_ORDER,
    timeout: float | None = None,
    explain: bool = False,
) -> Any:
    r"""
    The limit of ``expr`` as the integer ``n`` goes to infinity.

    It raises :class:`DivergentSumError` if there is no finite limit. The options are as for :func:`summation`.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: sequence_limit(harmonic_number(n) - log(n), n)
        euler_gamma
        sage: sequence_limit(Sum(1/(n + k), k, 1, n), n)
        log(2)
        sage: sequence_limit(sqrt(n)*binomial(2*n, n)/4^n, n)
        1/sqrt(pi)
        sage: sequence_limit((-1)^n, n)
        Traceback (most recent call last):
        ...
        DivergentSumError: limit((-1)^n, n, +Infinity) diverges: for large n, it has the part (-1)^n
    """

    def work() -> Delivery:
        index = read_symbol(n)
        asked = specialised(question(read_tree(expr, index), index, integers, assuming, expr, n))
        answer = limit_answer(asked, checked_order(max_order))
        return deliver(answer, answer.statement.right, details, lambda: is_conditional(asked, answer))

    return supervised(work, timeout, explain).delivered()


def asymptotic_expansion(
    expr: Any,
    n: Any,
    order: int,
    details: bool = False,
    *,
    integers: Any = (),
    assuming: Any = (),
    max_order: int = DEFAULT_ORDER,
    timeout: float | None = None,
    explain: bool = False,
) -> Any:
    r"""
    The expansion of ``expr`` for large integers ``n``, down to but without ``n^(-order)`` times its leading power.

    It is written in powers, logarithms and exponentials, and keeps the parts that oscillate. A part that is smaller by
    more than any power is given only if the larger ones are exact. The options are as for :func:`summation`.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: asymptotic_expansion(harmonic_number(n), n, 3)
        euler_gamma + 1/2/n - 1/12/n^2 + log(n)
        sage: asymptotic_expansion(Sum((-1)^k/k, k, 1, n), n, 3)
        -1/4*(-1)^n*(1/n - 2)/n - log(2)
        sage: asymptotic_expansion(Sum(binomial(n, k)^2, k, 0, n), n, 2)
        -1/8*4^n*(1/n - 8)/(sqrt(pi)*sqrt(n))
    """

    def work() -> Delivery:
        if isinstance(order, bool) or not hasattr(order, "__index__") or order < 1:
            raise ValueError(f"the order must be a positive integer, not {order}")
        limits.require(int(order), limits.ORDER, "the order of an expansion")
        index = read_symbol(n)
        asked = specialised(question(read_tree(expr, index), index, integers, assuming, expr, n))
        answer = expansion_answer(asked, int(order), checked_order(max_order))
        return deliver(answer, answer.statement.right, details, lambda: is_conditional(asked, answer))

    return supervised(work, timeout, explain).delivered()
