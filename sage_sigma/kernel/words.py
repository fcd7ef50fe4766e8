"""The rule for harmonic sums as words, which need no tower."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.arithmetic.linear import Echelon
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import as_fraction
from sage_sigma.expressions.nodes import Add, Node, plus
from sage_sigma.kernel.claims import Claim, Provisos, Rejected, gathered, require
from sage_sigma.kernel.identities import Ring, Shown, where_zero
from sage_sigma.regions.region import Region
from sage_sigma.sequences.words.base import OF_RESULTS, NotInWords, total_of
from sage_sigma.sequences.words.elements import Element, Factor
from sage_sigma.sequences.words.foreign import Foreign, without_sums
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.sums import partial_sums
from sage_sigma.sequences.words.writing import factor_node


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

    Factors that words cannot say have values, and the coefficients in them agree as an identity does.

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
        foreign = Foreign(doubles=True, takes_all=True)
        read = Reader(n, OF_RESULTS, _checked_sums, foreign)
        try:
            one, other = (total_of(list(map(read, side.elements()))) for side in (left, right))
        except NotInWords:
            raise Rejected("a term is no polynomial in harmonic sums") from None
        require(self.region <= Region.between(n, max(one.start, other.start)), "the reading starts later")
        difference = (one.element - other.element).linear()
        require(foreign.nodes or not difference, "the words differ")
        shown = [with_values(x, self.region) for x in foreign.nodes.values()]
        shown += [where_zero(x, self.region, ring=Ring(n)) for x in _coefficients(difference, n)]
        require(all(self.region <= own.region for own in shown), "a factor has no value, or the words differ")
        return gathered([*inherited, *(own.provisos for own in shown)])


def with_values(node: Node, region: Region) -> Shown:
    return where_zero(node - node, region)


def _coefficients(element: Element, n: Variable) -> list[Node]:
    """Those beside some of its words, of which all others are rational combinations."""
    beside: defaultdict[Hashable, dict[Factor, Frac]] = defaultdict(dict)
    for whole, words in element:
        factor, sums = without_sums(whole)
        for word, c in words.items():
            beside[word, sums][factor] = as_fraction(c)
    span = Echelon()
    independent = [own for own in beside.values() if span.add(own) is None]
    return [plus(*(factor_node(factor, n) * c for factor, c in own.items())) for own in independent]
