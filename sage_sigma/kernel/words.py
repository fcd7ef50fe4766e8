"""The rules for harmonic sums as words, which need no tower."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sage_sigma.expressions.nodes import Add, Node, SumOver
from sage_sigma.kernel.claims import Claim, Provisos, Rejected, gathered, require
from sage_sigma.regions.region import Region
from sage_sigma.sequences.words.doubling import transformed
from sage_sigma.sequences.words.elements import Element
from sage_sigma.sequences.words.reading import OF_RESULTS, Reader, total_of
from sage_sigma.sequences.words.sums import partial_sums
from sage_sigma.sequences.words.transforms import NotInWords


def terms_of(node: Node) -> tuple[Node, ...]:
    return node.args if isinstance(node, Add) else (node,)


def _checked_sums(g: Element) -> Element:
    total = partial_sums(g)
    require(not total.first_regular_index() and not total.at(0), "a partial sum does not start at 0")
    require(not (total - total.shifted(-1) - g).linear(), "a partial sum has another difference")
    return total


@dataclass(frozen=True, eq=False)
class Words(Claim):
    """Multiplied out, both sides are the same linear combination of harmonic sums.

    Some terms of the left side may first be replaced by those that ``others`` gives. They need not be read if the right
    side has them too.
    """

    others: Claim | None = None

    def premises(self) -> Sequence[Claim]:
        return (self.others,) if self.others else ()

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        require(len(self.region.variables) == 1, "words are sequences in one integer")
        (n,), left, right = self.region.variables, Counter(terms_of(self.left)), Counter(terms_of(self.right))
        if self.others:
            self.others.require_on(self.region)
            old, new = Counter(terms_of(self.others.left)), Counter(terms_of(self.others.right))
            require(old <= left, "a premise is about other terms")
            left, right = left - old + (new - right), right - new
        try:
            one, other = (
                total_of(list(map(Reader(n, OF_RESULTS, _checked_sums), side.elements()))) for side in (left, right)
            )
        except NotInWords:
            raise Rejected("a term is no polynomial in harmonic sums") from None
        require(self.region <= Region.between(n, max(one.start, other.start)), "the reading starts later")
        require(not (one.element - other.element).linear(), "the words differ")
        return gathered(inherited)


@dataclass(frozen=True, eq=False)
class Duality(Claim):
    """A binomial transform of harmonic sums is the nested sum with the dual forms."""

    def follows(self, inherited: Sequence[Provisos]) -> Provisos:
        require(len(self.region.variables) == 1 and isinstance(self.left, SumOver), "this is no sum in one integer")
        assert isinstance(self.left, SumOver)
        (n,) = self.region.variables
        require(self.region <= Region.between(n, 1), "the transform starts at 1")
        try:
            self.require_sides(self.left, transformed(self.left, n))
        except NotInWords:
            raise Rejected("this is no binomial transform of harmonic sums") from None
        return []
