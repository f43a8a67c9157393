"""Expanded expressions as polynomials in their atoms."""

from collections.abc import Iterator
from math import comb

from ocrs.expr import ONE, Expr, Number, add, expand, factors_of, from_factors, scale, terms_of


def factors_in(monomial: Expr) -> dict[Expr, int]:
    """Return a monomial's atoms with their exponents. A power such as 2^x is one atom."""
    found = {}
    for base, e in factors_of(monomial)[1].items():
        if isinstance(e, int) and e > 0:
            found[base] = e
        else:
            found[from_factors(ONE.value, {base: e})] = 1
    return found


def powers_of(expr: Expr, x: Expr) -> dict[int, Expr]:
    """Return the coefficient of each power of an atom in an expanded expression."""
    constant, terms = terms_of(expr)
    found: dict[int, list[Expr]] = {0: [Number(constant)]}
    for term, c in terms.items():
        degree = factors_in(term).get(x, 0)
        found.setdefault(degree, []).append(scale(term / x**degree if degree else term, c))
    return {degree: add(parts) for degree, parts in found.items()}


def taylor_coefficients(powers: dict[int, Expr], centre: Expr, sign: int) -> Iterator[Expr]:
    """Yield the coefficients in t of the polynomial at centre + sign*t, the leading one first."""
    for j in range(max(powers), -1, -1):
        terms = (comb(i, j) * c * centre ** (i - j) for i, c in powers.items() if i >= j)
        yield expand(add(terms)) * sign**j
