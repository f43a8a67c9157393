"""Certified numerical evaluation with ball arithmetic (Johansson, 2017).

A ball contains the true value, so a ball without zero proves that the value is not zero. No ball
proves that it is.
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq
from gmpy2 import mpq, mpz

from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import special
from ocrs.expr.magnitudes import LONG, check_gcd
from ocrs.expr.nodes import (
    Add,
    Call,
    Constant,
    Expr,
    I,
    Mul,
    Number,
    Rounded,
    Term,
    as_expr,
)
from ocrs.expr.precision import precision as precision
from ocrs.limits import MAX_BITS, MAX_DEGREE, MAX_DIGITS, MAX_STEPS, afford, checkpoint, within

Balls = Mapping[Any, Any]

_PROOF_PRECISIONS = (64, 512, 4096)
# Elementary functions are quick at every precision that the limits allow. These are not.
_SECONDS_AT_10000_BITS = {
    "polylog": 2.0,
    **dict.fromkeys(("harmonic", "zeta"), 0.2),
    **dict.fromkeys(("besselj", "bessely", "besseli", "besselk", "hyper"), 0.05),
    **dict.fromkeys(("legendre", "hermite", "laguerre", "binomial", "pochhammer"), 0.03),
    **dict.fromkeys(("gamma", "factorial"), 0.012),
    "erf": 0.001,
}


class _Unbound(Unsolved):
    """The expression is not a constant: it holds `leaf`, a symbol or a term."""

    leaf: Expr


def to_flint(value: mpq) -> fmpq:
    """Return one of gmpy2's rationals as one of flint's."""
    if value.__sizeof__() > LONG:
        check_gcd(value.numerator.bit_length(), value.denominator.bit_length())
    return fmpq(int(value.numerator), int(value.denominator))


def _unknown() -> acb:
    return acb(arb.nan(), arb.nan())


def _rational_ball(value: mpq) -> acb:
    is_short_integer = value.denominator == 1 and value.numerator.bit_length() < 50
    return acb(int(value) if is_short_integer else to_flint(value))


def ball(expr: Expr, values: Balls) -> Any:
    """Return a ball around `expr` at the current precision; it is not finite if all is lost."""
    if type(expr) is Number or type(expr) is Rounded:
        return _rational_ball(expr.value)
    if type(expr) is Add:
        checkpoint()
        total = _rational_ball(expr.constant)
        for term, c in expr.terms.items():
            total += ball(term, values) if c == 1 else ball(term, values) * _rational_ball(c)
        return total
    if type(expr) is Mul:
        product = _rational_ball(expr.coefficient)
        for base, exponent in expr.factors.items():
            raised = exponent if isinstance(exponent, int) else ball(exponent, values)
            value = ball(base, values)
            if type(value) is acb_poly and isinstance(raised, int):
                within(value.degree() * raised, MAX_DEGREE, "the degree of a polynomial")
            elif type(raised) is not int or raised > 1000:
                checkpoint()
            product = value**raised * product
        return product
    if type(expr) is Constant:
        return acb(0, 1) if expr is I else acb.pi() if expr.name == "pi" else acb(1).exp()
    if type(expr) is Call:
        return _call(expr, values)
    if expr not in values:
        error = _Unbound(f"the size of {expr} is not known")
        error.leaf = expr
        raise error
    return values[expr]


def _call(expr: Call, values: Balls) -> Any:
    checkpoint()
    name, args = expr.name, expr.args
    if name == "if":
        truth = _truth(args[0], values)
        return _unknown() if truth is None else ball(args[1 if truth else 2], values)
    if name == "rootsum":
        polynomial, root, body = args
        poly = ball(polynomial, {**values, root: acb_poly([0, 1])})
        points = roots(poly) if isinstance(poly, acb_poly) and poly.degree() > 0 else [_unknown()]
        return sum((ball(body, {**values, root: point}) for point in points), acb(0))
    if name in ("sum", "product"):
        return _iterated(expr, values)
    if name == "list":
        return [ball(arg, values) for arg in args]
    return applied(name, [ball(arg, values) for arg in args])


def applied(name: str, balls: list[Any]) -> Any:
    """Return a ball around the value of a built-in function."""
    if name in _SECONDS_AT_10000_BITS:
        afford(_SECONDS_AT_10000_BITS[name] * (ctx.prec / 10_000) ** 2.3)
        if name in ("polylog", "zeta"):
            _check_order(name, balls[0])
        elif name == "harmonic" and len(balls) == 2:
            _check_order(name, balls[1])
    return _FUNCTIONS[name](*balls)


def _check_order(name: str, order: acb) -> None:
    """Euler-Maclaurin summation of a zeta function takes about as many terms as its order."""
    size = float(abs(order).upper()) if order.is_finite() else 0.0
    terms = int(min(size, 1e18))
    within(terms, MAX_STEPS, f"the order of {name}")
    afford(2e-5 * terms * (1 + ctx.prec / 500) ** 1.6)


def roots(polynomial: acb_poly) -> list[acb]:
    """Return a ball around each root of a squarefree polynomial."""
    afford(1e-8 * polynomial.degree() ** 3 * (1 + ctx.prec / 500) ** 1.5)
    try:
        return polynomial.roots(tol=arb(2) ** (-ctx.prec * 2 // 3), maxprec=2 * ctx.prec)
    except ValueError:
        return [_unknown()]


def _iterated(expr: Call, values: Balls) -> Any:
    body, symbol, low, high = expr.args
    if "inf" in low.names | high.names:
        return _unknown()
    first = _integer(ball(low, values).real.ceil())
    last = _integer(ball(high, values).real.floor())
    if first is None or last is None:
        return _unknown()
    within(last - first, MAX_STEPS, f"the length of a {expr.name}")
    result = acb(int(expr.name == "product"))
    for k in range(first, last + 1):
        checkpoint()
        value = ball(body, {**values, symbol: acb(k)})
        result = result + value if expr.name == "sum" else result * value
    return result


def _truth(condition: Expr, values: Balls) -> bool | None:
    if condition.op in ("and", "or", "true", "false"):
        decisive = condition.op in ("or", "false")
        truths = [_truth(part, values) for part in condition.args]
        return decisive if decisive in truths else None if None in truths else not decisive
    left, right = condition.args
    return compared(condition.op, ball(left, values) - ball(right, values))


def compared(relation: str, difference: acb) -> bool | None:
    """Tell whether a relation holds between sides with this difference, if that is certain."""
    if difference.is_zero():
        return relation in ("==", "<=", ">=")
    if relation in ("==", "!="):
        return relation == "!=" if excludes_zero(difference) else None
    found = _real_sign(difference)
    return None if found is None else (found > 0) == (relation in (">", ">="))


def excludes_zero(value: acb) -> bool:
    """Tell whether a ball is finite and does not contain zero."""
    return value.is_finite() and not value.contains(0)


def _real_sign(value: acb) -> int | None:
    if not value.imag.is_zero():
        return None
    return 1 if value.real > 0 else -1 if value.real < 0 else None


def _on_reals(function: Callable[..., arb]) -> Callable[..., acb]:
    def lifted(*args: acb) -> acb:
        if all(arg.imag.is_zero() for arg in args):
            return acb(function(*[arg.real for arg in args]))
        return _unknown()

    return lifted


def _binomial(a: acb, k: acb) -> acb:
    return (a - k + 1).rising(k) * (k + 1).rgamma() if not _is_negative_integer(k) else acb(0)


def _is_negative_integer(x: acb) -> bool:
    return x.imag.is_zero() and x.real.is_integer() and x.real < 0


def _harmonic(x: acb, order: acb | None = None) -> acb:
    if order is None:
        return (x + 1).digamma() + arb.const_euler()
    return order.zeta() - order.zeta(x + 1)


def _of_last(method: str) -> Callable[..., acb]:
    """flint takes the argument first and the order after it."""
    return lambda *args: getattr(args[-1], method)(*args[:-1])


def _on_integers(rule: Callable[..., Expr | None]) -> Callable[..., Any]:
    def count(*args: acb) -> Any:
        integers = [
            _integer(arg.real) if arg.is_exact() and arg.imag == 0 else None for arg in args
        ]
        exact = [as_expr(k) for k in integers if k is not None]
        value = rule(*exact) if len(exact) == len(args) else None
        return _unknown() if value is None else ball(value, {})

    return count


_SAME_NAMES = "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf gamma polylog zeta"
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _of_last(name) for name in _SAME_NAMES.split()},
    **{f"bessel{kind}": _of_last(f"bessel_{kind}") for kind in "jyik"},
    **{name: _on_integers(partial(special.count, name)) for name in special.COUNTS},
    **{name: _on_integers(partial(special.fibonacci, name)) for name in ("fibonacci", "lucas")},
    "digitsum": _on_integers(special.digit_sum),
    **{name: _on_integers(partial(special.divisibility, name)) for name in ("gcd", "lcm")},
    "legendre": _of_last("legendre_p"),
    "hermite": _of_last("hermite_h"),
    "laguerre": _of_last("laguerre_l"),
    "chebyshevt": _of_last("chebyshev_t"),
    "chebyshevu": _of_last("chebyshev_u"),
    "hyper": _of_last("hypgeom"),
    "log": lambda x, base=None: x.log() if base is None else x.log() / base.log(),
    "log2": lambda x: x.log() / acb(2).log(),
    "abs": lambda x: acb(abs(x)),
    "floor": _on_reals(arb.floor),
    "ceil": _on_reals(arb.ceil),
    "mod": _on_reals(lambda x, m: x - m * (x / m).floor()),
    "min": _on_reals(lambda *xs: reduce(arb.min, xs)),
    "max": _on_reals(lambda *xs: reduce(arb.max, xs)),
    "factorial": lambda x: (x + 1).gamma(),
    "pochhammer": lambda a, k: a.rising(k),
    "binomial": _binomial,
    "harmonic": _harmonic,
}


def _decide(expr: Expr, verdict: Callable[[acb], Any]) -> Any:
    """Return the first verdict that is not None as the precision rises, or None."""
    return None if expr.names else _decide_constant(expr, verdict)


@entry_point()  # a caller's own `x < y` comes here
def _decide_constant(expr: Expr, verdict: Callable[[acb], Any]) -> Any:
    for bits in _PROOF_PRECISIONS:
        with precision(bits):
            try:
                found = verdict(ball(expr, {}))
            except _Unbound:
                return None
        if found is not None:
            return found
    return None


def sign(expr: Expr) -> int | None:
    """Return the proved sign of a real constant, or None."""
    if type(expr) is Number:
        return int(expr.value > 0) - int(expr.value < 0)
    found: int | None = _decide(expr, _real_sign)
    return found


def is_nonzero_constant(expr: Expr) -> bool:
    """Return True if `expr` is a constant that is proved not to be zero."""
    return bool(_decide(expr, lambda value: excludes_zero(value) or None))


def is_real_constant(expr: Expr) -> bool:
    """Return True if `expr` is a constant that is proved to be real."""
    return bool(_decide(expr, lambda value: value.imag.is_zero()))


def floor(expr: Expr) -> int | None:
    """Return the proved floor of a real constant, or None."""
    found: int | None = _decide(expr, lambda x: _integer(x.real.floor()) if x.imag == 0 else None)
    return found


def _integer(value: arb) -> int | None:
    """Return the only integer in a ball. Its exponent may be too large to write it out."""
    found = value.unique_fmpz() if _is_moderate(value) else None
    return None if found is None else int(found)


def _is_moderate(value: arb) -> bool:
    """Tell whether the ends of a ball are fractions of a size that is allowed."""
    return value.is_finite() and all(
        abs(part.man_exp()[1]) <= MAX_BITS for part in (value.mid(), value.rad())
    )


@entry_point()  # a caller's own `float(x)` comes here
def enclose(expr: Expr, bits: int) -> acb:
    """Return a ball around a constant with `bits` correct leading bits."""
    working = bits + 30
    while working < 8 * bits + 40_000:
        with precision(working):
            try:
                value: acb = ball(expr, {})
            except _Unbound as unbound:
                leaf = unbound.leaf
                kind = "term" if type(leaf) is Term else "parameter"
                raise InputError(f"a number needs a value for the {kind} {leaf}") from None
        if value.is_finite() and value.rel_accuracy_bits() >= bits:
            return value
        working *= 2
    raise Unsolved(f"cannot get certified digits of {expr}: it may be zero or have no value")


def bits_for(digits: int) -> int:
    """Return the precision for a user's number of decimal digits, after checking that number."""
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a positive integer, not {digits!r}")
    within(digits, MAX_DIGITS, "the number of digits")
    return digits * 10 // 3 + 12


def rounded(value: acb, digits: int) -> Expr:
    """Return a tight ball as decimals. A part that cannot be told from zero is left out."""
    return _rounded_real(value.real, digits) + _rounded_real(value.imag, digits) * I


def _rounded_real(value: arb, digits: int) -> Expr:
    if value.contains(0):
        return as_expr(0)
    middle, radius, exponent = map(int, value.mid_rad_10exp(digits + 20))
    known = len(mpz(abs(middle)).digits())
    dropped = max(known - digits, len(mpz(radius).digits()) if radius else 0)
    # A very tight ball around a half, such as that of 1.005, is rounded up as the half is.
    top = abs(middle) + (radius if radius * 10**12 < 10**dropped else 0)
    kept, scale = (2 * top + 10**dropped) // (2 * 10**dropped), exponent + dropped
    if not kept:
        return as_expr(0)
    while kept % 10 == 0:
        kept, scale = kept // 10, scale + 1
    size = as_expr(1) if (kept, scale) == (1, 0) else Rounded(kept, scale)
    return size if middle > 0 else -size
