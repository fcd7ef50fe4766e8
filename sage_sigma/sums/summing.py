"""``summation``."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import in_bounds, integrality
from sage_sigma.expressions.nodes import SumOver, is_infinite
from sage_sigma.methods.answering.answers import Answering, is_narrow
from sage_sigma.methods.answering.harmonic import answer_in_words
from sage_sigma.methods.questions import Question
from sage_sigma.methods.recurrences.differences import antidifference
from sage_sigma.methods.search import DEFAULT_ORDER, checked_order
from sage_sigma.methods.summer import Summer
from sage_sigma.sums.options import checked_form, question, specialised
from sage_sigma.sums.results import Delivery, deliver
from sage_sigma.sums.routes import Answered, simplest
from sage_sigma.text.inputs import Ranges, read_sum, read_symbol, read_tree, taking_ranges
from sage_sigma.worker import supervised


@taking_ranges
def summation(
    f: Any,
    k: Any,
    a: Any = None,
    b: Any = None,
    details: bool = False,
    *,
    integers: Any = (),
    assuming: Any = (),
    linear: bool | None = None,
    max_order: int = DEFAULT_ORDER,
    timeout: float | None = None,
    explain: bool = False,
) -> Any:
    r"""
    The simplest form of the sum of ``f`` over ``k`` from ``a`` to ``b``: indefinite, definite, multiple or infinite.

    INPUT:

    - ``f``, ``k``, ``a``, ``b`` -- as for Sage's ``sum``: the bounds are inclusive, and a reversed range is empty.
      Ranges may be tuples ``(k, a, b)``, the innermost first. Without bounds, the result is a `g` with
      `g(k + 1) - g(k) = f`.
    - ``details`` -- whether to return a :class:`Result`, with the conditions and the proof
    - ``integers`` -- symbols that are integers, besides those in bounds and those that ``assume`` declares so
    - ``assuming`` -- relations such as ``m >= 0`` that narrow the region, besides those of ``assume``
    - ``linear`` -- ``True`` leaves the result linear in harmonic sums, as FORM does; ``False`` insists on
      independent ones. By default they are independent unless that would take long, and then a note says so.
    - ``max_order`` -- the highest order of a recurrence that is looked for
    - ``timeout`` -- seconds after which to raise ``TimeoutError``
    - ``explain`` -- whether to print the steps as they are taken

    A :class:`ValidityWarning` says so if the result leaves out natural numbers at which the sum has terms.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: summation(harmonic_number(k)/k, k, 1, n)
        1/2*harmonic_number(n)^2 + 1/2*harmonic_number(n, 2)
        sage: summation(binomial(n, k)^2*harmonic_number(k), k, 0, n)
        -(harmonic_number(2*n) - 2*harmonic_number(n))*binomial(2*n, n)
        sage: summation(1/(k*(k + 1)), k, 1, 10^9)
        1000000000/1000000001

    Ranges as tuples, and no range::

        sage: j = var('j')
        sage: summation(1/j, (j, 1, k), (k, 1, n))
        (n + 1)*harmonic_number(n) - n
        sage: summation(k*factorial(k), k)
        factorial(k)

    In several integers::

        sage: m = var('m')
        sage: summation(binomial(k, m), k, 0, n, integers=[m], assuming=[m >= 0])
        binomial(n + 1, m + 1)

    A series; its details say where it converges, and one that diverges raises :class:`DivergentSumError`::

        sage: summation(harmonic_number(k)/k^2, k, 1, oo)
        2*zeta(3)

    A convolution, left linear::

        sage: summation(harmonic_number(k)*harmonic_number(n - k)/k, k, 1, n - 1, linear=True)
        -harmonic_sum(2, 1, n) - 2*harmonic_sum(1, 2, n) + 3*harmonic_sum(1, 1, 1, n)

    What has no closed form comes back held::

        sage: summation(binomial(n, k)^3, k, 0, n)
        sum(binomial(n, k)^3, k, 0, n)
    """

    def work() -> Delivery:
        if a is None and b is None and not isinstance(k, Ranges):
            if linear:
                raise ValueError("linear=True needs a range; or give the antidifference to simplify_sums")
            index = read_symbol(k)
            found = antidifference(
                specialised(question(read_tree(f, index), index, integers, assuming, f, k)), checked_order(max_order)
            )
            return deliver(found.answer, found.node, details, lambda: False)
        node = read_sum(f, k, a, b)
        asked = specialised(question(node, None, integers, assuming, f, a, b, *([k] if a is None else [])))
        attempts = _with_main_integer(asked)
        main = attempts[0] if asked.integers else asked
        return simplest(
            main, checked_order(max_order), details, partial(_finitely, attempts, max_order, linear), linear
        )

    return supervised(work, timeout, explain).delivered()


def _with_main_integer(asked: Question) -> list[Question]:
    """Choose the main integer. If there is none, a parameter may be the natural number that ends an infinite range."""
    node, bounding = asked.node, in_bounds(asked.node)
    assert isinstance(node, SumOver)

    def rank(v: Variable) -> tuple[bool, bool, bool, str]:
        return v not in bounding, v not in node.upper.symbols, v.name != "n", v.name

    is_unbounded = any(map(is_infinite, node.args[1:]))
    choices: list[Variable | None] = [min(asked.integers, key=rank, default=None)]
    if is_unbounded and not asked.integers:
        named = sorted(node.symbols, key=rank)
        choices = [*named, None] if asked.loose else [None, *named]
    # A symbol that is only taken for an integer here is said to be one.
    said = [(integrality(n),) if n and n not in asked.integers else () for n in choices]
    return [replace(asked, index=n, supposed=more) for n, more in zip(choices, said)]


def _finitely(attempts: list[Question], max_order: int, linear: bool | None) -> Answered:
    refusals = []
    for attempt in attempts:
        try:
            search = Summer(checked_order(max_order), checked_form(linear))
            answer = answer_in_words(search, attempt) or Answering(search, attempt, is_one_sum=True).answer()
            return Answered(answer, partial(is_narrow, attempt, answer, True))
        except UnsupportedExpressionError as error:
            refusals.append(error)
    raise refusals[0]
