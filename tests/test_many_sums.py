"""Expansions of many harmonic sums as words, held to the expansion of one sum at a time and to exact values."""

import random

import pytest
from brute import read
from sage.all import QQ
from test_words import word

from sage_sigma import (
    UnsupportedExpressionError,
    asymptotic_expansion,
    evaluate,
    harmonic_sum,
    sequence_limit,
)
from sage_sigma.asymptotics import harmonic
from sage_sigma.asymptotics.constants import multiple_zetas

n = read("n")


@pytest.mark.parametrize("seed", range(12))
def test_one_sum_at_a_time_agrees(seed, monkeypatch):
    rng = random.Random(seed)
    factors = ["1", "n", "1/(n + 1)", "(-1)^n", "x*zeta(3)", "H(n)", "S([-2], n - 1)", "1/(2*n + 1)"]
    terms = [f"{rng.choice(factors)}*S({word(rng, rng.randint(1, 4))}, n + {rng.choice([0, 0, 1])})" for _ in range(5)]
    given, order = read(" + ".join(terms)), 1 + seed % 4
    single = asymptotic_expansion(given, n, order)
    monkeypatch.setattr(harmonic, "_MANY", -1)
    together = asymptotic_expansion(given, n, order, details=True)
    assert (together.expression - single).expand().is_trivial_zero() and together.verify()


def test_constants_without_a_name(monkeypatch):
    monkeypatch.setattr(harmonic, "_MANY", -1)
    given = read("S([1, -5, 3], n) + 2*S([1, 1, -6, 3], n) - S([7, -2], n)*(n + 1)/n")
    error = asymptotic_expansion(given, n, 6).subs(n=100) - evaluate(given, n=100)
    assert abs(error.n(100)) < QQ(1) / 10**10


def test_what_cancels_between_such_constants_is_seen(monkeypatch):
    monkeypatch.setattr(harmonic, "_MANY", -1)
    given = read("S([7, -2], n)*(n + 1) - S([7, -2], n)*n^2/(n + 2) + S([1, -6, 3], n)/n")
    assert (sequence_limit(given, n) - 3 * harmonic_sum([7, -2], read("oo"))).is_trivial_zero()


def test_a_hidden_zero_proves_no_divergence(monkeypatch):
    monkeypatch.setattr(harmonic, "_MANY", -1)
    zero = "S([7, -2], n) + S([-2, 7], n) - S([-9], oo) - S([7], oo)*S([-2], oo)"
    assert sequence_limit(read(f"({zero})*H(n) + 1"), n) == 1


@pytest.mark.parametrize("many", [-1, 1000])
@pytest.mark.parametrize(
    "hidden_zero",
    [
        "n*S([-5], n)*S([4], n) - n*S([-5], oo)*S([4], oo)",
        "n*S([-7, 6], n) + n*S([-5, 6], n) - n*S([-7, 6], 2*n) - n*S([-5, 6], 2*n)",
        "n*S([-7, 6], n) + n*S([6, -7], n) - n*S([6], n)*S([-7], n) - n*S([-13], n)",
    ],
)
def test_a_hidden_zero_does_not_displace_the_leading_term(hidden_zero, many, monkeypatch):
    monkeypatch.setattr(harmonic, "_MANY", many)
    assert abs(asymptotic_expansion(read(f"{hidden_zero} + 1"), n, 1).subs(n=10).n(100) - 1) < 1e-20


HIDDEN_ZERO = "(S([7, -2], oo) + S([-2, 7], oo) - S([-9], oo) - S([7], oo)*S([-2], oo))"


@pytest.mark.parametrize("form", ["sin(Z*x)", "(exp(Z*x) - 1)", "log(1 + Z*x)", "(2^Z - 1)"])
def test_a_hidden_zero_inside_a_function_is_no_parameter(form):
    assert (
        abs(asymptotic_expansion(read(f"n*{form} + 1".replace("Z", HIDDEN_ZERO)), n, 1).subs(n=10, x=1).n(100) - 1)
        < 1e-20
    )


@pytest.mark.parametrize("form", ["x^Z", "(x + exp(Z*x))", "sin(Z*x)"])
def test_a_function_of_an_unnamed_limit_may_lead(form):
    c = read(form.replace("Z", "S([7, -2], oo)"))
    assert abs((asymptotic_expansion(c / (n + 1), n, 1) - c / n).subs(n=10, x=3).n(100)) < 1e-20


def test_an_expansion_whose_terms_may_all_be_zero_is_refused():
    with pytest.raises(UnsupportedExpressionError, match="not shown to differ from 0"):
        asymptotic_expansion(read(f"{HIDDEN_ZERO}*factorial(n) + 1"), n, 1)


def test_a_long_constant_is_enclosed_if_nothing_else_leads(monkeypatch):
    monkeypatch.setattr(multiple_zetas, "_LARGEST_ENCLOSED", 0)
    c = read("S([7, -2], oo) + 2*S([-3, 6], oo)")
    assert (asymptotic_expansion(c / (n + 1), n, 1) - c / n).expand().is_trivial_zero()
