"""Constant coefficients, by Berg's operational calculus: equations, systems and polynomial loops.

Each block of a system is linear in its own unknowns. Its forcing is transformed, with the solutions
of earlier blocks as they stand in normal form, and its unknowns are isolated phase by phase. Only
at the end is each solution transformed back into a formula.

`ocrs.operational` has the calculus (Berg, 1967) and explains its terms.
"""

from dataclasses import replace
from functools import lru_cache, partial

from ocrs.algebra.field import NotInField
from ocrs.errors import Unsolved
from ocrs.expr import Expr, Term, as_expr, integer_value, substitute
from ocrs.limits import checkpoint
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.kernels import Kernel, RationalKernel
from ocrs.operational.phase_by_phase import PhaseSolver
from ocrs.operational.rules import Rule, deciding_values
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.problem.model import Problem, at_symbolic_place
from ocrs.problem.views import LinearEquation, views_of
from ocrs.sequences.indexing import shift_of
from ocrs.solvers.answer import Answer, Options, Solver

NAME = "operational"
# Systems of these sizes may be solved faster in coordinates that split them up.
LARGE = range(16, 301)

_System = list[tuple[list[str], list[LinearEquation]]]
# Values for free terms.
_Fit = dict[Expr, Expr]


def applies(problem: Problem) -> bool:
    """Tell whether each block is linear in its own unknowns, with constant coefficients."""
    return views_of(problem).constant_blocks is not None


def solve(problem: Problem, options: Options, solver: Solver | None = None) -> Answer:
    """Return the y with sum(c[i]*y(n + i)) = f(n), where f is an exponential polynomial.

    In a system y is a vector. Both f and y may have different formulas on several ranges of n.

    Without a `solver`, or if the options ask for them, the answer has its normal forms too. If
    solving leaves equations between free terms, those are solved, and the work is done again.

    >>> from ocrs import solve
    >>> solve("y(n+1) = 2*y(n) + n; y(0) = 0", method="operational")
    y(n) = 2^n - n - 1
    """
    fixed: _Fit = {}
    while True:
        system = views_of(problem).constant_blocks
        if system is None:
            raise Unsolved("the equations are not linear with constant coefficients")
        if solver is not None and len(problem.unknowns) in LARGE and not fixed:
            answer = _decoupled(problem, len(system), options, solver)
            if answer is not None:
                return answer
        wants_formulas_only = solver is not None and options.formulas and not options.normal_forms
        result = _in_best_kernel(_Attempt(problem, options, fixed, system), wants_formulas_only)
        if isinstance(result, Answer):
            result.fixed = fixed
            return result
        if not result.keys() - fixed.keys():
            raise Unsolved("the given values cannot be fitted")
        fixed.update({term: substitute(value, result) for term, value in fixed.items()} | result)
        problem = problem.with_values(result)


def _in_best_kernel(attempt: "_Attempt", may_be_rational: bool) -> Answer | _Fit:

    if may_be_rational:
        try:
            # What this kernel assumes, that two roots differ, the general one would assume too.
            return attempt.run(RationalKernel())
        except NotInField:
            pass
    constants = [c for _, rows in attempt.system for x in rows for c in x.coefficients.values()]
    if may_be_rational:
        from ocrs.solvers.constant import named_constants

        answer = named_constants.solve(
            attempt.problem, constants, partial(solve, options=attempt.options)
        )
        if answer is not None:
            return answer
    return in_sufficient_field(constants, attempt.run)


def _decoupled(problem: Problem, blocks: int, options: Options, solver: Solver) -> Answer | None:
    from ocrs.solvers.constant import decoupling

    size = len(problem.unknowns)
    is_dense = 8 * sum(len(equation.terms) for equation in problem.equations) > size * size
    if not options.formulas or not (is_dense or blocks == 1):
        return None
    rows = views_of(problem).linear_system
    return None if rows is None else decoupling.solve(problem, rows, options, solver)


@lru_cache(maxsize=256)
def _term_at(name: str, place: int) -> Term:
    """One object for each saves making and hashing it again."""
    return Term(name, (as_expr(place),))


def _fixed_or_free(fixed: _Fit, name: str, place: int) -> Expr:
    return fixed.get(_term_at(name, place), _term_at(name, place))


