"""From expression trees to elements in words. Nothing is searched for: each step is an identity with a known start."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import NamedTuple

from sage_sigma.arithmetic.factorization import signed_factors
from sage_sigma.arithmetic.fraction import Frac, frac, multiply
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Rational, as_number, spelled
from sage_sigma.expressions.functions import Binomial, Call, Harmonic, HarmonicNumber
from sage_sigma.expressions.functions.foreign import PI
from sage_sigma.expressions.functions.word_forms import WordForm
from sage_sigma.expressions.nodes import Add, Constant, Leaf, Mul, Node, Pow, SumOver, leaf, plus
from sage_sigma.progress import checkpoint
from sage_sigma.sequences.words.elements import SIGN, UNIT, Element, Factor
from sage_sigma.sequences.words.separating import Piece, reversed_in, separated
from sage_sigma.sequences.words.sums import centred, partial_sums
from sage_sigma.sequences.words.transforms import NotInWords, Summing, binomial_sum, convolution


class Reach(NamedTuple):
    """The largest shift, and the largest exponent or index, that is read."""

    far: int
    highest: int


#: Larger input is left to the general route, which does not write it out. A result may be larger than its input.
OF_INPUT, OF_RESULTS = Reach(20, 64), Reach(1000, 10_000)


class Reading(NamedTuple):
    """From ``start`` on, an expression has a value, ``element`` has no pole, and the two are equal."""

    element: Element
    start: int = 0


def total_of(readings: list[Reading]) -> Reading:
    if len(readings) == 1:
        return readings[0]
    return Reading(Element.total(x.element for x in readings), max((x.start for x in readings), default=0))


def _product_of(readings: list[Reading]) -> Reading:
    elements = [x.element for x in readings]
    return Reading(math.prod(elements[1:], start=elements[0]), max(x.start for x in readings))


def _bounded(size: int | None, limit: int) -> int:
    if size is None or abs(size) > limit:
        raise NotInWords
    return size


def _constant(node: Node, exponent: int = 1) -> Element:
    return Element.term(1, Factor(constants=frozenset([(node, exponent)])))


def _is_named_number(node: Node) -> bool:
    """The constants of physicists' results. None is 0, and no relation among them is known."""
    if isinstance(node, Constant):
        return node == PI or node.key.name == "euler_gamma"
    if not isinstance(node, Call):
        return False
    first, *others = node.args
    order = first.integer() or 0
    if node.name == "polylog":
        return order > 3 and others == [leaf(frac(1, 2))]
    return not others and {"zeta": order > 1 and order % 2 == 1, "log": order == 2}.get(node.name, False)


