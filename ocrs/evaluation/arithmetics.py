"""What a compiled expression computes with where rational numbers do not suffice.

In each arithmetic a rational number is a number of Python's, gmpy2's or flint's, and a truth value
is a `bool`. So rounding and comparing them is exact, and a division by zero is noticed.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flint import acb, ctx, fmpq
from gmpy2 import mpq

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    RELATIONS,
    TRUE,
    Expr,
    Number,
    Term,
    as_expr,
    call,
    numeric,
    power,
    substitute,
    unroll,
)
from ocrs.expr.magnitudes import check_gcd
from ocrs.limits import MAX_BITS, within

Value = Any
RATIONAL = frozenset({int, mpq, fmpq})

# Shorter fractions are multiplied and cancelled within a millisecond.
_BITS_OF_A_LONG_DENOMINATOR = 10_000
# A fraction that is this many times as long as a ball costs more than its exactness is worth.
_LONGEST_EXACT = 16


class Undecided(Unsolved):
    """The value depends on something that the arithmetic cannot tell, such as a truth value."""


class Arithmetic:
    """Exact arithmetic: a value that is not rational is an expression."""

    def value(self, expr: Expr) -> Value:
        """Return the value of an expression in which there is nothing left to put in."""
        if type(expr) is Number:
            return int(expr.value) if expr.value.denominator == 1 else expr.value
        return expr == TRUE if expr in (TRUE, FALSE) else expr

    def term(self, name: str, place: Sequence[Value]) -> Value:
        """Return the term of a sequence that nothing defines."""
        return Term(name, tuple(map(as_expr, place)))

    def power(self, base: Value, exponent: Value) -> Value:
        """Return base^exponent."""
        return self.value(power(as_expr(base), as_expr(exponent)))

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        """Apply a built-in function, a relation or a connective."""
        return self.value(unroll(call(name, *map(expression_of, arguments))))

    def choice(self, test: Value, ways: Sequence[Callable[[], Value]]) -> Value:
        """Return the value of an `if` whose test is neither true nor false."""
        return self.value(call("if", test, *[as_expr(way()) for way in ways]))

    def whole(self, expr: Expr, values: Mapping[Expr, Value]) -> Value:
        """Evaluate what is not compiled part by part, as a sum over roots is not."""
        return self.value(substitute(expr, {x: as_expr(value) for x, value in values.items()}))

    def kept(self, value: Value) -> Value:
        """Return a value in the form in which a table keeps it, for later steps to build on."""
        if isinstance(value, Expr):
            value = self.value(normal(value))
        if type(value) is int:
            within(value.bit_length(), MAX_BITS, "the size of a number, in bits,")
        elif type(value) is mpq:
            above, below = value.numerator.bit_length(), value.denominator.bit_length()
            within(max(above, below), MAX_BITS, "the size of a number, in bits,")
            if below > _BITS_OF_A_LONG_DENOMINATOR:  # the next step may multiply two, and cancel
                check_gcd(2 * above, 2 * below)
            return int(value) if below == 1 else value
        return value


class BallArithmetic(Arithmetic):
    """A value that is not a short fraction is a ball, at the precision that the caller has set.

    The ball is not finite where nothing is known, as of a symbol.
    """

    def value(self, expr: Expr) -> Value:
        if type(expr) is Number:
            return int(expr.value) if expr.value.denominator == 1 else numeric.to_flint(expr.value)
        return expr == TRUE if expr in (TRUE, FALSE) else self.whole(expr, {})

    def term(self, name: str, place: Sequence[Value]) -> Value:
        return acb("nan")

    def power(self, base: Value, exponent: Value) -> Value:
        if type(base) in RATIONAL and type(exponent) in RATIONAL:
            length = (_bits(base) - 1) * abs(exponent)
            if length <= _LONGEST_EXACT * ctx.prec:
                is_plain = base and type(exponent) is int
                return fmpq(base) ** exponent if is_plain else super().power(base, exponent)
        return acb(base) ** exponent

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in ("and", "or"):
            return acb("nan")
        if name not in RELATIONS:
            if all(type(x) in RATIONAL for x in arguments):
                return self.value(call(name, *map(as_expr, arguments)))
            return numeric.applied(name, [acb(x) for x in arguments])
        truth = numeric.compared(name, acb(arguments[0] - arguments[1]))
        return acb("nan") if truth is None else truth

    def choice(self, test: Value, ways: Sequence[Callable[[], Value]]) -> Value:
        return acb("nan")

    def whole(self, expr: Expr, values: Mapping[Expr, Value]) -> Value:
        try:
            return numeric.ball(expr, {x: acb(value) for x, value in values.items()})
        except Unsolved:
            return acb("nan")

    def kept(self, value: Value) -> Value:
        is_long = type(value) in RATIONAL and _bits(value) > _LONGEST_EXACT * ctx.prec
        return acb(value) if is_long else value


EXACT = Arithmetic()
BALLS = BallArithmetic()


def expression_of(value: Value) -> Expr:
    """Return an exact value, which may be a truth value, as an expression."""
    return (TRUE if value else FALSE) if type(value) is bool else as_expr(value)


def _bits(value: Value) -> int:
    bits: int = max(value.numerator.bit_length(), value.denominator.bit_length())
    return bits
