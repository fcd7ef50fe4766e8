"""Reading and writing FORM's and Mathematica's syntax."""

import random
import re
import shutil
import subprocess
import warnings

import pytest
from sage.all import QQ, SR, dumps, function, loads, log

from sage_sigma import (
    LimitError,
    UnsupportedExpressionError,
    evaluate,
    prove_identity,
    read_definitions,
    read_expression,
    sequence_limit,
    simplify_sums,
    summation,
    write_expression,
)
from sage_sigma.text.vocabulary import FORM

read = read_expression
N, n = SR.var("N n")
FORM_FILE = """* Gr\xfc\xdfe, \xbd and (* are only a comment
#-
Symbols N, cf, [a/b];
CFunctions S, R, den;
L   low = + cf * ( 4*S(R(1),N) - 3 - 2*eta );  * after a statement
Local [high+1] =
   + theta( - 3 + N)*[a/b]*den(N - 2)*low
* in the middle
   + delta( - 2 + N)*12345\\
     678/z3;
id eta = den(N)*den(N + 1);
Print +s;
.end
"""
MATHEMATICA_FILE = """(* ::Package:: *)
(* Gr\xfc\xdfe, \xbd and (* nested *) comments; "quoted *)
eta = 1/n 1/(n + 1)
f::usage = "a string; with (* marks";
f[m_] := 4 S[1, m] -
   3;
f[0] = 7;
low = cf (f[n] - 2 eta);
rules = {cf -> 4/3};
quarks = Coefficient[g^2 low + (g + 1)^2 f[0], g, 2] /. rules // N
"""
LOW = "cf*(4*harmonic_number(N) - 3 - 2/(N*(N + 1)))"


def equal(x, text):
    return (x - read(text, "sage")).expand().normalize().is_trivial_zero()


@pytest.fixture
def opened(tmp_path):
    def open_it(text, name="file.txt", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_definitions(tmp_path / name, **options)

    return open_it


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("S(R(1,-2),N)*den(N + 1)^2", "harmonic_sum(1, -2, N)/(N + 1)^2"),
        ("S(R(0,0,-1,1),N + 1) + S(R(),N)", "harmonic_sum(-3, 1, N + 1) + 1"),
        ("sign(N)*den(N)*z3*z2*ln2", "(-1)^N/N*zeta(3)*pi^2/6*log(2)"),
        ("sum_(j,1,n,bino(n,j)*invfac(j))", "sum(binomial(n, j)/factorial(j), j, 1, n)"),
        ("-x^-2*den(2)**2 + invfac(-1) + theta(0)", "1 - 1/(4*x^2)"),
        ("den(N)\n* S(R(1),N) + 1", "harmonic_number(N)/N + 1"),
        ("delta_(N - 2)", "kronecker_delta(N - 2, 0)"),
        ("S[1, -2, n + 1] - S[-1]^2", "harmonic_sum(1, -2, n + 1) - harmonic_sum(-1, n)^2"),
        ("1/2 Zeta[3] z5 n (n + 1)", "zeta(3)*zeta(5)*n*(n + 1)/2"),
        ("Sum[Binomial[k, j]/j!, {k, n}, {j, 0, k}]", "sum(sum(binomial(k, j)/factorial(j), j, 0, k), k, 1, n)"),
        ("Pochhammer[a, n] HarmonicNumber[n, 2] PolyGamma[1, n]", "rf(a, n)*harmonic_number(n, 2)*psi(1, n)"),
        ("Log[2, n] + 2^-1 E^n + 1.5*^2 (* a (* b *) c *) - I Pi", "log(n)/log(2) + exp(n)/2 + 150 - I*pi"),
        ("-2^2 Sqrt[x]^3^2", "-4*x^(9/2)"),
    ],
)
def test_meanings(text, meaning):
    assert equal(read(text), meaning)


def test_sages_syntax_stays_the_default():
    assert str(read("S[k] + a[1] + z3")) == "z3 + S(k) + a(1)" and equal(read("sign(k)"), "sgn(k)")
    for text in ("factorial(n)*S[1, n]", "den(k)/num(k)", "sum(den(k), k, 1, n)", "e^k*den(k)", "S(R, n)"):
        assert str(read(text)) == str(read(text, "sage"))


