"""``solve_recurrence``, ``find_recurrence`` and ``prove_identity``, and that altered proofs are rejected."""

import random

import pytest
from brute import named, read, same, value
from sage.all import QQ, SR

from sage_sigma import IncompleteWarning, find_recurrence, prove_identity, simplify_sums, solve_recurrence, summation
from sage_sigma.methods.recurrences import solving

k, n, y = read("k"), read("n"), read("y(n)").operator()


@pytest.mark.parametrize(
    ("text", "initial"),
    [
        ("y(n+2)-y(n+1)-y(n)", {0: 0, 10: 55}),
        ("y(n+2)-2*x*y(n+1)+y(n)", {0: 1, 1: "x"}),
        ("y(n+2)-a*y(n+1)-b*y(n)", {0: 0, 1: 1}),
        ("y(n+3)-2*y(n)", {0: 1, 1: 0, 2: 0}),
        ("y(n+5)-y(n)", dict(enumerate([1, 2, 0, 0, 0]))),
        ("y(n+3)-(n+3)*y(n)", {0: 1, 1: 1, 2: 2}),
        ("y(n+2)-(n+2)*y(n)-1", {0: 1, 1: 1}),
        ("y(n+1)-2*y(n)", {-5: "a"}),
        ("(n-2)*y(n+1)-y(n)", {0: 0, 3: 5}),
        ("y(n+2)-n*y(n+1)-y(n)-H(n+2)+n*H(n+1)+H(n)", {0: 0, 1: 1}),
        ("y(n+2)-(1+q^(n+1))*y(n+1)+q^n*y(n)", {0: 1, 1: 2}),
        ("y(n+2)-q^n*y(n)", {0: 1, 1: 1}),
        ("y(n+1)-y(n)-floor(n/2)-X(n)", {0: 1}),
        ("y(n+2)-(2*n+1)*y(n+1)+(n^2-2)*y(n)", {0: 1, 1: 0}),
    ],
)
def test_initial_value_problems(text, initial):
    result = solve_recurrence(read(text), y(n), initial, details=True)
    start = min(initial)
    assert result.complete and result.valid_from == start and result.verify()
    assert all(same(value(result.expression, i), value(SR(x), 0)) for i, x in initial.items())
    terms = {i: value(result.expression, i) for i in range(start, start + 12)}
    for i in range(start, start + 6):
        at = read(text).subs(n=i)
        known = {call: terms[int(call.operands()[0])] for call in named(at, "y")}
        assert abs(complex(value(at.subs(known), i))) < 1e-12 * (1 + max(abs(complex(x)) for x in terms.values()))


@pytest.mark.parametrize("seed", range(10))
def test_planted_nested_solutions(seed):
    rng = random.Random(seed)
    planted = read(
        rng.choice(["H(n)", "F(n)*H(n)", "2^n*H(n,2)", "S([2,-1],n)/(n+1)", "C(2*n,n)", "sum(1/F(j),j,0,n)"])
    )
    cs = [rng.randint(1, 3) * n + rng.randint(1, 3) for _ in range(rng.randint(2, 4))]
    equation = sum(c * (y(n + i) - planted.subs(n=n + i)) for i, c in enumerate(cs))
    found = solve_recurrence(equation, y(n), [value(planted, i) for i in range(len(cs) - 1)])
    assert simplify_sums(found - planted, n) == 0


def test_general_solutions_have_named_constants():
    found = solve_recurrence(y(n + 2) == (n + 2) * y(n), y(n))
    assert set(map(str, found.variables())) == {"C0", "C1", "n"}
    assert [value(found, i, C0=QQ(2), C1=QQ(3)) for i in range(5)] == [2, 3, 4, 9, 16]
    assert "C1" in str(solve_recurrence(y(n + 1) == SR.var("C0") * y(n), y(n)))
    assert str(solve_recurrence((n - 3) * y(n) == y(n - 1), y(n), {0: 0})) == "C0/factorial(n - 3)"


def test_missing_solutions_are_reported():
    with pytest.warns(IncompleteWarning, match="no solution"):
        assert solve_recurrence(y(n + 2) == n * y(n + 1) + y(n), y(n), [1, 0]).is_trivially_equal(y(n))
    with pytest.warns(IncompleteWarning, match="only 1 of 3"):
        assert str(solve_recurrence(read("y(n+3)-(n+1)*y(n+2)+(n-1)*y(n+1)+y(n)"), y(n))) == "C0"


@pytest.mark.parametrize(
    ("text", "initial", "message"),
    [
        ("y(n)-2*y(n-1)", {0: 1, 1: 3}, "conflict.*index 1"),
        ("(n-3)*y(n)-y(n-1)", {0: 1}, "singular index 3"),
        ("y(n)-y(n-1)^2", {0: 2}, r"not linear.*y\(n - 1\)\^2"),
        ("y(n)-y(n/2)", None, "not a shift"),
        ("y(n)-y(n-1)", {0.5: 1}, "not an integer"),
        ("X(n)-n", None, "does not occur"),
    ],
)
def test_bad_recurrences(text, initial, message):
    with pytest.raises(ValueError, match=message):
        solve_recurrence(read(text), y(n), initial)


def test_the_papers_sum_both_ways():
    f = read("(-1)^k*C(2*n,k)^3*H(k)")
    classical, refined = (find_recurrence(f, k, 0, 2 * n, n, refined=choice) for choice in (False, True))
    assert (classical.order, refined.order) == (2, 1) and classical.verify() and refined.verify()
    printed = ("3*(3*n+1)*(3*n+2)", "(n+1)^2", "-(108*n^3+171*n^2+86*n+13)/(2*(n+1)*(2*n+1))*(-1)^n*F(3*n)/F(n)^3")
    assert all(simplify_sums(a - read(b), n) == 0 for a, b in zip((*refined.coefficients, refined.rhs), printed))
    closed = read("(H(n)+2*H(2*n)-H(3*n))*(-1)^n*F(3*n)/(2*F(n)^3)")
    for recurrence in (classical, refined):
        solution = solve_recurrence(recurrence, y(n), recurrence.terms(recurrence.order))
        assert simplify_sums(solution - closed, n) == 0


