"""Closed forms and generating functions in several indices, against the table."""

import pickle

import pytest
import z3
from hypothesis import given, settings
from hypothesis import strategies as st
from support import agree

import ocrs

FEW = settings(max_examples=settings().max_examples // 2)
TRIANGLE = "a(0, 0) = 1; a(n, 0) = 0 for n >= 1; a(0, k) = 0 for k >= 1"
PASCAL = "a(n, k) = a(n-1, k-1) + a(n-1, k); a(n, 0) = 1; a(0, k) = 0 for k >= 1"
KING = "a(n, k) = a(n-1, k) + a(n, k-1) + a(n-1, k-1); a(n, 0) = 1; a(0, k) = 1"
BALLOT = "a(n, k) = a(n-1, k) + a(n, k-1) for 1 <= k <= n; a(n, 0) = 1; a(n, n+1) = 0"
LATTICE = """a(i, 0) = 4^i; a(i, 1) = 4^(i+1); b(i, 0) = 1; b(i, 1) = 2*i + 4
a(i, n) = a(i-1, n) + 2*a(i, n-1) + a(i+1, n-2) for i >= 1 and n >= 2
b(i, n) = b(i-1, n) + 2*b(i, n-1) + b(i+1, n-2) for i >= 1 and n >= 2
a(0, n) = 2*a(1, n-2) + 2*a(0, n-1) + b(1, n-2) for n >= 2; b(0, n) = a(0, n) for n >= 0"""


def assert_matches_table(text, solution, count=5):
    for name, values in ocrs.terms(text, count).items():
        formula = ocrs.parse(str(solution[name]))
        for place, value in values.items():
            found = ocrs.evaluate(formula, dict(zip(solution.indices, place, strict=True)))
            assert agree(found, value), f"{name}{place} is {value}, not {found}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PASCAL, "binomial(n, k)"),
        ("a(n, k) = if(k == 0 or k == n, 1, a(n-1, k-1) + a(n-1, k))", "binomial(n, k)"),
        ("a(n, k) = sum(a(j, k-1), j, 1, n) for n >= 1 and k >= 1; a(n, 0) = 1 for n >= 1", "binomial(n + k - 1, k)"),
        (KING, "sum(binomial(n + j, j)*binomial(n, k - j), j, 0, k)"),
        (BALLOT, "binomial(n + k, k) - binomial(n + k, k - 1)"),
        (f"a(n, k) = k*a(n-1, k) + a(n-1, k-1); {TRIANGLE}", "stirling2(n, k)"),
        (f"a(n+1, k) = a(n, k-1) + n*a(n, k); {TRIANGLE}", "stirling1(n, k)"),
        (f"a(n+1, k) = a(n, k-1) - n*a(n, k); {TRIANGLE}", "(-1)^(n - k)*stirling1(n, k)"),
        ("a(n, k) = p*a(n-1, k-1) + (1-p)*a(n-1, k); a(n, 0) = (1-p)^n; a(0, k) = 0 for k >= 1", "p^k*(1 - p)^(n - k)*binomial(n, k)"),
        ("a(n, k) = a(n-1, k-1) + 1; a(0, k) = 0; a(n, 0) = 0", "min(n, k)"),
        ("a(n+1, t) = a(n, 2*t); a(0, t) = g(t)", "g(2^n*t)"),
        ("a(n, t) = if(n == 0, t, a(n-1, t*n))", "t*n!"),
        ("a(n, k) = (a(n-1, k-1) + a(n-1, k+1))/2; a(0, k) = k^2", "k^2 + n"),
    ],
)  # fmt: skip
def test_textbook_answers(text, expected):
    solution = ocrs.solve(text)
    assert solution["a"] == ocrs.parse(expected)
    assert_matches_table(text, solution)


def test_the_kernel_method_in_a_system():
    solution = ocrs.solve(LATTICE)
    assert solution.method == "kernel method"
    assert_matches_table(LATTICE, solution, 4)


@pytest.mark.parametrize(
    ("text", "along", "expected"),
    [(PASCAL, "2*n, n", "binomial(2*n, n)"), (PASCAL, "n, 2", "n*(n - 1)/2"), (PASCAL, (5, "k"), "binomial(5, k)"),
     (KING, "n, n", "legendre(n, 3)"), ("a(n, k) = a(n-1, k) + a(n, k-1)^2; a(n, 0) = n; a(0, k) = 0", "m, 1", "m*(m + 1)*(2*m + 1)/6")],
)  # fmt: skip
def test_lines(text, along, expected):
    solution = ocrs.solve(text, along=along)
    assert solution["a"] == ocrs.parse(expected) and solution.check()


