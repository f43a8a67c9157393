"""Generating functions in several variables, for constant coefficients.

In coordinates that make the recurrence fill a quadrant, each coordinate is either one of a few low
values or lies past them. Summing the rule of each such block gives a linear equation between
sections: generating functions in which some coordinates are fixed.

See section 3.5 of Petkovšek's thesis (1991).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    expand,
    mul,
    substitute,
    summands,
    unroll,
)
from ocrs.generating.context import Context
from ocrs.generating.from_terms import SeriesSummer
from ocrs.limits import paced, with_checkpoints
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Row, is_empty, unit
from ocrs.solvers.multivariate.invariant_spans import separated
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.table import Table

# The fixed value of each coordinate, or None where it runs.
Pattern = tuple[int | None, ...]
Section = tuple[str, Pattern]

_MOST_LAYERS = 8


@dataclass(slots=True)
class Quadrant:
    """`forms` are the coordinates in terms of the indices, and `inverse` the other way round."""

    forms: list[Row]
    inverse: list[Row]

    @classmethod
    def of(cls, grid: Grid) -> Quadrant:
        """Return unimodular coordinates in which the recurrence and its terms are natural."""
        size, rules = len(grid.indices), grid.recursive()
        cones = [r.cell for r in rules if not is_empty(tuple((-1, *row[1:]) for row in r.cell))]
        sides = sorted({row[1:] for row in cones[0]}, reverse=True) if cones else []
        matrix = polyhedra.inverse_of(sides)
        if matrix is None:
            raise Unsolved("the recurrence does not fill a quadrant")
        forms = []
        for side in sides:
            lows = [polyhedra.least(r.cell, (0, *side)) for r in grid.rules]
            reached = [
                polyhedra.least(rule.cell, row)
                for rule in rules
                for term in grid.terms(rule)
                for row in polyhedra.pulled(((0, *side),), _arguments(grid, term))
            ]
            if None in reached:
                raise Unsolved("the recurrence does not stay in a quadrant")
            forms.append((-min(x for x in lows + reached if x is not None), *side))
        back = [(0, *row) for row in matrix]
        offsets = [unit(i, size, -form[0]) for i, form in enumerate(forms)]
        return cls(forms, list(polyhedra.pulled(tuple(back), offsets)))


def _arguments(grid: Grid, term: Term) -> list[Row]:
    rows = [polyhedra.row_of(x, grid.indices) for x in term.args]
    if None in rows:
        raise Unsolved(f"{term} is not a shift")
    return [row for row in rows if row is not None]


@dataclass(slots=True)
class Sections:
    """Each of the `equations` is zero. The symbols in `unknowns` stand for sections."""

    grid: Grid
    table: Table
    context: Context
    quadrant: Quadrant
    variables: list[Symbol]
    equations: list[Expr] = field(default_factory=list)
    unknowns: dict[Section, Symbol] = field(default_factory=dict)

    def translate(self) -> None:
        """Fill `equations` and `unknowns`, with one equation for each infinite block."""
        for name in self.grid.unknowns:
            for rule, pattern, lows in self._blocks(name):
                if any(x is None for x in pattern):
                    self.equations.append(self._equation(name, rule, pattern, lows))

    def _blocks(self, name: str) -> list[tuple[Rule | None, Pattern, list[int]]]:
        size = len(self.variables)
        rules = [(r, polyhedra.pulled(r.cell, self.quadrant.inverse)) for r in self.grid.of(name)]
        corner = tuple(unit(i, size) for i in range(size))
        if any(self.grid.terms(r) and polyhedra.without([c], [corner]) for r, c in rules):
            raise Unsolved("the recurrence does not stay in a quadrant")
        lows = [_last_change([cell for _, cell in rules], coordinate) for coordinate in corner]
        if max(lows) > _MOST_LAYERS:
            raise Unsolved(f"the boundary has more than {_MOST_LAYERS} layers")
        found: list[tuple[Rule | None, Pattern, list[int]]] = []
        for pattern in with_checkpoints(product(*[[*range(low), None] for low in lows])):
            block = tuple(_rows(pattern, lows))
            own = [(r, cell) for r, cell in rules if not is_empty(block + cell)]
            if own and not all(polyhedra.implies(block, row) for row in own[0][1]):
                raise Unsolved("a boundary does not run along the sides of the quadrant")
            found.append((own[0][0] if own else None, pattern, lows))
        return found

    def _equation(self, name: str, rule: Rule | None, pattern: Pattern, lows: list[int]) -> Expr:
        size = len(pattern)
        running = [unit(i, size) if x is None else (x, *[0] * size) for i, x in enumerate(pattern)]
        total = self._summed(name, running, pattern, lows)
        if rule is None:
            return total
        places = list(polyhedra.pulled(tuple(self.quadrant.inverse), running))
        counters = [Symbol(f"#{i}") for i in range(size)]
        at = {
            x: polyhedra.expr_of(row, counters)
            for x, row in zip(self.grid.indices, places, strict=True)
        }
        coefficients, forcing = self.grid.linear(rule)
        for term, c in coefficients.items():
            c = substitute(c, at)
            if any(x.name in c.names for x in counters):
                raise Unsolved(f"the coefficient of {term} is not constant")
            moved = polyhedra.pulled(tuple(_arguments(self.grid, term)), places)
            arguments = polyhedra.pulled(tuple(self.quadrant.forms), moved)
            total -= c * self._summed(term.name, list(arguments), pattern, lows)
        return total - self._transformed_forcing(
            unroll(substitute(forcing, at)), counters, pattern, lows
        )

    def _summed(self, name: str, arguments: list[Row], pattern: Pattern, lows: list[int]) -> Expr:
        """Sum a term over a block, leaving out the powers of the fixed coordinates."""
        choices: list[list[tuple[Expr, int | None]]] = []
        for i, (row, x, low) in enumerate(zip(arguments, self.variables, lows, strict=True)):
            shift = row[0]
            if not any(row[1:]):
                choices.append([(ONE if pattern[i] is not None else x**low / (1 - x), shift)])
            elif row[1:] == unit(i, len(lows))[1:]:
                heads = [(-(x ** (j - shift)), j) for j in paced(range(low + shift))]
                choices.append([(x**-shift, None), *heads])
            else:
                raise Unsolved(f"a term of {name} is not a shift")
        return add(
            mul([c for c, _ in choice]) * self.section(name, tuple(j for _, j in choice))
            for choice in with_checkpoints(product(*choices))
        )

    def section(self, name: str, pattern: Pattern) -> Expr:
        """Return the symbol of a section, or its value if every coordinate is fixed."""
        if None in pattern:
            return self.unknowns.setdefault((name, pattern), Symbol(f"#S{len(self.unknowns)}"))
        point = tuple(
            polyhedra.value_of(row, tuple(x or 0 for x in pattern)) for row in self.quadrant.inverse
        )
        is_inside = any(
            all(polyhedra.value_of(row, point) >= 0 for row in r.cell) for r in self.grid.of(name)
        )
        return self.table.term(name, point) if is_inside else ZERO

    def _transformed_forcing(
        self, expr: Expr, counters: list[Symbol], pattern: Pattern, lows: list[int]
    ) -> Expr:
        running = [
            (counters[i], self.variables[i], lows[i]) for i, x in enumerate(pattern) if x is None
        ]
        terms = []
        for summand in summands(expand(expr)) if len(running) > 1 else [expr]:
            factors = []
            for k, x, low in running:
                own, summand = separated(summand, [k]) if len(running) > 1 else (summand, ONE)
                if any(other.name in own.names for other, _, _ in running if other != k):
                    raise Unsolved(f"{expr} is not a sum of products of functions of one index")
                is_constant = k.name not in own.names
                factors.append(
                    own * x**low / (1 - x)
                    if is_constant
                    else SeriesSummer(self.context, x).of(own, k, low)
                )
            terms.append(mul([summand, *factors]))
        return add(terms)


def _last_change(cells: list[polyhedra.Cell], coordinate: Row) -> int:
    """Return the natural value of a coordinate past which no cell begins or ends."""
    firsts = [polyhedra.least(cell, coordinate) or 0 for cell in cells]
    lasts = [polyhedra.greatest(cell, coordinate) for cell in cells]
    return max([0, *firsts, *[last + 1 for last in lasts if last is not None]])


def _rows(pattern: Pattern, lows: list[int]) -> Iterator[Row]:
    for i, (x, low) in enumerate(zip(pattern, lows, strict=True)):
        row = unit(i, len(lows), -(low if x is None else x))
        yield from (row,) if x is None else (row, polyhedra.opposite(row))
