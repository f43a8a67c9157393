"""Nonlinear steps: products of powers, rational maps, changes of variable, and choices."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import assert_matches_iteration, rationals, small

import ocrs

nonzero = rationals.filter(bool)


def solved_unless_undefined(text, count):
    try:
        ocrs.terms(text, count)
        return ocrs.solve(text)
    except ocrs.InputError:
        assume(False)


@given(
    st.sampled_from(["1", "-2", "n + 1"]),
    st.integers(0, 2),
    st.sampled_from([-1, 1, 2]),
    small,
    small,
)
def test_products_of_powers_hold_for_negative_values_and_zero(c, d, e, u, v):
    step = f"y(n+2) = ({c})*y(n+1)^{d}*y(n)^({e})"
    solution, at = ocrs.solve(step), {"y(0)": u, "y(1)": v}
    assume(all(ocrs.substitute(condition, at) for condition in solution.assumes))
    for k, expected in ocrs.terms(f"{step}; y(0) = {u}; y(1) = {v}", 6)["y"].items():
        assert ocrs.substitute(ocrs.evaluate(solution["y"], {"n": k}), at) == expected


@given(small, small, nonzero, small, rationals)
def test_moebius_maps(a, b, c, d, first):
    text = f"y(n+1) = (({a})*y(n) + {b})/(({c})*y(n) + {d}); y(0) = {first}"
    assert_matches_iteration(text, solved_unless_undefined(text, 12), 10)


@given(
    st.sampled_from(["X^2", "X^2 - 2", "-X^3", "4*X^3 - 3*X", "3*X - 4*X^3", "1/X^2"]),
    nonzero,
    small,
    rationals,
)
def test_conjugates_of_powers_and_chebyshev_polynomials(f, a, b, first):
    text = f"y(n+1) = ({f} - ({b}))/({a}); y(0) = {first}".replace("X", f"(({a})*y(n) + {b})")
    assert_matches_iteration(text, solved_unless_undefined(text, 4), 4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y(n+1) = y(n)^2", "y(0)^(2^n)"),
        ("y(n+1) = (2*y(n) + 1)/(y(n) + 2); y(0) = 0", "(3^n - 1)/(3^n + 1)"),
        ("y(n+1) = y(n)^2 - 2; y(0) = 4", "(2 + sqrt(3))^(2^n) + (2 - sqrt(3))^(2^n)"),
        ("y(n+1) = sqrt(y(n)^2 + 1); y(0) = -3", "if(n == 0, -3, sqrt(n + 9))"),
        ("y(n+1) = if(y(n) < 100, y(n) + 3, y(n)); y(0) = 0", "if(n < 34, 3*n, 102)"),
    ],
)
def test_textbook_answers(text, expected):
    solution = ocrs.solve(text)
    assert str(solution["y"]) == expected
    assert solution.check(3)


@pytest.mark.parametrize(
    "text",
    [
        "y(n+1) = (n*y(n) + 1)/(n + y(n) + 2); y(0) = 0",
        "y(n+1) = (y(n) + 2/y(n))/2; y(0) = 1",
        "y(n+2) = (1 + y(n+1))/y(n)",
        "y(n+2) = max(y(n+1) + 1, y(n) + 3); y(0) = 0; y(1) = 0",
        "y(n+2) = y(n+1)^2*y(n)^2; y(0) = 0; y(1) = -1",
        "y(n+1) = 2*y(n)^2*x(n); x(n+1) = x(n)*y(n); y(0) = -2; x(0) = 3",
        "y(n+1) = sqrt(y(n)); y(0) = -4",
    ],
)
def test_odd_shapes(text):
    assert_matches_iteration(text, ocrs.solve(text), 6)


def test_fractional_powers_say_what_they_assume():
    assert ocrs.solve("y(n+2) = sqrt(y(n+1)*y(n))").assumes == [
        ocrs.parse(f"y({k}) >= 0") for k in (0, 1)
    ]


def test_a_square_leaves_the_sign_open():
    assert str(ocrs.solve("y(n+1)^2 = y(n)^2 + 1; y(0) = 0").assumes) == "[sqrt(y(n)^2) == y(n)]"


def test_an_orbit_that_meets_a_pole_has_no_value_there():
    with pytest.raises(ocrs.InputError, match="no value at n = 2"):
        ocrs.solve("y(n+1) = y(n)/(1 + y(n)); y(0) = -1/3")
