"""What an answer in several indices claims: its conditions, its domain and its status."""

import pytest

import ocrs
from ocrs.errors import InternalError
from ocrs.expr import FALSE, TRUE
from ocrs.solvers.answer import Answer
from ocrs.solvers.multivariate import dispatcher

EDGES = "y(n, 0) = 1; y(0, k) = 0 for k >= 1"
PROBLEMS = [
    ("y(n, k)", "y(n-1, k-1) + y(n-1, k)", f"; {EDGES}"),
    ("y(n, k)", "k*y(n-1, k) + y(n-1, k-1)", "; y(0, 0) = 1; y(n, 0) = 0 for n >= 1; y(0, k) = 0 for k >= 1"),
    ("y(n, t)", "y(n-1, 3*t) + t^2", "; y(0, t) = 0"),
    ("y(n, t)", "2*y(n-1, t/2) + t", "; y(0, t) = 0"),
    ("y(n, t)", "y(n-1, t + 1)", "; y(0, t) = t"),
    ("y(n, t)", "y(n-1, t) + g(n, t)", "; y(0, t) = t"),
    ("y(n, t)", "y(n+1, t) + t", " for 0 <= n < 5; y(5, t) = 0"),
]  # fmt: skip


@pytest.mark.parametrize(("left", "right", "rest"), PROBLEMS)
def test_sides_and_factors_do_not_matter(left, right, rest):
    plain = ocrs.solve(f"{left} = {right}{rest}")
    for equation in (f"{right} = {left}", f"{left} - ({right}) = 0", f"p*({right}) = p*{left}"):
        solution = ocrs.solve(equation + rest)
        assert solution["y"] == plain["y"]
        assert list(map(str, solution.assumes)) == ["p != 0"] * ("p" in equation)


def test_the_leading_coefficient_is_assumed_everywhere():
    text = f"a*y(n, k) = a*y(n-1, k-1) + a*y(n-1, k); {EDGES}"
    lines = [ocrs.solve(text, along=line) for line in ("n, 2", "2*n, n")]
    for result in (ocrs.solve(text), ocrs.gf(text), *lines):
        assert list(map(str, result.assumes)) == ["a != 0"]


@pytest.mark.parametrize("lead", ["n + a", "n + k + a"])
def test_a_leading_coefficient_with_an_index_and_a_parameter(lead):
    text = f"({lead})*y(n, k) = ({lead})*(y(n-1, k-1) + y(n-1, k)); {EDGES}"
    (condition,) = ocrs.solve(text).assumes
    assert [ocrs.substitute(condition, {"a": a}) for a in (-7, 1)] == [FALSE, TRUE]


def test_a_leading_coefficient_that_vanishes():
    text = "(n - 7)*y(n, t) = (n - 7)*y(n-1, t + 1); y(0, t) = t"
    for attempt in (
        lambda: ocrs.evaluate(ocrs.solve(text)["y"], {"n": 7, "t": 0}),
        lambda: ocrs.term(text, (7, 0)),
    ):
        try:
            assert attempt() == ocrs.parse("y(7, 0)")
        except ocrs.Unsolved as refusal:
            assert "coefficient" in str(refusal)


def test_a_contradiction_that_a_parameter_can_lift_is_not_inconsistent():
    with pytest.raises(ocrs.Unsolved, match="contradict"):
        ocrs.solve("y(n, k) = y(n-1, k) + y(n, k-1); a*y(n, 0) = a; y(0, k) = 2")


def test_a_range_before_the_start():
    text = "T(x, y) = T(x+y, y+1) + 1 for x < 0; T(x, y) = 0 for x >= 0"
    assert str(ocrs.solve(text)).splitlines()[0] == "T(x, y) = 0 for x >= 0"
    assert ocrs.term(text, (-5, 1)) == 3


def test_a_range_of_base_cases_supplies_what_is_used():
    solution = ocrs.solve("f(x, y) = f(x, y-2) + 1 for x < y; f(x, y) = 0 for x >= y")
    for x in range(5):
        for y in range(7):
            assert solution.term("f", (x, y)) == max(0, (y - x + 1) // 2)


def _only(monkeypatch, *solvers):
    methods = [dispatcher.Method(lambda grid: True, solve, 0) for solve in solvers]
    monkeypatch.setattr(dispatcher, "METHODS", methods)


def test_a_formula_that_fits_only_the_boundary_is_an_internal_error(monkeypatch, internal_errors):
    wrong = Answer("wrong", {"y": ocrs.parse("k")})
    _only(monkeypatch, lambda grid, options: wrong, dispatcher.invariant_spans.solve)
    for along in (None, "n, n"):
        with pytest.raises(InternalError):
            ocrs.solve(
                "y(n, k) = y(n-1, k) + 1 for n >= 6; y(n, k) = k for 0 <= n <= 5", along=along
            )
    internal_errors.clear()


def test_a_size_limit_is_reported_as_one(monkeypatch):
    def too_large(grid, options):
        raise ocrs.LimitExceeded("too large")

    _only(monkeypatch, too_large, dispatcher.invariant_spans.solve)
    with pytest.raises(ocrs.LimitExceeded, match="too large"):
        ocrs.solve(f"y(n, k) = y(n-1, k-1) + y(n-1, k); {EDGES}")
