"""Keeping the parts of a problem that cancel while it is read, but may have no value.

Automatic simplification turns (n - 2)/(n - 2) into 1, which is right only where it has a value. So
such a part is put back in a branch that is taken just where it has none: the quotient is read as
if(n != 2, 1, 1/(n - 2)). A part with parameters alone may go, since an answer is claimed only for
those values of them that give the problem a meaning.
"""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any

from ocrs.algebra.conditions import not_negative_integer
from ocrs.expr import (
    ZERO,
    Expr,
    Mul,
    Number,
    Term,
    all_names,
    call,
    free_parts,
    power,
    substitute,
    unused_symbol,
)
from ocrs.notation.reading.tokens import Token

_SUMS = ("sum", "product")
_WITH_POLES = frozenset({"log", "log2", "mod", "tan", "factorial", "gamma", "harmonic", *_SUMS})


class _Reading:
    """What has been made that may have no value, and which of it has cancelled since."""

    def __init__(self, indices: frozenset[str] | None = None) -> None:
        self.partial: list[Expr] = []
        self.lost: list[Expr] = []
        self.indices = indices


_reading: ContextVar[_Reading | None] = ContextVar("reading", default=None)


def with_partial_parts_kept(parse: Callable[[], Any], tokens: Sequence[Token]) -> Any:
    """Return what `parse` builds from the tokens, with each cancelled part put back.

    >>> import ocrs
    >>> ocrs.sum("sum(k/k, k, 0, n)")
    Traceback (most recent call last):
    ocrs.errors.Undefined: if(k != 0, 1, 1/k) has no value at k = 0: division by zero
    """
    earlier = _reading.set(reading := _Reading())
    try:
        found = parse()
        if not reading.lost:
            return found
        # Only now is it known which names are indices.
        places: list[Expr] = [token.value for token in tokens if type(token.value) is Term]
        places += [x for part in reading.partial if part.op in _SUMS for x in part.args[1:]]
        _reading.set(_Reading(frozenset().union(*[x.names for x in places])))
        return parse()
    finally:
        _reading.reset(earlier)


def noted(made: Expr) -> Expr:
    """Remember a power or a call that may have no value, and return it."""
    if (reading := _reading.get()) is not None:
        reading.partial += _own_partial_parts(made)
    return made


def kept(result: Expr, operands: Iterable[Expr]) -> Expr:
    """Return the `result` of an operation, with what has cancelled of its `operands`."""
    reading = _reading.get()
    if reading is None or not reading.partial:
        return result
    lost = {x for operand in operands for x in _partial_parts(operand)}
    for part in sorted(lost and lost.difference(_partial_parts(result)), key=str):
        reading.lost.append(part)
        if reading.indices is not None and (part.op in _SUMS or part.names & reading.indices):
            result = _put_back(part, result, reading.indices)
    return result


def _partial_parts(expr: Expr) -> list[Expr]:
    return [part for node in free_parts(expr) for part in _own_partial_parts(node)]


def _own_partial_parts(node: Expr) -> list[Expr]:
    if type(node) is not Mul:
        return [node] if node.op in _WITH_POLES and (node.names or node.op in _SUMS) else []
    return [
        power(base, -1)
        for base, e in node.factors.items()
        if (e < 0 if type(e) is int else type(e) is Number and e.value < 0) and base.names
    ]


def _put_back(part: Expr, result: Expr, indices: frozenset[str]) -> Expr:
    if part.op in _SUMS:
        body, k, low, high = part.args
        if "inf" not in low.names | high.names and not _partial_parts(body):
            return result
        # No condition says where a sum has a value, but with another variable it does not cancel.
        other = unused_symbol("jikm", all_names(part) | indices)
        return result + part - call(part.op, substitute(body, {k: other}), other, low, high)
    from ocrs.algebra.signs import Signs  # rarely needed, and slow to load

    test = _has_value(part)
    # A proof for the natural numbers spares the usual (n + 1)/(n + 1) and n!/n! their branch.
    is_proved = Signs(dict.fromkeys(indices, 0)).truth(test)
    return result if is_proved else call("if", test, result, part)


def _has_value(part: Expr) -> Expr:
    x = part.args[0]
    if part.op in ("factorial", "harmonic", "gamma"):
        return not_negative_integer(x - 1 if part.op == "gamma" else x)
    nonzero = {"mod": part.args[-1], "tan": call("cos", x)}.get(part.op, x)
    return call("!=", nonzero, ZERO)
