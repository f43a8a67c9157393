"""Gosper's algorithm, with a remainder where the sum does not close.

Write t(k + 1)/t(k) = a(k)/b(k) * c(k + 1)/c(k), with a(k) prime to b(k + h) for all h >= 0 (the
Gosper-Petkovsek form). Then t has a hypergeometric antidifference if and only if

    a(k)*x(k + 1) - b(k - 1)*x(k) = c(k)

has a polynomial solution x, and the antidifference is b(k - 1)*x(k)/c(k) * t(k).
"""

from ocrs.algebra.linear import Echelon, first_dependency, sparse
from ocrs.algebra.tower import TowerElement
from ocrs.limits import MAX_DEGREE, within
from ocrs.summation.function_field import RationalFunctionField, integer_of


def gosper_form(
    line: RationalFunctionField, ratio: TowerElement
) -> tuple[TowerElement, TowerElement, TowerElement]:
    """Return the polynomials a, b and c."""
    lead, factors = line.factors(ratio)
    c, rest = line.cancelled(factors, lambda p, other, h: h > 0)
    a, b = lead, line.one
    for prime, exponent in rest:
        a, b = (a * prime**exponent, b) if exponent > 0 else (a, b * prime**-exponent)
    return a, b, c


def gosper(
    line: RationalFunctionField, coefficient: TowerElement, kernel_ratio: TowerElement
) -> tuple[TowerElement, TowerElement]:
    """Return (F, rest) such that coefficient*K = F*K - (F*K)(k - 1) + rest*K, for the kernel K.

    `rest` is zero whenever it can be.
    """
    (part,), b, unit, images = _equation(line, [coefficient], kernel_ratio)
    x, remainder = images.reduce(part)
    return coefficient + (b * x - remainder) * unit, remainder * unit


def telescoping(
    line: RationalFunctionField, coefficients: list[TowerElement], kernel_ratio: TowerElement
) -> tuple[list[TowerElement], TowerElement] | None:
    """Return constants c, not all zero, and R with sum(c[j]*coefficients[j])*K = Δ(R*K), if any."""
    parts, b, unit, images = _equation(line, coefficients, kernel_ratio)
    reduced = [images.reduce(part) for part in parts]
    constants = first_dependency(line.field, [sparse(rest.coeffs()) for _, rest in reduced])
    if not constants:
        return None
    constants = line.cleared(constants)
    x = sum((c * x for c, (x, _) in zip(constants, reduced, strict=False)), line.zero)
    return constants, b * x * unit


def _equation(
    line: RationalFunctionField, coefficients: list[TowerElement], kernel_ratio: TowerElement
) -> tuple[list[TowerElement], TowerElement, TowerElement, Echelon]:
    """Return the right sides, b(k - 1), the unit they are in, and x -> a*x(k + 1) - b(k - 1)*x."""
    below = line.one
    for coefficient in coefficients:
        below *= line.parts(coefficient * below)[1]
    # The numerators are a part of c, whatever their factors.
    a, b, c = gosper_form(line, kernel_ratio * below / below.shifted(1))
    b, parts = b.shifted(-1), [c * x * below for x in coefficients]
    q, degree = line.q, max(a.degree(), b.degree())
    bound = max(part.degree() for part in parts) - degree
    if (a - b).degree() < degree:
        # The leading terms cancel, and for one degree of x perhaps the next ones too.
        special = integer_of((b - a)[degree - 1] / a[degree]) if degree else None
        bound = max(bound + 1, special or 0)
    within(bound, MAX_DEGREE, "the degree of a polynomial")
    images, ahead, behind, x = Echelon(), a, b, line.one
    for _ in range(bound + 1):
        images.include(x, ahead - behind)
        ahead, behind, x = ahead * (q + 1), behind * q, x * q
    return parts, b, line.one / (c * below), images
