"""A formula for a function may divide by 0 where the function has a value. That must not pass for a pole."""

import grid
import pytest
from grid import check_on_grid
from sage.all import SR, cases, gen_laguerre

from sage_sigma import UnsupportedExpressionError, evaluate, prove_identity, simplify_sums, summation
from sage_sigma.arithmetic.fraction import frac
from sage_sigma.expressions.points import undefined
from sage_sigma.regions.region import Region
from sage_sigma.special import root_sum
from sage_sigma.text.inputs import read_symbol, read_tree

k, m, n, x = SR.var("k m n x")


def read(text):
    return grid.read(text.replace("qb(", "qbinomial(").replace("qp(", "qpochhammer("))


def called_undefined(expression, **point):
    at = {read_symbol(SR.var(name)): i for name, i in point.items()}
    poles = undefined(read_tree(expression), Region(at))
    return bool(poles.where_zero(*(frac(v) - i for v, i in at.items())))


@pytest.mark.parametrize(
    "text",
    [
        "abs(C(m, n) - 3)",
        "qp(F(n - 1), q, m)",
        "qp(1/(2^n - 1), 2, m)",
        "qp(a, 1/(2^n - 1), m)",
        "qp(-1, -1, n)",
        "qp(I, I, n + m)",
        "qp(2, 0, n + m)",
        "1/(qp(n, 1/2, m + 1) + qp(n, 1/2, m) + 1)",
        "qb(1/n, m, q)",
        "qb(n, 2, m)",
        "qb(n, m, 0)",
        "qb(n, m, 1)",
        "qb(n, m, -1)",
    ],
)
def test_no_point_with_a_value_is_called_a_pole(text):
    assert not any(called_undefined(read(text), m=i, n=j) for i in range(4) for j in range(1, 4))


def test_a_recurrence_that_cannot_be_run_backwards():
    given = 1 / (gen_laguerre(n + 1, -m - 1, x) + 2 * gen_laguerre(n, -m - 1, x))
    assert not called_undefined(given, m=0, n=0)
    found = simplify_sums(cases([(n == m, given), (True, 0)]), n, integers=[m])
    assert (evaluate(found, m=0, n=0) - 1 / (2 - x)).is_zero()


def test_the_root_zero_is_a_pole_for_negative_exponents_only():
    given = root_sum(x**3 - x - m, x ** (n - 1), x)
    assert [called_undefined(given, m=0, n=j) for j in (-1, 4)] == [True, False]


@pytest.mark.parametrize(
    "text", ["cases([(m == 50, qp(F(n - 1), q, n)), (True, 0)])", "qb(n, 2, m - 49)*kronecker_delta(m, 50)"]
)
def test_no_proof_rests_on_a_false_pole(text):
    proof = prove_identity(read(text) == 0, n, integers=[m])
    assert proof.status == "disproved" and proof.point[m] == 50 and proof.verify()


@pytest.mark.parametrize(
    "term",
    [
        "qb(n, k, 1)",
        "qb(k, 2, 1)",
        "qb(n, k, 0)",
        "qb(3, k, 0)",
        "qb(k, 2, 0)",
        "qb(k, 1, -1)",
        "qb(k, 2, I)",
        "qp(2, 0, k)",
        "qp(1, 0, k)",
        "qp(-1, -1, k)",
        "qp((-1)^k, -1, k)",
        "qp(I^k, I, k)",
    ],
)
def test_a_base_that_is_zero_or_a_root_of_unity(term):
    result = summation(read(term), k, 0, n, details=True)
    holds = grid.region(result.conditions)
    spoken = [j for j in range(8) if holds({"n": j})]
    assert spoken[-3:] == [5, 6, 7] and result.complete and result.verify()
    for j in spoken:
        assert (evaluate(result.expression, n=j) - sum(read(term).subs(n=j, k=i) for i in range(j + 1))).is_zero()


def test_a_gaussian_binomial_at_a_root_of_unity():
    assert summation(read("qb(4, k, -1)"), k, 0, 4) == 4
    with pytest.raises(UnsupportedExpressionError, match="root of unity"):
        summation(read("qb(n, k, -1)"), k, 0, n)


def test_a_first_argument_with_a_pole_at_one_integer():
    given = read("cases([(n == m, qp(1/(2^n - 1), 2, m)), (True, 0)])")
    assert check_on_grid(simplify_sums(given, n, integers=[m], details=True), given, [m, n], [m >= 1, n >= 1])


def test_a_first_argument_that_asks_for_ever_higher_roots_is_refused():
    with pytest.raises(UnsupportedExpressionError, match="no power of the second"):
        summation(read("qp(q^(n/2), q, k)"), k, 0, n)


@pytest.mark.parametrize("base", ["1", "-1", "I"])
def test_a_symbol_at_a_root_of_unity_closes_at_all_lengths(base):
    given = read(f"sum(k*qp(1, {base}, m), k, 0, n)")
    result = simplify_sums(given, n, details=True)
    assert check_on_grid(result, given, [m, n], [m >= 0, n >= 0])
    assert result.expression.subs(m=1, n=3).is_trivial_zero()


def test_the_base_zero_with_a_symbol_above():
    found = summation(read("k*qb(m, 1, 0)"), k, 0, n)
    assert [evaluate(found, m=i, n=3) for i in (1, 2)] == [6, 6]


@pytest.mark.parametrize("a", [SR.var("a"), -n - 1], ids=str)
def test_a_coefficient_that_is_zero_by_a_recurrence_leaves_no_complete_sum(a):
    above, at, below = (gen_laguerre(n + i, a, x) for i in (1, 0, -1))
    zero = (n + 1) * above - (2 * n + 1 + a - x) * at + (n + a) * below
    result = summation(zero / read("F(k)"), k, 0, n, details=True)
    assert result.expression.is_trivial_zero() or not result.complete
