"""Expressions in FORM's and in Mathematica's syntax."""

from __future__ import annotations

import operator
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NoReturn

from sage.functions.transcendental import zeta
from sage.structure.element import parent
from sage.symbolic.constants import pi
from sage.symbolic.expression import Expression
from sage.symbolic.operators import add_vararg, mul_vararg
from sage.symbolic.ring import SR

from sage_sigma.errors import LimitError
from sage_sigma.expressions.held import exact_integer
from sage_sigma.text.files import has_a_meaning
from sage_sigma.text.shapes import head, is_users, rational, users_name
from sage_sigma.text.vocabulary import FORM, MATHEMATICA, Vocabulary

#: A sum of more characters than this has a line for each term.
_LINE = 100
_SIGNS = {
    operator.eq: "==",
    operator.ne: "!=",
    operator.lt: "<",
    operator.le: "<=",
    operator.gt: ">",
    operator.ge: ">=",
}
_OWN_NAMES = {"abs_symbolic": "abs", "max_symbolic": "max", "min_symbolic": "min"}


class _Writer(ABC):
    vocabulary: Vocabulary
    title: str
    comma: str

    def refuse(self, what: str, advice: str = "") -> NoReturn:
        raise ValueError(f"{what} cannot be written in {self.title}'s syntax{advice}")

    def text(self, x: Expression) -> str:
        if x.is_relational():
            return self._relation(x)
        first, *others = [self._term(term) for term in (x.operands() if x.operator() is add_vararg else [x])]
        # A line ends in a sign, or Mathematica would end the formula there.
        gap = "\n  " if len(first) + sum(map(len, others)) > _LINE else " "
        return first + "".join(f" -{gap}{t[1:]}" if t.startswith("-") else f" +{gap}{t}" for t in others)

    def _term(self, x: Expression) -> str:
        number, above, below = SR(1), list[str](), list[str]()
        for factor in x.operands() if x.operator() is mul_vararg else [x]:
            scale, factor = self._scaled(factor)
            base, exponent = factor.operands() if factor.operator() is operator.pow else (factor, SR(1))
            number *= scale
            if rational(factor) is not None:
                number *= factor
            elif (rational(exponent) or 0) < 0:
                below.append(self._below(base, -exponent))
            else:
                above.append(self._power(base, exponent))
        return "-" * (rational(number) < 0) + self._product(abs(rational(number)), above, below)

    def _scaled(self, factor: Expression) -> tuple[Expression, Expression]:
        """A factor as a rational multiple of what is written."""
        return SR(1), factor

    def _power(self, base: Expression, exponent: Expression) -> str:
        return (
            self._operand(base) if exact_integer(exponent) == 1 else f"{self._operand(base)}^{self._operand(exponent)}"
        )

    def _operand(self, x: Expression) -> str:
        if (r := rational(x)) is not None:
            return str(r) if r >= 0 and r.denominator() == 1 else f"({r})"
        if x.operator() in (add_vararg, mul_vararg, operator.pow) or x.is_relational():
            return f"({self.text(x)})"
        if x.is_symbol():
            return self._name(str(x), "variable")
        return self._constant(x) if x.operator() is None else self._function(x)

    def _constant(self, x: Expression) -> str:
        if name := self.vocabulary.constant_name(x):
            return name
        if x.is_infinity() and (name := self.vocabulary.constant_name(-x)):
            return f"(-{name})"
        unit = SR(-1).sqrt()
        if x.is_numeric() and parent(x.pyobject()) is unit.pyobject().parent():
            real, imaginary = x.pyobject().list()
            return f"({real} + ({imaginary})*{self._constant(unit)})".replace("(0 + ", "(")
        self.refuse(f"the number {x}")

    def _name(self, name: str, kind: str) -> str:
        found = self.vocabulary.from_sage(name, kind == "function")
        return found or self.refuse(f"the {kind} {name!r}", ", since it would not be read as yours; rename it")

    def _call(self, name: str, arguments: Sequence[Expression]) -> str:
        return name + self.comma.join(map(self.text, arguments)).join(self.vocabulary.brackets)

    def _function(self, x: Expression) -> str:
        operands = x.operands()
        if is_users(x):
            name = self._name(str(users_name(x)), "function")
            if has_a_meaning(self.vocabulary.name, name, operands):
                self.refuse(f"the function {name!r}", ", since it would not be read as yours; rename it")
            return self._unknown(name, operands)
        name = _OWN_NAMES.get(head(x), head(x))
        if (found := self._special(name, operands)) is not None:
            return found
        if name == "harmonic_number" and exact_integer(operands[-1]) == 1 and operands[1:]:
            operands = operands[:1]
        spelling = self.vocabulary.spellings.get((name, len(operands)))
        return self._call(spelling, operands) if spelling else self.refuse(f"the function {name}")

    def _unknown(self, name: str, operands: Sequence[Expression]) -> str:
        return self._call(name, operands)

    @abstractmethod
    def _special(self, name: str, operands: Sequence[Expression]) -> str | None:
        """A function of Sage's that takes more than another name."""

    @abstractmethod
    def _relation(self, x: Expression) -> str: ...

    @abstractmethod
    def _below(self, base: Expression, exponent: Expression) -> str: ...

    @abstractmethod
    def _product(self, number: object, above: list[str], below: list[str]) -> str: ...


def _indices(name: str, operands: Sequence[Expression]) -> tuple[Sequence[Expression], Expression] | None:
    """The indices and the argument of a harmonic sum."""
    if name == "harmonic_number" and (not operands[1:] or (exact_integer(operands[1]) or 0) > 0):
        return operands[1:] or [SR(1)], operands[0]
    return (operands[:-1], operands[-1]) if name == "harmonic_sum" else None


