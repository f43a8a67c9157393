"""Iteration in ball arithmetic, for recurrences whose exact values are too long to write.

The digits of the logistic map's fractions double with each step, while its balls lose only a bit
or two. The precision is doubled until every value has the digits that were asked for.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from flint import acb

from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Term,
    as_expr,
    integer_value,
    numeric,
    substitute,
    terms_in,
    unroll,
)
from ocrs.expr.decimals import GUARD_BITS, in_decimals, of_ball
from ocrs.limits import with_checkpoints
from ocrs.problem.iteration import iterate
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of

# Beyond this loss, the cause is rather an exact zero or the edge of a floor, which no ball settles.
_MOST_BITS_LOST_IN_A_STEP = 32


@dataclass(frozen=True, slots=True)
class _Step:
    """coefficient*term + rest = 0, where both parts hold only earlier terms."""

    term: Term
    coefficient: Expr
    rest: Expr


def decimal_terms(
    problem: Problem, count: int, digits: int, skipped: int = 0
) -> dict[str, dict[int, Expr]]:
    """Return the first `count` values of each unknown as decimals, but for the `skipped` first.

    What is no explicit recurrence between numbers is iterated exactly, and then rounded.
    """
    wanted = {
        name: {k: Term(name, (as_expr(k),)) for k in range(start + skipped, start + count)}
        for name, start in problem.starts.items()
    }
    terms = [term for row in wanted.values() for term in row.values()]
    balls = None
    with suppress(Unsolved, Undefined):
        steps = _explicit_steps(problem, count)
        bits = numeric.bits_for(digits) + GUARD_BITS
        balls = None if steps is None else _enclosures(steps, terms, bits)
    if balls is None:
        exact = iterate(problem, count)
        return {x: {k: in_decimals(exact[x][k], digits) for k in row} for x, row in wanted.items()}
    return {
        name: {k: of_ball(balls[term], digits) for k, term in with_checkpoints(row.items())}
        for name, row in wanted.items()
    }


def _explicit_steps(problem: Problem, count: int) -> list[_Step] | None:
    """Return the steps in order, or None unless each instance determines exactly one new term."""
    if not _is_run_forwards(problem):
        return None
    steps = [
        _Step(Term(name, (as_expr(k),)), as_expr(-1), value)
        for name, row in problem.given.items()
        for k, value in row.items()
    ]
    known = {step.term for step in steps}
    for pending in _instances(problem, max(problem.starts.values()) + count - 1):
        while pending:
            residual = min(pending, key=lambda x: len(set(terms_in(x)) - known))
            pending.remove(residual)
            if (step := _step(residual, known, problem)) is None:
                return None
            steps.append(step)
            known.add(step.term)
    return steps


def _is_run_forwards(problem: Problem) -> bool:
    """Tell whether there are only first values, no parameters, and no terms inside indices."""
    return not (
        problem.conditions
        or problem.parameters()
        or any(max(row) > problem.run_ends[name] for name, row in problem.given.items() if row)
        or any(terms_in(term.args[0]) for e in problem.equations for term in e.terms)
    )


def _instances(problem: Problem, last: int) -> Iterator[list[Expr]]:
    """Yield for each place up to `last` the residuals whose latest term lies there."""
    n, equations = problem.index, problem.equations
    tops = [max(shift_of(term.args[0], n) or 0 for term in e.terms) for e in equations]
    firsts = [problem.search_from(e) + top for e, top in zip(equations, tops, strict=True)]
    for place in with_checkpoints(range(min(firsts), last + 1)):
        residuals = []
        for e, top, first in zip(equations, tops, firsts, strict=True):
            at = {n: as_expr(place - top)}
            if place >= first and problem.places(e, place - top) is not None:
                if substitute(e.condition, at) != TRUE:
                    raise Unsolved(f"iteration cannot decide the range {e.condition}")
                residuals.append(unroll(substitute(e.residual, at)))
        yield residuals


def _step(residual: Expr, known: set[Term], problem: Problem) -> _Step | None:
    new = [term for term in terms_in(residual) if term not in known]
    if len(new) != 1 or new[0].name not in problem.starts or integer_value(new[0].args[0]) is None:
        return None
    try:
        coefficients, rest = linear_parts(residual, new[0].__eq__)
    except NotLinear:
        return None
    return _Step(new[0], coefficients[new[0]], rest) if coefficients else None


def _enclosures(steps: list[_Step], wanted: list[Term], bits: int) -> dict[Term, acb] | None:
    """Return balls in which the `wanted` terms have `bits` correct bits, or None."""
    if not {step.term for step in steps}.issuperset(wanted):
        return None
    working = bits + 64
    while working < 4 * bits + 1000 + _MOST_BITS_LOST_IN_A_STEP * len(steps):
        values: dict[Term, acb] = {}
        with numeric.precision(working):
            for step in with_checkpoints(steps):
                rest, coefficient = (numeric.ball(x, values) for x in (step.rest, step.coefficient))
                values[step.term] = value = -rest / coefficient
                if not value.is_finite():
                    break
            else:
                if all(values[term].rel_accuracy_bits() >= bits for term in wanted):
                    return values
        working *= 2
    return None
