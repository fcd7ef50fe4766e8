"""``summation``: the forms of its results, their ranges, and its refusals."""

import warnings

import pytest
from brute import check, named, read, same, value
from sage.all import QQ, oo

from sage_sigma import (
    IncompleteWarning,
    OrderLimitError,
    PoleInRangeError,
    UnsupportedExpressionError,
    ValidityWarning,
    evaluate,
    find_recurrence,
    simplify_sums,
    summation,
)

k, m, n = read("k"), read("m"), read("n")


def summed(text, **options):
    return summation(*read(text).operands(), **options)


# Each sum, and its result as it should be written.
WRITTEN = {
    "sum((k^2+1)*F(k)*H(k)^2,k,1,n)": "sum(F(j+1)/j^2,j,1,n)+n*F(n+1)*H(n)^2-2*F(n)*H(n)",
    "sum(1/(k+20),k,1,n)": "H(n+20)-H(20)",
    "sum(H(k,2)/k,k,1,n)": "S([1,2],n)",
    "sum(H(k)^2/k^2,k,1,n)": "2*S([2,1,1],n)-H(n,2)^2/2-H(n,4)/2",
    "sum(1/(2*k+1)^2,k,0,n)": "H(2*n+1,2)-H(n,2)/4",
    "sum(1/(3*k+1)+1/(3*k+2),k,0,n)": "H(3*n+2)-H(n)/3",
    "sum(1/(6*k-1)+1/(6*k-5),k,1,n)": "H(6*n)-H(3*n)/2-H(2*n)/3+H(n)/6",
    "sum(H(2*k)/k,k,1,n)": "H(2*n)^2/2+H(2*n,2)/2+S([-1,1],2*n)",
    "sum(1/k,k,n+1,2*n)": "H(2*n)-H(n)",
    "sum(1/(k^2+1),k,5,n)": "sum(1/(k^2+1),k,5,n)",
    "sum(1/H(k)+1/k^2,k,1,n)": "H(n,2)+sum(1/H(j),j,1,n)",
    "sum(k^2*F(k),k,0,n)": "n*F(n+1)-sum(F(j),j,1,n)",
    "sum(2^(k^2)*(2^(2*k+1)-1),k,0,n)": "2^((n+1)^2)-1",
    "sum(rising_factorial(a,k)/F(k),k,0,n)": "C(a+n,n)",
    "sum(q^(2*k)*qpochhammer(q^2,q^2,k-1),k,1,n)": "1-qpochhammer(q^2,q^2,n)",
    "sum(k*(X(k+1)-X(k)),k,1,n)": "n*X(n+1)-sum(X(j),j,1,n)",
    "sum((k+1)^(1/3)-k^(1/3),k,0,n)": "(n+1)^(1/3)",
    "sum(k,k,-n,n)": "0",
    "sum(C(n,k),k,-oo,oo)": "2^n",
    "sum(C(n,2*k),k,0,floor(n/2))": "2^(n-1)",
    "sum(C(n,2*k)*C(2*k,k)/4^k,k,0,n)": "C(2*n,n)/2^n",
    "sum(C(2*n,k),k,0,n)": "4^n/2+C(2*n,n)/2",
    "sum(C(n,floor(k/2)),k,0,n)": "2^n",
    "sum((-1)^k*C(2*n,n+k)^3,k,-n,n)": "F(3*n)/F(n)^3",
    "sum((-1)^k*C(n,k)/(k+x),k,0,n)": "1/(x*C(n+x,n))",
    "sum(product(n-j+1,j,1,k)/F(k),k,0,n)": "2^n",
    "sum((1+4*(n-2*k)*H(k))*C(n,k)^4,k,0,n)": "(-1)^n*C(2*n,n)",
    "sum(qbinomial(n,k,q)^2*q^(k^2),k,0,n)": "qbinomial(2*n,n,q)",
    "sum(qbinomial(n,k,q^2)*q^k,k,0,n)": "qpochhammer(-q,q,n)",
    "sum(C(n,k)*I^k,k,0,n)": "(1+I)^n",
    "sum(sum(C(n,j)*C(j,k),j,k,n),k,0,n)": "3^n",
    "sum(sum(1/(j*(j+k)),j,1,n),k,1,n)": "H(n)^2/2",
    "sum(sum((-1)^j*C(k,j),j,0,k)*C(n,k),k,0,n)": "1",
    "sum(sum(sum(C(n,k)*C(k,j)*C(j,i),i,0,j),j,0,k),k,0,n)": "4^n",
    "sum(sum(C(n,j)*C(n,k)*(k-j),j,0,k),k,0,n)": "n*C(2*n,n)/2",
    "sum(C(3*n,k)*C(n,k),k,0,n)": "C(4*n,n)",
    "sum(C(2*n,k)^2,k,0,2*n)": "C(4*n,2*n)",
    "sum(C(n,k)*sum(C(n,j),j,0,k),k,0,n)": "4^n/2+C(2*n,n)/2",
}


