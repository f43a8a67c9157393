"""A last comparison of bounds with the first values of the extreme solution.

Only a certain difference at sample parameter values counts. This is a net under the proofs.
"""

from collections.abc import Mapping
from contextlib import suppress

from flint import acb

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.sampling import sample_of
from ocrs.analysis.bounds.one_sided import Bound, OneSidedProblem
from ocrs.errors import Inconsistent, InputError, InternalError, Unsolved
from ocrs.expr import Expr, substitute, terms_in
from ocrs.problem.iteration import iterate

_COMPARED = 6


def compare_with_values(
    sided: OneSidedProblem, bounds: Mapping[str, Bound], side: int, assumes: list[Expr]
) -> None:
    """Raise `InternalError` if one of the first values is certainly beyond its bound."""
    n = sided.problem.index
    # Inequalities that are read as equations need not agree, and T(n/2) has no value at odd n.
    with Assumptions(), suppress(Unsolved, Inconsistent, InputError):
        table = iterate(sided.problem, _COMPARED, list(bounds))
        values = {
            (name, k): substitute(x, sided.unnamed)
            for name, bound in bounds.items()
            for k, x in table[name].items()
            if k >= bound.first and {*terms_in(x)} <= {*terms_in(bound.formula)}
        }
        exprs = [*values.values(), *[bound.formula for bound in bounds.values()]]
        with sample_of(exprs, n.names, assumes) as sample:
            for (name, k), value in values.items():
                if sample is None or not sample.satisfies(assumes, {n: acb(k)}):
                    continue
                excess = sample.ball(value - bounds[name].formula, {n: acb(k)})
                if side * excess.real > 0:
                    raise InternalError(f"the bound that was found fails at {name}({k})")
