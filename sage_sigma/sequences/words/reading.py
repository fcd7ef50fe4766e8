"""From expression trees to elements in words. Nothing is searched for: each step is an identity with a known start."""

from __future__ import annotations

from sage_sigma.arithmetic.factorization import signed_factors
from sage_sigma.arithmetic.fraction import Frac, frac, multiply
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import Combination, Rational, as_number, spelled
from sage_sigma.expressions.functions import Binomial, Call, Harmonic, HarmonicNumber
from sage_sigma.expressions.functions.foreign import PI
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.functions.word_forms import WordForm
from sage_sigma.expressions.nodes import Add, Constant, Leaf, Mul, Node, Pow, SumOver, leaf, power
from sage_sigma.progress import checkpoint
from sage_sigma.sequences.words.base import OF_INPUT, NotInWords, Reach, Reading, bounded, product_of, total_of
from sage_sigma.sequences.words.elements import SIGN, Element, Factor
from sage_sigma.sequences.words.foreign import Foreign, unknown
from sage_sigma.sequences.words.interior import Interior
from sage_sigma.sequences.words.ranges import read_sum
from sage_sigma.sequences.words.sums import partial_sums
from sage_sigma.sequences.words.transforms import Summing


def _is_named_number(node: Node) -> bool:
    """The constants of physicists' results. None is 0, and no relation among them is known."""
    if isinstance(node, Constant):
        return node == PI or node.key.name == "euler_gamma"
    if not isinstance(node, Call):
        return False
    first, *others = node.args
    order = first.integer() or 0
    if node.name == "polylog":
        return order > 3 and others == [leaf(frac(1, 2))]
    return not others and {"zeta": order > 1 and order % 2 == 1, "log": order == 2}.get(node.name, False)


