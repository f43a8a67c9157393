"""Interval arithmetic with rational ends, which may be open or infinite.

A ball encloses one number. These intervals enclose all values of a function, and keep "positive"
and "not negative" apart.

>>> x = Range(mpq(-1), mpq(2))
>>> (x**2).is_within(NONNEGATIVE), (x**2).is_within(POSITIVE), (x**2 + POSITIVE).sign()
(True, False, 1)
"""

from __future__ import annotations

from dataclasses import dataclass
from math import inf

from gmpy2 import fac, mpq

# An end as its place, and whether it is left out.
_End = tuple[mpq | float, bool]
_LARGEST_EXACT_POWER = 64


@dataclass(slots=True)
class Range:
    """The real numbers from `low` to `high`. None is an infinite end."""

    low: mpq | None
    high: mpq | None
    is_low_open: bool = False
    is_high_open: bool = False

    def _ends(self) -> tuple[_End, _End]:
        return (
            (-inf, True) if self.low is None else (self.low, self.is_low_open),
            (inf, True) if self.high is None else (self.high, self.is_high_open),
        )

    def is_within(self, other: Range) -> bool:
        """Tell whether this is a subset of `other`."""
        low, high = self.low, self.high
        if other.low is not None and (
            low is None or (low, self.is_low_open) < (other.low, other.is_low_open)
        ):
            return False
        return other.high is None or (
            high is not None and (high, other.is_high_open) <= (other.high, self.is_high_open)
        )

    def finite_ends(self) -> list[tuple[mpq, bool, int]]:
        """Return each finite end, whether it is open, and 1 for the lower or -1 for the upper."""
        ends = (self.low, self.is_low_open, 1), (self.high, self.is_high_open, -1)
        return [(x, is_open, side) for x, is_open, side in ends if x is not None]

    def times(self, factor: mpq) -> Range:
        """Return the multiples of the members by a number."""
        if factor == 1 or not factor:
            return self if factor else Range(factor, factor)
        low, high = (None if x is None else x * factor for x in (self.low, self.high))
        if factor > 0:
            return Range(low, high, self.is_low_open, self.is_high_open)
        return Range(high, low, self.is_high_open, self.is_low_open)

    def __and__(self, other: Range) -> Range:
        (a, b), (c, d) = self._ends(), other._ends()
        return _between(max(a, c), min(b, d, key=_as_upper))

    def __or__(self, other: Range) -> Range:
        return _hull([*self._ends(), *other._ends()])

    def __add__(self, other: Range) -> Range:
        return Range(
            None if self.low is None or other.low is None else self.low + other.low,
            None if self.high is None or other.high is None else self.high + other.high,
            self.is_low_open or other.is_low_open,
            self.is_high_open or other.is_high_open,
        )

    def __neg__(self) -> Range:
        return self.times(mpq(-1))

    def __mul__(self, other: Range) -> Range:
        return _hull([_product(u, v) for u in self._ends() for v in other._ends()])

    def __abs__(self) -> Range:
        return (self | -self) & NONNEGATIVE if self.sign() is None else max(self, -self, key=_top)

    def __pow__(self, exponent: int) -> Range:
        if exponent < 0:
            return (self**-exponent)._reciprocal()
        base = self if exponent % 2 else abs(self)
        if exponent > _LARGEST_EXACT_POWER:  # only the sign is worth its cost
            return next((x for x in (POSITIVE, NONNEGATIVE, -POSITIVE) if base.is_within(x)), REALS)
        return _hull([(x**exponent, is_open) for x, is_open in base._ends()])

    def _reciprocal(self) -> Range:
        if not self.is_within(NONNEGATIVE):
            return -(-self)._reciprocal() if self.is_within(-NONNEGATIVE) else REALS
        if self.high == 0:
            return REALS
        return POSITIVE & _hull(
            [(mpq(0) if x == inf else 1 / x if x else inf, is_open) for x, is_open in self._ends()]
        )

    def sign(self) -> int | None:
        """Return 1 or -1 if all members have that sign."""
        return 1 if self.is_within(POSITIVE) else -1 if self.is_within(-POSITIVE) else None