@pytest.mark.parametrize("text", WRITTEN)
def test_written_forms(text):
    result = summed(text, details=True)
    check(result, read(text))
    assert (result.expression - read(WRITTEN[text])).is_trivial_zero(), result.expression


@pytest.mark.parametrize(
    "text",
    [
        "sum(k*F(k+3),k,-3,n)",
        "sum(H(k-2)*k,k,2,n)",
        "sum(H(3*k+1),k,0,n)",
        "sum(H(2*k,2)*H(k)/k,k,1,n)",
        "sum(H(k+a),k,1,n)",
        "sum(H(k),k,1,floor(n/2))",
        "sum(k^2,k,1,n^2)",
        "sum(floor(k/3)*2^k,k,0,n)",
        "sum(gamma(k/2+1),k,0,n)",
        "sum(2^(k/2)+exp(2*pi*I*k/5)*k,k,0,n)",
        "sum(1/(2+(-1)^k),k,0,n)",
        "sum((-1)^(k*(k-1)/2)*k,k,1,n)",
        "sum(pi^k*k+log(2)/k+zeta(3),k,1,n)",
        "sum(k*q^k*x^k+q^(k/2),k,0,n)",
        "sum((X(k+1)-1)*product(X(j),j,1,k),k,0,n)",
        "sum(1/X(k)-1/X(k+2)+X(k+1)*Y(k),k,1,n)",
        "sum(sqrt(F(k))*(sqrt(k+1)-1),k,0,n)",
        "sum(sqrt(k+2)-sqrt(k)+sqrt(2),k,3,n)",
        "sum(sum(1/(j+a)^2*F(j),j,3,k+3)/F(k+1),k,1,n+1)",
        "sum(C(n,3*k),k,0,n)",
        "sum(C(n-k,k)*x^k,k,0,n)",
        "sum(C(n,k),k,0,floor(n/2))",
        "sum(C(n/2,k),k,0,n)",
        "sum(C(n+1/2,k)*C(n,k),k,0,n)",
        "sum(H(k)*H(n-k)+H(k)/(n+k+1),k,0,n)",
        "sum((n-k)*X(k),k,0,n)",
        "sum((-1)^k*qbinomial(n,k,q),k,0,n)",
        "sum(qpochhammer(q^(-n),q,k)*qpochhammer(a,q,k)/qpochhammer(c,q,k)/qpochhammer(q,q,k)*q^k,k,0,n)",
        "sum((-1)^k*sum(C(n,j),j,0,k)^2,k,0,n)",
    ],
)
def test_by_brute_force(text):
    result = summed(text, details=True)
    check(result, read(text))
    assert not any(n in s.operands()[0].variables() for s in named(result.expression, "sum"))


def test_rising_factorials_of_a_negative_integer():
    closed = summed("sum(rising_factorial(-n,k)*rising_factorial(b,k)/rising_factorial(c,k)/F(k),k,0,n)")
    assert all(same(value(closed, i), value(read("product((c-b+j)/(c+j),j,0,n-1)"), i)) for i in range(5))


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("sum(1/(k-10^6),k,1,n)", "k = 1000000"),
        ("sum((k^2-1)/(k-1),k,0,n)", "k = 1"),
        ("sum(1/(2^k-2^200),k,0,n)", "k = 200"),
        ("sum(1/(H(k)-11/6),k,1,n)", "k = 3"),
        ("sum(1/(1+(-1)^k),k,0,n)", "k = 1"),
        ("sum(F(5-k),k,0,n)", "k = 6"),
        ("sum(1/(n-2*k),k,0,n)", "k = 5"),
        ("sum(1/(n-k),k,0,n)", "k = 10.*n = 10"),
        ("sum(1/(k*(k+1)),k,-10^9,10^9)", "k = -1"),
    ],
)
def test_poles_are_named(text, where):
    with pytest.raises(PoleInRangeError, match=where):
        summed(text)


def test_a_warning_only_where_a_term_is_missed():
    with pytest.warns(ValidityWarning, match="n >= 2"):
        summed("sum(k^2*C(2,k),k,0,n)")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        summed("sum(1/((k-5)*(k-4)),k,6,n)")
        summed("sum(q^k*qpochhammer(q,q,k-1),k,1,n)")


def test_assumptions():
    assert summed("sum(k*x^k,k,0,n)", details=True).assumptions == ["x != 1"]
    assert summed("sum(C(m+k,k),k,0,n)", details=True).assumptions == []
    assert summed("sum(1/(H(k)-3),k,1,n)", details=True).assumptions == [
        "product(harmonic_number(j) - 3, j, 0, n) != 0"
    ]
    assert any("zeta(3)" in a for a in summed("sum(zeta(3)^k,k,1,n)", details=True).assumptions)


