"""Bases of the solutions of one kind that a shift operator has, written as expressions."""

from ocrs.algebra.tower import TowerElement
from ocrs.expr import Expr
from ocrs.holonomic.hypergeometric import hypergeometric_solutions
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.polynomial import polynomial_solutions
from ocrs.holonomic.rational import rational_solutions
from ocrs.holonomic.writing_terms import factored_by_runs, independent, written
from ocrs.limits import checkpoint
from ocrs.summation.function_field import RationalFunctionField


def polynomial_basis(operator: ShiftOperator) -> list[Expr]:
    """Return a basis of the polynomials y with operator(y) = 0."""
    domain, polys = operator.domain, operator.cleared().coefficients
    return _as_expressions(domain, polynomial_solutions(domain, polys, domain.zero)[1])


def rational_basis(operator: ShiftOperator) -> list[Expr]:
    """Return a basis of the rational functions y with operator(y) = 0."""
    return _as_expressions(operator.domain, rational_solutions(operator, operator.domain.zero)[1])


def hypergeometric_basis(operator: ShiftOperator) -> list[Expr]:
    """Return a basis of the span of the hypergeometric y with operator(y) = 0 for large indices."""
    parts = [written(f, 0, by_radicals=True) for f in hypergeometric_solutions(operator)]
    first = operator.regular_from(max([0, *[k for _, k in parts]]))
    found = [x for exprs, _ in parts for x in exprs]
    return independent(found, operator.domain.k, first, operator.order) if len(found) > 1 else found


def _as_expressions(domain: RationalFunctionField, solutions: list[TowerElement]) -> list[Expr]:
    """Write what the solutions share factored, and the rest in echelon form."""
    if not solutions:
        return []
    rest = domain.cleared(solutions)
    common = factored_by_runs(domain, solutions[0] / rest[0])
    return [common * factored_by_runs(domain, x) for x in _reduced_echelon(domain, rest)]


def _reduced_echelon(
    domain: RationalFunctionField, polys: list[TowerElement]
) -> list[TowerElement]:
    """Return the reduced echelon basis of polynomials that have distinct degrees."""
    found: list[TowerElement] = []
    for poly in sorted(polys, key=TowerElement.degree):
        for other in reversed(found):
            checkpoint()
            poly -= other * poly[other.degree()]
        found.append(poly.monic())
    return found
