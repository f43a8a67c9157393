"""Text to tokens.

Text in the canonical notation is split by one regular expression, and each word has one token that
all texts share. If the order of the tokens shows nothing that needs care, they go to the parser as
they are. Otherwise they get their positions, which the checks for ambiguity and the messages need.
Anything not canonical is respelled first, by a module that is loaded only then.
"""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise, takewhile

from ocrs.errors import InputError
from ocrs.expr import CONSTANTS, FUNCTIONS, Term
from ocrs.limits import MAX_INPUT_LENGTH, MAX_NESTING, paced, with_checkpoints, within
from ocrs.notation.reading.ambiguity import RUN_TOGETHER
from ocrs.notation.reading.tokens import CONNECTIVES, KEYWORDS, NOUNS, Misread, Token
from ocrs.notation.reading.unreserved import MENTION
from ocrs.notation.reading.vocabulary import (
    ALIASES,
    ALSO_SEQUENCES,
    NUMBER,
    WRAPPERS,
    name_value,
    number_value,
)

# After any blanks: a common sign, a primed name, a term, a call, a name, a number, a longer sign,
# or any one character.
_PIECES = re.compile(
    rf"""[ \t]*+( [-+^(),;] | \*(?!\*) | =(?![=<>])
      | [A-Za-z][A-Za-z0-9]*+
        (?:'|\((?:(?:[A-Za-z](?:[ ]?[-+][ ]?[0-9]{{1,9}})?|[0-9]{{1,9}})\))?|[ \t]+\()?
      | {NUMBER} | !==|[=!<>]=|=[<>]|<>|\*\*|/[/;]|!! | .)""",
    re.VERBOSE | re.DOTALL,
)
# The shape of a text has one letter for each word: v for a value, t for a term, d for a name that
# ends in a digit, f for a call of a built-in function, c for any other call, k for a keyword, and ?
# for a word that always needs care. These orders need it too: an operand directly after another, a
# term after a keyword, n2^n, a <- b, and a statement that begins with a keyword or with +.
_NEEDS_CARE = re.compile(r"[vtd)!][vtdfc(]|k[tc]|d\^|<-|\?|\n\+|(?:^|[;\n])k")
_TERM = re.compile(r"(\w+)\((?:([A-Za-z]) ?(?:([-+]) ?([0-9]+))?|([0-9]+))\)")
_SIGNS: dict[str, tuple[str, str | None]] = {
    **{sign: (sign, None) for sign in "-+*/^!(),;\n"},
    **{sign: ("RELATION", sign) for sign in ("==", "!=", "<", "<=", ">", ">=")},
    "=": ("RELATION", "=="),
}
_PROSE = {form for word in CONNECTIVES | NOUNS for form in (word, word.title(), word.upper())}
_WORDS = FUNCTIONS | KEYWORDS | ALIASES.keys() | WRAPPERS | _PROSE | {"all", "when", "Delta"}
# Spellings that are made of canonical words: For n > 0, Sum(f, (k, 0, n)), sum(k = 0, n, f) and
# a(0), a(1) = 0, 1.
_OF_OTHER_SYSTEMS = re.compile(
    r"\b(?:For|summation|nusum)\b|, *\(\w+,|(?:sum|product)\(\w+ *="
    r"|(?:^|[;,\n]) *\w+\(\d\), *\w+\(\d\) *[,=]"
)
_LONGEST_SPLIT_AT_ONCE = 10_000
_CONTINUES_LINE = frozenset([*"+-*/^;:", "RELATION", "for", "and", "or", "not"])


def words_of(text: str) -> list[str]:
    """Split a text as the canonical notation does."""
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    if len(text) < _LONGEST_SPLIT_AT_ONCE:
        return _PIECES.findall(text.rstrip())
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    return [match[1] for match in with_checkpoints(_PIECES.finditer(text.rstrip()))]


