"""The ways a request can fail: one class for each status of the batch protocol."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar


class Error(Exception):
    """Base of everything that ocrs raises on purpose. `advice` says what to try next.

    Where `sum` refuses, `reduced` may hold an equal expression with simpler sums, as text.
    """

    advice: str | None = None
    reduced: str | None = None
    status: ClassVar[str] = "error"
    exit_code: ClassVar[int] = 2

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle has the public class of the error, and its message."""
        import ocrs

        if not type(self).__module__.startswith("ocrs."):  # a caller's own kind
            return type(self), self.args, vars(self)
        kind = next(x.__name__ for x in type(self).__mro__ if x.__name__ in ocrs.__all__)
        return ocrs.restore, (kind, 1, (str(self),)), {"advice": self.advice, **vars(self)}


class InputError(Error):
    """The input is malformed or has no value. `line` and `column` count from 1."""

    line: int | None = None
    column: int | None = None


class Undefined(InputError):
    """An expression has no value, as 1/0 has none. For an equation, `index` says where."""

    index: int | None = None


class Singular(Undefined):
    """An operation has no value. The arithmetic cannot know whose expression it is part of.

    So a solver that meets this refuses, unless it has been traced to the input.
    """


def no_value_at(name: object, index: int, cause: Undefined) -> Undefined:
    """Return the error that blames an equation at one index."""
    error = Undefined(f"the equation has no value at {name} = {index}: {cause}")
    error.index = index
    return error


class Unsolved(Error):
    """No method applies. The message says what is in the way.

    What was found on the way is kept as text: a `generating_function`, or its `equation`.
    """

    equation: str | None = None
    generating_function: str | None = None
    advice: str | None = "try it with numbers for the parameters, or in smaller parts"
    status = "unsolved"
    exit_code = 1


class ConditionalAgreement(Unsolved):
    """The statements agree with each other only for special values of the parameters.

    `zero` is the expression that has to vanish, if one is known.
    """

    zero: Any = None


class InternalError(Exception):
    """ocrs has found a fault of its own, and gives no answer rather than a doubtful one.

    It is no `Error`, so that no method can take it for a refusal and carry on.
    """

    def __str__(self) -> str:
        return f"internal error: {self.args[0]}; please report this as a bug"


class InternalRefusal(InternalError, Unsolved):
    """An `InternalError` as it reaches the caller of a public function."""

    advice: str | None = "please report this as a bug, with the input"


class Divergent(Unsolved):
    """It is proved that a series or a product has no limit."""

    advice: str | None = "its partial sums may have a formula: put n for the infinite limit"


class NoClosedForm(Error):
    """It is proved that the class named in the message holds no answer.

    `kind` names that class. For a sum, `recurrence` is the text of a problem whose solution it is.
    """

    kind: str = ""
    recurrence: str | None = None
    advice: str | None = "`terms` and `term` give exact values from the recurrence"
    status = "no_closed_form"
    exit_code = 1


class Inconsistent(Error):
    """No sequence satisfies the statements."""

    advice: str | None = "check the given values, or narrow a range with `for`"
    status = "inconsistent"
    exit_code = 1


class LimitExceeded(Error):
    """The time-out or a size limit was reached."""

    advice: str | None = "pass a longer time-out or a higher limit, or numbers for parameters"
    status = "limit"
    exit_code = 3


@contextmanager
def blaming_input() -> Iterator[None]:
    """A block that computes with the caller's own expressions, as they were given."""
    try:
        yield
    except Singular as error:
        raise Undefined(*error.args) from None


def error_at(text: str, position: int, message: str) -> InputError:
    """Return an error that quotes the line of `text` with a caret under `position`."""
    before = (text[:position] + "^").splitlines()
    line, column = len(before), len(before[-1])
    quoted = (text[position - column + 1 :].splitlines() or [""])[0]
    skipped = max(0, column - 60)
    excerpt = quoted[skipped : column + 40].replace("\t", " ")
    caret = " " * (column - 1 - skipped) + "^"
    error = InputError(f"line {line}, column {column}: {message}\n  {excerpt}\n  {caret}")
    error.line, error.column = line, column
    return error
