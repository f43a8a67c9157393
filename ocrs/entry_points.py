"""The boundary between a caller and the library. Every public function is an `entry_point`.

A call runs in a copy of the caller's context variables. The interpreter itself drops that copy
when the call ends, so no deadline and no assumption outlives it, wherever it was interrupted.
"""

from collections.abc import Callable
from contextvars import ContextVar, copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ocrs.errors import Error, InternalError, InternalRefusal, Unsolved
from ocrs.limits import Budget, as_limit

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_is_inside: ContextVar[bool] = ContextVar("is_inside", default=False)
# What a `with` block gives back as it ends, if an interrupt has kept it from doing so.
AFTER_INTERRUPT: list[Callable[[], None]] = []


def entry_point(
    advice: str | None = None,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Run a function under its keyword `timeout`, and let it fail only with an `Error`.

    `advice` is what to try next if no method applies.

    >>> from ocrs.limits import time_left
    >>> @entry_point()
    ... def has_deadline(*, timeout=None):
    ...     return time_left() is not None
    >>> has_deadline(timeout=60), has_deadline()
    (True, False)
    """

    def decorated(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @wraps(function)
        def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
            return copy_context().run(_run, function, arguments, options, advice)

        return call

    return decorated


def _run(
    function: Callable[..., _Result],
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    advice: str | None,
) -> _Result:
    is_outermost = not _is_inside.get()
    _is_inside.set(True)
    try:
        if (timeout := options.get("timeout")) is None:
            return function(*arguments, **options)
        with Budget(timeout):
            return function(*arguments, **options)
    except BaseException as error:
        if is_outermost and type(error) is InternalError:
            raise InternalRefusal(*error.args) from error
        if is_outermost and not isinstance(error, Error):  # a signal handler may raise anything
            for give_back in AFTER_INTERRUPT:
                give_back()
        if isinstance(error, Unsolved) and advice and error.advice == Unsolved.advice:
            error.advice = advice
        if (limit := as_limit(error)) is not None:
            raise limit from None
        raise
