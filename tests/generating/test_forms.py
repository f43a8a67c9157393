"""Series as textbooks print them, in a chosen style, at infinity, and with initial values."""

import math

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from support import agree, unless_refused

import ocrs
from ocrs.algebra import rational_series
from ocrs.cli.requests import reply_to


@pytest.mark.parametrize(
    ("function", "about", "summand"),
    [
        ("sin(x^2)", 0, "(-1)^k*x^(4*k + 2)/(2*k + 1)!"),
        ("x*cos(x^3)", 0, "(-1)^k*x^(6*k + 1)/(2*k)!"),
        ("atan(x^2)", 0, "(-1)^k*x^(4*k + 2)/(2*k + 1)"),
        ("(1 + x)^3.5", 0, "x^k*binomial(7/2, k)"),
        ("(1 - sqrt(1 - 4*x))/(2*x)", 0, "x^k*binomial(2*k, k)/(k + 1)"),
        ("sqrt(x^2 + 1)", "inf", "x^(1 - 2*k)*binomial(1/2, k)"),
        ("pi/2 - atan(x)", "inf", "(-1)^k*x^(-2*k - 1)/(2*k + 1)"),
    ],
)
def test_textbook_forms(function, about, summand):
    assert ocrs.series(function, about=about).as_sum() == ocrs.parse(f"sum({summand}, k, 0, inf)")


def test_a_power_of_a_quotient_is_that_of_its_factors():
    factored = ocrs.series("(1 + 8*x)^(1/3)/(1 - x)^(1/3)")
    assert ocrs.series("((1 + 8*x)/(1 - x))^(1/3)").expr == factored.expr


@pytest.mark.parametrize("m", [3, 7, 12])
def test_a_fuss_catalan_number_is_one_binomial(m):
    above = "*".join(f"({m}*n + {j})" for j in range(1, m + 1))
    below = "*".join(f"({m - 1}*n + {j})" for j in range(2, m + 1))
    found = ocrs.solve(f"a(n+1) = a(n)*{above}/((n + 1)*{below}); a(0) = 1")
    assert found["a"] == ocrs.parse(f"binomial({m}*n, n)/({m - 1}*n + 1)")


@pytest.mark.parametrize("form", ["real", "complex", "mod"])
def test_a_form_keeps_the_coefficients(form):
    found = ocrs.series("1/(1 + x^2)", form=form).expr
    assert {"real": "cos", "complex": "I", "mod": "mod"}[form] in str(found)
    assert [ocrs.evaluate(found, {"n": n}) for n in range(4)] == [1, 0, -1, 0]


def test_digits_and_formats():
    assert str(ocrs.series("erf(x)", digits=5)).startswith("sum(1.1284*(-1)^k")
    found = ocrs.series("1/(1 - x - x^3)", digits=12).expr
    assert float(ocrs.approximate(str(found), 9, {"n": 10})) == 28
    reply = reply_to({"op": "series", "input": "sqrt(x)/(1 - x)", "format": "latex"})
    assert reply["export"].startswith(r"\sum")
    with pytest.raises(ocrs.InputError):
        ocrs.series("exp(x)", form="polar")


@pytest.mark.parametrize("p", ["n^3 + n - 1", "n^3 - 4*n + 1", "n^3 + 2", "n^4 + 2*n^2 + 7"])
def test_the_parameters_of_a_series_are_the_roots_of_its_ratio(p):
    upper, lower, _ = ocrs.gf(f"(n + 1)*a(n+1) = ({p})*a(n); a(0) = 1").expr.args
    assert not lower.args
    for n in range(5):
        assert agree(math.prod(a + n for a in upper.args), ocrs.evaluate(p, {"n": n}))


@pytest.mark.parametrize(
    ("problem", "function"),
    [
        ("y'' + y = 0; y(0) = 0; y'(0) = b", "b*sin(x)"),
        ("x*y'' + y' + x*y = 0, y(0) = 1", "besselj(0, x)"),
        ("2*x*y'' + y' + y = 0; y(0) = 1; y'(0) = -1", "cos(sqrt(2*x))"),
        ("x^2*y'' + 2*x*y' - 2*y = 0; y'(0) = 3", "3*x"),
        ("y''(x) = 2; y(0) = y'(0) = 1", "1 + x + x^2"),
    ],
)
def test_initial_values(problem, function):
    assert ocrs.series_solution(problem).as_sum() == ocrs.series(function).as_sum()


def test_initial_values_elsewhere_or_in_conflict():
    assert str(ocrs.series_solution("x*y' = 1; y(1) = 0")) == str(ocrs.series("log(x)", about=1))
    with pytest.raises((ocrs.Unsolved, ocrs.Inconsistent)):
        ocrs.series_solution("y' = y; y(0) = 1; y'(0) = 2")
    if (found := unless_refused(ocrs.series_solution, "y'' = y; y(0) = 1; y(1) = 2")) is not None:
        slope = ocrs.evaluate(found.expr, {found.index: 1})
        assert agree(slope, ocrs.parse("(2 - cosh(1))/sinh(1)"))
    with pytest.raises(ocrs.InputError):
        ocrs.series_solution("y' = y; u(0) = 1")


def test_a_long_expansion_has_the_tangent_numbers():
    expected = 2**200 * (2**200 - 1) * abs(fmpq.bernoulli(200)) / math.factorial(200)
    last = ocrs.taylor("tan(x)", 200) - ocrs.taylor("tan(x)", 199)
    assert last == ocrs.parse(f"{expected}*x^199")


@given(
    st.sampled_from(["exp", "sin", "cosh", "log", "sqrt", "1/", "atan"]),
    st.sampled_from(["1 + x + x^2/3", "cos(x)", "2 - x^(2/3) + x^2", "exp(x^2) + x^4"]),
)
def test_flint_and_the_plain_algorithm_agree(outer, inner):
    found = ocrs.taylor(f"{outer}({inner})", 9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rational_series, "_LEAST_WORK", math.inf)
        assert agree(found, ocrs.taylor(f"{outer}({inner})", 9))
