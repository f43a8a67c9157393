"""Iteration on rational numbers, for long tables of explicit equations.

Past its initial values, such a problem gives each new term by a fixed formula in the index and the
earlier terms. That formula is compiled once, so a step costs little more than its arithmetic.
"""

from collections.abc import Callable
from functools import reduce
from operator import add, mul

from gmpy2 import mpq

from ocrs.errors import Undefined
from ocrs.expr import (
    TRUE,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    power,
    substitute,
    terms_in,
    unroll,
)
from ocrs.expr.magnitudes import check_gcd
from ocrs.expr.radicals import rational_power
from ocrs.limits import MAX_BITS, checkpoint, within
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of

Table = dict[str, dict[int, Expr]]
_Formula = Callable[[int], mpq]

_LONG_DENOMINATOR = 10_000


class _NotRational(Exception):
    """A value is not a rational number, or a step does not determine its term."""


def extend(problem: Problem, table: Table, last: int) -> bool:
    """Continue each row of `table` up to the index `last`, and tell whether that succeeded.

    The rows have to end at one index, past all given values and past the start of every equation.
    Nothing is raised for a term without a value, since general iteration explains that better.
    """
    try:
        steps = _steps(problem, table)
        for place in range(max(table[problem.unknowns[0]]) + 1, last + 1):
            checkpoint()
            for row, shift, step in steps:
                row[place] = Number(_sized(step(place - shift)))
    except (_NotRational, NotLinear, Undefined, KeyError):
        return False
    return True


def _steps(problem: Problem, table: Table) -> list[tuple[dict[int, Expr], int, _Formula]]:
    """Order the equations so that each has one new term. Return its row, shift and formula."""
    n, pending = problem.index, []
    for equation in (e for e in problem.equations if e.high is None):
        shifts = [shift_of(term.args[0], n) for term in equation.terms]
        if not equation.is_plain or equation.condition != TRUE or None in shifts:
            raise _NotRational
        top = max(shift or 0 for shift in shifts)
        latest = {t for t, shift in zip(equation.terms, shifts, strict=True) if shift == top}
        pending.append((equation.residual, top, latest))
    steps, unsolved = [], set(problem.unknowns)
    while pending:
        checkpoint()
        for k, (residual, top, latest) in enumerate(pending):
            if len(new := [term for term in latest if term.name in unsolved]) == 1:
                coefficients, rest = linear_parts(residual, new[0].__eq__)
                steps.append(
                    (table[new[0].name], top, _quotient(coefficients[new[0]], rest, n, table))
                )
                unsolved.remove(new[0].name)
                del pending[k]
                break
        else:
            raise _NotRational
    if unsolved:
        raise _NotRational
    return steps


def _quotient(lead: Expr, rest: Expr, n: Symbol, table: Table) -> _Formula:
    """Compile the solution y of lead*y + rest = 0, without cancelling a factor that may vanish."""
    if type(lead) is Number:
        return _compiled(-rest / lead, n, table)
    above, below = _compiled(-rest, n, table), _compiled(lead, n, table)
    return lambda k: above(k) * rational_power(below(k), -1)


def _compiled(expr: Expr, n: Symbol, table: Table) -> _Formula:
    if type(expr) is Number:
        return lambda k: expr.value
    if expr == n:
        return lambda k: mpq(k)
    if type(expr) is Term:
        row, shift = table[expr.name], shift_of(expr.args[0], n) or 0
        return lambda k: _rational(row[k + shift])
    if type(expr) is Mul and expr.op == "^":
        base, exponent = (_compiled(x, n, table) for x in expr.args)
        return lambda k: _rational(power(Number(base(k)), Number(exponent(k))))
    if type(expr) is Add or type(expr) is Mul:
        parts = [_compiled(x, n, table) for x in expr.args]
        operation = add if type(expr) is Add else mul
        return lambda k: reduce(operation, [part(k) for part in parts])
    if type(expr) is Call and terms_in(expr):
        parts = [_compiled(x, n, table) for x in expr.args]
        return lambda k: _rational(call(expr.name, *[Number(part(k)) for part in parts]))
    return lambda k: _rational(unroll(substitute(expr, {n: as_expr(k)})))


def _rational(value: Expr) -> mpq:
    if type(value) is not Number:
        raise _NotRational
    return value.value


def _sized(value: mpq) -> mpq:
    above, below = value.numerator.bit_length(), value.denominator.bit_length()
    within(max(above, below), MAX_BITS, "the size of a number, in bits,")
    if below > _LONG_DENOMINATOR:  # the next step may multiply two of these, and then cancel
        check_gcd(2 * above, 2 * below)
    return value
