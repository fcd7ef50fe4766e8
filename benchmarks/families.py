"""The families: who runs which sizes, and the targets."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from benchmarks import problems, targets
from benchmarks.targets import OURS, RELEASE

MEMORY_LIMIT = 2048
_OWN, _SAGE, _MAXIMA, _FRICAS, _ORE, _SYMPY = (
    "benchmarks.ours",
    *(f"benchmarks.peers.{name}" for name in ("sage_builtin", "maxima", "fricas", "ore", "sympy_extra")),
)


class Entrant(NamedTuple):
    label: str
    module: str = _OWN
    options: dict = {}
    #: The last size that can be set up in reasonable time.
    largest: int | None = None


class Family(NamedTuple):
    """The first entrant is the one that the others are compared with. ``quick`` sizes are the first few."""

    title: str
    function: str
    parameter: str
    sizes: Sequence
    quick: int
    entrants: Sequence[Entrant]
    targets: Sequence[Callable] = ()
    clock: str = "seconds"
    #: How many times the usual limit a call may take.
    patience: int = 1
    needs_data: bool = False


_ALL, _US, _HARMONIC = range(1000), Entrant(OURS), {"harmonic": True}

_PHYSICS, _OLD, _FORM = "benchmarks.physics", "benchmarks.peers.release", "benchmarks.peers.form"
_BOTH = [Entrant(OURS, _PHYSICS), Entrant(RELEASE, _OLD)]


def _in_the_basis(title, options):
    sizes = ["6a", "8a", "8b", "8c", "8d", "8e", "10a", "10b", "12a", "12b", "12c"]
    entrants = [Entrant(OURS, _PHYSICS, options), Entrant(RELEASE, _OLD, options)]
    at_eight = targets.median_faster("50× the release at weight 8, in the median", 50, sizes[1:6])
    return Family(title, "word_sums", "weight", sizes, 2, entrants, [targets.all_close, at_eight])


def _left_linear(title, options):
    many = options | {"count": 200}
    entrants = [Entrant(OURS, _PHYSICS, many | {"linear": True}), Entrant("summer", _FORM, many)]
    goals = [targets.faster("within 3× of summer", 1 / 3, _ALL), targets.faster("past summer", 1, _ALL)]
    return Family(title, "word_sums", "weight", [6, 8, 10, 12], 1, entrants, goals)


FAMILIES = {
    "binomial": Family(
        "Binomial powers",
        "binomial_powers",
        "p",
        range(2, 13),
        4,
        [_US, Entrant("ore_algebra", _ORE), Entrant("Maxima", _MAXIMA), Entrant("Sage's Maxima", _SAGE)],
        [
            targets.faster("10× the faster peer from p = 8", 10, range(8, 13)),
            targets.faster("20× Sage's Maxima at p = 7", 20, [7], ["Sage's Maxima"]),
            targets.faster("never slower than a peer", 1, _ALL),
        ],
    ),
    "harmonic": Family(
        "With harmonic numbers",
        "binomial_powers",
        "p",
        range(2, 7),
        2,
        [Entrant(OURS, _OWN, _HARMONIC), Entrant("ore_algebra", _ORE, _HARMONIC)],
        [targets.faster("10× ore_algebra from p = 5", 10, [5, 6]), targets.faster("never slower", 1, _ALL)],
    ),
    "gosper": Family(
        "Gosper",
        "gosper",
        "d",
        [2, 6, 10, 30, 100],
        1,
        [_US, *map(Entrant, ["sympy-extras", "Maxima", "FriCAS", "gosper_term"], [_SYMPY, _MAXIMA, _FRICAS, _SAGE])],
        [targets.faster("50× the fastest peer at d = 10", 50, [10]), targets.finishes("d = 100 finishes", 100)],
    ),
    "two-sums": Family(
        "Two sums",
        "two_sums",
        "d",
        [3, 6, 10, 20, 40],
        2,
        [_US, Entrant("sympy-extras", _SYMPY, largest=10)],
        [targets.faster("30× sympy-extras at d = 10", 30, [10]), targets.finishes("d = 40 finishes", 40)],
    ),
    "tall": Family(
        "Tall towers",
        "tall_towers",
        "e",
        [25, 50, 100, 200],
        2,
        [_US, Entrant("'karr'", _OWN, {"algorithm": "karr"})],
        [targets.faster("20× the baseline at e = 100", 20, [100]), targets.doubling],
    ),
    "basis": Family(
        "Harmonic basis", "harmonic_basis", "weight", range(1, 7), 3, [_US], [targets.finishes("finishes", 6)]
    ),
    "everyday": Family(
        "Everyday sums",
        "everyday",
        "case",
        list(problems.everyday_cases()),
        12,
        [_US, Entrant("Sage's sum", _SAGE), Entrant("sympy-extras", _SYMPY)],
        [targets.median_ratio],
    ),
    "series": Family(
        "Everyday series",
        "series",
        "case",
        list(problems.series_cases()),
        6,
        [_US, Entrant("Sage's sum", _SAGE)],
        [targets.median_seconds, targets.never_slower],
    ),
    "released": Family(
        "Everyday sums, beside the release",
        "everyday",
        "case",
        list(problems.everyday_cases()),
        12,
        [_US, Entrant(RELEASE, _OLD)],
        [targets.no_slower_than_released],
    ),
    "convolution": _in_the_basis("One convolution", {}),
    "convolutions": _left_linear("200 convolutions, left linear", {}),
    "transform": _in_the_basis("One binomial transform", {"binomial": True}),
    "transforms": _left_linear("200 binomial transforms, left linear", {"binomial": True}),
    "recurrences": Family(
        "Large recurrences",
        "recurrence",
        "order",
        [*problems.PUBLISHED_ORDERS, 18],
        1,
        _BOTH,
        [targets.faster("20× the release at order 12", 20, [12]), targets.within_order_twelve],
        patience=2,
        needs_data=True,
    ),
    "loops": Family(
        "Loops",
        "loops",
        "loops",
        [4, 5, 6],
        1,
        _BOTH,
        [targets.faster("10× the release at five loops", 10, [5]), targets.within_order_twelve],
        needs_data=True,
    ),
    "q": Family(
        "q-sums", "q_sums", "sum", ["Dixon", "Rogers-Ramanujan"], 1, _BOTH, [targets.faster("10× the release", 10)]
    ),
    "powers": Family("Powers of harmonic numbers", "powers", "p", range(10, 21, 2), 2, _BOTH, [targets.quadratic]),
    "farmed": Family(
        "A thousand convolutions, by the wall clock",
        "farmed",
        "weight",
        [8, 12],
        1,
        [
            Entrant(label, _PHYSICS, {"executor": x})
            for label, x in (("pool", "pool"), ("serial", None), ("Dask", "dask"))
        ],
        clock="wall",
        patience=4,
    ),
    "infinity": Family("Sums at infinity", "sums_at_infinity", "weight", [4, 6, 8], 1, [_US]),
    "expansion": Family("Expansion of a harmonic sum", "expansion", "order", [5, 10, 20], 1, [_US]),
    "building": Family("Building the tall towers", "tower_building", "e", [25, 50, 100, 200], 2, [_US]),
    "paper": Family(
        "The paper's algorithms",
        "paper",
        "e",
        [5, 20, 80],
        1,
        [
            Entrant("reduction", _OWN, {"algorithm": "reduction"}),
            Entrant("SolveFPLDE"),
            Entrant("SolvePTRat", _OWN, {"algorithm": "rational"}),
            Entrant("SolvePTPoly", _OWN, {"algorithm": "polynomial"}),
            Entrant("FirstEntryPT", _OWN, {"algorithm": "rational", "first": True}),
            Entrant("structural", _OWN, {"algorithm": "structural"}),
        ],
    ),
    "executor": Family(
        "Many sums at once, by the wall clock",
        "many_sums",
        "sums",
        [8, 40],
        1,
        [Entrant("2 processes", _OWN, {"workers": 2}), Entrant("serial")],
        clock="wall",
    ),
    "storage": Family(
        "Storage of field elements",
        "representation",
        "degree",
        [1, 2, 3],
        1,
        [_US, Entrant("Sage, flat", _OWN, {"storage": "flat"}), Entrant("Sage, nested", _OWN, {"storage": "nested"})],
    ),
}
