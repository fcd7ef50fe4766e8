"""Harmonic numbers and harmonic sums, with the polygamma functions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, cast

from sage.functions.log import harmonic_number
from sage.functions.transcendental import zeta
from sage.misc.latex import latex
from sage.rings.infinity import infinity
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.element import parent as parent_of
from sage.symbolic.constants import euler_gamma
from sage.symbolic.expression import Expression
from sage.symbolic.function import Function as SageFunction
from sage.symbolic.ring import SR

from sage_sigma import limits
from sage_sigma.arithmetic.fraction import ONE, ZERO, Frac, add, frac, multiply
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import WordValues, as_fraction, spelled
from sage_sigma.errors import DivergentSumError
from sage_sigma.expressions.digits import digits
from sage_sigma.expressions.functions.base import Read, Translation, Write, reads, reads_operands
from sage_sigma.expressions.functions.foreign import LAWS, Call, Laws
from sage_sigma.expressions.functions.named_sums import NamedSum
from sage_sigma.expressions.harmonic_digits import continued_digits, is_enclosing, is_far, is_float, limit_digits, meant
from sage_sigma.expressions.held import HeldFunction, exact_integer
from sage_sigma.expressions.nodes import (
    Binder,
    Function,
    Mul,
    Node,
    Operand,
    Pow,
    as_node,
    is_infinite,
    is_symbol,
    leaf,
    power,
    summed,
    times,
)
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.words import in_basis, is_in_basis, suits_a_tower

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator, Point

#: A harmonic sum with more terms than this stays a symbol, since its value has as many digits.
LONGEST_HARMONIC = 5000
#: One that is asked for is worked out until its terms times its weight, about the bits of its value, pass this.
_LARGEST_EXACT = 60_000
#: Up to this product, all its values are kept in a table, which is far quicker than a tree for its terms.
_TABULATED = 3000

_sage_index = lru_cache(maxsize=256)(SR)


class HarmonicSumFunction(HeldFunction):
    r"""
    The harmonic sum `S_{a_1, \dots, a_r}(n)`: the sum of `\prod_j \operatorname{sign}(a_j)^{i_j} / i_j^{|a_j|}` over
    `n \geq i_1 \geq \dots \geq i_r \geq 1`.

    INPUT: a list of nonzero integers and the upper bound. The indices may also be given one by one. A sum with
    very many terms stays held, and ``n()`` gives its digits.

    The bound may be ``oo``, unless the first index is 1. That constant stays held; it has digits, and enclosures in
    ball and interval fields.

    At any other real or complex number, the digits are those of the analytic continuation from the even integers. It
    has its poles at the negative integers. At an integer, even if it is given as a float, the value is always that of
    the sum itself. So it is 0 at the negative integers, and with a negative index it differs from the continuation at
    the odd ones.

    EXAMPLES::

        sage: from sage_sigma import harmonic_sum
        sage: n = var('n')
        sage: s = harmonic_sum([2, -1], n); s
        harmonic_sum(2, -1, n)
        sage: s.subs(n=3), harmonic_sum([2, -1], 3)
        (-263/216, -263/216)
        sage: latex(s)
        S_{2,-1}\left(n\right)
        sage: loads(dumps(s))
        harmonic_sum(2, -1, n)

    At infinity, and between the integers::

        sage: harmonic_sum([2, 1], oo), harmonic_sum([2, 1], oo).n(100)
        (harmonic_sum(2, 1, +Infinity), 2.4041138063191885707994763230)
        sage: harmonic_sum([1, 2], oo)
        Traceback (most recent call last):
        ...
        DivergentSumError: the harmonic sum with the indices [1, 2] diverges, since the first is 1
        sage: harmonic_sum([2, 1], 1/2), harmonic_sum([2, 1], 0.5)
        (harmonic_sum(2, 1, 1/2), 0.651737200781046)
        sage: harmonic_sum([2, 1], 1/2 + I).n(30)
        1.0392223 + 0.66063166*I
        sage: [harmonic_sum([-1], z).n(20) for z in (2, 2 + 10^-9, 3, 3 + 10^-9)]
        [-0.50000, -0.50000, -0.83333, -0.55296]
    """

    def __init__(self) -> None:
        # The bound reaches _evalf_ as it is: rounded, it could land on an integer, or lose digits near a pole.
        super().__init__("harmonic_sum", 0, "sage_sigma.sequences.functions", evalf_params_first=False)

    def __call__(self, *args: Any, **options: Any) -> Any:
        if len(args) == 2 and isinstance(args[0], list | tuple):
            args = (*args[0], args[1])
        elif len(args) < 2:
            raise TypeError("harmonic_sum takes a list of indices and an upper bound")
        *indices, bound = args
        # Compiled functions and ball fields turn the indices into floats too.
        word = [meant(a) if is_float(bound) else SR(a) for a in indices]
        if not all(not is_float(a) and exact_integer(a) for a in word):
            raise ValueError(f"the indices of a harmonic sum are nonzero integers, not {indices}")
        if not word:
            return ZZ(1)
        if is_float(bound) and not isinstance(bound, Expression) and not options.get("hold"):
            return self._evalf_(*word, bound, parent=parent_of(bound))
        return super().__call__(*(map(ZZ, word) if is_float(bound) else indices), bound, **options)

    def held(self, indices: Sequence[int], bound: Expression) -> Expression:
        """The sum at a bound that is known not to be a number. Without the checks it is made far sooner."""
        return SageFunction.__call__(self, *map(_sage_index, indices), bound, hold=True)

    def _method_arguments(self, *args: Any) -> tuple[Any, ...]:
        # Ball fields ask for this, and Sage's default takes one argument only.
        return args

    def _eval_(self, *args: Any) -> Any:
        if SR(args[-1]).is_infinity():
            return _require_limit(tuple(int(ZZ(a)) for a in args[:-1]), SR(args[-1]))
        if is_float(args[-1]):
            return None
        n, word = exact_integer(args[-1]), [int(ZZ(a)) for a in reversed(args[:-1])]
        weight = sum(map(abs, word))
        if n is None or n * weight > (_LARGEST_EXACT if n > LONGEST_HARMONIC else limits.STEPS):
            return None
        totals = [QQ(0)] * len(word)
        for i in range(1, n + 1):
            inner = QQ(1)
            for level, a in enumerate(word):
                inner = totals[level] = totals[level] + inner / (ZZ(i) ** abs(a) * (-1 if a < 0 and i % 2 else 1))
        return totals[-1]

    def _evalf_(self, *args: Any, parent: Any = None, **options: Any) -> Any:
        word, z = tuple(int(ZZ(meant(a))) for a in args[:-1]), meant(args[-1])
        if z.is_infinity():
            _require_limit(word, z)
            return limit_digits(word, parent)
        if z.variables():
            raise TypeError(f"harmonic_sum has no numerical value at {z}")
        n = None if is_float(z) else exact_integer(z)
        if n is not None and n <= 0:
            return digits(SR(0), parent)
        if n is not None and (is_enclosing(parent) or not is_far(n, parent)):
            return digits(self(*word, n, hold=True), parent)
        return continued_digits(word, z, parent, is_odd=n is not None and n % 2 == 1)

    def _print_latex_(self, *args: Any) -> str:
        return rf"S_{{{','.join(map(str, args[:-1]))}}}\left({latex(args[-1])}\right)"


def _require_limit(word: tuple[int, ...], bound: Expression) -> None:
    if not bound.is_positive_infinity():
        raise ValueError(f"a harmonic sum has no value at {bound}")
    if word[0] == 1:
        raise DivergentSumError(f"the harmonic sum with the indices {list(word)} diverges, since the first is 1")


sage_harmonic_sum = HarmonicSumFunction()


class _Terms(dict[tuple[int, ...], Binder]):
    """One sum for all upper bounds, so that the evaluator finds its partial sums again."""

    def __missing__(self, indices: tuple[int, ...]) -> Binder:
        return self.setdefault(indices, _written_out(indices, 0))


class _Anchors(dict[tuple[int, ...], int]):
    """For each list of indices, the large upper bound whose opaque constant serves the bounds near it."""


class Harmonic(Function):
    __slots__ = ()
    key: tuple[int, ...]

    @property
    def indices(self) -> tuple[int, ...]:
        return self.key

    @property
    def upper(self) -> Node:
        return self.args[0]

    def _own_depth(self) -> int:
        return len(self.indices)

    def _reads_as_harmonic_number(self) -> bool:
        return True

    def to_sage(self, write: Write) -> Expression:
        indices, n, hold = self.indices, write(self.upper), (self.upper.integer() or 0) > LONGEST_HARMONIC
        if not self._reads_as_harmonic_number():
            if n.is_symbol():
                return sage_harmonic_sum.held(indices, n)
            return SR(sage_harmonic_sum(list(indices), n, hold=hold))
        # At a symbol there is nothing to evaluate, and Sage is slow to find that out.
        if hold or n.is_symbol():
            return harmonic_number(n, _sage_index(indices[0]), hold=True)
        return SR(harmonic_number(n, ZZ(indices[0])))

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        upper, count = xs[0], xs[0].integer()
        if count is not None and 0 < count * sum(map(abs, self.indices)) <= _TABULATED:
            return as_fraction(evaluate.memory(WordValues).column(spelled(self.indices), count)[count])
        terms = evaluate.memory(_Terms)[self.indices]
        if evaluate.domain.negative(upper):
            if isinstance(self, HarmonicNumber):
                raise ZeroDivisionError("a harmonic number has a pole")
            return ZERO
        if count is not None and count <= LONGEST_HARMONIC:
            return evaluate.by_terms(terms, {}, ONE, count)
        if count is None and upper.rational() is not None and not isinstance(self, HarmonicNumber):
            raise ValueError(f"a bound of {to_symbolic(self)} is not an integer")
        if count is None and not is_in_basis(self.indices) and suits_a_tower([self.indices]):
            # The sums with Lyndon words are independent, and the quasi-shuffle product gives all others.
            bound, expansion = evaluate.constants.node(upper), in_basis(self.indices).items()
            return add(multiply(evaluate(harmonic(word, bound)) for word in m) * frac(c) for m, c in expansion)
        steps = (upper - evaluate.origin(self.indices, upper, upper - upper.ceiling())).ceiling()
        if count is not None:
            anchors = evaluate.memory(_Anchors)
            if abs(steps - anchors.setdefault(self.indices, steps)) > 100:
                anchors[self.indices] = steps
            steps -= anchors[self.indices]
        limits.require(steps, limits.TERMS, "the shift of a sum's bound")
        bound = evaluate.constants.node(upper - steps)
        evaluate.domain.negative(upper - steps)
        rest = evaluate(terms.gain(bound, steps))
        return evaluate.constants.opaque(harmonic(self.indices, bound)) + rest

    def element(self, translate: Translation) -> Frac:
        return translate.over_range(self)


class HarmonicNumber(Harmonic):
    """Sage's harmonic number, with one positive index. It has poles at the negative integers."""

    __slots__ = ()
    saved_name = "harmonic_number"

    def element(self, translate: Translation) -> Frac:
        translate.slope(self.upper, self)
        if translate.domain.negative(translate(self.upper)):
            raise ZeroDivisionError("a harmonic number has a pole")
        return super().element(translate)


