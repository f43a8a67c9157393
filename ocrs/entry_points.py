"""The boundary between a caller and the library. Every public function is an `entry_point`.

A call runs in a copy of the caller's context variables. The interpreter itself drops that copy
when the call ends, so no deadline and no assumption outlives it, wherever it was interrupted.
"""

from collections.abc import Callable
from contextvars import ContextVar, copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from ocrs.errors import Error, InternalError, InternalRefusal, Singular, Unsolved
from ocrs.limits import Budget

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_LastStep = Callable[[Any, Any], Any]
# What the current call has to do with its outcome before it returns. Outside any call it is None.
_last_steps: ContextVar[set[_LastStep] | None] = ContextVar("last_steps", default=None)
# What the caller has said of the text. A function has the keyword `language` if it reads any.
LANGUAGE: ContextVar[str | None] = ContextVar("language", default=None)
# What a `with` block gives back as it ends, if an interrupt has kept it from doing so.
AFTER_INTERRUPT: list[Callable[[], None]] = []


def entry_point(
    advice: str | None = None, solves: bool = False
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Run a function under its keyword `timeout`, and let it fail only with an `Error`.

    `advice` is what to try next if no method applies. A function that `solves` makes expressions
    of its own, so one that has no value is a refusal, unless the function has blamed the input.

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
            return copy_context().run(_run, function, arguments, options, advice, solves)

        return call

    return decorated


def _run(
    function: Callable[..., _Result],
    arguments: tuple[Any, ...],
    options: dict[str, Any],
    advice: str | None,
    solves: bool,
) -> _Result:
    is_outermost = _last_steps.get() is None
    last_steps: set[_LastStep] = set()
    _last_steps.set(last_steps)
    if options and options.get("language") is not None:
        LANGUAGE.set(options["language"])
    try:
        with Budget(options.get("timeout")):
            result = function(*arguments, **options)
            for step in [*last_steps] if last_steps else ():
                result = step(result, (arguments, options))
            return result
    except (Error, InternalError) as error:
        for step in [*last_steps]:
            step(error, (arguments, options))
        if is_outermost and type(error) is InternalError:
            raise InternalRefusal(*error.args) from error
        if solves and type(error) is Singular:
            raise Unsolved(f"a method failed, since a step of it has no value: {error}") from error
        if isinstance(error, Unsolved) and advice and error.advice == Unsolved.advice:
            error.advice = advice
        raise
    except BaseException:  # a signal handler may raise anything
        for give_back in AFTER_INTERRUPT if is_outermost else ():
            give_back()
        raise


def before_returning(step: _LastStep) -> None:
    """Pass the result of the current call, and its arguments, through `step`.

    An error is passed to it too, and is changed in place.
    """
    if (last_steps := _last_steps.get()) is not None:
        last_steps.add(step)