def test_a_sum_without_its_argument():
    assert equal(read("S[1, 2]", argument=N), "harmonic_sum(1, 2, N)")
    with pytest.warns(UserWarning, match="read as a sum at n"):
        assert equal(read("S[1, 2] + S[1, n]"), "harmonic_sum(1, 2, n) + harmonic_number(n)")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_they_were_saved(opened, encoding, end):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        form, other = (opened(text.replace("\n", end), encoding=encoding) for text in (FORM_FILE, MATHEMATICA_FILE))
    assert list(form) == ["low", "[high+1]", "eta"] and equal(form["low"], LOW)
    assert equal(evaluate(form["[high+1]"], N=2), "12345678/zeta(3)")
    assert equal(evaluate(form["[high+1]"], N=3), "25/6*cf*a_over_b")
    assert list(other) == ["eta", "f", "f[0]", "low", "rules", "quarks"] and equal(other["low"].subs(n=N), LOW)
    assert equal(other["quarks"].subs(n=N), LOW.replace("cf", "4/3") + " + 7")


def test_an_expression_without_a_name_gets_that_of_its_file(opened):
    assert {name: str(x) for name, x in opened("8*g*S[1] -\n 1", "loops.m").items()} == {
        "loops": str(read("8*g*harmonic_number(n) - 1"))
    }


def test_what_form_prints_and_tables_and_rules(opened):
    found = opened("   F =\n      + f(2)*t(1,2);\nFill t(1,2) = 5;\nid f(x?) = x^3;\nid y = y + 1;", "a.h")
    assert found["F"] == 40 and equal(found["y"], "y + 1") and found["t(1,2)"] == 5


@pytest.mark.parametrize(
    ("text", "name", "meaning"),
    [
        ("L F = x + 2*y; id x = t; id y = x; id t = y;", "a.h", "y + 2*x"),
        ("L F = x + 2*y; id x = y; al y = x;", "a.h", "y + 2*x"),
        ("L F = x; id y = 2; id x = y;", "a.h", "y"),
        ("L G = x; id x = 1 + x;\n.sort\nL F = G + x;", "a.h", "1 + 2*x"),
        ("L G = 1; id a = G + x; id F = 2*a;", "a.h", "2 + 2*x"),
        ("L F = f(1); id f(x?) = x; id f(1) = 7;", "a.h", "1"),
        ('L F = x; repeat id x = 2; Print "a;b";\n.end\nL F = 7;', "a.h", "2"),
        ("L F = g(k); id g(m?) = sum_(k,1,2,k*m); id j = 2;", "a.h", "3*k"),
        ("L F = sum_(j,1,3,j) + j; id j = 2;", "a.h", "8"),
        ("F = sqrt(4)*ln(2) + ab\\\n  cd;", "a.log", "2*log(2) + abcd"),
        ("cf+ 4*den(2);", "F.h", "cf + 2"),
        ("#procedure p\nid x = 2;\nL F = x + 1;\n#endprocedure", "p.prc", "3"),
        ("f[n_Integer] := n; f[m_Integer] := 2 m; F = f[3]", "a.m", "6"),
        ("f[n_Integer] := 1; Clear[f]; f[n_] := n + 2; F = f[3]", "a.m", "5"),
        ("n = 3; F = S[1, n]", "a.m", "11/6"),
        ("f[n_] := f[n] = S[1, n] + g[n]; g[n_] := n^2; F = f[3]", "a.m", "65/6"),
        ("f[m_] := Sum[1/(k + m), {k, 1, m}]; F = Sum[f[k], {k, 1, 2}]", "a.m", "13/12"),
        ("k = 5; F = k + Sum[k, {k, 1, 3}]", "a.m", "11"),
        ("b = 1; a := b; c = b; b = 2; F = a + 10 c", "a.m", "12"),
        ("F := a + 1; a = 2", "a.m", "3"),
        ("a = 1; Clear[a]; F = a", "a.m", "a"),
        ("F = x\n* Zeta[3] + 1.2\\\n5", "a.txt", "x*zeta(3) + 5/4"),
        ("F = x \\[Times] y /.\n {x \\[Rule] \\[ImaginaryI]}\n(1 + x)", "F.m", "I*y"),
    ],
)
def test_what_a_file_means(opened, text, name, meaning):
    assert equal(evaluate(opened(text, name)["F"]), meaning)


def test_commands_take_steps_and_bracketed_names(opened):
    g = opened(FORM_FILE)["[high+1]"]
    result = loads(dumps(summation(g, N, 1, n, details=True, assuming=[n >= 1])))
    assert result.verify()
    for last in range(1, 6):
        direct = sum(evaluate(g, N=i) for i in range(1, last + 1))
        assert (evaluate(result.expression, n=last) - direct).expand().is_trivial_zero()
    assert equal(sequence_limit(g * N / log(N), N), "4*cf*a_over_b")
    assert prove_identity(read("theta(N - 1) + delta(N)", "form") == 1, N).verify()


