"""Problems in one of the indices, which the other solvers take: rows, strips, and parameters."""

from collections.abc import Iterator, Set
from dataclasses import replace

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.errors import ConditionalAgreement, Inconsistent, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    unroll,
)
from ocrs.limits import within
from ocrs.logic import polyhedra
from ocrs.logic.polyhedra import Point, unit
from ocrs.notation.statement import Statement
from ocrs.problem.model import Equation, Problem
from ocrs.problem.ranges import on_ranges
from ocrs.sequences.indexing import branches
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Options
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.regions import Region
from ocrs.solvers.special_cases import with_cases

# A sequence in one index has this value from the lower to the upper limit.
Stretch = tuple[str, int, int | None, Expr]

_MOST_LINES = 40
_WIDEST_STRIP = 12


def solved(
    stretches: list[Stretch],
    t: Symbol,
    options: Options,
    indices: Set[str] = frozenset(),
) -> Answer:
    """Solve in the index t. A condition on other `indices` becomes a branch of the formulas."""
    names = list(dict.fromkeys(name for name, *_ in stretches))
    starts = {x: min(low for name, low, *_ in stretches if name == x) for x in names}
    problem = Problem(
        t,
        names,
        equations=[],
        given={},
        conditions=[],
        starts=starts,
        run_ends={},
        notes=[],
    )
    for name, low, high, body in stretches:
        own = Term(name, (t,))
        terms = [own, *[term for term in terms_in(body) if term.name in starts]]
        if low == high and len(terms) == 1:
            problem.given.setdefault(name, {})[low] = unroll(substitute(body, {t: as_expr(low)}))
        else:
            is_plain = Statement.of(own, "==", body, None).is_plain
            equation = Equation(
                own - body, terms, name, is_plain, is_ranged=True, low=low, high=high
            )
            problem.equations += on_ranges(equation, None, t, starts)
    for name, start in starts.items():
        problem.run_ends[name] = start - 1
        while problem.run_ends[name] + 1 in problem.given.get(name, ()):
            problem.run_ends[name] += 1
    try:
        with Assumptions() as needed:
            answer = dispatcher.solve(problem, replace(options, steps=False))
    except (Inconsistent, ConditionalAgreement):
        # The rules do not overlap, so this says nothing about the statements themselves.
        raise Unsolved(f"the problem in {t} alone that it comes down to has no solution") from None
    answer.assumes = needed.sorted()
    if answer.chain is not None:
        raise Unsolved(f"the solution is not known at every {t}")
    if any(not indices.isdisjoint(c.names) for c in needed):
        with_cases(problem, answer, options)
    assume(*answer.assumes)
    answer.assumes = []
    return answer


def interval(rule: Rule, position: int, size: int) -> tuple[int, int | None]:
    """Return the least and the greatest value of one index on a rule's cell; None if endless."""
    low = polyhedra.least(rule.cell, unit(position, size))
    if low is None:
        raise Unsolved("an index has no least value")
    return low, polyhedra.greatest(rule.cell, unit(position, size))


def times(grid: Grid) -> Iterator[int]:
    """Yield each position in which alone the rules differ: the other indices just go along."""
    size = len(grid.indices)
    for t in range(size):
        others = {frozenset(row for row in rule.cell if not row[t + 1]) for rule in grid.rules}
        own = [row for rule in grid.rules for row in rule.cell if row[t + 1]]
        if own and len(others) == 1 and all(sum(map(bool, row[1:])) == 1 for row in own):
            yield t


def moving_index(grid: Grid) -> int | None:
    """Return the position of the only index that changes, if there is just one."""
    terms = [term for rule in grid.rules for term in grid.terms(rule)]
    for t in times(grid):
        if all(x.args[i] == k for x in terms for i, k in enumerate(grid.indices) if i != t):
            return t
    return None


def by_parameters(grid: Grid, options: Options) -> Answer:
    """Solve in the one index that changes, with the others as parameters.

    >>> import ocrs
    >>> text = "a(n+1, k) = 2*a(n, k); a(0, k) = k"
    >>> print(ocrs.solve(text))
    a(n, k) = k*2^n
    """
    t = moving_index(grid)
    assert t is not None

    def shortened(term: Term) -> Expr:
        return Term(term.name, term.args[t : t + 1]) if term.name in grid.unknowns else term

    stretches = [
        (rule.name, *interval(rule, t, len(grid.indices)), replace_terms(rule.body, shortened))
        for rule in grid.rules
    ]
    names = {x.name for x in grid.indices}
    return solved(stretches, grid.indices[t], options, names)


