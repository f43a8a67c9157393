"""Writing roots and their coefficients as decimals, each correct to the digits shown.

The roots and the residues at them are enclosed in balls, at a precision that doubles until all are
narrow enough. Conjugate roots of a real problem become a sine and a cosine.
"""

from __future__ import annotations

from typing import Any

from flint import acb, acb_poly

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.field import Field, Poly
from ocrs.errors import Unsolved
from ocrs.expr import ONE, ZERO, Expr, Number, add, call, numeric
from ocrs.operational.writer import FormulaWriter, Residues
from ocrs.sequences.factors import IrreducibleFactor

_DOUBLINGS = 6


def has_numerical_roots(field: Field, irreducible: IrreducibleFactor) -> bool:
    """Rational roots stay exact, and roots with parameters have no digits."""
    coefficients = [field.expr(c) for c in irreducible.poly.coeffs()]
    is_rational = irreducible.degree == 1 and type(coefficients[0]) is Number
    return not is_rational and all(map(is_constant, coefficients))


def with_numerical_roots(
    writer: FormulaWriter, irreducible: IrreducibleFactor, found: Residues, origin: int
) -> Expr:
    """Return the sum of the residues over the roots of a factor, in decimals."""
    digits = writer.style.digits
    assert digits is not None
    bits = numeric.bits_for(digits)
    rows = [
        (weight * factor * writer.index**j, coefficients)
        for weight, polys in found
        for j, poly in enumerate(polys)
        for factor, coefficients in _constant_rows(writer.field, poly)
    ]
    coefficients = [writer.field.expr(c) for c in irreducible.poly.coeffs()]
    is_real = writer.style.form != "complex" and all(
        numeric.is_real_constant(c) for _, row in [*rows, (ONE, coefficients)] for c in row
    )
    for attempt in range(_DOUBLINGS):
        with numeric.precision((2 * bits + 64) << attempt):
            p = _balls(coefficients)
            roots = numeric.roots(p)
            table = [[_balls(row)(r) / p.derivative()(r) for _, row in rows] for r in roots]
            values = [*roots, *[value for line in table for value in line]]
            if all(v.is_finite() and v.rel_accuracy_bits() > bits for v in values):
                factors = [factor for factor, _ in rows]
                return add(
                    _of_root(writer, root, list(zip(factors, line, strict=True)), origin, is_real)
                    for root, line in zip(roots, table, strict=True)
                )
    raise Unsolved("the roots could not be separated numerically")


def _constant_rows(field: Field, poly: Poly) -> list[tuple[Expr, list[Expr]]]:
    """Write a polynomial as a sum of factor * polynomial with constant coefficients."""
    coefficients = [field.expr(c) for c in poly.coeffs()]
    if all(map(is_constant, coefficients)):
        return [(ONE, coefficients)] if coefficients else []
    return [(c, [*[ZERO] * k, ONE]) for k, c in enumerate(coefficients) if c != ZERO]


def _balls(coefficients: list[Expr]) -> Any:
    return acb_poly([numeric.ball(c, {}) for c in coefficients])


def _of_root(
    writer: FormulaWriter, root: acb, line: list[tuple[Expr, acb]], origin: int, is_real: bool
) -> Expr:
    def shown(value: Any) -> Expr:
        return numeric.rounded(acb(value), writer.style.digits or 0)

    if not is_real or root.imag.contains(0):
        return add(f * shown(c) for f, c in line) * writer.growth(shown(root), origin)
    if root.imag < 0:
        return ZERO
    turned = shown(root.arg()) * (writer.index - origin)
    cosine = add(f * shown(2 * c.real) for f, c in line) * call("cos", turned)
    sine = add(f * shown(2 * c.imag) for f, c in line) * call("sin", turned)
    return (cosine - sine) * writer.growth(shown(abs(root)), origin)
