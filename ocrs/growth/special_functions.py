"""Elementary equivalents of special functions whose degree or order grows, at a fixed argument.

The formulas for orthogonal polynomials are those of Laplace, Heine, Fejér and Perron (Szegő, 1975,
chapter 8). Beside its size, each has an error of at most O(1/sqrt(n)).
"""

from ocrs.algebra.assumptions import assume_nonzero
from ocrs.algebra.signs import from_index
from ocrs.expr import HALF, ONE, PI, E, Expr, Symbol, call, expand, numeric, sqrt
from ocrs.sequences.indexing import linear_in

_GOLDEN = (1 + sqrt(5 * ONE)) / 2


def equivalent(expr: Expr, n: Symbol) -> Expr | None:
    """Return an elementary expression with the leading term of the call `expr`, if one is known."""
    if not expr.args or any(n.name in x.names for x in expr.args[1:]):
        return None
    v, signs = expr.args[0], from_index(n, None)
    line = linear_in(v, n)
    if line is None or numeric.sign(line[0]) != 1:
        return None
    if expr.op.startswith("bessel"):
        return _of_bessel(expr.op, *expr.args)
    if not signs.is_integer(v):
        return None
    if expr.op in ("fibonacci", "lucas"):
        return _GOLDEN**v / (sqrt(5 * ONE) if expr.op == "fibonacci" else 1)
    if expr.op == "bernoulli":
        sign = (-ONE) ** (v / 2) if signs.is_integer(v / 2) else call("cos", PI * v / 2)
        return -2 * sign * call("factorial", v) / (2 * PI) ** v
    if len(expr.args) != 2 or not numeric.is_real_constant(x := expr.args[1]):
        return None
    if expr.op == "hermite":
        size = call("factorial", v) / call("factorial", v / 2)
        return size * E ** (x**2 / 2) * call("cos", PI * v / 2 - x * sqrt(2 * line[0] * n))
    if expr.op == "laguerre":
        return _of_laguerre(line[0] * n, x)
    is_on_interval = expr.op in ("legendre", "chebyshevt", "chebyshevu")
    return _on_interval(expr.op, v, x) if is_on_interval else None


def in_exponentials(name: str, argument: Expr) -> Expr:
    """Write sinh, cosh or tanh of the argument with `exp`."""
    up, down = E**argument, E**-argument
    odd, even = (up - down) / 2, (up + down) / 2
    return odd if name == "sinh" else even if name == "cosh" else (up - down) / (up + down)


def _of_bessel(name: str, v: Expr, x: Expr) -> Expr:
    assume_nonzero(x)
    if name in ("besselj", "besseli"):
        return (x / 2) ** v / call("gamma", v + 1)
    return call("gamma", v) / (x / 2) ** v * (HALF if name == "besselk" else -1 / PI)


def _of_laguerre(v: Expr, x: Expr) -> Expr | None:
    sign = numeric.sign(x)
    if not sign:
        return None if sign is None else ONE
    angle = 2 * sqrt(sign * x) * sqrt(v)
    wave = call("cos", angle - PI / 4) if sign > 0 else E**angle / 2
    return E ** (x / 2) * wave / (sqrt(PI) * (sign * x) ** (ONE / 4) * v ** (ONE / 4))


def _on_interval(name: str, v: Expr, x: Expr) -> Expr | None:
    """These polynomials oscillate between -1 and 1, and grow exponentially outside."""
    gap = expand(x**2 - 1)
    side = numeric.sign(gap)
    if side is None:
        return None
    if not side:
        return x**v * (v + 1 if name == "chebyshevu" else 1)
    if side < 0:
        angle, sine = call("acos", x), sqrt(-gap)
        if name == "legendre":
            return (
                sqrt(2 / sine)
                / (sqrt(PI) * sqrt(v))
                * call("cos", expand((v + HALF) * angle - PI / 4))
            )
        if name == "chebyshevt":
            return call("cos", v * angle)
        return call("sin", (v + 1) * angle) / sine
    sign = (numeric.sign(x) or 1) * ONE
    t = sign * x + sqrt(gap)
    if name == "legendre":
        return sign**v * t**v * sqrt(t) / (sqrt(2 * PI) * gap ** (ONE / 4) * sqrt(v))
    return sign**v * t**v / 2 * (ONE if name == "chebyshevt" else t / sqrt(gap))
