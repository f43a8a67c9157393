"""The public side of recurrences in several indices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NoReturn

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.modular import checked_modulus, residue_of
from ocrs.algebra.normal import evaluate
from ocrs.api.inputs import Place, natural, value_expression
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.evaluation.arithmetics import EXACT
from ocrs.expr import (
    TRUE,
    Expr,
    Term,
    as_expr,
    call,
    integer_value,
    operations_in,
    replace_terms,
    substitute,
)
from ocrs.logic import polyhedra
from ocrs.notation.statement import Document
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate import along_a_line, dispatcher
from ocrs.solvers.multivariate.along_a_line import Line
from ocrs.solvers.multivariate.meaning import grid_of, with_free_boundaries
from ocrs.solvers.multivariate.model import FREE, Grid
from ocrs.solvers.multivariate.table import Table
from ocrs.solvers.multivariate.well_foundedness import Ordering, ordering_of
from ocrs.solvers.multivariate.well_posedness import Uncovered


@entry_point()
def well_founded(
    shifts: str | Iterable[Sequence[int]], *, timeout: float | None = None
) -> Ordering:
    """Decide whether a recursion that uses a(p + shift) for a(p) always ends, on natural indices.

    >>> well_founded([(-1, 0), (0, -1), (1, -2)])
    well-founded, with the weights (1, 1)
    >>> well_founded([(1, -1), (-1, 1)])
    not well-founded: (1, -1) + (-1, 1) = (0, 0)
    """
    if isinstance(shifts, str):
        shifts = _shifts_in(shifts)
    try:
        points = list(dict.fromkeys(map(tuple, shifts)))
    except TypeError:
        points = []
    if len(set(map(len, points))) != 1 or {type(x) for z in points for x in z} != {int}:
        raise InputError("the shifts must be tuples of integers of one length, as in (-1, 0)")
    return ordering_of(points, len(points[0]))


def _shifts_in(text: str) -> list[tuple[int, ...]]:
    point = r"\(\s*(-?[0-9]{1,18}(?:\s*,\s*-?[0-9]{1,18})*)\s*\)"
    if re.sub(point, "", text).strip(" ,;\t\r\n"):
        return []
    return [tuple(map(int, found.split(","))) for found in re.findall(point, text)]


class GridSolution(Solution):
    """Formulas in several indices, or in the one index of a `line` through them."""

    def __init__(self, grid: Grid, answer: Answer, names: list[str], line: Line | None) -> None:
        self._grid, self._line = grid, line
        self._formulas = {name: _published(answer.formulas[name]) for name in names}
        self.indices = grid.indices if line is None else (line.index,)
        self.index = self.indices[0]
        free = grid.carried if line is None else ()
        self.integers = tuple(x for i, x in enumerate(self.indices) if i not in free)
        self.starts, self.ends, self.domains = {}, {}, {}
        for name in names:
            parts = grid.region(name) if line is None else line.region(grid, name)
            first = polyhedra.unit(0, len(self.indices))
            self.starts[name] = min(polyhedra.least(cell, first) or 0 for cell in parts)
            conditions = [
                polyhedra.condition_of(polyhedra.reduced(cell), self.indices) for cell in parts
            ]
            self.domains[name] = call("or", *conditions)
        self.assumes = answer.assumes
        self.notes, self.method, self.steps = grid.notes, answer.method, answer.steps

    def _head(self, name: str) -> tuple[Term, str]:
        usual = call("and", *[x >= 0 for x in self.integers])
        # A reader would take a statement's range for the domain, if the text did not say it.
        is_plain = self.domains[name] == usual and not self._grid.is_clipped
        where = "" if is_plain or self.domains[name] == TRUE else f" for {self.domains[name]}"
        return Term(name, self.indices if self._line is None else self._line.place), where

    def _part(self, name: str) -> NoReturn:
        raise Unsolved("this takes a sequence with one index")

    @entry_point()
    def term(
        self, name: str, index: Place, *, modulus: int | None = None, timeout: float | None = None
    ) -> Expr:
        """Return the value of a formula at a point, reduced by `modulus` if one is given."""
        formula, place = self._exact_formula(name), place_of(index, len(self.indices))
        at = dict(zip(self.indices, place, strict=True))
        is_whole = all(integer_value(at[x]) is not None for x in self.integers)
        if not is_whole or substitute(self.domains[name], at) != TRUE:
            raise InputError(f"{Term(name, place)} is not a term of the sequence")
        return reduced_modulo(evaluate(substitute(formula, at)), modulus)

    @entry_point()
    def check(self, count: int = 8, *, timeout: float | None = None) -> bool:
        """Tell whether the formulas give the table, at `count` values of each index."""
        table, count = Table(self._grid), natural(count, "the count")
        if self._line is None:
            return dispatcher.agrees(self.indices, self._exact or dict(self), _box(table, count))
        values: dict[str, dict[polyhedra.Point, Expr]] = {
            name: {
                (k,): _published(
                    table.term(name, tuple(polyhedra.value_of(r, (k,)) for r in self._line.rows))
                )
                for k in range(start, start + count)
                if substitute(self.domains[name], {self.index: as_expr(k)}) == TRUE
            }
            for name, start in self.starts.items()
        }
        return dispatcher.agrees(self.indices, self._exact or dict(self), values)


def solved(
    document: Document,
    options: Options,
    wanted: list[str] | None,
    along: Place | None,
    read: Callable[[Document], Grid] = grid_of,
) -> Solution:
    """Solve statements in several indices for the `wanted` sequences, or only `along` one line."""
    grid = read(document)
    for name in wanted or ():
        _require_unknown(grid, name)
    line = None if along is None else Line.of(place_of(along, len(grid.indices)), grid)
    try:
        with Assumptions(grid.parameters) as needed:
            if line is None:
                answer = dispatcher.solve(grid, options)
            else:
                answer = along_a_line.solve(grid, line, options)
    except Unsolved as error:
        if type(error) is Unsolved and (line is not None or error.advice == Unsolved.advice):
            error.advice = "`terms` and `term` give exact values wherever the recursion ends"
        raise
    answer.assumes = needed.sorted()
    return GridSolution(grid, answer, wanted or grid.unknowns, line)


def _published(expr: Expr) -> Expr:
    if "term" not in operations_in(expr):
        return expr
    return replace_terms(expr, lambda term: Term(term.name.removesuffix(FREE), term.args))


def _box(table: Table, count: int) -> dict[str, dict[polyhedra.Point, Expr]]:
    return {x: {at: _published(y) for at, y in own.items()} for x, own in table.box(count).items()}


def _with_any_boundaries(document: Document) -> Grid:
    try:
        return grid_of(document)
    except Uncovered:
        with suppress(InputError):
            return with_free_boundaries(document)
        raise


def table_of(document: Document, count: int) -> dict[str, dict[tuple[int, ...], Expr]]:
    """Return each sequence's terms at the first `count` values of each index."""
    return _box(Table(_with_any_boundaries(document)), count)


