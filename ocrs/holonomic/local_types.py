"""What an operator allows its solutions to do at infinity and at its singular points.

These are the local types of van Hoeij (1999). A hypergeometric solution has one at each place, and
they determine it up to a polynomial factor.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise

from ocrs.algebra.tower import TowerElement
from ocrs.limits import checkpoint
from ocrs.summation.function_field import RationalFunctionField

_LONGEST_SWEEP = 40


def edges(
    domain: RationalFunctionField, polys: list[TowerElement]
) -> Iterator[tuple[Fraction, TowerElement]]:
    """Yield (v, p) for each edge of the Newton polygon: y(n + 1)/y(n) ~ z*n^v needs p(z) = 0."""
    points = [(i, p.degree()) for i, p in enumerate(polys) if p]
    while len(points) > 1:
        i, height = points[0]
        slope = min(Fraction(height - other, j - i) for j, other in points[1:])
        edge = [j for j, other in points if other + (j - i) * slope == height]
        leads = [polys[j].leading_coefficient() if j in edge else 0 for j in range(i, edge[-1] + 1)]
        yield slope, domain.field.poly(leads)
        points = [point for point in points if point[0] >= edge[-1]]


@dataclass(slots=True)
class Singularity:
    """The points a + x, for a root a of `prime` and integers x.

    A meromorphic solution has one order of vanishing far to the left among them, say 0, and one far
    to the right. The difference is its growth. `from_left` bounds the order at each x from below;
    `from_right` does so relative to the right.
    """

    prime: TowerElement
    from_left: dict[int, int] = field(default_factory=dict)
    from_right: dict[int, int] = field(default_factory=dict)
    growths: range = range(0)

    def factors(self, growth: int) -> list[tuple[TowerElement, int]]:
        """Return the ratio of a term G such that y/G has no pole here, for all y of this growth."""
        points = sorted(self.from_left)
        least = [(x, max(self.from_left[x], growth + self.from_right[x])) for x in points]
        orders = [(points[0] - 1, 0), *least, (points[-1] + 1, growth)]
        return [(self.prime.shifted(1 - x), b - a) for (_, a), (x, b) in pairwise(orders) if a != b]


def singularities(domain: RationalFunctionField, polys: list[TowerElement]) -> list[Singularity]:
    """Return the zeros of the two end coefficients, in classes modulo the integers."""
    order = len(polys) - 1
    # For each class, the multiplicities of the zeros of the two end coefficients, by position.
    classes: list[tuple[TowerElement, tuple[dict[int, int], dict[int, int]]]] = []
    for side, poly in enumerate((polys[0], polys[-1])):
        for prime, multiplicity in domain.factors(poly)[1]:
            own = next((c for c in classes if domain.distance(prime, c[0]) is not None), None)
            if own is None:
                classes.append(own := (prime, ({}, {})))
            own[1][side][-(domain.distance(prime, own[0]) or 0)] = multiplicity
    found = []
    for prime, (trail, lead) in classes:
        span = range(min(trail | lead), max(trail | lead) + 1)
        if trail and lead and order > 1 and len(span) <= _LONGEST_SWEEP:
            precision = sum([*trail.values(), *lead.values()]) + 1
            found.append(_bounds_by_iteration(prime, polys, span, precision))
        else:
            found.append(
                _bounds_by_multiplicity(prime, trail, {x + order: m for x, m in lead.items()})
            )
    return found


def _bounds_by_multiplicity(
    prime: TowerElement, trail: dict[int, int], lead: dict[int, int]
) -> Singularity:
    """Each division by an end coefficient lowers the order by at most its multiplicity."""
    points = sorted({*lead, *trail, *[x + 1 for x in trail]})
    left = accumulate(-lead.get(x, 0) for x in points)
    right = accumulate(-trail.get(x, 0) for x in points[::-1])
    growths = range(-sum(lead.values()), sum(trail.values()) + 1)
    from_left = dict(zip(points, left, strict=True))
    return Singularity(prime, from_left, dict(zip(points[::-1], right, strict=True)), growths)


def _bounds_by_iteration(
    prime: TowerElement, polys: list[TowerElement], span: range, precision: int
) -> Singularity:
    """Carry a basis of solutions across the singular points, in each direction."""
    order, modulus = len(polys) - 1, prime**precision
    rows = [[p.shifted(x) % modulus for p in polys] for x in span]
    left = _least_orders(rows, prime, precision)
    right = _least_orders([row[::-1] for row in rows[::-1]], prime, precision)
    points = range(span.start, span.stop + order)
    growths = range(min(left[-order:]), 1 - min(right[-order:]))
    from_left = dict(zip(points, left, strict=True))
    return Singularity(prime, from_left, dict(zip(points[::-1], right, strict=True)), growths)


def _least_orders(rows: list[list[TowerElement]], prime: TowerElement, precision: int) -> list[int]:
    """Instead of dividing by the last entry of a row, multiply the earlier values by it."""

    def valuation(value: TowerElement) -> int:
        count = 0
        while count < precision and not value % prime:
            value, count = value // prime, count + 1
        return count

    size, modulus, zero = len(rows[0]) - 1, prime**precision, prime * 0
    windows = [[zero + int(i == j) for i in range(size)] for j in range(size)]
    orders, lost = [0] * size, 0
    for *others, lead in rows:
        checkpoint()
        for window in windows:
            new = -sum((c * y for c, y in zip(others, window, strict=True)), zero) % modulus
            window[:] = [*[y * lead % modulus for y in window[1:]], new]
        lost += valuation(lead)
        orders.append(min(valuation(window[-1]) for window in windows) - lost)
    return orders
