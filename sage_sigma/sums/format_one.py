"""Results, recurrences and proofs that were saved in format 1, as today's objects.

Their certificates are lists of steps, which are not claims of the kernel. They print as they were saved; to verify
one, what it asserts is proved anew, and the kernel checks that proof.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.conditions import Condition, in_bounds, in_integer_places, integrality, read_condition
from sage_sigma.expressions.nodes import Node, leaf, symbol
from sage_sigma.expressions.parsing import parse
from sage_sigma.expressions.printing import is_algebraic
from sage_sigma.expressions.ranges import in_class
from sage_sigma.kernel.statements import Statement
from sage_sigma.kernel.summing import combination
from sage_sigma.methods.answering.verdicts import holds_generically
from sage_sigma.sums.certificates import Certificate
from sage_sigma.sums.proofs import Proof
from sage_sigma.sums.recurrence import Recurrence
from sage_sigma.sums.results import Result
from sage_sigma.sums.storage import blank
from sage_sigma.text.inputs import expression
from sage_sigma.text.proofs import Line, applied_to, hint_lines

#: An expression that is 0 for all values of an integer from a start on.
Asserted = tuple[Node, Variable, int]


class Recalled(Certificate):
    """The statement, unless its input was not saved; the steps in words; and the identities that the steps assert."""

    _story: list[Line]
    _identities: list[Asserted]

    def _lines(self) -> Iterator[Line]:
        yield from self._story or [["By exact arithmetic, the value is", self._statement.right]]

    def _generic(self, node: Node) -> frozenset[Variable]:
        return frozenset()

    def _shows(self, node: Node, shown: Any) -> bool:
        if self._prints_as(node, shown):
            return True
        # Sage did the arithmetic of algebraic numbers before they were saved, so they may be grouped otherwise.
        n, conditions = self._index, self._statement.conditions
        return (
            n is not None
            and any(map(is_algebraic, node.walk()))
            and holds_generically(parse(shown) - node, n, conditions)
        )

    def _is_proof_of(self, statement: Statement) -> bool:
        n, conditions = self._index, statement.conditions
        if statement.left != statement.right and n is not None:
            return holds_generically(statement.left - statement.right, n, conditions)
        is_no_wider = set(self._statement.conditions) <= set(conditions)
        return is_no_wider and all(
            holds_generically(x, v, (Condition(leaf(v) - start),)) for x, v, start in self._identities
        )


def _asserted(step: SimpleNamespace) -> Iterator[Asserted]:
    n = step.n
    if step.kind == "rewriting":
        yield step.before - step.after, n, step.start
    elif step.kind == "annihilated":
        yield step.node, n, step.start
    elif step.kind == "induction":
        yield combination(step.coefficients, step.closed, n) - step.rhs, n, step.start
        yield from ((step.closed.substitute({n: i}) - x, n, 0) for i, x in enumerate(step.values, step.start))
    else:
        left, size = combination(step.coefficients, step.node, n), len(step.boundary)
        yield from (
            (in_class(left, n, size, r) - x, n, -((r - step.start) // size)) for r, x in enumerate(step.boundary)
        )


def _lines(step: SimpleNamespace) -> Iterator[Line]:
    n = step.n
    where = (leaf(n), ">=", step.start)
    if step.kind == "rewriting":
        for hints in step.lemmas:
            yield from hint_lines((hint for hint in hints if hint[0] != step.before), n)
        if step.before != step.after:
            yield ["By the shift relations of its sums and products, for", where, (step.before, "=", step.after)]
    elif step.kind == "annihilated":
        yield ["Let", (("D", leaf(n)), "=", step.node)]
        yield ["By the recurrences above, for", where, (*applied_to("D", step.coefficients, n), "=", 0)]
        yield ["So D vanishes from there on, since its first values do"]
    elif step.kind == "induction":
        equation = (*applied_to("y", step.coefficients, n), "=", step.rhs)
        yield ["For", where, "the leading coefficient does not vanish in", equation]
        yield ["Substituting shows that one solution is", (("y", leaf(n)), "=", step.closed)]
        yield from [["It is the wanted one, by induction from its first values"]] if step.values else []
    else:
        yield from _telescoping_lines(step)


def _telescoping_lines(step: SimpleNamespace) -> Iterator[Line]:
    n, k, size = step.n, step.node.index, len(step.boundary)
    f, g = ("F", leaf(n), leaf(k)), ("G", leaf(n), leaf(k))
    yield ["Let", (("S", leaf(n)), "=", step.node)]
    for piece in step.pieces:
        summand = step.node.body.substitute({k: frac(n) * piece.anchor + frac(k) * piece.direction})
        yield ["Put", (f, "=", summand), "and", (g, "=", piece.antidifference)]
        yield from hint_lines(piece.lemmas, k)
        right = (g, "-", ("G", leaf(n), leaf(k) - 1), *(() if piece.remainder.is_zero() else ("+", piece.remainder)))
        yield ["Then, but for some terms at each end,", (*applied_to("F", step.coefficients, n, leaf(k)), "=", *right)]
    for r, boundary in enumerate(step.boundary):
        left = applied_to("S", [in_class(c, n, size, r) for c in step.coefficients], frac(n) * size + r)
        yield ["Summing, for", (leaf(n), ">=", -((r - step.start) // size)), (*left, "=", boundary)]


def _conditions(node: Node, n: Variable | None, valid_from: Any, assumptions: Sequence[str]) -> list[Condition]:
    """Those of the assumptions that are relations. Parameters were generic, which is said where it matters."""
    found = [Condition(leaf(n) - int(valid_from))] if n else []
    for text in assumptions:
        try:
            found.append(read_condition(expression(text)))
        except (TypeError, ValueError, AttributeError):
            continue
    loose = in_integer_places(node) - in_bounds(node) - {n}
    return found + [integrality(v, False) for v in sorted(loose, key=lambda v: v.name)]


def _recalled(
    left: Node, right: Node, n: Variable | None, steps: Sequence[Any], zeros: Sequence[Node] = ()
) -> Recalled:
    identities = [*(x for step in steps for x in _asserted(step)), *((x, n or Variable("n"), 0) for x in zeros)]
    statement = Statement(left, right, frozenset(), ())
    story = [line for step in steps for line in _lines(step)]
    return blank(Recalled, {"_statement": statement, "_index": n, "_story": story, "_identities": identities})  # type: ignore[no-any-return]


def _stated(proof: Recalled, old: dict[str, Any]) -> list[Any]:
    """The conditions of a saved object as relations; its proof is told them too."""
    left, right = proof._statement.left, proof._statement.right
    conditions = _conditions(left - right, proof._index, old["valid_from"], old["assumptions"])
    proof._statement = Statement(left, right, frozenset(), tuple(read_condition(c.to_sage()) for c in conditions))
    return [c.to_sage(proof._index) for c in conditions]


def migrated(kind: str, old: dict[str, Any]) -> Any:
    """The object for a record of format 1, whose attributes are migrated already."""
    if kind == "certificate":
        right, difference = old["_conclusion"], old["_difference"]
        # The input itself was not saved, only its difference from the result.
        proof = _recalled(
            right if difference is None else difference,
            right if difference is None else leaf(0),
            old["_n"],
            old["_steps"],
            old["_zeros"],
        )
        proof._conclusion = right  # type: ignore[attr-defined]
        return proof
    if kind == "result":
        proof = old["certificate"]
        return blank(Result, old | {"conditions": _stated(proof, old), "_node": proof._conclusion})
    if kind == "recurrence":
        step, operator = old.pop("_telescoped"), [parse(c) for c in old["coefficients"]]
        proof = _recalled(combination(operator, old["_sum"], step.n), old.pop("_rhs"), step.n, old.pop("_steps"))
        certificates = [piece.antidifference for piece in step.pieces]
        own = {"_n": step.n, "_index": step.node.index, "_operator": operator, "_certificates": certificates}
        return blank(Recurrence, old | own | {"conditions": _stated(proof, old), "_proof": proof})
    if kind == "proof":
        (left, right), n, _ = old.pop("_claim"), old.pop("_n"), old.pop("_zeros")
        proof, is_proved = _recalled(left - right, leaf(0), n, old.pop("_steps")), old["status"] == "proved"
        point = None if old["counterexample"] is None else {expression(symbol(n.name).name): old["counterexample"]}
        own = {"_sides": (left, right, n), "_given": (), "_proof": proof if is_proved else None, "point": point}
        return blank(Proof, old | own | {"conditions": _stated(proof, old) if is_proved else []})
    return SimpleNamespace(kind=kind, **old)
