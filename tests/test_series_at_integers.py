"""Series are summed for generic parameters. What is said of them has to be true at integers too."""

import warnings
from dataclasses import replace

import grid
import pytest
from sage.all import SR, ComplexField

from sage_sigma import (
    DivergentSumError,
    PoleInRangeError,
    UnsupportedExpressionError,
    ValidityWarning,
    asymptotic_expansion,
    evaluate,
    prove_identity,
    sequence_limit,
    simplify_sums,
)
from sage_sigma.kernel.identities import where_zero
from sage_sigma.methods.infinite import answers
from sage_sigma.methods.questions import Question
from sage_sigma.regions.region import Region
from sage_sigma.text.inputs import read_symbol, read_tree

m, n = SR.var("m"), SR.var("n")
NUMBERS = ComplexField(100)


def read(text):
    """``T`` is a series with the value 2, which sends an expression down the route for series."""
    return grid.read(text.replace("T", "sum(1/2^j, j, 0, oo)").replace("rf(", "rising_factorial("))


def truth(text, **point):
    """By brute force. The series here converge fast enough to be cut off."""
    return grid.compiled(read(text.replace("T", "2").replace("oo", "130")))(point)


def is_close(expression, expected, **point):
    found = NUMBERS(evaluate(expression, {SR.var(name): x for name, x in point.items()}).n(100))
    return abs(found - NUMBERS(grid._to_sage(expected))) < 1e-18 * (1 + abs(found))


def compared(result, text, values=range(-3, 7), **others):
    """The values of ``m`` that the result speaks of. It is right at those."""
    holds, has_value = grid.region(result.conditions), grid.compiled(result.expression)
    spoken = []
    for i in values:
        point = dict(m=i, **others)
        if holds(point) and (expected := truth(text, **point)) is not None and (i >= 0 or has_value(point)):
            assert is_close(result.expression, expected, **point), f"{result} at {point}"
            spoken.append(i)
    assert result.verify()
    return spoken


@pytest.mark.parametrize("integers", [[], [m]])
@pytest.mark.parametrize(
    "text",
    [
        "sum(C(3, k), k, m, oo)*T",
        "sum(C(3, k + m), k, 0, oo)*T",
        "sum(C(m, k)*(-1)^k, k, 0, oo)*T",
        "sum(C(m, 2*k), k, 0, oo)*T",
        "sum(1/F(m - k), k, 0, oo)*T",
    ],
)
def test_terms_that_end_beside_a_series(text, integers):
    result = simplify_sums(read(text), n, details=True, integers=integers)
    assert compared(result, text, range(7))[-6:] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("text", ["sum(C(3, k), k, m, oo)*T", "sum(C(3, k + m), k, 0, oo)"])
def test_evaluate_has_values_where_terms_end(text):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ValidityWarning)
        found = evaluate(read(text))
    assert all(is_close(found, truth(text, m=i), m=i) for i in range(6))


@pytest.mark.parametrize("integers", [[], [m]])
@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("sum(rf(k, m)/3^k, k, 0, oo)", 1),
        ("sum(rf(k - 2, m)/3^k, k, 0, oo)", 1),
        ("sum(C(m + k, m)/3^k, k, -3, oo)", 3),
        ("sum(C(m + k - 3, m)/3^k, k, -3, oo)", 6),
        ("sum(rf(k + 1, m)/F(k + 3), k, -3, oo)", 1),
        ("sum(C(k - 2, m)/3^k, k, 0, oo)", 0),
        ("sum(C(k, m)/3^k, k, -3, oo)", 0),
        ("sum(falling_factorial(k, m)/3^k, k, m, oo)", 0),
    ],
)
def test_first_terms_that_jump_at_integers(text, least, integers):
    result = simplify_sums(read(text), n, details=True, integers=integers)
    # A form in gamma functions may lack a value at 0, but must not have a wrong one.
    at_zero = [0] if not result.expression.has(grid.read("gamma(m)")) else []
    assert set(compared(result, text, [*at_zero, *range(1, 7)])) >= set(range(least, 7))


def test_a_hypergeometric_series_is_not_claimed_at_its_poles():
    text = "sum(1/(F(k + m - 2)*F(k)), k, 0, oo)"
    assert compared(simplify_sums(read(text), n, details=True, integers=[m]), text, range(5))[-3:] == [2, 3, 4]
    with pytest.raises(PoleInRangeError):
        evaluate(read("hypergeometric([1], [m], 1/2)/gamma(m)"), m=0)


