"""Periodic coefficients, rules for even and odd indices, and steps of two, by residue classes.

With the period v, each sequence y falls into the v sequences y(v*k + j) of k, and each equation
into v equations between those. That system is solved, and its answers are interlaced.
"""

from dataclasses import replace
from math import gcd, lcm

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import ConditionalAgreement, Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    walk,
)
from ocrs.limits import MAX_PERIOD, with_checkpoints, within
from ocrs.problem.iteration import iterate
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.ranges import split_branches
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import branches, integer_affine_in, linear_in, shift_of
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.solvers.answer import Answer, Options, Solver

_FARTHEST_FIRST_INSTANCE = 10_000


def applies(problem: Problem) -> bool:
    """Tell whether the indices or the coefficients of the equations have a period."""
    return _period_and_slopes(problem)[0] > 1


def _period_and_slopes(problem: Problem) -> tuple[int, list[int]]:
    views = views_of(problem)
    if views.has_only_shifts and views.linear_system is not None:
        coefficients = [c for row in views.linear_system for c in row.coefficients.values()]
        if not any(period_of(c, problem.index) for c in coefficients if c.names):
            return _gap(problem), [1] * len(problem.equations)
    slopes = [slope for e in problem.equations if (slope := _slope(problem, e))]
    if len(slopes) < len(problem.equations):
        return 1, []
    periods = [_period(problem, equation) for equation in problem.equations]
    period = lcm(*[slope * cycle for slope, cycle in zip(slopes, periods, strict=True)])
    return _gap(problem) if period == 1 else period, slopes


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve for y_j(k) = y(v*k + j), and return y(n) = y_j(floor(n/v)) with j = mod(n, v).

    >>> import ocrs
    >>> text = "y(n+1) = if(mod(n, 2) == 0, 2, 3)*y(n); y(0) = 1"
    >>> print(ocrs.solve(text))
    y(n) = if(mod(n, 2) == 0, 6^(n/2), 6^((n + 1)/2)/3)
    """
    n, (period, slopes) = problem.index, _period_and_slopes(problem)
    within(period * len(problem.unknowns), MAX_PERIOD, "the number of residue classes")
    classes = _Classes(problem, period)
    equations = [
        part
        for equation, slope in zip(problem.equations, slopes, strict=True)
        for residue in range(period // slope)
        for part in classes.equations(equation, period // slope, residue)
    ]
    try:
        with Assumptions() as needed:
            solved = solver(classes.problem(equations), options)
    except ConditionalAgreement:
        raise
    except Unsolved as error:
        raise Unsolved(f"in the residue classes y#j modulo {period}, {error}") from None
    except Undefined as error:
        if error.index is not None:  # iteration names the index in the user's terms
            iterate(problem, period * (abs(error.index) + 3) + abs(min(problem.starts.values())))
        raise
    if solved.ends:
        raise Unsolved("periodic coefficients need equations that hold without end")

    answer = Answer(f"residue classes, {solved.method}", steps=solved.steps)
    if any(term.name in problem.starts for x in solved.fixed for term in terms_in(x)):
        raise Unsolved("the given values constrain an earlier block")
    quotient = {n: n // period}
    for name in problem.unknowns:
        formulas = [
            classes.restored(substitute(solved.formulas[classes.name(name, j)], quotient))
            for j in range(period)
        ]
        starts = [j for j, x in enumerate(formulas) if not j or x != formulas[j - 1]]
        if len(starts) == period:
            formulas = [_in_known_class(x, n, period, j) for j, x in enumerate(formulas)]
        answer.formulas[name] = branches(n % period, starts, [formulas[j] for j in starts])
    needed.pass_on(lambda condition: classes.restored(substitute(condition, quotient)))
    return answer


def _in_known_class(formula: Expr, n: Symbol, period: int, residue: int) -> Expr:
    """A branch that knows its residue needs no floor."""
    k = n // period
    tests = [
        x for x in walk(formula) if x.op in ("==", "<") and x.args[0] == k and not x.args[1].names
    ]
    places = {x: call(x.op, n, x.args[1] * period + residue) for x in tests}
    return substitute(formula, {**places, k: (n - residue) / period})


def _slope(problem: Problem, equation: Equation) -> int | None:
    """Return the a with which every index of the equation is a*n + b."""
    forms = [integer_affine_in(t.args[0], problem.index) for t in equation.terms if t.names]
    if None in forms:
        return None
    slopes = {form[0] for form in forms if form}
    return slopes.pop() if len(slopes) == 1 and min(slopes) > 0 else None


def _period(problem: Problem, equation: Equation) -> int:
    """Return the period of what decides the coefficients; that of the forcing does not matter."""
    try:
        found, _ = linear_parts(equation.residual, lambda term: term.name in problem.unknowns)
        exprs = list(found.values())
    except NotLinear:
        exprs = [node.args[0] for node in walk(equation.residual) if node.op == "if"]
    return lcm(*[period_of(expr, problem.index) or 1 for expr in (equation.condition, *exprs)])


def _gap(problem: Problem) -> int:
    """Return m if one equation with variable coefficients only links indices m apart."""
    rows = views_of(problem).linear_system or []
    if len(rows) != 1 or len(problem.unknowns) > 1 or not rows[0].equation.is_plain:
        return 1
    (row,) = rows
    if row.high is not None or row.is_constant(problem.index):
        return 1
    shifts = [shift_of(term.args[0], problem.index) for term in row.equation.terms if term.names]
    return gcd(*[(shift or 0) - row.top for shift in shifts]) or 1


class _Classes:
    """The class j of y is called y#j, which no user can write."""

    def __init__(self, problem: Problem, period: int) -> None:
        self._problem, self._period, self._n = problem, period, problem.index

    def name(self, name: str, residue: int) -> str:
        return f"{name}#{residue}"

    def _split(self, term: Term) -> Expr:
        if term.name not in self._problem.unknowns:
            return term
        linear = linear_in(term.args[0], self._n)
        offset = linear and integer_value(linear[1])
        if linear is None or offset is None:
            raise Unsolved(f"the residue class of {term} is not known")
        k, residue = divmod(offset, self._period)
        return Term(self.name(term.name, residue), (linear[0] / self._period * self._n + k,))

    def restored(self, expr: Expr) -> Expr:
        def whole(term: Term) -> Expr:
            name, _, residue = term.name.rpartition("#")
            if name not in self._problem.unknowns:
                return term
            return Term(name, (term.args[0] * self._period + int(residue),))

        return replace_terms(expr, whole)

    def equations(self, equation: Equation, cycle: int, residue: int) -> list[Equation]:
        """Return the equation at the indices cycle*k + residue, on the range where it applies."""
        n: Symbol = self._n
        condition = in_residue_class(equation.condition, n, cycle, residue)
        if condition == FALSE:
            return []
        if condition != TRUE:
            raise Unsolved(f"the range {equation.condition} is not made of residue classes")
        residual = replace_terms(
            in_residue_class(equation.residual, n, cycle, residue), self._split
        )
        low = self._first(equation, cycle, residue)
        high = None if equation.high is None else (equation.high - residue) // cycle
        if high is not None and high < low:
            return []
        names = self._names()
        terms = [term for term in terms_in(residual) if term.name in names]
        if not terms:
            raise Unsolved(f"an equation has no term left at the indices {cycle}*k + {residue}")
        owners = [term for term in terms if term.name.rpartition("#")[0] == equation.owner]
        latest = max(owners or terms, key=self._place)
        part = Equation(
            residual, terms, latest.name, equation.is_plain, is_ranged=True, low=low, high=high
        )
        return split_branches(part, n, names)

    def _place(self, term: Term) -> tuple[bool, int]:
        whole = substitute(self.restored(term).args[0], {self._n: as_expr(0)})
        return bool(term.names), integer_value(whole) or 0

    def _first(self, equation: Equation, cycle: int, residue: int) -> int:
        problem = self._problem
        first = -((residue - problem.search_from(equation)) // cycle)
        endless = replace(equation, high=None)
        for k in with_checkpoints(range(first, first + _FARTHEST_FIRST_INSTANCE)):
            if problem.places(endless, cycle * k + residue) is not None:
                return k
        raise Unsolved("the equations begin too far out to be split into residue classes")

    def _names(self) -> list[str]:
        return [self.name(x, j) for j in range(self._period) for x in self._problem.unknowns]

    def problem(self, equations: list[Equation]) -> Problem:
        problem, period = self._problem, self._period
        starts = {
            self.name(name, j): -((j - problem.starts[name]) // period)
            for name in problem.unknowns
            for j in range(period)
        }
        given: dict[str, dict[int, Expr]] = {}
        for name in problem.unknowns:
            for place, value in problem.given.get(name, {}).items():
                given.setdefault(self.name(name, place % period), {})[place // period] = value
        conditions = [replace_terms(condition, self._split) for condition in problem.conditions]
        run_ends = {name: start - 1 for name, start in starts.items()}
        return Problem(
            self._n,
            self._names(),
            equations,
            given,
            conditions,
            starts=starts,
            run_ends=run_ends,
            notes=[],
        )
