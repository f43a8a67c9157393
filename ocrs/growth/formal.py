"""The formal solutions at infinity of a linear recurrence with polynomial coefficients.

A recurrence of order r has r independent ones (Birkhoff and Trjitzinsky, 1933; Wimp and Zeilberger,
1985), each of the form

    n!^k * b^n * exp(s1*n^e1 + s2*n^e2 + ...) * n^a * (c0 + c1/n^(1/q) + c2/n^(2/q) + ...)

with 1 > e1 > e2 > ... > 0, where the c are polynomials in log(n). The Newton polygon of the degrees
of the coefficients gives k and b. Once that factor is divided out, the shift is written as exp(D),
and the rest is the theory of a differential operator in D at an irregular singular point: Newton
polygons give the terms of the exponent, and the method of Frobenius gives a and the series.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import factorial, lcm, perm

from flint import fmpq, fmpq_poly

from ocrs.algebra.extension import Extension
from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import TowerElement
from ocrs.errors import InternalError
from ocrs.limits import checkpoint

# The coefficients of a series in 1/n^(1/q). Each is a number, or a polynomial in log(n).
Series = list[TowerElement]


@dataclass(frozen=True, slots=True)
class PolynomialOperator:
    """The map from y to the sum of coefficients[i](n)*y(n + step*i). Neither end is zero."""

    coefficients: list[fmpq_poly]
    step: int = 1


@dataclass(frozen=True, slots=True)
class FormalSolution:
    """n!^factorials * base^(n/step) * exp(sum of s*n^e) * n^degree * (log(n)^logs + ...).

    `exponent` maps each e to its s. Each embedding of `field` gives one solution. `multiplicity` is
    the number of solutions that share all before n^degree, up to conjugation. With the exponential
    divided out, the operator lowers a power of n by `weight` steps of the series.
    """

    operator: PolynomialOperator
    field: SymbolicField
    factorials: fmpq
    base: TowerElement
    exponent: dict[fmpq, TowerElement]
    multiplicity: int
    degree: TowerElement
    logs: int = 0
    weight: int = 0

    @property
    def ramification(self) -> int:
        """The q for which the series is one in 1/n^(1/q)."""
        slope = self.factorials * self.operator.step
        return lcm(*[int(e.q) for e in (slope, *self.exponent)])

    def series(self, count: int) -> Series:
        """Return the first `count` coefficients of the series, as polynomials in log(n)."""
        q, weight, field = self.ramification, self.weight, self.field
        rows = _in_derivatives(self, weight + count, (weight + count) // q + 1)
        indicial = _indicial_polynomial(rows, weight, q, field)
        residual, found = [field.zero] * count, list[TowerElement]()
        for k in range(count):
            checkpoint()
            degree = self.degree - fmpq(k, q)
            term = _preimage(indicial(field.q + degree), -residual[k]) if k else field.q**self.logs
            found.append(term)
            for m, row in enumerate(rows):
                for later in range(max(k + 1, k + m * q - weight), count):
                    if c := row[later - k + weight - m * q]:
                        residual[later] += c * term
                term = (degree - m) * term + term.derivative()
        return found

    def with_roots(self, poly: TowerElement) -> Iterator[tuple[FormalSolution, TowerElement, int]]:
        """Yield a root of each factor and its multiplicity, with this solution over its field."""
        for prime, multiplicity in self.field.factor(poly):
            if prime.degree() == 1:
                yield self, -prime[0], multiplicity
                continue
            field = Extension(self.field, prime)
            exponent = {e: field.embed(s) for e, s in self.exponent.items()}
            lifted = replace(self, field=field, base=field.embed(self.base), exponent=exponent)
            yield replace(lifted, degree=field.zero), field.root, multiplicity


def formal_solutions(operator: PolynomialOperator) -> list[FormalSolution]:
    """Return a basis of the formal solutions, with one entry for each set of conjugates.

    The Motzkin numbers are a combination of solutions like (-1)^n/n^(3/2) and 3^n/n^(3/2):

    >>> motzkin = PolynomialOperator([fmpq_poly(c) for c in ([-3, -3], [-5, -2], [4, 1])])
    >>> sorted((y.field.expr(y.base), y.field.expr(y.degree)) for y in formal_solutions(motzkin))
    [(-1, -3/2), (3, -3/2)]
    """
    polys = operator.coefficients
    found, field = list[FormalSolution](), SymbolicField([])
    heights = {i: fmpq(-p.degree()) for i, p in enumerate(polys) if p}
    for slope, edge in _edges(heights, len(polys) - 1):
        start = FormalSolution(
            operator, field, -slope / operator.step, field.one, {}, 0, field.zero
        )
        leads = (field.q ** (i - edge[0]) * polys[i].leading_coefficient() for i in edge)
        for lifted, root, multiplicity in start.with_roots(sum(leads, field.zero)):
            found += _completed(replace(lifted, base=root, multiplicity=multiplicity))
    if sum(y.field.tower.degree() for y in found) != len(polys) - 1:
        raise InternalError("the number of formal solutions is not the order of the recurrence")
    return found


def _edges(heights: dict[int, fmpq], right: int) -> Iterator[tuple[fmpq, list[int]]]:
    """Walk left from a vertex of a lower convex hull; yield each edge's rise and its points."""
    while rises := {i: (h - heights[right]) / (right - i) for i, h in heights.items() if i < right}:
        least = min(rises.values())
        edge = [*sorted(i for i, rise in rises.items() if rise == least), right]
        yield least, edge
        right = edge[0]


