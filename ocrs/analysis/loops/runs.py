"""Running a loop, one iteration after another, and comparing a summary with such runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle, islice
from typing import NamedTuple

from ocrs.analysis.loops.iterates.updates import names_of
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.parts import Parts
from ocrs.errors import Error, InternalError
from ocrs.evaluation.arithmetics import RATIONAL, Value
from ocrs.evaluation.comparison import compare_at
from ocrs.evaluation.compiler import Compiler, Place
from ocrs.evaluation.sampling import Sample, samples
from ocrs.expr import INF, Expr, Symbol, numeric, operations_in
from ocrs.lazy import lazy
from ocrs.limits import checkpoint

# A run stops at numbers of this length, since those of a nonlinear loop double it in each step.
_MOST_BITS, _BITS_OF_A_BALL = 1000, 192
# Samples are small, so that most loops over them end within these steps.
_COMPARED_STEPS = 16
_COMPARED_RUNS = 2
# The values of free choices, in turn. Their number is a prime, so that it fits no period of a loop.
_CHOICES = (2, 0, 1, 2, -1, 0, 0, 1, 1, 2, 0, -1, 1)
# In a comparison, this stands for the trip count `inf`.
_MORE_THAN_ANY_RUN = 10**30


class Run(NamedTuple):
    """The `states` of a run from some inputs. It `has_ended` if the guard is false at the last."""

    states: list[Place]
    has_ended: bool


class Runs:
    """Runs of one loop. A state has the variables, then the counter and `inf`, then the inputs."""

    def __init__(self, loop: Loop) -> None:
        self._loop, self._inputs = loop, list(map(Symbol, sorted(loop.inputs)))
        self.names = [*loop.first, loop.n, INF, *self._inputs]
        self.closure = Compiler(tuple(self.names), {}, Sample({})).closure

    def run(self, inputs: Mapping[Expr, Value], most_steps: int) -> Run:
        """Run the loop, for at most so many steps.

        The run stops early where a state is not rational, is very long, or has no successor.
        """
        loop, states = self._loop, list[Place]()
        constants = _MORE_THAN_ANY_RUN, *[inputs[x] for x in self._inputs]
        choices = cycle(_CHOICES)
        guard = self.closure(loop.guard)
        updates = [
            self.closure(loop.updates[x]) if x in loop.updates else lambda _: next(choices)
            for x in loop.first
        ]
        with _as_far_as_possible():
            state = *[0] * (len(updates) + 1), *constants
            values = [self.closure(x)(state) for x in loop.first.values()]
            for steps in range(most_steps + 1):
                checkpoint()
                state = *values, steps, *constants
                if not _are_short_fractions(values) or type(truth := guard(state)) is not bool:
                    break
                states.append(state)
                if not truth:
                    return Run(states, True)
                values = [update(state) for update in updates]
        return Run(states, False)

    @lazy
    def sampled(self) -> list[Run]:
        """A few short runs, from inputs that meet what is assumed."""
        loop = self._loop
        found: list[Sample] = []
        with _as_far_as_possible():
            found += islice(samples(loop.inputs, [loop.assumed], loop.inputs), _COMPARED_RUNS)
        return [self.run(sample.numbers, _COMPARED_STEPS) for sample in found]

    def refute(self, condition: Expr) -> bool:
        """Tell whether a condition is false in a state of the sampled runs."""
        test = self.closure(condition)
        with _as_far_as_possible():
            return any(test(state) is False for run in self.sampled for state in run.states)
        return False

    def compare(self, parts: Parts) -> None:
        """Raise `InternalError` if a part of a summary is false of a run, or has no value there."""
        known = names_of(self.names)
        for part in (
            *parts.formulas.values(),
            *parts.exit.values(),
            *parts.invariants,
            parts.upper,
        ):
            if part is not None and not part.names <= known:
                raise InternalError(f"{part} has a name that the loop does not have")
        compare_at("a run", self.names, self.closure, self._observations(parts))

    def _observations(self, parts: Parts) -> Iterator[tuple[Expr, Place, Value, int]]:
        """Yield expressions, states, the values that they need there, and 1 for a bound."""
        place = {x: k for k, x in enumerate(self.names)}
        for states, has_ended in self.sampled:
            for state in states[:1] + states[1:][-1:]:
                is_last, steps = has_ended and state is states[-1], state[place[self._loop.n]]
                values = [*parts.formulas.items(), *(parts.exit.items() if is_last else ())]
                # The methods for recurrences answer for their sums over roots, which are slow.
                for x, formula in values:
                    if "rootsum" not in operations_in(formula):
                        yield formula, state, state[place[x]], 0
                yield from ((invariant, state, True, 0) for invariant in parts.invariants)
                if is_last and parts.exact is not None:
                    yield parts.exact, state, steps, 0
                elif parts.upper is not None:
                    yield parts.upper, state, steps + (not is_last), 1


@contextmanager
def _as_far_as_possible() -> Iterator[None]:
    """A block that is left where a value is missing or too large."""
    try:
        with numeric.precision(_BITS_OF_A_BALL):
            yield
    except Error:
        checkpoint()


def _are_short_fractions(values: list[Value]) -> bool:
    for x in values:
        if type(x) is not int and type(x) not in RATIONAL:
            return False
        if (x if type(x) is int else x.numerator * x.denominator).bit_length() > _MOST_BITS:
            return False
    return True
