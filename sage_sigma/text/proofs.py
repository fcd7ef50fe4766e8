"""Proofs in words. Steps that only pass a claim on, by substitution or in a chain, are not spelled out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.expressions.conditions import conditions_of
from sage_sigma.expressions.formal import same
from sage_sigma.expressions.functions import Binomial, Gamma, Harmonic
from sage_sigma.expressions.nodes import Add, Mul, Node, SumOver, leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.kernel.claims import Claim, in_order
from sage_sigma.kernel.identities import Hints, Identity
from sage_sigma.kernel.laurent import Comparison, Expansion
from sage_sigma.kernel.limits import Analytic, Growth
from sage_sigma.kernel.logic import Termwise, Union
from sage_sigma.kernel.summing import Induction, Interchange, Partition, Telescoping
from sage_sigma.kernel.words import Words
from sage_sigma.methods.epsilon.claims import OneOrder
from sage_sigma.methods.steps import Recursion
from sage_sigma.regions.region import Region
from sage_sigma.text.limit_steps import limit_lines
from sage_sigma.text.lines import Line, Preface, is_long, prepared
from sage_sigma.text.outlines import Kind, Passage, outlined
from sage_sigma.text.wording import in_words

__all__ = ["Line", "applied_to", "hint_lines", "narrate"]

#: Sage may print a tree of fewer nodes than this just as it does another one.
_BRIEF = 60


def applied_to(name: str, coefficients: Sequence[Node], n: Any, *others: Node) -> tuple[Any, ...]:
    """The formula for an operator applied to a named sequence, the highest shift first."""
    terms = [(c, "*", (name, leaf(frac(n) + i), *others)) for i, c in enumerate(coefficients) if not c.is_zero()]
    return tuple(part for term in reversed(terms) for part in ("+", *term))[1:]


def _reads_alike(left: Node, right: Node) -> bool:
    """Whether the two differ at most in the names of their indices, so that a reader needs no step between them."""
    return (
        left == right
        or (left.size() == right.size() and same(left, right, Region()))
        or (left.size() < _BRIEF and str(to_symbolic(left)) == str(to_symbolic(right)))
    )


def hint_lines(hints: Hints, n: Variable) -> Iterator[Line]:
    for given, closed in hints:
        if not _reads_alike(given, closed):
            yield [
                "Both sides have the same difference in",
                leaf(n),
                "and agree at one index, so",
                (given, "=", closed),
            ]


def _where(region: Region) -> Line:
    relations = in_words((condition.to_sage() for condition in conditions_of(region)), is_whole=True)
    return ["for", *relations] if relations else ["everywhere"] if region.variables else []


def _repeats(claim: Claim, last: Claim) -> bool:
    is_same = _reads_alike(claim.left, last.left) and _reads_alike(claim.right, last.right)
    return is_same and claim.region.variables == last.region.variables and claim.region <= last.region


def _difference(claim: Claim) -> str:
    return str(to_symbolic(claim.left - claim.right))


def _briefly(total: Node) -> Any:
    x = to_symbolic(total)
    return x if len(str(x)) < 70 else "a sum"


def _said(reason: str, claim: Claim) -> Line:
    return [reason, *_where(claim.region), (claim.left, "=", claim.right)]


def _by_words(claim: Words) -> str:
    sums = [x for x in claim.left.walk() if isinstance(x, SumOver)]
    facts = [*sorted({_way_of_summing(x) for x in sums}), "the quasi-shuffle product"]
    return f"By {' and '.join(facts)},"


def _way_of_summing(total: SumOver) -> str:
    """By the functions that have both the index and an outer integer in their arguments."""
    parts = [x for x in total.body.walk() if not isinstance(x, Add | Mul) and total.index in x.symbols]
    mixed = [x for x in parts if not x.symbols.isdisjoint(total.upper.symbols)]
    if any(isinstance(x, Binomial | Gamma) for x in mixed):
        return "Hoffman's duality"
    return "the shuffle product of generating functions" if mixed else "summation by parts"


class _Narrator:
    def __init__(self, claims: Sequence[Claim]) -> None:
        self.claims, self.name, self._count = claims, "y", 0
        #: The steps that are told as a part of another.
        self._silent: set[Claim] = set()
        for claim in in_order(claims):
            if isinstance(claim, Recursion):
                self._silence(claim.using)
            elif isinstance(claim, OneOrder):
                self._silence(claim.links[:3])
            elif isinstance(claim, Induction):
                self._silence([*claim.steps[1:], claim.base] if claim.steps[0].right.is_zero() else claim.steps[1:])
            elif isinstance(claim, Telescoping | Partition):
                self._silence(claim.premises())
            elif isinstance(claim, Union) and _adds_one_point(claim):
                self._silence(claim.parts[1:])

    def _silence(self, claims: Iterable[Claim]) -> None:
        for claim in claims:
            if not isinstance(claim, Induction | Recursion):
                self._silent.add(claim)
                self._silence(claim.premises() if not isinstance(claim, Identity) and claim.right.is_zero() else ())

    def passages(self) -> Iterator[Passage]:
        last = None
        for claim in in_order(self.claims):
            is_told = claim not in self._silent and claim.region and not _reads_alike(claim.left, claim.right)
            is_told = is_told or (isinstance(claim, Growth) and claim.left == claim.right)
            is_told = is_told and not (last and _repeats(claim, last))
            if is_told and (own := list(self._lines(claim))):
                yield Passage(*self._gist(claim), list(map(prepared, own)))
                last = claim
            is_new = last and (last.left, last.right) != (claim.left, claim.right)
            if claim in self.claims and is_new and claim.left != claim.right:
                yield Passage(Kind.SEQUEL, [], [prepared(_said("Altogether,", claim))])

    def _gist(self, claim: Claim) -> tuple[Kind, Line]:
        """What kind of step this is, and what an outline says of it."""
        if isinstance(claim, Recursion):
            order, total = len(claim.coefficients) - 1, _briefly(claim.total)
            return Kind.RECURRENCE, [f"Creative telescoping gives a recurrence of order {order} for", total]
        if isinstance(claim, Induction):
            is_goal = _difference(claim) in map(_difference, self.claims)
            what = "the claim" if is_goal else "an identity"
            return Kind.INDUCTION, ["Induction on", leaf(claim.n), f"proves {what}", *_where(claim.region)]
        if isinstance(claim, Telescoping):
            return Kind.TELESCOPING, ["Telescoping sums", _briefly(claim.left), *_where(claim.region)]
        if isinstance(claim, Expansion | Comparison | OneOrder):
            return Kind.LAURENT if claim.region.variables else Kind.VALUES, []
        if isinstance(claim, Analytic):
            return Kind.LIMIT, []
        if isinstance(claim, Partition | Interchange | Termwise):
            return Kind.REARRANGING, []
        return Kind.VALUES if claim.region.variables and claim.region.is_finite() else Kind.SEQUEL, []

    def _lines(self, claim: Claim) -> Iterator[Line]:
        if isinstance(claim, Recursion):
            yield from self._recursion(claim)
        elif isinstance(claim, Identity):
            yield from self._identity(claim)
        elif isinstance(claim, Induction):
            yield from self._induction(claim)
        elif isinstance(claim, Words):
            yield _said(_by_words(claim), claim)
        elif isinstance(claim, Telescoping):
            k = leaf(claim.index)
            yield ["The summand is", (("G", k), "-", ("G", k - 1)), "with", (("G", k), "=", claim.antidifference)]
            yield _said("So,", claim)
        elif isinstance(claim, Partition):
            yield _said("Without the terms that are 0," if claim.rest else "Counting the terms anew,", claim)
        elif isinstance(claim, Interchange):
            yield _said("In the other order of summation,", claim)
        elif isinstance(claim, Analytic):
            yield from limit_lines(claim, _where(claim.region))
        elif isinstance(claim, Termwise):
            yield _said("Term by term,", claim)
        elif isinstance(claim, Expansion):
            yield _said("With these coefficients," if claim.facts else "By Laurent series,", claim)
        elif isinstance(claim, OneOrder):
            yield ["Let", (("c", leaf(claim.n)), "=", claim.part)]
            equation = (*applied_to("c", claim.coefficients, claim.n), "=", claim.links[2].right)
            yield [
                "That power in the recurrence gives, with the earlier coefficients,",
                *_where(claim.region),
                equation,
            ]
        elif isinstance(claim, Comparison):
            yield _said("Comparing coefficients,", claim)

    def _identity(self, claim: Identity) -> Iterator[Line]:
        ring = claim.ring
        for r, hints in enumerate(ring.hints if ring else ()):
            assert ring is not None
            own = list(hint_lines((hint for hint in hints if hint[0] != claim.left), ring.index))
            if own and len(ring.hints) > 1:
                yield ["With", leaf(ring.index) * len(ring.hints) + r, "in the place of", leaf(ring.index)]
            yield from own
        if ring and not ring.outer and isinstance(claim.left, SumOver | Harmonic):
            n = leaf(ring.index)
            first = (n, "=", int(claim.region.bounds(frac(ring.index))[0] or 0))
            yield [
                "Both sides have the same difference in",
                n,
                "and agree at",
                first,
                ", so",
                (claim.left, "=", claim.right),
            ]
        elif claim.using:
            yield _said("From these,", claim)
        else:
            yield _said("By exact values," if claim.region.is_finite() else "By shift relations,", claim)

    def _recursion(self, claim: Recursion) -> Iterator[Line]:
        n = leaf(claim.n)
        self.name, self._count = "STUVW"[self._count] if self._count < 5 else f"W{self._count - 4}", self._count + 1
        yield ["Let", ((self.name, n), "=", claim.total)]
        for part in claim.using:
            if isinstance(part, Telescoping):
                k, shift = leaf(part.index), next(i for i, c in enumerate(claim.coefficients) if not c.is_zero())
                f, g = part.terms[0][1].substitute({claim.n: n - shift}), ("G", n, k)
                yield ["Put", (("F", n, k), "=", f), "and", (g, "=", part.antidifference)]
                if isinstance(part.step, Identity) and part.step.ring:
                    yield from hint_lines(part.step.ring.hints[0], part.index)
                rest = part.terms[sum(not c.is_zero() for c in claim.coefficients) :]
                right = (g, "-", ("G", n, k - 1), *(x for _, term in rest for x in ("+", term)))
                span = (part.lower, "<=", k, "<=", part.upper)
                yield ["Then, for", span, (*applied_to("F", claim.coefficients, claim.n, k), "=", *right)]
        equation = (*applied_to(self.name, claim.coefficients, claim.n), "=", claim.right)
        yield ["Summing, with the other terms taken one by one,", *_where(claim.region), equation]

    def _induction(self, claim: Induction) -> Iterator[Line]:
        y = ("y", leaf(claim.n))
        equation = (*applied_to("y", claim.coefficients, claim.n), "=", claim.steps[0].right)
        yield ["Both", (y, "=", claim.left), "and", (y, "=", claim.right), "satisfy", equation]
        start = claim.region & claim.base.region
        agreement = [", and they agree", *_where(start)] if start else []
        yield ["Its leading coefficient does not vanish", *agreement, ". So they are equal", *_where(claim.region)]


def _adds_one_point(claim: Union) -> bool:
    """Whether the claim only reaches one index further down than its first part, by the values there."""
    if len(claim.parts) != 2 or len(claim.region.variables) != 1 or not isinstance(claim.parts[1], Identity):
        return False
    region = claim.parts[1].region
    return bool(region) and len(set(region.bounds(frac(region.variables[0])))) == 1 and region.is_finite()


def _stated(claim: Claim) -> Line:
    free = (claim.left.symbols | claim.right.symbols) - set(claim.region.variables)
    generic = [part for v in sorted(free, key=lambda v: v.name) for part in (",", leaf(v))][1:]
    where = _where(claim.region)[1:]
    scope = [*(["generic", *generic] if generic else []), *(["and"] if generic and where else []), *where]
    return Preface(["Claim. For" if scope else "Claim.", *scope, (claim.left, "=", claim.right)])


def narrate(claims: Sequence[Claim]) -> list[Line]:
    """The proof of the claims. A long one states them first, and then gives an outline."""
    passages = list(_Narrator(claims).passages())
    lines = [line for passage in passages for line in passage.lines]
    if not is_long(lines) or (steps := outlined(passages)) is None:
        return lines
    return [*(_stated(claim) for claim in claims if claim.region), Preface(["Proof."]), *steps]
