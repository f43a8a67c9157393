"""Whether a set of shifts is well-founded (Petkovšek's thesis, Corollary 2).

Either positive weights make every shift negative, or some combination of the shifts has no negative
coordinate. Each is a linear program, and by Farkas's lemma one of the two has a solution.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd, lcm

from gmpy2 import mpq

from ocrs.logic.polyhedra import Point, unit
from ocrs.logic.simplex import minimizer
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

    >>> ordering_of([(-1, 0), (0, -1)], 2)
    well-founded, with the weights (1, 1)
    """
    lowering = [(-1, *[-c for c in z]) for z in shifts]
    weights = minimizer([1] * size, [*[unit(i, size, -1) for i in range(size)], *lowering])
    if weights is not None:
        return Ordering(_integers(weights), None)
    count = len(shifts)
    rows = [*[unit(k, count) for k in range(count)], (-1, *[1] * count)]
    times = minimizer([1] * count, rows + [(0, *column) for column in zip(*shifts, strict=True)])
    assert times is not None
    return Ordering(None, {z: m for z, m in zip(shifts, _integers(times), strict=True) if m})


def _integers(values: list[mpq]) -> tuple[int, ...]:
    common = lcm(*[x.denominator for x in values])
    whole = [int(x * common) for x in values]
    return tuple(x // gcd(*whole) for x in whole)
