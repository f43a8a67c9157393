"""The public function that proves bounds on a sequence."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

from ocrs.algebra.assumptions import PREMISE, Assumptions
from ocrs.algebra.graphs import reached
from ocrs.analysis.bounds.estimates import MISSING, OVERLAP, estimates_of
from ocrs.analysis.bounds.estimates import Estimate as Estimate
from ocrs.analysis.bounds.landau_symbols import replace_landau_symbols
from ocrs.api.inputs import Statements, document_of, is_signed, names_in
from ocrs.api.premises import Premise, takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import Inconsistent, InputError, LimitExceeded, Undefined, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    numeric,
    substitute,
    terms_in,
)
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.notation.statement import ORDERS, Document, Statement, annotated
from ocrs.storage import stored

_BITS = 128
_COMPARED, _MOST_COMPARED = (0, 1, 2, 5, 12, 100), 216


@stored
class Bounds(Mapping[str, Estimate]):
    """An estimate for each sequence, for the real parameter values that satisfy `assumes`.

    The functions of a program have their points as a condition in `domains`.
    """

    reading: str | None = None

    @staticmethod
    def _migrated(members: dict[str, Any]) -> dict[str, Any]:
        return {"domains": {}, "_indices": {}, **members}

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


@entry_point(
    solves=True,
    advice="give numbers for parameters and first values; `terms` lists values",
)
@takes_premise
def bounds(
    statements: Statements,
    *,
    over: str | None = None,
    only: str | Iterable[str] | None = None,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Bounds:
    """Return proved bounds for a recurrence, or for inequalities, and the class of growth.

    >>> bounds("T(n) <= 2*T(floor(n/2)) + 3*n; T(1) = 1")
    T(n) <= 3*n*log2(n) + n for n >= 1
    # T(n) is O(n*log(n))

    With several indices, a choice `t = *`, or `over="integers"`, the statements are read as a
    program. `only` names the functions that are wanted.
    """
    with numeric.precision(_BITS):
        document = _without_remarks(document_of(statements, may_choose=True))
        found = _of_document(document, is_signed(over), names_in(only))
        if {"<", ">"} <= {s.relation[0] for s in document.statements}:
            _require_order(found)
        if PREMISE.get() is not TRUE:
            found._estimates = {name: _narrowed(found, name) for name in found}
        return found


def _narrowed(found: Bounds, name: str) -> Estimate:
    """Drop the branches that the caller's premise rules out."""
    from ocrs.logic.joining import pruned, restated
    from ocrs.problem.premises import facts

    context = facts([x.name for x in found.indices_of(name)]).given(found._range(name))
    lower, upper = (
        x if x is None else pruned(x, context) for x in (found[name].lower, found[name].upper)
    )
    if (lower, upper) != (found[name].lower, found[name].upper):
        indices = {x.name for x in found.indices_of(name)}
        own = [x for x in context.facts if not indices.isdisjoint(x.names)]
        found.domains[name] = restated(call("and", *own), Context(indices))
    return replace(found[name], lower=lower, upper=upper)


def _without_remarks(document: Document) -> Document:
    """Leave out a statement such as T(n) >= 0 after an equation for T(n), both without a range."""
    kept, notes, defined = [], [*document.notes], set()
    for s in document.statements:
        if s.where is None and s.left.names and type(s.left) is Term:
            if s.relation[0] in "<>" and s.left in defined:
                notes.append(f"{s} is not used or checked, since an equation gives {s.left}")
                continue
            if s.relation == "==" and all(len(ORDERS.get(t.name, ())) != 1 for t in s.terms):
                defined.add(s.left)
        kept.append(s)
    return replace(document, statements=kept, notes=notes)


