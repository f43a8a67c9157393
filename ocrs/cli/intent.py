"""Which command an input asks for, when none is named."""

import re
from argparse import Namespace

from ocrs.errors import InputError
from ocrs.expr import Term, walk
from ocrs.expr.functions import kind_of
from ocrs.notation.reading.parser import parse_document, parse_expression
from ocrs.notation.statement import ORDERS

# Who gives one of these flags wants a recurrence solved.
_FLAGS_OF_SOLVE = ("only", "along", "cases", "asymptotics", "method", "steps", "form", "solve_for")
_WHILE = re.compile(r"(?:^|[;,\n])\s*while\b(?!\s*\([^()]*\)\s*=[^=])")
_FOR = re.compile(
    r"\bfor(?: +\w+ +in +range\(| *\([^;{]*;[^;{]+;| +\w+ *:?=[^;\n]+to [^;\n]+ do\b)"
)
_MAY_HOLD_SUM = re.compile(r"(?i)sum|prod|add|mul|[∑Σ∏]")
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
    if _MAY_HOLD_SUM.search(text) and _is_lone_sum(text):
        return "sum"
    return "loop" if _WHILE.search(text) or _FOR.search(text) else "solve"


def _is_lone_sum(text: str) -> bool:
    try:
        expr = parse_expression(text)
    except InputError:
        return False
    return kind_of(expr) == "a value"


def has_order_of_growth(text: str) -> bool:
    """O(n) is an order of growth unless O is one of the sequences, as theta(n) may well be."""
    if not _MAY_HOLD_ORDER.search(text):
        return False
    statements = parse_document(text).statements
    defined = {node.name for s in statements for node in walk(s.left) if type(node) is Term}
    return any(t.name in ORDERS.keys() - defined for s in statements for t in s.terms)
