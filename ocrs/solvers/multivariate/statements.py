"""From statements to claims: the indices, and what each statement says on which points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    add,
    all_names,
    call,
    map_children,
    substitute,
    terms_in,
    unroll,
    unused_symbol,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic import polyhedra
from ocrs.notation.reading.suggestions import given_function_note
from ocrs.notation.statement import Document
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.targets import Definition


@dataclass(frozen=True, slots=True)
class Claim:
    """A rule as it was stated. `ranged` are the positions that its `for` speaks of.

    `cancelled` is the sum of the terms that were written but dropped out, which still limit it.
    """

    rule: Rule
    ranged: frozenset[int]
    pins: dict[int, int]
    is_recursive: bool
    cancelled: Expr


def claims_of(document: Document, defined: Sequence[Definition]) -> tuple[Grid, list[Claim]]:
    """Return a grid that has no rules yet, and the claims to make them from."""
    unknowns = list(dict.fromkeys(d.target.name for d in defined))
    if len({len(d.target.args) for d in defined}) > 1 or len(defined[0].target.args) < 2:
        raise Unsolved("terms with different numbers of indices cannot be solved together")
    grid = Grid(_indices(defined, unknowns), unknowns, [], notes=list(document.notes))
    given = {term.name for s in document.statements for term in s.terms} - {*unknowns}
    grid.notes += map(given_function_note, sorted(given))
    claims: list[Claim] = []
    for statement, d in zip(document.statements, defined, strict=True):
        lost = {*statement.terms} - {d.target, *terms_in(d.body)} if statement.is_plain else ()
        claims += _claims(grid, d, add(t for t in lost if t.name in unknowns))
    return grid, claims


def _indices(definitions: Sequence[Definition], unknowns: list[str]) -> tuple[Symbol, ...]:
    """The recurrence itself names the indices; other statements may use other names."""
    defined = [(d.target, d.body, d.where) for d in definitions]
    target, body, _ = max(
        defined, key=lambda d: (len(d[0].names), any(t.name in unknowns for t in terms_in(d[1])))
    )
    parameters = {x for d in definitions for x in (d.body.names | d.lead.names) - d.target.names}
    for term, value, where in defined:
        is_plain = where == TRUE and all(x.names for x in term.args) and not terms_in(value)
        for name in sorted(term.names - target.names):
            if name in parameters or (is_plain and term.name == target.name):
                raise Unsolved(f"the place of {term} depends on the parameter {name}")
    found: list[Symbol] = []
    for argument in target.args:
        names = sorted(argument.names - {x.name for x in found})
        taken = all_names(target, body, *found) | parameters
        found.append(Symbol(names[0]) if names else unused_symbol("nkmj", taken))
    for term, value, _ in defined:
        for x in found:
            if x.name in value.names - term.names:
                raise InputError(f"{term} = {value} depends on {x}, but {term} does not")
    return tuple(found)


def _claims(grid: Grid, definition: Definition, cancelled: Expr) -> Iterator[Claim]:
    """Restate for the term at the indices themselves, with one claim for each cell."""
    target, body, where = definition.target, definition.body, definition.where
    values: dict[Expr, Expr] = {}
    conditions, pins = [], dict[int, int]()
    for i, (argument, index) in enumerate(zip(target.args, grid.indices, strict=True)):
        names = list(map(Symbol, sorted(argument.names)))
        row, new = polyhedra.row_of(argument, names), [x for x in names if x not in values]
        if row is None or len(new) > 1:
            raise InputError(f"the index {argument} of {target} is not an integer or a shift")
        if new:
            slope = row[1 + names.index(new[0])]
            moved = index - substitute(argument - slope * new[0], values)
            values[new[0]] = moved / slope
            if abs(slope) > 1:
                conditions.append(call("==", moved % abs(slope), ZERO))
        else:
            conditions.append(call("==", index, substitute(argument, values)))
            if not names:
                pins[i] = row[0]
    where, lead = substitute(where, values), substitute(definition.lead, values)
    ranged = frozenset(i for i, x in enumerate(grid.indices) if x.name in where.names)
    for branch, value in _branches(grid, _written_out(substitute(body, values))):
        parts = call("and", where, branch, *conditions)
        guards = [c for c in _conjuncts(parts) if polyhedra.cells_of(c, grid.indices) is None]
        linear = call("and", TRUE, *[c for c in _conjuncts(parts) if c not in guards])
        for cell in polyhedra.cells_of(linear, grid.indices) or ():
            rule = Rule(target.name, cell, value, call("and", TRUE, *guards), lead)
            is_recursive = bool(grid.terms(rule)) or cancelled != ZERO
            yield Claim(rule, ranged, pins, is_recursive, substitute(cancelled, values))


def _conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op == "and" else (condition,)


def _written_out(body: Expr) -> Expr:
    if body.op in ("sum", "product") and not (body.args[3] - body.args[2]).names:
        inner, k, low, high = body.args
        return unroll(call(body.op, substitute(inner, {k: k + low}), k, ZERO, high - low))
    return map_children(body, _written_out)


def _branches(grid: Grid, body: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Split at each linear test that chooses between terms of the unknowns."""
    checkpoint()
    for node in walk(body):
        if node.op == "if" and any(term.name in grid.unknowns for term in terms_in(node)):
            test = node.args[0]
            if polyhedra.cells_of(test, grid.indices) is not None:
                for truth, condition in ((TRUE, test), (FALSE, ~test)):
                    for more, value in _branches(grid, substitute(body, {test: truth})):
                        yield condition & more, value
                return
    yield TRUE, body
