"""Reading a sum in words: the terms near the ends of its range one by one, and those between in closed form."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.nodes import Node, SumOver, leaf, plus
from sage_sigma.sequences.words.base import NotInWords, Reading, bounded, product_of, total_of
from sage_sigma.sequences.words.doubling import by_signs, transformed
from sage_sigma.sequences.words.elements import SIGN, UNIT, Element, Factor
from sage_sigma.sequences.words.interior import Interior, with_binomial
from sage_sigma.sequences.words.separating import Piece, reversed_in, separated
from sage_sigma.sequences.words.sums import centred
from sage_sigma.sequences.words.transforms import binomial_sum, convolution

if TYPE_CHECKING:
    from sage_sigma.sequences.words.reading import Reader


def read_sum(reader: Reader, node: SumOver) -> Reading:
    try:
        is_short = node.upper.symbols == node.lower.symbols
        return _written_out(reader, node) if is_short else _up_to_the_index(reader, node)
    except ZeroDivisionError:
        raise NotInWords from None


def _written_out(reader: Reader, node: SumOver) -> Reading:
    count, first = bounded((node.upper - node.lower + 1).integer(), reader.reach.highest), node.lower.integer()
    before = leaf(reader.n) + reader.offset(node.lower) - 1 if first is None else leaf(first - 1)
    return reader(node.gain(before, bounded(max(count, 0), reader.reach.far)))


def _up_to_the_index(reader: Reader, node: SumOver) -> Reading:
    k, n, far = node.index, reader.n, reader.reach.far
    first, last = bounded(node.lower.integer(), far), reader.offset(node.upper)
    if k is n:
        raise NotInWords
    interior = Interior(k, max(first, 0), n, -last)
    body, start = with_binomial(interior.formula(node.body), k, n, far)
    low, high = bounded(interior.low, far), bounded(-interior.margin, far)
    readings = [_PieceSum(reader, piece, k, low, high).read() for piece in separated(body, k, n)]
    if (low, high) != (first, last):
        readings.append(_ends(reader, lambda: node.body, k, (first, last), (low, high)))
    element, regular_from = total_of(readings)
    start, regular = max(start, regular_from), element.first_regular_index()
    while start > regular and start - 1 + last < first and not element.at(start - 1):
        start -= 1
    return Reading(element, max(start, regular))


def _ends(
    reader: Reader, body: Callable[[], Node], k: Variable, given: tuple[int, int], inner: tuple[int, int]
) -> Reading:
    """What the sum from ``first`` to ``n + last`` has more than that from ``low`` to ``n + high``."""
    (first, last), (low, high), n = given, inner, leaf(reader.n)
    added = [*map(leaf, range(first, low)), *(n + i for i in range(high + 1, last + 1))]
    removed = [n + i for i in range(last + 1, high + 1)]
    element, start = Element(), 0
    if added or removed:
        term = body()
        more, less = (plus(*(term.substitute({k: i}) for i in indices)) for indices in (added, removed))
        element, start = reader(more - less)
    return Reading(element, max(start, low - 1 - min(high, last)))


class _PieceSum:
    """Of one piece, for ``k`` from ``first`` to ``n + last``.

    The terms near the ends are read one by one. Between them, each factor is a sum of shifts of centred elements.
    """

    def __init__(self, reader: Reader, piece: Piece, k: Variable, first: int, last: int) -> None:
        self.reader, self.piece, self.k, self.n, self.first, self.last = reader, piece, k, reader.n, first, last
        self.summing = reader.summing
        self._inner = reader.inside(k)

    def read(self) -> Reading:
        outside, rising, falling, binomials = self.piece
        if outside:
            rest = _PieceSum(self.reader, self.piece._replace(outside=()), self.k, self.first, self.last)
            return product_of([rest.read(), *map(self.reader, outside)])
        if binomials:
            return self._with_binomial()
        return self._convolution() if falling else self._indefinite()

    def _centred(self, factors: Collection[Node], least: int, sign: Factor = UNIT) -> tuple[dict[int, Element], int]:
        """The centred parts of a product in ``k`` and ``sign``, and from where on they give it, at least ``least``."""
        element, start = product_of([self._inner(x) for x in factors or [leaf(1)]])
        parts = centred(element.times(1, sign))
        return parts, max(least, start, 1, *(1 - s for s in parts))

    def _ends(self, low: int, high: int) -> Reading:
        """What the sum has more than that from ``low`` to ``n + high``. It comes first, since it may have a pole."""
        return _ends(self.reader, self.piece.product, self.k, (self.first, self.last), (low, high))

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
        plain, signed = [], []
        for s, g in parts.items():
            with_signs, without = by_signs(g)
            plain += [self._binomial_sum(without, s), self._first_terms(g, s, low)]
            if with_signs:
                element, start = self.reader.doubling()(transformed(with_signs, s, n).substitute({n: leaf(n) + steps}))
                signed.append(Reading(element, max(start, 1 - s - steps)))
        degree = max([0, *(factor.exponent for g in parts.values() for factor, _ in g)])
        core = Reading(Element.total(plain).shifted(steps), max(0, degree + 1 - steps))
        return total_of([core, *signed, ends])

    def _binomial_sum(self, g: Element, s: int) -> Element:
        """That of ``(-1)^k binomial(n, k) g(k + s)`` where ``k + s >= 1``, by Pascal's rule from the one for 0."""
        total = binomial_sum(g)
        for _ in range(abs(s)):
            total = total - (total.shifted(1) if s > 0 else self.summing(total))
        return total

    def _first_terms(self, g: Element, s: int, low: int) -> Element:
        """Minus the terms of that sum before ``low``."""
        return Element.total(
            self.reader.binomial(leaf(self.n), leaf(i)).element * g.at(i + s).times(-((-1) ** i))
            for i in range(max(0, 1 - s), low)
        )

    def _reversed(self) -> Reading:
        """With ``n - k`` in the place of ``k``, if that leaves no factor in ``n - k``."""
        return self._reindexed(leaf(self.n) - self.k + self.last, 0, self.last - self.first)

    def _reindexed(self, image: Node, first: int, last: int) -> Reading:
        pieces = separated(self.piece.product().substitute({self.k: image}), self.k, self.n)
        if any(piece.falling for piece in pieces):
            raise NotInWords
        return total_of([_PieceSum(self.reader, piece, self.k, first, last).read() for piece in pieces])
