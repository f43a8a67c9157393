"""The solvers, as the algorithms on series call them back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ocrs.expr import Expr, Symbol, Term, add
from ocrs.generating.context import CoefficientRecurrence, Context, Rule
from ocrs.generating.unknown_functions import UnknownSequences
from ocrs.problem.model import Equation, Problem
from ocrs.summation.evaluation import SumEvaluator


@dataclass(slots=True)
class SolverContext(Context):
    """`solved` returns the formulas of a problem, and `evaluator(n, low)` closes sums."""

    solved: Callable[[Problem], dict[str, Expr]]
    evaluator: Callable[[Symbol, int], SumEvaluator]
    rules: Sequence[Rule] = ()
    special: bool = True
    unknowns: UnknownSequences | None = None

    def solve(self, recurrence: CoefficientRecurrence) -> Expr:
        return self.solved(self._problem(recurrence))[recurrence.name]

    def text_of(self, recurrence: CoefficientRecurrence) -> str:
        return self._problem(recurrence).text()

    def closed(self, expr: Expr, n: Symbol, low: int) -> Expr:
        return self.evaluator(n, low).closed(expr)

    def _problem(self, recurrence: CoefficientRecurrence) -> Problem:
        n, name, values = recurrence.n, recurrence.name, recurrence.values
        terms = [Term(name, (n + i,)) for i in range(len(recurrence.coefficients))]
        left = add(c * term for c, term in zip(recurrence.coefficients, terms, strict=True))
        low = max(values) + 2 - len(terms)
        equation = Equation(left - recurrence.forcing, terms, name, True, True, low)
        starts, ends = {name: min(values)}, {name: max(values)}
        conditions = list(recurrence.conditions)
        return Problem(n, [name], [equation], {name: values}, conditions, starts, ends, [])
