"""Polynomial solutions (Abramov, 1989; Petkovšek, 1992): a degree bound, then linear algebra."""

from ocrs.algebra.linear import Echelon
from ocrs.algebra.tower import TowerElement
from ocrs.holonomic.operators import in_differences
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation.function_field import RationalFunctionField


def indicial(domain: RationalFunctionField, polys: list[TowerElement]) -> tuple[TowerElement, int]:
    """Return I and w such that the operator takes n^d to I(d)*n^(d + w) and lower powers."""
    differences = in_differences(polys)
    gain = max(p.degree() - j for j, p in enumerate(differences) if p)
    total, falling = domain.zero, domain.one
    for j, p in enumerate(differences):
        if p and p.degree() - j == gain:
            total += falling * p.leading_coefficient()
        falling *= domain.q - j
    return total, gain


def polynomial_solutions(
    domain: RationalFunctionField, polys: list[TowerElement], right: TowerElement
) -> tuple[TowerElement | None, list[TowerElement]]:
    """Solve sum(polys[i]*y(n + i)) = right. Return one solution or None, and a basis for 0.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> n, one = domain.q, domain.one
    >>> particular, basis = polynomial_solutions(domain, [-one, one], 2 * n + 1)
    >>> domain.expr(particular), [domain.expr(y) for y in basis]
    (n^2, [1])
    """
    equation, gain = indicial(domain, polys)
    bound = max([*domain.integer_roots(equation), right.degree() - gain if right else -1])
    images = images_up_to(domain, polys, bound)
    particular, remainder = images.reduce(right)
    return None if remainder else particular, images.kernel


def images_up_to(domain: RationalFunctionField, polys: list[TowerElement], degree: int) -> Echelon:
    """Return the operator as a map of the polynomials of at most this degree."""
    within(degree, MAX_DEGREE, "the degree of a polynomial")
    images, parts, power = Echelon(), polys, domain.one
    for d in range(degree + 1):
        checkpoint()
        if d:
            parts, power = [p * (domain.q + i) for i, p in enumerate(parts)], power * domain.q
        images.include(power, sum(parts, domain.zero))
    return images
