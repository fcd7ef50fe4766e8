"""What FORM writes while it runs: an echo of its program, statistics, and the expressions that it prints."""

from __future__ import annotations

import re

from sage_sigma.text.reading.source import Source, blanked

#: The first line, a line of statistics, or the last line.
_OF_A_LOG = re.compile(
    r"^(?:(?:T|Par)?FORM \d.* Run: |W?Time = +[\d.]+ sec | +[\d.]+ sec\b.* out of [\d.]+ sec)", re.MULTILINE
)
#: FORM breaks a line only after the name, or when it is full; and then no name or echo follows.
_GOES_ON, _MORE = r"(?: *|[^;\n]{25,})(?=\n)", r"(?! {4}\S)[^;=\n]*(?=[;\n]|\Z)"
#: The echo is indented by four spaces, a name that FORM prints by three, and code for other languages by six.
#: What the program writes itself is indented less. It may be any text.
_PRINTED = re.compile(
    r"^(?!W?Time = +[\d.]+ sec )"
    r"(?:(?P<code> {6})|(?P<own> {3})| {0,2})(?P<name>[A-Za-z]\w*(?:\([^()\n]*\))?|\[[^][;\n]+\]) ?="
    rf"(?(code)|(?(own)[^;]*|(?:{_GOES_ON}(?:\n{_MORE})*|[^;\n]*))(?P<end>;?))",
    re.MULTILINE,
)
_DEFINED = re.compile(r"^(l|local|g|global|id|identify|fill)[ ,]+[\w[]", re.MULTILINE | re.IGNORECASE)
_ABORTED = re.compile(r"^Program terminating", re.MULTILINE)


def is_log(text: str) -> bool:
    return bool(_OF_A_LOG.search(text))


def _is_message(printed: re.Match[str]) -> bool:
    """As opposed to an expression, be it one that the end of the log cuts off."""
    is_last = printed.end() >= len(printed.string) - 1
    return not (printed["code"] or printed["own"] or printed["end"] or is_last)


def printed_in(log: str, file: str) -> str | None:
    """The log with all but its printed expressions blanked; ``None`` for a program with lines of a log in it."""
    source = Source(log.encode("ascii", "replace").decode(), file)
    matches, pieces, done = list(_PRINTED.finditer(log)), [], 0
    found = [x for x in matches if not _is_message(x)]
    if all(printed["code"] for printed in found):
        if _DEFINED.search(log):
            return None
        source.fail(0, "this log prints no expression in FORM's own format; use Print, or read the program itself")
    if message := next(filter(_is_message, matches), None):
        source.warn(message.start("name"), "lines like this are left out, since no semicolon ends them")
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
