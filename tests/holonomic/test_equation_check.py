"""The check of a solution against its equation."""

import pytest

from ocrs import parse
from ocrs.errors import InternalError
from ocrs.holonomic.bases import compare_with_equation


def test_only_a_wrong_solution_is_an_internal_error(internal_errors):
    coefficients, n = [parse("-(n + 1)"), parse("1")], parse("n")
    compare_with_equation(parse("a*n! + 1"), coefficients, n, -n)
    with pytest.raises(InternalError):
        compare_with_equation(parse("a*n! + 2"), coefficients, n, -n)
    internal_errors.clear()
