"""The details of a result."""

from __future__ import annotations

import operator
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from sage.rings.integer_ring import ZZ

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import IncompleteWarning, OrderLimitError, UnsupportedExpressionError, ValidityWarning
from sage_sigma.expressions.conditions import kept_off_poles
from sage_sigma.expressions.nodes import Node, SumOver, leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import in_order
from sage_sigma.kernel.words import Words
from sage_sigma.methods.definite.recurrences import from_derivation
from sage_sigma.methods.indefinite.simplifying import simplify
from sage_sigma.methods.outcome import Outcome
from sage_sigma.methods.questions import Answer
from sage_sigma.methods.search import is_definite
from sage_sigma.methods.summer import Summer
from sage_sigma.progress import watching
from sage_sigma.sums.certificates import Certificate, assumptions, relations
from sage_sigma.sums.recurrence import Recurrence
from sage_sigma.sums.storage import FORMAT, describe, restore, saved
from sage_sigma.text.proofs import Line
from sage_sigma.text.typesetting import Typeset

__all__ = ["Certificate", "Result"]


class Result(Typeset):
    r"""
    What ``details=True`` returns.

    - ``expression`` -- the result
    - ``conditions`` -- Sage relations. Wherever they are all true and both sides have values, the sides are equal.
    - ``valid_from`` -- the least value of the main integer that they allow; 0 if they do not bound it on its own
    - ``assumptions`` -- the other conditions, as a list of strings
    - ``certificate`` -- its proof
    - ``recurrence`` -- the :class:`Recurrence` that was used for a definite sum, or ``None``
    - ``notes`` -- why nothing simpler came back, as a list of strings
    - ``complete`` -- ``False`` if work was left undone; the notes say what
    - ``alternative`` -- if the sum is its own simplest form because that in nested sums is far longer, the
      :class:`Result` for the latter; else ``None``

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n, x = var('k n x')
        sage: result = summation(x^k, k, 0, n, details=True); result
        (x^(n + 1) - 1)/(x - 1) for n >= 0
        assuming x != 1
        sage: result.valid_from, result.assumptions
        (0, ['x != 1'])
        sage: result.conditions
        [n >= 0, x != 1]
    """

    alternative: Result | None = None
    _outcome: Outcome | None = None

    def __init__(self, answer: Answer, node: Node) -> None:
        self.expression, self._node = answer.shown(node), node
        self.conditions = relations(answer)
        self.valid_from = ZZ(answer.valid_from)
        self.assumptions = assumptions(answer, self.conditions)
        self.notes = list(dict.fromkeys([*answer.failures, *answer.notes]))
        self.complete = not answer.failures
        self.certificate = Certificate(answer.statement, answer.claims, answer.index)
        self._outcome = answer.outcome
        if answer.alternative:
            self.alternative = Result(answer.alternative, answer.alternative.statement.right)

    def _deferred(self) -> list[str]:
        """What words did without. It is worked out only if someone asks for it, and not to be saved."""
        claims = in_order(getattr(self.certificate, "_claims", ()))
        if not any(isinstance(claim, Words) for claim in claims) or self.certificate._index is None:
            return []
        outcome = self._outcome
        known = {"recurrence": outcome and outcome.recurrence, "_field": outcome and outcome.describe_field}
        return [name for name, value in known.items() if not value and name not in vars(self)]

    @cached_property
    def recurrence(self) -> Recurrence | None:
        derivation, given = self._outcome and self._outcome.recurrence, self.certificate._statement.left
        if "recurrence" in self._deferred() and (n := self.certificate._index) and is_definite(given, n):
            with watching(), suppress(UnsupportedExpressionError, OrderLimitError):
                derivation = Summer().recurrence(cast(SumOver, given), n)
        return Recurrence(from_derivation(Summer(), derivation)) if derivation else None

    @cached_property
    def _field(self) -> Any:
        outcome = self._outcome
        if "_field" in self._deferred() and (n := self.certificate._index):
            with watching():
                outcome = simplify(self._node, n)
        if outcome is None or outcome.describe_field is None:
            return None
        field, element, sequences = outcome.describe_field()
        return field, element, list(sequences.items())

    def _printed_from(self) -> list[Node]:
        return [self._node]

    def _described(self) -> Any:
        if self._field is None:
            raise ValueError("this result was not computed in a single difference field")
        return self._field

    def field(self) -> Any:
        r"""
        The difference field, or ring, in which the result was computed.

        EXAMPLES::

            sage: from sage_sigma import *
            sage: k, n = var('k n')
            sage: summation(harmonic_number(k), k, 1, n, details=True).field().tower_gens()
            (n, s1)
        """
        return self._described()[0]

    def element(self) -> Any:
        r"""
        The result as an element of :meth:`field`.

        EXAMPLES::

            sage: from sage_sigma import *
            sage: k, n = var('k n')
            sage: g = summation(harmonic_number(k), k, 1, n, details=True).element()
            sage: g - g.sigma(-1)
            s1
        """
        return self._described()[1]

    def sequences(self) -> dict[Any, Any]:
        r"""
        The sequence that each generator of :meth:`field` stands for.

        EXAMPLES::

            sage: from sage_sigma import *
            sage: k, n = var('k n')
            sage: list(summation(harmonic_number(k), k, 1, n, details=True).sequences().items())
            [(n, n), (s1, harmonic_number(n))]
        """
        return dict(self._described()[2])

    def verify(self) -> bool:
        r"""
        Replay the proof, from the input to ``expression`` and ``conditions`` as they stand, without the solvers.

        EXAMPLES::

            sage: from sage_sigma import *
            sage: k, n = var('k n')
            sage: result = summation(harmonic_number(k)/k, k, 1, n, details=True)
            sage: result.verify()
            True
            sage: result.expression += 1
            sage: result.verify()
            False
        """
        is_as_proved = self.certificate._shows(self._node, self.expression)
        return is_as_proved and self.certificate._holds_under(self.conditions, self.valid_from)

    def _lines(self) -> Iterator[Line]:
        n = self.certificate._index
        yield [self.expression, *(["for", (leaf(n), ">=", self.valid_from)] if n else [])]
        yield from ([f"assuming {text}"] for text in self.assumptions)
        yield from ([text] for text in ([] if self.complete else self.notes))

    def __reduce__(self) -> tuple[Any, ...]:
        return saved(self)


