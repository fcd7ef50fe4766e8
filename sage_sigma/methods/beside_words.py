"""The foreign factors beside harmonic sums: from where on they have values, and the relations among them."""

from __future__ import annotations

from sage_sigma.arithmetic.fraction import ONE, Frac
from sage_sigma.arithmetic.linear import linear_relations
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import as_number
from sage_sigma.errors import LimitError, UnsupportedExpressionError
from sage_sigma.expressions.constants import Constants, Needs, restarting
from sage_sigma.expressions.nodes import plus
from sage_sigma.expressions.values import UNDEFINED
from sage_sigma.kernel.identities import Ring, Shown, where_zero
from sage_sigma.kernel.words import with_values
from sage_sigma.methods.outcome import first_of_tail
from sage_sigma.methods.steps import ray
from sage_sigma.regions.domain import Split
from sage_sigma.sequences.lemmas import Lemmas
from sage_sigma.sequences.point_values import needs_of
from sage_sigma.sequences.translation import Translator
from sage_sigma.sequences.words.base import NotInWords, Reading
from sage_sigma.sequences.words.elements import NO_CONSTANTS, Element, Factor
from sage_sigma.sequences.words.foreign import Foreign, without_sums
from sage_sigma.sequences.words.writing import factor_node


def settled(reading: Reading, foreign: Foreign | None, n: Variable) -> Reading:
    """The reading from where on it holds, with factors that are linearly independent, so that no words can cancel."""
    if not foreign or not foreign.nodes:
        return reading
    element, region = Element(), ray(n, reading.start)
    parts = [(*without_sums(factor), words) for factor, words in reading.element]
    try:
        shown = [with_values(x, region) for x in foreign.nodes.values()]
        images = _in_independent_ones(list(dict.fromkeys(factor for factor, _, _ in parts)), n)
        for factor, image in images.items():
            zero = plus(*(factor_node(other, n) * c for other, c in image.items())) - factor_node(factor, n)
            shown.append(where_zero(zero, region, ring=Ring(n)))
    except (Split, UnsupportedExpressionError, LimitError, *UNDEFINED):
        raise NotInWords from None
    for factor, sums, words in parts:
        for other, c in images.get(factor, {factor: ONE}).items():
            element.include(other._replace(constants=other.constants | sums), words, as_number(c))
    return Reading(element, max(reading.start, *(_start_of(own, n) for own in shown)))


def _start_of(shown: Shown, n: Variable) -> int:
    if shown.provisos or (start := first_of_tail(shown.region, n)) is None:
        raise NotInWords
    return start


def _in_independent_ones(factors: list[Factor], n: Variable) -> dict[Factor, dict[Factor, Frac]]:
    """Each factor that is a rational combination of simpler ones, with that combination."""
    # Their parts may serve too: 2^n (1/2)^n is 1, and n n! is (n + 1)! - n!.
    given = set(factors)
    parts = [x for f in factors for x in (f._replace(constants=NO_CONSTANTS), Factor(constants=f.constants))]
    factors = sorted(dict.fromkeys([*parts, *factors]), key=lambda factor: factor_node(factor, n).size())
    nodes = [factor_node(factor, n) for factor in factors]

    def relations(needs: Needs) -> list[list[Frac]]:
        translate = Translator(n, Constants(needs), Lemmas)
        return linear_relations(list(map(translate, nodes)), lambda v: True)

    images = {}
    for relation in restarting(relations, needs_of(nodes, [n])):
        *others, (last, _) = [(factor, c) for factor, c in zip(factors, relation) if c]
        if last in given:
            images[last] = {factor: -c for factor, c in others}
    return images
