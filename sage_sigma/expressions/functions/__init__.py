"""The functions, one module for each family.

A module gives the subclass of :class:`~sage_sigma.expressions.nodes.Function` with its value, its shift relation, its
Sage expression and its saved name; and the builder, which ``reads`` registers under Sage's name for the function.
"""

# ruff: noqa: F401

from sage_sigma.expressions.functions.binomials import Binomial, binomial
from sage_sigma.expressions.functions.catalan import Catalan, catalan_number
from sage_sigma.expressions.functions.circular import Cosine, Sine
from sage_sigma.expressions.functions.double_factorials import DoubleFactorial
from sage_sigma.expressions.functions.fibonacci import Fibonacci, Lucas
from sage_sigma.expressions.functions.floors import Floor, floor
from sage_sigma.expressions.functions.foreign import Call, Unspecified
from sage_sigma.expressions.functions.gammas import Gamma, factorial, gamma
from sage_sigma.expressions.functions.harmonic_sums import (
    Harmonic,
    HarmonicLimit,
    HarmonicNumber,
    HarmonicSum,
    as_binder,
    harmonic,
)
from sage_sigma.expressions.functions.hypergeometric import Hypergeometric, hypergeometric
from sage_sigma.expressions.functions.integer_sequences import IntegerSequence
from sage_sigma.expressions.functions.logarithms import LogSum
from sage_sigma.expressions.functions.orthogonal import Recurrent
from sage_sigma.expressions.functions.piecewise import (
    Absolute,
    Cases,
    Delta,
    Maximum,
    Minimum,
    absolute,
    cases,
    delta,
    maximum,
    minimum,
)
from sage_sigma.expressions.functions.power_sums import PowerSum
from sage_sigma.expressions.functions.q_analogues import QBinomial, QPochhammer, qbinomial, qpochhammer
from sage_sigma.expressions.functions.rising_factorials import Falling, Rising, falling, rising
from sage_sigma.expressions.functions.root_sums import RootSum
from sage_sigma.expressions.functions.waves import Wave
from sage_sigma.expressions.functions.word_forms import WordForm
