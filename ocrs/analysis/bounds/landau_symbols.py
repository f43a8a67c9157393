"""O, Θ and Ω in a forcing, read as unknown constants times their argument."""

from dataclasses import replace

from ocrs.errors import Unsolved
from ocrs.expr import Expr, Symbol, Term, all_names, substitute, terms_of, unused_symbol
from ocrs.notation.statement import ORDERS, Document, Statement

_SIDES = {"==": {1, -1}, "<=": {1}, "<": {1}, ">=": {-1}, ">": {-1}}


def replace_landau_symbols(document: Document, side: int) -> Document:
    """Return the statements as they bound their left sides from one side."""
    statements = document.statements
    defined = {s.left.name for s in statements if type(s.left) is Term}
    sides = [x for s in statements for x in (s.left, s.right, s.where) if x is not None]
    # The constants belong to the problem as it is read, and to each of its readings alike.
    taken = all_names(*sides)
    found = replace(document, statements=[], notes=list(document.notes))
    for s in statements:
        orders = [t for t in dict.fromkeys(s.terms) if t.name in ORDERS and t.name not in defined]
        found.statements.append(
            _as_inequality(s, orders, side, taken, found.notes) if orders else s
        )
    return found


def _as_inequality(
    s: Statement, orders: list[Term], side: int, taken: set[str], notes: list[str]
) -> Statement:
    """Put new constants for the Landau symbols `orders`, and add to `notes` how each is read."""
    sides = _SIDES.get(s.relation, set()).intersection(*[ORDERS[t.name] for t in orders])
    if not sides or any(terms_of(s.right)[1].get(t, 0) <= 0 or t.args[1:] for t in orders):
        raise Unsolved(f"{s} bounds its left side neither from above nor from below")
    own = side if side in sides else -side
    values: dict[Expr, Expr] = {}
    for term in orders:
        limits = {k: _constant(taken) * term.args[0] for k in sorted(sides)}
        words = [f"at {'most' if k > 0 else 'least'} {x}" for k, x in limits.items()]
        notes.append(f"{term} is read as {' and '.join(words)}")
        values[term] = limits[own]
    right, terms = substitute(s.right, values), [t for t in s.terms if t not in values]
    return replace(s, right=right, relation="<=" if own > 0 else ">=", terms=terms)


def _constant(taken: set[str]) -> Symbol:
    constant = unused_symbol("cdab", taken)
    taken.add(constant.name)
    return constant
