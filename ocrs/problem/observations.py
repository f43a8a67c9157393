"""What formulas have to satisfy to agree with plain iteration.

They must give every stated value, and the first steps of each equation must lead from their values
to their next one. So must the steps around each change of branch.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from flint import acb

from ocrs.errors import Undefined
from ocrs.evaluation.arithmetics import RATIONAL, Value
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.compiler import Place, compiled
from ocrs.evaluation.sampling import Sample
from ocrs.expr import (
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    integer_value,
    mentions,
    substitute,
    terms_in,
    walk,
)
from ocrs.problem.model import Equation, Problem
from ocrs.sequences.indexing import shift_of

# A wrong formula nearly always fails at once, and each step costs as much as a small problem.
_STEPS = 3
_MOST_BREAKS = 4
# Further out, the sums in a formula take longer to add up than the formula took to find.
_FARTHEST_PLACE = 40


def compare_with_iteration(
    problem: Problem,
    formulas: Mapping[str, Expr],
    assumes: list[Expr],
    ends: Mapping[str, Expr],
    indices: Sequence[list[Expr]] | None = None,
) -> None:
    """Raise `InternalError` if the formulas certainly fail a statement where `assumes` holds.

    `indices` lists where to try each equation, for formulas that are exact only at some.
    """
    n = problem.index
    places = [t.args[0] for c in problem.conditions for t in terms_in(c)]
    counts = [*places, *ends.values(), *[x for row in indices or () for x in row[-1:]]]
    integers = frozenset().union(*[x.names for x in counts])
    names = problem.parameters().union(integers, *[f.names for f in formulas.values()]) - n.names

    def observe(sample: Sample) -> Iterator[Observation]:
        def is_claimed(name: str, k: Value) -> bool:
            is_begun = name in formulas and k >= problem.starts[name]
            is_over = name in ends and not sample.holds(n <= ends[name], {n: k})
            return is_begun and not is_over and sample.allows({n: k})

        @cache
        def by_formula(name: str, k: Value) -> Value:
            try:
                return sample.of(formulas[name], {n: k}) if is_claimed(name, k) else acb("nan")
            except Undefined:  # the problem itself may have no meaning at this sample
                return acb("nan")

        def term(name: str, place: Place) -> Value:
            return by_formula(name, *place) if type(place[0]) in RATIONAL else acb("nan")

        tables = {name: partial(term, name) for name in problem.starts}
        for name, given in problem.given.items():
            for k, value in given.items():
                if k <= problem.starts[name] + _FARTHEST_PLACE and is_claimed(name, k):
                    yield Observation(formulas[name], {n: k}, partial(sample.of, value, {}))
        for zero, points in _zeros(problem, formulas, sample, indices):
            residual = compiled(zero, [n], tables, sample)
            for k in points:
                yield Observation(ZERO, {n: k}, partial(residual, (k,)))

    compare("iteration", observe, names, assumes, integers)


def _zeros(
    problem: Problem,
    formulas: Mapping[str, Expr],
    sample: Sample,
    indices: Sequence[list[Expr]] | None,
) -> Iterator[tuple[Expr, list[Value]]]:
    """Yield what has to be zero, with the indices at which to try it."""
    for condition in problem.conditions:
        yield condition, [max(problem.starts.values())]
    for k, equation in enumerate(problem.equations):
        if indices is not None:
            yield equation.residual, [sample.of(x, {}) for x in indices[k][:_STEPS]]
            continue
        if equation.condition != TRUE:
            condition = substitute(equation.condition, sample.parameters())
            equation = replace(equation, condition=condition)
        yield equation.residual, _instances(problem, equation, formulas)


def _instances(problem: Problem, equation: Equation, formulas: Mapping[str, Expr]) -> list[int]:
    """Return the first indices at which an equation applies, and those around changes of branch."""
    n, first = problem.index, problem.search_from(equation)
    offsets = [shift_of(term.args[0], n) for term in equation.terms]
    shifts = [k or 0 for k in offsets]
    wanted = _STEPS + min(max(shifts) - min(shifts), _STEPS)

    def applies(k: int) -> bool:
        is_sure = substitute(equation.condition, {n: as_expr(k)}) == TRUE
        return is_sure and problem.places(equation, k) is not None

    stop = first + _FARTHEST_PLACE
    is_plain = equation.is_plain and equation.condition == TRUE and None not in offsets
    if is_plain:
        starts = [problem.starts[term.name] for term in equation.terms]
        first = max(first, min(starts) - min(shifts))
    instances = filter(applies, range(first, stop))
    found = list(islice(instances, 1))
    if found and is_plain:
        # An equation between plain shifts applies at every index from its first to its last.
        following = range(found[0] + 1, found[0] + wanted)
        found += [k for k in following if equation.high is None or k <= equation.high]
    else:
        found += islice(instances, wanted - 1)
    breaks = [k for k in _branch_points(formulas, n) if k < stop]
    near = {k - max(shifts) + j for k in breaks[-_MOST_BREAKS:] for j in (0, 1)}
    return found + sorted(filter(applies, near.difference(found)))


def _branch_points(formulas: Mapping[str, Expr], n: Symbol) -> list[int]:
    """Return the integers with which the formulas compare the index, in ascending order."""
    branching = [x for x in formulas.values() if mentions(x, "if")]
    tests = (node for x in branching for node in walk(x) if node.op in RELATIONS)
    places = {integer_value(test.args[1]) for test in tests if test.args[0] == n}
    return sorted(k for k in places if k is not None)
