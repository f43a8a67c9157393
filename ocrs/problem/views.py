"""The shapes that methods solve, each read from a problem once and shared by all of them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import TRUE, Expr, Symbol, Term, add, substitute, terms_in, unroll
from ocrs.expr.elementary import looks_negative
from ocrs.problem.blocks import Block, blocks
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of


@dataclass(frozen=True, slots=True)
class LinearEquation:
    """The sum of coefficient * sequence(n + shift) is `forcing`, for n from `low` to `high`.

    `coefficients` is keyed by (sequence, shift). The forcing may hold sequences of earlier blocks,
    and terms at fixed places such as y(0).
    """

    equation: Equation
    coefficients: dict[tuple[str, int], Expr]
    forcing: Expr
    low: int
    high: int | None

    @property
    def top(self) -> int:
        """The greatest shift."""
        return max(shift for _, shift in self.coefficients)

    @property
    def order(self) -> int:
        """The distance from the least shift to the greatest."""
        return self.top - min(shift for _, shift in self.coefficients)

    def is_constant(self, n: Symbol) -> bool:
        """Tell whether no coefficient depends on the index."""
        return all(n.name not in c.names for c in self.coefficients.values())

    def left_side(self, n: Symbol) -> Expr:
        """Return the sum of coefficient * sequence(n + shift)."""
        return add(c * Term(name, (n + k,)) for (name, k), c in self.coefficients.items())


@dataclass(frozen=True, slots=True)
class Step:
    """residual = 0 gives name(n), its latest term, for every n from `low` on."""

    name: str
    residual: Expr
    low: int


class Views:
    """The readings of one problem. Get them from `views_of`, which keeps them with the problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._linear: dict[tuple[int, int], LinearEquation | Unsolved] = {}

    @cached_property
    def blocks(self) -> list[Block]:
        """Groups of unknowns with their equations; each needs only those before it."""
        return blocks(self._problem)

    def linear(self, equation: Equation, names: Collection[str]) -> LinearEquation:
        """Return an equation as linear in the shifts of `names`, or raise what is in the way.

        `names` are all unknowns, or those of the equation's block.
        """
        key = id(equation), len(names)
        if key not in self._linear:
            try:
                self._linear[key] = _read_linear(self._problem, equation, names)
            except Unsolved as obstacle:
                self._linear[key] = obstacle
        found = self._linear[key]
        if isinstance(found, Unsolved):
            raise Unsolved(str(found))
        return found

    @cached_property
    def linear_system(self) -> list[LinearEquation] | None:
        """Every equation as linear in all unknowns, each with a term of one; else None."""
        unknowns = set(self._problem.unknowns)
        try:
            rows = [self.linear(equation, unknowns) for equation in self._problem.equations]
        except Unsolved:
            return None
        return rows if all(row.coefficients for row in rows) else None

    @cached_property
    def linear_blocks(self) -> list[tuple[list[str], list[LinearEquation]]] | None:
        """Each block as linear in its own unknowns, whatever it does with earlier ones; or None."""
        try:
            return self._read_blocks()
        except Unsolved:
            return None

    def _read_blocks(self) -> list[tuple[list[str], list[LinearEquation]]]:
        found = []
        for names, equations in self.blocks:
            own = set(names)
            found.append((names, [self.linear(equation, own) for equation in equations]))
        return found

    @cached_property
    def steps(self) -> list[Step] | None:
        """One endless step for each unknown, if the problem has that shape.

        Equations on bounded ranges, and given values, then decide only the values before those.
        """
        problem, steps = self._problem, []
        n, own = problem.index, problem.unknowns
        for equation in problem.equations:
            terms = problem.moving_terms(equation.residual)
            shifts = {t: k for t in terms if (k := shift_of(t.args[0], n)) is not None}
            if not shifts or len(shifts) < len(terms) or equation.condition != TRUE:
                return None
            top = max(shifts, key=lambda t: (shifts[t], t.name == equation.owner))
            if equation.high is None:
                residual = substitute(equation.residual, {n: n - shifts[top]})
                steps.append(Step(top.name, residual, problem.first_index(equation) + shifts[top]))
        return steps if sorted(step.name for step in steps) == sorted(own) else None

    def obstacle(self) -> str:
        """Say what keeps the problem from being a linear one that some method takes."""
        from ocrs.summation.function_field import is_rational_in

        n = self._problem.index
        try:
            rows = [row for _, block in self._read_blocks() for row in block]
        except Unsolved as error:
            return str(error)
        for row in rows:
            for (name, shift), c in row.coefficients.items():
                if not is_rational_in(c, n):
                    c = -c if looks_negative(c) else c
                    return (
                        f"the coefficient {c} of {Term(name, (n + shift,))} is not rational in "
                        f"{n}, which only a single equation of the first order allows"
                    )
        return "the equations do not give each unknown one rule that holds from some index on"


def views_of(problem: Problem) -> Views:
    """Return the readings of a problem, which must not change afterwards."""
    if problem.views is None:
        problem.views = Views(problem)
    found: Views = problem.views
    return found


def _read_linear(problem: Problem, equation: Equation, names: Collection[str]) -> LinearEquation:
    n = problem.index
    if equation.condition != TRUE:
        raise Unsolved(f"the range {equation.condition} is not an interval of {n}")
    residual = equation.residual if equation.is_plain else unroll(equation.residual)
    found, rest = linear_parts(residual, lambda term: term.name in names and bool(term.names))
    coefficients = {}
    for term, coefficient in found.items():
        shift = shift_of(term.args[0], n)
        if shift is None:
            raise Unsolved(f"the index of {term} is not {n} plus an integer")
        coefficients[term.name, shift] = _plainest(coefficient, n)
    if not equation.is_plain:
        terms = [term for term in terms_in(residual) if term.name in problem.starts]
        if all(term.names <= n.names for term in terms):
            equation = replace(equation, terms=terms or equation.terms)
    return LinearEquation(
        equation, coefficients, -rest, problem.first_index(equation), equation.high
    )


def _plainest(coefficient: Expr, n: Symbol) -> Expr:
    """(n + 1)^2 - n^2 - 2*n is a constant. A quotient stays as it is, to keep its poles."""
    if coefficient.op != "+" or n.name not in coefficient.names:
        return coefficient
    plain = normal(coefficient)
    return plain if n.name not in plain.names else coefficient
