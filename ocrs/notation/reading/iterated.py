"""Sums and products as SymPy, Maple, Maxima, Mathematica, PARI and the OEIS write them.

A call such as Sum(f, (k, 0, n)) has its arguments put in the canonical order. An operator such as
Sum_{k=0..n} f is left to the grammar, which finds the end of its summand.
"""

from ocrs.expr import INF, ONE, integer_value
from ocrs.limits import paced
from ocrs.notation.reading.brackets import (
    closing,
    depth_change,
    is_bracket,
    joined,
    outermost,
    split,
    value_token,
    wrapped,
)
from ocrs.notation.reading.scanning import scan
from ocrs.notation.reading.tokens import KEYWORDS, Misread, Token, is_greek

OPERATORS = {
    **dict.fromkeys(("sum", "Sum", "SUM", "add", "summation", "nusum"), "sum"),
    **dict.fromkeys(("product", "Product", "Prod", "mul"), "product"),
}
_INFINITY = frozenset({"oo", "infinity", "Infinity"})
_ENDS_SIDE = KEYWORDS | {";", ",", "\n", "RELATION"}
_ENDS_VALUE = frozenset(["VALUE", "NAME", ")", "]", "!"])
_UNCLEAR_END = "it is unclear where the summand ends; put it in brackets"

# The bound name, the lower limit and the upper limit.
_Range = list[list[Token]]


def canonical_call(word: Token, inner: list[Token], is_mathematica: bool) -> list[Token] | None:
    """Return word(inner) as a canonical sum or product, or None if it has no known form of one."""
    name, parts = OPERATORS[word.text], split(inner)
    body, *others = parts
    if len(parts) == 4 and _is_name(parts[1]):
        is_sequence = word.text in ("add", "mul") or (word.text.istitle() and not is_mathematica)
        return None if is_sequence else wrapped(name, inner, word)
    if len(parts) == 3 and _is_name(body[:1]) and [t.value for t in body[1:2]] == ["=="]:
        body, ranges = parts[2], [[body[:1], body[2:], parts[1]]]  # PARI's sum(k = 0, n, f)
    elif len(parts) == 2 and (first := _dotted_range(body)):
        body, ranges = parts[1], [first]
    else:
        ranges = [_dotted_range(x) or _listed_range(x, is_mathematica) for x in others]
    if not ranges or not all(ranges):
        return None
    for token in body:
        if token.text == "DiracDelta":
            raise Misread(token.position, "DiracDelta has no value at 0; write KroneckerDelta")
    # Mathematica lists the outermost range first, and the others the innermost.
    for limits in reversed(ranges) if is_mathematica else ranges:
        body = wrapped(name, joined([body, *map(_with_infinity, limits)], ",", word), word)
    return body


def _is_name(tokens: list[Token]) -> bool:
    return len(tokens) == 1 and tokens[0].type == "NAME"


def _dotted_range(tokens: list[Token]) -> _Range:
    """Read k = a..b, which the scanner has written as a <= k <= b if a is an integer."""
    parts = split(tokens, ("RELATION", ".."))
    marks = [tokens[k].value or ".." for k in outermost(tokens, ("RELATION", ".."))]
    if marks == ["==", ".."] and _is_name(parts[0]):
        return parts
    return [parts[1], parts[0], parts[2]] if marks == ["<=", "<="] and _is_name(parts[1]) else []


def _listed_range(tokens: list[Token], is_mathematica: bool) -> _Range:
    """Read (k, a, b) and {k, a, b}, and Mathematica's {k, b}, which starts at 1."""
    parts = split(tokens[1:-1]) if is_bracket(tokens) else []
    if len(parts) < 2 or not _is_name(parts[0]):
        return []
    if len(parts) > 3:
        raise Misread(tokens[0].position, "a range with a step cannot be read; rescale its index")
    if len(parts) == 2:
        return [parts[0], [value_token(ONE, tokens[0])], parts[1]] if is_mathematica else []
    ends = [
        integer_value(x[0].value) if [y.type for y in x] == ["VALUE"] else None for x in parts[1:]
    ]
    if not is_mathematica and ends[0] is not None and ends[1] is not None and ends[1] < ends[0] - 1:
        raise Misread(
            tokens[0].position, "a range that counts down has two readings; turn it round"
        )
    return parts


