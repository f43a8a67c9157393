"""From a problem to the generating functions of its unknowns."""

from contextlib import suppress
from dataclasses import dataclass, field

from ocrs.algebra.normal import factor
from ocrs.errors import NoClosedForm, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    substitute,
    terms_in,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.generating.equations import Translator
from ocrs.generating.from_terms import SeriesSummer
from ocrs.generating.functional_equations import numerator, solve_for_series
from ocrs.generating.methods.context import SolverContext
from ocrs.holonomic.uncoupling import Recurrence, uncoupled
from ocrs.problem.iteration import iterate
from ocrs.problem.leading_coefficients import assume_leading_coefficients
from ocrs.problem.model import Equation, Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.summation.singularities import zeros_of

# An implicit equation may settle a term only at a later index.
_LOOKAHEAD = 3


@dataclass(slots=True)
class GeneratingFunctionFinder:
    """Finds the functions of a problem. `equations` then holds those that they satisfy, as text."""

    problem: Problem
    context: SolverContext
    z: Symbol
    is_exponential: bool
    equations: list[str] = field(default_factory=list)
    _table: dict[str, dict[int, Expr]] = field(default_factory=dict)

    def functions(self, may_solve_first: bool) -> dict[str, Expr]:
        """Return the sum of y(n)*z^n, or of y(n)*z^n/n!, for each unknown y.

        If the equations for the functions are not solved and `may_solve_first` is set, the problem
        is solved by other methods and its formulas are summed.
        """
        problem = self.problem
        if self.is_exponential and min(problem.starts[name] for name in problem.unknowns) < 0:
            raise Unsolved("an exponential generating function has no terms at negative indices")
        obstacle = "the equation of the generating function is not of a kind that is solved"
        try:
            found = self._by_equations()
            if found is not None:
                assume_leading_coefficients(problem)
                return found
        except Unsolved as error:
            obstacle = str(error)
        except NoClosedForm:  # of an auxiliary recurrence, which says nothing of the function
            pass
        with suppress(Unsolved, NoClosedForm):
            if may_solve_first:
                return self._by_formulas()
        failure = Unsolved(
            f"{obstacle}: {'; '.join(self.equations)}" if self.equations else obstacle
        )
        failure.equation = "; ".join(self.equations) or None
        raise failure

    def _by_formulas(self) -> dict[str, Expr]:
        """The equations of higher order that are solved are those of recurrences that are."""
        problem, summer = self.problem, SeriesSummer(self.context, self.z)
        unit = 1 / call("factorial", problem.index) if self.is_exponential else as_expr(1)
        formulas = self.context.solved(problem)
        return {
            x: summer.of(f * unit, problem.index, problem.starts[x]) for x, f in formulas.items()
        }

    def _coefficient(self, name: str, place: int) -> Expr:
        if max(self._table.get(name, ()), default=place - 1) < place + _LOOKAHEAD:
            self._iterate_to(2 * abs(place) + 2 * _LOOKAHEAD)
        value = self._table[name][place]
        return value / call("factorial", as_expr(place)) if self.is_exponential else value

    def _iterate_to(self, place: int) -> None:
        count = place + 1 - min(self.problem.starts.values())
        self._table = iterate(self.problem, count, self.problem.unknowns)

    def _endless_equations(self) -> list[Equation]:
        """Return the one equation of each unknown that holds without end, and check the others."""
        problem = self.problem
        endless = [e for e in problem.equations if e.high is None]
        if len(endless) != len(problem.unknowns) or any(e.condition != TRUE for e in endless):
            raise Unsolved("each unknown needs one equation that holds without end")
        if any(term.names for condition in problem.conditions for term in terms_in(condition)):
            raise Unsolved("a value is given at a place that is not a number")
        # The equation of the function sees only first values; iteration checks the later ones.
        ends = [e.high for e in problem.equations if e.high is not None]
        if ends:
            self._iterate_to(max(ends) + 2 * _LOOKAHEAD)
        return endless

    def _by_equations(self) -> dict[str, Expr] | None:
        problem, n = self.problem, self.problem.index
        endless = self._endless_equations()
        starts = {name: problem.starts[name] for name in problem.unknowns}
        translator = Translator(
            self.z, starts, self._coefficient, SeriesSummer(self.context, self.z).of
        )
        rows = [row for e in endless if (row := coupled(problem, e))]
        if len(rows) == len(endless):
            # Past these points the recurrence may still say something of the first values.
            recurrences = [uncoupled(rows, x, n) for x in starts]
            points = [
                k + r.order for r in recurrences for k in zeros_of(r.coefficients[-1], n, r.low)[0]
            ]
            self._iterate_to(max([0, *points]) + 2 * _LOOKAHEAD)
        equations = [
            translator.equation(e.residual, n, problem.first_instance(e), self.is_exponential)
            for e in endless
        ]
        self.equations = [self._shown(x) for x in equations]
        found = solve_for_series(equations, starts, self.z, self._coefficient)
        if found is not None or len(rows) < len(endless) or len(starts) == 1:
            return found
        return self._one_by_one(translator, recurrences)

    def _one_by_one(
        self, translator: Translator, recurrences: list[Recurrence]
    ) -> dict[str, Expr] | None:
        """Solve the equation of each unknown's own, uncoupled recurrence."""
        n, starts = self.problem.index, translator.starts
        found: dict[str, Expr] = {}
        for name, recurrence in zip(starts, recurrences, strict=True):
            terms = [c * Term(name, (n + i,)) for i, c in enumerate(recurrence.coefficients)]
            residual, low = sum(terms, -recurrence.forcing), max(recurrence.low, starts[name])
            equation = translator.equation(residual, n, low, self.is_exponential)
            own = solve_for_series([equation], {name: starts[name]}, self.z, self._coefficient)
            if own is None:
                return None
            found |= own
        return found

    def _shown(self, equation: Expr) -> str:
        equation = numerator(equation)
        names = {Symbol(x): Term(x[1:], (self.z,)) for x in equation.names if x[0] == "#"}
        found: dict[Expr, Expr] = {}
        rest = equation
        for symbol in sorted(names, key=str, reverse=True):
            rest, *cs = coefficients_in(rest, symbol) or [rest]
            found |= {symbol**k: factor(c) for k, c in enumerate(cs, 1)}
        left = add(c * x for x, c in found.items())
        return f"{substitute(left, names)} = {-rest}"
