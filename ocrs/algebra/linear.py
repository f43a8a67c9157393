"""Sparse linear systems over a field, by Gauss-Jordan elimination.

A `Row` maps keys to nonzero coefficients. As an equation it says that the sum of coefficient*key is
zero. Keys that are not unknowns stand for constants.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from flint import fmpq_mat

from ocrs.algebra.field import Field, Poly, Rationals, Scalar, accumulate
from ocrs.limits import afford, checkpoint

Row = dict[Any, Scalar]


def eliminate(
    field: Field, equations: Iterable[Row], unknowns: Sequence[Any]
) -> tuple[dict[Any, Row], list[Row]]:
    """Solve for as many `unknowns` as possible, preferring the earlier ones.

    Return the value of each in terms of what stays free, and the equations that are left without
    any unknown. The determinant of the part that was solved is required to be nonzero.

    >>> one = Rationals.one
    >>> equations = [{"x": one, "y": one, "c": -one}, {"x": one, "y": -one}]  # x + y = c, x = y
    >>> eliminate(Rationals(), equations, ["x", "y"])
    ({'x': {'c': 1/2}, 'y': {'c': 1/2}}, [])
    """
    rank = {unknown: k for k, unknown in enumerate(unknowns)}
    solved: dict[Any, Row] = {}
    leftover = []
    determinant = field.one
    for equation in equations:
        checkpoint()
        row = substituted(equation, solved)
        pivot = min((key for key in row if key in rank), key=rank.__getitem__, default=None)
        if pivot is None:
            if row:
                leftover.append(row)
            continue
        lead = row.pop(pivot)
        determinant *= lead
        value: Row = {}
        accumulate(value, row, -field.one / lead)
        for other in solved.values():
            if pivot in other:
                checkpoint()
                accumulate(other, value, other.pop(pivot))
        solved[pivot] = value
    field.require_nonzero(determinant)
    return solved, leftover


def substituted(row: Row, values: dict[Any, Row]) -> Row:
    """Return the linear form `row` with each key of `values` replaced by its form there."""
    result = {key: c for key, c in row.items() if key not in values}
    for key, c in row.items():
        if key in values:
            accumulate(result, values[key], c)
    return result


def dependencies(field: Field, vectors: Iterable[Row]) -> Iterator[dict[int, Scalar]]:
    """For each v[k] that depends on those before, yield c with c[k] = 1 and sum(c[j]*v[j]) = 0."""
    basis: list[tuple[Any, Row, Row]] = []
    for k, vector in enumerate(vectors):
        row, combination = dict(vector), {k: field.one}
        for pivot, other, its_combination in basis:
            checkpoint()
            if pivot in row:
                factor = -row[pivot] / other[pivot]
                accumulate(row, other, factor)
                accumulate(combination, its_combination, factor)
        if row:
            basis.append((next(iter(row)), row, combination))
        else:
            yield combination


def first_dependency(field: Field, vectors: Iterable[Row]) -> list[Scalar]:
    """Return c with c[0]*v[0] + ... + c[k]*v[k] = 0 and c[k] = 1 for the least k, or []."""
    found = next(dependencies(field, vectors), {})
    return [found.get(j, field.zero) for j in range(max(found, default=-1) + 1)]


def sparse(entries: Iterable[Scalar]) -> Row:
    """Return the nonzero entries of a vector, keyed by their positions."""
    return {k: entry for k, entry in enumerate(entries) if entry}


class Echelon:
    """A linear map of polynomials, known by images of distinct degrees and their sources."""

    def __init__(self) -> None:
        self._images: dict[int, tuple[Poly, Scalar, Poly]] = {}
        self.kernel: list[Poly] = []

    def include(self, source: Poly, image: Poly) -> None:
        """Record that the map takes `source` to `image`. A dependent image adds to the kernel."""
        while image and image.degree() in self._images:
            checkpoint()
            other, lead, its_source = self._images[image.degree()]
            factor = image.leading_coefficient() / lead
            image, source = image - other * factor, source - its_source * factor
        if image:
            self._images[image.degree()] = image, image.leading_coefficient(), source
        else:
            self.kernel.append(source)

    def reduce(self, target: Poly) -> tuple[Poly, Poly]:
        """Return x and the least remainder such that `target` is the image of x plus that."""
        solution = target * 0
        for degree in sorted(self._images, reverse=True):
            checkpoint()
            image, lead, source = self._images[degree]
            if factor := target[degree] / lead:
                target, solution = target - image * factor, solution + source * factor
        return solution, target


def characteristic_polynomial(field: Field, rows: list[dict[int, Scalar]]) -> Poly:
    """Return det(q - A) for a sparse matrix A.

    Without flint's matrices this is the algorithm of Berkowitz (1984), which never divides: each
    leading minor's polynomial is the previous one times a series in R*A^k*C, where R and C are its
    new row and column.
    """
    if isinstance(field, Rationals):
        matrix = fmpq_mat(len(rows), len(rows))
        for i, row in enumerate(rows):
            checkpoint()
            for j, entry in row.items():
                matrix[i, j] = entry
        bits = max((entry.height_bits() for row in rows for entry in row.values()), default=0)
        afford(3e-11 * len(rows) ** 4 * (bits + 5))
        return matrix.charpoly()

    def dot(row: dict[int, Scalar], vector: list[Scalar]) -> Scalar:
        checkpoint()
        size = len(vector)
        return sum((c * vector[j] for j, c in row.items() if j < size and vector[j]), field.zero)

    poly = field.one
    for k, row in enumerate(rows):
        column = [other.get(k, field.zero) for other in rows[:k]]
        series = [field.one, field.zero - row.get(k, 0)]
        for _ in range(k):
            series.append(-dot(row, column))
            column = [dot(other, column) for other in rows[:k]]
        poly = (poly * field.poly(series[::-1])).right_shift(k)
    return poly
