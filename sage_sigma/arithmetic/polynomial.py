"""A flat fraction seen as a polynomial, or a rational function, in one variable ``t``.

A *polynomial in t* is a fraction whose denominator is free of ``t``. The other variables make up the coefficient
field, so divisors must have a leading coefficient that is no zero divisor.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from flint import fmpq_poly
from sage.rings.integer_ring import ZZ

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac, quotient, split_powers
from sage_sigma.arithmetic.variables import Context, Variable, context_of, context_of_ordered, move, union
from sage_sigma.progress import checkpoint

Monomial = tuple[tuple[Variable, int], ...]

_HIGH_POWER = 40
_POINT = 65536


def degree(p: Frac, t: Variable) -> int:
    """The degree of the numerator in ``t``; -1 for zero."""
    if not p:
        return -1
    index = p.context.index.get(t)
    return 0 if index is None else int(p.num.degrees()[index])


def is_polynomial(f: Frac, t: Variable) -> bool:
    index = f.context.index.get(t)
    return index is None or f.den.degrees()[index] == 0


def coefficients(p: Frac, t: Variable) -> dict[int, Frac]:
    """The nonzero coefficients of the polynomial ``p``, by exponent."""
    if not p.has(t):
        return {0: p} if p else {}
    return {e: quotient(p.context, c, p.den) for e, c in split_powers(p.num, p.context.index[t]).items()}


def coefficient(p: Frac, t: Variable, exponent: int) -> Frac:
    """The coefficient of ``t^exponent`` in the polynomial ``p``."""
    if exponent < 0 or not p.has(t):
        return ZERO if exponent else p
    x = p.context.flint.gen(p.context.index[t])
    return quotient(p.context, (p.num // x**exponent) % x, p.den)


def leading_coefficient(p: Frac, t: Variable) -> Frac:
    return coefficient(p, t, degree(p, t))


def monic(p: Frac, t: Variable) -> Frac:
    return p / leading_coefficient(p, t)


def from_coefficients(items: Iterable[tuple[int, Frac]], t: Variable) -> Frac:
    x = frac(t)
    return add(c * x**e for e, c in items if c)


def compose(f: Frac, t: Variable, image: Frac) -> Frac:
    """``f`` with ``image`` for ``t``. Horner's rule cancels as it goes, which is quicker for a large fraction."""
    if not f.has(t) or image.den == 1 or not is_polynomial(f, t):
        return f.substitute({t: image})
    parts, result = coefficients(f, t), ZERO
    for e in range(max(parts), -1, -1):
        result = result * image + parts.get(e, ZERO)
    return result


def bounded_power(f: Frac, exponent: int) -> Frac:
    """``f^exponent``, unless its degree or its number of terms is past the limits."""
    e = abs(exponent)
    for p in (f.numerator(), f.denominator()) if e > 1 and f.size() > 2 else ():
        degrees = [degree(p, v) * e for v in p.variables() if v.relation is None]
        limits.require(max(degrees, default=0), 10 * limits.EXPONENT, "the degree of a power")
        terms = min(math.prod(d + 1 for d in degrees), math.comb(e + p.size() - 2, e))
        limits.require(terms, limits.STEPS, "the number of terms of a power")
    return f**exponent


def monomial(powers: Iterable[tuple[Variable, int]]) -> Frac:
    result = ONE
    for v, e in powers:
        result = result * frac(v) ** e
    return result


def from_terms(terms: Iterable[tuple[Iterable[tuple[Variable, int]], int]]) -> Frac:
    """The polynomial with these terms, as :meth:`Frac.terms` gives them."""
    listed = [(dict(m), c) for m, c in terms]
    context = context_of({v for m, _ in listed for v in m})
    if not context.variables:
        return frac(sum(c for _, c in listed))
    by_exponents = {tuple(m.get(v, 0) for v in context.variables): c for m, c in listed}
    return quotient(context, context.flint.from_dict(by_exponents), context.one)


def monomials(p: Frac, chosen: Callable[[Variable], bool]) -> dict[Monomial, Frac]:
    """``p`` as a polynomial in the ``chosen`` variables, which its denominator must be free of."""
    context = p.context
    indices = [context.index[v] for v in p.variables() if chosen(v)]
    if not indices:
        return {(): p} if p else {}
    rest = context_of_ordered(tuple(v for v in p.variables() if not chosen(v)))
    divide = _division(rest, move(p.den, context, rest))
    found: dict[Monomial, Frac] = {}
    pending: list[tuple[Monomial, Any, list[int]]] = [((), p.num, indices)]
    while pending:
        m, part, indices = pending.pop()
        if indices[1:]:
            degrees = part.degrees()
            indices = [i for i in indices if degrees[i]]
        if not indices:
            found[m] = divide(move(part, context, rest))
            continue
        v, powers = context.variables[indices[0]], split_powers(part, indices[0]).items()
        pending += reversed([((*m, (v, e)) if e else m, c, indices[1:]) for e, c in powers])
    return found