def value_of(document: Document, index: Place, name: str | None, modulus: int | None) -> Expr:
    """Return one term of the sequence `name`, or its residue, by running the recursion."""
    grid = _with_any_boundaries(document)
    if name is None and len(grid.unknowns) > 1:
        raise InputError(f"name one of the sequences {', '.join(grid.unknowns)}")
    _require_unknown(grid, name := name or grid.unknowns[0])
    place = tuple(map(EXACT.value, place_of(index, len(grid.indices))))
    table = Table(grid)
    if grid.is_clipped and not table.has(name, place):
        table = Table(grid_of(document, may_clip=False))
    return reduced_modulo(_published(table.term(name, place)), modulus)


def _require_unknown(grid: Grid, name: str) -> None:
    if name not in grid.unknowns:
        raise InputError(f"{name} is not among the unknowns {', '.join(grid.unknowns)}")


def place_of(value: Place, size: int) -> tuple[Expr, ...]:
    """Return the point that a caller has written, such as "3, 4"."""
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(value, str) and "=" in value:
        raise InputError("list a value for each index, as in n, 2")
    found = tuple(map(value_expression, items if isinstance(items, tuple | list) else [items]))
    if len(found) != size:
        raise InputError(f"expected a value for each of the {size} indices, not {len(found)}")
    return found


def reduced_modulo(value: Expr, modulus: int | None) -> Expr:
    """Return a value, or its residue if there is a `modulus`."""
    modulus = checked_modulus(modulus)
    return value if modulus is None else residue_of(value, modulus)
