"""Images modulo a prime. They come from FLINT, since Sage's finite fields need PARI, which fails in threads."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from flint import fmpq, fmpz, nmod_mat, nmod_poly

from sage_sigma.arithmetic.number_fields import Numbers
from sage_sigma.arithmetic.variables import Variable

_MARGIN_BITS = 24


@cache
def residue_field(numbers: Numbers) -> tuple[int, dict[Variable, int]]:
    """A prime, and an image modulo it of the number field's variable."""
    v = numbers.variable
    for prime in (p for p in itertools.count(2**22) if fmpz(p).is_prime()):
        if v is None or v.relation is None:
            return prime, {}
        if roots := v.relation.evaluate({v: nmod_poly([0, 1], prime)}.__getitem__, int)[0].roots():
            return prime, {v: int(roots[0][0])}
    raise AssertionError("infinitely many primes split")


def rank(rows: Sequence[Sequence[int]], prime: int) -> int:
    return int(nmod_mat(rows, prime).rank())


def large_primes() -> Iterator[int]:
    """Those that fit a machine word, downwards."""
    return (p for p in range(2**62 - 1, 0, -2) if fmpz(p).is_prime())


def values(coefficients: Sequence[int], points: Iterable[int], prime: int) -> list[int]:
    """Those of a polynomial that is given from its constant term up."""
    polynomial = nmod_poly([c % prime for c in coefficients], prime)
    return [int(polynomial(x)) for x in points]


def relations(columns: Sequence[Sequence[int]], prime: int) -> dict[int, dict[int, int]]:
    """For each column that depends on those before it, a relation in which it has the coefficient 1."""
    reduced, rank = nmod_mat([[c % prime for c in own] for own in columns], prime).transpose().rref()
    pivots: list[int] = []
    found = {}
    for j in range(len(columns)):
        if len(pivots) < rank and reduced[len(pivots), j]:
            pivots.append(j)
        else:
            found[j] = {i: c for row, i in enumerate(pivots) if (c := int(-reduced[row, j]))} | {j: 1}
    return found


def chinese(residue: int, modulus: int, other: int, prime: int) -> int:
    """The residue modulo the product."""
    return residue + modulus * ((other - residue) * pow(modulus, -1, prime) % prime)


def reconstructed(residue: int, modulus: int) -> fmpq | None:
    """The fraction with this residue, if one is so much smaller than the modulus that it is unlikely by chance."""
    (r, s), (a, b) = (modulus, 0), (residue, 1)
    while a * abs(b) << _MARGIN_BITS > modulus:
        quotient = r // a
        (r, s), (a, b) = (a, b), (r - quotient * a, s - quotient * b)
    return fmpq(a, b) if a or not residue else None
