"""Spellings whose reading depends on the rest of the text.

`a_0` is a term if `a` is a sequence, and otherwise a name. `n(n+1)` is a product because `n` is
an index. Where the text does not settle it, the user is asked to.
"""

import re
from collections import Counter
from itertools import pairwise

from ocrs.expr import FUNCTIONS
from ocrs.limits import paced
from ocrs.notation.reading.spellings import SUBSCRIPTS
from ocrs.notation.reading.tokens import Misread, Token
from ocrs.notation.reading.vocabulary import name_value


def resolve(tokens: list[Token], text: str, is_problem: bool) -> list[Token]:
    """Decide which subscripted names are terms, and which calls are products.

    A lone expression may be a printed answer, whose names have to come back as they were.
    """
    has_subscripts = is_problem or bool(re.search(f"_[{{(]|[{SUBSCRIPTS}]", text))
    tokens = _resolve_products(_resolve_subscripts(tokens, text, has_subscripts), is_problem)
    _refuse_raised_sequence(tokens)
    return tokens


def _refuse_raised_sequence(tokens: list[Token]) -> None:
    """If a is a sequence, a^2(n) is a square or an iterate, and hardly a^2 times n."""
    sequences = {token.text for token in tokens if token.type == "CALL"} - FUNCTIONS
    for k, (token, after) in enumerate(pairwise(paced(tokens))):
        if token.type == "NAME" and token.text in sequences and after.type == "^":
            depth = 0
            for end in range(k + 2, len(tokens) - 1):
                depth += (tokens[end].type in ("(", "CALL")) - (tokens[end].type == ")")
                if not depth:
                    if tokens[end + 1].type == "(":
                        a = token.text
                        message = f"{a}^k(n) has two readings; write {a}(n)^k or {a}^k*(n)"
                        raise Misread(token.position, message)
                    break


def _sequence_names(tokens: list[Token], offers: list[tuple[Token, Token]]) -> set[str]:
    """Return the names that are called, or whose subscript looks like an index."""
    # In a loop a subscript only tells variables apart.
    if any(token.type == "'" for token in tokens):
        return set()
    indices = {"n"} | {token.text for token in tokens if token.type == "NAME"}
    sequences = {token.text for token in tokens if token.type == "CALL"}
    numbered = {offer.text for offer, _ in offers if offer.value.type == "VALUE"}
    for offer, whole in offers:
        if offer.value.type == whole.type == "NAME" and (
            offer.value.text in indices or offer.text in numbered
        ):
            sequences.add(offer.text)
        if offer.text[0] in "Δ∇":
            sequences |= {offer.text, offer.text.lstrip("Δ∇")}
    return sequences


def _resolve_subscripts(tokens: list[Token], text: str, has_subscripts: bool) -> list[Token]:
    """A "subscripted" token offers the reading a(n) for the name a_n that follows it."""
    offers = [(offer, whole) for offer, whole in pairwise(tokens) if offer.type == "subscripted"]
    sequences = _sequence_names(tokens, offers) if has_subscripts else set()
    # In x_1(n) the subscript is part of the name.
    applied = {whole.text for offer, whole in offers if whole.type == "CALL"}
    applied -= {w.text for o, w in offers if w.type == "NAME" or o.value.text == "n"}

    result: list[Token] = []
    for token in paced(tokens):
        if not result or result[-1].type != "subscripted":
            result.append(token)
            continue
        offer = result.pop()
        if offer.text not in sequences or token.text in applied:
            result.append(token)
            continue
        _refuse_unbraced_index(offer, text)
        at = offer.position
        result += [Token("CALL", offer.text, at), offer.value, Token(")", ")", at)]
        if token.type == "CALL":
            result.append(Token("(", "(", at))
    return result


def _refuse_unbraced_index(offer: Token, text: str) -> None:
    multiple = re.compile(rf"{offer.text}_([2-9])([^\W\d_])(?![\w(\[])").match(text, offer.position)
    if multiple:
        name, (factor, index) = offer.text, multiple.groups()
        raise Misread(
            offer.position,
            f"{multiple[0]} has two readings; write {name}_{{{factor}{index}}} or "
            f"{name}_{factor}*{index}",
        )
    written = re.compile(rf"{offer.text}_([^\W\d])([-+][0-9]+)").match(text, offer.position)
    if written and not re.search(r"_[{(]", text):
        name, (index, shift) = offer.text, written.groups()
        raise Misread(
            offer.position,
            f"{written[0]} has two readings; write {name}_{{{index}{shift}}} or "
            f"{name}_{index} {shift[0]} {shift[1:]}",
        )


def _indices_and_defined(tokens: list[Token]) -> tuple[set[str], set[str]]:
    """Return the names in the arguments of sequences, and the sequences left of a relation."""
    indices: set[str] = set()
    defined: set[str] = set()
    open_calls: list[Token | None] = []
    for k, token in enumerate(paced(tokens)):
        if token.type == "NAME":
            call = next((call for call in reversed(open_calls) if call is not None), None)
            if call is not None and call.text not in FUNCTIONS:
                indices.add(token.text)
        elif token.type in ("CALL", "(", "["):
            open_calls.append(token if token.type == "CALL" else None)
        elif token.type in (")", "]") and open_calls:
            call = open_calls.pop()
            if call is not None and k + 1 < len(tokens) and tokens[k + 1].type == "RELATION":
                defined.add(call.text)
    return indices, defined


def _resolve_products(tokens: list[Token], is_problem: bool) -> list[Token]:
    """Read x(...) as a product if x is an index or occurs in its own bracket."""
    bare = {token.text for token in tokens if token.type == "NAME"}
    uses = Counter(token.text for token in tokens if token.type == "CALL")
    indices, defined = _indices_and_defined(tokens)
    result: list[Token] = []
    for k, token in enumerate(tokens):
        name = token.text
        if token.type != "CALL" or token.value is None or name not in bare:
            result.append(token)
        elif name in indices and not _is_initial_value(tokens, k):
            result += [Token("NAME", name, token.position, name_value(name)), token.value]
        elif name in defined or uses[name] > 1 or not is_problem:
            result.append(token)
        else:
            raise Misread(
                token.position,
                f"{name}(...) has two readings, since {name} is also a parameter; write "
                f"{name}*(...) for a product, or give the sequence another name",
            )
    return result


def _is_initial_value(tokens: list[Token], k: int) -> bool:
    return [token.type for token in tokens[k + 1 : k + 4]] == ["VALUE", ")", "RELATION"] and (
        k == 0 or tokens[k - 1].type in ",;\n"
    )
