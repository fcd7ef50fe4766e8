"""Deciding an identity that may have series in it, by the closed form of the difference of its sides."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.errors import PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, integrality, region_of
from sage_sigma.expressions.nodes import leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import has_infinite_range
from sage_sigma.kernel.statements import is_counterexample
from sage_sigma.methods.answering.verdicts import Deciding, Point, Verdict, points_of
from sage_sigma.methods.infinite import answers
from sage_sigma.methods.infinite.limits import MISSES
from sage_sigma.methods.infinite.points import FIRST
from sage_sigma.methods.infinite.reach import is_conditional, left_out
from sage_sigma.methods.infinite.support import goes_to_infinity, may_end
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.methods.summer import Summer

#: Values for the parameters, among which some are likely to meet the conditions for convergence.
_SAMPLES = (frac(1, 7), frac(9, 7), frac(-1, 11), frac(23, 5))


def decided(question: Question, start: int, max_order: int) -> Verdict:
    verdict = Verdict()
    if not goes_to_infinity(question.node) or may_end(question.node):
        verdict = Deciding(Summer(max_order), question, start).verdict()
    if verdict.counterexample or not goes_to_infinity(question.node):
        return verdict
    if not verdict.answer:
        return _as_series(question, start, max_order)
    if any(integrality(v, False) in verdict.answer.statement.conditions for v in question.loose):
        # The terms may end for generic values only, and make a series at the integers that were meant.
        whole = replace(question, declared=question.declared.union(question.loose))
        with suppress(PoleInRangeError, *MISSES):
            if whole.natural(whole.integers) and (other := _as_series(whole, start, max_order)).counterexample:
                return other
    return verdict


def _as_series(question: Question, start: int, max_order: int) -> Verdict:
    n = question.index
    assert n is not None
    bound = (Condition(leaf(n) - start),) if n in question.node.symbols else ()
    question = replace(question, conditions=(*question.conditions, *bound))
    try:
        found = answers.answer(question, max_order)
    except UnsupportedExpressionError as error:
        return Verdict(reason=str(error))
    right, is_narrow = found.statement.right, is_conditional(question, found)
    if right.is_zero() and not is_narrow:
        return Verdict(found)
    if refuted := _refuted(found, question, start) or _refuted_on_cells(found, question, start, max_order):
        return refuted
    for other in _at_points_left_out(found, question, max_order):
        if refuted := _refuted(other, question, start):
            return refuted
    if right.is_zero():
        return Verdict(
            reason=f"it is shown only for {' and '.join(str(c.to_sage(n)) for c in found.statement.conditions)}"
        )
    return Verdict(reason=f"the difference simplifies to {to_symbolic(right)}")


def _at_points_left_out(found: Answer, question: Question, max_order: int) -> Iterator[Answer]:
    """An identity may fail just where the closed form of the difference does not hold."""
    if not found.statement.integers:
        return
    for point in points_of(left_out(question, found), FIRST):
        with suppress(PoleInRangeError, *MISSES):
            yield answers.answer_at(question, point, max_order)


def _refuted(found: Answer, question: Question, start: int) -> Verdict | None:
    statement, n = found.statement, question.index
    assert n is not None
    if statement.right.is_zero() or has_infinite_range(statement.right):
        return None
    generic = sorted(statement.left.symbols - statement.integers, key=lambda v: v.name)
    region = region_of(statement.conditions, statement.integers | {n}).where(frac(n) - start)
    samples = list(itertools.islice(itertools.product(_SAMPLES, repeat=len(generic)), 64))
    for integers, values in itertools.product(points_of(region, 4), samples):
        point = {v: frac(x) for v, x in integers.items()} | dict(zip(generic, values))
        if is_counterexample(statement.right, statement.conditions, point):
            return Verdict(found, point)
    return None


def _refuted_on_cells(found: Answer, question: Question, start: int, max_order: int) -> Verdict | None:
    """A difference without series may be 0 at the first points, and differ from it on another cell."""
    right, integers = found.statement.right, found.statement.integers
    if right.symbols.isdisjoint(integers) or goes_to_infinity(right):
        return None
    finite = Question(right, question.index, integers, found.statement.conditions)
    with suppress(PoleInRangeError, ValueError, *MISSES):
        if point := Deciding(Summer(max_order), finite, start).verdict().counterexample:
            return _at_this_point(found, point)
    return None


def _at_this_point(found: Answer, point: Point) -> Verdict | None:
    """The integers that have cancelled need values too, which meet the conditions."""
    statement = found.statement
    numbers = {v: x for v in statement.integers if v in point and (x := point[v].integer()) is not None}
    for integers in points_of(region_of(statement.conditions, statement.integers).at(numbers), 1):
        whole = {v: frac(x) for v, x in integers.items()} | point
        if is_counterexample(statement.right, statement.conditions, whole):
            return Verdict(found, whole)
    return None
