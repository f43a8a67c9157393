"""What the dispatcher answers for: conditions, negative claims, refusals, the second opinion."""

from itertools import product

import pytest
from support import assert_matches_iteration, unless_refused

import ocrs
from ocrs.solvers.variable import first_order


def holds(conditions, values):
    return all(ocrs.evaluate(c, values) != ocrs.parse("1 < 0") for c in conditions)


@pytest.mark.parametrize(
    "text",
    [
        "a*y(n+1) = a*y(n)^2; y(0) = 2",
        "a*y(n+1) = a*y(n)/(1 + y(n)); y(0) = 1",
        "a*y(n+1)*y(n-1) = a*y(n) + a; y(0) = 1; y(1) = 2",
        "(a*y(n) + a)*y(n+1) = a*y(n); y(0) = 1",
        "a*y(n+1)^2 = a*y(n)^2 + a; y(0) = 1",
        "a*y(n) = 2*a*y(n/2) + a*n; y(1) = 1",
        "a*y(n) = a*sum(y(k), k, 0, n-1); y(0) = 1",
    ],
)
def test_every_method_assumes_the_leading_coefficient(text):
    assert ocrs.parse("a != 0") in ocrs.solve(text).assumes


@pytest.mark.parametrize(
    "text",
    [
        "(n - a)*y(n+1) = y(n); y(0) = 0; y(3) = 1",
        "a*y(n+1) = a*y(n); y(0) = 0; y(3) = 1",
        "a*y(n+1) = a*y(n)^2; y(0) = 0; y(3) = 1",
        "(n! - 45!)*y(n+1) = y(n); y(0) = 0; y(46) = 1",
    ],
)
def test_statements_that_can_agree_are_not_inconsistent(text):
    with pytest.raises(ocrs.Unsolved):
        ocrs.solve(text)


def test_iteration_does_not_call_them_inconsistent_either():
    with pytest.raises(ocrs.Unsolved, match="a is zero"):
        ocrs.terms("a*y(n+1) = a*y(n); y(0) = 0; y(3) + y(4) = 1")


def test_rules_for_even_and_odd_indices_never_contradict_each_other():
    answered = 0
    for even, odd in product(["a(n)", "a(n) + 1", "2*a(n) + n"], ["n", "0", "a(n)", "a(n) + 1"]):
        text = f"a(2*n) = {even}; a(2*n+1) = {odd} for n >= 1; a(1) = 0"
        if (solution := unless_refused(ocrs.solve, text)) is not None:
            assert_matches_iteration(text, solution)
            answered += 1
    assert answered >= 4


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = y(n)^2; y(0) = 2; y(3) = 1",
        "y(n+1) = a*y(n); y(0) = 0; y(3) = 1",
        "T(n) = 2*T(n/2); T(1) = 1; T(8) = 7",
        "y(n+1) = y(n) + 1; y(0) = 0; y(10^9) = 5",
    ],
)
def test_a_contradiction_for_all_parameter_values_is_inconsistent(text):
    with pytest.raises(ocrs.Inconsistent):
        ocrs.solve(text)


@pytest.mark.parametrize(
    ("text", "obstacle", "advice"),
    [
        ("y(n+2) = 2^n*y(n+1) + y(n)", "2^n of y(n + 1) is not rational in n", "`terms` lists values"),
        ("T(n) = T(n-1) + T(n/2) + n", "the index of T(n/2)", "`terms` lists values, and `bounds` proves bounds"),
        ("x' = y; y' = z; z' = 2*y*z - x", "is not linear", "`terms` lists values"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_obstacle_and_advises_only_what_works(text, obstacle, advice):
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert obstacle in str(refusal)
        assert refusal.advice == advice
    else:
        assert_matches_iteration(text, solution, 6)


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        ("partial_products", lambda ratio, n, low: ocrs.parse("pochhammer(a, n) + n*(n - 1)")),
        ("collected", lambda formula, n, start: formula + n),
    ],
)
def test_a_wrong_formula_has_no_certificate_and_is_caught(
    monkeypatch, internal_errors, step, fault
):
    monkeypatch.setattr(first_order, step, fault)
    with pytest.raises(ocrs.Unsolved, match=r"internal error.*report"):
        ocrs.solve("y(n+1) = (n + a)*y(n) + r(n)")
    assert "disagrees with iteration" in internal_errors.pop()


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = y(n)*sqrt(y(n)^2); y(0) = -2",
        "y(n+1) = y(n)*sqrt(1/y(n)); y(0) = -1",
        "y(n+1) = sqrt(y(n)^2)*y(n)^2; y(0) = -3",
        "x(n+1) = x(n)*sqrt(y(n)^2); y(n+1) = x(n)*y(n); x(0) = 1; y(0) = -2",
    ],
)
def test_roots_of_negative_values_are_not_merged_with_powers(text):
    try:
        solution = ocrs.solve(text)
    except ocrs.Unsolved as refusal:
        assert "positive" in str(refusal)
    else:
        assert_matches_iteration(text, solution, 5)


