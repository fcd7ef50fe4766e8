"""Factors that words cannot say, such as ``2^n`` or ``1/(1 - x)``. Each is carried along as an unknown."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import cast

from sage_sigma.expressions.formal import Formal, Key
from sage_sigma.expressions.functions import Harmonic, WordForm
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.nodes import Binder, Node
from sage_sigma.sequences.words.base import NotInWords
from sage_sigma.sequences.words.elements import Constants, Element, Factor


def unknown(node: Node, exponent: int = 1) -> Element:
    return Element.term(1, Factor(constants=frozenset([(node, exponent)])))


def has_sums(node: Node) -> bool:
    return any(isinstance(x, Binder | Harmonic | WordForm) for x in node.walk())


def without_sums(factor: Factor) -> tuple[Factor, Constants]:
    """The factor without its unknowns that are sums, and those. Like words, they are not looked into."""
    sums = frozenset(pair for pair in factor.constants if has_sums(cast(Node, pair[0])))
    return factor._replace(constants=factor.constants - sums), sums


@dataclass(frozen=True)
class Foreign:
    """The unknowns of some readings, which hold only where all of these have values."""

    #: Whether a binomial transform may become nested sums with powers of 2.
    doubles: bool = False
    #: Whether sums and cases may be unknowns too, although a search might simplify them.
    takes_all: bool = False
    nodes: dict[Key, Node] = field(default_factory=dict)
    _formal: Formal = field(default_factory=Formal)

    def taking_all(self) -> Foreign:
        """With the same unknowns."""
        return replace(self, takes_all=True)

    def element(self, node: Node) -> Element:
        if not self.takes_all and (has_sums(node) or any(isinstance(x, Piecewise) for x in node.walk())):
            raise NotInWords
        return unknown(self.nodes.setdefault(self._formal.key(node), node))
