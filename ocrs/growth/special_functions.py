"""The normal forms of special functions whose degree, order or argument grows.

The formulas for orthogonal polynomials are those of Laplace, Heine, Fejér and Perron (Szegő, 1975,
chapter 8). Beside its size, each has an error of at most O(1/sqrt(n)).
"""

from ocrs.algebra.assumptions import assume_nonzero
from ocrs.expr import HALF, ONE, PI, ZERO, E, Expr, add, as_expr, call, expand, numeric, sqrt
from ocrs.growth.multiseries import Multiseries

_ORTHOGONAL = ("hermite", "laguerre", "legendre", "chebyshevt", "chebyshevu")
# A size, a bounded factor, and the order of the error in that factor.
_Formula = tuple[Expr, Expr, Expr]


def normal_form(expr: Expr, series: Multiseries) -> Expr | None:
    """Return the normal form of a call in which one argument holds the index, if it is known."""
    varying = [x for x in expr.args if series.n.name in x.names]
    if len(varying) != 1 or expr.op in ("term", "product") or varying[0].op == "list":
        return None
    f = series.normal_form(z := varying[0])
    first, is_last = series.lead(f), len(expr.args) > 1 and z is expr.args[-1]
    if first is None or first.scale.trend() <= 0:
        return (
            call(expr.op, *expr.args[:-1], f)
            if is_last and _is_regular(expr, series.limit(f))
            else None
        )
    series.require_positive(f, z)
    formula = _of_large_argument(expr) if is_last else _of_large_order(expr, series)
    if formula is None:
        return None
    size, wave, error = map(series.normal_form, formula)
    order = series.lead(error)
    return size * (wave if order is None else wave + series.error(order.scale))


def _is_regular(expr: Expr, point: Expr) -> bool:
    if expr.op in ("polylog", "hyper"):
        is_entire = expr.op == "hyper" and len(expr.args[0].args) <= len(expr.args[1].args)
        return is_entire or numeric.sign(1 - abs(point)) == 1
    is_entire = expr.op in ("besselj", "besseli") and point == ZERO == expr.args[0]
    return (
        is_entire
        or expr.op in _ORTHOGONAL
        or (expr.op.startswith("bessel") and numeric.sign(point) == 1)
    )


def _of_large_argument(expr: Expr) -> _Formula | None:
    """Hankel's expansions."""
    if not expr.op.startswith("bessel"):
        return None
    (v, z), kind = expr.args, expr.op[-1]
    if kind in "jy":
        wave = call("cos" if kind == "j" else "sin", z - v * PI / 2 - PI / 4)
        return sqrt(2 / PI) / sqrt(z), wave, 1 / z
    return (E**z / sqrt(2 * PI) if kind == "i" else E**-z * sqrt(PI / 2)) / sqrt(z), ONE, 1 / z


def _of_large_order(expr: Expr, series: Multiseries) -> _Formula | None:
    op, (v, *others) = expr.op, expr.args
    if op.startswith("bessel"):
        assume_nonzero(x := others[0])
        if op in ("besselj", "besseli"):
            return (x / 2) ** v / call("gamma", v + 1), ONE, 1 / v
        return call("gamma", v) / (x / 2) ** v * (HALF if op == "besselk" else -1 / PI), ONE, 1 / v
    if op == "zeta":
        return ONE, add(as_expr(k) ** -v for k in range(1, 6)), as_expr(6) ** -v
    if not series.integers.is_integer(v):
        return None
    if op == "bernoulli":
        sign = call("cos", PI * v / 2)
        return -2 * sign * call("factorial", v) / (2 * PI) ** v, ONE, 2**-v
    if op not in _ORTHOGONAL or not numeric.is_real_constant(x := others[0]):
        return None
    if op == "hermite":
        size = call("factorial", v) / call("factorial", v / 2) * E ** (x**2 / 2)
        return size, call("cos", PI * v / 2 - x * sqrt(2 * v)), ZERO if x == ZERO else 1 / sqrt(v)
    return _of_laguerre(v, x) if op == "laguerre" else _on_interval(op, v, x)


def _of_laguerre(v: Expr, x: Expr) -> _Formula | None:
    sign = numeric.sign(x)
    if not sign:
        return None if sign is None else (ONE, ONE, ZERO)
    angle = 2 * sqrt(sign * x) * sqrt(v)
    size = E ** (x / 2) / (sqrt(PI) * (sign * x) ** (ONE / 4) * v ** (ONE / 4))
    if sign > 0:
        return size, call("cos", angle - PI / 4), 1 / sqrt(v)
    return size * E**angle / 2, ONE, 1 / sqrt(v)


def _on_interval(name: str, v: Expr, x: Expr) -> _Formula | None:
    """These polynomials oscillate between -1 and 1, and grow exponentially outside."""
    gap = expand(x**2 - 1)
    side = numeric.sign(gap)
    if not side:
        return None if side is None else (x**v * (v + 1 if name == "chebyshevu" else 1), ONE, ZERO)
    if side < 0:
        angle, sine = call("acos", x), sqrt(-gap)
        if name == "legendre":
            wave = call("cos", expand((v + HALF) * angle - PI / 4))
            return sqrt(2 / sine) / (sqrt(PI) * sqrt(v)), wave, 1 / v
        wave = (
            call("cos", v * angle) if name == "chebyshevt" else call("sin", (v + 1) * angle) / sine
        )
        return ONE, wave, ZERO
    sign = (numeric.sign(x) or 1) * ONE
    t = sign * x + sqrt(gap)
    if name == "legendre":
        return sign**v * t**v * sqrt(t) / (sqrt(2 * PI) * gap ** (ONE / 4) * sqrt(v)), ONE, 1 / v
    return sign**v * t**v / 2 * (ONE if name == "chebyshevt" else t / sqrt(gap)), ONE, t ** (-2 * v)
