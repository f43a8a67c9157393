"""From the solutions of an equation for large indices to the one that has the given values.

Iteration carries the values past the last singular point, with every constraint and new free value
that those bring. From there the solution is sought among the ones that can be written down.
"""

from collections.abc import Callable
from dataclasses import replace

from ocrs.algebra.assumptions import assume
from ocrs.errors import NoClosedForm, Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    factors_of,
    integer_value,
    substitute,
    terms_in,
)
from ocrs.holonomic.fitting import Writer, fitted
from ocrs.holonomic.solution_space import SolutionSpace, Wanted, solutions_of
from ocrs.holonomic.uncoupling import CoupledEquation, Recurrence, uncoupled
from ocrs.holonomic.writing_terms import with_fewest_pieces
from ocrs.problem.constraints import fix_free_terms
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Equation, Problem, at_symbolic_place
from ocrs.problem.rational_coefficients import coupled
from ocrs.solvers.answer import Answer, Options
from ocrs.summation.piecewise import Pieces, assume_defined, collected, formula_of, joined
from ocrs.summation.products import nonvanishing
from ocrs.summation.singularities import singular_points, zeros_of

_CLASS = "Liouvillian (made of hypergeometric terms by sums, products and interlacing)"
_CLASS_WITHOUT_SUMS = "a sum of hypergeometric terms, or an interlacing of such sums"


Finder = Callable[[Recurrence, Symbol, Options, Answer], SolutionSpace]


def main_rows(problem: Problem) -> tuple[list[Equation], list[CoupledEquation]] | None:
    """Return the last equation of each unknown, if those are linear with rational coefficients."""
    main = sorted(problem.equations, key=lambda e: (e.high is None, e.high or 0))
    main, earlier = main[-len(problem.unknowns) :], main[: -len(problem.unknowns)]
    if len(main) < len(problem.unknowns) or any(e.high is None for e in earlier):
        return None
    rows = [row for e in main if (row := coupled(problem, e))]
    return (main, rows) if len(rows) == len(main) else None


def liouvillian_solutions(
    recurrence: Recurrence, n: Symbol, options: Options, answer: Answer
) -> SolutionSpace:
    """Return the solutions that can be written down, and add them to the steps of `answer`."""
    wanted = Wanted(options.special, options.sums)
    found = solutions_of(recurrence.coefficients, recurrence.forcing, n, recurrence.low, wanted)
    if options.steps:
        answer.steps += [("Basis", str(x)) for x in found.basis]
        if recurrence.forcing != ZERO:
            answer.steps.append(("Particular solution", str(found.particular)))
    return found


def fitted_answer(
    find: Finder, method: str, problem: Problem, rows: list[CoupledEquation], options: Options
) -> Answer:
    """Solve a problem whose last equations are `rows`, which hold without end.

    `find` gives the solutions of one equation for large indices, and `method` is its name.
    """
    return _InitialValueProblem(problem, options, Answer(method), find).run(rows)


