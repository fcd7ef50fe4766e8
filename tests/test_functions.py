"""The functions that choose a formula by signs, and the rising and falling factorials."""

import itertools
import math

import pytest
import sage.all as sage
from sage.all import QQ, SR, ZZ, dumps, floor, kronecker_delta, loads, max_symbolic, min_symbolic

from sage_sigma import Sum, UnsupportedExpressionError, evaluate, simplify_sums, summation
from sage_sigma.arithmetic.fraction import frac
from sage_sigma.expressions.constants import Constants, Needs
from sage_sigma.expressions.functions import Cases, absolute, cases, delta, maximum, minimum
from sage_sigma.expressions.nodes import leaf, power, symbol
from sage_sigma.expressions.parsing import parse
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.expressions.values import Evaluator
from sage_sigma.regions.domain import Domain
from sage_sigma.special import falling_factorial, rising_factorial
from sage_sigma.sums.storage import FORMAT, describe, restore
from sage_sigma.text.formulas import pieces

a, k, m, n = SR.var("a k m n")
HALF = QQ(1) / 2
EXAMPLES = [
    (min_symbolic(n, m, 2), r"\min(n, m, 2)"),
    (max_symbolic(n, m), r"\max(n, m)"),
    (abs(n - 3), r"\left|n - 3\right|"),
    (kronecker_delta(m, n), r"\delta_{m,n}"),
    (rising_factorial(a, n), r"(a)_{n}"),
    (falling_factorial(a, n) ** 2, r"(a^{\underline{n}})^{2}"),
    (
        sage.cases([(n >= m + 1, 1), (floor(m) == m, n), (True, a)]),
        r"\begin{cases} 1 & \text{if }n \geq m + 1 \\ n & \text{if }m \text{ is an integer} \\ "
        r"a & \text{otherwise} \end{cases}",
    ),
]


def value(node, **point):
    """The value where the symbol n, unless it is given, is a large integer."""
    evaluator = Evaluator(Constants(Needs()), Domain(symbol("k"), symbol("n")))
    return evaluator.constants.node(evaluator(node, {symbol(name): frac(x) for name, x in point.items()}))


@pytest.mark.parametrize("x, tex", EXAMPLES, ids=str)
def test_reading_writing_and_saving(x, tex):
    node = parse(x)
    assert str(to_symbolic(node)) == str(loads(dumps(x))) == str(x)
    assert restore(FORMAT, describe(node)) == node
    assert " ".join(piece.tex for piece in pieces(x)) == tex


@pytest.mark.parametrize("name", ["eq", "ne", "lt", "le", "gt", "ge"])
def test_relations(name):
    node = parse(sage.cases([(getattr(n, f"__{name}__")(m), 1), (True, 0)]))
    assert isinstance(node, Cases) and parse(to_symbolic(node)) == node
    for x in (QQ(0), HALF, QQ(1)):
        assert value(node, n=x, m=HALF) == leaf(int(getattr(x, f"__{name}__")(HALF)))


def test_cases_need_a_default():
    with pytest.raises(UnsupportedExpressionError, match="last pair"):
        parse(sage.cases([(n >= 1, 1)]))


def test_only_the_chosen_branch_needs_a_value():
    node = cases(parse(n), 1, power(parse(n), -1), is_equation=True)
    assert value(node, n=0) == leaf(1)
    assert to_symbolic(node.substitute({symbol("n"): 0})) == 1


def test_signs_of_forms_that_are_no_integers():
    x = parse(n + HALF)
    assert value(absolute(-x)) == value(maximum(x, 3, -x)) == x
    assert value(minimum(x, 3)) == leaf(3) and value(delta(x, 3)) == leaf(0)


def test_unknown_signs():
    for node in (absolute(parse(a)), minimum(parse(a), 1), delta(parse(a), 1), cases(parse(a), 1, 2)):
        assert value(node) == node
    assert evaluate(Sum(abs(k + 4 * sage.I), k, 3, 3)) == 5
    with pytest.raises(UnsupportedExpressionError, match="sign"):
        summation(abs(k - sage.pi), k, 0, n)


def test_factorials_at_numbers():
    for x, i in itertools.product([*map(QQ, range(-3, 4)), HALF], range(-3, 5)):
        product = math.prod((x + j for j in range(min(i, 0), max(i, 0))), start=QQ(1))
        for held in (rising_factorial(a, n), falling_factorial(a + n - 1, n)):
            if i < 0 and not product:
                assert held.subs(a=x, n=i).is_infinity()
                with pytest.raises(ZeroDivisionError):
                    value(parse(held), a=x, n=i)
            else:
                expected = product if i >= 0 else 1 / product
                assert held.subs(a=x, n=i) == expected and value(parse(held), a=x, n=i) == leaf(expected)
    assert rising_factorial(3, 2) == 12 and rising_factorial(ZZ(1), HALF) == sage.rising_factorial(1, HALF)
    assert abs(rising_factorial(sage.RR(1.5), sage.RR(0.5)) - sage.rising_factorial(1.5, 0.5)) < 1e-12


@pytest.mark.parametrize(
    "x",
    [
        Sum(abs(2 * k - 7), k, 0, n),
        Sum(min_symbolic(k, 4) * max_symbolic(k - HALF, 2, 7 - k), k, 0, n),
        Sum(kronecker_delta(k, 3) + k, k, 0, n),
        Sum(sage.cases([(k == 2, 5), (k < 4, k), (True, 2**k)]), k, 0, n),
        Sum(1 / k, k, 1, max_symbolic(n, 5)),
        Sum(1 / k, k, 1, min_symbolic(n, 5)),
        Sum(sage.factorial(k), k, 1, abs(n - 3)),
        Sum(rising_factorial(-3, k), k, 0, n),
        Sum(rising_factorial(HALF, k) / sage.factorial(k), k, 0, n),
        Sum(rising_factorial(HALF, 2 - k), k, 0, n),
        Sum(falling_factorial(k, 3), k, 0, n),
        Sum(rising_factorial(-n, k) * rising_factorial(HALF, k) / rising_factorial(3, k) / sage.factorial(k), k, 0, n),
        Sum(min_symbolic(k, n - k), k, 0, n),
        Sum(abs(n - 2 * k) * sage.binomial(n, k), k, 0, n),
        Sum(kronecker_delta(2 * k, n) * k, k, 0, n),
    ],
    ids=str,
)
def test_sums(x):
    result = simplify_sums(x, n, details=True)
    closed, given = parse(result.expression), parse(x)
    assert result.valid_from <= 6 and result.verify()
    for i in range(result.valid_from, 10):
        assert value(closed, n=i) == value(given, n=i)


@pytest.mark.parametrize("function", [rising_factorial, falling_factorial])
def test_a_factorial_of_symbolic_length_is_no_number(function):
    x = function(2, m)
    for field in (sage.RR, sage.CC, sage.CDF, sage.RIF, sage.CIF):
        with pytest.raises(TypeError):
            field(x)
    # Sage tries intervals on the arguments of these.
    assert floor(x).subs(m=1) == 2 and kronecker_delta(x, 1).subs(m=0) == 1