@pytest.mark.parametrize("shift", [*range(1, 40, 3), 99, 100])
def test_factors_far_from_zero(shift):
    for text in (
        f"y(n+1) = (2*n + {shift})*y(n); y(0) = 1",
        f"y(n+2) = y(n)/(n + {shift}); y(0) = 1; y(1) = 1",
        f"y(n+1) = (3*n + {shift})*(3*n + 2)*y(n); y(0) = 1",
    ):
        assert_matches_iteration(text, ocrs.solve(text), 6)


def test_a_special_value_at_which_the_problem_has_no_meaning_stays_excluded():
    solution = ocrs.solve("y(n+1) = 3*y(n) + a^(n-2); y(0) = 2", cases=True)
    assert list(map(str, solution.assumes)) == ["a != 0"]


def test_a_formula_does_not_assume_what_no_integer_satisfies():
    text = "i' = i+1; x' = if(mod(i,3) == 1, x-1, -x); x(0) = 5"
    solution = ocrs.solve(text)
    for first in range(3):
        assert holds(solution.assumes, {"i(0)": first})
        expected = ocrs.terms(f"{text}; i(0) = {first}", 6)["x"][5]
        assert ocrs.evaluate(solution["x"], {"n": 5, "i(0)": first}) == expected


@pytest.mark.parametrize(
    ("text", "other"),
    [
        ("y(n) = 2*y(ceil(n/3)) + 1; y(1) = 2", "(p + 1)*y(n) = (p + 1)*(2*y(ceil(n/3)) + 1); y(1) = 2"),
        ("y(n+1) = 2*sqrt(y(n)); y(0) = 1", "2*sqrt(y(n)) = y(n+1); y(0) = 1"),
    ],
)  # fmt: skip
def test_a_factor_or_the_other_side_does_not_lose_the_answer(text, other):
    assert ocrs.solve(other)["y"] == ocrs.solve(text)["y"]


def test_a_power_of_zero_is_never_divided_by():
    text = "(n+3)*y(n+3) = (-1)^n*y(n+2) + 0^(n+2) for n >= -2; y(0) = 4"
    assert_matches_iteration(text, ocrs.solve(text), 6)


def test_check_and_term_respect_what_is_assumed():
    assert ocrs.solve("k(t+1) = s*sqrt(k(t)); k(0) = 1").check()
    term = ocrs.solve("y(n+1) = y(n) + min(a,n); y(0) = 0").term("y", 3)
    assert [ocrs.evaluate(term, {"a": a}) for a in (0, 1, 5)] == [0, 2, 3]


def test_a_far_value_fixes_a_term_only_where_no_pivot_before_it_vanishes():
    solution = ocrs.solve("(n + a)*y(n+2) = (n + a)*(n + 2)*(n + 1)*y(n); y(0) = 1; y(5) = 120")
    assert not all(ocrs.evaluate(c, {"a": -3, "n": 1}) for c in solution.assumes)


def test_the_side_on_which_the_latest_call_stands_decides_nothing():
    text = "y(n) + n = y(2*n) for n >= 1; y(2*n+1) + 7 = 2*y(n) + 8 for n >= 1; y(1) = 1"
    assert str(ocrs.solve(text)["y"]) == "n"


def test_a_weighted_sum_has_a_value_wherever_it_claims_one():
    found, at = ocrs.sum("sum((-1)^k*binomial(n, k)*sin(k*x), k, 1, n - 1)"), {"x": 0, "n": 0}
    assert (
        not all(ocrs.evaluate(c, at) for c in found.assumes) or ocrs.evaluate(found.expr, at) == 0
    )


def test_a_threshold_is_not_taken_out_of_the_branch_in_which_it_has_a_value():
    text = "y(n+1) = y(n) + if(a > 0, if(n < floor(log2(a)), 1, 2), 3); y(0) = 0"
    solution = ocrs.solve(text)
    assert all(ocrs.evaluate(c, {"a": -1, "n": 2}) for c in solution.assumes)
    assert ocrs.evaluate(solution["y"], {"a": -1, "n": 2}) == 6
