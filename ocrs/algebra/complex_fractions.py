"""Partial fractions over the complex numbers, without factoring (Bronstein and Salvy, 1993).

The Laurent expansion at a root r of an irreducible p is computed in K[r]/(p), once for all its
conjugates. Quadratic roots are then written with radicals, and the others as a sum over the roots.
"""

from ocrs.algebra.field import Field, Poly
from ocrs.algebra.normal import apart, as_fraction, normal
from ocrs.expr import (
    Expr,
    Symbol,
    add,
    auxiliary,
    call,
    expand,
    sqrt,
    summands,
)
from ocrs.limits import checkpoint


def apart_over_complex_numbers(expr: Expr, x: Symbol) -> Expr:
    """Write a rational function of x as a polynomial plus constants over powers of x - root.

    >>> from ocrs import parse
    >>> apart_over_complex_numbers(parse("2/(x^2 + 1)"), Symbol("x"))
    I/(x + I) - I/(x - I)
    """
    kept = [part for part in summands(apart(expr, x)) if _has_linear_poles(part, x)]
    fraction = as_fraction(expr, x)
    assert fraction is not None
    field, above, below = fraction
    r = auxiliary("rsuvw")
    for p, m in field.factor(below):
        if p.degree() == 1:
            continue
        laurent = list(enumerate(_principal_part(field, above, below, p, m)))
        if p.degree() > 2:
            body = add(field.poly_expr(c, r) / (x - r) ** (m - j) for j, c in laurent)
            kept.append(call("rootsum", field.poly_expr(p, r), r, body))
            continue
        middle, width = field.expr(-p[1] / 2), sqrt(field.expr(p[1] * p[1] / 4 - p[0]))
        for root in (middle + width, middle - width):
            kept += [
                normal(field.poly_expr(c, root)) / expand(x - root) ** (m - j) for j, c in laurent
            ]
    return add(kept)


def _has_linear_poles(part: Expr, x: Symbol) -> bool:
    fraction = as_fraction(part, x)
    assert fraction is not None
    field, _, below = fraction
    return all(p.degree() == 1 for p, _ in field.factor(below))


def _principal_part(field: Field, above: Poly, below: Poly, p: Poly, m: int) -> list[Poly]:
    """Return the coefficients of (x - r)^-m to (x - r)^-1, as polynomials in a root r of p."""
    top, bottom = _taylor(above, p, m), _taylor(below, p, 2 * m)[m:]
    unit, found = field.inverse_mod(bottom[0], p), list[Poly]()
    for j in range(m):
        checkpoint()
        rest = top[j] - sum((c * bottom[j - i] for i, c in enumerate(found)), field.zero)
        found.append(field.times_mod(rest % p, unit, p))
    return found


def _taylor(poly: Poly, p: Poly, count: int) -> list[Poly]:
    found = []
    for j in range(1, count + 1):
        checkpoint()
        found.append(poly % p)
        poly = poly.derivative() / j
    return found
