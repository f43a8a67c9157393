"""Exact powers and roots of rational numbers."""

from collections import defaultdict
from collections.abc import Iterable

from flint import fmpz
from gmpy2 import iroot, is_power, mpq, mpz

from ocrs.errors import Singular
from ocrs.limits import MAX_BITS, checkpoint, within

_LARGEST_FACTORED_BITS = 2_000


def rational_power(base: mpq, exponent: int) -> mpq:
    """Return base^exponent, after checking its size."""
    if not base and exponent < 0:
        raise Singular("division by zero")
    bits = max(base.numerator.bit_length(), base.denominator.bit_length()) - 1
    if not bits and exponent:
        return base if exponent % 2 else abs(base)
    within(bits * abs(exponent), MAX_BITS, "the size of a number, in bits,")
    return base**exponent


def easy_factors(value: mpq) -> list[tuple[int, int]]:
    """Factor a positive rational into small primes and what is left of it."""
    return [
        (factor, sign * multiplicity)
        for part, sign in ((value.numerator, 1), (value.denominator, -1))
        for factor, multiplicity in _easy_integer_factors(part)
    ]


def _easy_integer_factors(value: mpz) -> list[tuple[int, int]]:
    if value.bit_length() <= _LARGEST_FACTORED_BITS:
        return [(int(p), int(k)) for p, k in fmpz(int(value)).factor_smooth(15)]
    multiplicity, degree = 1, 2
    while degree < 64 and is_power(value):
        checkpoint()
        root, exact = iroot(value, degree)
        if exact:
            value, multiplicity = root, multiplicity * degree
        else:
            degree += 1
    return [(int(value), multiplicity)]


def reduce_radicals(powers: Iterable[tuple[mpq, mpq]]) -> tuple[mpq, list[tuple[mpq, mpq]]]:
    """Write a product of rational powers of positive numbers as c * prod(b^e).

    Each b is an integer and the exponents e are distinct fractions in (0, 1), so that
    sqrt(2)*sqrt(3) and sqrt(24)/2 both become sqrt(6).
    """
    exponents: dict[int, mpq] = defaultdict(mpq)
    for base, exponent in powers:
        for factor, multiplicity in easy_factors(base):
            exponents[factor] += multiplicity * exponent
    outside = mpq(1)
    bases: dict[mpq, mpq] = {}
    for factor, exponent in exponents.items():
        whole, fraction = divmod(exponent, 1)
        outside *= rational_power(mpq(factor), int(whole))
        if fraction:
            bases[fraction] = bases.get(fraction, mpq(1)) * factor
    return outside, [(base, fraction) for fraction, base in bases.items()]
