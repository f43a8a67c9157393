"""How an answer writes its roots and its polynomials."""

from dataclasses import dataclass

from flint import fmpz_poly
from gmpy2 import is_square, lcm, mpq

from ocrs.algebra.field import polynomial_expr
from ocrs.errors import InputError
from ocrs.expr import Expr, Mul, Symbol, from_factors, numeric
from ocrs.storage import stored

FORMS = ("real", "complex", "mod")
_HIGHEST_FACTORED_DEGREE = 12


@stored
@dataclass(frozen=True, slots=True)
class Style:
    """How roots are written: one of FORMS, or None to suit the problem; or to `digits`.

    If the writer `may_round`, a polynomial plus a small periodic part is written as a `floor`.
    """

    form: str | None = None
    digits: int | None = None
    may_round: bool = False


def checked_style(form: str | None, digits: int | None) -> Style:
    """Return the style that a user asks for, or raise `InputError`."""
    if form is not None and form not in FORMS:
        raise InputError(f"the form must be one of {', '.join(FORMS)}, not {form!r}")
    if digits is not None:
        numeric.bits_for(digits)
    return Style(form, digits)


def written_polynomial(coefficients: list[mpq], index: Symbol) -> Expr:
    """Write a polynomial as n*(n + 1)/2 or (n + 1)^2 if it splits like that."""
    if not 2 < len(coefficients) <= _HIGHEST_FACTORED_DEGREE + 1 or not _may_split(coefficients):
        return polynomial_expr(coefficients, index)
    if len(coefficients) == 3 and coefficients[1] and not coefficients[0]:
        root = coefficients[1] / coefficients[2]
        line = polynomial_expr([mpq(root.numerator), mpq(root.denominator)], index)
        return Mul(coefficients[2] / root.denominator, {index: 1, line: 1})
    common = lcm(*[c.denominator for c in coefficients])
    poly = fmpz_poly([int(c * common) for c in coefficients])
    # Rational roots make the discriminant a square, which is quicker to test than to factor.
    if len(coefficients) > 3 and not is_square(int(poly.discriminant())):
        return polynomial_expr(coefficients, index)
    content, factors = poly.factor()
    if any(f.degree() > 1 for f, _ in factors) or (coefficients[0] and len(factors) > 1):
        return polynomial_expr(coefficients, index)
    lines = [(polynomial_expr([mpq(int(c)) for c in f.coeffs()], index), k) for f, k in factors]
    return from_factors(mpq(int(content), common), dict(lines))


def _may_split(coefficients: list[mpq]) -> bool:
    """The variance of real roots is not negative, and it is zero if they are all equal."""
    degree, (c, b, a) = len(coefficients) - 1, coefficients[-3:]
    variance = (degree - 1) * b * b - 2 * degree * a * c
    return bool(variance == 0 if coefficients[0] else variance >= 0)
