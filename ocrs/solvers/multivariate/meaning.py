"""From claims to rules: where each sequence starts, and which claim wins each point."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product

from ocrs.errors import InputError, Unsolved
from ocrs.expr import FALSE, TRUE, Term, terms_of, walk
from ocrs.limits import checkpoint
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Cell, Row, is_empty, unit
from ocrs.notation.statement import Document
from ocrs.problem.meaning import check_terms
from ocrs.solvers.multivariate.model import FREE, Grid, Rule
from ocrs.solvers.multivariate.statements import Claim, claims_of
from ocrs.solvers.multivariate.targets import Definition, definitions, offsets
from ocrs.solvers.multivariate.well_posedness import (
    Uncovered,
    references,
    require_covered,
    weights_of,
)

_MOST_READINGS = 32


def grid_of(document: Document, may_carry: bool = True, may_clip: bool = True) -> Grid:
    """Return the problem that the statements mean, or name the boundary that is missing.

    Without `may_clip`, a range holds before the start of an index too.
    """
    check_terms(document.statements)
    for statement in document.statements:
        if statement.relation != "==":
            raise Unsolved(f"with several indices only equations are solved, and not {statement}")
    likeliest = [next(definitions(statement)) for statement in document.statements]
    found: Grid | InputError
    try:
        found = _read(document, likeliest, may_carry, may_clip)
        if weights_of(found) is not None and not _has_slopes(found, likeliest):
            return found
    except InputError as error:
        found = error
    # An equation has no direction, so it may be another of its terms that it determines.
    for defined in _other_readings(document, likeliest):
        with suppress(Unsolved, InputError):
            grid = _read(document, defined, may_carry, may_clip)
            if weights_of(grid) is not None and require_covered(grid):
                return grid
            is_later = all(
                d is e or (d.target.name == e.target.name and offsets(d.target) > offsets(e.target))
                for d, e in zip(defined, likeliest, strict=True)
            )
            if is_later and isinstance(found, InputError):
                found = grid
    if isinstance(found, InputError):
        raise found
    return found


def with_free_boundaries(document: Document) -> Grid:
    """Return the problem in which each term that no statement gives stays as it is."""
    grid, claims = claims_of(document, [next(definitions(x)) for x in document.statements])
    return _partitioned(grid, _from_starts(grid, claims), claims)


def _has_slopes(grid: Grid, defined: Sequence[Definition]) -> bool:
    """A target such as a(n, 2*k) leaves points out."""
    return any(rule.guard != TRUE for rule in grid.rules) and any(
        abs(c) > 1 for d in defined for x in d.target.args for c in terms_of(x)[1].values()
    )


def _other_readings(document: Document, first: list[Definition]) -> Iterator[list[Definition]]:
    """A name that is written once may turn into a given function, but not the other way round."""
    uses = Counter(term.name for statement in document.statements for term in {*statement.terms})
    needed = {d.target.name for d in first if uses[d.target.name] > 1}
    choices = [
        [d, *[e for e in islice(definitions(statement), 1, None) if uses[e.target.name] > 1]]
        for d, statement in zip(first, document.statements, strict=True)
    ]
    for defined in islice(product(*choices), 1, _MOST_READINGS):
        checkpoint()
        if needed <= {d.target.name for d in defined}:
            yield list(defined)


def _read(document: Document, defined: list[Definition], may_carry: bool, may_clip: bool) -> Grid:
    grid, claims = claims_of(document, defined)
    has_boundary = not all(claim.is_recursive for claim in claims)
    if may_carry and has_boundary and (carried := _carried(grid, claims)):
        found = _bounded(replace(grid, carried=carried), claims, may_clip)
        # If the recursion then never ends, the index counts down too, and lacks its boundary.
        with suppress(InputError):
            weights_of(found)
            return found
    return _bounded(grid, claims, may_clip)


def _bounded(grid: Grid, claims: list[Claim], may_clip: bool) -> Grid:
    stated, claims = claims, _from_starts(grid, claims)
    if not may_clip:
        return _partitioned(grid, _unclipped(stated, claims))
    is_clipped = any(
        c.is_recursive and polyhedra.without([whole.rule.cell], [c.rule.cell])
        for c, whole in zip(claims, _unclipped(stated, claims), strict=True)
        if c.ranged
    )
    notes = [
        f"the statement for {polyhedra.condition_of(own.rule.cell, grid.indices)} is about terms "
        "before the start, which the formula does not cover"
        for own, c in zip(stated, claims, strict=True)
        if c.ranged and c.is_recursive and is_empty(c.rule.cell) and not is_empty(own.rule.cell)
    ]
    whole_grid, grid = grid, replace(grid, is_clipped=is_clipped, notes=[*grid.notes, *notes])
    try:
        return _partitioned(grid, claims)
    except Uncovered:
        # A base case for n <= 0 also catches a step that jumps past 0.
        with suppress(Uncovered):
            return _partitioned(grid, _from_starts(grid, stated, may_extend=True))
        # c(n, 0) = c(n, n) = 1 bounds a triangle, though no range says so.
        for side in _sides(claims):
            where = polyhedra.condition_of((side,), grid.indices)
            limited = [c if c.ranged else _restricted(c, (side,)) for c in claims]
            try:
                notes = [*grid.notes, f"the statements are read for {where}"]
                return _partitioned(replace(grid, notes=notes), limited)
            except Uncovered:
                continue
        with suppress(Uncovered):
            return _partitioned(grid, _with_extended_base_cases(grid, stated, claims))
        with suppress(Uncovered):
            return _partitioned(whole_grid, _unclipped(stated, claims))
        raise


def _unclipped(stated: list[Claim], claims: list[Claim]) -> list[Claim]:
    """Take back the starts of the indices that a claim's own range speaks of."""
    found = []
    for own, claim in zip(stated, claims, strict=True):
        added = claim.rule.cell[len(own.rule.cell) :]
        kept = [r for r in added if any(c and i not in own.ranged for i, c in enumerate(r[1:]))]
        found.append(_restricted(own, tuple(kept)))
    return found


