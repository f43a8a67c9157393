"""Ranges that are empty, and parameters at which a generic argument fails."""

import pytest
from support import unless_refused

import ocrs


def test_an_equation_with_an_empty_range_leaves_the_given_value():
    found = ocrs.solve("a(n) = a(n-1) + 1 for 0 < n < 1; a(0) = 0")
    assert (found.term("a", 0), found.ends["a"]) == (0, 0)


def test_a_boundary_problem_without_inner_points():
    found = ocrs.solve("w(k) = (w(k+1) + w(k-1))/2 for 0 < k < N; w(0) = 0; w(N) = 1").subs(N=1)
    assert [found["w"].subs(k=k) for k in (0, 1)] == [0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = y(n) for 0 <= n < N; y(n+1) = y(n) + 1 for n >= N; y(0) = 0; y(5) = 1",
        "y(n+1) = 2*y(n) for 0 <= n < N; y(n+1) = y(n) for n >= N; y(0) = 1; y(6) = 8",
    ],
)
def test_statements_that_agree_at_one_value_of_a_parameter_are_not_inconsistent(text):
    found = unless_refused(ocrs.solve, text)
    assert found is None or found.check()


@pytest.mark.parametrize(
    ("series", "degenerate", "usual"),
    [
        ("sum(x/((k*x+1)*((k-1)*x+1)), k, 1, inf)", {"x": 0}, {"x": 2}),
        ("sum((a-1)/(((a-1)*k+1)*((a-1)*k+a)), k, 0, inf)", {"a": 1}, {"a": 3}),
    ],
)
def test_a_series_whose_terms_vanish_at_one_value(series, degenerate, usual):
    found = ocrs.sum(series)
    assert found.expr.subs(usual) == 1
    is_excluded = ocrs.parse("1 < 0") in [x.subs(degenerate) for x in found.assumes]
    assert is_excluded or found.expr.subs(degenerate) == 0


def test_an_identity_with_nested_sums_of_floors():
    assert ocrs.prove("sum(sum(floor((j-1)^2/4), j, 1, k), k, 1, n) = floor((n^2-2)^2/48)").holds


def test_symbolic_terms_under_floor():
    values = ocrs.terms("a(n) = a(n-1) + a(n-2) - floor(a(n-1)/2)")["a"]
    numbers = [3, 7]
    while len(numbers) < 10:
        numbers.append(numbers[-1] + numbers[-2] - numbers[-1] // 2)
    assert [x.subs({"a(0)": 3, "a(1)": 7}) for x in values.values()] == numbers


def test_printing_falls_back_on_the_plain_form_when_its_time_is_over(monkeypatch):
    found = ocrs.series("1/(1 - x^2)")
    monkeypatch.setattr("ocrs.limits._SECONDS_FOR_PRINTING", 0)
    n = found.index
    assert found.as_sum().args[0] == found.expr * found.base**n
