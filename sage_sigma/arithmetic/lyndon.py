"""The basis of Lyndon words for the algebra of harmonic sums (Radford; Hoffman; Bluemlein).

Letters of larger weight count as earlier, so that the basis has ``S(2, 1)`` and not ``S(1, 2)``, as is usual. That is
the reverse of their order as strings.

A word that is not in the basis is its first Lyndon factor followed by a rest. The product of those two holds the word,
and otherwise only shorter words and later strings. So one pass through a whole combination removes each such word once,
and the rests that belong to one factor are a lighter combination, which is treated in the same way.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

from sage_sigma.arithmetic.words import (
    TIMES,
    Allowance,
    Combination,
    Letters,
    Rational,
    add_into,
    factors_of,
    multiplied,
    quasi_shuffle,
    shuffle,
    without_zeros,
)


def first_factor_length(word: Letters) -> int:
    """That of the longest prefix that is a Lyndon word (Duval)."""
    m = 0
    for j in range(1, len(word)):
        if word[m] < word[j]:
            return j - m
        m = 0 if word[m] > word[j] else m + 1
    return len(word) - m


def is_lyndon(word: Letters) -> bool:
    return first_factor_length(word) == len(word)


def in_lyndon_basis(polynomial: Combination, allowance: Allowance) -> Combination:
    """A polynomial in harmonic sums as one in those with Lyndon words, without zeros."""
    by_cofactor: defaultdict[Letters, Combination] = defaultdict(dict)
    total: Combination = {}
    for product, c in polynomial.items():
        words = factors_of(product)
        if others := [word for word in words if not is_lyndon(word)]:
            words.remove(longest := max(others, key=len))
            by_cofactor[TIMES.join(words)][longest] = c
        else:
            total[product] = c
    for cofactor, terms in by_cofactor.items():
        factor, reduced = in_lyndon_basis({cofactor: 1}, allowance), _Reduction(terms, allowance).result()
        allowance.spend(len(factor) * len(reduced))
        add_into(total, multiplied(reduced, factor))
    return without_zeros(total)


class _Reduction:
    """Of a linear combination. Its coefficients are kept as integers over one ``denominator``."""

    def __init__(self, terms: Combination, allowance: Allowance) -> None:
        self.allowance = allowance
        longest = max(map(len, terms))
        # With the factorial, a multiplicity nearly always divides its coefficient.
        self.denominator = math.lcm(*{int(c.denominator) for c in terms.values()}) * math.factorial(longest)
        self.by_length: list[Combination] = [{} for _ in range(longest + 1)]
        for word, c in terms.items():
            self.by_length[len(word)][word] = int(c.numerator) * (self.denominator // int(c.denominator))
        #: What each first factor is multiplied by, for each length of the words that it came from.
        self.rests: defaultdict[int, defaultdict[Letters, Combination]] = defaultdict(lambda: defaultdict(dict))

    def result(self) -> Combination:
        for length in range(len(self.by_length) - 1, 1, -1):
            self._remove_products(length)
            self._subtract_shorter_words(length)
        total = {word: c for terms in self.by_length for word, c in terms.items() if c}
        cofactors: defaultdict[Letters, Combination] = defaultdict(dict)
        for rests in self.rests.values():
            for factor, own in rests.items():
                cofactors[factor].update(own)
        for factor, own in cofactors.items():
            add_into(total, multiplied(in_lyndon_basis(own, self.allowance), {factor: 1}))
        scale = Rational(1, self.denominator)
        return {product: scale * c for product, c in total.items()}

    def _remove_products(self, length: int) -> None:
        """Leave only Lyndon words among those of one length. There the product is the plain shuffle."""
        terms, rests = self.by_length[length], self.rests[length]
        pending = sorted(terms)
        while pending:
            word = heapq.heappop(pending)
            if not terms[word] or (cut := first_factor_length(word)) == length:
                continue
            factor, rest = word[:cut], word[cut:]
            product = _inserted(factor, rest) if cut == 1 else shuffle(factor, rest)
            self.allowance.spend(len(product) * cut)
            if terms[word] % product[word]:
                self._scale(product[word])
            c = rests[factor][rest] = terms[word] // product[word]
            for other, count in product.items():
                if other in terms:
                    terms[other] -= c * count
                else:
                    terms[other] = -c * count
                    heapq.heappush(pending, other)

    def _subtract_shorter_words(self, length: int) -> None:
        for factor, rests in self.rests[length].items():
            for word, c in quasi_shuffle(factor, rests, self.allowance).items():
                if len(word) < length:
                    terms = self.by_length[len(word)]
                    terms[word] = terms.get(word, 0) - c

    def _scale(self, factor: int) -> None:
        self.denominator *= factor
        for terms in [*self.by_length, *(own for rests in self.rests.values() for own in rests.values())]:
            for word in terms:
                terms[word] *= factor


def _inserted(a: Letters, word: Letters) -> Combination:
    """The shuffle with a single letter, which is the most frequent one."""
    total: Combination = {}
    for i in range(len(word) + 1):
        other = word[:i] + a + word[i:]
        total[other] = total.get(other, 0) + 1
    return total
