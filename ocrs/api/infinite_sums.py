"""Infinite sums in the input of functions other than `sum`."""

from dataclasses import replace

from ocrs.expr import Expr, walk
from ocrs.expr.functions import is_infinite
from ocrs.notation.statement import Document


def summed(expr: Expr) -> Expr:
    """Return `expr` with the values of those infinite sums that need no conditions."""
    if not any(map(is_infinite, walk(expr))):
        return expr
    from ocrs.solvers import dispatcher
    from ocrs.solvers.sum_formulas import with_series_summed

    return with_series_summed(expr, dispatcher.solve)


def summed_in(document: Document) -> Document:
    """Do the same to both sides of each statement."""
    for statement in document.statements:
        if not statement.is_plain:
            statements = [
                replace(s, left=summed(s.left), right=summed(s.right)) for s in document.statements
            ]
            return replace(document, statements=statements)
    return document
