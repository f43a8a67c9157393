"""A series as a person writes it: first terms apart, and even and odd powers in 2*k and 2*k + 1."""

from collections.abc import Iterator
from math import lcm

from ocrs.expr import (
    INF,
    MINUS_ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mentions,
    power,
    size,
    substitute,
    walk,
)
from ocrs.generating.restyling import restyled
from ocrs.limits import with_checkpoints
from ocrs.operational.style import Style
from ocrs.sequences.indexing import branches, shift_of
from ocrs.sequences.periods import in_residue_class, period_of, with_signs
from ocrs.summation.factorials import restated
from ocrs.summation.piecewise import Pieces, collected, piece_at, value_at


def summands_of(
    pieces: Pieces, n: Symbol, k: Symbol, monomial: Expr, offset: Expr, style: Style
) -> Iterator[Expr]:
    """Yield terms and sums that add up to the series in the powers of `monomial`."""
    first, formula = pieces[-1]

    def rounded(c: Expr, start: int) -> Expr:
        return c if style.digits is None else restyled(c, k, start, style)

    for place in with_checkpoints(range(pieces[0][0], first)):
        value = value_at(piece_at(pieces, place), n, place)
        yield rounded(value, 0) * power_of(monomial, offset + place)
    if style.form:
        formula = restyled(formula, n, first, Style(style.form))
    formula = _with_half_period(formula, n)
    period = _modulus(formula, n) or (1 if style.form else _parity(formula, n))
    for j in with_checkpoints(range(period)):
        start, exponent = -((j - first) // period), offset + period * k + j
        if style.form and period == 1:
            c = substitute(formula, {n: k})
        else:
            c = substitute(with_signs(in_residue_class(formula, n, period, j), n), {n: k})
            c = _with_plain_powers(restated(min(c, collected(c, k), key=size), k, start), k)
        moved = substitute(c, {k: k + start})
        if start < 0 or (size(moved) < size(c) and mentions(c, "binomial")):
            c, exponent, start = restated(moved, k, 0), exponent + period * start, 0
        sign = -1 if factors_of(c)[0] < 0 else 1
        if c != ZERO:
            term = rounded(sign * c, start) * power_of(monomial, exponent)
            yield sign * call("sum", term, k, as_expr(start), INF)


def _with_plain_powers(c: Expr, k: Symbol) -> Expr:
    """Write 2^(2*k) as 4^k."""
    for base, e in factors_of(c)[1].items():
        slope = integer_value(e / k) if type(base) is Number and isinstance(e, Expr) else None
        if slope is not None and abs(slope) > 1:
            c = c / power(base, e) * power(base ** abs(slope), k if slope > 0 else -k)
    return c


def power_of(monomial: Expr, exponent: Expr) -> Expr:
    """At infinity the monomial is 1/x or -1/x, and positive, so its reciprocal may stand for it."""
    return power(1 / monomial, -exponent) if _is_reciprocal(monomial) else power(monomial, exponent)


def logarithm_of(monomial: Expr) -> Expr:
    """Return the logarithm, written like the powers of `power_of`."""
    return -call("log", 1 / monomial) if _is_reciprocal(monomial) else call("log", monomial)


def _is_reciprocal(monomial: Expr) -> bool:
    return list(factors_of(monomial)[1].values()) == [-1]


def _modulus(formula: Expr, n: Symbol) -> int:
    residues = [x for x in walk(formula) if x.op == "mod" and shift_of(x.args[0], n) is not None]
    return lcm(*[integer_value(x.args[1]) or 1 for x in residues]) if residues else 0


def _with_half_period(formula: Expr, n: Symbol) -> Expr:
    """Cases that repeat with the opposite sign are those of one alternating series."""
    half, is_odd = divmod(_modulus(formula, n), 2)
    if is_odd or half < 2:
        return formula
    residues = [x for x in walk(formula) if x.op == "mod" and shift_of(x.args[0], n) is not None]
    cases = [
        substitute(formula, {x: substitute(x, {n: as_expr(j)}) for x in residues})
        for j in with_checkpoints(range(2 * half))
    ]
    if any(cases[j] != -cases[j + half] for j in range(half)):
        return formula
    return MINUS_ONE ** (n // half) * branches(n % half, list(range(half)), cases[:half])


def _parity(formula: Expr, n: Symbol) -> int:
    """Return 2 if the even and the odd powers are better written apart, and else 1."""
    if period_of(formula, n) in (2, 4):
        parts = [with_signs(in_residue_class(formula, n, 2, j), n) for j in (0, 1)]
        has_waves = any(x.op in ("sin", "cos") and n.name in x.names for x in walk(formula))
        return 2 if has_waves or any(expand(x) == ZERO for x in parts) else 1
    return 1
