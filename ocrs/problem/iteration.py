"""Plain iteration: the values of any problem, one equation and one index at a time.

It shares no method with the solvers. Each instance of an equation is solved for its latest term
that is still open, so systems, implicit equations and boundary values need no special case.
"""

from gmpy2 import mpz

from ocrs.algebra.assumptions import assume_nonzero
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import factor, is_zero, normal, simplify
from ocrs.errors import (
    ConditionalAgreement,
    Inconsistent,
    LimitExceeded,
    Undefined,
    Unsolved,
    no_value_at,
)
from ocrs.expr import (
    TRUE,
    Expr,
    Number,
    Term,
    as_expr,
    integer_value,
    replace_terms,
    substitute,
    terms_in,
    unroll,
)
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.problem.constraints import require_zero
from ocrs.problem.explicit_steps import Table, rational_terms
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of


def iterate(
    problem: Problem,
    count: int,
    names: list[str] | None = None,
) -> dict[str, dict[int, Expr]]:
    """Return the values of each unknown, or of `names`, at its first `count` indices.

    The leading coefficients are taken not to vanish, which `assume_leading_coefficients` states
    for all indices at once. Whatever else is divided by is assumed not to be zero.

    >>> from ocrs.notation.reading.parser import parse_document
    >>> from ocrs.problem.meaning import problem_of
    >>> iterate(problem_of(parse_document("y(n+1) = y(n)^2 + 1; y(0) = 1")), 4)
    {'y': {0: 1, 1: 2, 2: 5, 3: 26}}
    """
    if (table := rational_terms(problem, count)) is not None:
        return {name: row for name, row in table.items() if names is None or name in names}
    return _table(problem, count, names)


def _table(problem: Problem, count: int, names: list[str] | None) -> Table:
    iteration = _Iteration(problem)
    wanted = {
        name: [Term(name, (as_expr(k),)) for k in range(start, start + count)]
        for name, start in problem.starts.items()
        if names is None or name in names
    }
    terms = [term for row in wanted.values() for term in row]
    last = max(max(problem.starts.values()) + count - 1, *iteration.farthest_places())
    iteration.advance_to(last)
    # A loop that counts up to the end of its range gets its first values from beyond that end.
    while iteration.reach > last and any(map(iteration.open_terms, map(iteration.resolve, terms))):
        if (last := iteration.reach) > MAX_STEPS.current():
            raise Unsolved(f"the first terms depend on that at {mpz(last)}, too far to iterate")
        iteration.advance_to(last)
    # In an implicit system, later equations can still fix earlier terms.
    spread = sum(iteration.spread(e) + 1 for e in problem.equations if len(problem.equations) > 1)
    for further in range(last + 1, last + spread + 1):
        if not any(map(iteration.open_terms, map(iteration.resolve, terms))):
            break
        try:
            iteration.advance_to(further)
        except (Undefined, LimitExceeded):
            checkpoint()
            break
    iteration.finish()
    return {
        name: {problem.starts[name] + k: simplify(iteration.resolve(t)) for k, t in enumerate(row)}
        for name, row in wanted.items()
    }


