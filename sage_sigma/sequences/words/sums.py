"""Partial sums in words.

An element is *centred* if its only poles are at 0. Each element is a sum of shifts of centred ones, and the partial
sums of a centred one have polynomial coefficients.
"""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cache

from sage_sigma.arithmetic.words import (
    TIMES,
    Allowance,
    Combination,
    Letters,
    Number,
    Rational,
    by_first_letter,
    factors_of,
    letter,
    linearized,
    product_of,
)
from sage_sigma.progress import checkpoint
from sage_sigma.sequences.words.elements import Element, Factor, summand_of


def centred(f: Element) -> dict[int, Element]:
    """Centred ``g[s]`` such that ``f(k)`` is the sum of ``g[s](k + s)``, where ``k >= 0`` and each ``k + s >= 1``."""
    if not any(factor.offset for factor in f.parts):
        return {0: f}
    pieces: defaultdict[int, Element] = defaultdict(Element)
    while f:
        by_offset: defaultdict[int, Element] = defaultdict(Element)
        for factor, terms in f:
            by_offset[factor.offset].include(factor, terms)
        rest = []
        for s, own in by_offset.items():
            # Only the poles and signs move. The words differ from their shifts by shorter ones, which are left over.
            piece = Element()
            for factor, terms in own.parts.items():
                piece.include(factor._replace(offset=0), terms, -1 if factor.alternates and s % 2 else 1)
            pieces[s] += piece
            rest += [own - piece.shifted(s)] if s else []
        f = Element.total(rest)
    return pieces


def partial_sums(g: Element) -> Element:
    """The sum of a centred ``g`` from 1 to ``n``, for all ``n >= 0``."""
    found = []
    while antidifference := _by_parts(g):
        found.append(antidifference)
        g += antidifference.shifted(-1) - antidifference
    total = Element.total(found)
    total -= total.at(0)
    for factor, terms in g:
        total.include(Factor(constants=factor.constants), as_last_terms(factor, terms))
    return total


def _by_parts(g: Element) -> Element:
    """What sums the polynomial parts of ``g``, but for terms that have poles or fewer letters."""
    checkpoint()
    total = Element()
    for factor, terms in g:
        if factor.exponent < 0:
            total.include(Factor(constants=factor.constants), _of_powers(factor, terms))
            continue
        for e, c in enumerate(_power_sum(factor.exponent, factor.alternates)):
            total.include(factor._replace(exponent=e), terms, c)
    return total


def _letter_of(pole: Factor) -> Letters:
    return letter(pole.exponent if pole.alternates else -pole.exponent)


def as_last_terms(pole: Factor, terms: Combination) -> Combination:
    """The words whose last terms make up a part with a pole at 0."""
    first = _letter_of(pole)
    return {first + word: c for word, c in linearized(terms, Allowance()).items()}


def _of_powers(factor: Factor, terms: Combination) -> Combination:
    """Where a power of a sum stands beside its own summand, the next power spares most of the words."""
    a = _letter_of(factor)
    powers = [product for product in terms if TIMES in product and set(factors_of(product)) == {a}]
    return {product_of(product, a): terms[product] * Rational(1, product.count(a) + 1) for product in powers}


@cache
def _power_sum(exponent: int, alternates: bool) -> list[Number]:
    """The coefficients of a polynomial ``p`` with ``p(k) - p(k - 1) = k^exponent``; with ``+`` if it alternates."""
    sign, degree = -1 if alternates else 1, exponent + (not alternates)
    wanted = [Rational(i == exponent) for i in range(degree + 1)]
    p = [Rational(0)] * (degree + 1)
    for e in range(degree, -1 if alternates else 0, -1):
        image = [(i == e) - sign * math.comb(e, i) * (-1) ** (e + i) for i in range(degree + 1)]
        top = e - (not alternates)
        p[e] = wanted[top] / image[top]
        wanted = [c - p[e] * d for c, d in zip(wanted, image)]
    return p


def summands(words: Combination, factor: Factor) -> Element:
    """The last terms of these sums: the inverse of :func:`as_last_terms`. ``factor`` has the constants."""
    return Element(
        {summand_of(a)._replace(constants=factor.constants): terms for a, terms in by_first_letter(words).items()}
    )
