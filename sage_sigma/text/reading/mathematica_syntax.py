"""Mathematica's syntax: its comments, where its statements end, and the grammar of its formulas, lists and rules."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from lark import Lark, Tree

from sage_sigma.text.reading.grammars import check_brackets, parsed, parser_of
from sage_sigma.text.reading.source import Source, blanked
from sage_sigma.text.reading.statements import Statement, joined_words, mark_index, trimmed

_GRAMMAR = r"""
?start: piped
?piped: replaced | piped PIPE NAME
?replaced: rule | replaced REPLACE rule
?rule: relation | relation ARROW rule -> arrow
?relation: sum (COMPARISON sum)?
?sum: product (SIGN product)*
?product: signed (TIMES signed | power)*
?signed: power | SIGN signed
?power: postfix (RAISED signed)?
?postfix: atom | postfix BANG
?atom: NUMBER | NAME
    | PATTERN -> pattern
    | NAME "[" items "]" -> call
    | OPEN piped ")" -> group
    | BRACE items "}" -> list
items: (piped ("," piped)*)?

NUMBER: /([0-9]+(\.[0-9]*)?|\.[0-9]+)(``?[0-9.]*)?(\*\^[+-]?[0-9]+)?/
PATTERN.1: /[A-Za-z][A-Za-z0-9]*_(?!_)([A-Z][a-z]+)?/
NAME: /([^\W\d_]|\$|\\\[[A-Za-z]+\])([^\W_]|[$`]|\\\[[A-Za-z]+\])*/
PIPE.1: "//"
REPLACE.2: /\/\/?\.(?![0-9])/
ARROW.1: /->|:>/
COMPARISON.1: /[=!<>]=|[<>]/
RAISED: "^"
BANG: /!!?/
SIGN: /[-+]/
TIMES: /[*\/]/
OPEN: "("
BRACE: "{"
%ignore /\s+|\\(?=\s|\Z)/
"""
_ADVICE = {
    **dict.fromkeys("#&@;:", "nothing is run, so only formulas, lists and rules can stand here"),
    "=": "a ; or the end of a line is missing before this definition",
    '"': "a string cannot stand in a formula",
}
_COMMENT_OR_STRING = re.compile(r'\(\*|\*\)|"')
_REST_OF_STRING = re.compile(r'(?:[^"\\]|\\.)*+"', re.DOTALL)
_BREAK = re.compile(r"[][(){};\n]")
_NEXT = re.compile(r"\s*(.?)")
_DEFINITION = re.compile(r"(?P<left>[^=]*?)(?<![<>!]):?=(?!=)")
_OTHER_FILE = re.compile(r"<<|(Get|Needs|Import)\s*\[")
#: The commands that change no value, and the messages of a package.
_IDLE = re.compile(
    r"(BeginPackage|Begin|End|EndPackage|Print|Off|On|SetDirectory|SetAttributes|Protect|Unprotect|Export|Put|Save)"
    r"\s*\[|[\w$`]+::"
)
_PROGRAM = re.compile(
    r'\b(Module|Block|With|Function|Do|For|While)\s*\[|[#&@";]|_[:.?_]|\]\[|\[\[|/:|::|[-+*/]=|=\s*\.$'
)
_ASSIGNED = re.compile(r"([A-Za-z$][A-Za-z0-9$]*)\s*[-+*/:]?=(?!=)")
_WITH_PATTERNS = re.compile(r"(?P<call>(?P<name>[A-Za-z][A-Za-z0-9]*)\[[^][_]*+_[^][]*+\])\s*:?=(?!=)")
_CLEAR = re.compile(r"(Clear|ClearAll|Remove)\s*\[")
#: The second left side in ``f[n_] := f[n] = ...``, by which Mathematica remembers values.
_MEMO = re.compile(r"\s*\w+\[[^][=]*\]\s*=(?!=)")
_NAMED_SIGNS = {"Times": "*", "Minus": "-", "Divide": "/", "Rule": "->", "Equal": "==", "InvisibleTimes": "*"}
_NAMED_SIGNS |= {"LessEqual": "<=", "GreaterEqual": ">=", "NotEqual": "!=", "ImaginaryI": " I", "ExponentialE": " E"}
_NAMED_SIGN = re.compile(rf"\\\[({'|'.join(_NAMED_SIGNS)})\]")


@cache
def _parser() -> Lark:
    return parser_of(_GRAMMAR)


def source_of(text: str, file: str | None) -> Source:
    """Comments nest. They are blanked, and so is what stands between quotes."""
    pieces, done, position, opened = [], 0, 0, list[int]()
    while mark := _COMMENT_OR_STRING.search(text, position):
        position, hidden = mark.end(), None
        if mark[0] == "(*":
            opened.append(mark.start())
        elif mark[0] == "*)" and opened:
            start = opened.pop()
            hidden = None if opened else (start, position)
        elif mark[0] == '"' and not opened:
            if not (rest := _REST_OF_STRING.match(text, position)):
                _plain(text, file).fail(mark.start(), "this string is never closed")
            hidden, position = (position, rest.end() - 1), rest.end()
        if hidden:
            pieces += [text[done : hidden[0]], blanked(text[slice(*hidden)])]
            done = hidden[1]
    if opened:
        _plain(text, file).fail(opened[0], "this comment is never closed")
    plain = _NAMED_SIGN.sub(lambda match: _NAMED_SIGNS[match[1]].ljust(len(match[0])), "".join([*pieces, text[done:]]))
    return Source(joined_words(plain), file)


