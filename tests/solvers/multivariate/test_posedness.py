"""Well-posedness, and tables."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ocrs

PASCAL = "c(n, k) = c(n-1, k-1) + c(n-1, k); c(n, 0) = 1; c(0, k) = 0 for k >= 1"
stencils = st.integers(1, 4).flatmap(
    lambda size: st.lists(st.tuples(*[st.integers(-3, 2)] * size), min_size=1, max_size=6)
)


@given(stencils)
def test_the_verdict_agrees_with_its_certificate(shifts):
    verdict = ocrs.well_founded(shifts)
    if verdict:
        assert min(verdict.weights) > 0
        assert all(sum(map(int.__mul__, verdict.weights, z)) < 0 for z in shifts)
    else:
        assert min(verdict.cycle.values()) > 0 and verdict.cycle.keys() <= set(shifts)
        assert all(
            sum(m * z[i] for z, m in verdict.cycle.items()) >= 0 for i in range(len(shifts[0]))
        )


@given(
    st.lists(st.tuples(st.integers(-2, 2), st.integers(-2, 2)), min_size=1, max_size=3, unique=True)
)
def test_a_table_is_the_plain_recursion_or_the_cycle_is_named(shifts):
    terms = " + ".join(f"a(n + {i}, k + {j})" for i, j in shifts)
    text = f"a(n, k) = mod(({terms})^2 + n, 101) for n >= 2 and k >= 2; a(n, k) = n - k for n < 2 or k < 2"

    @cache
    def a(n, k):
        return n - k if min(n, k) < 2 else (sum(a(n + i, k + j) for i, j in shifts) ** 2 + n) % 101

    if ocrs.well_founded(shifts):
        assert all(value == a(*place) for place, value in ocrs.terms(text, 6)["a"].items())
    else:
        with pytest.raises(ocrs.InputError, match=r"never ends|from earlier ones"):
            ocrs.terms(text, 6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a(n,k) = a(n+1,k-1) + a(n-1,k+1) for n>=1 and k>=1; a(n,0) = 1; a(0,k) = 1", r"never ends.*\(1, -1\) \+ \(-1, 1\)"),
        ("a(n,k) = a(n-2,k) + a(n,k-1) for n>=1 and k>=1; a(n,0) = 1; a(0,k) = 1", r"needs a\(-1, 1\)"),
    ],
)  # fmt: skip
def test_an_ill_posed_problem_says_why(text, message):
    for function in (ocrs.solve, ocrs.terms, ocrs.gf):
        with pytest.raises(ocrs.InputError, match=message):
            function(text)


def test_a_nonlinear_grid_needs_its_boundary():
    with pytest.raises(ocrs.InputError, match=r"boundary is missing.*c\(0, "):
        ocrs.solve("c(n,k) = c(n-1,k-1)*c(n-1,k); c(n,0) = 1")


def test_boundaries_that_disagree():
    with pytest.raises(ocrs.Inconsistent, match=r"c\(0, 0\)"):
        ocrs.solve(PASCAL.removesuffix(" for k >= 1"))


def test_values_need_no_closed_form_and_no_deep_recursion():
    ackermann = "A(0, n) = n + 1; A(m+1, 0) = A(m, 1); A(m+1, n+1) = A(m, A(m+1, n))"
    assert ocrs.term(ackermann, (3, 6)) == 509
    assert ocrs.term(PASCAL, "5000, 2") == 5000 * 4999 // 2
    assert ocrs.term(PASCAL, (10, 5), modulus=100) == 52
    partitions = "p(n,k) = p(n-1,k-1) + p(n-k,k) for 1 <= k <= n; p(0,0) = 1; p(n,0) = 0 for n >= 1; p(n,k) = 0 for k > n"
    assert sum(ocrs.terms(partitions, 11)["p"][10, k] for k in range(11)) == 42


@pytest.mark.parametrize(
    "bad",
    [
        lambda: ocrs.well_founded([]),
        lambda: ocrs.well_founded([(1, 2), (1,)]),
        lambda: ocrs.well_founded("(1, x)"),
        lambda: ocrs.term(PASCAL, 3),
        lambda: ocrs.term(PASCAL, (-1, 0)),
        lambda: ocrs.term("y(n+1) = y(n)", (1, 2)),
        lambda: ocrs.solve(PASCAL, along="n^2, n"),
        lambda: ocrs.solve(PASCAL, along="n, k"),
        lambda: ocrs.solve("y(n+1) = y(n)", along="n, n"),
        lambda: ocrs.solve(PASCAL).term("c", "1/2, 1"),
        lambda: ocrs.gf(PASCAL, variable="x"),
    ],
)
def test_bad_arguments(bad):
    with pytest.raises(ocrs.InputError):
        bad()


@pytest.mark.parametrize(
    ("text", "point", "value"),
    [
        ("c(n,k) = c(n-1,k-1) + c(n-1,k); c(n,0) = 1", (2, 2), "1 + 2*c(0, 1) + c(0, 2)"),
        ("c(n+1,k) = c(n,2*k)", (3, 1), "c(0, 8)"),
    ],
)
def test_boundary_values_that_are_left_out_stay_as_terms(text, point, value):
    solution = ocrs.solve(text)
    assert ocrs.expand(solution.term("c", point)) == ocrs.term(text, point) == ocrs.parse(value)
    assert solution.check(4)
