"""The fast route for harmonic sums, held to brute force and to the general route."""

import operator
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from brute import check, name_of, named, read, same, value
from sage.all import QQ, assume, dumps, forget, latex, loads
from sage.symbolic.operators import mul_vararg

from sage_sigma import (
    LimitError,
    PoleInRangeError,
    Sum,
    evaluate,
    harmonic_sum,
    limits,
    prove_identity,
    simplify_sums,
    summation,
)
from sage_sigma.arithmetic.lyndon import in_lyndon_basis, is_lyndon
from sage_sigma.arithmetic.words import Allowance, factors_of, linearized, spelled
from sage_sigma.expressions.nodes import leaf, symbol
from sage_sigma.expressions.parsing import parse
from sage_sigma.kernel.claims import Rejected, in_order
from sage_sigma.kernel.claims import check as replay
from sage_sigma.kernel.words import Words
from sage_sigma.methods import in_words
from sage_sigma.regions.region import Region

k, n = read("k"), read("n")


def word(rng, weight, signs=(1, -1)):
    cuts = [0, *(i for i in range(1, weight) if rng.random() < 0.6), weight]
    return [rng.choice(signs) * (b - a) for a, b in zip(cuts, cuts[1:])]


def is_by_words(result):
    return any(isinstance(claim, Words) for claim in in_order(result.certificate._claims))


def words_in(expression):
    sums = [x.operands() for x in named(expression, "harmonic_sum")]
    return [tuple(map(int, x[:-1])) for x in sums]


def degree(x):
    if "harmonic" in name_of(x) or x.operator() is None:
        return int("harmonic" in name_of(x))
    degrees = list(map(degree, x.operands()))
    if x.operator() is operator.pow:
        return degrees[0] and degrees[0] * int(x.operands()[1])
    return (sum if x.operator() is mul_vararg else max)(degrees)


def is_linear(expression):
    return degree(expression) <= 1


def sequence(rng, x, signs=(1, -1), most=2):
    """Up to two shifted harmonic sums, a power or a pole, and a sign."""
    sums = [f"S({word(rng, rng.randint(1, 2), signs)}, {x} + {rng.choice([0, 0, 1, -1, 2])})" for _ in range(2)]
    rational = rng.choice(["1", f"({x})", f"({x})^2", f"1/({x})", f"1/({x})^2", f"1/({x} + 1)", f"1/({x} - 1)^2"])
    return "*".join([*sums[: rng.choice([0, 1, 1, 1, most])], rational, f"({rng.choice(signs)})^({x})"])


def random_sum(seed):
    rng = random.Random(seed)
    kind, low, high = seed % 4, rng.randint(0, 3), rng.randint(-3, 1)
    outside = rng.choice(["1", "1", "n", "1/(n + 1)", "x", "(n - 2*k)", "S([1], n)"])
    if kind == 0:
        body = f"{sequence(rng, 'k')} + {sequence(rng, 'k')}"
    elif kind == 1:
        body = f"{sequence(rng, 'k')}*{sequence(rng, 'n - k')}"
    elif kind == 2:
        top, bottom = f"n + {rng.randint(-1, 1)}", f"k + {rng.choice([0, 0, 1])}"
        body = f"(-1)^k*C({top}, {bottom})*{sequence(rng, rng.choice(['k', 'k', 'n - k']), [1])}"
    else:
        body = f"sum({sequence(rng, 'j')}*{rng.choice(['1', 'S([1], k - j)'])}, j, 2, k - 1)*{sequence(rng, 'k')}"
    return read(f"sum(({body})*{outside}, k, {low}, n + {high})")


def is_refused_for_a_pole(given):
    if has_pole := value(given, 8) is None:
        with pytest.raises(PoleInRangeError):
            summation(*given.operands(), linear=True)
    return has_pole


@pytest.mark.parametrize("seed", range(80))
def test_random_sums_agree_with_brute_force(seed):
    if is_refused_for_a_pole(given := random_sum(seed)):
        return
    result = summation(*given.operands(), linear=bool(seed % 3), details=True)
    assert is_by_words(result) and not named(result.expression, "sum")
    check(result, given, 4)
    assert is_linear(result.expression) if seed % 3 else all(map(is_lyndon, map(spelled, words_in(result.expression))))


