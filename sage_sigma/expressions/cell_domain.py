"""Signs and zeros, on a cell, of fractions in its coordinates, in generic symbols and in opaque atoms."""

from __future__ import annotations

from sage.arith.misc import is_prime

from sage_sigma.arithmetic.factorization import integer_factors
from sage_sigma.arithmetic.fraction import ZERO, Frac, frac, multiply
from sage_sigma.arithmetic.polynomial import monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.constants import Constants
from sage_sigma.expressions.functions import Gamma, Harmonic, QPochhammer, floor
from sage_sigma.expressions.functions.foreign import PI, E
from sage_sigma.expressions.genericity import (
    doubtful,
    free_coefficients,
    is_apart_from_zero,
    is_transcendental,
    keeps_off_integers,
)
from sage_sigma.expressions.nodes import Add, Leaf, Mul, Node, Pow, leaf
from sage_sigma.regions.cells import Cell, Undecided
from sage_sigma.regions.forms import is_integer_valued, linear


def in_origin(node: Node, cell: Cell) -> Node:
    """A tree in the coordinates of the cell, in the original variables."""
    return with_floors(node, cell.quotients)


def with_floors(node: Node, quotients: tuple[tuple[Variable, Frac], ...]) -> Node:
    """``node`` with each of these variables written as the floor that it is."""
    for t, form in reversed(quotients):
        node = node.substitute({t: rounded(form)})
    return node


def rounded(form: Frac) -> Node:
    """The floor of a polynomial in integers."""
    if not form.variables():
        return leaf(-(-form).ceiling())
    return leaf(form) if is_integer_valued(form) else floor(form)


def _radicand(node: Node) -> Node:
    """The base under all rational powers."""
    while isinstance(node, Pow) and (e := node.exponent.polynomial()) and e.rational():
        node = node.base
    return node


def _is_generic_pair(a: Node, q: Node) -> bool:
    """Whether ``q`` is a power of pi or of e, and ``a`` is rational in its roots. That number acts as a symbol."""
    number = _radicand(q)
    parts = [x for x in a.walk() if _radicand(x) != number]
    return number in (PI, E) and all(
        isinstance(x, Leaf | Add | Mul) or (isinstance(x, Pow) and x.exponent.integer() is not None) for x in parts
    )


