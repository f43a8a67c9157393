"""Whether an expansion, which is found to the right of 0, also holds to the left.

Expanding u^e or log(u) takes c*x^v out of u = c*x^v*(1 + ...). For x < 0 that keeps the principal
branch if arg(c) + v*pi lies in (-pi, pi]. Otherwise the other side is expanded for comparison.
"""

from collections.abc import Iterator
from contextlib import suppress

from gmpy2 import mpq

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import is_zero, normal
from ocrs.algebra.series import LOG, expansion
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    Expr,
    I,
    Mul,
    Number,
    Symbol,
    add,
    call,
    integer_value,
    power,
    substitute,
    walk,
)
from ocrs.generating.coefficients import order_needed
from ocrs.generating.differential import action_on_powers, equation_of
from ocrs.logic.context import Context

_ORDERS_TRIED = (1, 4, 16, 64)


def holds_on_both_sides(f: Expr, x: Symbol, order: int | None = None) -> bool:
    """Return True if that is proved of the terms below `order`, or of the whole series."""
    with Assumptions(), suppress(Unsolved, Undefined):
        if all(_keeps_branch(u, e, x) for u, e in _under_cuts(f, x)):
            return True
        if order is None:  # both sides solve one equation, so these terms decide the rest
            m = Symbol("#m")
            order = order_needed(action_on_powers(equation_of(f, x), m), m)
        right, left = (expansion(g, x, order).terms for g in (f, substitute(f, {x: -x})))
        turned = {
            e: substitute(c, {LOG: LOG + I * PI}) * power(-ONE, Number(e)) for e, c in right.items()
        }
        gaps = (turned.get(e, ZERO) - left.get(e, ZERO) for e in turned | left)
        return all(is_zero(substitute(gap, {call("log", -ONE): I * PI})) for gap in gaps)
    return False


def in_absolute_values(f: Expr, x: Symbol, order: int, base: Expr) -> Expr:
    """Return the terms below `order` that hold for real x of both signs, with `base` for x.

    If they are r*|x|^e to the right and l*|x|^e to the left, that is the even part (r + l)/2 and
    the odd part (r - l)/2 of each.
    """
    right, left = (expansion(g, x, order).terms for g in (f, substitute(f, {x: -x})))
    distance, terms = call("abs", base), []
    for e in right | left:
        for parity, sign in enumerate((1, -1)):
            c = normal((right.get(e, ZERO) + sign * left.get(e, ZERO)) / 2)
            # An even power of |x| is one of x.
            whole = parity if e.denominator > 1 else int(e) - (int(e) - parity) % 2
            monomial = base**whole * power(distance, Number(e - whole))
            terms.append(substitute(c, {LOG: call("log", distance)}) * monomial)
    return add(terms)


def _under_cuts(f: Expr, x: Symbol) -> Iterator[tuple[Expr, Expr | None]]:
    """Yield each u of which f takes a power u^e, with e, or a logarithm, with None."""
    for node in (node for node in walk(f) if x.name in node.names):
        found: list[tuple[Expr, Expr | None]] = []
        if type(node) is Mul:
            found = [(u, e) for u, e in node.factors.items() if not isinstance(e, int)]
        elif node.op in ("log", "log2"):
            found = [(u, None) for u in node.args]
        elif node.op in ("asin", "acos", "atanh"):
            e = None if node.op == "atanh" else ONE / 2
            found = [(1 - node.args[0], e), (1 + node.args[0], e)]
        elif node.op == "acosh":
            found = [(node.args[0] - 1, ONE / 2), (node.args[0] + 1, None)]
        elif node.op in ("asinh", "atan"):
            found = [(1 + node.args[0] ** 2, None if node.op == "asinh" else ONE / 2)]
        elif node.op == "polylog":
            found = [(1 - node.args[1], None)]
        elif node.op in ("besselj", "besseli") and integer_value(node.args[0]) is None:
            found = [(node.args[1], node.args[0])]
        yield from ((u, e) for u, e in found if x.name in u.names)


def _lead(u: Expr, x: Symbol) -> tuple[mpq, Expr] | None:
    with suppress(Unsolved):
        for order in _ORDERS_TRIED:
            if terms := expansion(u, x, order).terms:
                return min(terms), terms[min(terms)]
    return None


def _keeps_branch(u: Expr, e: Expr | None, x: Symbol) -> bool:
    if (lead := _lead(u, x)) is None:
        return False
    (v, c), signs = lead, Context({})
    # With a branch point inside, u leaves the real line for x < 0, to either side of a cut.
    is_ramified = any((_lead(inner, x) or (1,))[0] for inner, _ in _under_cuts(u, x))
    if not v and not is_ramified:
        return True
    if not signs.is_positive(c) and not signs.is_positive(-c):
        return False
    half_turns = v + signs.is_positive(-c)
    if is_ramified and half_turns % 2 == 1:
        return False
    windings = int((1 - half_turns) // 2)
    return not windings or (e is not None and integer_value(windings * e) is not None)
