"""Sums and products that have no terms at any index.

SymPy lets a sum run backwards, so each of its sums arrives with a second one for that case.
"""

from ocrs.expr import BINDERS, ONE, ZERO, Expr, call, integer_value, map_children
from ocrs.logic.context import Context
from ocrs.logic.space import Integers


def without_empty_ranges(expr: Expr, integers: Integers) -> Expr:
    """Put in 0 for each sum, and 1 for each product, whose range is proved to be empty."""
    if expr.op not in BINDERS:
        return map_children(expr, lambda child: without_empty_ranges(child, integers))
    if expr.op not in ("sum", "product"):
        return expr
    body, k, low, high = expr.args
    if Context(integers).is_positive(low - high):
        return ZERO if expr.op == "sum" else ONE
    inside = {name: least for name, least in integers.items() if name not in k.names}
    inside[str(k)] = integer_value(low)
    return call(expr.op, without_empty_ranges(body, inside), k, low, high)
