"""Expansions of harmonic sums. Thousands are expanded as one combination of words, and only as deep as they matter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sage_sigma.arithmetic.fraction import ZERO, Frac
from sage_sigma.arithmetic.words import Combination, by_first_letter, index_of, indices_of, split_products
from sage_sigma.asymptotics.antidifferences import antidifference
from sage_sigma.asymptotics.expansions import LOG, Expansion, Size
from sage_sigma.asymptotics.zeta_values import is_within_reach
from sage_sigma.expressions.functions import Harmonic, harmonic
from sage_sigma.expressions.nodes import Add, Node, power
from sage_sigma.progress import step
from sage_sigma.sequences.words.base import NotInWords
from sage_sigma.sequences.words.elements import Element
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.writing import written

if TYPE_CHECKING:
    from sage_sigma.asymptotics.expander import Expander

#: Up to this many sums whose limits have no names are expanded one by one, each with a constant of its own.
_MANY = 200


def with_limit(expand: Expander, summand: Expansion, limit: Frac) -> Expansion:
    """Harmonic sums, from their last terms and their regularised limit."""
    g = antidifference(expand.functions, summand)
    # The constants are regularised in powers of H(n), which is 0 where log(n) is minus Euler's constant.
    logs = g.coefficient(Size())
    offset = logs.substitute({LOG: -expand.named.euler}) if logs else ZERO
    return g + Expansion.term(limit - offset)


def many_sums(expand: Expander, total: Add) -> tuple[list[Expansion], Sequence[Node]]:
    """Expansions for the terms that are done in words, and the other terms."""
    if total.size() <= _MANY or sum(map(_has_no_name, total.walk())) <= _MANY:
        return [], total.args
    step(lambda: "expanding the harmonic sums as words")
    read, elements, others = Reader(expand.n), [], []
    for term in total.args:
        try:
            elements.append(read(term).element)
        except NotInWords:
            others.append(term)
    parts = written(Element.total(elements), expand.n).parts()
    return [expand(factor) * _of_products(expand, terms) for factor, terms in parts], others


def _has_no_name(node: Node) -> bool:
    return isinstance(node, Harmonic) and not is_within_reach(node.indices)


def _of_products(expand: Expander, terms: Combination) -> Expansion:
    """They are not multiplied out, which would lose the names of their limits."""
    words, cofactors = split_products(terms)
    products = (
        expand(harmonic(indices_of(word), expand.n)) * _of_products(expand, own) for word, own in cofactors.items()
    )
    return Expansion.total([_of_words(expand, words, expand.functions.order), *products])


def _of_words(expand: Expander, words: Combination, order: int) -> Expansion:
    """A linear combination, down to an error ``n^-order``."""
    if not words:
        return Expansion()
    if order <= 0:
        # No harmonic sum outgrows the powers of log(n).
        return Expansion.series({}, 0)
    n, summands = expand.n, []
    for first, tails in by_first_letter(words).items():
        a = index_of(first)
        factor = power(n, -abs(a)) * (power(-1, n) if a < 0 else 1)
        summands.append(expand(factor) * _of_words(expand, tails, order + 1 - abs(a)))
    return with_limit(expand, Expansion.total(summands), expand.named.multiple_zetas.harmonic_limits(words))
