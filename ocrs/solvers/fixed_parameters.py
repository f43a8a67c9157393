"""A condition that fixes a parameter, as B(360) = 0 fixes the payment of a loan."""

from ocrs.algebra.assumptions import Assumptions, assume_nonzero
from ocrs.algebra.normal import as_fraction, factor
from ocrs.errors import ConditionalAgreement
from ocrs.expr import Expr, Symbol, Term, as_expr, factors_of, mul, substitute
from ocrs.expr.elementary import looks_negative
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.problem.model import Problem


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
    roots = {name: found for name in names if (found := _root(zero, name))}
    if len(roots) != 1:
        if roots:
            choices = " or ".join(map(str, roots))
            refusal.advice = f"say whether to solve for {choices}, with --solve-for or solve_for"
        return None
    ((name, (value, denominator)),) = roots.items()
    if not _enters_linearly(name, problem):
        notes.append(f"other values of {name} may meet the conditions too")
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


def _root(zero: Expr, name: Symbol) -> tuple[Expr, Expr] | None:
    """Return the root and its denominator, if the numerator of `zero` is linear in `name`."""
    fraction = as_fraction(zero, name)
    if fraction is None or fraction[1].degree() != 1:
        return None
    rest, slope = map(fraction[0].expr, fraction[1].coeffs())
    value = factor(-rest / slope)
    return value, mul([x for x, e in factors_of(value)[1].items() if looks_negative(as_expr(e))])
