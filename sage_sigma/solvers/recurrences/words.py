"""Solutions of a large recurrence in harmonic sums, over the rational functions with integer poles and the sign.

Taking a last letter off the words that end in it commutes with the shift, so it maps solutions to solutions. Hence a
solution is a rational function plus shallower solutions with a letter appended, and the solutions of each depth come
from one small linear system. This splits off the first-order right factors one layer after another, and never forms
the left factors, whose coefficients would swell.

The systems are solved modulo primes, on the values at consecutive points. So what is found are candidates, which the
caller has to check.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from operator import mul
from typing import NamedTuple

from sage_sigma.arithmetic import modular
from sage_sigma.arithmetic.words import Letters, Number, index_of, letter
from sage_sigma.progress import checkpoint, step


class Term(NamedTuple):
    """``(n + offset)^exponent`` times a harmonic sum, and times ``(-1)^n`` if it ``alternates``."""

    word: Letters
    offset: int
    exponent: int
    alternates: bool


Terms = dict[Term, Number]
#: A polynomial, from its constant term up.
Dense = Sequence[int]
#: A label that is the same for all primes, a sequence, and its values.
_Unknown = tuple[Hashable, dict[Term, int], list[int]]
#: A combination of solutions: their numbers, in order, with their weights.
_Weights = tuple[tuple[int, int], ...]

#: No pole is looked for further out, and no system has more unknowns.
_FAR, _MOST_UNKNOWNS = 30, 1500
_HEAVIEST, _MOST_PRIMES = 12, 40
_FIRST_POINT, _SPARE_POINTS = 1_000_003, 8


class Solutions(NamedTuple):
    particular: Terms
    homogeneous: list[Terms]


def solutions_in_words(operator: Sequence[Dense], rhs: Terms) -> Solutions | None:
    """Candidates; ``None`` if no particular solution is found."""
    ansatz = _Ansatz(operator, rhs)
    found = _over_the_rationals(ansatz)
    if (found is None or len(found.homogeneous) < ansatz.order) and ansatz.take_heavier_letters():
        return _over_the_rationals(ansatz) or found
    return found


def _over_the_rationals(ansatz: _Ansatz) -> Solutions | None:
    rhs = ansatz.rhs
    residues: list[dict[Term, int]] = []
    modulus, used = 1, None
    for prime in itertools.islice(modular.large_primes(), _MOST_PRIMES):
        step(lambda: f"solving in harmonic sums modulo a prime, with {modulus.bit_length()} bits known")  # noqa: B023
        if ansatz.size > _MOST_UNKNOWNS or any(c.denominator % prime == 0 for c in rhs.values()):
            return None
        image = _Image(ansatz, prime, used)
        found = image.solutions()
        if found is None or (residues and list(map(set, found)) != list(map(set, residues))):
            return None
        residues = [
            {term: modular.chinese(old[term], modulus, c, prime) for term, c in new.items()}
            for old, new in zip(residues or found, found)
        ]
        modulus, used = modulus * prime, image.used
        if (exact := _reconstructed(residues, modulus)) is not None:
            return Solutions(exact[0], exact[1:])
    return None


def _reconstructed(residues: list[dict[Term, int]], modulus: int) -> list[Terms] | None:
    found: list[Terms] = [{} for _ in residues]
    for own, terms in reversed(list(zip(found, residues))):
        for term, residue in terms.items():
            if (c := modular.reconstructed(residue, modulus)) is None:
                return None
            own[term] = c
    return found


def _value(p: Dense, x: int) -> int:
    total = 0
    for c in reversed(p):
        total = total * x + c
    return total


def _integer_zeros(p: Dense, near: int) -> Counter[int]:
    zeros: Counter[int] = Counter()
    for x in range(near - _FAR, near + _FAR + 1):
        derivative = p
        while derivative and not _value(derivative, x):
            zeros[x] += 1
            derivative = [i * c for i, c in enumerate(derivative)][1:]
    return zeros


class _Ansatz:
    """The rational terms that a solution may have, and its letters."""

    def __init__(self, operator: Sequence[Dense], rhs: Terms) -> None:
        self.operator, self.rhs, self.order = operator, rhs, len(operator) - 1
        poles: Counter[int] = Counter()
        for term in rhs:
            poles[-term.offset] = max(poles[-term.offset], -term.exponent)
        # Run downwards, the recurrence makes poles where its lowest coefficient vanishes; run upwards, its highest.
        down = _integer_zeros(operator[0], 0) + poles
        up = Counter({x + self.order: e for x, e in (_integer_zeros(operator[-1], -self.order) + poles).items()})
        orders = {x: sum(e for y, e in down.items() if y >= x) for x in range(max(down, default=-1) + 1)}
        orders |= {x: sum(e for y, e in up.items() if y <= x) for x in range(min(up, default=0), 0)}
        # A sum with a sign grows without one, so either kind of term may cancel the other.
        degree = max(self._degree(False), self._degree(True))
        self.rational = [
            Term("", offset, exponent, alternates)
            for alternates in (False, True)
            for offset, exponent in [
                *((0, e) for e in range(degree + 1)),
                *((-x, -e) for x, order in orders.items() for e in range(1, order + 1)),
            ]
        ]
        given = [abs(index_of(a)) for term in rhs for a in term.word]
        # The poles of a letter nearly always come from one multiple zero, and they cannot exceed all zeros together.
        self.heaviest = max([1, *down.values(), *up.values(), *given])
        self._bound = min(down.total(), _HEAVIEST)
        #: What is left of the right side without each ending of its words.
        self.stems: defaultdict[Letters, Terms] = defaultdict(dict)
        for term, c in rhs.items():
            for i in range(len(term.word) + 1):
                self.stems[term.word[i:]][term._replace(word=term.word[:i])] = c
        self.dimension = self.order + len(self.stems)

    @property
    def letters(self) -> list[Letters]:
        return [letter(sign * a) for a in range(1, self.heaviest + 1) for sign in (1, -1)]

    @property
    def size(self) -> int:
        """Each letter is appended to the homogeneous solutions, and to those for the stems that it was taken off."""
        return len(self.rational) + len(self.stems) + len(self.letters) * self.order + sum(map(bool, self.stems))

    def take_heavier_letters(self) -> bool:
        """Whether there are any."""
        before, self.heaviest = self.heaviest, max(self.heaviest, self._bound)
        return self.heaviest > before

    def _degree(self, alternates: bool) -> int:
        """A bound for polynomial parts, from the operator in differences: ``Delta^i`` lowers a degree by ``i``."""
        signed = [[-c for c in p] if alternates and j % 2 else p for j, p in enumerate(self.operator)]
        columns = list(itertools.zip_longest(*signed, fillvalue=0))
        leading: list[tuple[int, int, int]] = []
        for i in range(self.order + 1):
            weights = [math.comb(j, i) for j in range(self.order + 1)]
            terms = ((e - i, i, sum(map(mul, weights, columns[e]))) for e in reversed(range(len(columns))))
            leading += itertools.islice((term for term in terms if term[2]), 1)
        rise = max(leading)[0]
        indicial = [(i, c) for own, i, c in leading if own == rise]
        zeros = [d for d in range(_FAR) if not sum(c * math.perm(d, i) for i, c in indicial)]
        return max([0, *zeros, *(term.exponent - rise for term in self.rhs)])


class _Image:
    """The search modulo one prime. A later prime tries only the unknowns that an earlier one has ``used``."""

    def __init__(self, ansatz: _Ansatz, prime: int, wanted: set[Hashable] | None) -> None:
        self.ansatz, self.prime, self._wanted = ansatz, prime, wanted
        self.used: set[Hashable] = set()
        count = (ansatz.size if wanted is None else len(wanted) + len(ansatz.stems)) + _SPARE_POINTS
        self._points = range(_FIRST_POINT, _FIRST_POINT + count + ansatz.order)
        self._operator = list(zip(*(modular.values(p, self._points[:count], prime) for p in ansatz.operator)))
        self._powers: dict[tuple[int, int, bool], list[int]] = {}
        self._sums: dict[Letters, list[int]] = {"": [1] * len(self._points)}

    def solutions(self) -> list[dict[Term, int]] | None:
        """A particular solution, and then those of the homogeneous recurrence."""
        if (found := self._into_stems()) is None:
            return None
        if not self.ansatz.rhs:
            return [{}, *found]
        columns = [*(self._applied(self._values(y)) for y in found), [-c for c in self._right_side("")]]
        relations = modular.relations(columns, self.prime)
        if len(found) not in relations:
            return None
        return [self._combined([*found, {}], relations[j]) for j in (len(found), *list(relations)[:-1])]

    def _into_stems(self) -> list[dict[Term, int]] | None:
        """A basis of the sequences that the operator maps to combinations of the stems of the right side."""
        labels: list[Hashable] = list(self.ansatz.stems)
        columns = [self._right_side(ending) for ending in self.ansatz.stems]
        candidates: list[dict[Term, int]] = [{} for _ in columns]
        found: list[dict[Term, int]] = []
        # What the operator makes of each, in the independent stems and up to a common sign.
        images: list[list[int]] = []
        stems = self._in_independent(columns)
        fresh: list[_Unknown]
        fresh = [(term, {term: 1}, self._power(*term[1:])) for term in self.ansatz.rational if self._is_wanted(term)]
        while fresh:
            known, depth_begins = len(columns), len(found)
            for label, y, values in fresh:
                labels.append(label)
                candidates.append(y)
                columns.append(self._applied(values))
            for j, relation in modular.relations(columns, self.prime).items():
                if j >= known:
                    found.append(self._combined(candidates, relation))
                    images.append([relation.get(i, 0) for i in range(len(stems))])
                    self.used.update(labels[i] for i in relation)
            if len(found) > self.ansatz.dimension:
                return None
            extensible = self._extensible(stems, images, depth_begins)
            fresh = [x for weights, letters in extensible for x in self._extended(found, weights, letters)]
        return found

    def _in_independent(self, columns: list[list[int]]) -> list[list[int]]:
        """A multiple of each column, as a combination of those that are independent of the earlier ones."""
        relations = modular.relations(columns, self.prime) if columns else {}
        return [
            [relations[j].get(i, 0) * (i != j) if j in relations else int(i == j) for i in range(len(columns))]
            for j in range(len(columns))
        ]

    def _extensible(
        self, stems: list[list[int]], images: list[list[int]], first: int
    ) -> list[tuple[_Weights, list[Letters]]]:
        """The combinations of solutions that are new from number ``first`` on, with the letters that each may take.

        Taking a letter off a solution leaves one for the stems that have lost that letter last. So only those need it.
        """
        letters: defaultdict[_Weights, list[Letters]] = defaultdict(list)
        for a in self.ansatz.letters:
            own = [stem for ending, stem in zip(self.ansatz.stems, stems) if ending.startswith(a)]
            free = {j: {j: 1} for j in range(first, len(images))}
            for j, relation in (modular.relations([*own, *images], self.prime) if stems else free).items():
                if (i := j - len(own)) >= first and self._is_wanted((i, a)):
                    letters[tuple(sorted((j - len(own), c) for j, c in relation.items() if j >= len(own)))].append(a)
        return sorted(letters.items(), key=lambda pair: pair[0][-1][0])

    def _is_wanted(self, label: Hashable) -> bool:
        return self._wanted is None or label in self._wanted

    def _extended(self, found: list[dict[Term, int]], weights: _Weights, letters: list[Letters]) -> Iterator[_Unknown]:
        """A combination of solutions with each letter appended to its words. It is named after its last solution."""
        i, y = weights[-1][0], self._combined(found, dict(weights))
        coefficients = self._coefficients(y)
        for a in letters:
            checkpoint()
            longer = {term._replace(word=term.word + a): c for term, c in y.items()}
            yield (i, a), longer, _dot(list(coefficients.values()), [self._sum(word + a) for word in coefficients])

    def _combined(self, ys: Sequence[dict[Term, int]], weights: dict[int, int]) -> dict[Term, int]:
        total: Counter[Term] = Counter()
        for i, weight in weights.items():
            total.update({term: weight * c for term, c in ys[i].items()})
        return {term: c % self.prime for term, c in total.items() if c % self.prime}

    def _right_side(self, ending: Letters) -> list[int]:
        terms = self.ansatz.stems[ending].items()
        residues = {term: int(c.numerator) * pow(int(c.denominator), -1, self.prime) for term, c in terms}
        return self._values(residues)[: len(self._operator)]

    def _applied(self, values: list[int]) -> list[int]:
        width = self.ansatz.order + 1
        return [sum(map(mul, row, values[i : i + width])) % self.prime for i, row in enumerate(self._operator)]

    def _values(self, y: dict[Term, int]) -> list[int]:
        coefficients = self._coefficients(y)
        return _dot(list(coefficients.values()), list(map(self._sum, coefficients)))

    def _coefficients(self, y: dict[Term, int]) -> dict[Letters, list[int]]:
        """The values of the rational function beside each word."""
        by_word: defaultdict[Letters, list[Term]] = defaultdict(list)
        for term in y:
            by_word[term.word].append(term)
        found = {}
        for word, terms in by_word.items():
            weights, rows = [y[term] for term in terms], zip(*(self._power(*term[1:]) for term in terms))
            found[word] = [sum(map(mul, weights, row)) % self.prime for row in rows]
        return found

    def _power(self, offset: int, exponent: int, alternates: bool) -> list[int]:
        if (key := (offset, exponent, alternates)) not in self._powers:
            if alternates:
                values = [-c if x % 2 else c for x, c in zip(self._points, self._power(offset, exponent, False))]
            elif exponent < -1:
                values = [pow(c, -exponent, self.prime) for c in self._power(offset, -1, False)]
            else:
                values = [pow(x + offset, exponent, self.prime) for x in self._points]
            self._powers[key] = values
        return self._powers[key]

    def _sum(self, word: Letters) -> list[int]:
        """It starts at the first point, since no relation depends on where the sums start."""
        if word not in self._sums:
            a = index_of(word[0])
            terms = map(mul, self._power(0, -abs(a), a < 0), self._sum(word[1:]))
            self._sums[word] = [c % self.prime for c in itertools.accumulate(terms)]
        return self._sums[word]


def _dot(left: list[list[int]], right: list[list[int]]) -> list[int]:
    """The sum of the products of sequences."""
    return [sum(map(mul, a, b)) for a, b in zip(zip(*left), zip(*right))]
