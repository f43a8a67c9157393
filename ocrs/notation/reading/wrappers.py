"""The statements inside a call of another system's solver: RSolve, rsolve and solve_rec."""

from itertools import dropwhile

from ocrs.expr import ZERO, as_expr
from ocrs.limits import checkpoint
from ocrs.notation.reading.brackets import (
    closing,
    is_bracket,
    joined,
    outermost,
    split,
    value_token,
)
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.reading.vocabulary import WRAPPERS

_SOLVERS = WRAPPERS | {"solve_rec"}


def unwrapped(tokens: list[Token]) -> list[Token]:
    """Strip RSolve[..., a[n], n] and the like, and the braces around a list of statements."""
    checkpoint()
    tokens = list(dropwhile(lambda token: token.type == "\n", tokens))
    last = len(tokens) - 1 - (bool(tokens) and tokens[-1].type == ";")
    if len(tokens) > 2 and tokens[0].text in _SOLVERS and closing(tokens, 1) == last > 1:
        arguments = split([token for token in tokens[2:last] if token.type != "\n"])
        return joined(_statements_of_call(arguments, tokens[0]), ";", tokens[0])
    if is_bracket(tokens[: last + 1], "{[") and _has_relation(tokens):
        return tokens[1:last]
    return tokens


def _has_relation(tokens: list[Token]) -> bool:
    return any(token.type == "RELATION" for token in tokens)


def _statements_of_call(arguments: list[list[Token]], solver: Token) -> list[list[Token]]:
    """The equations come first, then what is wanted, then the index or the initial values."""
    first, *others = arguments
    statements = [_equation(item, solver) for item in _items(first)]
    for position, argument in enumerate(others):
        if argument[1:] and argument[0].text == "init" and argument[1].type == "RELATION":
            argument = argument[2:]
        items = _items(argument)
        if _has_relation(argument) or any(outermost(item, (":",)) for item in items):
            statements += [_equation(item, solver) for item in items]
        elif position and len(argument) == 1 and _names_sequence(argument, first):
            statements.append(argument)
        elif position and solver.text == "rsolve" and is_bracket(argument, "["):
            statements += _first_values(others[0], items, solver)
        elif argument and (position or not all(_names_sequence(x, first) for x in items)):
            if position and is_bracket(argument, "{") and all(len(x) == 1 for x in items):
                continue  # the indices of a sequence that has several
            message = "this argument is not read; name only the sequences, as in a(n). "
            raise Misread(
                argument[0].position,
                message + "`term` gives one term, and `gf` a generating function",
            )
    return statements


def _names_sequence(tokens: list[Token], equations: list[Token]) -> bool:
    """Tell a, a[n] and a(n, k) from a term such as a[10], and from what the equations lack."""
    known = {token.text for token in equations if token.type == "NAME"}
    is_call = bool(tokens) and (not tokens[1:] or is_bracket(tokens[1:]))
    return is_call and all(x.text in known or x.type in ",()[]" for x in tokens)


def _items(tokens: list[Token]) -> list[list[Token]]:
    return split(tokens[1:-1]) if is_bracket(tokens, "{[") else [tokens]


def _equation(tokens: list[Token], at: Token) -> list[Token]:
    """SymPy writes an equation as Eq(a, b), as an entry a: b, or as an expression that is zero."""
    if (
        not tokens
        or outermost(tokens, ("RELATION",))
        or (is_bracket(tokens, "(") and _has_relation(tokens))
    ):
        return tokens
    is_equality = tokens[0].text == "Eq" and is_bracket(tokens[1:])
    sides = split(tokens[2:-1]) if is_equality else split(tokens, (":",))
    if len(sides) > 2:
        raise Misread(tokens[0].position, "an equation has two sides")
    right = sides[1] if sides[1:] else [value_token(ZERO, at)]
    return [*sides[0], Token("RELATION", "=", at.position, "=="), *right]


def _first_values(wanted: list[Token], values: list[list[Token]], at: Token) -> list[list[Token]]:
    """SymPy takes the list [a, b] for y(0) = a and y(1) = b."""
    if not wanted or wanted[0].type != "NAME":
        raise Misread(at.position, "expected the sequence as the second argument, as in y(n)")
    opener, closer, colon = (Token(kind, kind, at.position) for kind in "():")
    return [
        _equation([wanted[0], opener, value_token(as_expr(k), at), closer, colon, *value], at)
        for k, value in enumerate(values)
        if value
    ]
