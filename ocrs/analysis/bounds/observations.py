"""What bounds have to satisfy to agree with the first values of the extreme solution."""

from collections.abc import Iterator, Mapping
from functools import partial

from ocrs.analysis.bounds.one_sided import Bound, OneSidedProblem
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.sampling import Sample
from ocrs.expr import Expr, substitute, terms_in
from ocrs.problem.iteration import iterate

# Iteration with free base cases is symbolic, and soon costs more than the proof did.
_COMPARED = 6


def compare_with_values(
    sided: OneSidedProblem, bounds: Mapping[str, Bound], side: int, assumes: list[Expr]
) -> None:
    """Raise `InternalError` if one of the first values is certainly beyond its bound."""
    problem = sided.problem

    def observe(sample: Sample) -> Iterator[Observation]:
        table = iterate(problem, _COMPARED, list(bounds))
        for name, bound in bounds.items():
            for k, x in table[name].items():
                if k >= bound.first and {*terms_in(x)} <= {*terms_in(bound.formula)}:
                    value = partial(sample.of, substitute(x, sided.unnamed), {})
                    yield Observation(bound.formula, {problem.index: k}, value, side)

    if bounds:
        names = problem.parameters().union(*[x.formula.names for x in bounds.values()])
        compare("the first values", observe, names - problem.index.names, assumes)
