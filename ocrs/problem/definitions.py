"""Ranges of base cases and explicit definitions, which supply every term that other equations use.

A sequence that has them starts as early as the first instance of each other equation needs. Where
an equation reaches back without end, as x(-n) and x(n - m) do, the definition is written into it.
"""

from dataclasses import dataclass, replace

from ocrs.algebra.signs import assumed
from ocrs.errors import Undefined
from ocrs.expr import (
    TRUE,
    ZERO,
    Expr,
    Number,
    Term,
    all_names,
    as_expr,
    call,
    integer_value,
    mentions,
    replace_terms,
    substitute,
    terms_in,
    unroll,
)
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem, terms_used
from ocrs.problem.ranges import restricted, split_branches
from ocrs.sequences.indexing import shift_of

_SEARCHED_INDICES = 1000
# A sum may be empty at first, so several instances are looked at.
_INSTANCES_OF_A_SUM = 4


@dataclass(frozen=True, slots=True)
class _Definition:
    """An equation that gives name(n + shift) outright, at the places from `low` to `high`."""

    equation: Equation
    name: str
    shift: int
    low: int | None
    high: int | None

    def covers(self, place: int) -> bool:
        return (self.low is None or self.low <= place) and (self.high is None or place <= self.high)

    def covering(self, place: Expr) -> Expr:
        """Return the condition under which `place` is in the range."""
        above = TRUE if self.low is None else place >= self.low
        return call("and", above, TRUE if self.high is None else place <= self.high)


def use_definitions(problem: Problem, pinned: dict[str, set[int]]) -> None:
    """Move the starts back to the terms that definitions supply. `pinned` has the given places."""
    definitions = [x for e in problem.equations if (x := _definition(problem, e))]
    if not definitions:
        return
    own = {x.name: [y for y in definitions if y.name == x.name] for x in definitions}
    for name in {x.name for x in definitions if x.high is not None}:
        _take_in_base_cases(problem, name, own[name], pinned[name])
    supply = _Supply(problem, own, pinned)
    others = [e for e in problem.equations if all(e is not x.equation for x in definitions)]
    for equation in others:
        for name, place in supply.first_terms_used(equation):
            problem.starts[name] = min(problem.starts[name], place)
    for name, ranges in own.items():
        if _has_base_cases_from_zero(problem, name, ranges, others):
            problem.starts[name] = 0
    _write_into(others, problem, own)
    for x in definitions:
        if problem.starts[x.name] < supply.first[x.name] and not x.equation.is_ranged:
            problem.equations += _extended_back(problem, x, supply)


def _has_base_cases_from_zero(
    problem: Problem, name: str, own: list[_Definition], others: list[Equation]
) -> bool:
    """Base cases such as `for n <= 1` give a value at 0, even if no halving of n comes to it.

    Without rounding, the answer is for the powers of a base alone, and 0 is not among them.
    """
    start, terms = problem.starts[name], [t for e in others for t in e.terms if t.name == name]
    is_given = any(x.high is not None and x.covers(0) and x.covers(start - 1) for x in own)
    is_rounded = any(mentions(term, "floor", "ceil") for term in terms)
    return start > 0 and is_given and is_rounded


def _definition(problem: Problem, equation: Equation) -> _Definition | None:
    """Return the equation if it is a range of base cases, or an explicit definition."""
    if len(equation.terms) != 1 or not equation.is_plain or equation.condition != TRUE:
        return None
    (term,) = equation.terms
    shift = shift_of(term.args[0], problem.index)
    if shift is None or not (equation.is_ranged or equation.low is equation.high is None):
        return None
    low, high = (None if k is None else k + shift for k in (equation.low, equation.high))
    return _Definition(equation, term.name, shift, low, high)


def _take_in_base_cases(
    problem: Problem, name: str, own: list[_Definition], pinned: set[int]
) -> None:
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


