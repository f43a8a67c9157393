"""The ways of solving in several indices, and what every answer has to pass."""

from collections.abc import Callable, Sequence

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import is_zero
from ocrs.errors import LimitExceeded, NoClosedForm, Undefined, Unsolved
from ocrs.expr import FALSE, TRUE, Expr, Symbol, Term, as_expr, replace_terms, substitute
from ocrs.expr.rewrite import with_bound_names_outside
from ocrs.grids import cells, lines, paths, sources, spans, transforms, triangles
from ocrs.grids.closures import closure_of
from ocrs.grids.model import Grid
from ocrs.grids.posedness import require_covered
from ocrs.grids.restricting import Region
from ocrs.grids.table import Table
from ocrs.limits import checkpoint
from ocrs.methods.answer import Answer, Options

METHODS: tuple[Callable[[Grid, Options], Answer | None], ...] = (
    lines.by_parameters,
    spans.solve,
    paths.solve,
    lines.by_strip,
    transforms.solve,
    sources.solve,
    triangles.solve,
)
_FIRST_VALUES = 3


def proved_table(grid: Grid) -> Table:
    """Return the table of a problem that is proved to have exactly one solution."""
    table = Table(grid)
    table.box(_FIRST_VALUES)
    if table.weights is None or not require_covered(grid):
        raise Unsolved("cannot prove that the recursion always ends on a boundary")
    return table


def require_no_overlap(grid: Grid) -> None:
    """Compare statements about one point. Those that share more need a formula to compare."""
    table = Table(grid)
    for rule in grid.repeats:
        if (point := grid.only_point(rule)) is None:
            where = cells.condition_of(cells.reduced(rule.cell), grid.indices)
            raise Unsolved(f"two statements hold for {where}; give them ranges that do not meet")
        table.value(rule.name, point)


def solve(grid: Grid, options: Options) -> Answer:
    first = proved_table(grid).box(_FIRST_VALUES)
    obstacle = "no method applies"
    for method in METHODS:
        try:
            with Assumptions() as needed:
                answer = method(grid, options)
            if answer is not None:
                _finish(grid, answer, needed.sorted())
                if not agrees(grid.indices, answer.formulas, first):
                    raise Unsolved(f"the {answer.method} gave a formula that fails at the start")
                return answer
        except (Unsolved, NoClosedForm, Undefined) as error:
            obstacle = str(error)
        except LimitExceeded as error:
            checkpoint()
            obstacle = str(error)
    raise Unsolved(obstacle)


def _finish(grid: Grid, answer: Answer, needed: list[Expr]) -> None:
    indices = {x.name for x in grid.indices}
    regions = {name: Region(grid.integers(), grid.region(name)) for name in grid.unknowns}
    answer.formulas = {
        name: region.simplified(with_bound_names_outside(answer.formulas[name], grid.names()))
        for name, region in regions.items()
    }
    for name, region in regions.items():
        found = region.conditions(answer.formulas[name])
        needed += [c for c in found if indices.isdisjoint(c.names)]
    answer.assumes = list(dict.fromkeys(needed))
    for condition in list(answer.assumes):
        if condition == TRUE or not any(r.where(~condition).parts for r in regions.values()):
            answer.assumes.remove(condition)
        elif condition == FALSE or not indices.isdisjoint(condition.names):
            raise Unsolved(f"the formula holds only where {condition}")

    def value(term: Term) -> Expr:
        formula = answer.formulas.get(term.name)
        return (
            term
            if formula is None
            else substitute(formula, dict(zip(grid.indices, term.args, strict=True)))
        )

    for rule in grid.repeats:
        values = cells.pinned(rule.cell, grid.indices)
        difference = substitute(
            replace_terms(Term(rule.name, grid.indices) - rule.body, value), values
        )
        if not is_zero(Region(grid.integers(), [rule.cell]).simplified(difference)):
            where = cells.condition_of(cells.reduced(rule.cell), grid.indices)
            raise Unsolved(f"cannot prove that the statements agree for {where}")


def agrees(
    indices: Sequence[Symbol], formulas: dict[str, Expr], values: dict[str, dict[cells.Point, Expr]]
) -> bool:
    closures = {name: closure_of(f, indices, {}) for name, f in formulas.items()}
    return all(
        is_zero(as_expr(closure(point)) - value)
        for name, closure in closures.items()
        for point, value in values[name].items()
    )
