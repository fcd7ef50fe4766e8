"""Sums, products, identities and recurrences in several integers, against brute force."""

import warnings
from fractions import Fraction
from types import SimpleNamespace

import brute
import grid
import pytest
import sympy
from grid import check_on_grid, read
from sage.all import SR, assume, dumps, forget, loads

from sage_sigma import (
    PoleInRangeError,
    UnsupportedExpressionError,
    ValidityWarning,
    evaluate,
    find_recurrence,
    prove_identity,
    simplify_sums,
    solve_recurrence,
    summation,
)

a, k, m, n, r, x, y = (grid.NAMES[name] for name in "akmnrxy")
TIMEOUT = 300


@pytest.fixture(autouse=True)
def surroundings(monkeypatch):
    # The terms of the infinite sums here end well within this reach, at all points of the grid.
    monkeypatch.setattr(grid, "REACH", 25)
    yield
    forget()


def relations(text):
    return [read(part) for part in text.split(";") if part]


def symbols(names):
    return [SR.var(name) for name in names]


def closed(text, integers="n", assuming="", wanted=None):
    """The verified result for ``text``. It is right on the grid, and covers ``wanted``, or else what is assumed."""
    given, own = read(text), symbols(integers)
    options = dict(details=True, integers=own, assuming=relations(assuming), timeout=TIMEOUT)
    is_sum = brute.name_of(given) == "sum"
    result = summation(*given.operands(), **options) if is_sum else simplify_sums(given, n, **options)
    assert check_on_grid(result, given, own, relations(assuming if wanted is None else wanted)) >= 5
    assert result.verify()
    return result


def has_no_sum(result):
    return not brute.named(result.expression, "sum", "product")


def value(expression, **at):
    return grid.compiled(expression)(at)


def proved(text, start=0, **options):
    return prove_identity(read(text), n, start, timeout=TIMEOUT, **options)


def refuted(text, **options):
    proof = proved(text, **options)
    assert proof.status == "disproved", proof
    at = {str(v): int(i) for v, i in proof.point.items()}
    assert not grid.same(*(value(side, **at) for side in read(text).operands()))
    assert proof.verify()
    return proof


# Inputs at which an integer, taken for generic or for large, gives a wrong answer.


def test_upper_summation_is_proved_for_natural_m():
    proof = proved("sum(C(k, m), k, 0, n) == C(n + 1, m + 1)")
    assert proof.status == "proved" and proof.verify()
    holds = grid.region(proof.conditions)
    assert all(holds(dict(n=i, m=j)) for i in range(5) for j in range(7))
    assert not holds(dict(n=2, m=-1)) and not holds(dict(n=2, m=Fraction(1, 2)))


def test_a_double_sum_that_vanishes_at_first():
    total = "sum(sum(C(j - k, j + k + 2), j, 6, n), k, 0, n)"
    assert value(read(total), n=7) == -1
    assert refuted(f"{total} == 0").counterexample == 7


def test_a_single_late_term():
    assert refuted("sum(0^((k - 15)^2), k, 0, n) == 0").counterexample == 15


def test_first_indices_with_a_value_are_not_left_out():
    proof = proved("pi*X(n)*C(5, n) == 0")
    assert proof.status != "proved"
    assert proof.status == "undecided" or (proof.counterexample <= 5 and proof.verify())


def test_a_root_of_a_square_keeps_its_sign():
    identity = "sum(sqrt(a^2)*k, k, 1, n) == a*n*(n + 1)/2"
    proof = proved(identity)
    assert proof.status != "proved" or not grid.region(proof.conditions)(dict(n=2, a=-1))
    assert proof.status == "undecided" or proof.verify()


def test_a_product_with_a_symbolic_lower_bound():
    result = closed("product(2, k, m, n)", "mn", wanted="n >= m - 1")
    assert (result.expression - 2 ** (n - m + 1)).is_trivial_zero()


def test_a_product_whose_factors_hold_its_bound():
    assert value(closed("product(1 + n*2^k, k, 0, n - 1)", wanted="n >= 0").expression, n=2) == 15


def test_a_product_with_a_moving_pole():
    with pytest.raises(PoleInRangeError):
        simplify_sums(read("product((j - n + 2)/(j - n + 1), j, 0, n)"), n)


def test_a_sign_with_two_integers_has_no_pole():
    assert has_no_sum(closed("sum((-1)^(n*k), k, 0, n)", wanted="n >= 0"))


def test_no_index_escapes():
    result = closed("sum(sum((sin(k) + j)*C(n, j), j, 0, n), k, 1, 400)", wanted="n >= 0")
    assert grid.free_names(result.expression) == {"n"}


