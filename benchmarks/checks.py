"""Checks on answers. Each returns quietly, or raises ``Wrong`` or ``Unsolved``."""

import re
from functools import cache

from sage.all import (
    QQ,
    SR,
    ZZ,
    ComplexField,
    Infinity,
    binomial,
    factorial,
    function,
    gamma,
    harmonic_number,
    sage_eval,
)

import sage_sigma
from benchmarks import problems

PARAMETERS = {"a": "7/3", "b": "11/5", "c": "13/7", "m": "17/4", "q": "2/3", "x": "5/7", "z": "3/11"}
k, n = SR.var("k"), SR.var("n")


class Wrong(Exception):
    pass


class Unsolved(Exception):
    pass


def require(condition):
    if not condition:
        raise Wrong


def read(text, **names):
    """A Sage expression, with sums and products held unless ``names`` says otherwise."""
    known = {name: SR.var(name) for name in [*"ijkln", *PARAMETERS]} | {name: function(name) for name in "XY"}
    known |= {"sum": sage_sigma.Sum, "product": sage_sigma.Product}
    known |= {"qbinomial": sage_sigma.qbinomial, "qpochhammer": sage_sigma.qpochhammer}
    known["rising_factorial"] = lambda a, m: gamma(a + m) / gamma(a)
    known["harmonic_sum"] = lambda *args: sage_sigma.harmonic_sum(list(args[:-1]), args[-1])
    return SR(sage_eval(text, locals=known | names))


def binomial_term(p, harmonic):
    return lambda i, j: binomial(i, j) ** p * (harmonic_number(j) if harmonic else 1)


def telescoper(term, coefficients, certificate):
    """``sum(c[i](n) term(n + i, k)) = certificate(n, k + 1) - certificate(n, k)`` at some points."""
    for i, j in ((ZZ(40), ZZ(7)), (ZZ(53), ZZ(31)), (ZZ(101), ZZ(2))):
        values = [QQ(SR(c).subs({n: i})) for c in coefficients]
        left = sum(c * term(i + shift, j) for shift, c in enumerate(values))
        require(any(values) and left == QQ(certificate(i, j + 1) - certificate(i, j)))


def recurrence(term, found):
    telescoper(term, found.coefficients, lambda i, j: found.certificate.subs({n: i, k: j}))
    for i in map(ZZ, range(found.valid_from, found.valid_from + 5)):
        sums = [sum(term(i + shift, ZZ(j)) for j in range(i + shift + 1)) for shift in range(found.order + 1)]
        require(sum(QQ(c.subs({n: i})) * s for c, s in zip(found.coefficients, sums)) == QQ(found.rhs.subs({n: i})))


def gosper(d, answer, variable, shift):
    """``answer`` at ``variable`` is the planted antidifference at ``variable + shift``, up to a constant."""
    if "sum" in str(answer):
        raise Unsolved
    g = problems.gosper(d)[1]
    require(len({QQ(answer.subs({variable: i})) - g(i + shift) * factorial(i + shift) for i in range(1, 6)}) == 1)


@cache
def nested(word, upper):
    if not word or not upper:
        return QQ(not word)
    a = ZZ(word[0])
    return nested(word, upper - 1) + a.sign() ** upper * nested(word[1:], upper) / ZZ(upper) ** abs(a)


def _nodes(expression):
    yield expression
    for operand in expression.operands():
        yield from _nodes(operand)


def _name(expression):
    operator = expression.operator()
    return operator.name() if hasattr(operator, "name") else ""


def harmonic_basis(weight, answer):
    sums = {str(x): x for x in _nodes(answer) if "harmonic" in _name(x)}.values()
    words = list(map(_indices, sums))
    for w in range(1, weight + 1):
        require(sum(sum(map(abs, word)) == w for word in words) == problems.LYNDON_WORDS[w])
    for i in (3, 8):
        expected = sum(c * nested(word, i) for word, c in problems.harmonic_combination(weight).items())
        require(in_words(answer, i) == expected)


