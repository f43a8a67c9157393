"""A problem in several indices: rules that share out the points of each sequence."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ocrs.errors import Unsolved
from ocrs.expr import ONE, TRUE, ZERO, Expr, Symbol, Term, all_names, integer_value, terms_in
from ocrs.logic.polyhedra import (
    Cell,
    Point,
    is_empty,
    least,
    pinned,
    point_in,
    reduced,
    unit,
    without,
)
from ocrs.logic.space import Integers
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.storage import reads_old_pickles

# To the methods, a boundary value that is not given is one of another function, with this ending.
FREE = "#"


@reads_old_pickles
@dataclass(frozen=True, slots=True)
class Rule:
    """name(indices) = body on the points of `cell` that satisfy `guard`, which is not linear.

    The statement was divided by `lead` to take this form.
    """

    name: str
    cell: Cell
    body: Expr
    guard: Expr = TRUE
    lead: Expr = ONE


@reads_old_pickles
@dataclass(slots=True)
class Grid:
    """The cells of `rules` do not overlap. `repeats` are further statements about the same points.

    An index that no statement pins or limits is `carried`: it takes any value, integer or not.
    The grid `is_clipped` if the range of a recurrence reaches before the start of an index.
    """

    indices: tuple[Symbol, ...]
    unknowns: list[str]
    rules: list[Rule]
    repeats: list[Rule] = field(default_factory=list)
    carried: frozenset[int] = frozenset()
    notes: list[str] = field(default_factory=list)
    is_clipped: bool = False

    def names(self) -> set[str]:
        """Return every name in the rules, bound ones too."""
        exprs = [x for rule in self.rules for x in (rule.body, rule.guard, rule.lead)]
        return all_names(*self.indices, *exprs).union(self.unknowns)

    def parameters(self) -> set[str]:
        """Return the free names that are not indices."""
        exprs = [x for r in (*self.rules, *self.repeats) for x in (r.body, r.guard, r.lead)]
        return {name for x in exprs for name in x.names} - {x.name for x in self.indices}

    def nonlinearity(self) -> NotLinear | None:
        """Return what keeps a rule from being a linear combination of terms, if anything does."""
        try:
            for rule in self.rules:
                self.linear(rule)
        except NotLinear as obstacle:
            return obstacle
        return None

    def is_linear(self) -> bool:
        """Tell whether each rule is a linear combination of terms."""
        return self.nonlinearity() is None

    def integers(self) -> list[Symbol]:
        """Return the indices, with a name that occurs nowhere in place of each carried one."""
        return [Symbol(f"#{i}") if i in self.carried else x for i, x in enumerate(self.indices)]

    def least_values(self, cell: Cell) -> Integers:
        """Return a lower bound on the cell for each integer index, or None for it."""
        size = len(self.indices)
        return {x.name: least(cell, unit(i, size)) for i, x in enumerate(self.integers())}

    def of(self, name: str) -> list[Rule]:
        """Return the rules of one sequence."""
        return [rule for rule in self.rules if rule.name == name]

    def only_point(self, rule: Rule) -> Point | None:
        """Return the point of a rule whose cell has just one, and else None."""
        is_single = len(pinned(rule.cell, self.indices)) == len(self.indices)
        return point_in(rule.cell) if is_single else None

    def terms(self, rule: Rule) -> list[Term]:
        """Return the terms of unknowns in the body of a rule."""
        return [term for term in terms_in(rule.body) if term.name in self.unknowns]

    def recursive(self) -> list[Rule]:
        """Return the rules that use terms of unknowns."""
        return [rule for rule in self.rules if self.terms(rule)]

    def linear(self, rule: Rule) -> tuple[dict[Term, Expr], Expr]:
        """Return a rule's coefficient of each term and its forcing, or raise `NotLinear`."""
        return linear_parts(rule.body, lambda term: term.name in self.unknowns)

    def shift(self, term: Term) -> Point | None:
        """Return z if the term is at the indices plus the integer vector z, and else None."""
        found = [integer_value(x - i) for x, i in zip(term.args, self.indices, strict=True)]
        return None if None in found else tuple(x or 0 for x in found)

    def stencil(self, rule: Rule) -> tuple[dict[Point, Expr], Expr]:
        """Return the coefficient of each shift of the rule's own sequence, and the forcing."""
        coefficients, forcing = self.linear(rule)
        found = {}
        for term, c in coefficients.items():
            shift = self.shift(term)
            if shift is None or term.name != rule.name:
                raise Unsolved(f"{term} is not a shift of {Term(rule.name, self.indices)}")
            found[shift] = c
        return {shift: c for shift, c in found.items() if c != ZERO}, forcing

    def starts(self, name: str) -> Point:
        """Return the least value of each index where it has one, and else 0."""
        size, cells = len(self.indices), [rule.cell for rule in self.of(name)]
        lows = [[least(cell, unit(i, size)) for cell in cells] for i in range(size)]
        return tuple(min((x for x in row if x is not None), default=0) for row in lows)

    def region(self, name: str) -> list[Cell]:
        """Return the points of a sequence in few cells: one, if they are convex."""
        cells = [rule.cell for rule in self.of(name)]
        rows = dict.fromkeys(_loosened(cells))
        hull = reduced(tuple(rows))
        return cells if any(not is_empty(c) for c in without([hull], cells)) else [hull]


def _loosened(cells: list[Cell]) -> Iterator[tuple[int, ...]]:
    """Yield each row of the cells with the constant that makes it hold on all of them."""
    for form in dict.fromkeys((0, *row[1:]) for cell in cells for row in cell):
        lows = [low for cell in cells if (low := least(cell, form)) is not None]
        if len(lows) == len(cells):
            yield -min(lows), *form[1:]
