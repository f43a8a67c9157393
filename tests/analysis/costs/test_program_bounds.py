"""Bounds for cost equations, and for recurrences on mixed indices."""

from functools import cache
from itertools import product
from math import isqrt

import pytest
from support import unless_refused

import ocrs
from ocrs.cli.requests import reply_to

AXES = "for x > 0 and y > 0; f(0, y) = 0; f(x, 0) = 0"


def assert_between(estimate, point, value):
    low, high = (float(ocrs.evaluate(x, point)) for x in (estimate.lower, estimate.upper))
    assert low <= value * (1 + 1e-12), point
    assert value <= high * (1 + 1e-12), point


@cache
def euclid(x, y):
    return 1 + euclid(y, x % y) if y else 0


@cache
def paths(x, y):
    return 1 + paths(x - 1, y) + paths(x, y - 1) if x and y else 0


@cache
def areas(x, y):
    return x * y + max(areas(x - 1, y), areas(x, y - 1)) if x and y else 0


@cache
def halves(x, y):
    return y - x + halves(x, (x + y) // 2) + halves((x + y) // 2, y) if y - x > 1 else 1


def doublings(x, y):
    return sum(3 + (x // (k + 1)).bit_length() for k in range(y, x))


@cache
def rows(x, y):
    return 2 * rows(x // 2, y) + x * y if x > 1 else 1


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("f(x, y) = 1 + f(y, mod(x, y)) for y > 0; f(x, 0) = 0", euclid),
        (f"f(x, y) = 1 + f(x - 1, y) + f(x, y - 1) {AXES}", paths),
        (
            "f(y, x) = 0 for x >= y; f(y, x) = 3 + f(y, x + 1) + g(x, y) for x < y; g(u, v) = 1 + g(2*u + 1, v) for u < v; g(u, v) = 0 for u >= v",
            lambda x, y: doublings(y, x),
        ),
        (
            "f(y, x) = 1 for x - y <= 1; f(y, x) = x - y + f(y, floor((x+y)/2)) + f(floor((x+y)/2), x) for x - y > 1",
            lambda x, y: halves(y, x),
        ),
        (f"f(x, y) = x*y + max(f(x - 1, y), f(x, y - 1)) {AXES}", areas),
        ("f(x, y) = 2*f(floor(x/2), y) + x*y for x > 1; f(x, y) = 1 for x <= 1", rows),
    ],
)
def test_bounds_in_several_indices(text, function):
    estimate = ocrs.bounds(text)["f"]
    for x, y in product((0, 1, 2, 3, 8, 13, 50), repeat=2):
        assert_between(estimate, {"x": x, "y": y}, function(x, y))


def test_a_loop_around_a_callee_that_has_only_bounds():
    text = "f(0) = 0; f(n) = g(n, 0) + f(n-1) for n > 0; g(k, z) = 1 for k <= 1; g(k, z) = k + 2*g(floor(k/2), z) for k > 1"
    upper = ocrs.bounds(text)["f"].upper
    for n in (1, 2, 7, 64):
        true = sum(rows(k, 1) for k in range(1, n + 1))
        assert true <= float(ocrs.evaluate(upper, {"n": n})) <= 10 * true


@pytest.mark.parametrize(("cost", "growth"), [("x", "x^2"), ("-1", "None"), ("c", "None")])
def test_only_a_bound_that_rises_gives_a_class(cost, growth):
    found = ocrs.bounds(
        f"f(x) >= f(x - 1) + {cost} for x > 0; f(x) = 0 for x <= 0", over="integers"
    )
    assert str(found["f"].growth) == growth


def test_overlapping_ranges_are_a_choice():
    text = "f(x, y) = 1 + f(x-1, y) for x > 0; f(x, y) = 2 + f(x, y-1) for y > 0; f(x, y) = 0 for x <= 0 or y <= 0"
    entry = reply_to({"op": "bounds", "input": text, "over": "integers"})["solutions"]["f"]
    assert [ocrs.evaluate(entry[side], {"x": 5, "y": 7}) for side in ("lower", "upper")] == [5, 19]
    assert entry["from"] is None


def test_an_inequality_gives_one_side_and_needs_a_rising_right_side():
    found = ocrs.bounds(f"f(x, y) <= max(f(x-1, y), f(x, y-1)) + O(1) {AXES}")
    assert found["f"].lower is None
    assert ocrs.evaluate(found["f"].upper, {"x": 3, "y": 4, "c": 2}) == 12
    with pytest.raises(ocrs.Unsolved, match="rise"):
        ocrs.bounds(f"f(x, y) <= 5 - f(x - 1, y) {AXES}")


@pytest.mark.parametrize(
    ("right", "step", "growth"),
    [
        ("2*T(floor(n/2)) + T(floor(sqrt(n))) + n", lambda t, n: 2 * t(n // 2) + t(isqrt(n)) + n, "n*log(n)"),
        ("2*T(floor(n/2) + floor(sqrt(n))) + n", lambda t, n: 2 * t(n // 2 + isqrt(n)) + n, "n*log(n)"),
        ("floor(sqrt(n))*T(floor(sqrt(n))) + n", lambda t, n: isqrt(n) * t(isqrt(n)) + n, "n*log(log(n))"),
        ("2*T(floor(sqrt(n))) + 1", lambda t, n: 2 * t(isqrt(n)) + 1, "log(n)"),
        ("T(n - 1) + T(floor(n/2))", lambda t, n: t(n - 1) + t(n // 2), None),
        ("2*T(n - 1) + T(floor(n/2))", lambda t, n: 2 * t(n - 1) + t(n // 2), "2^n"),
    ],
)  # fmt: skip
def test_mixed_indices(right, step, growth):
    estimate = ocrs.bounds(f"T(n) = {right} for n > 6; T(n) = 1 for 1 <= n <= 6")["T"]
    term = cache(lambda n: step(term, n) if n > 6 else 1)
    far = [] if "n - 1" in right else [65535, 65537, 10**9]
    for n in [*range(1, 400), *far]:
        value = term(n)
        if n >= estimate.start and (n < 20 or n % 19 == 0 or n in far):
            assert_between(estimate, {"n": n}, value)
    assert growth in (None, str(estimate.growth))


def test_a_range_of_unknown_base_cases_is_one_constant():
    for text in ("T(n) = 2*T(n/2) + n for n > 100", "T(n) = 2*T(n/2 + 17) + n"):
        estimate = ocrs.bounds(text)["T"]
        assert (estimate.lower.names, estimate.upper.names) == ({"L", "n"}, {"M", "n"})
        assert str(estimate.growth) == "n*log(n)"


def test_a_range_of_base_cases_may_be_an_inequality():
    estimate = ocrs.bounds("f(x) >= 2*f(x - 2) + 1 for x > 0; f(x) >= 1 for x <= 0")["f"]
    assert [ocrs.evaluate(estimate.lower, {"x": x}) for x in (0, 1, 4)] == [1, 3, 7]


@pytest.mark.parametrize(
    ("text", "point", "sides"),
    [
        ("f(x) = f(x-1) + 1 for x > 0; f(x) = f(x-2) + 5 for x > 0; f(x) = 0 for x <= 0", {"x": 6}, [6, 16]),
        ("f(x, y) = f(x-1, y) + 1 for x > 0; f(0, y) = y; f(0, y) = 2*y + 3", {"x": 2, "y": 5}, [7, 15]),
        ("f(x) = max(f(x-1) + 1, f(x-2) + 3) for x > 0; f(x) = 0 for x <= 0", {"x": 6}, [10, 10]),
        ("f(x) = f(x + 1) + 1 for x < 100; f(100) = 0", {"x": 6}, [94, 94]),
        ("f(x) = f(f(x + 11)) for x <= 100; f(x) = x - 10 for x > 100", {"x": 6}, [91, 91]),
    ],
)  # fmt: skip
def test_both_sides_are_the_extremes_of_all_runs(text, point, sides):
    estimate = ocrs.bounds(text)["f"]
    assert [ocrs.evaluate(x, point) for x in (estimate.lower, estimate.upper)] == sides


@pytest.mark.parametrize(
    "text",
    [
        "f(x) = min(f(x-1), f(x+1)) + 1 for x > 0; f(0) = 0",  # f(x) = x is a solution
        "f(n) <= g(n) + f(n-1); g(n) <= 2*f(n) - 1; f(0) = 0; g(0) = 0",  # f may be any size
    ],
)
def test_no_bound_passes_through_a_call_that_is_not_earlier(text):
    with pytest.raises(ocrs.Unsolved):
        ocrs.bounds(text)


def test_a_counter_that_doubles_up_to_a_limit():
    upper = ocrs.bounds("f(x) = f(2*x + 1) + 1 for x < 100; f(x) = 0 for x >= 100")["f"].upper
    assert all(ocrs.evaluate(upper, {"x": x}).value >= y for x, y in ((0, 7), (49, 2), (99, 1)))


def test_a_value_at_the_end_of_a_range_bounds_from_the_right_side():
    """The zero sequence satisfies these statements, so 10 - x is no lower bound."""
    found = ocrs.bounds("f(x) <= f(x + 1) + 1 for x < 10; f(x) = 0 for x >= 10")["f"]
    assert (found.lower, ocrs.evaluate(found.upper, {"x": 3})) == (None, 7)
    with pytest.raises(ocrs.Unsolved):
        ocrs.bounds("f(n) <= f(n - 1) + 1 for 0 < n <= 5; f(n) = 0 for n >= 5")


def test_a_power_of_a_parameter_is_no_constant_factor():
    found = unless_refused(ocrs.bounds, f"f(x, y) = max(f(x-1, y), f(x, y-1)) + c^x {AXES}")
    upper = found and found["f"].upper
    assert upper is None or ocrs.evaluate(upper, {"x": 9, "y": 1, "c": 3}) >= 3**9


def test_euclid_has_a_logarithmic_bound():
    upper = ocrs.bounds("f(x, y) = 1 + f(y, mod(x, y)) for y > 0; f(x, 0) = 0")["f"].upper
    x, y = 1, 2
    for _ in range(100):  # Fibonacci numbers are the worst case
        assert euclid(x, y) <= ocrs.evaluate(upper, {"x": x, "y": y}).value <= 2 * euclid(x, y) + 1
        x, y = y, x + y


def test_one_branch_of_a_min_that_halves_gives_a_logarithm():
    found = ocrs.bounds("f(x) <= min(f(floor(x/2)), f(x-1)) + 1 for x > 1; f(x) <= 0 for x <= 1")
    assert ocrs.evaluate(found["f"].upper, {"x": 1024}).value in (10, 11)
    assert str(found["f"].growth) == "log(x)"


@pytest.mark.parametrize("more", ["", ", y"])
@pytest.mark.parametrize(
    ("text", "sides"),
    [
        ("f(x@) <= f(x-1@) + 1 for x > 0; f(x@) = f(x-1@) + x for x > 0; f(0@) = 0", [None, 21]),
        ("f(x@) >= f(x-1@) + x for x > 0; f(x@) = f(x-1@) + 1 for x > 0; f(0@) = 0", [6, None]),
        ("f(x@) <= f(x-1@) + 1; f(x@) <= f(x-1@) + 3; f(0@) = 0", [None, 18]),
        ("f(x@) <= 0 for x > 3; f(x@) = f(x-1@) + 1 for x > 0; f(0@) = 0", [None, 6]),
        ("f(x@) = f(x-1@) + 1 for x > 0; f(x@) >= 5 for x <= 0; f(x@) = 0", [11, None]),
        ("f(x@) <= f(x-1@) + 1 for x > 0; f(x@) = 0 for x <= 3", [None, 6]),
        ("f(x@) <= f(x-1@) + 2 for x > 0; f(x@) >= f(x-1@) + 1 for x >= 1; f(0@) = 0", [6, 12]),
        ("f(x@) = f(x-1@) + 1 for x > 0; f(0@) = 0; f(3@) <= 3", [None, 6]),
        ("f(x@) <= f(x-1@) + 1 for x > 0; f(0@) = 0; f(3@) = 100", [None, 103]),
        ("f(x@) = f(x-1@) + 1; f(0@) = 0; f(x@) >= 0", [6, 6]),
        ("f(x@) = f(x-4@) + 1 for x > 0; f(x@) = 0 for x <= 0; f(x@) = 5 for x < 0", [2, 7]),
    ],
)  # fmt: skip
def test_one_rule_for_overlaps_in_any_number_of_indices(text, sides, more):
    found = ocrs.bounds(text.replace("@", more))["f"]
    values = [x if x is None else ocrs.evaluate(x, {"x": 6}) for x in (found.lower, found.upper)]
    assert values == sides


@pytest.mark.parametrize(
    ("base", "sides"),
    [(">= 5", ["x + 5", None]), ("= O(1)", [None, "c + x"]), ("= Ω(y)", ["c*y + x", None])],
)
def test_no_other_equation_fills_the_range_of_an_inequality(base, sides):
    found = ocrs.bounds(f"f(x, y) = f(x-1, y) + 1 for x > 0; f(0, y) {base}; f(x, y) = 0")["f"]
    assert [found.lower, found.upper] == [x and ocrs.parse(x) for x in sides]


@pytest.mark.parametrize("more", ["", ", y"])
def test_bounds_that_cross_are_a_contradiction(more):
    with pytest.raises(ocrs.Inconsistent, match=r"f\(2"):
        ocrs.bounds("f(x@) <= f(x-1@) + 1; f(x@) >= f(x-1@) + x; f(0@) = 0".replace("@", more))


def test_the_worst_of_overlapping_halvings_counts_among_the_first_values():
    text = "T(n) <= 2*T(floor(n/2)) + 100 for 1 < n < 9; T(n) <= 2*T(floor(n/2)) + 1 for n > 1; T(1) = 1"
    assert ocrs.evaluate(ocrs.bounds(text)["T"].upper, {"n": 8}).value >= 708


def test_a_call_at_a_fixed_place_is_no_free_value():
    text = "f(x) = 2*f(floor(x/2)) + if(x == 20, 100, x) for x > 1; f(x) = 0 for x <= 1"
    found = ocrs.bounds(text, over="integers")
    f = cache(lambda x: 2 * f(x // 2) + (100 if x == 20 else x) if x > 1 else 0)
    assert found.assumes == []
    for x in (2, 19, 20, 40, 41, 640):
        assert_between(found["f"], {"x": x}, f(x))


def test_a_caller_without_a_value_leaves_its_callee_bounded():
    found = ocrs.bounds("f(a) = 1 + f(a-1) for a != 0; f(0) = 0; g(n) = f(-1)", over="integers")
    assert (str(found["f"].upper), found["g"].lower, found["g"].upper) == ("a", None, None)
