"""``simplify_sums`` and ``evaluate``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import PoleInRangeError
from sage_sigma.expressions.functions import Harmonic, WordForm
from sage_sigma.expressions.nodes import Node, SumOver
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.methods.answering.answers import Answering, is_narrow
from sage_sigma.methods.answering.harmonic import answer_in_words
from sage_sigma.methods.evaluating import Evaluation, evaluated
from sage_sigma.methods.infinite.reach import is_conditional_at_integers
from sage_sigma.methods.search import DEFAULT_ORDER, checked_order
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import in_this_process
from sage_sigma.sums.farming import farm_out
from sage_sigma.sums.options import checked_form, question, specialised
from sage_sigma.sums.results import Delivery, deliver, plain
from sage_sigma.sums.routes import Answered, simplest
from sage_sigma.text.inputs import read_symbol, read_tree
from sage_sigma.worker import supervised


def simplify_sums(
    expr: Any,
    n: Any,
    details: bool = False,
    *,
    integers: Any = (),
    assuming: Any = (),
    prefer: Iterable[Any] = (),
    linear: bool | None = None,
    executor: Executor | None = None,
    sum_timeout: float | None = None,
    max_order: int = DEFAULT_ORDER,
    timeout: float | None = None,
    explain: bool = False,
) -> Any:
    r"""
    ``expr`` in algebraically independent sums and products of the least depth; 0 if it vanishes from some ``n`` on.

    Series and infinite products in it get their values.

    INPUT:

    - ``prefer`` -- sums to use in the basis; one that depends on those before it is skipped
    - ``executor`` -- a ``concurrent.futures`` executor that the definite sums are farmed out to. One that fails there
      stays held and is reported, and the results of the others are kept.
    - ``sum_timeout`` -- seconds after which a single definite sum is given up in the same way
    - ``details``, ``integers``, ``assuming``, ``linear``, ``max_order``, ``timeout``, ``explain`` -- as for
      :func:`summation`

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: S = harmonic_sum
        sage: simplify_sums(S([1, 2], n) + S([2, 1], n) - S([3], n), n)
        harmonic_number(n, 2)*harmonic_number(n)
        sage: simplify_sums(Sum(harmonic_number(k), k, 1, n) - (n + 1)*(harmonic_number(n + 1) - 1), n)
        0
        sage: simplify_sums(S([2, 1], n) - S([3], n), n, prefer=[S([1, 2], n)])
        harmonic_number(n, 2)*harmonic_number(n) - harmonic_sum(1, 2, n)
    """

    def work() -> Delivery:
        with in_this_process() if executor is not None else nullcontext():
            variable, summer = read_symbol(n), Summer(checked_order(max_order), checked_form(linear))
            given = [prefer] if isinstance(prefer, str) or hasattr(prefer, "operator") else prefer
            preferred = tuple(_preferred(x, variable) for x in given)
            asked = specialised(question(read_tree(expr, variable), variable, integers, assuming, expr, n))
            if preferred and linear:
                raise ValueError("a linear result has no basis to prefer sums in")
            if executor is not None or sum_timeout is not None:
                farm_out(asked, summer, executor, sum_timeout)

        def finitely() -> Answered:
            answer = None if preferred else answer_in_words(summer, asked)
            if answer is None:
                summer.known = {key: x for key, x in summer.known.items() if not isinstance(x.node, WordForm)}
            answer = answer or Answering(summer, asked, is_one_sum=False, preferred=preferred).answer()
            return Answered(answer, partial(is_narrow, asked, answer, False))

        return simplest(asked, summer.max_order, details, finitely, linear)

    return supervised(work, timeout, explain).delivered()


def _preferred(x: Any, n: Variable) -> Node:
    node = read_tree(x)
    if (not isinstance(node, SumOver | Harmonic)) or n not in node.symbols:
        raise ValueError(f"only a sum that depends on {n} can be preferred, not {x}")
    return node


def evaluate(expr: Any, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Any:
    r"""
    The exact value of ``expr``, with its held sums and products worked out term by term.

    The values of the variables come as keywords, or in a dictionary. Other variables stay symbolic, and a sum whose
    number of terms depends on them stays held. Functions of them are simplified only as far as that is right at
    integers too. A series stays held, or gets its closed form, with a warning if that leaves out integers.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: j, k, n, x = var('j k n x')
        sage: evaluate(Sum(Sum(1/j, j, 1, k), k, 1, n), n=5)
        87/10
        sage: evaluate(Sum(binomial(n, k)*x^k, k, 0, n), {n: 3})
        (x + 1)^3
        sage: evaluate(Sum(binomial(k, n), k, n - 1, n))
        binomial(n - 1, n) + binomial(n, n)
    """

    def work() -> Delivery:
        point = {read_symbol(name): read_tree(value) for name, value in [*(values or {}).items(), *named.items()]}
        node = read_tree(expr).substitute(point)
        try:
            return _delivered(evaluated(node))
        except ZeroDivisionError as error:
            where = ", ".join(f"{v} = {to_symbolic(x)}" for v, x in point.items())
            raise PoleInRangeError(f"{expr} has no value at {where or 'all'}: {error}") from None

    return supervised(work).delivered()


def _delivered(evaluation: Evaluation) -> Delivery:
    if evaluation.series is None:
        return plain(evaluation.value)
    asked, found = evaluation.series
    is_narrow = partial(is_conditional_at_integers, asked, found)
    return deliver(replace(found, failures=[]), evaluation.value, False, is_narrow)
