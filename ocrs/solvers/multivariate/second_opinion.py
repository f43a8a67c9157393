"""A last comparison of formulas with the table, at sample values of the parameters.

It looks at the first points of every rule, so it reaches past the boundary values. This is a net
under the proofs, never a proof.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

from flint import acb

from ocrs.algebra import polyhedra
from ocrs.algebra.assumptions import in_force
from ocrs.algebra.polyhedra import Point, Row
from ocrs.algebra.sampling import sample_of, with_sample_functions
from ocrs.errors import InputError, InternalError, LimitExceeded, Undefined, Unsolved
from ocrs.expr import Expr, Symbol, Term, as_expr, numeric, substitute
from ocrs.limits import checkpoint
from ocrs.solvers.multivariate.compiled import closure_of, lifted
from ocrs.solvers.multivariate.model import Grid
from ocrs.solvers.multivariate.table import Table

_STEPS = 3
_MOST_POINTS = 9
_FARTHEST_PLACE = 20


def compare_with_table(
    grid: Grid, formulas: Mapping[str, Expr], indices: Sequence[Symbol], place: Sequence[Row]
) -> None:
    """Raise `InternalError` if formulas in `indices` certainly differ from the table at `place`."""
    names = {x.name for x in (*indices, *grid.indices)}
    formulas = {name: with_sample_functions(f) for name, f in formulas.items()}
    assumes = [with_sample_functions(c) for c in in_force()]
    varying = [c for c in assumes if not names.isdisjoint(c.names)]
    exprs = [*formulas.values(), *map(Symbol, grid.parameters())]
    with sample_of(exprs, names, assumes) as sample:
        if sample is None:
            return
        bodies = [with_sample_functions(rule.body, grid.unknowns) for rule in grid.rules]
        rules = [
            replace(rule, body=substitute(body, sample.values))
            for rule, body in zip(grid.rules, bodies, strict=True)
        ]
        table = Table(replace(grid, rules=rules, repeats=[]))
        for rule in grid.rules:
            for point in _first_points(polyhedra.pulled(rule.cell, place), len(indices)):
                at: dict[Expr, acb] = {x: acb(k) for x, k in zip(indices, point, strict=True)}
                target = tuple(polyhedra.value_of(row, point) for row in place)
                if not sample.satisfies(varying, at):
                    continue
                try:
                    value = table.value(rule.name, target)
                except (InputError, Unsolved, LimitExceeded):  # no value to compare with
                    checkpoint()
                    continue
                term = Term(rule.name, tuple(map(as_expr, target)))
                found = sample.ball(formulas[rule.name], at)
                if not found.is_finite() or found.rad() > 1e-9:
                    exact = _exactly(formulas[rule.name], indices, point, term)
                    found = sample.ball(exact, {})
                if numeric.excludes_zero(found - sample.ball(value, {})):
                    raise InternalError(
                        f"the formula that was found disagrees with the table at {term}"
                    )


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


def _exactly(formula: Expr, indices: Sequence[Symbol], point: Point, term: Term) -> Expr:
    try:
        return lifted(closure_of(formula, indices, {})(point))
    except Undefined:
        raise Unsolved(f"the formula that was found has no value at {term}") from None