@pytest.mark.parametrize(
    "text",
    [
        "T*sum(rf(k, m), k, 0, n)",
        "T*sum(C(k + m, m), k, 0, n)",
        "T*rf(0, m)*n",
        "T*(C(m + n, m) - C(m + n, n))",
        "T*(qbinomial(m + n, m, 2) - qbinomial(m + n, n, 2))",
        "T*(qbinomial(m + 2, m, 2) - qbinomial(m + 2, 2, 2))",
    ],
)
def test_finite_parts_that_jump_beside_a_series(text):
    result = simplify_sums(read(text), n, details=True)
    for i in range(3):
        assert set(compared(result, text, range(-4, 4), n=i)) >= {0, 1, 2, 3}


@pytest.mark.parametrize("term", ["rf(k, m)", "kronecker_delta(k, m)", "abs(k - m)"])
def test_a_sum_that_was_not_tried_at_integers_is_not_complete(term):
    assert not simplify_sums(read(f"T*sum({term}, k, 0, n)"), n, details=True).complete


def test_the_kernel_asks_for_continuity_beside_a_series():
    found = answers.answer(Question(read_tree(read("T*(C(m + n, m) - C(m + n, n))")), read_symbol(n)), 4)
    on_integers = tuple(c for c in found.statement.conditions if c.test.symbols <= found.statement.integers)
    assert found.statement.right.is_zero() and found.statement.is_proved_by(found.claims)
    assert not replace(found.statement, conditions=on_integers).is_proved_by(found.claims)


def test_limits_and_expansions_keep_what_jumps():
    partial = read("sum(rf(k, m)/2^k, k, 0, n)")
    for found in (sequence_limit(partial, n), asymptotic_expansion(partial, n, 1)):
        assert found.has(read("rf(0, m)"))
    growing = asymptotic_expansion(read("sum(C(k + m, m), k, 0, n)"), n, 1, details=True)
    assert [i for i in range(-3, 2) if grid.region(growing.conditions)({"m": i})] == [0, 1]
    with pytest.raises(UnsupportedExpressionError):
        asymptotic_expansion(read("rf(0, m)*n + 1"), n, 1)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sum(C(3, k), k, n, oo)*T", "0"),
        ("sum(k, k, m, 3)*T", "12 - m*(m - 1)"),
        ("sum(k, k, m, 30)*T", "930 - m*(m - 1)"),
    ],
)
def test_a_counterexample_where_a_range_or_its_terms_end(left, right):
    proof = prove_identity(read(left) == read(right), n)
    assert proof.status == "disproved" and proof.verify()
    point = {str(v): int(x) for v, x in proof.point.items()}
    assert truth(left, **point) != truth(right, **point)


def test_a_difference_that_is_zero_at_integers_is_a_proof():
    proof = prove_identity(read("sum(sum(j, j, m, k)/2^k, k, 0, oo)") == read("4*(m + 1)/2^m"), n)
    assert proof.status == "proved" and proof.verify()


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(-m, 2*m)/F(k), k, 0, oo)",
        "sum(C(-2, m)/3^k, k, 0, oo)",
        "sum(rf(-m, m)/3^k, k, m - 2, oo)",
        "sum(sum(j, j, k + 1, k)/3^k, k, m, oo)",
    ],
)
def test_no_false_pole_in_a_term_that_has_values_at_integers(text):
    assert compared(simplify_sums(read(text), n, details=True), text, range(5)) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("text", ["sum(rf(3, -m)/3^k, k, 0, oo)", "sum(rf(m, -m)/F(k), k, m - 2, oo)"])
def test_terms_that_are_infinite_at_integers(text):
    with pytest.raises(PoleInRangeError, match="has no value, for m = "):
        simplify_sums(read(text), n, integers=[m])


def test_a_leading_coefficient_that_is_a_polynomial_in_an_integer():
    with pytest.raises(UnsupportedExpressionError):
        simplify_sums(read("sum(rf(k, m + k)*rf(m - k, m - 1)/F(k), k, 0, oo)"), n)


def test_a_series_whose_partial_sums_have_no_closed_form_on_any_cell():
    text = "sum(C(m - k, m)/F(k + 2), k, n, oo)*T"
    result = simplify_sums(read(text), n, details=True, integers=[m], assuming=[m >= -3])
    assert [i for i in range(1, 4) if compared(result, text, range(4), n=i)]


@pytest.mark.parametrize("integers", [[], [m]])
@pytest.mark.parametrize(
    "text",
    ["sum((k - m)/F(k)^2, k, 0, oo)", "sum(C(m - k, k)/F(k + 2), k, 0, oo)", "sum(C(2*k + m, k)/19^k, k, 0, oo)"],
)
def test_terms_that_resume_where_a_hypergeometric_series_would_end(text, integers):
    result = simplify_sums(read(text), n, details=True, integers=integers)
    holds = grid.region(result.conditions)
    spoken = [i for i in range(-4, 4) if holds({"m": i})]
    assert spoken and all(is_close(result.expression, truth(text, m=i), m=i) for i in spoken)


