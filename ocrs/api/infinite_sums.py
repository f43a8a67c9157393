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
    from ocrs.summation.methods.formulas import with_series_summed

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


def has_endless_parts(document: Document) -> bool:
    """Tell whether the statements have an infinite sum or product, or a coefficient of a series."""
    sides = (side for s in document.statements for side in (s.left, s.right))
    return any(is_infinite(x) or x.op == "coefficient" for side in sides for x in walk(side))


def cut_off(term: Expr) -> Expr:
    """Return a term with its coefficients, and those of its infinite sums that end, worked out."""
    from ocrs.generating.extraction import written_out

    return written_out(term)
