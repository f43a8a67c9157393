"""What formulas have to satisfy to agree with the table.

They are compared at the first points of every rule, which reaches past the boundary values.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product

from ocrs.algebra.assumptions import in_force
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import Sample
from ocrs.expr import Expr, Symbol
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Point, Row
from ocrs.solvers.multivariate.model import Grid
from ocrs.solvers.multivariate.table import Table

# A small box at the corner of each rule, whose table is quick to fill unless it lies far out.
_STEPS = 3
_MOST_POINTS = 9
_FARTHEST_PLACE = 20


def compare_with_table(
    grid: Grid, formulas: Mapping[str, Expr], indices: Sequence[Symbol], place: Sequence[Row]
) -> None:
    """Raise `InternalError` if formulas in `indices` certainly differ from the table at `place`."""

    def observe(sample: Sample) -> Iterator[Observation]:
        table = Table(replace(grid, repeats=[]), sample)
        for rule in grid.rules:
            for point in _first_points(polyhedra.pulled(rule.cell, place), len(indices)):
                at: dict[Expr, int] = dict(zip(indices, point, strict=True))
                target = tuple(polyhedra.value_of(row, point) for row in place)
                yield Observation(formulas[rule.name], at, partial(table.value, rule.name, target))

    compare("the table", observe, grid.parameters(), in_force())


def _first_points(cell: polyhedra.Cell, size: int) -> list[Point]:
    corner = polyhedra.point_in(cell)
    if corner is None or any(abs(x) > _FARTHEST_PLACE for x in corner):
        return []
    corner += (0,) * (size - len(corner))
    diagonal = [(k,) * size for k in range(_STEPS)]
    steps = [*diagonal, *islice(product(range(_STEPS), repeat=size), _STEPS**4)]
    points = dict.fromkeys(polyhedra.combined(corner, step) for step in steps)
    inside = [p for p in points if all(polyhedra.value_of(row, p) >= 0 for row in cell)]
    return inside[:_MOST_POINTS]
