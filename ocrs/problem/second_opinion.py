"""A last comparison of an answer with plain iteration, before it is returned.

At sample values of the parameters, the formulas must give every stated value, and the first steps
of each equation must lead from their values to their next one. This proves nothing, and is there to
catch a fault in a method.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from flint import acb
from gmpy2 import mpq

from ocrs.algebra.sampling import Sample, sample_of, with_sample_functions
from ocrs.errors import InternalError, Undefined
from ocrs.expr import (
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    integer_value,
    numeric,
    substitute,
    terms_in,
    unroll,
    walk,
)
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of

_STEPS = 3
_FARTHEST_PLACE = 40
_MOST_BREAKS = 4


def compare_with_iteration(
    problem: Problem,
    formulas: Mapping[str, Expr],
    assumes: list[Expr],
    ends: Mapping[str, Expr],
    indices: Sequence[list[Expr]] | None = None,
) -> None:
    """Raise `InternalError` if the formulas certainly fail a statement where `assumes` holds.

    `indices` lists where to try each equation, for formulas that are exact only at some.
    """
    n, own = problem.index, problem.starts
    formulas = {name: with_sample_functions(f, own) for name, f in formulas.items()}
    assumes = [with_sample_functions(c, own) for c in assumes]
    places = [t.args[0] for c in problem.conditions for t in terms_in(c)]
    counts = [*places, *ends.values(), *[x for row in indices or () for x in row[-1:]]]
    exprs = [*formulas.values(), *counts, *map(Symbol, problem.parameters())]
    with sample_of(exprs, n.names, assumes, any(x.names for x in counts)) as sample:
        if sample is None:
            return
        comparison = _Comparison(problem, formulas, assumes, ends, sample)
        for residual, points, where in _statements(problem, formulas, sample, indices):
            if (point := comparison.first_violation(residual, points)) is not None:
                where = where or f"at {n} = {point}"
                raise InternalError(f"the formula that was found disagrees with iteration {where}")


def _statements(
    problem: Problem,
    formulas: Mapping[str, Expr],
    sample: Sample,
    indices: Sequence[list[Expr]] | None,
) -> Iterator[tuple[Expr, list[Expr], str]]:
    """Yield what has to be zero, the indices to try, and a phrase for where if it has no index."""
    n = problem.index
    for name, given in problem.given.items():
        for place, value in given.items():
            if place <= problem.starts[name] + _FARTHEST_PLACE:
                yield Term(name, (as_expr(place),)) - value, [ZERO], f"at {name}({place})"
    for condition in problem.conditions:
        yield condition, [ZERO], f"in {condition} = 0"
    for k, equation in enumerate(problem.equations):
        if equation.condition.names - n.names or terms_in(equation.condition):
            equation = replace(equation, condition=substitute(equation.condition, sample.values))
        if indices is None:
            points = list(map(as_expr, _instances(problem, equation, formulas)))
        else:
            points = [substitute(x, sample.values) for x in indices[k][:_STEPS]]
        yield equation.residual, points, ""


def _instances(problem: Problem, equation: Equation, formulas: Mapping[str, Expr]) -> list[int]:
    """Return the first indices at which an equation applies, and those around changes of branch."""
    n, first = problem.index, problem.search_from(equation)
    offsets = [shift_of(term.args[0], n) for term in equation.terms]
    shifts = [k or 0 for k in offsets]
    wanted = _STEPS + min(max(shifts) - min(shifts), _STEPS)

    def applies(k: int) -> bool:
        is_sure = substitute(equation.condition, {n: as_expr(k)}) == TRUE
        return is_sure and problem.places(equation, k) is not None

    stop = first + _FARTHEST_PLACE
    is_plain = equation.is_plain and equation.condition == TRUE and None not in offsets
    if is_plain:
        starts = [problem.starts[term.name] for term in equation.terms]
        first = max(first, min(starts) - min(shifts))
    instances = filter(applies, range(first, stop))
    found = list(islice(instances, 1))
    if found and is_plain:
        # An equation between plain shifts applies at every index from its first to its last.
        following = range(found[0] + 1, found[0] + wanted)
        found += [k for k in following if equation.high is None or k <= equation.high]
    else:
        found += islice(instances, wanted - 1)
    breaks = [k for k in _branch_points(formulas, n) if k < stop]
    near = {k - max(shifts) + j for k in breaks[-_MOST_BREAKS:] for j in (0, 1)}
    return found + sorted(filter(applies, near.difference(found)))


def _branch_points(formulas: Mapping[str, Expr], n: Symbol) -> list[int]:
    """Return the integers with which the formulas compare the index, in ascending order."""
    tests = (node for x in formulas.values() for node in walk(x) if node.op in RELATIONS)
    places = {integer_value(test.args[1]) for test in tests if test.args[0] == n}
    return sorted(k for k in places if k is not None)


class _Comparison:
    def __init__(
        self,
        problem: Problem,
        formulas: Mapping[str, Expr],
        assumes: list[Expr],
        ends: Mapping[str, Expr],
        sample: Sample,
    ) -> None:
        self._n, self._own = problem.index, problem.starts
        self._formulas, self._sample = formulas, sample
        varying = [c for c in assumes if self._n.name in c.names]
        self._valid = {
            x: [*varying, self._n <= ends[x]] if x in ends else varying for x in formulas
        }
        self._values: dict[tuple[str, mpq], Any] = {}

    def first_violation(self, residual: Expr, indices: list[Expr]) -> Expr | None:
        """Return the first of the indices at which the residual is certainly not zero."""
        terms = terms_in(residual)
        if any(term.name not in self._own for term in terms):
            residual = with_sample_functions(residual, self._own)
            terms = terms_in(residual)
        has_other_indices = any(term.names - self._n.names for term in terms)
        symbols = {x: v for x, v in self._sample.values.items() if type(x) is Symbol}
        for index in indices:
            try:
                if has_other_indices:
                    written_out = unroll(substitute(residual, symbols | {self._n: index}))
                    ball = self._residual(written_out, terms_in(written_out), index)
                else:
                    ball = self._residual(residual, terms, index)
            except Undefined:
                continue
            if numeric.excludes_zero(ball):
                return index
        return None

    def _residual(self, residual: Expr, terms: list[Term], index: Expr) -> Any:
        values: dict[Expr, Any] = {self._n: self._sample.ball(index, {})}
        for term in terms:
            shift = shift_of(term.args[0], self._n)
            if shift is not None and type(index) is Number:
                values[term] = self._term(term.name, index.value + shift)
            elif type(place := substitute(term.args[0], {self._n: index})) is Number:
                values[term] = self._term(term.name, place.value)
            else:
                values[term] = acb("nan")
        return self._sample.ball(residual, values)

    def _term(self, name: str, place: mpq) -> Any:
        if (name, place) not in self._values:
            self._values[name, place] = self._by_formula(name, place)
        return self._values[name, place]

    def _by_formula(self, name: str, place: mpq) -> Any:
        if name not in self._formulas or place < self._own[name]:
            return acb("nan")
        at = {self._n: acb(numeric.to_flint(place))}
        if not self._sample.satisfies(self._valid[name], at):
            return acb("nan")
        ball = self._sample.ball(self._formulas[name], at)
        if ball.is_finite() and ball.rad() < 1e-9:
            return ball
        # No ball decides floor(log(8, 2)), but exact arithmetic does.
        return self._sample.ball(substitute(self._formulas[name], {self._n: Number(place)}), {})
