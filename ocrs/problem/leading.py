"""Wherever a parameter makes a leading coefficient vanish, a value is free, or there is none."""

from collections.abc import Iterator

from ocrs.expr import TRUE, ZERO, Expr, factors_of, substitute, terms_in
from ocrs.problem.linear import NotLinear, linear_parts
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of
from ocrs.summation.products import nonvanishing


def leading_conditions(problem: Problem) -> Iterator[Expr]:
    """Yield that the coefficient of each equation's latest term is not zero, up to the index."""
    n = problem.index
    for equation in problem.equations:
        own = [t for t in equation.terms if equation.owner in (None, t.name)]
        shifts = {t: k for t in own if (k := shift_of(t.args[0], n)) is not None}
        top = max(shifts.values(), default=0)
        latest = [term for term, k in shifts.items() if k == top]
        try:
            found = linear_parts(equation.residual, latest.__contains__)[0]
        except NotLinear:
            continue
        lead = substitute(found.get(latest[0], ZERO), {n: n - top}) if len(latest) == 1 else ZERO
        for base, e in factors_of(lead)[1].items():
            is_parametric = base.names - n.names and not terms_in(base)
            if is_parametric and not (isinstance(e, int) and e < 0):
                condition = nonvanishing(base, n, problem.first_instance(equation) + top)
                yield from [condition] * (condition != TRUE)
