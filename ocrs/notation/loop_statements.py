"""A loop as the user made it, before it is given a meaning."""

from dataclasses import dataclass, field

from ocrs.errors import InputError, error_at
from ocrs.expr import TRUE, Expr


@dataclass(slots=True)
class LoopStatements:
    """A variable's name is a symbol, and `x(0)` a term. An update of None is a free choice.

    `places` has the position in `text` of "assume" and of each first value, such as "x(0)".
    """

    updates: dict[str, Expr | None] = field(default_factory=dict)
    first: dict[str, Expr] = field(default_factory=dict)
    guard: Expr | None = None
    assumed: Expr = TRUE
    text: str = ""
    places: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    is_nested: bool = False

    def error(self, place: str, message: str) -> InputError:
        """Return an error that points at a statement, if that came from text."""
        if place in self.places:
            return error_at(self.text, self.places[place], message)
        return InputError(message)
