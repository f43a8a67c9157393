"""The terms of a sum, grouped by what is left of them without their rational factors."""

from ocrs.expr import Expr, Symbol
from ocrs.limits import with_checkpoints
from ocrs.summation.hypergeometric import rational_part, spread


def rational_cofactors(expr: Expr, x: Symbol) -> dict[Expr, list[Expr]]:
    """Return rational functions R[t] of x such that `expr` is the sum of sum(R[t])*t over all t."""
    groups: dict[Expr, list[Expr]] = {}
    for term in with_checkpoints(spread(expr, x)):
        rational, rest = rational_part(term, x)
        groups.setdefault(rest, []).append(rational)
    return groups