def _require_order(found: Bounds) -> None:
    """A `<=` and a `>=` that hold together may contradict each other. Then their bounds cross."""
    for name, estimate in found.items():
        if estimate.lower is None or estimate.upper is None:
            continue
        indices, where = found.indices_of(name), call("and", found._range(name), *found.assumes)
        for place in islice(product(_COMPARED, repeat=len(indices)), _MOST_COMPARED):
            checkpoint()
            point = tuple(as_expr((estimate.start or 0) + k) for k in place)
            at = dict(zip(indices, point, strict=True))
            with suppress(Unsolved, Undefined, LimitExceeded):
                is_inside = substitute(where, at) == TRUE
                if is_inside and numeric.sign(substitute(estimate.lower - estimate.upper, at)) == 1:
                    raise Inconsistent(
                        f"the inequalities contradict each other about {Term(name, point)}"
                    )


def _of_document(document: Document, is_signed: bool, wanted: list[str] | None) -> Bounds:
    if is_signed or document.choices or document.has_several_indices():
        return _of_program(document, is_signed, wanted)
    try:
        found = _in_one_index(document, wanted)
    except Unsolved as refusal:
        from ocrs.api.programs import as_program_instead

        may_do_better = _counts_up(document) or not _are_equations(document)
        if may_do_better and (other := _of_guarded_equations(document, wanted)):
            return other
        return as_program_instead(refusal, document, lambda: _of_program(document, False, wanted))
    except Inconsistent as error:
        # Guards that overlap are a choice, and not a contradiction.
        choice = _of_guarded_equations(document, wanted)
        if choice and (OVERLAP in choice.notes or not _are_equations(document)):
            return choice
        if _are_equations(document):
            raise
        raise Unsolved(
            f"no bound is found for statements that overlap, and read as equations {error}"
        ) from None
    return _completed(found, document, wanted)


def _are_equations(document: Document) -> bool:
    return all(s.relation == "==" for s in replace_landau_symbols(document, 1).statements)


def _completed(found: Bounds, document: Document, wanted: list[str] | None) -> Bounds:
    """Where a bound is missing, the statements may give more when they are read as a program."""
    has_gap = not all(map(_has_a_side, found.values()))
    if has_gap or any(note.startswith(MISSING) for note in found.notes):
        other = _of_guarded_equations(document, wanted)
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


def _of_guarded_equations(document: Document, wanted: list[str] | None) -> Bounds | None:
    """Return the bounds of statements with guards, read as a program, if there are any."""
    if any(s.where is not None for s in document.statements):
        with suppress(Unsolved, InputError, LimitExceeded):
            return _of_program(document, False, wanted)
        checkpoint()
    return None


def _needed_for(wanted: list[str] | None, document: Document) -> Document:
    """Leave out the statements about sequences that the wanted ones do not use."""
    statements = document.statements
    if wanted is None:
        return document

    def about(name: str) -> list[Statement]:
        return [s for s in statements if name in [t.name for t in terms_in(s.left) or s.terms]]

    if name := next((x for x in wanted if not about(x)), None):
        raise InputError(f"{name} is not among the unknowns")
    names = reached(lambda x: [t.name for s in about(x) for t in s.terms], wanted)
    return replace(
        document, statements=[s for s in statements if any(s in about(x) for x in names)]
    )


def _in_one_index(document: Document, wanted: list[str] | None) -> Bounds:
    with Assumptions() as needed:
        estimates, index, assumes, notes = estimates_of(_needed_for(wanted, document), needed)
    return Bounds({name: estimates[name] for name in wanted or estimates}, index, assumes, notes)


def _of_program(document: Document, is_signed: bool, wanted: list[str] | None) -> Bounds:
    from ocrs.analysis.costs.bounding import estimates_of_program

    with Assumptions() as needed:
        found = estimates_of_program(document, is_signed, wanted)
    indices = {name: found.program.stated_indices(name) for name in found.estimates}
    result = Bounds(found.estimates, next(iter(indices.values()))[0], needed.sorted(), found.notes)
    result.domains, result._indices = found.domains, indices
    return result
