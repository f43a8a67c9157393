"""A loop as Python, C or pseudocode writes it: assignments that happen one after another.

Running the assignments on symbols gives the first values, and the simultaneous updates.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    call,
    integer_value,
    map_children,
    substitute,
)
from ocrs.limits import MAX_INPUT_LENGTH, checkpoint, within
from ocrs.logic.context import Context
from ocrs.notation.loop_statements import LoopStatements
from ocrs.notation.reading.ambiguity import reported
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
# Gives the exit state in terms of the values on entry, or None unless the loop is known to end.
Summariser = Callable[[LoopStatements], dict[str, Expr] | None]

_DECLARATION = re.compile(rf"\b(?:int|long) +({_NAME})")
# In a program with declarations, these would be read in another way than C reads them.
_OF_C = {
    r"(?<![\w.])0[0-9]": "a leading 0 makes a number octal in C; write it in decimal",
    r"(?<![\w.])[0-9]+[uUlL]+\b": "write this number without its suffix",
    r"\^(?!-1\b)": "^ is exclusive or in C; write a power as a**b",
}
_STEP = re.compile(r"(?<=[\w)]) +(?:step|by)\b")
_STATEMENT = re.compile(r"[^;\s][^;\n]*")
_MOST_LOOPS = 12
ONLY_INTEGERS = "nested loops are read only if all values are integers"
# Languages differ on what the counter of a `for` loop holds after it.
_SPENT = Symbol("#")


def parse_program(text: str, summarise: Summariser) -> LoopStatements | None:
    """Return the statements of a loop, or None if the text has primes or no header of a loop."""
    within(len(text), MAX_INPUT_LENGTH, "the length of the input")
    bare = without_comments(text)
    if "'" in bare or "′" in bare:
        return None
    headers = [x for p in (_WHILE, _RANGE, _COUNT, _THREE_PARTS) for x in p.finditer(bare)]
    if not headers:
        return None
    headers.sort(key=re.Match.start)
    loop = LoopStatements(text=text, is_nested=len(headers) > 1)
    try:
        if headers[_MOST_LOOPS:]:
            raise Misread(headers[_MOST_LOOPS].start(), f"at most {_MOST_LOOPS} loops are read")
        _Program(bare, {x.start(): x for x in headers}, loop, summarise).read(headers[0])
        if not loop.updates:
            raise Misread(headers[0].end(), "the loop updates no variable")
    except Misread as error:
        raise reported(error, text) from None
    return loop


@dataclass
class _Program:
    """Reads `text` into `loop`. An inner loop is one assignment of its exit state."""

    text: str
    headers: dict[int, re.Match[str]]
    loop: LoopStatements
    summarise: Summariser

    def read(self, header: re.Match[str]) -> None:
        text, loop = self.text, self.loop
        is_c = self._is_c
        if is_c and (slash := re.search("/", text)):
            raise Misread(slash.start(), "/ has two readings in C; write floor(a/b), or a*b^-1")
        if is_c:
            self._check_declarations()
        end, after = self._end_of(header)
        for position, statement in self._statements(after, len(text)):
            if not _ABOUT_INPUTS.match(statement):
                raise Misread(position, "this stands after the loop; indent it, or leave it out")
            read_statement(statement, position, loop)
        before = [*self._statements(0, header.start()), *self._part(header, "first")]
        first = self._run(before, {}, is_start=True)
        guard, updates = self._iteration(header, end, first, loop)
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

    @property
    def _is_c(self) -> bool:
        return any(x["opener"] == "{" for x in self.headers.values())

    def _check_declarations(self) -> None:
        """Refuse what a declaration shows to be C and is not read so, and names that are hidden."""
        spans = [(start, self._end_of(x)[1]) for start, x in self.headers.items()]
        scope_ends: dict[str, int] = {}
        for declaration in _DECLARATION.finditer(self.text):
            name, at = declaration[1], declaration.start()
            if at < scope_ends.get(name, 0):
                raise Misread(at, f"this hides another variable {name}; give it another name")
            ends = [end for start, end in spans if start < at < end]
            scope_ends[name] = min(ends, default=len(self.text))
        for pattern, message in _OF_C.items() if scope_ends else ():
            if match := re.search(pattern, self.text):
                raise Misread(match.start(), message)

    def _meant(self, expr: Expr, text: str, position: int) -> Expr:
        """In C, % gives a remainder with the sign of the dividend."""
        if "%" not in text or not self._is_c:
            return expr
        if re.search(r"\bmod\b|[-(]\s*[0-9]+\s*\)\s*%|(?:^|[-+*=(])\s*-[0-9]+\s*%", text):
            raise Misread(position, "% has two readings here; write mod(a, b) or -mod(-a, b)")
        return _truncating(expr)

    def _iteration(
        self, header: re.Match[str], end: int, first: _State, loop: LoopStatements
    ) -> tuple[Expr, _State]:
        """Return the guard and the updates of the loop whose body stops at `end`."""
        body = [*self._statements(header.end(), end), *self._part(header, "step")]
        updates = self._run(body, {}, is_start=False)
        counters = self._counters(header.end(), end)
        updates = {x: f for x, f in updates.items() if f != _SPENT}
        if header.re in (_RANGE, _COUNT):
            guard = _counted(header, first, updates, loop)
        else:
            guard = rest_of_statement(header["guard"], 0, header.start("guard"), "a condition")
            guard = self._meant(guard, header["guard"], header.start("guard"))
        if any(x.names & (counters | _SPENT.names) for x in (guard, *updates, *updates.values())):
            raise Misread(header.start(), "the counter of an inner loop is used outside that loop")
        return guard, updates

    def _counters(self, start: int, end: int) -> set[str]:
        inner = [x for position, x in self.headers.items() if start <= position < end]
        return {x["name"] for x in inner if x.re in (_RANGE, _COUNT)}

    def _part(self, header: re.Match[str], name: str) -> Iterable[_Statement]:
        return self._statements(*header.span(name)) if header.re is _THREE_PARTS else ()

    def _statements(self, start: int, end: int) -> Iterator[_Statement]:
        """Yield the statements, with a whole inner loop as one."""
        while match := _STATEMENT.search(self.text, start, end):
            checkpoint()
            yield match.start(), match[0].rstrip()
            header = self.headers.get(match.start())
            start = match.end() if header is None else self._end_of(header)[1]

    def _end_of(self, header: re.Match[str]) -> tuple[int, int]:
        """Return the span of the closing word or bracket, or else where the indentation ends."""
        text = self.text
        closers = list(_CLOSES_BODY.finditer(text, header.end()))
        for closed, closer in enumerate(closers):
            if closed == sum(header.start() < x < closer.start() for x in self.headers):
                return closer.span()
        if closers or header["opener"] == "{":
            raise Misread(
                len(text), 'expected "}"' if header["opener"] == "{" else 'expected "end"'
            )
        margin = header.start() - text.rfind("\n", 0, header.start()) - 1
        outdent = re.compile(rf"\n(?=[^\S\n]{{0,{margin}}}\S)|\Z").search(text, header.end())
        assert outdent is not None
        return outdent.span()

    def _run(self, statements: list[_Statement], state: _State, is_start: bool) -> _State:
        used = set[str]()
        for position, statement in statements:
            if position in self.headers:
                self._run_inner(self.headers[position], state)
            elif _ABOUT_INPUTS.match(statement):
                read_statement(statement, position, self.loop)
            else:
                x, value = _assignment(statement, position)
                value = self._meant(value, statement, position)
                if self.loop.is_nested and not is_integer(value):
                    raise Misread(position, ONLY_INTEGERS)
                state[x] = substitute(value, state)
                used |= state[x].names
                if is_start and x.name in used:
                    message = f"{x} is used before it is set; give the input another name"
                    raise Misread(position, message)
        return state

    def _run_inner(self, header: re.Match[str], state: _State) -> None:
        at, (end, after) = header.start(), self._end_of(header)
        body = [x for _, x in self._statements(header.end(), end) if not _ABOUT_INPUTS.match(x)]
        shares_line = self.text[:at].rpartition("\n")[2].strip()
        if shares_line and body[1:] and not self.text[end:after].strip():
            raise Misread(at, "it is unclear where this loop ends; indent its body, or use braces")
        self._run(list(self._part(header, "first")), state, is_start=False)
        first: _State = {}
        guard, updates = self._iteration(header, end, first, LoopStatements())
        # Numbers are put in at once, since whether the loop ends may depend on them.
        known = {x: f for x, f in state.items() if type(f) is Number}
        fixed = {x: f for x, f in known.items() if x not in updates}
        inner = LoopStatements(
            updates={str(x): substitute(f, fixed) for x, f in updates.items()},
            first={str(x): f for x, f in (known | first).items() if x in updates},
            guard=substitute(guard, fixed),
        )
        if any(Symbol(x) in updates for low in first.values() for x in low.names):
            raise Misread(
                at, "the body changes a limit of the counter; write the loop with `while`"
            )
        values = self.summarise(inner)
        if values is None:
            raise Misread(at, "this inner loop has no known exit state; summarise it first")
        state |= {Symbol(x): substitute(f, state) for x, f in values.items()}
        state |= dict.fromkeys(first, _SPENT)


def is_integer(value: Expr) -> bool:
    """Tell whether `value` is an integer if its names are, as an inner loop's summary needs."""
    return Context(dict.fromkeys(value.names)).is_integer(value)


def _truncating(expr: Expr) -> Expr:
    if expr.op in ("==", "!=") and ZERO in expr.args and "mod" in [x.op for x in expr.args]:
        # Both kinds of remainder are zero at the same dividends.
        return map_children(expr, lambda side: map_children(side, _truncating))
    expr = map_children(expr, _truncating)
    if expr.op != "mod":
        return expr
    x, modulus = expr.args[0], abs(expr.args[1])
    return call("if", x >= 0, x % modulus, -(-x % modulus))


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
        if word := _STEP.search(header["high"]):
            at = header.start("high") + word.start() + 1
            raise Misread(at, "a step cannot be read here; write range(a, b, step), or `downto`")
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
