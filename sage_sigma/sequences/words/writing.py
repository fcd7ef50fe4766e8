"""From elements in words back to expressions: a term for each product of sums, with a factored coefficient."""

from __future__ import annotations

from collections import defaultdict
from typing import cast

from sage_sigma.arithmetic.factorization import signed_factors
from sage_sigma.arithmetic.fraction import add, frac, multiply
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Combination, Letters, Number, Rational, as_fraction, as_number
from sage_sigma.expressions.functions.word_forms import WordForm
from sage_sigma.expressions.nodes import Node, leaf, power, times
from sage_sigma.sequences.words.elements import Element, Factor, Power

#: A rational function, as its partial fractions.
Fractions = tuple[tuple[Power, Number], ...]


def factor_node(factor: Factor, n: Variable) -> Node:
    constants = sorted((power(cast(Node, x), e) for x, e in factor.constants), key=repr)
    rational = power(frac(n) + factor.offset, factor.exponent) if factor.exponent else 1
    return times(*constants, power(-1, n) if factor.alternates else 1, rational)


def written(element: Element, n: Variable) -> WordForm:
    alike: defaultdict[Factor, dict[Power, Combination]] = defaultdict(dict)
    for factor, terms in element:
        alike[factor._replace(offset=0, exponent=0)][factor.offset, factor.exponent] = terms
    parts = []
    for factor, by_power in alike.items():
        outside = factor_node(factor, n)
        for fractions, terms in _by_coefficient(by_power).items():
            unit, node = _factored(fractions, n)
            parts.append((times(node, outside), terms if unit == 1 else {p: c * unit for p, c in terms.items()}))
    return WordForm.of(leaf(n), parts)


def _by_coefficient(by_power: dict[Power, Combination]) -> dict[Fractions, Combination]:
    """The products whose coefficients are rational multiples of each other, together."""
    if len(by_power) == 1:
        return {((own, 1),): terms for own, terms in by_power.items()}
    coefficients: defaultdict[Letters, list[tuple[Power, Number]]] = defaultdict(list)
    for own, terms in by_power.items():
        for product, c in terms.items():
            coefficients[product].append((own, c))
    groups: defaultdict[Fractions, Combination] = defaultdict(dict)
    for product, ((first, scale), *others) in coefficients.items():
        groups[((first, 1), *((own, Rational(c) / scale) for own, c in others))][product] = scale
    return groups


def _factored(fractions: Fractions, n: Variable) -> tuple[Number, Node]:
    if len(fractions) == 1:
        (((offset, exponent), _),) = fractions
        return 1, power(frac(n) + offset, exponent)
    f = add(as_fraction(c) * (frac(n) + offset) ** exponent for (offset, exponent), c in fractions)
    factors = signed_factors(f)
    unit = f / multiply(q**e for q, e in factors)
    return as_number(unit), times(*(power(q, e) for q, e in factors))
