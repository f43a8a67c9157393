"""Loops whose summaries are easily false: each claim is held against a run."""

import itertools

import pytest

import ocrs
from ocrs.analysis.loops.parts import Parts
from ocrs.limits import Budget, time_left
from ocrs.logic.context import Context

TRUE = ocrs.parse("0 < 1")


def test_a_variable_that_equals_a_parameter_inside_the_loop_may_differ_at_the_exit():
    summary = ocrs.loop(
        "while key == y; i' = i+1; y' = if(i < 50, y, y+1); s' = s + floor(key/2); "
        "s(0) = 0; i(0) = 0; y(0) = key",
        parts=["invariants"],
    )
    at_exit = {"key": 7, "i": 51, "y": 8, "s": 51 * 3}
    assert summary.invariants
    assert [x for x in summary.invariants if x.subs(at_exit) != TRUE] == []


def test_the_exit_of_a_loop_without_inputs_is_a_number():
    assert ocrs.loop("s = 0; for i in range(3): s += 10 % (i + 2)").exit["s"] == 3


@pytest.mark.parametrize(
    ("text", "guard", "step"),
    [
        (
            "while x > 0; x' = 1 - x; y' = y + floor(10/x); y(0) = 0",
            lambda x, y: x > 0,
            lambda x, y: (1 - x, y + 10 // x),
        ),
        (
            "while x > 0; x' = x - 1; y' = y + mod(7, x); y(0) = 0",
            lambda x, y: x > 0,
            lambda x, y: (x - 1, y + 7 % x),
        ),
        (
            "while x != 0 and floor(6/x) > 1; x' = x - 1; y' = y + 2; y(0) = 0",
            lambda x, y: x != 0 and 6 // x > 1,
            lambda x, y: (x - 1, y + 2),
        ),
    ],
)
def test_a_division_that_the_guard_protects_has_a_value_in_the_summary(text, guard, step):
    summary = ocrs.loop(text)
    assert summary.solutions
    for start in range(-2, 5):
        state, inputs = (start, 0), {"x(0)": start}
        for n in itertools.count():
            values = dict(zip("xy", state, strict=True))
            for name, formula in summary.solutions.items():
                assert ocrs.evaluate(formula, inputs | {"n": n}) == values[name]
            if not guard(*state):
                break
            state = step(*state)
        for name, formula in summary.exit.items():
            assert ocrs.evaluate(formula, inputs) == values[name]
        assert summary.trips.exact is None or ocrs.evaluate(summary.trips.exact, inputs) == n


def test_a_formula_of_a_program_is_evaluated_only_in_the_branch_that_is_taken():
    def f(a, b, c):
        return 0 if a < 1 else 1 + f(a + b, b + c, c)

    found = ocrs.solve("f(a,b,c) = 1 + f(a+b, b+c, c) for a >= 1; f(a,b,c) = 0", over="integers")
    inside = 0
    for point in itertools.product(range(-1, 6), range(-4, 3), range(-2, 3)):
        at = dict(zip("abc", point, strict=True))
        if ocrs.evaluate(found.domains["f"], at) == TRUE:
            assert ocrs.evaluate(found["f"], at) == f(*point)
            inside += 1
    assert inside > 150


@pytest.mark.parametrize(
    ("text", "claim"),
    [
        ("t' = *; c' = if(t != 0, if(c != 40, c + 1, c), if(c == 40, 1, c)); c(0) = 0", "c <= 40"),
        ("t' = *; x' = if(t > 0 and x < N, x + 1, x); x(0) = 0; assume N >= 0", "x <= N"),
        ("t' = *; x' = if(t > 0 and x > 3, x - 2, x); x(0) = 9", "x >= 2"),
        ("t' = *; x' = mod(x + t, 256); y' = mod(y + t, 256); x(0) = a; y(0) = a", "x == y"),
        ("x' = mod(3*y, 2^32); y' = mod(3*x, 2^32); x(0) = 1; y(0) = 1", "x == y"),
    ],
)
def test_invariants_from_tests_and_from_equal_updates(text, claim):
    invariants = ocrs.loop(text, parts=["invariants"]).invariants
    assert Context("cxyaNnt").given(*invariants).proves(ocrs.parse(claim))


def test_variables_that_only_record_values_get_linear_invariants():
    records = "; ".join(f"{x}' = t; {x}(0) = 0" for x in "defghjklm")
    summary = ocrs.loop(f"t' = *; i' = i + 1; s' = s + i; i(0) = 0; s(0) = 0; {records}")
    known = Context("defghjklmnist").given(*summary.invariants)
    assert known.proves(ocrs.parse("d == m and 2*s == i^2 - i")) and not summary.notes[1:]


def test_a_part_may_take_most_of_the_time_that_is_left():
    with Budget(1000), Parts().attempt("anything"):
        assert time_left() > 700


def test_a_nested_summary_prefers_max_to_if():
    summary = ocrs.loop("for i in range(N):\n  for j in range(M):\n    s += 2\n    t += K")
    assert str(summary.solutions["s"]) == "2*n*max(0, M) + s(0)"
    assert "if(" not in str(summary)


def test_reduction_does_not_commute_with_a_polynomial_that_has_fractions():
    counter = "while i < 301: i' = i + 1; x' = mod(x + 1, 256); i(0) = 0; x(0) = 0; y(0) = 0"
    assert ocrs.loop(f"{counter}; y' = mod(y + x*(x + 1)/2, 256)").exit["y"] == 204
    step = "(x - y)*(x - y + 1)/2"
    summary = ocrs.loop(f"x' = mod(x + {step}, 256); y' = mod(y + {step}, 256); i' = i + 1")
    x, y = 7, 0
    for n in range(20):
        formula = summary.solutions.get("x")
        assert formula is None or ocrs.evaluate(formula, {"x(0)": 7, "y(0)": 0, "n": n}) == x
        x, y = ((z + (x - y) * (x - y + 1) // 2) % 256 for z in (x, y))


def test_the_absolute_value_of_a_root_has_no_cases_by_sign():
    root = "sqrt(x - 100)"
    test = f"abs({root}) == {root} or abs({root}) == -{root}"
    summary = ocrs.loop(f"while x > 0: x' = x - 1; s' = s + if({test}, 1, 0); x(0) = 200; s(0) = 0")
    assert summary.invariants and all(c.subs(x=0, s=101) == TRUE for c in summary.invariants)


def test_a_power_with_an_exponent_of_either_sign_may_bound_a_loop():
    summary = ocrs.loop("while i < floor(2^(a*b)/3): i' = i + 1; s' = s + 2^(a*b)")
    assert str(summary.trips.exact) == "max(0, floor(2^(a*b)/3) - i(0))"


@pytest.mark.parametrize(
    ("text", "modulus"),
    [("max(20, 60 - i)", lambda i: max(20, 60 - i)), ("2*i - 101", lambda i: 2 * i - 101)],
)
def test_a_modulus_that_changes_is_no_period(text, modulus):
    summary = ocrs.loop(f"while i < 200: s' = s + mod(i, {text}); i' = i + 1; s(0) = 0; i(0) = 0")
    assert ocrs.evaluate(summary.exit["s"]) == sum(i % modulus(i) for i in range(200))


def test_a_wrapping_counter_may_stand_under_a_floor_too():
    summary = ocrs.loop("while x + floor(x/16) != 170: x' = mod(x + 1, 256); x(0) = 0")
    assert summary.trips.exact == 160
