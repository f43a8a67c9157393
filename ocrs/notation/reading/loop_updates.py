"""Loops written as simultaneous updates: x' = x + y says x(n+1) = x(n) + y(n)."""

from collections.abc import Set
from itertools import pairwise

from ocrs.errors import InputError
from ocrs.expr import CONSTANTS, FUNCTIONS, Symbol, Term, unused_symbol
from ocrs.notation.reading.tokens import Misread, Token, located
from ocrs.notation.reading.vocabulary import checked_name
from ocrs.notation.statement import Document


def unprimed_words(words: list[str], document: Document, taken: Set[str]) -> list[str] | None:
    """Write x' as x(n+1), and in updates x as x(n); None if the loop needs the care of `unprimed`.

    That is so unless each statement begins with a primed name or a first value such as x(0), and
    has no other term.
    """
    variables = {word[:-1] for word in words if word[-1] == "'"}
    if not variables.isdisjoint(CONSTANTS) or "" in variables:
        return None
    is_free = (
        document.index is None and "n" not in words and "n" not in taken and "n" not in variables
    )
    if is_free:
        document.index = n = "n"
    else:
        n = loop_index(variables, {*taken, *words}, document).name
    terms = {name: f"{name}({n})" for name in variables}
    rewritten, replacements, before = [], terms, ";"
    for word in words:
        if before == ";" or before == "\n":
            if word[-1] == "'":
                word, replacements = f"{word[:-1]}({n}+1)", terms
            elif word.endswith("(0)") and word[:-3] in variables:
                replacements = {}
            else:
                return None
        elif len(word) > 1 and word[-1] in "()" and word[:-1] not in FUNCTIONS:
            return None
        rewritten.append(replacements.get(word, word))
        before = word
    return rewritten


def primed_names(tokens: list[Token]) -> set[str]:
    """Return the variables of a loop."""
    return {before.text for before, token in pairwise(tokens) if token.type == "'"}


def unprimed(
    tokens: list[Token], document: Document, taken: Set[str], is_checked: bool = True
) -> list[Token]:
    """Turn the primed names into sequences, over an index that the text does not use."""
    variables = set()
    for before, token in pairwise([Token("", "", 0), *tokens]):
        if token.type == "'":
            if before.type != "NAME":
                raise Misread(token.position, "a prime must follow the name of a variable")
            variables.add(
                located(before, checked_name, before.text, True) if is_checked else before.text
            )
    if not variables:
        return tokens
    index = loop_index(variables, taken | {token.text for token in tokens}, document)

    result: list[Token] = []
    in_update = False
    for k, token in enumerate(tokens):
        if k == 0 or tokens[k - 1].type == ";":
            in_update = _has_prime(tokens, k)
            if not in_update and token.type == "NAME" and token.text in variables:
                name = token.text
                raise Misread(token.position, f"write {name}' for an update, {name}(0) for a start")
        if token.type == "'":
            result[-1].value = Term(result[-1].text, (index + 1,))
        elif in_update and token.type == "NAME" and token.text in variables:
            result.append(Token("VALUE", token.text, token.position, Term(token.text, (index,))))
        else:
            result.append(token)
    return result


def loop_index(variables: set[str], taken: Set[str], document: Document) -> Symbol:
    """Return the counter of iterations: the one that was named, or else one that is free."""
    if document.index in variables:
        raise InputError(f"{document.index} is a variable of the loop, and cannot be its index")
    if document.index is not None:
        return Symbol(document.index)
    index = unused_symbol("nkmt", variables | taken)
    document.index = index.name
    if index.name != "n":
        document.notes.append(f"the loop uses the name n, so {index} counts the iterations")
    return index


def _has_prime(tokens: list[Token], start: int) -> bool:
    for k in range(start, len(tokens)):
        if tokens[k].type in ("'", ";"):
            return tokens[k].type == "'"
    return False
