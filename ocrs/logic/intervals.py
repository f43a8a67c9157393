"""The range of an expression, from the ranges of its operands."""

from collections.abc import Callable
from functools import reduce

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.expr import (
    Add,
    Expr,
    Mul,
    Symbol,
    add,
    as_expr,
    factors_of,
    numeric,
    scale,
    separate,
    summands,
)
from ocrs.logic import ranges
from ocrs.logic.one_integer import near_real_roots
from ocrs.logic.ranges import NONNEGATIVE, POSITIVE, REALS, Range

# It gives an interval that holds every value of an expression, or None if that may not be real.
RangeOf = Callable[[Expr], Range | None]

# Beyond this, isolating the roots of the derivative takes seconds.
_HIGHEST_ISOLATED_DEGREE = 200


def range_by_operands(
    expr: Expr, range_of: RangeOf, is_integer: Callable[[Expr], bool]
) -> Range | None:
    """Return an interval that holds every value of `expr`, or None if it may not be real."""
    if not expr.names:
        return _of_constant(expr)
    if type(expr) is Add:
        total = Range(expr.constant, expr.constant)
        for term, c in expr.terms.items():
            if (part := range_of(term)) is None:
                return None
            total += part.times(c)
        return total
    if type(expr) is Mul:
        factors = [_of_power(base, e, range_of, is_integer) for base, e in expr.factors.items()]
        known = [x for x in factors if x is not None]
        return reduce(Range.__mul__, known).times(expr.coefficient) if known == factors else None
    if expr.op == "abs":
        inner = range_of(expr.args[0])
        return NONNEGATIVE if inner is None else abs(inner)
    if expr.op in ("symbol", "term", "sum", "product", "rootsum", "hyper"):
        return None
    found = list(map(range_of, expr.args[expr.op == "if" :]))
    if expr.op in ("floor", "ceil", "mod", "min", "max"):  # these have values at real numbers only
        found = [x or REALS for x in found]
    arguments = [x for x in found if x is not None]
    if len(arguments) < len(found):
        return None
    if expr.op == "if":
        return reduce(Range.__or__, arguments)
    return ranges.of_function(expr.op, arguments, all(map(is_integer, expr.args)))


def _of_power(
    base: Expr, exponent: int | Expr, range_of: RangeOf, is_integer: Callable[[Expr], bool]
) -> Range | None:
    if (inner := range_of(base)) is None:
        return None
    if isinstance(exponent, int):
        return inner if exponent == 1 else inner**exponent
    if (outer := range_of(exponent)) is None:
        return None
    if inner.is_within(POSITIVE) or (inner.is_within(NONNEGATIVE) and outer.is_within(POSITIVE)):
        return ranges.real_power(inner, outer)
    if is_integer(exponent):
        return NONNEGATIVE if inner.is_within(NONNEGATIVE) else REALS
    return None


def _of_constant(expr: Expr) -> Range | None:
    if not numeric.is_real_constant(expr):
        return None
    sign = numeric.sign(expr)
    with numeric.precision(64):
        ball = numeric.ball(expr, {}).real
        if not (
            ball.is_finite() and 1e-300 < abs(ball) < 1e300
        ):  # its ends would be huge fractions
            return REALS if sign is None else POSITIVE.times(mpq(sign))
        low, high = (factors_of(as_expr(x.fmpq()))[0] for x in (ball.lower(), ball.upper()))
        return Range(low, high)


def range_by_polynomials(expanded: Expr, k: Symbol, range_of: RangeOf) -> Range | None:
    """Write a sum as one of terms c*P(k), with each c free of the integer k, and bound each P.

    That ties the powers of k together, which the ranges of the single terms do not.
    """
    rows: dict[Expr, dict[int, mpq]] = {}
    others = []
    for part in summands(expanded):
        cofactor, varying = separate(part, k.name)
        powers = factors_of(varying)[1]
        degree = powers.get(k, 0)
        is_power = type(degree) is int and len(powers) == bool(degree)
        if is_power and type(degree) is int and 0 <= degree <= _HIGHEST_ISOLATED_DEGREE:
            coefficient = factors_of(cofactor)[0]
            rows.setdefault(scale(cofactor, 1 / coefficient), {})[degree] = coefficient
        else:
            others.append(part)
    if all(len(row) == 1 for row in rows.values()):
        return None
    total, values = range_of(add(others)), range_of(k) or REALS
    for cofactor, row in rows.items():
        if total is None or (factor := range_of(cofactor)) is None:
            return None
        total += factor * _of_polynomial(row, values)
    return total


def _of_polynomial(coefficients: dict[int, mpq], values: Range) -> Range:
    """At integers, a polynomial has its extremes at the ends or next to roots of its derivative."""
    degree = max(coefficients)
    poly = fmpq_poly([numeric.to_flint(coefficients.get(k, mpq(0))) for k in range(degree + 1)])
    ends = [int(x // 1) for x in (values.low, values.high) if x is not None]
    turns = [
        k
        for k in {0} | near_real_roots(poly.derivative())
        if Range(mpq(k), mpq(k)).is_within(values)
    ]
    found = [factors_of(as_expr(poly(k)))[0] for k in ends + turns]
    directions = [
        side for side, end in (((-1) ** degree, values.low), (1, values.high)) if end is None
    ]
    limits = [coefficients[degree] * side for side in directions if degree]
    return Range(
        None if any(x < 0 for x in limits) else min(found),
        None if any(x > 0 for x in limits) else max(found),
    )
