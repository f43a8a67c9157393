"""Dependencies between long rational vectors, with the work done modulo a prime.

Vectors that are independent modulo a prime are independent. Otherwise the residues point to a few
coordinates that decide, the small system of those is solved exactly, and the result is verified.
"""

from typing import Any

from flint import fmpq, fmpq_mat, nmod_mat

from ocrs.limits import afford

PRIME = (1 << 62) - 57
# So many more coordinates than vectors are tried first.
_EXTRA_COORDINATES = 4


def are_independent(residues: list[list[int]]) -> bool:
    """Return True if the last coordinates of these vectors modulo `PRIME` prove independence."""
    width = len(residues) + _EXTRA_COORDINATES
    return bool(nmod_mat([vector[-width:] for vector in residues], PRIME).rank() == len(residues))


def deciding_coordinates(residues: list[list[int]]) -> list[int]:
    """Return the coordinates that, modulo `PRIME`, are no combination of the earlier ones."""
    return _pivots(*nmod_mat(residues, PRIME).rref())


def rational_dependencies(
    vectors: list[list[fmpq]], deciding: list[int]
) -> tuple[list[dict[int, fmpq]], int]:
    """Return a basis of the c with sum(c[k]*vectors[k]) = 0, and a number of coordinates.

    The basis is what `linear.dependencies` yields. A relation that holds in that many first
    coordinates holds in all. `deciding` is the result of `deciding_coordinates` for the residues of
    the vectors.

    >>> vectors = [[1, 2, 3], [2, 4, 6]]
    >>> exact = [list(map(fmpq, vector)) for vector in vectors]
    >>> rational_dependencies(exact, deciding_coordinates(vectors))
    ([{0: -2, 1: 1}], 1)
    """
    found = _kernel(vectors, deciding)
    if found:
        combinations = fmpq_mat([[c.get(k, 0) for k in range(len(vectors))] for c in found])
        if any((combinations * fmpq_mat(vectors)).entries()):  # the prime was unlucky
            deciding = _pivots(*_reduced(vectors))
            found = _kernel(vectors, deciding)
    return found, max(deciding, default=-1) + 1


def _reduced(rows: list[list[fmpq]]) -> tuple[Any, int]:
    bits = max(entry.height_bits() for row in rows for entry in row)
    afford(2e-10 * len(rows) ** 3 * len(rows[0]) * bits)
    matrix, rank = fmpq_mat(rows).rref()
    return matrix, rank


def _pivots(matrix: Any, rank: int) -> list[int]:
    found, column = [], 0
    for row in range(rank):
        while matrix[row, column] == 0:
            column += 1
        found.append(column)
    return found


def _kernel(vectors: list[list[fmpq]], coordinates: list[int]) -> list[dict[int, fmpq]]:
    if not coordinates:
        return [{k: fmpq(1)} for k in range(len(vectors))]
    if len(coordinates) == len(vectors):
        return []
    matrix, rank = _reduced([[vector[j] for vector in vectors] for j in coordinates])
    pivots = _pivots(matrix, rank)
    return [
        {j: -matrix[row, k] for row, j in enumerate(pivots) if matrix[row, k]} | {k: fmpq(1)}
        for k in range(len(vectors))
        if k not in pivots
    ]
