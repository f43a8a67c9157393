"""The names that a method introduces: summation variables, formal variables, new unknowns.

Each is new, and has a sign in it that no input can contain, so it cannot meet another name,
whatever is substituted later. Those that are left in an answer get readable names as the public
call returns; see `ocrs.expr.naming`.
"""

from itertools import count
from typing import Any

from ocrs.entry_points import before_returning
from ocrs.expr.nodes import Symbol

MARK = "@"
_serial_numbers = count()


def auxiliary(letters: str) -> Symbol:
    """Return a new symbol. An answer shows it as the first of the `letters` that is free there.

    >>> auxiliary("kji") == auxiliary("kji")
    False
    """
    may_show_auxiliaries()
    # With a fixed width, older names come first in the order of expressions.
    return Symbol(f"{letters}{MARK}{next(_serial_numbers):012}")


def is_auxiliary(name: str) -> bool:
    """Tell whether `auxiliary` made the name of this symbol or sequence."""
    return MARK in name


def may_show_auxiliaries() -> None:
    """Have the result of the current call searched for them. Other calls are spared that."""
    before_returning(_with_readable_names)


def _with_readable_names(outcome: Any, arguments: Any) -> Any:
    from ocrs.expr.naming import with_readable_names

    return with_readable_names(outcome, arguments)
