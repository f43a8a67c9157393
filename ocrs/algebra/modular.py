"""Residues of rational numbers, and of polynomials in free values and parameters."""

from numbers import Integral

from gmpy2 import gcd, mpq

from ocrs.algebra.normal import normal
from ocrs.errors import InputError
from ocrs.expr import (
    Expr,
    Number,
    from_terms,
    terms_of,
)


class NotInvertible(InputError):
    """A denominator shares a factor with the modulus."""


def checked_modulus(modulus: object) -> int | None:
    """Return a user's modulus as a positive integer, or None if none is given."""
    if modulus is None:
        return None
    if isinstance(modulus, bool) or not isinstance(modulus, Integral) or int(modulus) < 1:
        raise InputError(f"the modulus must be a positive integer, not {modulus!r}")
    return int(modulus)


def residue(value: mpq, modulus: int) -> int:
    """Return the r with 0 <= r < modulus and r*denominator = numerator modulo `modulus`."""
    if gcd(value.denominator, modulus) != 1:
        raise NotInvertible(f"a denominator has no inverse modulo {modulus}")
    return (
        int(value.numerator * pow(value.denominator, -1, modulus) % modulus) if modulus > 1 else 0
    )


def residue_of(expr: Expr, modulus: int) -> Expr:
    """Reduce the coefficients of a polynomial in free values and parameters."""
    constant, terms = terms_of(normal(expr))
    for term in terms:
        if not all(
            part.op in ("symbol", "term") or _is_natural_power(part) for part in _factors(term)
        ):
            raise InputError(f"the term is not rational, so it has no residue: it holds {term}")
    residues = {term: mpq(r) for term, c in terms.items() if (r := residue(c, modulus))}
    return from_terms(mpq(residue(constant, modulus)), residues)


def _factors(term: Expr) -> tuple[Expr, ...]:
    return term.args if term.op == "*" else (term,)


def _is_natural_power(expr: Expr) -> bool:
    if expr.op != "^" or expr.args[0].op not in ("symbol", "term"):
        return False
    exponent = expr.args[1]
    return type(exponent) is Number and exponent.value > 0 and exponent.value.denominator == 1
