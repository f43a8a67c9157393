"""Divide-and-conquer equations as data, and their first values in ball arithmetic."""

from dataclasses import dataclass
from math import ceil, floor

from flint import acb, arb
from gmpy2 import mpq

from ocrs.errors import Inconsistent, Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    factors_of,
    numeric,
    substitute,
    terms_of,
)
from ocrs.growth.enclosure import real
from ocrs.limits import checkpoint
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import linear_in


@dataclass(frozen=True, slots=True)
class IndexEnclosure:
    """An index that lies between ratio*n + `least` and ratio*n + `most`."""

    ratio: mpq
    least: mpq
    most: mpq

    def __add__(self, other: "IndexEnclosure") -> "IndexEnclosure":
        return IndexEnclosure(
            self.ratio + other.ratio, self.least + other.least, self.most + other.most
        )

    def times(self, c: mpq) -> "IndexEnclosure":
        """Enclose c times the index."""
        ends = sorted((self.least * c, self.most * c))
        return IndexEnclosure(self.ratio * c, *ends)


def enclose_index(index: Expr, n: Symbol, is_whole: bool = True) -> IndexEnclosure | None:
    """Enclose an index that is affine in n up to floors and ceilings; return None for any other.

    If it stands for an integer (`is_whole`) and may not be one, it is rounded either way.
    """
    constant, terms = terms_of(index)
    total = IndexEnclosure(mpq(0), constant, constant)
    for term, c in terms.items():
        inner = IndexEnclosure(mpq(1), mpq(0), mpq(0)) if term == n else None
        if term.op in ("floor", "ceil") and (
            inner := enclose_index(term.args[0], n, is_whole=False)
        ):
            gap = _widest_rounding(term.args[0], n)
            inner += (
                IndexEnclosure(mpq(0), -gap, mpq(0))
                if term.op == "floor"
                else IndexEnclosure(mpq(0), mpq(0), gap)
            )
        if inner is None:
            return None
        total += inner.times(c)
    if is_whole and not is_rounded(index):
        total += IndexEnclosure(mpq(0), -_widest_rounding(index, n), _widest_rounding(index, n))
    return total


def is_rounded(index: Expr) -> bool:
    """Tell whether an index that `enclose_index` has read is an integer for every integer n."""
    constant, terms = terms_of(index)
    return all(c.denominator == 1 for c in (constant, *terms.values()))


def _widest_rounding(x: Expr, n: Symbol) -> mpq:
    form = linear_in(x, n)
    if form is None:
        return mpq(1)
    slope, offset = (factors_of(c)[0] for c in form)
    return 1 - mpq(1, slope.denominator * offset.denominator)


def index_at(index: Expr, place: int) -> mpq:
    """Evaluate what `enclose_index` has read."""
    constant, terms = terms_of(index)
    for term, c in terms.items():
        if type(term) is Symbol:
            constant += c * place
        else:
            constant += c * (floor if term.op == "floor" else ceil)(index_at(term.args[0], place))
    return constant


@dataclass(slots=True)
class Rule:
    """name(n) = `right`, where `equation` applies. `calls` are the unknown terms of `right`."""

    name: str
    right: Expr
    calls: list[Term]
    equation: Equation


class BaseCaseTable:
    """The extreme values of the unknowns that the rules allow on one side."""

    def __init__(self, problem: Problem, rules: list[Rule], side: int, exact: set[str]) -> None:
        self._problem, self._rules, self._side, self._exact = problem, rules, side, exact
        self.values: dict[str, dict[int, arb]] = {rule.name: {} for rule in rules}
        self.first_ruled = max(problem.run_ends[name] for name in self.values) + 1
        self._stop = min(problem.starts[name] for name in self.values)

    def extend(self, stop: int) -> None:
        """Fill in `values` at all indices below `stop`."""
        for place in range(self._stop, stop):
            checkpoint()
            for name, row in self.values.items():
                if place >= self._problem.starts[name]:
                    row[place] = self._extreme_at(name, place)
        self._stop = max(stop, self._stop)

    def _extreme_at(self, name: str, place: int) -> arb:
        given = self._problem.given.get(name, {}).get(place)
        found = [
            self._applied(rule, place, places)
            for rule in self._rules
            if rule.name == name and (places := applying(self._problem, rule, place)) is not None
            if given is None or (name in self._exact and all(max(x) < place for x in places))
        ]
        found += [] if given is None else [real(given)]
        if name in self._exact and not all(found[0].overlaps(other) for other in found):
            raise Inconsistent(f"the statements contradict each other about {name}({place})")
        return found[-1]

    def _applied(self, rule: Rule, place: int, places: list[tuple[int, ...]]) -> arb:
        at: dict[Expr, acb] = {self._problem.index: acb(place)}
        for call, choices in zip(rule.calls, places, strict=True):
            row = self.values[call.name]
            if any(k not in row for k in choices):
                raise Unsolved(
                    f"{rule.name}({place}) depends on itself or on later terms; give its value"
                )
            value = row[choices[0]]
            for k in choices[1:]:
                value = value.max(row[k]) if self._side > 0 else value.min(row[k])
            at[call] = acb(value)
        result = numeric.ball(rule.right, at)
        if (
            not result.is_finite()
            or not result.imag.is_zero()
            or result.real.rad() > 1e-9 * (1 + abs(result.real))
        ):
            marks = {call: Term(f"#{k}", ()) for k, call in enumerate(rule.calls)}
            try:
                exact = substitute(
                    substitute(rule.right, marks), {self._problem.index: as_expr(place)}
                )
            except Undefined as error:
                raise Undefined(
                    f"the equation has no value at {self._problem.index} = {place}: {error}"
                ) from None
            result = numeric.ball(exact, {mark: at[call] for call, mark in marks.items()})
        if not result.is_finite() or not result.imag.is_zero():
            raise Unsolved(f"{rule.name}({place}) is not known to be real")
        value_found: arb = result.real
        return value_found


def applying(problem: Problem, rule: Rule, place: int) -> list[tuple[int, ...]] | None:
    """Return the places that each call may mean, or None if the rule does not apply here."""
    equation = rule.equation
    low, high = equation.low, equation.high
    if (low is not None and place < low) or (high is not None and place > high):
        return None
    if equation.condition != TRUE:
        truth = substitute(equation.condition, {problem.index: as_expr(place)})
        if truth.op not in ("true", "false"):
            raise Unsolved(f"cannot decide the range {equation.condition}")
        if not truth:
            return None
    places, is_base_case = [], not equation.is_ranged and place <= problem.run_ends[rule.name]
    for call in rule.calls:
        x = index_at(call.args[0], place)
        choices = sorted({int(x // 1), -int(-x // 1)})
        if len(choices) > 1:  # rounded either way, but to an earlier term that exists
            choices = [k for k in choices if problem.starts[call.name] <= k < place]
        if not choices or choices[0] < problem.starts[call.name]:
            return None
        is_base_case &= choices[-1] <= problem.run_ends[call.name]
        places.append(tuple(choices))
    return None if is_base_case else places
