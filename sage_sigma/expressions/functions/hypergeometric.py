"""The generalised hypergeometric series, as a constant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sage.functions.hypergeometric import hypergeometric as sage_hypergeometric
from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.expressions.functions.base import Read, Write, reads_operands
from sage_sigma.expressions.nodes import Function, Node

if TYPE_CHECKING:
    from sage_sigma.expressions.values import Evaluator


class Hypergeometric(Function):
    """The key is the number of upper parameters. The lower ones and the argument follow them."""

    __slots__ = ()
    saved_name = "hypergeometric"
    key: int

    @property
    def upper(self) -> tuple[Node, ...]:
        return self.args[: self.key]

    @property
    def lower(self) -> tuple[Node, ...]:
        return self.args[self.key : -1]

    @property
    def argument(self) -> Node:
        return self.args[-1]

    def value(self, evaluate: Evaluator, xs: Sequence[Frac]) -> Frac:
        """A lower parameter at a pole of the gamma function leaves it no value, unless the terms have ended before."""
        negative = evaluate.domain.negative
        for b in xs[self.key : -1]:
            if negative(b - 1) and not any(negative(a - 1) and negative(b - a - 1) for a in xs[: self.key]):
                raise ZeroDivisionError("a hypergeometric series has a pole")
        return super().value(evaluate, xs)

    def cancelling(self) -> list[Node]:
        """The lower parameters whose poles an upper one may cancel. There the series ends, but those nearby do not."""

        def may_cancel(a: Node, b: Node) -> bool:
            gap = (a - b).polynomial()
            if gap is None or gap.variables():
                return not a.symbols.isdisjoint(b.symbols)
            return bool(b.symbols) and gap.integer() is not None and gap.sign() >= 0

        return [b for b in self.lower if any(may_cancel(a, b) for a in self.upper)]

    def to_sage(self, write: Write) -> Expression:
        upper, lower = ([write(x) for x in own] for own in (self.upper, self.lower))
        return SR(sage_hypergeometric(upper, lower, write(self.argument), hold=True))


def hypergeometric(upper: Sequence[Node], lower: Sequence[Node], argument: Node) -> Hypergeometric:
    return Hypergeometric((*upper, *lower, argument), len(upper))


@reads_operands("hypergeometric")
def _read(read: Read, operands: Sequence[Expression]) -> Node:
    upper, lower = ([read(x) for x in own.operands()] for own in operands[:2])
    return hypergeometric(upper, lower, read(operands[2]))