def _plain(text: str, file: str | None) -> Source:
    return Source(text.encode("ascii", "replace").decode(), file)


def _spans(source: Source, is_file: bool) -> Iterator[range]:
    """Outside all brackets a statement ends at a semicolon, and in a file with a line that completes it."""
    text, start, depth, line = source.text, 0, 0, 0
    #: The last two characters of the statement so far.
    last = ""
    for mark in _BREAK.finditer(text):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if mark[0] == "\n":
            last, line = text[max(line, start) : mark.start()].rstrip()[-2:] or last, mark.end()
        is_complete = bool(last) and last[-1] not in "+-*/^=,>\\" and last not in ("/.", "/;")
        ends_line = is_file and mark[0] == "\n" and not depth and is_complete
        is_semicolon = mark[0] == ";" and text[mark.start() - 1 : mark.start()] != "/"
        if depth or not (ends_line or is_semicolon) or (ends_line and _goes_on(source, mark.end())):
            last = "" if ends_line else last
            continue
        yield trimmed(text, start, mark.start())
        start, last = mark.end(), ""
    yield trimmed(text, start, len(text))


def _goes_on(source: Source, position: int) -> bool:
    following = _NEXT.match(source.text, position)
    assert following is not None
    if following[1] in ("+", "-"):
        remark = "this line is read as part of the one before, where Mathematica would start anew; brackets say which"
        source.warn(following.start(1), remark)
    return following[1] in ("+", "-", "*", "/", "^", "=")


def _tree(source: Source, span: range) -> Any:
    tree = parsed(_parser(), source, span, _ADVICE)
    for call in tree.find_data("call") if isinstance(tree, Tree) else ():
        name, items = call.children
        for i, own in enumerate(items.children if name in ("Sum", "Product") else ()):
            if i and isinstance(own, Tree) and own.data == "list" and (span_items := own.children[1].children):
                mark_index(span_items[0], [items.children[0], *items.children[i + 1 :]])
    return tree


def _is_program(statement: str, right: str) -> bool:
    """Whether it has more than formulas, lists and rules for symbols. A pattern may stand only on the left."""
    return bool(_PROGRAM.search(statement) or re.search(r"_|(?<![=<>!])=(?!=)", right))


def _forgetting(source: Source, start: int, span: range) -> Statement:
    return Statement(start, None, _tree(source, span), source.text[span.start : span.stop])


def _told_apart_by_heads(text: str, span: range, heads: dict[str, dict[str, str]]) -> range | None:
    """The name in ``f[n_] := ...`` after ``f[n_Integer] := ...``. ``heads`` has the earlier left sides, by name."""
    if not (left := _WITH_PATTERNS.match(text, span.start, span.stop)):
        return None
    with_heads = re.sub(r"\s|[A-Za-z][A-Za-z0-9]*(?=_)", "", left["call"])
    first = heads.setdefault(left["name"], {}).setdefault(re.sub(r"_\w*", "_", with_heads), with_heads)
    return None if first == with_heads else range(*left.span("name"))


def statements(source: Source, is_file: bool) -> Iterator[Statement]:
    text, heads = source.text, dict[str, dict[str, str]]()
    check_brackets(source)
    for span in filter(None, _spans(source, is_file)):
        if _OTHER_FILE.match(text, span.start, span.stop):
            source.warn(span.start, "this is left out, since no other file is read")
        elif is_file and (clear := _CLEAR.match(text, span.start, span.stop)):
            for cleared in re.compile(r"[A-Za-z][A-Za-z0-9]*").finditer(text, clear.end(), span.stop):
                heads.pop(cleared[0], None)
                yield _forgetting(source, span.start, range(*cleared.span()))
        elif name := _told_apart_by_heads(text, span, heads):
            source.warn(span.start, "this function is left out, since only the heads of patterns tell its cases apart")
            yield _forgetting(source, span.start, name)
        elif not _IDLE.match(text, span.start, span.stop):
            yield from _statement(source, span, is_file)


def _statement(source: Source, span: range, is_file: bool) -> Iterator[Statement]:
    text, definition = source.text, _DEFINITION.match(source.text, span.start, span.stop)
    is_delayed = bool(definition and definition[0].endswith(":="))
    memo = _MEMO.match(text, definition.end(), span.stop) if definition and is_delayed else None
    right = range(last.end(), span.stop) if (last := memo or definition) else span
    is_inside = bool(definition and definition[0].count("[") > definition[0].count("]"))
    if is_file and (is_inside or _is_program(text[span.start : span.stop], text[right.start : right.stop])):
        source.warn(span.start, "this is left out, since it is a program and nothing is run")
        if name := _ASSIGNED.match(text, span.start):
            yield _forgetting(source, span.start, range(*name.span(1)))
    elif definition:
        left, written = _tree(source, range(*definition.span("left"))), definition["left"].strip()
        yield Statement(span.start, _tree(source, right), left, written, is_delayed=is_delayed)
    else:
        yield Statement(span.start, _tree(source, span))
