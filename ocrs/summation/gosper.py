"""Gosper's algorithm, with a remainder where the sum does not close.

Write t(k + 1)/t(k) = a(k)/b(k) * c(k + 1)/c(k), with a(k) prime to b(k + h) for all h >= 0 (the
Gosper-Petkovsek form). Then t has a hypergeometric antidifference if and only if

    a(k)*x(k + 1) - b(k - 1)*x(k) = c(k)

has a polynomial solution x, and the antidifference is b(k - 1)*x(k)/c(k) * t(k).
"""

from ocrs.algebra.ratio import Ratio
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation.line import Line, integer_of


def gosper_form(line: Line, ratio: Ratio) -> tuple[Ratio, Ratio, Ratio]:
    """Return the polynomials a, b and c."""
    lead, factors = line.factors(ratio)
    c, rest = line.cancelled(factors, lambda p, other, h: h > 0)
    a, b = lead, line.one
    for prime, exponent in rest:
        a, b = (a * prime**exponent, b) if exponent > 0 else (a, b * prime**-exponent)
    return a, b, c


def gosper(line: Line, coefficient: Ratio, kernel_ratio: Ratio) -> tuple[Ratio, Ratio]:
    """Return (F, rest) such that coefficient*K = F*K - (F*K)(k - 1) + rest*K, for the kernel K.

    `rest` is zero whenever it can be.
    """
    # The numerator is a part of c, whatever its factors.
    above, below = line.parts(coefficient)
    a, b, c = gosper_form(line, kernel_ratio * below / line.shifted(below, 1))
    b = line.shifted(b, -1)
    x, remainder = _reduced(line, a, b, c * above)
    unit = line.one / (c * below)
    return coefficient + (b * x - remainder) * unit, remainder * unit


def _reduced(line: Line, a: Ratio, b: Ratio, c: Ratio) -> tuple[Ratio, Ratio]:
    """Return x and the least remainder with a*x(k + 1) - b*x(k) + remainder = c."""
    q, degree = line.q, max(a.degree(), b.degree())
    bound = c.degree() - degree
    if (a - b).degree() < degree:
        # The leading terms cancel, and for one degree of x perhaps the next ones too.
        special = integer_of((b - a)[degree - 1] / a[degree]) if degree else None
        bound = max(bound + 1, special or 0)
    within(bound, MAX_DEGREE, "the degree of a polynomial")
    images: dict[int, tuple[Ratio, Ratio]] = {}
    for i in range(bound + 1):
        image, x = a * (q + 1) ** i - b * q**i, q**i
        while image and image.degree() in images:
            checkpoint()
            other, its_x = images[image.degree()]
            factor = image.leading_coefficient() / other.leading_coefficient()
            image, x = image - other * factor, x - its_x * factor
        if image:
            images[image.degree()] = image, x
    solution: Ratio = line.field.zero
    for top in sorted(images, reverse=True):
        checkpoint()
        image, x = images[top]
        if factor := c[top] / image[top]:
            c, solution = c - image * factor, solution + x * factor
    return solution, c
