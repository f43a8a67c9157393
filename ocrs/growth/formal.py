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
from math import factorial, lcm

from flint import fmpq, fmpq_poly

from ocrs.errors import InternalError
from ocrs.growth.number_fields import (
    GENERATOR,
    NIL,
    RATIONALS,
    UNIT,
    NumberField,
    Root,
    derivative,
)
from ocrs.limits import checkpoint

# Elements of a number field: the coefficients of a series in 1/n^(1/q), or of powers of log(n).
Coefficients = list[fmpq_poly]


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
    field: NumberField
    factorials: fmpq
    base: fmpq_poly
    exponent: dict[fmpq, fmpq_poly]
    multiplicity: int
    degree: fmpq_poly
    logs: int = 0
    weight: int = 0

    @property
    def ramification(self) -> int:
        """The q for which the series is one in 1/n^(1/q)."""
        slope = self.factorials * self.operator.step
        return lcm(*[int(e.q) for e in (slope, *self.exponent)])

    def series(self, count: int) -> list[Coefficients]:
        """Return the first `count` coefficients of the series, as polynomials in log(n)."""
        q, modulus = self.ramification, self.field.modulus
        weight = self.weight
        rows = _in_derivatives(self, weight + count, (weight + count) // q + 1)
        indicial = _indicial_polynomial(rows, weight, q)
        residual: list[Coefficients] = [[] for _ in range(count)]
        found: list[Coefficients] = []
        for k in range(count):
            checkpoint()
            degree = self.degree - fmpq(k, q)
            if k:
                term = _preimage(self.field, indicial, degree, [-c % modulus for c in residual[k]])
            else:
                term = [NIL] * self.logs + [UNIT]
            found.append(term)
            for m, row in enumerate(rows):
                for later in range(max(k + 1, k + m * q - weight), count):
                    if c := row[later - k + weight - m * q]:
                        _add_multiple(residual[later], c, term)
                lowered = [(degree - m) * c for c in term]
                _add_multiple(lowered, UNIT, derivative(term))
                term = [c % modulus for c in lowered]
        return found


def formal_solutions(operator: PolynomialOperator) -> list[FormalSolution]:
    """Return a basis of the formal solutions, with one entry for each set of conjugates.

    The Motzkin numbers are a combination of solutions like (-1)^n/n^(3/2) and 3^n/n^(3/2):

    >>> motzkin = PolynomialOperator([fmpq_poly(c) for c in ([-3, -3], [-5, -2], [4, 1])])
    >>> sorted((y.base[0], y.degree[0]) for y in formal_solutions(motzkin))
    [(-1, -3/2), (3, -3/2)]
    """
    polys = operator.coefficients
    found: list[FormalSolution] = []
    heights = {i: fmpq(-p.degree()) for i, p in enumerate(polys) if p}
    for slope, edge in _edges(heights, len(polys) - 1):
        characteristic = [
            UNIT * polys[i].leading_coefficient() if i in edge else NIL
            for i in range(edge[0], edge[-1] + 1)
        ]
        for root in RATIONALS.roots(characteristic):
            factorials = -slope / operator.step
            found += _completed(
                FormalSolution(
                    operator, root.field, factorials, root.value, {}, root.multiplicity, NIL
                )
            )
    if sum(y.field.modulus.degree() for y in found) != len(polys) - 1:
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
    q, right = start.ramification, start.multiplicity
    reach = len(start.operator.coefficients) if start.exponent else right
    rows = _in_derivatives(start, reach * q + 1, right + 1)
    heights = {m: fmpq(_valuation(row), q) for m, row in enumerate(rows) if any(row)}
    for slope, edge in _edges(heights, right):
        if slope >= 1:
            break
        characteristic = [
            rows[m][_valuation(rows[m])] if m in edge else NIL for m in range(edge[0], right + 1)
        ]
        for root in start.field.roots(characteristic):
            longer = _lifted(start, root)
            exponent = longer.exponent | {1 - slope: root.value / (1 - slope)}
            yield from _completed(
                replace(longer, exponent=exponent, multiplicity=root.multiplicity)
            )
        right = edge[0]
    if right:
        weight = _valuation(rows[right]) + right * q
        indicial = _indicial_polynomial(rows, weight, q)
        for root in start.field.roots(indicial):
            for logs in range(root.multiplicity):
                yield replace(_lifted(start, root), degree=root.value, logs=logs, weight=weight)


def _lifted(solution: FormalSolution, root: Root) -> FormalSolution:
    exponent = {e: root.lift(s) for e, s in solution.exponent.items()}
    return replace(solution, field=root.field, base=root.lift(solution.base), exponent=exponent)


def _valuation(series: Coefficients) -> int:
    return next(k for k, c in enumerate(series) if c)


def _in_derivatives(solution: FormalSolution, length: int, count: int) -> list[Coefficients]:
    """Return the series that multiply D^0 to D^(count - 1), once the exponential is divided out."""
    step, modulus = solution.operator.step, solution.field.modulus
    rows = [[NIL] * length for _ in range(count)]
    for i, series in _in_shifts(solution, length):
        checkpoint()
        for m, row in enumerate(rows):
            weight = fmpq((step * i) ** m, factorial(m))
            for k, c in enumerate(series):
                if c:
                    row[k] += weight * c
    return [[c % modulus for c in row] for row in rows]


def _in_shifts(solution: FormalSolution, length: int) -> Iterator[tuple[int, Coefficients]]:
    """Yield the series p[i](n)*h(n + step*i)/h(n), scaled so that the largest begins with 1/n^0."""
    polys, step = solution.operator.coefficients, solution.operator.step
    q, modulus, kappa = solution.ramification, solution.field.modulus, solution.factorials
    sizes = {i: p.degree() + kappa * step * i for i, p in enumerate(polys) if p}
    top, whole = max(sizes.values()), length // q + 1
    rising, base_power = UNIT, UNIT
    for i, poly in enumerate(polys):
        if poly:
            plain = (fmpq_poly(poly.coeffs()[::-1]) * rising).truncate(whole)
            series, offset = [NIL] * length, int((top - sizes[i]) * q)
            factor = [c * base_power % modulus for c in _exponential(solution, step * i, length)]
            for j, c in enumerate(plain.coeffs()):
                for k, d in zip(range(offset + j * q, length), factor, strict=False):
                    series[k] += c * d
            yield i, series
        base_power = base_power * solution.base % modulus
        for shift in range(step * i + 1, step * (i + 1) + 1) if kappa else ():
            checkpoint()
            rising = (rising * fmpq_poly(_binomial_series(kappa, shift, whole))).truncate(whole)


def _binomial_series(e: fmpq, shift: int, length: int) -> list[fmpq]:
    """Return the coefficients of (1 + shift/n)^e."""
    found = [fmpq(1)]
    for j in range(1, length):
        found.append(found[-1] * (e - j + 1) * shift / j)
    return found


def _exponential(solution: FormalSolution, shift: int, length: int) -> Coefficients:
    """Return the series of exp(Q(n + shift) - Q(n)), where Q is the exponent."""
    if not solution.exponent or not shift:
        return [UNIT]
    q, slopes = solution.ramification, dict[int, fmpq_poly]()
    for e, s in solution.exponent.items():
        for j, c in enumerate(_binomial_series(e, shift, length // q + 2)):
            if j:
                k = int((j - e) * q)
                slopes[k] = slopes.get(k, NIL) + k * c * s
    found = [UNIT]
    for k in range(1, length):
        checkpoint()
        total = sum((c * found[k - j] for j, c in slopes.items() if j <= k), NIL)
        found.append(total % solution.field.modulus / k)
    return found


def _indicial_polynomial(rows: list[Coefficients], weight: int, q: int) -> Coefficients:
    """D^m takes n^a to a*(a - 1)*...*(a - m + 1)*n^(a - m)."""
    found: Coefficients = []
    falling = UNIT
    for m, row in enumerate(rows):
        if weight >= m * q and (c := row[weight - m * q]):
            _add_multiple(found, c, [UNIT * x for x in falling.coeffs()])
        falling *= GENERATOR - m
    return found


def _preimage(
    field: NumberField, indicial: Coefficients, degree: fmpq_poly, target: Coefficients
) -> Coefficients:
    """Solve indicial(degree + d/dL) c = target for a polynomial c in L = log(n).

    At a root of the indicial polynomial, c has a higher degree, and its free coefficients are 0.
    """
    while target and not target[-1]:
        target.pop()
    if not target:
        return []
    taylor: Coefficients = []
    while indicial:
        taylor.append(field.value(indicial, degree) / factorial(len(taylor)))
        indicial = derivative(indicial)
    low = _valuation(taylor)
    unit, found = field.inverse(taylor[low]), [NIL] * (len(target) + low)
    for j in reversed(range(len(target))):
        higher = range(j + low + 1, min(len(found), j + len(taylor)))
        rest = target[j] * factorial(j) - sum(
            (taylor[i - j] * found[i] * factorial(i) for i in higher), NIL
        )
        found[j + low] = rest * unit % field.modulus / factorial(j + low)
    return found


def _add_multiple(total: Coefficients, factor: fmpq_poly, poly: Coefficients) -> None:
    total += [NIL] * (len(poly) - len(total))
    for j, c in enumerate(poly):
        total[j] += factor * c
