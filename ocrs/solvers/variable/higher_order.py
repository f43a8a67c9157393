"""Linear equations and systems with rational coefficients.

A system is uncoupled, and each unknown is sought among the Liouvillian solutions of its equation
(Petkovšek, 1992; Hendriks and Singer, 1999). That search is complete, so it can prove that there is
no closed form.
"""

from dataclasses import replace

from ocrs.errors import NoClosedForm, Undefined, Unsolved
from ocrs.expr import (
    as_expr,
)
from ocrs.holonomic.uncoupling import CoupledEquation
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.variable.initial_values import (
    Finder,
    fitted_answer,
    liouvillian_solutions,
    main_rows,
)
from ocrs.summation.methods.definite import closed_sums
from ocrs.summation.singularities import zeros_of


def applies(problem: Problem) -> bool:
    """Tell whether one block ends in linear equations with rational coefficients."""
    return len(views_of(problem).blocks) == 1 and main_rows(problem) is not None


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return the y with sum(p[i](n)*y(n + i)) = f(n) that has the given values.

    >>> import ocrs
    >>> ocrs.solve("y(n+2) = (n+1)*y(n+1) + (n+1)*y(n); y(0) = 1; y(1) = 1")
    y(n) = n!
    """
    return solve_with(liouvillian_solutions, "holonomic", problem, options, solver)


def solve_with(
    find: Finder, method: str, problem: Problem, options: Options, solver: Solver
) -> Answer:
    """Solve with any way to `find` the solutions of one equation for large indices."""
    main, rows = main_rows(problem) or ([], [])
    if any(e.high is not None for e in main):
        if (found := _on_bounded_range(problem, main, rows, options, solver)) is None:
            raise Unsolved("variable coefficients need equations that could hold without end")
        return found
    for row in rows:
        row.forcing = closed_sums(row.forcing, problem.index, row.low, solver)
    return fitted_answer(find, method, problem, rows, options)


def _on_bounded_range(
    problem: Problem,
    main: list[Equation],
    rows: list[CoupledEquation],
    options: Options,
    solver: Solver,
) -> Answer | None:
    """Let the equation go on, if nothing beyond its end could reach back into its range."""
    (equation, *others), row, n = main, rows[0], problem.index
    if others or equation.high is None or problem.conditions:
        return None
    (name,), top = problem.unknowns, max(row.coefficients)
    end = equation.high + top[1]
    beyond = zeros_of(row.coefficients[top], n, equation.high + 1)[0]
    if beyond or max(problem.given.get(name) or [end]) > end:
        return None
    endless = [replace(e, high=None) if e is equation else e for e in problem.equations]
    try:
        answer = solver(replace(problem, equations=endless), options)
    except (NoClosedForm, Undefined) as error:
        raise Unsolved(f"if the equation went on, {error}") from None
    answer.ends = {name: as_expr(end)}
    return answer
