"""Values are exact rationals as long as possible, and complex balls after that.

Disjoint balls prove that two values differ. Where a discrete decision is needed, as for a floor or
a branch cut, a very narrow ball around an integer or the real axis is taken to lie on it.
"""

import gmpy2
from flint import acb, arb, fmpq
from gmpy2 import mpq

NARROW = arb(2) ** -150
MOST_BITS = 40_000
HUGE = arb(2) ** MOST_BITS


class NoValue(ArithmeticError):
    """The expression has no value, as 1/0 has none."""


class Undecided(Exception):
    """The oracle cannot tell: the numbers are too large, or the balls too wide."""


def ball(x):
    return x if type(x) is acb else acb(fmpq(int(x.numerator), int(x.denominator)))


def sharpened(x):
    """Return the integer or the real ball that `x` cannot be told from, or else `x`."""
    if type(x) is not acb:
        return x
    if not x.is_finite():
        raise Undecided
    if x.imag.contains(0) and x.imag.rad() < NARROW * (1 + x.real.abs_lower()):
        x = acb(x.real)
        if x.real.rad() < NARROW and (integer := _only_integer(x.real)) is not None:
            return integer
    return x


def _only_integer(x):
    # flint aborts the process if it has to write out a huge binary exponent of either sign.
    if x.contains(0) and x.rad() < 0.5:
        return mpq(0)
    integer = x.unique_fmpz() if 0.5 < abs(x) < HUGE else None
    return None if integer is None else mpq(int(integer))


def is_integer(x):
    return type(x) is not acb and x.denominator == 1


def is_zero(x):
    x = sharpened(x)
    if type(x) is not acb:
        return x == 0
    if x.contains(0):
        raise Undecided
    return False


def sign(x):
    x = sharpened(x)
    if type(x) is not acb:
        return gmpy2.sign(x)
    if not x.imag.contains(0):
        raise NoValue("complex numbers have no order")
    if x.real.contains(0):
        raise Undecided
    return 1 if x.real > 0 else -1


def add(x, y):
    return ball(x) + ball(y) if type(x) is acb or type(y) is acb else x + y


def subtract(x, y):
    return ball(x) - ball(y) if type(x) is acb or type(y) is acb else x - y


def multiply(x, y):
    return ball(x) * ball(y) if type(x) is acb or type(y) is acb else x * y


def divide(x, y):
    if is_zero(y):
        raise NoValue("division by zero")
    return ball(x) / ball(y) if type(x) is acb or type(y) is acb else x / y


def power(x, y):
    """Return the principal value of x^y, with 0^0 = 1."""
    x, y = sharpened(x), sharpened(y)
    if type(x) is not acb and x == 0:
        if is_zero(y):
            return mpq(1)
        if ball(y).real > 0:
            return x
        raise NoValue("division by zero")
    if type(x) is not acb and type(y) is not acb:
        if y.denominator == 1 and abs(x) == 1:
            return x ** int(y.numerator % 2)
        bits = x.numerator.bit_length() + x.denominator.bit_length()
        if y.denominator == 1 and bits * abs(y) < MOST_BITS:
            return x ** int(y)
        if y.denominator == 2 and x > 0 and gmpy2.is_square(x.numerator * x.denominator):
            return power(mpq(gmpy2.isqrt(x.numerator * x.denominator), x.denominator), 2 * y)
    return ball(x) ** ball(y)


def floor(x):
    x = sharpened(x)
    if type(x) is not acb:
        return mpq(x.numerator // x.denominator)
    if not x.imag.contains(0):
        raise NoValue("complex numbers have no floor")
    if (integer := _only_integer(x.real.floor())) is None:
        raise Undecided
    return integer


def equal(x, y):
    """Tell whether two values agree: exactly if both are rational, and else to 150 bits."""
    if type(x) is not acb and type(y) is not acb:
        return x == y
    x, y = ball(x), ball(y)
    if not x.overlaps(y):
        return False
    if (x - y).abs_upper() < NARROW * (1 + x.abs_lower()):
        return True
    raise Undecided


def magnitude(x):
    if not ball(x).is_finite():
        raise Undecided
    return abs(ball(x))


def shown(x):
    return x.str(15, radius=False) if type(x) is acb else str(x)[:80]
