"""Harmonic sums at infinity, and the iterated integrals that a change of variable turns into them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from sage_sigma.arithmetic import words
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac, multiply
from sage_sigma.arithmetic.linear import Echelon, accumulate
from sage_sigma.arithmetic.polynomial import monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics import zeta_values
from sage_sigma.expressions.functions.harmonic_sums import HarmonicLimit
from sage_sigma.expressions.genericity import is_apart_from_zero
from sage_sigma.expressions.nodes import Node, plus
from sage_sigma.progress import checkpoint

if TYPE_CHECKING:
    from sage_sigma.asymptotics.constants.named import Named

#: A point of the projective line; ``None`` is infinity.
Point = Frac | None
Combination = Mapping[tuple[Frac, ...], Frac]
_ONE: zeta_values.Polynomial = {(): Fraction(1)}
#: Intervals for a constant with more nodes than this would take long.
_LARGEST_ENCLOSED = 200


class MultipleZetas:
    def __init__(self, named: Named) -> None:
        self.named = named
        self._limits: dict[tuple[int, ...], Frac] = {(): ONE, (1,): ZERO}
        self._span, self._combinations = Echelon(), list[Frac]()

    def harmonic_limit(self, word: tuple[int, ...]) -> Frac:
        if word not in self._limits:
            self._limits[word] = self._limit(word)
        return self._limits[word]

    def _limit(self, word: tuple[int, ...]) -> Frac:
        if len(word) == 1:
            return self.named.polylog(frac(abs(word[0])), frac(1 if word[0] > 0 else -1))
        if (polynomial := zeta_values.harmonic_limit(word)) is not None:
            return self._value(polynomial)
        if word[0] != 1:
            return self._opaque(HarmonicLimit((), word))
        terms = _convergent({words.spelled(word): 1}).items()
        return add(self.harmonic_limit(words.indices_of(other)) * words.as_fraction(c) for other, c in terms)

    def harmonic_limits(self, terms: words.Combination) -> Frac:
        """That of a linear combination. What has no name is one constant, since a variable for each would be slow."""
        named, others = [], {}
        for word, c in _convergent(terms).items():
            indices = words.indices_of(word)
            if not word or zeta_values.is_within_reach(indices):
                named.append(self.harmonic_limit(indices) * words.as_fraction(c))
            else:
                others[indices] = words.as_fraction(c)
        return add([*named, self._together(others)])

    def _together(self, others: dict[tuple[int, ...], Frac]) -> Frac:
        """A new constant, unless this is a combination of the earlier ones."""
        rest, weights = self._span.reduce(others)
        if not rest:
            return add(self._combinations[i] * c for i, c in weights.items())
        self._span.add(others)
        self._combinations.append(self._opaque(plus(*(HarmonicLimit((), word) * c for word, c in others.items()))))
        return self._combinations[-1]

    def may_be_zero(self, c: Frac, at_any_cost: bool) -> bool:
        """Whether ``c`` has limits without a name, whose relations are not known, and is not seen to differ from 0."""
        constants = self.named.constants
        labels = {v: constants.labels[v] for v in c.variables() if v in constants.labels}
        unnamed = {v for v, label in labels.items() if any(map(_has_no_name, label.walk()))}
        if not unnamed:
            return False
        # Functions of one symbol may be related through such limits in their arguments.
        tied = {s for v in unnamed for s in labels[v].symbols}

        def is_generic(v: Variable) -> bool:
            own = labels[v].symbols if v in labels else {v}
            return v.relation is None and bool(own) and tied.isdisjoint(own)

        # It is 0 only if all its coefficients in the symbols are.
        parts = monomials(c.numerator(), is_generic)
        if any(unnamed.isdisjoint(part.variables()) for part in parts.values()):
            return False
        nodes = map(constants.node, parts.values())
        return not any(_is_somewhere_apart(x) for x in nodes if at_any_cost or x.size() <= _LARGEST_ENCLOSED)

    def _opaque(self, node: Node) -> Frac:
        value = self.named.constants.opaque(node)
        self.named.atoms.real.update(value.variables())
        return value

    def _value(self, polynomial: zeta_values.Polynomial) -> Frac:
        nodes = {g: zeta_values.written(g) for m in polynomial for g in m}
        values = {g: self._opaque(x) if isinstance(x, HarmonicLimit) else self.named.of(x) for g, x in nodes.items()}
        return add(multiply(values[g] for g in m) * frac(c) for m, c in polynomial.items())

    def integrals(self, combination: Combination, poles: list[Point]) -> Frac | None:
        """The value, if a map of the segment to itself takes the ``poles`` of the forms to 0, 1, -1 and infinity."""
        others = [p for p in poles if p is None or p not in (ZERO, ONE)]
        constants, plane = self.named.constants, self.named.plane
        if len(others) > 2 or not all(p is None or (constants.is_number(p) and plane.is_real(p)) for p in others):
            return None
        for far in sorted(others, key=lambda p: p is not None) or [None]:
            slope = ONE if far is None else 1 - 1 / far
            if all(_image(p, slope) == -1 for p in others if p is not far):
                return self._moved(combination, slope, poles)
        return None

    def _moved(self, combination: Combination, slope: Frac, poles: list[Point]) -> Frac | None:
        """The value in the variable ``slope u/(1 + (slope - 1) u)``."""
        forms: dict[Frac, list[tuple[int, int]]] = {}
        for a in dict.fromkeys(a for word in combination for a in word):
            # If infinity is no pole of the whole, then the terms at its image cancel.
            ends = [(_image(a, slope), 1), (_image(None, slope) if None in poles else None, -1)]
            forms[a] = [(x.integer() or 0, sign) for x, sign in ends if x is not None]
        moved: dict[tuple[int, ...], Frac] = {}
        for word, c in combination.items():
            checkpoint()
            for choice in itertools.product(*(forms[a] for a in word)):
                accumulate(moved, tuple(x for x, _ in choice), c * math.prod(sign for _, sign in choice))
        if slope != 1:
            moved = self._regularised(moved, slope)
        polynomials = {word: zeta_values.integral(word) if word else _ONE for word in moved}
        values = [moved[word] * self._value(p) for word, p in polynomials.items() if p is not None]
        return add(values) if len(values) == len(moved) else None

    def _regularised(self, moved: dict[tuple[int, ...], Frac], slope: Frac) -> dict[tuple[int, ...], Frac]:
        """At both ends, the logarithm of the distance differs from that in the old variable by a constant."""
        found: dict[tuple[int, ...], Frac] = {}
        for word, c in moved.items():
            ones = len(list(itertools.takewhile(lambda a: a == 1, word)))
            zeros = len(list(itertools.takewhile(lambda a: a == 0, reversed(word))))
            for i, j in itertools.product(range(ones + 1), range(zeros + 1)):
                factor = (-self.named.log(slope)) ** (i + j) if i + j else ONE
                accumulate(found, word[i : len(word) - j], c * factor / (math.factorial(i) * math.factorial(j)))
        return found


def _is_somewhere_apart(node: Node) -> bool:
    """Whether it is proved to differ from 0 at one point, and so is not the function 0."""
    point = dict(zip(sorted(node.symbols, key=lambda v: v.name), itertools.count(2)))
    try:
        return is_apart_from_zero(node.substitute(point))
    except ZeroDivisionError:
        return False


def _has_no_name(node: Node) -> bool:
    return isinstance(node, HarmonicLimit) and not zeta_values.is_within_reach(node.indices)


def _convergent(terms: words.Combination) -> words.Combination:
    """The same regularised limit, in words that do not begin with the index 1."""
    one, terms = words.letter(1), dict(terms)
    for count in range(max(map(len, terms), default=0), 0, -1):
        # The product with S_1 counts as 0, and all its other words begin with fewer ones.
        rests = {w[1:]: c * words.Rational(1, count) for w, c in terms.items() if w.startswith(one * count)}
        words.add_into(terms, words.quasi_shuffle(one, rests, words.Allowance()), -1)
        terms = words.without_zeros(terms)
    return terms


def _image(p: Point, slope: Frac) -> Point:
    above, below = (slope, slope - 1) if p is None else (slope * p, 1 + (slope - 1) * p)
    return above / below if below else None
