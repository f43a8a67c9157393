"""Running a loop, one iteration after another."""

from random import Random

from ocrs.analysis.loops.model import Loop
from ocrs.errors import Undefined
from ocrs.expr import FALSE, Number, as_expr, substitute
from ocrs.limits import checkpoint
from ocrs.solvers.loops.updates import State

_BITS = 1000


def plain_run(loop: Loop, inputs: State, longest: int) -> tuple[int, State, bool]:
    """Return a number of steps, the state after them, and whether the guard is false there."""
    random = Random(0)
    state = {x: substitute(value, inputs) for x, value in loop.first.items()}
    for steps in range(longest + 1):
        checkpoint()
        point = inputs | state
        truth = substitute(loop.guard, point)
        values = [value.value for value in state.values() if type(value) is Number]
        if truth.args or len(values) < len(state):
            raise Undefined("the state is not rational")
        is_large = any((x.numerator * x.denominator).bit_length() > _BITS for x in values)
        if truth == FALSE or is_large or steps == longest:
            break
        state = {x: substitute(value, point) for x, value in loop.updates.items()}
        state |= {x: as_expr(random.randint(-1, 2)) for x in loop.choices}
    return steps, state, truth == FALSE
