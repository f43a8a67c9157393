"""sec, csc, cot, sech, csch and coth, which are functions unless the user has taken the names."""

import re
from collections.abc import Set

from ocrs.expr import Expr, Term, call, integer_value, replace_terms, terms_in
from ocrs.notation.statement import Statement

# The numerator, if it is not 1, and the denominator.
_QUOTIENTS = {
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "cot": ("cos", "sin"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
    "coth": ("cosh", "sinh"),
}
MENTION = re.compile("sec|csc|cot")


def _as_quotients(expr: Expr, names: Set[str]) -> Expr:
    def quotient(term: Term) -> Expr:
        if term.name not in names or len(term.args) != 1:
            return term
        above, below = _QUOTIENTS[term.name]
        return (call(above, *term.args) if above else 1) / call(below, *term.args)

    return replace_terms(expr, quotient)


def in_expression(expr: Expr) -> Expr:
    """Read the calls as functions, unless one is at an integer, as a first value such as sec(0)."""
    values = {t.name for t in terms_in(expr) if t.args and integer_value(t.args[0]) is not None}
    return _as_quotients(expr, _QUOTIENTS.keys() - values)


def in_statements(statements: list[Statement]) -> None:
    """Read as functions those of the names that no statement defines or gives a value."""
    names = set(_QUOTIENTS)
    for s in statements:
        called = {term.name for term in s.terms}
        if called <= _QUOTIENTS.keys():
            names -= called
        elif type(s.left) is Term:
            names.discard(s.left.name)
    for s in statements:
        s.left, s.right = _as_quotients(s.left, names), _as_quotients(s.right, names)
        s.terms = [term for term in s.terms if term.name not in names or len(term.args) != 1]
