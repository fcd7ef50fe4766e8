"""The expansion of series in a small parameter: that of their partial sums, in the limit."""

from __future__ import annotations

from dataclasses import replace

from sage_sigma.arithmetic.fraction import ZERO
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.facts import Facts
from sage_sigma.asymptotics.growth import Scope, with_facts
from sage_sigma.asymptotics.laurent.nodes import truncation_of
from sage_sigma.asymptotics.series.partial_fractions import around
from sage_sigma.expressions.conditions import integrality
from sage_sigma.expressions.nodes import Node, plus, power
from sage_sigma.expressions.sequence_limits import as_limits, limit
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.limits import Eventually, Relations, far_out
from sage_sigma.kernel.uniformity import Uniformity, near_zero, partial_sums
from sage_sigma.methods.epsilon.answers import Expanding
from sage_sigma.methods.infinite.answers import begun, stated
from sage_sigma.methods.infinite.limits import Limits
from sage_sigma.methods.infinite.points import is_closed
from sage_sigma.methods.questions import Answer, Question
from sage_sigma.methods.steps import then


def expanded_series(question: Question, eps: Variable, order: int, max_order: int) -> Answer:
    loose = [v for v in question.loose if v is not eps]
    question = replace(question, declared=question.declared.union(loose), supposed=tuple(map(integrality, loose)))
    limits, region = begun(question, question.integers, max_order)
    subject, last = as_limits(question.node), Variable("N")
    finite = partial_sums(subject, last)
    # A series that does not converge near 0 is refused before any work is done on it.
    list(near_zero(subject, eps, Scope(region, limits.given)))
    of_partial_sums = replace(question, node=finite, index=question.index or last, declared=question.integers | {last})
    (terms,) = Expanding(limits.search, of_partial_sums, eps, order).answer().claims
    goal, own = truncation_of(question.node, eps, order), far_out(terms, last, region)
    exchanged = Uniformity(as_limits(goal), limit(terms.left, last), own, limits.given)
    passed = Eventually(exchanged.right, limit(terms.right, last), own, limits.given, terms)
    claim = then(exchanged, passed, limits.resolved(passed.right, own))
    return stated(question, goal, limits, _by_powers(limits, claim, eps), region)


def _by_powers(limits: Limits, claim: Claim, eps: Variable) -> Claim:
    """The claim, with its right side collected by the powers of ``eps``."""
    if not is_closed(claim.right):
        return claim

    def work(facts: Facts) -> Node:
        powers = around(facts.setting.named.of(claim.right), eps, ZERO) or {}
        return plus(*(facts.setting.written(c) * power(eps, j) for j, c in sorted(powers.items())))

    collected = with_facts(Scope(claim.region, limits.given), work)[0]
    return then(claim, Relations(claim.right, collected, claim.region, limits.given))
