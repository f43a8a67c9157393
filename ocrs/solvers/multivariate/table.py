"""Exact values of any well-posed problem, by running its rules."""

from itertools import product
from operator import mul

from gmpy2 import mpq

from ocrs.algebra.normal import simplify
from ocrs.errors import ConditionalAgreement, Inconsistent, InputError, Undefined, Unsolved
from ocrs.evaluation.arithmetics import EXACT, RATIONAL, Arithmetic, Undecided, Value
from ocrs.evaluation.compiler import Closure, Place, compiled
from ocrs.evaluation.recursion import Call, Recursion
from ocrs.expr import TRUE, Expr, Number, Term, as_expr, terms_in
from ocrs.limits import MAX_STEPS, MAX_TERMS, within
from ocrs.logic.polyhedra import Point, value_of
from ocrs.problem.constraints import require_zero
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.solvers.multivariate.well_posedness import weights_of

_LONGEST_SHOWN_CYCLE = 6
_OVERLAP = "; a range such as `for k >= 1` keeps two boundaries apart"


class Table(Recursion):
    """The terms of a grid, computed on demand and kept.

    `weights` fall with each step of the recursion; they are None if no such weights are found.
    Unlike `problem.iteration`, this has no single index to step along.
    """

    def __init__(self, grid: Grid, arithmetic: Arithmetic = EXACT) -> None:
        super().__init__(grid.unknowns, arithmetic)
        self._grid, self.weights = grid, weights_of(grid)
        # With terms as indices, as in Ackermann's function, the depth soon outgrows any table.
        terms = [term for rule in grid.rules for term in grid.terms(rule)]
        inner = [t for term in terms for x in term.args for t in terms_in(x)]
        self._deepest = MAX_STEPS if any(t.name in grid.unknowns for t in inner) else MAX_TERMS
        self._rules = {x: [self._compiled(rule) for rule in grid.of(x)] for x in grid.unknowns}
        self._repeats = [
            (rule.name, grid.only_point(rule), *self._compiled(rule)) for rule in grid.repeats
        ]

    def _compiled(self, rule: Rule) -> tuple[Closure, Closure]:
        def closure(expr: Expr) -> Closure:
            return compiled(expr, self._grid.indices, self.tables, self.arithmetic)

        guard = None if rule.guard == TRUE else closure(rule.guard)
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

        body = closure(rule.body)
        if type(rule.lead) is Number:
            return holds, body
        lead = closure(rule.lead)

        def divided(place: Place) -> Value:
            if lead(place) == 0:
                term = _term(rule.name, place)
                raise Unsolved(f"{term} is not determined, since its coefficient is zero")
            return body(place)

        return holds, divided

    def _integral(self, place: Place) -> Point:
        return tuple(0 if i in self._grid.carried else x for i, x in enumerate(place))

    def _body(self, name: str, place: Place) -> Closure | None:
        for i, x in enumerate(place):
            is_whole = type(x) in RATIONAL and x.denominator == 1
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
            values, rules = self.values[name], self._rules[name]
            for point in sorted(points, key=lambda p: sum(map(mul, weights, p))):
                if point in values:
                    continue
                for holds, body in rules:
                    if holds(point):
                        self.value(name, point, body)
                        break
            found[name] = {point: _shown(values[point]) for point in points if point in values}
        self._check_repeats()
        return found

    def term(self, name: str, place: Place) -> Expr:
        """Return the term of `name` at `place`, as it is shown."""
        value = self.value(name, place)
        self._check_repeats()
        return _shown(value)

    def right_side(self, call: Call, waiting: dict[Call, Closure]) -> Closure:
        within(len(waiting), self._deepest, "the depth of the recursion")
        body = self._body(*call)
        if body is not None:
            return body
        if not waiting:
            raise InputError(f"{_term(*call)} is not a term of the sequence")
        user, term = _term(*next(reversed(waiting))), _term(*call)
        raise InputError(f"a boundary is missing: {user} needs {term}, which no statement gives")

    def circular(self, call: Call, waiting: dict[Call, Closure]) -> InputError:
        cycle = [*waiting][[*waiting].index(call) :]
        shown = [str(_term(*x)) for x in cycle[:_LONGEST_SHOWN_CYCLE]]
        if len(cycle) > len(shown):
            shown.append("...")
        return InputError(f"the recursion never ends: {' needs '.join([*shown, shown[0]])}")

    def without_value(self, call: Call, cause: Undefined) -> Undefined:
        return Undefined(f"{_term(*call)} has no value: {cause}")

    def _check_repeats(self) -> None:
        for name, point, holds, body in self._repeats:
            for place in filter(holds, list(self.values[name]) if point is None else [point]):
                if place not in self.values[name]:
                    continue
                difference = as_expr(self.values[name][place] - self.evaluated(body, place))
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


def _term(name: str, place: Place) -> Term:
    if not all(type(x) in RATIONAL or isinstance(x, Expr) for x in place):
        raise Undecided(f"an index of {name} is known only as a ball")
    return Term(name, tuple(map(as_expr, place)))


def _shown(value: Value) -> Expr:
    return simplify(value) if isinstance(value, Expr) else Number(mpq(value))