weights = st.sampled_from([1, 1, 2, -1, 3])


@st.composite
def quadrant_problems(draw, shifts):
    chosen = draw(st.lists(st.sampled_from(shifts), min_size=1, max_size=3, unique=True))
    p, q = (max(0, *[-z[i] for z in chosen]) for i in (0, 1))
    terms = " + ".join(f"{draw(weights)}*a(n + {i}, k + {j})" for i, j in chosen)
    rows = [
        f"a({i}, k) = {draw(st.sampled_from(['0', '1', 'k', '2^k', 'if(k == 0, 1, 0)']))} for k >= 0"
        for i in range(p)
    ]
    columns = [
        f"a(n, {j}) = {draw(st.sampled_from(['0', '1', 'n', '3^n']))} for n >= {p}"
        for j in range(q)
    ]
    step = f"a(n, k) = {terms} + {draw(st.sampled_from('0001n'))} for n >= {p} and k >= {q}"
    return "; ".join([step, *rows, *columns])


BACKWARD = [(-1, 0), (0, -1), (-1, -1), (-2, -1)]
FORWARD = [(-1, -1), (-1, 0), (-1, 1)]


@FEW
@given(st.one_of(quadrant_problems(BACKWARD), quadrant_problems(FORWARD)))
def test_closed_forms_agree_with_the_table(text):
    assert_matches_table(text, ocrs.solve(text))


@FEW
@given(st.one_of(quadrant_problems(BACKWARD), quadrant_problems(FORWARD)))
def test_generating_functions_agree_with_the_table(text):
    x, y, t = ocrs.symbols("x y t")
    # On a line through the origin the function is one of t alone.
    on_line = ocrs.substitute(ocrs.gf(text)["a"], {x: 2 * t, y: 7 * t})
    table = ocrs.terms(text, 4)["a"]
    expected = sum(v * (2 * t) ** n * (7 * t) ** k for (n, k), v in table.items() if n + k < 4)
    assert ocrs.expand(ocrs.taylor(on_line, 4, "t") - expected) == 0


@FEW
@given(st.sampled_from(["1", "2", "k", "k + 1", "n", "n - 1", "n + k - 1", "2*k + 1"]), weights)
def test_triangles_agree_with_the_table(f, g):
    text = f"a(n, k) = ({f})*a(n-1, k) + {g}*a(n-1, k-1) for n >= 1 and k >= 0; a(n, -1) = 0; a(0, k) = if(k == 0, 1, 0) for k >= 0"
    assert_matches_table(text, ocrs.solve(text))


@FEW
@given(weights, st.sampled_from(["t", "t + 1", "2*t", "t + n", "3*t - 1", "t*n", "-t"]),
       st.sampled_from(["0", "1", "t", "n", "t^2"]), st.sampled_from(["t", "1", "t^2", "g(t)"]))  # fmt: skip
def test_accumulators_agree_with_the_table(c, step, cost, base):
    text = f"f(n, t) = {c}*f(n-1, {step}) + {cost}; f(0, t) = {base}"
    assert_matches_table(text, ocrs.solve(text))


def test_the_kings_moves():
    assert ocrs.gf(KING)["a"] == ocrs.parse("1/(1 - x - y - x*y)")


def test_a_solution_in_other_forms():
    solution = pickle.loads(pickle.dumps(ocrs.solve("f(n+1, t) = f(n, 2*t) + t; f(0, t) = t")))
    assert solution.term("f", "3, 1/2") == ocrs.parse("15/2") and solution.check()
    module = {}
    exec(ocrs.export(solution, "python"), module)
    assert module["f"](3, 2) == 30
    solver = z3.Solver(ctx=z3.Context())
    solver.from_string(ocrs.export(solution, "smtlib") + "(assert (distinct (f 3 0.5) 7.5))")
    assert solver.check() == z3.unsat
    stored = ocrs.from_json(ocrs.export(solution, "json"))
    assert stored["indices"] == ["n", "t"]
    assert stored["solutions"]["f"]["where"] == ocrs.parse("n >= 0")


def test_a_base_case_catches_a_step_past_it():
    solution = ocrs.solve("f(n, t) = if(n <= 0, t, f(n-2, t+1))")
    assert [solution.term("f", (n, 0)) for n in range(5)] == [0, 1, 1, 2, 2]
