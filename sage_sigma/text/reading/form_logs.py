"""What FORM writes while it runs: an echo of its program, statistics, and the expressions that it prints."""

from __future__ import annotations

import re

from sage_sigma.text.reading.source import Source, blanked

#: The first line, a line of statistics, or the last line.
_OF_A_LOG = re.compile(
    r"^(?:(?:T|Par)?FORM \d.* Run: |W?Time = +[\d.]+ sec | +[\d.]+ sec\b.* out of [\d.]+ sec)", re.MULTILINE
)
#: A printed name is indented by three spaces, and the echo by four.
_PRINTED = re.compile(r"^   (?:[A-Za-z]\w*|\[[^][;\n]+\]) =[^;]*(?P<end>;?)", re.MULTILINE)


def is_log(text: str) -> bool:
    return bool(_OF_A_LOG.search(text))


def printed_in(log: str, file: str) -> str:
    """The log with all but its printed expressions blanked."""
    pieces, done = [], 0
    for printed in _PRINTED.finditer(log):
        if not printed["end"]:
            Source(log, file).fail(printed.start() + 3, "the log ends inside this expression")
        pieces += [blanked(log[done : printed.start()]), printed[0]]
        done = printed.end()
    if not pieces:
        Source(log, file).fail(0, "this is a log of FORM in which no expression is printed")
    return "".join([*pieces, blanked(log[done:])])
