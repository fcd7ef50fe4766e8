"""A growing difference ring whose generators stand for sequences, and the values of its elements."""

from __future__ import annotations

import operator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, balanced, frac, multiply
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.constants import Constants
from sage_sigma.expressions.functions import harmonic
from sage_sigma.expressions.functions.named_sums import LONGEST
from sage_sigma.expressions.nodes import Node, leaf, multiplied, power, summed
from sage_sigma.expressions.values import Evaluator
from sage_sigma.regions.domain import Domain
from sage_sigma.sequences.naming import shape_of
from sage_sigma.solvers.grounds.free import FreeGround
from sage_sigma.solvers.grounds.radical import RadicalGround
from sage_sigma.tower.ground import ConstantGround, Ground
from sage_sigma.tower.tower import Generator, Kind, Tower


@dataclass
class Sequence:
    """What a generator stands for: the sum or product of ``term`` from ``lower`` to ``k``.

    A power ``base^exponent``, with ``exponent`` a polynomial in ``k``, has these two as well.
    """

    generator: Generator
    term: Frac
    lower: int = 1
    base: Frac | None = None
    exponent: Frac = ZERO
    values: dict[int, Frac] = field(default_factory=dict)
    #: The name of a sum that is no harmonic one, as an expression in the index.
    name: Node | None = None

    @property
    def is_sum(self) -> bool:
        return self.generator.kind is Kind.SUM


@dataclass(frozen=True)
class Sector:
    """The part ``0 < k < far n`` of the plane, for a summand that depends on a second integer ``n``."""

    n: Variable
    far: Fraction | None


class Model:
    """Sequences in the index ``symbol``, which is the variable ``k`` in elements."""

    def __init__(self, symbol: Variable, constants: Constants, sector: Sector | None = None) -> None:
        self.symbol, self.constants = symbol, constants
        self.needs = needs = constants.needs
        self.ground = self._make_ground()
        self.k: Variable = self.ground.x if isinstance(self.ground, RadicalGround) else Variable("k")
        self.is_in_sector = sector is not None
        self.domain = Domain(self.k, sector.n, sector.far) if sector else Domain(self.k)
        self.evaluate = Evaluator(self.constants, self.domain)
        self.sequences: dict[Variable, Sequence] = {}
        self.tower = Tower(self.ground, [] if self.ground.moves(self.k) else [Generator(self.k, Kind.SUM, beta=ONE)])
        zeta = self.constants.root_of_unity(needs.period)
        self.root = self._add(Sequence(Generator.root("y", zeta, needs.period), zeta, 1, zeta, frac(self.k)))

    def _make_ground(self) -> Ground:
        numbers, needs = self.constants.numbers, self.needs
        if needs.sequences:
            return FreeGround(numbers, [f"x{i}" for i in range(len(needs.sequences))])
        return RadicalGround(numbers, needs.radical) if needs.radical > 1 else ConstantGround(numbers)

    def _add(self, sequence: Sequence) -> Sequence:
        self.sequences[sequence.generator.variable] = sequence
        self.tower = self.tower.extend(sequence.generator)
        return sequence

    def add_sum(self, term: Frac, lower: int) -> Sequence:
        generator = Generator.sum(f"s{len(self.tower)}", self.tower.shift(term))
        shape = shape_of(self, term) if lower == 1 else None
        return self._add(Sequence(generator, term.trim(), lower, name=shape.own_sum(self) if shape else None))

    def add_product(self, term: Frac, lower: int, base: Frac | None = None, exponent: Frac = ZERO) -> Sequence:
        generator = Generator.product(f"p{len(self.tower)}", self.tower.shift(term))
        return self._add(Sequence(generator, term.trim(), lower, base, exponent))

    def position(self, variable: Variable) -> tuple[str, int]:
        """The family and the shift of one of the ground field's variables."""
        index: Any = self.ground.index(variable)  # type: ignore[attr-defined]
        return (str(index % 1), int(index // 1)) if isinstance(self.ground, RadicalGround) else index

    def ground_node(self, variable: Variable) -> Node:
        """How one of the ground field's variables is written."""
        x = frac(self.symbol)
        if isinstance(self.ground, RadicalGround):
            c = Fraction(self.ground.index(variable))
            return power(x * c.denominator + c.numerator, frac(1, self.needs.radical))
        return self.origin(variable).substitute({self.symbol: x + self.position(variable)[1]})

    def origin(self, variable: Variable) -> Node:
        """The sequence of which a variable of the free ground field is a shift."""
        return self.needs.sequences[int(self.position(variable)[0][1:])]

    def argument(self, variable: Variable) -> Frac:
        """The rational function of which such a variable is the logarithm or a power."""
        return self.evaluate(self.origin(variable).args[0], {self.symbol: frac(self.k) + self.position(variable)[1]})

    def plain_node(self, f: Frac) -> Node:
        """An element written as it is, with each generator as the sum or product that it stands for."""
        names = {v: self._plain_generator(v) for v in f.variables() if self.tower.moves(v)}
        return self.constants.node(f, names)

    def _plain_generator(self, v: Variable) -> Node:
        if v is self.k:
            return leaf(self.symbol)
        if v not in self.sequences:
            return self.ground_node(v)
        sequence, j = self.sequences[v], Variable("")
        if sequence.base is not None:
            return power(self.constants.node(sequence.base), self.plain_node(sequence.exponent))
        if sequence.is_sum and sequence.lower == 1 and (a := self.letter(sequence.term)):
            return harmonic((a,), self.symbol)
        term = self.plain_node(sequence.term).substitute({self.symbol: j})
        return (summed if sequence.is_sum else multiplied)(term, j, sequence.lower, self.symbol)

    def value(self, f: Frac, k: int) -> Frac:
        """The value of an element at an index; ``ZeroDivisionError`` at a pole."""
        return f.substitute({v: self._value(v, k) for v in f.variables() if self.tower.moves(v)}).trim()

    def _value(self, v: Variable, k: int) -> Frac:
        if v is self.k:
            return frac(k)
        if v not in self.sequences:
            return self.evaluate(self.ground_node(v), {self.symbol: frac(k)})
        sequence = self.sequences[v]
        if sequence.base is not None:
            return self.constants.power(sequence.base, sequence.exponent.substitute({self.k: frac(k)}))
        known = sequence.values
        if k < sequence.lower:
            undone = [self.value(sequence.term, i) for i in range(sequence.lower - 1, k, -1)]
            return -add(undone) if sequence.is_sum else multiply(undone).inverse()
        if k not in known:
            if k > 100 and sequence.is_sum and (a := self.letter(sequence.term)):
                return self.evaluate(harmonic((a,), k))
            if k > LONGEST and sequence.name is not None:
                return self.evaluate(sequence.name, {self.symbol: frac(k)})
            done = max((i for i in known if i < k), default=sequence.lower - 1)
            limits.require(k - done, limits.STEPS // 10, "the number of terms to take one by one")
            terms = [self.value(sequence.term, i) for i in range(done + 1, k + 1)]
            known[k] = balanced([self._value(v, done), *terms], operator.add if sequence.is_sum else operator.mul)
        return known[k]

    def letter(self, b: Frac) -> int:
        """The ``a`` with ``b = sign(a)^k / k^|a|``, or 0 if there is none."""
        den = b.denominator()
        if den.variables() != (self.k,) or den.size() > 2 or b.numerator().size() > 2:
            return 0
        (((_, a),), c), alternating = den.terms()[0], self.root.generator.element ** (self.needs.period // 2)
        return 0 if c != 1 else a if b.numerator() == 1 else -a if b.numerator() == alternating else 0
