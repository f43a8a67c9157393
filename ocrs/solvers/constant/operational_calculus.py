"""Constant coefficients, by the operational calculus: one equation, systems, polynomial loops."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ocrs.errors import Unsolved
from ocrs.expr import (
    Expr,
    Term,
    as_expr,
    fresh_symbol,
    integer_value,
    substitute,
)
from ocrs.limits import checkpoint
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.phase_by_phase import PhaseSolver
from ocrs.operational.rules import Rule, deciding_values
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem, at_symbolic_place
from ocrs.problem.views import LinearEquation, views_of
from ocrs.sequences.factors import FactorCache
from ocrs.sequences.indexing import shift_of
from ocrs.sequences.piecewise import PiecewiseSequence
from ocrs.solvers.answer import Answer, Options, Solver

_LARGE = range(16, 301)

_System = list[tuple[list[str], list[LinearEquation]]]
# Values for free terms.
_Fit = dict[Expr, Expr]


def applies(problem: Problem) -> bool:
    """Tell whether each block is linear in its own unknowns, with constant coefficients."""
    system = views_of(problem).linear_blocks
    n = problem.index
    return system is not None and all(row.is_constant(n) for _, rows in system for row in rows)


def solve(problem: Problem, options: Options, solver: Solver | None = None) -> Answer:
    """Solve; and if that leaves equations between free terms, solve those and go round again."""
    fixed: dict[Expr, Expr] = {}
    while True:
        system = views_of(problem).linear_blocks
        if system is None or not applies(problem):
            raise Unsolved("the equations are not linear with constant coefficients")
        if solver is not None and len(problem.unknowns) in _LARGE and not fixed:
            answer = _decoupled(problem, len(system), options, solver)
            if answer is not None:
                return answer
        constants = [c for _, rows in system for row in rows for c in row.coefficients.values()]
        result = in_sufficient_field(constants, partial(_attempt, problem, options, fixed, system))
        if isinstance(result, Answer):
            result.fixed = fixed
            return result
        if not result.keys() - fixed.keys():
            raise Unsolved("the given values cannot be fitted")
        fixed.update({term: substitute(value, result) for term, value in fixed.items()} | result)
        problem = problem.with_values(result)


def _decoupled(problem: Problem, blocks: int, options: Options, solver: Solver) -> Answer | None:
    from ocrs.solvers.constant import decoupling

    size = len(problem.unknowns)
    is_dense = 8 * sum(len(equation.terms) for equation in problem.equations) > size * size
    if options.steps or not options.formulas or not (is_dense or blocks == 1):
        return None
    rows = views_of(problem).linear_system
    return None if rows is None else decoupling.solve(problem, rows, options, solver)


def _attempt(
    problem: Problem,
    options: Options,
    fixed: dict[Expr, Expr],
    system: _System,
    factor_cache: FactorCache,
) -> Answer | _Fit:
    return _Attempt(problem, options, fixed, factor_cache).run(system)


class _Attempt:
    """One pass over the blocks, in one field. `fixed` holds values found for free terms."""

    def __init__(
        self, problem: Problem, options: Options, fixed: dict[Expr, Expr], factor_cache: FactorCache
    ) -> None:
        self.problem, self.options, self.fixed = problem, options, fixed
        self.factor_cache, self.field = factor_cache, factor_cache.field
        self.known: dict[str, PiecewiseSequence] = {}
        self.ends: dict[str, int] = {}
        self.transform = Transform(factor_cache, problem.index, self.known)
        self.zeros: list[tuple[Expr, str]] = []

    def run(self, system: _System) -> Answer | _Fit:
        problem, answer = self.problem, Answer("operational")
        steps = None
        if self.options.steps:
            from ocrs.operational.operators import Steps

            steps = Steps(self._inverse(Style()), fresh_symbol("qzw", problem.names()))
        for names, rows in system:
            starts = {name: problem.starts[name] for name in _by_precedence(names, rows)}
            timeline = PhaseSolver(
                self.factor_cache, starts, problem.given, self._free_value, steps
            )
            timeline.run([rule for row in rows for rule in self._rules(row)])
            self.zeros += [(self.field.form_expr(f), where) for f, where in timeline.zeros if f]
            if not timeline.is_determined:
                self._fit_free_terms(self.zeros, set())  # a contradiction says more
                raise Unsolved(f"the equations do not determine {' and '.join(names)}")
            self.known |= timeline.sequences
            if timeline.end is not None:
                self.ends |= dict.fromkeys(names, timeline.end)
        if values := self._fit():
            return values

        style = self.options.style
        if style.form is None and self.transform.met_residues and not style.digits:
            style = replace(style, form="mod")
        inverse = self._inverse(style)
        for name in problem.unknowns:
            if self.options.formulas:
                answer.formulas[name] = inverse.formula(self.known[name])
            answer.normal_forms[name] = self.known[name], inverse
        answer.ends = {name: as_expr(end) for name, end in self.ends.items()}
        answer.steps = steps.lines if steps else []
        return answer

    def _inverse(self, style: Style) -> InverseTransform:
        problem = self.problem
        return InverseTransform(
            self.factor_cache, problem.index, style, self.transform.angles, problem.names
        )

    def _free_value(self, name: str, place: int) -> Expr:
        term = Term(name, (as_expr(place),))
        return self.fixed.get(term, term)

    def _rules(self, row: LinearEquation) -> Iterator[Rule]:
        checkpoint()
        low, high = row.low, row.high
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
        return self._fit_free_terms(zeros, determined) if zeros else {}

    def _fit_free_terms(self, zeros: list[tuple[Expr, str]], first: set[Term]) -> _Fit:
        from ocrs.problem.constraints import fix_free_terms

        return fix_free_terms(zeros, self.problem, first)

    def _at(self, term: Term) -> Expr:
        if term.name not in self.known:
            return term
        sequence, place = self.known[term.name], integer_value(term.args[0])
        if place is None:
            pieces = self._inverse(Style()).pieces(sequence)
            return at_symbolic_place(term, pieces, self.problem.index, self.ends.get(term.name))
        if place < sequence.starts[0] or place > self.ends.get(term.name, place):
            return self.fixed.get(term, term)
        return self.field.form_expr(sequence.at(place))


def _by_precedence(names: list[str], rows: list[LinearEquation]) -> list[str]:
    """Put last the unknowns defined without a shift, so that the others' terms stay free."""
    if len(names) == 1:
        return names
    defined = {row.equation.owner for row in rows if len({k for _, k in row.coefficients}) == 1}
    return sorted(names, key=defined.__contains__)
