"""Tokens that the grammar accepts, but that their writer may have meant in another way."""

import re

from ocrs.errors import InputError, error_at
from ocrs.expr import FUNCTIONS, Number, Term
from ocrs.limits import paced
from ocrs.notation.reading.tokens import KEYWORDS, Misread, Token, is_greek
from ocrs.notation.statement import Doubt

_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!"])
_STARTS_VALUE = frozenset(
    ["VALUE", "NAME", "CALL", "FUNCTION", "BIG_OPERATOR", "RANGED_OPERATOR", "(", "["]
)
# Names such as cn and nlogn, which are probably products that hold the index.
RUN_TOGETHER = re.compile(
    r"\b(?:[A-Za-z][0-9]?n|[A-Za-z]?n?(?:log|lg|ln|sqrt)[0-9]*n|[A-Za-z]?n(?:log|lg)"
    r"|[ij]?[α-ορ-ωΩ]0?n|[ij]w0?n|[ij]?n[α-ορ-ωΩ])\b"
)
_GROUPED_DIGITS = re.compile(r"(?<![\w.])[1-9][0-9]{0,2}(?:,[0-9]{3}){1,9}(?![0-9])")
_BEFORE_SIDE = KEYWORDS | {";", ",", ":", "RELATION", "(", "CALL", "[", "while", "assume"}
_UNCLEAR_MOD = "a + b mod m has two readings; write mod(a + b, m) or a + mod(b, m)"
_NOTE_ON_MOD = "a + b mod m is read as a + mod(b, m), not as mod(a + b, m)"
_OPERATOR_WORDS = frozenset({"or", "and", "nand", "nor", "div", "divides", "rem", "shl", "shr"})
_NEEDS_CARE = ("/", "//", "%", "FUNCTION")


def check(tokens: list[Token], is_problem: bool, may_be_answer: bool = True) -> list[str]:
    """Raise `Misread` at a spelling with two readings; return notes on those that have a usual one.

    A lone expression that `may_be_answer` has to come back as it was printed, whatever its names.
    `governing` holds, for each open bracket, the operator that the current factor follows.
    """
    notes: list[str] = []
    governing: list[int | None] = [None]
    after_value = False
    for k, token in enumerate(paced(tokens)):
        kind = token.type
        if after_value and kind in _STARTS_VALUE:
            notes += _check_juxtaposed(tokens, k, governing[-1])
            if not tokens[k - 1].touches(token):
                notes += _notes_on_words(tokens, k)
                if len(governing) == 1:
                    _check_set_apart(tokens, k)
            governing[-1] = None
        if kind == "NAME":
            if RUN_TOGETHER.fullmatch(token.text):
                notes.append(doubt_about(token.text))
            elif token.text in ("log", "log2") and _type_at(tokens, k + 1) == "*":
                notes.append(Doubt("log* is read as a parameter log times what follows it"))
        elif kind in ("(", "CALL", "["):
            _check_list(tokens, k, is_problem)
            governing.append(None)
        elif kind in (")", "]"):
            governing.pop()
        elif kind in _NEEDS_CARE:
            _check_operator(tokens, k, governing[-1])
            notes += _notes_on_remainder(tokens, k) if kind == "%" else []
            governing[-1] = k
        elif kind == "^":
            _check_caret(tokens, k, is_problem or not may_be_answer)
        elif after_value and kind not in _ENDS_VALUE:
            governing[-1] = None
            if kind == "," or token.text == "<":
                _check_split_symbol(tokens, k)
        after_value = kind in _ENDS_VALUE
    return list(dict.fromkeys(_notes_on_summands(tokens) + notes))


def check_in_loop(tokens: list[Token]) -> list[str]:
    """Check an expression whose names may be variables, which count as terms before mod."""
    if _NOTE_ON_MOD in (notes := check(tokens, is_problem=False)):
        places = (k for k, x in enumerate(tokens) if x.type == "%" and x.text == "mod")
        raise Misread(
            next(tokens[k].position for k in places if _check_mod(tokens, k)), _UNCLEAR_MOD
        )
    return [note for note in notes if not isinstance(note, Doubt)]


