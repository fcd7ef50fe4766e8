"""The inputs, as text that every system can read. All randomness is seeded."""

import gzip
import json
import os
import random
import re
from functools import cache
from pathlib import Path

CASES = Path(__file__).parent.parent / "tests" / "cases.jsonl"
#: The environment variables that name the folder of published data, and the file summer.h.
DATA, SUMMER = "SAGE_SIGMA_BENCH_DATA", "SAGE_SIGMA_BENCH_SUMMER"
PUBLISHED_ORDERS = 5, 8, 12, 16
#: The number of alternating Lyndon words of each weight.
LYNDON_WORDS = {1: 2, 2: 3, 3: 8, 4: 18, 5: 48, 6: 116}


@cache
def everyday_cases():
    """The acceptance cases that ask for a simpler form, by name."""
    cases = map(json.loads, CASES.read_text().splitlines())
    return {case["id"]: case for case in cases if case["task"] == "simplify"}


@cache
def series_cases():
    """The acceptance cases that are series or infinite products with a value, by name."""
    cases = map(json.loads, CASES.with_name("series_cases.jsonl").read_text().splitlines())
    return {case["id"]: case for case in cases if case["task"] == "series" and case["answer"] != "diverges"}


def gosper(d):
    """The rational functions ``f`` and ``g`` for which ``f k!`` is the difference of ``g k!``."""
    from sage.all import ZZ

    rng, ring = random.Random(d), ZZ["k"]
    k = ring.gen()
    p, q = (ring([rng.randint(1, 99) for _ in range(size + 1)]) for size in (d, d // 2))
    g = p / (q * q(k + 7))
    return (k + 1) * g(k + 1) - g, g


def gosper_text(d):
    f = gosper(d)[0]
    return f"({f.numerator()})/({f.denominator()})*factorial(k)"


def two_sums(d):
    """The terms ``(a, b, i, j)`` of a dense polynomial with the terms ``(a k + b) h^i s^j``."""
    rng = random.Random(d)
    return [(rng.randint(1, 99), rng.randint(1, 99), i, j) for i in range(d + 1) for j in range(d + 1 - i)]


def tall(e):
    """The terms ``(a, b, sums)`` of a polynomial: ``a k + b`` times up to three of ``e`` sums; the top one occurs."""
    rng = random.Random(0)
    # The same relative positions for every height, so that the sizes differ in nothing else.
    terms = [[int(rng.random() * e) for _ in range(1 + i % 3)] for i in range(20)]
    terms[-1][0] = e - 1
    return [(rng.randint(1, 99), rng.randint(1, 99), sums) for sums in terms]


def words(weight):
    """The indices of all alternating harmonic sums of one weight."""
    if not weight:
        return [()]
    return [(sign * a, *rest) for a in range(1, weight + 1) for sign in (1, -1) for rest in words(weight - a)]


def harmonic_combination(weight):
    """A coefficient for each alternating harmonic sum up to ``weight``."""
    rng = random.Random(0)
    return {word: rng.randint(1, 10**6) for w in range(1, weight + 1) for word in words(w)}


def limit_combination(weight):
    """The same for the sums that converge."""
    return {word: c for word, c in harmonic_combination(weight).items() if word[0] != 1}


def random_word(rng, weight, signs=(1, -1)):
    """Each word of this weight is as likely as any other."""
    indices = [1]
    for _ in range(weight - 1):
        if rng.randrange(len(signs) + 1):
            indices.append(1)
        else:
            indices[-1] += 1
    return tuple(a * rng.choice(signs) for a in indices)


def word_sums(weight, count, binomial=False):
    """Pairs ``(a, b)`` for the sums of ``S_a(k) S_b(n - k)/k^2``, whose results have this weight.

    For the sums of ``(-1)^k binomial(n, k) S_a(k)/k^2``, ``b`` is empty. A weight such as ``8c`` is the third of them.
    """
    text = str(weight)
    weight, skipped = (int(text[:-1]), ord(text[-1]) - ord("a")) if text[-1].isalpha() else (int(text), 0)
    rng, found = random.Random(weight), []
    for _ in range(skipped + count):
        share = weight - 2 if binomial else rng.randint(1, weight - 3)
        a = random_word(rng, share, (1,) if binomial else (1, -1))
        found.append((a, () if binomial else random_word(rng, weight - 2 - share)))
    return found[skipped:]


def recurrence(order):
    return json.loads(gzip.decompress(Path(os.environ[DATA], "recurrences", f"order-{order:02}.json.gz").read_bytes()))


def loops():
    """The anomalous dimension to six loops, in Sage's syntax. It is a polynomial, so no reader is needed."""
    text = "".join(Path(os.environ[DATA], "n4", "ADN5LO.m").read_text().split())
    if not re.fullmatch(r"[-+*/^()\[\],\dSgz]*", text):
        raise ValueError("ADN5LO.m is not the expected file")
    return text.replace("[", "(").replace("]", ")")
