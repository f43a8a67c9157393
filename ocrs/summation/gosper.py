"""Gosper's algorithm (1978), with a remainder where the sum does not close.

Write t(k + 1)/t(k) = a(k)/b(k) * c(k + 1)/c(k), with a(k) prime to b(k + h) for all h >= 0 (the
Gosper-Petkovsek form). Then t has a hypergeometric antidifference if and only if

    a(k)*x(k + 1) - b(k - 1)*x(k) = c(k)

has a polynomial solution x, and the antidifference is b(k - 1)*x(k)/c(k) * t(k).
"""

from ocrs.algebra.linear import Echelon, first_dependency, sparse
from ocrs.algebra.tower import TowerElement
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation import univariate
from ocrs.summation.function_field import RationalFunctionField, integer_of

_FEW = 3


def gosper_form(
    domain: RationalFunctionField, ratio: TowerElement
) -> tuple[TowerElement, TowerElement, TowerElement]:
    """Write the ratio as a(k)/b(k) * c(k + 1)/c(k), and return the polynomials a, b and c.

    They have gcd(a(k), b(k + h)) = 1 for all h >= 0 (the Gosper-Petkovšek form).

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("k"), [])
    >>> k = domain.q
    >>> [domain.expr(p) for p in gosper_form(domain, (k + 1) ** 2 / k)]
    [k + 1, 1, k]
    """
    lead, factors = domain.factors(ratio)
    c, rest = domain.cancelled(factors, lambda p, other, h: h > 0)
    a, b = lead, domain.one
    for prime, exponent in rest:
        a, b = (a * prime**exponent, b) if exponent > 0 else (a, b * prime**-exponent)
    return a, b, c


def gosper(
    domain: RationalFunctionField, coefficient: TowerElement, kernel_ratio: TowerElement
) -> tuple[TowerElement, TowerElement]:
    """Return (F, rest) such that coefficient*K = F*K - (F*K)(k - 1) + rest*K, for the kernel K.

    `kernel_ratio` is K(k + 1)/K(k), and `rest` is zero whenever it can be. For k*k!:

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("k"), [])
    >>> [domain.expr(x) for x in gosper(domain, domain.q, domain.q + 1)]
    [k + 1, 0]
    """
    (part,), b, unit, images = _equation(domain, [coefficient], kernel_ratio)
    x, remainder = images.reduce(part)
    return coefficient + (b * x - remainder) * unit, remainder * unit


def telescoping(
    domain: RationalFunctionField, coefficients: list[TowerElement], kernel_ratio: TowerElement
) -> tuple[list[TowerElement], TowerElement] | None:
    """Return constants c, not all zero, and R with sum(c[j]*coefficients[j])*K = Δ(R*K), if any."""
    parts, b, unit, images = _equation(domain, coefficients, kernel_ratio)
    reduced = [images.reduce(part) for part in parts]
    vectors = [rest.coeffs() for _, rest in reduced]
    if len(vectors) > _FEW and (position := univariate.only_generator(vectors)) is not None:
        constants = univariate.dependency(vectors, position)
    else:
        constants = first_dependency(domain.field, map(sparse, vectors))
    if not constants:
        return None
    constants = domain.cleared(constants)
    x = sum((c * x for c, (x, _) in zip(constants, reduced, strict=False)), domain.zero)
    return constants, b * x * unit


def _equation(
    domain: RationalFunctionField, coefficients: list[TowerElement], kernel_ratio: TowerElement
) -> tuple[list[TowerElement], TowerElement, TowerElement, Echelon]:
    """Return the right sides, b(k - 1), the unit they are in, and x -> a*x(k + 1) - b(k - 1)*x."""
    below = domain.one
    for coefficient in coefficients:
        below *= domain.parts(coefficient * below)[1]
    # The numerators are a part of c, whatever their factors.
    a, b, c = gosper_form(domain, kernel_ratio * below / below.shifted(1))
    b, parts = b.shifted(-1), [c * x * below for x in coefficients]
    q, degree = domain.q, max(a.degree(), b.degree())
    bound = max(part.degree() for part in parts) - degree
    if (a - b).degree() < degree:
        # The leading terms cancel, and for one degree of x perhaps the next ones too.
        special = integer_of((b - a)[degree - 1] / a[degree]) if degree else None
        bound = max(bound + 1, special or 0)
    within(bound, MAX_DEGREE, "the degree of a polynomial")
    images, ahead, behind, x = Echelon(), a, b, domain.one
    for _ in range(bound + 1):
        checkpoint()
        images.include(x, ahead - behind)
        ahead, behind, x = ahead * (q + 1), behind * q, x * q
    return parts, b, domain.one / (c * below), images
