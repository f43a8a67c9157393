"""Bounds for recurrences on roots of n, and for those that mix n - 1 with n/b.

The indices are cut into levels such that the calls from one level fall into the one before. The
extreme values on the levels then satisfy a first-order inequality. For T(n) = a*n^α*T(n^(1/b)) +
f(n) the levels end at 2^(b^k), and for T(n) = T(n - 1) + a*T(n/b) + f(n) at b^k. The second grows
like n^(log(n, b)/2), as Mahler (1940) showed for the number of partitions into powers.
"""

from itertools import count

from flint import arb

from ocrs.analysis.bounds.base_constant import shortened
from ocrs.analysis.bounds.induction_step import outwards
from ocrs.analysis.bounds.one_sided import Bound
from ocrs.analysis.bounds.recursion_data import BaseCaseTable, IndexEnclosure
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    integer_value,
    numeric,
    separate,
    sqrt,
    substitute,
    walk,
)
from ocrs.growth.enclosure import Tail, real
from ocrs.growth.scales import Scale, compare
from ocrs.limits import MAX_STEPS, with_checkpoints, within
from ocrs.problem.linear_parts import linear_parts

_FIRST_TAIL = 16
_NEGLIGIBLE = 0.001
_FIRST_EXPONENTIAL_TAIL = 64


