"""Multiple zeta values and alternating sums, as polynomials in a few constants.

The reduction rests on the proved relations of :mod:`.relations` alone. They are solved exactly, a weight at a time,
when that weight is first needed. The monomials in the generators span the values of each weight. That they are
independent is a conjecture: equal polynomials prove two values equal, but different ones do not prove them different.
"""

from sage_sigma.asymptotics.zeta_values.generators import Generator, Polynomial, written
from sage_sigma.asymptotics.zeta_values.values import harmonic_limit, integral, is_within_reach

__all__ = ["Generator", "Polynomial", "harmonic_limit", "integral", "is_within_reach", "written"]
