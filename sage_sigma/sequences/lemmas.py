"""Elements for sums from lemmas alone, with no solver: the way in which results are checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from sage_sigma.arithmetic.fraction import ONE, Frac, add, dot, frac, multiply
from sage_sigma.arithmetic.linear import accumulate, linear_relations
from sage_sigma.arithmetic.polynomial import monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.words import Word, in_basis, product, suits_a_tower
from sage_sigma.sequences.guards import Guards
from sage_sigma.sequences.model import Model


def harmonic_summand(f: Frac, words: Mapping[Variable, Word], model: Model) -> dict[Word, Frac] | None:
    """The sum of ``f`` as a combination of harmonic sums, if it is ``sign^k/k^a`` times a polynomial in ``words``."""
    if not f or any(v in words for v in f.denominator().variables()):
        return None
    parts = monomials(f, words.__contains__)
    first = next(iter(parts.values()))
    first /= frac(first.leading_integer(), first.denominator().leading_integer())
    a = model.letter(first)
    if not a or any(not model.tower.is_constant(c / first) for c in parts.values()):
        return None
    if not all(suits_a_tower([words[v] for v, e in m for _ in range(e)]) for m in parts):
        return None
    total: dict[Word, Frac] = {}
    for m, c in parts.items():
        factor = (c / first).trim()
        for word, count in product(tuple(sorted(words[v] for v, e in m for _ in range(e)))).items():
            accumulate(total, (a, *word), factor * count)
    return total


class Antidifferences(Protocol):
    def find(self, f: Frac) -> Frac:
        """An element ``g`` with ``g(k) - g(k - 1) = f(k)``."""

    def allow_in_denominators(self, f: Frac) -> None:
        """Prepare for division by ``f``, or for products of it."""


class Lemmas:
    """Solves nothing. A sum is a combination of what was learned, or else a new unknown; so a zero is a true one."""

    def __init__(self, model: Model, guards: Guards) -> None:
        self.model, self.guards = model, guards
        self._differences: list[Frac] = []
        self._elements: list[Frac] = []
        self._words: dict[Word, Frac] = {}

    def allow_in_denominators(self, f: Frac) -> None:
        pass

    def learn(self, g: Frac) -> None:
        self._differences.append(g - self.model.tower.shift(g, -1))
        self._elements.append(g)

    def find(self, f: Frac) -> Frac:
        if f in self._differences:
            return self._elements[self._differences.index(f)]
        if (found := self._harmonic_terms(f)) is not None:
            return found
        tower = self.model.tower
        relations = linear_relations([*self._differences, f], tower.moves)
        if relations and relations[-1][-1]:
            return -dot(relations[-1], self._elements)
        # A sum may be written with its index shifted a little.
        for j in (1, -1, 2, -2):
            shifted = tower.shift(f, j)
            for d, g in zip(self._differences, self._elements):
                if d and tower.generators_in(d) == tower.generators_in(shifted):
                    for c in linear_relations([d, shifted], tower.moves):
                        return -c[0] * tower.shift(g, -j)
        return self._unknown(f)

    def _harmonic_terms(self, f: Frac) -> Frac | None:
        """The antidifference of ``sign^k/k^a`` times a polynomial in harmonic sums."""
        words = {x.variables()[0]: word for word, x in self._words.items()}
        found = harmonic_summand(f, words, self.model)
        return None if found is None else add(c * self.harmonic(word) for word, c in found.items())

    def _unknown(self, f: Frac) -> Frac:
        self._differences.append(f)
        self._elements.append(self.model.add_sum(f, self.guards.first_index(f)).generator.element)
        return self._elements[-1]

    def harmonic(self, word: Word) -> Frac:
        """The element for a harmonic sum, through the quasi-shuffle product."""
        return add(multiply(map(self._lyndon, m)) * frac(c) for m, c in in_basis(word).items()) if word else ONE

    def _lyndon(self, word: Word) -> Frac:
        if word not in self._words:
            model = self.model
            sign = model.root.generator.element ** (model.needs.period // 2) if word[0] < 0 else ONE
            self._words[word] = self._unknown(sign / frac(model.k) ** abs(word[0]) * self.harmonic(word[1:]))
        return self._words[word]
