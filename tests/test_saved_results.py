"""Saved results open in a new process, and those of each released format stay readable."""

import pickletools
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from brute import read
from sage.all import dumps, function, load, loads, save
from sage.symbolic.expression import symbol_table

from sage_sigma import (
    asymptotic_expansion,
    epsilon_expansion,
    evaluate,
    find_recurrence,
    prove_identity,
    sequence_limit,
    simplify_sums,
    solve_recurrence,
    summation,
)
from sage_sigma.sums.storage import restore

FIXTURE = Path(__file__).with_name("fixtures") / "results-format-1.sobj"
k, n = read("k"), read("n")


def make():
    return {
        "expression": read("S([2,-1],n)+qbinomial(n,2,q)*qpochhammer(a,q,n)+sum(H(k,2)/F(k),k,1,n)"),
        "indefinite": summation(read("(k^2+1)*F(k)*H(k)^2+pi*X(k)+sqrt(2)^k*x^k"), k, 1, n, details=True),
        "definite": summation(read("C(n,k)^2*H(k)"), k, 0, n, details=True),
        "interlaced": summation(read("(-1)^k*C(n,k)^2"), k, 0, n, details=True),
        "recurrence": find_recurrence(read("C(n,k)^2*C(n+k,k)^2"), k, 0, n, n),
        "solution": solve_recurrence(read("y(n+2)-y(n+1)-y(n)"), read("y(n)"), [0, 1], details=True),
        "proof": prove_identity(read("sum(C(n,k)^3,k,0,n)") == read("sum(C(n,k)^2*C(2*k,n),k,0,n)"), n),
    }


def make_in_several_integers():
    m, y = read("m"), read("y(n)")
    natural = dict(integers=[m], assuming=[m >= 0])
    return {
        "region": summation(read("C(k,m)"), k, 0, n, details=True, **natural),
        "cases": summation(read("min_symbolic(k,m)"), k, 0, n, details=True, **natural),
        "undeclared": summation(read("(-1)^k*C(m,k)*C(k,n)"), k, 0, m, details=True),
        "interchanged": summation(read("sum(C(j,k)^2/4^j,j,k,n)"), k, 0, n, details=True),
        "two bounds": find_recurrence(read("C(n,k)"), k, 0, m, n),
        "counted": solve_recurrence(read("y(n+1)-y(n)-C(n,m)"), y, {0: 0}, details=True, **natural),
        "identity": prove_identity(read("sum(C(k,m),k,0,n)") == read("C(n+1,m+1)"), n),
        "counterexample": prove_identity(read("sum(C(k,m),k,0,n)") == read("C(n+1,m)"), n),
    }


def make_with_limits():
    series = {
        "euler": "sum(harmonic_number(k, 2)/k^6 + (-1)^k/(3*k + 1)^2, k, 1, oo)",
        "power": "sum(harmonic_number(k)*x^k/k^2, k, 1, oo)",
        "fourier": "sum(cos(k*x)/k^3, k, 1, oo)",
        "recurrence": "sum(harmonic_number(k)/(k*(k + n)), k, 1, oo)",
        "kummer": "sum((-1)^k*rf(a, k)*rf(b, k)/(rf(1 + a - b, k)*k!), k, 0, oo)",
        "exchanged": "sum(sum(1/k^j, k, 2, oo), j, 2, oo)",
        "hypergeometric": "sum(1/(k*k!), k, 1, oo)",
        "held": "product(1 - 1/2^k, k, 1, oo)",
    }
    return {name: simplify_sums(text, n, details=True) for name, text in series.items()} | {
        "limit": sequence_limit("sum(1/(n + k), k, 1, n)", n, details=True),
        "expansion": asymptotic_expansion("harmonic_sum(-1, 1, n)", n, 2, details=True),
        "epsilon": epsilon_expansion("sum((-1)^k*binomial(n, k)/(k + eps)^2, k, 0, n)", n, "eps", 1, details=True),
        "epsilon in a series": epsilon_expansion("sum(1/(k + eps)^2, k, 1, oo)", None, "eps", 2, details=True),
        "false": prove_identity("sum(1/k^2, k, 1, oo) == 1", n),
    }