class HarmonicSum(Harmonic):
    """A nested sum, which is empty at the negative integers."""

    __slots__ = ()
    saved_name = "harmonic_sum"

    def bounds(self) -> Sequence[Node]:
        return self.args

    def _reads_as_harmonic_number(self) -> bool:
        """That has poles, so the bound must not be negative at natural numbers. An index may run anywhere."""
        bound = self.upper.polynomial()
        if self.indices[1:] or self.indices[0] < 0 or bound is None or not all(map(is_symbol, self.symbols)):
            return False
        return all(c > 0 for _, c in bound.numerator().terms())


class HarmonicLimit(Function):
    """A convergent harmonic sum at infinity. It has no arguments, and its key is the word."""

    __slots__ = ()
    saved_name = "harmonic_limit"
    key: tuple[int, ...]

    @property
    def indices(self) -> tuple[int, ...]:
        return self.key

    def to_sage(self, write: Write) -> Expression:
        return SR(sage_harmonic_sum(list(self.indices), infinity))


def harmonic(indices: tuple[int, ...], upper: Operand) -> Node:
    """The harmonic sum with these indices, as a harmonic number where it is one."""
    if not indices:
        return leaf(1)
    return (HarmonicNumber if len(indices) == 1 and indices[0] > 0 else HarmonicSum)((as_node(upper),), indices)


