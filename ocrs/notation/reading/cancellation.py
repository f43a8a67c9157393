"""Keeping the parts of a problem that cancel while it is read, but may have no value.

Automatic simplification turns (n - 2)/(n - 2) into 1, which is right only where it has a value. So
unless such a part is proved to have one on the range of its statement or sum, the text is read
again, and the part is put back in a branch that is taken just where it has none: the quotient
becomes if(n != 2, 1, 1/(n - 2)). A part with a parameter may go, since an answer is claimed only
for those values of it that give the problem a meaning.
"""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, NamedTuple

from ocrs.algebra.conditions import not_negative_integer
from ocrs.expr import (
    BINDERS,
    ONE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    all_names,
    call,
    free_parts,
    mentions,
    operations_in,
    power,
    substitute,
    unused_symbol,
)
from ocrs.expr.functions import is_infinite
from ocrs.notation.reading.tokens import Token

_SUMS = ("sum", "product")
_WITH_POLES = frozenset(
    {"log", "log2", "mod", "tan", "atanh", "factorial", "gamma", "harmonic", *_SUMS}
)


class Lost(NamedTuple):
    """A part that has cancelled, with the variable and the limits of each sum around it."""

    part: Expr
    scopes: tuple[Sequence[Expr], ...] = ()


class _Reading:
    """Whether anything has been made that may have no value, and what has cancelled of that.

    In the second reading, the parts that are `wanted` are put back.
    """

    def __init__(self, wanted: set[Expr] | None = None) -> None:
        self.is_watchful, self.has_losses, self.wanted = False, False, wanted
        self.lost: list[Lost] = []


_reading: ContextVar[_Reading | None] = ContextVar("reading", default=None)


def with_partial_parts_kept(parse: Callable[[], Any], tokens: Sequence[Token]) -> Any:
    """Return what `parse` builds from the tokens, with each doubtful part put back.

    >>> import ocrs
    >>> ocrs.sum("sum(k/k, k, 0, n)")
    Traceback (most recent call last):
    ocrs.errors.Undefined: if(k != 0, 1, 1/k) has no value at k = 0: division by zero
    """
    earlier = _reading.set(reading := _Reading())
    try:
        found = parse()
        if not reading.has_losses:
            return found
        terms = [token.value for token in tokens if type(token.value) is Term]
        doubtful = {x.part for x in reading.lost if _is_doubtful(x, terms, [])}
        for clause in found if isinstance(found, list) else ():
            doubtful |= {x.part for x in clause.lost if _is_doubtful(x, terms, [clause, *found])}
        _reading.set(_Reading(doubtful))
        return parse() if doubtful else found
    finally:
        _reading.reset(earlier)


def noted(made: Expr, name: str = "", args: Sequence[Expr] = ()) -> Expr:
    """Take note of a power, or of the call of a function with these arguments, and return it."""
    if (reading := _reading.get()) is not None:
        reading.is_watchful = reading.is_watchful or bool(_own_partial_parts(made))
        for k, lost in enumerate(reading.lost if name in _SUMS else ()):
            if not args[1].names.isdisjoint(_free_names(lost)):
                reading.lost[k] = Lost(lost.part, (args[1:], *lost.scopes))
    return made


def kept(result: Expr, operands: Iterable[Expr]) -> Expr:
    """Return the `result` of an operation, with what has cancelled of its `operands`."""
    reading = _reading.get()
    if reading is None or not reading.is_watchful:
        return result
    parts = {x for operand in operands for x in _partial_parts(operand)}
    return _restored(result, parts and parts.difference(_partial_parts(result)), reading)


def lost_in(chain: list[Any]) -> Sequence[Lost]:
    """Return what has cancelled in a statement, or will between its sides."""
    reading = _reading.get()
    if reading is None or not reading.is_watchful:
        return ()
    if len(chain) == 3 and (shared := {*_partial_parts(chain[0])} & {*_partial_parts(chain[2])}):
        shared.difference_update(_partial_parts(chain[0] - chain[2]))
        chain[2] += _restored(ZERO, shared, reading)
    found, reading.lost = reading.lost, []
    return found


