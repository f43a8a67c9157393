"""The ways of solving, and the order in which they are tried."""

from functools import cache
from importlib import import_module

from ocrs.errors import Error, NoClosedForm, Unsolved
from ocrs.methods.answer import Answer, Method, Options
from ocrs.problem.model import Problem

# Each is a module here with a function `solve`, imported when a problem first gets that far.
METHODS = (
    "direct",
    "operational",
    "scaling",
    "thresholds",
    "residues",
    "first_order",
    "forced",
    "elimination",
    "blockwise",
    "holonomic",
    "history",
    "convolutions",
    "powers",
    "maps",
    "inner",
    "choices",
    "orbits",
    "halving",
)
# These solve the problem itself or an equivalent one, so their proof that it has no formula stands.
_PROVING = ("elimination", "holonomic", "history")
_REDUCED = "it comes down to a linear recurrence whose solution is not Liouvillian"


@cache
def _method(name: str) -> Method:
    found: Method = import_module(f"{__name__}.{name}").solve
    return found


def solve(problem: Problem, options: Options) -> Answer:
    """Return the first answer. Otherwise the last method that tried says what is in the way."""
    obstacle: Error = Unsolved("no method applies")
    for name in METHODS:
        try:
            answer = _method(name)(problem, options, solve)
        except (Unsolved, NoClosedForm) as error:
            if not isinstance(obstacle, NoClosedForm):
                is_reduced = isinstance(error, NoClosedForm) and name not in _PROVING
                obstacle = Unsolved(_REDUCED) if is_reduced else error
        else:
            if answer is not None:
                return answer
    raise Unsolved(str(obstacle)) if type(obstacle) not in (Unsolved, NoClosedForm) else obstacle