def in_harmonic_numbers(node: Node) -> Node:
    """``node`` with harmonic numbers wherever a harmonic sum is one. It may have more poles, but no other values."""
    if isinstance(node, HarmonicSum):
        return harmonic(node.indices, in_harmonic_numbers(node.upper))
    return node.with_args(*map(in_harmonic_numbers, node.args)) if node.args else node


def as_binder(node: Node) -> Binder:
    """A harmonic or other named sum written out as a sum; a sum or product itself."""
    if isinstance(node, NamedSum):
        return node.written_out()
    return _written_out(node.indices, node.upper) if isinstance(node, Harmonic) else cast(Binder, node)


def _written_out(indices: tuple[int, ...], upper: Operand) -> Binder:
    first, j = indices[0], Variable("j")
    return summed(times(power(-1, j) if first < 0 else 1, power(j, -abs(first)), harmonic(indices[1:], j)), j, 1, upper)


def harmonic_word(body: Node, index: Variable) -> tuple[int, ...]:
    """The indices of the harmonic sum that has this summand, if there is one."""
    j, sign, weight = leaf(index), 1, 0
    rest: tuple[int, ...] = ()
    for factor in body.args if isinstance(body, Mul) else (body,):
        if isinstance(factor, Harmonic) and factor.upper == j and not rest:
            rest = factor.indices
        elif factor == power(-1, j):
            sign = -sign
        elif isinstance(factor, Pow) and factor.base == j and (e := factor.exponent.integer() or 0) < 0:
            weight -= e
        else:
            return ()
    return (sign * weight, *rest) if weight else ()


