"""Expressions as functions of an integer index: their degree, period and changes of branch."""

from math import lcm
from typing import Any

from flint import fmpq_poly

from ocrs.algebra.field import from_flint
from ocrs.expr import (
    FALSE,
    MINUS_ONE,
    ONE,
    PI,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    mul,
    numeric,
    separate,
    substitute,
    summands,
    walk,
)
from ocrs.limits import MAX_DEGREE, MAX_PERIOD, within

Interval = tuple[int | None, int | None]

_LONGEST_CHAIN = 12


def shift_of(argument: Expr, index: Symbol) -> int | None:
    """Return k if `argument` is index + k."""
    if type(argument) is Add:
        is_shift = len(argument.terms) == 1 and argument.terms.get(index) == 1
        return int(argument.constant) if is_shift and argument.constant.denominator == 1 else None
    return 0 if argument == index else None


def coefficients_in(expr: Expr, index: Symbol) -> list[Expr] | None:
    """Return the coefficients of a polynomial in the index, the constant first; else None."""
    if expr == index:
        return [ZERO, ONE]
    found: dict[int, list[Expr]] = {0: []}
    for part in summands(expand(expr) if index.name in expr.names else expr):
        constant, varying = separate(part, index.name)
        factors = factors_of(varying)[1]
        degree = factors.get(index, 0)
        if not isinstance(degree, int) or degree < 0 or len(factors) > bool(degree):
            return None
        within(degree, MAX_DEGREE, "the degree of a polynomial")
        found.setdefault(degree, []).append(constant)
    return [add(found.get(degree, ())) for degree in range(max(found) + 1)]


def linear_in(expr: Expr, index: Symbol) -> tuple[Expr, Expr] | None:
    """Return (slope, offset) if `expr` is slope*index + offset."""
    coefficients = coefficients_in(expr, index)
    if coefficients is None or len(coefficients) > 2:
        return None
    return [*coefficients, ZERO][1], coefficients[0]


def sign_changes(expr: Expr, index: Symbol) -> set[int] | None:
    """Return integers such that the sign of `expr` is constant from one to the next, if able."""
    coefficients = coefficients_in(expr, index)
    if coefficients is None:
        return None
    if len(coefficients) == 2:
        floor = integer_value(call("floor", -coefficients[0] / coefficients[1]))
        if floor is None or not numeric.sign(coefficients[1]):
            return None
        return {floor, floor + 1}
    if not all(type(c) is Number for c in coefficients):
        return None
    poly = fmpq_poly([numeric.to_flint(factors_of(c)[0]) for c in coefficients]).numer()
    with numeric.precision(64 + poly.height_bits()):
        roots: list[Any] = poly.complex_roots()
        middles = [root.real.mid().fmpq() for root, _ in roots if root.imag == 0]
    return {int(from_flint(middle) // 1) + k for middle in middles for k in (-1, 0, 1, 2)}


def truth_changes(condition: Expr, index: Symbol) -> set[int] | None:
    """Return integers such that `condition` is constant from one to the next, if able."""
    if condition.op in RELATIONS:
        return sign_changes(condition.args[0] - condition.args[1], index)
    changes: set[int] = set()
    for part in condition.args:
        more = truth_changes(part, index)
        if more is None:
            return None
        changes |= more
    return changes


def intervals_of(condition: Expr, index: Symbol) -> list[Interval] | None:
    """Return the integer ranges where `condition` holds; an end of None is open. None if unable."""
    changes = truth_changes(condition, index)
    if changes is None:
        return None
    points = sorted(changes or {0})
    intervals: list[Interval] = []
    for low, after in zip([None, *points], [*points, None], strict=True):
        truth = substitute(condition, {index: as_expr(points[0] - 1 if low is None else low)})
        if truth not in (TRUE, FALSE):
            return None
        if truth == TRUE:
            if low is not None and intervals and intervals[-1][1] == low - 1:
                low = intervals.pop()[0]
            intervals.append((low, None if after is None else after - 1))
    return intervals


def branches(index: Expr, starts: list[int], formulas: list[Expr]) -> Expr:
    """Choose `formulas[k]` from `starts[k]` on. Long chains are halved, to stay shallow."""
    if len(starts) == 1:
        return formulas[0]
    k = 1 if len(starts) <= _LONGEST_CHAIN else len(starts) // 2
    is_single = starts[k] == starts[0] + 1
    condition = call("==", index, as_expr(starts[0])) if is_single else index < starts[k]
    earlier, later = (branches(index, starts[s], formulas[s]) for s in (slice(k), slice(k, None)))
    return call("if", condition, earlier, later)


def as_branch(expr: Expr) -> tuple[Expr, Expr, Expr] | None:
    """Return (condition, then, otherwise) for `if`, `abs`, `min` and `max`."""
    if expr.op == "if":
        return expr.args[0], expr.args[1], expr.args[2]
    if expr.op == "abs":
        return expr.args[0] >= 0, expr.args[0], -expr.args[0]
    if expr.op in ("min", "max"):
        first, rest = expr.args[0], call(expr.op, *expr.args[1:])
        return first >= rest if expr.op == "max" else first <= rest, first, rest
    return None


def _cycles(node: Expr, index: Symbol) -> list[Expr] | None:
    """Return the argument of a rounding or periodic node, in periods, as a polynomial.

    Its coefficients have to be rational, but for the constant one.
    """
    if index.name not in node.names:
        return None
    if node.op in ("floor", "ceil"):
        argument = node.args[0]
    elif node.op == "mod":
        argument = node.args[0] / node.args[1]
    elif node.op in ("sin", "cos", "tan"):
        argument = node.args[0] / (2 * PI)
    elif node.op == "^" and node.args[0] in (MINUS_ONE, I):
        argument = node.args[1] / (4 if node.args[0] is I else 2)
    else:
        return None
    coefficients = coefficients_in(argument, index)
    if coefficients is None or any(type(c) is not Number for c in coefficients[1:]):
        return None
    return coefficients


def period_of(expr: Expr, index: Symbol) -> int | None:
    """Return a period in whose residue classes the innermost such nodes vanish; None if none do."""
    nodes = [part for node in walk(expr) for part in (node.args if node.op == "*" else (node,))]
    found = [cycles for node in nodes if (cycles := _cycles(node, index))]
    if not found:
        return None
    period = lcm(*[int(factors_of(c)[0].denominator) for cycles in found for c in cycles[1:]])
    within(period, MAX_PERIOD, "the period of the forcing")
    return period


def in_residue_class(expr: Expr, index: Symbol, period: int, residue: int) -> Expr:
    """Substitute period*index + residue, and drop the whole periods that this shows."""

    def reduced(node: Expr) -> Expr:
        if index.name not in node.names:
            return node
        if node.op == "*":
            return mul([reduced(factor) for factor in node.args])
        rebuilt = map_children(node, reduced)
        if rebuilt.op == "*" and rebuilt != node:
            return reduced(rebuilt)
        cycles = _cycles(rebuilt, index)
        if cycles is None or None in map(integer_value, cycles[1:]):
            return rebuilt
        first = substitute(rebuilt, {index: ZERO})
        if rebuilt.op in ("floor", "ceil"):
            return first + add(c * index**k for k, c in enumerate(cycles) if k)
        return first

    return reduced(substitute(expr, {index: period * index + residue}))
