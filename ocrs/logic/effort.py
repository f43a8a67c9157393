"""A limit on the work of proving, which unlike a time-out is the same on every machine."""

from __future__ import annotations

from contextvars import ContextVar

from ocrs.errors import Unsolved
from ocrs.limits import checkpoint


class Effort:
    """A block that is left with `Unsolved` after about so many easy questions' worth of work.

    It gets no more than is left of an enclosing one.
    """

    def __init__(self, questions: float) -> None:
        self._questions = self.left = questions

    def __enter__(self) -> None:
        if (outer := _effort.get()) is not None and outer.left < self.left:
            self._questions = self.left = outer.left
        self._token = _effort.set(self)

    def __exit__(self, *error: object) -> None:
        _effort.reset(self._token)
        if (outer := _effort.get()) is not None:
            outer.left -= self._questions - self.left


_effort: ContextVar[Effort | None] = ContextVar("effort", default=None)


def spend(questions: float) -> None:
    """Count work against the innermost `Effort`, and look at the deadline."""
    checkpoint()
    if (effort := _effort.get()) is not None:
        effort.left -= questions
        if effort.left < 0:
            raise Unsolved("there are too many cases")
