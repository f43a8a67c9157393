"""The order relation on simplified expressions (Cohen, 2003).

Numbers come first. Sums and products compare by their last operands, so a polynomial is ordered
by rising degree. Unlike kinds compare as if the simpler were a product, power or sum of one.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key
from typing import Any

from ocrs.expr.nodes import ONE, Call, Constant, Expr, Number, Rounded, Symbol, Term

_NUMBERS = Number, Rounded


def in_order(exprs: Iterable[Expr]) -> tuple[Expr, ...]:
    """Return the expressions sorted by `compare`."""
    return tuple(sorted(exprs, key=cmp_to_key(compare)))


def compare(u: Expr, v: Expr) -> int:
    """Return -1, 0 or 1 as `u` comes before `v`, equals it, or comes after it."""
    if type(u) is Symbol and type(v) is Symbol:
        return (u.name > v.name) - (u.name < v.name)
    if type(u) in _NUMBERS or type(v) in _NUMBERS:
        return _compare_keys(_number_key(u), _number_key(v))
    ops = u.op, v.op
    if "*" in ops:
        return _compare_each(_from_last(u, "*"), _from_last(v, "*"))
    if "^" in ops:
        return _compare_each(*[x.args if x.op == "^" else (x, ONE) for x in (u, v)])
    if "+" in ops:
        return _compare_each(_from_last(u, "+"), _from_last(v, "+"))
    return _compare_keys(_name_key(u), _name_key(v)) or _compare_each(u.args, v.args)


def _number_key(expr: Expr) -> tuple[Any, ...]:
    if type(expr) is Rounded:
        return 1, expr.value, expr.scale
    return (0, expr.value) if type(expr) is Number else (2,)


def _name_key(expr: Expr) -> tuple[Any, ...]:
    assert isinstance(expr, Symbol | Constant | Term | Call)
    return expr.name, (Constant, Symbol, Call, Term).index(type(expr))


def _compare_keys(u: tuple[Any, ...], v: tuple[Any, ...]) -> int:
    return (u > v) - (u < v)


def _from_last(expr: Expr, op: str) -> Sequence[Expr]:
    return expr.args[::-1] if expr.op == op else (expr,)


def _compare_each(us: Sequence[Expr], vs: Sequence[Expr]) -> int:
    for u, v in zip(us, vs, strict=False):
        if u != v:
            return compare(u, v)
    return _compare_keys((len(us),), (len(vs),))
