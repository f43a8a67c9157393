"""Each result says which names it has taken for integers, and which for natural numbers."""

import pytest

import ocrs
from ocrs.cli.requests import reply_to


def test_an_index_that_is_not_n_is_assumed_natural():
    found = ocrs.sum("sum(1, k, 0, j-1) + sum(1, k, 0, m-1)")
    assert (found.integer_names, found.assumes) == (["j", "m"], [ocrs.parse("j >= 0")])
    assert [found.expr.subs(j=2, m=m) for m in (-3, 0, 3)] == [2, 2, 5]


def test_a_verdict_names_its_integers():
    verdict = ocrs.prove("floor(x) = x")
    assert verdict.holds and verdict.integer_names == ["x"]
    assert "x is an integer" in str(verdict)


def test_a_counterexample_is_a_point_where_both_sides_have_a_value():
    assert ocrs.prove("k*binomial(n,k) = n*binomial(n-1,k-1)").holds


@pytest.mark.parametrize("top", ["binomial(n, 2)", "n*(n+1)/2", "n^2"])
def test_n_is_natural_in_an_infinite_sum(top):
    found = ocrs.sum(f"sum(binomial({top}, k)*2^k, k, 0, inf)")
    assert found.integer_names == ["n"]
    assert [found.expr.subs(n=n) for n in range(5)] == [
        3 ** ocrs.parse(top).subs(n=n) for n in range(5)
    ]


@pytest.mark.parametrize(
    ("request_", "names"),
    [
        ({"input": "w(k+1) = w(k) + a for k < N; w(N) = 0"}, ["k", "N"]),
        ({"op": "sum", "input": "sum(a^k, k, i, n)"}, ["n", "i"]),
        ({"op": "prove", "input": "sum(1, k, 1, m) = m"}, ["m"]),
        ({"op": "loop", "input": "while i < N; i' = i + 1; i(0) = 0"}, ["N"]),
    ],
)
def test_a_reply_names_its_integers(request_, names):
    assert set(names) <= set(reply_to(request_)["integer_names"]) <= {*names, "n"}


def test_a_name_in_a_lower_limit_may_be_negative():
    found = ocrs.sum("sum(1, k, j, 5)")
    assert (found.assumes, found.expr.subs(j=-3)) == ([], 9)


def test_a_parameter_is_no_integer_because_a_bound_variable_has_its_name():
    assert ocrs.sum("sum(sum(1, j, 0, k), k, 0, m) + k").integer_names == ["m"]


def test_a_solution_names_the_limits_of_its_sums():
    assert ocrs.solve("y(n+1) = y(n) + sum(k, k, 0, m)").integer_names == ["n", "m"]
