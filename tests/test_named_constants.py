"""The normal form of constants has the right values, is canonical for the usual ones, and reads well."""

import itertools
import math
import pickle
import random

import mpmath
import pytest
from iterated import BITS, integral, number, with_named
from sage.all import CBF, CIF, QQ, SR, ComplexIntervalField, I, pari, sage_eval, sqrt, var

from sage_sigma.arithmetic.fraction import frac
from sage_sigma.asymptotics.constants.sage_polylog import polylogarithm
from sage_sigma.errors import Nameless
from sage_sigma.expressions.nodes import symbol
from sage_sigma.expressions.printing import to_symbolic

SYMBOLS = dict(zip("xyabn", var("x y a b n")))
x, y, a, b, n = SYMBOLS.values()
POINTS = [
    {x: QQ(2) / 3 + I / 2, y: QQ(-4) / 5, a: QQ(3) / 11 - I / 9, b: QQ(2) / 13},
    {x: QQ(-6) / 7, y: QQ(1) / 3 - 3 * I / 4, a: QQ(-17) / 7, b: 2 + I},
]
HALF, SIXTH_ROOT = QQ(1) / 2, (1 + sqrt(3) * I) / 2


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workprec(BITS):
        yield


def expression(text):
    return SR(sage_eval(text, locals=SYMBOLS))


def shown(make):
    """The Sage expression of ``make(named, read)``, which must read back as the same normal form."""

    def work(named, read):
        value = make(named, read)
        node = named.written(value)
        assert named.of(node) == value
        assert read(to_symbolic(node)) == value
        return to_symbolic(node)

    return with_named(work)


def close(found, expected):
    return abs(found - expected) < 1e-40 * (1 + abs(expected))


@pytest.mark.parametrize(
    "given, expected",
    [
        ("log((3 + sqrt(5))/2)", "2*log((1 + sqrt(5))/2)"),
        ("log(2 + sqrt(2))", "log(2)/2 + log(1 + sqrt(2))"),
        ("arctan(1/2) + arctan(1/3)", "pi/4"),
        ("log(-2 + I) - log(3 + I)", "I*pi*3/4 - log(2)/2"),
        ("log(1 + x) + log(1 - x)", "log(1 - x^2)"),
        ("exp(x) + exp(-x)", "2*cosh(x)"),
        ("sin(x)^2 + cos(x)^2", "1"),
        ("exp(x*log(2)) - 2^x", "0"),
        ("sqrt(1 - 4*x)/(4*x - 1)", "-1/sqrt(1 - 4*x)"),
        ("(sqrt(4 - x) + sqrt(x))*(sqrt(4 - x) - sqrt(x))", "4 - 2*x"),
        ("gamma(1/3)*gamma(2/3)", "2*pi*sqrt(3)/3"),
        ("gamma(1/7)*gamma(6/7)", "pi/sin(pi/7)"),
        ("gamma(1 + x)*gamma(1 - x)", "pi*x/sin(pi*x)"),
        ("gamma(1 + I)*gamma(1 - I)", "pi/sinh(pi)"),
        ("gamma(a)*gamma(a + 1/2)*4^a/gamma(2*a)", "2*sqrt(pi)"),
        ("(a + 1)*(a + 2)*gamma(a + 1)/gamma(b)", "gamma(a + 3)/gamma(b)"),
        ("psi(1/3)", "-euler_gamma - sqrt(3)*pi/6 - 3*log(3)/2"),
        ("psi(1, 3/4)", "pi^2 - 8*catalan"),
        ("psi(6/7) - psi(1/7)", "pi*cot(pi/7)"),
        ("psi(1 - a) - psi(a)", "pi*cot(pi*a)"),
        ("harmonic_number(a)/a", "(psi(a + 1) + euler_gamma)/a"),
        ("(psi(1 + I) - psi(1 - I))/I", "pi*coth(pi) - 1"),
        ("psi(1 + I) + psi(1 - I)", "2*real_part(psi(1 + I))"),
        ("polylog(2, (sqrt(5) - 1)/2)", "pi^2/10 - log((1 + sqrt(5))/2)^2"),
        ("polylog(2, 1/3) - polylog(2, 1/9)/6", "pi^2/18 - log(3)^2/6"),
        ("polylog(3, x) + polylog(3, -x)", "polylog(3, x^2)/4"),
        ("polylog(2, exp(I)) + polylog(2, exp(-I))", "pi^2/3 - pi + 1/2"),
    ],
)
def test_usual_forms(given, expected):
    found = shown(lambda named, read: read(expression(given)))
    assert str(found) == str(expression(expected))


