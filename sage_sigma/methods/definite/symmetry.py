"""Paule's creative symmetrizing: the mean of a q-summand and its mirror image often has a far shorter recurrence."""

from __future__ import annotations

from fractions import Fraction

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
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
    steps = [(x.base, p.substitute(mirror) - p) for x in powers if (p := x.exponent.polynomial())]
    rest = times(*(x for x in node.body.args if x not in powers))
    if not any(p for base, p in steps if base.integer() != -1):
        return prepared
    if not all(_is_q_rational(base, p, (k, n)) for base, p in steps) or not _seems_symmetric(rest, node, prepared):
        return prepared
    weight = times(*powers)
    mean = node.with_args(rest * (weight + weight.substitute(mirror)) / 2, node.lower, node.upper)
    reverse = Stretch(node.lower, node.upper, -1, centre)
    backwards = partitioned(node, [reverse], region)
    rule = linearity(search, [(leaf(-2), mean), (leaf(1), node), (leaf(1), reverse.sum_in(node))], region)
    claim = search.shown(node, mean, region, [backwards, rule])
    return Outcome(claim, n, prepared.start).after(prepared) if region <= claim.region else prepared


def _is_q_rational(base: Node, exponent: Frac, integers: tuple[Variable, ...]) -> bool:
    """Whether this power is rational in the powers of ``q``, or of its root, by the ``integers``.

    Only then is the mean one q-hypergeometric term. Two that are not similar share no certificate, so they keep the
    order, and cost far more.
    """
    if (form := linear(exponent)) is None:
        return False
    slopes, offset = [form[0].get(v, Fraction(0)) for v in integers], form[1]
    if base.integer() == -1:
        return not any(slope % 2 for slope in slopes)
    # The search does not know how a root of a product or a sum is tied to that.
    has_roots = not base.symbols or any(base == leaf(v) for v in base.symbols)
    return has_roots or all(x.denominator == 1 for x in (*slopes, offset))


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
