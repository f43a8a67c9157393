"""A rule that calls itself once is a loop, and is replaced by the state in which it ends.

With f(x) = c*f(U(x)) + p(x) on the set R, and t the first k at which U^k(x) has left R,

    f(x) = c^t*f(U^t(x)) + sum(c^k*p(U^k(x)), k, 0, t - 1).

U^k and the sum are solutions of first-order recurrences. Each inequality of R has to be monotone in
k, so that its first failure has a formula. This is loop acceleration, as in Frohn's calculus
(2020).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.integer_sets import IntegerSet, powers_of
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Failure, Rule, outside, simplified, unfolded
from ocrs.errors import InternalError, Undefined, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    expand,
    factors_of,
    fresh_symbol,
    integer_value,
    substitute,
    terms_of,
    walk,
)
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Options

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


@dataclass(slots=True)
class _Halving:
    """A variable that is divided by `base`, and rounded down, in each step."""

    variable: Symbol
    base: int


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
            if x != value and not (rule.where.implies(x - value) and rule.where.implies(value - x))
        }
        self._counting = IntegerSet(program.integers() | _K.names).given(_K)
        # The formulas for U^k hold at k = 0 too only if these expressions are zero.
        self._entry: list[Expr] = []
        self._halvings: list[_Halving] = []

    def rules(self) -> Iterator[Rule]:
        """Yield the accelerated rules."""
        changing = {x.name for x in self._updates}
        if self._factor.names & changing and not self._may_leave_sums:
            raise Unsolved(f"the factor {self._factor} of {self._call} changes from call to call")
        state = self._closed_forms()
        facts = [
            self._along(fact, state) for fact in self._rule.where.facts if fact.names & changing
        ]
        cost = self._along(self._cost, state)
        for part, body in list(
            self._rule.where.explore(lambda p: self._body(p, state, facts, cost))
        ):
            if body is None:
                raise Unsolved(f"the sum of the costs of {self._call} has no formula everywhere")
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
                self._halvings.append(_Halving(x, base))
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

    def _first_order(self, part: IntegerSet, first: Expr, factor: Expr, forcing: Expr) -> Expr:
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
            if part.integers.isdisjoint(condition.names):
                assume(condition)
            elif not part.truth(condition):
                plainer = part.reduced(factor), part.reduced(forcing)
                if plainer == (factor, forcing):
                    raise Unsolved(f"no formula is known unless {condition}")
                return self._first_order(part, first, *plainer)
        return expand(formula)

    def _body(
        self, part: IntegerSet, state: dict[Expr, Expr], facts: list[Expr], cost: Expr
    ) -> Expr | Failure:
        if not all(part.truth(call("==", x, ZERO)) for x in self._entry):
            return self._rule.body
        exits = [x for fact in facts if (x := self._first_failure(part, fact)) is not None]
        if not exits:
            return Failure.ENDLESS
        steps = part.simplified(call("min", *[t for t, _ in exits]))
        last = {x: value for t, known in exits if t == steps for x, value in known.items()}
        final = {x: substitute(value, {_K: steps}) for x, value in state.items()} | last
        end = Term(
            self._call.name, tuple(final.get(x, x) for x in self._program.indices[self._call.name])
        )
        factor = self._along(self._factor, state)
        if _K.name not in factor.names:
            factor = part.reduced(factor)
            if factor.names & part.integers and part.truth(call("==", factor, ZERO)):
                raise Unsolved(f"the factor {self._factor} of {self._call} may be zero")
            try:
                total = self._first_order(part, ZERO, ONE, expand(factor**_K * cost))
                return substitute(total, {_K: steps}) + factor**steps * end
            except InternalError:
                raise
            except Unsolved:
                if not self._may_leave_sums:
                    raise
        k = fresh_symbol("kji", self._program.names())
        j = fresh_symbol("jim", self._program.names() | k.names)

        def weight(count: Expr) -> Expr:
            if _K.name not in factor.names:
                return factor**count
            return call("product", substitute(factor, {_K: j}), j, ZERO, count - 1)

        total = call("sum", weight(k) * substitute(cost, {_K: k}), k, ZERO, steps - 1)
        return total + weight(steps) * end

    def _first_failure(self, part: IntegerSet, fact: Expr) -> tuple[Expr, dict[Expr, Expr]] | None:
        """Return the least k at which a fact fails, and the variables that are then known."""
        terms = [t for t in terms_of(fact)[1] if _K.name in t.names]
        if not terms:
            return None
        moving = {x for t in terms for x in _moving_factors(t)}
        if (
            len(moving) > 1
            or len(powers := powers_of(fact, x := moving.pop())) > 2
            or 1 not in powers
        ):
            if self._never_falls(part, fact):
                return None
            is_periodic = any(x.op == "floor" and _is_periodic(x) for x in walk(fact))
            kind = _NeedsMoreSteps if is_periodic else Unsolved
            raise kind(f"no formula is known for the number of calls of {self._call}")
        start, slope = part.simplified(powers[0]), part.simplified(powers[1])
        if x == _K:
            return None if part.holds(slope) else (part.simplified(start // -slope) + 1, {})
        if x.op == "^" and x.args[1] == _K and (integer_value(x.args[0]) or 0) > 1:
            if part.holds(slope):
                return None
            return part.simplified(call("floor", call("log", start / -slope, x.args[0]))) + 1, {}
        for halving in self._halvings:
            y, base = halving.variable, halving.base
            low = integer_value(-start)
            if x == call("floor", y / as_expr(base) ** _K) and slope == ONE and low is not None:
                if low <= 0:
                    return None
                count = part.simplified(call("floor", call("log", y / low, as_expr(base)))) + 1
                return count, {y: as_expr(low - 1)} if low // base == low - 1 else {}
        raise Unsolved(f"no formula is known for the number of calls of {self._call}")

    def _never_falls(self, part: IntegerSet, fact: Expr) -> bool:
        rise = expand(substitute(fact, {_K: _K + 1}) - fact)
        return self._counting.given(*part.facts).implies(rise)


def _moving_factors(monomial: Expr) -> list[Expr]:
    powers = [
        base if isinstance(e, int) and e > 0 else base**e
        for base, e in factors_of(monomial)[1].items()
    ]
    return [x for x in powers if _K.name in x.names]


def _is_periodic(rounding: Expr) -> bool:
    return _K in terms_of(rounding.args[0])[1]


def _is_exponential_polynomial(expr: Expr) -> bool:
    return all(
        x == _K
        or (x.op == "^" and _K.name not in x.args[0].names and type(x.args[1] / _K) is Number)
        or (
            x.op == "^"
            and _K.name not in x.args[0].names
            and _K in terms_of(x.args[1])[1]
            and _K.name not in (x.args[1] - terms_of(x.args[1])[1][_K] * _K).names
        )
        for term in terms_of(expr)[1]
        for x in _moving_factors(term)
    )