@pytest.mark.parametrize(
    ("text", "name", "place", "cause"),
    [
        ("L a = 1;\nL b = 2 +* 3;", "a.h", "line 2, column 10", r"no \* can stand"),
        ("L a = 1\nL b = 2;", "a.h", "line 2, column 1", "no L can stand"),
        ("L a = (1 + den(0));", "a.h", "line 1, column 12", "division by zero"),
        ("L a = `X';", "a.h", "line 1, column 7", "preprocessor"),
        ("a = 1;\n\nb = S[1, n;", "a.m", "line 3, column 6", "never closed"),
        ("a = 1;\n (* open (* *)", "a.m", "line 2, column 2", "comment is never closed"),
        ("a = 2 sqrt(x)", "a.m", "line 1, column 7", "square brackets"),
        ("a = 1.5e-3", "a.m", "line 1, column 8", "exponent of a number"),
        ("a = 1 + {1, 2}", "a.m", "line 1, column 9", "a list or a rule"),
    ],
)
def test_an_error_names_its_place(opened, text, name, place, cause):
    with pytest.raises(ValueError, match=f"{name}, at {place}: .*{cause}"):
        opened(text, name)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#include other.h\nL a = b;", "a.h"),
        ("L a = b;\nmultiply 2;", "a.h"),
        ("S b(:2);\nL a = b;", "a.h"),
        ("L a = b;\nmultiply(-1);", "a.h"),
        ("a = b;\nf[n_] := 1 /; n > 0", "a.m"),
        ("L a = b;\nid b^2 = 3;", "a.h"),
        ("#procedure p(x)\n#do i = 1, 2\nid b = 3;\n#enddo\n#endprocedure\nL a = b;", "a.h"),
        ('Get["other.h"];\na = b', "a.m"),
        ("<< other.h\na = b", "a.m"),
    ],
)
def test_what_is_left_out_is_named(opened, text, name):
    opened("id b = 2;", "other.h")
    with pytest.warns(UserWarning, match="left out"):
        assert str(opened(text, name)["a"]) == "b"


@pytest.mark.parametrize("text", ["theta(N - 1)^2*den(N)", "thetap_(N)*den(N)", "theta(N - 1)*theta(5 - N)*den(N)"])
def test_a_step_keeps_a_product_off_its_pole(text):
    assert [evaluate(read(text), N=i) for i in (0, 2)] == [0, QQ(1) / 2]


def test_nothing_is_run(opened):
    with pytest.raises(UnsupportedExpressionError, match="conditions or loops"):
        opened("#do i = 1, 3\nL a = 1;\n#enddo", "a.h")
    assert str(opened("f[n_] := n f[n - 1]; a = f[3]", "a.m")["a"]) == "3*f(2)"


def test_a_program_is_left_out_and_its_name_loses_its_value(opened):
    with pytest.warns(UserWarning, match="line 2.*program"):
        found = opened("a = 1;\na = Module[{t}, t = 2; t];\nb = a + c //. {c -> d, d -> 3}", "a.m")
    assert {name: str(x) for name, x in found.items()} == {"b": "a + 3"}


def test_cases_that_differ_in_the_heads_of_patterns_are_not_guessed(opened):
    with pytest.warns(UserWarning, match="line 2.*heads"):
        found = opened("f[n_Integer] := 1\nf[x_] := 2\na = f[3]", "a.m")
    assert {name: str(x) for name, x in found.items()} == {"a": "f(3)"}


LOG = """FORM 4.3 (Jan  4 2023) 64-bits                   Run: Thu Jan  5 10:00:00 2023
    L F = cf*S(R(1,2),N);
    #do i = 1, 2
    multiply 2;
    #enddo
    Print;
    .end

Time =       0.00 sec    Generated terms =          1
               F         Terms in output =          1
                         Bytes used      =        280

   F =
       + cf * (
          + 4*S(R(1,2),N)
          );

   [G+] = 0;

  0.00 sec out of 0.00 sec
"""


@pytest.mark.parametrize("first_line", [0, 7, 11])
def test_a_log_of_form_gives_what_it_prints(opened, first_line):
    found = opened("\n".join(LOG.split("\n")[first_line:]), "run.out")
    assert list(found) == ["F", "[G+]"] and equal(found["F"], "4*cf*harmonic_sum(1, 2, N)")


