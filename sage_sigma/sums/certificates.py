"""The proof of a result, and the check that it proves what is shown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sage.symbolic.expression import Expression

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.expressions.conditions import Condition, read_condition
from sage_sigma.expressions.functions.harmonic_sums import in_harmonic_numbers
from sage_sigma.expressions.nodes import Node, leaf
from sage_sigma.expressions.printing import prints_as
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.statements import Statement
from sage_sigma.methods.questions import Answer, lower_bound
from sage_sigma.sums.storage import saved
from sage_sigma.text.proofs import Line, narrate
from sage_sigma.text.typesetting import Typeset
from sage_sigma.worker import supervised


class Certificate(Typeset):
    r"""
    The steps that prove a result. It prints as a proof, and :meth:`Result.verify` checks it.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: k, n = var('k n')
        sage: summation(k*factorial(k), k, 0, n, details=True).certificate
        Both sides have the same difference in n and agree at n = 1,
        so sum(k*factorial(k), k, 0, n) = factorial(n + 1) - 1
    """

    def __init__(self, statement: Statement, claims: Sequence[Claim], index: Variable | None) -> None:
        self._statement, self._claims, self._index = statement, list(claims), index

    def _lines(self) -> Iterator[Line]:
        statement = self._statement
        yield from narrate(self._claims) or [["As it stands, or by exact arithmetic, it is", statement.right]]

    def _generic(self, node: Node) -> frozenset[Variable]:
        return node.symbols - self._statement.integers

    def _shows(self, node: Node, shown: Any) -> bool:
        """Whether ``shown`` is ``node``, which the statement is about. A general solution stands in its recurrence."""
        return self._prints_as(node, shown) and self._statement.right in (node, leaf(0))

    def _prints_as(self, node: Node, shown: Any) -> bool:
        """A saved result may spell its harmonic sums as harmonic numbers."""
        generic = self._generic(node)
        return prints_as(node, shown, generic) or prints_as(in_harmonic_numbers(node), shown, generic)

    def _is_proof_of(self, statement: Statement) -> bool:
        return statement.is_proved_by(self._claims)

    def _holds_under(self, conditions: Any, valid_from: Any) -> bool:
        """Whether the statement is proved under these relations, and with ``valid_from`` for their lower bound."""
        try:
            shown = [read_condition(x) for x in conditions]
            first, n = int(valid_from), self._index
        except (TypeError, ValueError, AttributeError, UnsupportedExpressionError):
            return False
        if n is not None and ((least := lower_bound(shown, n)) is None or first < least):
            shown = [c for c in shown if lower_bound([c], n) is None]
            shown += [Condition(leaf(n) - first)] if least is not None else []
        return supervised(lambda: self._is_proof_of(replace(self._statement, conditions=tuple(shown))))

    def __reduce__(self) -> tuple[Any, ...]:
        return saved(self)


def relations(answer: Answer) -> list[Expression]:
    return list({str(x): x for x in (c.to_sage(answer.index) for c in answer.statement.conditions)}.values())


def assumptions(answer: Answer, conditions: Sequence[Expression]) -> list[str]:
    """The conditions other than that on ``valid_from``, as text."""
    texts = [text for text in map(str, conditions) if text != f"{answer.index} >= {answer.valid_from}"]
    return texts + (answer.outcome.assumptions if answer.outcome else [])