def _with_extended_base_cases(grid: Grid, stated: list[Claim], claims: list[Claim]) -> list[Claim]:
    """Let each range of base cases start as early as the terms that the others use."""
    size = len(grid.indices)
    lows: dict[tuple[str, int], list[int | None]] = {}
    for rule in (claim.rule for claim in claims if not is_empty(claim.rule.cell)):
        for i in range(size):
            lows.setdefault((rule.name, i), []).append(polyhedra.least(rule.cell, unit(i, size)))
        for term, context, rows in references(grid, rule):
            for i, row in enumerate(rows):
                low = None if row is None else polyhedra.least(context or rule.cell, row)
                lows.setdefault((term.name, i), []).append(low)

    def integers(name: str) -> Cell:
        own = [(i, lows.get((name, i), [None])) for i in range(size) if i not in grid.carried]
        return tuple(unit(i, size, -min(x or 0 for x in xs)) for i, xs in own if None not in xs)

    return [
        _restricted(own, integers(own.rule.name)) if own.ranged and not own.is_recursive else claim
        for own, claim in zip(stated, claims, strict=True)
    ]


def _carried(grid: Grid, claims: list[Claim]) -> frozenset[int]:
    rules = [claim.rule for claim in claims]
    limits = [x for r in rules for x in walk(r.body) if x.op in ("sum", "product")]
    limited = {name for x in limits for end in x.args[2:] for name in end.names}
    limited.update(*[rule.guard.names for rule in rules])
    return frozenset(
        i
        for i, x in enumerate(grid.indices)
        if x.name not in limited and not any(row[i + 1] for r in rules for row in r.cell)
    )


def _restricted(claim: Claim, rows: Cell) -> Claim:
    return replace(claim, rule=replace(claim.rule, cell=claim.rule.cell + rows))


def _from_starts(grid: Grid, claims: list[Claim], may_extend: bool = False) -> list[Claim]:
    """Where no range says otherwise, a statement holds if none of its terms is before the start."""
    size = len(grid.indices)
    positions = [i for i in range(size) if i not in grid.carried]
    starts = {(x, i): _start(grid, claims, x, i) for x in grid.unknowns for i in positions}
    integers = {key: unit(key[1], size, -start) for key, start in starts.items()}

    def is_before(claim: Claim, i: int) -> bool:
        cell, place = claim.rule.cell, unit(i, size)
        is_ray = (
            may_extend
            and polyhedra.least(cell, place) is None
            and polyhedra.greatest(cell, place) is not None
        )
        return not claim.is_recursive and (
            is_ray or is_empty((*cell, integers[claim.rule.name, i]))
        )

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
        kept = [integers[key] for key in keys if not (is_outside and key in below)]
        started = _restricted(claim, tuple(kept))
        found.append(_restricted(started, tuple(_start_rows(grid, started, starts, below))))
    return found


