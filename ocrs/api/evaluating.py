"""Values from a solution: at given parameters, and as a function of the index."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

from flint import acb

import ocrs
from ocrs.algebra.normal import evaluate
from ocrs.api.inputs import expression, single_index, value_expression
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    Expr,
    Number,
    Symbol,
    Term,
    all_names,
    as_expr,
    integer_value,
    mentions,
    numeric,
    substitute,
    terms_in,
)
from ocrs.limits import MAX_STEPS, with_checkpoints
from ocrs.notation.reading.definitions import with_values
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.solvers.answer import Answer

_FARTHEST_EXACT_FOR_A_FLOAT = 2000
_FLOAT_PRECISIONS = (128, 1024, 8192)
# Indices are reached by stepping if there are at most this many steps for each.
_WIDEST_GAP = 8


@entry_point()
def substituted(
    solution: ocrs.Solution, given: Mapping[Any, Any]
) -> ocrs.Solution | dict[str, Expr]:
    """Do the work of `Solution.subs`."""
    values = {expression(key): value_expression(value) for key, value in given.items()}
    indices = [*{x: None for name in solution for x in solution.indices_of(name)}]
    at = {x: values.pop(x) for x in indices if x in values}
    if any(not x.names.isdisjoint(n.name for n in indices) for x in values.values()):
        raise InputError("the value of a parameter must not depend on an index")
    terms: dict[Expr, Expr] = {key: values.pop(key) for key in list(values) if type(key) is Term}
    solution = _solved_again(solution, values) if values else solution
    solution = _with_first_values(solution, terms) if terms else solution
    if not at:
        return solution
    if any(at.get(x, x).names for x in indices):
        return {name: substitute(formula, at) for name, formula in solution.items()}
    places = {name: tuple(at[x] for x in solution.indices_of(name)) for name in solution}
    return {name: solution.term(name, x if x[1:] else x[0]) for name, x in places.items()}


def _solved_again(solution: ocrs.Solution, values: dict[Expr, Expr]) -> ocrs.Solution:
    """The general formula may fail at these values, or not be the simplest there."""
    if solution._source is None:
        raise InputError("this solution has no statements to put parameters into")
    solver, document, options = solution._source
    sides = [x for s in document.statements for x in (s.left, s.right, s.where) if x is not None]
    for key in values:
        if type(key) is not Symbol or key.name not in all_names(*sides):
            raise InputError(f"{key} is no parameter of the problem")
    statements = [with_values(s, values) for s in document.statements]
    again = {**options, "only": list(solution)}
    if again.get("solve_for") is not None and expression(again["solve_for"]) in values:
        del again["solve_for"]
    found: ocrs.Solution = solver(replace(document, statements=statements), again)
    first = {term: substitute(x, values) for term, x in solution._first_values.items()}
    return _with_first_values(found, first) if first else found


def _with_first_values(solution: ocrs.Solution, values: dict[Expr, Expr]) -> ocrs.Solution:
    """Stating these values instead could move the start of a sequence."""
    solution = solution._live()
    free = {term for formula in solution.values() for term in terms_in(formula)}
    places: dict[str, dict[int, Expr]] = {}
    for term, value in values.items():
        place = integer_value(term.args[0])
        if type(term) is not Term or term not in free or place is None or term.args[1:]:
            raise InputError(f"{term} is no free first value of the solution")
        places.setdefault(term.name, {})[place] = value
    assumes = [substitute(condition, values) for condition in solution.assumes]
    if FALSE in assumes:
        failed = solution.assumes[assumes.index(FALSE)]
        raise Unsolved(
            f"the solution assumes {failed}; solve with these values among the statements"
        )

    def filled(formulas: dict[str, Expr]) -> dict[str, Expr]:
        return {name: substitute(formula, values) for name, formula in formulas.items()}

    def part(problem: Problem, answer: Answer) -> tuple[Problem, Answer]:
        problem = problem.with_values(values)
        for name in places.keys() & problem.starts.keys():
            problem.given[name] = problem.given.get(name, {}) | places[name]
        general = answer.general and filled(answer.general)
        formulas = filled(answer.formulas)
        return problem, replace(answer, formulas=formulas, general=general, normal_forms={})

    solution._part(next(iter(solution)))  # refuses several indices
    twin = copy(solution)
    twin._parts = [part(*pair) for pair in solution._parts]
    twin._formulas, twin._exact = filled(solution._exact or solution._formulas), {}
    twin._first_values = solution._first_values | values
    twin.assumes = [condition for condition in assumes if condition != TRUE]
    # Coefficients that now cancel may need more digits than they had.
    digits = solution._source[2].get("digits") if solution._source and solution._exact else None
    return twin if digits is None else ocrs.decimals(twin, digits)


class SequenceFunction:
    """The values of one unknown: f(10) is a value, and f(range(10)) a list of them."""

    def __init__(self, solution: ocrs.Solution, name: str, floats: bool) -> None:
        self._solution, self._name, self._floats = solution, name, floats
        self._formula = solution._exact_formula(name)
        # Formulas with a domain, an end or cases are left to `Solution.term`, which knows them.
        self._is_plain = not (solution.domains or solution.ends or solution._cases)
        self._normal_form: Any = solution._normal_form(name) if self._is_plain else None
        self._has_sums = mentions(self._formula, "sum", "product", "rootsum")

    @entry_point()
    def __call__(self, *index: Any) -> Any:
        if len(index) != 1:
            return self._converted(self._solution.term(self._name, index))
        (place,) = index
        place = place.tolist() if hasattr(place, "tolist") else place
        is_many = isinstance(place, Iterable) and not isinstance(place, str)
        if not is_many or (self._solution.indices_of(self._name)[1:] and type(place) is tuple):
            return self._values([place])[0]
        return self._values(list(place))

    def _values(self, indices: list[Any]) -> list[Any]:
        if not self._is_plain:
            return [self._converted(self._solution.term(self._name, k)) for k in indices]
        places = [k if type(k) is int else single_index(k) for k in indices]
        start = self._solution.starts[self._name]
        if min(places, default=start) < start:
            raise InputError(f"{self._name}({as_expr(min(places))}) is not a term of the sequence")
        found: dict[int, Any] = {}
        if self._floats and not self._has_sums:
            far = {k for k in places if k - start > _FARTHEST_EXACT_FOR_A_FLOAT}
            found = {k: x for k in far if (x := self._by_balls(k)) is not None}
        rest = sorted({*places} - found.keys())
        value = self._evaluator(rest) if rest else None
        found |= {k: self._converted(value(k)) for k in with_checkpoints(rest) if value}
        return [found[k] for k in places]

    def _evaluator(self, places: list[int]) -> Callable[[int], Expr]:
        """Return the quickest way to the values at these places, which are asked for in order."""
        if self._normal_form is not None:
            return partial(self._by_normal_form, [])
        if self._has_sums:
            count = places[-1] + 1 - self._solution.starts[self._name]
            if count <= min(_WIDEST_GAP * len(places), MAX_STEPS) and not self._solution.assumes:
                with suppress(Unsolved):
                    problem = self._solution._part(self._name)[0]
                    return iterate(problem, count, [self._name])[self._name].__getitem__
        return self._by_formula

    def _by_normal_form(self, latest: list[Any], place: int) -> Expr:
        """`latest` holds the previous place and the tail of the sequence from there."""
        sequence, inverse = self._normal_form
        if latest and latest[0] >= sequence.starts[-1]:
            latest[:] = place, latest[1].advanced(place - latest[0])
        else:
            latest[:] = place, sequence.tail(place)
        value: Expr = inverse.field.form_expr(latest[1].first_value())
        return value

    def _by_formula(self, place: int) -> Expr:
        value = substitute(self._formula, {self._solution.index: as_expr(place)})
        return value if type(value) is Number else evaluate(value)

    def _by_balls(self, place: int) -> float | complex | None:
        for bits in _FLOAT_PRECISIONS:
            with numeric.precision(bits), suppress(Unsolved):
                ball = numeric.ball(self._formula, {self._solution.index: acb(place)})
                if ball.is_finite() and ball.rel_accuracy_bits() >= 60:
                    return _float_of(ball)
        return None

    def _converted(self, value: Expr) -> Any:
        if not self._floats:
            return value
        if type(value) is Number and value.value.numerator.bit_length() < 1000:
            return float(value.value)
        return _float_of(numeric.enclose(value, 60))


def _float_of(ball: acb) -> float | complex:
    return float(ball.real.mid()) if ball.imag.contains(0) else complex(ball.mid())
