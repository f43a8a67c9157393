"""What is plain about expressions in integers whose least values are known."""

from ocrs.expr import (
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    substitute,
    terms_of,
)

# The least value of each name that is an integer; None if it has none.
Floors = dict[str, int | None]


def is_integer(expr: Expr, floors: Floors) -> bool:
    if type(expr) is Number:
        return bool(expr.value.denominator == 1)
    if type(expr) is Symbol:
        return expr.name in floors
    if expr.op == "^":
        base, exponent = expr.args
        return is_natural(exponent, floors) and is_integer(base, floors)
    if expr.op in ("+", "*"):
        return all(is_integer(arg, floors) for arg in expr.args)
    return expr.op in ("floor", "ceil")


def is_natural(expr: Expr, floors: Floors) -> bool:
    least = least_value(expr, floors)
    return least is not None and least >= 0 and is_integer(expr, floors)


def least_value(expr: Expr, floors: Floors) -> int | None:
    """Return a lower bound of an expression that plainly rises with its names."""
    least = {Symbol(name): as_expr(x) for name in expr.names if (x := floors.get(name)) is not None}
    if len(least) < len(expr.names) or not _rises(expand(expr), floors):
        return None
    return integer_value(call("floor", substitute(expr, least)))


def _rises(expr: Expr, floors: Floors) -> bool:
    return all(c > 0 and _term_rises(term, floors) for term, c in terms_of(expr)[1].items())


def _term_rises(term: Expr, floors: Floors) -> bool:
    if type(term) is Symbol:
        return True
    if term.op in ("floor", "ceil"):
        return _rises(term.args[0], floors)
    return all(
        (type(base) is Number and base.value > 1 and _rises(e, floors))
        if isinstance(e, Expr)
        else (type(base) is Symbol and e > 0 and (floors[base.name] or 0) >= 0)
        for base, e in factors_of(term)[1].items()
    )
