"""Functions such as sec, zeta and fibonacci, whose names are the user's wherever they are taken."""

import re
from collections.abc import Set

from ocrs.expr import Expr, Term, call, integer_value, replace_terms, terms_in
from ocrs.expr.functions import UNRESERVED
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
_ARGUMENT_COUNTS = dict.fromkeys(_QUOTIENTS, 1) | UNRESERVED
MENTION = re.compile("|".join(["sec", "csc", "cot", *UNRESERVED]))


def _is_call(term: Term, names: Set[str]) -> bool:
    return term.name in names and len(term.args) == _ARGUMENT_COUNTS[term.name]


def _as_functions(expr: Expr, names: Set[str]) -> Expr:
    def function(term: Term) -> Expr:
        if not _is_call(term, names):
            return term
        if term.name in UNRESERVED:
            return call(term.name, *term.args)
        above, below = _QUOTIENTS[term.name]
        return (call(above, *term.args) if above else 1) / call(below, *term.args)

    return replace_terms(expr, function)


def _is_first_value(term: Term) -> bool:
    """Answers hold first values such as sec(2) and fibonacci(0), but zeta(3) is a constant."""
    places = [integer_value(arg) for arg in term.args]
    if term.name == "digitsum":
        return places[-1:] in ([0], [1]) or places == [0, None]
    return places in ([0], [1]) if term.name in UNRESERVED else None not in places[:1]


def in_expression(expr: Expr) -> Expr:
    """Read the calls as functions, but for those names that have a first value in `expr`."""
    taken = {term.name for term in terms_in(expr) if _is_first_value(term)}
    return _as_functions(expr, _ARGUMENT_COUNTS.keys() - taken)


def in_identity(left: Expr, right: Expr) -> tuple[Expr, Expr]:
    """Read both sides as `in_expression` does. A lone call on the left is no definition."""
    terms = terms_in(left) + terms_in(right)
    names = UNRESERVED.keys() - {term.name for term in terms if _is_first_value(term)}
    return _as_functions(left, names), _as_functions(right, names)


def in_statements(statements: list[Statement]) -> None:
    """Read as functions those of the names that no statement defines or gives a value."""
    names = set(_ARGUMENT_COUNTS)
    for s in statements:
        called = {term.name for term in s.terms}
        if called <= _ARGUMENT_COUNTS.keys():
            # In fibonacci(n) = fibonacci(n - 1) + sec(n), only the left side is defined.
            names -= {term.name for term in terms_in(s.left)} or called
        elif type(s.left) is Term:
            names.discard(s.left.name)
    for s in statements:
        s.left, s.right = _as_functions(s.left, names), _as_functions(s.right, names)
        s.where = None if s.where is None else _as_functions(s.where, names)
        kept = [_as_functions(term, names) for term in s.terms if not _is_call(term, names)]
        s.terms = [term for term in kept if type(term) is Term]
