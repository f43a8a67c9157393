"""A statement as the user made it, before it is given a meaning."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from ocrs.expr import BINDERS, Expr, Term, terms_in, walk
from ocrs.expr.rewrite import with_bound_names_outside
from ocrs.storage import pickled, stored

HIDES_TERMS = BINDERS | {"if"}
# Names of orders of growth, and whether each bounds from above (1) and from below (-1).
ORDERS = {
    "O": {1},
    "Θ": {1, -1},
    "θ": {1, -1},
    "Theta": {1, -1},
    "theta": {1, -1},
    "Ω": {-1},
    "Omega": {-1},
}


class Doubt(str):
    """A note on a reading that is probably not the one meant, such as `cn` as one name.

    It is shown before the answer.
    """

    __slots__ = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled("Doubt", (str(self),))


def doubts_among(notes: list[str]) -> list[str]:
    """Return the notes that are about a doubtful reading."""
    return [note for note in notes if isinstance(note, Doubt)]


def annotated(answer: Iterable[str], assumes: list[Expr], notes: list[str]) -> str:
    """Return the lines of an answer with its remarks as comments: doubts above, the rest below."""
    doubts = doubts_among(notes)
    remarks = [f"assuming {condition}" for condition in assumes]
    remarks += [note for note in notes if note not in doubts]
    return "\n".join([*[f"# {x}" for x in doubts], *answer, *[f"# {x}" for x in remarks]])


@stored
@dataclass(slots=True)
class Statement:
    """left `relation` right, for the indices that satisfy `where`.

    `terms` lists the terms as written, with any that cancelled: a(n) = 0*a(n-1) + 1 says nothing
    of a(0). `is_plain` is false if a term may lie under an `if`, a sum or a product.
    """

    left: Expr
    relation: str
    right: Expr
    where: Expr | None
    terms: list[Term]
    is_plain: bool

    @classmethod
    def of(cls, left: Expr, relation: str, right: Expr, where: Expr | None) -> "Statement":
        nodes = [*walk(left), *walk(right)]
        terms = [node for node in nodes if type(node) is Term]
        is_plain = not any(node.op in HIDES_TERMS for node in nodes)
        return cls(left, relation, right, where, terms, is_plain)

    def __str__(self) -> str:
        relation = "=" if self.relation == "==" else self.relation
        where = "" if self.where is None else f" for {self.where}"
        return f"{self.left} {relation} {self.right}{where}"


@dataclass(slots=True)
class Document:
    """The statements of one problem, its index if that was named, and remarks on the reading.

    `choices` has the names of the statements t = *. It is None where those are not allowed.
    """

    statements: list[Statement]
    index: str | None = None
    notes: list[str] = field(default_factory=list)
    choices: list[str] | None = None

    def __str__(self) -> str:
        parts = [*[f"{name} = *" for name in self.choices or ()], *map(str, self.statements)]
        return "; ".join(parts)

    def has_several_indices(self) -> bool:
        for statement in self.statements:
            for term in statement.terms:
                if len(term.args) > 1:
                    return True
        return False


def with_bound_names_apart(document: Document) -> Document:
    """Rename the variable of each sum or product over terms, if a statement has that name free.

    Then the value of a term can be put in its place: with x(n) = k*n, sum(x(k), k, 0, n) must not
    become a sum of k^2.
    """
    statements = document.statements
    for statement in statements:
        if not statement.is_plain:
            free = {name for s in statements for name in s.left.names | s.right.names}
            taken = free | {term.name for s in statements for term in s.terms}
            renamed = [_rebound(s, taken) if _may_capture(s, free) else s for s in statements]
            return replace(document, statements=renamed)
    return document


def _may_capture(statement: Statement, names: set[str]) -> bool:
    return not statement.is_plain and any(
        node.op in BINDERS and node.args[1].names <= names and terms_in(node)
        for side in (statement.left, statement.right)
        for node in walk(side)
    )


def _rebound(statement: Statement, taken: set[str]) -> Statement:
    """Rename the bound variables. Cancelled terms stay listed, and sequences keep their order."""
    old = statement.left, statement.right
    left, right = (with_bound_names_outside(side, taken) for side in old)
    present = {term for side in old for term in terms_in(side)}
    terms = [*terms_in(left), *terms_in(right), *[t for t in statement.terms if t not in present]]
    order = [term.name for term in statement.terms]
    terms.sort(key=lambda term: order.index(term.name))
    return replace(statement, left=left, right=right, terms=terms)