def test_a_coefficient_that_dies_out():
    result = solve_recurrence(read("y(n + 1) == C(3, n)*y(n) + 1"), y(n), {0: 1}, details=True)
    holds = grid.region(result.conditions)
    assert [holds(dict(n=i)) and value(result.expression, n=i) for i in range(8)] == [1, 2, 7, 22, 23, 1, 1, 1]
    assert result.verify()


def test_valid_from_cannot_be_lowered():
    result = closed("sum(k, k, 5, n^2)", wanted="n >= 2")
    result.valid_from = 0
    assert not result.verify()


def test_a_double_sum_from_two():
    assert has_no_sum(closed("sum(sum(1/(j + 4), j, k, n), k, 2, n)", wanted="n >= 1"))


def check_recurrence(recurrence, total, integers, wanted):
    left = sum(c * total.subs({n: n + i}) for i, c in enumerate(recurrence.coefficients))
    claim = SimpleNamespace(expression=recurrence.rhs, conditions=recurrence.conditions)
    assert check_on_grid(claim, left, integers, relations(wanted)) >= 10
    assert recurrence.verify()


@pytest.mark.parametrize("integers", [[], [m]])
def test_a_right_hand_side_has_values_at_integers(integers):
    total = read("sum(2^k*C(n, k)*H(n - k), k, 0, m)")
    recurrence = find_recurrence(*total.operands(), n, integers=integers, timeout=TIMEOUT)
    check_recurrence(recurrence, total, [m, n], "m >= 0; n >= m + 1")


@pytest.mark.parametrize(
    "identity",
    [
        "sum(sin(1)^2 + cos(1)^2, k, 1, n) == n",
        "sum(k*(log(6) - log(2) - log(3)), k, 1, n) == 0",
        "sum(10^40*(arctan(1/2) + arctan(1/3)), k, 1, n) == 10^40*n*pi/4",
        "sum(sqrt(3 + 2*sqrt(2)), k, 1, n) == n*(1 + sqrt(2))",
    ],
)
def test_rounding_is_no_counterexample(identity):
    assert proved(identity).status != "disproved"


def test_a_tiny_difference_is_not_rounded_away():
    proof = proved("sum(1 + exp(-200), k, 1, n) == n")
    assert (proof.status, proof.counterexample, proof.verify()) == ("disproved", 1, True)


@pytest.mark.parametrize(
    "term", ["C(n, k) + H(k)", "C(n, k)^2 + C(n, k)*2^k + 1/(k + 1)", "C(n, k)*(1 + C(n, k) + x^k)"]
)
def test_a_sum_closes_if_its_terms_do(term):
    assert has_no_sum(closed(f"sum({term}, k, 0, n)", wanted="n >= 0"))


# Graham, Knuth and Patashnik, Concrete Mathematics, chapter 5: the sum, its value, the integers and the range.

