"""The shapes that methods solve, each read from a problem once and shared by all of them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from weakref import proxy

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    TRUE,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    factors_of,
    from_factors,
    from_terms,
    operations_in,
    substitute,
    terms_in,
    terms_of,
    unroll,
)
from ocrs.expr.elementary import looks_negative
from ocrs.lazy import lazy
from ocrs.limits import checkpoint
from ocrs.problem.blocks import blocks
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of


@dataclass(slots=True)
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
    """The equation residual = 0, whose latest term is name(n), for every n from `low` on.

    The residual is not solved for that term, which may have any coefficient or occur nonlinearly.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> from ocrs.problem.meaning import problem_of
    >>> problem = problem_of(parse_document("y(n)^2 = y(n+1)"))
    >>> views_of(problem).steps
    [Step(name='y', residual=y(n - 1)^2 - y(n), low=1)]
    """

    name: str
    residual: Expr
    low: int


class Views:
    """The readings of one problem. Get them from `views_of`, which keeps them with the problem."""

    def __init__(self, problem: Problem) -> None:
        # The problem holds its views, and a cycle would leave both to the garbage collector.
        self._problem: Problem = proxy(problem)
        self._linear: dict[tuple[int, int], LinearEquation | Unsolved] = {}
        # Groups of unknowns with their equations; each needs only those before it.
        is_single = len(problem.unknowns) == 1
        self.blocks = [(problem.unknowns, problem.equations)] if is_single else blocks(problem)
        # Each block as linear in its own unknowns with constant coefficients, whatever it does
        # with earlier ones; or None. It is read at once, since the first method asks for it.
        self.has_rational_coefficients = True
        self.constant_blocks = self._read_constant_blocks(problem)
        if self.constant_blocks is None:
            self.has_rational_coefficients = False

    @lazy
    def operations(self) -> set[str]:
        """The functions and relations in the equations and their ranges, for tests of shape."""
        equations = self._problem.equations
        return {op for e in equations for x in (e.residual, e.condition) for op in operations_in(x)}

    @lazy
    def has_only_shifts(self) -> bool:
        """Whether each term of an unknown is at the index plus an integer, or at a fixed place."""
        problem = self._problem
        terms = [term for equation in problem.equations for term in equation.terms]
        return all(term.index is problem.index or not term.names for term in terms)

    def linear(self, equation: Equation, names: Collection[str]) -> LinearEquation:
        """Return an equation as linear in the shifts of `names`, or raise what is in the way.

        `names` are all unknowns, or those of the equation's block.
        """
        key = id(equation), len(names)
        found = self._linear.get(key)
        if found is None:
            try:
                found = self._linear[key] = _read_linear(self._problem, equation, names)
            except Unsolved as obstacle:
                found = self._linear[key] = obstacle
        if isinstance(found, Unsolved):
            raise Unsolved(str(found))
        return found

    @lazy
    def linear_system(self) -> list[LinearEquation] | None:
        """Every equation as linear in all unknowns, each with a term of one; else None.

        >>> from ocrs.notation.reading.parser import parse_document
        >>> from ocrs.problem.meaning import problem_of
        >>> problem = problem_of(parse_document("y(n+1) = n*y(n) + 3"))
        >>> (row,) = views_of(problem).linear_system
        >>> row.coefficients["y", 1], row.coefficients["y", 0], row.forcing
        (1, -n, 3)
        """
        unknowns = set(self._problem.unknowns)
        try:
            rows = [self.linear(equation, unknowns) for equation in self._problem.equations]
        except Unsolved:
            return None
        return rows if all(row.coefficients for row in rows) else None

    def _read_constant_blocks(
        self, problem: Problem
    ) -> list[tuple[list[str], list[LinearEquation]]] | None:
        found, n = [], problem.index
        try:
            for names, equations in self.blocks:
                own, rows = names if len(names) < 8 else set(names), []
                for equation in equations:
                    row = self._linear[id(equation), len(own)] = _read_linear(
                        problem, equation, own
                    )
                    rows.append(row)
                    for c in row.coefficients.values():
                        if type(c) is not Number:
                            self.has_rational_coefficients = False
                            if n.name in c.names:
                                return None
                found.append((names, rows))
        except Unsolved:
            return None
        return found

    @lazy
    def steps(self) -> list[Step] | None:
        """One step for each unknown, if each has one equation without an upper limit; else None.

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
            rows = [self.linear(e, set(names)) for names, block in self.blocks for e in block]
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
    """Return the readings of a problem, which must not change afterwards.

    They refer to the problem only weakly, so the caller has to keep it while using them.
    """
    if problem.views is None:
        problem.views = Views(problem)
    found: Views = problem.views
    return found


def _read_linear(problem: Problem, equation: Equation, names: Collection[str]) -> LinearEquation:
    n = problem.index
    if equation.condition is not TRUE and equation.condition != TRUE:
        raise Unsolved(f"the range {equation.condition} is not an interval of {n}")
    residual = equation.residual if equation.is_plain else unroll(equation.residual)
    coefficients, forcing = _in_open_terms(residual, names, n) or _in_all_terms(residual, names, n)
    if not equation.is_plain:
        terms = [term for term in terms_in(residual) if term.name in problem.starts]
        if all(term.names <= n.names for term in terms):
            equation = replace(equation, terms=terms or equation.terms)
    return LinearEquation(
        equation, coefficients, forcing, problem.first_index(equation), equation.high
    )


_Reading = tuple[dict[tuple[str, int], Expr], Expr]


def _in_open_terms(residual: Expr, names: Collection[str], n: Symbol) -> _Reading | None:
    """Read a sum in which each shift of `names` stands once, as a summand or a factor of one."""
    constant, terms = (
        (residual.constant, residual.terms) if type(residual) is Add else terms_of(residual)
    )
    coefficients: dict[tuple[str, int], Expr] = {}
    forcing = {}
    for term, c in terms.items():
        own = None
        for factor in term.children() if type(term) is Mul else (term,):
            if type(factor) is Term and factor.index is n and factor.name in names and own is None:
                own = factor
            elif type(factor) is not Symbol and _may_hold(factor, names):
                return None
        if own is None:
            forcing[term] = -c
        elif (own.name, own.shift) in coefficients:
            return None
        elif own is term:
            coefficients[own.name, own.shift] = Number(c)
        else:
            others = factors_of(term)[1].copy()
            if others.pop(own, None) != 1 or Add in map(type, others):
                return None
            coefficients[own.name, own.shift] = from_factors(c, others)
    return coefficients, from_terms(-constant, forcing) if constant or forcing else ZERO


def _in_all_terms(residual: Expr, names: Collection[str], n: Symbol) -> _Reading:
    found, rest = linear_parts(residual, lambda term: term.name in names and bool(term.names))
    for term in found:
        if term.index is not n:
            raise Unsolved(f"the index of {term} is not {n} plus an integer")
    return {(term.name, term.shift): _plainest(c, n) for term, c in found.items()}, -rest


def _may_hold(expr: Expr, names: Collection[str]) -> bool:
    if type(expr) is Term and (expr.name in names or expr.index is not None):
        return expr.name in names
    if type(expr) is Symbol or type(expr) is Number:
        return False
    checkpoint()
    return any(_may_hold(child, names) for child in expr.children())


def _plainest(coefficient: Expr, n: Symbol) -> Expr:
    """(n + 1)^2 - n^2 - 2*n is a constant. A quotient stays as it is, to keep its poles."""
    if type(coefficient) is not Add or n.name not in coefficient.names:
        return coefficient
    plain = normal(coefficient)
    return plain if n.name not in plain.names else coefficient
