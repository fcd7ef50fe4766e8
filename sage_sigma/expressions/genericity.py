"""What may be concluded from the independence of constants, and the numerical proof that a value is not 0.

An opaque constant acts as a variable, which is safe for showing that something is 0. That something is *not* 0, or is
no integer, follows only for the constants that are known to be free of relations.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import Any

from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, frac
from sage_sigma.arithmetic.polynomial import monomials
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.constants import Constants
from sage_sigma.expressions.enclosures import enclosure
from sage_sigma.expressions.exponentials import share_a_scale
from sage_sigma.expressions.functions import Call, Floor, Gamma, HarmonicLimit, Unspecified
from sage_sigma.expressions.functions.foreign import PI, E
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.functions.waves import Wave
from sage_sigma.expressions.nodes import Function, Leaf, Node, Pow
from sage_sigma.regions.cells import Undecided
from sage_sigma.regions.forms import is_integer_valued, linear

_PRECISIONS = (100, 1000)
_SAMPLES = (frac(5, 7), frac(-9, 7), frac(23, 7))
Varies = Callable[[Variable], bool]


def _origin(label: Node) -> Node:
    """What a constant is a root of."""
    is_root = isinstance(label, Pow) and not label.exponent.symbols and label.exponent.polynomial() is not None
    return label.args[0] if is_root else label


def is_transcendental(v: Variable, constants: Constants) -> bool:
    """By Lindemann's theorem: pi, and ``e`` to an algebraic power other than 0."""
    label, (_, exponent) = constants.labels[v], constants.powers.get(v, (ZERO, ZERO))
    is_exponential = isinstance(label, Pow) and label.base == E and bool(exponent) and constants.is_number(exponent)
    return is_exponential or _origin(label) in (PI, E)


def _has_relations(label: Node) -> bool:
    """Whether a constant in symbols may be 0 or tied to others on an open set, as ``sqrt(a^2)`` and ``sin(a)`` are."""
    if isinstance(label, Pow) and isinstance(label.base, Leaf) and label.base.symbols:
        return label.base.value.size() > 2 and not label.exponent.symbols or _is_no_symbol(label.base.value)
    return any(isinstance(x, Call | Floor | Piecewise) for x in label.walk())


def _is_no_symbol(monomial_or_sum: Frac) -> bool:
    return monomial_or_sum.size() <= 2 and monomial_or_sum != frac(monomial_or_sum.variables()[0])


def _may_be_dependent(e: Frac, f: Frac) -> bool:
    """Whether two exponents may be in one rational relation, as ``a/(a + 1)`` and ``1/(a + 1)`` are with 1."""
    return bool((e / f).rational()) or max(e.denominator().size(), f.denominator().size()) > 2


def doubtful(p: Frac, constants: Constants, varies: Varies) -> list[Variable]:
    """The constants in ``p`` that are not known to be algebraically independent of the others in it."""
    labels = {v: constants.labels[v] for v in p.variables() if v in constants.labels and not varies(v)}
    labels = {v: label for v, label in labels.items() if v.relation is None}
    numbers = [v for v, label in labels.items() if not label.symbols and not isinstance(label, Unspecified)]
    if len(numbers) == 1 and is_transcendental(numbers[0], constants):
        numbers = []
    powers = {v: constants.powers[v] for v in labels if v in constants.powers}
    roots = [
        v
        for v, (b, e) in powers.items()
        if any(u is not v and c == b and _may_be_dependent(e, f) for u, (c, f) in powers.items())
    ]
    tied = [v for v, label in labels.items() if label.symbols and (v in constants.radicals or _has_relations(label))]
    return numbers + roots + tied


def may_be_related(nodes: Iterable[Node], parameters: Collection[Variable]) -> bool:
    """Whether the constants in ``nodes``, with no symbols but ``parameters``, may obey a relation that is not seen."""
    fixed = {x for node in nodes for x in node.walk() if x.symbols <= set(parameters)}
    roots = [x for x in fixed if isinstance(x, Pow) and x.base.symbols and x.exponent.integer() is None]
    opaque = [
        x for x in fixed if x == PI or isinstance(x, Call | HarmonicLimit) or (isinstance(x, Gamma) and not x.symbols)
    ]
    return len(opaque) > 1 or any(map(_has_relations, roots))


def has_unread_angles(node: Node, parameters: Collection[Variable]) -> bool:
    """Whether the waves and exponentials in the other symbols may be related in a way that their reading misses."""
    waves = [x.args[0] for x in node.walk() if isinstance(x, Wave)]
    exponents = [x.exponent for x in node.walk() if isinstance(x, Pow) and x.base == E]
    angles = {x for x in (*waves, *exponents) if not x.symbols <= set(parameters)}
    if any(isinstance(y, Call) and y.symbols <= set(parameters) for x in angles for y in x.walk()):
        return True
    numbers = [p for x in angles for y in x.walk() if (p := y.polynomial())]
    return len(angles) > 1 and not share_a_scale(numbers)