def _branches(operands: Sequence[Expression]) -> tuple[list[tuple[Expression, Expression]], Expression]:
    """The conditions of ``cases`` with their values, and the value where none holds."""
    pairs = [x.operands() if x.operator() is tuple else (SR(1), x) for x in operands[0].operands()]
    tested = [(test, value) for test, value in pairs if test.is_relational()]
    return tested, next((value for test, value in pairs if not test.is_relational()), SR(0))


class _FormWriter(_Writer):
    vocabulary, title, comma = FORM, "FORM", ","

    def whole(self, x: Expression) -> str:
        text = self.text(x)
        uses = set(re.findall(r"(\[[^]]*\]|[A-Za-z]\w*)(\(?)", text))
        if both := sorted(name for name, bracket in uses if bracket and (name, "") in uses):
            self.refuse(f"the variable {both[0]!r}", ", since a function has that name; rename it")
        return text

    def _scaled(self, factor: Expression) -> tuple[Expression, Expression]:
        """Sage turns an even zeta value into a power of pi; this turns it back."""
        base, exponent = factor.operands() if factor.operator() is operator.pow else (factor, SR(1))
        weight = exact_integer(exponent) or 1
        if weight > 0 and weight % 2 == 0 and base.is_trivially_equal(pi) and FORM.constant(f"z{weight}") is not None:
            return factor / zeta(weight), zeta(SR(weight), hold=True)
        return SR(1), factor

    def _power(self, base: Expression, exponent: Expression) -> str:
        is_sign = exact_integer(base) == -1 and bool(exponent.variables())
        return self._call("sign", [exponent]) if is_sign else super()._power(base, exponent)

    def _below(self, base: Expression, exponent: Expression) -> str:
        if (e := exact_integer(exponent)) is None:
            return f"den({self._power(base, exponent)})"
        if base.is_symbol() and self._operand(base).startswith("["):
            return f"{self._operand(base)}^-{e}"
        inverse = self._call("invfac", base.operands()) if head(base) == "factorial" else self._call("den", [base])
        return inverse + f"^{e}" * (e > 1)

    def _product(self, number: object, above: list[str], below: list[str]) -> str:
        return "*".join([str(number)] * (number != 1 or not (above or below)) + below + above)

    def _relation(self, x: Expression) -> str:
        self.refuse("a relation", "; write the difference of its sides")

    def _special(self, name: str, operands: Sequence[Expression]) -> str | None:
        if found := _indices(name, operands):
            return f"S({self._call('R', found[0])},{self.text(found[1])})"
        if name in ("sum", "product"):
            return self._call("sum_" if name == "sum" else "prod", [*operands[1:], operands[0]])
        if name == "kronecker_delta":
            return self._call("delta", [operands[1] if operands[0].is_trivial_zero() else operands[0] - operands[1]])
        if name == "cases":
            return f"({self._by_steps(*_branches(operands))})"
        short = {"zeta": f"z{operands[0]}", "log": f"ln{operands[0]}"}.get(name) if operands[0].is_numeric() else None
        return short if short and FORM.constant(short) is not None else None

    def _by_steps(self, branches: Sequence[tuple[Expression, Expression]], otherwise: Expression) -> str:
        text = self.text(otherwise)
        for test, value in reversed(branches):
            op, (a, b) = test.operator(), test.operands()
            is_equation = op in (operator.eq, operator.ne)
            step = self._call(
                "delta" if is_equation else "theta", [b - a if op in (operator.le, operator.gt) else a - b]
            )
            holds, fails = (step, f"(1 - {step})")[:: 1 if op in (operator.eq, operator.ge, operator.le) else -1]
            terms = [f"{factor}*({own})" for factor, own in ((holds, self.text(value)), (fails, text)) if own != "0"]
            text = " + ".join(terms) or "0"
        return text


class _MathematicaWriter(_Writer):
    vocabulary, title, comma = MATHEMATICA, "Mathematica", ", "

    def _below(self, base: Expression, exponent: Expression) -> str:
        return self._power(base, exponent)

    def _product(self, number: object, above: list[str], below: list[str]) -> str:
        return "/".join(["*".join([str(number)] * (number != 1 or not above) + above), *below])

    def _relation(self, x: Expression) -> str:
        return f" {_SIGNS[x.operator()]} ".join(map(self.text, x.operands()))

    def _unknown(self, name: str, operands: Sequence[Expression]) -> str:
        if name == "Rule" and len(operands) == 2 and "Rule" not in map(users_name, operands):
            return " -> ".join(map(self.text, operands)).join("()")
        return self._list(operands) if name == "List" else self._call(name, operands)

    def _list(self, items: Sequence[Expression]) -> str:
        texts = [
            text[1:-1] if users_name(x) and text.startswith("(") else text for x in items for text in [self.text(x)]
        ]
        return ", ".join(texts).join("{}")

    def _special(self, name: str, operands: Sequence[Expression]) -> str | None:
        # With an integer for its argument, a harmonic sum would be read as a longer one that has none.
        if (found := _indices(name, operands)) and exact_integer(found[1]) is None:
            return self._call("S", [*found[0], found[1]])
        if name in ("sum", "product"):
            return f"{name.capitalize()}[{self.text(operands[0])}, {self._list(operands[1:])}]"
        if name == "cases":
            branches, otherwise = _branches(operands)
            pairs = ", ".join(self._list([value, test]) for test, value in branches)
            return f"Piecewise[{{{pairs}}}, {self.text(otherwise)}]"
        return None


def exported(x: Expression, syntax: str) -> str:
    try:
        return _FormWriter().whole(x) if syntax == "form" else _MathematicaWriter().text(x)
    except RecursionError:
        raise LimitError("the expression nests too deeply to be written") from None