def _division(context: Context, den: Any) -> Callable[[Any], Frac]:
    """Division by ``den``. High powers of linear factors, as harmonic sums bring them, cancel without a gcd."""
    if len(context.variables) != 1 or context.algebraic or den.total_degree() < _HIGH_POWER:
        return lambda num: quotient(context, num, den)
    unit, factors = den.factor_squarefree()
    if any(q.total_degree() > 1 for q, _ in factors):
        return lambda num: quotient(context, num, den)

    def divide(num: Any) -> Frac:
        # The exponent of a factor's value in the numerator's value bounds that of the factor. The division checks it.
        value, common, left = ZZ(int(num(_POINT))), context.one, context.one
        for q, e in factors:
            base = abs(int(q(_POINT)))
            m = min(e, value.valuation(base)) if value and base > 1 else e
            common, left = common * q ** int(m), left * q ** int(e - m)
        whole, rest = divmod(num, common)
        return quotient(context, num, den) if rest else Frac(context, whole, left) / int(unit)

    return divide


def is_laurent(f: Frac, t: Variable) -> bool:
    return degree(f.denominator(), t) == max(-valuation(f, t), 0)


def laurent_monomials(f: Frac, chosen: Callable[[Variable], bool]) -> dict[Monomial, Frac] | None:
    """``f`` as a Laurent polynomial in the ``chosen`` variables, or ``None`` if it is none."""
    below = [v for v in f.denominator().variables() if chosen(v)]
    if not below:
        return monomials(f, chosen)
    if not all(is_laurent(f, v) for v in below):
        return None
    low = {v: valuation(f, v) for v in below}
    parts = [(dict(m), c) for m, c in monomials(f / monomial(low.items()), chosen).items()]
    return {tuple((v, e) for v in m | low if (e := m.get(v, 0) + low.get(v, 0))): c for m, c in parts}


def content(p: Frac, chosen: Callable[[Variable], bool]) -> Frac:
    """The greatest common divisor over the integers of the numerator's coefficients in the ``chosen`` variables."""
    found, *others = monomials(p.numerator(), chosen).values()
    for c in others:
        context = union(found.context, c.context)
        divisor = move(found.num, found.context, context).gcd(move(c.num, c.context, context))
        found = Frac(context, divisor, divisor**0)
    return found


def valuation(p: Frac, t: Variable) -> int:
    """The exponent of ``t`` in the nonzero fraction ``p``."""
    if not p.has(t):
        return 0
    index = p.context.index[t]
    if p.den == 1:
        return int(p.num.term_content().degrees()[index])
    return int(p.num.term_content().degrees()[index] - p.den.term_content().degrees()[index])


def quo_rem(a: Frac, b: Frac, t: Variable) -> tuple[Frac, Frac]:
    """Quotient and remainder of the polynomials ``a`` and ``b``."""
    checkpoint()
    m, n = degree(a, t), degree(b, t)
    if m < n:
        return ZERO, a
    if n <= 0:
        return a / b, ZERO
    if b.context.algebraic and (lead := leading_coefficient(b, t)).algebraic_variables():
        q, r = quo_rem(a, b / lead, t)
        return q / lead, r
    context = union(a.context, b.context)
    x, y = move(a.num, a.context, context), move(b.num, b.context, context)
    index = context.index[t]
    lead, common = y // context.flint.gen(index) ** n, context.one
    if lead != 1:
        # Without the divisor's content, the power of its leading coefficient is mostly 1.
        common = y.gcd(lead)
        y, lead = y / common, lead / common
    scale = lead ** (m - n + 1)
    x = x if scale == 1 else x * scale
    if y.monomial(0)[index] == n:
        q, r = divmod(x, y)
    else:
        # FLINT divides by the leading monomial, so t has to come first.
        swap = list(context.flint.gens())
        swap[0], swap[index] = swap[index], swap[0]
        q, r = (p.compose(*swap) for p in divmod(x.compose(*swap), y.compose(*swap)))
    scale *= move(a.den, a.context, context)
    return quotient(context, q * move(b.den, b.context, context), scale * common), quotient(context, r, scale)


def rem(a: Frac, b: Frac, t: Variable) -> Frac:
    return quo_rem(a, b, t)[1]


