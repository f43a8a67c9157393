"""The tokens that the lexer hands to the parser."""

import unicodedata
from collections.abc import Callable
from typing import Any

from ocrs.errors import InputError

KEYWORDS = frozenset({"for", "and", "or", "not", "otherwise"})
# English that `prose` removes or refuses. Nouns are also likely names, and count only in a phrase.
CONNECTIVES = frozenset(
    "then thereafter afterward afterwards subsequently initially also where with subject let "  # noqa: SIM905
    "define solve consider starting beginning given suppose such so that whenever provided else "
    "unless until while except assume assuming since because hence thus therefore but the is are "
    "of to in from even odd times plus minus squared cubed percent modulo xor choose".split()
)
NOUNS = frozenset(
    "initial base boundary condition conditions value values case cases term terms recurrence "  # noqa: SIM905
    "relation at".split()
)


class Token:
    """`type` is a terminal of the grammar: a declared name, or the text of a literal."""

    __slots__ = ("position", "text", "type", "value")

    def __init__(self, type: str, text: str, position: int, value: Any = None) -> None:
        self.type = type
        self.text = text
        self.position = position
        self.value = value

    def touches(self, following: "Token") -> bool:
        """Tell whether `following` was written directly after this token, with no blank."""
        return self.position + len(self.text) == following.position


class Misread(Exception):
    """Bad input at a position; the parser turns it into an error that quotes the line."""

    def __init__(self, position: int, message: str) -> None:
        self.position = position
        self.message = message


def is_greek(word: str) -> bool:
    """Tell whether `word` spells a Greek letter as LaTeX does: alpha, Omega, varphi."""
    try:
        unicodedata.lookup("greek small letter " + word.removeprefix("var").replace("mbd", "md"))
    except KeyError:
        return False
    return True


def located(token: Token, build: Callable[..., Any], *args: Any) -> Any:
    """Return build(*args), blaming `token` if that has no value."""
    try:
        return build(*args)
    except InputError as error:
        raise Misread(token.position, str(error)) from None
