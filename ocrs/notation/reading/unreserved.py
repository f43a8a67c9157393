"""Functions such as sec, zeta and fibonacci, whose names are the user's wherever they are taken."""

import re
from collections.abc import Callable, Set
from functools import partial

from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Expr,
    Term,
    call,
    integer_value,
    power,
    replace_terms,
    terms_in,
)
from ocrs.expr.functions import UNRESERVED
from ocrs.notation.statement import Statement


def _indicator(condition: Expr) -> Expr:
    return call("if", condition, ONE, ZERO)


def _impulse(x: Expr, y: Expr = ZERO) -> Expr:
    shift = x.constant if type(x) is Add else 0
    return _indicator(call("==", x - shift, y - shift))


def _quotient(above: str | None, below: str, x: Expr) -> Expr:
    return (call(above, x) if above else 1) / call(below, x)


def _signed_stirling(n: Expr, k: Expr) -> Expr:
    return power(-ONE, n - k) * call("stirling1", n, k)


# The numerator, if it is not 1, and the denominator.
_QUOTIENTS = {
    "sec": (None, "cos"),
    "csc": (None, "sin"),
    "cot": ("cos", "sin"),
    "sech": (None, "cosh"),
    "csch": (None, "sinh"),
    "coth": ("cosh", "sinh"),
}
_CAPITALIZED = {
    "fibonacci": 1,
    "lucas": 1,
    "bell": 1,
    "bernoulli": 1,
    "binomial": 2,
    "stirling2": 2,
}
# The function for each name and number of arguments.
_FUNCTIONS: dict[tuple[str, int], Callable[..., Expr]] = {
    **{(name, count): partial(call, name) for name, count in UNRESERVED.items()},
    **{(name, 1): partial(_quotient, *parts) for name, parts in _QUOTIENTS.items()},
    **{(name.title(), count): partial(call, name) for name, count in _CAPITALIZED.items()},
    **{(name, count): _impulse for name in ("δ", "KroneckerDelta") for count in (1, 2)},
    **{(name, 1): lambda x: _indicator(x >= 0) for name in ("UnitStep", "Heaviside")},
    **{(name, 2): _signed_stirling for name in ("Stirling1", "StirlingS1")},
    **{
        (x, 1): lambda n: call("binomial", 2 * n, n) / (n + 1) for x in ("Catalan", "CatalanNumber")
    },
    ("StirlingS2", 2): partial(call, "stirling2"),
    ("Pow", 2): power,
    ("Rational", 2): lambda a, b: a / b,
    ("Gamma", 1): partial(call, "gamma"),
    ("binom", 2): partial(call, "binomial"),
    ("LucasL", 1): partial(call, "lucas"),
    ("C", 2): partial(call, "binomial"),
    ("H", 1): partial(call, "harmonic"),
}
# These letters name many a sequence, so they are functions only where nothing else can be meant.
_LETTERS = frozenset("CH")
NAMES = frozenset(name for name, _ in _FUNCTIONS) - _LETTERS
CANONICAL = frozenset({*UNRESERVED, *_QUOTIENTS})
_INTEGER_VALUED = frozenset(UNRESERVED.keys() - {"zeta", "coefficient"})
# An answer spells these functions in another way.
_NEVER_PRINTED = NAMES - UNRESERVED.keys()
_NOTES = {
    "C": "C(n, k) is read as binomial(n, k)",
    "H": "H(n) is read as harmonic(n)",
    "Heaviside": "Heaviside(0) is read as 1",
    "Stirling1": "Stirling1 is read as the signed Stirling number",
}
MENTION = re.compile("|".join([*sorted(NAMES), r"(?<![A-Za-z])C ?[(\[_]"]))


def _is_call(term: Term, names: Set[str]) -> bool:
    return term.name in names and (term.name, len(term.args)) in _FUNCTIONS


def _as_functions(expr: Expr, names: Set[str]) -> Expr:
    def function(term: Term) -> Expr:
        is_call = _is_call(term, names)
        return _FUNCTIONS[term.name, len(term.args)](*term.args) if is_call else term

    return replace_terms(expr, function)