class Reader:
    """Reads sequences in ``n``, in which the ``outer`` integers may not occur."""

    def __init__(
        self,
        n: Variable,
        reach: Reach = OF_INPUT,
        summing: Summing = partial_sums,
        outer: frozenset[Variable] = frozenset(),
    ) -> None:
        self.n, self.reach, self.summing, self.outer = n, reach, summing, outer
        self._plain = leaf(n)

    def __call__(self, node: Node) -> Reading:
        """Raises ``NotInWords`` for anything else, and where a term of a sum has a pole."""
        if isinstance(node, Leaf):
            return self._fraction(node.value)
        if isinstance(node, Harmonic):
            return self._harmonic(node)
        if isinstance(node, Mul):
            return _product_of([self(factor) for factor in node.args])
        if isinstance(node, Add):
            checkpoint()
            return total_of([self(term) for term in node.args])
        if isinstance(node, Pow):
            return self._power(node)
        if isinstance(node, SumOver):
            return self._sum(node)
        if isinstance(node, WordForm) and node.upper == self._plain:
            parts = [[self(factor), Reading(Element({Factor(): terms}))] for factor, terms in node.parts()]
            return total_of(list(map(_product_of, parts)))
        if isinstance(node, Binomial):
            return self._binomial(*node.args)
        if _is_named_number(node):
            return Reading(_constant(node))
        raise NotInWords

    def offset(self, node: Node) -> int:
        """The ``s`` of ``n + s``."""
        if node == self._plain:
            return 0
        p = node.polynomial()
        return _bounded(None if p is None else (p - frac(self.n)).integer(), self.reach.far)

    def _fraction(self, f: Frac) -> Reading:
        if not f.variables():
            return Reading(Element.term(as_number(f)))
        if not self.outer.isdisjoint(f.variables()):
            raise NotInWords
        total = Element()
        for powers, c in f.terms():
            constants = frozenset((leaf(v), e) for v, e in powers if v is not self.n)
            total.include(
                Factor(0, _bounded(dict(powers).get(self.n, 0), self.reach.highest), False, constants), {"": c}
            )
        return Reading(total) if f.den == 1 else _product_of([Reading(total), self._inverse(f.denominator(), 1)])

    def _inverse(self, p: Frac, exponent: int) -> Reading:
        """``p^-exponent``, for a product of symbols and of shifts of ``n``."""
        if not p or p.denominator().variables() or not self.outer.isdisjoint(p.variables()):
            raise NotInWords
        factors = signed_factors(p) if p.variables() else []
        readings = [Reading(Element.term(Rational(as_number(p / multiply(q**e for q, e in factors))) ** -exponent))]
        for q, e in factors:
            if q == frac(v := q.variables()[0]) and v is not self.n:
                readings.append(Reading(_constant(leaf(v), -e * exponent)))
            elif (s := (q - frac(self.n)).integer()) is not None:
                pole = Factor(_bounded(s, self.reach.far), _bounded(-e * exponent, self.reach.highest))
                readings.append(Reading(Element.term(1, pole), max(0, 1 - s)))
            else:
                raise NotInWords
        return _product_of(readings)

    def _power(self, node: Pow) -> Reading:
        if node.base == self._plain and (e := _bounded(node.exponent.integer(), self.reach.highest)) < 0:
            return Reading(Element.term(1, Factor(0, e)), 1)
        if node.base.integer() == -1 and node.exponent == self._plain:
            return Reading(Element.term(1, SIGN))
        if node.base.integer() == -1 and (x := node.exponent.polynomial()) is not None:
            constant = x.substitute({self.n: frac(0)})
            offset, slope = constant.integer(), ((x - constant) / frac(self.n)).integer()
            if offset is None or slope is None:
                raise NotInWords
            return Reading(Element.term(-1 if offset % 2 else 1, SIGN if slope % 2 else Factor()))
        e = _bounded(node.exponent.integer(), self.reach.highest)
        if e > 0:
            base = self(node.base)
            return Reading(base.element**e, base.start)
        if _is_named_number(node.base):
            return Reading(_constant(node.base, e))
        if (p := node.base.polynomial()) is not None:
            return self._inverse(p, -e)
        if isinstance(node.base, Pow) and node.base.base.integer() == -1:
            return Reading(self(node.base).element ** -e)
        raise NotInWords

    def _harmonic(self, node: Harmonic) -> Reading:
        _bounded(max(map(abs, node.indices)), self.reach.highest)
        word = Element.term(product=spelled(node.indices))
        if (count := node.upper.integer()) is None:
            steps = self.offset(node.upper)
            return Reading(word.shifted(steps), max(0, -steps))
        if count < 0 and isinstance(node, HarmonicNumber):
            raise NotInWords
        return Reading(word.at(_bounded(max(count, 0), self.reach.highest)))

    def _binomial(self, top: Node, bottom: Node) -> Reading:
        """A polynomial, since ``bottom`` is a number, or differs from ``top`` by one."""
        steps, count = self.offset(top), bottom.integer()
        start = max(0, -steps) if count is None else 0
        count = _bounded(steps - self.offset(bottom) if count is None else count, self.reach.far)
        falling = multiply((frac(self.n) + steps - i) / (i + 1) for i in range(count))
        return Reading(self._fraction(falling if count >= 0 else frac(0)).element, start)

    def _written_out(self, node: SumOver, count: int) -> Node:
        first = node.lower.integer()
        try:
            return node.gain(leaf(self.n) + self.offset(node.lower) - 1 if first is None else leaf(first - 1), count)
        except ZeroDivisionError:
            raise NotInWords from None

    def _sum(self, node: SumOver) -> Reading:
        if node.upper.symbols == node.lower.symbols:
            count = _bounded((node.upper - node.lower + 1).integer(), self.reach.highest)
            return self(self._written_out(node, _bounded(max(count, 0), self.reach.far)))
        k, first, last = node.index, _bounded(node.lower.integer(), self.reach.far), self.offset(node.upper)
        if first < 0 or k is self.n:
            raise NotInWords
        try:
            element, start = total_of([_Sum(self, x, k, first, last).read() for x in separated(node.body, k, self.n)])
        except ZeroDivisionError:
            raise NotInWords from None
        regular = element.first_regular_index()
        while start > regular and start - 1 + last < first and not element.at(start - 1):
            start -= 1
        return Reading(element, max(start, regular))


