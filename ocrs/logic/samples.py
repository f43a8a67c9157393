"""A few points, at which a condition is tried before a proof of it is sought.

Most questions have the answer no, and a point shows that at once. The values are floats, since a
wrong one could cost a proof but never make one. Where a value is not known, it is NaN.
"""

import math
import operator
from collections.abc import Callable
from functools import lru_cache, reduce
from random import Random

from gmpy2 import mpq

from ocrs.expr import RELATIONS, ZERO, Add, Expr, Mul, Number, Symbol
from ocrs.limits import checkpoint
from ocrs.logic.simplex import CONSTANT, Tableau, is_nonnegative
from ocrs.logic.space import Space

_COUNT = 24
# A set of points is an integer with one byte for each.
EVERY_POINT = int.from_bytes(b"\1" * _COUNT)
# Rounding errors stay below the tolerance as long as no number is larger than this.
_LARGEST, _TOLERANCE = 1e12, 1e-7
_NAN = math.nan
# Small values meet equations, and most facts ask for positive ones.
_VALUES = (-7, -3, -2, -1, -1, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 8, 11, 19, 70)


def _floor(x: float) -> float:
    return (x + _TOLERANCE * 1e-2) // 1


def _power(x: float, y: float) -> float:
    found = math.pow(x, y)
    return found if not found or 1e3 * _TOLERANCE < abs(found) < _LARGEST else _NAN


_FUNCTIONS: dict[str, Callable[..., float]] = {
    "floor": _floor,
    "ceil": lambda x: -_floor(-x),
    "mod": lambda x, m: x % m if x % 1 == m % 1 == 0 else x - m * _floor(x / m),
    "abs": abs,
    "min": lambda *xs: min(xs) + 0 * sum(xs),
    "max": lambda *xs: max(xs) + 0 * sum(xs),
    "log": math.log,
    "log2": math.log2,
    "factorial": lambda x: math.gamma(x + 1),
    "binomial": lambda a, k: (
        math.comb(int(a), int(k)) if 0 <= a < 50 and a % 1 == k % 1 == 0 else _NAN
    ),
}


@lru_cache(maxsize=512)
def _column(variable: int) -> list[float]:
    values = Random(variable).choices(_VALUES, k=_COUNT)
    return [float(max(x, 0) if is_nonnegative(variable) else x) for x in values]


def _applied(function: Callable[..., float], columns: list[list[float]]) -> list[float]:
    found = []
    for arguments in zip(*columns, strict=True):
        try:
            found.append(function(*arguments))
        except (ArithmeticError, ValueError):
            found.append(_NAN)
    return found


def _as_float(number: mpq | int) -> float:
    above, below = number.numerator, number.denominator
    return int(above) / int(below) if above.bit_length() < 40 and below.bit_length() < 23 else _NAN


class Samples:
    """The values of expressions at integer points around that of a tableau."""

    def __init__(self, space: Space, tableau: Tableau) -> None:
        self._space, self._tableau = space, tableau
        self._values: dict[Expr, list[float]] = {}

    def truths(self, condition: Expr) -> tuple[int, int]:
        """Return the points at which a condition is true, and those at which it is false."""
        op = condition.op
        if op not in RELATIONS:
            pairs = list(map(self.truths, condition.args))
            every, some = (0, 1) if op in ("and", "true") else (1, 0)
            found = [0, 0]
            found[every] = reduce(operator.and_, [pair[every] for pair in pairs], EVERY_POINT)
            found[some] = reduce(operator.or_, [pair[some] for pair in pairs], 0)
            return found[0], found[1]
        left, right = condition.args
        gaps = self._of(left)
        if right is not ZERO:
            gaps = list(map(operator.sub, gaps, self._of(right)))
        if op in ("==", "!="):
            gaps = list(map(abs, gaps))
        edge = -_TOLERANCE if op in (">=", "<") else _TOLERANCE
        above = int.from_bytes(bytes([x > edge for x in gaps]))
        below = int.from_bytes(bytes([x < edge for x in gaps]))
        return (below, above) if op in ("==", "<", "<=") else (above, below)

    def _of(self, expr: Expr) -> list[float]:
        if type(expr) is Number:
            return [_as_float(expr.value)] * _COUNT
        found = self._values.get(expr)
        if found is None:
            found = self._values[expr] = self._computed(expr)
        return found

    def _of_symbol(self, symbol: Symbol) -> list[float]:
        """Moving the columns keeps the equations of the tableau, and most of its inequalities."""
        form = self._tableau.in_columns(self._space.form(symbol))
        if not form[CONSTANT] and list(form.values()).count(1) == len(form) - 1 == 1:
            return _column(max(form, key=abs))
        found = [_as_float(form[CONSTANT])] * _COUNT
        for x in form.keys() - {CONSTANT}:
            found = list(map(operator.add, found, map(_as_float(form[x]).__mul__, _column(x))))
        return [value // 1 for value in found]

    def _computed(self, expr: Expr) -> list[float]:
        if type(expr) is Symbol:
            return self._of_symbol(expr)
        if type(expr) is Add:
            found = [_as_float(expr.constant)] * _COUNT
            for term, c in expr.terms.items():
                part = self._of(term) if c == 1 else map(_as_float(c).__mul__, self._of(term))
                found = list(map(operator.add, found, part))
            return found
        checkpoint()
        if type(expr) is Mul:
            found = [_as_float(expr.coefficient)] * _COUNT
            for base, e in expr.factors.items():
                factor = self._of(base)
                if e != 1:
                    exponents = [_as_float(e)] * _COUNT if isinstance(e, int) else self._of(e)
                    factor = _applied(_power, [factor, exponents])
                found = list(map(operator.mul, found, factor))
            return [x if abs(x) < _LARGEST else _NAN for x in found]
        if expr.op == "if":
            trues, falses = (x.to_bytes(_COUNT) for x in self.truths(expr.args[0]))
            ways = zip(trues, falses, *map(self._of, expr.args[1:]), strict=True)
            return [x if is_true else y if is_false else _NAN for is_true, is_false, x, y in ways]
        if expr.op not in _FUNCTIONS:
            return [_NAN] * _COUNT
        return _applied(_FUNCTIONS[expr.op], list(map(self._of, expr.args)))