class _InitialValueProblem:
    def __init__(self, problem: Problem, options: Options, answer: Answer, find: Finder) -> None:
        self.find = find
        self.problem, self.options, self.answer, self.n = problem, options, answer, problem.index
        # A value at a place such as N is fitted last, to the formula.
        self.deferred = [c for c in problem.conditions if any(t.names for t in terms_in(c))]
        self.table: dict[str, dict[int, Expr]] = {}

    def run(self, rows: list[CoupledEquation]) -> Answer:
        self.problem.require_known_places()
        problem, n, answer = self.problem, self.n, self.answer
        recurrences = {name: uncoupled(rows, name, n) for name in problem.unknowns}
        regular = max(self._regular_from(rows, r) for r in recurrences.values())
        regular = max(regular, *[problem.starts[name] for name in problem.unknowns])
        self._iterate_to(regular + max(r.order for r in recurrences.values()) + 2)
        pieces = {name: self._solved(name, r, regular) for name, r in recurrences.items()}
        if self.deferred:
            self._fit_deferred(pieces)
        for name, own in pieces.items():
            own = with_fewest_pieces(own, n)
            assume_defined(own, n)
            answer.formulas[name] = formula_of(own, n)
        return answer

    def _regular_from(self, rows: list[CoupledEquation], recurrence: Recurrence) -> int:
        """Return an index from which each term follows from those before it."""
        n, low = self.n, recurrence.low
        points = zeros_of(recurrence.coefficients[-1], n, low)[0]
        points |= singular_points(recurrence.forcing, n, low)
        for row in rows:
            back = min(shift for _, shift in row.coefficients)
            for part in (*row.coefficients.values(), row.forcing):
                points |= {x + back for x in singular_points(part, n, row.low)}
        lead = substitute(recurrence.coefficients[-1], {n: n - recurrence.order})
        for base, exponent in factors_of(lead)[1].items():
            is_above = not isinstance(exponent, int) or exponent > 0
            if is_above and (base.names != n.names or terms_in(base)):
                assume(nonvanishing(base, n, low + recurrence.order))
        return max([low, *[x + 1 for x in points]])

    def _iterate_to(self, stop: int) -> None:
        problem = self.problem
        if not self.table or any(max(self.table[x], default=stop - 1) < stop for x in self.table):
            conditions = [c for c in problem.conditions if c not in self.deferred]
            count = stop + 1 - min(problem.starts[name] for name in problem.unknowns)
            near = replace(problem, conditions=conditions)
            self.table = iterate(near, count, problem.unknowns)

    def _with_known_terms(self, expr: Expr) -> Expr:
        """Put in the values of terms such as y(0) that the equation itself mentions."""
        terms = [t for t in terms_in(expr) if t.name in self.problem.unknowns]
        places = {term: integer_value(term.args[0]) for term in terms}
        self._iterate_to(max([k for k in places.values() if k is not None], default=0))
        values = {t: self.table[t.name].get(k, t) for t, k in places.items() if k is not None}
        return substitute(expr, values) if values else expr

    def _solved(self, name: str, recurrence: Recurrence, regular: int) -> Pieces:
        n, options, start = self.n, self.options, self.problem.starts[name]
        forcing = self._with_known_terms(recurrence.forcing)
        if options.steps:
            left = add(c * Term(name, (n + i,)) for i, c in enumerate(recurrence.coefficients))
            self.answer.steps.append(("Equation", f"{left} = {forcing}"))
        found = self.find(replace(recurrence, forcing=forcing), n, options, self.answer)
        order = max(recurrence.order, len(found.basis))
        first = max(regular, found.first)
        self._iterate_to(first + order + 1)
        values = self.table[name]
        formula = fitted(found, n, {k: values[k] for k in range(first, first + order + 2)}, order)
        if formula is None:
            raise self._refusal(name, found, order)
        formula = Writer(n, first, options.style).tidy(formula)
        return [*[(k, values[k]) for k in range(start, first)], (first, formula)]

    def _refusal(self, name: str, found: SolutionSpace, order: int) -> NoClosedForm | Unsolved:
        if found.particular is None or not found.basis:
            detail = ""
        else:
            dimensions = f"{len(found.basis)} of the {order} dimensions of solutions"
            shown = ", ".join(str(x)[:200] for x in found.basis)
            detail = f"; only {dimensions} can be written down, and it lies outside those: {shown}"
        if not found.is_complete or self.deferred:
            return Unsolved(f"no formula for {name} was found{detail}")
        values = [x for k, x in self.table[name].items() if k <= found.first + order]
        generic = any(x.names or terms_in(x) for x in values)
        where = "for generic values of its parameters and first terms, " if generic else ""
        kind = _CLASS if self.options.sums else _CLASS_WITHOUT_SUMS
        error = NoClosedForm(f"{where}{name} is not {kind}{detail}")
        error.kind = kind
        return error

    def _fit_deferred(self, pieces: dict[str, Pieces]) -> None:
        n, answer = self.n, self.answer

        def value(term: Term) -> Expr:
            if term.name not in pieces or not term.names:
                return self._with_known_terms(term)
            return at_symbolic_place(term, joined(pieces[term.name], n), n, None)

        problem = replace(self.problem, conditions=self.deferred, equations=[])
        answer.fixed = fix_free_terms(problem.conditions_given(value)[0], problem)
        for name, own in pieces.items():
            pieces[name] = [(k, collected(substitute(x, answer.fixed), n)) for k, x in own]
