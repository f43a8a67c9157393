"""Infinite sums and products whose terms are 0 or 1 from some index on."""

from collections.abc import Callable

from ocrs.expr import (
    FALSE,
    INF,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    factors_of,
    integer_value,
    summands,
)
from ocrs.logic.context import Context
from ocrs.logic.values import has_value

# No sum is written out to more than 2^16 terms, which take about a second.
_MOST_DOUBLINGS = 17


def up_to(whole: Expr, is_negligible: Callable[[Context], bool]) -> Expr | None:
    """End a sum or a product at an index beyond which its terms are negligible, if one is found."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    if (first := integer_value(low)) is None or high != INF:
        return None

    def is_past_the_end(start: int) -> bool:
        return is_negligible(Context(k.names).given(k >= start))

    starts = (first + 2**j for j in range(_MOST_DOUBLINGS))
    if (end := next(filter(is_past_the_end, starts), None)) is None:
        return None
    return call(whole.op, body, k, low, as_expr(end - 1))


def ended(whole: Expr) -> Expr | None:
    """Return an infinite sum or product as a finite one, if that is proved to be equal.

    >>> from ocrs import parse
    >>> ended(parse("sum(floor(7/k!), k, 1, inf)"))
    sum(floor(7/k!), k, 1, 4)
    """
    change = whole.args[0] - int(whole.op == "product")
    return up_to(whole, lambda x: x.proves(_zero_if(change, x)) and has_value(change, x))


def _zero_if(expr: Expr, context: Context) -> Expr:
    """Return a condition under which an expression is 0, if it has a value."""
    op, args = expr.op, expr.args
    if op == "+":
        return call("and", *[_zero_if(x, context) for x in summands(expr)])
    if op == "*" or (op == "^" and args[0] != ZERO):
        powers = factors_of(expr)[1].items()
        return call("or", *[_zero_if(x, context) & (as_expr(e) > 0) for x, e in powers])
    if op == "if":
        return (args[0] & _zero_if(args[1], context)) | (~args[0] & _zero_if(args[2], context))
    if op == "floor":
        return (args[0] >= 0) & (args[0] < 1)
    if op == "sum":
        return args[3] < args[2]
    if op in ("binomial", "stirling1", "stirling2") and context.is_integer(args[1]):
        return (args[1] < 0) | (
            (args[0] >= 0) & (args[1] > args[0]) if context.is_integer(args[0]) else FALSE
        )
    if op == "pochhammer" and all(map(context.is_integer, args)):
        return (args[0] <= 0) & (args[1] > -args[0])
    return args[1] > 0 if op == "^" else call("==", expr, ZERO)