def unusual_sum(seed):
    """With steps, factorials for a binomial, signs in a transform, or a foreign factor."""
    rng = random.Random(seed)
    heavy, low, high = f"S({word(rng, 7)}, k)", rng.randint(-1, 3), rng.randint(-2, 1)
    a, b, c = (rng.randint(-1, 1) for _ in range(3))
    bodies = [
        f"{sequence(rng, 'k', most=1)}*{sequence(rng, 'n - k', most=1)}*S([7], k)",
        f"{sequence(rng, rng.choice(['k', 'k + 1']), most=0)}*C(n + {a}, k + {b})*S([{rng.choice([7, -7])}], k)",
        f"{heavy}*(-1)^(k*{rng.randint(0, 1)})*F(n + {c})/(F(k + {a})*F(n - k + {b})*(k + {rng.randint(-1, 3)}))",
    ]
    forms = ["k", "n - k", "k - n", "-k", "n", "n + k", "2*k - 2*n"]
    test = f"{rng.choice(forms)} + {rng.randint(-3, 3)}"
    step = rng.choice(["1", f"unit_step({test})", f"unit_step({test})", f"(1 + kronecker_delta({test}, 0))"])
    foreign = rng.choice(["1", "1", "2^n", "1/(2*n - 1)", "sqrt(2)/(1 - x)", "F(n - 2)", "(2^(n + 1) - n*2^n)"])
    return read(f"sum({bodies[seed % 3]}*{step}*{foreign}, k, {low}, n + {high})")


@pytest.mark.parametrize("seed", range(45))
def test_unusual_sums_agree_with_brute_force(seed):
    if is_refused_for_a_pole(given := unusual_sum(seed)):
        return
    result = summation(*given.operands(), linear=True, details=True)
    assert is_by_words(result) and result.complete and loads(dumps(result)).verify()
    assert not any(x.operands()[0].has(n) for x in named(result.expression, "sum"))
    check(result, given, 3)


@pytest.mark.parametrize(
    ("factor", "simplest"),
    [("2^n*W - 2^(n + 1)*W/2", "0"), ("x*W/(x - 1) - W/(x - 1) - W + n", "n"), ("F(n + 1)*W - n*F(n)*W", "F(n)*W")],
)
def test_related_foreign_factors_cancel(factor, simplest):
    convolution = "sum(S([2, 1], k)*S([-1, 2], n - k)/k, k, 1, n - 1)"
    given, expected = (read(text.replace("W", convolution)) for text in (factor, simplest))
    result = simplify_sums(given, n, details=True)
    assert is_by_words(result) and result.verify()
    assert (result.expression - simplify_sums(expected, n)).expand().is_trivial_zero()


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(n, k)*((2*k - n)*H(k, 7) - (n - k)/(k + 1)^7), k, 0, n)",
        "sum((-1)^k*(C(n + 1, k)/k - C(n, k)/k - C(n + 1, k)/(n + 1))*S([-6], k), k, 1, n + 1)",
        "sum((-1)^k*C(n + 1, k)*S([-2, 1, -1], k)*(1/k^4 - 1/(k^3*(n + 1))), k, 1, n + 1)"
        " - sum((-1)^k*C(n, k)*S([-2, 1, -1], k)/k^4, k, 1, n)",
        "sum(C(n + 2, k)*S([-2, 5], k - 2)/(k - 2), k, 3, n + 2)"
        " - (n + 1)*(n + 2)*sum(C(n, k)*S([-2, 5], k)/(k*(k + 1)*(k + 2)), k, 1, n)",
    ],
)
def test_nested_sums_with_powers_of_two_cancel(text):
    result = simplify_sums(read(text), n, details=True)
    assert result.expression.is_trivial_zero() and is_by_words(result) and result.verify()


@pytest.mark.parametrize("step", ["abs(k - 4)", "unit_step(k - 5)", "min_symbolic(n - k, 3)"])
@pytest.mark.parametrize("last", [2, 5])
def test_a_step_in_a_summand_keeps_the_first_values(step, last):
    given = read(f"sum(S([2, 1], k)*S([{last}], n - k)*{step}, k, 0, n)")
    result = summation(*given.operands(), details=True)
    assert all(same(value(result.expression, i), value(given, i)) for i in range(7)) and not result.valid_from


def test_a_foreign_factor_brings_its_conditions():
    result = summation(read("S([2, 1], k)*S([-1, 2], n - k)/((x - 1)*(2^n - 4))"), k, 1, n, details=True)
    assert is_by_words(result) and str(result.conditions) == "[n >= 3, x != 1]" and result.verify()


