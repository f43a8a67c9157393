"""Products written without a sign that could be read in two ways, and lists out of place."""

import re

from ocrs.expr import Number
from ocrs.limits import paced
from ocrs.notation.tokens import Misread, Token

_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!"])
_STARTS_VALUE = frozenset(["VALUE", "NAME", "CALL", "FUNCTION", "BIG_OPERATOR", "(", "["])
_RUN_TOGETHER = re.compile("[a-z]n|[a-z]?n?(log|lg|ln)n|[a-z]?n(log|lg)").fullmatch
_NEEDS_CARE = ("/", "//", "%", "FUNCTION")


def check(tokens: list[Token], is_problem: bool) -> list[str]:
    """Raise `Misread` at a spelling with two readings; return notes on those that have a usual one.

    `governing` holds, for each open bracket, the operator that the current factor follows.
    """
    notes: list[str] = []
    governing: list[int | None] = [None]
    after_value = False
    for k, token in enumerate(paced(tokens)):
        kind = token.type
        if after_value and kind in _STARTS_VALUE:
            notes += _check_juxtaposed(tokens, k, governing[-1])
            governing[-1] = None
        if kind == "NAME" and is_problem and token.text[1:] and _RUN_TOGETHER(token.text):
            note = f"{token.text} is read as one name; a product needs * or a space"
            notes += [note] * (note not in notes)
        if kind in ("(", "CALL", "["):
            if kind == "[":
                _check_list(tokens, k)
            governing.append(None)
        elif kind in (")", "]"):
            governing.pop()
        elif kind in _NEEDS_CARE:
            if kind == "//" and k + 1 < len(tokens) and tokens[k + 1].text[2:].isalpha():
                raise Misread(token.position, "// has two readings; write # or floor(a/b)")
            governing[-1] = k
        elif kind == "^":
            if is_problem:
                _check_base(tokens, k)
        elif after_value and kind not in _ENDS_VALUE:
            governing[-1] = None
        after_value = kind in _ENDS_VALUE
    return notes


def _is_number(token: Token) -> bool:
    return type(token.value) is Number


def _check_juxtaposed(tokens: list[Token], k: int, operator: int | None) -> list[str]:
    before, token = tokens[k - 1], tokens[k]
    touches = before.position + len(before.text) == token.position
    if k > 3 and tokens[k - 2].type == "^" and _follows_big_operator(tokens, k - 2):
        return []
    if _is_number(token) and before.type != ")" and not _is_raised(tokens, k):
        raise Misread(token.position, "expected an operator before this number")
    if before.text == "0" and touches and token.type == "NAME":
        raise Misread(before.position, "expected a decimal number")
    is_exponent = k > 1 and tokens[k - 2].type == "^" and _is_number(before)
    if is_exponent and touches and token.type == "NAME":
        product = f"{before.text}*{token.text}"
        raise Misread(token.position, f"this has two readings; write ^({product}) or ^{product}")
    if operator is None or (tokens[operator].type == "FUNCTION" and token.type == "FUNCTION"):
        return []
    if tokens[operator].type == "FUNCTION":
        name = tokens[operator].text
        raise Misread(token.position, f"it is unclear where the argument ends; write {name}(...)")
    is_fraction = operator == k - 2 and tokens[operator].type == "/" and _is_number(before)
    if is_fraction and _is_number(tokens[k - 3]) and not touches:
        fraction = f"{tokens[k - 3].text}/{before.text}"
        return [f"{fraction} is read as the coefficient of what follows it"]
    sign = tokens[operator].text
    raise Misread(
        token.position, f"a{sign}b c has two readings; write a{sign}(b*c) or (a{sign}b)*c"
    )


def _check_base(tokens: list[Token], caret: int) -> None:
    """n2^n may be n times 2^n."""
    base = tokens[caret - 1]
    letters = base.text.rstrip("0123456789")
    if base.type == "NAME" and letters != base.text:
        exponent = [token.text for token in tokens[caret + 1 : caret + 3] if token.type != "("]
        if exponent[:1] == [letters]:
            product = f"{letters}*{base.text.removeprefix(letters)}"
            raise Misread(
                base.position, f"this has two readings; write {product}^ or ({base.text})^"
            )


def _is_raised(tokens: list[Token], k: int) -> bool:
    return k + 1 < len(tokens) and tokens[k + 1].type == "^"


def _opening(tokens: list[Token], k: int) -> int:
    """Return where the bracket opens that position k lies in, or -1."""
    depth = 1
    while depth and k >= 0:
        k -= 1
        depth += (tokens[k].type in (")", "]")) - (tokens[k].type in ("(", "[", "CALL"))
    return k


def _follows_big_operator(tokens: list[Token], caret: int) -> bool:
    if tokens[caret - 1].type != ")":
        return False
    return tokens[_opening(tokens, caret - 1) - 1].type == "BIG_OPERATOR"


def _check_list(tokens: list[Token], k: int) -> None:
    owner = _opening(tokens, k)
    if owner < 0 or tokens[owner].text != "hyper" or tokens[k - 1].type not in ("CALL", ","):
        raise Misread(tokens[k].position, "a list can only be an argument of hyper")
