"""The tokens of the strict language: the canonical notation with any names, and no guessing."""

import re
from functools import lru_cache

from ocrs.expr import FUNCTIONS, Term
from ocrs.limits import MAX_INPUT_LENGTH, MAX_NESTING, paced, within
from ocrs.notation.reading.splitting import with_plain_line_ends
from ocrs.notation.reading.tokens import KEYWORDS, Misread, Token
from ocrs.notation.reading.vocabulary import NUMBER, name_value, number_value

_NAME = r"[^\W\d]\w*+"
# After any blanks and comments: a term such as y(n + 1), a call, a name, a number, or a sign.
_PIECES = re.compile(
    rf"""(?:[^\S\n]++|\#.*)*+( [-+*/^(),;\n]
      | {_NAME}(?:\((?:(?:[A-Za-z](?:[ ]?[-+][ ]?[0-9]{{1,9}})?|[0-9]{{1,9}})\))?|[ \t]+\()?
      | {NUMBER} | [=!<>]=(?!=) | . | \Z)""",
    re.VERBOSE,
)
_TERM = re.compile(r"(\w+)\((?:([A-Za-z]) ?(?:([-+]) ?([0-9]+))?|([0-9]+))\)")
_RELATIONS = {"=": "==", **{sign: sign for sign in ("==", "!=", "<", "<=", ">", ">=")}}
_SIGNS = frozenset("-+*/^!(),;:[]'\n")
# These are keywords only where they begin a statement.
_HEADS = frozenset({"while", "assume"})
_OPERATORS = KEYWORDS - {"otherwise"}
_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!", "'"])
_STARTS_VALUE = frozenset(["VALUE", "NAME", "CALL", "(", "["])
_CONTINUES_LINE = frozenset([*"+-*/^;:", "RELATION", *_OPERATORS, *_HEADS])
_DEPTHS = {"(": 1, "CALL": 1, "[": 1, ")": -1, "]": -1}

_Piece = tuple[str, str, object]


@lru_cache(maxsize=4096)
def _pieces(word: str) -> tuple[_Piece, ...]:
    """Return the type, the text and the value of each token in a word."""
    if word in _SIGNS or word in _OPERATORS:
        return ((word, word, None),)
    if word in _RELATIONS:
        return (("RELATION", word, _RELATIONS[word]),)
    if word[0] in "0123456789." and word != ".":
        return (("VALUE", word, number_value(word)),)
    name, bracket, rest = word.partition("(")
    if not (name := name.rstrip()).isidentifier():
        return (("?", word, None),)
    if not bracket:
        return (("NAME", name, name_value(name)),)
    term = _TERM.fullmatch(word)
    if term and not (name in FUNCTIONS or name in _OPERATORS or name in _HEADS or name == "pi"):
        _, index, sign, shift, place = term.groups()
        at = (
            number_value(place)
            if index is None
            else name_value(index) + int(f"{sign or 0}{shift or 0}")
        )
        return (("VALUE", word, Term(name, (at,))),)
    head = [(name, name, None), ("(", "(", None)] if name in _OPERATORS else [("CALL", name, None)]
    return *head, *[x for own in _PIECES.findall(rest) if own for x in _pieces(own)]


def strict_tokens(text: str) -> list[Token]:
    """Return the tokens of `text`, with one ";" between statements, or raise `Misread`."""
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    text = with_plain_line_ends(text)
    tokens: list[Token] = []
    before, depth = ";", 0
    for match in paced(list(_PIECES.finditer(text))):
        for kind, word, value in _pieces(match[1]) if match[1] else ():
            position = match.start(1)
            if kind in _STARTS_VALUE and before in _ENDS_VALUE:
                raise Misread(position, "expected an operator; every product needs its *")
            if kind in _DEPTHS:
                if not 0 <= (depth := depth + _DEPTHS[kind]) <= MAX_NESTING:
                    within(depth, MAX_NESTING, "the depth of brackets")
                    if depth < 0:
                        raise Misread(position, f'this "{word}" closes no bracket')
            elif kind == "?":
                raise Misread(position, f"unexpected character {word!r}")
            elif kind == "\n" or (kind in ",;" and not depth):
                is_choice = before == "*" and [x.type for x in tokens[-2:-1]] == ["RELATION"]
                is_open = kind == "\n" and before in _CONTINUES_LINE and not is_choice
                if depth or is_open or before == ";":
                    continue
                kind = ";"
            if before == ";" and word in _HEADS and _is_keyword(text, match.end(1), kind):
                tokens.append(Token(word, word, position))
                kind, word, value = ("(", "(", None) if kind == "CALL" else (word, "", None)
            if word:
                tokens.append(Token(kind, word, position, value))
            before = kind
    return tokens[:-1] if tokens and before == ";" else tokens


def _is_keyword(text: str, end: int, kind: str) -> bool:
    """A variable or a sequence may have such a name too, as in while' = 1 and assume(0) = 1."""
    if kind == "CALL":
        return not (text[end - 1] == ")" and re.match(r" *=(?!=)", text[end : end + 80]))
    return not re.match(r" *['=*/^]", text[end : end + 80])
