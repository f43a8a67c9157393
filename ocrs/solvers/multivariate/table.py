"""Exact values of any well-posed problem, from a stack of points that wait for others."""

from itertools import product
from operator import mul

from gmpy2 import mpq

from ocrs.algebra.normal import normal, simplify
from ocrs.algebra.polyhedra import Point, value_of
from ocrs.errors import ConditionalAgreement, Inconsistent, InputError, Undefined, Unsolved
from ocrs.expr import TRUE, ZERO, Expr, Number, Term, as_expr, terms_in
from ocrs.limits import MAX_BITS, MAX_STEPS, MAX_TERMS, checkpoint, within
from ocrs.problem.constraints import require_zero
from ocrs.solvers.multivariate.compiled import Closure, Place, Value, closure_of, plain
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.well_posedness import weights_of

_LONGEST_SHOWN_CYCLE = 6
_OVERLAP = "; a range such as `for k >= 1` keeps two boundaries apart"


class _Waiting(Exception):
    """Its arguments are the name and the place of a term that is needed first."""


class _Values(dict[Place, Value]):
    name = ""

    def __missing__(self, place: Place) -> Value:
        raise _Waiting(self.name, place)


class Table:
    """The terms of a grid, computed on demand and kept.

    `weights` fall with each step of the recursion; they are None if no such weights are found.
    Unlike `problem.iteration`, this has no single index to step along.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self.weights = grid, weights_of(grid)
        # With terms as indices, as in Ackermann's function, the depth soon outgrows any table.
        terms = [term for rule in grid.rules for term in grid.terms(rule)]
        inner = [t for term in terms for x in term.args for t in terms_in(x)]
        self._deepest = MAX_STEPS if any(t.name in grid.unknowns for t in inner) else MAX_TERMS
        self._values = {name: _Values() for name in grid.unknowns}
        for name, values in self._values.items():
            values.name = name
        self._rules = {x: [self._compiled(rule) for rule in grid.of(x)] for x in grid.unknowns}
        self._repeats = [
            (rule.name, grid.only_point(rule), *self._compiled(rule)) for rule in grid.repeats
        ]

    def _compiled(self, rule: Rule) -> tuple[Closure, Closure]:
        indices, tables = self._grid.indices, {x: v.__getitem__ for x, v in self._values.items()}
        guard = None if rule.guard == TRUE else closure_of(rule.guard, indices, tables)
        # Most rows bound one index, and are tested first.
        others = [row for row in rule.cell if sum(map(abs, row[1:])) != 1]
        sides = [
            (row[0], i, c)
            for row in rule.cell
            if row not in others
            for i, c in enumerate(row[1:])
            if c
        ]

        def holds(place: Place) -> bool:
            for constant, i, sign in sides:
                if constant + sign * place[i] < 0:
                    return False
            if others and any(value_of(row, self._integral(place)) < 0 for row in others):
                return False
            truth = guard is None or guard(place)
            if type(truth) is not bool:
                raise Unsolved(f"cannot decide the range {truth}")
            return truth

        body = closure_of(rule.body, indices, tables)
        if type(rule.lead) is Number:
            return holds, body
        lead = closure_of(rule.lead, indices, tables)

        def divided(place: Place) -> Value:
            if as_expr(lead(place)) == ZERO:
                term = _term(rule.name, place)
                raise Unsolved(f"{term} is not determined, since its coefficient is zero")
            return body(place)

        return holds, divided

    def _integral(self, place: Place) -> Point:
        return tuple(0 if i in self._grid.carried else x for i, x in enumerate(place))

    def _body(self, name: str, place: Place) -> Closure | None:
        for i, x in enumerate(place):
            is_whole = type(x) is int or (not isinstance(x, Expr) and x.denominator == 1)
            if not is_whole and i not in self._grid.carried:
                return None
        for holds, body in self._rules[name]:
            if holds(place):
                return body
        return None

    def has(self, name: str, place: Place) -> bool:
        """Tell whether a rule gives this term."""
        return self._body(name, place) is not None

    def box(self, count: int) -> dict[str, dict[Point, Expr]]:
        """Return the values at the first `count` values of each index, where there are any."""
        size, weights = len(self._grid.indices), self.weights or ()
        within(count**size, MAX_TERMS, "the number of terms")
        found = {}
        for name in self._grid.unknowns:
            points = list(product(*[range(x, x + count) for x in self._grid.starts(name)]))
            values, rules = self._values[name], self._rules[name]
            for point in sorted(points, key=lambda p: sum(map(mul, weights, p))):
                if point in values:
                    continue
                for holds, body in rules:
                    if holds(point):
                        self._store(name, point, body)
                        break
            found[name] = {point: _shown(values[point]) for point in points if point in values}
        self._check_repeats()
        return found

    def value(self, name: str, place: Place) -> Expr:
        """Return the term of `name` at `place`, after computing all those that it needs."""
        body = self._body(name, place)
        if body is None:
            raise InputError(f"{_term(name, place)} is not a term of the sequence")
        self._fill(name, place, body)
        self._check_repeats()
        return _shown(self._values[name][place])

    def _store(self, name: str, place: Place, body: Closure) -> None:
        """In the order of the weights, a point seldom has to wait, and needs no stack."""
        checkpoint()
        try:
            self._values[name][place] = _kept(body(place))
        except (_Waiting, Undefined):
            self._fill(name, place, body)

    def _fill(self, name: str, place: Place, body: Closure) -> None:
        stack = {} if place in self._values[name] else {(name, place): body}
        while stack:
            checkpoint()
            (name, place), body = next(reversed(stack.items()))
            try:
                value = body(place)
            except _Waiting as waiting:
                needed = waiting.args[0], waiting.args[1]
                stack[needed] = self._required(needed, stack)
                continue
            except Undefined as error:
                raise Undefined(f"{_term(name, place)} has no value: {error}") from None
            self._values[name][place] = _kept(value)
            stack.popitem()

    def _required(
        self, needed: tuple[str, Place], stack: dict[tuple[str, Place], Closure]
    ) -> Closure:
        within(len(stack) + len(self._values[needed[0]]), MAX_TERMS, "the number of terms")
        within(len(stack), self._deepest, "the depth of the recursion")
        if needed in stack:
            cycle = [*stack][[*stack].index(needed) :]
            shown = [str(_term(*x)) for x in cycle[:_LONGEST_SHOWN_CYCLE]]
            if len(cycle) > len(shown):
                shown.append("...")
            shown.append(shown[0])
            raise InputError(f"the recursion never ends: {' needs '.join(shown)}")
        body = self._body(*needed)
        if body is None:
            user, term = _term(*next(reversed(stack))), _term(*needed)
            raise InputError(
                f"a boundary is missing: {user} needs {term}, which no statement gives"
            )
        return body

    def _check_repeats(self) -> None:
        for name, point, holds, body in self._repeats:
            for place in filter(holds, list(self._values[name]) if point is None else [point]):
                if place not in self._values[name]:
                    continue
                difference = as_expr(self._values[name][place] - self._settled(body, place))
                self._require_zero(difference, f" about {_term(name, place)}")

    def _require_zero(self, difference: Expr, where: str) -> None:
        try:
            require_zero(difference, where + _OVERLAP)
        except Inconsistent:
            # A statement that was divided by a parameter says less where that is zero.
            parameters = self._grid.parameters()
            for rule in (*self._grid.rules, *self._grid.repeats):
                if not parameters.isdisjoint(rule.lead.names) or terms_in(rule.lead):
                    raise ConditionalAgreement(
                        f"the statements contradict each other{where} if no leading coefficient, "
                        f"such as {rule.lead}, is zero"
                    ) from None
            raise

    def _settled(self, body: Closure, place: Place) -> Value:
        while True:
            try:
                return body(place)
            except _Waiting as waiting:
                needed = waiting.args[0], waiting.args[1]
                self._fill(*needed, self._required(needed, {("", place): body}))


def _kept(value: Value) -> Value:
    if type(value) is int and value.bit_length() <= MAX_BITS:
        return value
    value = plain(normal(as_expr(value)))
    if not isinstance(value, Expr):
        bits = value.numerator.bit_length() + value.denominator.bit_length()
        within(bits, MAX_BITS, "the size of a number, in bits,")
    return value


def _term(name: str, place: Place) -> Term:
    return Term(name, tuple(map(as_expr, place)))


def _shown(value: Value) -> Expr:
    return simplify(value) if isinstance(value, Expr) else Number(mpq(value))
