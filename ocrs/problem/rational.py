"""Reading an equation as linear with rational coefficients."""

from ocrs.expr import TRUE, terms_in, unroll
from ocrs.holonomic.uncoupling import Coupled
from ocrs.problem.linear import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of
from ocrs.summation.line import is_rational_in


def coupled(problem: Problem, equation: Equation) -> Coupled | None:
    """Return the equation if it is linear, between shifts, with rational coefficients."""
    n, own = problem.index, problem.unknowns
    try:
        found, rest = linear_parts(equation.residual, lambda t: t.name in own and bool(t.names))
    except NotLinear:
        return None
    coefficients = {}
    for term, c in found.items():
        shift, c = shift_of(term.args[0], n), unroll(c)
        if shift is None or not is_rational_in(c, n) or any(t.name in own for t in terms_in(c)):
            return None
        coefficients[term.name, shift] = c
    if not coefficients or equation.condition != TRUE:
        return None
    return Coupled(coefficients, -rest, problem.first_index(equation))
