"""Equations that are multiplied through by a parameter, which is divided out.

The other methods read coefficients as they stand, and some need numbers there. The two equations
have the same solutions wherever the factor is not zero, which is assumed.
"""

from dataclasses import replace

from ocrs.algebra.assumptions import divided
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Expr,
    Number,
    add,
    factors_of,
    from_factors,
    summands,
    terms_in,
    terms_of,
)
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver


def applies(problem: Problem) -> bool:
    """Tell whether some equation has a parameter as a factor of each of its terms."""
    if views_of(problem).has_rational_coefficients:
        return False
    return any(_common_factor(problem, e.residual)[0] != ONE for e in problem.equations)


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Solve c*f = 0 as f = 0, and assume that the common factor c is not zero.

    >>> import ocrs
    >>> text = "p*y(2*n) = p*y(n) + p; p*y(2*n+1) = p*y(n) + p; y(1) = 0"
    >>> print(ocrs.solve(text))
    y(n) = floor(log2(n)) for n >= 1
    # y(n) is Θ(log(n))
    # assuming p != 0
    """
    equations = []
    for equation in problem.equations:
        common, multiple = _common_factor(problem, equation.residual)
        products = summands(equation.residual - multiple * common)
        residual = add(divided(part, common) for part in products) + multiple
        equations.append(replace(equation, residual=residual))
    return solver(replace(problem, equations=equations), options)


def _common_factor(problem: Problem, residual: Expr) -> tuple[Expr, Expr]:
    """Return a factor c and a number m such that c divides each summand of residual - m*c.

    A number times a sum is always multiplied out, so (p + 1)*(y(n) - 2) may come as
    (p + 1)*y(n) - 2*p - 2. There c is p + 1 and m is -2.
    """

    def is_parametric(expr: Expr) -> bool:
        return bool(expr.names) and problem.index.name not in expr.names and not terms_in(expr)

    parts = {part: factors_of(part)[1] for part in summands(residual)}
    candidates = next((factors for part, factors in parts.items() if terms_in(part)), {})
    common = {}
    for base, e in candidates.items():
        if type(e) is not int or e <= 0 or not is_parametric(base):
            continue
        rest = add(part for part, factors in parts.items() if factors.get(base) != e)
        if rest == ZERO:
            common[base] = e
        elif e == 1 and type(base) is Add:
            term, coefficient = next(iter(base.terms.items()))
            multiple = Number(terms_of(rest)[1].get(term, ZERO.value) / coefficient)
            if rest == multiple * base:
                return base, multiple
    return from_factors(ONE.value, dict(common)), ZERO