BOOK = {
    "5.9": ("sum(C(r + k, k), k, -oo, n)", "C(r + n + 1, n)", "n", ""),
    "5.9, integer r": ("sum(C(r + k, k), k, 0, n)", "C(r + n + 1, n)", "nr", "n >= 0"),
    "5.10": ("sum(C(k, m), k, 0, n)", "C(n + 1, m + 1)", "mn", "m >= 0; n >= 0"),
    "5.12": ("sum(C(n, k)*x^k*z^(n - k), k, -oo, oo)", "(x + z)^n", "n", "n >= 0"),
    "5.16": ("sum((-1)^k*C(r, k), k, -oo, m)", "(-1)^m*C(r - 1, m)", "m", ""),
    "5.16, integer r": ("sum((-1)^k*C(r, k), k, 0, m)", "(-1)^m*C(r - 1, m)", "mr", "m >= 0"),
    "5.18": ("sum(C(r, k)*(r/2 - k), k, -oo, m)", "(m + 1)/2*C(r, m + 1)", "m", ""),
    "5.20": ("sum(C(m + k, k)/2^k, k, -oo, m)", "2^m", "m", "m >= 0"),
    "5.22": ("sum(C(r, m + k)*C(s, n - k), k, -oo, oo)", "C(r + s, m + n)", "mn", ""),
    "5.23": ("sum(C(l, m + k)*C(s, n + k), k, -oo, oo)", "C(l + s, l - m + n)", "lmn", "l >= 0"),
    "5.24": ("sum((-1)^k*C(l, m + k)*C(s + k, n), k, -oo, oo)", "(-1)^(l + m)*C(s - m, n - l)", "lmn", "l >= 0"),
    "5.25": (
        "sum((-1)^k*C(l - k, m)*C(s, k - n), k, -oo, l)",
        "(-1)^(l + m)*C(s - m - 1, l - m - n)",
        "lmn",
        "l >= 0; m >= 0; n >= 0",
    ),
    "5.26": (
        "sum(C(l - k, m)*C(q + k, n), k, 0, l)",
        "C(l + q + 1, m + n + 1)",
        "lmnq",
        "l >= 0; m >= 0; n >= q; q >= 0",
    ),
    "5.27": ("sum(C(r, k)*C(s, n - k), k, -oo, oo)", "C(r + s, n)", "n", ""),
    "5.27, integers": ("sum(C(r, k)*C(s, n - k), k, 0, n)", "C(r + s, n)", "nrs", "n >= 0; r >= 0; s >= 0"),
    "5.28": (
        "sum(C(m - r + s, k)*C(n + r - s, n - k)*C(r + k, m + n), k, -oo, oo)",
        "C(r, m)*C(s, n)",
        "mn",
        "m >= 0; n >= 0",
    ),
    "5.29": (
        "sum((-1)^k*C(a + b, a + k)*C(b + c, b + k)*C(c + a, c + k), k, -oo, oo)",
        "F(a + b + c)/(F(a)*F(b)*F(c))",
        "abc",
        "a >= 0; b >= 0; c >= 0",
    ),
    "5.30": ("sum((-1)^k*C(a + b, a + k)*C(a + b, b + k), k, -oo, oo)", "C(a + b, a)", "ab", "a >= 0; b >= 0"),
    "5.41": ("sum((-1)^k*C(n, k)/(x + k), k, 0, n)", "1/(x*C(x + n, n))", "n", "n >= 0"),
    "quotients": ("sum(C(m, k)/C(n, k), k, 0, m)", "(n + 1)/(n + 1 - m)", "mn", "m >= 0; n >= m"),
    "Catalan": (
        "sum(C(n + k, m + 2*k)*C(2*k, k)*(-1)^k/(k + 1), k, 0, n)",
        "C(n - 1, m - 1)",
        "mn",
        "m >= 1; n >= 1",
    ),
    "subsets": ("sum(C(n, k)*C(k, m), k, 0, n)", "2^(n - m)*C(n, m)", "mn", "m >= 0; n >= 0"),
    "weighted": ("sum(k*C(m, k)*C(n, k), k, 0, n)", "n*C(m + n - 1, m - 1)", "mn", "m >= 0; n >= 0"),
}


@pytest.mark.parametrize("name", BOOK)
def test_the_book_sums_close(name):
    total, answer, integers, assuming = BOOK[name]
    result = closed(total, integers, assuming)
    assert has_no_sum(result) and not brute.named(result.expression, "cases", "gamma"), result
    assert len(brute.parts(result.expression)) <= 2 * len(brute.parts(read(answer))) + 4, result


@pytest.mark.parametrize("name", BOOK)
def test_the_book_identities_are_proved(name):
    total, answer, integers, assuming = BOOK[name]
    own, wanted = symbols(integers), relations(assuming)
    main = n if "n" in integers else own[0]
    proof = prove_identity(read(total) == read(answer), main, integers=own, assuming=wanted, timeout=TIMEOUT)
    assert proof.status == "proved", proof
    claim = SimpleNamespace(expression=read(answer), conditions=proof.conditions)
    assert check_on_grid(claim, read(total), own, [*wanted, *(v >= 0 for v in own)]) >= 5
    assert proof.verify()