class _Attempt:
    """One pass over the blocks, in the kernel that it is run with.

    `fixed` holds the values that earlier passes found for free terms.
    """

    def __init__(self, problem: Problem, options: Options, fixed: _Fit, system: _System) -> None:
        self.problem, self.options, self.fixed, self.system = problem, options, fixed, system

    def run(self, kernel: Kernel) -> Answer | _Fit:
        """Return the answer, or the values that its free terms have to take."""
        problem, steps = self.problem, None
        self._kernel = kernel
        free_value = partial(_fixed_or_free, self.fixed) if self.fixed else _term_at
        self._phases = phases = PhaseSolver(kernel, problem.starts, problem.given, free_value)
        self._transform = Transform(kernel, problem.index, phases.sequences)
        if self.options.steps:
            from ocrs.operational.steps import Steps

            phases.observer = steps = Steps(kernel, problem.index, problem.names())
        for names, rows in self.system:
            rules = []
            for row in rows:
                if (rule := self._rule(row)) is not None:
                    rules.append(rule)
            if not phases.run(rules, names if len(names) == 1 else _by_precedence(names, rows)):
                self._fit_free_terms(self._zeros(), set())  # a contradiction says more
                raise Unsolved(f"the equations do not determine {' and '.join(names)}")
        if (phases.zeros or self.fixed or problem.has_fixed_terms()) and (values := self._fit()):
            return values
        answer = self._answer()
        if steps is not None:
            answer.steps = steps.lines
        return answer

    def _answer(self) -> Answer:
        style, known, answer = self.options.style, self._phases.sequences, Answer(NAME)
        if self._transform.met_residues and style.form is None and not style.digits:
            style = replace(style, form="mod", may_round=True)
        inverse = self._inverse(style)
        for name in self.problem.unknowns if self.options.formulas else ():
            answer.formulas[name] = inverse.formula(known[name])
        if type(self._kernel) is Kernel:
            answer.normal_forms = {name: (known[name], inverse) for name in self.problem.unknowns}
        for name, end in self._phases.ends.items():
            answer.ends[name] = as_expr(end)
        return answer

    def _inverse(self, style: Style) -> InverseTransform:
        return InverseTransform(self._kernel, self.problem.index, style, self._transform.angles)

    def _rule(self, row: LinearEquation) -> Rule | None:
        """Return an equation with its forcing transformed, unless it says nothing of the block."""
        checkpoint()
        low, high = row.low, self._last_index(row) if self._phases.ends else row.high
        if high is not None and high < low:
            return None
        forcing = self._transform.sequence(row.forcing, low)
        coefficients = self._kernel.by_lag(row.coefficients)
        if not coefficients:
            self._phases.zeros += [(value, "") for value in deciding_values(forcing, low, high)]
            return None
        return Rule(coefficients, forcing, low, high)

    def _last_index(self, row: LinearEquation) -> int | None:
        """An equation ends where a sequence of an earlier block does."""
        ends = [] if row.high is None else [row.high]
        for term in row.equation.terms:
            shift = shift_of(term.args[0], self.problem.index)
            if term.name in self._phases.ends and shift is not None:
                ends.append(self._phases.ends[term.name] - shift)
        return min(ends, default=None)

    def _zeros(self) -> list[tuple[Expr, str]]:
        field = self._kernel.scalars
        return [(field.form_expr(form), where) for form, where in self._phases.zeros if form]

    def _fit(self) -> _Fit:
        zeros, determined = self.problem.conditions_given(self._at, self.fixed)
        zeros += self._zeros()
        zeros += [(x - self._at(t), "") for t, x in self.fixed.items() if type(t) is Term]
        return self._fit_free_terms(zeros, determined) if zeros else {}

    def _fit_free_terms(self, zeros: list[tuple[Expr, str]], first: set[Term]) -> _Fit:
        from ocrs.problem.constraints import fix_free_terms

        return fix_free_terms(zeros, self.problem, first)

    def _at(self, term: Term) -> Expr:
        """Return the value that the solution gives a term."""
        sequence, end = self._phases.sequences.get(term.name), self._phases.ends.get(term.name)
        if sequence is None:
            return term
        place = integer_value(term.args[0])
        if place is None:
            pieces = self._inverse(Style()).pieces(sequence)
            return at_symbolic_place(term, pieces, self.problem.index, end)
        if place < sequence.starts[0] or (end is not None and place > end):
            return self.fixed.get(term, term)
        return self._kernel.scalars.form_expr(sequence.at(place))


def _by_precedence(names: list[str], rows: list[LinearEquation]) -> list[str]:
    """Put last the unknowns defined without a shift, so that the others' terms stay free."""
    defined = {row.equation.owner for row in rows if len({k for _, k in row.coefficients}) == 1}
    return sorted(names, key=defined.__contains__)
