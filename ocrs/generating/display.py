"""A series as a person writes it: first terms apart, and even and odd powers in 2*k and 2*k + 1."""

from collections.abc import Iterator
from math import lcm

from ocrs.expr import (
    INF,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    power,
    size,
    substitute,
    walk,
)
from ocrs.growth.periodic import with_signs
from ocrs.limits import with_checkpoints
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.factorials import restated
from ocrs.summation.piecewise import Pieces, collected, piece_at, value_at


def summands_of(
    pieces: Pieces, n: Symbol, k: Symbol, monomial: Expr, offset: Expr
) -> Iterator[Expr]:
    """Yield terms and sums that add up to the series in the powers of `monomial`."""
    first, formula = pieces[-1]
    for place in with_checkpoints(range(pieces[0][0], first)):
        yield value_at(piece_at(pieces, place), n, place) * power(monomial, offset + place)
    period = _period(formula, n)
    for j in with_checkpoints(range(period)):
        start = -((j - first) // period)
        c = substitute(with_signs(in_residue_class(formula, n, period, j), n), {n: k})
        c = restated(min(c, collected(c, k), key=size), k, start)
        sign = -1 if factors_of(c)[0] < 0 else 1
        if c != ZERO:
            term = sign * c * power(monomial, offset + period * k + j)
            yield sign * call("sum", term, k, as_expr(start), INF)


def _period(formula: Expr, n: Symbol) -> int:
    moduli = [
        integer_value(x.args[1]) or 1 for x in walk(formula) if x.op == "mod" and x.args[0] == n
    ]
    if moduli:
        return lcm(*moduli)
    if period_of(formula, n) in (2, 4):
        parts = [with_signs(in_residue_class(formula, n, 2, j), n) for j in (0, 1)]
        has_waves = any(x.op in ("sin", "cos") and n.name in x.names for x in walk(formula))
        return 2 if has_waves or any(expand(x) == ZERO for x in parts) else 1
    return 1
