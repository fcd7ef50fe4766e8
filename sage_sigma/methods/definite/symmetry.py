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
_Q_ANALOGUES = QBinomial, QPochhammer


def symmetrized(search: Search, prepared: Outcome) -> Outcome:
    """The same sum with the mean for its summand, if only powers of ``q`` and a sign keep that from being symmetric."""
    node, n, region = prepared.node, prepared.n, ray(prepared.n, prepared.start)
    assert isinstance(node, SumOver)
    k, centre = node.index, (node.lower + node.upper).polynomial()
    bases = {
        _root(x.args[1 if isinstance(x, QPochhammer) else 2]) for x in node.body.walk() if isinstance(x, _Q_ANALOGUES)
    }
    if not bases or not isinstance(node.body, Mul) or centre is None or linear(centre) is None:
        return prepared
    mirror = {k: centre - frac(k)}
    powers = [
        x
        for x in node.body.args
        if isinstance(x, Pow) and _root(x.base) in {*bases, leaf(-1)} and x.exponent.polynomial()
    ]
    steps = [p.substitute(mirror) - p for x in powers if x.base.integer() != -1 and (p := x.exponent.polynomial())]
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


def _root(q: Node) -> Node:
    """The ``q`` of a power of ``q``."""
    if (p := q.polynomial()) is not None and len(q.symbols) == 1 and len(p.terms()) == 1:
        return leaf(*q.symbols)
    return q.base if isinstance(q, Pow) else q


def _seems_symmetric(term: Node, total: SumOver, prepared: Outcome) -> bool:
    """By the values next to the ends at one index. That only spares the attempt at a proof."""
    n, k = prepared.n, total.index
    differences = (
        term.substitute({k: total.lower + i}) - term.substitute({k: total.upper - i}) for i in range(_SAMPLE)
    )
    return all(Values(n, [term]).vanishes(x, prepared.start + _SAMPLE) for x in differences)
