"""The text of a loop: `while`, `assume`, primed updates, free choices and first values.

`while` and `assume` are keywords only at the start of a statement here, so the text is cut into
statements first, and the grammar reads the expression in each.
"""

import re
from collections.abc import Iterator
from contextlib import suppress

from ocrs.errors import InputError, blaming_input
from ocrs.expr import TRUE, ZERO, Expr, Symbol, Term, substitute, terms_in
from ocrs.expr.functions import kind_of
from ocrs.limits import MAX_INPUT_LENGTH, checkpoint, within
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading import ambiguity, unreserved
from ocrs.notation.reading.ambiguity import reported
from ocrs.notation.reading.automaton import run
from ocrs.notation.reading.lexer import plain_tokens, tokenize, words_of
from ocrs.notation.reading.splitting import without_comments
from ocrs.notation.reading.tokens import Misread
from ocrs.notation.reading.vocabulary import checked_name

_NAME = r"[^\W\d]\w*"
_KEYWORD = re.compile(r"(while|assume)\b(?!\s*['′]|\s*\(\s*0\s*\)\s*=)")
_UPDATE = re.compile(rf"({_NAME})\s*['′]\s*(?:==?|:=)")
_FIRST = re.compile(rf"({_NAME})\s*[(\[]\s*0\s*[)\]]\s*==?\s*")
_PARAMETER = re.compile(rf"({_NAME})\s*=(?!=)")
_FIRST_VALUE = re.compile(rf"(?<!\w)({_NAME})\(0\)")
_CONTINUED = re.compile(r"(?:[-+/^=<>]|[\w)]\s*\*|\b(?:and|or|not))\s*$")
_BITWISE = re.compile("~|(?<!&)&(?!&)")
_NOT_A_STATEMENT = "expected `while`, `assume`, an update x' = ... or x(0) = ..."
_EXAMPLE = "while x < 10: x' = x + 1; x(0) = 0"


def parse_loop(text: str) -> LoopStatements:
    """Return the statements of a loop."""
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    loop = LoopStatements(text=text)
    values: dict[Symbol, tuple[Expr, int]] = {}
    try:
        for position, statement in _statements(without_comments(text)):
            match = _PARAMETER.match(statement)
            if match is None or Symbol(match[1]) in values:
                read_statement(statement, position, loop)
            else:
                value = rest_of_statement(statement, match.end(), position)
                values[Symbol(match[1])] = value, position
        if values:
            with blaming_input():
                _assign(values, loop)
    except Misread as error:
        raise reported(error, text) from None
    if not loop.updates:
        raise InputError(f"the loop updates no variable; try {_EXAMPLE}")
    return loop


def _assign(assignments: dict[Symbol, tuple[Expr, int]], loop: LoopStatements) -> None:
    """Put in the values of parameters, as in d = 2. With a variable, an update was likely meant."""
    from ocrs.notation.reading.definitions import resolved

    parts = [loop.guard, loop.assumed, *loop.updates.values(), *loop.first.values()]
    parts += [value for value, _ in assignments.values()]
    used = {name for part in parts if part is not None for name in part.names}
    variables = loop.updates.keys() | loop.first.keys()
    for symbol, (value, position) in assignments.items():
        if symbol.name not in used - variables or value.names & (variables | symbol.names):
            raise Misread(position, _NOT_A_STATEMENT)
    values = resolved(assignments)
    loop.updates = {x: f if f is None else substitute(f, values) for x, f in loop.updates.items()}
    loop.first = {x: substitute(f, values) for x, f in loop.first.items()}
    loop.guard = None if loop.guard is None else substitute(loop.guard, values)
    loop.assumed = substitute(loop.assumed, values)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    start = depth = 0
    for mark in re.finditer(r"[()\[\]{};,\n]|:(?!=)|\Z", text):
        checkpoint()
        if mark[0] and mark[0] in "()[]{}":
            depth += 1 if mark[0] in "([{" else -1
            continue
        piece = text[start : mark.start()]
        is_continued = mark[0] == "\n" and _CONTINUED.search(piece[-80:])
        if mark[0] in ("", ";") or (depth <= 0 and not is_continued):
            if piece.strip():
                yield start + len(piece) - len(piece.lstrip()), piece.strip()
            start, depth = mark.end(), 0


