"""Each format is read by its real consumer where one can be installed."""

import cmath
import json
import math
import subprocess
import sys
from fractions import Fraction

import cvc5
import numpy
import pytest
import sympy
import z3
from hypothesis import assume, given
from support import agree, ball_at, expression_texts, parsed
from sympy.parsing.mathematica import parse_mathematica

import ocrs
from ocrs.notation.writing import smt_terms

SOLVED = [
    "y(n+1) = 2*y(n) + n^2 + 3^n; y(0) = 1",
    "y(n+2) = y(n+1)/2 + y(n)/2 + mod(n, 3); y(0) = 0; y(1) = 4",
    "y(n+1) = y(n) + binomial(n, 6) + if(n < 2, 7, floor(n/2)); y(0) = 0",
    "y(n+2) = y(n+1) + y(n); y(0) = 0; y(1) = 1",
    "y(n+2) = 2*y(n); y(0) = 1; y(1) = 1",
]
FUNCTIONS = (
    "n! + binomial(2*n, n) + pochhammer(1/2, n) + harmonic(n) + sum(product(j + k, j, 1, n), k, 1, n)"
    " + abs(n - 5) + max(n, 2, 4 - n) + ceil(n/3) + mod(n/2, 3/4) + if(n == 1 or n > 2, 1, 0)"
)


def smt_value(script, term):
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(f"{script}\n(declare-const it Real)(assert (= it {term}))")
    assert solver.check() == z3.sat
    return ocrs.parse(str(solver.model()[z3.Real("it", solver.ctx)].as_fraction()))


@pytest.mark.parametrize("text", SOLVED)
def test_smtlib_gives_z3_the_same_values(text):
    solution = ocrs.solve(text)
    for n in (0, 1, 5):
        assert smt_value(ocrs.export(solution, "smtlib"), f"(y {n})") == solution.term("y", n)


def test_smtlib_functions():
    assert smt_value(ocrs.export(FUNCTIONS, "smtlib"), "(value! 3)") == ocrs.evaluate(
        FUNCTIONS, {"n": 3}
    )


def test_smtlib_names_and_assumptions():
    solution = ocrs.solve("let(n+1) = div*let(n) + α + y; y(n+1) = y(n); let(0) = 0; y(0) = 0")
    values = "(assert (= div! 2.0))(assert (= |α| 1.0))(assert (= y!p 0.0))"
    assert smt_value(ocrs.export(solution, "smtlib") + values, "(let! 3)") == 7
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(ocrs.export(solution, "smtlib") + "(assert (= div! 1.0))")
    assert solver.check() == z3.unsat


@pytest.mark.parametrize("text", [*SOLVED, "y(n+2) = y(n+1) - 3*y(n); y(0) = 1; y(1) = 0"])
def test_python_source_gives_the_same_values(text):
    solution, module = ocrs.solve(text), {}
    exec(ocrs.export(solution, "python"), module)
    for n in range(7):
        exact = Fraction(str(solution.term("y", n)))
        is_rational = text in SOLVED[:3]
        assert module["y"](n) == (exact if is_rational else pytest.approx(float(exact)))


def test_python_functions():
    names = {"math": math, "cmath": cmath, "Fraction": Fraction, "n": 3}
    value = eval(ocrs.export(FUNCTIONS, "python"), names)
    assert value == Fraction(str(ocrs.evaluate(FUNCTIONS, {"n": 3})))


def test_python_names_and_assumptions():
    module = {}
    exec(ocrs.export(ocrs.solve("def(n+1) = lambda*def(n) + math"), "python"), module)
    assert module["def_"](3, lambda_=2, math_=1, def_0=0) == 7
    with pytest.raises(ValueError, match="lambda != 1"):
        module["def_"](3, lambda_=1, math_=1, def_0=0)


