"""The one free constant of a bound, chosen so that it holds at every base case."""

from collections.abc import Iterator
from itertools import count

from flint import arb
from gmpy2 import mpq

from ocrs.algebra.field import from_flint
from ocrs.algebra.normal import is_zero
from ocrs.analysis.bounds.induction_step import Terms
from ocrs.errors import Unsolved
from ocrs.expr import ONE, Expr, Number, add, as_expr
from ocrs.growth.enclosure import evaluator, real
from ocrs.growth.scales import Scale
from ocrs.limits import checkpoint

# Arguments, each with a ball around the value to be bounded there.
Points = list[tuple[mpq, arb]]

_MOST_TIES = 12
_NOISE = mpq(1, 10**6)


def fit_constant(
    phi: Terms, free: Scale, points: Points, side: int, needed: Expr | None = None, unit: Expr = ONE
) -> Expr:
    """Return a short c such that φ + c/unit*free is beyond each value, and c/unit beyond `needed`.

    Beyond means above for the side 1 and below for -1. Only a constant that is `needed` too will be
    printed, and so is rounded generously.
    """
    terms = [(evaluator(scale), real(c)) for scale, c in phi.items()]
    measure, factor = evaluator(free), real(unit) * side
    gaps = []
    for place, value in points:
        checkpoint()
        x = arb(int(place.numerator)) / int(place.denominator)
        gaps.append((value - sum((c * f(x) for f, c in terms), arb(0))) / measure(x) * factor)
    if needed is not None:
        gaps.append(real(needed) * factor)
    if not all(gap.is_finite() for gap in gaps):
        raise Unsolved("the first values cannot be enclosed")
    end = from_flint(max(gap.upper() for gap in gaps).fmpq())

    def exact(k: int) -> Expr | None:
        if k == len(points):
            return needed
        x, value = Number(points[k][0]), points[k][1]
        rest = add(c * scale.expr(x) for scale, c in phi.items())
        return (as_expr(value.fmpq()) - rest) / free.expr(x) if value.is_exact() else None

    def is_enough(c: mpq) -> bool:
        """Balls cannot tell a tie, as at the powers of 2, so those are checked exactly."""
        if c >= end:
            return True
        ball = real(Number(c))
        open_ = [k for k, gap in enumerate(gaps) if not gap < ball]
        return len(open_) <= _MOST_TIES and all(
            (gap := exact(k)) is not None and is_zero(gap * unit * side - c) for k in open_
        )

    tolerance = abs(end) / 16 if needed is not None else abs(end) / 500 + mpq(1, 10**6)
    tolerance = max(tolerance, mpq(1, 4)) if needed is not None and phi else tolerance
    if needed is not None and 0 < end < _NOISE:  # a tie, which the balls blur
        tolerance = max(tolerance, mpq(1, 100))
    return Number(side * next(c for c in _rounded(end) if c - end <= tolerance and is_enough(c)))


def shortened(c: Expr, side: int) -> Expr:
    """Move a long fraction a little to that side."""
    if type(c) is not Number or c.value.denominator < 100:
        return c
    end = side * c.value
    return Number(side * next(x for x in _rounded(end) if 0 <= x - end <= abs(end) / 16))


def _rounded(x: mpq) -> Iterator[mpq]:
    """Yield fractions from about x upwards, the shortest first."""
    for d in (1, 2, 3, 4, 5, 10, 20):
        yield mpq(-((mpq(1, 10**20) - x) * d // 1), d)
    for k in count(2):
        yield mpq(-(-x * 10**k // 1), 10**k)