def _value(expression, i):
    point = {SR.var(name): QQ(value) for name, value in PARAMETERS.items()} | {n: i}
    value = SR(sage_sigma.evaluate(expression, point))
    unspecified = [x for x in _nodes(value) if _name(x) in ("X", "Y")]
    value = value.subs({x: (QQ(x.operands()[0]) + ord(_name(x))) ** -2 for x in unspecified})
    return ComplexField(300)(value.n(300))


def _shape(expression):
    """The numbers of held sums and products, and of those with ``n`` in their terms, and how deeply they nest."""

    def depth(x):
        own = len(x.operands()) - 1 if _name(x) == "harmonic_sum" else _name(x).endswith(("sum", "harmonic_number"))
        return own + max(map(depth, x.operands()), default=0)

    held = {str(x): x for x in _nodes(expression) if _name(x) in ("sum", "product", "symbolic_sum", "symbolic_product")}
    return len(held), sum(x.operands()[0].has(n) for x in held.values()), depth(expression)


def everyday(case, answer, peer=False):
    """``answer`` has the values of the known one, and a shape as simple. A peer that only hands a sum back fails."""
    known, shape = read(case["answer"]), _shape(answer)
    if any(own > best for own, best in zip(shape, _shape(known))):
        raise Unsolved
    if peer and shape[0] and shape == _shape(read(case["input"])):
        raise Unsolved
    for i in range(case["from"] + 2, case["from"] + 6):
        expected = _value(known, i)
        require(abs(_value(answer, i) - expected) <= (1 + abs(expected)) / 2**100)


def series(case, answer):
    """``answer`` is the known value, and has no sum left in it."""
    known = read(case["answer"])
    if re.search(r"\b(sum|product|hypergeometric|limit)\(", str(answer)):
        raise Unsolved
    point = {SR.var(name): QQ(x) for name, x in (PARAMETERS | {"n": 4} | case.get("at", {})).items()}
    expected = known.subs(point).n(150)
    require(abs(SR(answer).subs(point).n(150) - expected) <= abs(expected) / 2**100)


def limit_combination(weight, answer):
    """The digits of each sum come from its integral, which uses none of the relations."""
    terms = problems.limit_combination(weight).items()
    expected = sum(c * sage_sigma.harmonic_sum(list(word), Infinity).n(100) for word, c in terms)
    require(abs(answer.n(150) - expected) < abs(expected) / 2**80 and str(answer).count("harmonic_sum") < 20)


def expansion(word, order, answer):
    for i in (ZZ(500), ZZ(501)):
        require(abs((answer.subs({n: i}) - sage_sigma.harmonic_sum(list(word), i)).n(400)) < QQ(20 / i) ** order)


def _indices(x):
    return tuple(map(int, x.operands()[:-1] if _name(x) == "harmonic_sum" else x.operands()[1:] or [1]))


def in_words(x, i):
    """The value of an expression in harmonic sums at ``n = i``, with some fraction for each zeta value."""
    name, operands = _name(x), x.operands()
    if x.operator() is None:
        return QQ(i if x.is_symbol() else x.pyobject())
    if "harmonic" in name:
        return nested(_indices(x), int(in_words(operands[-1 if name == "harmonic_sum" else 0], i)))
    if name == "zeta":
        return QQ(operands[0]) ** 2 / 101
    if name:
        raise Unsolved
    return x.operator()(*(in_words(operand, i) for operand in operands))


def is_in_basis(answer):
    """Whether each word comes before its rotations, with the larger weights first."""
    keys = {tuple((-abs(a), a) for a in _indices(x)) for x in _nodes(answer) if "harmonic" in _name(x)}
    return all(key < key[i:] + key[:i] for key in keys for i in range(1, len(key)))


def word_sum(a, b, i):
    others = [nested(b, i - j) if b else (-1) ** j * binomial(i, j) for j in range(i + 1)]
    return sum(nested(a, j) * others[j] / j**2 for j in range(1, i + 1))


def word_sums(words, answers):
    for (a, b), answer in zip(words, answers):
        require(in_words(answer, 5) == word_sum(a, b, 5))
