"""Orders of growth, compared exactly."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

from ocrs.algebra.normal import is_zero, simplify
from ocrs.errors import Unsolved
from ocrs.expr import ONE, ZERO, E, Expr, Number, Symbol, call, mul, numeric, power
from ocrs.growth.roots import are_equal_moduli


@dataclass(frozen=True, slots=True)
class Scale:
    """n^(tower*n) * rate^n * n^degree * log(n)^logs * log(log(n))^loglogs, for real constants."""

    degree: Expr = ZERO
    logs: Expr = ZERO
    loglogs: Expr = ZERO
    rate: Expr = ONE
    tower: Expr = ZERO

    def __mul__(self, other: Scale) -> Scale:
        return Scale(
            self.degree + other.degree,
            self.logs + other.logs,
            self.loglogs + other.loglogs,
            self.rate * other.rate,
            self.tower + other.tower,
        )

    def __pow__(self, e: Expr) -> Scale:
        rate = power(self.rate, e)
        return Scale(self.degree * e, self.logs * e, self.loglogs * e, rate, self.tower * e)

    def __truediv__(self, other: Scale) -> Scale:
        return self * other**-ONE

    def compare(self, other: Scale) -> int:
        """Return 1, 0 or -1 as this scale grows faster than `other`, alike or more slowly."""
        for name in ("tower", "rate", "degree", "logs", "loglogs"):
            if order := compare(getattr(self, name), getattr(other, name)):
                return order
        return 0

    def expr(self, n: Expr, radix: Expr = E) -> Expr:
        """Write the scale, with logarithms to the base `radix`."""
        parts = [power(n, self.degree), power(self.rate, n), power(n, self.tower * n)]
        if self.logs != ZERO:
            parts.append(power(call("log", n, radix), self.logs))
        if self.loglogs != ZERO:
            parts.append(power(call("log", call("log", n)), self.loglogs))
        return mul(parts)

    def growth(self, n: Symbol) -> Expr:
        """Write the class of the scale, with n! for its share of n^n."""
        if type(self.tower) is not Number or self.tower.value.denominator > 2 or not self.tower:
            return self.expr(n)
        rest = self / FACTORIAL**self.tower
        return Scale(rest.degree, rest.logs, rest.loglogs, simplify(rest.rate)).expr(n) * power(
            call("factorial", n), self.tower
        )


CONSTANT, LINEAR, LOG, LOGLOG = Scale(), Scale(ONE), Scale(logs=ONE), Scale(loglogs=ONE)
FACTORIAL = Scale(ONE / 2, rate=1 / E, tower=ONE)


def compare(x: Expr, y: Expr) -> int:
    """Return the sign of x - y."""
    if x == y:
        return 0
    sign = numeric.sign(x - y)
    if sign is not None:
        return sign
    if are_equal_moduli(x, y) or is_zero(x - y):
        return 0
    raise Unsolved(f"the growth depends on whether {x} exceeds {y}")


def largest(scales: Iterable[Scale]) -> Scale:
    """Return the first of the fastest growing scales. There must be one."""
    return reduce(lambda top, scale: scale if scale.compare(top) > 0 else top, scales)
