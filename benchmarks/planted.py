"""A recurrence of the physicists' kind, made from its solution, for orders past the published ones."""

import itertools
import math
import random
from collections import defaultdict

from flint import fmpq_poly
from sage.all import QQ

from benchmarks import checks, problems

_N, _ZERO = fmpq_poly([0, 1]), fmpq_poly([])
_WEIGHT, _FIRST = 5, 3


def _terms(rng):
    """``(c, word, offset, e)`` stands for ``c S_word(n)/(n + offset)^e``, of weight 5 as at three loops."""
    for i in itertools.count():
        e = rng.randint(0, 3) if i else 0
        yield rng.randint(1, 99), problems.random_word(rng, _WEIGHT - e), rng.randint(0, 1), e


def _shifted(numerators):
    """Those beside each word and sign at ``n + 1``, times ``(n + 1)^5``."""
    total = defaultdict(fmpq_poly)
    for (word, alternates), p in numerators.items():
        p = p(_N + 1) * (_N + 1) ** _WEIGHT * (-1 if alternates else 1)
        total[word, alternates] += p
        for i, a in enumerate(word):
            p, alternates = p // (_N + 1) ** abs(a) * (1 if a > 0 else -1), alternates ^ (a < 0)
            total[word[i + 1 :], alternates] += p
    return total


def _primitive(row):
    row = {key: p for key, p in row.items() if p != 0}
    common = _ZERO
    for p in row.values():
        common = common.gcd(p)
    return {key: p // (common * next(iter(row.values())).coeffs()[-1]) for key, p in row.items()}


def _least_recurrence(terms):
    """The first relation among the shifts. A row has the denominator of the shift ``j`` under the key ``j``."""
    denominator, numerators, pivots = (_N * (_N + 1)) ** 3, defaultdict(fmpq_poly), []
    for c, word, offset, e in terms:
        numerators[word, False] += c * denominator // (_N + offset) ** e
    for j in itertools.count():
        row = _primitive({**numerators, j: denominator})
        for key, other in pivots:
            if key in row:
                common = row[key].gcd(other[key])
                a, b = other[key] // common, row[key] // common
                row = _primitive({x: row.get(x, _ZERO) * a - other.get(x, _ZERO) * b for x in {**row, **other}})
        if not (words := [key for key in row if isinstance(key, tuple)]):
            return [row.get(i, _ZERO) for i in range(j + 1)]
        pivots.append((max(words, key=lambda key: len(key[0])), row))
        numerators, denominator = _shifted(numerators), denominator(_N + 1) * (_N + 1) ** _WEIGHT


def recurrence(order):
    """In the form of the published ones. Terms are added to the solution until its least recurrence has this order."""
    terms, operator, candidates = [], [], _terms(random.Random(order))
    while len(operator) <= order:
        if len(longer := _least_recurrence(more := [*terms, next(candidates)])) <= order + 1:
            terms, operator = more, longer
    scale, indices = math.lcm(*(int(p.denom()) for p in operator)), range(_FIRST, _FIRST + order + 6)
    return {
        "first": _FIRST,
        "coefficients": [list(map(int, (p * scale).numer().coeffs())) for p in operator],
        "values": [sum(c * checks.nested(word, i) / QQ(i + s) ** e for c, word, s, e in terms) for i in indices],
    }
