"""Expanded expressions as polynomials in their atoms."""

from collections.abc import Iterator
from math import comb, lcm

from gmpy2 import mpq

from ocrs.expr.arithmetic import add, factors_of, from_factors, scale, separate, summands, terms_of
from ocrs.expr.expansion import expand
from ocrs.expr.nodes import ONE, ZERO, Expr, Number, Symbol
from ocrs.expr.outline import operations_in
from ocrs.limits import MAX_DEGREE, within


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


def coefficients_in(expr: Expr, index: Symbol) -> list[Expr] | None:
    """Return the coefficients of a polynomial in any one symbol, the constant first; else None.

    >>> from ocrs import parse
    >>> coefficients_in(parse("a*(n + 1)^2"), Symbol("n"))
    [a, 2*a, a]
    """
    if expr == index:
        return [ZERO, ONE]
    found: dict[int, list[Expr]] = {0: []}
    for part in summands(expand(expr) if index.name in expr.names else expr):
        constant, varying = separate(part, index.name)
        factors = factors_of(varying)[1]
        degree = factors.get(index, 0)
        if not isinstance(degree, int) or degree < 0 or len(factors) > bool(degree):
            return None
        within(degree, MAX_DEGREE, "the degree of a polynomial")
        found.setdefault(degree, []).append(constant)
    return [add(found.get(degree, ())) for degree in range(max(found) + 1)]


def fraction_of(expr: Expr) -> tuple[Expr, Expr]:
    """Return the numerator and the denominator of an expanded expression, both expanded.

    >>> from ocrs import parse
    >>> fraction_of(parse("x/2 + 1/y"))
    (x*y + 2, 2*y)
    """
    constant, terms = terms_of(expr)
    below: dict[Expr, int] = {}
    for term in terms if "/" in operations_in(expr) else ():
        for base, e in factors_of(term)[1].items():
            if isinstance(e, int) and e < 0:
                below[base] = max(-e, below.get(base, 0))
    multiple = Number(mpq(lcm(constant.denominator, *[c.denominator for c in terms.values()])))
    if not below:
        return scale(expr, multiple.value), multiple
    denominator = from_factors(ONE.value, {**below})
    numerator = add(term * denominator for term in summands(expr))
    return expand(numerator * multiple), expand(denominator * multiple)