def test_far_poles_that_do_not_cancel():
    result = summed("sum(1/k-1/(k+10^6)^2,k,1,n)")
    assert sorted(map(str, named(result, "harmonic_number"))) == [
        "harmonic_number(1000000, 2)",
        "harmonic_number(n + 1000000, 2)",
        "harmonic_number(n)",
    ]
    given = read("sum(1/k+3/(k+400)+1/((k+420)^2+1),k,2,n)")
    check(summation(*given.operands(), details=True), given, 2)


@pytest.mark.parametrize("f", ["2^k/k+2^k/(k+10^6)", "F(k)/(k+1/2)+F(k)/(k+10^6+1/2)^2"])
def test_far_poles_under_a_product_or_sum_stay_as_they_are(f):
    result = summation(read(f), k, 1, n, details=True)
    assert result.expression.is_trivially_equal(read(f"sum({f},k,1,n)")) and "does not telescope" in result.notes[0]


def test_numeric_bounds():
    big = 10**9
    assert summation(k**2, k, -big, big) == big * (big + 1) * (2 * big + 1) // 3
    assert summation(1 / (k * (k + 1)), k, -big, -5) == QQ(1) / 4 - QQ(1) / big
    assert summation(1 / ((k - 2 * big) * (k - 2 * big + 1)), k, 1, big) == QQ(1) / (big - 1) - QQ(1) / (2 * big - 1)
    assert summation(1 / (k - 20), k, 1, 10) == sum(QQ(1) / (i - 20) for i in range(1, 11))
    assert summation(k, k, 5, 2) == 0 and summed("sum(C(5,k),k,-oo,oo)") == 32
    assert summed("sum(C(400,k),k,0,400)") == 2**400


def test_symbolic_bounds():
    result = summation(1 / (k * (k + 1)), k, m, n, details=True)
    assert str(result.expression) == "1/m - 1/(n + 1)" and result.assumptions == ["m >= 1", "n >= m - 1"]
    with pytest.warns(ValidityWarning, match="n <= 11"):
        assert summation(k, k, n, 10).subs(n=9) == 19
    check(summation(k, k, 2 * n, n + 3, details=True), read("sum(k,k,2*n,n+3)"))
    given = read("sum(C(n,k)*C(k,m),k,m,n)")
    closed = summation(*given.operands())
    assert all(evaluate(closed, m=a, n=b) == evaluate(given, m=a, n=b) for b in range(5) for a in range(b + 1))


def test_a_sum_without_a_closed_form_stays_held():
    given = read("sum(C(n,k)^2*C(n+k,k)^2,k,0,n)")
    result = summation(*given.operands(), details=True)
    assert result.expression.is_trivially_equal(given) and result.complete and "stays held" in result.notes[0]
    assert result.recurrence.terms(6) == [1, 5, 73, 1445, 33001, 819005] and result.verify()


def test_the_order_limit():
    with pytest.raises(OrderLimitError, match="max_order"):
        find_recurrence(read("C(n,k)^5"), k, 0, n, n, max_order=2)
    with pytest.warns(IncompleteWarning, match="max_order"):
        assert named(summation(1 / (n**2 + k**2), k, 1, n, max_order=3), "sum")


def test_a_recurrence_is_for_finite_support_only():
    with pytest.raises(UnsupportedExpressionError, match="infinitely many"):
        find_recurrence(read("C(n+k,k)/2^k"), k, 1, oo, n)


def test_a_binomial_that_vanishes_only_generically_does_not_cut_the_range():
    result = summed("sum(C(n+k,n)*2^k,k,-oo,0)", details=True)
    assert [result.expression.subs(n=i) for i in range(4)] == [2, 0, 2, 0] and result.verify()


def test_the_field_can_be_inspected():
    result = summed("sum(k*F(k)*H(k),k,1,n)", details=True)
    g, sequences = result.element(), result.sequences()
    assert g.parent() is result.field() and set(sequences) == set(result.field().tower_gens())
    summand = read(str(g - g.sigma(-1)).replace("p1", "F(n)").replace("s1", "H(n)"))
    assert simplify_sums(summand - read("n*F(n)*H(n)"), n) == 0
    assert {"factorial(n)", "harmonic_number(n)"} <= set(map(str, sequences.values()))


@pytest.mark.parametrize(
    "text",
    [
        "sum(k*S([-1], k)*S([-2], n - k), k, 1, n)",
        "sum(k^3*S([1], k)*S([-2], n - k), k, 1, n)",
        "sum((-1)^(n - k)*C(n, k - 2)*S([1, 2], k + 2), k, 3, n)",
    ],
)
def test_a_proof_with_products_of_unknown_sums_verifies(text):
    result = summation(*read(text).operands(), details=True)
    assert result.verify()
    check(result, read(text), 3)
