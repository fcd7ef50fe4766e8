"""The constants of one computation with limits, with the algebra on them that expansions and series share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from sage_sigma.arithmetic.factorization import factor
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac, multiply
from sage_sigma.arithmetic.polynomial import coefficient, coefficients, degree, monomial, monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.constants import atoms
from sage_sigma.asymptotics.constants.atoms import E
from sage_sigma.asymptotics.constants.named import Named
from sage_sigma.asymptotics.continuity import start_of
from sage_sigma.errors import Nameless
from sage_sigma.expressions.constants import Constants, Needs, Restart
from sage_sigma.expressions.formal import Formal
from sage_sigma.expressions.functions.foreign import sage_function
from sage_sigma.expressions.nodes import Node, is_symbol, power
from sage_sigma.expressions.parsing import algebraic_number, parse
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.sequence_limits import Limit
from sage_sigma.expressions.values import Evaluator, Point
from sage_sigma.regions.domain import Domain

_LONGEST_PERIOD = 24
#: A closed form in a larger number field would take long, and could not be read.
_LARGEST_FIELD = 16


def call(name: str, *args: Node) -> Node:
    """What Sage makes of its function of this name. An index would come back from there as a symbol, so it stays."""
    if not all(is_symbol(v) for arg in args for v in arg.symbols):
        return atoms.call(name, *args)
    return parse(sage_function(name)(*map(to_symbolic, args)))


class _SmallField(Constants):
    def algebraic(self, value: Any, node: Node) -> Frac:
        try:
            return super().algebraic(value, node)
        except Restart:
            present = self.numbers.field.degree()
            # The degree of the number over the field is at most its own.
            if present * min(value.degree(), 2 if present > 2 else _LARGEST_FIELD + 1) > _LARGEST_FIELD:
                self.needs.algebraic.pop()
                raise Nameless from None
            raise


class _WithLimits(Evaluator):
    """Takes a limit for an opaque constant, which is right for those that are known to exist.

    So it does with a function that jumps at integers, since its formula for generic values would be wrong there.
    """

    def __init__(self, constants: Constants) -> None:
        super().__init__(constants, Domain(Variable("k")))
        self._limits: dict[Hashable, Frac] = {}
        self._keys = Formal()
        #: Makes sure that the gamma function has no pole at this argument, or says that it cannot.
        self.avoids_poles: Callable[[Frac], bool] = lambda start: False

    def __call__(self, node: Node, at: Point = {}) -> Frac:  # noqa: B006 (never changed)
        if self._may_jump(node, at):
            return self.constants.opaque(node.with_args(*(self.constants.node(self(x, at)) for x in node.args)))
        if not isinstance(node, Limit):
            return super().__call__(node, at)
        node = node.substitute({v: self.constants.node(x) for v, x in at.items()})
        if (key := self._keys.key(node)) not in self._limits:
            self._limits[key] = self.constants.opaque(node)
        return self._limits[key]

    def _may_jump(self, node: Node, at: Point) -> bool:
        if (start := start_of(node)) is None or not self.constants.node(self(node.args[1], at)).symbols:
            return False
        return not self.avoids_poles(self(start, at))


class Setting:
    def __init__(self, needs: Needs, integers: Iterable[Variable] = (), real_angles: bool = True) -> None:
        """Unless it has ``real_angles``, ``exp(I x)`` for a symbol ``x`` is a constant like any other."""
        self._real_angles = real_angles
        self.constants = _SmallField(needs, tuple(integers))
        self.evaluate = _WithLimits(self.constants)
        self.named = Named(self.evaluate)
        #: For each variable that stands for ``exp(I x)``, the angle ``x``.
        self.angles: dict[Variable, Frac] = {}

    def written(self, f: Frac, names: dict[Variable, Node] | None = None) -> Node:
        return self.named.written(self.without_angles(f), names)

    def symbols(self, f: Frac) -> set[Variable]:
        """The parameters that a constant depends on."""
        labels = self.constants.labels
        own = [labels[v].symbols if v in labels else {v} for v in f.variables() if v.relation is None]
        return set().union(*own)

    def line(self, node: Node, k: Variable) -> tuple[Frac, Frac] | None:
        """``(a, b)`` if ``node`` is ``a k + b``."""
        found = self.polynomial(node, k)
        return None if found is None or max(found, default=0) > 1 else (found.get(1, ZERO), found.get(0, ZERO))

    def polynomial(self, node: Node, k: Variable) -> dict[int, Frac] | None:
        """The coefficients, if ``node`` is a polynomial in ``k``."""
        f = self.rational(node, k)
        return None if f is None or f.denominator().has(k) else coefficients(f, k)

    def rational(self, node: Node, k: Variable) -> Frac | None:
        """``node`` as a rational function of ``k``, if it is written as one."""
        if k not in node.symbols:
            return self.named.of(node)
        if node.saved_name == "leaf":
            return self.evaluate(node)
        if node.saved_name == "pow" and (e := node.args[1].integer()) is not None:
            return None if (base := self.rational(node.args[0], k)) is None else self.constants.power(base, frac(e))
        if node.saved_name not in ("add", "mul"):
            return None
        parts = []
        for arg in node.args:
            if (part := self.rational(arg, k)) is None:
                return None
            parts.append(part)
        return add(parts) if node.saved_name == "add" else multiply(parts)

    def exp(self, x: Frac) -> Frac:
        """``exp(x)``, with a variable for each ``exp(I y)``, so that its powers multiply as they should."""
        theta = self.constants.numbers.variable
        if theta is None or not x.has(theta):
            return self.named.exp(x)
        result, below = ONE, x.denominator()
        for m, c in monomials(x.numerator(), lambda v: v is not theta).items():
            part, z = monomial(m) / below, self.constants.complex(c)
            if z.imag().is_zero() or (part / self.named.pi).rational():
                result *= self.named.exp(c * part)
                continue
            real = self._number(z.real())
            result *= self.named.exp(real * part) * self._turn((c - real) * part / self.named.imaginary_unit)
        return result

    def _number(self, z: object) -> Frac:
        return self.evaluate(algebraic_number(z))

    def _turn(self, angle: Frac) -> Frac:
        count = angle.leading_integer()
        unit = angle / count
        value = self.constants.opaque(power(E, self.constants.node(unit * self.named.imaginary_unit)))
        if self._real_angles or not self.symbols(unit):
            self.angles[value.variables()[0]] = unit
        return value**count

    def polar(self, f: Frac) -> tuple[Frac, Frac]:
        """``(c, x)`` with ``f = c exp(I x)``, where ``x`` takes in the variables for angles that are factors."""
        angle = ZERO
        for v in f.variables():
            if v in self.angles:
                e = min(coefficients(f.numerator(), v)) - min(coefficients(f.denominator(), v))
                f, angle = f / frac(v) ** e, angle + self.angles[v] * e
        return f, angle

    def without_angles(self, f: Frac) -> Frac:
        """``f`` in cosines and sines. The denominator is centred first, which makes a real one a sum of cosines."""
        if not any(v in self.angles for v in f.variables()):
            return f

        def waves(p: Frac) -> list[tuple[Frac, Frac]]:
            terms = monomials(p, self.angles.__contains__).items()
            return [(add(self.angles[v] * e for v, e in m), c) for m, c in terms]

        above, below = waves(f.numerator()), waves(f.denominator())
        centre, unit = add(angle for angle, _ in below) / len(below), self.named.imaginary_unit
        num, den = (add(c * self.named.exp(unit * (x - centre)) for x, c in own) for own in (above, below))
        return num / den

    def period_of(self, base: Frac) -> int | None:
        """The order of a root of unity."""
        if not self.constants.is_number(base) or (not base.variables() and base not in (ONE, -ONE)):
            return None
        return next((p for p in range(1, _LONGEST_PERIOD + 1) if base**p == 1), None)

    def any_root(self, f: Frac, order: int) -> Frac:
        """Some number whose power of this order is ``f``, with as few radicals as can be."""
        if order == 1 or not f:
            return f
        f, angle = self.polar(f)
        root = self.exp(self.named.imaginary_unit * angle / order) if angle else ONE
        rest = ONE
        for p, e in self.constants.pieces(f):
            whole, left = divmod(e, order)
            if p == -1 and order % 2:
                whole, left = e, 0
            root *= p**whole
            if p.variables() or p == -1:
                root *= self.constants.power(p, frac(1, order)) ** left if left else ONE
            else:
                rest *= p**left
        return root * self.constants.power(rest, frac(1, order))

    def roots(self, f: Frac, k: Variable) -> Counter[Frac]:
        """The zeros of a rational function, and its poles with negative multiplicities, if they have short radicals."""
        found: Counter[Frac] = Counter()
        for p, e in factor(f, k) if f.has(k) else ():
            for root in self._roots(p, k):
                found[root] += e
        return Counter({root: e for root, e in found.items() if e})

    @staticmethod
    def has_radicals(p: Frac, k: Variable) -> bool:
        """Whether :meth:`roots` finds those of an irreducible polynomial."""
        centred = _centred(p, k)[1]
        return len(centred) <= 2 or set(centred) == {0, 2, 4}

    def _roots(self, p: Frac, k: Variable) -> list[Frac]:
        d, (centre, centred) = degree(p, k), _centred(p, k)
        if d == 1:
            return [centre]
        if len(centred) == 2:
            root, turn = self.any_root(-centred[0], d), self.constants.root_of_unity(d)
            return [centre + root * turn**j for j in range(d)]
        if d == 4 and set(centred) == {0, 2, 4}:
            half = centred[2] / 2
            gap = self.any_root(half**2 - centred[0], 2)
            return [centre + self.any_root(-half + gap * s, 2) * t for s in (1, -1) for t in (1, -1)]
        raise Nameless


def _centred(p: Frac, k: Variable) -> tuple[Frac, dict[int, Frac]]:
    """The mean of the roots of a monic polynomial, and its coefficients around that."""
    centre = -coefficient(p, k, degree(p, k) - 1) / degree(p, k)
    return centre, coefficients(p.substitute({k: frac(k) + centre}), k)
