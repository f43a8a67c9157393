"""Solutions that are hypergeometric in each residue class of the index (Hendriks and Singer, 1999).

An irreducible operator of order m with a Liouvillian solution has a basis of such interlacings for
the modulus m. Every m-th term of a solution solves the section of the operator.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

from ocrs.algebra.linear import dependencies, first_dependency, sparse
from ocrs.algebra.tower import TowerElement
from ocrs.expr import ZERO, Expr, add, as_expr, call, substitute
from ocrs.holonomic.hypergeometric import Family, annihilator, hypergeometric_solutions
from ocrs.holonomic.local_types import edges
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.writing_terms import independent, values_in_field, written
from ocrs.summation.function_field import RationalFunctionField


@dataclass(slots=True)
class Interlacings:
    """Solutions from the index `first` on. `families` are those of the class 0 of the section."""

    modulus: int
    families: list[Family]
    basis: list[Expr]
    first: int

    def factor_of(self, operator: ShiftOperator) -> ShiftOperator:
        """Return the right factor that has these solutions."""
        section = annihilator(operator.domain, self.families)
        return stretched(section, self.modulus, 0).gcrd(operator)


def stretched(operator: ShiftOperator, modulus: int, residue: int) -> ShiftOperator:
    """Turn an operator for k -> y(modulus*k + residue) into one for y at those indices."""
    domain, coefficients = operator.domain, []
    for c in operator.cleared().coefficients:
        coefficients += [c((domain.q - residue) / modulus), *[domain.zero] * (modulus - 1)]
    return ShiftOperator(domain, coefficients)


def interlacings(operator: ShiftOperator, modulus: int, low: int) -> Interlacings | None:
    """Return the y with operator(y) = 0 that are hypergeometric in each residue class, if any.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> n, one = domain.q, domain.one
    >>> len(interlacings(ShiftOperator(domain, [-n - 1, domain.zero, one]), 2, 0).basis)
    2
    """
    domain, n = operator.domain, operator.domain.k
    if not any(_has_whole_orbit(domain, operator, modulus)):
        return None
    section = domain.cleared(first_dependency(domain.field, operator.remainders(modulus)))
    candidates, first = [], operator.regular_from(low)
    families: list[Family] = []
    for residue in range(modulus):
        own = ShiftOperator(domain, [c(domain.q * modulus + residue) for c in section])
        found = hypergeometric_solutions(own)
        if not found:
            return None
        families = families or found
        lowest = -((residue - low) // modulus)
        parts = [written(family, lowest) for family in found]
        begins = own.regular_from(max(k for _, k in parts))
        first = max(first, modulus * (begins - 1) + residue + 1)
        test = call("==", n % modulus, as_expr(residue))
        for x in independent([x for exprs, _ in parts for x in exprs], n, begins, own.order):
            candidates.append(call("if", test, substitute(x, {n: (n - residue) / modulus}), ZERO))
    basis = _solving(operator, candidates, first, modulus * (len(section) - 1))
    return Interlacings(modulus, families, basis, first) if basis else None


def _has_whole_orbit(
    domain: RationalFunctionField, operator: ShiftOperator, modulus: int
) -> Iterator[bool]:
    """At infinity, such solutions come with z times each root of unity of that order."""
    for slope, edge in edges(domain, operator.cleared().coefficients):
        parts = [domain.field.poly(edge.coeffs()[j::modulus]) for j in range(modulus)]
        common = reduce(TowerElement.gcd, filter(None, parts))
        yield (slope * modulus).denominator == 1 and common.degree() > 0


def _solving(operator: ShiftOperator, candidates: list[Expr], first: int, reach: int) -> list[Expr]:
    """Return the combinations that solve the operator.

    All solve a left multiple of it of the order `reach`, so finitely many indices decide.
    """
    domain, n, order = operator.domain, operator.domain.k, operator.order
    coefficients = [domain.expr(c) for c in operator.cleared().coefficients]
    images = [
        add(c * substitute(x, {n: n + i}) for i, c in enumerate(coefficients)) for x in candidates
    ]
    field, rows = values_in_field(images, n, range(first, first + reach - order))
    return [
        add(field.expr(c) * candidates[k] for k, c in combination.items())
        for combination in dependencies(field, map(sparse, rows))
    ]