def read_statement(statement: str, position: int, loop: LoopStatements) -> None:
    """Add to `loop` a guard, an assumption, an update or a first value."""
    if match := _KEYWORD.match(statement):
        is_true = statement[match.end() :].strip(" ()") in ("true", "True")
        condition = (
            TRUE if is_true else rest_of_statement(statement, match.end(), position, "a condition")
        )
        if match[1] == "assume":
            loop.assumed &= condition
        elif loop.guard is not None:
            raise Misread(position, "a loop has one `while`; summarise an inner loop first")
        else:
            loop.guard = condition
        loop.places[match[1]] = position
    elif match := _UPDATE.match(statement):
        name = checked_variable(match[1], position)
        if name in loop.updates:
            raise Misread(position, f"{name} is updated twice; updates happen at once")
        is_free = statement[match.end() :].strip() == "*"
        loop.updates[name] = (
            None if is_free else rest_of_statement(statement, match.end(), position)
        )
    elif _FIRST.match(statement):
        names, end = [], 0
        while match := _FIRST.match(statement, end):
            names.append(checked_variable(match[1], position + end))
            end = match.end()
        for name in names:
            if name in loop.first:
                raise Misread(position, f"{name}(0) is given twice")
            loop.first[name] = rest_of_statement(statement, end, position)
            loop.places[f"{name}(0)"] = position
    else:
        raise Misread(position, _NOT_A_STATEMENT)


def checked_variable(name: str, position: int) -> str:
    """Return `name` if a variable may have it."""
    try:
        return checked_name(name)
    except InputError as error:
        raise Misread(position, str(error)) from None


def rest_of_statement(statement: str, start: int, position: int, kind: str = "a value") -> Expr:
    """Read the rest of a statement."""
    start += len(statement[start:]) - len(statement[start:].lstrip())
    text, position = statement[start:], position + start
    if not text:
        raise Misread(position, f"expected {kind}")
    if prime := re.search("['′]", text):
        message = "updates happen at once, so a prime stands only on the left of one"
        raise Misread(position + prime.start(), message)
    if "\\" not in text and (sign := _BITWISE.search(text)):
        message = f"{sign[0]} has several readings; write `and`, `not` or != for a condition"
        raise Misread(position + sign.start(), message)
    try:
        expr = expression_with_first_values(text)
    except Misread as error:
        raise Misread(position + error.position, error.message) from None
    if kind_of(expr) != kind:
        hint = "; compare it with something, as in x != 0" if kind == "a condition" else ""
        raise Misread(position, f"expected {kind}, not {kind_of(expr)}{hint}")
    for term in terms_in(expr):
        if term.args != (ZERO,):
            raise Misread(
                position, f"a loop has no term {term}; write x for a value, x(0) for its first"
            )
    return expr


def expression_with_first_values(text: str) -> Expr:
    """Read an expression in which `x` and `x(0)` may stand side by side."""
    if "(0)" not in text and (plain := plain_tokens(words_of(text))):
        with suppress(Misread):  # the message needs positions
            found: Expr = run(plain, "expression", text)
            return found
    terms: dict[Expr, Expr] = {}

    def disguised(match: re.Match[str]) -> str:
        """A name of the same length keeps the positions, and is not read as x times 0."""
        try:
            checked_name(match[1])
        except InputError:
            return match[0]
        terms[Symbol(match[1] + "Z0Z")] = Term(match[1], (ZERO,))
        return match[1] + "Z0Z"

    tokens = tokenize(_FIRST_VALUE.sub(disguised, text), is_problem=False)
    ambiguity.check_in_loop(tokens)
    expr: Expr = run(tokens, "expression", text)
    if unreserved.MENTION.search(text):
        expr = unreserved.in_expression(expr)
    return substitute(expr, terms) if terms else expr