def test_mathematica():
    expr = ocrs.parse("2^n*sin(pi*n/3)/(a - 1) + sqrt(5)*exp(-n) + log(n, 3)")
    assert agree(ocrs.from_sympy(parse_mathematica(ocrs.export(expr, "mathematica"))), expr)
    assert ocrs.export("N*x_1 + rootsum(r^3 - 2, r, r^n)", "mathematica") == (
        "v$N*v$x$1 + RootSum[Function[r, r^3 - 2], Function[r, r^n]]"
    )
    assert ocrs.export(ocrs.solve("y(n+1) = y(n)/a"), "mathematica") == (
        "{y[n] -> ConditionalExpression[y[0]/a^n, a != 0]}"
    )


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("3*2^n/5", r"\frac{3 \cdot 2^{n}}{5}"),
        ("((1 + sqrt(5))/2)^n", r"\left(\frac{1 + \sqrt{5}}{2}\right)^{n}"),
        ("alpha*x1*cost_a", r"x_{1} \alpha \mathit{cost\_a}"),
        (
            "if(n == 0, 7, n!)",
            r"\begin{cases} 7 & \text{if } n = 0 \\ n! & \text{otherwise} \end{cases}",
        ),
        (
            "product(floor(k/2), k, 2, n)",
            r"\prod_{k = 2}^{n} \left\lfloor \frac{k}{2}\right\rfloor",
        ),
    ],
)
def test_latex(text, latex):
    assert ocrs.export(text, "latex") == latex


@pytest.mark.parametrize(
    ("text", "target"),
    [("sin(n)", "smtlib"), ("sqrt(a)", "smtlib"), ("I", "smtlib"), ("2^a", "smtlib"),
     ("rootsum(r^3 - 2, r, r^n)", "python"), ("besselj(n, 1)", "python")],
)  # fmt: skip
def test_what_a_target_cannot_express_is_an_error(text, target):
    with pytest.raises(ocrs.InputError, match="cannot express"):
        ocrs.export(text, target)


def test_version_1_of_the_json_tree():
    stored = (
        '{"format": "ocrs-expression", "version": 1, "tree": ["+", ["number", "-1/2"], '
        '["*", ["^", ["number", "2"], ["symbol", "n"]], ["term", "y", ["number", "0"]]]]}'
    )
    expr = ocrs.parse("2^n*y(0) - 1/2")
    assert ocrs.from_json(stored) == expr
    assert json.loads(ocrs.export(expr, "json")) == json.loads(stored)


def test_a_solution_comes_back_from_json():
    solution = ocrs.solve("y(n+1) = a*y(n) + 1 for 2 <= n < 9")
    assert ocrs.from_json(ocrs.export(solution, "json")) == {
        "indices": ["n"],
        "solutions": {"y": {"expr": solution["y"], "from": 2, "to": 9}},
        "assumes": solution.assumes,
    }


@pytest.mark.parametrize(
    "tree",
    [None, [], ["number", "1/0"], ["number", 1], ["symbol", "a b"], ["^", ["number", "1"]], ["eval"],
     ["sum", *[["number", "1"]] * 4], ["+", ["true"]], ["term", "y"], [["+"]]],
)  # fmt: skip
def test_a_malformed_tree_is_an_error(tree):
    with pytest.raises(ocrs.InputError):
        ocrs.from_json({"format": "ocrs-expression", "version": 1, "tree": tree})


def test_a_later_version_is_refused():
    with pytest.raises(ocrs.InputError, match="version 2"):
        ocrs.from_json('{"format": "ocrs-expression", "version": 2, "tree": ["number", "1"]}')


@given(expression_texts.map(parsed))
def test_sympy_reads_the_same_value(expr):
    assume(expr is not None and "abs" not in str(expr))
    value = ball_at(expr)
    assume(value.is_finite() and value.rad() < 1e-60)
    try:
        back = ocrs.from_sympy(ocrs.to_sympy(expr))
    except ocrs.InputError:  # SymPy rewrote it with a function of its own
        assume(False)
    assume(ball_at(back).rad() < 1e-60)
    assert agree(back, expr)


