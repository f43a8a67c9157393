"""The tokens of C, with its macros expanded and each type as one token. A `long` has 64 bits."""

import ast
import re
from collections.abc import Iterator
from contextlib import suppress

from ocrs.expr import as_expr
from ocrs.limits import MAX_TERMS, checkpoint, within
from ocrs.notation.programs.tree import BOOL, INT, OPAQUE, Type, Value
from ocrs.notation.reading.brackets import closing
from ocrs.notation.reading.splitting import with_plain_line_ends
from ocrs.notation.reading.tokens import Misread, Token

_PIECE = re.compile(
    r"""(?P<skip>[^\S\n]+|\n|\\\r?\n|//(?:\\\r?\n|.)*+|/\*(?s:.*?)(?:\*/|(?P<unclosed>\Z)))
      | (?P<directive>\#(?:\\\r?\n|/\*(?s:.*?)(?:\*/|\Z)|.)*+)
      | (?P<number>\.?[0-9](?:[eEpP][-+]|[\w.])*+)
      | (?P<string>"(?:\\.|[^"\\\r?\n])*+") | (?P<character>'(?:\\.|[^'\\\r?\n])++')
      | (?P<NAME>[^\W\d]\w*+) | (?P<MEMBER>(?:\.|->)\s*+[^\W\d]\w*+)
      | (?P<ASSIGN>(?:[-+*/%&|^]|<<|>>)=) | (?P<INCREMENT>\+\+|--) | (?P<SHIFT><<|>>)
      | (?P<EQUALITY>[=!]=) | (?P<COMPARISON>[<>]=?) | (?P<AND>&&) | (?P<OR>\|\|)
      | (?P<SIGN>[-+]) | (?P<DIVISION>[/%]) | (?P<NEGATION>[!~]) | (?P<sign>\.\.\.|.)""",
    re.VERBOSE,
)
_INTEGER = re.compile(r"(?i)(0x[0-9a-f]+|0b[01]+|0[0-7]*|[1-9][0-9]{0,30})(u?l{0,2}|l{1,2}u)")
_FLOAT = re.compile(r"(?i)(?:[0-9]*\.[0-9]*(?:e[-+]?[0-9]+)?|[0-9]+e[-+]?[0-9]+)[fl]?")
_DEFINITION = re.compile(r"#\s*define\s+(\w+)(\(?)")
_KEYWORDS = frozenset({"if", "else", "while", "do", "for", "break", "continue", "return"})
_NOT_READ = frozenset({"goto", "switch", "case", "default", "asm", "__asm__", "enum"})
_QUALIFIERS = frozenset({"const", "static", "extern", "register", "volatile", "inline", "auto"})
_WIDTHS = {"char": 8, "short": 16, "long": 64, "int": 32, "signed": 32, "unsigned": 32}
_NAMED_TYPES: dict[str, Type | None] = {
    **dict.fromkeys(("float", "double", "void", "FILE")),
    **dict.fromkeys(("bool", "_Bool"), BOOL),
    "size_t": Type(64, False),
    "ssize_t": Type(64),
    "ptrdiff_t": Type(64),
    **{f"{u}int{k}_t": Type(k, not u) for u in ("", "u") for k in (8, 16, 32, 64)},
}
TYPE_WORDS = _WIDTHS.keys() | _NAMED_TYPES.keys()
_STANDARD_MACROS = {
    "true": "1", "false": "0", "INT_MAX": "2147483647", "INT_MIN": "(-2147483647 - 1)",
    "UINT_MAX": "4294967295u", "LONG_MAX": "9223372036854775807", "NULL": "0",
}  # fmt: skip


def c_tokens(text: str) -> list[Token]:
    """Return the tokens for the grammar, or raise `Misread`."""
    macros: dict[str, list[Token] | None] = {
        x: list(_scanned(y)) for x, y in _STANDARD_MACROS.items()
    }
    tokens: list[Token] = []
    for token in _scanned(with_plain_line_ends(text)):
        if token.type == "directive":
            _obey(token, macros)
        else:
            tokens += _expanded(token, macros, token.position, ())
            within(len(tokens), MAX_TERMS, "the number of tokens")
    return list(_with_types(tokens))


def _scanned(text: str, offset: int = 0) -> Iterator[Token]:
    for match in _PIECE.finditer(text):
        checkpoint()
        kind, word, at = match.lastgroup or "", match[0], offset + match.start()
        if match["unclosed"] is not None:
            raise Misread(at, 'expected "*/" to close this comment')
        if kind in ("number", "string", "character"):
            yield Token("VALUE", word, at, OPAQUE if kind == "string" else _literal(word, at))
        elif kind != "skip":
            yield Token(word if kind == "sign" or word in _KEYWORDS else kind, word, at)


