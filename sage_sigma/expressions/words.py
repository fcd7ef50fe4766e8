"""The algebra of :mod:`sage_sigma.arithmetic.words` for single harmonic sums, each as the tuple of its indices."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from sage_sigma.arithmetic.lyndon import in_lyndon_basis, is_lyndon
from sage_sigma.arithmetic.words import Allowance, factors_of, indices_of, linearized, product_of, spelled

Word = tuple[int, ...]
#: A polynomial in Lyndon words: each monomial is a sorted tuple of them.
Polynomial = dict[tuple[Word, ...], Fraction]

#: A tower takes in the relations of a word if that is short, or if no more than so many words are involved.
_SHORT, _MOST_RELATED = 8, 20_000


def suits_a_tower(words: Sequence[Word]) -> bool:
    """Whether the basis form of this product is small enough for a variable to stand for each of its sums."""
    letters = Counter(a for word in words for a in word)
    if (count := letters.total()) <= _SHORT:
        return True
    orders = math.factorial(count) // math.prod(map(math.factorial, letters.values()))
    return (orders << count) ** min(len(words), 2) <= _MOST_RELATED


@lru_cache(maxsize=1 << 16)
def product(words: tuple[Word, ...]) -> dict[Word, int]:
    """A product of harmonic sums, as a linear combination of harmonic sums."""
    terms = linearized({product_of(*map(spelled, words)): 1}, Allowance())
    return {indices_of(word): c for word, c in terms.items()}


def quasi_shuffle(u: Word, v: Word) -> dict[Word, int]:
    return product((u, v))


def is_in_basis(word: Word) -> bool:
    return is_lyndon(spelled(word))


def lyndon_words(weight: int) -> list[Word]:
    """The Lyndon words up to a weight, the light and short ones first."""
    words: list[list[Word]] = [[()]]
    for w in range(1, weight + 1):
        words.append([(sign * a, *rest) for a in range(1, w + 1) for sign in (1, -1) for rest in words[w - a]])
    return [word for own in words[1:] for word in sorted(own, key=len) if is_in_basis(word)]


@lru_cache(maxsize=1 << 14)
def in_basis(word: Word) -> Polynomial:
    """A harmonic sum as a polynomial in those with Lyndon words."""
    terms = in_lyndon_basis({spelled(word): 1}, Allowance()).items()
    return {
        tuple(sorted(map(indices_of, factors_of(m)))): Fraction(int(c.numerator), int(c.denominator)) for m, c in terms
    }
