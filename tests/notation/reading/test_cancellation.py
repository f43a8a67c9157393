"""What may have no value does not cancel while it is read."""

import pytest
from support import unless_refused

import ocrs


@pytest.mark.parametrize(
    "part",
    ["(n-2)/(n-2)", "1/(n-2) - 1/(n-2)", "0*log(2-n)", "(1-n)! - (1-n)!", "0*mod(5, n-2)"],
)
def test_an_equation_has_no_value_where_a_cancelled_part_has_none(part):
    for function in (ocrs.solve, ocrs.terms):
        with pytest.raises(ocrs.InputError, match="no value"):
            function(f"y(n+1) = y(n) + {part}; y(0) = 0")


@pytest.mark.parametrize("part", ["(n+1)/(n+1)", "n!/n!", "a/a"])
def test_a_part_with_a_value_at_every_index_cancels(part):
    assert str(ocrs.solve(f"y(n+1) = y(n) + {part}; y(0) = 0")) == "y(n) = n"


def test_divergent_series_do_not_cancel():
    with pytest.raises(ocrs.Unsolved, match="diverges"):
        ocrs.sum("sum(1/k, k, 1, inf) - sum(1/k, k, 1, inf)")
    assert ocrs.sum("sum(1/k^2, k, 1, inf) - sum(1/k^2, k, 1, inf)").expr == 0


def test_a_call_without_a_value_does_not_cancel():
    text = (
        "f(x) = g(x) - g(abs(x)) + f(x-1) + 1 for x > 0; f(x) = 0 for x <= 0; g(y) = 0 for y != 200"
    )
    found = unless_refused(ocrs.solve, text, over="integers")
    assert "f" not in (found or ()) or found.domains["f"].subs(x=200) == ocrs.parse("1 < 0")


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.solve, "y(n+1) = y(n)/a; a = 0"),
        (ocrs.solve, "y(n+1) = y(n) + sum(1/k, k, 0, 5)"),
        (ocrs.loop, "x' = x + 1/a; a = 0"),
        (ocrs.sum, "product(1/k, k, 0, 5)"),
        (ocrs.asymptotics, "n*sum(1/k, k, 0, 5)"),
        (ocrs.limit, "1/((a + 1)^2 - a^2 - 2*a - 1)"),
        (ocrs.basis, "y(n+1) = y(n)/((a + 1)^2 - a^2 - 2*a - 1)"),
        (ocrs.series_solution, "y'(x) = y(x)/((a + 1)^2 - a^2 - 2*a - 1)"),
    ],
)
def test_a_constant_of_the_input_without_a_value_is_an_input_error(function, text):
    with pytest.raises(ocrs.InputError, match="division by zero"):
        function(text)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("a(n) = 2*n*(2*n-1)/(n*(n+1))*a(n-1); a(0) = 1", "binomial(2*n, n)/(n + 1)"),
        ("a(n) = 2*a(n-1) + 1/n + (1 - 1/n) for n >= 1; a(0) = 0", "2^n - 1"),
        ("a(n) = 2*a(n/2) + n^2/n; a(1) = 1", "n*(log2(n) + 1)"),
        ("a(n+1) = a(n) + (n+b)/(n+b); a(0) = 0", "n"),
    ],
)
def test_a_part_with_a_value_on_the_range_of_its_statement_cancels(text, answer):
    assert str(ocrs.solve(text)["a"]) == answer


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("sum(n!/(k!*(n-k)!)*k!*(n-k)!, k, 0, n)", "(n + 1)!"),
        ("sum(log(k)/log(k), k, 2, n + 1)", "n"),
        ("sum(f(k)/k, k, 1, n) - sum(f(k)/k, k, 1, n)", "0"),
        ("sum(sum(j/j, j, k, k + 1), k, 1, n)", "2*n"),
    ],
)
def test_a_part_with_a_value_between_the_limits_cancels(text, answer):
    assert str(ocrs.sum(text)) == answer


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.solve, "a(n) = a(n-1) + (n+1)/(n+1) for n >= -3; a(-4) = 0"),
        (ocrs.solve, "a(n) = a(n-1) + (n+2)!/(n+2)!; a(-6) = 0"),
        (ocrs.solve, "a(n+1) + 1/(n-2) = a(n) + 1/(n-2); a(0) = 0"),
        (ocrs.sum, "sum((k+1)/(k+1), k, -3, n)"),
        (ocrs.sum, "sum(1/k - 1/k, k, 0, n)"),
    ],
)
def test_a_pole_is_kept_at_negative_indices_and_between_the_sides(function, text):
    with pytest.raises(ocrs.InputError):
        function(text)