def test_linearity_is_not_disproved():
    left, right = read("sum((k - n)/F(k)^2, k, 0, oo)"), read("sum(k/F(k)^2, k, 0, oo) - n*sum(1/F(k)^2, k, 0, oo)")
    assert prove_identity(left == right, n).status != "disproved"


@pytest.mark.parametrize(
    "text", ["T*(qpochhammer(1/2^m, 1/2, 1 - m) + 1)", "T*qpochhammer(2^m, 1/2, m + 1)", "T*qbinomial(0, m + 1, 2)"]
)
def test_a_zero_factor_of_a_q_pochhammer_symbol_may_cancel_a_pole(text):
    assert len(compared(simplify_sums(read(text), n, details=True), text)) > 3
    assert prove_identity(read(text) == 0, n).status != "proved"


@pytest.mark.parametrize("text", ["T*sum(C(k + m - 3, m), k, 0, 2)", "T*(C(m + n - 3, m) - C(m + n - 3, n - 3))"])
def test_evaluate_keeps_finite_parts_that_jump(text):
    found = evaluate(read(text))
    assert all(is_close(found, truth(text, m=i, n=0), m=i, n=0) for i in range(-2, 4))


@pytest.mark.parametrize("text", ["sum(C(k + a - 3, a)/3^k, k, 0, oo)", "sum(C(a - k, k)/19^k, k, 0, oo)"])
def test_a_condition_against_jumps_at_natural_numbers_warns(text):
    for command in (evaluate, lambda x: simplify_sums(x, n)):
        with pytest.warns(ValidityWarning):
            command(read(text))


def test_only_evaluate_warns_of_jumps_at_negative_integers():
    series = read("sum(C(k + m, m)/3^k, k, 0, oo)")
    with pytest.warns(ValidityWarning):
        found = evaluate(series)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert (simplify_sums(series, n) - found).is_trivial_zero()


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(k - n, m)/3^k, k, 0, oo)",
        "T*sum(falling_factorial(k - 1, m), k, 0, n)",
    ],
)
def test_terms_that_have_values_at_integers_only(text):
    assert compared(simplify_sums(read(text), n, details=True), text, range(4), n=3) == [0, 1, 2, 3]


def test_a_start_that_keeps_the_terms_from_jumping():
    text = "sum(rf(k, m)/3^k, k, n, oo)"
    assert compared(simplify_sums(read(text), n, details=True), text, range(4), n=2) == [0, 1, 2, 3]


def test_conditions_that_leave_no_integer():
    between = [m > 0, m < 1]
    with pytest.raises(DivergentSumError):
        simplify_sums(read("sum(C(m, k)*2^k, k, 0, oo)"), n, assuming=between)
    assert simplify_sums(read("sum(C(m, k)^3, k, 0, oo)"), n, assuming=between, details=True).verify()


def test_an_answer_is_not_narrowed_to_integers_for_nothing():
    proof = prove_identity(read("sum(1/C(k + m, m), k, 0, oo)") == m / (m - 1), n)
    assert proof.status == "proved" and all(bool(c.subs(m=SR(3) / 2, n=0)) for c in proof.conditions)


def test_a_refusal_at_integers_is_not_called_a_pole():
    with pytest.raises(UnsupportedExpressionError):
        simplify_sums(read("sum(falling_factorial(2*k, k + m)/rf(-m, m - 2)/9^k, k, 0, oo)"), n)


@pytest.mark.filterwarnings("ignore::sage_sigma.ValidityWarning")
@pytest.mark.parametrize(
    "text",
    [
        "sum(rf(-k, m)/3^k, k, 1, oo)",
        "sum(rf(k, m)*3^k, k, -oo, 0)",
        "sum(falling_factorial(m - k, m)/3^k, k, 0, oo)",
        "sum(rf(0, m)/3^k, k, 0, oo)",
        "sum(sum(C(n + j, m + j)*(-1)^j, j, 0, 1)/3^k, k, 0, oo)",
    ],
)
def test_terms_that_end_for_generic_values_only_are_not_cut_off(text):
    found = evaluate(read(text))
    assert all(is_close(found, truth(text, m=i, n=5), m=i, n=5) for i in range(1, 4))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sum(C(2*k + a, k)/19^k, k, 0, oo)", "hypergeometric([a/2 + 1/2, a/2 + 1], [a + 1], 4/19)"),
        ("sum((k + a)/F(k)^2, k, 0, oo)", "a*hypergeometric([a + 1], [1, a], 1)"),
        ("T*hypergeometric([a, a - 1/2], [2*a], 1)", "4^a"),
    ],
)
def test_a_hypergeometric_series_of_the_input_may_end_early(left, right):
    result = simplify_sums(read(left) - read(right), n, details=True)
    assert result.verify() and not grid.region(result.conditions)({"a": -2})
    proof = prove_identity(read(left) == read(right), n)
    assert proof.status != "proved" or not grid.region(proof.conditions)({"a": -2, "n": 0})


