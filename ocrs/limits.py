"""Deadlines and size limits.

Deadlines are cooperative: long loops call `checkpoint`, so they need no signal and work in any
thread. A call into flint or GMP cannot be interrupted, so before it sizes are checked, and
`afford` is told a rough estimate of its time.
"""

import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

from ocrs.errors import InputError, LimitExceeded

Item = TypeVar("Item")


class Limit(int):
    """A default that a caller can raise by its `name`, of which this is a `multiple`."""

    name: str
    multiple = 1

    def __rmul__(self, multiple: int) -> "Limit":
        found = Limit(multiple * int(self))
        found.name, found.multiple = self.name, multiple * self.multiple
        return found

    def current(self) -> int:
        raised = _raised.get()
        return raised[self.name] * self.multiple if raised and self.name in raised else int(self)


DEFAULTS: dict[str, int] = {}


def _limit(name: str, value: int) -> Limit:
    found = Limit(value)
    found.name, DEFAULTS[name] = name, value
    return found


MAX_INPUT_LENGTH = _limit("length", 5_000_000)
MAX_NESTING = _limit("nesting", 200)
MAX_BITS = _limit("bits", 1 << 23)
MAX_ORDER = _limit("order", 1_000)
MAX_DEGREE = _limit("degree", 2_000)
MAX_PERIOD = _limit("period", 1_000)
MAX_EXTENSION_DEGREE = _limit("extension", 256)
MAX_ATOMS = _limit("atoms", 1_000)
MAX_STEPS = _limit("steps", 100_000)
MAX_TERMS = _limit("terms", 1_000_000)
MAX_DIGITS = _limit("digits", 100_000)

_raised: ContextVar[dict[str, int] | None] = ContextVar("limits", default=None)
_TOLERATED_OVERRUN = 0.05
# The layout of an ordinary result takes milliseconds, so this is not reached on a busy machine.
_SECONDS_FOR_PRINTING = 1.0
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


def checkpoint() -> None:
    """Raise `LimitExceeded` if the deadline of the current call has passed."""
    deadline = _deadline.get()
    if deadline is not None and monotonic() > deadline:
        raise LimitExceeded("the time-out was reached")


def time_left() -> float | None:
    """Return the seconds until the deadline of the current call, if it has one."""
    deadline = _deadline.get()
    return None if deadline is None else max(0.0, deadline - monotonic())


def paced(items: Collection[Item], many: int = 1000) -> Iterable[Item]:
    """Return `items` for a loop, with checkpoints in between if there are `many`."""
    return items if len(items) < many else with_checkpoints(items)


def with_checkpoints(items: Iterable[Item]) -> Iterator[Item]:
    """Yield the items, each after a `checkpoint`."""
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
        if not isinstance(limit, Limit):
            raise LimitExceeded(f"{what} is over the limit of {limit:,}")
        if size > (most := limit.current()):
            advice = f'raise the limit "{limit.name}" to go on'
            raise LimitExceeded(f"{what} is over the limit of {most:,}; {advice}")


def raised_so_far() -> dict[str, int]:
    """Return the limits that the enclosing `Limits` have raised."""
    return _raised.get() or {}


class Limits:
    """A context in which size limits are higher: `with Limits(order=5000): ...`."""

    def __init__(self, /, **values: int) -> None:
        for name, value in values.items():
            if name not in DEFAULTS:
                raise InputError(f"there is no limit {name!r}; there are {', '.join(DEFAULTS)}")
            if type(value) is not int or value < DEFAULTS[name]:
                raise InputError(f"the limit {name} must be an integer of {DEFAULTS[name]} or more")
        self._values = values

    def __enter__(self) -> None:
        self._token = _raised.set(raised_so_far() | self._values)

    def __exit__(self, *error: object) -> None:
        _raised.reset(self._token)


class Budget:
    """A context with a deadline, `timeout` seconds from now, unless an earlier one is in force."""

    def __init__(self, timeout: float | None) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, int | float) or not timeout >= 0
        ):
            raise InputError(f"the time-out must be a number of seconds, not {timeout!r}")
        self._timeout = timeout

    def __enter__(self) -> None:
        if self._timeout is not None:
            deadline, outer = monotonic() + min(self._timeout, 1e9), _deadline.get()
            self._token = _deadline.set(deadline if outer is None else min(deadline, outer))

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._timeout is not None:
            _deadline.reset(self._token)
        if error is not None and (limit := as_limit(error)) is not None:
            raise limit from None


@contextmanager
def while_printing() -> Iterator[None]:
    """A block that makes a result nicer to read. It is left if that takes too long.

    `str` has no time-out to pass, and a plainer text is as true.
    """
    with suppress(LimitExceeded), Budget(_SECONDS_FOR_PRINTING):
        yield


def as_limit(error: BaseException) -> LimitExceeded | None:
    """Return what to report if `error` says that Python has run out of something."""
    if isinstance(error, RecursionError):
        return LimitExceeded("an expression is nested too deeply")
    if isinstance(error, ValueError) and "integer string conversion" in str(error):
        most = f"{sys.get_int_max_str_digits():,}"
        return LimitExceeded(f"an integer has over {most} digits, the most that Python writes")
    return LimitExceeded("out of memory") if isinstance(error, MemoryError) else None
