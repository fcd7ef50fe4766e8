"""What FORM writes while it runs: an echo of its program, statistics, and the expressions that it prints."""

from __future__ import annotations

import re

from sage_sigma.text.reading.source import Source, blanked

#: The first line, a line of statistics, or the last line.
_OF_A_LOG = re.compile(
    r"^(?:(?:T|Par)?FORM \d.* Run: |W?Time = +[\d.]+ sec | +[\d.]+ sec\b.* out of [\d.]+ sec)", re.MULTILINE
)
#: The echo is indented by four spaces, and a printed name by fewer. Code for other languages is indented by six.
_PRINTED = re.compile(
    r"^(?!W?Time = +[\d.]+ sec )"
    r"(?P<code> {6})?(?(code)| {0,3})(?P<name>[A-Za-z]\w*(?:\([^()\n]*\))?|\[[^][;\n]+\]) ?="
    r"(?(code)|[^;]*(?P<end>;?))",
    re.MULTILINE,
)
_ABORTED = re.compile(r"^Program terminating", re.MULTILINE)


def is_log(text: str) -> bool:
    return bool(_OF_A_LOG.search(text))


def printed_in(log: str, file: str) -> str | None:
    """The log with all but its printed expressions blanked; ``None`` if it has none."""
    found, pieces, done = list(_PRINTED.finditer(log)), [], 0
    if all(printed["code"] for printed in found):
        return None
    source = Source(log.encode("ascii", "replace").decode(), file)
    if code := next((printed for printed in found if printed["code"]), None):
        source.warn(code.start("name"), "what is printed as code, for Fortran or optimized, is left out")
    if aborted := _ABORTED.search(log):
        source.warn(aborted.start(), "this run failed, so what it printed may not be final")
    for printed in (x for x in found if not x["code"]):
        if not printed["end"]:
            source.fail(printed.start("name"), "the log ends inside this expression")
        pieces += [blanked(log[done : printed.start()]), printed[0]]
        done = printed.end()
    return "".join([*pieces, blanked(log[done:])])
