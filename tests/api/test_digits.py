"""A rounded formula keeps the behaviour of the sequence."""

from fractions import Fraction

import pytest
from flint import acb
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.expr import numeric

INTEREST = "y(n+1) = 1.04^(1/12)*y(n) + 100; y(0) = 0"
CLOSE_ROOTS = "y(n+2) = 1.0001*y(n+1) - 0.250050002*y(n)"


def at(formula, n):
    """Read the printed text, since that is what a user has."""
    return complex(ocrs.parse(str(formula)).subs(n=n))


def assert_follows(formula, values, digits):
    """The promise of docs/values.md, for the first eight of the values."""
    for k, value in enumerate(values[:8]):
        around = [abs(x) for x in values[:k] if x][-1:] + [abs(x) for x in values[k + 1 :] if x][:1]
        size = max(abs(value), min(around)) if len(around) == 2 or not value else abs(value)
        allowed = size * (k + 2) / 2 * 10.0 ** (1 - digits)
        assert abs(at(formula, k) - value) <= allowed, (formula, k)


def test_an_irrational_base_stays_apart_from_one():
    formula = ocrs.solve(INTEREST, digits=3)["y"]
    assert at(formula, 0) == 0
    assert at(formula, 120) == pytest.approx(14669.6, rel=5e-3)


def test_close_bases_do_not_cancel():
    formula = ocrs.solve(f"{CLOSE_ROOTS}; y(0) = 1; y(1) = 1", digits=3)["y"]
    assert [at(formula, k) for k in range(3)] == pytest.approx([1, 1, 0.750049998], rel=2e-2)


def test_each_free_first_value_keeps_its_part():
    text = str(ocrs.solve(CLOSE_ROOTS, digits=3)["y"])
    for first, second, third in [(1, 0, -0.250050002), (0, 1, 1.0001)]:
        formula = text.replace("y(0)", str(first)).replace("y(1)", str(second))
        assert at(formula, 2) == pytest.approx(third, rel=2e-2)


small = st.integers(-9, 9)
tiny = st.builds(lambda a, k: Fraction(a, 10**k), small.filter(bool), st.integers(2, 14))
centres = st.sampled_from([1, -1, Fraction(1, 2), Fraction(-7, 3), 2])
lengths = st.integers(2, 6)


@given(centres, tiny, tiny, small, small, small, lengths, st.sampled_from([None, "complex"]))
def test_close_roots_against_iteration(centre, shift, square, forcing, first, second, digits, form):
    """The roots are centre + shift ± sqrt(square): real or complex, and often near 1."""
    a, b = 2 * (centre + shift), square - (centre + shift) ** 2
    values = [Fraction(first), Fraction(second or 1)]
    text = f"y(n+2) = ({a})*y(n+1) + ({b})*y(n) + ({forcing}); y(0) = {first}; y(1) = {values[1]}"
    while len(values) < 20:
        values.append(a * values[-1] + b * values[-2] + forcing)
    formula = ocrs.solve(text, digits=digits, form=form)["y"]
    assert "rootsum" not in str(formula)
    assert_follows(formula, values, digits)
    assert ocrs.decimals(formula, digits) == formula


@given(centres, tiny, small, small, lengths)
def test_cubics_against_iteration(centre, constant, first, second, digits):
    """The characteristic polynomial is (r - centre)^3 - constant."""
    a, b, c = 3 * centre, -3 * centre**2, centre**3 + constant
    text = f"y(n+3) = ({a})*y(n+2) + ({b})*y(n+1) + ({c})*y(n)"
    values = [Fraction(first), Fraction(second), Fraction(1)]
    while len(values) < 20:
        values.append(a * values[-1] + b * values[-2] + c * values[-3])
    solution = ocrs.solve(f"{text}; y(0) = {first}; y(1) = {second}; y(2) = 1", digits=digits)
    assert "rootsum" not in str(solution)
    assert_follows(solution["y"], values, digits)