def test_a_log_that_was_cut_off_is_refused(opened):
    with pytest.raises(ValueError, match="line 13.*ends inside"):
        opened(LOG[: LOG.index("          );")], "run.log")


@pytest.mark.parametrize(("more", "name"), [("   F=\n      5;", "F"), ("F = 5;", "F"), ("   E(x) =\n      5;", "E(x)")])
def test_the_last_print_in_a_log_counts_in_any_format(opened, more, name):
    assert opened(LOG + more, "run.log")[name] == 5


@pytest.mark.parametrize(("more", "remark"), [("      F=Z1_;", "as code"), ("Program terminating at", "run failed")])
def test_a_log_that_may_be_stale_says_so(opened, more, remark):
    with pytest.warns(UserWarning, match=remark):
        assert list(opened(LOG + more, "run.log")) == ["F", "[G+]"]


ECHO = "FORM 4.3 (Jan  4 2023) 64-bits   Run: Thu Jan  5 10:00:00 2023\n    L F = x\n    * + y\n     + 1;\n"


@pytest.mark.parametrize(
    "more", ["    .end\n", "    .sort\n    Format fortran;\n    Print;\n\n      F =\n     & 1 + x\n"]
)
def test_the_echo_in_a_log_is_not_read(opened, more):
    with pytest.raises(ValueError, match="prints no expression"):
        opened(ECHO + more, "run.log")


@pytest.mark.parametrize(
    "written",
    ["order = 3\n    Print;", "order = 3\n      + y;", "term =  + x\nterm =  + 1", " a = 2\n\n    * b\n    Print;"],
)
def test_messages_in_a_log_are_left_out(opened, written):
    with pytest.warns(UserWarning, match="line 5.*no semicolon"):
        found = opened(f"{ECHO}{written}\n\n   F =\n      1 + x;\nG =\n\n      2 + x;\n", "run.log")
    assert {name: str(x) for name, x in found.items()} == {"F": "x + 1", "G": "x + 2"}


@pytest.mark.parametrize("indent", ["", "      "])
def test_a_long_line_that_a_program_writes_goes_on(opened, indent):
    first = " + ".join(f"x^{i}" for i in range(1, 9))
    assert opened(f"{ECHO}G = {first}\n{indent}+ x^9;\n    .end\n", "run.log")["G"].subs(x=1) == 9


def test_a_procedure_whose_name_is_computed_stays(opened):
    with pytest.warns(UserWarning, match="left out"):
        assert opened("L F = x;\n#procedure p1\nid x = 2;\n#endprocedure\n#call p{2-1}", "a.h")["F"] == 2


def test_a_line_that_starts_with_a_sign_goes_on(opened):
    with pytest.warns(UserWarning, match="line 2"):
        assert opened("a = 1\n + 2\nb = 4", "a.m") == {"a": 3, "b": 4}


@pytest.mark.parametrize(
    "text",
    [
        "a = " + "(" * 1000 + "x" + ")" * 1000,
        "a = 9^9^9^9",
        "a = (10^12)!",
        "a = x! /. x -> 10^12",
        "a = x" + "^x" * 3000,
        "f[1] = 1; b = x;" + "b = g[b, b];" * 18 + "c = f[b];" * 4,
        "a = x //. x -> f[x, x]",
        "a = x;" + "a = f[a, a];" * 60,
        "a = x;" + "a = f[a];" * 5000,
        "f0[x_] := x;" + "".join(f"f{i + 1}[x_] := f{i}[x] + f{i}[x + 1];" for i in range(60)),
    ],
    ids=range(10),
)
def test_limits(opened, text):
    with pytest.raises(LimitError, match=r"a\.m, at line 1"):
        opened(text, "a.m")


def test_what_is_no_text_is_refused(opened):
    with pytest.raises(ValueError, match="not a text file"):
        opened("\x1f\x8b\x08\0abcdefgh", encoding="latin-1")
    with pytest.raises(ValueError, match="is empty"):
        opened("\n")


@pytest.mark.parametrize(
    ("text", "syntax"),
    [
        ("H(R(-1,0),x)", "form"),
        ("delta_(x)", "form"),
        ("[1+x]^-2", "form"),
        ("[B4(d4RA/nc)]", "form"),
        ("beta(as,e)", "form"),
        ("S(R(1,2),inf)", "form"),
        ("HPL[{1, 0}, x]", "mathematica"),
        ("S[1, 2, {a, b}, n]", "mathematica"),
        ("PolyLog[1, 2, \\[Epsilon]]", "mathematica"),
        ("{a -> b, c -> 1}", "mathematica"),
    ],
)
def test_what_is_not_known_is_written_back_as_it_came(text, syntax):
    assert write_expression(read(text, syntax), syntax) == text


