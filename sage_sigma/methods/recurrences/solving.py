"""Solving a linear recurrence in nested sums and products, and in interlacings of them.

The operator is split into first-order right factors as far as it goes. Each factor is inverted by one product and one
antidifference in the difference ring, so the solutions come out simplified. A left factor without hypergeometric
solutions can add no sums, so its part of a particular solution is found by comparing coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

from sage.rings.infinity import Infinity
from sage.rings.qqbar import QQbar

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, common_denominator, dot, frac
from sage_sigma.arithmetic.linear import Echelon
from sage_sigma.arithmetic.polynomial import coefficient, degree, laurent_monomials, monomial, monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.constants import Constants, Needs, restarting
from sage_sigma.expressions.functions.foreign import constant
from sage_sigma.expressions.nodes import Node, leaf, plus, power
from sage_sigma.expressions.ranges import in_class
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.identities import Identity, Ring
from sage_sigma.kernel.summing import Induction, combination, unit
from sage_sigma.methods.indefinite.interlacing import interlace
from sage_sigma.methods.indefinite.simplifying import conclude, lemmas_of, simplify_in_class
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.recurrences.characteristic import Characteristic
from sage_sigma.methods.recurrences.large import solved_in_words
from sage_sigma.methods.recurrences.sections import class_equation, without_floors
from sage_sigma.methods.recurrences.unrolling import Equation
from sage_sigma.methods.steps import ray, substituted
from sage_sigma.progress import step
from sage_sigma.regions.domain import Split
from sage_sigma.regions.region import Region
from sage_sigma.sequences.antidifferences import Telescoping
from sage_sigma.sequences.point_values import needs_of
from sage_sigma.sequences.translation import Translator
from sage_sigma.sequences.writing import Writer
from sage_sigma.solvers.recurrences.factors import Stages, first_order_factors, stages, variation_of_constants
from sage_sigma.solvers.recurrences.interlacing import periods
from sage_sigma.solvers.recurrences.operators import apply, section, twist
from sage_sigma.solvers.recurrences.ramification import ramification
from sage_sigma.solvers.recurrences.towers import is_base_case, rational_solutions
from sage_sigma.tower.ground import ConstantGround
from sage_sigma.tower.tower import Generator, Kind, Tower

#: No algebraic number is adjoined that would take the number field past this degree.
_LARGEST_FIELD = 24
_LARGEST_MODULUS = 60
NOT_FOUND = "no solution was found in nested sums and products, or interlacings of them"


class BeyondReach(UnsupportedExpressionError):
    """No solution was found, but the search was not exhaustive."""


class Solution(NamedTuple):
    node: Node
    #: Its claim is that ``node`` satisfies the recurrence.
    outcome: Outcome


@dataclass
class Unknown:
    """The sequence ``node``, with its ``value`` at each index, and the ``facts`` that give those up to an index."""

    node: Node
    value: Callable[[int], Node]
    facts: Callable[[int], tuple[Claim, ...]] = lambda last: ()

    def in_class(self, n: Variable, modulus: int, residue: int) -> Unknown:
        return Unknown(
            in_class(self.node, n, modulus, residue),
            lambda i: self.value(i * modulus + residue),
            lambda last: self.facts(last * modulus + residue),
        )


def solve(equation: Equation, unknown: Unknown) -> Outcome | None:
    """The closed form of a sequence that satisfies the equation; ``None`` if none is found."""
    equation = without_first_zeros(equation)
    if found := _solved(equation, unknown):
        return found
    if (root := _exhaustive_solver(equation).root_of_base()) is None:
        return None
    _exhaustive_solver(equation, [root])
    return _solved(equation, unknown, [root])


def _solved(equation: Equation, unknown: Unknown, bases: Sequence[Node] = ()) -> Outcome | None:
    found, moduli = attempt(equation, unknown.value, bases=bases)
    unreached = None
    for modulus in moduli:
        try:
            if interlaced := by_classes(equation, modulus, unknown, bases):
                return interlaced
        except BeyondReach as error:
            unreached = error
    if unreached and not found:
        raise unreached
    return found and _by_induction(equation, unknown, found)


def _exhaustive_solver(equation: Equation, bases: Sequence[Node] = ()) -> Solver:
    """Raises ``BeyondReach`` unless the search finds every closed form over the field of the coefficients."""
    if (solver := _rational_solver(equation, bases)) is None:
        raise BeyondReach("with such coefficients, some that interlace or need algebraic constants are not looked for")
    if solver.model.constants.radicals:
        raise BeyondReach("solutions that depend on how a root is tied to its radicand are not looked for")
    return solver


def without_first_zeros(equation: Equation) -> Equation:
    while equation.order and equation.coefficients[0].is_zero():
        equation = equation.in_class(1, -1)
        del equation.coefficients[0]
    return equation


def attempt(
    equation: Equation,
    value: Callable[[int], Node] | None,
    constants: Sequence[Variable] = (),
    in_a_class: bool = False,
    bases: Sequence[Node] = (),
) -> tuple[Solution | None, list[int]]:
    """The solution that has the values ``value(i)``, or else the general one in ``constants``; and the moduli of
    interlacings that may give more. A general solution that lacks some of the constants has a note that says so.

    ``in_a_class``, no further moduli are looked for. The powers of the ``bases`` are generators.
    """
    if found := solved_in_words(equation, value, constants):
        return Solution(*found), []
    needs = needs_of([*equation.coefficients, equation.rhs], [equation.n])
    needs.bases += bases
    try:
        return restarting(lambda needs: Solver(equation, needs).run(value, constants, True, in_a_class), needs)
    except Split as split:
        return None, [split.modulus]


def _by_induction(equation: Equation, unknown: Unknown, solution: Solution) -> Outcome:
    n, coefficients, (closed, outcome) = equation.n, tuple(equation.coefficients), solution
    assert equation.claim is not None
    start, last = outcome.start, outcome.start + equation.order - 1
    leading = Identity(unit(coefficients[-1]), leaf(0), ray(n, start), ring=Ring(n))
    base = Identity(unknown.node, closed, Region.between(n, start, last), unknown.facts(last))
    steps = (equation.claim, outcome.claim, leading)
    return replace(
        outcome, claim=Induction(unknown.node, closed, ray(n, start), n, coefficients, frac(start), steps, base)
    )


def by_classes(equation: Equation, modulus: int, unknown: Unknown, bases: Sequence[Node] = ()) -> Outcome | None:
    """Solve the recurrence that holds in each residue class, which has no higher order."""
    parts = []
    for r, own in enumerate(equations := _class_equations(equation, modulus, unknown.node)):
        own, wanted = without_first_zeros(own), unknown.in_class(equation.n, len(equations), r)
        if (part := attempt(own, wanted.value, in_a_class=True, bases=bases)[0]) is None:
            return None
        parts.append(_by_induction(own, wanted, part))
    return without_floors(interlace(unknown.node, parts, simplify_in_class), parts)


def _class_equations(equation: Equation, modulus: int, y: Node) -> list[Equation]:
    """The recurrences of the classes modulo ``modulus``, or modulo the multiple of it that the coefficients need."""
    if _rational_solver(equation):
        whole = _section(equation, modulus, y)
        return [whole.in_class(modulus, r) for r in range(modulus)]
    while True:
        try:
            return [class_equation(equation, y, modulus, r) for r in range(modulus)]
        except Split as split:
            modulus *= split.modulus
            limits.require(modulus, _LARGEST_MODULUS, "the number of residue classes")


def _rational_solver(equation: Equation, bases: Sequence[Node] = ()) -> Solver | None:
    """The solver of the homogeneous equation, if the coefficients are rational or q-rational."""
    try:
        solver = restarting(lambda needs: Solver(equation, needs, False), Needs(bases=list(bases)))
    except Split:
        return None
    return solver if solver.small is not None and is_base_case(solver.small) else None


def _section(equation: Equation, modulus: int, y: Node) -> Equation:
    """One recurrence in steps of ``modulus``, which serves for all classes. Its claim has the zeros between them."""
    n = equation.n
    coefficients, cofactor, start = restarting(lambda needs: Solver(equation, needs, False).section(modulus))
    rhs = combination(cofactor, equation.rhs, n) if not equation.rhs.is_zero() else equation.rhs
    spread = [
        leaf(0) if i % modulus else coefficients[i // modulus] for i in range((len(coefficients) - 1) * modulus + 1)
    ]
    assert equation.claim is not None
    shifts = tuple(substituted(equation.claim, {n: frac(n) + i}) for i in range(len(cofactor)))
    return Equation(coefficients, rhs, n, start, Identity(combination(spread, y, n), rhs, ray(n, start), shifts))


class Solver:
    """Solves in one difference ring, in which the symbols ``integers`` may stand in exponents as integers do."""

    def __init__(
        self, equation: Equation, needs: Needs, with_rhs: bool = True, integers: tuple[Variable, ...] = ()
    ) -> None:
        self.equation, self.needs = equation, needs
        self.translator = translator = Translator(equation.n, Constants(needs, integers), Telescoping)
        self.model, self.guards = translator.model, translator.guards
        self.operator = [translator(c) for c in equation.coefficients]
        self.guards.invertible(self.operator[-1])
        translator.domain.begin_at(equation.start)
        self.f = translator(equation.rhs) if with_rhs else ZERO
        #: The field of the coefficients, if the recurrence solvers work in it.
        self.small = self._field_of_coefficients()

    def _field_of_coefficients(self) -> Tower | None:
        model, tower = self.model, self.model.tower
        generators = [g for g in tower.closure(*self.operator) if g.variable is not model.k]
        parts = [*self.operator, *(x for g in generators for x in (g.alpha, g.beta))]
        in_ground = {v for x in parts for v in x.variables() if model.ground.moves(v)} - {model.k}
        if in_ground or model.root.generator in generators:
            return None
        if not generators or any(x.has(model.k) for x in parts):
            generators.insert(0, Generator(model.k, Kind.SUM, beta=ONE))
        return Tower(ConstantGround(model.constants.numbers), generators)

    def _refuse(self) -> NoReturn:
        """The coefficients lie in no field of sums and products; in each residue class they may."""
        tower, root = self.model.tower, self.model.root.generator
        generators = tower.closure(*self.operator)
        if root not in generators:
            raise UnsupportedExpressionError(
                "past order 1, the coefficients cannot hold roots of the index or unspecified sequences"
            )
        parts = [*self.operator, *(x for g in generators if g is not root for x in (g.alpha, g.beta))]
        exponents = [e for x in parts for m in monomials(x, lambda v: v is root.variable) for _, e in m]
        raise Split(root.order // math.gcd(root.order, *exponents))

    def root_of_base(self) -> Node | None:
        """The root of ``q`` whose powers the solutions of a q-recurrence may need, if there is one."""
        assert self.small is not None
        if self.small.top.kind is not Kind.PRODUCT or (m := ramification(self.small, self.operator)) == 1:
            return None
        return power(self.model.constants.node(self.small.top.alpha), frac(1, m))

    def section(self, modulus: int) -> tuple[list[Node], list[Node], int]:
        assert self.small is not None
        coefficients, cofactor = section(self.small, self.operator, modulus)
        den, writer = common_denominator(coefficients), Writer(self.translator)
        written = [[writer.write(c * den) for c in operator] for operator in (coefficients, cofactor)]
        return written[0], written[1], self.translator.domain.start

    def run(
        self,
        value: Callable[[int], Node] | None,
        constants: Sequence[Variable],
        over_roots: bool = False,
        in_a_class: bool = False,
    ) -> tuple[Solution | None, list[int]]:
        """What is found, and the moduli of interlacings that may give more. ``over_roots`` allows sums over roots."""
        bases, rest, wanted = self._stages()
        found = sum(map(len, bases))
        step(lambda: f"{found} first-order factors split off, and leave one of order {len(rest) - 1}")
        particular = self._particular(rest)
        solutions = [particular or ZERO]
        for ratios in reversed(bases):
            solutions = self._invert(ratios, solutions)
        complete = len(rest) == 1
        if value is None:
            solutions[1:] = [h / Writer(self.translator).leading_constant(h) for h in solutions[1:]]
        y = None
        if particular is not None:
            y = self._fit(solutions, value)[0] if value else solutions[0] + dot(map(frac, constants), solutions[1:])
        is_open = not complete and (y is None or value is None)
        roots = self._characteristic(rest) if over_roots and is_open and particular is not None else None
        if is_open:
            self._extend_numbers([pair for pair in wanted if not roots or roots.is_worth_a_root(*pair)])
        may_interlace = is_open and not in_a_class and (roots is None or roots.may_interlace)
        moduli = list(periods(self.small, rest)) if may_interlace and self.small else []
        if roots:
            return self._over_roots(roots, solutions, value, constants), moduli
        if y is None and wanted and not moduli:
            raise BeyondReach("solutions may need algebraic constants of too high a degree, or roots in parameters")
        if y is None or (value is None and not complete and not y):
            return None, moduli
        solution = self.written(y, [] if value else list(zip([ONE, *map(frac, constants)], solutions)))
        if value is None and not complete:
            solution.outcome.notes.insert(0, f"only {found} of {self.equation.order} independent solutions were found")
        return solution, moduli

    def _characteristic(self, rest: list[Frac]) -> Characteristic | None:
        tower = self.model.tower
        if not all(tower.is_constant(a / self.operator[-1]) for a in self.operator):
            return None
        return Characteristic(tower, self.model.constants, self.operator, rest)

    def _over_roots(
        self,
        roots: Characteristic,
        solutions: list[Frac],
        value: Callable[[int], Node] | None,
        constants: Sequence[Variable],
    ) -> Solution | None:
        """The solution in ``solutions`` and in sums over the roots that were not adjoined."""
        n, free = self.equation.n, [frac(c) for c in constants]
        if value is None:
            beside = plus(*(node * c for node, c in zip(roots.basis(n), free[len(solutions) - 1 :])))
            return self._written(solutions[0] + dot(free, solutions[1:]), list(zip([ONE, *free], solutions)), beside)
        fitted, weights = self._fit(solutions, value, roots.basis(n))
        return None if fitted is None else self._written(fitted, [], roots.combination(weights, n))

    def _stages(self) -> Stages:
        if len(self.operator) <= 2:
            return Stages([[-c / self.operator[1]] for c in self.operator[:-1]], self.operator[-1:], [])
        if self.small is None:
            self._refuse()
        if not is_base_case(self.small):
            return stages(self.small, self.operator)
        ratios, rest, wanted = first_order_factors(self.small, self.operator)
        return Stages([[ratio] for ratio in ratios], rest, wanted)

    def _extend_numbers(self, wanted: list[tuple[Frac, Variable]]) -> None:
        """Adjoin a root of one of these polynomials, which starts the work anew; return if none can be."""
        constants = self.model.constants
        for p, x in wanted:
            c = [coefficient(p, x, i) for i in range(degree(p, x) + 1)]
            if len(c) == 3:
                self.needs.rationalize = True
                radicand = _squarefree(c[1] ** 2 - 4 * c[0] * c[2], constants)
                if constants.numbers.field.degree() * 2 <= _LARGEST_FIELD and not self._has_root_of_base(radicand):
                    constants.power(radicand, frac(1, 2))
            elif all(map(constants.is_number, c)) and constants.numbers.field.degree() * (len(c) - 1) <= _LARGEST_FIELD:
                self._adjoin_root(c)

    def _has_root_of_base(self, f: Frac) -> bool:
        """With a root of ``q`` its power is the generator, and each factor in that would ask for the next root."""
        bases = {v for g in self.small or () for v in g.alpha.variables() if v.relation is None}
        return any(v in bases and v in self.model.constants.labels for v in f.variables())

    def _adjoin_root(self, c: list[Frac]) -> None:
        """Adjoin a root of the monic polynomial with these coefficients, as a radical where it is one."""
        constants, d = self.model.constants, len(c) - 1
        if not any(c[1:-1]):
            constants.power(-c[0], frac(1, d))
            constants.root_of_unity(d)
        root = QQbar["x"]([constants.complex(a) for a in c]).roots(multiplicities=False)[0]
        if (order := root.multiplicative_order()) < Infinity:
            constants.root_of_unity(int(order))
        constants.algebraic(root, constant(root))

    def _particular(self, rest: list[Frac]) -> Frac | None:
        if len(rest) == 1 or not self.f:
            self.translator.sums.allow_in_denominators(rest[0])
            return self.f / rest[0] if self.f else ZERO
        assert self.small is not None
        tower, f, found = self.model.tower, self.f, ZERO

        def is_outer(v: Variable) -> bool:
            return tower.moves(v) and self.small is not None and v not in self.small.levels

        while f:
            parts = laurent_monomials(f, is_outer)
            if parts is None or any(v not in tower.levels for m in parts for v, _ in m):
                return None
            top = max(parts, key=lambda m: sorted(((v.age, e) for v, e in m if self._is_sum(v)), reverse=True))
            product = monomial((v, e) for v, e in top if not self._is_sum(v))
            ratio = tower.shift(product) / product
            if any(map(is_outer, ratio.variables())):
                return None
            solutions = rational_solutions(self.small, twist(self.small, rest, ratio), [parts[top]])
            g = next((s.g / s.c[0] * monomial(top) for s in solutions if s.c[0]), None)
            if g is None:
                return None
            found, f = found + g, f - apply(tower, rest, g)
        return found

    def _is_sum(self, v: Variable) -> bool:
        return self.model.tower.generator(v).kind is Kind.SUM

    def _invert(self, ratios: list[Frac], solutions: list[Frac]) -> list[Frac]:
        """The solutions of ``M y = u`` for each known ``u``, and those for 0, which have these ratios."""
        model, sums, products = self.model, self.translator.sums, self.translator.products
        weights = variation_of_constants(model.tower, ratios) if any(solutions) else []
        for f in (*ratios, *weights):
            sums.allow_in_denominators(f)
        hs = [products.with_ratio(model.tower.shift(ratio, -1)) for ratio in ratios]

        def inverse(u: Frac) -> Frac:
            before = model.tower.shift(u, -1)
            sums.allow_in_denominators(before.denominator())
            return add(h * sums.find(w * before / h) for h, w in zip(hs, weights))

        return [*(inverse(u) if u else u for u in solutions), *hs]

    def _fit(
        self, solutions: list[Frac], value: Callable[[int], Node], others: Sequence[Node] = ()
    ) -> tuple[Frac | None, list[Frac]]:
        """The part in the ring of the solution with these values, and its weights for the ``others``."""
        for y in solutions:
            self.guards.defined(y)
        start = self.translator.domain.start
        indices = range(start, start + self.equation.order)
        echelon = Echelon()
        for y in solutions[1:]:
            echelon.add({i: self.model.value(y, i) for i in indices})
        for node in others:
            echelon.add({i: self.model.evaluate(node, {self.equation.n: frac(i)}) for i in indices})
        wanted = {i: self.model.evaluate(value(i)) - self.model.value(solutions[0], i) for i in indices}
        missing, c = echelon.reduce(wanted)
        weights = [c.get(i, ZERO) for i in range(len(solutions) - 1 + len(others))]
        return None if missing else solutions[0] + dot(weights, solutions[1:]), weights[len(solutions) - 1 :]

    def written(self, y: Frac, parts: list[tuple[Frac, Frac]]) -> Solution:
        """The solution ``y``, which is the sum of the ``parts`` with their constants if it has any."""
        return self._written(y, parts, None)

    def _written(self, y: Frac, parts: list[tuple[Frac, Frac]], beside: Node | None) -> Solution:
        equation, n, writer = self.equation, self.equation.n, Writer(self.translator)
        node = writer.result(y)
        node = plus(*(writer.write(h, True) * c for c, h in parts if h)) if parts else node
        node = node + beside if beside else node
        residual = combination(equation.coefficients, node, n) - equation.rhs
        claim = Identity(residual, leaf(0), ray(n, self.translator.domain.start), ring=Ring(n, (lemmas_of(writer),)))
        return Solution(node, conclude(claim, node, y, writer))


def _squarefree(f: Frac, constants: Constants) -> Frac:
    result = ONE
    for p, e in constants.pieces(f):
        result *= p ** (e % 2)
    return result