class CellDomain:
    """Answers as :class:`~sage_sigma.regions.domain.Domain` does, but cuts the cell where that narrows itself."""

    narrows = False

    def __init__(self, cell: Cell, constants: Constants) -> None:
        self.cell, self.constants, self.integers = cell, constants, cell.coordinates
        self._nonzero: set[Frac] = set()
        #: The polynomials that are divided by, although their zeros are not known.
        self.undecided: list[Frac] = []

    def varies(self, v: Variable) -> bool:
        label = self.constants.labels.get(v)
        return v in self.integers or bool(label and not label.symbols.isdisjoint(self.integers))

    def _tied(self, p: Frac) -> set[Variable]:
        """The symbols and constants that the varying atoms in ``p`` depend on."""
        labels, moving = self.constants.labels, [v for v in p.variables() if self.varies(v)]
        inside = {x for v in moving if v in labels for x in labels[v].walk()}
        return {u for x in inside for u in x.symbols} | {v for v, label in labels.items() if label in inside}

    def is_rational(self, form: Frac) -> bool:
        return self.cell.is_known(form)

    def is_integer(self, form: Frac) -> bool:
        return self.cell.is_integer(form) or (form.den == 1 and all(map(self._is_whole, form.variables())))

    def _is_whole(self, v: Variable) -> bool:
        base, exponent = self.constants.powers.get(v, (ZERO, ZERO))
        if base.integer() and self.cell.is_integer(exponent):
            return base == -1 or not self.cell.is_negative(exponent)
        label = self.constants.labels.get(v)
        return v in self.integers or (isinstance(label, Gamma) and self._has_integer_argument(label))

    def _has_integer_argument(self, label: Node) -> bool:
        return isinstance(label.args[0], Leaf) and self.cell.is_integer(label.args[0].value)

    def floor(self, form: Frac) -> Frac | None:
        if self.is_integer(form):
            return form
        return self.cell.floor(form) if self.cell.is_known(form) and linear(form) is not None else None

    def negative(self, form: Frac) -> bool | None:
        """Whether the integer ``form`` is negative; ``None`` if it is no integer."""
        if self.is_integer(form):
            return self.sign_is_negative(form)
        if not self.cell.is_known(form):
            self._split_signs(form)
            self.nonzero(keeps_off_integers(form, self.constants, self.varies, self._tied(form)))
            return None
        if linear(form) is None:
            self.cell.split_residues(frac(form.variables()[0]) / form.denominator())
        t = Variable("t")
        if self.cell.space.over([t]).where_zero(form - frac(t)):
            self.cell.split_residues(form)
        return None

    def sign_is_negative(self, form: Frac) -> bool:
        """Whether a real ``form`` is negative; raises ``Undecided`` if that is not seen."""
        if self.cell.is_known(form):
            return self.cell.is_negative(form)
        self._split_signs(form)
        if not form.denominator().variables():
            # An atom that is a positive integer is 1 more than a number that is not negative.
            whole = [
                v for v in form.variables() if v not in self.integers and self._is_positive(v) and self._is_whole(v)
            ]
            shifted = form.substitute({v: frac(v) + 1 for v in whole})
            if self._has_one_sign(shifted + frac(1, 2) if self.is_integer(form) else shifted, whole):
                return self._sample_sign(shifted + frac(1, 2) if self.is_integer(form) else shifted) < 0
        raise Undecided("a sign is not decided")

    def _sample_sign(self, p: Frac) -> int:
        point = {v: frac(x) for v, x in self.cell.space.point().items()}
        return p.substitute({v: point.get(v, frac(1)) for v in p.variables()}).sign()

    def signs(self, f: Frac) -> set[Variable]:
        """The atoms in ``f`` that are 1 or -1."""
        powers = {v: self.constants.powers[v] for v in f.variables() if v in self.constants.powers}
        return {v for v, (base, exponent) in powers.items() if base == -1 and self.cell.is_integer(exponent)}

    def _split_signs(self, f: Frac) -> None:
        for v in sorted(self.signs(f), key=lambda v: v.age):
            exponent = self.constants.powers[v][1]
            self.cell.split_residues(frac(exponent.variables()[0]) / 2)

    def _is_positive(self, v: Variable) -> bool:
        base, exponent = self.constants.powers.get(v, (ZERO, ZERO))
        label = self.constants.labels.get(v)
        is_power = (base.rational() or 0) > 0 and self.cell.is_known(exponent)
        return is_power or (isinstance(label, Gamma) and self._has_integer_argument(label))

    def _has_one_sign(self, p: Frac, lowered: list[Variable]) -> bool:
        labels = {v: self.constants.labels.get(v) for v in p.variables()}
        sums = [v for v, x in labels.items() if isinstance(x, Harmonic) and min(x.indices) > 0]
        sums = [v for v in sums if self._has_integer_argument(self.constants.labels[v])]
        positive = [v for v in labels if self._is_positive(v) and v not in lowered]
        for v in sums:
            label = self.constants.labels[v]
            if not self.cell.is_negative((label.args[0].polynomial() or ZERO) - 1):
                positive.append(v)
        return self.cell.has_one_sign(p, positive, [*sums, *lowered])

    def nonzero(self, f: Frac) -> None:
        """Make sure that ``f`` has no zero on the cell, or else note it as undecided."""
        if not f:
            raise ZeroDivisionError("division by zero")
        for p, _ in integer_factors(f) if f.variables() else ():
            if p not in self._nonzero:
                if not self._has_no_zero(p):
                    self.undecided.append(p)
                self._nonzero.add(p)

    def _has_no_zero(self, p: Frac) -> bool:
        """For an irreducible polynomial."""
        constants, moving = self.constants, [v for v in p.variables() if self.varies(v)]
        if self.cell.is_known(p):
            if linear(p) is not None:
                self.cell.avoid(p)
            return linear(p) is not None or len(moving) == 1 or self.cell.has_one_sign(p)
        if p.size() == 2 and self._is_unit(p.variables()[0]):
            return True
        if not moving:
            return not doubtful(p, constants, self.varies) or is_apart_from_zero(constants.node(p))
        parts = free_coefficients(p, constants, self.varies, self._tied(p))
        if len(parts) > 1:
            return self._not_all_zero(list(parts.values()))
        self._split_signs(p)
        return self._powers_differ(p) or self._has_one_sign(p, [])

    def _not_all_zero(self, coefficients: list[Frac]) -> bool:
        if all(self.cell.is_known(c) and linear(c) is not None for c in coefficients):
            if common := self.cell.space.where_zero(*coefficients):
                self.cell.split(common)
        else:
            self.nonzero(min(coefficients, key=lambda c: (sum(map(self.varies, c.variables())), c.size())))
        return True

    def _is_unit(self, v: Variable) -> bool:
        """Whether an atom is never 0. The base of a power was made sure of when the power was taken."""
        label = self.constants.labels.get(v)
        if isinstance(label, QPochhammer):
            a, q, _ = label.args
            value = q.polynomial()
            is_regular = bool(q.symbols) or (value is not None and abs(value.rational() or 0) not in (0, 1))
            is_regular = is_regular or _is_generic_pair(a, q)
            return is_regular and (a.symbols | q.symbols).isdisjoint(self.integers)
        if isinstance(label, Pow):
            return (
                v in self.constants.powers or label.base.symbols.isdisjoint(self.integers) and not label.base.is_zero()
            )
        return isinstance(label, Gamma) or not (self.varies(v) or doubtful(frac(v), self.constants, self.varies))

    def _powers_differ(self, p: Frac) -> bool:
        """For a difference of two products of powers of primes and symbols, which is 0 where their exponents agree."""
        powers = self.constants.powers
        terms = list(monomials(p, self.varies).items())
        if len(terms) != 2 or any(v not in powers for m, _ in terms for v, _ in m):
            return False
        (upper, a), (lower, b) = terms
        exponents = {base: frac(e) for base, e in self.constants.independent_pieces(-a / b)}
        for v, e in (*upper, *((v, -e) for v, e in lower)):
            exponents[powers[v][0]] = exponents.get(powers[v][0], ZERO) + powers[v][1] * e
        if not all(self._is_independent(base) and self.cell.is_known(e) for base, e in exponents.items()):
            return False
        if doubtful(multiply(base for base in exponents if base.variables()), self.constants, self.varies):
            return False
        turns = exponents.pop(frac(-1), ZERO)
        if not turns.variables() and (turns / 2).integer() is None:
            return True
        if not exponents:
            return False
        return all(linear(e) is not None for e in exponents.values()) and self._not_all_zero(list(exponents.values()))

    def _is_exponential(self, base: Frac) -> bool:
        """Whether this is ``e`` to a power that is free of the integers. No product of such is rational in symbols."""
        v = base.variables()[0]
        label = self.constants.labels.get(v)
        return base == frac(v) and isinstance(label, Pow) and label.base == E and not self.varies(v)

    def _is_transcendental(self, base: Frac) -> bool:
        """One such number is as good as a symbol. Two together are ``doubtful``."""
        v = base.variables()[0]
        return base == frac(v) and v in self.constants.labels and is_transcendental(v, self.constants)

    def _is_root_of_symbol(self, base: Frac) -> bool:
        """That is as generic as the symbol, which has become its power."""
        v = base.variables()[0]
        label = self.constants.labels.get(v)
        if base != frac(v) or not isinstance(label, Pow) or label.exponent.symbols or self.varies(v):
            return False
        return any(label.base == leaf(u) and u in self.constants.images for u in label.symbols)

    def _is_independent(self, base: Frac) -> bool:
        if (number := base.integer()) is not None:
            return number == -1 or (number < 2**64 and bool(is_prime(number)))
        if self.constants.is_number(base):
            # It is a unit, and no root of unity.
            return base == self.constants.golden_ratio()
        if self._is_exponential(base) or self._is_root_of_symbol(base) or self._is_transcendental(base):
            return True
        return not any(self.varies(v) or v in self.constants.labels or v.relation for v in base.variables())
