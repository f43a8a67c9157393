"""A problem from some index on: its first values by iteration, and new equations after them."""

from dataclasses import replace

from ocrs.errors import Unsolved
from ocrs.expr import (
    Expr,
    Symbol,
    Term,
    as_expr,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
)
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import Step
from ocrs.sequences.indexing import shift_of

Values = dict[str, dict[int, Expr]]


def first_values(problem: Problem, stops: dict[str, int]) -> Values:
    """Return the values of each unknown before its stop, with all that later values say of them."""
    if any(term.names for condition in problem.conditions for term in terms_in(condition)):
        raise Unsolved("a value at a place that is not a number cannot be fitted here")
    count = max(stop - problem.starts[name] for name, stop in stops.items())
    table = iterate(problem, max(count, 0), list(stops))
    return {name: {k: x for k, x in table[name].items() if k < stops[name]} for name in stops}


def values_before(problem: Problem, steps: list[Step]) -> tuple[Values, list[Step]]:
    """Return the values before all steps apply, by name and place, and the steps from there on.

    Every other statement has then been used: bounded ranges, conditions and later given values. A
    value that nothing determines is its own term, and the returned steps share one `low`.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> from ocrs.problem.meaning import problem_of
    >>> from ocrs.problem.views import views_of
    >>> problem = problem_of(parse_document("y(n+2) = y(n+1)*y(n); y(0) = 3"))
    >>> values, (step,) = values_before(problem, views_of(problem).steps)
    >>> values, step.low
    ({'y': {0: 3, 1: y(1)}}, 2)
    """
    low = max(step.low for step in steps)
    for equation in problem.equations:
        if equation.high is not None:
            shifts = [shift_of(t.args[0], problem.index) or 0 for t in equation.terms]
            low = max(low, equation.high + max(shifts) + 1)
    is_plain = not problem.conditions and len(problem.equations) == len(steps)
    if is_plain and all(max(problem.given.get(s.name) or [low - 1]) < s.low == low for s in steps):
        values = {
            name: {
                k: problem.given.get(name, {}).get(k, Term(name, (as_expr(k),)))
                for k in range(problem.starts[name], low)
            }
            for name in problem.unknowns
        }
    else:
        values = first_values(problem, dict.fromkeys(problem.unknowns, low))
    return values, [Step(s.name, with_fixed_terms(s.residual, values), low) for s in steps]


def with_fixed_terms(expr: Expr, values: Values) -> Expr:
    """Replace each term at a fixed place, such as y(3), by its value if it has one."""

    def known(term: Term) -> Expr:
        place = integer_value(term.args[0])
        return term if place is None else values.get(term.name, {}).get(place, term)

    return replace_terms(expr, known)


def restarted(
    problem: Problem, equations: list[Equation], values: Values, is_pinned: bool
) -> tuple[Problem, dict[Expr, Expr]]:
    """Return the problem with these ranged equations, and these values instead of its own.

    If it `is_pinned`, symbols stand for the free terms. What they stand for is returned too.
    """
    free = {
        t for row in values.values() for x in row.values() for t in terms_in(x) if t.name in values
    }
    pins: dict[Expr, Expr] = {term: Symbol(f"#{term}") for term in free if is_pinned}
    given: Values = {name: {} for name in values}
    conditions = []
    for name, row in values.items():
        for place, value in row.items():
            term = Term(name, (as_expr(place),))
            if is_pinned or free.isdisjoint(terms_in(value)):
                given[name][place] = substitute(value, pins)
            elif value != term:
                conditions.append(term - value)
    equations = [
        replace(
            e, residual=substitute(e.residual, pins), terms=[t for t in e.terms if t not in pins]
        )
        for e in equations
    ]
    changed = replace(problem, equations=equations, given=given, conditions=conditions)
    return changed, {symbol: term for term, symbol in pins.items()}


def fresh_problem(problem: Problem, residuals: dict[str, Expr], low: int, given: Values) -> Problem:
    """Return a problem in new unknowns, with the index of `problem`.

    Each unknown has the equation residuals[name] = 0 for n >= low, and the values given[name],
    which must not be empty. A # in its name keeps it apart from the user's names.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> from ocrs.problem.meaning import problem_of
    >>> problem = problem_of(parse_document("y(n+1) = y(n)^2"))
    >>> now, before = (Term("#u", (problem.index - k,)) for k in (0, 1))
    >>> fresh_problem(problem, {"#u": now - 2 * before}, 1, {"#u": {0: as_expr(1)}}).text()
    '#u(n) = 2*#u(n - 1) for n >= 1; #u(0) = 1'
    """
    equations = [
        Equation(x, [t for t in terms_in(x) if t.name in residuals], name, True, True, low)
        for name, x in residuals.items()
    ]
    starts = {name: min(given[name]) for name in residuals}
    run_ends = {name: max(given[name]) for name in residuals}
    return Problem(problem.index, [*residuals], equations, given, [], starts, run_ends, [])
