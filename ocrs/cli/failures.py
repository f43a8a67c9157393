"""Failures that are no refusal of a problem: faults of ocrs itself, and of its surroundings."""

import errno
import signal
import sys

from ocrs.errors import Error, LimitExceeded

_REPORT = "this is a bug in ocrs, please report it with the input"
# The kernel kills a process for its size, and flint and GMP abort when they cannot allocate.
# Windows ends an aborted one with 3 or with STATUS_STACK_BUFFER_OVERRUN.
if sys.platform == "win32":
    _OUT_OF_MEMORY = (3, 0xC0000409)
else:
    _OUT_OF_MEMORY = (-signal.SIGKILL, -signal.SIGABRT)


def failure_of(exception: Exception) -> Error:
    """Return what to report for an exception that ocrs did not raise on purpose."""
    if isinstance(exception, MemoryError):
        return LimitExceeded("out of memory")
    if isinstance(exception, RecursionError):
        return LimitExceeded("an expression is nested too deeply")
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