def _start_rows(
    grid: Grid, claim: Claim, starts: dict[tuple[str, int], int], exempt: set[tuple[str, int]]
) -> Iterator[Row]:
    """Yield the inequalities which say that no term of a claim lies before its start."""
    written = replace(claim.rule, body=claim.rule.body + claim.cancelled)
    for term, context, rows in references(grid, written):
        if context is None:
            continue
        for i, row in enumerate(rows):
            is_free = i in grid.carried or (term.name, i) in exempt
            if is_free or row is None or len(row) != len(grid.indices) + 1:
                continue
            if any(c and j not in claim.ranged for j, c in enumerate(row[1:])):
                yield row[0] - starts[term.name, i], *row[1:]


def _start(grid: Grid, claims: list[Claim], name: str, i: int) -> int:
    """An index starts at its lowest given value, or where a range first touches it, or at 0."""
    own, size = [c for c in claims if c.rule.name == name], len(grid.indices)
    lows = [
        polyhedra.least(c.rule.cell, unit(i, size)) for c in own if i in c.ranged or i in c.pins
    ]
    if not any(i in claim.pins for claim in own):
        lows += _lowest_references(grid, claims, name, i)
        lows += [0 for claim in own if i not in claim.ranged and not claim.is_recursive]
        lows += [0 for claim in own if polyhedra.least(claim.rule.cell, unit(i, size)) in (None, 0)]
    return min((low for low in lows if low is not None), default=0)


def _lowest_references(grid: Grid, claims: list[Claim], name: str, i: int) -> Iterator[int | None]:
    """Yield the least index i of each term of `name` in a claim with a range for that index."""
    for claim in claims:
        if i in claim.ranged:
            for term, context, rows in references(grid, claim.rule):
                if term.name == name and context is not None and (row := rows[i]) is not None:
                    yield polyhedra.least(context, row)


def _sides(claims: list[Claim]) -> Iterator[Row]:
    for claim in claims:
        rows = claim.rule.cell
        yield from (r for r in rows if polyhedra.opposite(r) in rows and sum(map(bool, r[1:])) > 1)


def _partitioned(grid: Grid, claims: list[Claim], stated: list[Claim] | None = None) -> Grid:
    """Give each point to one rule. A claim that does not yield the point has to hold there too.

    If the claims are given as they were `stated` too, the points that they leave become free.
    """
    size, taken, repeats = len(grid.indices), list[tuple[Claim, Rule]](), []

    def yields(claim: Claim, other: Claim) -> bool:
        """As in a program, base cases win over a statement without a range."""
        is_base = len(other.pins) > len(claim.pins) or not other.is_recursive
        is_point = len(other.pins) == size > len(claim.pins)
        return not claim.ranged and (is_point or (claim.is_recursive and is_base))

    def rank(claim: Claim) -> tuple[object, ...]:
        is_first = claim.is_recursive and bool(claim.ranged)
        return not is_first, claim.is_recursive, -len(claim.pins)

    for claim in sorted(claims, key=rank):
        parts = [] if is_empty(claim.rule.cell) else [claim.rule]
        for other, winner in taken:
            if winner.name != claim.rule.name:
                continue
            for part in list(parts):
                shared = part.cell + winner.cell
                if is_empty(shared):
                    continue
                parts.remove(part)
                parts += [
                    replace(part, cell=c) for c in polyhedra.without([part.cell], [winner.cell])
                ]
                if (rest := part.guard & ~winner.guard) != FALSE and winner.guard != part.guard:
                    parts.append(replace(part, cell=shared, guard=rest))
                if not yields(claim, other):
                    repeats.append(replace(part, cell=shared, guard=part.guard & winner.guard))
        taken += [(claim, replace(part, cell=polyhedra.reduced(part.cell))) for part in parts]
    found = replace(grid, rules=[rule for _, rule in taken], repeats=repeats)
    for name in grid.unknowns:
        if not found.of(name):
            raise InputError(f"the statements about {name} hold at no point")
        if stated is not None:
            whole = tuple(unit(i, size, -_start(grid, stated, name, i)) for i in range(size))
            for cell in polyhedra.without([whole], [rule.cell for rule in found.of(name)]):
                found.rules.append(
                    Rule(name, polyhedra.reduced(cell), Term(name + FREE, grid.indices))
                )
    require_covered(found)
    return found
