"""Text in other spellings to tokens, piece by piece, each with its place in the original."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from copy import copy
from itertools import pairwise

from ocrs.limits import checkpoint, paced
from ocrs.notation.reading import spellings
from ocrs.notation.reading.tokens import CONNECTIVES, KEYWORDS, Misread, Token
from ocrs.notation.reading.vocabulary import ALIASES, NUMBER, number_value

_SCRIPTS = spellings.SUBSCRIPTS + spellings.SUPERSCRIPTS
_LETTER = rf"[^\W\d_{_SCRIPTS}{spellings.FRACTIONS}πΣ]"
# An underscore belongs to the name unless a subscript follows: a bracket, a number or one letter.
_INNER_UNDERSCORE = rf"_(?![{{(\]\\]|[0-9]+(?![0-9_])|{_LETTER}(?![0-9_]|{_LETTER}))"
_DOTS = r"(?:\.\.\.|…|\\[lc]?dots)"
# The last entry of a list of indices, such as N - 1, but not the start of another statement.
_ENTRY = rf"(?:[0-9]+{_LETTER}?|{_LETTER})"
_LAST_ENTRY = rf"{_ENTRY}(?:[ ]*[-+*/^][ ]*{_ENTRY})*+(?![\w\['])(?![ ]*[-+*/^=<>(])"
_PIECE = re.compile(
    rf"""(?P<cases>\\(?:begin|end)\{{d?cases\}}|&(?!&))
      | (?P<run>(?P<index>{_LETTER})\s*=\s*(?P<first>-?[0-9]{{1,9}})\s*
            (?:\.\.(?=\w)|(?P<others>(?:\s*,\s*-?[0-9]{{1,9}})*+)[\s,]*{_DOTS}
                (?:[ ,]*(?={_LAST_ENTRY})|(?P<endless>))))
      | (?P<matrix>\\begin\{{[A-Za-z]*matrix\*?\}}
            (?:(?<=[{{pb]matrix\}})(?P<rows>(?:(?!matrix).)*?)\\end\{{[pb]?matrix\}})?)
      | (?P<naturals>(?:\\in|∈)\s*(?:\\mathbb\s*\{{N\}}|ℕ)_\{{?0\}}?)
      | (?P<skip>[^\S\r\n\u2028\u2029\x85]+|\#[^\r\n]*|"[A-Za-z ]+":
            |[\ufeff\u200b-\u200d\u2060-\u2061$~]
            |\\begin\{{alignat\*?\}}\s*\{{[0-9]+\}}
            |\\begin\{{array\}}\s*\{{[lcr| ]+\}}|\\(?:begin|end)\{{[a-z]+\*?\}}|\\[,;:! ()\[\]])
      | (?P<line>\r\n?|[\n\u2028\u2029\x85]|\\\\(?:\[-?[0-9.]+[ ]?(?:pt|em|ex|mm|cm)\])?)
      | \\(?:text|mathrm|mathit|textrm|operatorname|mbox)\s*\{{(?P<text>[^{{}}]*)\}}
      | (?P<command>\\[A-Za-z]+|\\[{{}}%])
      | (?P<number>{NUMBER})(?P<percent>(?:\\,)?\\%|[%％](?![\w\\]|\.[0-9]))?
      | (?P<word>(?:{_LETTER}|(?<![\w)}}\]])_(?=\w))
            (?:{_LETTER}|[0-9\u0300-\u036f]|{_INNER_UNDERSCORE})*)
      | (?P<subscript>[{spellings.SUBSCRIPTS}]+)
      | (?P<superscript>[{spellings.SUPERSCRIPTS}]+)
      | (?P<symbol>\.\.\.?|\*\*|//|/;|:=|==|!=(?!=)|<>|<=|>=|=<|=>|&&|\|\||!!|.)""",
    re.VERBOSE | re.DOTALL,
)
# A number, a name, or a bracket that holds no term.
_MODULUS = re.compile(
    rf" *(?:[0-9]|(?P<name>{_LETTER}++)[0-9]*+(?![_(\[{_SCRIPTS}])|\([^()\[_{_SCRIPTS}]*\))"
)
# The order of a term, as in H_n^{(2)}.
_ORDER = re.compile(r"_(?:\w|\{[^{}=]*\})(\^)\{\(\w+\)\}")
_WIDE_MATRIX = re.compile(r"\\begin\{[pb]?matrix\}(?:(?!matrix).)*&", re.DOTALL)
_LATEX = re.compile(r"\\[A-Za-z\\(\[,;]|[_^]\{(?![^{}]*\.\.)|\$[^$]+\$")
# What LaTeX uses for spacing and grouping, and other notations for operators. A blank of LaTeX is
# harmless before another statement, and so is the $ that ends a command of Maxima.
_NEEDS_LATEX = re.compile(
    r"""(?!(?<=[,;])(?:~|\\[ ])\w+[(\[_][^=,]*=|(?<=[0-9])~[a-z])(?:~|\\[ /:!])
      | &(?!&|=) | (?<![)\]][ ])(?<![)\]])(?<!_\w[ ])&=
      | \$(?![\s$]*\Z) | (?<=[\w)][ ])\{[^{}=,]*\}[ ]+[\w({] | /\\""",
    re.VERBOSE,
)
_AMPERSAND = "& has two readings, a column and an operator; write `and`, ; or *"
_OUTSIDE_LATEX = {
    "~": "~ has two readings, a blank and an operator; write `not`, !=, = or *",
    "&": _AMPERSAND,
    "$": "unexpected character '$'",
    "{": "{p} between two values has two readings; write * and round brackets for a product",
    "/": "write `and` between conditions",
    "\\": "unexpected backslash; write `or` between conditions, and floor(a/b) for a quotient",
}
_ENDS_OPERAND = frozenset(["VALUE", "NAME", ")", "]", "}", "!"])
_RELATIONS = {"=": "==", **{name: name for name in ("==", "!=", "<", "<=", ">", ">=")}}
_FENCES = {
    spelling: (kind, k < 2)
    for kind, spellings_of_kind in (
        ("floor", ("⌊", r"\lfloor", "⌋", r"\rfloor")),
        ("ceil", ("⌈", r"\lceil", "⌉", r"\rceil")),
    )
    for k, spelling in enumerate(spellings_of_kind)
}
_LITERALS = frozenset([*"+-*/^!%(),;:[]{}_|'.@", "//", "..", "..."])


