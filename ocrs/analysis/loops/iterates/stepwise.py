"""Recurrences of the first order that branch on their terms, round them or reduce them.

They are the updates of a loop. Parameters and first values are real here, not integers.
"""

from ocrs.errors import Undefined, Unsolved
from ocrs.expr import ZERO, Expr, I, Symbol, Term, substitute, terms_in, terms_of, walk
from ocrs.logic.context import Context
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver

_PIECEWISE = frozenset({"if", "mod", "floor", "ceil", "min", "max", "abs"})


def applies(problem: Problem) -> bool:
    """Tell whether a test, a rounding or a remainder is applied to an unknown."""
    if views_of(problem).operations.isdisjoint(_PIECEWISE) or problem.conditions:
        return False
    return any(
        problem.moving_terms(node.args[0] if node.op == "if" else node)
        for equation in problem.equations
        for node in walk(equation.residual)
        if node.op in _PIECEWISE
    )


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve in phases, under one modulus, or as repeated division.

    >>> import ocrs
    >>> ocrs.solve("x' = mod(x + 18, 256); x(0) = 0")
    x(n) = mod(18*n, 256)
    """
    # Every problem that is not linear asks `applies`, so the algorithms are loaded only here.
    from ocrs.analysis.loops.iterates.closed_forms import ClosedForms

    n, start = problem.index, min(problem.starts.values())
    variables: dict[str, Expr] = {name: Symbol(f"{name}()") for name in problem.unknowns}
    updates = _updates(problem, variables, start)
    if any(node is I for x in problem.expressions() for node in walk(x)):
        raise Unsolved("the terms are not real")
    free: dict[Expr, Expr] = {}
    first: dict[Expr, Expr] = {}
    for name, x in variables.items():
        term = Term(name, (ZERO + start,))
        free[symbol := Symbol(str(term))] = term
        first[x] = problem.given.get(name, {}).get(start, symbol)
    try:
        found = ClosedForms(n).solve(updates, first, Context({n.name: 0}, has_real_names=True))
    except Undefined as error:  # perhaps only in a case that never arises
        raise Unsolved(str(error)) from None
    back = free | {n: n - start}
    return Answer("phases", {name: substitute(found[x], back) for name, x in variables.items()})


def _updates(problem: Problem, variables: dict[str, Expr], start: int) -> dict[Expr, Expr]:
    """Return each unknown's next value, with the index counted from the common start."""
    n, steps = problem.index, views_of(problem).steps or []
    is_plain = len(steps) == len(problem.equations) and all(
        step.low == start + 1
        and problem.starts[step.name] == start
        and problem.given.get(step.name, {}).keys() <= {start}
        for step in steps
    )
    if not is_plain or any(terms_in(x) for row in problem.given.values() for x in row.values()):
        raise Unsolved("the equations are not simultaneous updates")
    current = {Term(name, (n - 1,)): x for name, x in variables.items()}
    updates = {}
    for step in steps:
        top = Term(step.name, (n,))
        lead = terms_of(step.residual)[1].get(top)
        value = top if lead is None else substitute(top - step.residual / lead, current)
        if terms_in(value):
            raise Unsolved("the equations are not simultaneous updates")
        updates[variables[step.name]] = substitute(value, {n: n + start + 1})
    return updates
