"""Factors that repeat as the index runs through the integers."""

from math import lcm

from ocrs.algebra.normal import normal
from ocrs.algebra.signs import from_index
from ocrs.expr import (
    ONE,
    PI,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    map_children,
    numeric,
    summands,
    walk,
)
from ocrs.sequences.indexing import integer_affine_in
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


def in_classes(expr: Expr, n: Symbol) -> list[Expr] | None:
    """Put p*n + j for n, for each j below a period p of the periodic parts and of (-1)^n."""
    alternates = any(
        n.name in as_expr(e).names and numeric.sign(base) == -1
        for node in walk(expr)
        for base, e in factors_of(node)[1].items()
    )
    period = lcm(period_of(expr, n) or 1, 2 if alternates else 1)
    if not 1 < period <= _LONGEST_PERIOD:
        return None
    return [in_class(expr, n, period, j) for j in range(period)]


def in_class(expr: Expr, n: Symbol, period: int, residue: int) -> Expr:
    """Put period*n + residue for n, and drop the whole periods of signs as well."""
    return _without_even_signs(with_signs(in_residue_class(expr, n, period, residue), n), n)


def _without_even_signs(expr: Expr, n: Symbol) -> Expr:
    if n.name not in expr.names:
        return expr
    if expr.op == "^" and numeric.sign(expr.args[0]) == -1:
        base, exponent = expr.args
        line = integer_affine_in(exponent, n)
        if line is not None and line[0] % 2 == 0:
            return (-ONE) ** line[1] * (-base) ** exponent
    return map_children(expr, lambda child: _without_even_signs(child, n))
