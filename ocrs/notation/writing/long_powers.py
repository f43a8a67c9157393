"""Long integers written as powers, such as the 12^360 that (1 + r/12)^360 has as denominator."""

import re

from gmpy2 import iroot, is_power, mpz, next_prime

from ocrs.limits import checkpoint

# A power may stand for a factor or a summand, but not for a base or for digits of a decimal.
_LONG_INTEGER = re.compile(r"(?<![\w.^])[1-9][0-9]{19,9999}(?![\w.^!])")


def with_long_powers(text: str) -> str:
    """Return printed formulas with each long perfect power written as one.

    >>> with_long_powers(f"x/{12**30} + 144")
    'x/12^30 + 144'
    """
    return _LONG_INTEGER.sub(lambda match: _as_power(mpz(match[0])), text)


def _as_power(base: mpz) -> str:
    exponent, prime = 1, 2
    while is_power(base):
        checkpoint()
        while not (root := iroot(base, prime))[1]:
            prime = int(next_prime(prime))
        base, exponent = root[0], exponent * prime
    return f"{base}^{exponent}" if exponent > 1 else str(base)
