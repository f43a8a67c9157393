"""Factors that repeat as the index runs through the integers."""

from ocrs.algebra.normal import normal
from ocrs.algebra.signs import from_index
from ocrs.expr import ONE, PI, Expr, Symbol, add, call, expand, map_children, summands
from ocrs.sequences.periods import in_residue_class, period_of

_LONGEST_PERIOD = 60


def with_signs(expr: Expr, n: Symbol) -> Expr:
    """Write cos(pi*k + t) as (-1)^k*cos(t), and likewise the sine, where k is an integer."""
    if n.name not in expr.names:
        return expr
    if expr.op in ("sin", "cos"):
        signs, parts = from_index(n, None), summands(expand(expr.args[0]))
        turns = add(x / PI for x in parts if n.name in x.names and signs.is_integer(x / PI))
        if n.name in turns.names:
            sign = ONE if signs.is_integer(turns / 2) else (-ONE) ** turns
            return sign * call(expr.op, expand(expr.args[0] - PI * turns))
    return map_children(expr, lambda child: with_signs(child, n))


def values_over_period(expr: Expr, n: Symbol) -> list[Expr] | None:
    """Return all the values that `expr` takes, or None if it is not known to be periodic."""
    if n.name not in expr.names:
        return [expr]
    period = period_of(expr, n)
    if period is None or period > _LONGEST_PERIOD:
        return None
    found = [normal(with_signs(in_residue_class(expr, n, period, j), n)) for j in range(period)]
    return None if any(n.name in x.names for x in found) else found
