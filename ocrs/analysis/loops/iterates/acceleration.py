"""Loop acceleration: how often an update is made, and the state in which that ends.

The closed forms of the update go into the guard, whose first failure is the trip count, and that
goes into the closed forms. Loops and cost equations both come down to this.

>>> from ocrs import parse
>>> x, n, facts = Symbol("x"), Symbol("n"), Context({"x": 0, "n": 0})
>>> loop = Iteration({x: x - 3}, x >= 3, {x: x}, n, facts, facts)
>>> count = TripCount(loop, parse("x - 3*n >= 3"))
>>> count.expr, count.at_exit(x, x - 3 * n)
(floor(x/3), x - 3*floor(x/3))
"""

from typing import NamedTuple

from ocrs.analysis.loops.iterates.first_failure import first_failure
from ocrs.analysis.loops.iterates.polynomials import Ring
from ocrs.analysis.loops.iterates.tracing import ROUNDING, has_branches
from ocrs.analysis.loops.iterates.updates import State, is_affine, names_of
from ocrs.expr import (
    INF,
    RELATIONS,
    ZERO,
    Expr,
    Symbol,
    auxiliary,
    call,
    expand,
    map_children,
    operations_in,
    size,
    substitute,
    terms_of,
    unroll,
)
from ocrs.limits import within
from ocrs.logic.cases import Cases
from ocrs.logic.context import Context, gap_of
from ocrs.logic.simplification import simplified

_LARGEST_EXPANDED = 40
_LARGEST_PLAIN_GUARD = 300
_MOST_TERMS = 3000


def multiplied_out(guard: Expr) -> Expr:
    """Expand a long guard in one go, which is faster, and refuse one that stays too long."""
    if size(guard) <= _LARGEST_PLAIN_GUARD:
        return guard
    if guard.op not in RELATIONS:
        return map_children(guard, multiplied_out)
    gap = guard.args[0] - guard.args[1]
    ring = Ring([], [gap])
    poly = ring.polynomial(gap)
    within(len(poly), _MOST_TERMS, "the number of terms in the guard")
    return call(guard.op, ring.expression(poly), ZERO)


class Iteration(NamedTuple):
    """From the state `first`, the `updates` are made while `guard` holds, and `n` counts them.

    `facts` hold of the first state and the counter, and `state_facts` of every state.
    """

    updates: State
    guard: Expr
    first: State
    n: Symbol
    facts: Context
    state_facts: Context

    @classmethod
    def from_arguments(cls, updates: State, guard: Expr, where: Context) -> "Iteration":
        """Return the loop that begins at the values of its own variables, in a context of those.

        The variables get new names, since the facts need not hold of later states.
        """
        n, new = auxiliary("kji"), {x: auxiliary("x") for x in updates}
        integers = [new[x].name for x in updates if where.is_integer(x)]
        return cls(
            {new[x]: substitute(value, new) for x, value in updates.items()},
            substitute(guard, new),
            {new[x]: x for x in updates},
            n,
            where.with_integers({n.name: 0}),
            where.with_integers(integers),
        )


class TripCount:
    """The exact number of iterations, in each case of the inputs. None there is no end."""

    def __init__(self, loop: Iteration, guard: Expr) -> None:
        """`guard` is the loop's, with the closed forms put in."""
        self._loop = loop
        self._cases = Cases(loop.facts, lambda facts: first_failure(guard, loop.n, facts))
        self.expr = self._cases.formula(lambda count, _: INF if count is None else count) or ZERO

    def at_exit(self, x: Expr, formula: Expr) -> Expr | None:
        """Return the value of a variable when the loop has ended, or None if it never does."""
        n, first = self._loop.n, self._loop.first[x]

        is_rounded = any(operations_in(f) & ROUNDING for f in (formula, self.expr))
        landing = self.landing(x) if is_rounded else None

        def value(count: Expr | None, facts: Context) -> Expr | None:
            if count is None or count == ZERO:
                return None if count is None else first
            if landing is not None:
                return landing
            found = simplified(substitute(formula, {n: count}), facts)
            found = found if found.names else unroll(found)
            return min(found, expand(found), key=size) if size(found) < _LARGEST_EXPANDED else found

        # Where the cases have merged into one plain count, so can the values.
        is_plain = INF.name not in self.expr.names and not has_branches(self.expr)
        if is_plain and landing is None:
            return value(self.expr, self._loop.facts)
        has_no_test = INF.name not in self.expr.names and "if" not in operations_in(self.expr)
        if has_no_test and landing is None and is_affine(formula, n.names):
            return self._of_line(formula)
        return self._cases.formula(value)

    def _of_line(self, formula: Expr) -> Expr:
        """Put a count such as max(0, N - i(0)) into a line, as in max(i(0), N) for i(0) + n."""
        n, count = self._loop.n, self.expr
        found = substitute(formula, {n: count})
        slope = terms_of(formula)[1].get(n)
        if slope is None or count.op not in ("min", "max") or n.name in (formula - n * slope).names:
            return found
        ends = [expand(substitute(formula, {n: x})) for x in count.args]
        return min(
            found, call("max" if (slope > 0) == (count.op == "max") else "min", *ends), key=size
        )

    def landing(self, x: Expr) -> Expr | None:
        """Return the value at the edge of the guard, if a last iteration is proved to give it."""
        loop = self._loop
        if loop.guard.op not in RELATIONS or loop.guard.names & names_of(loop.first) != x.names:
            return None
        gap, op = gap_of(loop.guard)
        slope = terms_of(gap)[1].get(x)
        if slope is None or x.names & (edge := x - (gap + int(op == ">=")) / slope).names:
            return None
        facts = loop.state_facts.given(loop.guard, ~substitute(loop.guard, loop.updates))
        return edge if facts.proves(call("==", loop.updates[x], edge)) else None
