"""Constant coefficients, by the operational calculus: one equation, systems, polynomial loops."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from functools import partial

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Term,
    as_expr,
    fresh_symbol,
    integer_value,
    substitute,
    terms_in,
    unroll,
)
from ocrs.limits import checkpoint
from ocrs.methods.answer import Answer, Options, Solver
from ocrs.operational.extension import in_sufficient_field
from ocrs.operational.inverse import Inverse
from ocrs.operational.rules import Rule, deciding_values
from ocrs.operational.style import Style
from ocrs.operational.timeline import Timeline
from ocrs.operational.transform import Transform
from ocrs.problem.blocks import blocks
from ocrs.problem.linear import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of
from ocrs.sequences.modes import Space
from ocrs.sequences.piecewise import Sequence


@dataclass(slots=True)
class _Linear:
    """The sum of coefficient * sequence(n + shift) is `forcing`, which may use earlier blocks."""

    equation: Equation
    coefficients: dict[tuple[str, int], Expr]
    forcing: Expr


_LARGE = range(16, 301)

_System = list[tuple[list[str], list[_Linear]]]
# Values for free terms, and what they assume.
_Fit = tuple[dict[Expr, Expr], list[Expr]]


def solve(problem: Problem, options: Options, solver: Solver | None = None) -> Answer:
    """Solve; and if that leaves equations between free terms, solve those and go round again."""
    fixed: dict[Expr, Expr] = {}
    assumes: dict[Expr, None] = {}
    while True:
        system = [
            (names, [_linear(problem, equation, set(names)) for equation in equations])
            for names, equations in blocks(problem)
        ]
        if solver is not None and len(problem.unknowns) in _LARGE and not fixed:
            answer = _decoupled(problem, system, options, solver)
            if answer is not None:
                return answer
        constants = [c for _, rows in system for row in rows for c in row.coefficients.values()]
        result = in_sufficient_field(constants, partial(_attempt, problem, options, fixed, system))
        if isinstance(result, Answer):
            result.assumes |= assumes
            result.fixed = fixed
            return result
        values, more = result
        if not values.keys() - fixed.keys():
            raise Unsolved("the given values cannot be fitted")
        fixed.update({term: substitute(value, values) for term, value in fixed.items()} | values)
        assumes |= dict.fromkeys(more)
        problem = problem.with_values(values)


def _decoupled(
    problem: Problem, system: _System, options: Options, solver: Solver
) -> Answer | None:
    from ocrs.methods import decoupling

    size, rows = len(problem.unknowns), system[0][1]
    is_dense = 8 * sum(len(equation.terms) for equation in problem.equations) > size * size
    if options.steps or not options.formulas or not (is_dense or len(system) == 1):
        return None
    if len(system) > 1:
        try:
            rows = [_linear(problem, e, set(problem.unknowns)) for e in problem.equations]
        except Unsolved:
            return None
    parts = [(row.equation, row.coefficients, row.forcing) for row in rows]
    return decoupling.solve(problem, parts, options, solver)


def _attempt(
    problem: Problem, options: Options, fixed: dict[Expr, Expr], system: _System, space: Space
) -> Answer | _Fit:
    return _Attempt(problem, options, fixed, space).run(system)


def _linear(problem: Problem, equation: Equation, names: Container[str]) -> _Linear:
    index = problem.index
    if equation.condition != TRUE:
        raise Unsolved(f"the range {equation.condition} is not an interval of {index}")
    residual = equation.residual if equation.is_plain else unroll(equation.residual)
    found, rest = linear_parts(residual, lambda term: term.name in names and bool(term.names))
    coefficients = {}
    for term, coefficient in found.items():
        shift = shift_of(term.args[0], index)
        if shift is None:
            raise Unsolved(f"the index of {term} is not {index} plus an integer")
        if index.name in coefficient.names:
            coefficient = normal(coefficient)
            if index.name in coefficient.names:
                raise Unsolved(f"the coefficient {coefficient} of {term} is not constant")
        coefficients[term.name, shift] = coefficient
    if not equation.is_plain:
        terms = [term for term in terms_in(residual) if term.name in problem.starts]
        if any(term.names - {index.name} for term in terms):
            raise Unsolved(f"{rest} runs over unknown terms")
        equation = replace(equation, terms=terms or equation.terms)
    return _Linear(equation, coefficients, -rest)


class _Attempt:
    """One pass over the blocks, in one field. `fixed` holds values found for free terms."""

    def __init__(
        self, problem: Problem, options: Options, fixed: dict[Expr, Expr], space: Space
    ) -> None:
        self.problem, self.options, self.fixed = problem, options, fixed
        self.space, self.field = space, space.field
        self.known: dict[str, Sequence] = {}
        self.ends: dict[str, int] = {}
        self.transform = Transform(space, problem.index, self.known)
        self.zeros: list[tuple[Expr, str]] = []

    def run(self, system: _System) -> Answer | _Fit:
        problem, answer = self.problem, Answer("operational")
        steps = None
        if self.options.steps:
            from ocrs.operational.operators import Steps

            steps = Steps(self._inverse(Style()), fresh_symbol("qzw", problem.names()))
        for names, rows in system:
            starts = {name: problem.starts[name] for name in _by_precedence(names, rows)}
            timeline = Timeline(self.space, starts, problem.given, self._free_value, steps)
            timeline.run([rule for row in rows for rule in self._rules(row)])
            self.zeros += [(self.field.form_expr(f), where) for f, where in timeline.zeros if f]
            if not timeline.is_determined:
                self._fit_free_terms(self.zeros, set())  # a contradiction says more
                raise Unsolved(f"the equations do not determine {' and '.join(names)}")
            self.known |= timeline.sequences
            if timeline.end is not None:
                self.ends |= dict.fromkeys(names, timeline.end)
        values, assumes = self._fit()
        if values:
            return values, [*assumes, *self.field.assumes]

        style = self.options.style
        if style.form is None and self.transform.met_residues and not style.digits:
            style = replace(style, form="mod")
        inverse = self._inverse(style)
        for name in problem.unknowns:
            if self.options.formulas:
                answer.formulas[name] = inverse.formula(self.known[name])
            answer.normal_forms[name] = self.known[name], inverse
        answer.assumes = self.field.assumes | dict.fromkeys(assumes)
        answer.ends = {name: as_expr(end) for name, end in self.ends.items()}
        answer.steps = steps.lines if steps else []
        return answer

    def _inverse(self, style: Style) -> Inverse:
        problem = self.problem
        return Inverse(self.space, problem.index, style, self.transform.angles, problem.names)

    def _free_value(self, name: str, place: int) -> Expr:
        term = Term(name, (as_expr(place),))
        return self.fixed.get(term, term)

    def _rules(self, row: _Linear) -> Iterator[Rule]:
        checkpoint()
        low, high = self.problem.first_index(row.equation), row.equation.high
        for term in row.equation.terms if self.ends else ():
            shift = shift_of(term.args[0], self.problem.index)
            if term.name in self.ends and shift is not None:
                end = self.ends[term.name] - shift
                high = end if high is None else min(high, end)
        if high is not None and high < low:
            return
        forcing = self.transform.sequence(row.forcing, low)
        scalars = {key: x for key, c in row.coefficients.items() if (x := self.field.element(c))}
        if not scalars:
            values = deciding_values(forcing, low, high)
            self.zeros += [(self.field.form_expr(value), "") for value in values]
            return
        # A rule counts from its latest term.
        coefficients = {(name, -shift): c for (name, shift), c in scalars.items()}
        yield Rule(coefficients, forcing, low, high).aligned()

    def _fit(self) -> _Fit:
        zeros, determined = self.problem.conditions_given(self._at, self.fixed)
        zeros += self.zeros
        zeros += [(x - self._at(t), "") for t, x in self.fixed.items() if type(t) is Term]
        return self._fit_free_terms(zeros, determined) if zeros else ({}, [])

    def _fit_free_terms(self, zeros: list[tuple[Expr, str]], first: set[Term]) -> _Fit:
        from ocrs.problem.constraints import fix_free_terms

        return fix_free_terms(zeros, self.problem, first)

    def _at(self, term: Term) -> Expr:
        if term.name not in self.known:
            return term
        sequence, place = self.known[term.name], integer_value(term.args[0])
        if place is None:
            if term.name in self.ends:
                raise Unsolved(f"{term} may lie beyond the range of the equations")
            start, formula = self._inverse(Style()).pieces(sequence)[-1]
            if len(sequence.starts) > 1:
                self.field.assumes[term.args[0] >= start] = None
            return substitute(formula, {self.problem.index: term.args[0]})
        if place < sequence.starts[0] or place > self.ends.get(term.name, place):
            return self.fixed.get(term, term)
        return self.field.form_expr(sequence.at(place))


def _by_precedence(names: list[str], rows: list[_Linear]) -> list[str]:
    """Put last the unknowns defined without a shift, so that the others' terms stay free."""
    if len(names) == 1:
        return names
    defined = {row.equation.owner for row in rows if len({k for _, k in row.coefficients}) == 1}
    return sorted(names, key=defined.__contains__)
