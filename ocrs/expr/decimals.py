"""Numbers as decimals: on their own, and for Python's `format` and `round`."""

import re
from contextlib import suppress
from decimal import MAX_EMAX, MIN_EMIN, ROUND_05UP, Context, Decimal, localcontext
from operator import index

from flint import acb, arb
from gmpy2 import mpq, mpz

from ocrs.errors import InputError, Unsolved
from ocrs.expr import numeric
from ocrs.expr.arithmetic import summands
from ocrs.expr.nodes import (
    Expr,
    I,
    Number,
    Rounded,
    as_expr,
    integer_value,
)
from ocrs.expr.rewrite import unroll
from ocrs.limits import MAX_DIGITS, within

_LONGEST_WHOLE_INTEGER = 15
# These decide the last digit of a value that lies near a half.
GUARD_BITS = 64
_FORMAT = re.compile(r"(?:.?[<>=^])?([-+ ]?z?#?0?)[0-9]*([,_]?)(?:\.([0-9]+))?(.?)", re.DOTALL)


def rounded_constant(constant: Expr, digits: int) -> Expr:
    """Return a constant to `digits` significant digits. A short integer stays as it is."""
    if type(constant) is Number:
        return _rounded_rational(constant.value, digits)
    # A second rounding must not take away the digits that the first one found to be needed.
    parts = summands(constant)
    real = [x for x in parts if Rounded in (type(x), type(-x))]
    imaginary = [x for x in parts if Rounded in (type(x * I), type(-x * I))]
    if len(real) <= 1 and len(imaginary) <= 1 and len(real + imaginary) == len(parts):
        return constant
    # Exact is always right, and a constant that may be zero has no digits to show.
    with suppress(Unsolved):
        bits = numeric.bits_for(digits) + GUARD_BITS
        return of_ball(numeric.enclose(unroll(constant), bits), digits)
    return constant


def _rounded_rational(value: mpq, digits: int) -> Expr:
    if value.denominator == 1 and abs(value) < mpz(10) ** max(digits, _LONGEST_WHOLE_INTEGER):
        return Number(value)
    # A value just below a half must not look like the half, so its far digits become a 5.
    scale = mpq(10) ** (digits + 5 + value.denominator.num_digits() - value.numerator.num_digits())
    whole, rest = divmod(abs(value) * scale, 1)
    value = (whole + mpq(1, 2)) / scale * (1 if value > 0 else -1) if rest else value
    with numeric.precision(numeric.bits_for(digits) + GUARD_BITS):
        return of_ball(acb(arb(int(value.numerator)) / int(value.denominator)), digits)


def of_ball(value: acb, digits: int) -> Expr:
    """Return a tight ball as a decimal. It keeps its last zeros, as 2.70 does, if it is rounded."""
    return _of_real_ball(value.real, digits) + _of_real_ball(value.imag, digits) * I


def _of_real_ball(value: arb, digits: int) -> Expr:
    if value.contains(0):
        return as_expr(0)
    with numeric.precision(numeric.bits_for(digits) + 2 * GUARD_BITS):
        size = abs(value)
        if size < 10 ** max(digits, _LONGEST_WHOLE_INTEGER) and size.is_integer():
            return as_expr(value.unique_fmpz() or 0)
        found = numeric.rounded(acb(size), digits)
        kept, scale = (found.digits, found.scale) if type(found) is Rounded else (1, 0)
        if not size.overlaps(kept * arb(10) ** scale):
            zeros = max(0, digits - len(mpz(kept).digits()))
            found = Rounded(kept * 10**zeros, scale - zeros) if scale - zeros < 0 else found
    return found if value > 0 else -found


def _rational_near(expr: Expr, places: int) -> mpq:
    """Return a real constant itself if it is rational, or else one with `places` more digits."""
    if type(expr) is Number or type(expr) is Rounded:
        return expr.value
    ball = numeric.enclose(expr := unroll(expr), 60)
    if not ball.imag.contains(0):
        raise InputError(f"{expr} is not real")
    mantissa, exponent = ball.real.mid().man_exp()
    whole = max(0, int(exponent) + mantissa.bit_length())
    within(whole // 4, MAX_DIGITS, "the number of digits")
    mantissa, exponent = (
        numeric.enclose(expr, whole + numeric.bits_for(places + 20)).real.mid().man_exp()
    )
    return int(mantissa) * mpq(2) ** int(exponent)


def round_to(expr: Expr, places: int | None) -> int | Expr:
    """Round as Python does: to an int, or to an exact multiple of 10^-places; halves go to even."""
    within(abs(places or 0), MAX_DIGITS, "the number of digits")
    unit = mpq(10) ** -(places or 0)
    count = index(round(_rational_near(expr, abs(places or 0)) / unit))
    return count if places is None else Number(count * unit)


def formatted(expr: Expr, spec: str) -> str:
    """Apply a format such as ",.2f" to the exact value, or one such as ">10" to the text."""
    parts = _FORMAT.fullmatch(spec)
    if parts is None or parts[4] == "s" or not any(parts.groups()):
        return format(str(expr), spec)
    if parts[4] in ("b", "c", "d", "o", "x", "X"):
        if (whole := integer_value(expr)) is None:
            raise ValueError(f"the format {spec!r} is for integers, and {expr} is none")
        # Python refuses to write a long int in base 10, but not a long Decimal.
        is_long = parts[4] == "d" and whole.bit_length() > 10_000
        return format(Decimal(whole), f"{spec[:-1]}f") if is_long else format(whole, spec)
    places = int(parts[3] or 6)
    within(places, MAX_DIGITS, "the number of digits")
    if parts[3] is None and (parts[4] or integer_value(expr) is None):
        spec = f"{spec.removesuffix(parts[4])}.6{parts[4]}"
    value = _rational_near(expr, places)
    needed = places + 10 + (abs(value.numerator) // value.denominator).num_digits()
    # Rounding to odd in the division leaves the second rounding, that of the format, correct.
    division = Context(prec=needed, rounding=ROUND_05UP, Emax=MAX_EMAX, Emin=MIN_EMIN)
    quotient = division.divide(Decimal(int(value.numerator)), Decimal(int(value.denominator)))
    with localcontext(Context()):
        return format(quotient, spec)