def scan(text: str, at: int | None = None) -> Iterator[Token]:
    """Yield the tokens of `text`. If it stands for other text, they all get that position, `at`."""
    if order := _ORDER.search(text):
        message = "^{(m)} has two readings; write a power as ^m, or harmonic(n, m)"
        raise Misread(order.start(1) if at is None else at, message)
    fences: list[str] = []
    is_latex = at is not None or bool(_LATEX.search(text))
    for match in _PIECE.finditer(text):
        checkpoint()
        position = match.start() if at is None else at
        _check_fence(match[0], fences, position)
        if not is_latex and _NEEDS_LATEX.match(text, position):
            raise Misread(position, _OUTSIDE_LATEX[text[position]])
        yield from _tokens_of(match, position)


def _tokens_of(match: re.Match[str], position: int) -> Iterable[Token]:
    kind, piece = match.lastgroup, match[0]
    if kind == "matrix":
        return scan(_nested_lists(match, position), position)
    if piece == r"\choose":
        return [Token("choose", piece, position)]
    if kind == "line":
        return [Token("\n", "\n", position)]
    if kind == "cases":
        return [Token("layout", piece[1:4], position)]
    if kind == "run":
        return scan(_range_of(match, position), position)
    if kind == "naturals":
        return scan(">= 0", position)
    if kind == "text":
        return scan(match["text"], position)
    if kind == "number":
        return [Token("VALUE", piece, position, number_value(piece))]
    if kind == "percent":
        return _percentage(match, position)
    if kind in ("subscript", "superscript"):
        return _script(match, position)
    if piece in spellings.REPLACEMENTS:
        return scan(spellings.REPLACEMENTS[piece], position)
    if piece in spellings.CONSTRUCTS:
        return [Token("construct", spellings.CONSTRUCTS[piece], position, piece)]
    if kind == "command":
        return scan(spellings.word_of(piece, position), position)
    return [] if kind == "skip" else _plain(piece, kind == "word", position)


def _nested_lists(matrix: re.Match[str], position: int) -> str:
    """A column is a vector only beside a wider matrix: alone, it may be a binomial coefficient."""
    if matrix["rows"] is None or not _WIDE_MATRIX.search(matrix.string):
        raise Misread(position, "this matrix cannot be read; write \\binom, or [[a, b], [c, d]]")
    rows = [row.replace("&", ",") for row in matrix["rows"].split("\\\\") if row.strip()]
    return "([[" + "], [".join(rows) + "]])"


