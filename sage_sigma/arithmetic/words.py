"""Linear combinations of words, with the shuffle product and the quasi-shuffle product of harmonic sums.

A word is a string with one letter for each index: strings are hashed once, and compared and joined quickly. A product
of harmonic sums is the string of their words, sorted and joined by ``TIMES``. So a word is a product of one factor, and
the empty string is 1.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from flint import fmpq

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.progress import checkpoint

Letters = str
#: An ``int`` or a ``Rational``.
Number = Any
#: Words, or products of words, with their coefficients. Unless a function says so, some of those may be 0.
Combination = dict[Letters, Number]

Rational = fmpq
TIMES = "*"
_FIRST_LETTER = ord("@")


class Exhausted(Exception):
    """The work has outgrown its allowance."""


class Allowance:
    """A bound on work, in terms handled, so that it is the same on every machine."""

    def __init__(self, terms: float = math.inf) -> None:
        self.left, self._unreported = terms, 0

    def spend(self, terms: int) -> None:
        self.left -= terms
        self._unreported += terms
        if self.left < 0:
            raise Exhausted
        if self._unreported > 10_000:
            limits.require(terms, limits.WORDS, "the number of harmonic sums in one step")
            self._unreported = 0
            checkpoint()


def as_fraction(c: Number) -> Frac:
    return frac(int(c.numerator), int(c.denominator))


def as_number(f: Frac) -> Number:
    whole = f.integer()
    return Rational(f.numerator().integer(), f.denominator().integer()) if whole is None else whole


@cache
def letter(index: int) -> Letters:
    """The letters of 1, -1, 2, -2, ... come in this order."""
    return chr(_FIRST_LETTER + 2 * abs(index) + (index < 0))


@cache
def index_of(a: Letters) -> int:
    weight, is_negative = divmod(ord(a) - _FIRST_LETTER, 2)
    return -weight if is_negative else weight


def spelled(indices: Iterable[int]) -> Letters:
    return "".join(map(letter, indices))


def indices_of(word: Letters) -> tuple[int, ...]:
    return tuple(map(index_of, word))


@cache
def merged(a: Letters, b: Letters) -> Letters:
    """The letter for the product of two summands."""
    i, j = index_of(a), index_of(b)
    return letter((abs(i) + abs(j)) * (1 if i * j > 0 else -1))


def factors_of(product: Letters) -> list[Letters]:
    return product.split(TIMES) if product else []


def product_of(*products: Letters) -> Letters:
    return TIMES.join(sorted(word for product in products for word in factors_of(product)))


def add_into(total: Combination, terms: Mapping[Letters, Number], factor: Number = 1, first: Letters = "") -> None:
    """Add a multiple of ``terms``, with the letters ``first`` before each word."""
    known = total.get
    for word, c in terms.items():
        word = first + word
        total[word] = known(word, 0) + factor * c


def without_zeros(terms: Mapping[Letters, Number]) -> Combination:
    return {word: c for word, c in terms.items() if c}


def by_first_letter(words: Combination) -> dict[Letters, Combination]:
    """What follows each letter. The empty word is left out."""
    tails: defaultdict[Letters, Combination] = defaultdict(dict)
    for word, c in words.items():
        if word and c:
            tails[word[0]][word[1:]] = c
    return tails


def split_products(polynomial: Combination) -> tuple[Combination, dict[Letters, Combination]]:
    """The linear part, and the products by their shortest factor: a step of Horner's scheme."""
    linear: Combination = {}
    cofactors: defaultdict[Letters, Combination] = defaultdict(dict)
    for product, c in polynomial.items():
        if TIMES not in product:
            linear[product] = c
        elif c:
            words = factors_of(product)
            words.remove(shortest := min(words, key=len))
            cofactors[shortest][TIMES.join(words)] = c
    return linear, cofactors


def multiplied(left: Combination, right: Combination) -> Combination:
    """The product of two polynomials in words, in which products of words stay products."""
    if len(left) < len(right):
        left, right = right, left
    total: Combination = {}
    for u, c in right.items():
        add_into(total, {product_of(u, v): d for v, d in left.items()} if u else left, c)
    return total


def shuffle(u: Letters, v: Letters) -> Combination:
    """All interleavings of two strings, counted."""
    # Row by row, the entry j is for a suffix of u and for v[j:].
    row: list[Combination] = [{v[j:]: 1} for j in range(len(v) + 1)]
    for i in reversed(range(len(u))):
        a, row[-1] = u[i], {u[i:]: 1}
        for j in reversed(range(len(v))):
            row[j] = {a + word: c for word, c in row[j].items()}
            add_into(row[j], row[j + 1], first=v[j])
    return row[0]


def quasi_shuffle(u: Letters, terms: Combination, allowance: Allowance) -> Combination:
    """The product of a harmonic sum and a linear combination of them, as a linear combination."""
    return _with_suffixes(u, terms, allowance)[0]


def _with_suffixes(u: Letters, terms: Combination, allowance: Allowance) -> list[Combination]:
    """The product of each suffix of ``u`` with ``terms``. Words that begin alike share their work."""
    later = {b: _with_suffixes(u, own, allowance) for b, own in by_first_letter(terms).items()}
    products = [terms] * (len(u) + 1)
    for i in reversed(range(len(u))):
        a = u[i]
        total = products[i] = {a + word: c for word, c in products[i + 1].items()}
        for b, own in later.items():
            add_into(total, own[i], 1, b)
            add_into(total, own[i + 1], -1, merged(a, b))
        allowance.spend(len(total))
    return products


def linearized(polynomial: Combination, allowance: Allowance) -> Combination:
    """A polynomial in harmonic sums as a linear combination of them, without zeros."""
    total, cofactors = split_products(polynomial)
    for word, cofactor in cofactors.items():
        powers = [p for p in cofactor if set(p) <= {word, TIMES} and word * 2 not in p] if len(word) == 1 else []
        table = _powers(word, 1 + max(p.count(word) for p in powers), allowance) if powers else []
        for product in powers:
            add_into(total, table[1 + product.count(word)], cofactor.pop(product))
        add_into(total, quasi_shuffle(word, linearized(cofactor, allowance), allowance))
    return without_zeros(total)


def _powers(a: Letters, highest: int, allowance: Allowance) -> list[Combination]:
    """The powers of a sum with one index, by the binomial theorem for their differences."""
    table: list[Combination] = [{"": 1}]
    for e in range(1, highest + 1):
        allowance.spend(2 ** (e - 1))
        power, first = {}, a
        for i in range(1, e + 1):
            factor = (-1) ** (i - 1) * math.comb(e, i)
            power.update({first + word: factor * c for word, c in table[e - i].items()})
            first = merged(first, a)
        table.append(power)
    return table


class WordValues:
    """The harmonic sums at natural numbers. Those that end alike share their work."""

    def __init__(self) -> None:
        self._columns: defaultdict[Letters, list[Number]] = defaultdict(lambda: [0])

    def of(self, polynomial: Combination, n: int) -> Number:
        if not n:
            return polynomial.get("", 0)
        return sum(c * math.prod(self.column(word, n)[n] for word in factors_of(p)) for p, c in polynomial.items())

    def column(self, word: Letters, n: int) -> list[Number]:
        """The values from 0 on, at least to ``n``."""
        column = self._columns[word]
        if len(column) <= n:
            checkpoint()
            a, inner = index_of(word[0]), self.column(word[1:], n) if word[1:] else [1] * (n + 1)
            for i in range(len(column), n + 1):
                column.append(column[-1] + inner[i] * Rational(-1 if a < 0 and i % 2 else 1, i ** abs(a)))
        return column
