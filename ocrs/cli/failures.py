"""Failures that are no refusal of a problem: faults of ocrs itself, and of its surroundings."""

import errno
import signal
import sys

from ocrs.errors import Error, LimitExceeded
from ocrs.limits import as_limit

_REPORT = "this is a bug in ocrs, please report it with the input"
# Python takes quadratic time to print an integer, and cannot be interrupted in that.
_MOST_PRINTED_DIGITS = 200_000
# The kernel kills a process for its size, and flint and GMP abort when they cannot allocate.
# Windows ends an aborted one with 3 or with STATUS_STACK_BUFFER_OVERRUN.
if sys.platform == "win32":
    _OUT_OF_MEMORY = (3, 0xC0000409)
else:
    _OUT_OF_MEMORY = (-signal.SIGKILL, -signal.SIGABRT)


class LongIntegers:
    """A context in which Python prints a long first index, such as 10^5000."""

    def __enter__(self) -> None:
        self._before = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(_MOST_PRINTED_DIGITS)

    def __exit__(self, *error: object) -> None:
        sys.set_int_max_str_digits(self._before)


def failure_of(exception: Exception) -> Error:
    """Return what to report for an exception that ocrs did not raise on purpose."""
    if (limit := as_limit(exception)) is not None:
        return limit
    return Error(f"internal error: {type(exception).__name__}: {exception!s:.200}; {_REPORT}")


def failure_of_worker(exit_status: int) -> Error:
    """Return what to report for a worker that ended while it owed a reply."""
    if exit_status in _OUT_OF_MEMORY:
        return LimitExceeded("the solver was stopped, likely out of memory")
    cause = f"signal {-exit_status}" if exit_status < 0 else f"exit status {exit_status}"
    return Error(f"internal error: the solver ended with {cause}; {_REPORT}")


def is_closed_pipe(error: OSError) -> bool:
    """Tell whether a write failed because its reader has gone, which Windows reports as EINVAL."""
    is_windows_form = sys.platform == "win32" and error.errno == errno.EINVAL
    return isinstance(error, BrokenPipeError) or is_windows_form
