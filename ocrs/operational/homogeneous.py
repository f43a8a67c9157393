"""A homogeneous equation over the rationals, from its first values to the parts of its formula."""

from collections.abc import Callable, Iterable

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.algebra.field import Rationals, from_flint, rational_coefficients
from ocrs.expr import Expr, Symbol
from ocrs.expr.numeric import to_flint
from ocrs.operational.inverse import Inverse
from ocrs.operational.style import Style
from ocrs.sequences.exponential import ExpPoly, Fraction, polynomial_part
from ocrs.sequences.modes import Denominator, Mode, Space

_USUAL = Style()


def homogeneous_solution(
    coefficients: dict[int, mpq],
    values: dict[Expr, list[mpq]],
    start: int,
    index: Symbol,
    taken: Callable[[], Iterable[str]],
) -> tuple[list[tuple[mpq, Expr, list[mpq]]], list[Expr]]:
    """Return (r, weight, P) for each weight*P(n)*r^n with a rational r, and the other formulas."""
    low, high, space = min(coefficients), max(coefficients), Space(Rationals())
    poly = fmpq_poly(
        [to_flint(coefficients[k]) if k in coefficients else 0 for k in range(low, high + 1)]
    )
    chi, piece = Denominator(space, space.factor(poly)), ExpPoly(space)
    for weight, row in values.items():
        numerator = (chi.poly * fmpq_poly(list(map(to_flint, reversed(row))))).right_shift(len(row))
        piece.include_fraction(weight, numerator, chi)
    rational, others = [], dict[Mode, dict[Expr, Fraction]]()
    for (weight, mode), (numerator, m) in piece.parts.items():
        if mode.root is None:
            others.setdefault(mode, {})[weight] = numerator, m
        else:
            part = polynomial_part(space, mode, numerator, m, start)
            part = part / mode.root**start if start else part
            rational.append((from_flint(mode.root), weight, rational_coefficients(part)))
    inverse = Inverse(space, index, _USUAL, (), taken)
    return rational, [inverse.algebraic(mode, parts, start) for mode, parts in others.items()]
