"""Which command an input asks for, when none is named."""

import re
from argparse import Namespace

from ocrs.entry_points import LANGUAGE
from ocrs.errors import InputError
from ocrs.expr import Expr, Term, walk
from ocrs.expr.functions import kind_of
from ocrs.notation.language import PROGRAM_LANGUAGES
from ocrs.notation.reading.parser import parse_document, parse_expression
from ocrs.notation.reading.vocabulary import LIMITS
from ocrs.notation.statement import ORDERS

# Who gives one of these flags wants a recurrence solved.
_FLAGS_OF_SOLVE = ("only", "along", "cases", "asymptotics", "method", "steps", "form", "solve_for")
# The head of a loop, as opposed to a sequence called `while`, or the range of a statement.
_LOOP = re.compile(
    r"(?:^|[;,{}\n])[ \t]*+while\b(?!\s*+\([^()]*+\)\s*+=[^=])"
    r"|\bfor(?: +\w+ +in +range\(| *+\([^;{()]*+;| +\w+ *:?=[^;\n]{1,99}to [^;\n]{1,999} do\b)"
)
_MAY_HOLD_SUM = re.compile(r"(?i)sum|prod|add|mul|lim|[∑Σ∏]")
_MAY_HOLD_ORDER = re.compile(rf"\b(?:{'|'.join(ORDERS)})\b")


def is_list_of_terms(text: str) -> bool:
    """Tell whether the text is three numbers or more, perhaps with dots after them."""
    items = re.split(r"[,\s]+", text.strip().strip("[]{}()").rstrip(".…, "))
    return len(items) > 2 and all(re.fullmatch(r"-?[0-9]+(?:[./][0-9]+)?", x) for x in items)


def is_open(arguments: Namespace) -> bool:
    """Tell whether the command line leaves the choice of the command to ocrs."""
    return arguments.is_default and not any(getattr(arguments, x) for x in _FLAGS_OF_SOLVE)


def command_for(text: str) -> str:
    """Return the command that the text shows it is meant for, which is mostly `solve`."""
    if LANGUAGE.get() in PROGRAM_LANGUAGES:
        return "loop"
    if _MAY_HOLD_SUM.search(text) and (expr := _lone_value(text)) is not None:
        return "limit" if type(expr) is Term and expr.name in LIMITS else "sum"
    return "loop" if has_loop(text) else "solve"


def has_loop(text: str) -> bool:
    """Tell whether the text has the head of a loop."""
    return bool(_LOOP.search(text))


def _lone_value(text: str) -> Expr | None:
    try:
        expr = parse_expression(text)
    except InputError:
        return None
    return expr if kind_of(expr) == "a value" else None


def has_order_of_growth(text: str) -> bool:
    """O(n) is an order of growth unless O is one of the sequences, as theta(n) may well be."""
    if not _MAY_HOLD_ORDER.search(text):
        return False
    statements = parse_document(text).statements
    defined = {node.name for s in statements for node in walk(s.left) if type(node) is Term}
    return any(t.name in ORDERS.keys() - defined for s in statements for t in s.terms)
