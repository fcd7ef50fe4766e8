"""From a tree to its expansion."""

from __future__ import annotations

import math
from fractions import Fraction

from sage.arith.misc import bernoulli

from sage_sigma.arithmetic.fraction import ONE, Frac, add, frac
from sage_sigma.arithmetic.polynomial import coefficients, leading_coefficient
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.asymptotics.antidifferences import antidifference
from sage_sigma.asymptotics.convergence import is_summable, remainder_falls
from sage_sigma.asymptotics.elementary import WAVES, Elementary
from sage_sigma.asymptotics.expansions import LOG, UNIT, Expansion, Exponent, Scale, Size, power_of_index
from sage_sigma.asymptotics.harmonic import many_sums, with_limit
from sage_sigma.asymptotics.rewriting import Rewriting
from sage_sigma.asymptotics.series.values import regularised
from sage_sigma.asymptotics.setting import E
from sage_sigma.asymptotics.sizes import Deeper, Sizes
from sage_sigma.asymptotics.writing import written_terms
from sage_sigma.errors import Nameless, UnsupportedExpressionError
from sage_sigma.expressions.functions import Absolute, Call, Gamma, Harmonic, as_binder, gamma, harmonic
from sage_sigma.expressions.functions.foreign import PI
from sage_sigma.expressions.nodes import (
    Add,
    Binder,
    Leaf,
    Mul,
    Node,
    Pow,
    ProductOver,
    SumOver,
    leaf,
    multiplied,
    plus,
    power,
    summed,
    times,
)
from sage_sigma.expressions.printing import is_whole, to_symbolic
from sage_sigma.expressions.sequence_limits import infinite
from sage_sigma.progress import checkpoint
from sage_sigma.regions.region import Region


