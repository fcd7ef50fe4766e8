"""The text of a file, in whichever encoding and with whichever line ends it was saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from sage_sigma import limits
from sage_sigma.errors import LimitError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_of(file: Path) -> str:
    with file.open("rb") as stream:
        data = stream.read(2 * limits.TEXT + 3)
    if len(data) > 2 * limits.TEXT + 2 or len(text := _decoded(data, file)) > limits.TEXT:
        raise LimitError(f"{file} is past the limit of {limits.TEXT} characters")
    if not text.strip("\ufeff \t\r\n"):
        raise ValueError(f"{file} is empty")
    if "\0" in text:
        raise ValueError(f"{file} is not a text file")
    return with_plain_ends(text).rstrip("\x1a")


def with_plain_ends(text: str) -> str:
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff"))


def _decoded(data: bytes, file: Path) -> str:
    """UTF-16 shows by its mark or by its zeros. What is not UTF-8 either is taken for Windows' Latin-1."""
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not wide and data[:200].count(0) > len(data[:200]) // 4:
        wide = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise ValueError(f"{file} is not a text file, or it is cut short") from None
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