def _check_caret(tokens: list[Token], k: int, is_problem: bool) -> None:
    if k and tokens[k - 1].type == ")":
        _check_upper_limit(tokens, k)
    if is_problem:
        _check_base(tokens, k)


def _notes_on_summands(tokens: list[Token]) -> list[str]:
    starts = [k for k, token in enumerate(tokens) if token.type.endswith("_OPERATOR")]
    if not starts:
        return []
    from ocrs.notation.reading.iterated import notes_on_summand

    return [note for k in paced(starts, 10) for note in notes_on_summand(tokens, k)]


def _check_operator(tokens: list[Token], k: int, governing: int | None) -> None:
    token = tokens[k]
    if token.type == "//" and k + 1 < len(tokens) and tokens[k + 1].text[2:].isalpha():
        raise Misread(token.position, "// has two readings; write # or floor(a/b)")
    if token.type == "/" and governing is not None:
        _check_divided_argument(tokens, k, tokens[governing])


def _notes_on_remainder(tokens: list[Token], k: int) -> list[str]:
    """7% n and 7%(n + 1) look like percentages, unlike 7%n and 7 % n."""
    if tokens[k].text == "mod":
        return _check_mod(tokens, k)
    if not 0 < k < len(tokens) - 1 or tokens[k].text != "%":
        return []
    number, sign, after = tokens[k - 1 : k + 2]
    is_tight = _is_number(number) and number.touches(sign) and sign.touches(after)
    if is_tight and _is_term(after) and _type_at(tokens, k - 2) != "^":
        either = f"{number.text}%*... or mod({number.text}, ...)"
        raise Misread(sign.position, f"this has two readings; write {either}")
    is_set_off = after.type == "(" or not sign.touches(after)
    if _is_number(number) and number.touches(sign) and is_set_off:
        return [f"{number.text}% is read as mod; for a percentage, put * after it"]
    return []


def doubt_about(name: str) -> Doubt:
    """Return the note on a name that is probably a product."""
    return Doubt(f"{name} is read as one name; a product needs * or a space")


def unclear_argument(function: Token, at: Token) -> Misread:
    """Return the error for a function without brackets, such as sin 2x y."""
    return Misread(
        at.position, f"it is unclear where the argument ends; write {function.text}(...)"
    )


def _is_number(token: Token) -> bool:
    return type(token.value) is Number


def _check_juxtaposed(tokens: list[Token], k: int, operator: int | None) -> list[str]:
    before, token = tokens[k - 1], tokens[k]
    touches = before.touches(token)
    if k > 3 and tokens[k - 2].type == "^" and _follows_big_operator(tokens, k - 2):
        return []
    if before.text.endswith("%") and _is_number(token):
        number = before.text[:-1]
        either = f"mod({number}, {token.text}) or {number}%*{token.text}"
        raise Misread(before.position, f"this has two readings; write {either}")
    if _is_number(token) and before.type != ")" and not _is_raised(tokens, k):
        raise Misread(token.position, "expected an operator before this number")
    if not before.text.strip("0") and token.type == "NAME" and touches:
        raise Misread(before.position, "expected a decimal number")
    is_exponent = k > 1 and tokens[k - 2].type == "^" and _is_number(before)
    if is_exponent and touches and token.type == "NAME":
        product = f"{before.text}*{token.text}"
        raise Misread(token.position, f"this has two readings; write ^({product}) or ^{product}")
    return _check_governed(tokens, k, operator)


def _check_governed(tokens: list[Token], k: int, operator: int | None) -> list[str]:
    """Check a factor without a sign after the operand of /, % or a function, as in a/b c."""
    before, token = tokens[k - 1], tokens[k]
    if operator is None and before.text.endswith("%"):
        return [f"{before.text} is read as a percentage of what follows it, not as mod"]
    if operator is None or (tokens[operator].type == "FUNCTION" and token.type == "FUNCTION"):
        return []
    if tokens[operator].type == "FUNCTION":
        raise unclear_argument(tokens[operator], token)
    is_fraction = operator == k - 2 and tokens[operator].type == "/" and _is_number(before)
    if is_fraction and _is_number(tokens[k - 3]) and not before.touches(token):
        fraction = f"{tokens[k - 3].text}/{before.text}"
        return [f"{fraction} is read as the coefficient of what follows it"]
    sign = tokens[operator].text
    raise Misread(
        token.position, f"a{sign}b c has two readings; write a{sign}(b*c) or (a{sign}b)*c"
    )


