"""Deciding an identity that may have series in it, by the closed form of the difference of its sides."""

from __future__ import annotations

import itertools
from dataclasses import replace

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, region_of
from sage_sigma.expressions.nodes import leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import has_infinite_range
from sage_sigma.kernel.statements import is_counterexample
from sage_sigma.methods.answering.verdicts import Deciding, Verdict, points_of
from sage_sigma.methods.infinite import answers
from sage_sigma.methods.infinite.support import goes_to_infinity, may_end
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.methods.summer import Summer

#: Values for the parameters, among which some are likely to meet the conditions for convergence.
_SAMPLES = (frac(1, 7), frac(9, 7), frac(-1, 11), frac(23, 5))


def decided(question: Question, start: int, max_order: int) -> Verdict:
    verdict = Verdict()
    if not goes_to_infinity(question.node) or may_end(question.node):
        verdict = Deciding(Summer(max_order), question, start).verdict()
    if verdict.answer or verdict.counterexample or not goes_to_infinity(question.node):
        return verdict
    n = question.index
    assert n is not None
    bound = (Condition(leaf(n) - start),) if n in question.node.symbols else ()
    question = replace(question, conditions=(*question.conditions, *bound))
    try:
        found = answers.answer(question, max_order)
    except UnsupportedExpressionError as error:
        return Verdict(reason=str(error))
    right, is_narrow = found.statement.right, answers.is_conditional(question, found)
    if right.is_zero() and not is_narrow:
        return Verdict(found)
    refuted = None if right.is_zero() else _refuted(found, question, start)
    if not refuted and is_narrow:
        # It may fail at a point where the closed form of a finite sum does not hold.
        refuted = _refuted(answers.answer(question, max_order, closes_sums=False), question, start)
    if refuted:
        return refuted
    if right.is_zero():
        return Verdict(
            reason=f"it is shown only for {' and '.join(str(c.to_sage(n)) for c in found.statement.conditions)}"
        )
    return Verdict(reason=f"the difference simplifies to {to_symbolic(right)}")


def _refuted(found: Answer, question: Question, start: int) -> Verdict | None:
    statement, n = found.statement, question.index
    assert n is not None
    if has_infinite_range(statement.right):
        return None
    generic = sorted(statement.left.symbols - statement.integers, key=lambda v: v.name)
    region = region_of(statement.conditions, statement.integers | {n}).where(frac(n) - start)
    samples = list(itertools.islice(itertools.product(_SAMPLES, repeat=len(generic)), 64))
    for integers, values in itertools.product(points_of(region, 4), samples):
        point = {v: frac(x) for v, x in integers.items()} | dict(zip(generic, values))
        if is_counterexample(statement.right, statement.conditions, point):
            return Verdict(found, point)
    return None
