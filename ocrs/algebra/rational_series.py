"""Truncated series with rational coefficients, multiplied and composed by flint.

A series is a map from rational exponents to numbers. Its exponents are multiples of one step, so it
is a dense polynomial in x^step, on which products and Newton's iteration take quasi-linear time.
"""

from collections.abc import Iterable
from math import gcd, lcm
from typing import Any

from flint import fmpq_poly, fmpq_series
from gmpy2 import mpq

from ocrs.expr import Expr, Number, factors_of, numeric
from ocrs.limits import MAX_BITS, MAX_DEGREE, afford, paced, within

Terms = dict[mpq, Expr]

# Below this many products of terms, converting to flint costs more than it saves.
_LEAST_WORK = 64
_SECONDS_PER_BIT = 5e-9
# Newton's iteration costs about this many products.
_PRODUCTS_PER_FUNCTION = 4


def product(a: Terms, b: Terms, order: mpq) -> Terms | None:
    """Return the terms of a*b below `order`, or None if this is not the way to find them."""
    if min(len(a), len(b)) < 2 or len(a) * len(b) < _LEAST_WORK or not _is_rational(order, a, b):
        return None
    low_a, low_b = min(a), min(b)
    step = _common_step([*[e - low_a for e in a], *[e - low_b for e in b]])
    length = max(0, int(-((low_a + low_b - order) // step)))
    if length > len(a) * len(b):
        return None
    p, q = _dense(a, low_a, step, length), _dense(b, low_b, step, length)
    afford(_SECONDS_PER_BIT * length * (p.numer().height_bits() + q.numer().height_bits()))
    return _sparse(p.mul_low(q, length), low_a + low_b, step)


def composed(function: str | mpq, u: Terms, order: mpq) -> Terms | None:
    """Return the terms below `order` of a function of u, which tends to 0; or None, as above.

    The function is exp, sin, cos, sinh or cosh of u, log of 1 + u, or that power of 1 + u.
    """
    if len(u) < 2 or not _is_rational(order, u):
        return None
    step = _common_step(u)
    length = int(-(-order // step))
    if length**2 < _LEAST_WORK or length > 2 * MAX_DEGREE.current():
        return None
    growth = max(_bits(factors_of(c)[0]) * step / e for e, c in u.items()) + length.bit_length()
    bits = int(length * (growth + (0 if isinstance(function, str) else _bits(function))))
    within(bits, MAX_BITS, "the size of a number, in bits,")
    afford(_SECONDS_PER_BIT * _PRODUCTS_PER_FUNCTION * length * bits)
    p = _dense(u, mpq(0), step, length)
    with numeric.precision(series_length=length):
        found = _applied(function, fmpq_series(p.numer().coeffs(), p.denom(), prec=length))
    return _sparse(fmpq_poly(found.numer().coeffs(), found.denom()), mpq(0), step)


def _applied(function: str | mpq, u: Any) -> Any:
    if isinstance(function, str):
        return (1 + u).log() if function == "log" else getattr(u, function)()
    if function == -1:
        return (1 + u).inv()
    return ((1 + u).log() * numeric.to_flint(function)).exp()


def _bits(c: mpq) -> int:
    return int(max(c.numerator.bit_length(), c.denominator.bit_length()))


def _is_rational(order: object, *series: Terms) -> bool:
    pairs = (pair for terms in series for pair in terms.items())
    return type(order) is mpq and all(type(e) is mpq and type(c) is Number for e, c in pairs)


def _common_step(exponents: Iterable[mpq]) -> mpq:
    pairs = [(int(e.numerator), int(e.denominator)) for e in exponents]
    return mpq(gcd(*[p for p, _ in pairs]), lcm(*[q for _, q in pairs]))


def _dense(terms: Terms, low: mpq, step: mpq, length: int) -> Any:
    values = {int((e - low) / step): factors_of(c)[0] for e, c in terms.items()}
    values = {k: c for k, c in values.items() if k < length}
    below = lcm(*[int(c.denominator) for c in values.values()])
    return fmpq_poly([int(values.get(k, 0) * below) for k in paced(range(length), 100)], below)


def _sparse(poly: Any, low: mpq, step: mpq) -> Terms:
    below, numerators = int(poly.denom()), paced(poly.numer().coeffs(), 100)
    return {low + k * step: Number(mpq(int(c), below)) for k, c in enumerate(numerators) if c}