def test_sums_at_infinity_are_constants_in_a_convolution():
    body = read("(S([2, 1], k) - harmonic_sum([2, 1], oo))*S([1, 3], n - k)/k")
    result = summation(body, k, 1, n, linear=True, details=True)
    named_constant = summation(read("(S([2, 1], k) - 2*zeta(3))*S([1, 3], n - k)/k"), k, 1, n, linear=True)
    assert (result.expression - named_constant).expand().is_trivial_zero() and result.verify()
    assert not summation(read("C(n, k)^3*harmonic_sum([2, 1], oo)"), k, 0, n, max_order=1, details=True).complete


def test_too_many_words_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "WORDS", 20_000)
    with pytest.raises(LimitError, match="number of harmonic sums"):
        summation(read("H(k)^24*H(n - k)"), k, 1, n)


@pytest.mark.parametrize("seed", range(12))
def test_the_general_route_agrees(seed, monkeypatch):
    rng = random.Random(seed)
    u, v, w = word(rng, 2), word(rng, 1), word(rng, 3, [1])
    texts = [f"S({u}, k)*S({v}, n - k)/k^2", f"(-1)^k*C(n, k)*S({w}, k)/k^2", f"k*S({u}, k)*S({w}, k + 1)"]
    body = read(texts[seed % 3])
    fast = summation(body, k, 1, n, linear=False, details=True)
    monkeypatch.setattr(in_words, "_HEAVY", 99)
    general = summation(body, k, 1, n, details=True)
    assert is_by_words(fast) and not is_by_words(general) and general.complete
    difference = simplify_sums(fast.expression - general.expression, n, details=True)
    assert difference.expression.is_trivial_zero() and not is_by_words(difference)


@pytest.mark.parametrize("seed", range(10))
def test_the_basis_multiplies_out_to_the_given_words(seed):
    rng = random.Random(seed)
    given = {spelled(word(rng, rng.randint(1, 8))): rng.randint(1, 9) for _ in range(6)} | {"B" * (seed + 2): 1}
    reduced = in_lyndon_basis(given, Allowance())
    assert all(is_lyndon(own) for product in reduced for own in factors_of(product))
    assert linearized(reduced, Allowance()) == given


@cache
def nested(indices, upper):
    if not indices or not upper:
        return Fraction(not indices)
    a = indices[0]
    return nested(indices, upper - 1) + Fraction((-1) ** (upper * (a < 0)), upper ** abs(a)) * nested(
        indices[1:], upper
    )


def quick_value(expression, upper):
    def indices(x):
        return tuple(map(int, x.operands()[:-1] if x.operator() is harmonic_sum else x.operands()[1:] or [1]))

    def of(x):
        if x.operator() is None:
            return QQ(upper if x.is_symbol() else x)
        if hasattr(x.operator(), "name"):
            return QQ(nested(indices(x), upper))
        return x.operator()(*map(of, x.operands()))

    return of(expression)


@pytest.mark.parametrize(
    "u, v, c, linear",
    [
        ((2, 1, 1), (-1, 2), 1, None),
        ((1, -1, 1, -1, 1), (-1, -1, 1, 1, -1), 2, True),
        ((3, -2, 1), (-2, 1, 3), 1, True),
        ((2, 1, 2), (3, 2), 2, None),
    ],
)
def test_heavy_convolutions(u, v, c, linear):
    body = harmonic_sum(u, k) * harmonic_sum(v, n - k) / k**c
    result = summation(body, k, 1, n - 1, linear=linear, details=True)
    assert result.complete and result.valid_from == 0 and result.verify()
    for upper in (1, 2, 7):
        terms = (nested(u, i) * nested(v, upper - i) / i**c for i in range(1, upper))
        assert quick_value(result.expression, upper) == QQ(sum(terms))


def test_a_binomial_transform_is_the_dual_word():
    body = read("(-1)^k*C(n, k)*S([3, 1, 2, 4], k)/k^2")
    assert str(summation(body, k, 1, n, linear=True)) == "-harmonic_sum(1, 2, 1, 3, 2, 1, 1, 1, n)"
    assert same(quick_value(summation(body, k, 1, n), 5), value(Sum(body, k, 1, n), 5))


@pytest.mark.parametrize("seed", range(10))
def test_a_binomial_transform_with_signs_closes(seed):
    rng = random.Random(seed)
    indices = [*word(rng, 5 + seed % 3), -2]
    rng.shuffle(indices)
    given = read(f"sum(x*(-1)^k*C(n, k)*S({indices}, k)/k^{seed % 4}, k, 1, n)")
    result = summation(*given.operands(), details=True)
    assert not named(result.expression, "binomial") and result.complete and loads(dumps(result)).verify()
    check(result, given, 3)