@pytest.mark.parametrize(
    ("text", "integers", "wanted"),
    [
        # Over all k.
        ("sum(C(n, k), k, -oo, oo)", "n", "n >= 0"),
        ("sum(C(n, 2*k), k, 0, oo)", "n", "n >= 1"),
        ("sum(C(2*n, n + k)^2, k, -oo, oo)", "n", "n >= 0"),
        ("sum(1/(F(k)*F(n - k)), k, -oo, oo)", "n", "n >= 0"),
        # Symbolic lower bounds.
        ("sum(k^2, k, m, n)", "mn", "n >= m"),
        ("sum(1/k, k, m, n)", "mn", "m >= 1; n >= m"),
        ("sum(H(k), k, m, n)", "mn", "m >= 1; n >= m"),
        ("sum(x^k, k, -m, n)", "mn", "m >= 0; n >= 0"),
        ("sum(C(k, m), k, m, n)", "mn", "m >= 0; n >= m"),
        ("product(k, k, m, n)", "mn", "m >= 1; n >= m"),
        ("sum(sum(j, j, k, n), k, m, n)", "mn", "m >= 0; n >= m"),
        # Piecewise summands.
        ("sum(min_symbolic(k, m), k, 0, n)", "mn", "m >= 0; n >= 0"),
        ("sum(max_symbolic(k, n - k), k, 0, n)", "n", "n >= 0"),
        ("sum(abs(k - m), k, 0, n)", "mn", "m >= 0; n >= 0"),
        ("sum(abs(k)*C(2*n, n + k), k, -n, n)", "n", "n >= 0"),
        ("sum(kronecker_delta(k, m)*2^k, k, 0, n)", "mn", "m >= 0; n >= 0"),
        ("sum(kronecker_delta(2*k, n)*k, k, 0, n)", "n", "n >= 0"),
        ("sum(floor(k/3), k, 0, n)", "n", "n >= 0"),
        ("sum(ceil(k/2)*2^k, k, 0, n)", "n", "n >= 0"),
        ("sum(floor((k + m)/2), k, 0, n)", "mn", "m >= 0; n >= 0"),
        ("sum(sum(min_symbolic(j, k), j, 1, n), k, 1, m)", "mn", "m >= 0; n >= 0"),
        # Piecewise and fractional bounds.
        ("sum(k, k, 0, min_symbolic(m, n))", "mn", "m >= 0; n >= 0"),
        ("sum(C(m, k)*C(n, k), k, 0, min_symbolic(m, n))", "mn", "m >= 0; n >= 0"),
        ("sum(2^k, k, max_symbolic(0, n - m), n)", "mn", "m >= 0; n >= 0"),
        ("sum(k, k, 0, abs(n - m))", "mn", "m >= 0; n >= 0"),
        ("sum(k, k, ceil(n/3), floor(n/2))", "n", "n >= 0"),
        ("sum(k, k, 0, n/2)", "n", "n >= 0"),
        ("sum(1/k, k, n/2, n)", "n", "n >= 1"),
        ("sum(C(n, 2*k), k, 0, n/2)", "n", "n >= 1"),
        ("sum(C(n, k), k, 0, n/2)", "n", "n >= 0"),
        ("product(2*k, k, 1, n/2)", "n", "n >= 0"),
    ],
)
def test_closed_forms(text, integers, wanted):
    result = closed(text, integers, wanted=wanted)
    assert has_no_sum(result), result


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(k, m), k, 0, n)",
        "sum((-1)^k*C(m, k), k, 0, n)",
        "sum(C(m + k, k), k, 0, n)",
        "sum(C(n, k)*C(k, m), k, 0, n)",
        "sum(C(m, k)*C(n, k), k, 0, n)",
        "sum((-1)^(m*k), k, 0, n)",
        "sum(rising_factorial(k + 1, m), k, 0, n)",
    ],
)
def test_undeclared_symbols_are_right_at_integers_and_elsewhere(text):
    given = read(text)
    result = summation(*given.operands(), details=True, timeout=TIMEOUT)
    assert check_on_grid(result, given, [n], [n >= 0]) >= 10
    assert check_on_grid(result, given, [m, n], [m >= 1, n >= 0]) >= 10
    assert grid.same(value(result.expression.subs(n=3, m=read("7/3"))), value(given, n=3, m=Fraction(7, 3)))
    assert result.verify()


# The options.

TOTAL = read("sum(abs(k - m), k, 0, n)")
COMMANDS = {
    "summation": lambda **options: summation(*TOTAL.operands(), details=True, **options),
    "simplify_sums": lambda **options: simplify_sums(TOTAL, n, details=True, **options),
    "prove_identity": lambda **options: prove_identity((n + 1) * (n / 2 - m) == TOTAL, n, **options),
    "find_recurrence": lambda **options: find_recurrence(*TOTAL.operands(), n, **options),
    "solve_recurrence": lambda **options: solve_recurrence(
        y(n + 1) == y(n) + abs(n + 1 - m), y(n), {0: abs(m)}, details=True, **options
    ),
}
commands = pytest.mark.parametrize("command", COMMANDS)


def check_for_negative_m(command, result):
    holds = grid.region(result.conditions)
    assert all(relation.is_relational() for relation in result.conditions)
    assert holds(dict(m=-2, n=result.valid_from)) and not holds(dict(m=2, n=5))
    if command == "prove_identity":
        assert result.status == "proved"
    elif command == "find_recurrence":
        check_recurrence(result, TOTAL, [m, n], "m <= 0; n >= 0")
    else:
        assert check_on_grid(result, TOTAL, [m, n], [m <= 0, n >= 0]) >= 20
        assert not brute.named(result.expression, "sum", "cases", "abs"), result
    assert result.verify()


