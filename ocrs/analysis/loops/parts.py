"""The parts of a summary, and the attempts at them, each of which may fail on its own."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field

from ocrs.analysis.loops.iterates.updates import State
from ocrs.errors import Error, LimitExceeded, Undefined, Unsolved
from ocrs.expr import Expr
from ocrs.limits import Budget, time_left
from ocrs.logic.effort import Effort

PARTS = ("solutions", "trips", "exit", "invariants")
# This much of the time is kept for the parts that come later, most of which need very little.
_RESERVE = 0.2
# An attempt that has asked this many questions of the prover is not going to succeed.
_QUESTIONS = 2500


@dataclass
class Parts:
    """What has been proved of a loop. `failures` tells for each thing that is missing why."""

    formulas: State = field(default_factory=dict)
    exact: Expr | None = None
    upper: Expr | None = None
    exit: State = field(default_factory=dict)
    invariants: list[Expr] = field(default_factory=list)
    is_complete: bool = False
    failures: dict[str, Error] = field(default_factory=dict)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """A block whose failure is noted. It may take all the time left but a reserve."""
        left = time_left()
        try:
            with Budget(None if left is None else (1 - _RESERVE) * left), Effort(_QUESTIONS):
                yield
        except (Unsolved, LimitExceeded) as error:
            self.failures[what] = error
        except Undefined as error:  # perhaps only in a state that the loop does not reach
            self.failures[what] = Unsolved(f"a step on the way has no value ({error})")

    def attempt_at(self, block: State) -> AbstractContextManager[None]:
        """Return the attempt at the closed forms of some variables."""
        return self.attempt(f"closed form for {', '.join(map(str, block))}")
