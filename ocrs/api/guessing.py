"""Guessing a recurrence from first terms. Nothing here is proved."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from ocrs.api.inputs import plain_integer, value_expression
from ocrs.api.recurrences import solve
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, LimitExceeded, NoClosedForm, Unsolved
from ocrs.expr import Operand
from ocrs.holonomic.guessing import guess_recurrence
from ocrs.limits import checkpoint, within
from ocrs.notation.reading.lists import listed_terms
from ocrs.storage import stored

_MOST_TERMS = 2_000


@stored
@dataclass(frozen=True, slots=True)
class Conjecture:
    """A `recurrence` that fits all the terms, and predicts the last `spare` of them.

    Those were not needed to find it, and are not among its initial values.

    `solution` solves that recurrence, if a method does; it is no more certain than the recurrence.
    """

    recurrence: str
    spare: int
    solution: Solution | None

    def __repr__(self) -> str:
        lines = [f"# conjecture, tested on {self.spare} terms that were kept back", self.recurrence]
        solved = [] if self.solution is None else str(self.solution).splitlines()
        return "\n".join([*lines, *[f"# if so: {line}" for line in solved]])


@entry_point(solves=True, advice="try more terms, or leave out the first ones")
def guess(
    terms: "str | Iterable[Operand | str]",
    start: int = 0,
    *,
    timeout: float | None = None,
    language: str | None = None,
) -> Conjecture:
    """Find the simplest linear recurrence with polynomial coefficients that the terms suggest.

    >>> guess([1, 1, 2, 5, 14, 42, 132, 429]).solution
    a(n) = binomial(2*n, n)/(n + 1)
    """
    if type(start := plain_integer(start)) is not int:
        raise InputError(f"the start must be an integer, not {start!r}")
    if not isinstance(terms, Iterable):
        raise InputError("expected a list of terms")
    if isinstance(terms, str):
        terms, start = listed_terms(terms, start)
    values = list(map(value_expression, terms))
    within(len(values), _MOST_TERMS, "the number of terms")
    recurrence, spare = guess_recurrence(values, start)
    with suppress(Unsolved, NoClosedForm, LimitExceeded):
        return Conjecture(recurrence, spare, solve(recurrence))
    checkpoint()  # a size limit costs only the solution, but the time-out is the caller's
    return Conjecture(recurrence, spare, None)
