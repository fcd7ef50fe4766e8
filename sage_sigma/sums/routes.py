"""Whether a question goes to the methods for finite sums, or to those for series."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from sage_sigma.errors import DivergentSumError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.methods.answering.linear_forms import made_linear
from sage_sigma.methods.infinite import answers
from sage_sigma.methods.infinite.reach import is_conditional
from sage_sigma.methods.infinite.support import goes_to_infinity, looks_like_an_integer, may_end
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.sums.results import Delivery, deliver


class Answered(NamedTuple):
    answer: Answer
    is_narrow: Callable[[], bool]


def simplest(
    question: Question, max_order: int, details: bool, finitely: Callable[[], Answered], linear: bool | None = None
) -> Delivery:
    """``finitely`` answers the question if its ranges are finite, or if the terms end on those that are not."""
    in_the_limit = partial(answers.answer, question, max_order, linear)
    return routed(question, details, finitely, in_the_limit, goes_to_infinity(question.node), linear)


def routed(
    question: Question,
    details: bool,
    finitely: Callable[[], Answered],
    in_the_limit: Callable[[], Answer],
    is_infinite: bool,
    linear: bool | None = None,
) -> Delivery:
    def as_series() -> Answered:
        answer = in_the_limit()
        return Answered(answer, partial(is_conditional, question, answer))

    symbols = question.node.symbols
    if not is_infinite:
        found = finitely()
    elif not may_end(question.node):
        found = as_series()
    elif not symbols or question.integers & symbols or question.loose or any(map(looks_like_an_integer, symbols)):
        found = _better_of([finitely, as_series], as_series, bool(question.loose))
    else:
        found = _better_of([as_series, finitely], as_series)
    answer = made_linear(found.answer) if linear else found.answer
    return deliver(answer, answer.statement.right, details, found.is_narrow)


def _better_of(
    routes: list[Callable[[], Answered]], as_series: Callable[[], Answered], has_loose: bool = False
) -> Answered:
    """The first answer that leaves no work undone. Of two refusals, that for the series says more."""
    found = []
    refusals: dict[Callable[[], Answered], Exception] = {}
    for route in routes:
        try:
            found.append(route())
        except (UnsupportedExpressionError, PoleInRangeError) as error:
            # A pole for generic symbols need be none at integers.
            if isinstance(error, PoleInRangeError) and (route == as_series or not has_loose):
                raise
            refusals[route] = error
            continue
        if not found[-1].answer.failures:
            return found[-1]
    if not found or (isinstance(refusals.get(as_series), DivergentSumError) and not found[0].answer.statement.integers):
        raise refusals[as_series]
    return found[0]