@commands
def test_integers_and_assuming(command):
    check_for_negative_m(command, COMMANDS[command](integers=[m], assuming=[m <= 0]))


@commands
def test_sages_assume(command):
    assume(m, "integer")
    assume(m <= 0)
    check_for_negative_m(command, COMMANDS[command]())


@commands
def test_saving_and_loading(command):
    result = COMMANDS[command](integers=m, assuming=m <= 0)
    loaded = loads(dumps(result))
    assert (str(loaded), str(loaded.conditions)) == (str(result), str(result.conditions))
    check_for_negative_m(command, loaded)
    loaded.conditions = [n >= 0]
    assert not loaded.verify()


@pytest.mark.parametrize("text", ["sum(C(k, m), k, 0, n)", "sum(floor((k + m)/2), k, m, n)", "product(k, k, m, n)"])
def test_saving_piecewise_results(text):
    loaded = loads(dumps(simplify_sums(read(text), n, details=True)))
    assert check_on_grid(loaded, read(text), [m, n], [m >= 1, n >= m]) >= 20
    assert loaded.verify()


def test_a_recurrence_in_two_integers():
    total = read("sum(C(n, k)*C(k, m), k, 0, n)")
    found = find_recurrence(*total.operands(), n, integers=[m], assuming=[m >= 0])
    for recurrence in (found, loads(dumps(found))):
        check_recurrence(recurrence, total, [m, n], "m >= 0; n >= 0")


def test_a_solution_in_two_integers():
    equation, start = read("y(n + 1) == y(n) + C(n + 1, m)"), {0: 0}
    found = solve_recurrence(equation, y(n), start, details=True, integers=[m], assuming=[m >= 1])
    for result in (found, loads(dumps(found))):
        assert check_on_grid(result, read("sum(C(k, m), k, 0, n)"), [m, n], [m >= 1, n >= 0]) >= 20
        assert has_no_sum(result) and result.verify()


def test_a_sympy_symbol_brings_its_sign():
    i, top, low = *sympy.symbols("k n"), sympy.Symbol("m", integer=True, positive=True)
    result = summation(sympy.binomial(i, low), i, 0, top, details=True)
    assert check_on_grid(result, read("sum(C(k, m), k, 0, n)"), [m, n], [m >= 1, n >= 0]) >= 20
    assert not brute.named(result.expression, "sum", "cases", "gamma") and result.verify()


def test_saving_a_counterexample():
    proof = refuted("sum(C(k, m), k, 0, n) == C(n, m + 1)", integers=[m])
    loaded = loads(dumps(proof))
    assert str(loaded.point) == str(proof.point) and loaded.verify()


def test_a_counterexample_meets_the_conditions():
    proof = refuted("sum(min_symbolic(k, m), k, 0, n) == n*(n + 1)/2", integers=[m], assuming=[m >= 4])
    assert proof.point[n] > proof.point[m] >= 4


def test_forget_takes_effect():
    before = str(COMMANDS["summation"](integers=[m]))
    assume(m <= 0)
    assert str(COMMANDS["summation"](integers=[m])) != before
    forget()
    assert str(COMMANDS["summation"](integers=[m])) == before


def test_assumptions_on_other_symbols_are_ignored():
    assume(x > 0, k > 5)
    result = summation(k, k, 0, n, details=True)
    assert check_on_grid(result, read("sum(k, k, 0, n)"), [n], [n >= 0])
    assert {name for c in result.conditions for name in grid.free_names(c)} == {"n"}


def test_a_symbol_with_the_domain_integer():
    whole = SR.var("whole", domain="integer")
    result = summation(abs(k - whole), k, 0, n, details=True)
    assert check_on_grid(result, TOTAL.subs({m: whole}), [whole, n], [whole >= 0, n >= 0])
    assert has_no_sum(result) and result.verify()


def test_sympy_integer_symbols():
    i, top = sympy.symbols("k n", integer=True)
    low = sympy.Symbol("m", integer=True, nonpositive=True)
    check_for_negative_m("summation", summation(sympy.Abs(i - low), i, 0, top, details=True))