@pytest.mark.parametrize("options", [{"integers": [n]}, {"assuming": [n >= 1]}])
def test_it_closes_for_a_declared_index_too(options):
    given = read("sum((-1)^k*C(n, k)*S([-2, 1, 3, 2, -2, 1], k)/k, k, 1, n)")
    result = summation(*given.operands(), details=True, **options)
    assert not named(result.expression, "binomial") and result.verify()
    assert same(value(result.expression, 3), value(given, 3))


def test_a_high_power_of_harmonic_numbers():
    result = summation(read("H(k)^14"), k, 1, n, details=True)
    assert result.verify() and "sum(harmonic" not in str(result.expression)
    assert quick_value(result.expression, 6) == QQ(sum(nested((1,), i) ** 14 for i in range(1, 7)))


def test_what_would_take_long_to_reduce_is_left_linear_and_says_so(monkeypatch):
    monkeypatch.setattr(in_words, "_FOR_A_SUM", 0)
    monkeypatch.setattr(in_words, "_FOR_EACH_TERM", 1)
    body = read("S([2, 1], k)*S([-1, 1], n - k)/k")
    result = summation(body, k, 1, n - 1, details=True)
    assert result.notes == [in_words.NOT_REDUCED] and is_linear(result.expression) and result.verify()
    assert not is_linear(summation(body, k, 1, n - 1, linear=False))


def test_deep_words():
    deep = read("S([1, -2, 1, 1, 3, 1, 1, -1, 1, 1, 2], n)")
    assert simplify_sums(deep, n).is_trivially_equal(deep)
    expansion = simplify_sums(deep * read("H(n)"), n, linear=True)
    assert is_linear(expansion) and simplify_sums(deep * read("H(n)") - expansion, n).is_trivial_zero()
    assert prove_identity(deep * read("H(n)") == expansion, n).verify()
    assert not prove_identity(deep * read("H(n)") == expansion + deep, n)
    assert not words_in(simplify_sums(read("S([1]*12, n)"), n, linear=False))


@pytest.mark.parametrize(
    "text",
    [
        "sum(S([2, 1], k)*S([-1, 2], n - k)/k, k, 1, n - 1) + sum(C(n, k)^2, k, 0, n)",
        "sum(S([2, 1], k)*S([2], n - k)/k, k, 1, n - 1) + sum(C(n, k)^3, k, 0, n) + sum(x^k, k, 0, n)",
        "sum(S([2, 1], k)*S([2], n - k)/k, k, 1, n - 1)*zeta(3)/x + sum((-1)^k*C(n, k)/(k + 1)^2, k, 0, n)",
        "2^n*sum(S([2, 1], k)*S([1], n - k)/k, k, 1, n - 1)",
        "sum(S([2, 1], k)*S([2], n - k)/k, k, 1, n - 1) - sum(S([2, 1], n - k)*S([2], k)/(n - k), k, 1, n - 1)",
    ],
)
@pytest.mark.parametrize("linear", [None, True])
def test_beside_other_terms(text, linear):
    result = simplify_sums(read(text), n, details=True, linear=linear)
    check(result, read(text), 4)
    assert is_by_words(result) and result.complete and len(named(result.expression, "sum")) == ("^3" in text)
    assert not linear or is_linear(result.expression)


def test_any_answer_can_be_made_linear():
    m = read("m")
    assert is_linear(found := simplify_sums(read("2^n*H(n)^2 + H(n)*S([-1], n)/(2*n + 1)"), n, linear=True))
    assert same(value(found, 3), value(read("2^n*H(n)^2 + H(n)*S([-1], n)/(2*n + 1)"), 3))
    result = summation(read("H(k)/k"), k, m + 1, n, linear=True, details=True)
    assert is_linear(result.expression) and result.verify()
    assume(n, "integer")
    try:
        assert is_linear(summation(read("S([2, 1], k)*H(n - k)/k"), k, 1, n - 1, linear=True))
    finally:
        forget()
    with pytest.raises(TypeError, match="linear is True"):
        summation(k, k, 1, n, linear="yes")


def test_a_result_in_words_is_a_result_like_any_other():
    given = read("sum(S([2, 1], k)*H(n - k)/k, k, 1, n - 1)")
    result = summation(*given.operands(), details=True)
    for own in (loads(dumps(result)), result):
        assert own.verify() and own.recurrence.verify() and own.element() in own.field()
        assert "shuffle product" in str(own.certificate) and latex(own)
    assert result.expression.subs(n=4) == evaluate(result.expression, n=4) == value(given, 4)


