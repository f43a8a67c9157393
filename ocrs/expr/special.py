"""Exact values of the combinatorial and special functions.

Each rule returns None where the call stays as it is.
"""

from collections.abc import Callable
from typing import Any

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly
from gmpy2 import comb, fac, fib, gcd, lcm, lucas, mpq, mpz

from ocrs.errors import Singular
from ocrs.expr.arithmetic import add, power, scale, sqrt
from ocrs.expr.nodes import HALF, ONE, PI, ZERO, Call, Expr, Number, as_expr, integer_value
from ocrs.expr.radicals import rational_power
from ocrs.limits import MAX_BITS, MAX_DEGREE, MAX_STEPS, checkpoint, within

_HIGHEST_ZETA = 100


def _check_product(length: int, bits_each: int) -> None:
    within(length * bits_each, MAX_BITS, "the size of a number, in bits,")


def factorial(x: Expr) -> Expr | None:
    """Return x! at an integer, or at half of one."""
    n = integer_value(x)
    if n is None:
        return gamma(x + 1) if type(x) is Number else None
    if n < 0:
        raise Singular(f"({x})! has no value")
    _check_product(n, n.bit_length())
    return Number(mpq(fac(n)))


def gamma(x: Expr) -> Expr | None:
    """Return gamma(x) at an integer, or at half of one."""
    if type(x) is not Number or x.value.denominator > 2:
        return None
    if x.value.denominator == 2:
        return scale(sqrt(PI), _rising(HALF.value, int(x.value - HALF.value)))
    if x.value <= 0:
        raise Singular(f"gamma({x}) has no value")
    return factorial(x - 1)


