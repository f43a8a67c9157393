"""Boundary values as sources.

Let the sequence be 0 outside its points. Then its recurrence holds everywhere, but for a source at
each boundary point, and the sequence is the sum over the sources of what each one alone spreads.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ocrs.algebra.assumptions import formal
from ocrs.algebra.normal import is_zero
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    mul,
    substitute,
    unroll,
    walk,
)
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Cell, Point, is_empty, unit
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate.by_generating_function import variables_for
from ocrs.solvers.multivariate.coefficient_extraction import Product
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.one_index import with_explicit_edges
from ocrs.solvers.reductions.by_generating_function import context_of


@dataclass(frozen=True, slots=True)
class Sources:
    """The `coefficients` of the recurrence, and `parts` that are each a cell with its source."""

    name: str
    coefficients: dict[Point, Expr]
    parts: list[tuple[Cell, Expr]]


def coefficients_of(grid: Grid) -> dict[Point, Expr] | None:
    """Return the coefficient of each shift, if one linear recurrence holds apart from the edges."""
    rules = grid.recursive()
    inner = [r for r in rules if not polyhedra.pinned(r.cell, grid.indices)]
    if len(grid.unknowns) > 1 or len(inner) != 1 or not grid.is_linear():
        return None
    is_shifted = all(grid.shift(term) is not None for term in grid.terms(inner[0]))
    return grid.stencil(inner[0])[0] if is_shifted else None


def sources_of(grid: Grid, options: Options) -> Sources:
    """Return the sources of a problem for which `coefficients_of` finds the recurrence."""
    grid = with_explicit_edges(grid, options)
    if len(grid.recursive()) != 1:
        raise Unsolved("a boundary has a recurrence of its own, and is not a row or a column")
    (main,) = grid.recursive()
    coefficients, forcing = grid.stencil(main)
    parts = [(main.cell, forcing)]
    for rule in (rule for rule in grid.rules if rule is not main):
        own = [(rule.cell, rule.body)]
        for shift, c in coefficients.items():
            own = [
                part
                for cell, s in own
                for part in _subtract_neighbour(grid, main, cell, s, shift, c)
            ]
        parts += own
    found = [part for cell, source in parts for part in _pieces(grid, cell, source)]
    region = grid.region(main.name)
    if len(region) > 1:
        raise Unsolved("the domain is not convex")
    # A path must not leave the points and come back.
    for row in region[0]:
        moves = [polyhedra.value_of((0, *row[1:]), shift) for shift in coefficients]
        if min(moves, default=0) < 0 < max(moves, default=0):
            raise Unsolved("the shifts cross a side of the domain in both directions")
    return Sources(main.name, coefficients, found)


def _subtract_neighbour(
    grid: Grid, main: Rule, cell: Cell, source: Expr, shift: Point, c: Expr
) -> Iterator[tuple[Cell, Expr]]:
    moved = [unit(i, len(shift), s) for i, s in enumerate(shift)]
    at = {x: x + s for x, s in zip(grid.indices, shift, strict=True)}
    rules = [(rule, polyhedra.pulled(rule.cell, moved)) for rule in grid.rules]
    for rule, other in rules:
        if not is_empty(cell + other):
            if rule is main and substitute(c, polyhedra.pinned(cell + other, grid.indices)) != ZERO:
                raise Unsolved("a boundary lies ahead of the recurrence")
            yield cell + other, source if rule is main else source - c * substitute(rule.body, at)
    yield from ((rest, source) for rest in polyhedra.without([cell], [other for _, other in rules]))


def _pieces(grid: Grid, cell: Cell, source: Expr) -> Iterator[tuple[Cell, Expr]]:
    """Split a source at its linear tests, and leave out where it is zero."""
    for node in walk(source):
        if node.op == "if" and polyhedra.cells_of(node.args[0], grid.indices) is not None:
            if grid.carried and node.args[0].op not in ("==", "!="):
                continue  # a carried index need not be an integer
            for truth, test in ((TRUE, node.args[0]), (FALSE, ~node.args[0])):
                for part in polyhedra.cells_of(test, grid.indices) or ():
                    if not polyhedra.is_empty(cell + part):
                        rest = substitute(source, {node.args[0]: truth})
                        yield from _pieces(grid, cell + part, rest)
            return
    source = unroll(substitute(source, polyhedra.pinned(cell, grid.indices)))
    if not is_zero(source):
        yield polyhedra.reduced(cell), source


def applies(grid: Grid) -> bool:
    """Tell whether there is one recurrence, with constant coefficients."""
    found, names = coefficients_of(grid), {x.name for x in grid.indices}
    return found is not None and all(names.isdisjoint(c.names) for c in found.values())


def solve(grid: Grid, options: Options) -> Answer:
    """Return a(p) = sum(source(q)*G(p - q)), where G are the coefficients of 1/(1 - stencil).

    >>> import ocrs
    >>> text = "a(n, k) = a(n-1, k) + a(n-1, k+1); a(0, k) = f(k)"
    >>> print(ocrs.solve(text))
    a(n, k) = sum(f(j + k)*binomial(n, j), j, 0, n)
    # f is read as a given function
    """
    sources = sources_of(grid, options)
    size, shifts, variables = len(grid.indices), list(sources.coefficients), variables_for(grid)
    forms = _backward_forms(shifts, size)
    steps = [auxiliary("jimlhr") for _ in range(size)]
    stencil = 1 - add(
        c
        * mul([x ** -polyhedra.value_of(form, z) for x, form in zip(variables, forms, strict=True)])
        for z, c in sources.coefficients.items()
    )
    context, terms = context_of(dispatcher.solve, options), []
    for cell, source in sources.parts:
        place, ranges, tests = _places(grid, cell, forms, shifts, steps)
        offsets = [x - y for x, y in zip(grid.indices, place, strict=True)]
        wanted = {
            x: polyhedra.expr_of(form, offsets) for x, form in zip(variables, forms, strict=True)
        }
        with formal(*variables):
            spread = Product(context, wanted, {}).times(1 / stencil).coefficient()
        term = substitute(source, dict(zip(grid.indices, place, strict=True))) * spread
        term = call("if", call("and", TRUE, *tests), term, ZERO)
        for j, low, high in ranges[::-1]:
            term = call("sum", term, j, low, high)
        terms.append(term)
    return Answer("sum over the boundary", {sources.name: add(terms)})


def _backward_forms(shifts: list[Point], size: int) -> list[polyhedra.Row]:
    """Return coordinates in which no shift points forward, by adding multiples of one index."""
    forms = [unit(i, size) for i in range(size)]
    time = next((t for t in range(size) if all(z[t] < 0 for z in shifts)), None)
    for i in range(size):
        if time is not None and i != time:
            forms[i] = polyhedra.combined(
                forms[i], forms[time], 1, max(-(z[i] // z[time]) for z in shifts)
            )
        if any(polyhedra.value_of(forms[i], z) > 0 for z in shifts):
            raise Unsolved("shifts point forward, and no index falls in every step")
    return forms


def _places(
    grid: Grid, cell: Cell, forms: list[polyhedra.Row], shifts: list[Point], steps: list[Symbol]
) -> tuple[list[Expr], list[tuple[Symbol, Expr, Expr]], list[Expr]]:
    """Return the point of a source, the sums that move it over its cell, and what must hold."""
    size, pinned = len(steps), polyhedra.pinned(cell, grid.indices)
    if any(value.names for value in pinned.values()):
        raise Unsolved("a source lies on a diagonal")
    place: dict[int, Expr] = {}
    ranges: list[tuple[Symbol, Expr, Expr]] = []
    # A plain coordinate comes first, since the others are measured from it.
    for i in sorted(
        range(size), key=lambda i: (forms[i] != unit(i, size), any(z[i] >= 0 for z in shifts))
    ):
        x, j, low = grid.indices[i], steps[i], polyhedra.least(cell, unit(i, size))
        time = next((t for t in place if all(z[t] < 0 for z in shifts)), None)
        if x in pinned:
            place[i] = pinned[x]
        elif time is None:
            if low is None:
                raise Unsolved(f"{x} has no least value")
            place[i] = j
            ranges.append((j, as_expr(low), x))
        else:
            elapsed = grid.indices[time] - place[time]
            slope, least = forms[i][time + 1], min(z[i] // -z[time] for z in shifts)
            place[i] = x + least * elapsed + j
            ranges.append((j, ZERO, expand((slope - least) * elapsed)))
    found = [place[i] for i in range(size)]
    inside = substitute(
        polyhedra.condition_of(cell, grid.indices), dict(zip(grid.indices, found, strict=True))
    )
    return found, ranges, [inside]
