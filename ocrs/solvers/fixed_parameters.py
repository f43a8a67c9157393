"""A condition that fixes a parameter, as B(360) = 0 fixes the payment of a loan."""

from typing import Any

from flint import fmpq_poly

from ocrs.algebra.assumptions import Assumptions, assume_nonzero
from ocrs.algebra.conditions import sides
from ocrs.algebra.normal import as_fraction, factor
from ocrs.errors import ConditionalAgreement
from ocrs.expr import (
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    expand,
    factors_of,
    mul,
    numeric,
    substitute,
    terms_of,
)
from ocrs.expr.decimals import of_ball
from ocrs.expr.elementary import looks_negative
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem

# The roots are only advice, so they have to come at once.
_HIGHEST_DEGREE = 64
_LONGEST_COEFFICIENT = 500


def fixed_parameter(
    refusal: ConditionalAgreement, problem: Problem, wanted: Symbol | None, notes: list[str]
) -> tuple[Symbol, Expr, list[Expr]] | None:
    """Return the parameter that makes the statements agree, its value, and what that assumes.

    It is the `wanted` one, or else the only one that enters the problem as a forcing does. Any
    other may have further values that do, such as those at which a leading coefficient vanishes.
    """
    if refusal.zero is None:
        return None
    zero = refusal.zero
    names = [x for x in map(Symbol, sorted(zero.names)) if _enters_linearly(x, problem)]
    names = names if wanted is None else [wanted]
    roots = {name: found for name in names if (found := linear_root(zero, name))}
    if len(roots) != 1:
        if roots:
            choices = " or ".join(map(str, roots))
            refusal.advice = f"say whether to solve for {choices}, with --solve-for or solve_for"
        elif len(zero.names) == 1:
            refusal.advice = _about_roots(zero, Symbol(*zero.names)) or refusal.advice
        return None
    ((name, (value, denominator, cancelled)),) = roots.items()
    if not _enters_linearly(name, problem):
        notes.append(f"other values of {name} may meet the conditions too")
    elif cancelled.names:
        where = call("==", *sides(factor(cancelled)))
        notes.append(f"if {where}, other values of {name} may meet the conditions too")
    with Assumptions() as needed:
        assume_nonzero(denominator)
    return name, value, needed.sorted()


def _enters_linearly(name: Symbol, problem: Problem) -> bool:
    """Tell whether the statements are linear in the unknowns and the parameter together."""
    if any(name.name in equation.condition.names for equation in problem.equations):
        return False
    stand_in = Term("", ())
    exprs = [*[e.residual for e in problem.equations], *problem.conditions]
    exprs += [value for row in problem.given.values() for value in row.values()]
    try:
        for expr in exprs:
            linear_parts(
                substitute(expr, {name: stand_in}), lambda t: t.name in ("", *problem.starts)
            )
    except NotLinear:
        return False
    return True


def linear_root(zero: Expr, name: Symbol) -> tuple[Expr, Expr, Expr] | None:
    """If the numerator of `zero` is linear in `name`, return the root and its denominator.

    The third value is the factor that has cancelled: where it vanishes, any value is a root.
    """
    fraction = as_fraction(zero, name)
    if fraction is None or fraction[1].degree() != 1:
        return None
    rest, slope = map(fraction[0].expr, fraction[1].coeffs())
    value = factor(-rest / slope)
    below = [x for x, e in factors_of(value)[1].items() if looks_negative(as_expr(e))]
    common = factors_of(factor(slope * mul(below) ** -1))[1]
    return value, mul(below), mul([x for x, e in common.items() if not looks_negative(as_expr(e))])


def _about_roots(zero: Expr, name: Symbol) -> str | None:
    """Say where a condition holds that is not linear in its one parameter."""
    if (root := _exponent(zero, name)) is not None:
        with numeric.precision(100):
            return f"the real root is {name} = {root}, near {of_ball(numeric.ball(root, {}), 6)}"
    values = ", ".join(map(str, _real_roots(zero, name)))
    return f"the real roots are near {name} = {values}" if values else None


def _exponent(zero: Expr, name: Symbol) -> Expr | None:
    """Return the real root of a*b^name + c, for rational numbers a, b and c."""
    constant, terms = terms_of(zero)
    if len(terms) != 1:
        return None
    ((term, coefficient),) = terms.items()
    rate = expand(substitute(term, {name: name + 1}) / term)
    if type(rate) is not Number or rate.value <= 0 or rate.value == 1:
        return None
    first = substitute(term, {name: ZERO})
    if type(first) is not Number or constant * coefficient * first.value >= 0:
        return None
    return call("log", Number(-constant / (coefficient * first.value))) / call("log", rate)


def _real_roots(zero: Expr, name: Symbol) -> list[Expr]:
    """Return them as decimals, if the numerator of `zero` has rational coefficients."""
    fraction = as_fraction(zero, name)
    if fraction is None or not 1 < fraction[1].degree() <= _HIGHEST_DEGREE:
        return []
    coefficients = list(map(fraction[0].expr, fraction[1].coeffs()))
    values = [c.value for c in coefficients if type(c) is Number]
    if len(values) < len(coefficients) or any(
        (x.numerator * x.denominator).bit_length() > _LONGEST_COEFFICIENT for x in values
    ):
        return []
    with numeric.precision(100):
        roots: Any = fmpq_poly(list(map(numeric.to_flint, values))).complex_roots()
        return [of_ball(root, 6) for root, _ in roots if root.imag.is_zero()]
