"""What the reading of an expression in words gives, and how far it reaches."""

from __future__ import annotations

import math
from typing import NamedTuple

from sage_sigma.sequences.words.elements import Element


class NotInWords(Exception):
    """An expression is outside what words can say."""


class Reach(NamedTuple):
    """The largest shift, and the largest exponent or index, that is read."""

    far: int
    highest: int


#: Larger input is left to the general route, which does not write it out. A result may be larger than its input.
OF_INPUT, OF_RESULTS = Reach(20, 64), Reach(1000, 10_000)


class Reading(NamedTuple):
    """From ``start`` on, an expression has a value, ``element`` has no pole, and the two are equal."""

    element: Element
    start: int = 0


def total_of(readings: list[Reading]) -> Reading:
    if len(readings) == 1:
        return readings[0]
    return Reading(Element.total(x.element for x in readings), max((x.start for x in readings), default=0))


def product_of(readings: list[Reading]) -> Reading:
    elements = [x.element for x in readings]
    return Reading(math.prod(elements[1:], start=elements[0]), max(x.start for x in readings))


def bounded(size: int | None, limit: int) -> int:
    if size is None or abs(size) > limit:
        raise NotInWords
    return size
