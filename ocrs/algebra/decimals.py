"""Writing the irrational constants of a formula as decimals."""

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import is_zero
from ocrs.expr import (
    CONDITIONS,
    ZERO,
    E,
    Expr,
    I,
    Rounded,
    add,
    map_children,
    mul,
    numeric,
    walk,
)


def with_decimals(expr: Expr, digits: int) -> Expr:
    """Round each largest constant part that is not rational, such as sqrt(2)/pi, to `digits`."""
    if expr.op in CONDITIONS or type(expr) is Rounded:
        return expr
    if expr.op != "list" and _is_exact_constant(expr):
        if all(x.op in ("+", "*", "number") or x is I for x in walk(expr)):
            return expr
        if is_zero(expr):
            return ZERO
        return numeric.rounded(numeric.enclose(expr, numeric.bits_for(digits)), digits)
    if expr.op == "^" and expr.args[0] is E:
        return E ** with_decimals(expr.args[1], digits)
    if expr.op in ("+", "*"):
        join = add if expr.op == "+" else mul
        constant = join([x for x in expr.args if _is_exact_constant(x)])
        others = [x for x in expr.args if not _is_exact_constant(x)]
        return join([with_decimals(x, digits) for x in (constant, *others)])
    return map_children(expr, lambda child: with_decimals(child, digits))


def _is_exact_constant(expr: Expr) -> bool:
    return is_constant(expr) and not has_decimals(expr)


def has_decimals(expr: Expr) -> bool:
    """Tell whether a number in `expr` is rounded, so that exact algebra must not touch it."""
    return any(type(node) is Rounded for node in walk(expr))
