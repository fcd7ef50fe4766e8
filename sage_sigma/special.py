r"""
Functions that mean what Sage's do at numbers, and that take symbols. Importing them shadows Sage's, on purpose.

EXAMPLES::

    sage: from sage_sigma import summation
    sage: from sage_sigma.special import *
    sage: k, n = var('k n')
    sage: rising_factorial(-3, k), falling_factorial(5, 2)
    (rising_factorial(-3, k), 20)
    sage: summation(falling_factorial(n, k)/factorial(k), k, 0, n)
    2^n
"""

# Saved expressions name the functions by this module.
from sage_sigma.asymptotics.constants.sage_polylog import polylogarithm  # noqa: F401
from sage_sigma.expressions.exact_roots import root_of
from sage_sigma.expressions.functions.catalan import sage_catalan as catalan_number
from sage_sigma.expressions.functions.double_factorials import double_factorial
from sage_sigma.expressions.functions.fibonacci import sage_fibonacci as fibonacci
from sage_sigma.expressions.functions.fibonacci import sage_lucas as lucas
from sage_sigma.expressions.functions.rising_factorials import falling_factorial, rising_factorial
from sage_sigma.expressions.functions.root_sums import root_sum
from sage_sigma.expressions.functions.sage_q_analogues import q_binomial, q_pochhammer
from sage_sigma.expressions.long_sums import symbolic_product, symbolic_sum  # noqa: F401

__all__ = [
    "catalan_number",
    "double_factorial",
    "falling_factorial",
    "fibonacci",
    "lucas",
    "q_binomial",
    "q_pochhammer",
    "rising_factorial",
    "root_of",
    "root_sum",
]
