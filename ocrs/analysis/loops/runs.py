"""Running a loop, one iteration after another, and comparing a summary with such runs."""

from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.parts import Parts
from ocrs.errors import InternalError, Undefined
from ocrs.evaluation.arithmetics import EXACT, RATIONAL, Arithmetic, Value
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.compiler import compiled
from ocrs.evaluation.sampling import Sample
from ocrs.expr import INF, Expr, walk
from ocrs.limits import checkpoint

Values = dict[Expr, Value]

# A run stops at numbers of this length, since those of a nonlinear loop double it in each step.
_MOST_BITS = 1000
# Samples are small, so that most loops over them end within these steps.
_COMPARED_STEPS = 24
# In a comparison, this stands for the trip count `inf`.
_MORE_THAN_ANY_RUN = 10**30


def states(loop: Loop, arithmetic: Arithmetic = EXACT) -> Iterator[tuple[Values, bool]]:
    """Yield each state of a run, and whether the guard is false there. Choices are made at random.

    The run stops early where a state is not rational, is very long, or has no successor.
    """
    variables, random = list(loop.first), Random(0)
    closure = partial(compiled, variables=variables, arithmetic=arithmetic)
    guard, updates = closure(loop.guard), {x: closure(f) for x, f in loop.updates.items()}
    try:
        state = tuple(compiled(loop.first[x], (), None, arithmetic)(()) for x in variables)
        while all(map(_is_short_fraction, state)) and type(truth := guard(state)) is bool:
            checkpoint()
            yield dict(zip(variables, state, strict=True)), not truth
            if not truth:
                return
            state = tuple(
                updates[x](state) if x in updates else random.randint(-1, 2) for x in variables
            )
    except Undefined:
        return


def _is_short_fraction(x: Value) -> bool:
    return type(x) in RATIONAL and (x.numerator * x.denominator).bit_length() <= _MOST_BITS


def compare_with_runs(loop: Loop, parts: Parts) -> None:
    """Raise `InternalError` if a part of the summary is false of a run, or has no value there."""
    known = loop.inputs | loop.variables | loop.n.names | INF.names
    for part in (*parts.formulas.values(), *parts.exit.values(), *parts.invariants, parts.upper):
        if part is not None and not part.names <= known:
            raise InternalError(f"{part} has a name that the loop does not have")

    def observe(sample: Sample) -> Iterator[Observation]:
        run = list(zip(range(_COMPARED_STEPS + 1), states(loop, sample), strict=False))
        for steps, (state, has_ended) in run[:1] + run[1:][-1:]:
            at = {loop.n: steps, **state, INF: _MORE_THAN_ANY_RUN}
            for claim, value, side in _claims(parts, steps, state, has_ended):
                yield Observation(claim, at, _constantly(value), side)

    compare("a run", observe, loop.inputs, [loop.assumed], loop.inputs, count=2)


def _claims(
    parts: Parts, steps: int, state: Values, has_ended: bool
) -> list[tuple[Expr, Value, int]]:
    """Return expressions, the values that they need after these steps, and 1 for a bound."""
    values = [*parts.formulas.items(), *(parts.exit.items() if has_ended else ())]
    claims = [(f, state[x], 0) for x, f in values if not _has_roots(f)]
    claims += [(invariant, True, 0) for invariant in parts.invariants]
    if has_ended and parts.exact is not None:
        claims.append((parts.exact, steps, 0))
    elif parts.upper is not None:
        claims.append((parts.upper, steps + (not has_ended), 1))
    return claims


def _has_roots(expr: Expr) -> bool:
    """The methods for recurrences answer for their sums over roots, which are slow to evaluate."""
    return any(x.op == "rootsum" for x in walk(expr))


def _constantly(value: Value) -> Callable[[], Value]:
    return lambda: value
