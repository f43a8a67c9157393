"""Iteration of explicit recurrences between numbers, with each equation compiled once.

The digits of the logistic map's fractions double with each step, while its balls lose only a bit
or two. So for decimals the same steps run on balls, at a precision that is doubled until every
value has the digits that were asked for.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from flint import acb

from ocrs.errors import Undefined, Unsolved
from ocrs.evaluation.arithmetics import BALLS, EXACT, Arithmetic, Value
from ocrs.evaluation.compiler import Closure, Place, compiled
from ocrs.expr import TRUE, Expr, Number, Term, as_expr, numeric, terms_in
from ocrs.expr.decimals import GUARD_BITS, of_ball, rounded_constant
from ocrs.limits import checkpoint, with_checkpoints
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem

Table = dict[str, dict[int, Expr]]
_Rows = dict[str, dict[Place, Value]]

# Beyond this loss, the cause is rather an exact zero or the edge of a floor, which no ball settles.
_MOST_BITS_LOST_IN_A_STEP = 32


class _Step(NamedTuple):
    """An equation solved for its term `head`: the `formula` gives it, where it `applies`."""

    head: Term
    formula: Closure
    applies: Callable[[int], bool]


def rational_terms(problem: Problem, count: int) -> Table | None:
    """Return the first `count` values of each unknown, if explicit steps give them as fractions.

    Nothing is raised for a term without a value, since general iteration explains that better.
    """
    rows = _rows(problem, count, EXACT)
    if rows is None:
        return None
    return {
        name: {k: as_expr(rows[name][k,]) for k in range(start, start + count)}
        for name, start in problem.starts.items()
    }


def decimal_terms(problem: Problem, count: int, digits: int, skipped: int = 0) -> Table | None:
    """Return the same values as decimals, but for the `skipped` first, if balls can give them."""
    bits = numeric.bits_for(digits) + GUARD_BITS
    working = bits + 64
    while working < 4 * bits + 1000 + _MOST_BITS_LOST_IN_A_STEP * count * len(problem.starts):
        with numeric.precision(working):
            if (rows := _rows(problem, count, BALLS)) is None:
                return None
        table = {
            name: {
                k: rows[name].get((k,), acb("nan")) for k in range(start + skipped, start + count)
            }
            for name, start in problem.starts.items()
        }
        balls = [x for row in table.values() for x in row.values() if type(x) is acb]
        if all(x.is_finite() and x.rel_accuracy_bits() >= bits for x in balls):
            return {
                name: {k: _rounded(x, digits) for k, x in with_checkpoints(row.items())}
                for name, row in table.items()
            }
        working *= 2
    return None


def _rounded(value: Value, digits: int) -> Expr:
    return (
        of_ball(value, digits) if type(value) is acb else rounded_constant(as_expr(value), digits)
    )


def _rows(problem: Problem, count: int, arithmetic: Arithmetic) -> _Rows | None:
    """Return the values by place, or None unless each instance determines exactly one new term.

    The rows end early at a ball that is not finite.
    """
    if not _is_run_forwards(problem):
        return None
    rows: _Rows = {name: {} for name in problem.starts}
    starts = problem.starts
    with suppress(Unsolved, Undefined, KeyError):
        for name, given in problem.given.items():
            rows[name] |= {(k,): compiled(x, (), None, arithmetic)(()) for k, x in given.items()}
        steps = [_step(problem, equation, rows, arithmetic) for equation in problem.equations]
        for place in range(min(starts.values()), max(starts.values()) + count):
            checkpoint()
            pending = [step for step in steps if step.applies(place - step.head.shift)]
            if not _advance(pending, place, rows, arithmetic):
                return rows
        wanted = [rows[x][k,] for x, start in starts.items() for k in range(start, start + count)]
        return None if any(isinstance(x, Expr) for x in wanted) else rows
    return None


def _advance(pending: list[_Step], place: int, rows: _Rows, arithmetic: Arithmetic) -> bool:
    """Compute the terms at one place, which may need each other. Tell whether they are finite."""
    postponed = 0
    while pending:
        step = pending.pop(0)
        try:
            value = step.formula((place - step.head.shift,))
        except KeyError:
            if (postponed := postponed + 1) > len(pending):
                raise
            pending.append(step)
            continue
        if isinstance(value, Expr) or (place,) in rows[step.head.name]:
            raise Unsolved("the step gives no number, or gives a term a second time")
        rows[step.head.name][place,], postponed = arithmetic.kept(value), 0
        if type(value) is acb and not value.is_finite():
            return False
    return True


def _is_run_forwards(problem: Problem) -> bool:
    """Tell whether there are only first values, no parameters, and no terms inside indices."""
    return not (
        problem.conditions
        or problem.parameters()
        or any(max(row) > problem.run_ends[name] for name, row in problem.given.items() if row)
        or any(terms_in(term.args[0]) for e in problem.equations for term in e.terms)
        or any(t.name not in problem.starts for x in problem.expressions() for t in terms_in(x))
    )


def _step(problem: Problem, equation: Equation, rows: _Rows, arithmetic: Arithmetic) -> _Step:
    n, tables = problem.index, {name: row.__getitem__ for name, row in rows.items()}
    shifts = [term for term in equation.terms if term.index is n]
    if not shifts:
        raise Unsolved("no term is a shift of the index")
    head = max(shifts, key=lambda term: (term.shift, term.name == equation.owner))
    coefficients, rest = linear_parts(equation.residual, head.__eq__)
    lead = coefficients[head]
    if type(lead) is Number:
        formula = compiled(-rest / lead, [n], tables, arithmetic)
    else:  # the quotient of the expressions could cancel a factor that vanishes
        above, below = (compiled(x, [n], tables, arithmetic) for x in (-rest, lead))

        def formula(place: Place) -> Value:
            return above(place) * arithmetic.power(below(place), -1)

    if equation.is_plain and equation.condition == TRUE and len(shifts) == len(equation.terms):
        low, high = problem.first_index(equation), equation.high
        return _Step(head, formula, lambda k: low <= k and (high is None or k <= high))
    condition, first = compiled(equation.condition, [n]), problem.search_from(equation)

    def applies(k: int) -> bool:
        if k < first or problem.places(equation, k) is None:
            return False
        if condition((k,)) is not True:
            raise Unsolved("the range is not decided")
        return True

    return _Step(head, formula, applies)