class _Iteration:
    """`reach` is the last index needed by the equations that look ahead on a finite range."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._position = {name: k for k, name in enumerate(problem.unknowns)}
        self._values: dict[Term, Expr] = {
            Term(name, (as_expr(k),)): value
            for name, given in problem.given.items()
            for k, value in given.items()
        }
        self._doubtful_pivot: Expr | None = None
        self._open: dict[Term, list[Term]] = {}
        self._waiting: list[tuple[Expr, str | None, str]] = []
        self._last = self.reach = min(0, *problem.starts.values()) - 1
        self._next = [problem.search_from(equation) for equation in problem.equations]
        for condition in problem.conditions:
            if any(term.names for term in terms_in(unroll(condition))):
                raise Unsolved(f"iteration cannot reach the place in {condition} = 0")
            self._waiting.append((unroll(condition), None, ""))

    def shifts(self, equation: Equation) -> list[int]:
        shifts = [shift_of(term.args[0], self._problem.index) for term in equation.terms]
        return [shift for shift in shifts if shift is not None] or [0]

    def spread(self, equation: Equation) -> int:
        return max(self.shifts(equation)) - min(self.shifts(equation))

    def farthest_places(self) -> list[int]:
        exprs = [*self._values, *[expr for expr, _, _ in self._waiting]]
        places = [integer_value(term.args[0]) for expr in exprs for term in terms_in(expr)]
        return [self._last, *[place for place in places if place is not None]]

    def advance_to(self, last: int) -> None:
        """Apply every instance whose latest term is at `last` or before."""
        problem = self._problem
        tops = [max(self.shifts(equation)) for equation in problem.equations]
        first = min(n + top for n, top in zip(self._next, tops, strict=True))
        within(last - first, MAX_STEPS, "the number of steps to iterate")
        for place in range(first, last + 1):
            self._last = place
            for k, equation in enumerate(problem.equations):
                n = place - tops[k]
                if n >= self._next[k]:
                    self._next[k] = n + 1
                    self._apply(equation, n)
            if self._waiting and place < last:
                self._waiting = [w for w in self._waiting if not w[2] or not self._settle(*w)]

    def finish(self) -> None:
        for expr, owner, where in self._waiting:
            if not self._settle(expr, owner, where):
                raise Unsolved(f"{self.resolve(expr)} = 0{where} is not linear in its latest term")

    def _apply(self, equation: Equation, n: int) -> None:
        index, where = self._problem.index, f" at {self._problem.index} = {mpz(n)}"
        if (places := self._places(equation, n, where)) is None:
            return
        if equation.high is not None:
            self._extend_reach(equation, equation.high, n, [place for _, place in places])
        if substitute(equation.condition, {index: as_expr(n)}) != TRUE:
            raise Unsolved(f"iteration cannot decide the range {equation.condition}{where}")
        try:
            residual = unroll(substitute(equation.residual, {index: as_expr(n)}))
            if not self._settle(residual, equation.owner, where):
                self._waiting.append((residual, equation.owner, where))
        except Undefined as error:
            raise no_value_at(index, n, error) from None

    def _extend_reach(self, equation: Equation, high: int, n: int, places: list[int]) -> None:
        """If an instance calls a later term, then another equation may end that chain of calls."""
        problem, top = self._problem, equation.terms[0]
        shift = shift_of(top.args[0], problem.index)
        if shift is not None and (farthest := max(places, default=n + shift)) > n + shift:
            others = (e for e in problem.equations if e is not equation)
            if any(e.owner == top.name == equation.owner for e in others):
                self.reach = max(self.reach, farthest, high + max(self.shifts(equation)))

    def _places(self, equation: Equation, n: int, where: str) -> list[tuple[str, int]] | None:
        """Refuse an instance with an unknown index: to skip it would leave its term free."""
        problem, unknown = self._problem, list[Expr]()

        def place_of(argument: Expr) -> Expr:
            place = self.resolve(unroll(argument))
            if not place.names and not terms_in(place):
                return place
            unknown.append(argument)
            return as_expr(max(problem.run_ends.values()) + 1)

        places = problem.places(equation, n, place_of)
        if places is not None and unknown:
            raise Unsolved(f"iteration does not know the value of the index {unknown[0]}{where}")
        return places

    def open_terms(self, expr: Expr) -> list[Term]:
        if type(expr) is Number:
            return []
        return [term for term in terms_in(expr) if term.name in self._position]

    def resolve(self, expr: Expr) -> Expr:
        return replace_terms(expr, self._value)

    def _value(self, term: Term) -> Expr:
        value = self._values.get(term, term)
        if any(other in self._values for other in self._open.get(term, ())):
            self._store(term, self.resolve(value))
        return self._values.get(term, term)

    def _store(self, term: Term, value: Expr) -> None:
        self._values[term] = value = normal(value)
        self._open[term] = self.open_terms(value)

    def _require_zero(self, residual: Expr, where: str) -> None:
        """Where a pivot vanishes its term is free, and the contradiction may go away."""
        try:
            require_zero(residual, where)
        except Inconsistent as error:
            if self._doubtful_pivot is None:
                raise
            raise ConditionalAgreement(
                f"{error}, unless a coefficient such as {self._doubtful_pivot} is zero"
            ) from None

    def _settle(self, residual: Expr, owner: str | None, where: str) -> bool:
        """Solve residual = 0 for a latest open term; return False if none occurs linearly."""
        checkpoint()
        residual = self.resolve(residual)
        terms = self.open_terms(residual)
        if not terms:
            self._require_zero(residual, where)
            return True
        places = {term: integer_value(term.args[0]) for term in terms}
        if None in places.values():
            return False
        latest = max(place for place in places.values() if place is not None)
        terms.sort(key=lambda term: (term.name == owner, self._position[term.name]), reverse=True)
        for term in (term for term in terms if places[term] == latest):
            try:
                coefficients, rest = linear_parts(residual, term.__eq__)
            except NotLinear:
                continue
            if term not in coefficients or is_zero(coefficients[term]):
                return self._settle(rest, owner, where)
            if not is_constant(pivot := coefficients[term]):
                self._doubtful_pivot = self._doubtful_pivot or pivot
                if latest < self._last:
                    assume_nonzero(factor(pivot))
            self._store(term, -rest / coefficients[term])
            return True
        return False
