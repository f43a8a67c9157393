"""Enclosures that hold for all x from some point on: f(x) lies in scale(x) times a ball.

This is interval arithmetic on an unbounded range. It proves inequalities for all large indices.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import arb

from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    RELATIONS,
    ZERO,
    E,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mentions,
    numeric,
    separate,
    summands,
    terms_in,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.growth.scales import CONSTANT, LINEAR, LOG, LOGLOG, Scale, compare, largest
from ocrs.limits import checkpoint
from ocrs.sequences import indexing


class TooEarly(Unsolved):
    """An enclosure from a later point on may do."""


def real(expr: Expr) -> arb:
    """Return a ball around a real constant."""
    if expr.names or terms_in(expr):
        raise Unsolved(f"the size of {expr} is not known")
    value = numeric.ball(expr, {})
    if not value.is_finite() or not value.imag.is_zero():
        raise Unsolved(f"{expr} is not known to be real")
    found: arb = value.real
    return found


def span(low: Any, high: Any) -> arb:
    """Return a ball that holds both ends and all between them."""
    return arb(low).union(arb(high))


def evaluator(scale: Scale) -> Callable[[arb], arb]:
    """Return the scale as a function on balls. It must have no factor n^n."""
    degree, logs, loglogs, rate = map(real, (scale.degree, scale.logs, scale.loglogs, scale.rate))

    def value(x: arb) -> arb:
        found = x**degree if logs.is_zero() else x**degree * x.log() ** logs
        found = found if loglogs.is_zero() else found * x.log().log() ** loglogs
        return found if rate == 1 else found * rate**x

    return value


@dataclass(frozen=True, slots=True)
class Enclosure:
    """A function that is `scale` times some number in `ball`, at each point of a tail."""

    scale: Scale
    ball: arb


class Tail:
    """The real numbers x >= `first`, which is at least 16 so that log(log(x)) exceeds 1."""

    def __init__(self, x: Symbol, first: Any) -> None:
        self.x, self.first = x, arb(first).lower()
        if not self.first >= 16:
            raise TooEarly("the base cases do not reach far enough")
        self._log = self.first.log()

    def ratio(self, small: Scale, large: Scale) -> arb:
        """Enclose small/large, for scales in this order."""
        if not small.compare(large):
            return arb(1)
        scale, log = small / large, self._log
        degree, logs, loglogs = map(real, (scale.degree, scale.logs, scale.loglogs))
        # Each factor is at most its first value times a power of the next slower one.
        if compare(scale.rate, ONE):
            degree += self.first * real(scale.rate).log()
        elif not compare(scale.degree, ZERO):
            degree = arb(0)
        if not loglogs <= 0:
            logs += loglogs / log.log()
        peak = arb(1)
        if not logs <= 0:
            if not degree < 0:
                raise TooEarly(f"{small.expr(self.x)} falls behind {large.expr(self.x)} too late")
            top = (-logs / degree).max(log)
            peak = (degree * (top - log)).exp() * (top / log) ** logs
        elif not degree <= 0:
            raise TooEarly(f"{small.expr(self.x)} falls behind {large.expr(self.x)} too late")
        return span(0, evaluator(scale)(self.first) * peak)

    def total(self, parts: list[Enclosure]) -> Enclosure:
        """Enclose the sum of the parts, on the largest of their scales."""
        top = largest(part.scale for part in parts) if parts else CONSTANT
        return Enclosure(top, sum((p.ball * self.ratio(p.scale, top) for p in parts), arb(0)))

    def of(self, expr: Expr, noise: dict[Expr, arb] | None = None) -> Enclosure:
        """Return s and B with expr in s(x)*B for all x >= first. Symbols in `noise` lie in its
        balls.

        >>> from ocrs import parse, symbols
        >>> bool(Tail(*symbols("x"), 100).of(parse("x^2 - 50*x")).ball > 0)
        True
        """
        checkpoint()
        if noise and expr in noise:
            return Enclosure(CONSTANT, noise[expr])
        if not expr.names:
            return Enclosure(CONSTANT, real(expr))
        if expr == self.x:
            return Enclosure(LINEAR, arb(1))
        if expr.op == "+":
            return self.total([self.of(part, noise) for part in summands(expr)])
        if expr.op not in ("*", "^"):
            return self._of_function(expr, noise)
        coefficient, factors = factors_of(expr)
        scale, ball = CONSTANT, real(as_expr(coefficient))
        for base, exponent in factors.items():
            part = self._of_power(base, as_expr(exponent), noise)
            scale, ball = scale * part.scale, ball * part.ball
        return Enclosure(scale, ball)

    def _positive(self, expr: Expr, noise: dict[Expr, arb] | None) -> Enclosure:
        found = self.of(expr, noise)
        if not found.ball > 0:
            raise TooEarly(f"{expr} is not known to be positive")
        return found

    def _of_power(self, base: Expr, exponent: Expr, noise: dict[Expr, arb] | None) -> Enclosure:
        whole = integer_value(exponent)
        if whole is not None and whole > 0:
            found = self.of(base, noise)
            ends = [found.ball.lower() ** whole, found.ball.upper() ** whole]
            ball = span(*ends).union(arb(0) if found.ball.contains(0) else ends[0])
            return Enclosure(found.scale**exponent, ball)
        if not exponent.names:
            found, e = self._positive(base, noise), real(exponent)
            return Enclosure(
                found.scale**exponent, span(found.ball.lower() ** e, found.ball.upper() ** e)
            )
        if base.names:
            raise Unsolved(f"no rule bounds {base**exponent}")
        sign = numeric.sign(base)
        if not sign or (
            sign < 0
            and any(integer_value(c) is None for c in coefficients_in(exponent, self.x) or [E])
        ):
            raise Unsolved(f"{base**exponent} is not known to be real")
        size, scale, ball = base * sign, CONSTANT, arb(1) if sign > 0 else span(-1, 1)
        if size == ONE:
            return Enclosure(scale, ball)
        for part in summands(expand(exponent)):
            constant, varying = separate(part, self.x.name)
            if varying == self.x:
                scale *= Scale.of(rate=size**constant)
            elif varying.op in ("floor", "ceil"):
                inner = self._of_power(size, constant * varying.args[0], noise)
                slack = real(size) ** (real(constant) * (-1 if varying.op == "floor" else 1))
                scale, ball = scale * inner.scale, ball * inner.ball * span(1, slack)
            elif varying.op in ("log", "log2"):
                swapped = constant * call(varying.op, size, *varying.args[1:])
                inner = self._of_power(varying.args[0], swapped, noise)
                scale, ball = scale * inner.scale, ball * inner.ball
            else:
                ball *= real(size) ** self._bounded(self.of(part, noise), part)
        return Enclosure(scale, ball)

    def _bounded(self, found: Enclosure, expr: Expr) -> arb:
        if found.scale.compare(CONSTANT) > 0:
            raise Unsolved(f"no rule bounds a power with the exponent {expr}")
        return found.ball * self.ratio(found.scale, CONSTANT)

    def _of_function(self, expr: Expr, noise: dict[Expr, arb] | None) -> Enclosure:
        op, args = expr.op, expr.args
        if op in ("floor", "ceil"):
            error = Enclosure(CONSTANT, span(0, -1 if op == "floor" else 1))
            return self.total([self.of(args[0], noise), error])
        if op in ("sin", "cos"):
            self.of(args[0], noise)
            return Enclosure(CONSTANT, span(-1, 1))
        if op == "mod" and not args[1].names:
            return Enclosure(CONSTANT, span(0, real(args[1])))
        if op in ("log", "log2") and not any(x.names for x in args[1:]):
            unit = real((*args, as_expr(2) if op == "log2" else E)[1]).log()
            found = self._of_logarithm(args[0], noise)
            return Enclosure(found.scale, found.ball / unit)
        if op == "harmonic" and len(args) == 1 and self._positive(args[0] - 1, noise):
            return self.total([self._of_logarithm(args[0], noise), Enclosure(CONSTANT, span(0, 1))])
        if (branch := indexing.as_branch(expr)) is not None:
            return self._of_choice(*branch, noise)
        raise Unsolved(f"no rule bounds {expr}")

    def _of_logarithm(self, x: Expr, noise: dict[Expr, arb] | None) -> Enclosure:
        if x.op == "factorial":  # log(m!) lies between m*log(m) - m and m*log(m)
            (m,) = x.args
            lower = self._positive(m, noise)
            rest = Enclosure(lower.scale, lower.ball * span(-1, 0))
            return self.total([self.of(m * call("log", m), noise), rest])
        inner = self._positive(x, noise)
        if inner.scale.loglogs != ZERO:
            raise Unsolved(f"no rule bounds the logarithm of {x}")
        steps = (
            (call("log", inner.scale.rate), LINEAR),
            (inner.scale.degree, LOG),
            (inner.scale.logs, LOGLOG),
        )
        parts = [Enclosure(step, real(c)) for c, step in steps if c != ZERO]
        return self.total(
            [*parts, Enclosure(CONSTANT, span(inner.ball.lower().log(), inner.ball.upper().log()))]
        )

    def _of_choice(
        self, condition: Expr, then: Expr, otherwise: Expr, noise: dict[Expr, arb] | None
    ) -> Enclosure:
        if condition.op in RELATIONS and not mentions(condition, "mod"):
            ball = self.of(condition.args[0] - condition.args[1], noise).ball
            if ball > 0 or ball < 0:
                holds = call(condition.op, as_expr(1 if ball > 0 else -1), ZERO)
                return self.of(then if holds else otherwise, noise)
        ways = [self.of(x, noise) for x in (then, otherwise) if x != ZERO]
        top = self.total(ways).scale
        balls = [way.ball * self.ratio(way.scale, top) for way in ways]
        return Enclosure(top, span(balls[0], balls[1] if len(balls) > 1 else 0))
