"""Large coupled systems with many free values, in coordinates that split them up.

Solved as it stands, a system of size d with free initial values has d^3 coefficients. But in a
basis of the kernels of the factors of its characteristic polynomial, x = V*z, each z has few free
values of its own. These are combinations of the x(0), and every formula shares them.

This is the primary decomposition of the matrix of the system.
"""

from flint import fmpq_mat, fmpq_poly, fmpz_mat

from ocrs.algebra.field import from_flint
from ocrs.expr import (
    ZERO,
    Add,
    Expr,
    Number,
    Term,
    add,
    as_expr,
    auxiliary,
    scale,
    substitute,
    terms_in,
)
from ocrs.expr.numeric import to_flint
from ocrs.limits import afford, checkpoint
from ocrs.problem.blocks import independent_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import LinearEquation
from ocrs.solvers.answer import Answer, Options, Solver

NAME = "decoupling"
_FEWEST_FREE_VALUES = 8


def solve(
    problem: Problem, rows: list[LinearEquation], options: Options, solver: Solver
) -> Answer | None:
    """Solve x(n + 1) = A*x(n) + f(n) through x = V*z. Return None if that would gain nothing.

    Then z(n + 1) = V^-1*A*V*z(n) + V^-1*f(n), whose matrix is block diagonal.

    >>> import ocrs
    >>> text = "; ".join(f"x{k}' = x{(k + 1) % 16}" for k in range(16))
    >>> ocrs.solve(text).method
    'decoupling'
    """
    names, start = problem.unknowns, min(problem.starts.values())
    first = [problem.given.get(x, {}).get(start, Term(x, (as_expr(start),))) for x in names]
    if sum(type(x) is not Number for x in first) < _FEWEST_FREE_VALUES:
        return None
    if problem.conditions or any(own.keys() - {start} for own in problem.given.values()):
        return None
    update = _update(problem, rows, start)
    if update is None:
        return None
    matrix, forcing = update
    basis = _split_basis(matrix)
    if basis is None:
        return None
    split, free = _in_basis(problem, basis, matrix, forcing, first)
    inner, n = split.unknowns, problem.index
    answer, found = Answer(NAME), dict[str, Expr]()
    if options.steps:
        coordinates = zip(names, _times(basis, [Term(z, (n,)) for z in inner]), strict=True)
        answer.steps = [("New coordinates", f"{Term(x, (n,))} = {z}") for x, z in coordinates]
    for part in independent_parts(split, None):
        solved = solver(part, options)
        answer.steps += solved.steps
        found |= {z: substitute(formula, free) for z, formula in solved.formulas.items()}
    answer.formulas = dict(zip(names, _times(basis, [found[z] for z in inner]), strict=True))
    return answer


def _in_basis(
    problem: Problem, basis: fmpq_mat, matrix: fmpq_mat, forcing: list[Expr], first: list[Expr]
) -> tuple[Problem, dict[Expr, Expr]]:
    """Return the problem for z, and the combination of x(0) that each free z(0) stands for."""
    inverse, n, start = basis.inv(), problem.index, min(problem.starts.values())
    inner = [auxiliary("z").name for _ in first]
    steps = _times(inverse * matrix * basis, [Term(z, (n,)) for z in inner])
    equations = []
    for z, step, f in zip(inner, steps, _times(inverse, forcing), strict=True):
        terms = [Term(z, (n + 1,)), *terms_in(step)]
        equations.append(Equation(terms[0] - step - f, terms, z, True, True, start))
    values = dict(zip(inner, _times(inverse, first), strict=True))
    # A long combination stays one free value until the end.
    free: dict[Expr, Expr] = {
        Term(z, (as_expr(start),)): x for z, x in values.items() if type(x) is Add
    }
    given = {z: {start: x} for z, x in values.items() if type(x) is not Add}
    starts = dict.fromkeys(inner, start)
    return Problem(n, inner, equations, given, [], starts, starts, []), free


def _is_endless_from(row: LinearEquation, first: int) -> bool:
    return row.high is None and row.low == first and all(t.names for t in row.equation.terms)


def _update(
    problem: Problem, rows: list[LinearEquation], start: int
) -> tuple[fmpq_mat, list[Expr]] | None:
    """Return A and f, if the equations say x(n + 1) = A*x(n) + f(n) from the start on."""
    size, n = len(problem.unknowns), problem.index
    place = {name: k for k, name in enumerate(problem.unknowns)}
    matrix, forcing = fmpq_mat(size, size), dict[int, Expr]()
    for row in rows:
        checkpoint()
        coefficients = row.coefficients
        low = min((shift for _, shift in coefficients), default=0)
        latest = [key for key in coefficients if key[1] != low]
        values = {key: c.value for key, c in coefficients.items() if type(c) is Number and c}
        if len(latest) != 1 or latest[0][1] != low + 1 or len(values) < len(coefficients):
            return None
        if not _is_endless_from(row, start - low):
            return None
        i, lead = place[latest[0][0]], values.pop(latest[0])
        forcing[i] = scale(substitute(row.forcing, {n: n - low}), 1 / lead)
        for (name, _), c in values.items():
            matrix[i, place[name]] = to_flint(-c / lead)
    if not len(rows) == len(forcing) == size or {problem.starts[x] for x in place} != {start}:
        return None
    return matrix, [forcing[i] for i in range(size)]


def _split_basis(matrix: fmpq_mat) -> fmpq_mat | None:
    size = matrix.nrows()
    afford(2e-8 * size**4)
    factors, columns = matrix.charpoly().factor()[1], []
    if len(factors) < 2:
        return None
    for factor, multiplicity in factors:
        checkpoint()
        whole: fmpz_mat = (_value(factor, matrix) ** multiplicity).numer_denom()[0]
        kernel, count = whole.nullspace()
        columns += _shortened(fmpz_mat(kernel.transpose().tolist()[:count])).tolist()
    return fmpq_mat(columns).transpose()


def _shortened(rows: fmpz_mat) -> fmpz_mat:
    """Return a short basis of all integer vectors in the span of the rows."""
    count = rows.nrows()
    common = fmpq_mat(rows.transpose().hnf().tolist()[:count]).transpose()
    found: fmpz_mat = common.solve(fmpq_mat(rows)).numer_denom()[0].lll()
    return found


def _value(poly: fmpq_poly, matrix: fmpq_mat) -> fmpq_mat:
    *others, lead = poly.coeffs()
    total = matrix * lead
    for k, c in enumerate(reversed(others)):
        checkpoint()
        total = total * matrix if k else total
        for i in range(matrix.nrows()):
            total[i, i] += c
    return total


def _times(matrix: fmpq_mat, vector: list[Expr]) -> list[Expr]:
    return [
        add([scale(x, from_flint(c)) for c, x in zip(row, vector, strict=True) if c and x != ZERO])
        for row in matrix.tolist()
    ]