REALS, NONNEGATIVE, POSITIVE = Range(None, None), Range(mpq(0), None), Range(mpq(0), None, True)
_FROM_ONE = Range(mpq(1), None)


def _top(found: Range) -> mpq | float:
    return found._ends()[1][0]


def _as_upper(end: _End) -> tuple[mpq | float, bool]:
    return end[0], not end[1]


def _between(low: _End, high: _End) -> Range:
    first, last = (None if isinstance(x, float) else x for x, _ in (low, high))
    return Range(first, last, first is not None and low[1], last is not None and high[1])


def _hull(ends: list[_End]) -> Range:
    return _between(min(ends), max(ends, key=_as_upper))


def _product(u: _End, v: _End) -> _End:
    (x, is_open), (y, its_open) = u, v
    if not x or not y:
        return mpq(0), (bool(x) or is_open) and (bool(y) or its_open)
    if isinstance(x, float) or isinstance(y, float):
        return inf if (x > 0) == (y > 0) else -inf, True
    return x * y, is_open or its_open


def real_power(base: Range, exponent: Range) -> Range:
    """Return the range of x^y, for a positive x, or else for x >= 0 and y > 0."""
    if not base.is_within(POSITIVE):
        return NONNEGATIVE
    if base.is_within(Range(None, mpq(1))):
        base, exponent = base._reciprocal(), -exponent
    if base.low is None or base.low < 1:
        return POSITIVE
    if exponent.low is not None and exponent.low >= 0:
        return Range(base.low ** min(int(exponent.low // 1), _LARGEST_EXACT_POWER), None)
    if exponent.high is not None and exponent.high <= 0:
        return real_power(base, -exponent)._reciprocal()
    return POSITIVE


def of_function(name: str, arguments: list[Range], are_integers: bool) -> Range | None:
    """Return the range of a built-in function of real arguments, or None if it may not be real."""
    x = arguments[0]
    if name == "floor":
        low, high = (None if end is None else mpq(end // 1) for end in (x.low, x.high))
        return Range(low, high)
    if name in ("ceil", "min"):
        mirrored = of_function("floor" if name == "ceil" else "max", [-a for a in arguments], False)
        return mirrored and -mirrored
    if name == "max":
        lows, highs = zip(*[a._ends() for a in arguments], strict=True)
        return _between(max(lows), max(highs, key=_as_upper))
    if name == "mod":
        top = arguments[1].high
        if not arguments[1].is_within(POSITIVE):
            return REALS
        return Range(mpq(0), top - 1) if are_integers and top else Range(mpq(0), top, False, True)
    if name in ("sin", "cos", "tanh", "erf"):
        return Range(mpq(-1), mpq(1))
    if name == "cosh":
        return _FROM_ONE
    if name in ("log", "log2"):
        return _of_logarithm(*arguments)
    return _of_counting_function(name, arguments, are_integers)


def _of_logarithm(x: Range, base: Range | None = None) -> Range | None:
    above_one = Range(mpq(1), None, True)
    if not x.is_within(POSITIVE) or not (base is None or base.is_within(above_one)):
        return None
    return POSITIVE if x.is_within(above_one) else NONNEGATIVE if x.is_within(_FROM_ONE) else REALS


def _of_counting_function(name: str, arguments: list[Range], are_integers: bool) -> Range | None:
    x = arguments[0]
    if name in ("factorial", "gamma"):
        if not x.is_within(NONNEGATIVE if name == "factorial" else POSITIVE):
            return REALS
        if not are_integers or x.low is None:
            return POSITIVE
        least = min(int(x.low // 1) - (name == "gamma"), _LARGEST_EXACT_POWER)
        return Range(mpq(fac(max(least, 0))), None)
    if name == "harmonic" and len(arguments) == 1:
        return next((side for side in (POSITIVE, NONNEGATIVE) if x.is_within(side)), REALS)
    if name == "binomial":
        return NONNEGATIVE if are_integers and x.is_within(NONNEGATIVE) else REALS
    if name == "pochhammer":
        return POSITIVE if x.is_within(POSITIVE) and arguments[1].is_within(NONNEGATIVE) else REALS
    return None