def make_in_words():
    convolution = "S([2, 1], k)*S([-1, 2], n - k)/k"
    return {
        "basis": summation(read("S([2, 1], k)*H(n - k)/k"), k, 1, n - 1, details=True),
        "linear": summation(read(f"{convolution}*2^n/(x - 1)"), k, 1, n - 1, details=True, linear=True),
        "nested": summation(read("(-1)^k*C(n, k)*S([-2, 1, 3], k)/k"), k, 1, n, details=True),
        "beside": simplify_sums(read(f"sum({convolution}, k, 1, n) + sum(C(n, k)^2, k, 0, n)"), n, True, linear=True),
    }


def assert_whole(saved):
    assert all(x.verify() and str(x) and x._latex_() for name, x in saved.items() if name != "expression")
    assert saved["expression"].subs(n=2, q=2, a=3).operands()[-1] == 10 - read("9/8")
    assert (saved["definite"].expression - read("C(2*n,n)*(2*H(n)-H(2*n))")).expand().is_trivial_zero()
    assert saved["definite"].recurrence.verify() and saved["definite"].element() in saved["definite"].field()
    assert "factorial(n)" in map(str, saved["indefinite"].sequences().values()) and saved["indefinite"].assumptions
    assert saved["recurrence"].terms(4) == [1, 5, 73, 1445] and saved["proof"].status == "proved"


def test_a_new_process_opens_them(tmp_path):
    path = str(tmp_path / "saved.sobj")
    save(make(), path)
    # Nothing of the package is imported before the file is opened.
    script = f"from sage.all import load; x = load({path!r}); import test_saved_results as t; t.assert_whole(x)"
    done = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]


def test_format_1():
    assert_whole(load(str(FIXTURE)))


def test_format_2():
    saved = load(str(FIXTURE.with_name("results-format-2.sobj")))
    assert_whole(saved)
    assert str(saved["region"].expression) == "binomial(n + 1, m + 1)" and "m >= 0" in map(
        str, saved["region"].conditions
    )
    assert evaluate(saved["cases"].expression, m=2, n=4) == 7 and read("m") in saved["counterexample"].point


def test_format_2_with_limits():
    saved = load(str(FIXTURE.with_name("results-format-2-limits.sobj")))
    assert len(saved) == 13 and all(x.verify() and str(x) and x._latex_() for x in saved.values())
    assert str(saved["limit"].expression) == "log(2)" and str(saved["power"].conditions) == "[abs(x) <= 1]"
    assert abs(saved["held"].expression.n() - 0.288788095086602) < 1e-14 and saved["false"].status == "disproved"


def test_format_2_in_words():
    saved = load(str(FIXTURE.with_name("results-format-2-words.sobj")))
    assert len(saved) == 4 and all(x.verify() and str(x) and x._latex_() for x in saved.values())
    assert str(saved["linear"].conditions) == "[n >= 0, x != 1]" and saved["basis"].recurrence.verify()
    assert [evaluate(saved[name].expression, n=2) for name in ("basis", "nested")] == [1, read("217/128")]


def test_a_function_of_the_user_stays_theirs_whatever_its_name():
    known = dict(symbol_table["functions"])
    try:
        result = loads(dumps(summation(function("gamma")(k + 1) - function("gamma")(k), k, 1, n, details=True)))
    finally:
        symbol_table["functions"].update(known)
    assert str(result.expression.subs(n=3)) == "gamma(4) - gamma(1)" and result.verify()


def test_pickles_name_only_the_stable_loaders():
    names = {
        arg
        for _, arg, _ in pickletools.genops(zlib.decompress(dumps([make(), make_with_limits(), make_in_words()])))
        if isinstance(arg, str)
    }
    own = {name.split()[0] for name in names if name.startswith(("sage_sigma", "flint"))}
    assert own <= {"sage_sigma.sums.storage", "sage_sigma.fields.persistence", "sage_sigma.sequences.functions"}


def test_a_newer_format_is_named():
    with pytest.raises(ValueError, match="format 3"):
        restore(3, None)
