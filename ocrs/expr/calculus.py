"""Differentiation."""

from collections.abc import Callable

from ocrs.errors import Unsolved
from ocrs.expr.arithmetic import add, mul, power, scale, sqrt
from ocrs.expr.functions import call
from ocrs.expr.nodes import ONE, PI, ZERO, Add, Call, E, Expr, Mul, Symbol, Term, as_expr


class SmoothName(str):
    """The name of an unknown function that has derivatives: F, and then dF, d2F and so on."""

    function: str
    order: int

    def __new__(cls, function: str, order: int = 0) -> "SmoothName":
        name = super().__new__(cls, ("", "d", f"d{order}")[min(order, 2)] + function)
        name.function, name.order = function, order
        return name


def _bessel(kind: str, before: int, after: int) -> Callable[..., Expr]:
    name = f"bessel{kind}"
    return lambda v, x: (before * call(name, v - 1, x) + after * call(name, v + 1, x)) / 2


def _hyper(upper: Expr, lower: Expr, z: Expr) -> Expr:
    raised = [call("list", *[a + 1 for a in side.args]) for side in (upper, lower)]
    return mul(upper.args) / mul(lower.args) * call("hyper", *raised, z)


# The derivative by the last argument.
_DERIVATIVES: dict[str, Callable[..., Expr]] = {
    "log": lambda x: 1 / x,
    "log2": lambda x: 1 / (x * call("log", as_expr(2))),
    "sin": lambda x: call("cos", x),
    "cos": lambda x: -call("sin", x),
    "tan": lambda x: 1 + call("tan", x) ** 2,
    "asin": lambda x: 1 / sqrt(1 - x**2),
    "acos": lambda x: -1 / sqrt(1 - x**2),
    "atan": lambda x: 1 / (1 + x**2),
    "sinh": lambda x: call("cosh", x),
    "cosh": lambda x: call("sinh", x),
    "tanh": lambda x: 1 - call("tanh", x) ** 2,
    "asinh": lambda x: 1 / sqrt(x**2 + 1),
    "acosh": lambda x: 1 / (sqrt(x - 1) * sqrt(x + 1)),
    "atanh": lambda x: 1 / (1 - x**2),
    "erf": lambda x: 2 * power(E, -(x**2)) / sqrt(PI),
    "besselj": _bessel("j", 1, -1),
    "bessely": _bessel("y", 1, -1),
    "besseli": _bessel("i", 1, 1),
    "besselk": _bessel("k", -1, -1),
    "polylog": lambda s, z: call("polylog", s - 1, z) / z,
    "hyper": _hyper,
    "hermite": lambda n, x: 2 * n * call("hermite", n - 1, x),
    "chebyshevt": lambda n, x: n * call("chebyshevu", n - 1, x),
    "chebyshevu": lambda n, x: (
        ((n + 1) * call("chebyshevt", n + 1, x) - x * call("chebyshevu", n, x)) / (x**2 - 1)
    ),
    "legendre": lambda n, x: (
        n * (x * call("legendre", n, x) - call("legendre", n - 1, x)) / (x**2 - 1)
    ),
    "laguerre": lambda n, x: n * (call("laguerre", n, x) - call("laguerre", n - 1, x)) / x,
}


def differentiate(expr: Expr, x: Symbol) -> Expr:
    """Return the derivative of `expr` by `x`."""
    if x.name not in expr.names:
        return ZERO
    if type(expr) is Symbol:
        return ONE
    if type(expr) is Add:
        return add(scale(differentiate(term, x), c) for term, c in expr.terms.items())
    if type(expr) is Mul:
        return add(_by_factor(expr, base, as_expr(e), x) for base, e in expr.factors.items())
    if type(expr) is Term and isinstance(name := expr.name, SmoothName):
        higher = Term(SmoothName(name.function, name.order + 1), expr.args)
        return higher * differentiate(expr.args[0], x)
    if type(expr) is Call:
        found = _of_call(expr, x)
        if found is not None:
            return found
    raise Unsolved(f"no rule gives the derivative of {expr} by {x}")


def _by_factor(product: Expr, base: Expr, exponent: Expr, x: Symbol) -> Expr:
    through_base = mul((product, power(base, -1), exponent, differentiate(base, x)))
    if x.name not in exponent.names:
        return through_base
    return through_base + product * call("log", base) * differentiate(exponent, x)


def _of_call(expr: Call, x: Symbol) -> Expr | None:
    name, args = expr.name, expr.args
    varying = [k for k, arg in enumerate(args) if x.name in arg.names]
    if name == "log" and len(args) == 2:
        return differentiate(call("log", args[0]) / call("log", args[1]), x)
    if name in _DERIVATIVES and varying == [len(args) - 1]:
        return _DERIVATIVES[name](*args) * differentiate(args[-1], x)
    # The operands that may vary: the body of a sum, and the branches of an `if`.
    linear_in = {"sum": [0], "rootsum": [2], "if": [1, 2]}.get(name, [])
    if set(varying) <= set(linear_in):
        changed = [differentiate(a, x) if k in linear_in else a for k, a in enumerate(args)]
        return call(name, *changed)
    return None
