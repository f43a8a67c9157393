"""A rule that calls itself once is a loop, and is replaced by the state in which it ends.

With f(x) = c*f(U(x)) + p(x) on the set R, and t the first k at which U^k(x) has left R,

    f(x) = c^t*f(U^t(x)) + sum(c^k*p(U^k(x)), k, 0, t - 1).

U^k and the sum are solutions of first-order recurrences. Each inequality of R has to be monotone in
k, so that its first failure has a formula. This is loop acceleration, as in Frohn's calculus
(2020).
"""

from collections.abc import Iterator
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Failure, Rule, outside, simplified, unfolded
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    INF,
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    auxiliary,
    call,
    expand,
    integer_value,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import factors_in, powers_of
from ocrs.logic.cases import Cases
from ocrs.logic.context import Context
from ocrs.logic.normal_forms import (
    defined_cases,
    holds,
    integer_gap,
    is_true,
    normal_form,
    normal_forms,
)
from ocrs.logic.vanishing import reduced
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Options
from ocrs.solvers.loops.first_failure import first_failure

_K = Symbol("#k")
_MOST_STEPS_AT_ONCE = 6


class _NeedsMoreSteps(Unsolved):
    """The loop may be simpler if several of its steps are taken as one, as with a swap."""


def accelerated(program: Program, rule: Rule, may_leave_sums: bool = False) -> list[Rule]:
    """Return rules for the same set, in which the rule's one call no longer leads back to it."""
    finished: list[Rule] = []
    current, obstacle = [rule], None
    for _ in range(_MOST_STEPS_AT_ONCE):
        try:
            return finished + [
                x for r in current for x in _Loop(program, r, may_leave_sums).rules()
            ]
        except _NeedsMoreSteps as error:
            obstacle = obstacle or error
        longer: list[Rule] = []
        for own in current:
            (term,) = program.calls(own.value)
            finished += outside(program, own, term, rule)
            longer += unfolded(program, own, term, rule)
        finished += [r for r in longer if not program.calls(r.value)]
        current = [r for r in longer if program.calls(r.value)]
    raise Unsolved(str(obstacle))


@dataclass(frozen=True, slots=True)
class _Exit:
    """A fact first fails after `steps`, where some variables have known `values`.

    It `is_evident` if linear arithmetic can see the failure in the arguments of the last call.
    """

    steps: Expr
    values: dict[Expr, Expr] = field(default_factory=dict)
    is_evident: bool = True


def _digits(part: Context, x: Expr, base: Expr) -> Expr:
    return normal_form(call("floor", call("log", x, base)), part) + 1


