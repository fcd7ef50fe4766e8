"""An interval holds its value, also where Sage's own conversion gives NaN or rounded digits."""

import pytest
from grid import read
from sage.all import CIF, SR, ComplexIntervalField, I, log, pi, sqrt

from sage_sigma import prove_identity
from sage_sigma.expressions.enclosures import enclosure
from sage_sigma.expressions.parsing import parse
from sage_sigma.special import polylogarithm

n = SR.var("n")


@pytest.mark.parametrize(
    "text",
    [
        "log(1 - sqrt(2))",
        "imag_part(log(1 - pi), hold=True)",
        "erf(1) + log(1 - pi)",
        "gamma(I)*log(1 - pi)",
        "gamma(log(1 - pi))",
        "log_gamma(1 - pi)",
        "H(I)",
        "psi(1, 1/3)",
        "hurwitz_zeta(3, 1/3)",
        "polylog(3, 3)",
        "hypergeometric([1, 1/3], [5/2], sqrt(1/2)) + 1",
        "bessel_J(0, 2) + bessel_Y(1/2, 2)*bessel_I(1, 1/3) - bessel_K(0, 3)^2",
        "S([2, 1, -3], oo) + arctan(2)",
    ],
)
def test_an_enclosure_holds_the_value(text):
    wide = ComplexIntervalField(200)
    box = wide(enclosure(parse(read(text)), 80))
    assert wide(read(text).n(200)) in box and 0 < box.real().absolute_diameter() < 1e-12


@pytest.mark.parametrize("text", ["lambert_w(-pi)", "elliptic_kc(1/3) + 1"])
def test_rounded_digits_are_no_enclosure(text):
    assert enclosure(parse(read(text)), 80) is None


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("log(1 - sqrt(2))", "log(sqrt(2) - 1) + I*pi"),
        ("log(1 - pi)", "log(pi - 1) + I*pi"),
        ("bessel_J(0, 2) + bessel_J(2, 2)", "bessel_J(1, 2)"),
        ("gamma(I)*gamma(-I)", "pi/sinh(pi)"),
        ("psi(1, 1/3) + psi(1, 2/3)", "4*pi^2/3"),
    ],
)
def test_a_relation_among_constants_is_not_disproved(left, right):
    assert prove_identity(n * read(left) == n * read(right), n).status != "disproved"
    assert prove_identity(n * read(left) == n * (read(right) + 1), n).status == "disproved"


def test_polylogarithms_of_order_one_and_of_a_fractional_order():
    assert abs((polylogarithm(1, sqrt(2)) + log(sqrt(2) - 1) + I * pi).n()) < 1e-14
    half = polylogarithm(SR(1) / 2, sqrt(2) / 2)
    assert abs(CIF(half).center() - half.n()) < 1e-9