def test_bracketed_names_stay_apart():
    generator, pieces = random.Random(1), [*"ab1+/_ %", "over", "br", "u00025", "(a)"]
    names = {"[{}]".format("".join(generator.choices(pieces, k=generator.randint(1, 4)))) for _ in range(3000)}
    assert all(FORM.from_sage(FORM.to_sage(name)) == name and FORM.to_sage(name)[0].isalpha() for name in names)


FORMULAS = [
    "harmonic_sum(2, -1, n)/(n + 1)^3 - 2/3*harmonic_number(n, 2)^2*zeta(3) + pi^4/n + pi^3",
    "(-1)^(n + 1)*2^n*binomial(2*n, n)/factorial(n + 1)^2 + x^(1/2) - 1/x^(3/2) + (-2)^(-n)",
    "sum(sum(1/(j*k), j, 1, k), k, 1, n) + product(k^2 + 1, k, 1, n) + sum(1/k^3/2^k, k, 1, oo)",
    "I*x + (2 - 3*I)*exp(x) + log(2)*log(n) + euler_gamma + e + sin(x)^2 + gamma(n + 1/2)",
    "rising_factorial(a_1, n)*fibonacci(n)*qbinomial(n, k, q) + psi(1, n) + harmonic_number(n, s) + X(n, 1)",
    "floor(n/2)*abs(n - 3)*max(n, 2) + unit_step(n - 1) + kronecker_delta(n - 2, 0) + harmonic_sum(2, 1, oo)",
]


@pytest.mark.parametrize("syntax", ["form", "mathematica"])
@pytest.mark.parametrize("text", FORMULAS)
def test_what_is_written_reads_back(text, syntax):
    x = read(text, "sage")
    assert str(read(write_expression(x, syntax), syntax)) == str(x)


@pytest.mark.parametrize("syntax", ["form", "mathematica"])
def test_cases_keep_their_values(syntax):
    x = read("cases([(n == 1, 5), (n < 3, n), (n > 6, 2*n), (n != 4, 7), (True, 9)])")
    back = read(write_expression(x, syntax), syntax)
    assert [evaluate(back, n=i) for i in range(9)] == [0, 5, 2, 7, 9, 7, 7, 14, 16]


def test_a_branch_that_is_zero_is_not_written_for_form():
    text = write_expression(read("cases([(n <= 0, 0), (True, 1/n)])"), "form")
    assert text == "((1 - theta(-n))*(den(n)))" and [evaluate(read(text, "form"), n=i) for i in (0, 1)] == [0, 1]


@pytest.mark.parametrize(
    ("x", "syntax"),
    [
        (SR.var("z3"), "form"),
        (SR.var("E"), "mathematica"),
        (SR(1.5), "form"),
        (n == 1, "form"),
        (read("erf(n)"), "form"),
    ],
)
def test_what_would_not_read_back_is_refused(x, syntax):
    with pytest.raises(ValueError, match="cannot be written"):
        write_expression(x, syntax)


def test_a_function_of_ones_own_keeps_apart_from_theirs():
    with pytest.raises(ValueError, match="rename"):
        write_expression(function("invfac")(n), "form")


def by_form(tmp_path, text, statements=""):
    names = set(re.findall(r"(\[[^]]*\]|[A-Za-z]\w*)(\(?)", text))
    declared = [f"{'CF' if bracket else 'S'} {name};" for name, bracket in names if not name.endswith("_")]
    (tmp_path / "a.frm").write_text("\n".join(["#-", *declared, f"L Result = {text};", statements, "Print;", ".end\n"]))
    done = subprocess.run(["form", "-q", "a.frm"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return read(re.search(r"Result =[^;]*;", done.stdout)[0], "form")


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
@pytest.mark.parametrize("text", FORMULAS)
def test_form_accepts_what_is_written(tmp_path, text):
    assert by_form(tmp_path, write_expression(read(text, "sage"), "form")).variables()


@pytest.mark.skipif(not shutil.which("form"), reason="FORM is not installed")
def test_what_form_gives_back_is_equal(tmp_path):
    x = simplify_sums(read("(S(R(1,-2),N + 1) + [a/b]*z2*sign(N))^2*den(N)"), N)
    difference = by_form(tmp_path, write_expression(x, "form")) - x
    assert evaluate(difference, N=5).is_trivial_zero()
