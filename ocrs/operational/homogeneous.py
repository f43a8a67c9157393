"""A homogeneous equation over the rationals, from its first values to the parts of its formula."""

from collections.abc import Callable, Iterable

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.algebra.field import Rationals, from_flint, rational_coefficients
from ocrs.expr import Expr, Symbol
from ocrs.expr.numeric import to_flint
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.style import Style
from ocrs.sequences.exponential import ExpPoly, Fraction, polynomial_part
from ocrs.sequences.factors import Denominator, FactorCache, IrreducibleFactor

# r, a weight and the coefficients of P, for weight*P(n)*r^n.
Part = tuple[mpq, Expr, list[mpq]]

_USUAL = Style()


def homogeneous_solution(
    coefficients: dict[int, mpq],
    values: dict[Expr, list[mpq]],
    start: int,
    index: Symbol,
    taken: Callable[[], Iterable[str]],
) -> tuple[list[Part], list[Expr]]:
    """Return the parts with rational roots, and the formulas of the other roots."""
    shifts = range(min(coefficients), max(coefficients) + 1)
    poly = fmpq_poly([to_flint(coefficients[k]) if k in coefficients else 0 for k in shifts])
    factors = poly.factor()[1]
    if all(factor.degree() == 1 for factor, _ in factors):
        return _fitted([(from_flint(-f[0] / f[1]), m) for f, m in factors], values, start), []
    factor_cache = FactorCache(Rationals())
    irreducibles = {
        factor_cache.irreducible(factor / factor.leading_coefficient()): m for factor, m in factors
    }
    chi, piece = Denominator(factor_cache, irreducibles), ExpPoly(factor_cache)
    for weight, row in values.items():
        numerator = (chi.poly * fmpq_poly(list(map(to_flint, reversed(row))))).right_shift(len(row))
        piece.include_fraction(weight, numerator, chi)
    rational, others = [], dict[IrreducibleFactor, dict[Expr, Fraction]]()
    for (weight, irreducible), (numerator, m) in piece.parts.items():
        if irreducible.root is None:
            others.setdefault(irreducible, {})[weight] = numerator, m
        else:
            part = polynomial_part(factor_cache, irreducible, numerator, m, start)
            part = part / irreducible.root**start if start else part
            rational.append((from_flint(irreducible.root), weight, rational_coefficients(part)))
    inverse = InverseTransform(factor_cache, index, _USUAL, (), taken)
    return rational, [
        inverse.algebraic(irreducible, parts, start) for irreducible, parts in others.items()
    ]


def _fitted(roots: list[tuple[mpq, int]], values: dict[Expr, list[mpq]], start: int) -> list[Part]:
    """The first values of the n^j*r^n make an invertible matrix, which Gauss and Jordan reduce."""
    size = sum(m for _, m in roots)
    rows = [
        [r**n * n**j for r, m in roots for j in range(m)]
        + [row[n - start] for row in values.values()]
        for n in range(start, start + size)
    ]
    for k in range(size):
        i = k if rows[k][k] else next(i for i in range(k, size) if rows[i][k])
        pivot, lead, rows[i] = rows[i], rows[i][k], rows[k]
        pivot = rows[k] = pivot if lead == 1 else [x / lead for x in pivot]
        for i, row in enumerate(rows):
            if i != k and (c := row[k]):
                rows[i] = [x - c * p for x, p in zip(row, pivot, strict=True)]
    parts = []
    for root, m in roots:
        own, rows = rows[:m], rows[m:]
        parts += [(root, weight, [row[k] for row in own]) for k, weight in enumerate(values, size)]
    return parts