@pytest.mark.parametrize(
    "text", ["sum(C(n,k),k,0,m)", "sum(C(n,k)^2*H(k),k,1,m)", "sum(C(n+k,k)*x^k,k,0,n+m)", "sum(C(n,k)*C(k,m),k,m,n)"]
)
def test_bounds_with_a_parameter(text):
    given = read(text)
    found = find_recurrence(*given.operands(), n)
    for i, m in ((9, 3), (10, 4), (12, 5)):
        left = sum(value(c, i, m=QQ(m)) * value(given, i + j, m=QQ(m)) for j, c in enumerate(found.coefficients))
        assert same(left, value(found.rhs, i, m=QQ(m)))
    assert found.assumptions and found.verify()


def test_the_certificate_satisfies_its_equation():
    f = read("C(n,k)^2*H(k)*x^k")
    found = find_recurrence(f, k, 0, n, n)
    left = sum(c * f.subs(n=n + i) for i, c in enumerate(found.coefficients))
    assert all(
        value(left, 12, k=QQ(j)) == value(found.certificate.subs(k=k + 1) - found.certificate, 12, k=QQ(j))
        for j in (3, 4)
    )


@pytest.mark.parametrize("f", ["C(n,k)^3", "C(n,k)*H(k)", "qbinomial(n,k,q)", "sum(C(n,j),j,0,k)^2"])
def test_an_altered_recurrence_is_rejected(f):
    changes = {
        "certificate": lambda g: g + read("C(n,k)/(n+1)"),
        "coefficients": lambda cs: [cs[0] + read("C(n,7)"), *cs[1:]],
        "rhs": lambda x: x + read("C(n,7)"),
    }
    found = find_recurrence(read(f), k, 0, n, n)
    for attribute, change in changes.items():
        original = getattr(found, attribute)
        setattr(found, attribute, change(original))
        assert not found.verify(), attribute
        setattr(found, attribute, original)
    assert found.verify()


def test_a_certificate_with_signs_in_n_verifies():
    assert find_recurrence(read("(-1)^k*C(n-k,n+1)*C(2*n+2,k+1)*H(2*k+2)"), k, 0, 2 * n + 3, n).verify()


def test_an_altered_result_is_rejected():
    result, other = (summation(read(f), k, 0, n, details=True) for f in ("(-1)^k*C(n,k)", "k*F(k)*H(k)"))
    result.valid_from = 0
    assert not result.verify()
    other.conditions = []
    assert not other.verify()


def test_checking_needs_no_solver(monkeypatch):
    from sage_sigma.solvers.reduction.base import BaseReduction
    from sage_sigma.sums.storage import FORMAT, describe, restore

    result = restore(FORMAT, describe(summation(read("C(n,k)^2*H(k)"), k, 0, n, details=True)))
    monkeypatch.delattr(BaseReduction, "reduce")
    assert result.verify() and result.recurrence.verify()


@pytest.mark.parametrize(
    ("left", "right", "start"),
    [
        ("sum(C(n,k)^3,k,0,n)", "sum(C(n,k)^2*C(2*k,n),k,0,n)", 0),
        ("sum(C(n,k)*C(n+k,k),k,0,n)", "sum(C(n,k)^2*2^k,k,0,n)", 0),
        ("sum((1+5*(n-2*k)*H(k))*C(n,k)^5,k,0,n)", "(-1)^n*sum(C(n,k)^2*C(n+k,k),k,0,n)", 0),
        ("sum(qbinomial(n,k,q),k,0,n+1)", "sum(qbinomial(n,n-k,q),k,0,n)", 0),
        ("sum((-1)^k*C(n,k)*H(k),k,0,n)", "-1/n", 1),
    ],
)
def test_proofs(left, right, start):
    proof = prove_identity(read(left) == read(right), n)
    assert proof and proof.valid_from == start and proof.verify()
    assert "QED" in str(proof) and r"\sum" in proof._latex_()


@pytest.mark.parametrize(
    ("left", "right", "where"),
    [
        ("sum((-1)^k*C(n,k),k,0,n)", "0", 0),
        ("sum(C(n,k)^3,k,0,n)", "sum(C(n,k)^2*C(2*k,n),k,0,n)+C(n,20)", 20),
        ("sum(k,k,1,n)", "n*(n+1)/2+C(n,130)", 130),
        ("sum(C(9,k),k,0,n)", "sum(C(9,k),k,0,n)+C(9,n)*C(n,7)", 7),
    ],
)
def test_counterexamples(left, right, where):
    proof = prove_identity(read(left) == read(right), n)
    assert not proof and (proof.status, proof.counterexample) == ("disproved", where) and proof.verify()


def test_undecided():
    proof = prove_identity(read("sum(arctan(1/(k^2 + k + 1)),k,0,n)") == read("arctan(n + 1)"), n)
    assert proof.status == "undecided" and "arctan" in proof.reason and not proof and not proof.verify()


def test_a_residue_class_that_is_beyond_reach_proves_nothing(monkeypatch):
    def beyond_reach(*arguments):
        raise solving.BeyondReach("a class is too hard")

    monkeypatch.setattr(solving, "by_classes", beyond_reach)
    assert not summation(read("(-1)^k*C(n,k)^2"), k, 0, n, details=True).complete