def _notes_on(terms: list[Term], names: Set[str]) -> list[str]:
    called = {term.name for term in terms if _is_call(term, names)}
    return [note for name, note in _NOTES.items() if name in called]


def notes_on_words(words: Set[str]) -> list[str]:
    """Return a note for each of the words that names a function with two definitions."""
    return [note for name, note in _NOTES.items() if name in words - _LETTERS]


def with_letters_as_functions(*exprs: Expr) -> tuple[list[Expr], list[str]]:
    """Read C(n, k) and H(n) as functions. Return the expressions, and a note for each letter."""
    notes = _notes_on([term for expr in exprs for term in terms_in(expr)], _LETTERS)
    return [_as_functions(expr, _LETTERS) for expr in exprs], notes


def with_fibonacci(*exprs: Expr) -> list[Expr]:
    """Read F(n) as fibonacci(n)."""

    def function(term: Term) -> Expr:
        return call("fibonacci", *term.args) if (term.name, len(term.args)) == ("F", 1) else term

    return [replace_terms(expr, function) for expr in exprs]


def _is_first_value(term: Term) -> bool:
    """Answers hold first values such as sec(2) and fibonacci(0), but zeta(3) is a constant."""
    places = [integer_value(arg) for arg in term.args]
    if term.name == "digitsum":
        return places[-1:] in ([0], [1]) or places == [0, None]
    if term.name in ("gcd", "lcm", "coefficient", "Pow", "Rational"):
        return False
    return places in ([0], [1]) if term.name not in _QUOTIENTS else None not in places[:1]


def in_expression(expr: Expr, names: frozenset[str] = NAMES) -> Expr:
    """Read the calls as functions, but for those names that have a first value in `expr`."""
    terms = terms_in(expr)
    taken = {term.name for term in terms if _is_first_value(term)}
    if expr.names:
        # A formula never holds fibonacci(5) as the function, whose value is a number.
        varying = {term.name for term in terms if None in map(integer_value, term.args)}
        taken |= _INTEGER_VALUED - varying
        if varying.isdisjoint(_NEVER_PRINTED):  # so this may be an answer, with a first value δ(3)
            taken |= _NEVER_PRINTED & {term.name for term in terms if len(term.args) == 1}
    return _as_functions(expr, names - taken)


def in_identity(left: Expr, right: Expr, functions: frozenset[str]) -> tuple[Expr, Expr]:
    """Read both sides as `in_expression` does. A lone call on the left is no definition."""
    terms = terms_in(left) + terms_in(right)
    names = functions - _QUOTIENTS.keys() - {term.name for term in terms if _is_first_value(term)}
    return _as_functions(left, names), _as_functions(right, names)


def _undefined_names(statements: list[Statement], is_from_oeis: bool) -> set[str]:
    """Return the names of functions that the statements leave free.

    H(n) may be a given function, and so may C(n, k) beside other terms in two indices. The
    notation of the OEIS has no given functions.
    """
    has_one_index = all(len(t.args) == 1 for s in statements for t in s.terms if t.name != "C")
    candidates = NAMES | (_LETTERS if is_from_oeis else {"C"} if has_one_index else set())
    on_the_left = {term.name for s in statements for term in terms_in(s.left)}
    names = set(candidates - (_LETTERS & on_the_left))
    for s in statements:
        called = {term.name for term in s.terms}
        if called <= candidates:
            # In fibonacci(n) = fibonacci(n - 1) + sec(n), only the left side is defined.
            names -= {term.name for term in terms_in(s.left)} or called
        elif type(s.left) is Term:
            names.discard(s.left.name)
    return names


def in_statements(
    statements: list[Statement], is_from_oeis: bool, functions: frozenset[str] = NAMES | _LETTERS
) -> list[str]:
    """Read as functions the names that no statement defines or gives a value, and return notes."""
    names = _undefined_names(statements, is_from_oeis) & functions
    notes = _notes_on([term for s in statements for term in s.terms], names)
    for s in statements:
        s.left, s.right = _as_functions(s.left, names), _as_functions(s.right, names)
        s.where = None if s.where is None else _as_functions(s.where, names)
        kept = [_as_functions(term, names) for term in s.terms if not _is_call(term, names)]
        s.terms = [term for term in kept if type(term) is Term]
    return notes