@given(tiny, st.integers(0, 3), lengths)
def test_sums_with_large_cancelling_coefficients(shift, degree, digits):
    found = ocrs.decimals(ocrs.sum(f"sum(k^{degree}*({1 + shift})^k, k, 1, n)"), digits)
    values = [sum(k**degree * (1 + shift) ** k for k in range(1, n + 1)) for n in range(10)]
    assert_follows(found.expr, values, digits)


@pytest.mark.parametrize(
    ("text", "n"),
    [("(1 + 10^-60)^n", 10**60), ("(-1 - 10^-6)^n", 10**6), ("2.00001^n/2^n", 10**5),
     ("(2.00001^n + (-2)^n)/2^n", 10**5), ("1/(n - 300 - pi/300)", 300),
     ("cos(n/1000) - 1 + n^2/3", 3), ("exp(n/1000) - 1.001^n", 5), ("n^1.0001/3 - n/3", 5),
     ("if(n < 500, 1/3, n/3 - 166.5)", 501)],
)  # fmt: skip
def test_what_lies_close_stays_apart(text, n):
    exact = ocrs.parse(text)
    rounded = ocrs.decimals(exact, 3)
    # The exact powers would not fit in memory.
    with numeric.precision(1000):
        point = {ocrs.parse("n"): acb(n)}
        found, true = (complex(numeric.ball(x, point)) for x in (rounded, exact))
    assert rounded != exact
    assert found == pytest.approx(true, rel=0.1)


def test_close_frequencies_stay_apart():
    assert "1.0001" in str(ocrs.decimals(ocrs.parse("cos(1.000101*n) + cos(n)"), 3))


def test_a_late_start_is_where_the_values_are_compared():
    solution = ocrs.solve("y(n+1) = y(n) + n/3 - 333; y(1000) = 1", digits=3)
    assert at(solution["y"], 1000) == pytest.approx(1, rel=1e-2)


def test_the_coefficients_of_a_series_keep_their_values():
    found = ocrs.series("1/(1 - 1.0001*x + 0.250050002*x^2)", digits=3)
    assert [at(found.expr, k) for k in range(2)] == pytest.approx([1, 1.0001], rel=2e-2)
    assert "rootsum" not in str(found)


def test_a_formula_on_powers_of_two_is_rounded_too():
    solution = ocrs.solve("T(n) = T(n/2) + T(n/4) + 1; T(1) = 1; T(2) = 1", digits=3)
    assert "rootsum" not in str(solution["T"])
    assert at(solution["T"], 16) == pytest.approx(9, rel=3e-2)


def test_rounded_bounds_say_so_and_trips_stay_exact():
    bounds = ocrs.bounds("T(n) = T(floor(n/2)) + T(ceil(n/2)) + n/3; T(1) = 0")
    assert "only the exact bounds are proved" in str(ocrs.decimals(bounds, 3))
    summary = ocrs.loop("while i < N: i = i + 3; s = s + i/7")
    rounded = ocrs.decimals(summary, 3)
    assert (rounded.trips, rounded.invariants) == (summary.trips, summary.invariants)


@pytest.mark.parametrize(
    "text",
    ["sum(1/(k^2 + a), k, 1, 10^n)/3", "digitsum(n, b)/3", "if(n < 10^12, 1, fibonacci(n))/3",
     "if(not (n < 3 and mod(n, 2) == 0), 1, n)/3", "stirling2(n, k)/3", "floor(n/3)/3"],
)  # fmt: skip
def test_values_that_are_out_of_reach_do_not_prevent_rounding(text):
    assert "0.333*" in str(ocrs.decimals(ocrs.parse(text), 3))


def test_a_formula_with_an_infinite_sum_is_rounded():
    found = ocrs.decimals(ocrs.parse("sum(x^k/3/k!, k, 0, inf)"), 3)
    assert str(found) == "sum(0.333*x^k/k!, k, 0, inf)"
