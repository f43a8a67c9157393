"""Exact answers for cost equations."""

import pickle
from itertools import product

import pytest

import ocrs
from ocrs.analysis.costs.exact import Analysis
from ocrs.analysis.costs.induction import _failure
from ocrs.analysis.costs.program import program_of
from ocrs.analysis.costs.rules import Rule
from ocrs.api.inputs import document_of
from ocrs.cli.requests import reply_to

AXES = "for x > 0 and y > 0; f(0, y) = 0; f(x, 0) = 0"


def assert_is(solution, name, expected, lowest):
    """Compare with a formula that is known to be right, wherever that has a value."""
    indices = solution.indices_of(name)
    for place in product((lowest, 0, 1, 2, 3, 7, 1000), repeat=len(indices)):
        if (value := expected(*place)) is not None:
            assert solution.term(name, place if place[1:] else place[0]) == value, place


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f(x, m) = x + m for x <= 0; f(x, m) = f(x-1, m+2) for x > 0", lambda x, m: m + x + max(x, 0)),
        ("f(m) = -f(-m) for m < 0; f(0) = 0; f(m) = 1 + f(m-1) for m > 0", lambda m: m),
        ("f(x) = f(x-1) + if(mod(x, 2) == 0, 2, 1) for x > 0; f(x) = x for x <= 0", lambda x: x + max(0, x // 2)),
        ("f(a, b) = 1 + f(a, a + b) for a > 0 and a > b; f(a, b) = 0 for a <= 0 or a <= b",
         lambda a, b: -((b - a) // a) if a > max(b, 0) else 0),
        ("f(a, b) = 1 + f(b, a - 1) for a > 0; f(a, b) = 0 for a <= 0",
         lambda a, b: max(1, min(2 * a, 2 * b + 1)) if a > 0 else 0),
        ("f(x, y) = f(x - 1, y + x) for x > 0; f(x, y) = y for x <= 0", lambda x, y: y + sum(range(x + 1))),
        ("f(x, y) = f(floor(x/2), y + 1) for x > 0; f(x, y) = y for x <= 0",
         lambda x, y: y + max(x, 0).bit_length()),
        ("f(i, n) = 1 + f(i + 1, n) for i^2 < n; f(i, n) = 0 for i^2 >= n",
         lambda i, n: next(k for k in range(99) if (i + k) ** 2 >= n)),
        ("f(x, y) = y*f(x - 1, y) + 1 for x > 0; f(x, y) = 0 for x <= 0", lambda x, y: sum(y**k for k in range(x))),
        ("f(a, b, c) = 1 + f(a, b-1, c) for a > 0 and b > 0; f(a, b, c) = 1 + f(a-1, c, c) for a > 0 and b <= 0;"
         "f(a, b, c) = 0 for a <= 0", lambda a, b, c: a + max(b, 0) + (a - 1) * max(c, 0) if a > 0 else 0),
        ("f(x) = f(f(x + 11)) for x <= 10^9; f(x) = x - 10 for x > 10^9", lambda x: 10**9 - 9),
        ("f(n) = 1 + g(n - 1) for n > 0; g(n) = 2 + f(n - 1) for n > 0; f(n) = 0 for n <= 0; g(n) = 0 for n <= 0",
         lambda n: max(0, n + n // 2)),
    ],
)  # fmt: skip
def test_on_all_integers(text, expected):
    assert_is(ocrs.solve(text, over="integers"), "f", expected, -4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"f(x, y) = max(f(x-1, y), f(x, y-1)) + 1 {AXES}", lambda x, y: x + y - 1 if x * y else 0),
        (f"f(x, y) = min(f(x-1, y) + 2, f(x, y-1) + 3) {AXES}", lambda x, y: min(2 * x, 3 * y)),
        ("f(x) = f(2*x) + 1 for 0 < x < 100; f(x) = 0 for x >= 100", lambda x: (99 // x).bit_length() if x else None),
        ("f(n) = n + 1 + max(f(n-1), 2*f(floor((n-1)/2))) for n > 0; f(0) = 0", lambda n: n * (n + 3) // 2),
        ("f(x) = f(f(0)) + 1 for x > 0; f(x) = 0 for x <= 0", lambda x: min(x, 1)),
        ("f(x) = f(f(x - 1)) + 1; f(0) = 0", lambda x: x),
        ("f(x, y) = f(x - y, y) + 1 for x >= y > 0; f(x, y) = 0 for x < y", lambda x, y: x // y if y else None),
        ("f(a, b) = 1 + max(f(a, floor((a+b)/2) - 1), f(floor((a+b)/2) + 1, b)) for b >= a; f(a, b) = 0 for b < a",
         lambda a, b: max(0, b - a + 1).bit_length()),
        ("f(n, m) = g(n + m) + f(n - 1, m) for n > 0; f(0, m) = 0; g(k) = g(k - 1) + 2; g(0) = 1",
         lambda n, m: n * (n + 2 * m + 2)),
        ("f(n) = 1 for n <= 1; f(n) = 2 + f(floor(n/2)) for n >= 2", lambda n: max(1, 2 * n.bit_length() - 1)),
    ],
)  # fmt: skip
def test_on_the_natural_numbers(text, expected):
    assert_is(ocrs.solve(text), "f", expected, 0)


def test_the_proof_rejects_a_formula_that_fits_the_first_values():
    program = program_of(document_of("f(x) = min(f(x - 1) + 1, 10^6) for x > 0; f(0) = 0"), False)
    rules = Analysis(program).rules(["f"])
    guess = [Rule("f", rule.where, ocrs.parse("x")) for rule in rules]
    assert _failure(program, rules, guess) is not None


def test_a_late_change_of_formula_is_found():
    text = "f(x) = min(f(x - 1) + 1, 10^6) for x > 0; f(x) = 0 for x <= 0"
    assert ocrs.solve(text, over="integers").term("f", 10**7) == 10**6


def test_a_formula_that_satisfies_the_equations_needs_termination_too():
    """The constant 0 satisfies these, and from x = 10^6 on the run never ends."""
    text = "f(x) = max(f(x - 1), f(if(x < 10^6, 0, x + 1))) for x > 0; f(x) = 0 for x <= 0"
    with pytest.raises(ocrs.Unsolved, match=r"does not end at f\(1000000\)"):
        ocrs.solve(text)
    solution = ocrs.solve(text, over="integers")
    assert [ocrs.evaluate(solution.domains["f"], {"x": 10**6 + k}).op for k in (-1, 0)] == [
        "true",
        "false",
    ]


def test_points_without_a_value_are_named_and_left_out():
    solution = ocrs.solve("f(x) = f(x - 2) + 1 for x > 0; f(0) = 0", over="integers")
    assert solution.notes == ["f(1) calls f(-1), which no equation covers"]
    assert solution.term("f", 8) == 4
    with pytest.raises(ocrs.InputError, match="not a term"):
        solution.term("f", 7)
    poles = ocrs.solve("f(x) = f(x - 1) for x > 0; f(x) = 1/(x + 2) for x <= 0", over="integers")
    assert ocrs.evaluate(poles.domains["f"], {"x": -2}).op == "false"


@pytest.mark.parametrize(
    ("text", "over", "message"),
    [
        ("f(x) = f(x + 1) + 1 for x > 0; f(0) = 0", "integers", r"does not end at f\(1\)"),
        ("f(x, y) = f(x - y, y) + 1 for x > 0; f(x, y) = 0 for x <= 0", None, r"f\(1, 0\)"),
        ("f(x, y) = g(x - 1) for y > 0; f(x, 0) = 0; g(k) = k for k >= 0", None, r"f\(0, 1\) calls g\(-1\)"),
        ("f(x) = f(x/2) + 1 for x > 1; f(1) = 0", "integers", "not known to be an integer"),
        ("f(x) <= f(x - 1) for x > 0; f(0) = 0", "integers", "not an equation"),
        ("f(x) = f(x - 1, 2) for x > 0; f(0) = 0", "integers", "numbers of"),
        ("f(x) = 1", "reals", "over must be"),
    ],
)  # fmt: skip
def test_refusals(text, over, message):
    with pytest.raises(ocrs.Error, match=message):
        ocrs.solve(text, over=over)


def test_a_branching_recursion_may_end_on_one_side_only():
    solution = ocrs.solve("F(n) = F(n-1) + F(n-2); F(0) = 0; F(1) = 1", over="integers")
    assert (solution.starts, solution.term("F", 10)) == ({"F": 0}, 55)
    assert solution.notes == ["the recursion does not end at F(-1)"]


def test_overlapping_equations():
    text = "f(x, y) = max(f(x-1, y), f(x, y-1)) for x > 0 and y > 0; f(0, y) = 0; f(x, 0) = 1"
    with pytest.raises(ocrs.Inconsistent, match=r"f\(0, 0\)"):
        ocrs.solve(text)
    solution = ocrs.solve(text, over="integers")
    assert solution.term("f", (0, 0)) == 0
    assert "two equations differ at f(0, 0)" in solution.notes[0]


def test_parameters():
    solution = ocrs.solve("f(x) = f(x + 1) + c for x < N; f(x) = 0 for x >= N", over="integers")
    assert str(solution) == "f(x) = if(x >= N, 0, c*(N - x))\n# assuming floor(N) == N"
    scaled = ocrs.solve(f"f(x, y) = max(f(x-1, y), f(x, y-1)) + c {AXES}")
    assert list(map(str, scaled.assumes)) == ["c >= 0"]
    assert str(scaled.term("f", (3, 4))) == "6*c"


def test_the_result_in_python_and_in_batch():
    text = "d(n, m) = u(m) + d(n-1, m) for n > 0; d(n, m) = 0 for n <= 0; u(k) = max(k, 0)"
    solution = pickle.loads(pickle.dumps(ocrs.solve(text, over="integers")))
    assert solution.check(4)
    assert solution.starts == {}
    solution = ocrs.solve(text, over="integers")
    solution._formulas["u"] = ocrs.parse("k")
    assert not solution.check(4)
    reply = reply_to({"input": text, "over": "integers"})
    assert reply["solutions"]["u"] == {"expr": "max(0, k)", "from": None, "indices": ["k"]}
    assert ocrs.term(text, (3, 5), "d") == 15
    assert ocrs.terms(text, 2) == {
        "d": {(0, 0): 0, (0, 1): 0, (1, 0): 0, (1, 1): 1},
        "u": {0: 0, 1: 1},
    }
    assert ocrs.solve(text).subs(n=2, m=3, k=4) == {"d": 6, "u": 4}
    assert "u(k)" in solution._repr_latex_()
    with pytest.raises(ocrs.InputError, match="only"):
        ocrs.export(solution, "python")
    stored = ocrs.export(ocrs.solve(text, over="integers", only="u"), "json")
    assert ocrs.from_json(stored)["solutions"]["u"]["from"] is None


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f(x) = f(f(x + 11)) for x <= 100; f(x) = x - 10 for x > 100", lambda x: 91),
        ("f(x) = if(x > 10, x - 2, f(f(x + 3)))", lambda x: 9),
        ("f(x) = f(g(x)) + 1 for x < 10; f(x) = 0 for x >= 10; g(x) = x + 2", lambda x: 5 - x // 2),
        ("f(x) = g(f(x + 1)) for x < 9; f(x) = 0 for x >= 9; g(x) = x + 2", lambda x: 18 - 2 * x),
        ("f(x) = f(x - 1) + g(f(0)) for x > 0; f(0) = 3; g(x) = g(x - 1) + 2; g(0) = 0", lambda x: 6 * x + 3),
        ("f(x) = f(x + 1) + 1 for x < 100; f(x) = 0 for x >= 100", lambda x: 100 - x),
        ("f(x) = f(x + 1) + 1 for x < 100; f(100) = 0", lambda x: 100 - x),
        ("f(x) = if(x == 0, 0, if(mod(x, 2) == 0, f(x/2), f(x - 1)) + 1)",
         lambda x: x and x.bit_length() + x.bit_count() - 1),
    ],
)  # fmt: skip
def test_no_term_that_a_run_determines_is_left_free(text, expected):
    solution, table = ocrs.solve(text), ocrs.terms(text, 8)["f"]
    for x in range(8):
        assert solution.term("f", x) == table[x] == ocrs.term(text, x, "f") == expected(x)


def test_iteration_follows_a_call_far_ahead():
    text = "f(x) = f(x + x^2) for 0 < x <= 5; f(x) = x - 2 for x > 5"
    assert list(ocrs.terms(text, 5)["f"].values()) == [4, 4, 10, 18, 28]


def test_a_call_at_an_unknown_index_is_refused():
    with pytest.raises(ocrs.Unsolved, match="index"):
        ocrs.solve("f(x) = f(x + r(x)) + 1 for x <= 3; f(x) = 0 for x > 3")


@pytest.mark.parametrize(
    ("cost", "pole", "value"),
    [("floor(log2(y))", 0, 6), ("log2(y/2)", 0, 3), ("gamma(y)", 0, 18), ("(y/2)!", -2, 6), ("0^y", -1, 0)],
)  # fmt: skip
def test_no_answer_covers_the_pole_of_a_cost(cost, pole, value):
    text = f"f(x, y) = f(x-1, y) + {cost} for x > 0; f(x, y) = 0 for x <= 0"
    with pytest.raises((ocrs.Unsolved, ocrs.InputError), match=r"narrow a range|not a term"):
        ocrs.solve(text, over="integers").term("f", (1, pole))
    narrowed = ocrs.solve(text.replace("x > 0", "x > 0 and y > 0"), over="integers")
    assert narrowed.term("f", (3, 4)) == value


def test_a_part_of_a_guard_protects_a_remainder_in_another():
    step = "f(x, y) = f(x, y - 1) + 1 for y > 0 and mod(x, y) >= 0"
    found = ocrs.solve(f"{step}; f(x, y) = 0 for y <= 0 or mod(x, y) < 0")
    assert found["f"] == ocrs.parse("y")
