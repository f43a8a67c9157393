"""Hypergeometric series that are elementary functions."""

from ocrs.expr.arithmetic import power
from ocrs.expr.functions import call
from ocrs.expr.nodes import E, Expr
from ocrs.expr.order import in_order


def hyper(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    """Return the series with common parameters cancelled."""
    upper, lower = list(upper), list(lower)
    for a in list(upper):
        if a in lower:
            upper.remove(a)
            lower.remove(a)
    if not lower and len(upper) < 2:
        return power(1 - z, -upper[0]) if upper else power(E, z)
    return call("hyper", call("list", *in_order(upper)), call("list", *in_order(lower)), z)
