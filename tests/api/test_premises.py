import pickle
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs
from ocrs.cli.requests import reply_to

TILES = "sum(min(T, N - T*i), i, 0, floor((N - 1)/T))"


@pytest.mark.parametrize(
    ("function", "text", "premise", "answer"),
    [
        (ocrs.sum, TILES, "N > 0 and T > 0", "N"),
        (ocrs.sum, "sum(k, k, 0, N)", "N < -2", "0"),
        (ocrs.sum, "sum(x^k, k, 0, N - 1)", "x == 1 and N > 3", "N"),
        (ocrs.sum, "sum(x^k, k, 0, inf)", "0 < x < 1/2", "1/(1 - x)"),
        (ocrs.sum, "sum(k, k, 1, n)", "k > 5", "n*(n + 1)/2"),
        (ocrs.solve, "y(n+1) = a*y(n) + 1; y(0) = 0", "a > 1", "y(n) = (a^n - 1)/(a - 1)"),
        (ocrs.solve, "y(n+1) = a*y(n) + 1; y(0) = b", "a = 1 and b = 2", "y(n) = n + 2"),
        (ocrs.solve, "y(n+1) = n; y(0) = 7", "n >= 1", "y(n) = n - 1"),
        (ocrs.limit, "a^n", "a > b and b > 1", "inf"),
        (ocrs.limit, "a^n", "a < -1", "# the sequence has no limit"),
        (ocrs.limit, "a^n", "abs(a) > 1", "inf\n# assuming a > 0"),
        (ocrs.limit, "y(n+1) = a*y(n) + b", "0 < a < 1", "y(n) -> b/(1 - a)"),
        (ocrs.limit, "(a^n + b^n)^(1/n)", "a > b > 0", "a"),
        (ocrs.asymptotics, "a^n + b^n", "b > a > 0", "b^n\n# Θ(b^n)"),
        (ocrs.simplify, "sqrt(x^2) + floor(k + 1/2)", "x > 0 and floor(k) == k", "k + x"),
        (
            ocrs.bounds,
            "f(i, N) = f(i + 1, N) + 1 for i < N; f(i, N) = 0",
            "i <= N",
            "f(i, N) = N - i for i <= N and N >= 0 and i >= 0",
        ),
    ],
)
def test_keyword_statement_and_field_agree(function, text, premise, answer):
    assert str(function(text, assume=premise)) == answer
    assert str(function(f"{text}; assume {premise}")) == answer
    assert str(function(f"assume {premise}\n{text}", language="strict")) == answer
    reply = reply_to({"op": function.__name__, "input": text, "assume": premise})
    assert reply["status"] == "solved" and "ignored" not in str(reply)


@pytest.mark.parametrize(
    "text",
    ["sum(k, k, 0, N); assume 0 < N < 1", "sum(a, k, 0, n); assume a > 1; assume a < 0"],
)
def test_a_condition_that_nothing_satisfies_is_an_error(text):
    with pytest.raises(ocrs.InputError, match="nothing satisfies"):
        ocrs.sum(text)


def test_no_claim_is_made_outside_the_premise():
    with pytest.raises(ocrs.Unsolved, match="rules out"):
        ocrs.sum("sum(x^k, k, 0, inf); assume x > 2")
    with pytest.raises(ocrs.Unsolved):
        ocrs.prove("sum(a^2, k, 1, n) = n; assume a^2 == 1")
    with pytest.raises(ocrs.InputError, match="only a lower bound"):
        ocrs.limit("(-1)^n; assume mod(n, 2) == 0")
    assert not ocrs.prove("sum(a, k, 1, n) = n; assume a > 1")
    assert ocrs.prove("sum(abs(a), k, 1, n) = a*n; assume a > 0")
    assert ocrs.prove("sum(k, k, 3, n) = n*(n + 1)/2 - 3; assume n >= 2")


def test_a_solution_keeps_its_premise_and_its_values():
    solution = ocrs.solve("y(n+1) = n + a; y(0) = 7", assume="n >= 1 and a > 0")
    for copy in (solution, pickle.loads(pickle.dumps(solution))):
        assert copy.term("y", 0) == 7 and copy.check()
        assert "(assert (> a 0.0))" in ocrs.export(copy, "smtlib")


def test_reading_and_places_are_those_of_the_whole_text():
    assert ocrs.solve("y(n+1) = 2y(n); assume a > 1").reading == "y(n + 1) = 2*y(n); assume a > 1"
    assert str(ocrs.solve("assume(n+1) = 2*assume(n); assume(0) = 1")) == "assume(n) = 2^n"
    with pytest.raises(ocrs.InputError) as caught:
        ocrs.solve("y(n+1) = y(n)\nassume a > )")
    assert (caught.value.line, caught.value.column) == (2, 12)


@given(
    st.sampled_from(["k", "min(k, M)", "abs(k - M)", "if(M*k < N, k, 1)", "max(M, N - M*k)"]),
    st.sampled_from(["0", "M", "-N"]),
    st.sampled_from(["N", "floor(N/2)", "floor((N - 1)/M)", "ceil(N/M) - 1", "min(M, N)"]),
    st.sampled_from(["M > 0", "0 < M <= N", "M > 1 and N < 0", "M == 2", "M > 0 and N == 2*M"]),
)
def test_sums_agree_with_their_terms_where_the_premise_holds(body, low, high, premise):
    text, premise = f"sum({body}, k, {low}, {high})", ocrs.parse(premise)
    try:
        found = ocrs.sum(text, assume=premise)
    except ocrs.Unsolved:
        return
    for M, N in product(range(1, 5), range(-4, 9)):
        at = {"M": M, "N": N}
        if all(ocrs.substitute(c, at).op == "true" for c in (premise, *found.assumes)):
            assert ocrs.evaluate(found.expr, at) == ocrs.evaluate(text, at)


def test_a_premise_on_the_index_narrows_the_range_of_a_bound():
    found = ocrs.bounds("T(n) = T(n-1) + max(5 - n, 0); T(0) = 0; assume n > 6")
    assert str(found).startswith("T(n) = 10 for n > 6")


def test_a_premise_that_no_sample_meets_is_no_obstacle():
    assert ocrs.sum("sum(x^k, k, 0, n); assume x^2 == 2").expr == ocrs.sum("sum(x^k, k, 0, n)").expr
