"""Whether two trees are alike but for the names of their indices, the arrangement of their arithmetic, and floors.

Trees that are alike have the same value, and have one at the same points: what may lack a value is never cancelled.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence

from sage_sigma.arithmetic.factorization import integer_factors
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, common_denominator, frac, multiply
from sage_sigma.arithmetic.polynomial import bounded_power
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions import Floor, Gamma, HarmonicSum, as_binder
from sage_sigma.expressions.functions.foreign import Sealed
from sage_sigma.expressions.nodes import Add, Binder, Leaf, Mul, Node, Pow
from sage_sigma.expressions.sequence_limits import Limit
from sage_sigma.regions.cells import Cell, Refine, cells_of
from sage_sigma.regions.forms import is_integer_valued, linear, whole_part
from sage_sigma.regions.region import Region

_HIGHEST_POWER = 1000
#: A harmonic sum with more indices is not written out, which takes several calls for each.
_DEEPEST = 30
#: A product of atoms, by their numbers, with natural exponents. An inverse is an atom of its own.
Monomial = frozenset[tuple[int, int]]
#: Each monomial with its coefficient, a polynomial in symbols and floors. One whose coefficient is 0 is kept.
Key = frozenset[tuple[Monomial, Frac]]
Indices = Mapping[Variable, Frac]
_UNIT: Monomial = frozenset()


def _constant(p: Frac) -> Key:
    return frozenset([(_UNIT, p)] if p else [])


def _polynomial(key: Key) -> Frac | None:
    return add(c for _, c in key) if all(m == _UNIT for m, _ in key) else None


class Formal:
    """Gives alike trees equal keys. Floors are resolved as far as ``cell`` allows, in whose coordinates trees are."""

    def __init__(self, cell: Cell | None = None) -> None:
        self._cell = cell
        self._atoms: dict[Hashable, int] = {}
        self._floors: dict[Frac, Variable] = {}
        #: The variable for the index at each depth.
        self._levels: list[Variable] = []
        self._known: dict[Hashable, Key] = {}

    def key(self, node: Node, indices: Indices = {}, depth: int = 0) -> Key:  # noqa: B006 (never changed)
        memo = (node, depth, *(indices.get(v) for v in node.symbols))
        if memo not in self._known:
            self._known[memo] = self._key(node, indices, depth)
        return self._known[memo]

    def term_key(self, node: Binder | Limit, indices: Indices = {}, depth: int = 0) -> Key:  # noqa: B006 (never changed)
        """The key of the term of a sum or product."""
        if depth == len(self._levels):
            self._levels.append(Variable("i"))
        return self.key(node.body, {**indices, node.index: frac(self._levels[depth])}, depth + 1)

    def _atom(self, *description: object) -> Key:
        return frozenset([(frozenset([(self._atoms.setdefault(description, len(self._atoms)), 1)]), ONE)])

    def _key(self, node: Node, indices: Indices, depth: int) -> Key:
        if isinstance(node, Leaf):
            num, den = (_constant(p.substitute(indices)) for p in (node.value.numerator(), node.value.denominator()))
            return num if node.value.den == 1 else self._product([num, self._inverse(den)])
        if isinstance(node, Sealed):
            return self.key(node.args[0], indices, depth)
        if isinstance(node, HarmonicSum) and len(node.indices) <= _DEEPEST:
            node = as_binder(node)
        if isinstance(node, Binder):
            ends = [self._floor(self.key(x, indices, depth)) for x in (-node.lower, node.upper)]
            return self._atom(node.saved_name, self.term_key(node, indices, depth), *ends)
        if isinstance(node, Limit):
            return self._atom(node.saved_name, self.term_key(node, indices, depth))
        keys = [self.key(arg, indices, depth) for arg in node.args]
        if isinstance(node, Add):
            return _sum(keys)
        if isinstance(node, Mul):
            return self._product(keys)
        if isinstance(node, Pow):
            return self._power(node, *keys)
        if isinstance(node, Floor):
            return self._floor(keys[0])
        return self._atom(node.saved_name, None if isinstance(node, Gamma) else node.key, *keys)

    def _product(self, keys: Sequence[Key]) -> Key:
        """A polynomial is multiplied into a bracket, but brackets are not multiplied out."""
        coefficient = multiply(p for key in keys if (p := _polynomial(key)) is not None)
        others = [key for key in keys if _polynomial(key) is None]
        if len(others) == 1:
            return _sum([frozenset((m, c * coefficient) for m, c in others[0])])
        exponents: Counter[int] = Counter()
        for key in others:
            ((m, c),) = key if len(key) == 1 else self._bracket(key)
            exponents.update(dict(m))
            coefficient *= c
        return _sum([frozenset([(frozenset(exponents.items()), coefficient)])])

    def _bracket(self, key: Key) -> Key:
        """A sum as one atom, times the common factor of its coefficients."""
        coefficients = [c for _, c in sorted(key, key=lambda term: sorted(term[0])) if c] or [ONE]
        common = coefficients[0] / common_denominator(c / coefficients[0] for c in coefficients)
        ((atom, _),) = self._atom("bracket", frozenset((m, c / common) for m, c in key))
        return frozenset([(atom, common)])

    def _inverse(self, key: Key) -> Key:
        if not (p := _polynomial(key)):
            return self._atom("inverse", key)
        factors = [(q * q.sign(), e) for q, e in integer_factors(p)] if p.variables() else []
        unit = multiply(q**e for q, e in factors) / p
        return self._product([_constant(unit), *(self._atom("inverse", q) for q, e in factors for _ in range(e))])

    def _power(self, node: Pow, base: Key, exponent: Key) -> Key:
        p = _polynomial(exponent)
        e = None if p is None else p.integer()
        if e == 0 or _polynomial(base) == 1:
            return _constant(ONE)
        if e is None or abs(e) > _HIGHEST_POWER:
            return self._atom("power", base, exponent)
        if e > 0 and (x := _polynomial(base)) is not None:
            return _constant(bounded_power(x, e))
        if e < 0:
            # The reciprocal of the gamma function has a value, 0, where that has none.
            base = self._atom("reciprocal", base) if isinstance(node.base, Gamma) else self._inverse(base)
        return self._product([base] * abs(e))

    def _floor(self, key: Key) -> Key:
        x, own = _polynomial(key), (*(self._cell.coordinates if self._cell else ()), *self._levels)
        if x is None:
            is_floor = any(key == self._atom(*description) for description in self._atoms_of("floor"))
            return key if is_floor else self._atom("floor", key)
        is_whole = all(v in own or v in self._floors.values() for v in x.variables())
        if is_whole and is_integer_valued(x):
            return key
        whole = whole_part(x) if is_whole and linear(x) is not None else ZERO
        if not (rest := x - whole).variables():
            return _constant(whole)
        if self._cell and self._cell.is_known(rest) and linear(rest) is not None:
            return _constant(whole + self._cell.floor(rest))
        return _constant(whole + frac(self._floors.setdefault(rest, Variable("f"))))

    def _atoms_of(self, kind: str) -> list[tuple[object, ...]]:
        return [x for x in self._atoms if isinstance(x, tuple) and x[0] == kind]


def _sum(keys: Iterable[Key]) -> Key:
    total: dict[Monomial, Frac] = {}
    for key in keys:
        for m, c in key:
            total[m] = total[m] + c if m in total else c
    return frozenset((m, c) for m, c in total.items() if m or c)


def same(a: Node, b: Node, region: Region) -> bool:
    """Whether the trees are alike on ``region``."""
    if a == b:
        return True
    formal = Formal()
    if formal.key(a) == formal.key(b):
        return True
    pending = cells_of(region.onto(a.symbols | b.symbols))
    while pending:
        cell = pending.pop()
        formal = Formal(cell)
        try:
            if formal.key(a.substitute(cell.images)) != formal.key(b.substitute(cell.images)):
                return False
        except Refine as refined:
            pending += refined.cells
    return True
