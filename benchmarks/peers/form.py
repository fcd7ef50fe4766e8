"""FORM with Vermaseren's ``summer.h``, which the user supplies. Its time includes its start."""

import os
import re
import tempfile
from functools import partial
from pathlib import Path

from sage.all import QQ, sage_eval

from benchmarks import checks, problems
from benchmarks.peers import program

if problems.SUMMER not in os.environ:
    raise ImportError("summer.h was not named")
_SUMMER = Path(os.environ[problems.SUMMER]).resolve()
_run = program("form", "-q", "-t", tempfile.gettempdir(), "-p", str(_SUMMER.parent), "-")


def _sum(word, upper):
    return f"S(R({','.join(map(str, word))}),{upper})"


def _term(a, b):
    if b:
        return f"sum1(j1,1,n-1)*{_sum(a, 'j1')}*{_sum(b, 'n-j1')}*den(j1)^2"
    return f"sum1(j1,1,n)*sign(j1)*fac(n)*invfac(j1)*invfac(n-j1)*{_sum(a, 'j1')}*den(j1)^2"


def _value(text, upper):
    names = {
        "n": upper,
        "R": lambda *indices: tuple(map(int, indices)),
        "S": lambda word, i: checks.nested(word, int(i)),
    }
    names |= {"theta": lambda x: int(x >= 0), "den": lambda x: 1 / QQ(x), "sign": lambda x: (-1) ** x}
    return sum(sage_eval(term, locals=names) for term in text.splitlines() if term.strip())


def word_sums(weight, count=1, binomial=False):
    words = problems.word_sums(weight, count, binomial)
    lines = [f"L F{i} = {_term(a, b)};" for i, (a, b) in enumerate(words)]
    script = [
        "#-",
        f"#include {_SUMMER.name}",
        "Off Statistics;",
        "Format 200;",
        *lines,
        "#call summer(1)",
        "Print +s;",
    ]

    def check(output):
        results = re.findall(r"F\d+ =([^;]*);", output)
        checks.require(len(results) == len(words))
        for (a, b), text in zip(words, results):
            checks.require(_value(re.sub(r"(?m)^ +", "", text), 5) == checks.word_sum(a, b, 5))

    return partial(_run, "\n".join([*script, ".end", ""])), check
