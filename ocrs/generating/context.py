"""What the steps between sequences and functions share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ocrs.errors import InputError
from ocrs.expr import Expr, Symbol, Term, add
from ocrs.problem.model import Equation, Problem
from ocrs.summation.closing import Closer

# Given an expression, its variable and the new variable, a rule returns the result or None.
Rule = Callable[[Expr, Symbol, Symbol], object]


@dataclass(slots=True)
class Context:
    """`solver` returns the formulas of a problem and what they assume; that goes to `assumes`."""

    solver: Callable[[Problem], tuple[dict[str, Expr], dict[Expr, None]]]
    closer: Callable[[Symbol, int], Closer]
    taken: set[str]
    rules: Sequence[Rule] = ()
    special: bool = True
    assumes: dict[Expr, None] = field(default_factory=dict)

    def solved(self, problem: Problem) -> dict[str, Expr]:
        formulas, assumes = self.solver(problem)
        self.assumes |= assumes
        return formulas

    def result_of(self, given: object) -> Expr:
        """Return what a rule gave as an expression."""
        from ocrs.notation.parser import parse_expression

        found = parse_expression(given) if isinstance(given, str) else given
        if not isinstance(found, Expr):
            raise InputError(f"a rule returns an expression, text or None, not {given!r}")
        return found

    def closed(self, expr: Expr, n: Symbol, low: int) -> Expr:
        closer = self.closer(n, low)
        found = closer.closed(expr)
        self.assumes |= closer.assumes
        return found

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
