"""Which term a statement defines. Neither its side nor a factor on the equation decides that."""

from collections.abc import Iterator
from dataclasses import dataclass

from ocrs.errors import InputError
from ocrs.expr import (
    ONE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    integer_value,
    summands,
    terms_in,
    terms_of,
)
from ocrs.limits import checkpoint
from ocrs.logic import polyhedra
from ocrs.notation.statement import Statement
from ocrs.problem.linear_parts import NotLinear, linear_parts
from ocrs.solvers.multivariate.well_foundedness import ordering_of


@dataclass(frozen=True, slots=True)
class Definition:
    """A statement solved for its `target`, which took a division by `lead`."""

    target: Term
    body: Expr
    where: Expr
    lead: Expr = ONE


def definitions(statement: Statement) -> Iterator[Definition]:
    """Yield the ways of solving a statement for one term, the likeliest first."""
    left, right = statement.left, statement.right
    where = TRUE if statement.where is None else statement.where
    on_left, found = {term.name for term in terms_in(left)}, []
    for side, other in ((left, right), (right, left)):
        is_own = type(side) is Term and (side.name in on_left or not on_left)
        if is_own and type(side) is Term and side not in terms_in(other):
            found.append(side)
            yield Definition(side, other, where)
    terms = terms_in(left - right)

    def rank(term: Term) -> tuple[object, ...]:
        checkpoint()
        is_linear = all(
            polyhedra.row_of(x, list(map(Symbol, x.names))) is not None and len(x.names) < 2
            for x in term.args
        )
        steps = offsets(term)
        lateness = len(term.names), sum(steps), steps, term.name
        return term.name in on_left, is_linear, _is_last(term, terms), lateness

    for term in sorted(set(terms).difference(found), key=rank, reverse=True):
        checkpoint()
        try:
            coefficients, rest = linear_parts(left - right, term.__eq__)
        except NotLinear:
            continue
        if (lead := coefficients.get(term, ZERO)) != ZERO:
            found.append(term)
            yield Definition(term, add(-x / lead for x in summands(rest)), where, lead)
    if not found:
        raise InputError(f"{statement} does not give a term from earlier ones")


def offsets(term: Term) -> list[int]:
    """Return the constant in each argument of a term, rounded down."""
    return [int(terms_of(x)[0] // 1) for x in term.args]


def _is_last(term: Term, terms: list[Term]) -> bool:
    own = [t for t in terms if t.name == term.name and t != term]
    shifts = [[integer_value(x - y) for x, y in zip(t.args, term.args, strict=True)] for t in own]
    known = [tuple(x or 0 for x in z) for z in shifts if None not in z]
    return bool(ordering_of(known, len(term.args)))
