"""The targets. Each takes the table of a family, and gives a verdict."""

import math
import statistics
from typing import NamedTuple

OURS, RELEASE = "sage_sigma", "release"
#: The tables of the families that have run.
TABLES = {}


class Verdict(NamedTuple):
    """``met`` is ``None`` where the run lacks the size or the peer."""

    target: str
    measured: str = "not measured"
    met: bool | None = None


def ratio(row, labels=None, clock="seconds"):
    """How many times the fastest other entrant's time is the first one's, and whether that is only a lower bound."""
    (_, own), *others = row.items()
    timed = [r for label, r in others if r.status in ("ok", "over") and label in (labels or row)]
    if own.status != "ok" or not timed:
        return None
    best = min(timed, key=lambda r: getattr(r, clock))
    return getattr(best, clock) / getattr(own, clock), best.status == "over"


def ratio_text(found):
    return "" if found is None else f"{'> ' * found[1]}{found[0]:.{0 if found[0] >= 10 else 1}f}×"


def faster(target, factor, sizes=None, labels=None):
    def verdict(table):
        rows = [row for size, row in table.items() if sizes is None or size in sizes]
        if any(row[OURS].status != "ok" for row in rows):
            return Verdict(target, "did not finish", False)
        ratios = [found for row in rows if (found := ratio(row, labels))]
        if not ratios:
            return Verdict(target)
        met = all(value >= factor for value, _ in ratios)
        undecided = not met and all(value >= factor or bound for value, bound in ratios)
        return Verdict(target, ratio_text(min(ratios)), None if undecided else met)

    return verdict


def finishes(target, size):
    def verdict(table):
        if size not in table:
            return Verdict(target)
        result = table[size][OURS]
        return Verdict(
            target, f"{result.seconds:.2f} s" if result.status == "ok" else result.status, result.status == "ok"
        )

    return verdict


def doubling(table):
    target, times = "doubling e costs at most 4×", {e: row[OURS] for e, row in table.items()}
    if any(result.status != "ok" for result in times.values()):
        return Verdict(target, "did not finish", False)
    worst = max(times[2 * e].seconds / times[e].seconds for e in times if 2 * e in times)
    return Verdict(target, f"{worst:.1f}×", worst <= 4)


def median_ratio(table):
    target = "a median of 3× the faster peer, on the cases that a peer solves"
    solved = [row for row in table.values() if any(r.status == "ok" for label, r in row.items() if label != OURS)]
    if not solved:
        return Verdict(target)
    middle = statistics.median((ratio(row) or (0,))[0] for row in solved)
    return Verdict(target, f"{middle:.1f}× on {len(solved)} cases", middle >= 3)


def median_seconds(table):
    middle = statistics.median(row[OURS].seconds if row[OURS].status == "ok" else math.inf for row in table.values())
    return Verdict("a median under 0.2 s", f"{middle:.3f} s on {len(table)} cases", middle < 0.2)


def never_slower(table):
    target = "no slower than Sage's sum, where that answers"
    solved = [row for row in table.values() if any(r.status == "ok" for label, r in row.items() if label != OURS)]
    if not solved:
        return Verdict(target)
    ratios = [(ratio(row) or (0,))[0] for row in solved]
    measured = f"{min(ratios):.1f}× at least, {statistics.median(ratios):.1f}× in the median, on {len(solved)} cases"
    return Verdict(target, measured, min(ratios) >= 1)


def within_order_twelve(table):
    target, size = "the largest in the time of the release at order 12", max(table)
    result, old = table[size][OURS], TABLES.get("recurrences", {}).get(12, {}).get(RELEASE)
    if result.status != "ok" or old is None:
        return Verdict(target) if result.status == "ok" else Verdict(target, result.status, False)
    return Verdict(target, f"{result.seconds:.1f} s, against {old.seconds:.0f} s", result.seconds <= old.seconds)


def median_faster(target, factor, sizes):
    def verdict(table):
        ratios = [found[0] for size, row in table.items() if size in sizes and (found := ratio(row))]
        if not ratios:
            return Verdict(target)
        middle = statistics.median(ratios)
        return Verdict(target, f"{middle:.0f}×, and {min(ratios):.0f}× at least, on {len(ratios)}", middle >= factor)

    return verdict


def all_close(table):
    statuses = [row[OURS].status for row in table.values()]
    return Verdict("all close", f"{statuses.count('ok')} of {len(statuses)}", set(statuses) == {"ok"})


def quadratic(table):
    target, results = "time grows no faster than the answer's length squared", [row[OURS] for row in table.values()]
    if any(result.status != "ok" for result in results):
        return Verdict(target, "did not finish", False)
    first, last = results[0], results[-1]
    if first.length == last.length:
        return Verdict(target)
    exponent = math.log(last.seconds / first.seconds) / math.log(last.length / first.length)
    return Verdict(target, f"as its power {exponent:.1f}", exponent <= 2)


def no_slower_than_released(table):
    target = "at most 10% slower than the release"
    pairs = [(row[OURS], row[RELEASE]) for row in table.values() if RELEASE in row and row[RELEASE].status == "ok"]
    if not pairs:
        return Verdict(target)
    middle = statistics.median(ours.seconds / old.seconds for ours, old in pairs)
    total = sum(ours.seconds for ours, _ in pairs) / sum(old.seconds for _, old in pairs)
    measured = f"{middle:.2f} of its time in the median, {total:.2f} in total, on {len(pairs)} cases"
    return Verdict(target, measured, middle <= 1.1 and all(ours.status == "ok" for ours, _ in pairs))
