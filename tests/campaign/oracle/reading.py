"""A reader for the canonical notation that simplifies nothing.

ocrs simplifies as it parses, so a wrong rewriting rule would spoil a problem and its answer alike.
A tree is a rational number, a name, or a tuple of an operation and its operands.
"""

import re
from functools import lru_cache

from gmpy2 import mpq

TOKEN = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d+)?|[^\W\d]\w*|[=!<>]=|\S")
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
PRECEDENCE = {"or": 1, "and": 2, **dict.fromkeys(RELATIONS, 4)}
PRECEDENCE |= {"+": 5, "-": 5, "*": 6, "/": 6, "^": 8, "!": 9}
NOT, NEGATION = 3, 7


@lru_cache(maxsize=512)
def read(text):
    tokens = ["end of text", *reversed(TOKEN.findall(text))]
    tree = _expression(tokens, 0)
    if len(tokens) != 1:
        raise SyntaxError(f"{text} is not in the canonical notation")
    return tree


def _expression(tokens, weakest):
    """Read by precedence climbing, as far as the operators bind more tightly than `weakest`."""
    tree, last_compared = _operand(tokens), None
    while PRECEDENCE.get(tokens[-1], 0) > weakest:
        operator = tokens.pop()
        if operator == "!":
            tree = ("factorial", tree)
            continue
        right = _expression(tokens, NEGATION if operator == "^" else PRECEDENCE[operator])
        if operator in RELATIONS and last_compared is not None:
            tree = ("and", tree, (operator, last_compared, right))
        else:
            tree = (operator, tree, right)
        last_compared = right if operator in RELATIONS else None
    return tree


def _operand(tokens):
    token = tokens.pop()
    if token == "-":
        return ("-", mpq(0), _expression(tokens, NEGATION))
    if token == "not":
        return ("not", _expression(tokens, NOT))
    if token == "(":
        (inner,) = _arguments(tokens, ")")
        return inner
    if token == "[":
        return ("[]", *_arguments(tokens, "]"))
    if token[0].isdigit():
        digits, _, exponent = token.partition("e")
        return ("*", mpq(digits), ("^", mpq(10), mpq(int(exponent)))) if exponent else mpq(digits)
    if not token.isidentifier():
        raise SyntaxError(f"unexpected {token}")
    if tokens[-1] == "(":
        tokens.pop()
        return (token, *_arguments(tokens, ")"))
    return token


def _arguments(tokens, closing):
    arguments = []
    while tokens[-1] != closing:
        if arguments and tokens.pop() != ",":
            raise SyntaxError(f"expected a comma or {closing}")
        arguments.append(_expression(tokens, 0))
    tokens.pop()
    return arguments


def names_in(text):
    """Return the names that are not called, in alphabetical order."""
    found = set(re.findall(r"\b[A-Za-z]\w*\b(?!\()", text))
    return sorted(found - {"and", "or", "not", "for", "pi", "E", "I", "inf"})


def substituted(text, **replacements):
    """Put bracketed text in the place of names, all at once."""
    pattern = rf"\b({'|'.join(replacements)})\b(?!\()"
    return re.sub(pattern, lambda name: f"({replacements[name[0]]})", text)
