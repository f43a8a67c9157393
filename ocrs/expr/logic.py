"""Automatic simplification of conditions, and of the functions that compare or round.

Irrational constants are compared with ball arithmetic. What it cannot decide stays as it is, for
which a rule returns None.
"""

import operator

from gmpy2 import mpq

from ocrs.errors import Singular
from ocrs.expr import numeric
from ocrs.expr.elementary import looks_negative
from ocrs.expr.nodes import FALSE, TRUE, ZERO, Call, Expr, Number
from ocrs.expr.order import in_order
from ocrs.limits import checkpoint

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def relation(name: str, left: Expr, right: Expr) -> Expr | None:
    """Return TRUE or FALSE for a comparison whose sides differ by a constant of known sign."""
    if left.names != right.names:  # a name on one side alone cannot cancel
        return None
    if type(left) is Number and type(right) is Number:
        return TRUE if _COMPARISONS[name](left.value, right.value) else FALSE
    difference = left - right
    sign = numeric.sign(difference)
    if sign is None and name in ("==", "!=") and numeric.is_nonzero_constant(difference):
        sign = 1
    if sign is None:
        return None
    return TRUE if _COMPARISONS[name](sign, 0) else FALSE


def connective(name: str, *conditions: Expr) -> Expr:
    """Return the "and" or the "or" of conditions: flat, in order, and without repeats."""
    neutral, decisive = (TRUE, FALSE) if name == "and" else (FALSE, TRUE)
    parts = {part for c in conditions for part in (c.args if c.op == name else (c,))} - {neutral}
    if decisive in parts:
        return decisive
    if len(parts) > 1:
        return Call(name, in_order(parts))
    return parts.pop() if parts else neutral


def negation(condition: Expr) -> Expr:
    """Return the opposite condition, by De Morgan's laws and with no "not" in it."""
    if condition.op in OPPOSITES:
        return Call(OPPOSITES[condition.op], condition.args)
    name = "or" if condition.op in ("and", "true") else "and"
    return connective(name, *map(negation, condition.args))


def branch(condition: Expr, then: Expr, otherwise: Expr) -> Expr | None:
    """Return the value of an `if` whose condition is decided or whose branches are equal."""
    if condition == TRUE or then == otherwise:
        return then
    return otherwise if condition == FALSE else None


def absolute(x: Expr) -> Expr | None:
    """Simplify abs(x) by the sign of a constant, abs(-x) = abs(x) and abs(abs(x)) = abs(x)."""
    sign = numeric.sign(x)
    if sign is None:
        if looks_negative(x):
            return Call("abs", (-x,)) if (-x).op != "abs" else -x
        return x if x.op == "abs" else None
    return x * sign


def floor(x: Expr) -> Expr | None:
    """Return the floor of a real constant, or of what is already rounded."""
    if type(x) is Number:
        return Number(mpq(x.value // 1))
    if x.op in ("floor", "ceil"):
        return x
    value = numeric.floor(x)
    return None if value is None else Number(mpq(value))


def ceil(x: Expr) -> Expr | None:
    """Return the ceiling of a real constant, or of what is already rounded."""
    value = floor(-x)
    if value is None:
        return x if x.op in ("floor", "ceil") else None
    return -value


def mod(x: Expr, modulus: Expr) -> Expr | None:
    """Return x - modulus*floor(x/modulus) where that floor is a number."""
    if modulus == ZERO:
        raise Singular("division by zero")
    quotient = floor(x / modulus) if x.names == modulus.names or x == ZERO else None
    return x - modulus * quotient if type(quotient) is Number else None


def extremum(name: str, *args: Expr) -> Expr:
    """Return the "min" or the "max" of `args`, without those that another one provably beats."""
    beaten = -1 if name == "max" else 1
    kept: list[Expr] = []
    for x in in_order({part for a in args for part in (a.args if a.op == name else (a,))}):
        checkpoint()
        signs = [numeric.sign(x - other) if x.names == other.names else None for other in kept]
        if beaten not in signs:
            kept = [other for other, sign in zip(kept, signs, strict=True) if sign is None] + [x]
    return kept[0] if len(kept) == 1 else Call(name, tuple(kept))
