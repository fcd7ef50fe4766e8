"""The fast route for heavy harmonic sums: when it is taken, and in which form its result is left."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from sage_sigma.arithmetic.linear import Echelon
from sage_sigma.arithmetic.lyndon import in_lyndon_basis
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import TIMES, Allowance, Exhausted, Letters, as_fraction, factors_of
from sage_sigma.expressions.functions import Cases, Harmonic
from sage_sigma.expressions.functions.piecewise import Piecewise
from sage_sigma.expressions.functions.word_forms import WordForm
from sage_sigma.expressions.nodes import Add, Mul, Node, Pow, SumOver
from sage_sigma.kernel.words import Words
from sage_sigma.methods.beside_words import settled
from sage_sigma.methods.outcome import INDEPENDENT, Outcome
from sage_sigma.methods.search import is_definite
from sage_sigma.methods.steps import ray
from sage_sigma.progress import step
from sage_sigma.sequences.point_values import Values
from sage_sigma.sequences.words.base import NotInWords, Reading
from sage_sigma.sequences.words.elements import Element
from sage_sigma.sequences.words.foreign import Foreign, has_sums, without_sums
from sage_sigma.sequences.words.reading import Reader
from sage_sigma.sequences.words.writing import written

#: Below these sizes the general route is quick, and it takes more care over the form: the weight of a definite sum, the
#: number of indices in a product, and the number of different harmonic sums.
_HEAVY, _DEEP, _MANY = 5, 8, 40
#: The weight of a definite sum instead, if it has steps or foreign factors, or is a transform with signs.
_VERY_HEAVY = 7
#: It is also quick on a few sums, if none has more indices than this.
_SHALLOW = 6
#: The terms that may be handled unasked: to multiply out, and to reach the basis for one sum and for an expression.
_FOR_PRODUCTS, _FOR_A_SUM, _FOR_AN_EXPRESSION = 200_000, 5_000_000, 50_000_000
#: And this many more for each term, since a long result may well take long.
_FOR_EACH_TERM = 100
#: If so many values are 0, a tower decides whether all are.
_FIRST_VALUES = 4

NOT_REDUCED = "the harmonic sums are not reduced to a basis, which would take long; linear=False asks for that"
WITH_POWERS_OF_TWO = "the nested sums with powers of 2 are not reduced to a basis"


def _measure(node: Node, by_weight: bool) -> int:
    """The most indices that a term has once it is multiplied out and summed, or their greatest weight."""
    if isinstance(node, Harmonic):
        return sum(map(abs, node.indices)) if by_weight else len(node.indices)
    if isinstance(node, Add | Mul | Cases):
        return (sum if isinstance(node, Mul) else max)([_measure(x, by_weight) for x in node.args])
    if isinstance(node, Pow):
        e = node.exponent.integer() or 0
        return e * _measure(node.base, by_weight) if e > 0 else -e * by_weight
    return _measure(node.body, by_weight) + (not by_weight) if isinstance(node, SumOver) else 0


def _is_its_own_form(total: SumOver) -> bool:
    """Whether this sums a long product over a pole. Little of it telescopes, and it has very many words."""
    factors = total.body.args if isinstance(total.body, Mul) else ()
    if not total.body.symbols.isdisjoint(total.upper.symbols) or _measure(total.body, False) <= _DEEP:
        return False
    poles = [x for x in factors if isinstance(x, Pow) and total.index in x.symbols and (x.exponent.integer() or 0) < 0]
    sums = [x for x in factors if _measure(x, False)]
    return bool(poles) and (len(sums) > 1 or not isinstance(sums[0], Harmonic))


def is_heavy(node: Node, n: Variable, is_plain: bool = True) -> bool:
    """Unless it ``is_plain``, words would have to carry foreign factors."""
    parts = list(node.walk())
    if not (count := sum(isinstance(x, Harmonic | WordForm) for x in parts)):
        return False
    if any(isinstance(x, SumOver) and _is_its_own_form(x) for x in parts):
        return False
    if count > _MANY or any(isinstance(x, WordForm) for x in parts) or _measure(node, False) >= _DEEP:
        return True
    return _has_definite_sum(node, n, _HEAVY if is_plain and not has_cases(node) else _VERY_HEAVY)


def _has_definite_sum(node: Node, n: Variable, least_weight: int) -> bool:
    return any(is_definite(x, n) and _measure(x, True) >= least_weight for x in node.walk())


def has_cases(node: Node) -> bool:
    return any(isinstance(x, Piecewise) for x in node.walk())


def foreign_for(node: Node, n: Variable, may_double: bool) -> Foreign | None:
    """The unknowns for reading ``node``, if it is too heavy for the general route."""
    if not is_heavy(node, n, is_plain=False):
        return None
    # A tower reduces light transforms to a basis.
    return Foreign(doubles=may_double and _has_definite_sum(node, n, _VERY_HEAVY))


def in_words(node: Node, n: Variable, linear: bool | None) -> Outcome | None:
    """``node`` as a :class:`WordForm`; ``None`` if it cannot be read, or is better left to the general route."""
    step(lambda: "reading the harmonic sums as words")
    # Beside other terms, nested sums are left to a tower, which finds their relations.
    foreign = foreign_for(node, n, may_double=isinstance(node, SumOver))
    try:
        reading = Reader(n, foreign=foreign)(node)
    except NotInWords:
        return None
    return in_form(node, n, reading, foreign, linear)


def in_form(node: Node, n: Variable, reading: Reading, foreign: Foreign | None, linear: bool | None) -> Outcome | None:
    """The reading of ``node``: linear, or in the basis; by default the latter, where that is within reach."""
    try:
        (given, start), notes = settled(reading, foreign, n), [INDEPENDENT]
    except NotInWords:
        return None
    if linear:
        element, notes = given.linear(), []
    elif linear is not None:
        element = _in_basis(given, Allowance())
    else:
        is_few = _is_few(node)
        unasked = _FOR_A_SUM if is_few or isinstance(node, SumOver) else _FOR_AN_EXPRESSION
        allowance = Allowance(unasked + _FOR_EACH_TERM * given.size())
        try:
            element = _of_few(given, allowance) if is_few else _in_basis(given, allowance)
        except Exhausted:
            element, notes = _unreduced(given, start), [NOT_REDUCED]
        if is_few and element.size() >= given.size() and all(len(word) <= _SHALLOW for word in _words_in(given)):
            return None
    step(lambda: f"writing {element.size()} terms")
    form = written(element, n)
    if any(map(has_sums, form.args[1:])):
        if _has_products_with_powers_of_two(element) and not _has_a_term(form, n, start):
            return None
        notes = [WITH_POWERS_OF_TWO]
    elif not any(product for _, terms in element for product in terms):
        notes = []
    return Outcome(Words(node, form, ray(n, start)), n, start, notes, is_final=True)


def _has_products_with_powers_of_two(element: Element) -> bool:
    """Such products are not multiplied out, so they may cancel unseen."""
    for factor, terms in element:
        degree = sum(exponent for _, exponent in without_sums(factor)[1])
        if degree > 1 or (degree and any(terms)):
            return True
    return False


def _has_a_term(form: Node, n: Variable, start: int) -> bool:
    """Whether one of its first values differs from 0."""
    values = Values(n, [form])
    return not all(values.vanishes(form, i) for i in range(start + 1, start + 1 + _FIRST_VALUES))


def written_out(node: Node, n: Variable, linear: bool | None) -> Outcome | None:
    """For a heavy expression, the same as an ordinary tree, which the other methods can look into."""
    if not is_heavy(node, n) or (found := in_words(node, n, linear)) is None:
        return None
    assert isinstance(found.node, WordForm)
    return replace(found, claim=replace(found.claim, right=found.node.written_out()))


def _in_basis(element: Element, allowance: Allowance) -> Element:
    step(lambda: f"reducing {element.size()} products of harmonic sums to the basis")
    return Element({factor: in_lyndon_basis(terms, allowance) for factor, terms in element})


def _is_few(node: Node) -> bool:
    """Whether the input is a few harmonic sums, which may be their own best basis."""
    parts = list(node.walk())
    count = sum(isinstance(x, Harmonic) for x in parts)
    return count <= _MANY and not any(isinstance(x, SumOver | WordForm) for x in parts)


def _words_in(element: Element) -> set[Letters]:
    return {word for _, terms in element for product in terms for word in factors_of(product)}


def _of_few(given: Element, allowance: Allowance) -> Element:
    """In the basis, unless the given sums are independent too and make it shorter."""
    if len(words := _words_in(given)) < 2:
        return given
    with suppress(Exhausted):
        # What cancels in the linear form need not be reduced.
        if (linear := given.linear(Allowance(_FOR_PRODUCTS))).size() < given.size():
            return _of_few(linear, allowance)
    reduced = _in_basis(given, allowance)
    return reduced if reduced.size() <= given.size() or not _are_independent(words, allowance) else given


def _are_independent(words: set[Letters], allowance: Allowance) -> bool:
    """They are if the linear parts of their forms in the basis are linearly independent."""
    echelon = Echelon()
    forms = (in_lyndon_basis({word: 1}, allowance) for word in words)
    return all(echelon.add({p: as_fraction(c) for p, c in form.items() if TIMES not in p}) is None for form in forms)


def _unreduced(given: Element, start: int) -> Element:
    """The linear form, unless its products would be long to multiply out and it is seen not to be 0."""
    try:
        return given.linear(Allowance(_FOR_PRODUCTS + given.size()))
    except Exhausted:
        return given if given.at(start + 1) else given.linear()
