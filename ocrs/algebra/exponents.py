"""Real exponents, in their order. A rational one is an `mpq`, and any other a `Real`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import total_ordering
from math import prod
from typing import Any

from gmpy2 import mpq

from ocrs.algebra.normal import factor, is_zero
from ocrs.algebra.signs import assumed
from ocrs.errors import Unsolved
from ocrs.expr import E, Expr, Number, as_expr, expand, factors_of, mul, numeric, summands, terms_of

# An `mpq` or a `Real`. The order of a series that ends is the float `inf`.
Exponent = Any


def sign_of(x: Expr) -> int | None:
    """Return the sign of a real constant under the current assumptions, or None if it is open."""
    found = numeric.sign(x)
    if found is None and x.names:
        context = assumed(())
        found = context.sign(x) or None
        if found is None and context.facts:
            # A sum of logarithms has the sign of its exponential minus 1.
            is_log = all(y.op == "log" and context.is_positive(y.args[0]) for y in terms_of(x)[1])
            y = mul([E**part for part in summands(x)]) - 1 if is_log else x
            number, powers = factors_of(factor(y))
            signs = [context.sign(b) ** abs(e) if type(e) is int else 0 for b, e in powers.items()]
            found = prod(signs, start=(number > 0) - (number < 0)) or None
    return 0 if found is None and is_zero(x) else found


def exponent(x: Expr) -> Exponent:
    """Return a constant as an exponent.

    >>> from ocrs import parse
    >>> 1 < exponent(parse("log(3)")) < exponent(parse("log(2)")) * 2
    True
    """
    if type(x := expand(x)) is Number:
        return x.value
    return mpq(0) if sign_of(x) == 0 else Real(x)


def expression(e: Exponent) -> Expr:
    """Return an exponent as a constant."""
    return e.expr if type(e) is Real else as_expr(e)


@total_ordering
@dataclass(frozen=True, slots=True)
class Real:
    """An exponent that is not zero. Two that are written differently may be equal."""

    expr: Expr

    def __add__(self, other: Exponent) -> Exponent:
        return other if type(other) is float else exponent(self.expr + expression(other))

    def __mul__(self, other: Exponent) -> Exponent:
        return exponent(self.expr * expression(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Real:
        return Real(-self.expr)

    def __lt__(self, other: Exponent) -> bool:
        return other > 0 if type(other) is float else self._beside(other) < 0

    def __gt__(self, other: Exponent) -> bool:
        return other < 0 if type(other) is float else self._beside(other) > 0

    def _beside(self, other: Exponent) -> int:
        if (side := sign_of(self.expr - expression(other))) is None:
            raise Unsolved(f"the growth depends on whether {self.expr} exceeds {expression(other)}")
        return side


def plus(a: Exponent, b: Exponent) -> Exponent:
    """Add two exponents. gmpy2 would make an infinite sum a float of its own."""
    return a if type(a) is float else b if type(b) is float else a + b
