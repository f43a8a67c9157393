"""Automatic simplification of logarithms and of circular and hyperbolic functions.

Each rule returns None where the call stays as it is.
"""

from functools import cache

from gmpy2 import mpq

from ocrs.errors import Singular
from ocrs.expr.arithmetic import factors_of, scale, sqrt, terms_of
from ocrs.expr.nodes import HALF, ONE, PI, ZERO, Add, Call, E, Expr, Mul, Number, as_expr
from ocrs.expr.order import in_order
from ocrs.expr.radicals import easy_factors

ODD: tuple[str, ...] = ("sinh", "tanh", "asinh", "atanh", "erf")


def looks_negative(expr: Expr) -> bool:
    """Pick one of `expr` and `-expr`, always the same, to carry the minus sign."""
    if type(expr) is Add:
        return bool(expr.terms[in_order(expr.terms)[-1]] < 0)
    return bool(factors_of(expr)[0] < 0)


def log(x: Expr, base: Expr = E) -> Expr | None:
    """Simplify a logarithm whose value is rational, and give the bases E and 2 their own forms."""
    if ZERO in (x, base) or base == ONE:
        raise Singular(f"the logarithm of {x} to the base {base} has no value")
    if x == ONE:
        return ZERO
    if x == base:
        return ONE
    if base is E:
        if type(x) is Mul and x.op == "^" and x.args[0] is E and type(x.args[1]) is Number:
            return x.args[1]
        return Call("log", (x,))
    if type(base) is Number and base.value > 0 and (ours := _prime_exponents(x)):
        theirs = dict(easy_factors(base.value))
        if ours.keys() == theirs.keys():
            ratios = {ours[prime] / theirs[prime] for prime in ours}
            if len(ratios) == 1:
                return Number(ratios.pop())
    return Call("log2", (x,)) if base == 2 else None


def _prime_exponents(x: Expr) -> dict[int, mpq] | None:
    """Factor a positive rational number, or a root of one."""
    coefficient, factors = factors_of(x)
    found: dict[int, mpq] = {}
    for base, exponent in [(Number(coefficient), ONE), *factors.items()]:
        if type(base) is not Number or type(exponent) is not Number or base.value <= 0:
            return None
        for prime, k in easy_factors(base.value):
            found[prime] = found.get(prime, 0) + k * exponent.value
    return found


def log2(x: Expr) -> Expr | None:
    """Simplify the logarithm to the base 2."""
    return log(x, as_expr(2))


def odd(name: str, x: Expr) -> Expr | None:
    """Simplify an odd function by f(0) = 0 and f(-x) = -f(x)."""
    if x == ZERO:
        return ZERO
    if name == "atanh" and x in (1, -1):
        raise Singular(f"atanh({x}) has no value")
    return -Call(name, (-x,)) if looks_negative(x) else None


def cosh(x: Expr) -> Expr | None:
    """Simplify by cosh(0) = 1 and cosh(-x) = cosh(x)."""
    if x == ZERO:
        return ONE
    return Call("cosh", (-x,)) if looks_negative(x) else None


@cache
def _sines() -> dict[mpq, Expr]:
    """sin(pi*t) for the t of the first quadrant that textbooks write with one radical."""
    turns = mpq(0), mpq(1, 6), mpq(1, 4), mpq(1, 3), mpq(1, 2)
    return {turn: sqrt(as_expr(k)) / 2 for k, turn in enumerate(turns)}


def circular(name: str, x: Expr) -> Expr:
    """Return sin, cos or tan of x, with multiples of pi/2 and the sign taken out of x."""
    turn = terms_of(x)[1].get(PI, mpq(0))
    rest = x - scale(PI, turn)
    sign = 1
    if looks_negative(rest):
        rest, turn, sign = -rest, -turn, 1 if name == "cos" else -1
    if name == "tan":
        return sign * _tangent(rest, turn % 1)
    if rest == ZERO:
        return _of_rational_angle(name, turn)
    quarters, turn = divmod(turn, HALF.value)
    quarters += name == "cos"
    angle = rest + scale(PI, turn)
    value = _of_inverse("cos" if quarters % 2 else "sin", angle)
    return value * (sign if quarters % 4 < 2 else -sign)


def _tangent(rest: Expr, turn: mpq) -> Expr:
    if rest == ZERO and turn.denominator in (1, 2, 3, 4, 6):
        return _of_rational_angle("sin", turn) / _of_rational_angle("cos", turn)
    if not turn and rest.op == "atan":
        return rest.args[0]
    return Call("tan", (rest + scale(PI, turn),))


def _of_rational_angle(name: str, turn: mpq) -> Expr:
    halves, turn = divmod(turn, 1)
    sign = -1 if halves % 2 else 1
    if turn > HALF.value:
        turn, sign = 1 - turn, sign if name == "sin" else -sign
    value = _sines().get(turn if name == "sin" else HALF.value - turn)
    return sign * (Call(name, (scale(PI, turn),)) if value is None else value)


def _of_inverse(name: str, angle: Expr) -> Expr:
    if angle.op == "atan":
        (x,) = angle.args
        return (x if name == "sin" else ONE) / sqrt(1 + x**2)
    if angle.op in ("asin", "acos"):
        (x,) = angle.args
        return x if angle.op[1:] == name else sqrt(1 - x**2)
    return Call(name, (angle,))


def arc(name: str, x: Expr) -> Expr | None:
    """Return asin, acos or atan of x where it is a familiar multiple of pi."""
    if not x.names:
        for turn, sine in _sines().items():
            if name == "atan" and turn == HALF.value:
                break
            value = _tangent(ZERO, turn) if name == "atan" else sine
            for sign in (1, -1):
                if x == sign * value:
                    return scale(PI, HALF.value - sign * turn if name == "acos" else sign * turn)
    return -Call(name, (-x,)) if name != "acos" and looks_negative(x) else None
