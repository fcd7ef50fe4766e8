"""FORM's syntax: its comments, the statements that define something, and the grammar of its expressions."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from lark import Lark, Tree

from sage_sigma.errors import UnsupportedExpressionError
from sage_sigma.text.reading.form_logs import is_log, printed_in
from sage_sigma.text.reading.grammars import check_brackets, parsed, parser_of
from sage_sigma.text.reading.source import Source, blanked
from sage_sigma.text.reading.statements import Statement, joined_words, mark_index, trimmed

_GRAMMAR = r"""
?start: sum
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: power | SIGN signed
?power: atom (RAISED exponent)?
?exponent: atom | SIGN atom -> signed
?atom: NUMBER | NAME
    | PATTERN -> pattern
    | NAME "(" items ")" -> call
    | OPEN sum ")" -> group
items: (sum ("," sum)*)?

NUMBER: /[0-9]+(\.[0-9]*([eE][+-]?[0-9]+)?)?/
PATTERN.1: /[A-Za-z][A-Za-z0-9]*\?/
NAME: /[A-Za-z][A-Za-z0-9]*_?|\[[^][;\n]+\]/
RAISED.1: /\^|\*\*/
SIGN: /[-+]/
TIMES: /[*\/]/
OPEN: "("
%ignore /\s+|\\(?=\s|\Z)/
"""
_ADVICE = {
    "`": "the variables of the preprocessor are not read; put in their values",
    "$": "dollar variables are not read",
    ".": "dot products and the operator ... are not read",
    "=": "a ; may be missing before this statement",
}
_COMMENT = re.compile(r'^\*.*|(?<=;)[ \t]*\*.*|"[^"\n]*"', re.MULTILINE)
_HEADER = re.compile(r"(?:\*.*\n|[ \t]*\n)*+")
#: An instruction ends with its line, and a statement at a semicolon.
_PIECE = re.compile(r"(?P<instruction>(?:#|\.(?=[A-Za-z]))[^\n]*)|[^;\s][^;]*")
_DEFINITION = re.compile(
    r"(?:(?:repeat\s+)?(?P<word>l(?:oc(?:al)?)?|g(?:lobal)?|fill|id(?:entify|new|old)?|al(?:so)?)"
    r"(?:[\s,]+|(?=\[))(?=[^\s,=(]))?(?P<left>(?:\[[^]]*\]|[^=[])*+)=",
    re.IGNORECASE,
)
#: A word on its own, or before another one, is a keyword; and so are these.
_COMMAND = re.compile(r"[a-z]+(\s*$|\s*,|\s+[\w[])|(multiply|print)\b|a?b(rackets?)?\+[\w\s,]+$|\$", re.IGNORECASE)
#: The statements and instructions that change no value. A bracket in a declaration would.
_IDLE = re.compile(
    r"(s|sy|sym|symbols?|c|cf|cfun|cfunctions?|commuting|i|index|indices|v|vectors?|auto|autodeclare)"
    r"[\s,](?:\[[^]]*\]|[^([])*+$"
    r"|(set|c?table|dimension|print|format|on|off|a?b|(anti)?brackets?|keep|collect|polyfun|polyratfun|factorize"
    r"|repeat|endrepeat|drop|moduleoption)\b"
    r"|\.(sort|store|global|clear)\b|#\s*([-+:]|((end)?procedure|(un)?define|message|write|printtimes)\b)",
    re.IGNORECASE,
)
#: What these act on cannot be told without running the file.
_CONTROL = re.compile(r"#?\s*(if|ifn?def|do|while|switch|goto|n?skip|hide|argument|inexpression)\b", re.IGNORECASE)
_PROCEDURE = re.compile(r"#[ \t]*procedure[ \t]+(?P<name>\w+).*?(#[ \t]*endprocedure|\Z)", re.IGNORECASE | re.DOTALL)
_CALL = re.compile(r"#[ \t]*call[ \t]+([^\s(;]+)", re.IGNORECASE)


@cache
def _parser() -> Lark:
    return parser_of(_GRAMMAR)


def source_of(text: str, file: str | None) -> Source:
    """In a formula on its own, a line that starts with ``*`` goes on with a product."""
    if file and is_log(text) and (printed := printed_in(text, file)):
        return Source(joined_words(printed), file)
    header = _HEADER.match(text)
    end = header.end() if header and ";" not in text else len(text)
    return Source(joined_words(_COMMENT.sub(lambda match: blanked(match[0]), text[:end]) + text[end:]), file)


def _tree(source: Source, span: range) -> Any:
    check_brackets(source, span)
    tree = parsed(_parser(), source, span, _ADVICE)
    for call in tree.find_data("call") if isinstance(tree, Tree) else ():
        name, items = call.children
        if name in ("sum_", "prod") and len(items.children) == 4:
            mark_index(items.children[0], items.children[3:])
    return tree


def _without_idle_procedures(source: Source) -> str:
    """A procedure that is never called defines nothing, unless the file is no more than a library of them."""
    text = source.text
    called = set(_CALL.findall(text))
    # A name that the preprocessor puts together may be that of any procedure.
    if "=" not in _PROCEDURE.sub("", text) or not all(map(str.isidentifier, called)):
        return text

    def kept(procedure: re.Match[str]) -> str:
        if procedure["name"] in called:
            return procedure[0]
        source.warn(procedure.start("name"), "this procedure is left out, since it is never called")
        return blanked(procedure[0])

    return _PROCEDURE.sub(kept, text)


def statements(source: Source, is_file: bool) -> list[Statement]:
    """Outside a file, what could be a declaration is an expression."""
    text, found, module, has_expressions = _without_idle_procedures(source), list[Statement](), 0, False
    for piece in _PIECE.finditer(text):
        span, instruction = trimmed(text, *piece.span()), (piece["instruction"] or "").lower()
        if instruction.startswith(".end"):
            break
        if instruction.startswith(".") and has_expressions:
            # These rules have done their work on the expressions of their module.
            for x in found[module:]:
                x.expiry = span.start if x.is_rule else x.expiry
            module = len(found)
        definition = None if instruction else _DEFINITION.match(text, span.start, span.stop)
        word = (definition and definition["word"] or "").lower()
        if (is_file or instruction) and _CONTROL.match(text, span.start, span.stop):
            cause = "nothing in a file is run, so it cannot have conditions or loops"
            source.fail(span.start, cause, UnsupportedExpressionError)
        if instruction or (is_file and not word and _COMMAND.match(text, span.start, span.stop)):
            if not _IDLE.match(text, span.start, span.stop):
                source.warn(span.start, "this is left out, since nothing is run and no other file is read")
        elif not definition:
            found.append(Statement(span.start, _tree(source, span)))
        elif statement := _definition(source, definition, span, is_rule=word[:1] in ("i", "a", "f")):
            statement.time = found[-1].time if found and word in ("al", "also", "idold") else statement.time
            has_expressions |= not statement.is_rule
            found.append(statement)
    return found


def _definition(source: Source, match: re.Match[str], span: range, is_rule: bool) -> Statement | None:
    written = match["left"].strip()
    if is_rule and re.search(r"\?[\w{!$]|^\w+[\s,]+\w", written):
        source.warn(span.start, "this rule is left out, since it has options or sets of arguments")
        return None
    right = _tree(source, range(match.end(), span.stop))
    return Statement(span.start, right, _tree(source, trimmed(source.text, *match.span("left"))), written, is_rule)
