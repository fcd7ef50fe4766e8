"""Simplifying what is left of an expression, once its series have their values."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.conditions import in_integer_places
from sage_sigma.expressions.nodes import Binder, SumOver
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.values import UNDEFINED
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.identities import where_zero
from sage_sigma.kernel.limits import beside_limits
from sage_sigma.methods.answering.answers import Answering
from sage_sigma.methods.answering.one_integer import suits_a_ring
from sage_sigma.methods.infinite.limits import MISSES, Limits
from sage_sigma.methods.questions import Question
from sage_sigma.methods.search import holds_definite
from sage_sigma.methods.steps import outer_binders, then
from sage_sigma.regions.cells import dimension


def with_finite_sums_closed(limits: Limits, claim: Claim, question: Question) -> tuple[Claim, list[str]]:
    """The claim with a simpler right side, and the reasons why the sums that stay may have a closed form."""
    n = _index_of_sequence(claim, question.index)
    with limits.search.on_trial() as failures:
        simpler = _in_nested_sums(limits, claim, n) if n else _summed(limits, claim, question)
    if _may_jump(simpler):
        return claim, [_left_as_they_are(claim)] if outer_binders(claim.right) else []
    if any(in_integer_places(x) & set(question.loose) for x in outer_binders(simpler.right)):
        # They were tried for generic symbols only.
        return simpler, failures or [_left_as_they_are(simpler)]
    is_in_doubt = any(not n or holds_definite(x, n) for x in outer_binders(simpler.right))
    return simpler, failures if is_in_doubt else []


def _index_of_sequence(claim: Claim, n: Variable | None) -> Variable | None:
    """``n``, if the right side is a sequence in it alone, and is wanted for large ``n``."""
    if n is None or claim.region.variables != (n,):
        return None
    return n if not isinstance(claim.right, SumOver) or suits_a_ring(claim.right, n, True) else None


def _in_nested_sums(limits: Limits, claim: Claim, n: Variable) -> Claim:
    """What depends on the one integer is simplified as a sequence in it."""
    try:
        simpler = then(claim, limits.search.taken(limits.search.simplified(claim.right, n).descended()))
    except (*MISSES, *UNDEFINED):
        return claim
    has_sums = any(isinstance(x, Binder) for x in claim.right.walk())
    return (
        simpler if has_sums or (claim.region <= simpler.region and simpler.right.size() < claim.right.size()) else claim
    )


def _summed(limits: Limits, claim: Claim, question: Question) -> Claim:
    """The finite sums that are left, in any number of integers."""
    if not outer_binders(claim.right):
        return _without_hidden_zero(limits, claim)
    integers = frozenset(claim.region.variables) & claim.right.symbols
    index = question.index if question.index in integers else None
    finite = replace(question, node=claim.right, index=index, declared=integers)
    with suppress(*MISSES):
        first, *other_readings = Answering(limits.search, finite, isinstance(claim.right, SumOver)).answer().claims
        if not other_readings and integers.issuperset(first.region.variables):
            closed = then(claim, first)
            if dimension(closed.region) == dimension(claim.region):
                return closed
    limits.search.failures.append(_left_as_they_are(claim))
    return claim


def _may_jump(claim: Claim) -> bool:
    """Whether a finite step is for generic symbols, and no condition makes it hold at integers."""
    try:
        beside_limits(claim)
    except MISSES:
        return True
    return False


def _left_as_they_are(claim: Claim) -> str:
    return f"the finite sums in {to_symbolic(claim.right)} were left as they are"


def _without_hidden_zero(limits: Limits, claim: Claim) -> Claim:
    """The normal form of the constants does not reach what depends on integers."""
    if claim.right.is_zero() or claim.right.symbols.isdisjoint(claim.region.variables):
        return claim
    with suppress(*MISSES):
        shown = where_zero(claim.right, claim.region, all_or_nothing=True)
        if claim.region <= shown.region and not shown.provisos:
            return then(claim, limits.search.zero(claim.right, claim.region))
    return claim