def polynomial_part(f: Frac, t: Variable) -> tuple[Frac, Frac]:
    """``f`` as a polynomial plus a proper fraction."""
    if is_polynomial(f, t):
        return f, ZERO
    whole = quo_rem(f.numerator(), f.denominator(), t)[0]
    return whole, f - whole


def gcd(a: Frac, b: Frac, t: Variable) -> Frac:
    """The monic greatest common divisor of two polynomials, not both zero."""
    if not a or not b:
        return monic(a + b, t)
    if not a.algebraic_variables() and not b.algebraic_variables():
        return monic(a.numerator() / (a.numerator() / b.numerator()).numerator(), t)
    while b:
        b = monic(b, t)
        a, b = b, rem(a, b, t)
    return a


def lowest_terms(f: Frac, t: Variable) -> tuple[Frac, Frac]:
    """Coprime polynomials with quotient ``f``; the second is monic."""
    den = monic(f.denominator(), t)
    if f.algebraic_variables() and den != 1:
        den = quo_rem(den, gcd(f.numerator(), den, t), t)[0]
    return f * den, den


def inverse_mod(a: Frac, modulus: Frac, t: Variable) -> Frac:
    """The inverse of the polynomial ``a`` modulo a coprime polynomial."""
    a = rem(a, modulus, t)
    if not a.has(t):
        return a.inverse()
    if a.variables() == modulus.variables() == (t,):
        inverse = _dense(a).xgcd(_dense(modulus))[1]
        context = context_of([t])
        num = context.flint.from_dict({(i,): c for i, c in enumerate(inverse.numer().coeffs()) if c})
        return quotient(context, num, context.flint.constant(inverse.denom()))
    r, s, u, v = modulus, a, ZERO, ONE
    while s.has(t):
        lead = leading_coefficient(s, t).inverse()
        s, v = s * lead, v * lead
        q, remainder = quo_rem(r, s, t)
        r, s, u, v = s, remainder, v, u - q * v
    return v / s


def principal_part(f: Frac, q: Frac, order: int, t: Variable) -> Frac:
    """The terms of ``f`` with a pole at the irreducible ``q``, where that pole has at most the given order."""
    modulus = q**order
    regular = f * modulus
    num, den = (
        lowest_terms(regular, t) if regular.algebraic_variables() else (regular.numerator(), regular.denominator())
    )
    return divide_modulo(num, den, q, order, t) / modulus


def divide_modulo(a: Frac, b: Frac, q: Frac, order: int, t: Variable) -> Frac:
    """The polynomial ``a/b`` modulo ``q^order``, for an irreducible ``q`` that does not divide ``b``."""
    modulus = q**order
    if not b.has(t):
        return rem(a, modulus, t) / b
    return rem(rem(a, modulus, t) * _inverse_mod_power(b, q, order, t), modulus, t)


@lru_cache(maxsize=256)
def _inverse_mod_power(a: Frac, q: Frac, order: int, t: Variable) -> Frac:
    if order == 1 or not a.has(t):
        return inverse_mod(a, q, t)
    half, modulus = _inverse_mod_power(a, q, (order + 1) // 2, t), q**order
    return rem(half * (2 - rem(rem(a, modulus, t) * half, modulus, t)), modulus, t)


def _dense(p: Frac) -> fmpq_poly:
    p = p.trim()
    dense = [0] * (int(p.num.degrees()[0]) + 1)
    for (e,), c in p.num.terms():
        dense[e] = c
    return fmpq_poly(dense, p.den.leading_coefficient())


def partial_fractions(
    f: Frac, t: Variable, factors: Iterable[tuple[Frac, int]]
) -> tuple[Frac, list[tuple[Frac, int, Frac]]]:
    """The polynomial part of ``f``, and its terms ``a/q^j`` as ``(q, j, a)`` with ``deg a < deg q``.

    ``factors`` are the pairwise coprime factors in ``t`` of ``f.denominator()``, with their exponents.
    """
    num, den, terms = f.numerator(), f.denominator(), []
    for q, power in factors:
        den = den / q**power if not q.algebraic_variables() else quo_rem(den, q**power, t)[0]
        inverse = inverse_mod(den, q, t)
        for j in range(power, 0, -1):
            a = rem(rem(num, q, t) * inverse, q, t)
            if a:
                terms.append((q, j, a))
            num = (num - a * den) / q
    return num / den, terms


def dense_polynomial(coefficients: Iterable[Any]) -> Any:
    """In one unnamed variable over the rationals, from its constant term up. It has only Python's operators."""
    return fmpq_poly(list(coefficients))