@dataclass
class Delivery:
    """What a command gives back, and what it warns of. It travels from a worker as a saved result does."""

    value: Any
    warnings: list[Warning]
    #: The tree of ``value``, if that is an expression, with the symbols in it that need not be integers.
    tree: tuple[Node, frozenset[Variable]] | None = None

    def delivered(self) -> Any:
        for warning in self.warnings:
            warnings.warn(warning, stacklevel=_depth_of_caller())
        return self.value

    def __reduce__(self) -> tuple[Any, ...]:
        return (_from_tree, (describe(self.tree), self.warnings)) if self.tree else (Delivery, (self.value, []))


def _depth_of_caller() -> int:
    """The level, for a warning from the function that calls this, of the first frame outside the package."""
    frames = enumerate(traceback.walk_stack(sys._getframe(1)), 1)
    return next((i for i, (frame, _) in frames if not frame.f_globals.get("__name__", "").startswith("sage_sigma.")), 1)


def _from_tree(described: Any, warned: list[Warning]) -> Delivery:
    return Delivery(to_symbolic(*restore(FORMAT, described)), warned)


def plain(node: Node, generic: frozenset[Variable] = frozenset(), warned: Sequence[Warning] = ()) -> Delivery:
    return Delivery(to_symbolic(node, generic), list(warned), (node, generic))


def deliver(answer: Answer, node: Node, details: bool, is_narrow: Callable[[], bool]) -> Delivery:
    """The details, or else the expression, with a warning if it ``is_narrow`` or work was left undone."""
    if details:
        return Delivery(Result(answer, node), [])
    warned: list[Warning] = []
    if is_narrow():
        # A divisor shows in the formula. That a hypergeometric series ends early does not.
        hidden = [c.to_sage() for c in answer.statement.conditions if kept_off_poles(c) is not None]
        conditions = [x for x in relations(answer) if x.operator() is not operator.ne] + hidden or relations(answer)
        warned.append(ValidityWarning(f"the result holds for {' and '.join(map(str, conditions))}"))
    warned += map(IncompleteWarning, answer.failures[:1])
    return plain(node, node.symbols - answer.statement.integers, warned)
