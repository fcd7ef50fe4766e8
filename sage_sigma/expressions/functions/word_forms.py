"""A long polynomial in harmonic sums as a single node, since a tree for each term would cost more than finding it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma.arithmetic.fraction import Frac, dot
from sage_sigma.arithmetic.words import (
    TIMES,
    Combination,
    Letters,
    Number,
    Rational,
    WordValues,
    as_fraction,
    factors_of,
    indices_of,
)
from sage_sigma.expressions.functions.base import Translation, Write
from sage_sigma.expressions.functions.harmonic_sums import LONGEST_HARMONIC, harmonic, sage_harmonic_sum
from sage_sigma.expressions.nodes import Function, Node, plus, times
from sage_sigma.expressions.printing import sage_number
from sage_sigma.progress import paced

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator, Point


def _number(text: str) -> Number:
    """Python's integers are quicker to read and to add, but it refuses to read long ones."""
    return Rational(text) if "/" in text or len(text) > 100 else int(text)


@lru_cache(maxsize=1 << 12)
def _sage_number(text: str) -> Expression:
    return sage_number(*text.split("/"))


class WordForm(Function):
    """The sum of its factors, each times a rational combination of products of harmonic sums at ``upper``.

    The arguments are ``upper`` and the factors. The key has two texts for each factor: its products of words, as
    :mod:`sage_sigma.arithmetic.words` spells them, and their coefficients, both separated by commas.
    """

    __slots__ = ()
    saved_name = "words"
    key: tuple[tuple[str, str], ...]

    @staticmethod
    def of(upper: Node, parts: Sequence[tuple[Node, Combination]]) -> WordForm:
        key = tuple((",".join(terms), ",".join([str(Rational(c)) for c in terms.values()])) for _, terms in parts)
        return WordForm((upper, *(factor for factor, _ in parts)), key)

    @property
    def upper(self) -> Node:
        return self.args[0]

    def _texts(self) -> Iterator[tuple[Node, Iterator[tuple[Letters, str]]]]:
        for factor, (products, numbers) in zip(self.args[1:], self.key):
            yield factor, paced(zip(products.split(","), numbers.split(",")))

    def parts(self) -> list[tuple[Node, Combination]]:
        return [(factor, {product: _number(c) for product, c in terms}) for factor, terms in self._texts()]

    def written_out(self) -> Node:
        at = cache(lambda word: harmonic(indices_of(word), self.upper))
        terms = [(factor, p, c) for factor, own in self.parts() for p, c in own.items()]
        return plus(*(times(as_fraction(c), factor, *map(at, factors_of(p))) for factor, p, c in terms))

    def _count(self) -> int:
        return super()._count() + sum(len(products) for products, _ in self.key)

    def to_sage(self, write: Write) -> Expression:
        if not self.upper.symbols:
            return write(self.written_out())
        n, sums, terms = write(self.upper), dict[Letters, Expression](), []

        def at(word: Letters) -> Expression:
            if word not in sums:
                indices = indices_of(word)
                sums[word] = sage_harmonic_sum.held(indices, n) if word[1:] else write(harmonic(indices, self.upper))
            return sums[word]

        for factor, own in self._texts():
            outside, is_bare = write(factor), factor.integer() == 1
            by_coefficient = defaultdict[str, list[Expression]](list)
            for product, c in own:
                if is_bare and product and TIMES not in product:
                    by_coefficient[c].append(at(product))
                else:
                    terms.append(outside.mul(*map(at, factors_of(product)), _sage_number(c)))
            # Sage multiplies a number into a bracket, far sooner than into each term.
            terms += [first.add(*others) * _sage_number(c) for c, (first, *others) in by_coefficient.items()]
        return SR(0).add(*terms)

    def value_at(self, evaluate: Evaluator, at: Point) -> Frac:
        n = evaluate(self.upper, at).integer()
        if n is None or not 0 <= n <= LONGEST_HARMONIC:
            return evaluate(self.written_out(), at)
        values, parts = WordValues(), self.parts()
        return dot([evaluate(x, at) for x, _ in parts], [as_fraction(values.of(terms, n)) for _, terms in parts])

    def element(self, translate: Translation) -> Frac:
        return translate(self.written_out())
