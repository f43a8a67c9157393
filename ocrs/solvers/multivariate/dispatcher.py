"""The ways of solving in several indices, and what every answer has to pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume, assume_of_parameters
from ocrs.algebra.normal import is_zero
from ocrs.errors import LimitExceeded, NoClosedForm, Undefined, Unsolved
from ocrs.evaluation.compiler import compiled
from ocrs.expr import Expr, Symbol, Term, as_expr, replace_terms, substitute
from ocrs.limits import checkpoint
from ocrs.logic import polyhedra
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate import (
    boundary_sources,
    by_generating_function,
    invariant_spans,
    one_index,
    single_call,
    stirling_triangles,
)
from ocrs.solvers.multivariate.leading import assume_leading_coefficients
from ocrs.solvers.multivariate.model import Grid
from ocrs.solvers.multivariate.observations import compare_with_table
from ocrs.solvers.multivariate.regions import Region
from ocrs.solvers.multivariate.table import Table
from ocrs.solvers.multivariate.well_posedness import require_covered


@dataclass(frozen=True, slots=True)
class Method:
    """`applies` looks only at the shape of a problem, and `solve` may still refuse it."""

    applies: Callable[[Grid], bool]
    solve: Callable[[Grid, Options], Answer]
    # Of the methods that fail, the one with the narrowest class has come closest.
    narrowness: int


METHODS = (
    Method(lambda grid: one_index.moving_index(grid) is not None, one_index.by_parameters, 6),
    Method(invariant_spans.applies, invariant_spans.solve, 1),
    Method(single_call.applies, single_call.solve, 4),
    Method(lambda grid: one_index.strip_of(grid) is not None, one_index.by_strip, 5),
    Method(by_generating_function.applies, by_generating_function.solve, 0),
    Method(boundary_sources.applies, boundary_sources.solve, 2),
    Method(stirling_triangles.applies, stirling_triangles.solve, 3),
)
_FIRST_VALUES = 3


def proved_table(grid: Grid) -> Table:
    """Return the table of a problem that is proved to have exactly one solution.

    What that needs of the parameters is assumed.
    """
    table = Table(grid)
    table.box(_FIRST_VALUES)
    if table.weights is None or not require_covered(grid):
        raise Unsolved("cannot prove that the recursion always ends on a boundary")
    assume_leading_coefficients(grid)
    return table


def require_no_overlap(grid: Grid) -> None:
    """Compare statements about one point. Those that share more need a formula to compare."""
    table = Table(grid)
    for rule in grid.repeats:
        if (point := grid.only_point(rule)) is None:
            where = polyhedra.condition_of(polyhedra.reduced(rule.cell), grid.indices)
            raise Unsolved(f"two statements hold for {where}; give them ranges that do not meet")
        table.term(rule.name, point)


def solve(grid: Grid, options: Options) -> Answer:
    """Return the answer of the first method that has one, and assume what it needs."""
    proved_table(grid)
    obstacles: dict[int, str] = {}
    limit: LimitExceeded | None = None
    for method in METHODS:
        try:
            if method.applies(grid):
                return _attempt(method, grid, options)
        except (Unsolved, NoClosedForm, Undefined) as error:
            obstacles[method.narrowness] = str(error)
        except LimitExceeded as error:
            checkpoint()
            limit = limit or error
    if limit is not None:
        raise limit
    refusal = Unsolved(obstacles[max(obstacles)] if obstacles else str(grid.nonlinearity()))
    if one_index.has_rows(grid):
        refusal.advice = "`terms` gives the table, and `along` may solve one row of it"
    raise refusal


def _attempt(method: Method, grid: Grid, options: Options) -> Answer:
    regions = {name: Region.of(grid.integers(), grid.region(name)) for name in grid.unknowns}
    with Assumptions() as needed:
        answer = method.solve(grid, options)
        answer.formulas = {
            name: region.simplified(answer.formulas[name]) for name, region in regions.items()
        }
        for name, region in regions.items():
            assume_of_parameters(*region.conditions(answer.formulas[name]))
        _require_agreement(grid, answer)
        size = len(grid.indices)
        place = [polyhedra.unit(i, size) for i in range(size)]
        conditions = [
            c for c in needed.sorted() if not all(r.context.proves(c) for r in regions.values())
        ]
        for condition in conditions:
            if not condition.names <= grid.parameters():
                raise Unsolved(f"the formula holds only where {condition}")
        compare_with_table(grid, answer.formulas, grid.indices, place)
    assume(*conditions)
    return answer


def _require_agreement(grid: Grid, answer: Answer) -> None:
    """The formulas come from the rules, and have to satisfy the further statements too."""

    def value(term: Term) -> Expr:
        formula = answer.formulas.get(term.name)
        return (
            term
            if formula is None
            else substitute(formula, dict(zip(grid.indices, term.args, strict=True)))
        )

    for rule in grid.repeats:
        values = polyhedra.pinned(rule.cell, grid.indices)
        difference = substitute(
            replace_terms(Term(rule.name, grid.indices) - rule.body, value), values
        )
        if not is_zero(Region.of(grid.integers(), [rule.cell]).simplified(difference)):
            where = polyhedra.condition_of(polyhedra.reduced(rule.cell), grid.indices)
            raise Unsolved(f"cannot prove that the statements agree for {where}")


def agrees(
    indices: Sequence[Symbol],
    formulas: dict[str, Expr],
    values: dict[str, dict[polyhedra.Point, Expr]],
) -> bool:
    """Tell whether each formula takes the listed value at each of the points of its sequence."""
    closures = {name: compiled(f, indices) for name, f in formulas.items()}
    return all(
        is_zero(as_expr(closure(point)) - value)
        for name, closure in closures.items()
        for point, value in values[name].items()
    )
