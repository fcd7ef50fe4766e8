"""Values of Sage expressions by plain loops, sharing no code with the package, and a reader for test inputs."""

import functools
import math
import operator
import zlib

import sage.all as sage
from sage.all import QQ, SR, ZZ, ComplexField
from sage.functions.other import symbolic_product, symbolic_sum
from sage.repl.preparse import preparse
from sage.symbolic.operators import mul_vararg

from sage_sigma import harmonic_sum, qbinomial, qpochhammer

PRECISE = ComplexField(300)
POINT = {
    "a": QQ(9) / 7,
    "b": QQ(5) / 11,
    "c": QQ(8) / 3,
    "m": QQ(23) / 5,
    "q": QQ(3) / 5,
    "x": QQ(4) / 9,
    "z": QQ(2) / 13,
}
NAMES = {
    **vars(sage),
    **{name: SR.var(name) for name in [*"ijklnprs", *POINT]},
    **{name: sage.function(name) for name in "XYy"},
    **dict(sum=symbolic_sum, product=symbolic_product, harmonic_sum=harmonic_sum, qbinomial=qbinomial),
    **dict(qpochhammer=qpochhammer, H=sage.harmonic_number, C=sage.binomial, F=sage.factorial, S=harmonic_sum),
}


def read(text):
    """Sage syntax with sums and products held; H, C, F and S abbreviate the usual functions."""
    return SR(eval(preparse(text), NAMES))


def name_of(x):
    name = getattr(x.operator(), "name", lambda: "")()
    return name.removeprefix("symbolic_").removeprefix("gen_")


def parts(x):
    return [x, *(part for operand in x.operands() for part in parts(operand))]


def named(x, *names):
    """The distinct subexpressions with one of these heads."""
    return list({str(part): part for part in parts(x) if name_of(part) in names}.values())


def depth(x):
    own = {"sum": 1, "harmonic_number": 1, "harmonic_sum": len(x.operands()) - 1}.get(name_of(x), 0)
    return own * bool(x.variables()) + max(map(depth, x.operands()), default=0)


def _number(x):
    x = SR(x)
    if x.is_infinity():
        raise ZeroDivisionError
    return QQ(x) if x.is_numeric() and x.is_exact() and x.pyobject() in QQ else PRECISE(x.n(300))


@functools.cache
def _nested(indices, n):
    if not indices:
        return QQ(1)
    first = ZZ(indices[0])
    return sum(QQ(first.sign()) ** i / i ** abs(first) * _nested(indices[1:], i) for i in ZZ.range(1, n + 1))


def _q_product(a, q, n):
    return math.prod(1 - a * q**i for i in range(ZZ(n))) / QQ(1) / math.prod(1 - a * q**i for i in range(ZZ(n), 0))


def _harmonic(x, m=1):
    if x in ZZ and x < 0:
        raise ZeroDivisionError
    return (
        sum((_power(i, -m) for i in map(QQ, range(1, ZZ(x) + 1))), QQ(0))
        if x in ZZ
        else _number(sage.harmonic_number(x, m))
    )


_FUNCTIONS = {
    "binomial": lambda x, k: (
        _number(sage.binomial(SR(x), k))
        if k not in ZZ
        else math.prod((x - i) / (i + 1) for i in ZZ.range(k)) * QQ(ZZ(k >= 0))
    ),
    "factorial": lambda x: _number(sage.gamma(x + 1)),
    "harmonic_sum": lambda *args: QQ(_nested(tuple(args[:-1]), ZZ(args[-1]))),
    "harmonic_number": _harmonic,
    "qpochhammer": _q_product,
    "qbinomial": lambda n, k, q: QQ(0) if k < 0 else _q_product(_power(q, n - k + 1), q, k) / _q_product(q, q, k),
}


def _power(base, exponent):
    if exponent in ZZ:
        return base ** ZZ(exponent)
    return PRECISE(base) ** PRECISE(exponent) if base else QQ(0) ** ZZ(exponent.sign())


def _value(x, at):
    op, operands, name = x.operator(), x.operands(), name_of(x)
    if op is None:
        return at[str(x)] if x.is_symbol() else _number(x)
    if name in ("sum", "product"):
        body, index, *bounds = operands
        low, high = (60 * (1 if b > 0 else -1) if b.is_infinity() else ZZ(_value(b, at)) for b in bounds)
        terms = [_value(body, {**at, str(index): QQ(i)}) for i in range(low, high + 1)]
        return sum(terms, QQ(0)) if name == "sum" else math.prod(terms, start=QQ(1))
    if name == "cases":
        pairs = [pair.operands() for pair in operands[0].operands()]
        return _value(next(branch for test, branch in pairs if _value(test, at)), at)
    if op is mul_vararg and any(name_of(x) == "unit_step" and not _value(x, at) for x in operands):
        return QQ(0)
    if op is operator.pow and name_of(operands[0]) in ("gamma", "factorial") and _value(operands[1], at) < 0:
        argument = _value(operands[0].operands()[0], at) - (name_of(operands[0]) == "gamma")
        if argument in ZZ and argument < 0:
            return QQ(0)
    values = [_value(operand, at) for operand in operands]
    if name in ("X", "Y"):
        return QQ(zlib.adler32(f"{name}{values}".encode()) % 211 + 1) / 53
    if name in _FUNCTIONS:
        return _FUNCTIONS[name](*values)
    return _power(*values) if op is operator.pow else _number(op(*values)) if name else op(*values)


def value(x, n, **others):
    """The value at ``n`` and fixed generic parameters, or ``None`` at a pole."""
    try:
        return _value(SR(x), {**POINT, "n": QQ(n), **others})
    except ZeroDivisionError:
        return None


def same(u, v):
    if u is None or v is None:
        return False
    return u == v if u.parent() is QQ and v.parent() is QQ else abs(PRECISE(u) - v) <= (1 + abs(v)) / 2**200


def check(result, given, count=6):
    """The result is right from its ``valid_from``, and no earlier down to 0; and its certificate verifies."""
    start = int(result.valid_from)
    for n in range(start, start + count):
        assert same(value(result.expression, n), value(given, n)), f"{given} is not {result.expression} at {n}"
    assert start <= 0 or not same(value(result.expression, start - 1), value(given, start - 1)), "not the least index"
    assert result.verify(), f"the certificate of {given} does not verify"
