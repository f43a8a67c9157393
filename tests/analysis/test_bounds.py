"""Bounds against the recursion itself."""

from fractions import Fraction
from functools import cache
from math import isqrt

import pytest
from flint import acb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support import unless_refused

import ocrs
from ocrs.expr import numeric

RATIOS = [Fraction(1, 2), Fraction(1, 3), Fraction(2, 3), Fraction(1, 4), Fraction(7, 10)]
FORCINGS = {
    "1": lambda n: 1,
    "n": lambda n: n,
    "n^2 + n": lambda n: n * n + n,
    "floor(sqrt(n))": isqrt,
    "n*floor(log2(n))": lambda n: n * (n.bit_length() - 1),
}
parts = st.lists(
    st.tuples(st.integers(1, 3), st.sampled_from(RATIOS), st.booleans()), min_size=1, max_size=2
)


def at(expr, n):
    return numeric.ball(expr, {ocrs.symbol("n"): acb(n)}).real


@settings(max_examples=settings().max_examples // 6)
@given(
    parts,
    st.sampled_from(sorted(FORCINGS)),
    st.lists(st.integers(0, 5), min_size=4, max_size=4),
    st.integers(10**11, 10**12),
)
def test_bounds_hold_and_stay_within_a_constant_factor(parts, forcing, first, huge):
    @cache
    def exact(n):
        calls = (
            [a * exact(-(-b * n // 1) if up else b * n // 1) for a, b, up in parts]
            if n > 3
            else None
        )
        return first[n] if calls is None else sum(calls) + FORCINGS[forcing](n)

    calls = " + ".join(f"{a}*T({'ceil' if up else 'floor'}({b}*n))" for a, b, up in parts)
    values = "; ".join(f"T({k}) = {x}" for k, x in enumerate(first))
    found = ocrs.bounds(f"T(n) = {calls} + {forcing}; {values}")["T"]
    assert found.start <= 4
    with numeric.precision(200):
        for n in [*range(found.start, 3000), huge]:
            assert not at(found.lower, n) > exact(n) and not at(found.upper, n) < exact(n)
        assert at(found.upper, huge) < 50 * exact(huge) and at(found.lower, huge) > fmpq(
            exact(huge), 50
        )


@pytest.mark.parametrize(
    ("text", "lower", "upper", "growth"),
    [
        ("T(n) = T(floor(n/2)) + 1; T(1) = 1", "log2(n)", "log2(n) + 1", "log(n)"),
        ("T(n) <= 2*T(floor(n/2)) + 3*n; T(1) = 1", None, "3*n*log2(n) + n", "n*log(n)"),
        ("T(n) <= T(floor(n/5)) + T(floor(7*n/10)) + n; T(0) = 0", None, "10*n", "n"),
        ("T(n) <= 2*T(floor(n/2)) + c*n; T(1) = d", None, "c*n*log2(n) + d*n", "n*log(n)"),
        ("T(n) <= max(T(floor(n/2)), T(ceil(n/2))) + 1; T(1) = 0", None, "log2(n) + 1", "log(n)"),
        ("T(n) <= 2*T(n-1) + n; T(0) = 1", None, "3*2^n - n - 2", "2^n"),
        ("T(n+1) - T(n) >= n; T(n+1) <= 2*T(n) + n; T(0) = 1", "n^2/2 - n/2 + 1", "2^(n + 1) - n - 1", None),
        ("T(n) <= T(n-1) + B(n); B(n) <= B(floor(n/2)) + 1; T(0) = 0; B(0) = 0", None, "log2(n!) + n", "n*log(n)"),
        ("T(n) <= n + 2/n*sum(T(k), k, 0, n-1); T(0) = 0", None, "2*(n + 1)*harmonic(n) - 3*n", "n*log(n)"),
        ("T(n) <= n*T(n-1); T(0) <= 1", None, "n!", "n!"),
        ("T(n) >= 2*T(n-1); T(1) <= 3", "2^(n - 1)*T(1)", None, "2^n"),
    ],
)  # fmt: skip
def test_textbook_bounds(text, lower, upper, growth):
    found = ocrs.bounds(text)["T"]
    expected = [None if x is None else ocrs.parse(x) for x in (lower, upper, growth)]
    assert [found.lower, found.upper, found.growth] == expected


@pytest.mark.parametrize(
    ("step", "growth"),
    [
        ("T(floor(n/2)) + T(ceil(n/2)) + n", "n*log(n)"),
        ("3*T(ceil(n/2)) + n", "n^log2(3)"),
        ("2*T(floor(n/2)) + n/log(n)", "n*log(log(n))"),
        ("2*T(floor(n/2)) + n*log(n)", "n*log(n)^2"),
        ("T(floor(n/2)) + 2^n", "2^n"),
        ("min(2*T(floor(n/2)) + n, 4*T(ceil(n/2)) + 1)", "n*log(n)"),
    ],
)
def test_classes_of_growth(step, growth):
    text = f"T(n) = {step}; T(1) = 0"
    found = ocrs.bounds(text)["T"]
    assert found.growth == ocrs.parse(growth)
    with numeric.precision(400):
        for n, value in ocrs.terms(text, 120)["T"].items():
            assert n < found.start or not at(found.lower - value, n) > 0
            assert n < found.start or not at(value - found.upper, n) > 0


@pytest.mark.parametrize(
    "text",
    ["x(n) <= 5 - 2*x(n-1); x(0) = 1", "x(n) <= x(n-1)^2; x(0) = 2", "x(n) <= (n - 9)*x(n-1)",
     "x(n) <= x(n-1) - y(n); y(n) >= x(n-1)", "T(n) <= T(floor(n/2)) - T(floor(n/3)); T(0) = 1"],
)  # fmt: skip
def test_no_bound_without_monotonicity(text):
    with pytest.raises(ocrs.Unsolved):
        ocrs.bounds(text)


def test_a_parameter_in_a_coefficient_is_assumed_not_negative():
    assert ocrs.parse("a >= 0") in ocrs.bounds("x(n+1) <= a*x(n) + 1; x(0) = 0").assumes


@pytest.mark.parametrize(
    "text",
    ["T(n) = max(2*T(floor(n/2)) + n, T(floor(n/2)) + 1); T(1) = b", "T(n) = sqrt(2)*(T(floor(n/2)) + 1); T(1) = b",
     "T(n) = max(2*T(floor(n/2)) + b, T(floor(n/3)) + 1) for n >= 2; T(0) = 1; T(1) = 0"],
)  # fmt: skip
def test_constants_inside_branches_count_when_a_parameter_is_zero(text):
    upper = ocrs.bounds(text)["T"].upper
    assert ocrs.substitute(upper, {"b": 0, "n": 40}) >= ocrs.term(text.replace("b", "0"), 40)


@pytest.mark.parametrize("cost", ["n^a", "min(n, a)", "f(n)"])
def test_a_cost_of_unknown_size_has_no_class_for_all_its_values(cost):
    found = unless_refused(ocrs.bounds, f"T(n) = 2*T(floor(n/2)) + {cost}; T(1) = 1")
    assert found is None or found.assumes or found["T"].growth is None


def test_orders_of_growth_in_the_forcing():
    above, both = (ocrs.bounds(f"T(n) = 2T(n/2) + {name}(n); T(1) = 0")["T"] for name in ("O", "Θ"))
    assert above.lower is None and both.lower is not None
    assert above.growth == both.growth == ocrs.parse("n*log(n)")


def test_the_growth_assumes_its_leading_coefficient():
    assert ocrs.bounds("T(n) >= 2*T(n-1); T(0) = b").assumes == [ocrs.parse("b > 0")]
    assert ocrs.bounds("T(n) = T(n-1) + a*2^n + 1; T(0) = 0").assumes == [ocrs.parse("a != 0")]


def test_a_rounded_exponent_of_a_smaller_term_leaves_the_class_alone():
    found = ocrs.bounds(
        "y(n) = y(floor(n/3)) + y(floor(n/4)) + n*log2(n) for n >= 3; y(0) = 2; y(1) = 2; y(2) = b"
    )
    assert str(found["y"].growth) == "n*log(n)"
    assert found.notes == []


@pytest.mark.parametrize(
    "right",
    ["sum((1-k)*T(k)/n, k, 0, n-1)", "sum((-1)^k*T(k)/n, k, 0, n-1)", "sum(sum((1-j)*T(j), j, 0, k), k, 0, n-1)",
     "2*sum(T(k), k, 0, n)", "2*sum(T(n-k), k, 0, n)", "sum(T(k), k, 0, n+1)", "T(n-1) + 2*T(3)"],
)  # fmt: skip
def test_no_bound_where_a_term_may_be_of_any_size(right):
    with pytest.raises(ocrs.Unsolved, match=r"nonnegative|later term"):
        ocrs.bounds(f"T(n) <= {right} + 1; T(0) = 1")


@pytest.mark.parametrize("weight", ["k/n", "(n - k)", "k"])
def test_the_limits_of_a_sum_give_the_sign_of_its_weights(weight):
    text = f"T(n) <= sum({weight}*T(k), k, 0, n-1) + 1; T(0) = 1"
    found = ocrs.bounds(text)
    assert found.assumes == []
    assert ocrs.evaluate(found["T"].upper, {"n": 7}) == ocrs.term(text.replace("<=", "="), 7)


def test_a_branch_without_calls_beside_a_root():
    found = ocrs.bounds("g(n) = min(g(floor(sqrt(n))) + 1, n) for n > 1; g(1) = 0")["g"]
    assert 5 <= ocrs.evaluate(found.upper, {"n": 65536}).value <= 6
