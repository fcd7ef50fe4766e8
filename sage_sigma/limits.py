"""The limits on size, past which work is refused at once. Every layer may import this module."""

from __future__ import annotations

import math

from sage_sigma.errors import LimitError
from sage_sigma.progress import before_heavy_work

#: The largest integer exponent of anything but a number.
EXPONENT = 10_000
#: The most terms or factors that a shift may be written out into.
TERMS = 10_000
#: How deeply sums and products may nest.
NESTING = 100
#: The most terms that are added one by one to get a value.
STEPS = 2_000_000
#: The most bits in a power or factorial of numbers.
BITS = 200_000_000
#: The most characters in a text.
TEXT = 20_000_000
#: The highest degree of a number field.
DEGREE = 512
#: The highest order of an expansion.
ORDER = 500
#: The most harmonic sums in one linear combination.
WORDS = 2_000_000

#: A size past this share of its limit is large, unless it is below ``_SMALL``.
_LARGE, _SMALL = 50, 150


def require(size: int, limit: int, what: str) -> None:
    """Raise ``LimitError`` if ``size``, the size of ``what``, is past ``limit``. Large work goes to a worker."""
    if (size := abs(size)) > limit:
        shown = size if size < 10**20 else f"about 10^{int(math.log10(int(size)))}"
        raise LimitError(f"{what} is {shown}, past the limit of {limit}")
    if size > _SMALL and size * _LARGE > limit:
        before_heavy_work()
