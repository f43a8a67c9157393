"""Definitions supply the terms that other equations use; no formula is used before its start."""

import pytest

import ocrs

STEP = "x(n) = 0 for n < 0; x(n) = 1 for n >= 0; "
DOUBLING = "x(n+1) = 2*x(n); x(0) = 1; "


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (STEP + "y(n) = sum(x(k-2), k, 0, n)", [0, 0, 1, 2]),
        ("x(n) = 2 for n < 0; x(n) = 3 for n >= 0; y(n) = product(x(k-1), k, 0, n)", [2, 6, 18]),
        (STEP + "y(n) = x(2 - n)", [1, 1, 1, 0, 0]),
        ("x(n) = 1; x(n) = 0 for n < 0; y(n) = x(n-1)", [0, 1, 1]),
        ("x(n) = n + 1; y(n+1) = y(n) + x(n); y(0) = x(0)", [1, 2, 4]),
        ("x' = x + 1; y' = y + x; x(0) = 0; y(0) = x(1)", [1, 1, 2]),
        ("y(n) = 1 for n <= 0; y(n) = sum(y(k), k, n-3, n-1)", [1, 3, 5, 9, 17]),
        ("y(n) = 1 for n < 0; y(n) = sum(y(k), k, -1, n-1)", [1, 2, 4, 8]),
        ("x(n) = 1/2^n; y(n) = y(n-1) + x(-n); y(0) = 0", [0, 2, 6]),
        ("x(n) = n!; y(n) = x(n-1); y(0) = 7", [7, 1, 1, 2]),
        ("x(2*n) = 1; x(2*n+1) = n; y(n) = x(n-1); y(0) = 7", [7, 1, 0, 1, 1]),
        (DOUBLING + "y(n) = sum(x(k)*x(n-k), k, 0, n)", [1, 4, 12]),
    ],
)
def test_values(text, values):
    formula = ocrs.solve(text)["y"]
    assert [ocrs.evaluate(formula, {"n": n}) for n in range(len(values))] == values


def test_a_delay_by_a_parameter_sees_the_base_cases():
    formula = ocrs.solve(STEP + "y(n) = x(n - m)")["y"]
    assert [ocrs.evaluate(formula, {"n": n, "m": 2}) for n in range(4)] == [0, 0, 1, 1]


def test_a_shift_by_a_parameter_has_to_stay_in_the_sequence():
    assert list(map(str, ocrs.solve(DOUBLING + "y(n) = x(n + m)").assumes)) == ["m >= 0"]


def test_no_term_before_the_start_is_invented():
    with pytest.raises(ocrs.Unsolved, match="before the start"):
        ocrs.solve(DOUBLING + "y(n) = sum(x(k-2), k, 0, n)")


def test_a_jump_of_a_binomial_may_resolve_a_contradiction():
    with pytest.raises(ocrs.Unsolved, match="unless"):
        ocrs.solve("y(n+1) = y(n) + binomial(n+a, n+a); y(0) = 0; y(2) = 0")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x(n) = k*n; y(n) = sum(x(k), k, 0, n)", [0, 7, 21, 42]),
        ("x(n) = k; y(n) = product(x(k), k, 1, n)", [1, 7, 49]),
        ("x(n+1) = x(n) + 1; x(0) = k; y(n) = sum(x(k), k, 0, n)", [7, 15, 24]),
        ("y(0) = k; y(n+1) = y(n) + sum(k*y(0), k, 0, n)", [7, 7, 14, 35]),
    ],
)
def test_a_sum_does_not_capture_a_parameter_in_the_value_of_a_term(text, values):
    formula = ocrs.solve(text)["y"]
    assert [ocrs.evaluate(formula, {"n": n, "k": 7}) for n in range(len(values))] == values


def test_a_sum_in_a_built_loop_does_not_capture_a_first_value():
    solution = ocrs.solve_loop({"x": "x", "y": "y + sum(k*x, k, 0, 3)"}, {"x": "k", "y": 0})
    assert ocrs.evaluate(solution["y"], {"n": 2, "k": 7}) == 84


def test_a_definition_from_zero_holds_there_though_its_terms_are_used_at_other_rates():
    with pytest.raises(ocrs.Inconsistent):
        ocrs.solve("x(n) = n for n >= 0; x(n) = 1 for n < 2; y(n) = x(3 - n)")
