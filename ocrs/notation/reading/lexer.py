"""Text to tokens.

Text in the canonical notation takes one pass. Anything else is respelled first, by a module that
is loaded only then.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise
from unicodedata import normalize

from gmpy2 import mpq, mpz

from ocrs.errors import InputError
from ocrs.expr import CONSTANTS, FUNCTIONS, Expr, Number, Symbol, Term
from ocrs.expr.radicals import rational_power
from ocrs.limits import MAX_INPUT_LENGTH, MAX_NESTING, paced, with_checkpoints, within
from ocrs.notation.reading.tokens import CONNECTIVES, KEYWORDS, NOUNS, Misread, Token

NUMBER = r"(?:[0-9]+\.[0-9]+|[0-9]+|(?<![\w)\]])\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
# Blanks, and then a term, a call, a name, a number, a sign, or else any one character.
_PIECES = re.compile(
    rf"""([ \t]*)(
        [A-Za-z][A-Za-z0-9]*
        (?:\((?:(?:[A-Za-z](?:[ ]?[-+][ ]?[0-9]{{1,9}})?|[0-9]{{1,9}})\))?|[ \t]+\()?
      | {NUMBER} | !==|[=!<>]=|=[<>]|<>|\*\*|/[/;]|!! | .)""",
    re.VERBOSE | re.DOTALL,
)
_TERM = re.compile(r"(\w+)\((?:([A-Za-z]) ?(?:([-+]) ?([0-9]+))?|([0-9]+))\)")
_SIGNS: dict[str, tuple[str, str | None]] = {
    **{sign: (sign, None) for sign in "-+*/^!(),;\n"},
    **{sign: ("RELATION", sign) for sign in ("==", "!=", "<", "<=", ">", ">=")},
    "=": ("RELATION", "=="),
}
# Words that are neither a parameter nor a sequence.
ALIASES = {"ln": "log", "lg": "log2", "ceiling": "ceil", "prod": "product", "Abs": "abs"} | {
    f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
}
# With one argument these are not functions, so a loop may have a variable called sum.
ALSO_SEQUENCES = frozenset({"sum", "product", "min", "max"})
WRAPPERS = frozenset({"RSolve", "RSolveValue", "rsolve"})
_PROSE = {form for word in CONNECTIVES | NOUNS for form in (word, word.title(), word.upper())}
_WORDS = FUNCTIONS | KEYWORDS | ALIASES.keys() | WRAPPERS | _PROSE | {"all", "when", "Delta"}
_LONGEST_SPLIT_AT_ONCE = 10_000
_CONTINUES_LINE = frozenset([*"+-*/^;:", "RELATION", "for", "and", "or", "not"])


@lru_cache(maxsize=4096)
def name_value(name: str) -> Expr:
    return CONSTANTS.get(name) or Symbol(name)


def checked_name(name: object, is_sequence: bool = False) -> str:
    """Return `name` if printing it and reading it back gives the same symbol or sequence."""
    reserved = (
        KEYWORDS | ALIASES.keys() | WRAPPERS | {"when", "where", "with", "given", "pi", "if", "mod"}
    )
    reserved |= FUNCTIONS - ALSO_SEQUENCES if is_sequence else CONSTANTS.keys()
    if not (isinstance(name, str) and name.isidentifier() and name == normalize("NFKC", name)):
        raise InputError(f"{name!r} is not a name: use letters, digits and underscores")
    if name in reserved or "π" in name or "Σ" in name or (is_sequence and name[-1] == "_"):
        raise InputError(f"the name {name} is taken by the notation; choose another")
    return name


def number_value(text: str) -> Number:
    if text.isdigit():
        return Number(mpq(text))
    digits, _, exponent = text.lower().partition("e")
    whole, _, decimals = digits.partition(".")
    scale = int(mpz(exponent.lstrip("+") or 0)) - len(decimals)
    return Number(mpz(whole + decimals) * rational_power(mpq(10), scale))


def tokenize(text: str, is_problem: bool) -> list[Token]:
    """Return the tokens of `text`, with one ";" between statements."""
    if not isinstance(text, str):
        raise InputError(f"expected text, not {type(text).__name__}")
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    tokens = _canonical_tokens(text.rstrip())
    may_list = tokens is None or "and" in text or "for" in text
    if tokens is None:
        from ocrs.notation.reading.respelling import respelled_tokens

        tokens = respelled_tokens(text, is_problem)
    return _separated(_with_listed_statements(tokens) if is_problem and may_list else tokens)


def _canonical_tokens(text: str) -> list[Token] | None:
    """Return None as soon as the text shows another spelling."""
    tokens: list[Token] = []
    applied: set[str] = set()
    bare: set[str] = set()
    position = 0
    for blanks, word in _pieces(text):
        if blanks:
            position += len(blanks)
        sign = _SIGNS.get(word)
        if sign is not None:
            tokens.append(Token(sign[0], word, position, sign[1]))
        elif "0" <= word[0] <= "9" or (word[0] == "." and len(word) > 1):
            tokens.append(Token("VALUE", word, position, number_value(word)))
        elif (reading := _reading(word)) is not None:
            kind, name, value, function, variable = reading
            tokens.append(Token(kind, name, position, value))
            applied.add(function)
            bare.add(variable)
        else:
            return None
        position += len(word)
    applied.discard("")
    return tokens if applied.isdisjoint(bare) and "pi" not in applied else None


def _pieces(text: str) -> Iterable[tuple[str, ...]]:
    if len(text) < _LONGEST_SPLIT_AT_ONCE:
        return _PIECES.findall(text)
    return (match.groups() for match in with_checkpoints(_PIECES.finditer(text)))


@lru_cache(maxsize=4096)
def _reading(word: str) -> tuple[str, str, Expr | None, str, str] | None:
    """Return the type, text and value of a word's token, then its applied and its bare name."""
    if term := _TERM.fullmatch(word):
        name, index, sign, shift, place = term.groups()
        if index is None:
            argument: Expr = number_value(place)
        else:
            argument = name_value(index) + int(f"{sign}{shift}" if sign else 0)
        return (
            None if name in _WORDS else ("VALUE", word, Term(name, (argument,)), name, index or "")
        )
    name = word.removesuffix("(")
    if not (name.isalnum() and name.isascii()):
        return None
    if name != word:
        is_callable = name not in CONSTANTS and (name in FUNCTIONS or name not in _WORDS)
        return ("CALL", name, None, name, "") if is_callable else None
    if name in _WORDS:
        return (name, name, None, "", "") if name in KEYWORDS else None
    return "NAME", name, name_value(name), "", name


def _with_listed_statements(tokens: list[Token]) -> list[Token]:
    """A term after "and" or "where" begins a new statement: a(0) = 0 and a(1) = 1."""
    depth = 0
    for token, after in pairwise(paced(tokens)):
        depth += (token.type in ("(", "CALL", "[")) - (token.type in (")", "]"))
        is_term = type(after.value) is Term or (
            after.type == "CALL" and after.text not in FUNCTIONS
        )
        if not depth and token.type in ("and", "for") and is_term:
            token.type = ";"
    return tokens


def _separated(tokens: list[Token]) -> list[Token]:
    """Make commas and line ends outside brackets into ";", and drop empty statements."""
    result: list[Token] = []
    depth = opened = 0
    for token in paced(tokens):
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
            elif kind == "\n" and (depth or (result and result[-1].type in _CONTINUES_LINE)):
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
