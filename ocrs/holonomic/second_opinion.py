"""Substituting a solution into its equation. This is a net under the proofs, and no proof."""

from collections.abc import Sequence

from flint import acb

from ocrs.algebra.sampling import sample_of
from ocrs.errors import InternalError
from ocrs.expr import ZERO, Expr, Symbol, add, factors_of, numeric, substitute, terms_in, walk

_LARGE_INDEX = 60
_BITS = 1024  # factorials of that index have to cancel
# With these, an expression may settle only beyond any index that is tried.
_PIECEWISE = ("if", "min", "max", "abs", "floor", "ceil", "binomial", "pochhammer")


def compare_with_equation(
    solution: Expr, coefficients: Sequence[Expr], n: Symbol, forcing: Expr = ZERO
) -> None:
    """Evaluate both sides of an equation that is claimed for large indices at one such index."""
    parts = (c * substitute(solution, {n: n + j}) for j, c in enumerate(coefficients))
    residual = add(parts) - forcing
    nodes = [*walk(solution), *walk(forcing)]
    if terms_in(residual) or any(x.op in _PIECEWISE or ZERO in factors_of(x)[1] for x in nodes):
        return
    with sample_of([residual], n.names, []) as sample, numeric.precision(_BITS):
        if sample is not None and numeric.excludes_zero(
            sample.ball(residual, {n: acb(_LARGE_INDEX)})
        ):
            raise InternalError(f"{solution} does not satisfy its equation at {n} = {_LARGE_INDEX}")
