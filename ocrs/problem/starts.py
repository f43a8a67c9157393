"""Where each sequence starts, and where its leading run of base cases ends.

A sequence starts at its lowest given index, or else where the equations first touch it. A range of
base cases or an explicit definition supplies every term that the other equations use, so the start
then moves back as far as they need.
"""

from dataclasses import dataclass, replace

from ocrs.expr import TRUE, Symbol, Term, as_expr, integer_value, substitute, terms_in
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of

_SEARCHED_INDICES = 1000


def find_starts(problem: Problem, pinned: dict[str, set[int]]) -> None:
    """Fill in `starts` and `run_ends`. `pinned` has the places that statements give values."""
    # Shifts without a lower end of their range first touch a sequence at 0.
    n, touching = problem.index, list[Equation]()
    for equation in problem.equations:
        for term in equation.terms:
            if equation.is_ranged or term.index is not n:
                touching = problem.equations
    for name, places in pinned.items():
        start = min(places) if places else _first_touched(name, touching, n) if touching else 0
        problem.starts[name] = end = start
        while end in places:
            end += 1
        problem.run_ends[name] = end - 1
    for equation in problem.equations:
        if len(equation.terms) == 1 < len(problem.equations):
            _use_supplies(problem, pinned)
            break


def _first_touched(name: str, equations: list[Equation], n: Symbol) -> int:
    """Return the start of a sequence of which no value is given."""
    mentions = [(term, e) for e in equations for term in e.terms if term.name == name]
    touched = [
        _first_touch(t, e, n)
        for t, e in mentions
        if e.low is not None or e.condition.names <= n.names
    ]
    start, terms = min(touched, default=0), [term for term, _ in mentions]
    if start == 0 and _is_scaled(terms, n):
        # Repeated roots stay above 1.
        return 2 if any(term.args[0].op == "^" for term in terms) else 1
    return start


def _first_touch(term: Term, equation: Equation, index: Symbol) -> int:
    argument = term.args[0]
    if equation.is_ranged and equation.low is not None:
        place = integer_value(substitute(argument, {index: as_expr(equation.low)}))
        if place is not None:
            return place
    return 0


def _is_scaled(terms: list[Term], index: Symbol) -> bool:
    """Tell whether indices grow at different rates, as in T(n) and T(n/2): then 0 is no start."""
    arguments = [term.args[0] for term in terms if index.name in term.names]
    if all(shift_of(x, index) is not None for x in arguments):
        return False
    return any(index.name in (x - arguments[0]).names for x in arguments)


@dataclass(frozen=True, slots=True)
class _Supply:
    """An equation that gives name(n + shift) outright, at the places from `low` to `high`."""

    equation: Equation
    name: str
    shift: int
    low: int | None
    high: int | None

    def covers(self, place: int) -> bool:
        return (self.low is None or self.low <= place) and (self.high is None or place <= self.high)


def _use_supplies(problem: Problem, pinned: dict[str, set[int]]) -> None:
    supplies = [x for e in problem.equations if (x := _supply(problem, e))]
    if not supplies:
        return
    for name in {x.name for x in supplies if x.high is not None}:
        _take_in_base_cases(problem, name, [x for x in supplies if x.name == name], pinned[name])
    first = dict(problem.starts)
    reach = {
        x.name: _lowest_supplied(x.name, supplies, pinned[x.name], first[x.name]) for x in supplies
    }
    for equation in problem.equations:
        if all(equation is not x.equation for x in supplies):
            for name, place in _first_terms_used(problem, equation, reach, first):
                problem.starts[name] = min(problem.starts[name], place)
    # Without `for` a definition holds from the start, but not where base cases would win.
    for x in supplies:
        start, was = problem.starts[x.name], first[x.name]
        if start < was and not x.equation.is_ranged:
            low, high = start - x.shift, was - 1 - x.shift
            problem.equations.append(replace(x.equation, is_ranged=True, low=low, high=high))


def _supply(problem: Problem, equation: Equation) -> _Supply | None:
    """Return the equation if it is a range of base cases, or an explicit definition."""
    if len(equation.terms) != 1 or not equation.is_plain or equation.condition != TRUE:
        return None
    (term,) = equation.terms
    shift = shift_of(term.args[0], problem.index)
    if shift is None or not (equation.is_ranged or equation.low is equation.high is None):
        return None
    low, high = (None if k is None else k + shift for k in (equation.low, equation.high))
    return _Supply(equation, term.name, shift, low, high)


def _take_in_base_cases(problem: Problem, name: str, own: list[_Supply], pinned: set[int]) -> None:
    """Ranges of base cases are given values: they can begin a sequence, and lengthen its run."""
    ranges = [x for x in own if x.high is not None]
    start = problem.starts[name]
    if pinned:
        start = min([start, *[x.low for x in ranges if x.low is not None]])
    end = min([start, *[x.high + 1 for x in ranges if x.high is not None]])
    first = end
    while end in pinned or any(x.covers(end) for x in ranges):
        end = max([end, *[x.high for x in ranges if x.high is not None and x.covers(end)]]) + 1
    is_recursive = any(
        not e.is_ranged and any(t.name == name for t in e.terms) for e in problem.equations
    )
    problem.starts[name] = first if is_recursive else start
    problem.run_ends[name] = max(end - 1, problem.starts[name] - 1)


def _lowest_supplied(
    name: str, supplies: list[_Supply], pinned: set[int], start: int
) -> int | None:
    """Return how far back values are supplied without a gap; None if there is no end to it."""
    while True:
        lows = [x.low for x in supplies if x.name == name and x.covers(start - 1)]
        if None in lows:
            return None
        if not lows and start - 1 not in pinned:
            return start
        start = min([start - 1, *[low for low in lows if low is not None]])


def _first_terms_used(
    problem: Problem, equation: Equation, reach: dict[str, int | None], first: dict[str, int]
) -> list[tuple[str, int]]:
    """Return the terms of the first instance of an equation, if supplied ones may lie anywhere."""
    n = problem.index
    moving = [t for t in equation.terms if t.names == n.names and not terms_in(t.args[0])]
    fixed = [(t.name, k) for t in equation.terms if (k := integer_value(t.args[0])) is not None]
    if not moving or not equation.is_plain or all(t.name not in reach for t in equation.terms):
        return []
    shifts = [shift_of(term.args[0], n) for term in moving]
    if equation.is_ranged and equation.low is not None:
        low = equation.low
    else:
        # The instance that gives the first term past the base cases, but not before the start.
        past = [
            problem.run_ends[t.name] + 1 - (k or 0) for t, k in zip(moving, shifts, strict=True)
        ]
        low = max(min(past), min(0, *[first[term.name] for term in moving]))
        if any(
            x.name in reach and problem.run_ends[x.name] < 0 and x.name == equation.owner
            for x in moving
        ):
            low = min(past)
        low = low if equation.low is None else max(low, equation.low)
    for k in range(low, low + _SEARCHED_INDICES):
        places = [integer_value(substitute(term.args[0], {n: as_expr(k)})) for term in moving]
        used = [(t.name, x) for t, x in zip(moving, places, strict=True) if x is not None]
        if len(used) == len(moving) and all(_is_there(x, place, reach, first) for x, place in used):
            is_inside = equation.high is None or k <= equation.high
            return [x for x in used + fixed if is_inside and _is_there(*x, reach, first)]
    return []


def _is_there(name: str, place: int, reach: dict[str, int | None], first: dict[str, int]) -> bool:
    lowest = reach.get(name, first[name])
    return lowest is None or place >= lowest
