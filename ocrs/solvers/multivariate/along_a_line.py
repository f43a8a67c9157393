"""A line through a grid, such as a row or a diagonal, as a sequence in one index."""

from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import InputError, LimitExceeded, NoClosedForm, Unsolved
from ocrs.expr import Expr, Symbol, add, integer_value, size, substitute
from ocrs.limits import checkpoint
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Cell
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.dispatcher import solve as solve_in_one_index
from ocrs.solvers.multivariate import dispatcher, one_index
from ocrs.solvers.multivariate.coefficient_extraction import length
from ocrs.solvers.multivariate.model import Grid
from ocrs.solvers.multivariate.observations import compare_with_table
from ocrs.solvers.multivariate.regions import Region
from ocrs.summation.evaluation import has_sums
from ocrs.summation.methods.definite import closed_sums
from ocrs.summation.piecewise import collected


@dataclass(frozen=True, slots=True)
class Line:
    """The points `place`, whose coordinates are the linear `rows` in the integer `index`."""

    place: tuple[Expr, ...]
    index: Symbol
    rows: list[polyhedra.Row]

    @classmethod
    def of(cls, place: tuple[Expr, ...], grid: Grid) -> "Line":
        """Return the line through `place`, whose coordinates must be affine in one name."""
        names = list(map(Symbol, sorted({name for x in place for name in x.names})))
        rows = [row for x in place if (row := polyhedra.row_of(x, names)) is not None]
        if len(names) != 1 or not len(rows) == len(place) == len(grid.indices):
            raise InputError(
                f"a line is {len(grid.indices)} integer combinations of one name, as in n, 2*n + 1"
            )
        if names[0] not in grid.indices and names[0].name in grid.names():
            raise InputError(f"the name {names[0]} is in use; write the line with another")
        return cls(place, names[0], rows)

    def region(self, grid: Grid, name: str) -> list[Cell]:
        """Return the indices at which the line meets a sequence; from 0, if it has no first one."""
        parts = [polyhedra.pulled(cell, self.rows) for cell in grid.region(name)]
        parts = [(*c, (0, 1)) if polyhedra.least(c, (0, 1)) is None else c for c in parts]
        parts = [polyhedra.reduced(cell) for cell in parts if not polyhedra.is_empty(cell)]
        if not parts:
            raise InputError(f"{name} has no terms on the line {', '.join(map(str, self.place))}")
        return parts


def solve(grid: Grid, line: Line, options: Options) -> Answer:
    """Return each unknown on the line, as a formula in the index of the line.

    A row is a problem of its own. Otherwise the formula of the grid is restricted and summed.

    >>> import ocrs
    >>> text = "a(n, k) = a(n-1, k) + a(n, k-1); a(n, 0) = 1; a(0, k) = 1"
    >>> print(ocrs.solve(text, along="n, n"))
    a(n, n) = binomial(2*n, n)
    """
    regions = {name: line.region(grid, name) for name in grid.unknowns}
    moving, row = [t for t, x in enumerate(line.place) if x.names], None
    of_row, of_general = Assumptions(), Assumptions()
    failure: Unsolved | NoClosedForm | LimitExceeded | None = None
    if len(moving) == 1 and line.place[moving[0]] == line.index and moving[0] not in grid.carried:
        try:
            with of_row:
                row = _row(grid, line, moving[0], options)
        except (Unsolved, NoClosedForm, LimitExceeded) as error:
            checkpoint()
            failure = error
    found = [] if row is None else [(row, of_row)]
    if row is None or any(f.op == "if" == f.args[2].op for f in row.formulas.values()):
        try:
            with of_general:
                found.insert(0, (_restricted(grid, line, regions, options), of_general))
        except (Unsolved, LimitExceeded):
            checkpoint()
            if row is None and isinstance(failure, LimitExceeded):
                raise failure from None
            if row is None:
                raise
    answer, needed = min(found, key=lambda pair: length(add(pair[0].formulas.values())))
    needed.pass_on()
    compare_with_table(grid, answer.formulas, [line.index], line.rows)
    return answer


def _restricted(grid: Grid, line: Line, regions: dict[str, list[Cell]], options: Options) -> Answer:
    at: dict[Expr, Expr] = dict(zip(grid.indices, line.place, strict=True))
    with Assumptions() as of_grid:
        answer = dispatcher.solve(grid, options)
    of_grid.pass_on(at)
    for name, cells in regions.items():
        region = Region.of([line.index], cells)
        formula = region.simplified(substitute(answer.formulas[name], at))
        low = min(polyhedra.least(cell, (0, 1)) or 0 for cell in cells)
        with Assumptions() as needed:
            closed = closed_sums(formula, line.index, low, solve_in_one_index, options.special)
        if not has_sums(closed):
            formula = region.simplified(closed)
            needed.pass_on()
        answer.formulas[name] = min(formula, collected(formula, line.index, low), key=size)
    return answer


def _row(grid: Grid, line: Line, t: int, options: Options) -> Answer:
    with Assumptions() as of_grid:
        dispatcher.proved_table(grid)
    of_grid.pass_on(dict(zip(grid.indices, line.place, strict=True)))
    dispatcher.require_no_overlap(grid)
    point = tuple(integer_value(x) or 0 for x in line.place)
    with Assumptions() as needed:
        answer = one_index.along(grid, [(name, point) for name in grid.unknowns], t, options)
    at: dict[Expr, Expr] = {grid.indices[t]: line.index}
    found = {name: answer.formulas[one_index.line_name(name, point, t)] for name in grid.unknowns}
    answer.formulas = {name: substitute(formula, at) for name, formula in found.items()}
    needed.pass_on(at)
    return answer