class _Loop:
    def __init__(self, program: Program, rule: Rule, may_leave_sums: bool) -> None:
        assert rule.value is not None
        self._program, self._rule, self._may_leave_sums = program, rule, may_leave_sums
        (self._call,) = program.calls(rule.value)
        coefficients, self._cost = linear_parts(rule.value, self._call.__eq__)
        self._factor = coefficients[self._call]
        self._updates = {
            x: value
            for x, value in zip(program.indices[rule.name], self._call.args, strict=True)
            if x != value
            and not (rule.where.is_nonnegative(x - value) and rule.where.is_nonnegative(value - x))
        }
        self._counting = Context(
            program.integers() | _K.names, has_real_names=True
        ).given_nonnegative(_K)
        # The formulas for U^k hold at k = 0 too only if these expressions are zero.
        self._entry: list[Expr] = []
        self._halvings: dict[Symbol, int] = {}  # what each step divides by, rounding down
        self._trip_counts: dict[Expr, Expr] = {}
        self._failed: dict[Context, Expr] = {}  # the fact that fails, if that is not evident

    def rules(self) -> Iterator[Rule]:
        """Yield the accelerated rules."""
        changing = {x.name for x in self._updates}
        if self._factor.names & changing and not self._may_leave_sums:
            raise Unsolved(f"the factor {self._factor} of {self._call} changes from call to call")
        state = self._closed_forms()
        facts = {x: self._along(x, state) for x in self._rule.where.gaps if x.names & changing}
        cost = self._along(self._cost, state)
        for part, body in list(
            defined_cases(self._rule.where, lambda p: self._body(p, state, facts, cost))
        ):
            if body is None:
                raise Unsolved(f"the sum of the costs of {self._call} has no formula everywhere")
            failed = self._failed.get(part)
            ends = (
                self._program.calls(body) if failed is not None and isinstance(body, Expr) else []
            )
            for end in ends:
                assert failed is not None
                (_, fact), *more = normal_forms(self._program.at(failed, end), part)
                if more or fact is None:
                    raise Unsolved(f"cannot tell with which equation the calls of {self._call} end")
                part = part.given_nonnegative(-integer_gap(fact, part) - 1)
            yield from simplified(self._program, replace(self._rule, where=part, body=body))

    def _along(self, expr: Expr, state: dict[Expr, Expr]) -> Expr:
        """Return `expr` after k steps, with whole multiples of k taken out of its floors."""
        moved = expand(substitute(expr, state))
        for node in [x for x in walk(moved) if x.op == "floor" and _K.name in x.names]:
            slope = terms_of(node.args[0])[1].get(_K)
            if slope is not None and slope.denominator == 1:
                moved = substitute(
                    moved, {node: call("floor", node.args[0] - slope * _K) + slope * _K}
                )
        return expand(moved)

    def _closed_forms(self) -> dict[Expr, Expr]:
        """Return each changing variable after k steps."""
        uses = {
            x: [y for y in self._updates if y != x and y.name in u.names]
            for x, u in self._updates.items()
        }
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError:
            raise _NeedsMoreSteps(f"the arguments of {self._call} depend on each other") from None
        state: dict[Expr, Expr] = {}
        for x in order:
            update = self._updates[x]
            if update.op == "floor" and (base := integer_value(x / update.args[0])) and base > 1:
                self._halvings[x] = base
                state[x] = call("floor", x / as_expr(base) ** _K)
                continue
            powers = powers_of(update, x)
            factor, rest = powers.get(1, ZERO), self._along(powers[0], state)
            if max(powers) > 1 or x.name in powers[0].names or type(factor) is not Number:
                raise Unsolved(f"the argument {update} of {self._call} is not linear in {x}")
            if factor.value < 0:
                raise _NeedsMoreSteps(f"the argument {update} of {self._call} changes its sign")
            if factor == ZERO:
                state[x] = expand(substitute(rest, {_K: _K - 1}))
                self._entry.append(x - substitute(state[x], {_K: ZERO}))
            else:
                state[x] = self._first_order(self._rule.where, x, factor, rest)
        return state

    def _first_order(self, part: Context, first: Expr, factor: Expr, forcing: Expr) -> Expr:
        """Return y(k), where y(0) = first and y(k + 1) = factor*y(k) + forcing."""
        if factor == ONE and _K.name not in forcing.names:
            return expand(first + _K * forcing)
        if not _is_exponential_polynomial(forcing):
            has_floors = any(x.op == "floor" and _is_periodic(x) for x in walk(forcing))
            kind = _NeedsMoreSteps if has_floors else Unsolved
            raise kind(f"the steps of {self._call} do not add up to a closed form")
        now, later = Term("#y", (_K,)), Term("#y", (_K + 1,))
        equation = Equation(later - factor * now - forcing, [later, now], "#y", True, True, 0)
        problem = Problem(_K, ["#y"], [equation], {"#y": {0: first}}, [], {"#y": 0}, {"#y": 0}, [])
        try:
            with Assumptions() as needed:
                formula = dispatcher.solve(problem, Options()).formulas["#y"]
        except Undefined as error:
            raise Unsolved(str(error)) from None
        for condition in needed:
            if condition.names.isdisjoint(part.integers):
                assume(condition)
            elif not is_true(condition, part):
                plainer = reduced(factor, part), reduced(forcing, part)
                if plainer == (factor, forcing):
                    raise Unsolved(f"no formula is known unless {condition}")
                return self._first_order(part, first, *plainer)
        return expand(formula)

    def _body(
        self, part: Context, state: dict[Expr, Expr], facts: dict[Expr, Expr], cost: Expr
    ) -> Expr | Failure:
        if not all(is_true(call("==", x, ZERO), part) for x in self._entry):
            return self._rule.body
        exits = {
            fact: x for fact, along in facts.items() if (x := self._first_failure(part, along))
        }
        if not exits:
            return Failure.ENDLESS
        steps = normal_form(call("min", *[x.steps for x in exits.values()]), part)
        final = {x: substitute(value, {_K: steps}) for x, value in state.items()}
        for fact, found in exits.items():
            if found.steps == steps:
                final |= found.values
                if not found.is_evident:
                    self._failed[part] = fact
        name = self._call.name
        end = Term(name, tuple(final.get(x, x) for x in self._program.indices[name]))
        return self._unrolled(part, self._along(self._factor, state), cost, steps, end)

    def _unrolled(self, part: Context, factor: Expr, cost: Expr, steps: Expr, end: Term) -> Expr:
        """Return the costs of all steps plus the last call, each times the factors before it."""
        is_constant = _K.name not in factor.names
        if is_constant:
            factor = reduced(factor, part)
            if factor.names & part.integers.keys() and is_true(call("==", factor, ZERO), part):
                raise Unsolved(f"the factor {self._factor} of {self._call} may be zero")
            with suppress(Unsolved) if self._may_leave_sums else nullcontext():
                total = self._first_order(part, ZERO, ONE, expand(factor**_K * cost))
                return substitute(total, {_K: steps}) + factor**steps * end
        k, j = auxiliary("kji"), auxiliary("jim")

        def weight(count: Expr) -> Expr:
            if is_constant:
                return factor**count
            return call("product", substitute(factor, {_K: j}), j, ZERO, count - 1)

        total = call("sum", weight(k) * substitute(cost, {_K: k}), k, ZERO, steps - 1)
        return total + weight(steps) * end

    def _first_failure(self, part: Context, fact: Expr) -> _Exit | None:
        """Return the least k at which a fact fails, or None if it never does."""
        moving = [*{x for term in terms_of(fact)[1] for x in _moving_factors(term)}]
        if not moving:
            return None
        x, powers = moving[0], powers_of(fact, moving[0])
        if len(moving) > 1 or powers.keys() != {0, 1}:
            return None if self._never_falls(part, fact) else self._trip_count(part, fact)
        start, slope = normal_form(powers[0], part), normal_form(powers[1], part)
        if x == _K:
            return None if holds(slope, part) else _Exit(normal_form(start // -slope, part) + 1)
        if x.op == "^" and x.args[1] == _K and (integer_value(x.args[0]) or 0) > 1:
            return None if holds(slope, part) else _Exit(_digits(part, start / -slope, x.args[0]))
        for y, base in self._halvings.items():
            low = integer_value(-start)
            if x == call("floor", y / as_expr(base) ** _K) and slope == ONE and low is not None:
                values: dict[Expr, Expr] = {y: as_expr(low - 1)} if low // base == low - 1 else {}
                return (
                    _Exit(_digits(part, y / low, as_expr(base)), values, bool(values))
                    if low > 0
                    else None
                )
        return self._trip_count(part, fact)

    def _trip_count(self, part: Context, fact: Expr) -> _Exit | None:
        """Ask the analysis of loops, which also solves quadratic guards."""
        if any(x.op == "floor" and _is_periodic(x) for x in walk(fact)):
            raise _NeedsMoreSteps(f"no formula is known for the number of calls of {self._call}")
        if fact not in self._trip_counts:
            known = self._counting.given(*self._rule.where.facts)
            try:
                cases = Cases(known, lambda context: first_failure(fact >= 0, _K, context))
            except Unsolved:
                raise Unsolved(
                    f"no formula is known for the number of calls of {self._call}"
                ) from None
            self._trip_counts[fact] = cases.formula(lambda k, _: INF if k is None else k) or INF
        count = normal_form(self._trip_counts[fact], part)
        if count != INF and INF.name in count.names:
            raise Unsolved(f"cannot tell whether the calls of {self._call} end")
        return None if count == INF else _Exit(count, is_evident=False)

    def _never_falls(self, part: Context, fact: Expr) -> bool:
        rise = expand(substitute(fact, {_K: _K + 1}) - fact)
        return self._counting.given_nonnegative(*part.gaps).is_nonnegative(rise)


def _moving_factors(monomial: Expr) -> list[Expr]:
    return [x for x in factors_in(monomial) if _K.name in x.names]


def _is_periodic(rounding: Expr) -> bool:
    return _K in terms_of(rounding.args[0])[1]


def _is_exponential_polynomial(expr: Expr) -> bool:
    def is_geometric(x: Expr) -> bool:
        if x.op != "^" or _K.name in x.args[0].names:
            return False
        return _K.name not in (x.args[1] - terms_of(x.args[1])[1].get(_K, 0) * _K).names

    moving = (x for term in terms_of(expr)[1] for x in _moving_factors(term))
    return all(x == _K or is_geometric(x) for x in moving)