def test_sympy_conventions():
    n, k = sympy.symbols("n k")
    for text in (FUNCTIONS, "bernoulli(n)", "sum(k, k, 4, n)"):
        exact = ocrs.evaluate(text, {"n": 1})
        assert ocrs.from_sympy(ocrs.to_sympy(text).subs(n, 1).doit()) == exact
        assert ocrs.evaluate(ocrs.from_sympy(ocrs.to_sympy(text)), {"n": 1}) == exact
    assert ocrs.evaluate(ocrs.from_sympy(sympy.Sum(k, (k, 4, n))), {"n": 1}) == -5
    roots = ocrs.parse("rootsum(r^3 - r - 1, r, r^n)")
    assert ocrs.from_sympy(ocrs.to_sympy(roots)) == roots
    with pytest.raises(ocrs.InputError, match="Rational"):
        ocrs.from_sympy(sympy.Float(0.5))


def test_sympy_is_imported_only_when_called():
    code = "import ocrs, sys; ocrs.export(ocrs.solve('x(n+1) = x(n)'), 'latex'); ocrs.to_sympy"
    done = subprocess.run([sys.executable, "-c", f"{code}; sys.exit('sympy' in sys.modules)"])
    assert done.returncode == 0


def test_smtlib_keeps_a_condition_on_the_index_as_a_function():
    script = ocrs.export(ocrs.solve("(n + a)*y(n+1) = y(n); y(0) = 1"), "smtlib")
    script += "(assert (= a (- 2.0)))"
    assert [smt_value(script, f"(ite (assumes! {n}) (y {n}) 7.0)") for n in (2, 3)] == [
        ocrs.parse("1/2"),
        7,
    ]


def cvc5_output(script):
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    return output.strip()


@pytest.mark.parametrize(
    "text",
    [*SOLVED, f"y(n) = {FUNCTIONS}", "(n + a)*y(n+1) = y(n)", "y(n+1) = y(n) + r(n) + α",
     "y(n, k) = y(n-1, k) + y(n-1, k-1); y(n, 0) = 1; y(0, k) = 0 for k > 0"],
)  # fmt: skip
def test_cvc5_accepts_smtlib_in_strict_mode(text):
    assert cvc5_output(ocrs.export(ocrs.solve(text), "smtlib")) == ""


def test_cvc5_gets_the_same_value():
    script = ocrs.export("n*(n + 1)/2 + mod(n, 3) + abs(n - 9)", "smtlib")
    assert cvc5_output(script + "(assert (distinct (value! 4) 16.0))(check-sat)") == "unsat"


@pytest.mark.parametrize(
    "name",
    [
        "sec",
        "cot",
        "tuple",
        "bag",
        "sep",
        "fp",
        "bvadd",
        "RNE",
        "choice",
        "piand",
        "div_total",
        "mod_total",
    ],
)
def test_smtlib_avoids_the_names_of_theories(name):
    for text in (
        f"{name}(n+1) = {name}(n) + 1",
        f"y(n+1) = y(n) + {name}",
        f"y({name}+1) = y({name})",
    ):
        script = ocrs.export(ocrs.solve(text), "smtlib")
        assert cvc5_output(script) == ""
        assert smt_value(script, "1.0") == 1


def test_no_operator_of_cvc5_is_left_unmarked():
    names = {smt_terms.quoted(kind.name.lower()) for kind in cvc5.Kind}
    script = "".join(f"(declare-fun {name} () Real)" for name in names)
    assert cvc5_output("(set-logic ALL)" + script) == ""


def test_a_reserved_word_is_free_once_it_is_marked():
    script = "".join(f"(declare-fun {name}! () Real)" for name in smt_terms._RESERVED)
    assert cvc5_output("(set-logic ALL)" + script) == ""


def python_function(text, name="y"):
    module = {}
    exec(ocrs.export(ocrs.solve(text), "python"), module)
    return module[name]


@pytest.mark.parametrize(
    "step",
    ["y(n) + 1/(3*n+1)", "y(n) + 1/(2*n+1)^2", "y(n) + 1/(3*n-7) - 2/(4*n+1)", "(n + 1/3)*y(n)",
     "(2*n+1)*y(n)", "y(n)*(3*n-4)/(3*n+2)", "y(n)/(2*n-5)", "y(n) + 1/(n + a)", "(n + a)*y(n)"],
)  # fmt: skip
def test_python_source_is_exact_at_rational_arguments(step):
    text = f"y(n+1) = {step}; y(0) = 1"
    function, parameters = python_function(text), [Fraction(2, 7)] * ("a" in step)
    for n, value in ocrs.terms(text.replace("a", "(2/7)"), 6)["y"].items():
        found = function(n, *parameters)
        assert isinstance(found, int | Fraction) and found == Fraction(str(value))