class Reader:
    """Reads sequences in ``n``, in which the ``outer`` integers may not occur.

    With ``foreign``, other factors become its unknowns. Those in ``n`` are taken only where no integer is outer, since
    there nothing is shifted or summed any more.
    """

    def __init__(
        self,
        n: Variable,
        reach: Reach = OF_INPUT,
        summing: Summing = partial_sums,
        foreign: Foreign | None = None,
        outer: frozenset[Variable] = frozenset(),
    ) -> None:
        self.n, self.reach, self.summing, self.foreign, self.outer = n, reach, summing, foreign, outer
        self._plain = leaf(n)

    def inside(self, k: Variable) -> Reader:
        """The reader for the terms of a sum over ``k``."""
        return Reader(k, self.reach, self.summing, self.foreign, self.outer | {self.n})

    def doubling(self) -> Reader:
        """The reader for nested sums with powers of 2, if a transform may become those."""
        if self.outer or not self.foreign or not self.foreign.doubles:
            raise NotInWords
        return Reader(self.n, self.reach, self.summing, self.foreign.taking_all())

    def __call__(self, node: Node) -> Reading:
        """Raises ``NotInWords`` for anything else, and where a term of a sum has a pole."""
        if isinstance(node, Leaf):
            return self._fraction(node.value)
        if isinstance(node, Mul):
            return product_of([self(factor) for factor in node.args])
        if isinstance(node, Add):
            checkpoint()
            return total_of([self(term) for term in node.args])
        try:
            return self._atom(node)
        except NotInWords:
            return self._unknown(node)

    def _atom(self, node: Node) -> Reading:
        if isinstance(node, Harmonic):
            return self._harmonic(node)
        if isinstance(node, Pow):
            return self._power(node)
        if isinstance(node, SumOver):
            return self._sum(node)
        if isinstance(node, WordForm) and node.upper == self._plain:
            return total_of([self._beside(factor, terms) for factor, terms in node.parts()])
        if isinstance(node, Binomial):
            return self.binomial(*node.args)
        if isinstance(node, Piecewise):
            far_out = Interior(self.n, 0)
            element, start = self(far_out.formula(node))
            return Reading(element, max(start, bounded(far_out.low, self.reach.far)))
        if _is_named_number(node):
            return Reading(unknown(node))
        raise NotInWords

    def _beside(self, factor: Node, terms: Combination) -> Reading:
        words = Reading(Element({Factor(): terms}))
        return words if factor.integer() == 1 else product_of([self(factor), words])

    def _sum(self, node: SumOver) -> Reading:
        try:
            return read_sum(self, node)
        except NotInWords:
            if not self.foreign or not self.foreign.takes_all or self.outer or self.n in node.body.symbols:
                raise
        # The shifts of a foreign sum share one unknown.
        if node.lower.integer() != 1 or not (steps := self.offset(node.upper)):
            raise NotInWords
        whole = self._unknown(node.with_args(node.body, node.lower, self._plain))
        element, start = total_of([whole, self(node.gain(self._plain, steps))])
        return Reading(element, max(start, -steps))

    def _unknown(self, node: Node) -> Reading:
        if self.foreign is None or (self.outer and not node.symbols.isdisjoint({self.n, *self.outer})):
            raise NotInWords
        return Reading(self.foreign.element(node))

    def offset(self, node: Node) -> int:
        """The ``s`` of ``n + s``."""
        if node == self._plain:
            return 0
        p = node.polynomial()
        return bounded(None if p is None else (p - frac(self.n)).integer(), self.reach.far)

    def _fraction(self, f: Frac) -> Reading:
        if not f.variables():
            return Reading(Element.term(as_number(f)))
        if not self.outer.isdisjoint(f.variables()):
            raise NotInWords
        total = Element()
        for powers, c in f.terms():
            constants = frozenset((leaf(v), e) for v, e in powers if v is not self.n)
            total.include(
                Factor(0, bounded(dict(powers).get(self.n, 0), self.reach.highest), False, constants), {"": c}
            )
        return Reading(total) if f.den == 1 else product_of([Reading(total), self._inverse(f.denominator(), 1)])

    def _inverse(self, p: Frac, exponent: int) -> Reading:
        """``p^-exponent``, for a polynomial."""
        if not p or p.denominator().variables() or not self.outer.isdisjoint(p.variables()):
            raise NotInWords
        factors = signed_factors(p) if p.variables() else []
        readings = [Reading(Element.term(Rational(as_number(p / multiply(q**e for q, e in factors))) ** -exponent))]
        for q, e in factors:
            if q == frac(v := q.variables()[0]) and v is not self.n:
                readings.append(Reading(unknown(leaf(v), -e * exponent)))
            elif (s := (q - frac(self.n)).integer()) is not None and abs(s) <= self.reach.far:
                pole = Factor(s, bounded(-e * exponent, self.reach.highest))
                readings.append(Reading(Element.term(1, pole), max(0, 1 - s)))
            else:
                readings += [self._unknown(power(q, -1))] * (e * exponent)
        return product_of(readings)

    def _power(self, node: Pow) -> Reading:
        if node.base == self._plain and (e := bounded(node.exponent.integer(), self.reach.highest)) < 0:
            return Reading(Element.term(1, Factor(0, e)), 1)
        if node.base.integer() == -1 and node.exponent == self._plain:
            return Reading(Element.term(1, SIGN))
        if node.base.integer() == -1 and (x := node.exponent.polynomial()) is not None:
            constant = x.substitute({self.n: frac(0)})
            offset, slope = constant.integer(), ((x - constant) / frac(self.n)).integer()
            if offset is None or slope is None:
                raise NotInWords
            return Reading(Element.term(-1 if offset % 2 else 1, SIGN if slope % 2 else Factor()))
        e = bounded(node.exponent.integer(), self.reach.highest)
        if e > 0:
            base = self(node.base)
            return Reading(base.element**e, base.start)
        if _is_named_number(node.base):
            return Reading(unknown(node.base, e))
        if (p := node.base.polynomial()) is not None:
            return self._inverse(p, -e)
        if isinstance(node.base, Pow) and node.base.base.integer() == -1:
            return Reading(self._power(node.base).element ** -e)
        return product_of([self._unknown(power(node.base, -1))] * -e)

    def _harmonic(self, node: Harmonic) -> Reading:
        bounded(max(map(abs, node.indices)), self.reach.highest)
        word = Element.term(product=spelled(node.indices))
        if (count := node.upper.integer()) is None:
            steps = self.offset(node.upper)
            return Reading(word.shifted(steps), max(0, -steps))
        if count < 0 and isinstance(node, HarmonicNumber):
            raise NotInWords
        return Reading(word.at(bounded(max(count, 0), self.reach.highest)))

    def binomial(self, top: Node, bottom: Node) -> Reading:
        """A polynomial, since ``bottom`` is a number, or differs from ``top`` by one."""
        steps, count = self.offset(top), bottom.integer()
        start = max(0, -steps) if count is None else 0
        count = bounded(steps - self.offset(bottom) if count is None else count, self.reach.far)
        falling = multiply((frac(self.n) + steps - i) / (i + 1) for i in range(count))
        return Reading(self._fraction(falling if count >= 0 else frac(0)).element, start)
