"""The fast route for large recurrences whose solutions are harmonic sums."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from sage_sigma.arithmetic.factorization import integer_factors
from sage_sigma.arithmetic.fraction import Frac, add, common_denominator, frac, multiply
from sage_sigma.arithmetic.linear import Echelon
from sage_sigma.arithmetic.lyndon import in_lyndon_basis
from sage_sigma.arithmetic.polynomial import Monomial, bounded_power, dense_polynomial, monomial
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Allowance, Rational, as_fraction, as_number
from sage_sigma.expressions.nodes import Add, Leaf, Mul, Node, Pow, leaf, plus
from sage_sigma.expressions.values import Evaluator
from sage_sigma.kernel.identities import Identity, Ring
from sage_sigma.kernel.summing import combination
from sage_sigma.methods.indefinite.simplifying import simplify
from sage_sigma.methods.outcome import INDEPENDENT, Outcome
from sage_sigma.methods.recurrences.unrolling import Equation, last_singular_index
from sage_sigma.methods.steps import ray
from sage_sigma.progress import checkpoint, step
from sage_sigma.sequences.point_values import Values
from sage_sigma.sequences.words.base import OF_INPUT, OF_RESULTS, NotInWords
from sage_sigma.sequences.words.elements import UNIT, Element, Factor
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.writing import written
from sage_sigma.solvers.recurrences.words import Term, Terms, solutions_in_words

#: The general route is quick below this order, or with fewer terms in the coefficients.
_LEAST_ORDER, _FEWEST_TERMS = 4, 300
#: Sums at the index itself serve for poles that begin within this distance of 0.
_NEAR = 3
_REACH = OF_INPUT._replace(highest=OF_RESULTS.highest)


def solved_in_words(
    equation: Equation, value: Callable[[int], Node] | None, constants: Sequence[Variable]
) -> tuple[Node, Outcome] | None:
    """The solution with these values, or else the general one, with the claim that it satisfies the equation."""
    n = equation.n
    if equation.order < _LEAST_ORDER or any(c.symbols - {n} for c in equation.coefficients):
        return None
    try:
        operator = list(map(_rational, equation.coefficients))
        if not operator[0] or not operator[-1] or sum(p.size() for p in operator) < _FEWEST_TERMS:
            return None
        found = _recentred(equation, operator, value, constants)
    except (NotInWords, ZeroDivisionError):
        return None
    if found is None:
        return None
    node, start = found
    residual, region = combination(equation.coefficients, node, n) - equation.rhs, ray(n, start)
    outcome = Outcome(Identity(residual, leaf(0), region, ring=Ring(n)), n, start, [INDEPENDENT] * bool(node.depth()))
    outcome.describe_field = lambda: simplify(node, n).describe_field()  # type: ignore[misc]
    return node, outcome


def _rational(node: Node) -> Frac:
    if isinstance(node, Leaf):
        return node.value
    if isinstance(node, Add | Mul):
        return (add if isinstance(node, Add) else multiply)(map(_rational, node.args))
    if isinstance(node, Pow) and (e := node.exponent.integer()) is not None:
        return bounded_power(_rational(node.base), e)
    raise NotInWords


def _recentred(
    equation: Equation, operator: list[Frac], value: Callable[[int], Node] | None, constants: Sequence[Variable]
) -> tuple[Node, int] | None:
    """If the poles of the solutions begin far from 0, their sums are taken at the index that is 0 there."""
    n, scale = equation.n, common_denominator(operator)
    operator = [p * scale for p in operator]
    start = max(equation.start, last_singular_index(equation) + 1)
    zeros = [x for q, _ in integer_factors(operator[0]) if (x := (frac(n) - q).integer()) is not None]
    centre = max(zeros) if zeros and abs(max(zeros)) > _NEAR else 0
    shift = {n: frac(n) + centre}
    moved = Equation(equation.coefficients, (equation.rhs * scale).substitute(shift), n, start - centre)
    found = _solution(
        moved, [p.substitute(shift) for p in operator], value and (lambda i: value(i + centre)), constants
    )
    return found and (found[0].substitute({n: frac(n) - centre}), found[1] + centre)


def _solution(
    equation: Equation, operator: list[Frac], value: Callable[[int], Node] | None, constants: Sequence[Variable]
) -> tuple[Node, int] | None:
    """``operator`` has polynomial coefficients, and the last of them has no zero from the equation's start on."""
    n = equation.n
    rhs, start = Reader(n, _REACH)(equation.rhs)
    dense = [_dense(p, n) for p in operator]
    parts: dict[Factor, Terms] = {}
    for factor, words in rhs.linear():
        own = parts.setdefault(Factor(constants=factor.constants), {})
        own |= {Term(word, *factor[:3]): c for word, c in words.items()}
    particular, basis = Element(), list[Element]()
    for outside, terms in (parts or {UNIT: {}}).items():
        if (found := solutions_in_words(dense, terms)) is None:
            return None
        particular += _element(found.particular).times(1, outside)
        basis = max(basis, list(map(_element, found.homogeneous)), key=len)
    regular = [y.first_regular_index() for y in (particular, *basis)]
    start = max(start, equation.start, *regular)
    if value is None:
        if len(basis) != equation.order or not _are_independent(basis, start):
            return None
        parts_and_sides = [(particular, rhs), *((y, Element()) for y in basis)]
        if not all(_is_solution(dense, y, side) for y, side in parts_and_sides):
            return None
        return plus(*(_written(y, n) * c for y, c in zip(basis, constants)), _written(particular, n)), start
    values = {i: x - particular.at(i) for i, x in _given(value, range(start, start + equation.order), n).items()}
    if (fitted := _fitted(basis, values)) is None or not _is_solution(dense, particular + fitted, rhs):
        return None
    return _written(particular + fitted, n), start


