"""Conditions on one integer, between polynomials or rational functions, as intervals.

A quotient A/B has the sign of A*B wherever it has a value, and the sign of that polynomial changes
only at its real roots.
"""

from typing import Any

from flint import fmpq_poly

from ocrs.expr import (
    FALSE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    numeric,
    substitute,
    walk,
)
from ocrs.expr.monomials import coefficients_in, fraction_of
from ocrs.limits import afford

Interval = tuple[int | None, int | None]


def near_real_roots(poly: fmpq_poly) -> set[int]:
    """Return integers among which are the floor and the ceiling of every real root."""
    if poly.degree() < 1:
        return set()
    if poly.degree() == 1:
        below = int((-poly[0] / poly[1]).floor())
        return {below, below + 1}
    whole = poly.numer()
    afford(2e-8 * whole.degree() ** 3 * (1 + whole.height_bits() / 64))
    with numeric.precision(64 + whole.height_bits()):
        roots: list[Any] = whole.complex_roots()
        middles = [root.real.mid().fmpq() for root, _ in roots if root.imag == 0]
    return {int(middle.floor()) + k for middle in middles for k in (-1, 0, 1, 2)}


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
    return near_real_roots(fmpq_poly([numeric.to_flint(factors_of(c)[0]) for c in coefficients]))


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


def solution_set(condition: Expr, n: Symbol) -> list[Interval] | None:
    """Like `intervals_of`, also for fractions. A comparison is false where a side has no value.

    >>> from ocrs import parse
    >>> solution_set(parse("6/n >= 2"), Symbol("n"))
    [(1, 3)]
    """
    return intervals_of(_without_fractions(condition, n), n)


def _without_fractions(condition: Expr, n: Symbol) -> Expr:
    if condition.op not in RELATIONS:
        return map_children(condition, lambda part: _without_fractions(part, n))
    above, below = fraction_of(expand(condition.args[0] - condition.args[1]))
    while type(below) is not Number:
        above, below = fraction_of(expand(above * below))
    divisors = [
        base
        for node in walk(condition)
        for base, e in factors_of(node)[1].items()
        if isinstance(e, int) and e < 0 and n.name in base.names
    ]
    defined = [_without_fractions(call("!=", x, ZERO), n) for x in divisors]
    return call("and", call(condition.op, above, ZERO), *defined)
