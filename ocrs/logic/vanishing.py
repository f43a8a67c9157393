"""Proofs that an expression is zero at every integer point of a context."""

from collections.abc import Iterator

from ocrs.expr import (
    ZERO,
    Call,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.monomials import fraction_of, powers_of
from ocrs.logic.context import Context, remembered
from ocrs.logic.normal_forms import defined_cases, meeting, normal_form
from ocrs.logic.values import zeros

# A proof may try each of so many values of a remainder, and that so many times over.
_MOST_VALUES_TRIED, _MOST_SPLITS = 12, 3


def vanishes(expr: Expr, context: Context, splits: int = _MOST_SPLITS) -> bool:
    """Tell whether `expr` is proved to be zero at every point.

    >>> from ocrs import parse
    >>> vanishes(parse("(x - 2*floor(x/2))^2 - mod(x, 2)"), Context("x"))
    True
    """
    if type(expr) is Number or context.is_refuted(Call("==", (expr, ZERO))):
        return expr == ZERO or context.is_empty()
    outcomes = defined_cases(context, lambda part: _vanishes(normal_form(expr, part), part, splits))
    return all(is_zero for _, is_zero in outcomes)


def _vanishes(expr: Expr, context: Context, splits: int) -> bool:
    if type(expr) is Number:
        return expr == ZERO
    atoms = terms_of(expr)[1]
    if all(x.op in ("symbol", "floor") and context.is_integer(x) for x in atoms):
        if context.proves(Call("==", (expr, ZERO))):
            return True
        if all(type(x) is Symbol for x in atoms):
            return False
    if type(expr := reduced(expr, context)) is Number:
        return expr == ZERO
    for x in _few_valued(expr, context):
        low, high = context.lower_bound(x), context.lower_bound(-x)
        if low is None or high is None:
            continue
        if low == -high and (pinned := context.given(call("==", x, as_expr(low)))) is not context:
            return vanishes(expr, pinned, splits)
        if splits and 0 < -high - low < _MOST_VALUES_TRIED:
            parts = (p for k in range(low, 1 - high) for p in meeting([x - k, k - x], context))
            return all(vanishes(expr, part, splits - 1) for part in parts)
    return False


def _few_valued(expr: Expr, context: Context) -> Iterator[Expr]:
    """Yield the remainders that go with the floors in `expr`, and then its integers."""
    for node in walk(expr):
        if node.op == "floor":
            p, q = fraction_of(node.args[0])
            if type(q) is Number and context.is_integer(p):
                yield p - q * node
    yield from map(Symbol, sorted(expr.names & context.integers.keys()))


def reduced(expr: Expr, context: Context) -> Expr:
    """Return a normal form without the atoms that equations determine."""
    equations = _equations(context)
    return normal_form(_eliminated(expr, equations), context) if equations else expr


@remembered
def _equations(context: Context) -> list[tuple[Expr, Expr]]:
    """Return atoms that the facts determine, each with its value in the later ones."""
    found: list[tuple[Expr, Expr]] = []
    for zero in sorted(zeros(context), key=lambda x: len(terms_of(x)[1]) > 1):
        zero = _eliminated(zero, found)
        terms = terms_of(zero)[1]
        lone = [x for x in terms if type(x) is Symbol or x.op == "floor"]
        lone = [x for x in lone if powers_of(zero, x)[1] == terms[x]]
        if lone:
            x = max(lone, key=lambda x: (abs(terms[x]) == 1, type(x) is Symbol, str(x)))
            found.append((x, x - zero / terms[x]))
    return found


def _eliminated(expr: Expr, equations: list[tuple[Expr, Expr]]) -> Expr:
    """An atom whose value mentions it, as with x = 2*floor(x/2), stays inside other atoms."""
    for x, value in equations:
        if type(x) is Symbol and x.name not in value.names:
            expr = expand(substitute(expr, {x: value}))
        else:
            expr = expand(add(c * value**k for k, c in powers_of(expr, x).items()))
    return expr
