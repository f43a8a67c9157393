"""Linear equations whose coefficients are rational in the index."""

from ocrs.errors import Unsolved
from ocrs.expr import terms_in, unroll
from ocrs.holonomic.uncoupling import CoupledEquation
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import views_of
from ocrs.summation.function_field import is_rational_in


def coupled(problem: Problem, equation: Equation) -> CoupledEquation | None:
    """Return the equation if it is linear, between shifts, with rational coefficients."""
    n, own = problem.index, problem.unknowns
    try:
        row = views_of(problem).linear(equation, own)
    except Unsolved:
        return None
    coefficients = {key: unroll(c) for key, c in row.coefficients.items()}
    is_rational = all(
        is_rational_in(c, n) and not any(t.name in own for t in terms_in(c))
        for c in coefficients.values()
    )
    return (
        CoupledEquation(coefficients, row.forcing, row.low)
        if coefficients and is_rational
        else None
    )
