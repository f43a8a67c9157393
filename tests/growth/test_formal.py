"""Formal solutions, put back into their recurrence at a large index."""

import pytest
from flint import acb, fmpq_poly
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ocrs.expr import numeric
from ocrs.growth.connection import modes_of
from ocrs.growth.formal import PolynomialOperator

FAR, ORDERS = 10**24, 5


def assert_solved(coefficients):
    """A wrong term in the exponent or the series leaves a residual far above this bound."""
    polys = list(map(fmpq_poly, coefficients))
    with numeric.precision(1500):
        modes = modes_of(PolynomialOperator(polys))
        for mode in modes:
            series = mode.solution.series(ORDERS * mode.solution.ramification)
            values = mode.values(series, [FAR + i for i in range(len(polys))])
            terms = [p(FAR) * y for p, y in zip(polys, values, strict=True)]
            assert abs(sum(terms, acb(0))) * FAR ** (ORDERS - 1) < sum(map(abs, terms))
    assert len(modes) == len(polys) - 1
    return modes


@settings(max_examples=25)
@given(st.lists(st.lists(st.integers(-3, 3), max_size=3), min_size=2, max_size=4))
def test_each_solution_satisfies_the_recurrence(coefficients):
    assume(any(coefficients[0]) and any(coefficients[-1]))
    assert_solved(coefficients)


@pytest.mark.parametrize(
    ("coefficients", "ramifications", "logs"),
    [
        ([[1, 1], [-3, -2], [2, 1]], {1}, 1),  # 1 and the harmonic numbers
        ([[1, 1], [-4, -2], [2, 1]], {2}, 0),  # a double root that splits at sqrt(n)
        ([[1, -1], [0, 3], [0, -3], [0, 1]], {3}, 0),  # a triple root
        ([[1, 1], [0], [0, 2], [0], [0, 1]], {2}, 0),  # double complex roots: a tower of fields
        ([[-1, -1], [4, 3], [-3, -3], [0, 1]], {1, 2}, 0),  # a triple root that splits in part
        ([[1, 0, 1], [0, 0, -2], [0, 0, 1]], {1}, 0),  # complex powers of n
    ],
)
def test_repeated_roots(coefficients, ramifications, logs):
    modes = assert_solved(coefficients)
    assert {mode.solution.ramification for mode in modes} == ramifications
    assert max(mode.solution.logs for mode in modes) == logs
