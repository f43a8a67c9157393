"""Whether rules determine their sequences: every term has a rule, and the recursion ends."""

from collections.abc import Iterator, Sequence

from ocrs.algebra.signs import assumed
from ocrs.errors import InputError
from ocrs.expr import TRUE, Expr, Symbol, Term, as_expr, substitute
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Cell, Point, Row, is_empty, least, unit
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.well_foundedness import ordering_of

# A term, the points where it is surely used (None if unsure), and its arguments where linear.
Reference = tuple[Term, Cell | None, list[Row | None]]
# From which rule to which, and at most how far each linear form moves.
_Step = tuple[int, int, list[int | None]]


class Uncovered(InputError):
    """A rule uses terms that no rule gives."""


def references(grid: Grid, rule: Rule) -> Iterator[Reference]:
    """Yield the terms of unknowns. The variable of a sum is one more coordinate."""

    def inside(expr: Expr, names: Sequence[Symbol], cell: Cell | None) -> Iterator[Reference]:
        if type(expr) is Term and expr.name in grid.unknowns:
            yield expr, cell, [polyhedra.row_of(x, names) for x in expr.args]
        if expr.op in ("sum", "product"):
            body, k, low, high = expr.args
            j = Symbol(f"#{len(names)}")
            rows = [polyhedra.row_of(x, [*names, j], may_scale=True) for x in (j - low, high - j)]
            limits = tuple(row for row in rows if row is not None)
            within = None if cell is None or len(limits) < 2 else cell + limits
            yield from inside(substitute(body, {k: j}), [*names, j], within)
        for child in expr.args[2:] if expr.op in ("sum", "product") else expr.children():
            yield from inside(child, names, None if expr.op == "if" else cell)

    return inside(rule.body, grid.integers(), rule.cell if rule.guard == TRUE else None)


def require_covered(grid: Grid) -> bool:
    """Raise if a boundary is missing. Return whether it is proved that none is."""
    is_proved, size = all(rule.guard == TRUE for rule in grid.rules), len(grid.indices)
    for rule in [*grid.rules, *grid.repeats]:
        for term, context, rows in references(grid, rule):
            known = [(0,) if i in grid.carried else row for i, row in enumerate(rows)]
            is_exact = context is not None and None not in known
            cell, arguments = _relaxed(grid, term, rule.cell if context is None else context, known)
            covered = [polyhedra.pulled(other.cell, arguments) for other in grid.of(term.name)]
            for gap in polyhedra.without([cell], covered):
                point = polyhedra.point_in(gap) if is_exact else None
                is_proved &= is_empty(gap)
                if point is not None:
                    raise Uncovered(_gap_message(grid, rule, term, gap, (point + (0,) * size)))
            is_proved &= all(
                row is not None or assumed(grid.least_values(rule.cell)).is_integer(x)
                for row, x in zip(known, term.args, strict=True)
            )
    return is_proved


def _relaxed(grid: Grid, term: Term, cell: Cell, rows: list[Row | None]) -> tuple[Cell, list[Row]]:
    """An argument that is not linear becomes a new coordinate, with what bound is plain."""
    found: list[Row] = []
    for row, argument in zip(rows, term.args, strict=True):
        if row is None:
            width = max(len(r) for r in [*cell, *found, *filter(None, rows), unit(0, len(rows))])
            row, low = (
                unit(width - 1, width),
                assumed(grid.least_values(cell)).lower_bound(argument),
            )
            cell += () if low is None else ((-low, *row[1:]),)
        found.append(row)
    return cell, found


def _gap_message(grid: Grid, rule: Rule, term: Term, gap: Cell, point: Point) -> str:
    names = [*grid.indices, *[Symbol(f"#{i}") for i in range(len(grid.indices), len(point))]]
    at = dict(zip(names, map(as_expr, point), strict=True))
    user = substitute(Term(rule.name, grid.indices), at)
    text = f"a boundary is missing: {user} needs {substitute(term, at)}, which no statement gives"
    if term.names - {x.name for x in grid.indices}:
        return text
    pinned = polyhedra.pinned(gap, grid.indices)
    where = substitute(polyhedra.condition_of(polyhedra.reduced(gap), grid.indices), pinned)
    if len(pinned) == len(grid.indices):
        return text
    return f"{text}; give {substitute(term, pinned)} for {where}"


def weights_of(grid: Grid) -> Point | None:
    """Return weights of the indices that fall with each step, or None if undecided.

    They combine linear forms that are bounded below, such as n - k on a triangle. Each rule has an
    offset too, so that a step may stay in place if it goes to an earlier rule.
    """
    rules = grid.recursive()
    _require_no_cycle(grid, rules)
    candidates = dict.fromkeys((0, *row[1:]) for rule in rules for row in rule.cell)
    forms = [f for f in candidates if all(least(rule.cell, f) is not None for rule in rules)]
    steps = list(_steps(grid, rules, forms))
    usable = [k for k in range(len(forms)) if all(moves[k] is not None for _, _, moves in steps)]
    shifts = [_with_offsets(i, j, [moves[k] for k in usable], len(rules)) for i, j, moves in steps]
    weights = ordering_of(shifts, len(usable) + len(rules)).weights
    if weights is None:
        return None
    total = (0,) * (len(grid.indices) + 1)
    for weight, k in zip(weights, usable, strict=False):
        total = polyhedra.combined(total, forms[k], 1, weight)
    return total[1:]


def _with_offsets(source: int, target: int, moves: Sequence[int | None], count: int) -> Point:
    return *[x or 0 for x in moves], *[(k == target) - (k == source) for k in range(count)]


def _steps(grid: Grid, rules: list[Rule], forms: list[Row]) -> Iterator[_Step]:
    for i, rule in enumerate(rules):
        for term, context, rows in references(grid, rule):
            cell, arguments = _relaxed(grid, term, rule.cell if context is None else context, rows)
            moves = [
                polyhedra.combined(polyhedra.pulled((f,), arguments)[0], f, 1, -1) for f in forms
            ]
            for j, other in enumerate(rules):
                reached = cell + polyhedra.pulled(other.cell, arguments)
                if other.name == term.name and not is_empty(reached):
                    yield i, j, [polyhedra.greatest(reached, move) for move in moves]


def _require_no_cycle(grid: Grid, rules: list[Rule]) -> None:
    """Deep inside a cone all shifts apply, so there a combination of them refutes the recursion."""
    cones: dict[tuple[Row, ...], list[Rule]] = {}
    for rule in rules:
        forms = tuple(sorted((0, *row[1:]) for row in rule.cell))
        if not is_empty(tuple((-1, *form[1:]) for form in forms)):
            cones.setdefault(forms, []).append(rule)
    for forms, own in cones.items():
        names, found = [rule.name for rule in own], {}
        for i, rule in enumerate(own):
            for term, context, _ in references(grid, rule):
                shift = None if context is None or term.name not in names else grid.shift(term)
                if shift is not None:
                    moves = [polyhedra.value_of(form, shift) for form in forms]
                    key = _with_offsets(i, names.index(term.name), moves, len(own))
                    found[key] = Term(rule.name, grid.indices), term, shift
        cycle = ordering_of(list(found), len(forms) + len(own)).cycle
        if cycle is not None:
            uses = " and ".join(f"{found[key][0]} needs {found[key][1]}" for key in cycle)
            taken = [(found[key][2], m) for key, m in cycle.items()]
            steps = " + ".join(f"{m}*{z}" if m > 1 else str(z) for z, m in taken)
            raise InputError(f"the recursion never ends: {uses}, and {steps} is no step back")
