"""Saved results. A pickle is a call of :func:`restore` on plain data, and on a few of Sage's own objects.

Saved files name ``sage_sigma.sums.storage.restore``, so it must stay where it is and read every earlier format.

Format 1. ``restore(1, value)``, where a value is ``None``, a number, a string, a Sage object, or one of::

    ("list", value, ...)   ("tuple", value, ...)   ("ratio", p, q)   ("expression", leaf or node)
    ("symbol", name)       ("index", number, name)
    ("leaf", polynomial, polynomial)     each ((coefficient, ((variable, exponent), ...)), ...)
    ("node", head, data, argument, ...)  ("function", name)   ("constant", expression)
    ("record", kind, ((attribute, value), ...))

Format 2. ``restore(2, (claims, value))``. Each of the claims is a record that refers to earlier ones only. Records are
of the kinds in ``_RECORDS``, and a value may also be one of::

    ("claim", position)    ("fraction", leaf)    ("set", value, ...)    ("relation", operator, value, value)
    ("region", variables, conjunctions)    ("dict", pair, ...)

The data of a node ``words`` is the key of a ``WordForm``, so the spelling of letters is part of the format.
"""

from __future__ import annotations

import operator
from collections.abc import Collection
from fractions import Fraction
from importlib import import_module
from typing import Any

from sage.symbolic.expression import Expression
from sage.symbolic.ring import SR

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.arithmetic.polynomial import from_terms
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.functions import Cases, Unspecified
from sage_sigma.expressions.functions.foreign import constant, unspecified_function
from sage_sigma.expressions.nodes import SAVED, Constant, Foreign, Leaf, Node, is_symbol, leaf, symbol
from sage_sigma.expressions.parsing import parse
from sage_sigma.expressions.printing import is_algebraic, prints_as, to_symbolic
from sage_sigma.kernel.claims import Claim, in_order
from sage_sigma.methods.steps import Later
from sage_sigma.regions.region import Conjunction, Region
from sage_sigma.text import names

FORMAT = 2

