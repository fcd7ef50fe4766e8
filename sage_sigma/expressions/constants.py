"""The constant field of one computation: a number field, with parameters and opaque constants above it.

What the field has to contain shows only as the input is read. So whoever finds that it is too small notes the need
and raises ``Restart``, and the computation begins again in a larger one.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, NoReturn, TypeVar

from sage.arith.misc import euler_phi
from sage.matrix.constructor import matrix
from sage.rings.qqbar import QQbar, number_field_elements_from_algebraics
from sage.rings.rational_field import QQ

from sage_sigma import limits
from sage_sigma.arithmetic.factorization import integer_factors, prime_factors, signed_factors, small_factors
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, algebraic_variable, frac, multiply
from sage_sigma.arithmetic.number_fields import Numbers, numbers, require_pari
from sage_sigma.arithmetic.polynomial import (
    bounded_power,
    coefficient,
    coefficients,
    degree,
    monomial,
    monomials,
    valuation,
)
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.exponentials import exponential, half_turns
from sage_sigma.expressions.functions.fibonacci import ROOT, golden_factors
from sage_sigma.expressions.functions.foreign import PI, E, constant
from sage_sigma.expressions.functions.waves import IMAGINARY, Wave
from sage_sigma.expressions.nodes import Constant, Leaf, Node, expand, leaf, plus, power, times
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.forms import is_integer_valued

Result = TypeVar("Result")
#: The order of a root of a symbol becomes an exponent, which FLINT needs in a machine word.
_HIGHEST_ROOT = 2**60


class Restart(Exception):
    """The needs have grown."""


@dataclass
class Needs:
    """What a computation has found out about the field that it needs."""

    #: Algebraic numbers, as they are to be written.
    algebraic: list[Node] = field(default_factory=list)
    #: The order of the root that is taken of a parameter or an opaque constant.
    roots: dict[Node, int] = field(default_factory=dict)
    #: The order of the root of unity that all periodic sequences are written in.
    period: int = 2
    #: Bases of geometric sequences with relations among them.
    bases: list[Node] = field(default_factory=list)
    #: The order of the roots of the index, as in ``sqrt(k)``.
    radical: int = 1
    #: Unspecified sequences, and sums that are treated as such.
    sequences: list[Node] = field(default_factory=list)
    #: Quotients of products that have to become generators before others, which are their powers.
    first_ratios: list[Node] = field(default_factory=list)
    #: Whether a square root of a polynomial in the parameters is to be made rational, by a change of parameter.
    rationalize: bool = False
    #: The polynomial that each such parameter was changed for.
    radicands: dict[Variable, Frac] = field(default_factory=dict)
    #: Whether even a constant sine or cosine is to be read in exponentials, since its relations matter.
    waves: bool = False
    #: For a power ``exp(u)`` or ``(-1)^u``, the fraction of ``u`` that all its multiples are made of.
    scales: dict[Node, Fraction] = field(default_factory=dict)

    @property
    def has_open_waves(self) -> bool:
        return self.waves or self.rationalize


def restarting(work: Callable[[Needs], Result], needs: Needs | None = None) -> Result:
    """Run ``work`` until its field is large enough."""
    needs = needs or Needs()
    while True:
        try:
            return work(needs)
        except Restart:
            continue


@lru_cache(maxsize=64)
def _number_field(nodes: tuple[Node, ...]) -> tuple[Numbers, Any, list[Any]]:
    if not nodes:
        return numbers(QQ), QQbar, []
    values = [QQbar(to_symbolic(node)) for node in nodes]
    # The degrees multiply only if the fields are disjoint, so this is the cautious estimate.
    limits.require(math.prod(x.degree() for x in values), limits.DEGREE, "a bound on the degree of the number field")
    found, elements, embedding = number_field_elements_from_algebraics(values, minimal=True)
    return numbers(found), embedding, list(elements)


@dataclass(frozen=True)
class _Number:
    """An element of ``QQbar`` that a cache does not compare, since that is slow."""

    value: Any = field(compare=False)


@lru_cache(maxsize=512)
def _in_field(generators: tuple[Node, ...], node: Node, number: _Number) -> Frac | None:
    """The number, which is written ``node``, in the field of the ``generators``; ``None`` if it lies outside."""
    found, embedding, _ = _number_field(generators)
    if found.field.degree() % number.value.degree():
        return None
    roots = number.value.minpoly().roots(found.field, multiplicities=False)
    return next((found.from_sage(root) for root in roots if embedding(root) == number.value), None)


def require_small_root(base: Frac, order: int) -> None:
    require_pari()
    # Euler's function is at least the square root of half its argument, so a huge order is not factored.
    is_of_unity = base == -1 and order < 2 * limits.DEGREE**2
    limits.require(
        int(euler_phi(2 * order)) if is_of_unity else order, limits.DEGREE, "the degree of an algebraic number"
    )


def _line_of(p: Frac, x: Variable) -> tuple[Frac, Frac] | None:
    """``(a, b)`` if ``p`` is ``a x + b``, or ``(a x + b)^2`` plus a constant with an integer ``a``."""
    if p.den != 1 or p.algebraic_variables() or degree(p, x) > 2:
        return None
    c0, c1, c2 = (coefficient(p, x, i) for i in range(3))
    a = math.isqrt(max(c2.integer() or 0, 0))
    return (c1, c0) if not c2 else (frac(a), c1 / (2 * a)) if c2 == a * a else None


def _lowered(p: Frac, v: Variable, d: int, value: Frac) -> Frac:
    """The numerator of the polynomial ``p`` with ``value`` for ``v^d``."""
    if degree(p, v) < d:
        return p
    return add(c * frac(v) ** (e % d) * value ** (e // d) for e, c in coefficients(p, v).items()).numerator()


class Constants:
    """Makes constants and writes them back. Powers with exponents in ``integers`` may be split in any way."""

    def __init__(self, needs: Needs, integers: tuple[Variable, ...] = ()) -> None:
        self.needs, self.integers = needs, integers
        if needs.algebraic:
            require_pari()
        self.numbers, self._embedding, self._elements = _number_field(tuple(needs.algebraic))
        self._opaque: dict[Node, Frac] = {}
        #: How each variable that is no plain symbol is written.
        self.labels: dict[Variable, Node] = {}
        #: For a variable ``b^e`` with a symbolic exponent, ``(b, e)``.
        self.powers: dict[Variable, tuple[Frac, Frac]] = {}
        #: For a variable ``b^(1/d)`` that is taken for independent of the symbols in ``b``, ``(b, d)``.
        self.radicals: dict[Variable, tuple[Frac, int]] = {}
        self._origins: dict[Variable, Node] = {}
        self._powers: dict[tuple[Frac, Frac], Frac] = {}
        self._basis: tuple[list[Node], Any] | None = None
        #: The images of the symbols that a root is taken of.
        self.images = {v: self.opaque(node) for node in needs.roots if isinstance(node, Leaf) for v in node.symbols}
        for x, radicand in needs.radicands.items():
            self._change_parameter(x, radicand)

    def _change_parameter(self, x: Variable, p: Frac) -> None:
        """Express ``x`` and the square root of ``p``, which is ``a x + b`` or ``(a x + b)^2 + d``, by one parameter."""
        v, written = Variable(f"c{len(self.labels)}"), power(p, frac(1, 2))
        u, (a, b) = frac(v), _line_of(p, x) or (ONE, ZERO)
        if degree(p, x) == 1:
            self.labels[v], line, root = written, u**2, u
        else:
            d = p - (a * frac(x) + b) ** 2
            self.labels[v], line, root = written + (a * frac(x) + b), (u - d / u) / 2, (u + d / u) / 2
        self.images[x] = (line - b) / a
        self._powers[root**2, frac(1, 2)] = root

    def opaque(self, node: Node, root: int = 1) -> Frac:
        """A constant about which nothing is known, so that it acts as a parameter. ``root`` is about to be taken."""
        if node not in self._opaque:
            if root > 1:
                self.needs.roots.setdefault(node, root)
            order, v = self.needs.roots.get(node, 1), Variable(f"c{len(self.labels)}")
            self.labels[v], self._origins[v] = power(node, frac(1, order)), node
            self._opaque[node] = frac(v) ** order
        return self._opaque[node]

    def restart(self) -> NoReturn:
        raise Restart

    def open_waves(self) -> None:
        """Make sure that all sines and cosines are read in exponentials."""
        if not self.needs.has_open_waves:
            self.needs.waves = True
            raise Restart

    def _known_root(self, node: Node, square: int) -> Frac | None:
        if self.numbers.variable is None:
            return None
        return _in_field(tuple(self.needs.algebraic), node, _Number(QQbar(square).sqrt()))

    def imaginary_unit(self) -> Frac | None:
        """``I``, if the number field has it."""
        return self._known_root(IMAGINARY, -1)

    def golden_ratio(self) -> Frac | None:
        """The golden ratio, if the number field has it."""
        root = self._known_root(ROOT, 5)
        return root and (root + 1) / 2

    def opaque_nodes(self) -> list[Node]:
        """Where there are exponentials, those stand for ``e``."""
        return [node for node in self._opaque if not isinstance(node, Leaf) and (node != E or not self.needs.scales)]

    @property
    def has_radicals(self) -> bool:
        """Whether the numbers can be written with radicals."""
        return all(not isinstance(node, Constant) for node in self.needs.algebraic)

    def is_number(self, f: Frac) -> bool:
        return all(v is self.numbers.variable for v in f.variables())

    def complex(self, number: Frac) -> Any:
        """A number as an element of ``QQbar``."""
        require_pari()
        return QQbar(self._embedding(self.numbers.to_sage(number)))

    def algebraic(self, value: Any, node: Node) -> Frac:
        """The element of the number field that is ``value`` in ``QQbar``, and is written ``node``."""
        if node in self.needs.algebraic:
            return self.numbers.from_sage(self._elements[self.needs.algebraic.index(node)])
        if (found := _in_field(tuple(self.needs.algebraic), node, _Number(value))) is not None:
            return found
        self.needs.algebraic.append(node)
        raise Restart

    def root_of_unity(self, order: int) -> Frac:
        """A primitive root of unity."""
        if order <= 2:
            return frac(3 - 2 * order)
        return self.power(frac(-1), frac(2, order))

    def power(self, base: Frac, exponent: Frac) -> Frac:
        """``base^exponent``, the principal value."""
        if (e := exponent.integer()) is not None:
            if (x := base.rational()) is not None and abs(x) not in (0, 1):
                limits.require(e * (x.numerator * x.denominator).bit_length(), limits.BITS, "the bit size of a power")
            return bounded_power(base, e)
        if (base, exponent) not in self._powers:
            self._powers[base, exponent] = self._power(base, exponent)
        return self._powers[base, exponent]

    def _power(self, base: Frac, exponent: Frac) -> Frac:
        x = exponent.rational()
        if base == 1 or (not base and x is not None and x > 0):
            return base
        if not base:
            if x is not None:
                raise ZeroDivisionError("division by zero")
            return self.opaque(power(0, self.node(exponent)))
        if x is not None:
            return self._root(base, x)
        if (found := self._as_exponential(base, exponent)) is not None:
            return found
        parts = []
        for c, unit, whole in self._exponent_terms(exponent):
            if unit == 1:
                parts.append(self.power(base, frac(c)))
                continue
            unit, whole = unit / c.denominator, whole and c.denominator == 1
            for piece, e in self.independent_pieces(base) if whole else self.pieces(base, False):
                if (found := self._as_exponential(piece, unit)) is not None:
                    parts.append(found ** (e * c.numerator))
                    continue
                value = self.opaque(power(self.node(piece), self.node(unit)))
                self.powers[value.variables()[0]] = piece, unit
                parts.append(value ** (e * c.numerator % 2 if whole and piece == -1 else e * c.numerator))
        return multiply(parts)

    def is_plain(self, exponent: Frac) -> bool:
        """Whether this is a polynomial in the integers, with coefficients that are free of them."""
        below, labels = exponent.denominator(), [self.labels[v] for v in exponent.variables() if v in self.labels]
        if any(map(below.has, self.integers)):
            return False
        return all(label.symbols.isdisjoint(self.integers) for label in labels)

    def _as_exponential(self, base: Frac, exponent: Frac) -> Frac | None:
        """A power of ``e`` or of -1 whose exponent is no integer, as a power of the constants that serve for all."""
        is_generic = any(v not in self.integers for v in exponent.variables())
        if base == -1:
            return half_turns(exponent, self) if is_generic and self.is_plain(exponent) else None
        v = next(iter(base.variables()), None)
        if v is None or self._origins.get(v) != E or base != frac(v) ** (e := valuation(base, v)):
            return None
        if not self.is_plain(exponent) or not is_generic and is_integer_valued(exponent):
            return None
        return exponential(exponent * frac(e, self.needs.roots.get(E, 1)), self)

    def independent_pieces(self, f: Frac) -> list[tuple[Frac, int]]:
        """The :meth:`pieces`, with a rational multiple of a power of the golden ratio taken apart too."""
        found = self.pieces(f)
        if not found or not found[-1][0].variables() or not self.is_number(number := found[-1][0]):
            return found
        if (golden := self.golden_ratio()) is None or (factors := golden_factors(number, golden)) is None:
            return found
        rest, *exponents = factors
        own = [pair for pair in zip((golden, 2 * golden - 1), exponents) if pair[1]]
        return [*found[:-1], *self.pieces(rest), *own]

    def by_counts(self, p: Frac) -> list[tuple[Frac, Frac]]:
        """A polynomial in the integers, as pairs of a coefficient and a polynomial with integer values."""
        pending = [(p, ONE)]
        for n in self.integers:
            # In the basis of the binomials, integer-valued polynomials have integer coordinates.
            expanded = []
            for p, unit in pending:
                for i in range(degree(p, n) + 1):
                    expanded.append((p.substitute({n: ZERO}), unit))
                    p, unit = p.substitute({n: frac(n) + 1}) - p, unit * (frac(n) - i) / (i + 1)
            pending = expanded
        return pending

    def _exponent_terms(self, exponent: Frac) -> list[tuple[Fraction, Frac, bool]]:
        """``exponent`` as a sum of ``c * unit``, with whether ``unit`` takes integer values only."""
        den = exponent.denominator().integer()
        if den is None:
            whole = exponent.ceiling()
            return [
                (Fraction(whole), ONE, True),
                (Fraction(exponent.sign()), (exponent - whole) * exponent.sign(), False),
            ]
        return [
            (Fraction(c, p.denominator().integer()), unit * monomial(m), not m)
            for p, unit in self.by_counts(exponent)
            for m, c in p.terms()
        ]

    def pieces(self, f: Frac, freely: bool = True) -> list[tuple[Frac, int]]:
        """Factors of ``f`` with exponents. Unless ``freely``, only positive numbers split off, as any power allows."""
        found = [(q, e) for q, e in signed_factors(f) if not self.is_number(q)]
        number = f / multiply(q**e for q, e in found)
        is_plain = len(found) == 1 and (number.rational() or 0) > 0 and found[0][0].size() <= 2
        if not freely and found and not (is_plain and self._keeps_branch(*found[0])):
            scale = number * number.sign() if not number.variables() else ONE
            found, number = [(f / scale, 1)], scale
        x = number.rational()
        if x is None:
            return [*found, (number, 1)]
        primes = small_factors(abs(x.numerator)) + [(p, -e) for p, e in small_factors(x.denominator)]
        return found + [(frac(p), e) for p, e in primes] + [(frac(-1), 1)] * (x < 0)

    def _keeps_branch(self, factor: Frac, e: int) -> bool:
        """Whether ``(factor^e)^x`` is ``factor^(e x)``: it is for a positive factor, and up to the order of a root."""
        v = factor.variables()[0]
        origin = self._origins.get(v)
        return e == 1 or (origin is not None and (origin == PI or 0 < e <= self.needs.roots.get(origin, 1)))

    def _root(self, base: Frac, x: Fraction) -> Frac:
        whole, x = divmod(x, 1)
        if whole:
            return base**whole * self.power(base, frac(x))
        number = base.rational()
        if number is not None and number > 0:
            # Where roots become variables, a composite radicand would hide their relations.
            split = prime_factors if self.needs.radical > 1 else small_factors
            primes = split(number.numerator) + [(p, -e) for p, e in split(number.denominator)]
            return multiply(self._prime_root(frac(p), x * e) for p, e in primes)
        if self.is_number(base):
            require_small_root(base, x.denominator)
            value = self.complex(base) ** (QQ(x.numerator) / x.denominator)
            return self.algebraic(value, power(self.node(base), frac(x)))
        has_waves = any(isinstance(self._origins.get(v), Wave) for v in base.variables())
        if self.needs.rationalize and has_waves and not self.needs.waves:
            # In exponentials, the root of cos(x)^2 - 1 is rational.
            self.needs.waves = True
            raise Restart
        if self.needs.rationalize and x.denominator == 2 and base.size() > 2 and not self.images:
            for v in sorted(base.variables(), key=lambda v: (degree(base, v), v.name)):
                if v not in self.labels and v not in self.integers and v.relation is None and _line_of(base, v):
                    self.needs.radicands[v] = base
                    raise Restart
        return multiply(self._symbol_root(p, x * e) for p, e in self.pieces(base, False))

    def _prime_root(self, p: Frac, x: Fraction) -> Frac:
        whole, x = divmod(x, 1)
        order = self.needs.radical
        if not x:
            return p**whole
        if order == 1:
            require_small_root(p, x.denominator)
            value = QQbar(p.integer()) ** (QQ(1) / x.denominator)
            return p**whole * self.algebraic(value, power(p, frac(1, x.denominator))) ** x.numerator
        # The values of sqrt(k) bring ever new roots. Real roots of primes are independent, so each is a variable.
        if order % x.denominator:
            self.needs.radical = math.lcm(order, x.denominator)
            raise Restart
        node = power(p, frac(1, order))
        if node not in self._opaque:
            v = algebraic_variable(f"c{len(self.labels)}", [-p] + [ZERO] * (order - 1))
            self.labels[v], self._opaque[node] = node, frac(v)
        return p**whole * self._opaque[node] ** int(x * order)

    def _symbol_root(self, p: Frac, x: Fraction) -> Frac:
        if x.denominator == 1 or self.is_number(p):
            return self.power(p, frac(x))
        whole, x = divmod(x, 1)
        v = p.variables()[0]
        if p != frac(v) or v in self.integers or v.relation is not None:
            root = self.opaque(power(self.node(p), frac(1, x.denominator)))
            if root == frac(u := root.variables()[0]):
                self.radicals[u] = p, x.denominator
            return p**whole * root**x.numerator
        origin = self._origins.get(v, leaf(v))
        self.needs.roots[origin] = self.needs.roots.get(origin, 1) * x.denominator
        limits.require(self.needs.roots[origin], _HIGHEST_ROOT, "the order of a root of a symbol")
        raise Restart

    def modulo_radicals(self, p: Frac) -> Frac:
        """A polynomial that vanishes where ``p`` does, by what ties the ``radicals`` and their powers to their bases.

        Reading uses those relations, as in ``b^(-1/2) = b^(1/2)/b``, so a difference may be 0 only by them.
        """
        if not self.radicals:
            return p
        # Powers of radicals become powers of their bases, whose multiples then become integer powers.
        for v in p.variables():
            base, exponent = self.powers.get(v, (ZERO, ZERO))
            root = next((pair for u, pair in self.radicals.items() if base == frac(u)), None)
            if root and self._is_count(exponent):
                p = _lowered(p, v, 1, self.power(root[0], exponent / root[1]))
        for v in p.variables():
            base, exponent = self.powers.get(v, (ZERO, ZERO))
            orders = [d for b, d in self.radicals.values() if b == base and self._is_count(exponent * d)]
            if orders and not self._is_count(exponent):
                p = _lowered(p, v, min(orders), self.power(base, exponent * min(orders)))
        for v, (base, d) in reversed(list(self.radicals.items())):
            p = _lowered(p, v, d, base)
        return p

    def _is_count(self, exponent: Frac) -> bool:
        """Whether this is a polynomial in the integers with integer values."""
        is_polynomial = not exponent.denominator().variables() and set(exponent.variables()) <= set(self.integers)
        return is_polynomial and is_integer_valued(exponent)

    def node(self, f: Frac, names: dict[Variable, Node] | None = None) -> Node:
        """``f`` written out, without factoring; ``names`` says how its other variables are written."""
        names = {v: self.labels[v] for v in f.variables() if v in self.labels} | (names or {})
        theta = self.numbers.variable
        if theta is None or not f.has(theta):
            return expand(f, names) if names else leaf(f)
        if not self.has_radicals:
            # Without radicals, each number is best left as one element of QQbar.
            terms = monomials(f.numerator(), lambda v: v is not theta).items()
            pairs = [(monomial(m), c if not c.variables() else constant(self.complex(c))) for m, c in terms]
            return plus(*(times(c, expand(m, names)) for m, c in pairs)) / expand(f.denominator(), names)
        written, inverse = self._written_basis()
        parts = [ZERO] * len(written)
        for m, c in monomials(f, lambda v: v is theta).items():
            row = inverse.parent().row_space()(self.numbers.to_sage(monomial(m)).list()) * inverse
            parts = [part + c * frac(x) for part, x in zip(parts, row)]
        return plus(*(times(b, expand(part, names)) for b, part in zip(written, parts) if part))

    def factored(self, p: Frac) -> Node:
        """A polynomial written out as a product."""
        factors = integer_factors(p)
        unit = p / multiply(q**e for q, e in factors)
        return times(self.node(unit), *(power(self.node(q), e) for q, e in factors))

    def _written_basis(self) -> tuple[list[Node], Any]:
        """A basis of the number field from products of the numbers that made it, and the change of basis to it."""
        if self._basis is None:
            written, values = [leaf(1)], [self.numbers.field.one()]
            for node, value in zip(written, values):
                for factor, element in zip(self.needs.algebraic, self._elements):
                    if matrix(QQ, [x.list() for x in (*values, value * element)]).rank() > len(values):
                        written.append(node * factor)
                        values.append(value * element)
            self._basis = written, matrix(QQ, [x.list() for x in values]).inverse()
        return self._basis
