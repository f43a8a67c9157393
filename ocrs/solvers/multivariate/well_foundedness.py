"""Whether a set of shifts is well-founded (Petkovšek's thesis, Corollary 2).

Either positive weights make every shift negative, or some combination of the shifts has no negative
coordinate. One run of the simplex method, in exact arithmetic, finds the one or the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd, lcm

from gmpy2 import mpq

from ocrs.algebra.polyhedra import Point
from ocrs.limits import checkpoint
from ocrs.storage import stored


@stored
@dataclass(frozen=True, slots=True)
class Ordering:
    """True if the shifts are well-founded: then each has a negative product with `weights`.

    Otherwise `cycle` says how often to take each shift for a total with no negative coordinate.
    """

    weights: tuple[int, ...] | None
    cycle: dict[Point, int] | None

    def __bool__(self) -> bool:
        return self.cycle is None

    def __repr__(self) -> str:
        if self.cycle is None:
            return f"well-founded, with the weights {self.weights}"
        total = tuple(
            map(sum, zip(*[[m * c for c in z] for z, m in self.cycle.items()], strict=True))
        )
        steps = " + ".join(f"{m}*{z}" if m > 1 else str(z) for z, m in self.cycle.items())
        return f"not well-founded: {steps} = {total}"


def ordering_of(shifts: Sequence[Point], size: int) -> Ordering:
    """Return weights w > 0 with w*z < 0 for each shift z, or a cycle that rules them out.

    The weights are 1 + u, with u dual to: maximize sum(y*(1 + sum(z))) if -sum(y*z) <= 1.

    >>> ordering_of([(-1, 0), (0, -1)], 2)
    well-founded, with the weights (1, 1)
    """
    count = len(shifts)
    rows = [
        [*[mpq(-z[i]) for z in shifts], *[mpq(int(i == j)) for j in range(size)], mpq(1)]
        for i in range(size)
    ]
    costs = [mpq(-1 - sum(z)) for z in shifts] + [mpq(0)] * (size + 1)
    basis = list(range(count, count + size))
    # Bland's rule, the first candidate each time, cannot cycle.
    while (j := next((j for j, c in enumerate(costs[:-1]) if c < 0), None)) is not None:
        checkpoint()
        limits = [(row[-1] / row[j], basis[i], i) for i, row in enumerate(rows) if row[j] > 0]
        if not limits:
            ray = {j: mpq(1)} | {b: -row[j] for b, row in zip(basis, rows, strict=True)}
            return Ordering(None, _cycle_along(ray, shifts))
        i = min(limits)[2]
        pivot = [x / rows[i][j] for x in rows[i]]
        *rows, costs = (
            [x - r[j] * p for x, p in zip(r, pivot, strict=True)] for r in [*rows, costs]
        )
        rows[i], basis[i] = pivot, j
    return Ordering(_integers([1 + u for u in costs[count:-1]]), None)


def _cycle_along(ray: dict[int, mpq], shifts: Sequence[Point]) -> dict[Point, int]:
    """Return how often a ray of the unbounded linear program takes each shift."""
    used = sorted(k for k, y in ray.items() if k < len(shifts) and y)
    times = _integers([ray[k] for k in used])
    return {shifts[k]: m for k, m in zip(used, times, strict=True)}


def _integers(values: list[mpq]) -> tuple[int, ...]:
    common = lcm(*[x.denominator for x in values])
    whole = [int(x * common) for x in values]
    return tuple(x // gcd(*whole) for x in whole)
