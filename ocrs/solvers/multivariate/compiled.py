"""Expressions as Python closures, for evaluating them at many points.

A value is an `int` or `mpq` where it is rational, and an expression otherwise.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from math import ceil, floor
from typing import Any

from gmpy2 import mpq

from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    TRUE,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    power,
    substitute,
    unroll,
)
from ocrs.limits import MAX_STEPS, checkpoint, within

Value = Any
Place = tuple[Value, ...]
Closure = Callable[[Place], Value]

_ON_NUMBERS: dict[str, Callable[..., Value]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge, "min": min, "max": max, "abs": abs, "floor": lambda x: int(x // 1),
    "ceil": lambda x: -int(-x // 1),
}  # fmt: skip


def plain(expr: Expr) -> Value:
    """Return a rational number or a truth value as Python has it, and anything else as it is."""
    if type(expr) is Number:
        return int(expr.value) if expr.value.denominator == 1 else expr.value
    return expr == TRUE if expr in (TRUE, FALSE) else expr


def lifted(value: Value) -> Expr:
    """Return a value as an expression. This is the inverse of `plain`."""
    return (TRUE if value else FALSE) if type(value) is bool else as_expr(value)


def closure_of(expr: Expr, names: Sequence[Expr], tables: dict[str, Closure]) -> Closure:
    """Return `expr` as a function of the values of `names`. `tables` looks up terms."""

    def of(part: Expr) -> Closure:
        return closure_of(part, names, tables)

    if type(expr) is Symbol and expr in names:
        return operator.itemgetter(len(names) - 1 - names[::-1].index(expr))
    if not expr.children():
        constant = plain(expr)
        return lambda place: constant
    if type(expr) is Add:
        return _sum(
            plain(Number(expr.constant)), [(plain(Number(c)), of(t)) for t, c in expr.terms.items()]
        )
    if type(expr) is Mul:
        parts = [
            _power(of(base), e if isinstance(e, int) else of(e)) for base, e in expr.factors.items()
        ]
        coefficient = plain(Number(expr.coefficient))
        return lambda place: reduce(operator.mul, [part(place) for part in parts], coefficient)
    if expr.op in ("sum", "product"):
        body = closure_of(expr.args[0], [*names, expr.args[1]], tables)
        return _iterated(expr, body, of(expr.args[2]), of(expr.args[3]))
    if expr.op == "rootsum":
        return lambda place: substitute(expr, dict(zip(names, map(lifted, place), strict=True)))
    args = list(map(of, expr.args))
    if type(expr) is Term:
        table = tables.get(expr.name)
        return _shifted_lookup(expr, names, table) or _term(expr.name, args, table)
    return _choice(*args) if expr.op == "if" else _function(expr.op, args)


def _shifted_lookup(term: Term, names: Sequence[Expr], table: Closure | None) -> Closure | None:
    """Return a faster closure for the commonest term, a(n + i, k + j); None for any other."""
    if table is None or len(term.args) != 2 or not 2 <= len(names) == len(set(names)):
        return None
    i, j = (integer_value(x - name) for x, name in zip(term.args, names, strict=False))
    if i is None or j is None:
        return None
    return lambda place: table((place[0] + i, place[1] + j))


def _sum(constant: Value, terms: list[tuple[Value, Closure]]) -> Closure:
    if len(terms) == 1 and terms[0][0] == 1:
        only = terms[0][1]
        return lambda place: only(place) + constant

    def total(place: Place) -> Value:
        found = constant
        for c, term in terms:
            found = found + (term(place) if c == 1 else c * term(place))
        return found

    return total


def _power(base: Closure, exponent: int | Closure) -> Closure:
    if not isinstance(exponent, int):
        return lambda place: plain(power(as_expr(base(place)), as_expr(exponent(place))))
    if 0 < exponent < 8:
        return base if exponent == 1 else lambda place: base(place) ** exponent
    return lambda place: plain(power(as_expr(base(place)), exponent))


def _iterated(expr: Expr, body: Closure, low: Closure, high: Closure) -> Closure:
    combine, empty = (operator.add, 0) if expr.op == "sum" else (operator.mul, 1)

    def total(place: Place) -> Value:
        checkpoint()
        first, last = low(place), high(place)
        if isinstance(first, Expr) or isinstance(last, Expr):
            raise Unsolved(f"the limits of {expr} are not numbers")
        within(int(last - first), MAX_STEPS, f"the length of a {expr.op}")
        steps = range(ceil(first), floor(last) + 1)
        return reduce(combine, [body((*place, k)) for k in steps], empty)

    return total


def _term(name: str, args: list[Closure], table: Closure | None) -> Closure:
    if table is None:
        return lambda place: Term(name, tuple(as_expr(arg(place)) for arg in args))
    return lambda place: table(tuple([arg(place) for arg in args]))


def _choice(test: Closure, then: Closure, otherwise: Closure) -> Closure:
    def chosen(place: Place) -> Value:
        truth = test(place)
        if type(truth) is bool:
            return then(place) if truth else otherwise(place)
        return plain(call("if", truth, lifted(then(place)), lifted(otherwise(place))))

    return chosen


def _function(op: str, args: list[Closure]) -> Closure:
    fast = _ON_NUMBERS.get(op)

    def applied(place: Place) -> Value:
        values = [arg(place) for arg in args]
        if fast is not None and all(type(x) is int or type(x) is mpq for x in values):
            return fast(*values)
        if op in ("and", "or") and all(type(x) is bool for x in values):
            return all(values) if op == "and" else any(values)
        if op == "mod" and type(values[0]) is type(values[1]) is int and values[1]:
            return values[0] % values[1]
        return plain(unroll(call(op, *map(lifted, values))))

    return applied