def _script(match: re.Match[str], position: int) -> Iterator[Token]:
    """Write Unicode's subscripts and superscripts as LaTeX does."""
    plain = unicodedata.normalize("NFKC", match[0])
    mark = "_" if match.lastgroup == "subscript" else "^"
    is_simple = (plain.isdigit() or len(plain) == 1) and not match.string.startswith(
        "!", match.end()
    )
    yield Token(mark, mark, position)
    yield from scan(plain if is_simple else f"{{{plain}}}", position)


def _percentage(match: re.Match[str], position: int) -> Iterator[Token]:
    """5% is 1/20, also before a term. But 7% n, 7%(n + 1) and n^2% m are remainders."""
    digits = match["number"]
    modulus = _MODULUS.match(match.string, match.end())
    is_remainder = (
        modulus is not None
        and match[0] == f"{digits}%"
        and digits.isdigit()
        and modulus["name"] not in KEYWORDS | CONNECTIVES | {"if", "when"}
    )
    if is_remainder or match.string.endswith(("^", "**", "_"), 0, match.start()):
        yield Token("VALUE", digits, position, number_value(digits))
        yield Token("%", "%", position + len(digits))
    else:
        yield Token("VALUE", f"{digits}%", position, number_value(digits) / 100)


def _check_fence(piece: str, fences: list[str], position: int) -> None:
    """Floor and ceiling both close with ")", which would hide that ⌊x⌉ is neither."""
    if piece in _FENCES:
        kind, opens = _FENCES[piece]
        if opens:
            fences.append(kind)
        elif fences and fences.pop() != kind:
            raise Misread(position, "this has two readings; write floor(x) or ceil(x)")


def _range_of(run: re.Match[str], position: int) -> str:
    """Return n = 1, 2, 3, ... or n = 1..10 as a condition, which the last entry then completes."""
    listed = [int(run["first"]), *map(int, re.findall("-?[0-9]+", run["others"] or ""))]
    if any(second != first + 1 for first, second in pairwise(listed)):
        raise Misread(position, "this list skips indices; write it with mod")
    if run["endless"] is None:
        return f"{run['first']} <= {run['index']} <="
    if len(listed) == 1:
        raise Misread(position, "one entry does not show how the list goes on; write n >= 1")
    return f"{run['index']} >= {run['first']}"


def with_cases_as_statements(tokens: list[Token]) -> list[Token]:
    """Repeat the left side of `left = \\begin{cases} value & range \\\\ ...` for each row."""
    result: list[Token] = []
    left: list[Token] = []
    for token, after in pairwise(paced([*tokens, Token("", "", 0)])):
        if token.type != "layout":
            ends_row = token.type == "\n" and left
            if ends_row and after.type not in ("\n", "layout") and result[-1].type != "RELATION":
                result += [token, *map(copy, left)]
            elif not ends_row:
                result.append(token)
        elif token.text == "beg" and result and result[-1].type == "RELATION":
            checkpoint()
            breaks = [k for k, other in enumerate(result) if other.type in ("\n", ";")]
            left = result[max(breaks, default=-1) + 1 :]
        elif token.text == "end":
            if left and after.type in ("+", "-", "*", "/", "^", "VALUE", "construct", "("):
                raise Misread(after.position, "cases must be a whole side; write if(c, a, b)")
            left = []
        elif left and not token.text:
            result = result[:-1] if result[-1].type == "," else result
            if after.text not in ("if", "for", "when", "otherwise", "else"):
                result.append(Token("for", "&", token.position))
        elif not token.text and result and result[-1].type in _ENDS_OPERAND and _is_operand(after):
            raise Misread(token.position, _AMPERSAND)
    return result


def _is_operand(token: Token) -> bool:
    is_word = token.text.lower() in CONNECTIVES | {"if", "when"}
    return token.type in ("VALUE", "NAME", "(", "construct", "not") and not is_word


def _plain(piece: str, is_word: bool, position: int) -> Iterator[Token]:
    normal = unicodedata.normalize("NFKC", piece)
    if piece in spellings.FRACTIONS:
        yield from scan("\\frac{{{}}}{{{}}}".format(*normal.split("⁄")), position)
    elif normal != piece:
        yield from scan(normal, position)
    elif piece in KEYWORDS or piece in _LITERALS:
        yield Token(piece, piece, position)
    elif is_word or piece == "∇":
        yield Token("NAME", ALIASES.get(piece, piece), position)
    elif piece in _RELATIONS:
        yield Token("RELATION", piece, position, _RELATIONS[piece])
    elif piece == "!!":
        raise Misread(position, "!! has two readings; write (n!)!, or a product")
    else:
        raise Misread(position, f"unexpected character {piece!r}")
