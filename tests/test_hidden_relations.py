"""Constants and sequences that look independent but are not, and powers that must keep their branches."""

import cmath

import pytest
from brute import read as read_short
from brute import same, value
from grid import check_on_grid
from sage.all import CDF, QQ, SR, function

from sage_sigma import (
    UnsupportedExpressionError,
    evaluate,
    find_recurrence,
    prove_identity,
    read_expression,
    solve_recurrence,
    summation,
)
from sage_sigma.arithmetic.factorization import prime_factors
from sage_sigma.special import root_sum

read = read_expression
k, m, n, x = map(SR.var, "kmnx")
y = function("y")
PERRIN = [3, 0, 2, 3, 2, 5, 5, 7, 10]


def perrin(i):
    return root_sum(x**3 - x - 1, x**i, x)


def summed(term, **options):
    result = summation(read(term), k, 1, n, details=True, **options)
    assert result.verify()
    return result


@pytest.mark.parametrize(
    ("term", "first"),
    [
        ("(k*exp(4*I))^x", cmath.sqrt(cmath.exp(4j))),
        ("(2*exp(4*I))^(k/2)", cmath.sqrt(2 * cmath.exp(4j))),
        ("(2*exp(4*I))^(k*x)", cmath.sqrt(2 * cmath.exp(4j))),
        ("(2*exp(8*I*x))^(k/2)", cmath.sqrt(2 * cmath.exp(4j))),
    ],
)
def test_a_power_of_an_exponential_keeps_its_branch(term, first):
    assert abs(complex(CDF(evaluate(summed(term).expression, n=1).subs(x=QQ(1) / 2))) - first) < 1e-12


@pytest.mark.parametrize("term", ["fibonacci(n + 74)", "n + 10^16 + 61"])
def test_a_large_square_is_no_counterexample(term):
    assert prove_identity(f"sqrt(({term})^2) == {term}", n).status != "disproved"


def test_prime_factors():
    p, q = 10**16 + 61, 10**9 + 7
    assert sorted(prime_factors(12 * p**6)) == [(2, 2), (3, 1), (p, 6)]
    assert sorted(prime_factors(p * p * q)) == [(q, 1), (p, 2)]


@pytest.mark.parametrize(
    "term",
    [
        "cosh(k*log(2))/2^k",
        "sinh(k*log(3))/3^k",
        "cosh(k*log(x))/x^k",
        "exp(k*log(x))/x^k",
        "cosh(k*arcsinh(3/4))/2^k",
        "cosh(k*x*log(2))/2^(k*x)",
        "(cosh(k*log(2)) - 2^k/2)*2^k/(k*(k + 1))",
        "(2*cosh(k*arccosh(3/2)) - lucas(2*k))/k",
    ],
)
def test_the_exponential_of_a_logarithm_is_a_power(term):
    result = summed(term)
    assert check_on_grid(result, read(f"sum({term}, k, 1, n)"), [n], [n >= 0]) and "sum(" not in str(result.expression)


@pytest.mark.parametrize("term", ["cos(pi*k*x/2)*I^(k*x)", "cos(k*x)*cos(k*sqrt(x^2))"])
def test_a_formula_that_holds_nowhere_is_refused(term):
    with pytest.raises(UnsupportedExpressionError, match="seems to be 0"):
        summed(term)


@pytest.mark.parametrize("one", ["cos(x)^2 + sin(x)^2", "(log(6) - log(2))/log(3)"])
def test_a_coefficient_that_is_1_in_disguise_is_named(one):
    with pytest.raises(UnsupportedExpressionError, match="seems to be 0"):
        solve_recurrence(y(n + 1) == read(one) * y(n) + 1, y(n), [0])


@pytest.mark.parametrize(
    "term",
    [
        "(cos(k/11 + k/13) - cos(k/11)*cos(k/13) + sin(k/11)*sin(k/13))/k",
        "binomial(n, k)^3*floor(m/(m + 1))",
        "binomial(n, k)^3*(harmonic_number(2*m) - harmonic_number(m) + harmonic_sum(-1, 2*m))",
    ],
)
def test_a_sum_of_zeros_is_not_proved_to_stay(term):
    result = summed(term, integers=[m], assuming=[m >= 0])
    assert result.expression.is_trivial_zero() or not (result.complete or "independent" in " ".join(result.notes))


@pytest.mark.parametrize("term", ["cos(2*pi*k/n)", "cos(4)^(k/2)", "log(k - sqrt(7))", "sin(k*x/128)*cos(k*x/256)^2"])
def test_an_answer_in_other_constants_than_its_problem_verifies(term):
    assert check_on_grid(summed(term), read(f"sum({term}, k, 1, n)"), [n], [n >= 2])


@pytest.mark.parametrize("identity", ["fibonacci(n^2 + 2) == fibonacci(n^2 + 1) + fibonacci(n^2)", "sqrt(n!^2) == n!"])
def test_the_search_for_a_counterexample_ends(identity):
    assert prove_identity(identity, n).status != "disproved"


@pytest.mark.parametrize("weight", ["1", "k", "binomial(n, k)"])
def test_sums_over_roots_are_summed_by_their_recurrence(weight):
    result = summation(read(weight) * perrin(k), k, 0, n, details=True)
    assert result.complete and result.verify() and not str(result.expression).startswith("sum(")
    for last in range(9):
        direct = sum(read(weight).subs(k=i, n=last) * PERRIN[i] for i in range(last + 1))
        assert result.expression.subs(n=last) == direct


def test_sums_over_roots_in_identities():
    assert prove_identity(read("sum(X, k, 0, n)").subs(X=perrin(k)) == perrin(n + 5) - 2, n).verify()
    assert perrin(-n).subs(n=1) == -1
    assert not summation(perrin(k) / k, k, 1, n, details=True).complete


@pytest.mark.parametrize(
    "term",
    [
        "(q*a)^(k/2)*C(n, k)^2",
        "(a^2)^(k/2)*C(n, k)*C(n + k, k)*k",
        "(a + 1)^(k/3)*C(n, k)*k",
        "(q*a)^(k/2)*k^2*H(k)",
        "((q*a)^(k/2) + (q*a)^((n - k)/2))*C(n, k)",
    ],
)
def test_the_kernel_knows_the_power_of_a_root(term):
    given = read_short(f"sum({term}, k, 0, n)")
    assert find_recurrence(*given.operands(), n).verify()
    result = summation(*given.operands(), details=True)
    assert result.verify() and not any("proof" in note for note in result.notes)
    for i in range(4, 7):
        assert same(value(result.expression, i, q=-2, a=-8), value(given, i, q=-2, a=-8))


@pytest.mark.parametrize("identity", ["sqrt(x^2)^n == x^n", "(q*x)^(n/2) == q^(n/2)*x^(n/2)", "sqrt(x^3) == x*sqrt(x)"])
def test_a_root_keeps_its_branch(identity):
    assert prove_identity(identity, n).status != "proved"