_CLAIM = "left right region"
#: Each kind of record, with the class that holds it today and the attributes that are saved.
_RECORDS = {
    "hypothesis": ("kernel.claims.Hypothesis", _CLAIM),
    "chain": ("kernel.logic.Chain", f"{_CLAIM} links"),
    "replacement": ("kernel.logic.Replacement", f"{_CLAIM} parts"),
    "termwise": ("kernel.logic.Termwise", f"{_CLAIM} term"),
    "substitution": ("kernel.logic.Substitution", f"{_CLAIM} general images"),
    "union": ("kernel.logic.Union", f"{_CLAIM} parts"),
    "partition": ("kernel.summing.Partition", f"{_CLAIM} stretches rest"),
    "interchange": ("kernel.summing.Interchange", _CLAIM),
    "telescoping": ("kernel.summing.Telescoping", f"{_CLAIM} terms index antidifference lower upper step"),
    "induction": ("kernel.summing.Induction", f"{_CLAIM} n coefficients least steps base"),
    "identity": ("kernel.identities.Identity", f"{_CLAIM} using ring"),
    "recursion": ("methods.steps.Recursion", f"{_CLAIM} using ring total n coefficients"),
    "words": ("kernel.words.Words", f"{_CLAIM} others"),
    "laurent_expansion": ("kernel.laurent.Expansion", f"{_CLAIM} facts"),
    "laurent_order": ("methods.epsilon.claims.OneOrder", f"{_CLAIM} links part n coefficients"),
    "laurent_comparison": ("kernel.laurent.Comparison", f"{_CLAIM} eps equation"),
    "eventually": ("kernel.limits.Eventually", f"{_CLAIM} given terms"),
    "growth": ("kernel.limits.Growth", f"{_CLAIM} given"),
    "relations": ("kernel.limits.Relations", f"{_CLAIM} given"),
    "linearity": ("kernel.limits.Linearity", f"{_CLAIM} given terms"),
    "leading": ("kernel.limits.Leading", f"{_CLAIM} given terms"),
    "naming": ("kernel.contiguity.Naming", f"{_CLAIM} given"),
    "transformation": ("kernel.contiguity.Transformation", f"{_CLAIM} given kept"),
    "receding": ("kernel.contiguity.Receding", f"{_CLAIM} given relation"),
    "uniformity": ("kernel.uniformity.Uniformity", f"{_CLAIM} given"),
    "exchange": ("kernel.exchange.Exchange", f"{_CLAIM} given bound"),
    "contiguity": ("kernel.contiguity.Contiguity", "steps n k ratio certificate"),
    "convergence": ("kernel.limits.Convergence", "left right integers conditions hypotheses"),
    "stretch": ("kernel.summing.Stretch", "lower upper step offset"),
    "ring": ("kernel.identities.Ring", "index hints outer width"),
    "condition": ("expressions.conditions.Condition", "test relation"),
    "statement": ("kernel.statements.Statement", "left right integers conditions hypotheses"),
    "outcome": ("methods.outcome.Outcome", "claim n start notes assumptions is_doubtful is_final"),
    "certificate": ("sums.certificates.Certificate", "_statement _claims _index"),
    "recalled": ("sums.format_one.Recalled", "_statement _index _story _identities"),
    "result": (
        "sums.results.Result",
        "expression conditions valid_from assumptions notes complete certificate recurrence alternative _field _node",
    ),
    "recurrence": (
        "sums.recurrence.Recurrence",
        "coefficients rhs conditions valid_from assumptions certificate _sum _n _index _operator _certificates _proof",
    ),
    "proof": (
        "sums.proofs.Proof",
        "status reason counterexample point conditions valid_from assumptions _sides _given _proof",
    ),
}
_KINDS = {f"sage_sigma.{path}": kind for kind, (path, _) in _RECORDS.items()}
_RELATIONS = {name: getattr(operator, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}


def saved(x: Any) -> tuple[Any, ...]:
    """The value of ``__reduce__`` for ``x``."""
    return restore, (FORMAT, describe(x))


def describe(x: Any, omitted: Collection[tuple[str, str]] = ()) -> Any:
    """``x`` as the plain data of the present format. ``omitted`` has pairs of a kind of record and an attribute."""
    writer = _Writer(omitted)
    value = writer.value(x)
    return tuple(writer.claims), value


class _Writer:
    def __init__(self, omitted: Collection[tuple[str, str]]) -> None:
        self.claims: list[Any] = []
        self._omitted = omitted
        self._positions: dict[Claim, int] = {}
        self._indices: dict[Variable, int] = {}
        #: A pickle holds an object once, so equal trees are given the same tuple.
        self._trees: dict[Node, Any] = {}
        #: The trees that long expressions were printed from, by their text. That spares reading them back.
        self._printed: dict[str, Node] = {}
        #: Terms share their powers, which a pickle then holds once.
        self._powers: dict[tuple[Variable, int], Any] = {}

    def value(self, x: Any) -> Any:
        if type(x) is int:
            return x
        if isinstance(x, Node):
            if x not in self._trees:
                self._trees[x] = self._tree(x)
            return self._trees[x]
        if isinstance(x, Claim):
            for claim in in_order([x]) if x not in self._positions else ():
                if claim not in self._positions:
                    self.claims.append(self._record(claim))
                    self._positions[claim] = len(self.claims) - 1
            return "claim", self._positions[x]
        if f"{type(x).__module__}.{type(x).__name__}" in _KINDS:
            return self._record(x)
        if isinstance(x, Expression):
            return self._expression(x)
        if isinstance(x, Variable):
            return (
                ("symbol", x.name)
                if is_symbol(x)
                else ("index", self._indices.setdefault(x, len(self._indices)), x.name)
            )
        if isinstance(x, Region):
            return "region", self.value(x.variables), self.value(x.conjunctions())
        if isinstance(x, Frac):
            return "fraction", self.value(leaf(x))
        if isinstance(x, Foreign):
            return "function", x.name
        if isinstance(x, Fraction):
            return "ratio", x.numerator, x.denominator
        if isinstance(x, dict):
            return "dict", *[self.value(item) for item in x.items()]
        if isinstance(x, list | tuple | frozenset | Later):
            tag = "tuple" if isinstance(x, tuple) else "set" if isinstance(x, frozenset) else "list"
            return tag, *[self.value(item) for item in x]
        return x

    def _tree(self, x: Node) -> Any:
        if isinstance(x, Leaf):
            return "leaf", self._polynomial(x.value.numerator()), self._polynomial(x.value.denominator())
        data = ("constant", x.expression) if isinstance(x, Constant) else self.value(x.key)
        return "node", x.saved_name, data, *[self.value(arg) for arg in x.args]

    def _polynomial(self, p: Frac) -> Any:
        return tuple([(c, tuple(map(self._power, m))) for m, c in p.terms()])

    def _power(self, pair: tuple[Variable, int]) -> Any:
        if pair not in self._powers:
            self._powers[pair] = self.value(pair[0]), pair[1]
        return self._powers[pair]

    def _expression(self, x: Expression) -> Any:
        if x.is_relational():
            return "relation", x.operator().__name__, self.value(x.lhs()), self.value(x.rhs())
        if (known := self._printed.get(str(x))) is not None:
            return "expression", self.value(known)
        # Sage 9.5 crashes on loading its own pickle of an unspecified function.
        return ("expression", self.value(node)) if prints_as(node := parse(x), x) else x

    def _record(self, x: Any) -> Any:
        kind = _KINDS[f"{type(x).__module__}.{type(x).__name__}"]
        deferred = x._deferred() if kind == "result" else []
        names = [a for a in _RECORDS[kind][1].split() if (kind, a) not in self._omitted and a not in deferred]
        attributes = {a: getattr(x, a) for a in names}
        sources = x._printed_from() if kind in ("result", "recurrence") else []
        self._printed |= {str(to_symbolic(node)): node for node in sources}
        return "record", kind, tuple((a, self.value(value)) for a, value in attributes.items())


def restore(version: int, value: Any) -> Any:
    """The object that was saved in format ``version``."""
    if version not in (1, FORMAT):
        raise ValueError(
            f"this was saved in format {version}, but this sage_sigma reads up to format {FORMAT}: upgrade it"
        )
    reader = _Reader(version)
    if version > 1:
        claims, value = value
        for claim in claims:
            reader.claims.append(reader.value(claim))
    return reader.value(value)


def _class(path: str) -> Any:
    """By its path, since the classes that can be saved import this module."""
    module, name = path.rsplit(".", 1)
    return getattr(import_module(f"sage_sigma.{module}"), name)


class _Reader:
    def __init__(self, version: int) -> None:
        self.version = version
        self.claims: list[Claim] = []
        self._indices: dict[int, Variable] = {}
        self._trees: dict[int, Node] = {}
        self._powers: dict[Any, tuple[Variable, int]] = {}

    def value(self, x: Any) -> Any:
        if not isinstance(x, tuple):
            return x
        tag, *data = x
        if tag in ("leaf", "node"):
            if id(x) not in self._trees:
                self._trees[id(x)] = self._tree(tag, data)
            return self._trees[id(x)]
        if tag in ("symbol", "index"):
            return symbol(data[0]) if tag == "symbol" else self._indices.setdefault(data[0], Variable(data[1]))
        if tag == "function":
            return Foreign(str(data[0]), names.saved_function(data[0]))
        if tag == "constant":
            plain = Constant((), Foreign(str(data[0]), data[0]))
            return (constant(data[0].pyobject()) if is_algebraic(plain) else plain).key
        if tag == "claim":
            return self.claims[data[0]]
        if tag == "record":
            return self._record(data[0], {attribute: self.value(value) for attribute, value in data[1]})
        items = [self.value(item) for item in data]
        if tag == "region":
            return Region.of(items[0], [Conjunction(*part) for part in items[1]])
        if tag == "relation":
            return _RELATIONS[items[0]](SR(items[1]), SR(items[2]))
        if tag in ("expression", "fraction"):
            return to_symbolic(items[0]) if tag == "expression" else items[0].value
        return (
            Fraction(*items)
            if tag == "ratio"
            else {"tuple": tuple, "list": list, "set": frozenset, "dict": dict}[tag](items)
        )

    def _tree(self, tag: str, data: list[Any]) -> Node:
        if tag == "leaf":
            num, den = (from_terms([(map(self._power, m), c) for c, m in p]) for p in data)
            return leaf(num / den)
        args = tuple([self.value(arg) for arg in data[2:]])
        if SAVED.get(data[0]) is Unspecified:
            # The user's function, even if Sage has one of that name.
            return Unspecified(args, Foreign(data[1][1], unspecified_function(data[1][1])))
        # Format 1 has closed forms that keep the sum for their first indices.
        return Cases(args, False) if data[0] == "cases" else SAVED[data[0]](args, self.value(data[1]))

    def _power(self, pair: Any) -> tuple[Variable, int]:
        if pair not in self._powers:
            self._powers[pair] = self.value(pair[0]), pair[1]
        return self._powers[pair]

    def _record(self, kind: str, attributes: dict[str, Any]) -> Any:
        if self.version == 1:
            return _class("sums.format_one.migrated")(kind, attributes)
        cls = _class(_RECORDS[kind][0])
        return blank(cls, attributes) if _RECORDS[kind][0].startswith("sums.") else cls(**attributes)


def blank(cls: Any, attributes: dict[str, Any]) -> Any:
    """An object with these attributes, made without its constructor."""
    record = object.__new__(cls)
    record.__dict__.update(attributes)
    return record
