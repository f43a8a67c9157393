"""Equations that are multiplied through by a parameter, which is divided out."""

from dataclasses import replace

from ocrs.algebra.assumptions import divided
from ocrs.expr import ONE, Expr, add, factors_of, from_factors, summands, terms_in
from ocrs.problem.model import Equation, Problem
from ocrs.solvers.answer import Answer, Options, Solver


def applies(problem: Problem) -> bool:
    """Tell whether some equation has a parameter as a factor of each of its terms."""
    return any(_common_factor(problem, equation) != ONE for equation in problem.equations)


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve the equations without their common factors, and assume that those are not zero."""
    equations = []
    for equation in problem.equations:
        common = _common_factor(problem, equation)
        residual = add(divided(part, common) for part in summands(equation.residual))
        equations.append(replace(equation, residual=residual))
    return solver(replace(problem, equations=equations), options)


def _common_factor(problem: Problem, equation: Equation) -> Expr:
    first, *others = [factors_of(part)[1] for part in summands(equation.residual)] or [{}]
    common = {
        base: e
        for base, e in first.items()
        if base.names and type(e) is int and e > 0 and all(x.get(base) == e for x in others)
        if problem.index.name not in base.names and not terms_in(base)
    }
    return from_factors(ONE.value, dict(common))
