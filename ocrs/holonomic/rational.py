"""Rational solutions (Abramov, 1989): a bound for the denominator, then polynomial solutions."""

from ocrs.algebra.tower import TowerElement
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.polynomial import polynomial_solutions
from ocrs.summation.function_field import RationalFunctionField


def rational_solutions(
    operator: ShiftOperator, right: TowerElement
) -> tuple[TowerElement | None, list[TowerElement]]:
    """Return a rational y with operator(y) = right, if any, and a basis for the right side 0.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> n = domain.q
    >>> _, (y,) = rational_solutions(ShiftOperator(domain, [-n, n + 1]), domain.zero)
    >>> domain.expr(y)
    1/n
    """
    domain = operator.domain
    _, *polys = domain.cleared([right, *operator.coefficients])
    below = _denominator_bound(domain, polys[-1].shifted(-operator.order), polys[0])
    scaled = [c / below.shifted(i) for i, c in enumerate(operator.coefficients)]
    right, *polys = domain.cleared([right, *scaled])
    particular, basis = polynomial_solutions(domain, polys, right)
    return None if particular is None else particular / below, [x / below for x in basis]


def particular_solution(
    operator: ShiftOperator, forcing: TowerElement, ratio: TowerElement
) -> TowerElement | None:
    """Return R with operator(R*K) = forcing*K, if any, for the kernel K with the given ratio."""
    return rational_solutions(operator.twisted(ratio), forcing)[0]


def _denominator_bound(
    domain: RationalFunctionField, lead: TowerElement, trail: TowerElement
) -> TowerElement:
    """A run of poles begins at a root of the leading coefficient, and ends at one of the last."""
    leads, trails = (domain.factors(p)[1] for p in (lead, trail))
    runs = [
        (h, i, j)
        for i, (p, _) in enumerate(leads)
        for j, (other, _) in enumerate(trails)
        if (h := domain.distance(p, other)) is not None and h >= 0
    ]
    unused = [[multiplicity for _, multiplicity in side] for side in (leads, trails)]
    bound: TowerElement = domain.one
    for h, i, j in sorted(runs, reverse=True):
        count = min(unused[0][i], unused[1][j])
        bound *= domain.rising_product(trails[j][0], h + 1) ** count
        unused[0][i] -= count
        unused[1][j] -= count
    return bound