def seems_zero(factors: Collection[Node]) -> bool:
    """Whether a product of constants may be 0 by a relation that is not known: intervals see it nowhere else."""
    suspects = [x for x in factors if any(isinstance(y, Call) or _is_odd_power(y) for y in x.walk())]
    symbols = sorted({v for x in suspects for v in x.symbols}, key=lambda v: v.name)

    def may_vanish(x: Node, sample: Frac) -> bool:
        try:
            box = enclosure(x.substitute({v: sample + frac(i, 11) for i, v in enumerate(symbols)}), _PRECISIONS[-1])
        except ZeroDivisionError:
            return True
        return box is not None and bool(box.contains_zero())

    return all(any(may_vanish(x, sample) for x in suspects) for sample in _SAMPLES)


def _is_odd_power(x: Node) -> bool:
    """A power that is neither an integer one nor an algebraic number."""
    return isinstance(x, Pow) and x.exponent.integer() is None and (bool(x.symbols) or x.base == E)


def _may_be_transcendental(label: Node) -> bool:
    """Whether the values of a sequence may be tied to pi or e, as those of ``gamma(n + 1/2)`` are."""

    def is_off_integers(x: Node) -> bool:
        return (p := x.polynomial()) is None or not is_integer_valued(p)

    functions = [
        x for x in label.walk() if isinstance(x, Function) and not isinstance(x, Floor | Piecewise | Unspecified)
    ]
    return any(isinstance(x, Call) or any(map(is_off_integers, x.args)) for x in functions)


def free_coefficients(p: Frac, constants: Constants, varies: Varies, tied: set[Variable]) -> dict[Any, Frac]:
    """The coefficients of ``p`` in its independent constants, so that it vanishes only where all of them do.

    ``tied`` has the constants that something which varies depends on, as ``q^k`` does on ``q``.
    """
    unsure, moving = set(doubtful(p, constants, varies)), [v for v in p.variables() if varies(v)]
    if any(_may_be_transcendental(constants.labels[v]) for v in moving if v in constants.labels):
        unsure |= {v for v in p.variables() if v in constants.labels and not constants.labels[v].symbols}
    for v in unsure:
        tied = tied | constants.labels[v].symbols

    def is_free(v: Variable) -> bool:
        # An algebraic number is independent over the rationals, but not over the values of other sequences.
        if v.relation is not None:
            return not (varies(v) or v in tied or unsure or any(u in constants.labels for u in moving))
        label = constants.labels.get(v)
        return not (varies(v) or v in unsure or v in tied or (label and label.symbols & tied))

    return dict(monomials(p, is_free))


def is_apart_from_zero(node: Node) -> bool:
    """Whether interval arithmetic proves that an expression without symbols is not 0."""
    boxes = (enclosure(node, bits) for bits in _PRECISIONS) if not node.symbols else ()
    return any(
        box is not None and (box.real().lower() > 0 or box.real().upper() < 0 or _off_axis(box)) for box in boxes
    )


def _off_axis(box: Any) -> bool:
    return bool(box.imag().lower() > 0 or box.imag().upper() < 0)


def keeps_off_integers(form: Frac, constants: Constants, varies: Varies, tied: set[Variable]) -> Frac:
    """A polynomial such that ``form`` is no integer wherever that is not 0; else raises ``Undecided``."""
    moving = [v for v in form.variables() if varies(v)]
    unknown = Variable("")
    # If the form is the integer u, then the polynomial below vanishes, and so do its coefficients.
    parts = free_coefficients((form - frac(unknown)).numerator(), constants, lambda v: v is unknown or varies(v), tied)
    if found := [c for c in parts.values() if not c.has(unknown)]:
        return min(found, key=Frac.size)
    if len(parts) > 1 and not moving:
        return ONE
    if _is_linear_off_integers(form, moving, constants):
        return ONE
    raise Undecided("an argument is not linear, and it is not decided where it is an integer")


def _is_linear_off_integers(form: Frac, moving: list[Variable], constants: Constants) -> bool:
    """Whether ``form`` is linear in the integers ``moving``, with an offset that no step of theirs makes an integer."""
    # Putting 0 into the denominator could raise an error, which would be taken for a pole.
    if any(v in constants.labels or form.denominator().has(v) for v in moving):
        return False
    offset = form.substitute(dict.fromkeys(moving, frac(0)))
    if linear(form - offset) is None:
        return False
    node = constants.node(offset * (form - offset).denominator())
    is_stepped = any(isinstance(x, Floor | Piecewise) for x in node.walk())
    return (bool(node.symbols) and not is_stepped) or _is_no_integer(node)


def _is_no_integer(node: Node) -> bool:
    box = None if node.symbols else enclosure(node, _PRECISIONS[0])
    return box is not None and (_off_axis(box) or box.real().lower().ceil() > box.real().upper())
