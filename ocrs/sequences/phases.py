"""Cutting the line of indices into phases in which the same rules are in force.

A *rule* is an equation with the range of indices on which it holds. A *phase* ends wherever some
rule begins or ends.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

from ocrs.limits import MAX_STEPS, within

_SHORTEST_PHASE = 3


class Ranged(Protocol):
    """What holds from the index `low` to `high`, or without end if that is None."""

    low: int
    high: int | None


Rule = TypeVar("Rule", bound=Ranged)


def walk_phases(
    rules: Sequence[Rule],
    breaks: set[int],
    given: Iterable[int],
    solve_phase: Callable[[list[Rule], int, int | None], bool],
    solve_index: Callable[[list[Rule], int], None],
) -> tuple[bool, int | None]:
    """Solve along the index: each long phase at once, and all other indices one by one.

    `solve_phase(rules in force, start, stop)` returns False if those rules do not determine the
    phase. `breaks` are further indices at which a phase begins, the least being the very first, and
    `given` are the places with a given value. Return whether every index was dealt with, and the
    last index if the rules end.
    """
    stretches, last = _phases(rules, breaks, given)
    for start, stop, active in stretches:
        is_long = stop is None or stop - start >= _SHORTEST_PHASE
        if is_long and solve_phase(active, start, stop):
            continue
        if stop is None:
            return False, last
        within(stop - start, MAX_STEPS, "the number of indices to solve one by one")
        for index in range(start, stop):
            solve_index(active, index)
    return True, last


def _phases(
    rules: Sequence[Rule], breaks: set[int], given: Iterable[int]
) -> tuple[list[tuple[int, int | None, list[Rule]]], int | None]:
    """Return (start, stop, rules in force) for each phase, and the last index if the rules end."""
    ends = [rule.high for rule in rules if rule.high is not None]
    points = sorted(breaks.union([rule.low for rule in rules], [end + 1 for end in ends]))
    stops: list[int | None] = [*points[1:], None]
    last = None
    if len(ends) == len(rules):
        last = max([*ends, *given, points[0]])
        points = [point for point in points if point <= last]
        stops = [*points[1:], last + 1]
    return [
        (start, stop, [r for r in rules if r.low <= start and (r.high is None or start <= r.high)])
        for start, stop in zip(points, stops, strict=True)
    ], last
