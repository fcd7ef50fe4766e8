"""Terms with heavy sums, read in batches. One such sum is done sooner than it is sent to a worker and back."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.nodes import Node, SumOver
from sage_sigma.kernel.words import terms_of
from sage_sigma.methods.in_words import is_heavy
from sage_sigma.sequences.words.base import OF_RESULTS, NotInWords, Reading, total_of
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.writing import written

#: Fewer terms than this go one by one. More are cut into this many batches, since the caller has to add those up.
_FEWEST_TERMS, _BATCHES = 64, 16


class Total(NamedTuple):
    """From ``start`` on, the terms of a batch at these ``positions`` add up to ``form``."""

    positions: Sequence[int]
    form: Node
    start: int

    def reading(self, n: Variable) -> Reading | None:
        """``None`` if its shifts or exponents have grown past what is read."""
        try:
            element, start = Reader(n, OF_RESULTS)(self.form)
        except NotInWords:
            return None
        return Reading(element, max(start, self.start))


def batches_of(node: Node, n: Variable, sums: Collection[Node]) -> list[list[Node]]:
    """Of the terms whose sums are all heavy, and among the given ones."""

    def suits(term: Node) -> bool:
        own = [x for x in term.atoms() if isinstance(x, SumOver)]
        return bool(own) and all(x in sums and is_heavy(x, n) for x in own)

    terms = list(filter(suits, terms_of(node)))
    if len(terms) < _FEWEST_TERMS:
        return []
    size = math.ceil(len(terms) / _BATCHES)
    return [terms[i : i + size] for i in range(0, len(terms), size)]


def total_of_batch(terms: Sequence[Node], n: Variable) -> Total:
    """Of those terms that words can say without foreign factors."""
    read, readings = Reader(n), {}
    for i, term in enumerate(terms):
        with suppress(NotInWords):
            readings[i] = read(term)
    element, start = total_of(list(readings.values()))
    return Total(list(readings), written(element, n), start)
