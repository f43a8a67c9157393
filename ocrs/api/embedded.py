"""Limits and coefficients of series within an input, which are worked out before the rest."""

from collections.abc import Callable
from dataclasses import replace

import ocrs
from ocrs.errors import InputError, Unsolved
from ocrs.expr import INF, ZERO, Expr, Symbol, Term, call, map_children, substitute, terms_in
from ocrs.logic.context import Context
from ocrs.notation.reading.vocabulary import LIMITS
from ocrs.notation.statement import Document, Statement


def limit_in(expr: Expr) -> tuple[Expr, Symbol] | None:
    """Return f and n if `expr` is limit(f, n, inf), or SymPy's limit_seq(f, n)."""
    if type(expr) is not Term or expr.name not in LIMITS:
        return None
    body, *rest = expr.args
    if expr.name == "limit_seq":
        rest = [*(rest or map(Symbol, body.names)), INF]
    if len(rest) != 2 or type(rest[0]) is not Symbol:
        return None
    if rest[1] not in (INF, Symbol("oo"), Symbol("infinity")):
        raise InputError(f"only limits at infinity are taken; write {rest[0]} in terms of 1/n")
    return body, rest[0]


def worked_out(expr: Expr, keeps_coefficients: bool = False) -> Expr:
    """Return `expr` with the value of each limit, and a formula for each coefficient."""
    expr = map_children(expr, lambda x: worked_out(x, keeps_coefficients))
    if parts := limit_in(expr):
        found = ocrs.limit(*parts)
        if found.expr is None or found.expr.names & INF.names or found.assumes or found.estimated:
            raise Unsolved(f"{expr} is not proved to be a number; `limit` tells more")
        return found.expr
    if expr.op == "coefficient" and not keeps_coefficients:
        return _coefficient(*expr.args)
    return expr


def _coefficient(function: Expr, x: Expr, n: Expr) -> Expr:
    if not n.names and function.names <= x.names:
        from ocrs.generating.extraction import coefficient

        return coefficient(function, x, n)
    if n.names.isdisjoint(function.names) and not terms_in(function):
        found = ocrs.series(function, x)
        if found.is_laurent() and not found.assumes and Context(n.names).is_integer(n):
            value = substitute(found.expr, {found.index: n})
            return call("if", n >= found.start, value, ZERO)
    raise Unsolved(f"no formula is known for [{x}^({n})] {function}; `terms` gives its values")


def with_sides(document: Document, change: Callable[[Expr], Expr]) -> Document:
    """Change the sides of the statements, but for those that define a sequence called `limit`."""
    if any(term.name in LIMITS for s in document.statements for term in terms_in(s.left)):
        return document
    changed = [(s, change(s.left), change(s.right)) for s in document.statements]
    statements = [
        s if (a, b) == (s.left, s.right) else Statement.of(a, s.relation, b, s.where)
        for s, a, b in changed
    ]
    return replace(document, statements=statements)
