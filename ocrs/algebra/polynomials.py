"""Polynomial algorithms that work over every field."""

from collections.abc import Sequence

from flint import fmpq_poly

from ocrs.algebra.field import Field, Poly, Scalar, height
from ocrs.limits import MAX_BITS, afford, checkpoint, within


def power_mod(base: Poly, exponent: int, modulus: Poly) -> Poly:
    """Return base^exponent modulo `modulus`, for a positive exponent."""
    result = base % modulus
    for bit in bin(exponent)[3:]:
        checkpoint()
        if isinstance(result, fmpq_poly):
            within(2 * height(result), MAX_BITS, "the size of a number, in bits,")
            afford(5e-8 * height(result) * modulus.degree() ** 1.5)
        result = (result * result if bit == "0" else result * result * base) % modulus
    return result


def series(numerator: Poly, denominator: Poly, count: int) -> list[Scalar]:
    """Return c[0..count) with numerator/denominator = c[0]/q + c[1]/q^2 + ...

    >>> series(fmpq_poly([1]), fmpq_poly([-2, 1]), 4)  # 1/(q - 2)
    [1, 2, 4, 8]
    """
    quotient = numerator.left_shift(count) // denominator
    found: list[Scalar] = quotient.coeffs()[::-1]
    return [denominator[0] * 0] * (count - len(found)) + found


def numerator_of(field: Field, values: Sequence[Scalar], denominator: Poly) -> Poly:
    """Undo `series`, from as many values as the denominator has roots."""
    count = denominator.degree()
    afford(4e-11 * count**3)
    return (denominator * field.poly(list(values[:count])[::-1])).right_shift(count)


def root_products(field: Field, p: Poly, r: Poly) -> Poly:
    """Return the monic polynomial whose roots are the products of a root of p and one of r.

    Its power sums are the products of theirs, and Newton's identities give it from those.

    >>> from ocrs.algebra.field import Rationals
    >>> root_products(Rationals(), fmpq_poly([-2, 0, 1]), fmpq_poly([-3, 1]))
    x^2 + (-18)
    """
    degree = p.degree() * r.degree()
    ours, theirs = (series(f.derivative(), f, degree + 1) for f in (p, r))
    sums = [a * b for a, b in zip(ours, theirs, strict=True)]
    coefficients = [field.one]
    for k in range(1, degree + 1):
        checkpoint()
        total = sum((coefficients[k - j] * sums[j] for j in range(1, k + 1)), field.zero)
        coefficients.append(-total / k)
    return field.poly(coefficients[::-1])


def trace(field: Field, numerator: Poly, denominator: Poly, p: Poly) -> Scalar:
    """Return the sum of numerator/denominator over the roots of a squarefree p."""
    residue = numerator % p * field.inverse_mod(denominator, p) * p.derivative() % p
    return residue[p.degree() - 1] / p.leading_coefficient()
