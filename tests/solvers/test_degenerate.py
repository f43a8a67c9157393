"""Right values in degenerate cases, and at the limits."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import ocrs


def test_a_sum_that_is_multiplied_by_zero_leaves_no_term_open():
    assert ocrs.terms("y(n) = 0*sum(y(k), k, 0, n-1) + n for n >= 1; y(0) = 3", 3)["y"] == {
        0: 3,
        1: 1,
        2: 2,
    }


def test_a_term_that_cancels_still_keeps_a_rule_off_the_boundary():
    assert ocrs.term("y(n, t) = 0*y(n-1, 3*t) + t; y(0, t) = 5", (0, 2)) == 5


def test_a_hypergeometric_series_assumes_that_it_has_a_value():
    found = ocrs.gf("y(n+1) = y(n) + (a+1)/(2*n+1) - a/(n+1)")
    assert "hyper" not in str(found["y"]) or not all(
        ocrs.evaluate(c, {"a": 2}) for c in found.assumes
    )


def test_many_square_roots():
    value = ocrs.terms("y(n) = y(n-1) + sqrt(n); y(0) = 0", 40)["y"][39]
    assert value == sum(ocrs.parse(f"sqrt({k})") for k in range(40))
    assert (
        ocrs.simplify(
            "(sqrt(2) + sqrt(3) + sqrt(5) + sqrt(7))*(sqrt(2) - sqrt(3))*sqrt(35) + sqrt(35) - 5*sqrt(14) + 5*sqrt(21) - 7*sqrt(10) + 7*sqrt(15)"
        )
        == 0
    )


@pytest.mark.parametrize(
    ("function", "text"),
    [(ocrs.expand, "(a + b + c + d)^500"), (ocrs.factor, "(a + b + c + d)^500 + 1"), (ocrs.simplify, "(1 + sqrt(2))^(10^9)"),
     (ocrs.solve, "y(n+1) = y(n) + (a + b + c + d + n)^500"), (ocrs.sum, "sum(1/(k + 10^9) - 1/k, k, 1, n)"),
     (ocrs.apart, "n^2500000"), (ocrs.factor, "+".join(f"a{k}" for k in range(2000)))],
    ids=lambda x: str(x)[:20] if isinstance(x, str) else x.__name__,
)  # fmt: skip
def test_sizes_are_checked_before_the_work(function, text):
    with pytest.raises(ocrs.LimitExceeded, match="raise the limit"):
        function(text)


def test_a_caller_raises_a_limit():
    text = f"y(n+1) = {'(' * 300}2{')' * 300}*y(n); y(0) = 1"
    with ocrs.Limits(nesting=300), ThreadPoolExecutor(1) as pool:
        assert ocrs.solve_many([text], pool)[0].term("y", 5) == 32
    with pytest.raises(ocrs.LimitExceeded, match='"nesting"'):
        ocrs.solve(text)
    with pytest.raises(ocrs.InputError, match="there is no limit"):
        ocrs.Limits(size=5)


@pytest.mark.parametrize(
    "text", ["y(n) = 0*y(ceil(n/2)); y(1) = a", "y(n) = 0*y(floor(n/3)); y(0) = 3; y(1) = a"]
)
def test_a_divided_term_that_cancels_leaves_the_base_cases(text):
    try:
        assert ocrs.solve(text).term("y", 1) == ocrs.symbol("a")
    except ocrs.Unsolved as error:
        assert "cancels" in str(error) or "no exact formula" in str(error)


@pytest.mark.parametrize("function", [ocrs.solve, ocrs.gf])
def test_a_zero_solution_still_assumes_a_leading_coefficient(function):
    found = function("(n + a)*y(n+1) = (-1)^n*y(n); y(0) = 0")
    assert not all(ocrs.evaluate(condition, {"a": 0, "n": 1}) for condition in found.assumes)


def test_a_pochhammer_symbol_of_negative_length_assumes_its_denominator():
    solution = ocrs.solve("y(n+2) = (3*n + a)*y(n+1) - (n + a)*(2*n - 2)*y(n); y(0) = -2; y(1) = 2")
    is_excluded = not all(ocrs.evaluate(c, {"a": -1, "n": 2}) for c in solution.assumes)
    assert is_excluded or ocrs.evaluate(solution["y"], {"a": -1, "n": 2}) == 2


@pytest.mark.parametrize(
    ("function", "text"),
    [
        (ocrs.gf, "(n - 1)*y(n+1) = (n + a)*y(n)"),
        (ocrs.solve, "n*y(n+2) = n*(n + 2)*y(n+1) + (n + a + 1)*(y(n+1) - (n + 1)*y(n))"),
    ],
)
def test_a_constraint_at_a_singular_point_assumes_its_coefficient(function, text):
    assert ocrs.parse("a != -1") in function(text).assumes


def test_a_sum_takes_in_no_earlier_term_with_a_pole():
    solution = ocrs.solve("(n + a)*y(n+1) = -y(n)/(n + 1) + a/n! + 3*n*n!; y(1) = 1")
    assert ocrs.evaluate(solution["y"], {"a": 0, "n": 1}) == 1


def test_a_rounded_exponent_that_may_be_negative_assumes_its_base():
    assert ocrs.parse("a != 0") in ocrs.sum("sum(floor(k/2)*a^k, k, 1, n-1)").assumes


def test_radicals_are_collected_after_a_pair_cancels():
    assert ocrs.parse("sqrt(2)*sqrt(2)*sqrt(22)*sqrt(10)") == ocrs.parse("4*sqrt(55)")
