"""Saved expressions name the symbolic functions by this module."""

from sage_sigma.expressions.functions.harmonic_sums import sage_harmonic_sum as harmonic_sum
from sage_sigma.expressions.functions.sage_q_analogues import sage_qbinomial as qbinomial
from sage_sigma.expressions.functions.sage_q_analogues import sage_qpochhammer as qpochhammer

__all__ = ["harmonic_sum", "qbinomial", "qpochhammer"]
