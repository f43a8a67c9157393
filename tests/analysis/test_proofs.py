from dataclasses import replace

import cvc5
import pytest
import z3

import ocrs


def by_z3(script):
    context = z3.Context()
    return z3.Z3_eval_smtlib2_string(context.ref(), script).split()


def by_cvc5(script):
    answers = []
    for step in script.split("\n(reset)\n"):
        solver = cvc5.Solver(cvc5.TermManager())
        parser = cvc5.InputParser(solver)
        parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, step, "proof")
        while not (command := parser.nextCommand()).isNull():
            answers += command.invoke(solver, parser.getSymbolManager()).split()
    return answers


RECURRENCES = [
    "y(n+1) = 2*y(n) + n^2 + 3^n",
    "x(n) = a*x(n-1) + b*n; x(0) = u",
    "F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1",
    "x(n) = 2*x(n-2) + 1; x(0) = 1; x(1) = 5",
    "x(n+1) = -x(n) + y(n); y(n+1) = y(n)/2 + 1; x(0) = 0; y(0) = 3",
    "y(n+1) = n; y(0) = 7",
    "y(n+1) = y(n) + f(n+1) - f(n); y(0) = 0",
    "y(n+1) = y(n)/(1 + y(n))",
]
LOOPS = [
    "while r >= b: r' = r - b; q' = q + 1; q(0) = 0; r(0) = a; assume b >= 1 and a >= 0",
    "while i < N: i' = i + 1; s' = s + i^2; x' = 2*x; i(0) = 0; s(0) = 0",
    "x' = if(x > y, x - y, x); y' = if(x > y, y, y - x); u' = if(x > y, u, u + v); "
    "v' = if(x > y, u + v, v)",
    "while x < N: x' = 2*x; x(0) = 1",
]


@pytest.mark.parametrize("text", RECURRENCES + LOOPS)
def test_z3_accepts_the_whole_answer(text):
    script = ocrs.export((ocrs.loop if "'" in text else ocrs.solve)(text), "proof")
    assert "not covered" not in script
    assert by_z3(script) == ["unsat"] * script.count("(check-sat)")


@pytest.mark.parametrize("text", [RECURRENCES[0], LOOPS[0]])
def test_cvc5_accepts_it_too(text):
    script = ocrs.export((ocrs.loop if "'" in text else ocrs.solve)(text), "proof")
    assert by_cvc5(script) == ["unsat"] * script.count("(check-sat)")


@pytest.mark.parametrize("fault", ["1", "n", "2^n - 1"])
def test_a_spoiled_solution_is_refuted(fault):
    solution = ocrs.solve("y(n+1) = 3*y(n) + n; y(0) = 1")
    spoiled = solution._with_formulas({"y": solution["y"] + ocrs.parse(fault)})
    assert "sat" in by_z3(ocrs.export(spoiled, "proof"))


def test_a_spoiled_summary_is_refuted():
    summary = ocrs.loop("while i < N: i' = i + 1; s' = s + i; i(0) = 0; s(0) = 0")
    N, n = ocrs.symbols("N n")
    for change in (
        {"solutions": summary.solutions | {"s": n * (n + 1) / 2}},
        {"exit": summary.exit | {"s": N}},
        {"trips": summary.trips._replace(exact=ocrs.parse("max(0, N - 1)"))},
        {"invariants": [ocrs.parse("s <= 3*i")]},
    ):
        assert "sat" in by_z3(ocrs.export(replace(summary, **change), "proof")), change


def test_what_is_not_covered_is_named():
    solution = ocrs.solve("x(n+1) = 2*x(n); y(n+2) = -y(n) + x(n); x(0) = 1; y(0) = 0; y(1) = 0")
    assert "; not covered: y(0) = 0" in ocrs.export(solution, "proof")
    with pytest.raises(ocrs.InputError, match="no proof can be written"):
        ocrs.export(ocrs.solve("y(n+1) = y(n) + sin(n)"), "proof")


def test_a_lost_first_value_is_refuted():
    spoiled = ocrs.solve("y(n+1) = 2*y(n)")._with_formulas({"y": ocrs.parse("0")})
    assert "sat" in by_z3(ocrs.export(spoiled, "proof"))


def test_no_step_is_vacuous_or_passed_over_in_silence():
    with pytest.raises(ocrs.InputError, match="whole range"):
        ocrs.export(ocrs.solve("y(n+1) = y(n) + 1; y(0) = 0; assume n >= 1"), "proof")
    summary = ocrs.loop("int i = 0; while (i++ < N) { }")
    assert "not covered: the step from the last test to i" in ocrs.export(summary, "proof")
