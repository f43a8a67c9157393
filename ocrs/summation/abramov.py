"""Hypergeometric solutions of an equation with constant coefficients and a hypergeometric forcing.

Such a solution is R(t)*K(t), for the kernel K of the forcing and a rational R. Abramov's bound
gives the denominator of R, and linear algebra its numerator.
"""

from ocrs.algebra.linear import eliminate
from ocrs.algebra.ratio import Ratio
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.summation.line import Line


def particular_solution(
    line: Line, coefficients: list[Ratio], forcing: Ratio, kernel_ratio: Ratio
) -> Ratio | None:
    """Return R with the sum of coefficients[i]*(R*K)(t + i) equal to (forcing*K)(t), if any."""
    field, order = line.field, len(coefficients) - 1
    twisted, growth = [], line.one
    for i, c in enumerate(coefficients):
        twisted.append(c * growth)
        growth *= line.shifted(kernel_ratio, i)
    *operator, right = _cleared(line, [*twisted, forcing])
    below = _denominator_bound(line, line.shifted(operator[-1], -order), operator[0])
    scaled = [p / line.shifted(below, i) for i, p in enumerate(operator)]
    *operator, right = _cleared(line, [*scaled, right])

    # A root of the characteristic polynomial at the kernel's growth lowers the degree of L(x).
    bound = max(right.degree() - max(p.degree() for p in operator), below.degree()) + order
    within(bound, MAX_DEGREE, "the degree of a polynomial")
    rows: dict[int, dict[int | None, Ratio]] = {}
    for degree in (*range(bound + 1), None):
        checkpoint()
        image = -right
        if degree is not None:
            image = sum((p * (line.q + i) ** degree for i, p in enumerate(operator)), field.zero)
        for power, c in enumerate(image.coeffs()):
            if c:
                rows.setdefault(power, {})[degree] = c
    solved, leftover = eliminate(field, rows.values(), range(bound + 1))
    if leftover:
        return None
    above = field.poly([solved.get(degree, {}).get(None, 0) for degree in range(bound + 1)])
    return above / below


def _cleared(line: Line, fractions: list[Ratio]) -> list[Ratio]:
    common = line.one
    for fraction in fractions:
        common *= line.parts(fraction * common)[1]
    return [line.parts(x * common)[0] / line.parts(x * common)[1] for x in fractions]


def _denominator_bound(line: Line, lead: Ratio, trail: Ratio) -> Ratio:
    """A run of poles begins at a root of the leading coefficient, and ends at one of the last."""
    leads, trails = (line.factors(p)[1] for p in (lead, trail))
    runs = [
        (h, i, j)
        for i, (p, _) in enumerate(leads)
        for j, (other, _) in enumerate(trails)
        if (h := line.distance(p, other)) is not None and h >= 0
    ]
    unused = [[multiplicity for _, multiplicity in side] for side in (leads, trails)]
    bound: Ratio = line.one
    for h, i, j in sorted(runs, reverse=True):
        count = min(unused[0][i], unused[1][j])
        bound *= line.run(trails[j][0], h + 1) ** count
        unused[0][i] -= count
        unused[1][j] -= count
    return bound
