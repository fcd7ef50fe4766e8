"""Recurrences that are solved in words, modulo primes: planted solutions, and the general route."""

import random
from functools import cache

import pytest
from brute import read, same, value
from sage.all import QQ, SR, ZZ, dumps, loads, matrix

from sage_sigma import simplify_sums, solve_recurrence
from sage_sigma.methods.recurrences import large, solving

n, y = read("n"), read("y(n)").operator()
RING = QQ["n"]
x = RING.gen()


def shifted(terms):
    """``terms`` maps a word and a power of the sign to a rational function; this is the same at ``n + 1``."""
    total = {}
    for (word, sign), c in terms.items():
        c = c(x + 1) * (-1) ** sign
        for i in range(len(word) + 1):
            total[word[i:], sign] = total.get((word[i:], sign), 0) + c
            if word[i:]:
                c, sign = c * (-1 if word[i] < 0 else 1) / (x + 1) ** abs(word[i]), sign ^ (word[i] < 0)
    return total


@cache
def planted(seed):
    """A random combination of harmonic sums, and the coefficients of its least recurrence."""
    rng, field = random.Random(seed), RING.fraction_field()
    words = [tuple(rng.choice([1, 1, -1, 2, -2, 3]) for _ in range(size)) for size in (0, 1, 2, 2 + seed % 2)]
    terms = {
        (word, rng.random() < 0.3): field(rng.randint(1, 9) * x ** rng.randint(0, 1) + 1) / (x + rng.randint(-1, 2))
        for word in words
    }
    shifts = [terms]
    while True:
        shifts.append(shifted(shifts[-1]))
        keys = sorted({key for own in shifts for key in own})
        rows = matrix(field, [[own.get(key, 0) for key in keys] for own in shifts])
        if rows.apply_map(lambda c: c(1009), QQ).rank() < len(shifts):
            break
    (relation,) = rows.left_kernel().basis()
    closed = sum(SR(c) * read(f"S({list(word)}, n)") * (-1) ** (n * ZZ(sign)) for (word, sign), c in terms.items())
    return closed, [SR(RING(c * relation.denominator())) for c in relation]


@pytest.fixture
def taken(monkeypatch):
    """Whether words gave the solution, for each attempt. They are tried at any size."""
    found = []

    def watched(*arguments):
        found.append(large.solved_in_words(*arguments))
        return found[-1]

    monkeypatch.setattr(large, "_FEWEST_TERMS", 0)
    monkeypatch.setattr(large, "_LEAST_ORDER", 2)
    monkeypatch.setattr(solving, "solved_in_words", watched)
    monkeypatch.setattr("sage_sigma.progress.Watch.hand_over", lambda self: None)
    return found


def applied(coefficients, sequence):
    return sum(c * sequence.subs({n: n + j}) for j, c in enumerate(coefficients))


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_solution_is_found(seed, taken):
    closed, coefficients = planted(seed)
    initial = {i: value(closed, i) * (1 + read("zeta(3)") * (seed % 2)) for i in range(3, 2 + len(coefficients))}
    result = solve_recurrence(applied(coefficients, y(n)) == 0, y(n), initial, details=True)
    assert all(taken) and result.valid_from == 3 and result.complete and result.verify()
    assert simplify_sums(result.expression - closed * (1 + read("zeta(3)") * (seed % 2)), n).is_trivial_zero()


def test_the_general_solution_is_complete(taken):
    coefficients = planted(0)[1]
    result = solve_recurrence(applied(coefficients, y(n)) == 0, y(n), details=True)
    constants = sorted(set(result.expression.variables()) - {n}, key=str)
    rows = [[value(result.expression.diff(c), i) for i in range(20, 20 + len(constants))] for c in constants]
    assert all(taken) and matrix(QQ, rows).rank() == len(coefficients) - 1 and result.verify()


@pytest.mark.parametrize("text", ["n^2*S([2, 1], n) + 1/(n + 2)", "x*S([-1, 1], n + 1)/(n + 1)", "(-1)^n*H(n)^2"])
def test_a_right_side_agrees_with_the_general_route(text, taken, monkeypatch):
    coefficients, closed = [n + 1, -2 * n - 3, n + 2], read(text)
    equation = applied(coefficients, y(n)) == applied(coefficients, closed)
    fast = solve_recurrence(equation, y(n), {1: 1, 2: 5}, details=True)
    assert all(taken) and loads(dumps(fast)).verify()
    monkeypatch.setattr(large, "_LEAST_ORDER", 99)
    general = solve_recurrence(equation, y(n), {1: 1, 2: 5})
    assert simplify_sums(fast.expression - general, n).is_trivial_zero()


def test_other_solutions_are_left_to_the_general_route(taken):
    equation = y(n + 2) == 3 * y(n + 1) - 2 * y(n)
    assert solve_recurrence(equation, y(n), {0: 4, 1: 4}) == 4 and all(taken)
    assert same(value(solve_recurrence(equation, y(n), {0: 0, 1: 1}), 5), QQ(31)) and not taken[-1]
    assert len(solve_recurrence(equation, y(n)).variables()) == 3


def test_a_wrong_candidate_is_not_returned(taken, monkeypatch):
    right = large.solutions_in_words
    other = [[1, 1], [-4, -2], [3, 1]]
    monkeypatch.setattr(large, "solutions_in_words", lambda operator, rhs: right(other, rhs))
    found = solve_recurrence(applied([n + 1, -2 * n - 3, n + 2], y(n)) == 0, y(n), {0: 0, 1: 1})
    assert not any(taken) and str(found) == "harmonic_number(n)"


@pytest.mark.parametrize("factor", ["I", "sqrt(2) + 1", "log(3)", "1/(2*x + 1)"])
def test_values_may_hold_any_constants(factor, taken):
    closed, coefficients = planted(0)
    initial = {i: value(closed, i) * read(factor) for i in range(3, 2 + len(coefficients))}
    result = solve_recurrence(applied(coefficients, y(n)) == 0, y(n), initial, details=True)
    assert all(taken) and result.verify() and same(value(result.expression, 30), value(closed * read(factor), 30))


@pytest.mark.parametrize("shift", [0, -12, 9])
def test_rational_coefficients_and_a_moved_index(shift, taken):
    closed, (*others, last) = planted(2)
    equation = y(n + len(others)) == -applied([(c / last).subs({n: n + shift}) for c in others], y(n))
    initial = {i - shift: value(closed, i) for i in range(12, 12 + len(others))}
    result = solve_recurrence(equation, y(n), initial, details=True)
    assert all(taken) and result.verify() and same(value(result.expression, 40), value(closed, 40 + shift))
    assert len(str(result.expression)) < 3 * len(str(closed))


@pytest.mark.parametrize("seed", range(4))
def test_a_right_side_of_many_words_needs_few_unknowns(seed, taken, monkeypatch):
    monkeypatch.setattr("sage_sigma.solvers.recurrences.words._MOST_UNKNOWNS", 110)
    rng = random.Random(seed)
    words = [[rng.choice([1, -1, 2, -2, 3, -5]) for _ in range(rng.randint(1, 3))] for _ in range(10)]
    # Words that differ in their last letter leave the same stem.
    words += [[*word[:-1], 4] for word in words[:3]]
    closed = sum(rng.randint(1, 9) * read(f"S({word}, n)") for word in words)
    coefficients = [n + 1, -2 * n - 3, n + 2]
    equation = applied(coefficients, y(n)) == applied(coefficients, closed)
    found = solve_recurrence(equation, y(n), {i: value(closed, i) for i in (1, 2)})
    assert taken and all(taken) and same(value(found, 9), value(closed, 9))
