"""Run the benchmarks beside whichever peers are installed, check every answer, and judge the targets."""

import argparse
import os
import sys

from benchmarks import problems, report
from benchmarks.families import FAMILIES, MEMORY_LIMIT
from benchmarks.measuring import System
from benchmarks.targets import TABLES, Verdict

#: Calls shorter than this many seconds are repeated, each in a fresh process, and the median counts.
_SHORT = 0.5
_EVERYDAY_LIMIT = 5


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", help=f"any of {', '.join(FAMILIES)}; by default all")
    parser.add_argument("--quick", action="store_true", help="only the smallest sizes, once each")
    parser.add_argument("--no-peers", action="store_true", help="leave out the other systems")
    parser.add_argument("--limit", type=float, default=30, help="CPU seconds for one call (default: %(default)s)")
    parser.add_argument("--repeat", type=int, default=3, help="runs of a short call (default: %(default)s)")
    parser.add_argument("--plot", metavar="FILE", help="draw time against size, as PNG or SVG")
    parser.add_argument("--data", metavar="FOLDER", help="with n4/ADN5LO.m and recurrences/; else those are left out")
    parser.add_argument("--summer", metavar="FILE", help="summer.h, for FORM to be among the peers")
    options = parser.parse_args()
    os.environ.update({name: x for name, x in ((problems.DATA, options.data), (problems.SUMMER, options.summer)) if x})
    if unknown := set(options.families) - set(FAMILIES):
        parser.error(f"no such family: {', '.join(sorted(unknown))}")
    return options


def _run(family, systems, options):
    cases = family.parameter == "case"
    limit = min(options.limit, _EVERYDAY_LIMIT) if cases else options.limit * family.patience
    table, given_up = {}, {}
    for size in family.sizes[: family.quick if options.quick else None]:
        row = table[size] = {}
        for label, module, settings, largest in family.entrants:
            if (options.no_peers and "peers" in module) or (largest and size > largest):
                continue
            if module not in systems:
                systems[module] = System(module)
            if not systems[module]:
                continue
            if label in given_up:
                row[label] = given_up[label]
                continue
            results = [systems[module].measure(family.function, size, settings, limit)]
            if results[0].status == "ok" and results[0].seconds < _SHORT and not options.quick:
                results += [
                    systems[module].measure(family.function, size, settings, limit) for _ in range(1, options.repeat)
                ]
            failed = [result for result in results if result.status != "ok"]
            row[label] = (
                failed[0] if failed else sorted(results, key=lambda r: getattr(r, family.clock))[len(results) // 2]
            )
            if row[label].status == "over" and not cases and not isinstance(size, str):
                given_up[label] = row[label]
            if row[label].note:
                print(f"{label} at {size}: {row[label].note}", file=sys.stderr)
    return table


def main():
    options = _arguments()
    systems, tables, verdicts, own = {}, TABLES, [], []
    try:
        for name in options.families or FAMILIES:
            family = FAMILIES[name]
            if family.needs_data and not options.data:
                print(f"{family.title}: left out, since --data is not given\n")
                continue
            table = tables[name] = _run(family, systems, options)
            print(f"{family.title}\n\n{report.family_table(family, table)}\n", flush=True)
            verdicts += [(family.title, target(table)) for target in family.targets]
            own += [row[e.label] for row in table.values() for e in family.entrants if "peers" not in e.module]
    finally:
        for system in systems.values():
            system.close()
    peak, faults = max((r.megabytes for r in own), default=0), sum(r.status not in ("ok", "over") for r in own)
    verdicts.append(("All", Verdict("peak memory under 2 GB", f"{peak:.0f} MB", peak < MEMORY_LIMIT)))
    verdicts.append(("All", Verdict("every answer right", f"{faults} failed of {len(own)}", not faults)))
    words = {True: "met", False: "MISSED", None: "undecided"}
    rows = [[title, v.target, v.measured, words[v.met]] for title, v in verdicts]
    print(report.simple_table([["Family", "Target", "Measured", "Verdict"], *rows]))
    if missing := [module.rpartition(".")[2] for module, system in systems.items() if not system]:
        print(f"\nPeers that are not installed: {', '.join(missing)}")
    if options.plot:
        report.plot(tables, options.plot)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