@reads_operands("harmonic_sum")
def _harmonic_sum(read: Read, operands: Sequence[Expression]) -> Node:
    limits.require(len(operands) - 1, limits.NESTING, "the depth of a harmonic sum")
    word, upper = tuple([int(a.pyobject()) for a in operands[:-1]]), read(operands[-1])
    if is_infinite(upper):
        _require_limit(word, to_symbolic(upper))
        return HarmonicLimit((), word)
    return HarmonicSum((upper,), word)


@reads("harmonic_number", "gen_harmonic_number")
def _harmonic_number(upper: Node, order: Node | None = None) -> Node:
    order, j = order or leaf(1), Variable("j")
    return harmonic((m,), upper) if (m := order.integer() or 0) > 0 else summed(power(j, -order), j, 1, upper)


@reads_operands("psi")
def _psi(read: Read, operands: Sequence[Expression]) -> Node | None:
    m = read(operands[0]).integer() if operands[1:] else 0
    if m is None or m < 0:
        return None
    limit = read(SR(zeta(m + 1) if m else euler_gamma))
    return (harmonic((m + 1,), read(operands[-1]) - 1) - limit) * (-1) ** m * frac(ZZ(m).factorial())


def _psi_value(node: Call, evaluate: Evaluator, at: Point) -> None:
    """The values of series have ``psi`` as a call. Only its poles are known here."""
    if evaluate.domain.negative(evaluate(node.args[-1], at) - 1):
        raise ZeroDivisionError("the polygamma function has a pole")


LAWS["psi"] = Laws(_psi_value, lambda node, translate: translate.unsupported(node))
