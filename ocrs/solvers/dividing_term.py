"""One term of a recurrence on floor(n/b), from the top down.

Dividing an index by a few fixed numbers again and again reaches only polylogarithmically many
others, so a term costs about as much as its index has digits.
"""

from gmpy2 import mpq

from ocrs.algebra.normal import evaluate
from ocrs.errors import Undefined, no_value_at
from ocrs.expr import Expr, Term, as_expr, integer_value, substitute, terms_in, terms_of
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import integer_affine_in
from ocrs.solvers.reductions.rounded_indices import slope_of

_ITERATED = 32


class _NotDividing(Exception):
    """The equations do not give a term outright from earlier ones."""


def dividing_term(problem: Problem, name: str, index: int) -> Expr | None:
    """Return name(index), or None unless each equation gives a term from some at a fraction of it.

    >>> import ocrs
    >>> ocrs.term("s(2*n) = s(n); s(2*n+1) = s(n) + s(n+1); s(0) = 0; s(1) = 1", 10**30)
    2641828456999
    """
    try:
        rules = [
            _rule(problem, equation) for equation in problem.equations if equation.high is None
        ]
        ends = [k for e in problem.equations for k in (e.low, e.high) if k is not None]
        places = [k for row in problem.given.values() for k in row]
        stop = _ITERATED + max(0, *ends, *places, *problem.starts.values())
        if problem.conditions or index < stop or not rules:
            return None
        table = iterate(problem, stop - min(problem.starts.values()))
        values = {
            Term(x, (as_expr(k),)): value for x, row in table.items() for k, value in row.items()
        }
        return _descend(problem, rules, values, Term(name, (as_expr(index),)))
    except _NotDividing:
        return None


def _rule(problem: Problem, equation: Equation) -> tuple[Equation, Term]:
    """Return an equation with the term that it gives."""
    slopes: dict[Term, mpq] = {}
    for term in equation.terms:
        slope = slope_of(term.args[0], problem.index) if term.names else mpq(0)
        if slope is None or not equation.is_plain:
            raise _NotDividing
        slopes[term] = slope
    top = max(slopes, key=lambda term: (slopes[term], term.name == equation.owner))
    beside = [term for term in slopes if term != top and slopes[term] == slopes[top]]
    is_affine = integer_affine_in(top.args[0], problem.index) is not None
    if (
        not is_affine
        or not slopes[top]
        or any(t.name == top.name or t.args != top.args for t in beside)
    ):
        raise _NotDividing
    return equation, top


def _right_side(problem: Problem, rules: list[tuple[Equation, Term]], term: Term) -> Expr:
    """Return what the one equation for a term says it is."""
    n, place, found = problem.index, integer_value(term.args[0]), []
    for equation, top in rules:
        stride, offset = integer_affine_in(top.args[0], n) or (1, 0)
        if top.name == term.name and place is not None and (place - offset) % stride == 0:
            k = (place - offset) // stride
            if problem.places(equation, k) is not None:
                try:
                    residual = substitute(equation.residual, {n: as_expr(k)})
                except Undefined as error:
                    raise no_value_at(n, k, error) from None
                is_decided = substitute(equation.condition, {n: as_expr(k)}).op == "true"
                lead = terms_of(residual)[1].get(term) if is_decided else None
                found.append(term - residual / lead if lead else term)
    if len(found) != 1 or term in terms_in(found[0]):
        raise _NotDividing
    return found[0]


def _descend(
    problem: Problem, rules: list[tuple[Equation, Term]], values: dict[Term, Expr], goal: Term
) -> Expr:
    stack = {goal: _right_side(problem, rules, goal)}
    while stack:
        checkpoint()
        within(len(values) + len(stack), 10 * MAX_STEPS, "the number of terms to compute")
        term, right = next(reversed(stack.items()))
        used = [t for t in terms_in(right) if t.name in problem.starts]
        missing = next((t for t in used if t not in values), None)
        if missing is None:
            values[term] = evaluate(substitute(stack.pop(term), {t: values[t] for t in used}))
        elif missing in stack:
            raise _NotDividing
        else:
            stack[missing] = _right_side(problem, rules, missing)
    return values[goal]