def plain_tokens(words: list[str]) -> Sequence[Token] | None:
    """Return tokens without positions, or None if the words need the care of `tokenize`.

    Where the parser rejects these tokens, `tokenize` has to be asked too.
    """
    if not words:
        return None
    tokens, letters, applied, bare = zip(*map(_reading, paced(words)))  # noqa: B905, a keyword is slow
    shape = "".join(letters)
    if _NEEDS_CARE.search(shape) or not _are_apart(applied, bare):
        # log(n) has been taken for one word, as the term y(n) is.
        pieces = [x for word in words for x in _call_apart(word)] if "?" in shape else words
        return plain_tokens(pieces) if len(pieces) > len(words) else None
    if len(shape) > MAX_NESTING and sum(map(shape.count, "(fc")) > MAX_NESTING:
        depths = accumulate((letter in "(fc") - (letter == ")") for letter in shape)
        if max(depths) > MAX_NESTING:
            return None
    if "c" in shape:  # the parser writes the term into the token of its call
        return [Token("CALL", x.text, 0) if x.type == "CALL" else x for x in tokens]
    return tokens


def _call_apart(word: str) -> list[str]:
    name, bracket, rest = word.partition("(")
    is_function = rest and name in FUNCTIONS and name not in ALSO_SEQUENCES
    return [name + bracket, *_PIECES.findall(rest)] if is_function else [word]


def _are_apart(applied: Iterable[str | None], bare: Iterable[str]) -> bool:
    """A name that is both called and used alone, as in n(n + 1), may be a factor."""
    return {*bare, "pi"}.isdisjoint(applied)


def tokenize(text: str, is_problem: bool) -> list[Token]:
    """Return the tokens of `text` with their positions, and with one ";" between statements."""
    tokens = None if _OF_OTHER_SYSTEMS.search(text) else _canonical_tokens(text)
    may_list = tokens is None or "and" in text or "for" in text
    if tokens is None:
        from ocrs.notation.reading.respelling import respelled_tokens

        tokens = respelled_tokens(text, is_problem)
    if is_problem and may_list:
        tokens = _with_leading_ranges(_with_listed_statements(tokens))
    return separated(tokens)


def _canonical_tokens(text: str) -> list[Token] | None:
    """Return None as soon as the text shows another spelling."""
    words = words_of(text)
    readings = list(map(_reading, paced(words)))
    if _UNKNOWN in readings or not _are_apart([x[2] for x in readings], [x[3] for x in readings]):
        return None
    tokens, position = [], 0
    for word, (token, *_) in paced(list(zip(words, readings, strict=True))):
        position = text.index(word, position)
        kind = "\n" if word == "\n" else token.type
        tokens.append(Token(kind, token.text, position, token.value))
        position += len(word)
    return tokens


# A word's token, its letter in a shape, the name that it calls, and the name that it uses alone.
_Reading = tuple[Token, str, str | None, str]
_UNKNOWN: _Reading = (Token("", "", 0), "?", None, "")


@lru_cache(maxsize=4096)
def _reading(word: str) -> _Reading:
    if word in _SIGNS:
        kind, relation = _SIGNS[word]
        letter = "=" if relation and word != "<" else word
        return Token(";" if word == "\n" else kind, word, 0, relation), letter, None, ""
    if "0" <= word[0] <= "9" or (word[0] == "." and len(word) > 1):
        is_group = word[0] == "0" and word[1:2].isdigit()  # as in 1,000
        return Token("VALUE", word, 0, number_value(word)), "?" if is_group else "v", None, ""
    if term := _TERM.fullmatch(word):
        name, index, sign, shift, place = term.groups()
        if name in _WORDS:
            return _UNKNOWN
        argument = (
            number_value(place)
            if index is None
            else name_value(index) + int(f"{sign or 0}{shift or 0}")
        )
        letter = "?" if MENTION.match(name) else "t"
        return Token("VALUE", word, 0, Term(name, (argument,))), letter, name, index or ""
    name = word.removesuffix("(")
    if not (name.isalnum() and name.isascii()):
        return _UNKNOWN
    return _name_reading(name) if name == word else _call_reading(name)


def _call_reading(name: str) -> _Reading:
    if name in CONSTANTS or (name in _WORDS and name not in FUNCTIONS):
        return _UNKNOWN
    is_function = name in FUNCTIONS and name not in ALSO_SEQUENCES
    letter = "f" if is_function else "?" if MENTION.match(f"{name}(") else "c"
    return Token("CALL", name, 0), letter, name, ""


