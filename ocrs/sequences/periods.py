"""Roundings and periodic functions of the index, which simplify in its residue classes.

With n = 2*k + 1, floor(n/2) is k and (-1)^n is -1. So an expression with these is free of them in
each class modulo a common period.
"""

from math import lcm

from ocrs.algebra.signs import from_index
from ocrs.expr import (
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    mentions,
    mul,
    numeric,
    substitute,
    summands,
    walk,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_PERIOD, within
from ocrs.sequences.indexing import integer_affine_in

# Each class costs a computation of its own, so more than these are not tried.
_LONGEST_PERIOD = 60


def _cycles(node: Expr, index: Symbol) -> list[Expr] | None:
    """Return the argument of a rounding or periodic node, in periods, as a polynomial.

    Its coefficients have to be rational, but for the constant one.
    """
    if index.name not in node.names:
        return None
    if node.op in ("floor", "ceil"):
        argument = node.args[0]
    elif node.op == "mod":
        argument = node.args[0] / node.args[1]
    elif node.op in ("sin", "cos", "tan"):
        argument = node.args[0] / (2 * PI)
    elif node.op == "^" and node.args[0] in (MINUS_ONE, I):
        argument = node.args[1] / (4 if node.args[0] is I else 2)
    else:
        return None
    coefficients = coefficients_in(argument, index)
    if coefficients is None or any(type(c) is not Number for c in coefficients[1:]):
        return None
    return coefficients


def period_of(expr: Expr, index: Symbol) -> int | None:
    """Return a period whose residue classes remove the innermost such functions, or None.

    >>> from ocrs import parse
    >>> period_of(parse("floor(n/3) + (-1)^n"), Symbol("n"))
    6
    """
    if not mentions(expr, "floor", "ceil", "mod", "sin", "cos", "tan", "^"):
        return None
    nodes = [part for node in walk(expr) for part in (node.args if node.op == "*" else (node,))]
    found = [cycles for node in nodes if (cycles := _cycles(node, index))]
    if not found:
        return None
    period = lcm(*[int(factors_of(c)[0].denominator) for cycles in found for c in cycles[1:]])
    within(period, MAX_PERIOD, "the period of the forcing")
    return period


def in_residue_class(expr: Expr, index: Symbol, period: int, residue: int) -> Expr:
    """Return `expr` at period*index + residue, with the whole periods taken out of functions.

    >>> from ocrs import parse
    >>> in_residue_class(parse("floor(n/2) + (-1)^n"), Symbol("n"), 2, 1)
    n - 1
    """

    def reduced(node: Expr) -> Expr:
        if index.name not in node.names:
            return node
        if node.op == "*":
            return mul([reduced(factor) for factor in node.args])
        rebuilt = map_children(node, reduced)
        if rebuilt.op == "*" and rebuilt != node:
            return reduced(rebuilt)
        cycles = _cycles(rebuilt, index)
        if cycles is None or None in map(integer_value, cycles[1:]):
            return rebuilt
        first = substitute(rebuilt, {index: ZERO})
        if rebuilt.op in ("floor", "ceil"):
            return first + add(c * index**k for k, c in enumerate(cycles) if k)
        return first

    return reduced(substitute(expr, {index: period * index + residue}))


def residue_classes(expr: Expr, n: Symbol) -> list[Expr] | None:
    """Put p*n + j for n, for each j below a short period p > 1 of the periodic parts and signs.

    >>> from ocrs import parse
    >>> residue_classes(parse("(-2)^n + sin(pi*n/2)"), Symbol("n"))[1]
    1 - 2^(4*n + 1)
    """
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


def _without_even_signs(expr: Expr, n: Symbol) -> Expr:
    if n.name not in expr.names:
        return expr
    if expr.op == "^" and numeric.sign(expr.args[0]) == -1:
        base, exponent = expr.args
        line = integer_affine_in(exponent, n)
        if line is not None and line[0] % 2 == 0:
            return (-ONE) ** line[1] * (-base) ** exponent
    return map_children(expr, lambda child: _without_even_signs(child, n))
