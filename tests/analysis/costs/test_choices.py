"""Upper bounds from ranking functions, for programs with choices and an entry."""

import random
from math import log

import pytest
from campaign.checks.choices import Search
from campaign.problems.choices import choosing_program

import ocrs


def upper(text, name="f"):
    return ocrs.bounds(text, over="integers", only=name)[name].upper


def degree(bound, signs):
    """The slope of the bound on a doubly logarithmic scale, along one ray."""
    near, far = (
        float(ocrs.evaluate(bound, {x: s * size for x, s in signs.items() if x in bound.names}))
        for size in (10**20, 10**40)
    )
    return log(far / near) / log(10**20)


@pytest.mark.parametrize(
    ("text", "ray", "expected"),
    [
        ("d = *; f(x) = f(x - d) + 1 for x > 0 and d >= 1; f(x) = 0", {"x": 1}, 1),
        ("h = *; f(x) = f(h) + 1 for x > 0 and 0 <= 3*h <= x; f(x) = 0", {"x": 1}, 0),
        ("d = *; f(x, y) = f(x + y, y - d) + 1 for x > 0 and d > 0; f(x, y) = 0", {"x": 1, "y": 1}, 1),
        ("t = *; f(x, y) = f(x, y - 1) + 1 for y > 0; f(x, y) = f(x - 1, t) + 1 for x > 0 and t <= x; f(x, y) = 0", {"x": 1, "y": 1}, 2),
        ("t = *; f(x) = g(x, 0); g(i, s) = g(i - 1, s + t) + 1 for i > 0 and t <= 2; g(i, s) = g(i, s - 1) + 1 for s > 0; g(i, s) = 0", {"x": 1}, 1),
        ("t = *; f(x, y) = f(x - 1, y + t^2) for x > 0 and 0 <= t <= x; f(x, y) = g(y) for x <= 0; g(y) = g(y - 1) + 1 for y > 0; g(y) = 0", {"x": 1, "y": 1}, 3),
        ("k = *; f(x) = f(k) + f(x - 1 - k) + x for 0 <= k < x; f(x) = 0", {"x": 1}, 2),
        ("h = *; f(x) = f(h) + f(x - h) + x for x >= 2 and x - 1 <= 2*h <= x + 1; f(x) = 0", {"x": 1}, 1),
        ("t = *; f(x, y) = f(x + y, y) + 1 for x > 0 and y < t < 0; f(x, y) = f(x + y, y) + 1 for x < 0 and y > 0; f(x, y) = 0", {"x": 1, "y": -1}, 1),
    ],
)  # fmt: skip
def test_the_degree_of_the_bound(text, ray, expected):
    assert degree(upper(text), ray) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("seed", range(40))
def test_no_run_of_a_generated_program_exceeds_its_bound(seed):
    r = random.Random(seed)
    while True:
        try:
            bound = upper(str(program := choosing_program(r)), "f0")
            break
        except ocrs.Unsolved:
            continue
    for _ in range(6):
        place = tuple(r.randint(-3, 9) for _ in program.names)
        at = {x: k for x, k in zip(program.names, place, strict=True) if x in bound.names}
        assert ocrs.evaluate(bound >= Search(program).cost("f0", place), at) == ocrs.parse("0 == 0")


def test_a_rank_under_a_logarithm_is_not_rounded_down():
    text = (
        "t = *; f(e) = g(1, e); g(b, e) = g(t, e) + 1 for 1 <= b <= e and 10*t >= 12*b; g(b, e) = 0"
    )
    assert ocrs.evaluate(upper(text), {"e": 6}).value >= 6  # 1, 2, 3, 4, 5, 6


def test_what_the_entry_cannot_reach_does_not_matter():
    text = "t = *; f(x) = g(t) for 0 <= t <= x; f(x) = 0; g(y) = g(y - 1) + 1 for y != 0; g(0) = 0; h(z) = h(z) + 1"
    found = ocrs.bounds(text, over="integers", only=["f"])
    assert (list(found), str(found["f"].upper), str(found.domains["f"])) == (
        ["f"],
        "max(0, x)",
        "0 == 0",
    )


@pytest.mark.parametrize(
    "text",
    [
        "t = *; f(x) = f(t) + 1 for x > 0 and t <= x; f(x) = 0",
        "t = *; f(x) = g(t) for t > 0; g(y) = g(y - 1) + 1 for y > 0; g(y) = 0",
        "t = *; f(x) = f(x - 1) + t for x > 0; f(x) = 0",
    ],
)
def test_a_choice_that_can_be_made_as_costly_as_one_likes_has_no_bound(text):
    with pytest.raises(ocrs.Unsolved):
        upper(text)


def test_a_call_that_no_equation_may_cover_is_noted():
    found = ocrs.bounds(
        "t = *; f(x) = f(x - t) + 1 for x > 0 and 0 < t < 3; f(0) = 0", over="integers"
    )
    assert "covers every call" in found.notes[0]


@pytest.mark.parametrize(
    ("function", "text", "message"),
    [
        (ocrs.solve, "f(x) = f(x - t) + 1; t = *", "column 22: t = \\* is a choice, and only `bounds`"),
        (ocrs.bounds, "x = *\nf(x) = f(x - 1) + 1 for x > 0; f(x) = 0", "column 1: x is an argument of f"),
    ],
)  # fmt: skip
def test_a_misplaced_choice_is_an_error_with_its_place(function, text, message):
    with pytest.raises(ocrs.InputError, match=message):
        function(text)


@pytest.mark.parametrize(
    ("loop", "equations"),
    [
        ("while x > 0; x' = floor(x/y); assume y > 1", "f(x, y) = f(floor(x/y), y) + 1 for x > 0 and y > 1; f(x, y) = 0"),
        ("while x^3 < y; x' = x + 1; y' = y", "f(x, y) = f(x + 1, y) + 1 for x^3 < y; f(x, y) = 0"),
        ("while x > 0 or y > 0; x' = if(y > 0, x, x - 1); y' = if(y > 0, y - 1, x)", "f(x, y) = f(x, y - 1) + 1 for y > 0; f(x, y) = f(x - 1, x) + 1 for x > 0 and y <= 0; f(x, y) = 0"),
    ],
)  # fmt: skip
def test_a_loop_and_its_cost_equations_have_the_same_trip_count(loop, equations):
    trips, solution = ocrs.loop(loop).trips.exact, ocrs.solve(equations, over="integers")
    for x, y in ((-4, 2), (0, 3), (5, 2), (9, 30), (100, 7)):
        at = {"x(0)": x, "y(0)": y} | ({"y": y} if "y" in trips.names else {})
        assert trips.subs(at) == solution.term("f", (x, y))