class Levels:
    """T(n) = `right` for all n > `last_special`, and the `table` has the values before."""

    def __init__(
        self,
        n: Symbol,
        right: Expr,
        calls: list[Term],
        table: BaseCaseTable,
        side: int,
        last_special: int,
    ) -> None:
        self._n, self._table, self._side, self._last = (
            n,
            table,
            side,
            max(last_special, _FIRST_TAIL),
        )
        self._weights, self._forcing = linear_parts(right, calls.__contains__)
        table.extend(self._last)
        (self._values,) = table.values.values()

    def _tabulate(self, last: int) -> Tail:
        within(last, MAX_STEPS, "the number of base cases")
        self._table.extend(last + 1)
        return Tail(self._n, last)

    def _extreme(self, balls: list[arb]) -> arb:
        found = balls[0]
        for ball in balls:
            found = found.max(ball) if self._side > 0 else found.min(ball)
        return found.upper() if self._side > 0 else found.lower()

    def _nonnegative(self, ball: arb, what: str) -> arb:
        """Return the end of a ball, or 0 if that is more. A lower end must not be negative."""
        if self._side < 0 and not ball >= 0:
            raise Unsolved(f"{what} may be negative")
        return self._extreme([ball]).max(arb(0))

    def _forcing_over(self, scale: Scale, tail: Tail) -> arb:
        """Return c >= 0 such that c*scale bounds the forcing, which grows no faster."""
        found = tail.of(self._forcing)
        factor = self._nonnegative(found.ball, f"the forcing {self._forcing}")
        if not found.scale.compare(scale):
            return factor
        return factor * tail.ratio(found.scale, scale).upper() if self._side > 0 else arb(0)

    def _fitted(self, shape: Expr, constant: arb, lead: Expr = ZERO) -> Bound:
        """Return shape*(lead + c), where c is beyond `constant` and what the table needs."""
        n, side, values = self._n, self._side, self._values
        first = max(2, min(values))
        if side < 0 and lead == ZERO:
            first = max(
                [first, *[k + 1 for k, x in values.items() if not x > 0 and k < max(values)]]
            )
        gaps = [
            x / real(substitute(shape, at)) - real(substitute(lead, at))
            for k, x in with_checkpoints(values.items())
            if k >= first and (at := {n: as_expr(k)})
        ]
        c = self._extreme([constant, *gaps])
        if lead != ZERO and abs(c) < _NEGLIGIBLE:
            c = arb(side) / 4 if side * c > 0 else arb(0)
        formula = shape * (lead + _short(c, side))
        return Bound(formula, first, self._table.with_early_values(formula, first))

    def on_roots(self) -> Bound:
        """Bound T(n) = a*n^α*T(n^(1/b)) + f(n), through S(n) = T(n)/n^p with p = α + p/b."""
        n, side = self._n, self._side
        b, a, alpha, roundings = self._root_weights()
        level = next(
            i for i in count() if 2**b ** (i + 1) >= self._last and 2**b**i >= min(self._values)
        )
        low, high = 2**b**level, 2**b ** (level + 1)
        tail, p = self._tabulate(high), alpha * b / (b - 1)
        scale = tail.of(self._forcing).scale
        if scale.rate != ONE or scale.loglogs != ZERO:
            raise Unsolved(f"no rule bounds a recurrence on roots with the forcing {self._forcing}")
        logs = scale.logs
        if compare(scale.degree, p) > 0:  # the forcing leads, and the calls weigh ever less
            decay = real(as_expr(high) ** (alpha + scale.degree / b - scale.degree))
            a, p = outwards(real(a) * decay, 1) if side > 0 else ZERO, scale.degree
        elif compare(scale.degree, p) < 0 or self._forcing == ZERO:
            logs = call("floor", call("log", a, as_expr(b))) - 1
        w = as_expr(b) ** logs
        # On the level k the forcing of S is within g*w^k. On the last one tabulated, S is within u.
        g = self._forcing_over(Scale.of(p, logs), tail) * arb(2).log() ** real(logs)
        g *= self._extreme([arb(1), real(w)])
        shares = [self._values[k] / arb(k) ** real(p) for k in range(low, high + 1)]
        u = self._nonnegative(self._extreme(shares), "a first value")
        # Rounding changes each level by a factor (1 ± 1/2^(b^k))^(p + roundings).
        loss = (real(p) + roundings) * (arb(1) / low + arb(2) / high)
        order = compare(a, w)
        z = a if order > 0 else w
        factor = (loss if side > 0 else -2 * loss).exp() * self._extreme([arb(1), 1 / real(z)])
        shape = n**p * call("log2", n) ** (call("log", a, as_expr(b)) if order > 0 else logs)
        if order == 0:
            lead = _short(factor * g, side) * call("log", call("log2", n), as_expr(b))
            return self._fitted(
                shape, factor * (u / real(a) ** level - g * (level + (side < 0))), lead
            )
        ball_a, ball_w = real(a), real(w)
        if order > 0:
            gained = g * ball_w ** (level + 1) / (ball_a - ball_w if side > 0 else ball_a)
            return self._fitted(shape, factor * (u + gained) / ball_a**level)
        steady = (u / ball_w**level).max(g * ball_w / (ball_w - ball_a)) if side > 0 else g
        return self._fitted(shape, factor * steady)

    def _root_weights(self) -> tuple[int, Expr, Expr, int]:
        """Return b, a and α, and the power of a rounded root in the coefficient."""
        n = self._n
        roots = {
            x.args[0] if x.op in ("floor", "ceil") else x for t in self._weights for x in t.args
        }
        if not roots:
            raise Unsolved(f"the branch {self._forcing} has no call to bound by levels")
        root, *others = roots
        b = integer_value(1 / root.args[1]) if root.op == "^" and root.args[0] == n else None
        weight = add(self._weights.values())
        rounded = {x: root for x in walk(weight) if x.op in ("floor", "ceil") and x.args[0] == root}
        a, varying = separate(substitute(weight, rounded), n.name)
        alpha = ZERO if varying == ONE else ONE if varying == n else varying.args[-1]
        is_power = type(alpha) is Number and alpha.value >= 0 and varying == n**alpha
        is_plain = not rounded or (
            len(self._weights) == len(rounded) == 1 and weight == a * next(iter(rounded))
        )
        if others or b is None or not is_power or not is_plain or numeric.sign(a) != 1:
            raise Unsolved(f"the calls are not a*{n}^c*T({n}^(1/b)) with numbers a, c and b")
        return b, a, alpha, len(rounded)

    def on_steps_and_parts(self, parts: dict[Term, IndexEnclosure]) -> Bound:
        """Bound T(n) = c*T(n - 1) + sum(a*T(n/b)) + f(n)."""
        weights = dict(self._weights)
        c = add([weights.pop(t) for t in self._weights if t.args[0] == self._n - 1])
        bases = [1 / parts[t].ratio if parts[t].ratio else 0 for t in weights]
        is_plain = all(
            parts[t].least > -1 and parts[t].most < 1 and not parts[t].power for t in weights
        )
        is_positive = all(numeric.sign(x) == 1 for x in weights.values()) and numeric.sign(
            c - 1
        ) in (0, 1)
        if not (weights and is_plain and is_positive and all(b > 1 and b == int(b) for b in bases)):
            raise Unsolved(
                f"the calls are not c*T({self._n} - 1) with c >= 1 and multiples of T({self._n}/b)"
            )
        a = add(weights.values())
        if c != ONE:
            return self._exponential(c, a)
        return (
            self._above_powers(int(min(bases)), a)
            if self._side > 0
            else self._below_powers(int(max(bases)), a)
        )

    def _polynomial_forcing(self, tail: Tail) -> tuple[arb, int]:
        """Return F and d with f(n) <= F*n^d. A lower bound needs a T that is not negative."""
        scale = tail.of(self._forcing).scale
        if scale.rate != ONE:
            raise Unsolved(f"no rule bounds this recurrence with the forcing {self._forcing}")
        self._nonnegative(self._extreme(list(self._values.values())), "a first value")
        degree = max(0, (integer_value(call("floor", scale.degree)) or 0) + 1)
        return self._forcing_over(Scale.of(as_expr(degree)), tail), degree

    def _above_powers(self, b: int, a: Expr) -> Bound:
        """Up to b^k, T is at most D*a^k*b^(k*(k + 1)/2), as a level adds under b^k terms."""
        n, a = self._n, call("max", a, ONE)
        level = next(k for k in count() if b**k >= self._last)
        size, degree = self._polynomial_forcing(self._tabulate(b**level))
        needed = [
            2 * b * size * arb(b) ** (k * degree - k * (k - 1) // 2)
            for k in range(level + 1, level + degree + 3)
        ]
        needed += [
            x / real(a) ** level / arb(b) ** (level * (level + 1) // 2)
            for x in self._values.values()
        ]
        exponent = (call("log", n, as_expr(b)) + 3) / 2 + call("log", a, as_expr(b))
        return self._fitted(n**exponent, self._extreme(needed) * real(a) * b)

    def _below_powers(self, b: int, a: Expr) -> Bound:
        """With B = 2*b, the upper half of the indices up to B^k each add a*T(B^(k - 1)) or more."""
        n, wide, gain = self._n, 2 * b, call("min", a, ONE) / 2
        level = next(k for k in count() if wide**k >= self._last)
        self._polynomial_forcing(self._tabulate(wide**level))
        constant = (
            self._values[wide**level]
            / real(gain) ** level
            / arb(wide) ** (level * (level + 1) // 2)
        )
        exponent = (call("log", n, as_expr(wide)) - 1) / 2 + call("log", gain, as_expr(wide))
        return self._fitted(n**exponent, constant)

    def _exponential(self, c: Expr, a: Expr) -> Bound:
        """T(n)/c^n changes by amounts that fall like c^(-n/2), and so it converges."""
        last, rate = max(self._last, _FIRST_EXPONENTIAL_TAIL), real(c)
        size, degree = self._polynomial_forcing(tail := self._tabulate(last))
        if self._side < 0:
            return self._fitted(c**self._n, self._values[last] / rate**last)
        rest = rate.sqrt() ** -last / (rate.sqrt() - 1)
        added = size * tail.ratio(Scale.of(as_expr(degree)), Scale.of(rate=sqrt(c))) * rest
        so_far = self._extreme([arb(0), *[x / rate**k for k, x in self._values.items()]])
        return self._fitted(c**self._n, (real(a) * rate * rest).exp() * (so_far + added))


def _short(ball: arb, side: int) -> Expr:
    return shortened(outwards(ball, side), side)
