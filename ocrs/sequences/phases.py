"""Cutting the line of indices into phases in which the same rules are in force."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

from ocrs.limits import MAX_STEPS, within

SHORTEST_PHASE = 3


class Ranged(Protocol):
    low: int
    high: int | None


Rule = TypeVar("Rule", bound=Ranged)


def phases(
    rules: Sequence[Rule], breaks: set[int], given: Iterable[int]
) -> tuple[list[tuple[int, int | None, list[Rule]]], int | None]:
    """Return (start, stop, rules in force) for each phase, and the last index if the rules end.

    `breaks` are further indices at which a phase has to begin; the least is the very first.
    """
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


def single_steps(start: int, stop: int) -> range:
    within(stop - start, MAX_STEPS, "the number of indices to solve one by one")
    return range(start, stop)
