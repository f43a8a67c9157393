"""What the steps between sequences and functions share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, add
from ocrs.problem.model import Equation, Problem
from ocrs.summation.evaluation import SumEvaluator

# Given an expression, its variable and the new variable, a rule returns the result or None.
Rule = Callable[[Expr, Symbol, Symbol], object]


@dataclass(slots=True)
class Context:
    """`solved` returns the formulas of a problem."""

    solved: Callable[[Problem], dict[str, Expr]]
    evaluator: Callable[[Symbol, int], SumEvaluator]
    taken: set[str]
    rules: Sequence[Rule] = ()
    special: bool = True

    def result_of(self, given: object) -> Expr:
        """Return what a rule gave as an expression."""
        from ocrs.notation.reading.parser import parse_expression

        found = parse_expression(given) if isinstance(given, str) else given
        if not isinstance(found, Expr):
            raise InputError(f"a rule returns an expression, text or None, not {given!r}")
        return found

    def closed(self, expr: Expr, n: Symbol, low: int) -> Expr:
        return self.evaluator(n, low).closed(expr)

    def sequence(
        self,
        coefficients: list[Expr],
        forcing: Expr,
        n: Symbol,
        values: dict[int, Expr],
        name: str = "#a",
    ) -> Problem:
        """Return the problem with these consecutive values, and this recurrence after them."""
        terms = [Term(name, (n + i,)) for i in range(len(coefficients))]
        residual = add(c * term for c, term in zip(coefficients, terms, strict=True)) - forcing
        low = max(values) + 2 - len(terms)
        equation = Equation(residual, terms, name, True, True, low)
        starts, ends = {name: min(values)}, {name: max(values)}
        return Problem(
            n, [name], [equation], {name: values}, [], starts, ends, [], frozenset(self.taken)
        )
