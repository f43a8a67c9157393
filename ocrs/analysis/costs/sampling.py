"""What conjectures are made from: points of a set, and the functions to combine."""

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from random import Random

from ocrs.errors import Undefined
from ocrs.evaluation.arithmetics import EXACT
from ocrs.evaluation.compiler import Place, compiled
from ocrs.expr import ONE, Expr, Symbol, mul, terms_of
from ocrs.limits import checkpoint
from ocrs.logic.context import Context

_TRIES_PER_POINT = 8


def monomials(atoms: Sequence[Expr], degree: int) -> list[Expr]:
    """Return the products of at most `degree` atoms, by rising degree."""
    choices = (c for k in range(degree + 1) for c in combinations_with_replacement(atoms, k))
    return [mul(c) if c else ONE for c in choices]


def linear_forms(facts: Iterable[Expr]) -> list[Expr]:
    """Return the distinct linear facts, without their constants."""
    linear = (fact for fact in facts if all(type(x) is Symbol for x in terms_of(fact)[1]))
    return list(dict.fromkeys(fact - terms_of(fact)[0] for fact in linear))


def corner_of(where: Context, indices: Sequence[Symbol]) -> Place | None:
    """Return a point that lies on as many of the set's bounds as it can, since runs end there."""
    found = where.point()
    for fact in where.gaps:
        if (point := (tight := where.given_nonnegative(-fact)).point()) is not None:
            where, found = tight, point
    return None if found is None else tuple(EXACT.value(found[x]) for x in indices)


class Sampler:
    """Random walks within a set, which begin at its corner. The same set gives the same points."""

    def __init__(self, where: Context, indices: Sequence[Symbol]) -> None:
        self._tests = [compiled(fact, indices) for fact in where.gaps]
        self._corner, self._random = corner_of(where, indices), Random(1)

    def has(self, place: Place) -> bool:
        """Tell whether a point lies in the set."""
        try:
            return all((test(place) >= 0) is True for test in self._tests)
        except Undefined:
            return False

    def points(self, count: int, radius: int) -> list[Place]:
        """Return at most `count` points, no further than `radius` from the corner in any index."""
        if self._corner is None:
            return []
        corner, draw = self._corner, self._random.random
        found = [corner]
        for attempt in range(count * _TRIES_PER_POINT):
            checkpoint()
            origin, length = found[int(draw() * len(found))], 1 + int(draw() * radius)
            if attempt % 2:
                place = tuple(x + int(draw() * (2 * length + 1)) - length for x in origin)
            else:  # steps along the axes and diagonals stay on the faces, and within thin sets
                place = tuple(x + (int(draw() * 3) - 1) * length for x in origin)
            is_near = all(abs(x - c) <= radius for x, c in zip(place, corner, strict=True))
            if is_near and place not in found and self.has(place):
                found.append(place)
                if len(found) == count:
                    break
        return found
