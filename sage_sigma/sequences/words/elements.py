"""Polynomials in harmonic sums at ``n``, over the rational functions with integer poles, the sign, and constants.

Coefficients are kept in partial fractions, so an element is a few :class:`Factor` objects, each with a rational
combination of products of words. The operations here are identities wherever ``n >= 0`` and no factor has a pole.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from sage_sigma.arithmetic.words import (
    Allowance,
    Combination,
    Letters,
    Number,
    Rational,
    WordValues,
    add_into,
    by_first_letter,
    index_of,
    linearized,
    multiplied,
    split_products,
    without_zeros,
)
from sage_sigma.progress import checkpoint

#: A product of constants, each with its exponent. Where nothing is shifted any more, they may be any unknowns.
Constants = frozenset[tuple[Hashable, int]]
NO_CONSTANTS: Constants = frozenset()
#: ``(n + offset)^exponent``, as that pair. The offset is 0 unless the exponent is negative.
Power = tuple[int, int]


class Factor(NamedTuple):
    """``(n + offset)^exponent`` times the constants, and times ``(-1)^n`` if it ``alternates``."""

    offset: int = 0
    exponent: int = 0
    alternates: bool = False
    constants: Constants = NO_CONSTANTS


UNIT, SIGN = Factor(), Factor(alternates=True)


def summand_of(a: Letters, offset: int = 0) -> Factor:
    """What a letter stands for, at ``n + offset`` but for its sign there."""
    return Factor(offset, -abs(index_of(a)), index_of(a) < 0)


class Element:
    """It is changed only while it is built, through :meth:`include`. Some of its coefficients may be 0."""

    __slots__ = ("parts",)

    def __init__(self, parts: dict[Factor, Combination] | None = None) -> None:
        self.parts = parts or {}

    @staticmethod
    def term(c: Number = 1, factor: Factor = UNIT, product: Letters = "") -> Element:
        return Element({factor: {product: c}})

    @staticmethod
    def total(elements: Iterable[Element]) -> Element:
        total = Element()
        for element in elements:
            for factor, terms in element.parts.items():
                total.include(factor, terms)
        return total

    def include(self, factor: Factor, terms: Combination, c: Number = 1) -> None:
        if factor in self.parts:
            add_into(self.parts[factor], terms, c)
        else:
            self.parts[factor] = dict(terms) if c == 1 else {product: c * d for product, d in terms.items()}

    def __iter__(self) -> Iterator[tuple[Factor, Combination]]:
        """The parts, without zeros."""
        return ((factor, own) for factor, terms in self.parts.items() if (own := without_zeros(terms)))

    def __bool__(self) -> bool:
        return any(any(terms.values()) for terms in self.parts.values())

    def __add__(self, other: Element) -> Element:
        return Element.total([self, other]) if other.parts else self

    def __sub__(self, other: Element) -> Element:
        return self + other.times(-1)

    def __mul__(self, other: Element) -> Element:
        total, others = Element(), list(other)
        for factor, terms in self if others else ():
            checkpoint()
            for other_factor, other_terms in others:
                product = multiplied(terms, other_terms)
                for own, c in _product(factor, other_factor):
                    total.include(own, product, c)
        return total

    def __pow__(self, exponent: int) -> Element:
        return math.prod([self] * exponent, start=Element.term())

    def times(self, c: Number, factor: Factor = UNIT) -> Element:
        if c == 1 and factor == UNIT:
            return self
        total = Element()
        for own, terms in self.parts.items():
            for product, d in _product(own, factor):
                total.include(product, terms, c * d)
        return total

    def size(self) -> int:
        return sum(len(terms) for _, terms in self)

    def linear(self, allowance: Allowance | None = None) -> Element:
        """The normal form, which has no products of words."""
        return Element({factor: linearized(terms, allowance or Allowance()) for factor, terms in self})

    def shifted(self, steps: int) -> Element:
        """The element at ``n + steps``, where that is not negative."""
        if not steps:
            return self
        return _with_shifted_factors(((factor, _polynomial_at(terms, steps)) for factor, terms in self), steps)

    def shifts(self, steps: int) -> list[Element]:
        """The element at each index from ``n`` to ``n + steps``, for a positive number of steps."""
        moved = [(factor, _words_at(words, steps)) for factor, words in self.linear()]
        return [_with_shifted_factors(((factor, own[i]) for factor, own in moved), i) for i in range(steps + 1)]

    def first_regular_index(self) -> int:
        """The least natural number past all poles."""
        return max([0, *(1 - f.offset for f, terms in self.parts.items() if f.exponent < 0 and any(terms.values()))])

    def at(self, n: int) -> Element:
        """The value at a natural number that is no pole."""
        total, values = Element(), WordValues()
        for factor, terms in self:
            value = values.of(terms, n)
            sign = -1 if factor.alternates and n % 2 else 1
            own = Factor(constants=factor.constants)
            total.include(own, {"": value * sign * Rational(n + factor.offset) ** factor.exponent})
        return total


def _with_shifted_factors(parts: Iterable[tuple[Factor, Element]], steps: int) -> Element:
    """The sum of each element times its factor at ``n + steps``."""
    total = Element()
    for factor, moved in parts:
        sign = -1 if factor.alternates and steps % 2 else 1
        for power, c in _expanded(factor.offset + steps, factor.exponent).items():
            shifted = Factor(*power, *factor[2:])
            for own, products in moved.parts.items():
                for product, d in _product(own, shifted):
                    total.include(product, products, sign * c * d)
    return total


def _polynomial_at(terms: Combination, steps: int) -> Element:
    """Products that have a factor in common are shifted together."""
    words, cofactors = split_products(terms)
    found = [_words_at({word: 1}, steps)[-1] * _polynomial_at(own, steps) for word, own in cofactors.items()]
    return Element.total([_words_at(words, steps)[-1], *found])


def _words_at(words: Combination, steps: int) -> list[Element]:
    """A linear combination at each index from ``n`` to ``n + steps``. Each step gains or loses a last term."""
    checkpoint()
    inner = {a: _words_at(tails, steps) for a, tails in by_first_letter(words).items()}
    found, direction = [Element({UNIT: words})], 1 if steps > 0 else -1
    for i in range(abs(steps)):
        distance = i + (steps > 0)
        offset = distance * direction
        changes = (
            own[distance].times(-direction if index_of(a) < 0 and offset % 2 else direction, summand_of(a, offset))
            for a, own in inner.items()
        )
        found.append(Element.total([found[-1], *changes]))
    return found


@lru_cache(maxsize=1 << 14)
def _product(f: Factor, g: Factor) -> list[tuple[Factor, Number]]:
    exponents = Counter(dict(f.constants))
    exponents.update(dict(g.constants))
    constants = frozenset(pair for pair in exponents.items() if pair[1])
    powers = _partial_fractions(f[:2], g[:2])
    return [(Factor(*power, f.alternates != g.alternates, constants), c) for power, c in powers.items() if c]


def _expanded(offset: int, exponent: int) -> dict[Power, Number]:
    """Any power of ``n + offset``, in the basis."""
    if exponent < 0:
        return {(offset, exponent): 1}
    return {
        (0, i): math.comb(exponent, i) * offset ** (exponent - i)
        for i in range(exponent + 1)
        if offset or i == exponent
    }


def _partial_fractions(p: Power, q: Power) -> dict[Power, Number]:
    (s, e), (t, f) = sorted((p, q), key=lambda power: power[1])
    if s == t or not f:
        return _expanded(s, e + f)
    # Round each pole, the other factor is a binomial series.
    total: Counter[Power] = Counter()
    for i in range(min(f + 1, -e) if f > 0 else -e):
        total[s, e + i] += _taylor(t - s, f, i)
    for i in range(-f):
        total[t, f + i] += _taylor(s - t, e, i)
    # The polynomial part is the same series at infinity.
    for i in range(e + f + 1):
        total[0, e + f - i] += (-s) ** i * math.comb(i - e - 1, i)
    return total


@cache
def _taylor(d: int, exponent: int, i: int) -> Number:
    """The coefficient of ``x^i`` in ``(x + d)^exponent``."""
    if exponent >= 0:
        return math.comb(exponent, i) * d ** (exponent - i)
    return Rational((-1) ** i * math.comb(i - exponent - 1, i), d ** (i - exponent))
