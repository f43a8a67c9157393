"""Hypergeometric series, written as the familiar functions that some of them are."""

from gmpy2 import mpq

from ocrs.expr.arithmetic import factors_of, mul, power, sqrt
from ocrs.expr.elementary import looks_negative
from ocrs.expr.functions import call
from ocrs.expr.nodes import HALF, ONE, PI, ZERO, E, Expr, Number, integer_value
from ocrs.expr.order import in_order


def hyper(upper: list[Expr], lower: list[Expr], z: Expr) -> Expr:
    """Return pFq(upper; lower; z), with equal parameters cancelled, as a familiar function if any.

    >>> from ocrs.expr import Symbol
    >>> hyper([], [HALF], -Symbol("x") ** 2 / 4)
    cos(x)
    """
    upper, lower = list(upper), list(lower)
    for a in list(upper):
        if a in lower:
            upper.remove(a)
            lower.remove(a)
    if not lower and len(upper) < 2:
        return power(1 - z, -upper[0]) if upper else power(E, z)
    found = None if z == ZERO else _familiar(in_order(upper), in_order(lower), z)
    if found is not None:
        return found
    return call("hyper", call("list", *in_order(upper)), call("list", *in_order(lower)), z)


def _familiar(upper: tuple[Expr, ...], lower: tuple[Expr, ...], z: Expr) -> Expr | None:
    """Each of these is even in the square root r, so either root will do."""
    is_negative = looks_negative(z)
    r, h = some_root(-z if is_negative else z), "" if is_negative else "h"
    if not upper and len(lower) == 1:
        (b,) = lower
        if b in (HALF, HALF + 1):
            return call("cos" + h, 2 * r) if b == HALF else call("sin" + h, 2 * r) / (2 * r)
        if (integer_value(b) or 0) > 0:
            bessel = call("besselj" if is_negative else "besseli", b - 1, 2 * r)
            return call("gamma", b) * bessel / r ** (b - 1)
    if lower == (HALF + 1,):
        if upper == (HALF,) and is_negative:
            return sqrt(PI) * call("erf", r) / (2 * r)
        if upper == (ONE,) and not is_negative:
            return sqrt(PI) * power(E, z) * call("erf", r) / (2 * r)
        if upper == (HALF, ONE):
            return call("atan" + h, r) / r
        arc = call("asinh" if is_negative else "asin", r) / r
        return {(HALF, HALF): arc, (ONE, ONE): arc / sqrt(1 - z)}.get((*upper,))  # type: ignore[arg-type]
    return None


def some_root(z: Expr) -> Expr:
    """Return one of the two square roots of z, with squares taken out."""
    coefficient, factors = factors_of(z)
    even = {b: e for b, e in factors.items() if isinstance(e, int) and e % 2 == 0}
    outside = mul([power(b, e // 2) for b, e in even.items()])
    return outside * sqrt(Number(mpq(coefficient))) * sqrt(z / (outside**2 * Number(coefficient)))
