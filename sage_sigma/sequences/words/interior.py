"""The one formula that a summand has away from the ends of its range, with its factorials as a binomial."""

from __future__ import annotations

from typing import cast

from sage_sigma.arithmetic.fraction import Frac, frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions import Binomial, Gamma, factorial
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.nodes import Binder, Mul, Node, Pow, leaf, power, times
from sage_sigma.regions.domain import Signs
from sage_sigma.sequences.words.base import NotInWords, bounded


class Interior:
    """The points with ``k >= low`` and ``n - k >= margin``. Both bounds grow until each sign asked for is fixed."""

    def __init__(self, k: Variable, low: int, n: Variable | None = None, margin: int = 0) -> None:
        self.k, self.low, self.n, self.margin = k, low, n, margin

    def negative(self, form: Frac) -> bool | None:
        """For ``a k + b (n - k) + c``, if ``a`` and ``b`` do not differ in sign."""
        b = form.derivative(self.n) if self.n else frac(0)
        rest = form.substitute({v: frac(0) for v in (self.k, self.n) if v})
        numbers = [x.integer() for x in (form.derivative(self.k) + b, b, rest)]
        if None in numbers:
            return None
        rising, falling, c = cast(list[int], numbers)
        if rising * falling < 0:
            return None
        if not rising and not falling:
            return c < 0
        if rising + falling < 0:
            return not self.negative(-form - 1)
        if (least := rising * self.low + falling * self.margin + c) < 0:
            if rising:
                self.low -= least // rising
            else:
                self.margin -= least // falling
        return False

    def formula(self, node: Node) -> Node:
        """``node`` with a branch for each piecewise function, but for those inside sums."""
        if isinstance(node, Piecewise):
            if (branch := node.branch(_form, cast(Signs, self))) is None:
                raise NotInWords
            return self.formula(branch)
        if isinstance(node, Binder) or not any(isinstance(x, Piecewise) for x in node.walk()):
            return node
        return node.with_args(*map(self.formula, node.args))


def _form(node: Node) -> Frac:
    if (p := node.polynomial()) is None:
        raise NotInWords
    return p


def with_binomial(body: Node, k: Variable, n: Variable, far: int) -> tuple[Node, int]:
    """A summand that divides by ``k! (n - k)!`` with a binomial instead, and the ``n`` from which on it is the same."""
    factors = list(body.args if isinstance(body, Mul) else ())
    below = [x for x in factors if isinstance(x, Pow) and isinstance(x.base, Gamma) and k in x.symbols]
    if len(below) != 2 or any(x.exponent.integer() != -1 for x in below):
        return body, 0
    bottom, other = sorted((x.base.args[0] - 1 for x in below), key=lambda x: n in x.symbols)
    steps = bounded((_form(bottom + other) - frac(n)).integer(), far)
    top, start, factors = leaf(n) + steps, -steps, [x for x in factors if x not in below]
    inverse = power(factorial(top), -1)
    for above in factors:
        if isinstance(above, Gamma) and (gap := (_form(above.args[0] - top) - 1).integer()) is not None:
            between = [top + i for i in range(min(bounded(gap, far), 0) + 1, max(gap, 0) + 1)]
            factors.remove(above)
            inverse, start = power(times(*between), 1 if gap > 0 else -1), start - min(gap, 0)
            break
    return times(*factors, inverse, Binomial((top, bottom))), max(start, 0)
