"""Finding and making brackets in lists of tokens."""

from collections.abc import Container

from ocrs.expr import Expr
from ocrs.limits import paced
from ocrs.notation.reading.tokens import Token

CLOSERS = {"(": ")", "[": "]", "{": "}"}
_DEPTH_CHANGES = dict.fromkeys([*CLOSERS, "CALL"], 1) | dict.fromkeys(CLOSERS.values(), -1)


def depth_change(token: Token) -> int:
    """Return 1 if `token` opens a bracket, -1 if it closes one, and else 0."""
    return _DEPTH_CHANGES.get(token.type, 0)


def closing(tokens: list[Token], start: int) -> int | None:
    """Return where the bracket closes that opens at `start`, or `start` if none opens there."""
    depth = 0
    for k in paced(range(start, len(tokens))):
        depth += depth_change(tokens[k])
        if not depth:
            return k
    return None


def outermost(tokens: list[Token], kinds: Container[str]) -> list[int]:
    """Return the places of the tokens of those `kinds` that stand outside all brackets."""
    places, depth = [], 0
    for k, token in enumerate(paced(tokens)):
        if not depth and token.type in kinds:
            places.append(k)
        depth += depth_change(token)
    return places


def split(tokens: list[Token], kinds: Container[str] = (",",)) -> list[list[Token]]:
    """Split at the commas, or at other `kinds` of token, outside brackets."""
    places = outermost(tokens, kinds)
    return [tokens[a + 1 : b] for a, b in zip([-1, *places], [*places, len(tokens)], strict=True)]


def joined(parts: list[list[Token]], kind: str, at: Token) -> list[Token]:
    """Return the parts with a token of that `kind` between them."""
    return [token for part in parts for token in (Token(kind, kind, at.position), *part)][1:]


def is_bracket(tokens: list[Token], openers: Container[str] = CLOSERS) -> bool:
    """Tell whether `tokens` are one bracket with its contents."""
    return bool(tokens) and tokens[0].type in openers and closing(tokens, 0) == len(tokens) - 1


def wrapped(
    name: str | None, inner: list[Token], at: Token, opener: Token | None = None
) -> list[Token]:
    """Return name(inner), or (inner). A call remembers a round `opener`: it may be a product."""
    last = inner[-1] if inner else at
    closer = Token(")", ")", last.position + len(last.text))
    if name is None:
        return [Token("(", "(", at.position), *inner, closer]
    round_opener = opener if opener is not None and opener.type == "(" else None
    return [Token("CALL", name, at.position, round_opener), *inner, closer]


def value_token(value: Expr, at: Token) -> Token:
    """Return a token for a value that was not written, but is implied by the token `at`."""
    return Token("VALUE", str(value), at.position, value)
