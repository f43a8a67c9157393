"""Convex sets of integer points, as rows of integers.

A row (c, a1, a2, ...) means c + a1*p1 + a2*p2 + ... >= 0, and a cell is the points that satisfy all
its rows. A cell that is called empty is empty; the converse is shown by finding a point.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from math import gcd, lcm

from flint import fmpq_mat
from gmpy2 import mpq

from ocrs.expr import FALSE, RELATIONS, TRUE, Expr, Symbol, add, as_expr, call, expand, terms_of
from ocrs.limits import MAX_TERMS, with_checkpoints, within
from ocrs.logic.context import Context
from ocrs.logic.search import System
from ocrs.logic.simplex import CONSTANT, Form, Inequality, Tableau, unknown
from ocrs.logic.space import Formula, Space

Row = tuple[int, ...]
Cell = tuple[Row, ...]
Point = tuple[int, ...]


def row_of(expr: Expr, names: Sequence[Symbol], may_scale: bool = False) -> Row | None:
    """Return a linear expression as a row, or as a positive multiple if that is allowed."""
    constant, terms = terms_of(expr)
    if any(type(term) is not Symbol for term in terms):
        constant, terms = terms_of(expand(expr))
    entries = [constant, *[terms.get(name, 0) for name in names]]
    scale = lcm(*[x.denominator for x in entries])
    if sum(map(bool, entries[1:])) < len(terms) or (scale > 1 and not may_scale):
        return None
    return tuple(int(x * scale) for x in entries)


def expr_of(row: Row, names: Sequence[Expr]) -> Expr:
    """Return c + a1*x1 + a2*x2 + ... for the row (c, a1, a2, ...) and the names x1, x2, ..."""
    return add([as_expr(row[0]), *[c * x for c, x in zip(row[1:], names, strict=False)]])


def value_of(row: Row, point: Point) -> int:
    """Return c + a1*p1 + a2*p2 + ... for the row (c, a1, a2, ...) and the point p."""
    return row[0] + sum(c * x for c, x in zip(row[1:], point, strict=False))


def unit(position: int, size: int, constant: int = 0) -> Row:
    """Return the row of one among `size` coordinates, plus a constant."""
    return constant, *[int(i == position) for i in range(size)]


def combined(u: Row, v: Row, a: int = 1, b: int = 1) -> Row:
    """Return the row a*u + b*v."""
    return tuple(a * x + b * y for x, y in zip_longest(u, v, fillvalue=0))


def opposite(row: Row, gap: int = 0) -> Row:
    """Return the row of row <= -gap."""
    return -row[0] - gap, *[-c for c in row[1:]]


def inverse_of(rows: Sequence[Point]) -> list[Point] | None:
    """Return the inverse of a matrix, if it is square and the inverse has integer entries."""
    if not rows or len(rows) != len(rows[0]):
        return None
    within(len(rows) ** 3, MAX_TERMS, "the work of inverting a matrix")
    matrix = fmpq_mat(list(map(list, rows)))
    if abs(matrix.det()) != 1:
        return None
    return [tuple(map(int, row)) for row in matrix.inv().tolist()]


def pulled(cell: Cell, arguments: Sequence[Row]) -> Cell:
    """Return the points at which the arguments lie in the cell."""
    rows = []
    for constant, *weights in cell:
        row: Row = (constant,)
        for weight, argument in zip(weights, arguments, strict=False):
            row = combined(row, argument, 1, weight)
        rows.append(row)
    return tuple(rows)


def _tightened(rows: Iterable[Row]) -> list[Row] | None:
    best: dict[Row, int] = {}
    for row in rows:
        divisor = gcd(*row[1:])
        if divisor:
            form = row[1:] if divisor == 1 else tuple(c // divisor for c in row[1:])
            best[form] = min(row[0] // divisor, best.get(form, row[0] // divisor))
        elif row[0] < 0:
            return None
    return [(constant, *form) for form, constant in best.items()]


def _form(row: Row) -> Form:
    return {CONSTANT: mpq(row[0])} | {unknown(k, True): mpq(c) for k, c in enumerate(row[1:]) if c}


def _system(cell: Cell) -> System | None:
    empty = System(Space({}, True), Tableau(), [], {})
    return empty.including(Formula([Inequality(_form(row)) for row in cell], [], []), bool)


def is_empty(cell: Cell) -> bool:
    """Tell whether it is proved that the cell has no integer point.

    >>> is_empty(((-1, 2), (1, -2)))  # 1 <= 2*p <= 1
    True
    """
    system = _system(cell)
    return system is None or system.solution(bool) is None


def point_in(cell: Cell) -> Point | None:
    """Return a point near the origin, if one is found."""
    size, point = max(map(len, cell), default=1) - 1, list[int]()
    for k in range(size):
        low, high = least(cell, unit(k, size)), greatest(cell, unit(k, size))
        point.append(max(0, low or 0) if high is None else min(max(0, low or 0), high))
        cell = (*cell, row := unit(k, size, -point[-1]), opposite(row))
    return tuple(point) if all(value_of(row, tuple(point)) >= 0 for row in cell) else None


def least(cell: Cell, row: Row) -> int | None:
    """Return a lower bound of a row on a cell that is not empty, if it has one."""
    system = _system(cell)
    low = None if system is None else system.least(_form(row))[0]
    if system is None or low is None:
        return None
    is_missed = system.tableau.fractional_unknown() is not None
    return int(low) + (is_missed and implies(cell, (row[0] - int(low) - 1, *row[1:])))


def greatest(cell: Cell, row: Row) -> int | None:
    """Return an upper bound of a row on a cell that is not empty, if it has one."""
    found = least(cell, opposite(row))
    return None if found is None else -found


def implies(cell: Cell, row: Row) -> bool:
    """Tell whether row >= 0 is proved at every integer point of the cell."""
    return row in cell or is_empty((*cell, opposite(row, 1)))


def without(cells: Iterable[Cell], others: Iterable[Cell]) -> list[Cell]:
    """Return disjoint cells that make up the difference."""
    found = list(cells)
    for other in with_checkpoints(others):
        found = [part for cell in found for part in _outside(cell, other)]
    return found


def _outside(cell: Cell, other: Cell) -> Iterator[Cell]:
    if is_empty(cell + other):
        yield cell
        return
    for k, row in enumerate(other):
        if not implies(cell + other[:k], row):
            yield (*cell, *other[:k], opposite(row, 1))


def reduced(cell: Cell, known: Cell = ()) -> Cell:
    """Drop the rows that follow from the others and from what is known, the long ones first."""
    rows = sorted(_tightened(cell) or cell, key=lambda row: (-sum(map(abs, row[1:])), row))
    for row in list(rows):
        if implies((*[other for other in rows if other != row], *known), row):
            rows.remove(row)
    return tuple(rows[::-1])


def pinned(cell: Cell, names: Sequence[Symbol]) -> dict[Expr, Expr]:
    """Return the coordinates that the cell determines, in terms of the other ones."""
    size = len(names)
    values: list[Row] = [unit(i, size) for i in range(size)]
    for row in [*cell, *[unit(i, size) for i in range(size)]]:
        low = least(cell, row)
        if low is not None and low == greatest(cell, row):
            (zero,) = pulled(((row[0] - low, *row[1:]),), values)
            i = next((i for i in reversed(range(size)) if abs(zero[i + 1]) == 1), None)
            if i is not None:
                values = [combined(v, zero, 1, -v[i + 1] * zero[i + 1]) for v in values]
    return {
        x: expr_of(v, names) for x, v in zip(names, values, strict=True) if x != expr_of(v, names)
    }


def cells_of(condition: Expr, names: Sequence[Symbol]) -> list[Cell] | None:
    """Return disjoint cells where a condition holds, or None if it is not linear."""
    if condition in (TRUE, FALSE):
        return [()] if condition == TRUE else []
    if condition.op in RELATIONS:
        row = row_of(condition.args[0] - condition.args[1], names, may_scale=True)
        if row is None:
            return None
        above, below = (row[0] - 1, *row[1:]), opposite(row, 1)
        choices: dict[str, list[Cell]] = {
            ">=": [(row,)], ">": [(above,)], "<=": [(opposite(row),)], "<": [(below,)],
            "==": [(row, opposite(row))], "!=": [(above,), (below,)],
        }  # fmt: skip
        return choices[condition.op]
    found: list[Cell] = [()] if condition.op == "and" else []
    for part in condition.args:
        cells = cells_of(part, names)
        if cells is None:
            return None
        if condition.op == "and":
            found = [u + v for u in found for v in cells if not is_empty(u + v)]
        else:
            found += without(cells, found)
    return found


def condition_of(cell: Cell, names: Sequence[Symbol]) -> Expr:
    """Return the inequalities of a cell as one condition on the names."""
    parts = []
    for row in cell:
        is_equality = opposite(row) in cell
        if is_equality and row[1:] < opposite(row)[1:]:
            continue
        plus, minus = (expr_of((0, *[max(0, s * c) for c in row[1:]]), names) for s in (1, -1))
        if is_equality or not minus.names:
            parts.append(call("==" if is_equality else ">=", plus, minus - row[0]))
        else:
            parts.append(minus < plus if row[0] == -1 and plus.names else minus <= plus + row[0])
    return call("and", TRUE, *parts)


def context_of(cells: Sequence[Cell], names: Sequence[Symbol]) -> Context:
    """Return the points of some cells as a context of integers with these names."""
    where = call("or", FALSE, *[condition_of(cell, names) for cell in cells])
    return Context([x.name for x in names]).given(where)