def _completed(start: FormalSolution) -> Iterator[FormalSolution]:
    """Yield the solutions whose exponent begins as that of `start` does."""
    q, right, field = start.ramification, start.multiplicity, start.field
    reach = len(start.operator.coefficients) if start.exponent else right
    rows = _in_derivatives(start, reach * q + 1, right + 1)
    heights = {m: fmpq(_valuation(row), q) for m, row in enumerate(rows) if any(row)}
    for slope, edge in _edges(heights, right):
        if slope >= 1:
            break
        leads = (field.q ** (m - edge[0]) * rows[m][_valuation(rows[m])] for m in edge)
        for lifted, root, multiplicity in start.with_roots(sum(leads, field.zero)):
            exponent = lifted.exponent | {1 - slope: root / (1 - slope)}
            yield from _completed(replace(lifted, exponent=exponent, multiplicity=multiplicity))
        right = edge[0]
    if right:
        weight = _valuation(rows[right]) + right * q
        for lifted, root, multiplicity in start.with_roots(
            _indicial_polynomial(rows, weight, q, field)
        ):
            for logs in range(multiplicity):
                yield replace(lifted, degree=root, logs=logs, weight=weight)


def _valuation(series: Series) -> int:
    return next(k for k, c in enumerate(series) if c)


def _in_derivatives(solution: FormalSolution, length: int, count: int) -> list[Series]:
    """Return the series that multiply D^0 to D^(count - 1), once the exponential is divided out."""
    step, field = solution.operator.step, solution.field
    shifts = list(_in_shifts(solution, length))
    rows = (
        sum((x * fmpq((step * i) ** m, factorial(m)) for i, x in shifts), field.zero)
        for m in range(count)
    )
    return [[*row.coeffs(), *[field.zero] * length][:length] for row in rows]


def _in_shifts(solution: FormalSolution, length: int) -> Iterator[tuple[int, TowerElement]]:
    """Yield the series p[i](n)*h(n + step*i)/h(n), scaled so that the largest begins with 1/n^0."""
    polys, step = solution.operator.coefficients, solution.operator.step
    q, field, kappa = solution.ramification, solution.field, solution.factorials
    sizes = {i: p.degree() + kappa * step * i for i, p in enumerate(polys) if p}
    top, whole, rising = max(sizes.values()), length // q + 1, fmpq_poly([1])
    for i, poly in enumerate(polys):
        if poly:
            plain = (fmpq_poly(poly.coeffs()[::-1]) * rising).truncate(whole)
            series = field.poly(plain.coeffs())(field.q**q).left_shift(int((top - sizes[i]) * q))
            factor = _exponential(solution, step * i, length) * solution.base**i
            yield i, series * factor % field.q**length
        for shift in range(step * i + 1, step * (i + 1) + 1) if kappa else ():
            checkpoint()
            rising = (rising * fmpq_poly(_binomial_series(kappa, shift, whole))).truncate(whole)


def _binomial_series(e: fmpq, shift: int, length: int) -> list[fmpq]:
    """Return the coefficients of (1 + shift/n)^e."""
    found = [fmpq(1)]
    for j in range(1, length):
        found.append(found[-1] * (e - j + 1) * shift / j)
    return found


def _exponential(solution: FormalSolution, shift: int, length: int) -> TowerElement:
    """Return the series of exp(Q(n + shift) - Q(n)), where Q is the exponent."""
    if not solution.exponent or not shift:
        return solution.base**0
    q, field, slopes = solution.ramification, solution.field, dict[int, TowerElement]()
    for e, s in solution.exponent.items():
        for j, c in enumerate(_binomial_series(e, shift, length // q + 2)):
            if j:
                k = int((j - e) * q)
                slopes[k] = s * (k * c) + slopes.get(k, 0)
    found = [field.one]
    for k in range(1, length):
        checkpoint()
        total = sum((c * found[k - j] for j, c in slopes.items() if j <= k), field.zero)
        found.append(total / k)
    series: TowerElement = field.poly(found)
    return series


def _indicial_polynomial(
    rows: list[Series], weight: int, q: int, field: SymbolicField
) -> TowerElement:
    """D^m takes n^a to a*(a - 1)*...*(a - m + 1)*n^(a - m)."""
    found, falling = field.tower.constant(0), field.one
    for m, row in enumerate(rows[: weight // q + 1]):
        found += row[weight - m * q] * falling
        falling *= field.q - m
    return found


def _preimage(operator: TowerElement, target: TowerElement) -> TowerElement:
    """Solve operator(d/dL) c = target for a polynomial c in L = log(n), from its highest term down.

    If the operator has no constant term, c has a higher degree, and its free coefficients are 0.
    """
    found: TowerElement = target * 0
    low = _valuation(weights := operator.coeffs())
    while target:
        j = target.degree() + low
        term = (target.leading_coefficient() / weights[low] / perm(j, low)).left_shift(j)
        found += term
        for weight in weights[: j + 1]:
            target, term = target - weight * term, term.derivative()
    return found