def _given(value: Callable[[int], Node], indices: range, n: Variable) -> dict[int, Element]:
    """The values as rational combinations of constants that are linearly independent, whatever those are."""
    nodes = {i: value(i) for i in indices}

    def work(evaluate: Evaluator) -> dict[int, Element]:
        values = {i: evaluate(x) for i, x in nodes.items()}
        scale = common_denominator(values.values())
        unit = scale.leading_integer()

        @cache
        def constant(powers: Monomial) -> Element:
            node = evaluate.constants.node(monomial(powers) * unit / scale)
            try:
                return Reader(n)(node).element
            except NotInWords:
                return Element.term(1, Factor(constants=frozenset([(node, 1)])))

        terms = {i: (x * scale).terms() for i, x in values.items()}
        return {i: Element.total(constant(m).times(Rational(c, unit)) for m, c in own) for i, own in terms.items()}

    return Values(n, nodes.values()).run(work)


def _is_solution(operator: list[list[int]], y: Element, rhs: Element) -> bool:
    """The exact check of a candidate that is linear in its words, over a common denominator."""
    step(lambda: "checking a solution exactly")
    terms = [*zip(map(dense_polynomial, operator), y.shifts(len(operator) - 1)), (-1, rhs.linear())]
    orders: Counter[int] = Counter()
    for _, x in terms:
        for factor in x.parts:
            orders[factor.offset] = max(orders[factor.offset], -factor.exponent)
    denominator = math.prod((dense_polynomial([s, 1]) ** e for s, e in orders.items()), start=dense_polynomial([1]))
    residual: Counter[tuple[Any, ...]] = Counter()
    for coefficient, x in terms:
        checkpoint()
        numerators: Counter[tuple[Any, ...]] = Counter()
        for (offset, exponent, *others), words in x:
            power = dense_polynomial([offset, 1]) ** abs(exponent)
            numerator = denominator * power if exponent > 0 else denominator // power
            for word, c in words.items():
                numerators[(word, *others)] += numerator * c
        for key, numerator in numerators.items():
            residual[key] += coefficient * numerator
    return all(p == 0 for p in residual.values())


def _dense(p: Frac, n: Variable) -> list[int]:
    coefficients = {dict(powers).get(n, 0): c for powers, c in p.terms()}
    return [coefficients.get(e, 0) for e in range(max(coefficients, default=-1) + 1)]


def _element(terms: Terms) -> Element:
    return Element.total(Element.term(c, Factor(*term[1:]), term.word) for term, c in terms.items())


def _coordinates(values: dict[int, Element], constants: Factor) -> dict[int, Frac]:
    return {i: as_fraction(c) for i, x in values.items() if (c := x.parts.get(constants, {}).get(""))}


def _are_independent(basis: list[Element], start: int) -> bool:
    echelon, indices = Echelon(), range(start, start + len(basis))
    return all(echelon.add(_coordinates({i: y.at(i) for i in indices}, UNIT)) is None for y in basis)


def _fitted(basis: list[Element], values: dict[int, Element]) -> Element | None:
    """The combination that has these values. Each product of constants in them is fitted on its own."""
    echelon, found = Echelon(), []
    for y in basis:
        echelon.add(_coordinates({i: y.at(i) for i in values}, UNIT))
    for constants in {factor for x in values.values() for factor, _ in x}:
        missing, weights = echelon.reduce(_coordinates(values, constants))
        if missing:
            return None
        found += [basis[i].times(as_number(c), constants) for i, c in weights.items()]
    return Element.total(found)


def _written(y: Element, n: Variable) -> Node:
    return written(Element({factor: in_lyndon_basis(words, Allowance()) for factor, words in y}), n).written_out()
