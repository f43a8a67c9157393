"""Generating functions of exponential polynomials: rational ones, and sums of exponentials."""

from functools import partial

from flint import fmpz

from ocrs.algebra.field import Field, Poly
from ocrs.algebra.normal import normal
from ocrs.expr import (
    ZERO,
    E,
    Expr,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    numeric,
    power,
    sqrt,
)
from ocrs.limits import MAX_STEPS, within
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.kernels import Kernel
from ocrs.operational.transform import Transform
from ocrs.sequences.exponential import ExpPoly, residues
from ocrs.sequences.piecewise import PiecewiseSequence


def of_exponential_polynomial(
    expr: Expr, n: Symbol, start: int, z: Symbol, is_exponential: bool
) -> Expr:
    """Return the sum of expr*z^n, or of expr*z^n/n!, over all n from `start` on."""
    return in_sufficient_field([], partial(_transformed, expr, n, start, z, is_exponential))


def _transformed(
    expr: Expr, n: Symbol, start: int, z: Symbol, is_exponential: bool, factor_cache: Kernel
) -> Expr:
    sequence = Transform(factor_cache, n, {}).sequence(expr, start)
    return of_sequence(sequence, z, is_exponential)


def of_sequence(sequence: PiecewiseSequence, z: Symbol, is_exponential: bool) -> Expr:
    """The last piece is continued back to 0 for the exponential kind, and then corrected."""
    last, piece = sequence.starts[-1], sequence.pieces[-1].split()
    within(last - sequence.starts[0], MAX_STEPS, "the number of first terms")
    field = piece.factor_cache.field
    origin = 0 if is_exponential else last
    piece = piece.advanced(origin - last)
    terms = [_exponential(piece, z) if is_exponential else z**last * _ordinary(piece, z)]
    for k in range(0 if is_exponential else sequence.starts[0], last):
        value = field.form_expr(sequence.at(k)) if k >= sequence.starts[0] else ZERO
        if is_exponential:
            value = (value - field.form_expr(piece.advanced(k).first_value())) / call(
                "factorial", as_expr(k)
            )
        terms.append(value * z**k)
    return add(terms)


def _ordinary(piece: ExpPoly, z: Symbol) -> Expr:
    """The piece is y(0)/q + y(1)/q^2 + ..., so put 1/z for q and divide by z."""
    field, terms = piece.factor_cache.field, []
    for (weight, irreducible), (numerator, m) in piece.parts.items():
        above = _reversed(field, numerator, irreducible.degree * m - 1, z)
        terms.append(
            weight * above / _reversed(field, irreducible.poly, irreducible.degree, z) ** m
        )
    return add(terms)


def _reversed(field: Field, poly: Poly, degree: int, z: Symbol) -> Expr:
    return add(field.expr(c) * z ** (degree - k) for k, c in enumerate(poly.coeffs()))


def _exponential(piece: ExpPoly, z: Symbol) -> Expr:
    """n^j*r^n becomes exp(r*z) times a polynomial in r*z, with Stirling numbers."""
    factor_cache, field, terms = piece.factor_cache, piece.factor_cache.field, []
    for (weight, irreducible), (numerator, m) in piece.parts.items():
        p, q = irreducible.poly, field.q
        unit = field.inverse_mod(p.derivative(), p) if irreducible.degree > 1 else q**0
        polys = [q * 0] * m
        for j, g in enumerate(residues(factor_cache, irreducible, numerator, m, 0)):
            for i in range(j + 1):
                polys[i] += g * unit * q**i * int(fmpz.stirling_s2(j, i)) % p
        terms.append(weight * _over_roots(field, p, polys, z, weight))
    return add(terms)


def _over_roots(field: Field, p: Poly, polys: list[Poly], z: Symbol, weight: Expr) -> Expr:
    def factor(r: Expr) -> Expr:
        return add(normal(field.poly_expr(g, r)) * z**i for i, g in enumerate(polys))

    if p.degree() == 1:
        return factor(ZERO) * power(E, field.expr(-p[0]) * z)
    if p.degree() > 2:
        r = auxiliary("rsuvw")
        return call("rootsum", field.poly_expr(p, r), r, factor(r) * power(E, r * z))
    middle, square = field.expr(-p[1] / 2), field.expr(p[1] * p[1] / 4 - p[0])
    if numeric.sign(square) != -1:
        roots = middle + sqrt(square), middle - sqrt(square)
        return add(factor(r) * power(E, r * z) for r in roots)
    width, slope = sqrt(-square), factor(middle + 1) - factor(middle)
    waves = factor(middle) * call("cos", width * z) - slope * width * call("sin", width * z)
    return 2 * waves * power(E, middle * z)
