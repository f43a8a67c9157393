"""The public side of bounds for cost equations, which are read as a program."""

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.costs.bounding import ProgramEstimates, estimates_of_program
from ocrs.api.costs import Bounds
from ocrs.expr import Expr, Symbol
from ocrs.notation.statement import Document


class ProgramBounds(Bounds):
    """Bounds of functions, each in its own `indices_of`, on its own `domains`."""

    def __init__(self, found: ProgramEstimates, assumes: list[Expr]) -> None:
        self._indices = {name: found.program.stated_indices(name) for name in found.estimates}
        super().__init__(
            found.estimates, next(iter(self._indices.values()))[0], assumes, found.notes
        )
        self.domains = found.domains

    def indices_of(self, name: str) -> tuple[Symbol, ...]:
        """Return the indices of one function."""
        return self._indices[name]


def bounds_of_program(document: Document, is_signed: bool) -> Bounds:
    """Bound the statements as a program, on the natural numbers or on all integers."""
    with Assumptions() as needed:
        found = estimates_of_program(document, is_signed)
    return ProgramBounds(found, needed.sorted())