class _Sum:
    """Of one piece, for ``k`` from ``first`` to ``n + last``.

    The terms near the ends are read one by one. Between them, each factor is a sum of shifts of centred elements.
    """

    def __init__(self, reader: Reader, piece: Piece, k: Variable, first: int, last: int) -> None:
        self.reader, self.piece, self.k, self.n, self.first, self.last = reader, piece, k, reader.n, first, last
        self.summing = reader.summing
        self._inner = Reader(k, reader.reach, reader.summing, reader.outer | {reader.n})

    def read(self) -> Reading:
        outside, rising, falling, binomials = self.piece
        if outside:
            rest = _Sum(self.reader, self.piece._replace(outside=()), self.k, self.first, self.last)
            return _product_of([rest.read(), *map(self.reader, outside)])
        if binomials:
            return self._with_binomial()
        return self._convolution() if falling else self._indefinite()

    def _centred(self, factors: Collection[Node], least: int, sign: Factor = UNIT) -> tuple[dict[int, Element], int]:
        """The centred parts of a product in ``k`` and ``sign``, and from where on they give it, at least ``least``."""
        element, start = _product_of([self._inner(x) for x in factors or [leaf(1)]])
        parts = centred(element.times(1, sign))
        return parts, max(least, start, 1, *(1 - s for s in parts))

    def _terms(self, indices: list[Node], sign: int = 1) -> Reading:
        if not indices:
            return Reading(Element())
        body = self.piece.product()
        return self.reader(plus(*(body.substitute({self.k: i}) for i in indices)) * sign)

    def _ends(self, low: int, high: int) -> Reading:
        """What the sum has more than that from ``low`` to ``n + high``. It comes first, since it may have a pole."""
        first, last, n = self.first, self.last, leaf(self.n)
        added = self._terms([*map(leaf, range(first, low)), *(n + i for i in range(high + 1, last + 1))])
        removed = self._terms([n + i for i in range(last + 1, high + 1)], -1)
        element, start = total_of([added, removed])
        return Reading(element, max(start, low - 1 - min(high, last)))

    def _indefinite(self) -> Reading:
        parts, low = self._centred(self.piece.rising, self.first)
        ends = self._ends(low, self.last)
        totals = {s: self.summing(g) for s, g in parts.items()}
        core = Element.total(x.shifted(self.last + s) - x.at(low - 1 + s) for s, x in totals.items())
        return total_of([Reading(core), ends])

    def _convolution(self) -> Reading:
        rising, low = self._centred(self.piece.rising, self.first)
        falling, margin = self._centred([reversed_in(x, self.k, self.n) for x in self.piece.falling], -self.last)
        ends, found = self._ends(low, -margin), []
        for s, f in rising.items():
            for t, g in falling.items():
                found.append(convolution(f, g, self.summing).shifted(s + t))
                found += [f.at(j).times(-1) * g.shifted(s + t - j) for j in range(1, low + s)]
                found += [g.at(j).times(-1) * f.shifted(s + t - j) for j in range(1, margin + t)]
        return Reading(Element.total([*found, ends.element]), ends.start)

    def _with_binomial(self) -> Reading:
        (binomial, *others), k, n = self.piece.binomials, self.k, self.n
        top, bottom = binomial.args
        steps = self.reader.offset(top)
        if others:
            raise NotInWords
        if self.piece.falling:
            return self._reversed()
        moved = self._inner.offset(bottom if n not in bottom.symbols else top - bottom)
        if moved:
            return self._reindexed(leaf(k) - moved, self.first + moved, self.last + moved)
        parts, low = self._centred(self.piece.rising, self.first, SIGN)
        ends = self._ends(low, steps)
        found = [self._binomial_sum(g, s, low) for s, g in parts.items()]
        degree = max([0, *(factor.exponent for g in parts.values() for factor, _ in g)])
        core = Reading(Element.total(found).shifted(steps), max(0, degree + 1 - steps))
        return total_of([core, ends])

    def _binomial_sum(self, g: Element, s: int, low: int) -> Element:
        """That of ``(-1)^k binomial(n, k) g(k + s)`` from ``low`` on. Pascal's rule gives it from the one for 0."""
        total = binomial_sum(g)
        for _ in range(abs(s)):
            total = total - (total.shifted(1) if s > 0 else self.summing(total))
        for i in range(max(0, 1 - s), low):
            total -= self.reader(Binomial((leaf(self.n), leaf(i)))).element * g.at(i + s).times((-1) ** i)
        return total

    def _reversed(self) -> Reading:
        """With ``n - k`` in the place of ``k``, if that leaves no factor in ``n - k``."""
        return self._reindexed(leaf(self.n) - self.k + self.last, 0, self.last - self.first)

    def _reindexed(self, image: Node, first: int, last: int) -> Reading:
        pieces = separated(self.piece.product().substitute({self.k: image}), self.k, self.n)
        if any(piece.falling for piece in pieces):
            raise NotInWords
        return total_of([_Sum(self.reader, piece, self.k, first, last).read() for piece in pieces])
