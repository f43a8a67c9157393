"""The conditions under which each equation determines its latest term.

Wherever a parameter makes a leading coefficient vanish, a value is free, or there is none.
"""

from collections.abc import Iterator

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.normal import factor
from ocrs.expr import (
    ONE,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    factors_of,
    substitute,
    summands,
    terms_in,
    terms_of,
)
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import Views, views_of
from ocrs.sequences.indexing import shift_of

_FAR = as_expr(10**6)


def assume_leading_coefficients(problem: Problem) -> None:
    """Assume that the factor of each equation's latest term is not zero, up to the index."""
    n, views = problem.index, views_of(problem)
    if views.has_rational_coefficients or _leads_with_numbers(views):
        return
    for equation in problem.equations:
        if _has_numbers_as_coefficients(equation.residual, n):
            continue
        latest = _latest_term(problem, equation)
        for base in () if latest is None else _parametric_factors(problem, equation, latest):
            if n.name not in base.names:
                assume_nonzero(base)
            elif latest and (top := shift_of(latest.args[0], n)) is not None:
                from ocrs.summation.products import nonvanishing

                low = problem.first_instance(equation) + top
                assume(nonvanishing(substitute(base, {n: n - top}), n, low))


def _leads_with_numbers(views: Views) -> bool:
    """Tell whether the coefficients are constant, and a number leads each equation."""
    for names, rows in views.constant_blocks or ():
        for row in rows:
            if len(names) > 1 or not row.coefficients:
                return False
            if type(row.coefficients[max(row.coefficients)]) is not Number:
                return False
    return views.constant_blocks is not None


def _has_numbers_as_coefficients(residual: Expr, n: Symbol) -> bool:
    """The usual case, told quickly: a term that stands alone is later than all that do not."""
    alone, others = [], []
    for part in terms_of(residual)[1]:
        if type(part) is Term:
            alone.append(part)
        else:
            others += terms_in(part)
    if not others:
        return True
    shifts = [shift_of(term.args[0], n) for term in others]
    top = max((k for t in alone if (k := shift_of(t.args[0], n)) is not None), default=None)
    return top is not None and all(k is not None and k < top for k in shifts)


def _latest_term(problem: Problem, equation: Equation) -> Term | None:
    """In a system with several latest terms, their determinant is the method's to assume."""
    n = problem.index
    terms = problem.moving_terms(equation.residual)
    own = [term for term in terms if term.name == equation.owner] or terms
    places = {}
    for term in (term for term in own if n.name in term.names):
        place = substitute(
            term.args[0], {Symbol(x): _FAR if x == n.name else 2 * ONE for x in term.names}
        )
        places[term] = place.value if type(place) is Number else 0
    latest = [term for term, place in places.items() if place == max(places.values())]
    return latest[0] if len(latest) == 1 else None


def _parametric_factors(problem: Problem, equation: Equation, latest: Term) -> Iterator[Expr]:
    """Yield the factors with parameters, but no unknowns, of the part with the latest term."""
    n = problem.index
    try:
        lead = linear_parts(equation.residual, latest.__eq__)[0].get(latest, ONE)
    except NotLinear:
        lead = add(x for x in summands(equation.residual) if latest in terms_in(x))
    for whole, exponent in factors_of(lead)[1].items():
        if isinstance(exponent, int) and exponent < 0:
            continue
        parts = factors_of(factor(whole))[1] if whole.op == "+" and terms_in(whole) else {whole: 1}
        for base, e in parts.items():
            terms = terms_in(base)
            is_known = not any(t.name in problem.starts for t in terms)
            if (base.names - n.names or terms) and is_known and not (isinstance(e, int) and e < 0):
                yield base
