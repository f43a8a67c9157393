"""The functions of the notation, each from its definition or from Arb."""

from functools import reduce

import gmpy2
from flint import acb, arb, fmpq, fmpz
from gmpy2 import mpq

from campaign.oracle.arithmetic import (
    NoValue,
    Undecided,
    add,
    ball,
    divide,
    floor,
    is_integer,
    is_zero,
    multiply,
    power,
    sharpened,
    sign,
    subtract,
)

ZERO, ONE = mpq(0), mpq(1)
LONGEST_PRODUCT = 500


def gamma(x):
    if is_integer(x) and x <= 0:
        raise NoValue("a pole of the gamma function")
    if is_integer(x) and x < LONGEST_PRODUCT:
        return mpq(gmpy2.fac(int(x) - 1))
    return ball(x).gamma()


def pochhammer(a, k):
    if is_integer(k) and 0 <= k < LONGEST_PRODUCT:
        return reduce(multiply, (add(a, j) for j in range(int(k))), ONE)
    if is_integer(k) and -LONGEST_PRODUCT < k < 0:
        return divide(ONE, pochhammer(add(a, k), -k))
    if is_integer(a) and a <= 0:
        if is_integer(k) and k > -a:
            return ZERO
        raise Undecided
    return divide(gamma(sharpened(add(a, k))), gamma(a))


def binomial(a, k):
    if is_integer(k):
        if k < 0 or (is_integer(a) and 0 <= a < k):
            return ZERO
        if k < LONGEST_PRODUCT and is_integer(a):
            return mpq(gmpy2.comb(int(a), int(k)))
        if k < LONGEST_PRODUCT or (is_integer(a) and a < 0):
            rising = pochhammer(subtract(ZERO, a), k)
            return multiply(power(-ONE, k), divide(rising, gamma(k + 1)))
    top = ball(gamma(add(a, ONE)))
    return top * (ball(k) + 1).rgamma() * ball(add(subtract(a, k), ONE)).rgamma()


def harmonic(x, order=ONE):
    if is_integer(x) and x < 0:
        raise NoValue("a pole of the harmonic numbers")
    if is_integer(x) and x < LONGEST_PRODUCT:
        return reduce(add, (power(mpq(j), -order) for j in range(1, int(x) + 1)), ZERO)
    if order == 1:
        return (ball(x) + 1).digamma() + arb.const_euler()
    return ball(order).zeta() - ball(order).zeta(ball(x) + 1)


def log(x, base=None):
    if is_zero(x):
        raise NoValue("the logarithm of zero")
    return ball(x).log() if base is None else divide(log(x), log(base))


def hyper(upper, lower, z):
    """Near 0 the series is summed formally, since a generating function may diverge."""
    if not abs(ball(z)) < arb(2) ** -50:
        return ball(z).hypgeom([*map(ball, upper)], [*map(ball, lower)])
    total = term = acb(1)
    for k in range(30):
        if any(is_zero(add(a, k)) for a in upper):
            break
        term = reduce(multiply, [add(a, k) for a in upper], term * ball(z) / (k + 1))
        term = reduce(divide, [add(b, k) for b in lower], term)
        total += term
    return total


def _of_naturals(function):
    def checked(*arguments):
        if not all(is_integer(x) and 0 <= x < LONGEST_PRODUCT for x in arguments):
            raise Undecided
        return mpq(str(function(*map(int, arguments))))

    return checked


def _from_arb(method):
    """Arb takes the variable first, and the notation takes it last."""

    def function(*arguments):
        *orders, x = map(ball, arguments)
        return getattr(x, method)(*orders)

    return function


def _reciprocal(method):
    return lambda x: divide(ONE, getattr(ball(x), method)())


SAME_IN_ARB = "exp sin cos sinh cosh tanh asin acos atan asinh acosh atanh erf polylog zeta"


def _digitsum(n, base):
    if not is_integer(n) or n < 0:
        raise NoValue("only natural numbers have digits")
    return n % base + _digitsum(mpq(n // base), base) if n else ZERO


FUNCTIONS = {name: _from_arb(name) for name in SAME_IN_ARB.split()} | {
    "digitsum": _digitsum,
    "tan": lambda x: divide(ball(x).sin(), ball(x).cos()),
    "cot": lambda x: divide(ball(x).cos(), ball(x).sin()),
    "coth": _reciprocal("tanh"),
    "sec": _reciprocal("cos"),
    "csc": _reciprocal("sin"),
    "sech": _reciprocal("cosh"),
    "csch": _reciprocal("sinh"),
    "sqrt": lambda x: power(x, mpq(1, 2)),
    "log": log,
    "log2": lambda x: log(x, mpq(2)),
    "abs": lambda x: acb(abs(x)) if type(x) is acb else abs(x),
    "floor": floor,
    "ceil": lambda x: -floor(-x),
    "mod": lambda x, m: subtract(x, multiply(m, floor(divide(x, m)))),
    "min": lambda *xs: reduce(lambda x, y: x if sign(subtract(x, y)) < 0 else y, xs),
    "max": lambda *xs: reduce(lambda x, y: x if sign(subtract(x, y)) > 0 else y, xs),
    "gamma": gamma,
    "factorial": lambda x: gamma(add(x, ONE)),
    "pochhammer": pochhammer,
    "binomial": binomial,
    "harmonic": harmonic,
    "bernoulli": _of_naturals(fmpq.bernoulli),
    "bell": _of_naturals(fmpz.bell_number),
    "fibonacci": _of_naturals(fmpz.fib_ui),
    "lucas": _of_naturals(gmpy2.lucas),
    "stirling1": _of_naturals(lambda n, k: abs(fmpz.stirling_s1(n, k))),
    "stirling2": _of_naturals(fmpz.stirling_s2),
    "legendre": _from_arb("legendre_p"),
    "hermite": _from_arb("hermite_h"),
    "laguerre": _from_arb("laguerre_l"),
    "chebyshevt": _from_arb("chebyshev_t"),
    "chebyshevu": _from_arb("chebyshev_u"),
    "besselj": _from_arb("bessel_j"),
    "bessely": _from_arb("bessel_y"),
    "besseli": _from_arb("bessel_i"),
    "besselk": _from_arb("bessel_k"),
}