def _restored(result: Expr, parts: set[Expr], reading: _Reading) -> Expr:
    for part in sorted(parts, key=str):
        reading.lost.append(Lost(part))
        reading.has_losses = True
        if part in (reading.wanted or ()):
            result = _put_back(part, result)
    return result


def _partial_parts(expr: Expr) -> list[Expr]:
    if not mentions(expr, "/", "^", *_WITH_POLES):
        return []
    return [part for node in free_parts(expr) for part in _own_partial_parts(node)]


def _own_partial_parts(node: Expr) -> list[Expr]:
    if type(node) is not Mul:
        return [node] if node.op in _WITH_POLES and (node.names or node.op in _SUMS) else []
    return [
        power(base, -1)
        for base, e in node.factors.items()
        if (e < 0 if type(e) is int else type(e) is Number and e.value < 0) and base.names
    ]


def _free_names(lost: Lost) -> frozenset[str]:
    names = lost.part.names
    for k, low, high in reversed(lost.scopes):
        names = (names - k.names) | low.names | high.names
    return names


def _is_doubtful(lost: Lost, terms: list[Term], clauses: list[Any]) -> bool:
    """Tell whether a part may have no value. It is from the first of the `clauses`, if any."""
    from ocrs.logic.context import Context  # rarely needed, and slow to load

    part, scopes = lost
    if part.op in _SUMS:
        inner = (Lost(x, (*scopes, part.args[1:])) for x in _partial_parts(part.args[0]))
        return is_infinite(part) or any(_is_doubtful(x, terms, clauses) for x in inner)
    limits = [x for scope in scopes for x in scope[1:]]
    integers = {"n"}.union(*[x.names for x in (*terms, *limits)])
    if not part.names <= integers.union(*[k.names for k, _, _ in scopes]):
        return False
    context = Context(integers)
    if clauses and clauses[0].where is not None:
        context = context.given(clauses[0].where)
    starts = _starts(clauses) if terms and clauses else [Symbol("n") >= 0]
    if not (natural := context.given(*starts)).is_empty():  # a range may lie below zero
        context = natural
    for k, low, high in scopes:
        context = context.within_limits(Symbol(str(k)), low, high)
    return BINDERS.isdisjoint(operations_in(part)) and not context.proves(_has_value(part))


def _starts(clauses: list[Any]) -> Iterable[Expr]:
    """Yield that a statement has no term before the first, and gives no value that another does."""
    sides = [clause.chain[0] for clause in clauses if clause.chain]
    given = [x for x in sides if type(x) is Term and not x.names]
    for side in clauses[0].chain[::2]:
        for term in (x for x in free_parts(side) if type(x) is Term and x.names):
            places = [
                x.args for x in given if x.name == term.name and len(x.args) == len(term.args)
            ]
            for k, argument in enumerate(term.args):
                yield argument >= (call("min", *[p[k] for p in places]) if places else ZERO)
            if term is sides[0] and len(term.args) == 1:
                yield from (call("!=", term.args[0], place) for (place,) in places)


def _put_back(part: Expr, result: Expr) -> Expr:
    if part.op not in _SUMS:
        return call("if", _has_value(part), result, part)
    # No condition says where a sum has a value, but with another variable it does not cancel.
    body, k, low, high = part.args
    other = unused_symbol("jikm", all_names(part, result))
    return result + part - call(part.op, substitute(body, {k: other}), other, low, high)


def _has_value(part: Expr) -> Expr:
    x = part.args[0]
    if part.op in ("factorial", "harmonic", "gamma"):
        return not_negative_integer(x - 1 if part.op == "gamma" else x)
    nonzero = {"mod": part.args[-1], "tan": call("cos", x), "atanh": x**2 - ONE}.get(part.op, x)
    return call("!=", nonzero, ZERO)
