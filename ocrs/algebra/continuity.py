"""Where binomials and Pochhammer symbols differ from their quotients of gamma functions.

The algorithms treat binomial(a, k) as gamma(a + 1)/(gamma(k + 1)*gamma(a - k + 1)), which is right
for generic parameters. A formula that is found so extends to special values by continuity, but the
binomial jumps where a is a negative integer: binomial(a, a) is 1 near a = -1, and 0 there. With k
held fixed it is continuous in a, so nothing is lost if a parameter moves a and no such k.
"""

from collections.abc import Iterable, Iterator

from ocrs.algebra.conditions import not_negative_integer
from ocrs.expr import (
    INF,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    mentions,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.special import gamma_arguments
from ocrs.logic.context import Context
from ocrs.logic.space import Integers

# The variable of a sum with its limits; the upper one is None for an index that has no end.
_Variable = tuple[Symbol, Expr, Expr | None]
# What must not be a negative integer, the length that goes with it, and the sums around them.
_Jump = tuple[Expr, Expr, list[_Variable]]


def continuity_conditions(exprs: Iterable[Expr], integers: Integers) -> Iterator[Expr]:
    """Yield conditions under which no binomial or Pochhammer symbol is at a jump.

    `integers` are the indices. Every other free name is a parameter.

    >>> from ocrs import parse
    >>> [*continuity_conditions([parse("binomial(n + m - 1, m - 1) + binomial(a, n)")], {"n": 0})]
    [floor(m) != m or m >= 1]
    """
    if not (jumps := _possible_jumps(exprs, integers)):
        return
    signs = Context(integers)
    indices: list[_Variable] = [
        (Symbol(x), as_expr(low), None) for x, low in integers.items() if low is not None
    ]
    for top, _, around in jumps:
        if (condition := _at_least_values(top, [*around[::-1], *indices], signs)) != TRUE:
            yield condition


def _possible_jumps(exprs: Iterable[Expr], integers: Integers) -> list[_Jump]:
    def parameters(x: Expr, around: list[_Variable]) -> frozenset[str]:
        return x.names.difference(integers, [k.name for k, _, _ in around])

    found = [x for expr in exprs for x in _jumps(expr, []) if parameters(x[1], x[2])]
    held = {name for _, length, around in found for name in parameters(length, around)}
    return [x for x in found if parameters(x[0], x[2]) <= held]


def _jumps(expr: Expr, around: list[_Variable]) -> Iterator[_Jump]:
    if not mentions(expr, "binomial", "pochhammer"):
        return
    if expr.op in ("binomial", "pochhammer"):
        top, length = expr.args
        yield (top if expr.op == "binomial" else top - 1), length, around
    if expr.op in ("sum", "product") and type(k := expr.args[1]) is Symbol:
        high = None if expr.args[3] == INF else expr.args[3]
        yield from _jumps(expr.args[0], [*around, (k, expr.args[2], high)])
    else:
        for child in expr.children():
            yield from _jumps(child, around)


def _at_least_values(top: Expr, variables: list[_Variable], signs: Context) -> Expr:
    """State the condition where `top` is least; in steps of integers, that covers all values."""
    for k, low, high in variables:
        slope = terms_of(expand(top))[1].get(k)
        if k.name not in top.names:
            continue
        if slope is None or slope.denominator > 1 or k.name in expand(top - slope * k).names:
            if high is None:  # an index may stay in a condition
                continue
            return _at_every_value(top, k, low, high)
        if (end := low if slope > 0 else high) is not None and end != -INF:
            top = substitute(top, {k: end})
    if signs.is_nonnegative(top):
        return TRUE
    return top >= 0 if signs.is_integer(top) else not_negative_integer(top)


def _at_every_value(top: Expr, k: Symbol, low: Expr, high: Expr) -> Expr:
    failures = call("if", not_negative_integer(top), as_expr(0), as_expr(1))
    return call("==", call("sum", failures, k, low, high), as_expr(0))


def may_jump(expr: Expr) -> bool:
    """Tell whether writing `expr` in factorials may change a value that it has.

    A factorial that stands in `expr` has a value, which can rule a jump out.
    """
    defined = [gamma_arguments(x)[0][0] - 1 for x in walk(expr) if x.op in ("factorial", "gamma")]

    def is_safe(x: Expr) -> bool:
        return any(Context({}).is_natural(x - other) for other in [ZERO, *defined])

    return not all(
        is_safe(top) or (is_safe(length) and is_safe(top - length))
        for top, length, _ in _possible_jumps([expr], {})
    )