class _Supply:
    """The terms that exist if the sequences with definitions may start anywhere."""

    def __init__(
        self, problem: Problem, own: dict[str, list[_Definition]], pinned: dict[str, set[int]]
    ) -> None:
        self._problem, self.own, self.pinned = problem, own, pinned
        self.first = dict(problem.starts)
        self._lowest = {name: self._lowest_supplied(name) for name in own}

    def _lowest_supplied(self, name: str) -> int | None:
        """Return how far back values are supplied without a gap; None if there is no end to it."""
        start = self.first[name]
        while True:
            lows = [x.low for x in self.own[name] if x.covers(start - 1)]
            if None in lows:
                return None
            if not lows and start - 1 not in self.pinned[name]:
                return start
            start = min([start - 1, *[low for low in lows if low is not None]])

    def _has(self, name: str, place: int) -> bool:
        if place >= self.first[name]:
            return True
        lowest = self._lowest.get(name, self.first[name])
        last = min(self.first[name], place + _SEARCHED_INDICES)
        return (lowest is None or place >= lowest) and all(
            self._has_value(name, k) for k in range(place, last)
        )

    def _has_value(self, name: str, place: int) -> bool:
        """The definition x(n) = n! supplies no x(-1)."""
        covering = [x for x in self.own[name] if x.covers(place)]
        try:
            for x in [x for x in covering if x.equation.is_ranged] or covering:
                substitute(x.equation.residual, {self._problem.index: as_expr(place - x.shift)})
        except Undefined:
            return place in self.pinned[name]
        return True

    def first_terms_used(self, equation: Equation) -> list[tuple[str, int]]:
        """Return the terms of the first instance of an equation."""
        n = self._problem.index
        moving = [t for t in equation.terms if t.names == n.names and not terms_in(t.args[0])]
        if not moving or all(t.name not in self.own for t in equation.terms):
            return []
        low = self._earliest_instance(equation, moving)
        for k in range(low, low + _SEARCHED_INDICES if equation.is_plain else low + 10):
            used = self._places(equation, k)
            if used is not None and all(self._has(*x) for x in used):
                if equation.high is not None and k > equation.high:
                    return []
                return [x for x in used + self._further_places(equation, k) if self._has(*x)]
        return []

    def _further_places(self, equation: Equation, first: int) -> list[tuple[str, int]]:
        """Return the terms at fixed places, and those that a sum reaches in its next instances."""
        later = range(first + 1, first + (1 if equation.is_plain else _INSTANCES_OF_A_SUM))
        fixed = [(term.name, integer_value(term.args[0])) for term in equation.terms]
        found = [x for k in later for x in self._places(equation, k) or ()]
        return found + [(name, place) for name, place in fixed if place is not None]

    def _earliest_instance(self, equation: Equation, moving: list[Term]) -> int:
        if equation.is_ranged and equation.low is not None:
            return equation.low
        # The instance that gives the first term past the base cases, but not before the start.
        n, run_ends = self._problem.index, self._problem.run_ends
        low = min(run_ends[t.name] + 1 - (shift_of(t.args[0], n) or 0) for t in moving)
        owner = equation.owner
        if owner not in self.own or run_ends[owner] >= 0 or all(t.name != owner for t in moving):
            low = max(low, min(0, *[self.first[term.name] for term in moving]))
        return low if equation.low is None else max(low, equation.low)

    def _places(self, equation: Equation, k: int) -> list[tuple[str, int]] | None:
        """Return the moving terms at the index k, or None if one of them is at no integer."""
        at = {self._problem.index: as_expr(k)}
        roots = [t for t in equation.terms if t.names] if equation.is_plain else [equation.residual]
        found = []
        for term in (term for root in roots for term in terms_used(root, at, unroll)):
            if term.name in self.first and type(term.args[0]) is Number:
                if (place := integer_value(term.args[0])) is None:
                    return None
                found.append((term.name, place))
        return found


def _extended_back(problem: Problem, x: _Definition, supply: _Supply) -> list[Equation]:
    """Without `for` a definition holds from the new start on, but not where base cases win."""
    low, high = problem.starts[x.name] - x.shift, supply.first[x.name] - 1 - x.shift
    place = problem.index + x.shift
    taken = [y.covering(place) for y in supply.own[x.name] if y.equation.is_ranged]
    earlier = replace(x.equation, is_ranged=True, low=low, high=high)
    return restricted(earlier, call("not", call("or", *taken)), problem.index)


def _write_into(
    equations: list[Equation], problem: Problem, own: dict[str, list[_Definition]]
) -> None:
    """Replace each term that is no shift of the index by its definition, if that is complete."""
    n = problem.index
    for equation in equations:
        values = {
            term: value
            for term in equation.terms
            if term.name in own and term.name != equation.owner
            if term.names and term.index is not n
            if (value := _value(problem, own[term.name], term)) is not None
        }
        if values and len(values) < len(equation.terms):
            residual = _with_values(equation.residual, values)
            terms = [term for term in equation.terms if term not in values]
            written = replace(equation, residual=residual, terms=terms)
            place = next(k for k, e in enumerate(problem.equations) if e is equation)
            problem.equations[place : place + 1] = split_branches(written, n, problem.unknowns)


def _with_values(expr: Expr, values: dict[Term, Expr]) -> Expr:
    return replace_terms(expr, lambda term: values.get(term, term))


def _value(problem: Problem, own: list[_Definition], term: Term) -> Expr | None:
    """Return the value of a term, if the definitions give one at every integer."""
    place, given = term.args[0], problem.given.get(term.name, {})
    definitions = sorted(
        own, key=lambda x: (not x.equation.is_ranged, x.low is not None, x.low or 0)
    )
    is_integer = assumed(dict.fromkeys(place.names)).is_integer(place)
    if (
        terms_in(place)
        or not _cover_all(definitions)
        or not (is_integer or len(own) + len(given) == 1)
    ):
        return None
    if any(term.name == t.name for c in problem.conditions for t in terms_in(c)):
        return None
    value = None
    for x in reversed(definitions):
        if (formula := _formula(x)) is None:
            return None
        if (all_names(formula) - formula.names) & place.names:
            return None  # a sum in the formula would capture that name
        formula = substitute(formula, {problem.index: place - x.shift})
        value = formula if value is None else call("if", x.covering(place), formula, value)
    assert value is not None
    for k, first in given.items():
        value = call("if", call("==", place, as_expr(k)), first, value)
    return value


def _cover_all(definitions: list[_Definition]) -> bool:
    ends = [k for x in definitions for k in (x.low, x.high) if k is not None]
    return all(any(x.covers(k + d) for x in definitions) for k in ends for d in (-1, 1))


def _formula(x: _Definition) -> Expr | None:
    (term,) = x.equation.terms
    try:
        coefficients, rest = linear_parts(x.equation.residual, term.__eq__)
    except NotLinear:
        return None
    lead = coefficients.get(term, ZERO)
    return -rest / lead if type(lead) is Number and lead != ZERO else None
