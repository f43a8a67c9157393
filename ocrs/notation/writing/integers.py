"""What the writers of other formats can tell of integers from the shape of an expression."""

from collections.abc import Set

from ocrs.expr import BINDERS, Add, Expr, Mul, Number, Symbol, walk


def counters(expr: Expr) -> set[str]:
    """Return the names that the sums and products of `expr` bind."""
    return {str(node.args[1]) for node in walk(expr) if node.op in BINDERS - {"rootsum"}}


def is_integer(expr: Expr, integers: Set[str]) -> bool:
    """Tell whether `expr` is plainly an integer if the names in `integers` are."""
    if type(expr) is Number:
        return bool(expr.value.denominator == 1)
    if type(expr) is Symbol:
        return expr.name in integers
    if expr.op == "^":
        base, exponent = expr.args
        return is_integer(base, integers) and is_natural(exponent, frozenset())
    if type(expr) in (Add, Mul) or expr.op in ("mod", "min", "max", "abs"):
        return all(is_integer(arg, integers) for arg in expr.args)
    return expr.op in ("floor", "ceil")


def is_natural(expr: Expr, naturals: Set[str]) -> bool:
    """Tell whether `expr` is plainly an integer >= 0 if the names in `naturals` are."""
    if type(expr) is Number:
        return bool(expr.value.denominator == 1 and expr.value >= 0)
    if type(expr) is Symbol:
        return expr.name in naturals
    return type(expr) in (Add, Mul) and all(is_natural(arg, naturals) for arg in expr.args)
