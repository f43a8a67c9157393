"""The first index at which a condition fails, against a search."""

import random

import pytest
from flint import fmpq_poly

from ocrs import parse
from ocrs.analysis.loops.iterates.first_failure import first_failure
from ocrs.analysis.loops.iterates.residues import first_in_interval, first_power, first_root
from ocrs.expr import FALSE, INF, Symbol, as_expr, substitute
from ocrs.logic.cases import Cases
from ocrs.logic.context import Context

n, a, b = map(Symbol, "nab")


def least(holds, count):
    return next((k for k in range(count) if holds(k)), None)


def check_residues(r):
    m, u, v, w = r.randint(1, 72), r.randint(-40, 40), r.randint(-40, 40), r.randint(-9, 9)
    low, high = sorted(r.choices(range(m), k=2))
    assert first_in_interval(u, v, m, low, high) == least(
        lambda k: low <= (v + u * k) % m <= high, m
    )
    poly = fmpq_poly([2 * v, 2 * u - w, w]) / 2
    assert first_root(poly, m) == least(lambda k: int(poly(k)) % m == 0, 2 * m)
    assert first_power(u, w, v, m) == least(lambda k: (u * w**k - v) % m == 0, 2 * m)


def test_residues():
    for seed in range(300):
        check_residues(random.Random(seed))


@pytest.mark.parametrize(
    "text",
    [
        "a + b*n >= 0",
        "a + b*n != 0",
        "n^2 + b*n + a > 0",
        "b*n^2 - 5*n + a >= 0",
        "n^2 - 7*n != a",
        "a*2^n > b*3^n",
        "a*(-2)^n + b >= 0",
        "floor(a/2^n) != 0",
        "n < a or n > a + 1 and n < b + 4",
        "if(n < a, n, 2*a - n) >= b",
        "mod(a + 6*n, 64) != b",
        "mod(n^2 + 7, 100) > 2",
        "mod(5^n + n, 32) < 30",
        "n^3 - 30*n^2 + 224*n + 1 > 0",
        "2^n + 40 > n^3",
    ],
)
def test_against_a_search(text):
    condition, facts = parse(text), Context({"n", "a", "b"}, has_real_names=True).given(n >= 0)
    cases = Cases(facts, lambda facts: first_failure(condition, n, facts))
    index = cases.formula(lambda k, _: INF if k is None else k)
    for u, v in [(0, 0), (1, -1), (6, -5), (-12, 3), (-6, 0), (4, 4), (9, 2), (12, -3), (-1, -4)]:
        at = substitute(condition, {a: as_expr(u), b: as_expr(v)})
        expected = least(lambda k: substitute(at, {n: as_expr(k)}) == FALSE, 45)  # noqa: B023
        found = substitute(index, {a: as_expr(u), b: as_expr(v)})
        assert found == (INF if expected is None else expected), (u, v, index)
