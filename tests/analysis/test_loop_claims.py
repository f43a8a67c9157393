"""Loops whose summaries are easily false: each claim is held against a run."""

import itertools

import pytest

import ocrs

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
