"""Definite q-sums: their complete reduction against the general one, and symmetrizing."""

import random

import pytest
from brute import check, read, same, value
from sage.all import QQ, dumps, loads

from sage_sigma import find_recurrence, prove_identity, solve_recurrence, summation
from sage_sigma.arithmetic.fraction import ONE, add, frac, multiply
from sage_sigma.arithmetic.number_fields import numbers
from sage_sigma.arithmetic.polynomial import coefficients
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.methods.definite.symmetry import symmetrized
from sage_sigma.solvers.first_order import solve_first_order
from sage_sigma.solvers.recurrences.ramification import ramification
from sage_sigma.solvers.reduction.q_hypergeometric import QReduction
from sage_sigma.tower.ground import ConstantGround
from sage_sigma.tower.tower import Generator, Tower

k, n = read("k"), read("n")


@pytest.mark.parametrize("seed", range(60))
def test_the_reduction_is_complete(seed):
    rng = random.Random(seed)
    q = frac(Variable("q")) if seed % 3 else frac(2)
    tower = Tower(ConstantGround(numbers(QQ)), [Generator.product("t", q)])
    t = tower.top.element

    def fraction(size):
        factors = [
            1 - rng.choice([1, 1, 3]) * q ** rng.randint(-2, 2) * t ** rng.choice([1, 1, 2]) for _ in range(size)
        ]
        return multiply(
            [q ** rng.randint(-3, 3), t ** rng.choice([0, 0, 0, 1, -1]), *(p ** rng.choice([1, -1]) for p in factors)]
        )

    ratio = fraction(rng.randint(0, 3))
    reduction, planted = QReduction(ratio, tower), fraction(2) * (t ** rng.randint(-3, 3) + 5)
    assert not reduction.reduce(ratio * tower.shift(planted) - planted)[1]
    for i in range(-4, 5):
        assert not reduction.reduce(ratio * tower.shift(t**i) - t**i)[1]
    f = fraction(rng.randint(0, 2))
    g, remainder = reduction.reduce(f)
    assert f == ratio * tower.shift(g) - g + add(c * reduction.element(term) for term, c in remainder.items())
    assert bool(remainder) != any(solution.c[0] for solution in solve_first_order(tower, -ONE, ratio, [f]))


def test_the_q_analogue_of_dixons_sum():
    given = read("sum((-1)^k*q^(k*(3*k - 1)/2)*qbinomial(2*n, n + k, q)^3, k, -n, n)")
    result = summation(*given.operands(), details=True)
    assert str(result.expression) == "qpochhammer(q, q, 3*n)/qpochhammer(q, q, n)^3" and result.recurrence.verify()
    check(result, given, 4)


@pytest.mark.parametrize("shift", [0, 1])
def test_the_finite_rogers_ramanujan_identities(shift):
    left = read(f"sum(q^(k^2 + {shift}*k)/qpochhammer(q, q, k)/qpochhammer(q, q, n - k), k, 0, n)")
    term = f"(-1)^k*q^(k*(5*k + {4 * shift - 1})/2)/qpochhammer(q, q, n - k)/qpochhammer(q, q, n + k + {shift})"
    right = read(f"sum({term}, k, -n - {shift}, n)")
    assert same(value(left, 4), value(right, 4)) and prove_identity(left == right, n).verify()


@pytest.mark.parametrize(
    "text",
    [
        "(-1)^k*q^(k*(k - 1)/2)*x^k*qbinomial(n, k, q)",
        "q^(k^2)*qbinomial(n, k, q)^2",
        "q^k*qbinomial(n, k, q^2)",
        "q^(k/2)*qbinomial(n, k, q)",
        "(-1)^k*qbinomial(n, k, q)",
        "k*(-1)^k*q^(k*(k - 1)/2)*qbinomial(n, k, q)",
        "(-1)^k*q^(k*(k + 1)/2)*qbinomial(n, k, q)/(1 - q^(k + 1))",
    ],
)
def test_other_sums(text):
    check(summation(read(text), k, 0, n, details=True), read(f"sum({text}, k, 0, n)"), 5)
    assert find_recurrence(read(text), k, 0, n, n).verify()


def test_roots_of_q_are_not_taken_forever(monkeypatch):
    # The search for interlacings is slow at this order, and takes no roots.
    monkeypatch.setattr("sage_sigma.methods.recurrences.solving.periods", lambda *_: [])
    given = read("sum((-1)^k*q^(k*(5*k - 1)/2)/qpochhammer(q, q, n - k)/qpochhammer(q, q, n + k), k, -n, n - 1)")
    check(summation(*given.operands(), details=True, timeout=120), given, 3)


