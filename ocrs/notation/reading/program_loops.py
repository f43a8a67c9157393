"""A loop as Python, C or pseudocode writes it: assignments that happen one after another.

Running the assignments on symbols gives the first values, and the simultaneous updates.
"""

import re
from collections.abc import Iterator

from ocrs.errors import error_at
from ocrs.expr import ONE, ZERO, Expr, Symbol, Term, call, integer_value, substitute
from ocrs.limits import MAX_INPUT_LENGTH, checkpoint, within
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading.loops import checked_variable, read_statement, rest_of_statement
from ocrs.notation.reading.splitting import without_comments
from ocrs.notation.reading.tokens import Misread

_NAME = r"[^\W\d]\w*"
_OPENS_BODY = r"\s*(?P<opener>:(?!=)|\{|\bdo\b)"
_WHILE = re.compile(rf"\bwhile\b(?P<guard>[^;\n]{{1,999}}?){_OPENS_BODY}")
_RANGE = re.compile(
    rf"\bfor +(?P<name>{_NAME}) +in +range\((?P<limits>[^;\n]{{0,999}}?)\){_OPENS_BODY}"
)
_COUNT = re.compile(
    rf"\bfor +(?P<name>{_NAME}) *(?::?=|←)(?P<low>[^;\n]{{1,99}}?) (?P<down>down ?)?to "
    rf"(?P<high>[^;\n]{{1,999}}?){_OPENS_BODY}"
)
_THREE_PARTS = re.compile(
    r"\bfor *\((?P<first>[^;{]*);(?P<guard>[^;{]+);(?P<step>[^;{]*)\)\s*(?P<opener>\{)"
)
_ASSIGNMENT = re.compile(rf"(?:(?:int|long) +)?({_NAME})\s*(?:(//|[-+*/])?=(?!=)|:=|←)")
_INCREMENT = re.compile(rf"({_NAME})(?:\+\+|--)|(?:\+\+|--)({_NAME})")
_ABOUT_INPUTS = re.compile(rf"assume\b|{_NAME}\(0\)\s*=")
_CLOSES_BODY = re.compile(r"\}|\b(?:end|od|done)\b(?=\s*(?:[;\n]|\Z))")

# The value of each name that has been assigned.
_State = dict[Expr, Expr]
_Statement = tuple[int, str]


def parse_program(text: str) -> LoopStatements | None:
    """Return the statements of a loop, or None if the text has primes or no header of a loop."""
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    bare = without_comments(text)
    if "'" in bare or "′" in bare:
        return None
    headers = [x for p in (_WHILE, _RANGE, _COUNT, _THREE_PARTS) for x in p.finditer(bare)]
    if not headers:
        return None
    header, *others = sorted(headers, key=re.Match.start)
    loop = LoopStatements(text=text)
    try:
        if others:
            raise Misread(others[0].start(), "only one loop is read; summarise an inner loop first")
        _read_program(bare, header, loop)
        if not loop.updates:
            raise Misread(header.end(), "the loop updates no variable")
    except Misread as error:
        raise error_at(text, error.position, error.message) from None
    return loop


def _read_program(text: str, header: re.Match[str], loop: LoopStatements) -> None:
    if header["opener"] == "{" and (slash := re.search("/", text)):
        raise Misread(slash.start(), "/ has two readings in C; write floor(a/b), or a*b^-1")
    before, body = list(_statements(text, 0, header.start())), _body(text, header, loop)
    if header.re is _THREE_PARTS:
        before += _statements(text, *header.span("first"))
        body += _statements(text, *header.span("step"))
    first, updates = _run(before, loop, is_start=True), _run(body, loop, is_start=False)
    if header.re in (_RANGE, _COUNT):
        guard = _counted(header, first, updates, loop)
    else:
        guard = rest_of_statement(header["guard"], 0, header.start("guard"), "a condition")
    for x in sorted(first.keys() & map(Symbol, loop.first), key=str):
        raise Misread(loop.places[f"{x}(0)"], f"{x}(0) is given twice")
    # A name that the body leaves alone keeps what it was given, in terms of the first values.
    at_start: _State = {x: Term(str(x), (ZERO,)) for x in updates}
    fixed = {x: substitute(f, at_start) for x, f in first.items() if x not in updates}
    loop.guard, loop.assumed = substitute(guard, fixed), substitute(loop.assumed, fixed)
    loop.updates = {str(x): substitute(f, fixed) for x, f in updates.items()}
    loop.first = {x: substitute(f, fixed) for x, f in loop.first.items()}
    loop.first |= {str(x): f for x, f in first.items() if x in updates}
    loop.places["while"] = header.start()


