"""Polynomial solutions (Petkovšek's POLY): a bound for the degree, then linear algebra."""

from ocrs.algebra.linear import Echelon
from ocrs.algebra.tower import TowerElement
from ocrs.holonomic.operators import in_differences
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation.function_field import RationalFunctionField


def indicial(line: RationalFunctionField, polys: list[TowerElement]) -> tuple[TowerElement, int]:
    """Return I and w such that the operator takes n^d to I(d)*n^(d + w) and lower powers."""
    differences = in_differences(polys)
    gain = max(p.degree() - j for j, p in enumerate(differences) if p)
    total, falling = line.zero, line.one
    for j, p in enumerate(differences):
        if p and p.degree() - j == gain:
            total += falling * p.leading_coefficient()
        falling *= line.q - j
    return total, gain


def polynomial_solutions(
    line: RationalFunctionField, polys: list[TowerElement], right: TowerElement
) -> tuple[TowerElement | None, list[TowerElement]]:
    """Solve sum(polys[i]*y(n + i)) = right. Return one solution or None, and a basis for 0."""
    equation, gain = indicial(line, polys)
    bound = max([*line.integer_roots(equation), right.degree() - gain if right else -1])
    images = images_up_to(line, polys, bound)
    particular, remainder = images.reduce(right)
    return None if remainder else particular, images.kernel


def images_up_to(line: RationalFunctionField, polys: list[TowerElement], degree: int) -> Echelon:
    """Return the operator as a map of the polynomials of at most this degree."""
    within(degree, MAX_DEGREE, "the degree of a polynomial")
    images, parts, power = Echelon(), polys, line.one
    for d in range(degree + 1):
        checkpoint()
        if d:
            parts, power = [p * (line.q + i) for i, p in enumerate(parts)], power * line.q
        images.include(power, sum(parts, line.zero))
    return images