def test_the_warning_names_the_values_at_which_a_series_ends_early():
    with pytest.warns(ValidityWarning, match=r"1/gamma\(a \+ 1\)"):
        simplify_sums(read("sum(C(2*k + a, k)*x^k, k, 0, oo)"), n)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        simplify_sums(read("sum(rf(a, k)*rf(b, k)/rf(a + b, k)*x^k/F(k), k, 0, oo)"), n)


def test_a_pole_of_the_finite_route_leaves_the_series_to_be_tried():
    text = "sum(C(n - k, m)/F(k + 2), k, n, oo)"
    assert compared(simplify_sums(read(text), n, details=True), text, range(4), n=3)


def test_a_proof_off_the_integers_gives_way_to_a_counterexample():
    proof = prove_identity(read("sum(rf(-k, m)/2^k, k, 1, oo)") == 0, n)
    assert proof.status == "disproved" and proof.verify()


@pytest.mark.parametrize(
    "text",
    [
        "sum(sum(1, j, m, k)/3^k, k, 0, oo)",
        "sum(product(2, j, m, k)/7^k, k, 0, oo)",
        "sum(sum(C(2, j), j, 0, k - m) - 4, k, 0, oo)",
        "sum(sum(1, j, 1, k + m)/2^k, k, 0, oo)",
    ],
)
def test_evaluate_warns_of_a_formula_for_natural_bounds(text):
    with pytest.warns(ValidityWarning, match="m >= "):
        evaluate(read(text))


def test_one_removable_pole_does_not_narrow_an_answer_to_integers():
    result = simplify_sums(read("sum(rf(k + 1, m)*x^k, k, 0, oo)"), n, details=True)
    assert not any(c.has(m) for c in result.conditions)


@pytest.mark.parametrize(
    "text",
    ["sum(sum(sum(C(2, j), j, k - i, k), k, 0, oo), i, 0, 3)", "sum(sum(1/(F(k)*F(k + i)), k, 0, oo), i, -2, 2)"],
)
def test_an_inner_series_that_is_not_summed_at_each_index_is_refused(text):
    with pytest.raises(UnsupportedExpressionError):
        simplify_sums(read(text), n)


@pytest.mark.parametrize("term", ["product(0, j, 1, k - m)", "sum(1, j, m, k) - (k - m + 1)"])
def test_the_kernel_does_not_cut_off_a_range_that_may_be_empty(term):
    assert not where_zero(read_tree(read(f"sum({term}, k, 5, oo)")), Region()).region


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("sum(falling_factorial(k + m, m)/3^k, k, 0, oo)", "(3/2)^(m + 1)*F(m)"),
        ("sum(sum(C(2, k)*C(k, j)*rf(j + 1, m), j, 0, k), k, 0, oo)", "(m + 9)*(m + 2)*F(m)/2"),
        ("sum(C(4, k)*(-1)^k/C(k + m, m), k, 0, oo)", "m/(m + 4)"),
    ],
)
@pytest.mark.filterwarnings("ignore::sage_sigma.ValidityWarning")
def test_evaluate_closes_what_does_not_jump(text, value):
    found = evaluate(read(text))
    assert len(str(found)) < 50 and all(is_close(found, truth(value, m=i), m=i) for i in range(1, 4))


@pytest.mark.parametrize("text", ["sum(rf(k, m)/3^k, k, 0, oo)", "sum(rf(k, m)/3^k, k, 0, oo)*sum(k, k, 1, 2)"])
def test_evaluate_gives_no_wrong_value_at_a_removable_pole(text):
    assert grid.compiled(evaluate(read(text)))({"m": 0}) in (None, truth(text, m=0))


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(2*k - a, k)/19^k, k, 0, oo)/rf(1 - a, n)",
        "sum((k + a)/F(k)^2, k, 0, oo)/rf(a, n)",
        "sum(C(2*k + a, k)/19^k/rf(a + 1, -k)/F(k)^3, k, 0, oo)",
        "sum(C(2*k + a, k)/19^k, k, 0, oo) + sum(1/rf(a + 1, i), i, 0, 1)",
        "sum(C(2*k + a, k)/19^k, k, 0, oo) + sum(gamma(a + 1), i, 1, n)",
    ],
)
def test_a_pole_that_may_not_be_reached_does_not_stand_in_for_the_warning(text):
    for command in (evaluate, lambda x: simplify_sums(x, n)):
        with pytest.warns(ValidityWarning, match=r"1/gamma\("):
            command(read(text))