class Expander:
    """Expands for large ``n``. Parameters are analytic in what it gives, under the conditions that it asks for."""

    def __init__(self, sizes: Sizes, n: Variable, order: int, is_rough: bool = False) -> None:
        """If it ``is_rough``, the roots in Stirling's constant stay opaque: that is quicker, but hides cancellation."""
        self._is_rough = is_rough
        self.sizes, self.facts, self.n, self.setting = sizes, sizes.facts, n, sizes.facts.setting
        self.functions, self.named = Elementary(sizes, order), self.setting.named
        self.rewriting = Rewriting(self.facts, n)
        self._known: dict[Node, Expansion] = {}

    def __call__(self, node: Node) -> Expansion:
        if node not in self._known:
            checkpoint()
            self._known[node] = self._expanded(node)
        return self._known[node]

    def _expanded(self, node: Node) -> Expansion:
        if self.n not in node.symbols:
            return Expansion.term(self.rewriting.constant(node))
        if (simpler := self.rewriting.rewritten(node)) is not None:
            return self(simpler)
        if isinstance(node, Leaf):
            f = self.setting.evaluate(node)
            if not f.denominator().has(self.n):
                return self._polynomial(f)
            return self._polynomial(f.numerator()) * self.functions.power(self._polynomial(f.denominator()), -ONE)
        if isinstance(node, Add):
            in_words, others = many_sums(self, node)
            return Expansion.total([*in_words, *map(self, others)])
        if isinstance(node, Mul):
            result = UNIT
            for factor in node.args:
                result *= self(factor)
            return result
        if isinstance(node, Pow):
            return self._power(node.base, node.exponent)
        if isinstance(node, Gamma):
            return self._stirling(*self.rewriting.line(node.args[0], node))
        if isinstance(node, Harmonic):
            return self._harmonic(node)
        if isinstance(node, Binder):
            return self._over_range(node)
        if isinstance(node, Call) and len(node.args) == 1:
            return self._call(node)
        if isinstance(node, Absolute) and (x := self._real(node.args[0])) is not None:
            return x.scaled(frac(self.functions.sign(x))) if x else x
        raise self._unknown(node)

    def _unknown(self, node: Node) -> UnsupportedExpressionError:
        return UnsupportedExpressionError(f"it is not known how {to_symbolic(node)} behaves as {self.n} grows")

    def _polynomial(self, p: Frac) -> Expansion:
        terms: dict[Exponent, Frac] = dict(coefficients(p, self.n).items())
        return Expansion.series(terms)

    def _real(self, node: Node) -> Expansion | None:
        """The expansion, if this is a rational function with rational coefficients."""
        f = self.setting.rational(node, self.n)
        return self(node) if f is not None and f.variables() == (self.n,) else None

    def _power(self, base: Node, exponent: Node) -> Expansion:
        functions = self.functions
        if exponent.integer() is not None and (simpler := self.rewriting.rewritten(base)) is not None:
            return self(power(simpler, exponent))
        if self.n not in exponent.symbols:
            return functions.power(self(base), self.named.of(exponent))
        if base == E:
            return functions.exp(self(exponent))
        is_integer = exponent.symbols == {self.n} and is_whole(exponent)
        if isinstance(base, Pow) and is_integer:
            return self._power(base.base, base.exponent * exponent)
        if self.n not in base.symbols:
            if not (value := self.named.of(base)):
                self.facts.require_positive(frac(functions.sign(self(exponent))))
                return Expansion()
            return functions.geometric(value, self(exponent))
        x = self(base)
        tops = self.sizes.largest(x.tops()) if is_integer else []
        if len(tops) == 1 and (c := x.coefficient(tops[0])) and not c.has(LOG):
            # An integer power lets the leading constant stand apart, whatever its sign is.
            self.facts.require_nonzero(c)
            rest = functions.exp(self(exponent) * functions.log(x.scaled(c.inverse())))
            return functions.geometric(c, self(exponent)) * rest
        return functions.exp(self(exponent) * functions.log(x))

    def _call(self, node: Call) -> Expansion:
        functions, name = self.functions, node.name
        if name in WAVES:
            return functions.wave(name, self(node.args[0]))
        if name in ("log", "arctan"):
            return (functions.log if name == "log" else functions.arctan)(self(node.args[0]))
        if name in ("arcsin", "arcsinh", "arctanh"):
            return functions.near_zero(name, self(node.args[0]))
        raise self._unknown(node)

    def _stirling(self, slope: Fraction, q: Frac) -> Expansion:
        """``gamma(slope n + q)``."""
        order, p, named = self.functions.order, frac(slope), self.named
        numbers = [frac(-1, 2) if i == 1 else frac(bernoulli(i)) for i in range(order + 1)]
        terms: dict[Exponent, Frac] = {}
        for j in range(1, order):
            polynomial = add(numbers[i] * math.comb(j + 1, i) * q ** (j + 1 - i) for i in range(j + 2))
            terms[-j] = polynomial * frac((-1) ** (j + 1), j * (j + 1)) / p**j
        scale, exponent = power_of_index(q - frac(1, 2))
        size = Size(Scale(ONE, slope, named.power(p, p) * named.exp(-p), scale.drift), exponent)
        root = power(PI * (2 / p), frac(1, 2))
        c = (self.setting.constants.opaque(root) if self._is_rough else named.of(root)) * named.power(p, q)
        return self.functions.exp(Expansion.series(terms, -order)).scaled(c, size)

    def _harmonic(self, node: Harmonic) -> Expansion:
        if node.upper != leaf(self.n):
            return self.functions.composed(self(node.with_args(leaf(self.n))), self._growing(node.upper, node))
        return with_limit(self, self(self._term(as_binder(node))), self.named.harmonic_limit(node.indices))

    def _term(self, node: Binder) -> Node:
        return node.body.substitute({node.index: self.n})

    def _growing(self, bound: Node, within: Node) -> Expansion:
        found = self.setting.polynomial(bound, self.n)
        if not found or not max(found) or (found[max(found)].rational() or 0) <= 0:
            raise self._unknown(within)
        return self(bound)

    def _over_range(self, node: Binder) -> Expansion:
        n, (term, lower, upper) = self.n, node.args
        if n in term.symbols:
            raise UnsupportedExpressionError(f"{to_symbolic(node)} has no closed form to expand")
        if n in lower.symbols:
            return self._with_moving_start(node)
        if upper != leaf(n):
            return self.functions.composed(self(node.with_args(term, lower, leaf(n))), self._growing(upper, node))
        return self._sum(self._term(node), lower) if isinstance(node, SumOver) else self._product(node)

    def _with_moving_start(self, node: Binder) -> Expansion:
        (term, lower, upper), k = node.args, node.index
        slope, _ = self.rewriting.line(lower, node)
        if slope < 0:
            mirrored = term.substitute({k: -frac(k)})
            parts = node.with_args(mirrored, leaf(1), -lower), node.with_args(term, leaf(0), upper)
            if self.n not in upper.symbols:
                return self(node.with_args(mirrored, -upper, -lower))
            return self(plus(*parts) if isinstance(node, SumOver) else times(*parts))
        if not (length := self(upper - lower + 1)):
            return Expansion() if isinstance(node, SumOver) else UNIT
        if not isinstance(node, SumOver) or self.functions.sign(length) < 0:
            raise self._unknown(node)
        g = antidifference(self.functions, self(self._term(node)))
        last, before = (self.functions.composed(g, self._growing(end, node)) for end in (upper, lower - 1))
        return last - before

    def _sum(self, term: Node, lower: Node) -> Expansion:
        g = antidifference(self.functions, self(term))
        if any(self.sizes.rate(error.scale) == 1 for error in g.errors()):
            return g
        for error in g.errors():
            if self.sizes.rate(error.scale) is None:
                self.sizes.require_decay(Size(error.scale, g.parts[error.scale].top))
        try:
            if lower.integer() is None and not is_summable(self.sizes, self(term)):
                raise Nameless
            with self.facts.on_trial():
                return g + Expansion.term(regularised(self.facts, term, self.n, lower))
        except Nameless:
            return g + Expansion.term(self._held_constant(term, lower, g))

    def _held_constant(self, term: Node, lower: Node, g: Expansion) -> Frac:
        """The constant of a sum, by a series from whose terms those that do not converge are taken away."""
        n, k = self.n, Variable("k")
        if is_summable(self.sizes, self(term)):
            return self.named.of(infinite(SumOver, term.substitute({n: k}), k, lower))
        if any(self.sizes.trend(error) != -1 for error in g.errors()):
            raise Deeper
        if (first := lower.integer()) is None:
            raise self._unknown(summed(term.substitute({n: k}), k, lower, n))
        large = [(size, c) for size, c in g.terms() if self.sizes.trend(size) != -1]
        main, start = written_terms(self.setting, large, n), max(first, 2)
        if [size for size, _ in large] == [Size()]:
            # With harmonic numbers for the logarithms, the series is one that the methods for sums can read.
            log = harmonic((1,), n) - self.setting.written(self.named.euler)
            main, start = self.setting.written(large[0][1], {LOG: log}), max(first, 1)
        rest = (term - main + main.substitute({n: frac(n) - 1})).substitute({n: k})
        head = plus(*(term.substitute({n: i}) for i in range(first, start)))
        return self.named.of(infinite(SumOver, rest, k, leaf(start)) + head - main.substitute({n: start - 1}))

    def _product(self, node: Binder) -> Expansion:
        k, lower, pieces, others = node.index, node.lower, [], []
        for factor in node.body.args if isinstance(node.body, Mul) else (node.body,):
            if isinstance(factor, Pow) and k not in factor.base.symbols and k in factor.exponent.symbols:
                pieces.append(power(factor.base, summed(factor.exponent, k, lower, self.n)))
            elif isinstance(factor, Pow) and factor.exponent.integer() is None and self._is_positive(factor, k, lower):
                pieces.append(power(multiplied(factor.base, k, lower, self.n), factor.exponent))
            else:
                others.append(factor)
        try:
            return self(times(*pieces, self._in_gammas(times(*others), k, lower)))
        except Nameless:
            return self._by_logarithms(node)

    def _is_positive(self, factor: Pow, k: Variable, lower: Node) -> bool:
        """Whether this is a constant power of a rational function that is positive from ``lower`` on."""
        f, first = self.setting.rational(factor.base, k), lower.integer()
        if f is None or first is None or f.variables() != (k,) or k in factor.exponent.symbols:
            return False
        return not Region.between(k, first).where(-f.numerator() * f.denominator())

    def _in_gammas(self, term: Node, k: Variable, lower: Node) -> Node:
        """The product of a rational function."""
        if (f := self.setting.rational(term, k)) is None:
            raise Nameless
        if not f:
            return leaf(0)
        write, first, factors = self.setting.constants.node, self.named.of(lower), []
        c = leading_coefficient(f.numerator(), k) / leading_coefficient(f.denominator(), k)
        self.facts.require_nonzero(c)
        roots = self.setting.roots(f, k)
        reached = [e for root, e in roots.items() if (m := (root - first).integer()) is not None and m >= 0]
        if reached and min(reached) < 0:
            raise ZeroDivisionError("a factor has a pole")
        for root, e in roots.items():
            factors += [power(gamma(write(frac(self.n) + 1 - root)), e), power(gamma(write(first - root)), -e)]
        return leaf(0) if reached else times(power(write(c), leaf(self.n) + 1 - lower), *factors)

    def _by_logarithms(self, node: Binder) -> Expansion:
        """A product is the infinite one, times the exponential of the tail of its logarithms."""
        x = self(self._term(node))
        c = x.coefficient(Size())
        if not c or c.has(LOG):
            raise self._unknown(node)
        self.facts.require_nonzero(c)
        logs = self.functions.log(x.scaled(c.inverse()))
        g = antidifference(self.functions, logs)
        k, alpha = node.index, g.coefficient(Size()) / frac(LOG)
        remainder_falls(self.sizes, g.without(Size()))
        if alpha.has(LOG) or (alpha and (node.lower.integer() or 0) < 1):
            raise self._unknown(node)
        write = self.setting.written
        # The factors (1 + 1/k)^alpha telescope, and leave a product that converges.
        factor = node.body / write(c) * power(leaf(1) + power(k, -1), write(-alpha))
        whole = self.named.of(infinite(ProductOver, factor, k, node.lower) * power(node.lower, write(-alpha)))
        growth = self(multiplied(write(c), k, node.lower, self.n)) if c != 1 else UNIT
        return self.functions.exp(g).scaled(whole) * growth
