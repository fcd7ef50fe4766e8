"""Terms of a series that have no value. Regions see only the poles that lie on a line."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from sage_sigma.arithmetic.fraction import Frac
from sage_sigma.arithmetic.variables import Variable
from sage_sigma.errors import LimitError, PoleInRangeError, UnsupportedExpressionError
from sage_sigma.expressions.conditions import in_integer_places
from sage_sigma.expressions.nodes import Binder, Leaf
from sage_sigma.expressions.printing import to_symbolic
from sage_sigma.regions.domain import Split
from sage_sigma.sequences.point_values import Values, first_regular_index

_FIRST, _FARTHEST = 8, 5000


def require_terms(series: Binder, integers: Iterable[Variable]) -> None:
    """Look at the last pole that a ring finds, at the first terms, and at those near a number in the term.

    This spares the user a statement about nothing. No proof rests on it: a result speaks only of what has a value.
    """
    k, first = series.index, series.lower.integer()
    if first is None or not in_integer_places(series.body).isdisjoint(integers):
        # The values here are for generic symbols, and a pole for those need be none at integers.
        return
    numbers = [x for part in series.body.walk() if isinstance(part, Leaf) for x in _numbers(part.value)]
    suspects = {*range(first, first + _FIRST), *(x + d for x in numbers if x < _FARTHEST for d in (-1, 0, 1))}
    with suppress(UnsupportedExpressionError, LimitError, Split, ZeroDivisionError):
        suspects.add(first_regular_index(series.body, k) - 1)
    values = Values(k, [series.body])
    for i in sorted(i for i in suspects if i >= first):
        with suppress(UnsupportedExpressionError, LimitError):
            if not values.is_defined(series.body, i):
                raise PoleInRangeError(f"{to_symbolic(series.body)} has a pole at {k} = {i}, inside the range")


def _numbers(f: Frac) -> list[int]:
    return [abs(c) for p in (f.numerator(), f.denominator()) for _, c in p.terms()]
