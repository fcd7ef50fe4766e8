"""Text as it was typed or pasted, its plain spelling, and errors that show a place in it."""

from __future__ import annotations

import re
import unicodedata
import warnings
from typing import NoReturn

from sage_sigma import limits

#: How many characters an error shows on each side of its place.
_CONTEXT = 24
_MOST_WARNINGS = 20
_SPELLINGS = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\u2796", "-"),
    **dict.fromkeys("\u00b7\u22c5\u00d7\u2217\u2219\u2022\u2062\u2715\u2a2f", "*"),
    **dict.fromkeys("\u00f7\u2215\u2044", "/"),
    **dict.fromkeys("\u2264\u2a7d", "<="),
    **dict.fromkeys("\u2265\u2a7e", ">="),
    **dict.fromkeys("\u230b\u2309", ")"),
    "\u2260": "!=",
    "\u02c6": "^",
    "\u221e": " oo ",
    "\u03c0": " pi ",
    "\u2147": " e ",
    "\u2148": " I ",
    "\u230a": " floor(",
    "\u2308": " ceil(",
}


def _kind(character: str) -> str:
    """How Unicode derives a character from plain ones, such as ``<super>``."""
    return unicodedata.decomposition(character).partition(" ")[0]


def _plain(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if unicodedata.category(character) == "Cf":
        return ""
    return (
        " " if character.isspace() else "".join(_SPELLINGS.get(c, c) for c in unicodedata.normalize("NFKC", character))
    )


def blanked(text: str) -> str:
    """Spaces in the place of a comment, so that lines and columns stay."""
    return re.sub(r"[^\n]", " ", text)


class Source:
    """``text`` is what a grammar reads. Positions are in it, and errors show them in what was ``given``."""

    def __init__(self, given: str, file: str | None = None) -> None:
        limits.require(len(given), limits.TEXT, "the length of the text")
        self.given = self.text = given
        self.file, self._warnings = file, 0
        #: For each character of ``text``, the one that it came from.
        self._origins: list[int] | None = None
        if not given.isascii():
            parts = [self._respelled(i) for i in range(len(given))]
            self.text, self._origins = "".join(parts), [i for i, part in enumerate(parts) for _ in part]

    def _respelled(self, i: int) -> str:
        character = self.given[i]
        if character.isascii():
            return character
        before, after = self.given[i - 1 : i] or " ", self.given[i + 1 : i + 2] or " "
        kind, plain = _kind(character), _plain(character)
        if kind == "<super>":
            if after == "!" and self.given[i + 2 : i + 3] != "=":
                self.fail(i + 1, "write the factorial of a power with brackets, as (k^2)!")
            return "^(" * (_kind(before) != kind) + plain + ")" * (_kind(after) != kind)
        if kind == "<sub>":
            if not plain.isalnum():
                self.fail(i, "write a sequence as a function, such as a(k + 1)")
            return "_" * (_kind(before) != kind) + plain
        if kind == "<fraction>":
            if self.given[max(i - _CONTEXT, 0) : i].rstrip()[-1:].isdigit():
                self.fail(i, "write a mixed number with a +")
            if before.isalpha() or before == ")":
                self.fail(i, "a * or a ^ is missing before this fraction")
            return f"({plain})"
        return plain

    def place(self, position: int) -> str:
        """The text around a position, with a mark there."""
        if self._origins is not None:
            position = self._origins[position] if position < len(self._origins) else len(self.given)
        given, start = self.given, max(position - _CONTEXT, 0)
        before = "..." * (start > 0) + given[start:position]
        after = given[position : position + _CONTEXT] + "..." * (position + _CONTEXT < len(given))
        shown = re.sub(r"\s", " ", f"{before}<here>{after}")
        line = f"line {given.count(chr(10), 0, position) + 1}, " * ("\n" in given or bool(self.file))
        file = f"in {self.file}, " * bool(self.file)
        return f"{shown!r}, {file}at {line}column {position - given.rfind(chr(10), 0, position)}"

    def warn(self, position: int, remark: str) -> None:
        """Each costs a pass over the text, so only the first few are given."""
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS:
            more = "; no more warnings follow" * (self._warnings == _MOST_WARNINGS)
            warnings.warn(f"{self.place(position)}: {remark}{more}", stacklevel=2)

    def fail(self, position: int, cause: str, error: type[Exception] = ValueError) -> NoReturn:
        raise error(f"cannot read {self.place(position)}: {cause}") from None
