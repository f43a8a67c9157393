"""From statements to rules: what each defines, where each sequence starts, and which rule wins."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    all_names,
    call,
    fresh_symbol,
    integer_value,
    map_children,
    substitute,
    terms_in,
    terms_of,
    unroll,
    walk,
)
from ocrs.grids import cells
from ocrs.grids.cells import Cell, Row, is_empty, unit
from ocrs.grids.model import Grid, Rule
from ocrs.grids.ordering import ordering_of
from ocrs.grids.posedness import Uncovered, references, require_covered, weights_of
from ocrs.notation.statement import Document, Statement
from ocrs.notation.suggestions import given_function_note
from ocrs.problem.linear import NotLinear, linear_parts
from ocrs.problem.meaning import check_terms


@dataclass(frozen=True, slots=True)
class _Claim:
    """A rule as it was stated. `ranged` are the positions that its `for` speaks of.

    `cancelled` is the sum of the terms that were written but dropped out, which still limit it.
    """

    rule: Rule
    ranged: frozenset[int]
    pins: dict[int, int]
    is_recursive: bool
    cancelled: Expr


def grid_of(document: Document, may_carry: bool = True) -> Grid:
    """Return the problem that the statements mean, or name the boundary that is missing."""
    check_terms(document.statements)
    defined = [_defined(statement) for statement in document.statements]
    unknowns = list(dict.fromkeys(target.name for target, _, _ in defined))
    if len({len(target.args) for target, _, _ in defined}) > 1 or len(defined[0][0].args) < 2:
        raise Unsolved("terms with different numbers of indices cannot be solved together")
    grid = Grid(_indices(defined, unknowns), unknowns, [], notes=list(document.notes))
    given = {term.name for s in document.statements for term in s.terms} - {*unknowns}
    grid.notes += map(given_function_note, sorted(given))
    claims: list[_Claim] = []
    for statement, (target, body, where) in zip(document.statements, defined, strict=True):
        lost = {*statement.terms} - {target, *terms_in(body)} if statement.is_plain else ()
        claims += _claims(grid, target, body, where, add(t for t in lost if t.name in unknowns))
    has_boundary = not all(claim.is_recursive for claim in claims)
    if may_carry and has_boundary and (carried := _carried(grid, claims)):
        found = _bounded(replace(grid, carried=carried), claims)
        # If the recursion then never ends, the index counts down too, and lacks its boundary.
        with suppress(InputError):
            weights_of(found)
            return found
    return _bounded(grid, claims)


def _bounded(grid: Grid, claims: list[_Claim]) -> Grid:
    stated, claims = claims, _from_starts(grid, claims)
    try:
        return _shared_out(grid, claims)
    except Uncovered:
        # A base case for n <= 0 also catches a step that jumps past 0.
        with suppress(Uncovered):
            return _shared_out(grid, _from_starts(grid, stated, may_extend=True))
        # c(n, 0) = c(n, n) = 1 bounds a triangle, though no range says so.
        for side in _sides(claims):
            where = cells.condition_of((side,), grid.indices)
            limited = [c if c.ranged else _within(c, (side,)) for c in claims]
            try:
                notes = [*grid.notes, f"the statements are read for {where}"]
                return _shared_out(replace(grid, notes=notes), limited)
            except Uncovered:
                continue
        raise


def _defined(statement: Statement) -> tuple[Term, Expr, Expr]:
    """Return the term that a statement defines, its value, and the range."""
    left, right, where = statement.left, statement.right, statement.where
    where = TRUE if where is None else where
    if not terms_in(left):
        left, right = right, left
    if type(left) is Term and left not in terms_in(right):
        return left, right, where
    terms = terms_in(left - right)
    for term in sorted(terms_in(left), key=_lateness, reverse=True):
        own = [t for t in terms if t.name == term.name and t != term]
        shifts = [
            [integer_value(x - y) for x, y in zip(t.args, term.args, strict=True)] for t in own
        ]
        known = [tuple(x or 0 for x in z) for z in shifts if None not in z]
        try:
            coefficients, rest = linear_parts(left - right, term.__eq__)
        except NotLinear:
            continue
        if coefficients.get(term, ZERO) != ZERO and ordering_of(known, len(term.args)):
            return term, -rest / coefficients[term], where
    raise InputError(f"{statement} does not give a term on its left from earlier ones")


def _lateness(term: Term) -> tuple[object, ...]:
    offsets = [terms_of(x)[0] for x in term.args]
    return len(term.names), sum(offsets), offsets, term.name


def _indices(defined: list[tuple[Term, Expr, Expr]], unknowns: list[str]) -> tuple[Symbol, ...]:
    """The recurrence itself names the indices; other statements may use other names."""
    target, body, _ = max(
        defined, key=lambda d: (len(d[0].names), any(t.name in unknowns for t in terms_in(d[1])))
    )
    parameters = {x for term, value, _ in defined for x in value.names - term.names}
    for term, value, where in defined:
        is_plain = where == TRUE and all(x.names for x in term.args) and not terms_in(value)
        for name in sorted(term.names - target.names):
            if name in parameters or (is_plain and term.name == target.name):
                raise Unsolved(f"the place of {term} depends on the parameter {name}")
    found: list[Symbol] = []
    for argument in target.args:
        names = sorted(argument.names - {x.name for x in found})
        taken = all_names(target, body, *found) | parameters
        found.append(Symbol(names[0]) if names else fresh_symbol("nkmj", taken))
    for term, value, _ in defined:
        for x in found:
            if x.name in value.names - term.names:
                raise InputError(f"{term} = {value} depends on {x}, but {term} does not")
    return tuple(found)


def _claims(grid: Grid, target: Term, body: Expr, where: Expr, cancelled: Expr) -> Iterator[_Claim]:
    """Restate for the term at the indices themselves, with one claim for each cell."""
    values: dict[Expr, Expr] = {}
    conditions, pins = [], dict[int, int]()
    for i, (argument, index) in enumerate(zip(target.args, grid.indices, strict=True)):
        names = list(map(Symbol, sorted(argument.names)))
        row, new = cells.row_of(argument, names), [x for x in names if x not in values]
        if row is None or len(new) > 1:
            raise InputError(f"the index {argument} of {target} is not an integer or a shift")
        if new:
            slope = row[1 + names.index(new[0])]
            moved = index - substitute(argument - slope * new[0], values)
            values[new[0]] = moved / slope
            conditions += [call("==", moved % abs(slope), ZERO)] * (abs(slope) > 1)
        else:
            conditions.append(call("==", index, substitute(argument, values)))
            pins |= {} if names else {i: row[0]}
    where = substitute(where, values)
    ranged = frozenset(i for i, x in enumerate(grid.indices) if x.name in where.names)
    for branch, value in _branches(grid, _written_out(substitute(body, values))):
        parts = call("and", where, branch, *conditions)
        guards = [c for c in _conjuncts(parts) if cells.cells_of(c, grid.indices) is None]
        linear = call("and", TRUE, *[c for c in _conjuncts(parts) if c not in guards])
        for cell in cells.cells_of(linear, grid.indices) or ():
            rule = Rule(target.name, cell, value, call("and", TRUE, *guards))
            is_recursive = bool(grid.terms(rule)) or cancelled != ZERO
            yield _Claim(rule, ranged, pins, is_recursive, substitute(cancelled, values))


def _conjuncts(condition: Expr) -> tuple[Expr, ...]:
    return condition.args if condition.op == "and" else (condition,)


def _written_out(body: Expr) -> Expr:
    if body.op in ("sum", "product") and not (body.args[3] - body.args[2]).names:
        inner, k, low, high = body.args
        return unroll(call(body.op, substitute(inner, {k: k + low}), k, ZERO, high - low))
    return map_children(body, _written_out)


def _branches(grid: Grid, body: Expr) -> Iterator[tuple[Expr, Expr]]:
    """Split at each linear test that chooses between terms of the unknowns."""
    for node in walk(body):
        if node.op == "if" and any(term.name in grid.unknowns for term in terms_in(node)):
            test = node.args[0]
            if cells.cells_of(test, grid.indices) is not None:
                for truth, condition in ((TRUE, test), (FALSE, ~test)):
                    for more, value in _branches(grid, substitute(body, {test: truth})):
                        yield condition & more, value
                return
    yield TRUE, body


def _carried(grid: Grid, claims: list[_Claim]) -> frozenset[int]:
    rules = [claim.rule for claim in claims]
    limits = [x for r in rules for x in walk(r.body) if x.op in ("sum", "product")]
    limited = {name for x in limits for end in x.args[2:] for name in end.names}
    limited.update(*[rule.guard.names for rule in rules])
    return frozenset(
        i
        for i, x in enumerate(grid.indices)
        if x.name not in limited and not any(row[i + 1] for r in rules for row in r.cell)
    )


def _within(claim: _Claim, rows: Cell) -> _Claim:
    return replace(claim, rule=replace(claim.rule, cell=claim.rule.cell + rows))


def _from_starts(grid: Grid, claims: list[_Claim], may_extend: bool = False) -> list[_Claim]:
    """Where no range says otherwise, a statement holds if none of its terms is before the start."""
    size = len(grid.indices)
    positions = [i for i in range(size) if i not in grid.carried]
    starts = {(x, i): _start(grid, claims, x, i) for x in grid.unknowns for i in positions}
    floors = {key: unit(key[1], size, -start) for key, start in starts.items()}

    def is_before(claim: _Claim, i: int) -> bool:
        cell, place = claim.rule.cell, unit(i, size)
        is_ray = may_extend and cells.least(cell, place) is None is not cells.greatest(cell, place)
        return not claim.is_recursive and (is_ray or is_empty((*cell, floors[claim.rule.name, i])))

    # As c(n, k) = 0 for k < 0 does, a statement may give values before the start of one index.
    below = {
        (claim.rule.name, i)
        for claim in claims
        for i in positions
        if [j for j in positions if is_before(claim, j)] == [i]
    }
    found = []
    for claim in claims:
        keys = [(claim.rule.name, i) for i in positions]
        is_outside = any(key in below and is_before(claim, key[1]) for key in keys)
        kept = [floors[key] for key in keys if not (is_outside and key in below)]
        found.append(_within(claim, tuple(kept)))
    for k, claim in enumerate(found):
        written = replace(claim.rule, body=claim.rule.body + claim.cancelled)
        for term, context, rows in references(grid, written):
            for i in positions if context is not None else ():
                row = rows[i]
                if row is None or len(row) != size + 1 or (term.name, i) in below:
                    continue
                if any(c and j not in claim.ranged for j, c in enumerate(row[1:])):
                    found[k] = _within(found[k], ((row[0] - starts[term.name, i], *row[1:]),))
    return found


def _start(grid: Grid, claims: list[_Claim], name: str, i: int) -> int:
    """An index starts at its lowest given value, or where a range first touches it, or at 0."""
    own, size = [c for c in claims if c.rule.name == name], len(grid.indices)
    lows = [cells.least(c.rule.cell, unit(i, size)) for c in own if i in c.ranged or i in c.pins]
    if not any(i in claim.pins for claim in own):
        for claim in (claim for claim in claims if i in claim.ranged):
            for term, context, rows in references(grid, claim.rule):
                if term.name == name and context is not None and (row := rows[i]) is not None:
                    lows.append(cells.least(context, row))
        lows += [0 for claim in own if i not in claim.ranged and not claim.is_recursive]
        lows += [0 for claim in own if cells.least(claim.rule.cell, unit(i, size)) in (None, 0)]
    return min((low for low in lows if low is not None), default=0)


def _sides(claims: list[_Claim]) -> Iterator[Row]:
    for claim in claims:
        rows = claim.rule.cell
        yield from (r for r in rows if cells.opposite(r) in rows and sum(map(bool, r[1:])) > 1)


def _shared_out(grid: Grid, claims: list[_Claim]) -> Grid:
    """Give each point to one rule. A claim that does not yield the point has to hold there too."""
    size, taken, repeats = len(grid.indices), list[tuple[_Claim, Rule]](), []

    def yields(claim: _Claim, other: _Claim) -> bool:
        """As in a program, base cases win over a statement without a range."""
        is_base = len(other.pins) > len(claim.pins) or not other.is_recursive
        is_point = len(other.pins) == size > len(claim.pins)
        return not claim.ranged and (is_point or (claim.is_recursive and is_base))

    def rank(claim: _Claim) -> tuple[object, ...]:
        is_first = claim.is_recursive and bool(claim.ranged)
        return not is_first, claim.is_recursive, -len(claim.pins)

    for claim in sorted(claims, key=rank):
        parts = [claim.rule] * (not is_empty(claim.rule.cell))
        for other, winner in taken:
            for part in list(parts) if winner.name == claim.rule.name else ():
                shared = part.cell + winner.cell
                if is_empty(shared):
                    continue
                parts.remove(part)
                parts += [replace(part, cell=c) for c in cells.without([part.cell], [winner.cell])]
                if (rest := part.guard & ~winner.guard) != FALSE and winner.guard != part.guard:
                    parts.append(replace(part, cell=shared, guard=rest))
                if not yields(claim, other):
                    repeats.append(replace(part, cell=shared, guard=part.guard & winner.guard))
        taken += [(claim, replace(part, cell=cells.reduced(part.cell))) for part in parts]
    found = replace(grid, rules=[rule for _, rule in taken], repeats=repeats)
    for name in grid.unknowns:
        if not found.of(name):
            raise InputError(f"the statements about {name} hold at no point")
    require_covered(found)
    return found