def _type_at(tokens: list[Token], k: int) -> str:
    """The edges of the text count as separators."""
    return tokens[k].type if 0 <= k < len(tokens) else ";"


def _check_set_apart(tokens: list[Token], k: int) -> None:
    """A factor after a blank may be no factor, but another statement or a label."""
    before, token = tokens[k - 1], tokens[k]
    end = _closing(tokens, k) if token.type in ("CALL", "(") else k
    following = _type_at(tokens, end + 1)
    if following == "RELATION" and tokens[end + 1].value == "==" and token.type != "(":
        start = _start_of_side(tokens, k)
        if _type_at(tokens, start - 1) == "RELATION" and not _is_number(token):
            raise Misread(
                token.position,
                'this has two readings; put ";" before a new statement, or "*" before a factor',
            )
    is_label = token.type == "(" and end == k + 2 and _is_number(tokens[k + 1])
    if is_label and following == ";" and token.position - before.position > len(before.text) + 2:
        raise Misread(
            token.position,
            'this has two readings; leave out an equation\'s number, or put "*" before a factor',
        )


def _notes_on_words(tokens: list[Token], k: int) -> list[str]:
    """Of two factors with a blank between them, one may be a word or another system's operator."""
    before, token = tokens[k - 1], tokens[k]
    is_signed = _type_at(tokens, k - 3) == "(" and _type_at(tokens, k - 2) in ("+", "-")
    if is_signed and not tokens[k - 2].touches(before):
        raise Misread(tokens[k - 2].position, "(- a b) has two readings; write a - b or -a*b")
    if token.text.lower() in _OPERATOR_WORDS and _type_at(tokens, k + 1) in _STARTS_VALUE:
        message = f'"{token.text}" is no operator of ocrs; put "*" beside a parameter of that name'
        raise Misread(token.position, message)
    words = [x.text for x in (before, token) if x.type == "NAME" and _looks_like_word(x.text)]
    words += [token.text] if before.text == "0" and token.type == "NAME" else []  # it would vanish
    return [f"{word} is read as a parameter, and as a factor" for word in words]


def _looks_like_word(name: str) -> bool:
    return (
        len(name) > 1
        and name.isalpha()
        and not is_greek(name)
        and name != "inf"
        and not RUN_TOGETHER.fullmatch(name)
    )


def _start_of_side(tokens: list[Token], k: int) -> int:
    """Return where the side of a relation, or the bracket, begins that position k lies in."""
    while (kind := _type_at(tokens, k - 1)) not in _BEFORE_SIDE:
        k = _opening(tokens, k - 1) if kind in (")", "]") else k - 1
    return k


def _check_mod(tokens: list[Token], k: int) -> list[str]:
    """In a program, mod takes the product before it. In mathematics it often takes the sum.

    The sum is the likely one after a number or a term, as in 2*a(n-1) + 1 mod 7.
    """
    place = k
    while (kind := _type_at(tokens, place - 1)) not in _BEFORE_SIDE and kind != "%":
        if kind in ("+", "-") and _type_at(tokens, place - 2) in _ENDS_VALUE:
            if _has_mod(tokens, place - 1):
                return []
            operand = tokens[place:k]
            if any(map(_is_term, operand)) or not any(x.type == "NAME" for x in operand):
                raise Misread(tokens[k].position, _UNCLEAR_MOD)
            return [_NOTE_ON_MOD]
        place = _opening(tokens, place - 1) if kind in (")", "]") else place - 1
    if k > 2 and place == k - 1 and _is_number(tokens[place]) and kind == "RELATION":
        left = tokens[k - 3]
        if tokens[k - 2].value in ("==", "!=") and (left.type == "NAME" or _is_number(left)):
            message = "a = b mod m has two readings; write mod(a, m) = b or a = mod(b, m)"
            raise Misread(tokens[k].position, message)
    return []