def _literal(word: str, position: int) -> Value:
    if word[0] == "'":
        with suppress(SyntaxError, ValueError):
            if len(byte := ast.literal_eval(f"b{word}")) == 1 and byte.isascii():
                return Value(as_expr(byte[0]), INT)
    elif match := _INTEGER.fullmatch(word):
        digits, suffix = match[1], match[2].lower()
        number = int(digits, 8 if digits[0] == "0" and digits.isdigit() else 0)
        # It has the first of these types that holds it.
        signs = [False] if "u" in suffix else [True] if digits[0] != "0" else [True, False]
        for kind in (Type(bits, x) for bits in (32, 64)["l" in suffix :] for x in signs):
            if number.bit_length() <= kind.bits - kind.is_signed:
                return Value(as_expr(number), kind)
    elif _FLOAT.fullmatch(word):
        return OPAQUE
    raise Misread(position, f"{word} is not a number that can be read")


def _obey(directive: Token, macros: dict[str, list[Token] | None]) -> None:
    """Record a definition. A macro with arguments gets None, and is an error where it is used."""
    if match := _DEFINITION.match(directive.text):
        rest = _scanned(directive.text[match.end() :], directive.position + match.end())
        macros[match[1]] = None if match[2] else list(rest)
    elif not re.match(r"#\s*(?:include|pragma)\b", directive.text):
        raise Misread(directive.position, "only #include and #define are read; preprocess the file")


def _expanded(
    token: Token, macros: dict[str, list[Token] | None], position: int, active: tuple[str, ...]
) -> Iterator[Token]:
    checkpoint()
    if token.type != "NAME" or token.text not in macros or token.text in active:
        yield Token(token.type, token.text, position, token.value)
    elif (tokens := macros[token.text]) is not None:
        yield from (
            y for x in tokens for y in _expanded(x, macros, position, (*active, token.text))
        )
    elif re.search("assume|assert", token.text):
        yield token
    else:
        raise Misread(position, f"the macro {token.text} has arguments; preprocess the file")


def _with_types(tokens: list[Token]) -> Iterator[Token]:
    """Join the words of each type, and take the definitions of types and the attributes out."""
    named, k = dict(_NAMED_TYPES), 0
    while k < len(tokens):
        checkpoint()
        token, is_definition = tokens[k], tokens[k].text == "typedef"
        if token.text in _NOT_READ and token.type == "NAME":
            yield Token("?", token.text, token.position)
            k += 1
        elif token.text in ("__attribute__", "sizeof") and tokens[k + 1 :]:
            k = (closing(tokens, k + 1) or len(tokens)) + 1
            yield from [Token("VALUE", token.text, token.position, OPAQUE)] * (
                token.text == "sizeof"
            )
        else:
            words, end = _words_of_type(tokens, k + is_definition, named)
            k = max(end, k + 1)
            if is_definition:
                if (
                    not words
                    or "volatile" in words
                    or [x.type for x in tokens[k : k + 2]] != ["NAME", ";"]
                ):
                    raise Misread(token.position, "only a typedef of one plain name is read")
                named[tokens[k].text], k = _type_of(words, named), k + 2
            elif words and [x.type for x in tokens[k : k + 1]] == [";"]:  # a structure is defined
                k += 1
            else:
                yield (
                    Token("TYPE", " ".join(words), token.position, _type_of(words, named))
                    if words
                    else token
                )


def _words_of_type(
    tokens: list[Token], k: int, named: dict[str, Type | None]
) -> tuple[list[str], int]:
    words = []
    while tokens[k : k + 1] and tokens[k].type == "NAME":
        if (word := tokens[k].text) in ("struct", "union"):
            k += 1 + ([x.type for x in tokens[k + 1 : k + 2]] == ["NAME"])
            k = (closing(tokens, k) or k) + 1 if [x.type for x in tokens[k : k + 1]] == ["{"] else k
            words.append("void")
        elif word in _WIDTHS or word in named or word in _QUALIFIERS:
            words.append(word)
            k += 1
        else:
            break
    return words, k


def _type_of(words: list[str], named: dict[str, Type | None]) -> Type | None:
    """Return an integer type, or None for any other. A plain `char` is signed."""
    for word in named.keys() & words:
        return named[word]
    return Type(next((k for x, k in _WIDTHS.items() if x in words), 32), "unsigned" not in words)
