"""Identities that bring a function of the index closer to the table of transforms."""

from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    Add,
    E,
    Exponent,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    mul,
    numeric,
    power,
    separate,
    unroll,
    walk,
)
from ocrs.expr.special import binet
from ocrs.sequences import indexing

WAVES = ("sin", "cos")


def in_simpler_functions(expr: Expr, index: Symbol, start: int) -> Expr | None:
    """Return an expression with the same values at the integers that is closer to the table."""
    if expr.op in ("sinh", "cosh"):
        growth, decay = power(E, expr.args[0]), power(E, -expr.args[0])
        return (growth + decay if expr.op == "cosh" else growth - decay) / 2
    if expr.op in ("fibonacci", "lucas"):
        return binet(expr)
    if expr.op in ("binomial", "pochhammer"):
        return _as_polynomial(expr, index)
    if expr.op == "^":
        base, exponent = expr.args
        if base == ZERO:
            return call("if", call("==", exponent, ZERO), ONE, _zero_power(exponent, index, start))
        constant, varying = separate(base, index.name)
        if index.name not in exponent.names and _is_positive_exponential(varying, index):
            powers = [power(b, exponent * e) for b, e in factors_of(varying)[1].items()]
            return mul([power(constant, exponent), *powers])
    if expr.op in ("log", "log2") and all(index.name not in b.names for b in expr.args[1:]):
        constant, varying = separate(expr.args[0], index.name)
        if _is_positive_exponential(varying, index):
            parts = [*factors_of(varying)[1].items(), (constant, 1)]
            return sum((e * call(expr.op, b, *expr.args[1:]) for b, e in parts), ZERO)
    return None


def _as_polynomial(expr: Expr, index: Symbol) -> Expr | None:
    """Write out binomial(n, 3) and pochhammer(n, 3), and also binomial(n + 3, n)."""
    top, bottom = expr.args
    length = integer_value(bottom)
    if length is not None and length >= 0:
        return unroll(expr)
    if expr.op == "binomial" and (k := integer_value(top - bottom)) is not None and k >= 0:
        line = indexing.linear_in(bottom, index)
        if line and None not in map(integer_value, line):
            return call("if", bottom >= 0, unroll(call("binomial", top, as_expr(k))), ZERO)
    return None


def _zero_power(exponent: Expr, index: Symbol, start: int) -> Expr:
    line = indexing.linear_in(exponent, index)
    if (
        not line
        or numeric.sign(line[0]) != 1
        or numeric.sign(line[0] * start + line[1]) not in (0, 1)
    ):
        raise Unsolved(f"0^({exponent}) may have no value")
    return ZERO


def _is_positive_exponential(expr: Expr, index: Symbol) -> bool:
    from ocrs.algebra.signs import from_index

    signs = from_index(index, None)
    return all(
        isinstance(e, Expr) and not base.names and signs.is_positive(base) and signs.is_real(e)
        for base, e in factors_of(expr)[1].items()
    )


def waves_added(factors: dict[Expr, Exponent], index: Symbol) -> Expr | None:
    """Turn a product of two sines or cosines into a sum, so that its frequencies are known."""

    def has_waves(expr: Expr) -> bool:
        return any(node.op in WAVES and index.name in node.names for node in walk(expr))

    waving = [
        base
        for base, exponent in factors.items()
        if isinstance(exponent, int) and (base.op in WAVES or type(base) is Add) and has_waves(base)
        for _ in range(min(exponent, 2))
    ]
    if len(waving) < 2:
        return None
    product = from_factors(ONE.value, factors)
    if any(type(base) is Add for base in waving):
        expanded = expand(product)
        return None if expanded == product else expanded
    u, v = waving[:2]
    x, y = (wave.args[0] - (PI / 2 if wave.op == "sin" else ZERO) for wave in (u, v))
    return expand(product / (u * v) * (call("cos", x - y) + call("cos", x + y)) / 2)