@commands
@pytest.mark.parametrize(
    ("options", "error"),
    [
        (dict(integers=[3]), TypeError),
        (dict(integers=[m + 1]), TypeError),
        (dict(integers=[m >= 0]), TypeError),
        (dict(integers=[m], assuming=[m]), TypeError),
        (dict(integers=[m], assuming=[None]), TypeError),
        (dict(integers=[m], assuming=[False]), ValueError),
        (dict(integers=[m], assuming=[m >= 1, m <= 0]), ValueError),
    ],
    ids=str,
)
def test_bad_options(command, options, error):
    with pytest.raises(error):
        COMMANDS[command](**options)


def test_a_condition_on_the_index_is_refused():
    with pytest.raises(ValueError, match="index"):
        summation(k, k, 0, n, assuming=[k >= 2])


def test_an_infinite_range_without_an_end_is_refused():
    with pytest.raises(UnsupportedExpressionError):
        summation(read("C(k, m)"), k, 0, read("oo"), integers=[m], assuming=[m >= 0])


def test_a_plain_call_warns_if_it_leaves_out_natural_numbers():
    with pytest.warns(ValidityWarning, match="n >= 1"):
        assert summation(read("(-1)^k*C(n, k)"), k, 0, n) == 0


@pytest.mark.parametrize(
    ("text", "assuming"),
    [
        ("sum(C(k, m), k, 0, n)", ""),
        ("sum(k, k, m, n)", ""),
        ("sum((-1)^k*C(n, k)*C(k, m), k, 0, n)", ""),
        ("sum((-1)^k*C(m, k)*k, k, 0, n)", ""),
        ("sum((-1)^k*C(n, k), k, 0, n)", "n >= 1"),
        ("sum(min_symbolic(k, m), k, 0, n)", "m >= n"),
    ],
)
def test_a_plain_call_warns_exactly_if_it_is_narrow(text, assuming):
    given, options = read(text), dict(integers=[m], assuming=relations(assuming))
    holds = grid.region(summation(*given.operands(), details=True, **options).conditions)
    wanted = grid.region([m >= 0, n >= 0, given.operands()[2] <= n, *relations(assuming)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        summation(*given.operands(), **options)
    is_narrow = any(wanted(at) and not holds(at) for at in grid.points([m, n]))
    assert any(w.category is ValidityWarning for w in caught) == is_narrow


def test_special_values_rule_out_a_closed_form():
    result = closed("sum(C(m-k,k)*C(m+1,n-k)*(r-2*k)*H(k,2),k,0,n)", "mnr", "m>=0;n>=0;r>=0")
    assert result.complete and "special values" in " ".join(result.notes)


@pytest.mark.parametrize("slope", [4, 5])
def test_special_values_spare_a_sum_that_closes_despite_a_high_order(slope):
    result = closed(f"sum((-1)^k*C(n,k)*C({slope}*k+m,n),k,0,n)", "mn", "n>=0;m>=n")
    assert has_no_sum(result)


@pytest.mark.parametrize(
    ("text", "integers", "assuming"),
    [
        ("sum(C(m,r+k)*floor(k/2),k,0,n-2)", "mnr", "m>=0;n>=0;r>=0"),
        ("sum(C(n-k,k)*(k+1)/(F(k)*F(n-k))*floor(k/2),k,0,n)", "n", "n>=0"),
        ("sum((-1)^k*sum(C(n,j)*(-1)^j/F(j),j,0,k),k,0,n)", "n", "n>=0"),
        ("sum(sum(C(k,j)*H(j+n),j,0,n),k,1,n)", "n", "n>=0"),
    ],
)
def test_parts_without_closed_forms_are_decided_together(text, integers, assuming):
    assert closed(text, integers, assuming).complete


ZERO_BY_STREHL = "(sum(C(k,j)^3,j,0,k)-sum(C(k,j)^2*C(2*j,k),j,0,k))"


@pytest.mark.parametrize(
    ("text", "assuming"),
    [
        (f"sum({ZERO_BY_STREHL},k,0,n^2)", "n>=0"),
        (f"sum({ZERO_BY_STREHL},k,0,n)+m", "m>=0;n>=0"),
        ("sum(sum((-1)^j*C(k,j)*C(12*j+k,k),j,0,k),k,0,n)+m", "m>=0;n>=0"),
        ("sum((-1)^k*C(n,k)*C(3*k+n,n)*(1+kronecker_delta(k,m)),k,0,n)", "m>=0;n>=m"),
        ("sum(C(n,k)^2*(C(2*m+2*k,m+k)-(-4)^(m+k)*C(-1/2,m+k)),k,0,n)", "m>=0;n>=0"),
        ("sum(C(n,k)^3*(C(2*m,m)-(-4)^m*C(-1/2,m)),k,0,n)", "m>=0;n>=0"),
        ("sum(sum(C(k,j)/F(j),j,0,k),k,0,n)-sum(C(n+1,j+1)/F(j),j,0,n)", "n>=0"),
        ("sum(C(n,k)^3,k,n^2,n^2+n)", "n>=0"),
        ("sum(C(n,k)^2*C(m,k),k,0,n)*C(m,n+m+1)", "m>=0;n>=0"),
    ],
)
def test_a_sum_with_a_hidden_closed_form_is_not_proved_to_stay(text, assuming):
    integers = [m, n] if "m>" in assuming else [n]
    result = simplify_sums(read(text), n, details=True, integers=integers, assuming=relations(assuming))
    assert has_no_sum(result) or not result.complete


def test_a_piecewise_term_does_not_cut_the_others():
    assert has_no_sum(closed("sum(C(n,k)^2+max_symbolic(k,m),k,0,n)", "mn", "m>=0;n>=m"))


def test_special_values_are_not_put_into_the_bound_of_a_harmonic_sum():
    closed("sum(C(n,k)^5*S([-1],m),k,0,n)", "mn", "m>=0;n>=0")


def test_a_counterexample_just_below_a_proof():
    proof = prove_identity(read("sum(C(n,k)^3,k,0,n) == sum(C(n,k)^2*C(2*k,n),k,0,n) + kronecker_delta(n,170)"), n)
    assert proof.counterexample == 170


def test_a_held_sum_that_is_free_of_the_index_goes_outside():
    result = closed("sum(sum(C(n,j)*C(n+j,m)*(m-2*j),j,0,l)/(n-k+1),k,0,n)", "nml", "n >= 0; m >= 0; l >= 0")
    assert result.complete and str(result.expression).count("sum(") == 1


def test_a_product_closes_on_a_thin_part_too():
    assert "product" not in str(closed("product((m-k-2)/(k+n+2),k,1,n+1)", wanted="n >= 0; m >= 0").expression)


def test_a_bound_is_not_moved_past_a_pole():
    given = read("sum(C(2-m,n-k+1)*H(n-k),k,0,n)")
    result = summation(*given.operands(), details=True)
    assert result.verify() and value(result.expression, n=3, m=-4) == value(given, n=3, m=-4)


@pytest.mark.parametrize(
    ("text", "constant", "finite"),
    [
        ("sum(k*S([2, 1], oo), k, m, n)", "2*zeta(3)", "sum(k, k, m, n)"),
        ("sum(k*S([7, -2], oo), k, 1, n + m)", "S([7, -2], oo)", "sum(k, k, 1, n + m)"),
        ("sum(k, k, m, n)*sum(1/j^2, j, 1, oo)", "pi^2/6", "sum(k, k, m, n)"),
        ("sum(sum(k/2^j, j, k, oo), k, m, n)", "2", "sum(k/2^k, k, m, n)"),
        ("sum(k^2*S([2], oo), k, 1, m)", "pi^2/6", "sum(k^2, k, 1, m)"),
        ("sum(k^2*S([2], oo), k, 1, 5)", "pi^2/6", "55"),
    ],
)
def test_finite_sums_close_beside_a_series(text, constant, finite):
    result = simplify_sums(brute.read(text), n, details=True)
    assert result.complete and result.verify() and not brute.named(result.expression, "sum")
    for i, j in [(0, 0), (1, 0), (2, 5), (3, 3)]:
        expected = brute.read(constant) * evaluate(brute.read(finite), m=i, n=j)
        assert (result.expression.subs(m=i, n=j) - expected).expand().is_trivial_zero()


def test_a_sum_that_stays_beside_a_series_keeps_its_failure():
    result = simplify_sums(
        brute.read("S([2], oo)*sum(C(n, k)^9*C(m, k), k, 0, n)"), n, details=True, integers="m", max_order=1
    )
    assert not result.complete and result.verify()


TWO = "sum(1/2^j, j, 0, oo)"


@pytest.mark.parametrize(
    "text",
    [
        "sum(k, k, m, 3)",
        "sum((-1)^k*C(m, k), k, 0, m)",
        "product(k - 3, k, 1, m)",
        "sum(k, k, 5, m)",
        "sum(k, k, 1, 4)",
    ],
)
@pytest.mark.filterwarnings("error::sage_sigma.ValidityWarning")
def test_evaluate_takes_no_closed_form_that_has_conditions(text):
    found = evaluate(brute.read(f"{text}*{TWO}"))
    assert all(evaluate(found, m=i) == 2 * evaluate(brute.read(text), m=i) for i in range(7))
    assert found.variables() or found.is_integer()


def test_a_shrinking_range_beside_a_series_is_closed_where_it_has_terms():
    two = brute.read(TWO)
    results = (
        simplify_sums(brute.read("sum(k, k, m, 3)") * two, n, details=True),
        summation(k * two, k, m, 3, details=True),
    )
    for result in results:
        assert all(bool(c.subs(m=1)) for c in result.conditions) and result.expression.subs(m=1) == 12
        assert result.verify()


@pytest.mark.parametrize("text", ["sum(k, k, m, 3)", "sum((-1)^k*C(m, k), k, 0, m)", "sum((-1)^k*C(n, k), k, 0, n)"])
def test_a_counterexample_beside_a_series_may_lie_outside_the_closed_form(text):
    proof = prove_identity(brute.read(f"{text}*{TWO}") == 0, n)
    assert proof.status == "disproved" and proof.verify()


@pytest.mark.parametrize("bound", ["m*n", "m*n^2", "m*n - 1", "m^2*n + m"])
def test_a_bound_that_is_a_product_of_integers(bound):
    result, last = simplify_sums(brute.read(f"sum(k, k, 0, {bound})"), n, details=True, timeout=60), brute.read(bound)
    assert (result.expression - last * (last + 1) / 2).expand().is_trivial_zero() and result.verify()


@pytest.mark.parametrize(
    "text",
    [
        "sum(k, k, m, n)",
        "sum(k, k, 5, m + 2) - sum(k, k, 5, m)",
        "sum(1/(k + 1), k, 1, m - n)",
        "product(k + 1, k, m, n)",
        "sum(sum(j, j, k, m), k, 1, n)",
        "sum(k*sum(j, j, m, k), k, 1, n)",
        "sum(sum(j, j, 3, k), k, m, m + n)",
        "S([2, 1], m - 2)*n",
        "sum(C(n, k), k, m, oo)",
        "sum(C(n, k)*sum(j, j, m, k), k, 0, oo)",
        "sin(sum(k, k, m, n)) + (-1)^sum(k, k, m, n)",
    ],
)
def test_evaluate_leaves_a_range_of_unknown_length(text):
    given = brute.read(text)
    partly = evaluate(given, n=3)
    assert not partly.has(n) and all(evaluate(partly, m=i) == evaluate(given, m=i, n=3) for i in range(7))


@pytest.mark.parametrize(
    "text",
    [
        "sum(C(k, m), k, m - 1, m)",
        "sum(C(2, k), k, m, m + 2)",
        "sum(S([1], k), k, m - 2, m)",
        "sum(C(m + k, m), k, 0, 2)",
        "sum(rising_factorial(k, m), k, -1, 2)",
        "sum(1/F(m - k), k, 0, 3)",
        "sum(qbinomial(m + k, m, 2), k, 0, 2)",
        "product(C(k, m) + 1, k, m - 2, m)",
    ],
)
def test_evaluate_is_right_at_the_integers_that_it_leaves_open(text):
    given = read(text)
    truth, claim = grid.compiled(given), grid.compiled(evaluate(given))
    for at in ({"m": i} for i in range(-4, 7) if truth({"m": i}) is not None):
        assert claim(at) == truth(at) or (claim(at) is None and at["m"] < 0)


@pytest.mark.parametrize("integers", [[], [m]])
@pytest.mark.parametrize("text", ["abs(C(m, n) - 3)", "max_symbolic(C(n, m), 2)", "kronecker_delta(C(n, m), 1)"])
def test_a_sign_that_is_not_decided_is_no_pole(text, integers):
    result = simplify_sums(read(text), n, details=True, integers=integers)
    assert check_on_grid(result, read(text), [m, n], wanted=[m >= 0, n >= 0]) and result.verify()


@pytest.mark.parametrize(
    "term", ["max_symbolic(k, C(n, m))", "abs(k - C(n, m))", "k*kronecker_delta(k, C(n, m))", "abs(C(n, k) - 3)"]
)
def test_a_term_whose_branch_is_not_decided_is_refused(term):
    with pytest.raises(UnsupportedExpressionError, match="not decided"):
        summation(read(term), k, 0, n)


def test_evaluate_keeps_a_binomial_inside_a_function():
    found = grid.compiled(evaluate(read("kronecker_delta(C(2, m), 2)")))
    assert [found({"m": i}) for i in range(-1, 4)] == [0, 0, 1, 0, 0]
