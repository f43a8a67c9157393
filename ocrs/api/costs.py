"""The public function that proves bounds on a sequence."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.bounds.estimates import MISSING, OVERLAP, estimates_of
from ocrs.analysis.bounds.estimates import Estimate as Estimate
from ocrs.analysis.bounds.landau_symbols import replace_landau_symbols
from ocrs.api.inputs import Statements, document_of, is_signed
from ocrs.entry_points import entry_point
from ocrs.errors import Inconsistent, InputError, LimitExceeded, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    integer_value,
    numeric,
)
from ocrs.limits import checkpoint
from ocrs.notation.statement import Document, annotated

_BITS = 128


class Bounds(Mapping[str, Estimate]):
    """An estimate for each sequence, for the real parameter values that satisfy `assumes`.

    The functions of a program have their points as a condition in `domains`.
    """

    def __init__(
        self, estimates: dict[str, Estimate], index: Symbol, assumes: list[Expr], notes: list[str]
    ) -> None:
        self._estimates, self.index, self.assumes, self.notes = estimates, index, assumes, notes
        self.domains: dict[str, Expr] = {}
        self._indices: dict[str, tuple[Symbol, ...]] = {}

    def indices_of(self, name: str) -> tuple[Symbol, ...]:
        """Return the indices of one sequence."""
        return self._indices.get(name, (self.index,))

    def _range(self, name: str) -> Expr:
        return self.domains.get(name, self.index >= (self[name].start or 0))

    def __getitem__(self, name: str) -> Estimate:
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def __repr__(self) -> str:
        lines = []
        for name, found in self.items():
            term, where = Term(name, self.indices_of(name)), self._range(name)
            end = "" if where == TRUE else f" for {where}"
            lines += [f"{term} {sign.replace('==', '=')} {x}{end}" for sign, x in _sides(found)]
            if found.growth is not None:
                sign = "O" if found.lower is None else "Ω" if found.upper is None else "Θ"
                lines.append(f"# {term} is {sign}({found.growth})")
        return annotated(lines, self.assumes, self.notes)

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        rows = [
            (
                Term(name, self.indices_of(name)),
                sign,
                x,
                None if self._range(name) == TRUE else self._range(name),
            )
            for name, found in self.items()
            for sign, x in _sides(found)
        ]
        return displayed(rows, self.assumes)


def _sides(found: Estimate) -> list[tuple[str, Expr]]:
    is_exact = found.lower == found.upper
    sides = [("==", found.lower)] if is_exact else [(">=", found.lower), ("<=", found.upper)]
    return [(sign, x) for sign, x in sides if x is not None]


@entry_point(advice="give numbers for the parameters and first values; `terms` lists values")
def bounds(
    statements: Statements, *, over: str | None = None, timeout: float | None = None
) -> Bounds:
    """Return proved bounds for a recurrence, or for inequalities, and the class of growth.

    >>> bounds("T(n) <= 2*T(floor(n/2)) + 3*n; T(1) = 1")
    T(n) <= 3*n*log2(n) + n for n >= 1
    # T(n) is O(n*log(n))

    With several indices, or with `over="integers"`, the statements are read as a program.
    """
    with numeric.precision(_BITS):
        document = document_of(statements)
        if is_signed(over) or document.has_several_indices():
            return _of_program(document, is_signed(over))
        try:
            found = _in_one_index(document)
        except Unsolved as refusal:
            from ocrs.api.programs import as_program_instead

            if _counts_up(document) and (upwards := _of_guarded_equations(document)):
                return upwards
            return as_program_instead(refusal, document, lambda: _of_program(document, False))
        except Inconsistent:
            # Guards that overlap are a choice, and not a contradiction.
            if (choice := _of_guarded_equations(document)) and OVERLAP in choice.notes:
                return choice
            raise
        return _completed(found, document)


def _completed(found: Bounds, document: Document) -> Bounds:
    """Where a bound is missing, the statements may give more when they are read as a program."""
    has_gap = not all(map(_has_a_side, found.values()))
    if has_gap or any(note.startswith(MISSING) for note in found.notes):
        other = _of_guarded_equations(document)
        if other and all(map(_has_a_side if has_gap else _is_tight, other.values())):
            return other
    return found


def _has_a_side(found: Estimate) -> bool:
    return found.lower is not None or found.upper is not None


def _counts_up(document: Document) -> bool:
    """Tell whether a statement gives a term from a later one, as a loop with a counter does."""
    return any(
        (integer_value(term.args[0] - s.left.args[0]) or 0) > 0
        for s in document.statements
        if type(s.left) is Term
        for term in s.terms
    )


def _is_tight(found: Estimate) -> bool:
    has_both = found.lower is not None and found.upper is not None
    return has_both and (found.lower == found.upper or found.growth is not None)


def _of_guarded_equations(document: Document) -> Bounds | None:
    """Return the bounds of statements with guards, read as a program, if there are any."""
    if any(s.where is not None for s in document.statements):
        with suppress(Unsolved, InputError, LimitExceeded):
            return _of_program(document, False)
        checkpoint()
    return None


def _in_one_index(document: Document) -> Bounds:
    with Assumptions() as needed:
        try:
            return Bounds(*estimates_of(document, needed))
        except Inconsistent as error:
            if all(s.relation == "==" for s in replace_landau_symbols(document, 1).statements):
                raise
            raise Unsolved(
                f"bounds need inequalities that agree when read as equations, but then {error}"
            ) from None


def _of_program(document: Document, is_signed: bool) -> Bounds:
    from ocrs.analysis.costs.bounding import estimates_of_program

    with Assumptions() as needed:
        found = estimates_of_program(document, is_signed)
    indices = {name: found.program.stated_indices(name) for name in found.estimates}
    result = Bounds(found.estimates, next(iter(indices.values()))[0], needed.sorted(), found.notes)
    result.domains, result._indices = found.domains, indices
    return result
