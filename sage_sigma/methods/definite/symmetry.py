"""Paule's creative symmetrizing: the mean of a q-summand and its mirror image often has a far shorter recurrence."""

from __future__ import annotations

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.polynomial import degree
from sage_sigma.expressions.functions import QBinomial, QPochhammer
from sage_sigma.expressions.nodes import Mul, Node, Pow, SumOver, leaf, times
from sage_sigma.kernel.summing import Stretch
from sage_sigma.methods.multiple.reordering import linearity
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.search import Search
from sage_sigma.methods.steps import partitioned, ray
from sage_sigma.regions.forms import linear
from sage_sigma.sequences.point_values import Values

#: How far past its start a sum is looked at, to see whether it may be symmetric.
_SAMPLE = 2


def symmetrized(search: Search, prepared: Outcome) -> Outcome:
    """The same sum with the mean for its summand, if only powers keep that from being symmetric."""
    node, n, region = prepared.node, prepared.n, ray(prepared.n, prepared.start)
    assert isinstance(node, SumOver)
    k, centre = node.index, (node.lower + node.upper).polynomial()
    is_q_sum = any(isinstance(x, QBinomial | QPochhammer) for x in node.body.walk())
    if not is_q_sum or not isinstance(node.body, Mul) or centre is None or linear(centre) is None:
        return prepared
    mirror = {k: centre - frac(k)}
    powers = [x for x in node.body.args if _is_power(x, node)]
    steps = [p.substitute(mirror) - p for x in powers if x.args[0].symbols and (p := x.args[1].polynomial())]
    rest = times(*(x for x in node.body.args if x not in powers))
    if not any(steps) or any(degree(p, k) > 1 for p in steps) or not _seems_symmetric(rest, node, prepared):
        return prepared
    weight = times(*powers)
    mean = node.with_args(rest * (weight + weight.substitute(mirror)) / 2, node.lower, node.upper)
    reverse = Stretch(node.lower, node.upper, -1, centre)
    backwards = partitioned(node, [reverse], region)
    rule = linearity(search, [(leaf(-2), mean), (leaf(1), node), (leaf(1), reverse.sum_in(node))], region)
    claim = search.shown(node, mean, region, [backwards, rule])
    return Outcome(claim, n, prepared.start).after(prepared) if region <= claim.region else prepared


def _is_power(factor: Node, total: SumOver) -> bool:
    if not isinstance(factor, Pow) or total.index not in factor.exponent.symbols:
        return False
    return total.index not in factor.base.symbols and factor.exponent.polynomial() is not None


def _seems_symmetric(term: Node, total: SumOver, prepared: Outcome) -> bool:
    """By the values next to the ends at one index. That only spares the attempt at a proof."""
    n, k = prepared.n, total.index
    differences = (
        term.substitute({k: total.lower + i}) - term.substitute({k: total.upper - i}) for i in range(_SAMPLE)
    )
    return all(Values(n, [term]).vanishes(x, prepared.start + _SAMPLE) for x in differences)