@pytest.mark.parametrize(
    "text",
    [
        "S([1, 2, 1, 2, 1, 2, 1, 2], n + 7)",
        "sum(S([2, 2], k + 8)*H(n - k + 8, 2), k, 1, n)",
        "sum(H(k + 10, 3)*H(n - k + 10, 3), k, 0, n)",
        "sum(1/(k + 20), k, 1, n + 1)",
    ],
)
def test_a_result_with_far_poles_and_high_degrees_verifies(text):
    check(simplify_sums(read(text), n, details=True, linear=True), read(text), 2)


def test_far_poles_cancel_between_words_and_other_terms():
    mirrored = "sum(S([2, 1], k)*H(n - k)/k, k, 1, n - 1) - sum(S([2, 1], n - k)*H(k)/(n - k), k, 1, n - 1)"
    result = simplify_sums(read(f"{mirrored} + sum(1/(k + 11), k, 1, n + 11) - H(n + 22) + H(11)"), n, details=True)
    assert result.expression.is_trivial_zero() and result.verify()


def test_a_sum_that_was_given_up_stays_so():
    given = read("sum(S([1, 2, 1, -1, 1, 2, 1, 1], k)*S([1, -2, 1, 1, 3, 1, -1, 1, 1], n - k)/k, k, 1, n - 1)")
    result = simplify_sums(given + read("sum(k, k, 1, n)"), n, sum_timeout=0.01, details=True, timeout=60)
    assert len(named(result.expression, "sum")) == 1 and not result.complete


def test_a_long_product_over_a_pole_is_its_own_form():
    given = read("sum(H(k)^20/k^2, k, 1, n)")
    assert (
        str(simplify_sums(given - given.subs(n=n - 1), n, True, timeout=60).expression) == "harmonic_number(n)^20/n^2"
    )
    assert str(summation(*given.operands(), timeout=60)) == str(given)


def test_only_sums_at_integers_are_multiplied_out():
    for text in ("H(n + 1/2)^2", "H(n + x)^2"):
        assert str(simplify_sums(read(text), n, linear=True)) == str(read(text))


def test_the_kernel_rejects_what_is_false():
    (claim,) = summation(read("S([2, 1], k)*H(n - k)/(k + 1)"), k, 1, n - 3, details=True).certificate._claims
    claim, index = next(x for x in in_order([claim]) if isinstance(x, Words)), symbol("n")
    replay([claim])
    other = Words(parse(read("2^n")), parse(read("2^n")), claim.region)
    for change in (
        {"right": claim.right + parse(read("S([2, 1, 1], n)"))},
        {"right": claim.right * 2},
        {"right": claim.right + leaf(0) / (leaf(index) - 7)},
        {"right": claim.right + parse(read("1/(2^n - 32)")) - parse(read("1/(2^n - 32)"))},
        {"right": claim.right + parse(read("(2^(n + 1) - 2^n)*H(n)"))},
        {"left": claim.left.with_args(claim.left.body, leaf(2), claim.left.upper)},
        {"region": Region.between(index, 0)},
        {"region": claim.region.over([symbol("m")])},
        {"others": other},
    ):
        with pytest.raises(Rejected):
            replay([replace(claim, **change)])


TRANSFORMS = [f"sum(C(n, k)*S({indices}, k), k, 1, n)" for indices in ([1], [1, -1], [-1, -1], [-2])]
ZERO_IN_TRANSFORMS = "H(n)*{} - {} + {} - {} - 2*2^n*S([1, 1], n)".format(*TRANSFORMS)


@pytest.mark.parametrize("power", [0, 7])
def test_light_transforms_cancel_beside_heavy_words(power):
    assert simplify_sums(read(f"({ZERO_IN_TRANSFORMS})*H(n)^{power}"), n) == 0


def test_products_with_powers_of_two_are_left_to_a_tower_if_they_may_cancel(monkeypatch):
    monkeypatch.setattr(in_words, "_HEAVY", 1)
    monkeypatch.setattr(in_words, "_VERY_HEAVY", 1)
    assert simplify_sums(read(ZERO_IN_TRANSFORMS), n) == 0
    result = simplify_sums(given := read(f"H(n)*{TRANSFORMS[0]}"), n, details=True)
    assert result.notes == [in_words.WITH_POWERS_OF_TWO]
    check(result, given, 4)
