"""Ranges of base cases, explicit definitions, and which sequences are given functions."""

import pytest

import ocrs


@pytest.mark.parametrize(
    ("text", "start", "values"),
    [
        ("a(n) = a(n-1) + a(n-2) for n >= 1; a(0) = 1; a(n) = 0 for n < 0", -1, "0 1 1 2 3 5"),
        ("a(n) = a(n-1) + a(n-2) for n >= 2; a(1) = 1; a(n) = 0 for n <= 0", 0, "0 1 1 2 3"),
        ("a(n) = a(n-1) + a(n-3); a(0) = 1; a(n) = 0 for n < 0", -2, "0 0 1 1 1 2 3 4"),
        ("a(n) = a(n-1)/2 + 1; a(n) = 0 for n < 0", -1, "0 1 3/2 7/4"),
        ("a(n+1) = a(n) + 1; a(n) = 0 for n < 0", -1, "0 1 2 3"),
        ("a(n) = a(n-1) + a(n-2); a(n) = 1 for n <= 3", 0, "1 1 1 1 2 3"),
        ("a(n) = 2*a(n-1); a(0) = 1; a(n) = 0 for n < 0", 0, "1 2 4"),
        ("a(n) = a(n-1) + a(n-2) for n >= 3; a(n) = 1 for 0 <= n <= 1; a(2) = 5", 0, "1 1 5 6"),
        ("a(n) = n*a(n-2) for n >= 0; a(n) = 1 for n < 0", -2, "1 1 0 1 0 3"),
        ("a(n) = a(floor(n/3)) + 1 for n >= 2; a(1) = 1; a(n) = 0 for n <= 0", 0, "0 1 1 2 2"),
        ("a(n) = a(n-1)/2 + x(n) + x(n-1); x(n) = if(n >= 0, 1, 0); a(-1) = 0", -1, "0 1 5/2"),
        ("a(n+1) = a(n) + x(n-1); x(n) = 2^n; a(0) = 0", 0, "0 1/2 3/2 7/2"),
        ("a(n+1) = a(n) + x(n); x(n) = 2^n; x(3) = 8; a(0) = 0", 0, "0 1 3 7 15 31"),
    ],
)
def test_base_cases_and_definitions_supply_the_terms_that_are_used(text, start, values):
    expected = dict(enumerate(map(ocrs.parse, values.split()), start))
    solution = ocrs.solve(text)
    assert solution.starts["a"] == start
    assert {k: solution.term("a", k) for k in expected} == expected
    assert ocrs.terms(text, len(expected))["a"] == expected


def test_a_range_of_base_cases_can_contradict_a_given_value():
    with pytest.raises(ocrs.Inconsistent):
        ocrs.solve("f(n) = f(n-1) + f(n-2) for n >= 1; f(0) = 1; f(1) = 7; f(n) = 0 for n < 0")


@pytest.mark.parametrize(
    "spellings",
    [
        ("y(n) = 2*y(n-1) + x(n)", "x(n) = y(n) - 2*y(n-1)", "y(n) - x(n) = 2*y(n-1)"),
        (
            "y(n) = y(n-1)/2 + x(n) + x(n-1); y(-1) = 0",
            "y(n) - y(n-1)/2 = x(n) + x(n-1); y(-1) = 0",
            "x(n) = y(n) - y(n-1)/2 - x(n-1); 0 = y(-1)",
        ),
        ("y(n+1) = y(n) + x(n) + x(n-1)", "y(n) + x(n) + x(n-1) = y(n+1)"),
    ],
)
def test_the_side_does_not_decide_what_is_a_given_function(spellings):
    first, *others = map(ocrs.solve, spellings)
    assert list(first) == ["y"]
    assert first.check()
    assert all(dict(other) == dict(first) for other in others)


def test_two_sequences_that_are_alike_get_a_message():
    with pytest.raises(ocrs.InputError, match="either y or x may be the unknown"):
        ocrs.solve("y(n) - y(n-1)/2 = x(n) + x(n-1)")


def test_a_sum_that_is_empty_at_every_index_is_dropped():
    text = "y(n) = sum(y(k), k, 0, n-1) - sum(y(k), k, n, -1) + 1; y(0) = 1"
    assert str(ocrs.solve(text)["y"]) == "2^n"
