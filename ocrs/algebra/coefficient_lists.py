"""Short polynomials over the rationals, as lists of `mpq` with the constant first.

Loops have polynomials of degree 1 to 5, for which crossing into flint and back costs more than the
arithmetic. A list has no trailing zero, and is never changed once it is made.
"""

from math import comb
from operator import add, mul

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.algebra.field import rational_coefficients
from ocrs.expr.numeric import to_flint
from ocrs.limits import MAX_DEGREE, afford, checkpoint, paced, within

Coefficients = list[mpq]

_0 = mpq(0)
_LONGEST_BY_HAND = 12


def trimmed(p: Coefficients) -> Coefficients:
    """Drop the trailing zeros of a list that is still being made."""
    while p and not p[-1]:
        p.pop()
    return p


def plus(p: Coefficients, other: Coefficients) -> Coefficients:
    """Return p + other."""
    total = list(map(add, p, other))
    if len(p) == len(other):
        return total if total[-1] else trimmed(total)
    return total + (p if len(p) > len(other) else other)[len(total) :]


def times(p: Coefficients, other: Coefficients) -> Coefficients:
    """Return p*other."""
    if len(p) > len(other):
        p, other = other, p
    if len(p) == 1:
        return [p[0] * c for c in other]
    if len(other) > _LONGEST_BY_HAND:
        within(len(p) + len(other) - 2, MAX_DEGREE, "the degree of a polynomial")
        checkpoint()
        return rational_coefficients(as_flint(p) * as_flint(other))
    product = [_0] * (len(p) + len(other) - 1)
    for i, a in enumerate(p):
        if a:
            for j, b in enumerate(other, i):
                product[j] += a * b
    return product


def as_flint(p: Coefficients) -> fmpq_poly:
    """Return the same polynomial as flint's."""
    return fmpq_poly([int(c) if c.denominator == 1 else to_flint(c) for c in p])


def value_at(p: Coefficients, point: int | mpq) -> mpq:
    """Return p(point)."""
    if not point:
        return p[0]
    total = _0
    for c in reversed(p):
        total = total * point + c
    return total


def shifted(p: Coefficients, steps: int) -> Coefficients:
    """Return n -> p(n + steps), by repeated synthetic division."""
    if len(p) > _LONGEST_BY_HAND:
        afford(2e-9 * len(p) ** 3)
        return rational_coefficients(as_flint(p)(fmpq_poly([steps, 1])))
    found = p.copy()
    for low in range(len(p) - 1):
        for k in range(len(p) - 2, low - 1, -1):
            found[k] += found[k + 1] * steps
    return found


def interpolated(values: list[mpq], first: int) -> Coefficients:
    """Return the polynomial with these values at first, first + 1, ..., by Newton's differences."""
    differences = values.copy()
    for k in paced(range(1, len(values)), _LONGEST_BY_HAND):
        for j in range(len(values) - 1, k - 1, -1):
            differences[j] = (differences[j] - differences[j - 1]) / k
    found = differences[-1:]
    for k in range(len(values) - 2, -1, -1):
        found.insert(0, differences[k])
        if point := first + k:
            for j in range(len(found) - 1):
                found[j] -= found[j + 1] * point
    return trimmed(found)


class ShiftInverse:
    """The inverse of the map from Q(n) to the sum of coefficients[k]*Q(n + k), on polynomials.

    The map takes n^i to the sum of binomial(i, j)*moment(j)*n^(i - j), where moment(j) is the sum
    of coefficients[k]*k^j. That is a triangular system. Each of the first moments that vanishes
    raises the degree by one, which is resonance.

    >>> ShiftInverse({0: mpq(-1), 1: mpq(1)}).of([mpq(0), mpq(2)])
    [mpq(0,1), mpq(-1,1), mpq(1,1)]
    """

    __slots__ = ("_moments", "_resonance", "_shifts", "_terms")

    def __init__(self, coefficients: dict[int, mpq]) -> None:
        self._shifts = shifts = list(coefficients)
        terms = list(coefficients.values())
        self._moments = moments = [sum(terms, _0)]
        while not moments[-1]:
            terms = [*map(mul, terms, shifts)]
            moments.append(sum(terms, _0))
        self._terms, self._resonance = terms, len(moments) - 1

    def of(self, image: Coefficients) -> Coefficients:
        """Return the Q with this image and no power of n below the order of the resonance."""
        moments, resonance = self._moments, self._resonance
        length = len(image) + resonance
        if len(image) == 1 and resonance < 2:
            return [_0] * resonance + [image[0] / moments[resonance]]
        is_long = length > _LONGEST_BY_HAND
        if is_long:
            within(length - 1, MAX_DEGREE, "the degree of a polynomial")
        while len(moments) < length:
            self._terms = [*map(mul, self._terms, self._shifts)]
            moments.append(sum(self._terms, _0))
        found, lead = [_0] * length, moments[resonance]
        for degree in range(len(image) - 1, -1, -1):
            if is_long:
                checkpoint()
            top, total = degree + resonance, image[degree]
            for i in range(top + 1, length):
                if found[i]:
                    total -= found[i] * (moments[i - degree] * comb(i, degree))
            found[top] = total / (lead * comb(top, degree) if resonance else lead)
        return found
