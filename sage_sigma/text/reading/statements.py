"""The statements of a file, as parse trees, and which of its definitions a name stands for at each."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

from lark import Token

_BROKEN_WORD = re.compile(r"(?<![\w.`])[\w.`]++(?:\\[ \t]*\n[ \t]*[\w.`]++)+")


@dataclass(eq=False)
class Statement:
    """``left = right``, or an expression on its own, from ``start`` in the text."""

    start: int
    #: ``None`` for a program, after which the name has no known value.
    right: Any
    left: Any = None
    #: The left side as it was written.
    text: str = ""
    #: FORM's ``id`` acts on the expressions before it too.
    is_rule: bool = False
    #: Mathematica's ``:=`` takes the definitions as they are where it is used.
    is_delayed: bool = False
    #: Its place in the order of the file, which rules that act at once share; and where later statements stop using it.
    time: float = -1
    expiry: float = math.inf

    def __post_init__(self) -> None:
        self.time = self.start if self.time < 0 else self.time


class Scope:
    """The statements that define each key, in the order of the file."""

    def __init__(self) -> None:
        self._all: dict[Hashable, list[Statement]] = {}
        self._rules: dict[Hashable, list[Statement]] = {}

    def add(self, key: Hashable, statement: Statement) -> None:
        self._all.setdefault(key, []).append(statement)
        if statement.is_rule:
            self._rules.setdefault(key, []).append(statement)

    def before(self, key: Hashable, time: float) -> Statement | None:
        own = self._all.get(key, [])
        i = bisect_left(own, time, key=_time)
        return own[i - 1] if i and time <= own[i - 1].expiry else None

    def next_rule(self, key: Hashable, time: float) -> Statement | None:
        own = self._rules.get(key, [])
        i = bisect_right(own, time, key=_time)
        return own[i] if i < len(own) else None


def _time(statement: Statement) -> float:
    return statement.time


def mark_index(index: Any, scope: Iterable[Any]) -> None:
    """Make the name ``index`` a bound variable in these trees, so that no definition replaces it."""
    if isinstance(index, Token) and index.type != "NUMBER":
        for tree in (index, *scope):
            for token in [tree] if isinstance(tree, Token) else tree.scan_values(lambda x: str(x) == str(index)):
                token.type = "VARIABLE" if str(token) == str(index) else token.type


def joined_words(text: str) -> str:
    """A number or a name that a backslash breaks is put together, and the breaks move to its end."""

    def joined(match: re.Match[str]) -> str:
        *lines, last = match[0].split("\n")
        return re.sub(r"[\\\s]", "", match[0]) + "\\\n" * len(lines) + " " * len(last)

    return _BROKEN_WORD.sub(joined, text) if "\\" in text else text


def trimmed(text: str, start: int, stop: int) -> range:
    """A span without the white space at its ends."""
    part = text[start:stop]
    return range(start + len(part) - len(part.lstrip()), start + len(part.rstrip()))
