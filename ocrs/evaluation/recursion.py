"""Running recursive definitions: each term is computed when it is first needed, and kept.

A term that needs another waits on a stack of its own, so Python's recursion limit plays no part.
"""

from collections.abc import Iterable
from functools import partial
from typing import NoReturn

from ocrs.errors import Error, Undefined
from ocrs.evaluation.arithmetics import EXACT, RATIONAL, Arithmetic, Undecided, Value
from ocrs.evaluation.compiler import Closure, Place
from ocrs.limits import MAX_TERMS, checkpoint, within

Call = tuple[str, Place]


class _Waiting(Exception):
    """Its arguments are the name and the place of a term that is needed first."""


class _Values(dict[Place, Value]):
    def __init__(self, name: str) -> None:
        self.name = name

    def __missing__(self, place: Place) -> NoReturn:
        raise _Waiting(self.name, place)


def _at_rationals(row: _Values, place: Place) -> Value:
    """A ball, such as the floor of an inexact root, does not tell which term is meant."""
    if not RATIONAL.issuperset(map(type, place)):
        raise Undecided(f"the arguments of a term of {row.name} are not rational numbers")
    return row[place]


class Recursion:
    """The terms of some sequences. A subclass says which right side gives each term.

    It compiles those right sides with the `tables`, and words the ways in which a run can fail.

    >>> from ocrs import parse
    >>> from ocrs.evaluation.compiler import compiled
    >>> class Halving(Recursion):
    ...     def right_side(self, call, waiting):
    ...         body = parse("if(n == 0, 0, f(floor(n/2)) + 1)")
    ...         return compiled(body, [parse("n")], self.tables)
    >>> Halving(["f"]).value("f", (1000,))
    10
    """

    def __init__(self, names: Iterable[str], arithmetic: Arithmetic = EXACT) -> None:
        self.arithmetic = arithmetic
        self.values = {name: _Values(name) for name in names}
        self.tables: dict[str, Closure] = {x: row.__getitem__ for x, row in self.values.items()}
        if arithmetic is not EXACT:
            self.tables = {x: partial(_at_rationals, row) for x, row in self.values.items()}

    def right_side(self, call: Call, waiting: dict[Call, Closure]) -> Closure:
        """Return the right side for a term that the `waiting` ones need, or raise an error."""
        raise NotImplementedError

    def circular(self, call: Call, waiting: dict[Call, Closure]) -> Error:
        """Return the error for a term that needs its own value."""
        raise NotImplementedError

    def without_value(self, call: Call, cause: Undefined) -> Error:
        """Return the error for a term whose right side has no value."""
        return cause

    def value(self, name: str, place: Place, right_side: Closure | None = None) -> Value:
        """Return a term, after computing all that it needs. Its `right_side` may be known."""
        row = self.values[name]
        if place not in row:
            # The stack is a dictionary, which tells at once whether a term waits for itself.
            self._run({(name, place): right_side or self.right_side((name, place), {})})
        return row[place]

    def evaluated(self, closure: Closure, place: Place) -> Value:
        """Return the value of an expression in terms, after computing those that it needs."""
        while True:
            try:
                return closure(place)
            except _Waiting as needed:
                self.value(*needed.args)

    def _run(self, waiting: dict[Call, Closure]) -> None:
        while waiting:
            checkpoint()
            call, right_side = next(reversed(waiting.items()))
            try:
                found = right_side(call[1])
            except _Waiting as signal:
                needed: Call = signal.args
                if needed in waiting:
                    raise self.circular(needed, waiting) from None
                within(len(waiting) + len(self.values[call[0]]), MAX_TERMS, "the number of terms")
                waiting[needed] = self.right_side(needed, waiting)
            except Undefined as error:
                raise self.without_value(call, error) from None
            else:
                self.values[call[0]][call[1]] = self.arithmetic.kept(found)
                waiting.popitem()