def _is_term(token: Token) -> bool:
    return type(token.value) is Term or (token.type == "CALL" and token.text not in FUNCTIONS)


def _has_mod(tokens: list[Token], end: int) -> bool:
    """Tell whether the summand before `end` is a remainder, as in n mod 2 + n mod 3."""
    while (kind := _type_at(tokens, end - 1)) not in _BEFORE_SIDE and kind not in ("+", "-"):
        if kind == "%":
            return True
        end = _opening(tokens, end - 1) if kind in (")", "]") else end - 1
    return False


def _check_divided_argument(tokens: list[Token], slash: int, operator: Token) -> None:
    """sin x/2 may be sin(x/2), while log n/log 2 and sin x / 2 divide the function."""
    is_tight = slash + 1 < len(tokens) and tokens[slash].touches(tokens[slash + 1])
    if operator.type == "FUNCTION" and is_tight and tokens[slash + 1].text not in FUNCTIONS:
        raise unclear_argument(operator, tokens[slash])


def _check_upper_limit(tokens: list[Token], caret: int) -> None:
    """TeX takes the -1 of \\sum_{k=0}^n-1 for the summand, and its writer for part of the limit."""
    limit, sign, *_ = [*tokens[caret + 1 : caret + 3], tokens[caret], tokens[caret]]
    if sign.type in ("+", "-") and limit.touches(sign) and _follows_big_operator(tokens, caret):
        raise Misread(sign.position, "this has two readings; write ^{n-1} or ^{n} (-1)")


def _check_split_symbol(tokens: list[Token], k: int) -> None:
    """The arrow <- and the number 1,000 are each one thing to their writer."""
    if k + 2 >= len(tokens) or not tokens[k].touches(after := tokens[k + 1]):
        return
    if tokens[k].type == ",":
        if _is_number(tokens[k - 1]) and re.fullmatch("0[0-9]{2}", after.text):
            message = "this has two readings; write 1000 without a comma, or 1, 0 for two numbers"
            raise Misread(tokens[k].position, message)
    elif after.type == "-" and not after.touches(tokens[k + 2]):
        raise Misread(tokens[k].position, "<- has two readings; write a = b or a < -b")


def reported(error: Misread, text: str) -> InputError:
    """Return the error for the user. Within a number such as 10,000, the comma is to blame."""
    if number := grouped_number_at(text, error.position):
        advice = f"write {number[0].replace(',', '')} without a comma, and decimals with a point"
        return error_at(text, number.start(), f"this has two readings; {advice}")
    return error_at(text, error.position, error.message)


def grouped_number_at(text: str, position: int) -> re.Match[str] | None:
    """Return the number such as 10,000 that a position lies within, if any."""
    return next((x for x in _GROUPED_DIGITS.finditer(text) if x.start() < position < x.end()), None)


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


def _closing(tokens: list[Token], k: int) -> int:
    """Return where the bracket closes that opens at position k, or the last position."""
    depth = 1
    while depth and k + 1 < len(tokens):
        k += 1
        depth += (tokens[k].type in ("(", "[", "CALL")) - (tokens[k].type in (")", "]"))
    return k


def _follows_big_operator(tokens: list[Token], caret: int) -> bool:
    if tokens[caret - 1].type != ")":
        return False
    return tokens[_opening(tokens, caret - 1) - 1].type == "BIG_OPERATOR"


def _check_list(tokens: list[Token], k: int, is_problem: bool) -> None:
    """Statements may have vectors and matrices."""
    if is_problem or tokens[k].type != "[":
        return
    owner = _opening(tokens, k)
    if owner < 0 or tokens[owner].text != "hyper" or tokens[k - 1].type not in ("CALL", ","):
        raise Misread(
            tokens[k].position, "in a lone expression, a list can only be an argument of hyper"
        )
