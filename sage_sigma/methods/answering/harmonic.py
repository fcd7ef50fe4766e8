"""Answers straight from the words of harmonic sums, with no tree for their terms."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.conditions import Condition
from sage_sigma.expressions.functions import Harmonic, WordForm
from sage_sigma.expressions.nodes import Node, SumOver, leaf, plus
from sage_sigma.kernel.statements import Statement
from sage_sigma.kernel.words import Words, terms_of
from sage_sigma.methods.answering.answers import Answering
from sage_sigma.methods.answering.linear_forms import made_linear
from sage_sigma.methods.in_words import foreign_for, has_cases, in_form, is_heavy
from sage_sigma.methods.outcome import INDEPENDENT, Outcome
from sage_sigma.methods.questions import Answer, Question, divisors, lower_bound
from sage_sigma.methods.steps import ray, replaced
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import step
from sage_sigma.sequences.words.base import OF_RESULTS, NotInWords, Reading, total_of
from sage_sigma.sequences.words.foreign import Foreign, has_sums
from sage_sigma.sequences.words.reading import Reader

#: With more harmonic sums than this, the terms that words can say are done apart from the others.
_TOO_MANY = 300


def answer_in_words(search: Summer, question: Question) -> Answer | None:
    """The answer to a plain question in one integer, if it is about heavy harmonic sums or asks for their form."""
    n = question.index
    if n is None or (search.linear is None and not is_heavy(question.node, n)):
        return None
    if question.integers != {n} or question.conditions or question.supposed or n in question.declared or question.loose:
        return None
    farmed = [x for x in search.known.values() if isinstance(x.node, WordForm)]
    start = max((x.start for x in farmed), default=0)
    first = Outcome(replaced(question.node, [x.claim for x in farmed], ray(n, start)), n, start)
    foreign = foreign_for(first.node, n, may_double=True)
    batches, unread = _apart_from_batches(search, first.node)
    readings, others = _sorted_out(search, unread, Reader(n, foreign=foreign))
    readings += batches
    conditions: list[Condition]
    if not others:
        outcome, conditions = in_form(first.node, n, total_of([x for _, x in readings]), foreign, search.linear), []
    elif _is_worth_parting(plus(*(term for term, _ in readings)), n, foreign):
        outcome, conditions = _beside_others(search, first.node, n, readings, foreign, plus(*others))
    else:
        return None
    if outcome is None:
        return None
    outcome = outcome.after(first)
    outcome = outcome.descended() if outcome.start else outcome
    if outcome.start and has_cases(question.node):
        # The general route keeps the first values as cases, and comes back to words for the others.
        return None
    conditions = [Condition(leaf(n) - outcome.start), *conditions, *divisors(outcome.node, [n])]
    statement = Statement(question.node, outcome.node, frozenset([n]), tuple(dict.fromkeys(conditions)))
    return Answer(statement, [outcome.claim], n, outcome.start, outcome.notes, search.failures, outcome)


def _apart_from_batches(search: Summer, node: Node) -> tuple[list[tuple[Node, Reading]], Sequence[Node]]:
    """The totals of the batches whose terms are all still in ``node``, with their readings, and its other terms."""
    if not search.batches:
        return [], terms_of(node)
    batches, left = [], Counter(terms_of(node))
    for terms, reading in search.batches:
        if (own := Counter(terms)) <= left:
            left.subtract(own)
            batches.append((plus(*terms), reading))
    return batches, list(left.elements())


def _sorted_out(
    search: Summer, terms: Sequence[Node], read: Reader, is_simplest: bool = False
) -> tuple[list[tuple[Node, Reading]], list[Node]]:
    """The terms that words can say, with their readings, and the others.

    A foreign term without sums is among the others, to be simplified, unless it ``is_simplest`` already.
    """
    readings, others, plain = [], [], Reader(read.n, read.reach)
    for i, term in enumerate(terms):
        step(lambda: f"reading the harmonic sums in term {i + 1} of {len(terms)} as words")  # noqa: B023
        if search.given_up and not search.given_up.isdisjoint(term.walk()):
            others.append(term)
            continue
        try:
            readings.append((term, (read if is_simplest or has_sums(term) else plain)(term)))
        except NotInWords:
            others.append(term)
    return readings, others


def _is_worth_parting(node: Node, n: Variable, foreign: Foreign | None) -> bool:
    if foreign and any(map(has_sums, foreign.nodes.values())):
        # Only a tower relates these to the sums in the other terms.
        return False
    parts = list(node.walk())
    has_heavy_sum = any(isinstance(x, SumOver | WordForm) and is_heavy(x, n) for x in parts)
    return has_heavy_sum or sum(isinstance(x, Harmonic) for x in parts) > _TOO_MANY


def _beside_others(
    search: Summer, node: Node, n: Variable, readings: list[tuple[Node, Reading]], foreign: Foreign | None, others: Node
) -> tuple[Outcome | None, list[Condition]]:
    """The other terms go the general route, and what words can say of their simplest form joins the rest."""
    with search.on_trial():
        found = Answering(search, Question(others, n), is_one_sum=False).answer()
    found = made_linear(found) if search.linear else found
    claim, start = found.claims[0], found.valid_from
    if found.claims[1:] or found.index is None or not ray(n, start) <= claim.region:
        return None, []
    # With no foreign factor among the words, nothing there can cancel a foreign term.
    read = Reader(n, OF_RESULTS, foreign=replace(foreign, doubles=False) if foreign and foreign.nodes else None)
    more, left = _sorted_out(search, terms_of(claim.right), read, is_simplest=True)
    whole = total_of([x for _, x in (*readings, *more)])
    if (outcome := in_form(node, n, whole, foreign, search.linear)) is None:
        return None, []
    search.failures += found.failures
    start, notes = max(start, outcome.start), [x for x in (*outcome.notes, *found.notes) if x != INDEPENDENT]
    joined = Words(node, plus(outcome.node, *left), ray(n, start), claim)
    conditions = [c for c in found.statement.conditions if lower_bound([c], n) is None]
    return replace(outcome, claim=joined, start=start, notes=notes), conditions
