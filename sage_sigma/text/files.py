"""Reading a text or a file in any of the three syntaxes."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sage.symbolic.expression import Expression

from sage_sigma import limits
from sage_sigma.text import names
from sage_sigma.text.decoding import text_of, with_plain_ends
from sage_sigma.text.inputs import from_string, variable
from sage_sigma.text.reading.form_logs import is_log

if TYPE_CHECKING:
    from sage_sigma.text.reading.definitions import Definitions

_SYNTAXES = ("sage", "mathematica", "form")
_SUFFIXES = {
    **dict.fromkeys((".m", ".wl", ".wls", ".mma"), "mathematica"),
    **dict.fromkeys((".h", ".frm", ".form", ".prc"), "form"),
}
#: Each of these is an error in Sage's syntax, or a sequence that nobody would name so.
_OF_MATHEMATICA = re.compile(
    r"\(\*|\\\[[A-Z]|\bS\[\s*-?[1-9]\d*\s*,|\bS\[\s*-\d|\b(Sum|Product|Binomial|Pochhammer|HarmonicNumber|Zeta|Gamma"
    r"|PolyGamma|PolyLog|Log|Sqrt|Exp|Sin|Cos|Factorial2?|Fibonacci|Floor|UnitStep|KroneckerDelta|Piecewise|HPL"
    r"|QBinomial|QPochhammer)\["
)
_OF_FORM = re.compile(r"\b[SH]\(\s*R\s*\(|\b(sign|thetap?|deltap?|fac|invfac|binom|sum|ln)_\(")
#: These are FORM's only in a text that has no other functions.
_SUMMERS = {"den", "invfac", "bino"}
_OTHERS_OF_SUMMER = {"sign", "theta", "delta", "fac"}
_FORM_STATEMENT = re.compile(
    r"^[ \t]*(#[-\w]|\.(sort|end)|(L|Local|G|Global|id|Fill)[ \t]+[\w\[][^=\n]*=)", re.I | re.M
)


def read_expression(text: str, syntax: str | None = None, *, argument: Any = None) -> Expression:
    r"""
    The expression or relation that ``text`` spells. Nothing in it is run, and its sums stay held.

    INPUT:

    - ``syntax`` -- ``'sage'``, ``'mathematica'`` or ``'form'``. By default it is Sage's, unless the text has a sure
      sign of another, such as ``Binomial[`` or ``S(R(``. Sage's takes in the usual names of SymPy, Maxima and Maple,
      and the characters of text that is pasted from a page.
    - ``argument`` -- the symbol at which a harmonic sum such as ``S[1, -2]`` is meant; by default ``n``

    An error shows the place.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: read_expression('sum(harmonic(k)/k^2, k = 1..n)')
        sum(harmonic_number(k)/k^2, k, 1, n)
        sage: read_expression('z3*S(R(1,-2),N)'), read_expression('2 S[1, -2]', argument='j')
        (harmonic_sum(1, -2, N)*zeta(3), 2*harmonic_sum(1, -2, j))
        sage: read_expression('1 + binomal(n, k)')
        Traceback (most recent call last):
        ...
        ValueError: cannot read '1 + <here>binomal(n, k)', at column 5: there is no function binomal;
        did you mean binomial... For a sequence of your own, call function('binomal') first
    """
    require_syntax("sage" if syntax is None else syntax)
    if not isinstance(text, str):
        raise TypeError(f"expected a string, not {text!r:.60}")
    limits.require(len(text), limits.TEXT, "the length of the text")
    if (syntax := syntax or _marked(text) or "sage") == "sage":
        return from_string(text, (), ())
    read = _read(with_plain_ends(text), syntax, argument, None)
    if not read.statements:
        read.source.fail(len(read.source.text), "there is no formula")
    if stray := [x for x in read.statements[:-1] if x.left is None]:
        read.source.fail(stray[0].start, "this formula is followed by another; read_definitions reads several")
    return [read.value(x) for x in read.statements][-1]


def read_definitions(path: Any, syntax: str | None = None, *, argument: Any = None) -> dict[str, Expression]:
    r"""
    What a file in FORM's or Mathematica's syntax defines: a dictionary from its names to Sage expressions.

    Nothing in the file is run, and no other file is read. An expression that has no name gets that of the file. The
    ``syntax`` is told from the file unless it is given, and ``argument`` is as for :func:`read_expression`.

    EXAMPLES::

        sage: from sage_sigma import *
        sage: path = tmp_filename(ext='.h')
        sage: with open(path, 'w') as file:
        ....:     _ = file.write('L eta = den(N)*den(N + 1); L g = 4*S(R(1),N) - 3 - 2*eta;')
        sage: found = read_definitions(path)
        sage: list(found), evaluate(found['g'], N=2)
        (['eta', 'g'], 8/3)
    """
    if syntax is not None:
        require_syntax(syntax)
    if syntax == "sage":
        raise ValueError("a file of definitions is in the syntax 'mathematica' or 'form'")
    file = Path(os.fsdecode(path)).expanduser()
    text = text_of(file)
    read = _read(text, syntax or _syntax_of_file(text, file), argument, str(file))
    found, taken = dict[str, Expression](), set(map(read.name, read.statements))
    candidates = itertools.chain([file.stem], (f"{file.stem}_{i}" for i in itertools.count(2)))
    spare = (name for name in candidates if name not in taken)
    for statement in read.statements:
        name = read.name(statement) or next(spare)
        if statement.right is None:
            found.pop(name, None)
        else:
            found[name] = read.value(statement)
    return found


def require_syntax(syntax: Any) -> None:
    if syntax not in _SYNTAXES:
        raise ValueError(f"there is no syntax {syntax!r:.60}; use 'sage', 'mathematica' or 'form'")


def has_a_meaning(syntax: str, name: str, arguments: Sequence[Expression]) -> bool:
    """Whether this call is read as something other than that of an unknown function."""
    return _read("", syntax, None, None).has_a_meaning(name, arguments)


def _marked(text: str) -> str | None:
    """The syntax of a formula, if it is not Sage's."""
    if _OF_FORM.search(text):
        return "form"
    called = set(re.findall(r"\b([A-Za-z]\w*)\(", text))
    if _OF_MATHEMATICA.search(text):
        return None if any(map(names.needs_brackets, called)) else "mathematica"
    is_summers = called & _SUMMERS and called <= _SUMMERS | _OTHERS_OF_SUMMER and not re.search(r"\b[eI]\b", text)
    return "form" if is_summers else None


def _syntax_of_file(text: str, file: Path) -> str:
    if text.lstrip().startswith("(*"):
        return "mathematica"
    if is_log(text):
        return "form"
    code, by_suffix = re.sub(r"(?m)^\*.*", "", text), _SUFFIXES.get(file.suffix.lower())
    if "(*" not in code and (_OF_FORM.search(code) or (by_suffix != "mathematica" and _FORM_STATEMENT.search(code))):
        return "form"
    if re.search(r"\w\[|\(\*", code):
        return "mathematica"
    return by_suffix or ("form" if re.search(r"[A-Za-z]\w*+\(", code) or text.lstrip()[:1] == "*" else "mathematica")


def _read(text: str, syntax: str, argument: Any, file: str | None) -> Definitions:
    # Only these calls pay for loading the parser.
    from sage_sigma.text.reading import form_meanings, form_syntax, mathematica_meanings, mathematica_syntax

    at = None if argument is None else variable(argument)
    if syntax == "form":
        source = form_syntax.source_of(text, file)
        return form_meanings.FormDefinitions(source, form_syntax.statements(source, file is not None), at)
    source = mathematica_syntax.source_of(text, file)
    return mathematica_meanings.MathematicaDefinitions(source, mathematica_syntax.statements(source, bool(file)), at)
