"""Equations that do not mention the index, and whose values come round again.

If the latest values repeat exactly, so does all that follows them.
"""

from math import prod

from ocrs.algebra.assumptions import Assumptions, divided
from ocrs.algebra.normal import normal
from ocrs.errors import Undefined, Unsolved, no_value_at
from ocrs.expr import Expr, Mul, Number, Symbol, Term, as_expr, substitute, terms_in, walk
from ocrs.limits import MAX_PERIOD, checkpoint
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.restarting import values_before
from ocrs.problem.views import Step, views_of
from ocrs.sequences.indexing import branches, shift_of
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.summation.piecewise import assume_defined

_LONGEST_VALUE = 120
_HIGHEST_DEGREE = 8


def applies(problem: Problem) -> bool:
    """Tell whether each unknown has one step, in which the index stands only in the terms."""
    n, steps = problem.index, views_of(problem).steps
    return steps is not None and not any(
        _mentions_index(step.residual, problem.moving_terms(step.residual), n.name)
        for step in steps
    )


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Iterate until the state repeats after p steps, and return y(n) by cases on mod(n, p).

    >>> import ocrs
    >>> text = "y(n+1) = y(n)^2 - 1; y(0) = 0"
    >>> print(ocrs.solve(text))
    y(n) = if(mod(n, 2) == 0, 0, -1)
    """
    answer = periodic_answer(problem)
    if answer is None:
        raise Unsolved("the values do not come round again")
    return answer


def periodic_answer(problem: Problem) -> Answer | None:
    """Return the answer if the state repeats within the limit on periods, and else None."""
    with Assumptions() as needed:
        answer = _by_repetition(problem) if applies(problem) else None
    if answer is not None:
        needed.pass_on()
    return answer


def _by_repetition(problem: Problem) -> Answer | None:
    n = problem.index
    values, steps = values_before(problem, views_of(problem).steps or [])
    moving = [term for step in steps for term in problem.moving_terms(step.residual)]
    lags = {term: -(shift_of(term.args[0], n) or 0) for term in moving}
    updates = _explicit_updates(steps, lags, n)
    if updates is None:
        return None
    order, low = max(lags.values()), steps[0].low
    seen: dict[tuple[Expr, ...], int] = {}
    for place in range(low, low + MAX_PERIOD):
        checkpoint()
        state = tuple(
            row.get(k, as_expr(0)) for row in values.values() for k in range(place - order, place)
        )
        if state in seen:
            return _periodic(problem, values, seen[state] - order, place - seen[state])
        seen[state] = place
        at = {t: values[t.name][place - lag] for t, lag in lags.items() if lag}
        for name, (lead, rest) in updates.items():
            try:
                divisor = normal(substitute(lead, at))
                if divisor == 0:
                    return None
                value = divided(substitute(-rest, at), divisor)
                assume_defined([(0, value)], n)
                values[name][place] = value = normal(value)
            except Undefined as error:
                raise no_value_at(n, place, error) from None
            if _is_large(value):
                return None
    return None


def _explicit_updates(
    steps: list[Step], lags: dict[Term, int], n: Symbol
) -> dict[str, tuple[Expr, Expr]] | None:
    """Write each step as lead*y(n) + rest = 0, where both hold earlier terms only, if able."""
    updates = {}
    for step in steps:
        top = Term(step.name, (n,))
        try:
            found, rest = linear_parts(step.residual, top.__eq__)
        except NotLinear:
            return None
        if top not in found or any(lags.get(t) == 0 for t in terms_in(rest + found[top])):
            return None
        updates[step.name] = found[top], rest
    return updates


def _mentions_index(expr: Expr, terms: list[Term], name: str) -> bool:
    if expr in terms or name not in expr.names:
        return False
    return expr.op == "symbol" or any(_mentions_index(x, terms, name) for x in expr.children())


def _is_large(value: Expr) -> bool:
    exponents = [e for x in walk(value) if type(x) is Mul for e in x.factors.values()]
    degree = max((abs(e) for e in exponents if isinstance(e, int)), default=0)
    roots = prod(int(e.value.denominator) for e in exponents if type(e) is Number)
    return len(str(value)) > _LONGEST_VALUE or max(degree, roots) > _HIGHEST_DEGREE


def _periodic(
    problem: Problem,
    values: dict[str, dict[int, Expr]],
    first: int,
    period: int,
) -> Answer:
    n, answer = problem.index, Answer("periodic orbit")
    for name, row in values.items():
        start = max(first, problem.starts[name])
        cycle = [row[start + (j - start) % period] for j in range(period)]
        starts = [j for j, x in enumerate(cycle) if not j or x != cycle[j - 1]]
        formula = branches(n % period, starts, [cycle[j] for j in starts])
        while start - 1 in row and row[start - 1] == cycle[(start - 1) % period]:
            start -= 1
        early = [k for k in row if k < start]
        answer.formulas[name] = branches(n, [*early, start], [*[row[k] for k in early], formula])
    return answer