@pytest.mark.parametrize("q", ["2", "3", "1/2", "pi^2"])
def test_a_sum_whose_product_needs_a_root_of_the_base(q):
    given = read(f"sum(({q})^(k/2)*qbinomial(n, k, {q}), k, 0, n)")
    result = summation(*given.operands(), details=True)
    expected = read(f"qpochhammer(-sqrt({q}), sqrt({q}), n)")
    assert "sum" not in str(result.expression) and result.complete and result.verify()
    assert all(same(value(result.expression, i), value(expected, i)) for i in range(5))


def test_a_recurrence_that_needs_a_root_of_the_base():
    y = read("y(n)").operator()
    equation = y(n + 2) == read("1 + sqrt(2)") * y(n + 1) - read("sqrt(2)*(1 - 2^(n + 1))") * y(n)
    result = solve_recurrence(equation, y(n), {0: 1, 1: read("1 + sqrt(2)")}, details=True)
    assert result.verify() and same(value(result.expression, 5), value(read("qpochhammer(-sqrt(2), sqrt(2), n)"), 5))


@pytest.mark.parametrize("seed", range(20))
def test_a_planted_root_of_the_generator_is_seen(seed):
    """The operator of two products with conjugate ratios in ``s`` is one in ``t = s^2``."""
    rng, root = random.Random(seed), frac(Variable("r")) if seed % 2 else frac(3)
    fine = Tower(ConstantGround(numbers(QQ)), [Generator.product("s", root)])
    s, v = fine.top.element, fine.top.variable
    ratio = (
        s ** rng.randint(-2, 2) * (rng.randint(1, 5) + s) * (7 + s * s + rng.randint(0, 3) * s) ** rng.randint(-1, 1)
    )
    (a1, a2), (b1, b2) = ((r, r * fine.shift(r)) for r in (ratio, ratio.substitute({v: -s})))
    operator = [(a1 * b2 - a2 * b1) / (b1 - a1), (a2 - b2) / (b1 - a1), ONE]
    coarse = Tower(fine.ground, [Generator.product("t", root**2)])

    def halved(p):
        return add(c * coarse.top.element ** (e // 2) for e, c in coefficients(p, v).items())

    assert ramification(coarse, [halved(c.numerator()) / halved(c.denominator()) for c in operator]) == 2
    assert ramification(fine, operator) == 1


@pytest.mark.parametrize("q", ["q^2", "1/q", "q^3", "q*x", "q + 1"])
def test_a_root_that_is_tied_to_the_base_leaves_the_search_open(q):
    result = summation(read(f"({q})^(k/2)*qbinomial(n, k, {q})"), k, 0, n, details=True)
    assert not result.complete and result.recurrence.verify() and loads(dumps(result)).verify()


@pytest.mark.parametrize(
    "text, is_used",
    [
        ("q^k*qbinomial(n, k, q^2)", True),
        ("q^(k/2)*qbinomial(n, k, q)", True),
        ("(-1)^(k*(k - 1)/2)*q^k*qbinomial(n, k, q^2)", False),
        ("(-1)^k*q^k*qbinomial(n, k, q)", False),
        ("q^(k^2)*qbinomial(n, k, q)", False),
        ("q^(x*k)*qbinomial(n, k, q)", False),
    ],
)
def test_only_a_mean_that_is_one_term_is_taken(text, is_used, monkeypatch):
    used = []

    def watched(search, prepared):
        used.append(symmetrized(search, prepared) is not prepared)
        return prepared

    monkeypatch.setattr("sage_sigma.methods.summer.symmetrized", watched)
    monkeypatch.setattr("sage_sigma.progress.Watch.hand_over", lambda self: None)
    assert summation(read(text), k, 0, n, details=True).verify() and used[0] == is_used


@pytest.mark.parametrize("q", ["pi", "exp(1)"])
def test_a_transcendental_base_brings_no_conditions(q):
    result = summation(read(f"{q}^k*qbinomial(n, k, {q}^2)"), k, 0, n, details=True)
    assert str(result.conditions) == "[n >= 0]" and "sum" not in str(result.expression) and result.verify()


@pytest.mark.parametrize("base", ["pi", "e"])
def test_a_root_of_a_transcendental_base(base):
    result = summation(read(f"qbinomial(n, k, {base})*{base}^(k/2)"), k, 0, n, details=True)
    assert "sum" not in str(result.expression) and str(result.conditions) == "[n >= 0]" and result.verify()
