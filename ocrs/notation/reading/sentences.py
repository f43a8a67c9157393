"""Statements written as sentences: "a(1) = ... = a(4) = 1. For n >= 5, a(n) = a(n-1) + a(n-4)." """

from copy import copy
from itertools import pairwise

from ocrs.expr import as_expr, integer_value
from ocrs.limits import MAX_ORDER, checkpoint, paced, within
from ocrs.notation.reading.brackets import joined, outermost, split, value_token, wrapped
from ocrs.notation.reading.tokens import Misread, Token

_ENDS_STATEMENT = (";", "\n")
_FIRST_TERM = ["NAME", "(", "VALUE", ")"]
_OPENS_ARGUMENT = ("(", "[", "_")


def without_full_stops(tokens: list[Token]) -> list[Token]:
    """Put ";" between sentences, and give each statement the leading range of its sentence."""
    if not any(token.text in (".", "For") for token in tokens):
        return tokens
    result: list[Token] = []
    places = outermost(tokens, (".", *_ENDS_STATEMENT))
    for before, end in pairwise([-1, *places, len(tokens)]):
        checkpoint()
        sentence, mark = tokens[before + 1 : end], tokens[max(before, 0) : before + 1]
        # In 2. n and A.x(n), the point is no full stop.
        is_statement = any(token.type == "RELATION" for token in sentence)
        is_stop = (
            is_statement and [x.type for x in mark] == ["."] and not mark[0].touches(sentence[0])
        )
        result += [Token(";", ".", mark[0].position)] if is_stop else mark
        word = sentence[0].text if is_statement and sentence[1:] else ""
        has_range = word == "For" or (word == "for" and is_stop)
        if has_range and sentence[1].type in ("NAME", "VALUE"):
            sentence = _with_leading_range(sentence)
        result += sentence
    return result


def _with_leading_range(sentence: list[Token]) -> list[Token]:
    """Write "For C, A and B" as "for C: A; for C: B". First values are left without the range."""
    at, parts = sentence[0], split(sentence[1:], (",", ":", "and"))
    count = next((k for k, part in enumerate(parts) if k and _has_term(part)), len(parts))
    condition = [Token("for", "for", at.position), *joined(parts[:count], "and", at)]
    names = {token.text for token in condition if token.type == "NAME"}
    statements = []
    for part in parts[count:]:
        if not _has_term(part) and part:
            raise Misread(part[0].position, "this sentence has a range already")
        part = part[1:] if part and part[0].text == "then" else part
        is_moving = any(token.text in names for token in part)
        prefix = [*map(copy, condition), Token(":", ":", at.position)] if is_moving else []
        statements.append(prefix + part)
    return joined(statements or [condition], ";", at)


def _has_term(tokens: list[Token]) -> bool:
    return any(
        token.type == "NAME" and token.text != "mod" and after.type in _OPENS_ARGUMENT
        for token, after in pairwise(tokens)
    )


def with_listed_values(tokens: list[Token]) -> list[Token]:
    """Write "a(0), a(1) = 0, 1" and "a(0), a(1) equal to 0, 1" as a statement for each term."""
    result: list[Token] = []
    k = 0
    while k < len(tokens):
        checkpoint()
        terms = []
        if not k or tokens[k - 1].type in _ENDS_STATEMENT or tokens[k - 1].text in (",", "with"):
            terms = _listed_terms(tokens, k)
        mark = k + 5 * len(terms) - 1
        words = [x.text for x in tokens[mark : mark + 2]] if terms[1:] else []
        start = mark + (2 if words == ["equal", "to"] else 1 if words[:1] == ["="] else 0)
        if start == mark:
            result.append(tokens[k])
            k += 1
            continue
        k = start + min(outermost(tokens[start:], _ENDS_STATEMENT), default=len(tokens) - start)
        values, at = split(tokens[start:k]), tokens[mark]
        if len(values) != len(terms) or outermost(tokens[start:k], ("RELATION",)):
            raise Misread(at.position, f'expected {len(terms)} values, and then ";" or the end')
        equals = Token("RELATION", "=", at.position, "==")
        pairs = zip(terms, values, strict=True)
        result += joined([[*term, equals, *value] for term, value in pairs], ";", at)
    return result


def _listed_terms(tokens: list[Token], start: int) -> list[list[Token]]:
    """Return the terms such as a(0) that follow each other from `start`, with commas between."""
    terms = []
    for k in paced(range(start, len(tokens), 5)):
        if [x.type for x in tokens[k : k + 4]] != _FIRST_TERM:
            break
        terms.append(tokens[k : k + 4])
        if [x.type for x in tokens[k + 4 : k + 5]] != [","]:
            break
    return terms


def with_dots_written_out(tokens: list[Token]) -> list[Token]:
    """Supply the terms that a(1) = ... = a(4) leaves out."""
    result: list[Token] = []
    for k, token in enumerate(tokens):
        if token.type == "..":
            raise Misread(token.position, "a range with .. belongs in a sum; write a <= n <= b")
        result += _omitted_terms(tokens, k) if token.type == "..." else [token]
    return result


def _omitted_terms(tokens: list[Token], k: int) -> list[Token]:
    dots = tokens[k]
    earlier, first, last = (_place(tokens, start) for start in (k - 8, k - 4, k + 2))
    is_chain = first and last and tokens[k - 1].value == tokens[k + 1].value == "=="
    if not (is_chain and first and last and first[0] == last[0] and first[1] + 1 < last[1]):
        message = "dots are read only as in a(1) = ... = a(4); write a range, or sum(f, k, 1, n)"
        raise Misread(dots.position, message)
    name, low = first
    if earlier and tokens[k - 5].type == "RELATION" and earlier != (name, low - 1):
        raise Misread(dots.position, "this list skips indices; write it with mod")
    within(last[1] - low, MAX_ORDER, "the number of terms that dots stand for")
    terms = [wrapped(name, [value_token(as_expr(j), dots)], dots) for j in range(low + 1, last[1])]
    return [token for term in terms for token in (tokens[k - 1], *term)][1:]


def _place(tokens: list[Token], start: int) -> tuple[str, int] | None:
    """Return the name and the index if a term such as a(4) begins at `start`."""
    term = tokens[start : start + 3] if start >= 0 else []
    if [token.type for token in term] != ["CALL", "VALUE", ")"]:
        return None
    place = integer_value(term[1].value)
    return None if place is None else (term[0].text, place)
