"""The first index at which a line, a polynomial or a power has a given residue modulo m."""

from math import gcd

from flint import fmpq_poly, fmpz, fmpz_poly

from ocrs.errors import Unsolved
from ocrs.limits import MAX_STEPS, checkpoint

_LARGEST_FACTORED = 1 << 80


def first_in_interval(step: int, start: int, modulus: int, low: int, high: int) -> int | None:
    """Return the least n >= 0 with low <= mod(start + step*n, modulus) <= high, if there is one.

    If no multiple of the step lies in the interval, the number of wraps before a hit is the answer
    to a problem of the same kind modulo the step. So this is Euclid's algorithm.

    >>> first_in_interval(18, 18, 256, 4, 4)
    113
    """
    if low <= start % modulus <= high:
        return 0
    low, high, step = (low - start) % modulus, (high - start) % modulus, step % modulus
    pending = []
    while step and (n := -(-low // step)) * step > high:
        checkpoint()
        pending.append((step, modulus, low))
        step, modulus, low, high = modulus % step, step, -high % step, -low % step
    if not step:
        return None
    for step, modulus, low in reversed(pending):
        n = -(-(low + modulus * n) // step)
    return n


def first_root(poly: fmpq_poly, modulus: int) -> int | None:
    """Return the least n >= 0 at which the value of `poly` is a multiple of the modulus.

    The roots are lifted one prime factor at a time, as whole residue classes (Hensel).
    """
    modulus *= int(poly.denom())
    whole = poly.numer()
    classes, work = [(0, 1)], 0
    for prime, exponent in _prime_powers(modulus):
        pending, classes = classes, []
        while pending:
            checkpoint()
            residue, period = pending.pop()
            restricted = whole(fmpz_poly([residue, period]))
            content = restricted.content()
            if content % prime**exponent == 0:
                classes.append((residue, period))
                continue
            if (work := work + prime) > MAX_STEPS.current():
                raise Unsolved("there are too many residues to try")
            reduced = restricted / content
            digits = [k for k in range(prime) if reduced(k) % prime == 0]
            pending += [(residue + k * period, period * prime) for k in digits]
    return min((residue for residue, _ in classes), default=None)


def first_power(factor: int, base: int, target: int, modulus: int) -> int | None:
    """Return the least n >= 0 with factor*base^n = target modulo m: a discrete logarithm.

    It is lifted one prime factor of the modulus at a time, with the order of the base.

    >>> first_power(1, 5, pow(5, 123456789, 2**32), 2**32)
    123456789
    """
    # After these steps, the primes that the base shares with the modulus have dropped out.
    prefix = modulus.bit_length()
    for n in range(prefix):
        checkpoint()
        if (factor - target) % modulus == 0:
            return n
        factor = factor * base % modulus
    common = gcd(factor, modulus)
    if target % common:
        return None
    factor, target, modulus = factor // common, target // common, modulus // common
    n, order, part = 0, 1, 1
    for prime in (p for p, exponent in _prime_powers(modulus) for _ in range(exponent)):
        part *= prime
        step, first = pow(base, order, part), factor * pow(base, n, part)
        powers = [1]
        while (following := powers[-1] * step % part) != 1:
            checkpoint()
            powers.append(following)
            if len(powers) > MAX_STEPS.current():
                raise Unsolved("there are too many residues to try")
        digit = next((k for k, x in enumerate(powers) if (first * x - target) % part == 0), None)
        if digit is None:
            return None
        n, order = n + digit * order, order * len(powers)
    return prefix + n


def _prime_powers(modulus: int) -> list[tuple[int, int]]:
    if modulus // (modulus & -modulus) > _LARGEST_FACTORED:
        raise Unsolved("the modulus is too large to factor")
    return [(int(prime), int(exponent)) for prime, exponent in fmpz(modulus).factor()]
