"""Bases of the solutions of one kind that a shift operator has, and the operator of a basis."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce

from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import Sample
from ocrs.expr import ONE, ZERO, Expr, Symbol, add, factors_of, substitute, walk
from ocrs.holonomic.closure_properties import recurrence_of
from ocrs.holonomic.hypergeometric import hypergeometric_solutions
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.polynomial import polynomial_solutions
from ocrs.holonomic.rational import particular_solution, rational_solutions
from ocrs.holonomic.writing_terms import factored_by_runs, independent, written
from ocrs.limits import checkpoint
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.hypergeometric import hypergeometric_terms, spread, with_factorials_extended

_LARGE_INDEX = 60
_BITS = 1024  # factorials of that index have to cancel
# With these, an expression may settle only beyond any index that is tried.
_PIECEWISE = ("if", "min", "max", "abs", "floor", "ceil", "binomial", "pochhammer")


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


def particular_of_kind(
    coefficients: list[Expr], forcing: Expr, n: Symbol, kind: str
) -> Expr | None:
    """Return a y of this kind with sum(coefficients[i]*y(n + i)) = forcing, if there is one.

    The operator keeps each class of similar terms to itself, so they are solved one by one, each by
    a rational multiple (Petkovšek, 1991, section 4.5).
    """
    domain, classes, others = hypergeometric_terms(spread(forcing, n), n, 0, coefficients)
    if others:
        raise Unsolved(f"the right side {forcing} is not a sum of hypergeometric terms")
    operator, parts = ShiftOperator(domain, list(map(domain.element, coefficients))), []
    for term in (term for term in classes if term.coefficient):
        if kind != "hypergeometric" and term.kernel != ONE:
            return None
        if kind == "polynomial":
            right, *polys = domain.cleared([term.coefficient, *operator.coefficients])
            factor = polynomial_solutions(domain, polys, right)[0]
        else:
            factor = particular_solution(operator, term.coefficient, term.ratio)
        if factor is None:
            return None
        parts.append(with_factorials_extended(domain.expr(factor) * term.kernel))
    return add(parts)


def least_annihilator(solutions: list[Expr], n: Symbol) -> ShiftOperator:
    """Return an operator with all these solutions, of least order if they are hypergeometric sums.

    Dissimilar terms are independent over the rational functions, so an operator that annihilates
    their sum annihilates each (Petkovšek, 1991, theorems 11 and 12).
    """
    rows = []
    for solution in solutions:
        field, classes, others = hypergeometric_terms(spread(solution, n), n, 0)
        for term in (term for term in classes if term.coefficient):
            ratio = term.ratio * term.coefficient.shifted(1) / term.coefficient
            rows.append([field.expr(-ratio), ONE])
        if others:
            rows.append(recurrence_of(add(others), n, 0).coefficients)
    domain = RationalFunctionField(n, [c for row in rows for c in row])
    operators = [ShiftOperator(domain, list(map(domain.element, row))) for row in rows]
    return reduce(ShiftOperator.lclm, operators, ShiftOperator(domain, [domain.one])).cleared()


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


def compare_with_equation(
    solution: Expr, coefficients: Sequence[Expr], n: Symbol, forcing: Expr = ZERO
) -> None:
    """Evaluate both sides of an equation that is claimed for large indices at one such index."""
    left = add(c * substitute(solution, {n: n + j}) for j, c in enumerate(coefficients))
    at: dict[Expr, int] = {n: _LARGE_INDEX}

    def observe(sample: Sample) -> Iterator[Observation]:
        yield Observation(forcing, at, partial(sample.of, left, at))

    nodes = [*walk(solution), *walk(forcing)]
    if not any(x.op in _PIECEWISE or ZERO in factors_of(x)[1] for x in nodes):
        compare("the equation", observe, (left.names | forcing.names) - n.names, (), bits=_BITS)
