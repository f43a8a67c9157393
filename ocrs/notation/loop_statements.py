"""A loop as the user made it, before it is given a meaning."""

from dataclasses import dataclass, field

from ocrs.errors import InputError, error_at
from ocrs.expr import TRUE, Expr


@dataclass(slots=True)
class LoopStatements:
    """A variable's name is a symbol, and `x(0)` a term. An update of None is a free choice.

    `places` has the position in `text` of "assume" and of each first value, such as "x(0)".

    A program may go on after the last test of the guard, up to a `break` for one. Then `leaving`
    has its variables in terms of those at that test. The `unknown` names stand for values that it
    cannot follow. It `may_hang` if an inner loop is not known to end.
    """

    updates: dict[str, Expr | None] = field(default_factory=dict)
    first: dict[str, Expr] = field(default_factory=dict)
    guard: Expr | None = None
    assumed: Expr = TRUE
    text: str = ""
    places: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    leaving: dict[str, Expr] | None = None
    unknown: set[str] = field(default_factory=set)
    may_hang: bool = False

    def __str__(self) -> str:
        parts = [] if self.guard in (None, TRUE) else [f"while {self.guard}"]
        parts += [f"{x}' = {'*' if value is None else value}" for x, value in self.updates.items()]
        parts += [f"{x}(0) = {value}" for x, value in self.first.items()]
        return "; ".join(parts + ([] if self.assumed == TRUE else [f"assume {self.assumed}"]))

    def error(self, place: str, message: str) -> InputError:
        """Return an error that points at a statement, if that came from text."""
        if place in self.places:
            return error_at(self.text, self.places[place], message)
        return InputError(message)