ARGUMENTS = "1/3 -7/4 5/6 3/8 2/5 9/7 sqrt(2) 1+I -1/2-sqrt(3)*I 1/3+2*I a 2-a a/2 a+1/2 1+I*x".split()  # noqa: SIM905


@pytest.mark.parametrize("name", ["log", "gamma", "psi", "exp", "arctan", "cot"])
def test_values_of_pairs(name):
    rng = random.Random(name)
    for _ in range(4):
        z = rng.choice(ARGUMENTS)
        other = rng.choice([f"1 - ({z})", f"2*({z})", f"-({z})", f"{z} + 1/3"])
        order = f"{rng.randrange(4)}, " if name == "psi" else ""
        given = expression(f"{name}({order}{z}) + 3*{name}({order}{other})")
        found = shown(lambda named, read: read(given))  # noqa: B023
        assert all(close(number(found, point), number(given, point)) for point in POINTS), given


@pytest.mark.parametrize("s", [1, 2, 3])
@pytest.mark.parametrize("q", [3, 4, 6, 8, 12])
def test_hurwitz_at_rationals(s, q):
    found = shown(lambda named, read: named.hurwitz(frac(s), frac(-1, q)))
    assert close(number(found), (-1) ** s * mpmath.psi(s - 1, mpmath.mpf(-1) / q) / math.factorial(s - 1))
    assert not found.has(I)


def test_other_zeta_values():
    found = shown(lambda named, read: named.hurwitz(read(b + 2), frac(5, 2)) + named.hurwitz(frac(3, 2), frac(4, 3)))
    expected = mpmath.zeta(number(b + 2, POINTS[1]), 2.5) + mpmath.zeta(1.5, mpmath.mpf(4) / 3)
    assert close(number(found, POINTS[1]), expected)
    for s in (-2, 0, 3):
        found = shown(lambda named, read: named.zeta_derivative(frac(s), 1))  # noqa: B023
        assert close(number(found), mpmath.zeta(s, derivative=1))
    assert str(shown(lambda named, read: named.zeta_derivative(frac(1), 1))) == "-stieltjes(1)"


def test_poles():
    for make in (lambda named: named.gamma(frac(-2)), lambda named: named.hurwitz(frac(2), frac(0))):
        with pytest.raises(ZeroDivisionError):
            with_named(lambda named, read: make(named))  # noqa: B023


def test_harmonic_numbers_at_integers():
    def work(named, read):
        return to_symbolic(named.written(named.hurwitz(frac(1), read(n + 1)) - named.euler))

    assert str(with_named(work, (symbol("n", n),))) == "-harmonic_number(n)"


@pytest.mark.parametrize("w", [I * x, SIXTH_ROOT * x * y, -(x**2), I * sqrt(x)], ids=str)
def test_log_one_minus(w):
    found = shown(lambda named, read: named.log_one_minus(read(w)))
    assert all(close(number(found, point), mpmath.log(1 - number(w, point))) for point in POINTS)


def test_arctangent_series():
    found = shown(lambda named, read: (named.log_one_minus(read(-I * x)) - named.log_one_minus(read(I * x))) / read(I))
    assert str(found) == "2*arctan(x)"


@pytest.mark.parametrize("z", [QQ(-3), QQ(3) / 4, 1 - I, SIXTH_ROOT, (1 - sqrt(5)) / 2, sqrt(2) - 1], ids=str)
def test_polylogarithms_at_algebraic_numbers(z):
    for s in (2, 3, 4):
        found = shown(lambda named, read: named.polylog(frac(s), read(z)))  # noqa: B023
        assert close(number(found), mpmath.polylog(s, number(z)))


def test_polylogarithm_with_digits():
    held = polylogarithm(3, sqrt(x))
    assert str(held) == "polylog(3, sqrt(x))" and str(pickle.loads(pickle.dumps(held))) == str(held)
    assert close(number(held, {x: HALF}), mpmath.polylog(3, mpmath.sqrt(0.5)))
    assert str(held.subs(x=1)) == "zeta(3)"


