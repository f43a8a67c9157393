"""English around the statements, as in "a(1) = 1, then a(n) = 2 a(n-1)".

Writing two things side by side multiplies them, so a word that nobody removed would become a
parameter. A phrase that only introduces a statement becomes the separator that it stands for, and
any other common word is an error. A word that the text uses as an operand, as in `2*then`, is the
user's name for a parameter everywhere.
"""

import re

from ocrs.limits import paced
from ocrs.notation.reading.tokens import CONNECTIVES, NOUNS, Misread, Token

_HEADING = (
    r"(the )?((initial|base|boundary|starting) (condition|value|case|term)s?"
    r"|initial|recurrence( relation)?)"
)
_LINK = (
    r"then|thereafter|afterwards?|subsequently|initially|also|where|with|subject to|let|define"
    r"|solve|consider|(starting|beginning)( with| from| at)?|(given|suppose)( that)?|(such|so) that"
)
_INTRODUCES_STATEMENT = re.compile(rf"(({_LINK}|{_HEADING}) )+").fullmatch
_INTRODUCES_RANGE = re.compile(r"whenever|provided( that)?").fullmatch
_VOCABULARY = CONNECTIVES | NOUNS
_SEPARATORS = frozenset(["", ";", ",", "\n"])
_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "}", "!", "'"])
_STARTS_VALUE = frozenset(["VALUE", "NAME", "construct", "(", "[", "{"])
_OPERATORS = frozenset([*"+-*/^%!_'", "//", "RELATION"])
_EDGE = Token("", "", -1)


def without_prose(tokens: list[Token]) -> list[Token]:
    """Replace each phrase by the punctuation that it means, or raise `Misread` at it."""
    if _VOCABULARY.isdisjoint(token.text.lower() for token in tokens):
        return tokens
    padded = [_EDGE, *tokens, _EDGE]
    parameters = _operands(padded) - {"with", "given"}
    result = [_EDGE]
    phrase: list[Token] = []
    for k in paced(range(1, len(padded))):
        token = padded[k]
        if token.text not in parameters and _is_word(padded, k):
            phrase.append(token)
            continue
        if phrase and _is_prose(phrase, result[-1], token):
            if result[-1].text.endswith(("ed", "ing")) and result[-2].type in _ENDS_VALUE:
                phrase.insert(0, result.pop())  # a participle, as in "initialized with"
            _punctuate(result, phrase, token)
            if token.type == ":":
                phrase = []
                continue
        else:
            result += phrase
        result.append(token)
        phrase = []
    return result[1:-1]


def _is_word(tokens: list[Token], k: int) -> bool:
    """Tell a word of the vocabulary from a sequence that has its name."""
    token = tokens[k]
    if token.type != "NAME" or token.text.lower() not in _VOCABULARY:
        return False
    return not (tokens[k + 1].type in ("(", "[") and token.touches(tokens[k + 1]))


def _operands(tokens: list[Token]) -> set[str]:
    """Return the names that stand where only a value can: at an operator, or as an argument."""
    found: set[str] = set()
    depth = 0
    for before, token, after in zip(paced(tokens), tokens[1:], tokens[2:], strict=False):
        depth += (token.type in ("(", "[")) - (token.type in (")", "]"))
        is_enclosed = before.type == after.type and before.type in (("|", ",") if depth else ("|",))
        if token.type == "NAME" and (is_enclosed or _is_operand(before, token, after)):
            found.add(token.text)
    return found


def _is_operand(before: Token, token: Token, after: Token) -> bool:
    if before.type == "VALUE" and before.touches(token):
        return after.type not in _STARTS_VALUE
    if before.type in _ENDS_VALUE or after.type in _STARTS_VALUE:
        return False
    return before.type in _OPERATORS | {"(", "[", "{"} or after.type in _OPERATORS | {")", "]", "}"}


def _is_prose(phrase: list[Token], before: Token, after: Token) -> bool:
    """A noun on its own, such as `value`, is a likely parameter, unless it is a heading."""
    words = [token.text.lower() for token in phrase]
    if words == ["where"]:  # the respeller reads it as "for"
        return False
    if CONNECTIVES.isdisjoint(words):
        leads = before.type in _SEPARATORS | {"and"} and after.type in ("NAME", "\n")
        return (leads or after.type == ":") and bool(_INTRODUCES_STATEMENT(" ".join(words) + " "))
    is_whole_text = before is _EDGE and after is _EDGE and len(words) == 1
    return not is_whole_text


def _punctuate(result: list[Token], phrase: list[Token], after: Token) -> None:
    """Append what `phrase` stands for to the tokens before it."""
    text = " ".join(token.text for token in phrase)
    words, at = text.lower(), phrase[0].position
    if words == "of" and result[-1].text.endswith("%") and result[-1].type == "VALUE":
        result.append(Token("*", text, at))
        return
    if result[-1].type in _ENDS_VALUE | _SEPARATORS | {"and", "|", "layout", "for"}:
        if words == "else" and (result[-1].type in _SEPARATORS or after.type in _SEPARATORS):
            result.append(Token("otherwise", text, at))
            return
        if _INTRODUCES_RANGE(words):
            result.append(Token("for", text, at))
            return
        may_end = words == "thereafter" or result[-1].type in _SEPARATORS
        if _INTRODUCES_STATEMENT(words + " ") and (may_end or after.type not in _SEPARATORS):
            while result[-1].type in ("and", ","):
                result.pop()
            is_consequence = words == "then" and _ends_in_lone_range(result)
            if result[-1] is not _EDGE:
                result.append(Token(":" if is_consequence else ";", text, at))
            return
    raise Misread(
        at,
        f'"{text}" has two readings, as English and as a parameter; write formulas with ";" '
        'between them and "for" before a range, or put "*" beside a parameter',
    )


def _ends_in_lone_range(tokens: list[Token]) -> bool:
    """Tell whether the last statement begins as "if n > 0" does."""
    start = len(tokens)
    while tokens[start - 1].type not in _SEPARATORS | {":"}:
        start -= 1
    return start < len(tokens) and tokens[start].text in ("if", "for", "when", "whenever")
