"""Small linear programs over the rationals, by the dual simplex method."""

from collections.abc import Sequence
from typing import Any

from flint import fmpq, fmpq_mat

from ocrs.limits import checkpoint

_BOX = 10**12
_EXCHANGES_PER_UNKNOWN = 25


def minimizer(
    objective: Sequence[Any], rows: Sequence[Sequence[Any]], limits: Sequence[Any]
) -> list[fmpq] | None:
    """Return an x with rows*x >= limits at which objective*x is least, if one is found.

    The search starts at the best corner of a large box. Each step takes in a violated inequality,
    and lets go of the one whose multiplier reaches zero first.

    >>> minimizer([1, 1], [[1, 2], [2, 1]], [3, 3])
    [1, 1]
    """
    size = len(objective)
    signs = [1 if c >= 0 else -1 for c in objective]
    active = [([sign * int(i == k) for i in range(size)], -_BOX) for k, sign in enumerate(signs)]
    matrix, goal = fmpq_mat(list(map(list, rows))), fmpq_mat([list(objective)])
    column = fmpq_mat([[x] for x in limits])
    for _ in range(_EXCHANGES_PER_UNKNOWN * size):
        checkpoint()
        inverse = fmpq_mat([row for row, _ in active]).inv()
        point = inverse * fmpq_mat([[limit] for _, limit in active])
        slacks = (matrix * point - column).entries()
        worst = min(range(len(slacks)), key=slacks.__getitem__)
        if slacks[worst] >= 0:
            found: list[fmpq] = point.entries()
            return found if all(abs(x) * 1000 < _BOX for x in found) else None
        multipliers, weights = (
            (goal * inverse).entries(),
            (fmpq_mat([list(rows[worst])]) * inverse).entries(),
        )
        leaving = [k for k in range(size) if weights[k] > 0]
        if not leaving:
            return None
        active[min(leaving, key=lambda k: multipliers[k] / weights[k])] = (
            list(rows[worst]),
            limits[worst],
        )
    return None