def _name_reading(name: str) -> _Reading:
    if name in _WORDS:
        return (Token(name, name, 0), "k", None, "") if name in KEYWORDS else _UNKNOWN
    letter = "?" if RUN_TOGETHER.fullmatch(name) else "d" if name[-1].isdigit() else "v"
    return Token("NAME", name, 0, name_value(name)), letter, None, name


def _with_listed_statements(tokens: list[Token]) -> list[Token]:
    """A term after "and" or "where" begins a new statement: a(0) = 0 and a(1) = 1."""
    depth = 0
    for token, after in pairwise(paced(tokens)):
        depth += (token.type in ("(", "CALL", "[")) - (token.type in (")", "]"))
        is_term = type(after.value) is Term or (
            after.type == "CALL" and after.text not in FUNCTIONS
        )
        if not depth and token.type in ("and", "for") and (is_term or after.type == "for"):
            token.type = ";"
    return tokens


def _with_leading_ranges(tokens: list[Token]) -> list[Token]:
    """In "for n > 3, a(n) = 0", the range is that of what follows, if that has its index."""
    for k, token in enumerate(paced(tokens)):
        if token.type == "for" and (not k or tokens[k - 1].text in (";", "\n")):
            where = _up_to_separator(tokens, k + 1)
            comma = k + 1 + len(where)
            if tokens[comma:] and tokens[comma].type == ",":
                after = _up_to_separator(tokens, comma + 1)
                has_range = any(x.type in (":", "for") for x in (*where, *after))
                is_equation = any(x.value == "==" for x in after if x.type == "RELATION")
                if is_equation and not has_range and _names(where) & _names(after):
                    tokens[comma].type = ":"
    return tokens


def _up_to_separator(tokens: list[Token], start: int) -> list[Token]:
    depth = 0
    for k in paced(range(start, len(tokens))):
        kind = tokens[k].type
        depth += (kind in ("(", "CALL", "[")) - (kind in (")", "]"))
        if not depth and kind in (",", ";", "\n"):
            return tokens[start:k]
    return tokens[start:]


def _names(tokens: list[Token]) -> set[str]:
    return {name for x in tokens if x.type in ("NAME", "VALUE") for name in x.value.names}


def _is_unfinished(line: list[Token]) -> bool:
    """Tell whether a line ends in an operator. The star of the choice t = * is none."""
    kinds = [token.type for token in line[-2:]]
    return bool(kinds) and kinds[-1] in _CONTINUES_LINE and kinds != ["RELATION", "*"]


def _goes_on(tokens: list[Token], start: int) -> bool:
    """Tell whether a line begins with a sign and is no statement, and so continues the last."""
    if start == len(tokens) or tokens[start].type not in ("+", "-"):
        return False
    line = takewhile(lambda x: x.type != "for", _up_to_separator(tokens, start))
    return all(x.type != "RELATION" for x in line)


def separated(tokens: list[Token]) -> list[Token]:
    """Make commas and line ends outside brackets into ";", and drop empty statements."""
    result: list[Token] = []
    depth = opened = 0
    for k, token in enumerate(paced(tokens)):
        kind = token.type
        if kind in _STRUCTURE:
            if kind in ("(", "CALL", "["):
                depth += 1
                opened = opened if depth > 1 else len(result)
                if depth > MAX_NESTING:
                    within(depth, MAX_NESTING, "the depth of brackets")
            elif kind in (")", "]"):
                depth -= 1
                if depth < 0:
                    raise Misread(token.position, f'this "{token.text}" closes no bracket')
            elif kind == "RELATION":
                if depth == 1 and _is_range_in_brackets(result, opened):
                    result.insert(opened, Token("for", "for", result[opened].position))
            elif kind == "\n" and (depth or _is_unfinished(result) or _goes_on(tokens, k + 1)):
                continue
            elif not depth:
                if not result or result[-1].type == ";":
                    continue
                token.type = ";"
        result.append(token)
    if result and result[-1].type == ";":
        result.pop()
    return result


def _is_range_in_brackets(tokens: list[Token], opened: int) -> bool:
    """Tell the start of the range in a(n) = a(n-1) (n > 0)."""
    follows_value = opened > 0 and tokens[opened - 1].type in ("VALUE", "NAME", ")", "!")
    return follows_value and tokens[opened].type == "("


_STRUCTURE = frozenset(["CALL", "RELATION", *"()[],;\n"])
