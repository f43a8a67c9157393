"""Updates of one variable that have a closed form of their own, in `floor` and `mod`."""

from collections.abc import Callable
from dataclasses import dataclass
from math import lcm

from ocrs.analysis.loops.iterates.periodic_sums import classes_of, count_below
from ocrs.analysis.loops.iterates.tracing import has_branches
from ocrs.analysis.loops.iterates.updates import State, is_affine
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    call,
    expand,
    free_parts,
    substitute,
    terms_of,
    walk,
)
from ocrs.logic.cases import decide
from ocrs.logic.context import Context, gap_of
from ocrs.logic.joining import pruned
from ocrs.logic.simplification import simplified

# A rotation with a shorter period is left to the phases, whose formulas later blocks can use.
_SHORTEST_ROTATION = 5
_SHORTEST_NUMERIC_ROTATION = 25
_Solver = Callable[[State, State, Context], State]


def from_one(first: Expr, formula: Expr, n: Symbol, holds_at_zero: bool) -> Expr:
    """Return a formula for all n from one that holds from n = 1 on."""
    if holds_at_zero:
        return formula
    is_start = call("==", n, ZERO)
    later = formula.args[2] if formula.op == "if" and formula.args[0] == is_start else formula
    return call("if", is_start, first, later)


@dataclass(frozen=True)
class SingleUpdate:
    """x' = value, from x = first. Its methods ask `decide`, and return None for another shape."""

    x: Expr
    value: Expr
    first: Expr
    n: Symbol
    facts: Context

    def closed_form(self, solve: _Solver) -> Expr | None:
        """Return the value after n steps. `solve` is for the simpler updates that this needs."""
        if self.n.name in self.value.names:
            return self._accumulated(solve)
        found = self._divided()
        return self._rotated() if found is None else found

    def _divided(self) -> Expr | None:
        """Roundings of quotients by integers merge: floor(floor(x/d)/d) = floor(x/d^2)."""
        x, n, facts, value = self.x, self.n, self.facts, self._as_rounded_quotient()
        rounded = [t for t in terms_of(value)[1] if t.op in ("floor", "ceil") and x.names & t.names]
        if len(rounded) != 1:
            return None
        outside, inside = value - rounded[0], expand(rounded[0].args[0])
        if (
            not is_affine(inside, x.names)
            or x.names & outside.names
            or inside.names.isdisjoint(x.names)
        ):
            return None
        offset = substitute(inside, {x: ZERO})
        divisor = x / (inside - offset)
        shift = expand((offset + outside) * divisor)
        if not all(map(facts.is_integer, (outside, divisor, shift))) or not facts.proves(
            divisor > 0
        ):
            return None
        inner = self.first + shift * n
        if shift == ZERO or not decide(call("==", divisor, ONE), facts):
            fixed = ZERO if shift == ZERO else shift / (divisor - 1)
            inner = (self.first - fixed) / divisor**n + fixed
        formula = simplified(call(rounded[0].op, inner), facts)
        return from_one(self.first, formula, n, facts.is_integer(self.first))

    def _as_rounded_quotient(self) -> Expr:
        """Write if(mod(x, 2) == 1, (x - 1)/2, x/2) as floor(x/2), for an integer x."""
        x, value = self.x, self.value
        if value.op == "if" and x % 2 in walk(value) and self.facts.is_integer(self.first):
            typed = Context(self.facts.integers.keys() | x.names, has_real_names=True)
            even, odd = (
                expand(simplified(substitute(value, {x: 2 * x + j}), typed) - x) for j in (0, 1)
            )
            if type(even) is Number and typed.is_integer(even) and odd - even in (0, 1):
                return call("floor", (x + odd - even) / 2) + even
        return value

    def _rotated(self) -> Expr | None:
        """if(x < t, x + a, x - b) leads into [t - b, t + a), where it adds a modulo a + b."""
        x, n, first, facts = self.x, self.n, self.first, self.facts
        if self.value.op != "if" or self.value.args[0].op not in ("<", "<=", ">", ">="):
            return None
        test, then, otherwise = self.value.args
        gap, op = gap_of(test)
        slope = terms_of(gap)[1].get(x)
        if slope is None:
            return None
        threshold = x - gap / slope
        up, down = (otherwise - x, x - then) if slope > 0 else (then - x, x - otherwise)
        if any(x.names & e.names or has_branches(e) for e in (threshold, up, down)):
            return None
        period: Expr = up + down
        found: Expr
        shortest = _SHORTEST_ROTATION if (first - threshold).names else _SHORTEST_NUMERIC_ROTATION
        if facts.proves(period < shortest) or not (
            decide(up > 0, facts) and decide(down > 0, facts)
        ):
            return None
        rising, low, high = first + up * n, threshold - down, threshold + up
        if (slope > 0) == (op == ">="):
            found, is_over, is_under = low + (rising - low) % period, first >= high, first < low
        else:
            found, is_over, is_under = high - (high - rising) % period, first > high, first <= low
        found = found if facts.proves(~is_under) else call("min", rising, found)
        return found if facts.proves(~is_over) else call("max", first - down * n, found)

    def _accumulated(self, solve: _Solver) -> Expr | None:
        """Add up increments whose branches depend on n only through remainders."""
        x, n, facts, increment = self.x, self.n, self.facts, _minus(self.value, self.x)
        # A digit of a number is the leading part of a remainder.
        digits = [t for t in free_parts(increment) if t.op == "mod" and t.args[0].op == "floor"]
        increment = substitute(increment, {t: _as_leading_part(t, facts) for t in digits})
        remainders = [t for t in free_parts(increment) if t.op == "mod" and n.name in t.names]
        if x.names & increment.names or not remainders:
            return None
        shift = expand(remainders[0].args[0] - n)
        if n.name in shift.names or not facts.is_integer(shift):
            shift = ZERO
        shift -= terms_of(shift)[0] if len(set(remainders)) > 1 else 0
        increment = substitute(increment, {n: n - shift})
        if (classes := classes_of(increment, n)) is not None:
            return self.first + count_below(classes, n, n + shift) - count_below(classes, n, shift)
        found = self._by_periods(increment, remainders[0].args[1], shift, solve)
        return None if found is None else pruned(simplified(found, facts), facts, True)

    def _by_periods(
        self, increment: Expr, modulus: Expr, shift: Expr, solve: _Solver
    ) -> Expr | None:
        """Whole periods add the same amount each, and the rest is a part of the first period."""
        x, n, facts = self.x, self.n, self.facts
        remainder, place = n % modulus, Symbol("#")
        others = substitute(increment, {remainder: place}).names | modulus.names
        if n.name in others or not facts.is_integer(modulus):
            return None
        if decide(call("==", modulus, ZERO), facts):
            return None
        value: Expr = n
        if decide(modulus < 0, facts):
            value, modulus = call("if", call("==", n, ZERO), ZERO, n + modulus), -modulus
        prefix = solve({x: x + substitute(increment, {remainder: value})}, {x: ZERO}, facts)[x]
        whole = substitute(prefix, {n: modulus})
        end, start = (
            whole * (k // modulus) + substitute(prefix, {n: k % modulus})
            for k in (n + shift, shift)
        )
        return self.first + end - start


def _as_leading_part(digit: Expr, facts: Context) -> Expr:
    """Write mod(floor(u/a), b) as floor(mod(u, a*b)/a), for positive integers a and b."""
    (quotient,), base = digit.args[0].args, digit.args[1]
    unit = lcm(*[c.denominator for c in terms_of(quotient)[1].values()])
    if not facts.is_integer(base) or not facts.proves(base > 0):
        return digit
    return (quotient * unit) % (base * unit) // unit


def _minus(value: Expr, x: Expr) -> Expr:
    """Subtract x within the branches, where it can cancel."""
    if value.op == "if":
        return call("if", value.args[0], _minus(value.args[1], x), _minus(value.args[2], x))
    return value - x
