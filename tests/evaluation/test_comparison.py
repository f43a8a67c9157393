"""Samples meet what is assumed, and a comparison refutes what is false."""

import pytest

import ocrs
from ocrs.errors import InternalError
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import samples
from ocrs.expr import as_expr, substitute

N = ocrs.symbol("n")


@pytest.mark.parametrize(
    ("text", "integers"),
    [
        ("N == 16*c and c > 0", "N c"),
        ("3*a == 5*b + 1 and a > 40", "a b"),
        ("mod(x, 64) == 37 and x < -1000", "x"),
        ("a < b and b < c and c < d and d < -50", "a b c d"),
        ("x == y^2 and y >= 11", "x y"),
        ("(x == 100 or x == 200) and y == x + 1", "x y"),
        ("p > 0 and p < 1/100", ""),
        ("abs(x) < 1 and x + y == 1", ""),
        ("floor(m) == m and m > 20", ""),
        ("y(0) == 2*a and a > log(1000)", ""),
    ],
)
def test_a_sample_meets_the_assumptions(text, integers):
    condition = ocrs.parse(text)
    sample = next(samples(condition.names, [condition], integers.split()))
    values = {x: as_expr(value) for x, value in sample.numbers.items()}
    assert substitute(condition, values).op == "true"
    assert all(values[ocrs.symbol(x)].value.denominator == 1 for x in integers.split())


def compared(claim, truth, assumed="0 == 0", side=0):
    claim, truth, assumed = map(ocrs.parse, (claim, truth, assumed))

    def observe(sample):
        for k in range(3):
            yield Observation(claim, {N: k}, lambda k=k: sample.of(truth, {N: k}), side)

    compare("a test", observe, (claim.names | assumed.names) - {"n"}, [assumed])


@pytest.mark.parametrize(
    ("claim", "truth", "assumed", "side"),
    [
        ("a*n", "n*c", "a == c + 20", 0),
        ("sqrt(2)^n", "1 + n/2", "0 == 0", 0),
        ("(n^2 - 1)/(n - 1)", "n + 1", "0 == 0", 0),
        ("n", "n^2", "0 == 0", 1),
        ("pi*n", "3*n", "0 == 0", -1),
    ],
)
def test_a_false_claim_is_refuted(claim, truth, assumed, side, internal_errors):
    with pytest.raises(InternalError, match="disagrees with a test at n = "):
        compared(claim, truth, assumed, side)
    internal_errors.clear()


def test_the_number_of_compared_points_is_reported(comparisons):
    compared("(n^2 - 1)/(n - 1)", "n + 1", "n != 1")
    compared("n^2", "n", side=1)
    compared("a", "0", "a^2 == -1")
    assert comparisons == [("a test", 2), ("a test", 3), ("a test", 0)]


@pytest.mark.parametrize(
    ("reference", "call"),
    [
        ("iteration", lambda: ocrs.solve("y(n+1) = y(n) + 1/((b - 1)*(n + 1))")),
        (
            "the table",
            lambda: ocrs.solve(
                "c(n,k) = a*c(n-1,k-1) + c(n-1,k); c(n,0) = 1; c(0,k) = 0 for k >= 1"
            ),
        ),
        ("the terms of the sum", lambda: ocrs.sum("sum(k*a^k, k, m, n)")),
        ("the partial sums", lambda: ocrs.sum("sum(k*a^k, k, 0, inf)")),
        ("the equation", lambda: ocrs.basis("y(n+1) = (n + 1)*y(n) - n")),
        ("the Taylor expansion", lambda: ocrs.series("exp(a*x)/(1 - b*x)")),
        ("the first values", lambda: ocrs.bounds("T(n) <= 2*T(floor(n/2)) + n; T(1) = 1")),
        ("a run", lambda: ocrs.loop("while i < N; i' = i + 3; i(0) = 0; assume N == 1000*c + 7")),
        (
            "a run of the program",
            lambda: ocrs.solve("f(x,y) = f(x-1,y) + a*y for x > 0; f(x,y) = 0", over="integers"),
        ),
    ],
)
def test_each_kind_of_answer_is_compared_at_some_points(comparisons, reference, call):
    call()
    counts = [count for name, count in comparisons if name == reference]
    assert counts and min(counts) > 0
