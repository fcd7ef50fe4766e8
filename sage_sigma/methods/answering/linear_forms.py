"""Any answer with its products of harmonic sums multiplied out."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from sage_sigma.arithmetic.variables import Variable
from sage_sigma.arithmetic.words import TIMES, Allowance, Letters, indices_of, linearized, product_of, spelled
from sage_sigma.expressions.conditions import region_of
from sage_sigma.expressions.functions import Cases, Harmonic, harmonic
from sage_sigma.expressions.nodes import Add, Mul, Node, Pow, leaf, plus, times
from sage_sigma.expressions.points import undefined
from sage_sigma.expressions.printing import is_whole
from sage_sigma.kernel.claims import Claim
from sage_sigma.kernel.logic import Chain
from sage_sigma.methods.outcome import INDEPENDENT
from sage_sigma.methods.questions import Answer
from sage_sigma.methods.summer import Summer

#: A product of words for each upper bound.
_Product = frozenset[tuple[Node, Letters]]


def made_linear(answer: Answer) -> Answer:
    """The answer with each product of harmonic sums of one upper bound as a linear combination."""
    statement = answer.statement
    if not _has_products(statement.right, statement.integers):
        return answer
    search, right, claims = Summer(), _linear(statement.right, statement.integers), list[Claim]()
    for claim in answer.claims:
        region = claim.region & region_of(statement.conditions, claim.region.variables)
        region -= undefined(claim.left, region)
        step = search.shown(statement.right, right, region)
        if search.is_doubtful or not region <= step.region:
            return replace(answer, failures=[*answer.failures, "the products of harmonic sums are not multiplied out"])
        claims.append(Chain(claim.left, right, region, (claim, step)))
    notes = [note for note in answer.notes if note != INDEPENDENT]
    return replace(answer, statement=replace(statement, right=right), claims=claims, notes=notes)


def _has_products(node: Node, integers: frozenset[Variable]) -> bool:
    if isinstance(node, Cases):
        return any(_has_products(x, integers) for x in node.args[1:])
    return any(TIMES in words for product in _expanded(node, integers) for _, words in product)


def _linear(node: Node, integers: frozenset[Variable]) -> Node:
    if isinstance(node, Cases):
        return node.with_args(node.args[0], *(_linear(x, integers) for x in node.args[1:]))
    coefficients: defaultdict[tuple[Node, ...], list[Node]] = defaultdict(list)
    for product, c in _expanded(node, integers).items():
        terms: list[tuple[tuple[Node, ...], int]] = [((), 1)]
        for upper, words in sorted(product, key=repr):
            own = [(harmonic(indices_of(w), upper), e) for w, e in linearized({words: 1}, Allowance()).items()]
            terms = [((*sums, x), d * e) for sums, d in terms for x, e in own]
        for sums, d in terms:
            coefficients[sums].append(c * d)
    return plus(*(times(plus(*own), *sums) for sums, own in coefficients.items()))


def _expanded(node: Node, integers: frozenset[Variable]) -> dict[_Product, Node]:
    """A polynomial in harmonic sums, by its terms. Only a sum with one index has values between the integers."""
    if isinstance(node, Harmonic) and node.upper.symbols <= integers and is_whole(node.upper):
        return {frozenset([(node.upper, spelled(node.indices))]): leaf(1)}
    e = node.exponent.integer() or 0 if isinstance(node, Pow) else 0
    if not (isinstance(node, Add | Mul) or e > 0) or not any(isinstance(x, Harmonic) for x in node.atoms()):
        return {frozenset(): node}
    if isinstance(node, Add):
        return _gathered([pair for term in node.args for pair in _expanded(term, integers).items()])
    total: dict[_Product, Node] = {frozenset(): leaf(1)}
    for factor in (_expanded(x, integers) for x in (node.args[:1] * e or node.args)):
        total = _gathered([(_times(p, q), c * d) for p, c in total.items() for q, d in factor.items()])
    return total


def _times(p: _Product, q: _Product) -> _Product:
    left, right = dict(p), dict(q)
    return frozenset((upper, product_of(left.get(upper, ""), right.get(upper, ""))) for upper in {*left, *right})


def _gathered(terms: list[tuple[_Product, Node]]) -> dict[_Product, Node]:
    coefficients: defaultdict[_Product, list[Node]] = defaultdict(list)
    for product, c in terms:
        coefficients[product].append(c)
    return {product: plus(*own) for product, own in coefficients.items()}
