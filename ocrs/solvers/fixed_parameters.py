"""A condition that fixes a parameter, as B(360) = 0 fixes the payment of a loan."""

from ocrs.algebra.assumptions import Assumptions, assume_nonzero
from ocrs.algebra.normal import as_fraction, factor
from ocrs.errors import ConditionalAgreement
from ocrs.expr import Expr, Symbol, as_expr, factors_of, mul
from ocrs.expr.elementary import looks_negative


def fixed_parameter(
    refusal: ConditionalAgreement, wanted: Symbol | None
) -> tuple[Symbol, Expr, list[Expr]] | None:
    """Return the parameter that makes the statements agree, its value, and what that assumes.

    It is the `wanted` one, or else the only one in which the condition is linear.
    """
    if refusal.zero is None:
        return None
    zero = refusal.zero
    names = [wanted] if wanted is not None else map(Symbol, sorted(zero.names))
    roots = {name: found for name in names if (found := _root(zero, name))}
    if len(roots) != 1:
        if roots:
            choices = " or ".join(map(str, roots))
            refusal.advice = f"say whether to solve for {choices}, with --solve-for or solve_for"
        return None
    ((name, (value, denominator)),) = roots.items()
    with Assumptions() as needed:
        assume_nonzero(denominator)
    return name, value, needed.sorted()


def _root(zero: Expr, name: Symbol) -> tuple[Expr, Expr] | None:
    """Return the root and its denominator, if the numerator of `zero` is linear in `name`."""
    fraction = as_fraction(zero, name)
    if fraction is None or fraction[1].degree() != 1:
        return None
    rest, slope = map(fraction[0].expr, fraction[1].coeffs())
    value = factor(-rest / slope)
    return value, mul([x for x, e in factors_of(value)[1].items() if looks_negative(as_expr(e))])