@pytest.mark.parametrize(
    "text",
    ["harmonic(n + 1/3)", "harmonic(n - 22/3, 2)", "harmonic(n/2, 3)", "(n/2)!", "gamma(n + 1/3)",
     "binomial(n, n/2)", "binomial(n/2, n/2 - 2)", "pochhammer(7/2, -n)", "pochhammer(2, n/2)"],
)  # fmt: skip
def test_python_functions_between_the_integers(text):
    names = {"math": math, "cmath": cmath, "Fraction": Fraction, "n": 3}
    value = float(ocrs.substitute(text, {"n": 3}))
    assert eval(ocrs.export(text, "python"), names) == pytest.approx(value, rel=1e-12)


def test_python_source_takes_integers_of_fixed_width():
    big = numpy.int64(2**62)
    assert python_function("y(n+1) = 2*y(n) + n; y(0) = 0")(numpy.int64(70)) == 2**70 - 71
    assert python_function("y(n+1) = a*y(n)")(numpy.int32(2), big, big) == 2**186
    assert python_function("y(n+1) = y(n) + r(n); y(0) = 0")(4, lambda k: big) == 2**64


@pytest.mark.parametrize(
    ("text", "latex"),
    [("-mod(n, 3)", r"-\left(n \bmod 3\right)"), ("mod(-n, 3) + 1", r"\left(\left(-n\right) \bmod 3\right) + 1"),
     ("if(n == 0, 7, n)^2", r"\left(\begin{cases} 7 & \text{if } n = 0 \\ n & \text{otherwise} \end{cases}\right)^{2}")],
)  # fmt: skip
def test_latex_keeps_the_precedence(text, latex):
    assert ocrs.export(text, "latex") == latex


@pytest.mark.parametrize(
    ("text", "written"),
    [("binomial(n - 1, n)", "Binomial[n - 1, n]"), ("binomial(a, 3)", "Binomial[a, 3]"),
     ("binomial(a, n)", "If[n < 0, 0, Binomial[a, n]]"),
     ("binomial(n - 1, n - k)", "If[n - k < 0 && n - k == Floor[n - k], 0, Binomial[n - 1, n - k]]"),
     ("n^n", "If[n == 0, 1, n^n]"), ("sum(k, k, n/2, n)", "Sum[k, {k, Ceiling[n/2], n}]")],
)  # fmt: skip
def test_mathematica_gets_our_conventions(text, written):
    assert ocrs.export(text, "mathematica") == written


def test_mathematica_needs_no_guard_at_natural_indices():
    solution = ocrs.solve("y(n) = binomial(a, n)")
    assert ocrs.export(solution, "mathematica") == "{y[n] -> Binomial[a, n]}"


def test_operators_between_sympy_and_ocrs_are_exact():
    x, third = sympy.Symbol("x"), ocrs.parse("1/3")
    assert x * third == x / 3 and not (x * third).atoms(sympy.Float)
    assert x ** ocrs.parse("sqrt(2)") + ocrs.parse("y") == x ** sympy.sqrt(2) + sympy.Symbol("y")
    assert third * x + sympy.Rational(1, 2) == ocrs.parse("x/3 + 1/2")


def test_sympy_sums_over_the_integers_between_the_limits():
    assert ocrs.to_sympy("sum(k, k, n/2, n)").subs("n", 3).doit() == 5


@pytest.mark.parametrize(
    "text", ["min(I, k)", "max(I, 1)", "if(I*pi < k, 1, 2)", "sum(k, k, 0, I)"]
)
def test_what_sympy_refuses_is_an_input_error(text):
    with pytest.raises(ocrs.InputError):
        ocrs.to_sympy(text)