def _with_infinity(tokens: list[Token]) -> list[Token]:
    return [Token("NAME", "inf", t.position, INF) if t.text in _INFINITY else t for t in tokens]


def ranged_operator(name: str, subscript: list[Token], at: Token) -> list[Token]:
    """Return the tokens that stand before the summand of Sum_{subscript}."""
    parts = []
    for part in split(_with_infinity(subscript)):
        if limits := _dotted_range(part):
            less = Token("RELATION", "<=", at.position, "<=")
            part = [*limits[1], less, *limits[0], less, *limits[2]]
        parts.append(part)
    if not outermost(parts[0], ("RELATION",)):
        raise Misread(at.position, "expected a range, as in _{k=0..n}")
    ranges = wrapped(None, joined(parts, ",", at), at)
    return [Token("RANGED_OPERATOR", name, at.position), *ranges, Token(":", ":", at.position)]


def with_divisors_as_ranges(tokens: list[Token]) -> list[Token]:
    """Write the subscript {d|n} as {1 <= d <= n, mod(n, d) = 0}."""
    result: list[Token] = []
    k = 0
    while k < len(tokens):
        result.append(token := tokens[k])
        k += 1
        is_subscript = [x.type for x in result[-4:-1]] == ["_", "{", "NAME"]
        if is_subscript and token.text in ("|", "divides") and (end := closing(tokens, k - 3)):
            multiple, d = split(tokens[k:end])[0], result[-2]
            k, n = k + len(multiple), wrapped(None, multiple, token)
            at = token.position
            result[-2:] = [*scan("1 <=", at), d, *scan("<=", at), *n, *scan(", mod(", at)]
            result += [*n, *scan(",", at), d, *scan(") = 0", at)]
    return result


def coefficient_operator(power: list[Token], at: Token) -> list[Token]:
    """Return the tokens that stand before the function in [x^n] f."""
    equation = [power[0], Token("RELATION", "=", at.position, "=="), *power[2:]]
    return ranged_operator("coefficient", equation, at)


def notes_on_summand(tokens: list[Token], start: int) -> list[str]:
    """The summand of the operator at `start` ends at the next + or -, perhaps against the intent.

    That is refused if the bound name occurs after the sign, and else noted unless it is LaTeX.
    """
    first, names = _bound_names(tokens, start)
    is_latex = tokens[start].type == "BIG_OPERATOR"
    is_bare_factor = not is_latex and tokens[start].text == "product"
    sign, depth = None, 0
    for k in paced(range(first, len(tokens))):
        token, before = tokens[k], tokens[k - 1].type
        binds = token.type.endswith("_OPERATOR") or token.text in ("sum", "product")
        if depth < 0 or (not depth and token.type in _ENDS_SIDE) or (sign and binds):
            break
        if sign and token.text in names:
            raise Misread(sign.position, _UNCLEAR_END)
        is_next = not depth and token.type.endswith("_OPERATOR") and before in ("*", "/")
        if is_next and names & _bound_names(tokens, k)[1]:
            raise Misread(token.position, _UNCLEAR_END)
        is_pair = token.type == "NAME" and len(token.text) == 2 and not is_greek(token.text)
        if is_latex and is_pair and not names.isdisjoint(token.text):
            product = "*".join(token.text)
            raise Misread(token.position, f"this has two readings; write {product}, or rename it")
        if not depth and token.type in ("+", "-") and before in _ENDS_VALUE:
            if is_bare_factor and not sign:  # as in Product_{k=1..n} 3*k - 2
                raise Misread(token.position, _UNCLEAR_END)
            sign = sign or token
        depth += depth_change(token)
        is_bare_factor = is_bare_factor and not depth
    if sign is None or is_latex:
        return []
    return [f'the {tokens[start].text} is read as ending before "{sign.text}"']


def _bound_names(tokens: list[Token], start: int) -> tuple[int, set[str]]:
    """Return where the subscript of an operator has ended, and the name that it binds, if any."""
    end = closing(tokens, start + 1) or start
    limits = split(split(tokens[start + 2 : end])[0], ("RELATION",))
    names = {part[0].text for part in limits[len(limits) > 2 :][:1] if _is_name(part)}
    return end + 1 + (tokens[start].type == "RANGED_OPERATOR"), names