def _rising(a: mpq, length: int) -> mpq:
    """Return a*(a + 1)*...*(a + length - 1), by halves so that the operands stay balanced."""
    if length < 0:
        return rational_power(_rising(a + length, -length), -1)
    if length < 2:
        return a if length else ONE.value
    checkpoint()
    _check_product(length, (abs(a) + length).numerator.bit_length())
    return _rising(a, length // 2) * _rising(a + length // 2, length - length // 2)


def pochhammer(a: Expr, k: Expr) -> Expr | None:
    """Return a*(a + 1)*...*(a + k - 1) for a rational a and an integer k, or for k = 0 or 1."""
    length = integer_value(k)
    if length is not None and type(a) is Number:
        return Number(_rising(a.value, length))
    return ONE if length == 0 else a if length == 1 else None


def binomial(a: Expr, k: Expr) -> Expr | None:
    """Return a*(a - 1)*...*(a - k + 1)/k! for an integer k, if a is rational or k < 2."""
    chosen = integer_value(k)
    if chosen is None:
        return None
    if chosen < 2:
        return ZERO if chosen < 0 else a if chosen else ONE
    if type(a) is not Number:
        return None
    n = integer_value(a)
    if n is not None and n >= 0:
        if chosen > n:
            return ZERO
        chosen = min(chosen, n - chosen)
        _check_product(chosen, (3 * n // (chosen + 1)).bit_length())
        return Number(mpq(comb(n, chosen)))
    return Number(_rising(a.value - chosen + 1, chosen) / fac(chosen))


def gamma_arguments(expr: Expr) -> list[tuple[Expr, int]]:
    """Return a factorial, binomial or Pochhammer symbol as pairs (x, e) of powers gamma(x)^e."""
    if expr.op in ("factorial", "gamma"):
        return [(expr.args[0] + 1 if expr.op == "factorial" else expr.args[0], 1)]
    if expr.op == "binomial":
        a, k = expr.args
        return [(a + 1, 1), (k + 1, -1), (a - k + 1, -1)]
    if expr.op == "pochhammer":
        a, k = expr.args
        return [(a + k, 1), (a, -1)]
    return []


def harmonic(x: Expr, order: Expr = ONE) -> Expr | None:
    """Return the sum of 1/k^order for k from 1 to x, where both are integers."""
    n, m = integer_value(x), integer_value(order)
    if n is None or m is None:
        return ZERO if n == 0 else Call("harmonic", (x,)) if m == 1 else None
    if n < 0:
        raise Singular(f"harmonic({x}) has no value")
    within(n * abs(m), MAX_STEPS, "the argument of harmonic")
    if m == 1:
        return as_expr(fmpq.harmonic(n))
    total = mpq(0)
    for k in range(1, n + 1):
        checkpoint()
        total += rational_power(mpq(k), -m)
    return Number(total)


def polylog(order: Expr, z: Expr) -> Expr | None:
    """Return the polylogarithm at z = 0, and the value zeta(order) at z = 1 for an even order."""
    s = integer_value(order)
    if z == ONE and s is not None and s % 2 == 0 and 0 < s <= _HIGHEST_ZETA:
        return abs(as_expr(fmpq.bernoulli(s))) * power(2 * PI, s) / (2 * int(fac(s)))
    return ZERO if z == ZERO else None


def zeta(order: Expr) -> Expr | None:
    """Return Riemann's zeta function at an even or a negative integer."""
    s = integer_value(order)
    if s is None:
        return None
    if s == 1:
        raise Singular("zeta(1) has no value")
    if s > 0:
        return polylog(order, ONE)
    within(-s, MAX_DEGREE, "the argument of zeta")
    return as_expr(fmpq.bernoulli(1 - s) * (-1) ** -s / (1 - s))


def fibonacci(name: str, x: Expr) -> Expr | None:
    """Return the Fibonacci or Lucas number that `name` says, at an integer of either sign."""
    if type(x) is not Number:
        return None
    n = integer_value(x)
    if n is None:
        raise Singular(f"{name}({x}) has no value")
    _check_product(abs(n), 1)
    is_lucas = name == "lucas"
    value = (lucas if is_lucas else fib)(abs(n))
    return as_expr(-value if n < 0 and n % 2 == is_lucas else value)


def binet(number: Expr) -> Expr:
    """Write a Fibonacci or Lucas number with powers of the golden ratio and its conjugate."""
    root = sqrt(as_expr(5))
    first, second = (power((1 + sign * root) / 2, number.args[0]) for sign in (1, -1))
    return first + second if number.op == "lucas" else (first - second) / root


def digit_sum(x: Expr, base: Expr) -> Expr | None:
    """Return the sum of the digits of a natural number in an integer base from 2 on."""
    n, b = integer_value(x), integer_value(base)
    if (type(x) is Number and (n is None or n < 0)) or (type(base) is Number and (b or 0) < 2):
        raise Singular(f"digitsum({x}, {base}) has no value")
    return None if n is None or b is None else as_expr(_digit_sum(mpz(n), b))


def divisibility(name: str, a: Expr, b: Expr) -> Expr | None:
    """Return the "gcd" or the "lcm" of two integers, which is not negative."""
    x, y = integer_value(a), integer_value(b)
    if (type(a) is Number and x is None) or (type(b) is Number and y is None):
        raise Singular(f"{name}({a}, {b}) has no value")
    return None if x is None or y is None else as_expr((gcd if name == "gcd" else lcm)(x, y))


def _digit_sum(n: mpz, base: int) -> mpz:
    """Split the digits in halves, so that a long number takes few long divisions."""
    if n < base:
        return n
    checkpoint()
    high, low = divmod(n, mpz(base) ** max(1, n.bit_length() // (2 * base.bit_length())))
    return _digit_sum(high, base) + _digit_sum(low, base)


COUNTS: dict[str, tuple[int, Callable[..., Any]]] = {
    "bernoulli": (1, fmpq.bernoulli),
    "bell": (1, fmpz.bell_number),
    "stirling1": (2, lambda n, k: abs(fmpz.stirling_s1(n, k))),
    "stirling2": (2, fmpz.stirling_s2),
}


def count(name: str, *args: Expr) -> Expr | None:
    """Return the Bernoulli, Bell or Stirling number that `name` says, at natural numbers."""
    if any(type(arg) is not Number for arg in args):
        return None
    values = [integer_value(arg) for arg in args]
    for value in values:
        if value is None or value < 0:
            raise Singular(f"{Call(name, args)} has no value")
        within(value, MAX_DEGREE, f"the argument of {name}")
    return as_expr(COUNTS[name][1](*values))


def _hermite(n: int) -> fmpq_poly:
    coefficients = [fmpq(0)] * (n + 1)
    coefficients[n] = fmpq(2**n)
    for k in range(n - 2, -1, -2):
        coefficients[k] = coefficients[k + 2] * (k + 1) * (k + 2) / (2 * (k - n))
    return fmpq_poly(coefficients)


def _laguerre(n: int) -> fmpq_poly:
    return fmpq_poly([fmpq((-1) ** k * int(comb(n, k)), int(fac(k))) for k in range(n + 1)])


ORTHOGONAL: dict[str, Callable[[int], Any]] = {
    "legendre": fmpq_poly.legendre_p,
    "hermite": _hermite,
    "laguerre": _laguerre,
    "chebyshevt": fmpz_poly.chebyshev_t,
    "chebyshevu": fmpz_poly.chebyshev_u,
}


def orthogonal(name: str, degree: Expr, x: Expr) -> Expr | None:
    """Write out the orthogonal polynomial `name` if its degree is a natural number."""
    n = integer_value(degree)
    if n is None or n < 0:
        return None
    within(n, MAX_DEGREE, f"the degree of {name}")
    return add(as_expr(c) * power(x, k) for k, c in enumerate(ORTHOGONAL[name](n).coeffs()))