def has_rows(grid: Grid) -> bool:
    """Tell whether some row needs only itself and finitely many earlier rows."""
    terms = [term for rule in grid.rules for term in grid.terms(rule)]
    falling = [
        all((k := integer_value(term.args[i] - x)) is not None and k <= 0 for term in terms)
        for i, x in enumerate(grid.indices)
    ]
    return any(
        all(falling[:t] + falling[t + 1 :]) for t in range(len(falling)) if t not in grid.carried
    )


def along(grid: Grid, wanted: list[tuple[str, Point]], t: int, options: Options) -> Answer:
    """Solve the lines on which all indices but one have the values of a wanted point.

    The formulas are named by `line_name`. The lines that these need are solved with them.
    """
    size, n = len(grid.indices), grid.indices[t]
    lines = {line_name(name, point, t): (name, point) for name, point in wanted}

    def shortened(term: Term) -> Expr:
        if term.name not in grid.unknowns:
            return term
        point = [0 if i == t else integer_value(x) for i, x in enumerate(term.args)]
        if None in point:
            raise Unsolved(f"{term} does not lie on one line")
        line = term.name, tuple(x or 0 for x in point)
        lines.setdefault(line_name(*line, t), line)
        return Term(line_name(*line, t), term.args[t : t + 1])

    stretches: list[Stretch] = []
    done = 0
    while done < len(lines):
        within(len(lines), _MOST_LINES, "the number of rows that one row needs")
        key, (name, point) = list(lines.items())[done]
        arguments = [unit(0, 1) if i == t else (point[i], 0) for i in range(size)]
        at = {x: as_expr(point[i]) for i, x in enumerate(grid.indices) if i != t}
        for rule in grid.of(name):
            on_line = replace(rule, cell=polyhedra.pulled(rule.cell, arguments))
            if not polyhedra.is_empty(on_line.cell):
                body = replace_terms(unroll(substitute(rule.body, at)), shortened)
                stretches.append((key, *interval(on_line, 0, 1), body))
        done += 1
    if not stretches:
        raise Unsolved("the line has no points")
    return solved(stretches, n, options)


def line_name(name: str, point: Point, t: int) -> str:
    """Return the name of the sequence that runs through `point` in the direction of index t."""
    return f"{name}[{', '.join('·' if i == t else str(x) for i, x in enumerate(point))}]"


def strip_of(grid: Grid) -> tuple[int, dict[str, range]] | None:
    """Return the position of an index that has few values, and those of each sequence."""
    if len(grid.indices) != 2:
        return None
    for i in (1, 0):
        places = {}
        for name in grid.unknowns:
            ends = [polyhedra.greatest(rule.cell, unit(i, 2)) for rule in grid.of(name)]
            if None not in ends:
                places[name] = range(grid.starts(name)[i], max(x or 0 for x in ends) + 1)
        is_narrow = all(ks.stop - ks.start <= _WIDEST_STRIP for ks in places.values())
        if len(places) == len(grid.unknowns) and is_narrow:
            return i, places
    return None


def by_strip(grid: Grid, options: Options) -> Answer:
    """A second index with few values numbers the sequences of a system.

    >>> import ocrs
    >>> text = "a(n+1, 0) = a(n, 1); a(n+1, 1) = 2*a(n, 1); a(0, 0) = 0; a(0, 1) = 1"
    >>> print(ocrs.solve(text))
    a(n, k) = if(k == 0, if(n == 0, 0, 2^(n - 1)), 2^n) for k <= 1 and k >= 0 and n >= 0
    """
    strip = strip_of(grid)
    assert strip is not None
    i, places = strip
    answer = along(grid, [(x, (k, k)) for x, ks in places.items() for k in ks], 1 - i, options)
    found = answer.formulas
    answer.formulas = {
        x: branches(grid.indices[i], list(ks), [found[line_name(x, (k, k), 1 - i)] for k in ks])
        for x, ks in places.items()
    }
    return answer


def with_explicit_edges(grid: Grid, options: Options) -> Grid:
    """Solve each edge that has a recurrence of its own, such as a(n, 0) = n*a(n - 1, 0)."""
    rules = []
    for rule in grid.rules:
        values = polyhedra.pinned(rule.cell, grid.indices) if grid.terms(rule) else {}
        free = [t for t, x in enumerate(grid.indices) if x not in values]
        places = [integer_value(values.get(x, as_expr(0))) for x in grid.indices]
        if values and len(free) == 1 and None not in places:
            point = tuple(x or 0 for x in places)
            answer = along(grid, [(rule.name, point)], free[0], options)
            formula = answer.formulas[line_name(rule.name, point, free[0])]
            rule = Rule(
                rule.name, rule.cell, Region.of(grid.indices, [rule.cell]).simplified(formula), TRUE
            )
        rules.append(rule)
    return replace(grid, rules=rules)
