"""The tokens that the lexer hands to the parser."""

from collections.abc import Callable
from typing import Any

from ocrs.errors import InputError

KEYWORDS = frozenset({"for", "and", "or", "not", "otherwise"})


class Token:
    """`type` is a terminal of the grammar: a declared name, or the text of a literal."""

    __slots__ = ("position", "text", "type", "value")

    def __init__(self, type: str, text: str, position: int, value: Any = None) -> None:
        self.type = type
        self.text = text
        self.position = position
        self.value = value


class Misread(Exception):
    """Bad input at a position; the parser turns it into an error that quotes the line."""

    def __init__(self, position: int, message: str) -> None:
        self.position = position
        self.message = message


def located(token: Token, build: Callable[..., Any], *args: Any) -> Any:
    """Return build(*args), blaming `token` if that has no value."""
    try:
        return build(*args)
    except InputError as error:
        raise Misread(token.position, str(error)) from None
