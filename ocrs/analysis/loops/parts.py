"""The parts of a summary, and the attempts at them, each of which may fail on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ocrs.errors import Error, LimitExceeded, Undefined, Unsolved
from ocrs.expr import Expr
from ocrs.limits import Budget, time_left
from ocrs.solvers.loops.updates import State

PARTS = ("solutions", "trips", "exit", "invariants")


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
    def attempt(self, what: str, share: float = 0.4) -> Iterator[None]:
        """A context that gets a share of the time that is left, and whose failure is noted."""
        left = time_left()
        try:
            with Budget(None if left is None else share * left):
                yield
        except (Unsolved, LimitExceeded) as error:
            self.failures[what] = error
        except Undefined as error:  # perhaps only in a state that the loop does not reach
            self.failures[what] = Unsolved(f"a step on the way has no value ({error})")