def _statements(text: str, start: int, end: int) -> Iterator[_Statement]:
    for match in re.compile(r"[^;\s][^;\n]*").finditer(text, start, end):
        checkpoint()
        yield match.start(), match[0].rstrip()


def _body(text: str, header: re.Match[str], loop: LoopStatements) -> list[_Statement]:
    """The body ends at its closing word or bracket, or else where its indentation does."""
    closer = _CLOSES_BODY.search(text, header.end())
    if closer is None and header["opener"] == "{":
        raise Misread(len(text), 'expected "}"')
    if closer is None:
        margin = header.start() - text.rfind("\n", 0, header.start()) - 1
        closer = re.compile(rf"\n(?=[ \t]{{0,{margin}}}\S)|\Z").search(text, header.end())
        assert closer is not None
    for position, statement in _statements(text, closer.end(), len(text)):
        if not _ABOUT_INPUTS.match(statement):
            raise Misread(position, "this stands after the loop; indent it, or leave it out")
        read_statement(statement, position, loop)
    return list(_statements(text, header.end(), closer.start()))


def _run(statements: list[_Statement], loop: LoopStatements, is_start: bool) -> _State:
    state: _State = {}
    used = set[str]()
    for position, statement in statements:
        if _ABOUT_INPUTS.match(statement):
            read_statement(statement, position, loop)
            continue
        x, value = _assignment(statement, position)
        state[x] = substitute(value, state)
        used |= state[x].names
        if is_start and x.name in used:
            raise Misread(position, f"{x} is used before it is set; give the input another name")
    return state


def _assignment(statement: str, position: int) -> tuple[Symbol, Expr]:
    if match := _INCREMENT.fullmatch(statement):
        x = Symbol(checked_variable(match[1] or match[2], position))
        return x, x + (1 if "+" in statement else -1)
    if not (match := _ASSIGNMENT.match(statement)):
        raise Misread(position, "expected an assignment; write a branch as x = if(c, a, b)")
    x = Symbol(checked_variable(match[1], position))
    value = rest_of_statement(statement, match.end(), position)
    if match[2] in ("+", "-"):
        return x, x + value if match[2] == "+" else x - value
    if match[2] in ("/", "//"):
        return x, x / value if match[2] == "/" else call("floor", x / value)
    return x, x * value if match[2] else value


def _counted(header: re.Match[str], first: _State, updates: _State, loop: LoopStatements) -> Expr:
    """Add the counter of a `for` loop to the first values and the updates, and return the guard."""
    at = header.start()
    i = Symbol(checked_variable(header["name"], at))
    if header.re is _COUNT:
        low, high = (rest_of_statement(header[x], 0, header.start(x)) for x in ("low", "high"))
        step = -1 if header["down"] else 1
        guard = i >= high if header["down"] else i <= high
    else:
        low, high, step = _limits_of_range(header["limits"], header.start("limits"))
        guard = i < high if step > 0 else i > high
    if i in updates or any(Symbol(x) in (i, *updates) for x in high.names):
        raise Misread(at, "the body changes the counter or its limit; write the loop with `while`")
    if any(i.name in x.names for x in (low, *first.values())):
        raise Misread(at, f"{i} is used before it is set; give the input another name")
    first[i], updates[i] = substitute(low, first), i + step
    loop.notes.append(f"the loop is read as `while {guard}`, so {i} ends one step past its range")
    return guard


def _limits_of_range(text: str, position: int) -> tuple[Expr, Expr, int]:
    commas = [m.start() for m in re.finditer(",", text) if _is_outermost(text, m.start())][:3]
    limits = [
        rest_of_statement(text[:end], start + 1, position)
        for start, end in zip([-1, *commas], [*commas, len(text)], strict=True)
    ]
    low, high, step, *_ = [*limits, ONE] if limits[1:] else [ZERO, *limits, ONE]
    if limits[3:] or not (stride := integer_value(step)):
        raise Misread(position, "a range has up to three arguments, and its step is a number")
    return low, high, stride


def _is_outermost(text: str, place: int) -> bool:
    checkpoint()
    return text.count("(", 0, place) == text.count(")", 0, place)
