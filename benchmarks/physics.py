"""The families from particle physics. They use only what the first release has too, so that it can run them."""

import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from sage.all import QQ, SR, ZZ, binomial, function, harmonic_number, sage_eval, zeta

import sage_sigma
from benchmarks import checks, planted, problems
from benchmarks.checks import k, n, require

warnings.simplefilter("ignore", sage_sigma.IncompleteWarning)
warnings.simplefilter("ignore", sage_sigma.ValidityWarning)


def _word_sum(a, b):
    other = sage_sigma.harmonic_sum(list(b), n - k) if b else (-1) ** k * binomial(n, k)
    return sage_sigma.harmonic_sum(list(a), k) * other / k**2, k, ZZ(1), n - 1 if b else n


def word_sums(weight, count=1, binomial=False, **options):
    words = problems.word_sums(weight, count, binomial)
    sums = [_word_sum(a, b) for a, b in words]
    return lambda: [sage_sigma.summation(*x, **options) for x in sums], partial(checks.word_sums, words)


def farmed(weight, executor=None, count=1000):
    """One expression of many convolutions, each with a factor of its own. The clock starts once the workers are up."""
    words = problems.word_sums(weight, count)
    total = SR(0).add(*(sage_sigma.Sum(*_word_sum(a, b)) * (i + 1) for i, (a, b) in enumerate(words)))
    workers = {None: lambda: None, "pool": partial(ProcessPoolExecutor, 2), "dask": _dask}[executor]()
    for _ in range(4 if workers else 0):
        sage_sigma.simplify_sums(SR(0).add(*total.operands()[:4]), n, executor=workers, linear=True)

    def check(answer):
        expected = sum(checks.word_sum(a, b, 3) * (i + 1) for i, (a, b) in enumerate(words))
        require(checks.in_words(answer, 3) == expected)

    return partial(sage_sigma.simplify_sums, total, n, executor=workers, linear=True), check


def _dask():
    from distributed import Client, LocalCluster

    client = Client(LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None))
    client.run(__import__, "sage_sigma.sums.farming")
    return client.get_executor()


def recurrence(order):
    data, y = (problems if order in problems.PUBLISHED_ORDERS else planted).recurrence(order), function("y")
    terms = [SR(ZZ["n"](list(map(ZZ, c)))) * y(n + j) for j, c in enumerate(data["coefficients"])]
    values = list(enumerate(map(QQ, data["values"]), data["first"]))

    def check(answer):
        require(all(checks.in_words(answer, i) == value for i, value in values))

    return partial(sage_sigma.solve_recurrence, sum(terms) == 0, y(n), dict(values[:order])), check


def loops(count):
    names = {f"z{i}": zeta(i) for i in (3, 5, 7, 9)} | {"g": (g := SR.var("g"))}
    names["S"] = lambda *indices: sage_sigma.harmonic_sum(list(indices), n)
    limit = sys.getrecursionlimit()
    # Python compiles a long sum by recursion.
    sys.setrecursionlimit(50_000)
    given = sage_eval(problems.loops(), locals=names).coefficient(g, 2 * count)
    sys.setrecursionlimit(limit)

    def check(answer):
        require(all(checks.in_words(answer, i) == checks.in_words(given, i) for i in (2, 5)))
        require(checks.is_in_basis(answer))

    return partial(sage_sigma.simplify_sums, given, n), check


def powers(p):
    def check(answer):
        require(
            all(checks.in_words(answer, i) == sum(checks.nested((1,), j) ** p for j in range(i + 1)) for i in (2, 5))
        )
        return len(str(answer))

    return partial(sage_sigma.summation, harmonic_number(k) ** p, k, 1, n), check


def q_sums(name):
    q = SR.var("q")

    def factorial(m):
        return sage_sigma.qpochhammer(q, q, m)

    if name == "Dixon":
        term = (-1) ** k * q ** (k * (3 * k - 1) / 2) * sage_sigma.qbinomial(2 * n, n + k, q) ** 3
        return partial(sage_sigma.summation, term, k, -n, n), _check_dixon
    left = sage_sigma.Sum(q ** (k * k) / factorial(k) / factorial(n - k), k, 0, n)
    right = sage_sigma.Sum((-1) ** k * q ** (k * (5 * k - 1) / 2) / factorial(n - k) / factorial(n + k), k, -n, n)
    return partial(sage_sigma.prove_identity, left == right, n), lambda proof: require(proof and proof.verify())


def _check_dixon(answer):
    if "sum" in str(answer):
        raise checks.Unsolved
    for i in (2, 3):
        whole, part = (math.prod(1 - ZZ(3) ** j for j in range(1, m + 1)) for m in (3 * i, i))
        require(QQ(sage_sigma.evaluate(answer, n=i, q=3)) == whole / part**3)