@pytest.mark.parametrize("field", [CIF, CBF])
@pytest.mark.parametrize("z", [sqrt(2) / 2, -sqrt(3), sqrt(2), SIXTH_ROOT], ids=str)
def test_an_interval_for_a_polylogarithm_holds_its_value(z, field):
    held, wide = polylogarithm(3, z, hold=True), ComplexIntervalField(120)
    box = wide(field(held))
    assert wide(held.n(120)) in box and box.real().absolute_diameter() < 1e-8


def test_harmonic_limits():
    assert str(shown(lambda named, read: named.harmonic_limit((2, 1)))) == "2*zeta(3)"
    # Past the tables: the product of S_1 and S_-8 is 0.
    found = shown(lambda named, read: named.harmonic_limit((1, -8)))
    assert close(number(found), -number(pari(f"localbitprec({2 * BITS}); polylogmult([8, 1], [-1, 1])").sage()))


def expanded(*forms):
    """The words of a product of forms, each a letter or a dict of letters with coefficients."""
    choices = itertools.product(*(f.items() if isinstance(f, dict) else [(f, 1)] for f in forms))
    return [(tuple(SR(z) for z, _ in choice), math.prod(c for _, c in choice)) for choice in choices]


def integrals(terms):
    return shown(lambda named, read: named.integrals({tuple(map(read, word)): frac(c) for word, c in terms}))


def central(p, q, logs, arcs):
    return expanded(*[{0: 2, p: -1, q: -1}] * logs, *[{p: 1, q: -1}] * arcs)


TWELFTH = I * (2 + sqrt(3))


@pytest.mark.parametrize(
    "terms, expected",
    [
        (expanded(1 / x, 1 / x), "log(1 - x)^2/2"),
        (expanded(*[0] * 11, 1 / x), "-polylog(12, x)"),
        (expanded(0, 2, 2), "zeta(3)/8 - log(2)^3/6"),
        (expanded({I: 1, -I: 1}, {I: 1, -I: -1}), "2*I*catalan - I*pi*log(2)/2"),
        (central(sqrt(3) * I, -sqrt(3) * I, 2, 2), "-17*pi^4/3240"),
        (central(sqrt(5), -sqrt(5), 1, 2), "2*zeta(3)/5"),
        (central((1 + I) / 2, (1 - I) / 2, 1, 2), "7*zeta(3)/2 - pi^2*log(2)"),
        (expanded(*[{0: 1, TWELFTH: -1, -TWELFTH: -1}] * 2, {TWELFTH: 1, -TWELFTH: -1}), "7*I*pi^3/432"),
    ],
)
def test_closed_integrals(terms, expected):
    assert str(integrals(terms)) == str(expression(expected))


@pytest.mark.parametrize(
    "letters, weight",
    [
        ([0, 1, 2], 4),
        ([0, 1, 3, -1], 3),
        ([0, I], 4),
        ([0, 1, -1, I], 3),
        ([1, HALF + I / 2, HALF - I / 2], 3),
        ([0, 1, SIXTH_ROOT], 3),
        ([1, HALF + I, HALF - I / 4], 2),
        ([0, 1 / x, -1 / x], 3),
        ([0, 1, 1 / x], 3),
        ([0, I / x, 1 / (x * y), -1], 2),
    ],
    ids=str,
)
def test_random_words(letters, weight):
    rng = random.Random(str(letters))
    for point in POINTS:
        word = [rng.choice(letters) for _ in range(weight)]
        assert close(number(integrals(expanded(*word)), point), integral([number(z, point) for z in word])), word


def test_given_logarithms():
    """Letters inside the unit circle, with the logarithms of the arcsine."""
    v, point = I * x / sqrt(1 - x**2), {x: QQ(9) / 10}
    terms = central(1 / v, -1 / v, 0, 2)

    def make(named, read):
        logs = {read(s / v): read(expression(f"-log(1 - x^2)/2 - {s}*I*arcsin(x)")) for s in (1, -1)}
        return named.integrals({tuple(map(read, word)): frac(c) for word, c in terms}, logs)

    found = shown(make)
    assert str(found) == "-2*arcsin(x)^2"
    assert close(number(found, point), sum(c * integral([number(z, point) for z in word]) for word, c in terms))


@pytest.mark.parametrize(
    "word", [(0, -3, -3, -1), (0, HALF), (1 / x, -HALF), (0, 0, 0, 0, 3, 3), (2, 3, 4, 5, 6, 7, 8)]
)
def test_nameless_integrals(word):
    with pytest.raises(Nameless):
        integrals(expanded(*word))
