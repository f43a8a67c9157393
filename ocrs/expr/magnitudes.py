"""The sizes and likely times of GMP's operations on long fractions.

Keeping a fraction in lowest terms takes a gcd, which costs twenty times as much as a product and
cannot be interrupted. Callers test `x.__sizeof__() > LONG` first, as the cheapest sign of length.
"""

from gmpy2 import mpq

from ocrs.limits import MAX_BITS, afford, within

# In bytes.
LONG = 4_000


def check_product(a: mpq, b: mpq) -> None:
    """Check the size and the time of a*b."""
    (p, q), (r, s) = _bits(a), _bits(b)
    _check(max(p + r, q + s), min(p, s) + min(q, r))


def check_sum(a: mpq, b: mpq) -> None:
    """Check the size and the time of a + b, or of finding their common measure."""
    (p, q), (r, s) = _bits(a), _bits(b)
    _check(max(p + s, q + r), 2 * min(q, s))


def check_gcd(a_bits: int, b_bits: int) -> None:
    """Check the time of a gcd of two integers with these lengths."""
    bits = min(a_bits, b_bits)
    afford(1e-8 * max(a_bits, b_bits) + 1e-7 * bits * (bits / 1e6) ** 0.3)


def _bits(value: mpq) -> tuple[int, int]:
    return value.numerator.bit_length(), value.denominator.bit_length()


def _check(result: int, cancelled: int) -> None:
    within(result, 4 * MAX_BITS, "the size of a number, in bits,")
    check_gcd(result, cancelled)
