"""The rules of hypergeometric series: naming one, Pfaff's transformation, and sending parameters to infinity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sage_sigma.arithmetic.factorization import signed_factors
from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.polynomial import degree
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.facts import Facts
from sage_sigma.asymptotics.growth import Found, Scope, convergence, with_facts
from sage_sigma.asymptotics.series.hypergeometric import Parameters, Shifted, as_hypergeometric, limiting_factor
from sage_sigma.expressions.functions import Hypergeometric, gamma, hypergeometric
from sage_sigma.expressions.nodes import Node, ProductOver, SumOver, leaf, power
from sage_sigma.expressions.sequence_limits import Limit, infinite
from sage_sigma.kernel.claims import Provisos, require
from sage_sigma.kernel.limits import Analytic, without_value
from sage_sigma.regions.forms import linear
from sage_sigma.regions.region import Region


def named(node: Limit, scope: Scope) -> Found:
    series = node.series
    require(isinstance(series, SumOver), "this is no series")
    assert series is not None
    value, conditions = with_facts(scope, lambda facts: as_hypergeometric(facts, series))
    return Found(value, [*convergence(node, scope), *conditions])


def ends_early(node: Node, region: Region) -> Region:
    """Where a hypergeometric series in ``node`` may end, although the terms that it was named for go on."""
    lower = [b for x in node.walk() if isinstance(x, Hypergeometric) for b in x.cancelling()]
    return region.union_of(without_value(gamma(b), region) for b in lower)


@dataclass(frozen=True, eq=False)
class Naming(Analytic):
    """A series that converges, and whose terms have a rational quotient, is a hypergeometric one."""

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        require(isinstance(self.left, Limit), "this is no limit")
        assert isinstance(self.left, Limit)
        require(not ends_early(self.right, self.region), "a lower parameter is at a pole")
        return self.require_found(named(self.left, self.scope))


def _series(node: Node) -> Hypergeometric:
    require(isinstance(node, Hypergeometric), "this is no hypergeometric series")
    assert isinstance(node, Hypergeometric)
    return node


def transformed(node: Hypergeometric, kept: int | None, scope: Scope) -> Found:
    """By Pfaff's transformation, which keeps one upper parameter; or by Euler's, which is two of those."""
    require((len(node.upper), len(node.lower)) == (2, 1) and kept in (0, 1, None), "this is no series of Gauss")
    (a, b), (c,), z = node.upper if not kept else node.upper[::-1], node.lower, node.argument

    def work(facts: Facts) -> Node:
        def tidy(x: Node) -> Node:
            return facts.setting.written(facts.setting.named.of(x))

        Parameters.of(facts, node).require_convergence(facts)
        require(z != leaf(1), "the argument is on the cut")
        if kept is None:
            exponent, other = c - a - b, hypergeometric([tidy(c - a), tidy(c - b)], [c], z)
        else:
            exponent, other = -a, hypergeometric([a, tidy(c - b)], [c], tidy(z / (z - 1)))
        Parameters.of(facts, other).require_convergence(facts)
        return power(leaf(1) - z, exponent) * other

    return Found(*with_facts(scope, work))


@dataclass(frozen=True, eq=False)
class Transformation(Analytic):
    kept: int | None

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        return self.require_found(transformed(_series(self.left), self.kept, self.scope))


@dataclass(frozen=True)
class Contiguity:
    """With its parameters moved by ``n`` times ``steps``, a series is ``ratio`` times the next one.

    That is because their terms differ by the difference in ``k`` that the polynomial ``certificate`` gives.
    """

    steps: tuple[int, ...]
    n: Variable
    k: Variable
    ratio: Node
    certificate: Node


def receded(node: Hypergeometric, relation: Contiguity, scope: Scope) -> Found:
    """The product of all ratios, times the series that is left in the limit (Tannery's theorem)."""
    steps, n, k = relation.steps, relation.n, relation.k
    require(len(steps) == len(node.args) - 1 and all(type(m) is int for m in steps), "the steps do not fit")
    require(n is not k and not {n, k} & node.symbols and k not in relation.ratio.symbols, "an index is in use")

    def work(facts: Facts) -> Node:
        parameters, evaluate = Parameters.of(facts, node), facts.setting.named.of
        parameters.require_convergence(facts)
        shifted, ratio, x = (
            Shifted(parameters, steps, frac(n), k),
            evaluate(relation.ratio),
            evaluate(relation.certificate),
        )
        factor = limiting_factor(shifted.up, shifted.down)
        require(factor is not None, "the terms have no bound")
        assert factor is not None
        require(
            shifted.own - ratio * shifted.following / shifted.scale == shifted.difference(x), "it does not telescope"
        )
        require(not x.denominator().has(k) and _is_regular(ratio, n) and _is_regular(x.denominator(), n), "a pole")
        require(not any({n, k} & label.symbols for label in facts.setting.constants.labels.values()), "not rational")
        if parameters.argument == 1:
            # The antidifference has a limit, as both series converge. It is 0 unless its size is just a constant.
            size = degree(shifted.below * x, k) - degree(shifted.own, k) - 1 - parameters.excess
            growth = frac(n) * (sum(shifted.down) - sum(shifted.up))
            require(_is_regular(size - growth, n), "a boundary term is left")
        upper = [a for a, m in zip(node.upper, shifted.up) if not m]
        lower = [b for b, m in zip(node.lower, shifted.down) if not m]
        rest = hypergeometric(upper, lower, leaf(parameters.argument * factor)) if factor else leaf(1)
        return infinite(ProductOver, relation.ratio, n, leaf(0)) * rest

    return Found(*with_facts(scope, work))


def _is_regular(f: Frac, n: Variable) -> bool:
    """Whether ``f`` has no zero and no pole at a natural number ``n``, for generic parameters."""
    if not f or f.algebraic_variables():
        return False
    lines = [line for p, _ in signed_factors(f) if p.variables() == (n,) and (line := linear(p))]
    return not any((root := -offset / slopes[n]) >= 0 and root.denominator == 1 for slopes, offset in lines)


@dataclass(frozen=True, eq=False)
class Receding(Analytic):
    relation: Contiguity

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        require(not self.left.symbols & set(self.region.variables), "a parameter is an integer")
        return self.require_found(receded(_series(self.left), self.relation, self.scope))
