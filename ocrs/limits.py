"""Deadlines and size limits.

Deadlines are cooperative: long loops call `checkpoint`, so they need no signal and work in any
thread. A call into flint or GMP cannot be interrupted, so before it sizes are checked, and
`afford` is told a rough estimate of its time.
"""

from collections.abc import Collection, Iterable, Iterator
from contextvars import ContextVar
from time import monotonic
from types import TracebackType
from typing import TypeVar

from ocrs.errors import InputError, LimitExceeded

Item = TypeVar("Item")

MAX_INPUT_LENGTH = 5_000_000
MAX_NESTING = 200
MAX_BITS = 1 << 23
MAX_ORDER = 1_000
MAX_DEGREE = 2_000
MAX_PERIOD = 1_000
MAX_STEPS = 100_000
MAX_TERMS = 1_000_000
MAX_DIGITS = 100_000

_TOLERATED_OVERRUN = 0.05
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


def checkpoint() -> None:
    """Raise `LimitExceeded` if the deadline of the current call has passed."""
    deadline = _deadline.get()
    if deadline is not None and monotonic() > deadline:
        raise LimitExceeded("the time-out was reached")


def paced(items: Collection[Item], many: int = 1000) -> Iterable[Item]:
    """Return `items` for a loop, with checkpoints in between if there are `many`."""
    return items if len(items) < many else with_checkpoints(items)


def with_checkpoints(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        checkpoint()
        yield item


def afford(seconds: float) -> None:
    """Give up now if a call that cannot be interrupted would likely run well past the deadline."""
    deadline = _deadline.get()
    if deadline is not None and monotonic() + max(0, seconds - _TOLERATED_OVERRUN) > deadline:
        raise LimitExceeded("the time-out was reached, or would be within the next step")


def within(size: int, limit: int, what: str) -> None:
    """Raise `LimitExceeded` if `size` is over `limit`."""
    if size > limit:
        raise LimitExceeded(f"{what} is over the limit of {limit:,}")


class Budget:
    """The context of one public call: sets its deadline, and types resource failures."""

    def __init__(self, timeout: float | None = None) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout >= 0
        ):
            raise InputError(f"the time-out must be a number of seconds, not {timeout!r}")
        self._timeout = timeout

    def __enter__(self) -> None:
        if self._timeout is not None:
            deadline, outer = monotonic() + min(self._timeout, 1e9), _deadline.get()
            self._token = _deadline.set(deadline if outer is None else min(deadline, outer))

    def __exit__(
        self, kind: type[BaseException] | None, error: object, traceback: TracebackType | None
    ) -> None:
        if self._timeout is not None:
            _deadline.reset(self._token)
        if kind is RecursionError:
            raise LimitExceeded("an expression is nested too deeply") from None
        if kind is MemoryError:
            raise LimitExceeded("out of memory") from None
