"""Inequalities that tie a nonlinear term to its parts, so that linear arithmetic can use it."""

from collections.abc import Iterator
from itertools import permutations
from typing import Protocol

from ocrs.expr import (
    ONE,
    ZERO,
    Call,
    E,
    Expr,
    Mul,
    Number,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    numeric,
    terms_of,
)


class Prover(Protocol):
    """What the axioms ask of the facts in force."""

    def proves(self, condition: Expr) -> bool: ...
    def is_integer(self, expr: Expr) -> bool: ...
    def sign(self, expr: Expr) -> int: ...


def axioms_of(term: Expr, facts: Prover) -> Iterator[Expr]:
    """Yield relations that hold where the facts do, and the term has a value."""
    if not term.names:
        if (below := numeric.floor(term)) is not None:
            yield Call(">=", (term, as_expr(below)))
            yield Call("<", (term, as_expr(below + 1)))
    elif type(term) is Mul:
        yield from _sign_of_product(term, facts)
        yield from _size_of_product(term, facts)
    elif term.op in ("floor", "ceil"):
        yield from _of_rounding(term, facts)
    elif term.op == "mod" and facts.proves(term.args[1] > 0):
        x, modulus = term.args
        yield from (term >= 0, term < modulus)
        if type(modulus) is Number:
            yield call("==", term, x - modulus * (x // modulus))
        elif facts.proves(x >= modulus):
            yield term <= x - modulus
    elif term.op in ("min", "max", "abs"):
        parts = (term.args[0], -term.args[0], ZERO) if term.op == "abs" else term.args
        yield from (term <= x if term.op == "min" else term >= x for x in parts)
    elif term.op == "if" and not term.args[1].names | term.args[2].names:
        yield from (term >= call("min", *term.args[1:]), term <= call("max", *term.args[1:]))
    elif term.op in ("log", "log2"):
        yield from _of_logarithm(term, facts)


def _of_rounding(term: Expr, facts: Prover) -> Iterator[Expr]:
    is_floor = term.op == "floor"
    excess = term.args[0] - term if is_floor else term - term.args[0]
    yield from (excess >= 0, excess < 1)
    divisor = denominator_of(excess)
    if divisor == ONE or not (side := facts.sign(divisor)):
        return
    cleared = side * cleared_of(excess, divisor)
    yield from (cleared >= 0, cleared < side * divisor)
    for bound in (-1, 0, 1):
        excess = side * cleared_of(term.args[0] - bound, divisor)
        if facts.proves(excess >= 0):
            yield term > bound if not is_floor and facts.proves(excess > 0) else term >= bound
        elif facts.proves(excess < 0):
            yield term < bound if is_floor else term <= bound


def _of_logarithm(term: Expr, facts: Prover) -> Iterator[Expr]:
    x, base = (*term.args, as_expr(2) if term.op == "log2" else E)[:2]
    divisor = denominator_of(x)
    if facts.proves(base > 1) and (side := facts.sign(divisor)):
        for bound, value in enumerate((ONE, base)):
            excess = side * cleared_of(x - value, divisor)
            if facts.proves(excess >= 0):
                yield term > bound if facts.proves(excess > 0) else term >= bound
            elif facts.proves(excess < 0):
                yield term < bound


def _sign_of_product(term: Mul, facts: Prover) -> Iterator[Expr]:
    sign, is_strict = 1, True
    for base, e in term.factors.items():
        is_even = isinstance(e, int) and e % 2 == 0
        side = facts.sign(base)
        if not side:
            is_strict = is_strict and facts.proves(call("!=", base, ZERO))
            is_nonnegative = (is_even and facts.is_integer(base)) or facts.proves(base >= 0)
            side = 1 if is_nonnegative else -1 if facts.proves(base <= 0) else 0
        if not side or (side < 0 and not isinstance(e, int)):
            return
        sign *= 1 if is_even else side
    yield sign * term > 0 if is_strict else sign * term >= 0


def _size_of_product(term: Mul, facts: Prover) -> Iterator[Expr]:
    if term.op == "^":
        base, exponent = term.args
        if base == -1 and facts.is_integer(exponent):
            yield call("==", term, 1 - 2 * (exponent % 2))
        elif exponent == 2 and facts.is_integer(base):
            # At integers, a parabola lies above the line through two neighbouring points of it.
            yield from (term >= (2 * k + 1) * base - k * (k + 1) for k in (-1, 0, 1))
        elif facts.proves(base >= 1) and facts.proves(exponent >= 0):
            yield term >= 1
    elif list(term.factors.values()) in ([1, 1], [1, 2], [2, 1]):
        for x, y in permutations(term.factors):
            if facts.proves(x >= 0) and facts.proves(y >= 1):
                yield term >= term / y


def denominator_of(expr: Expr) -> Expr:
    """Return the least product of powers that clears the terms of a sum of negative exponents."""
    below: dict[Expr, int] = {}
    for term in terms_of(expr)[1]:
        for base, e in factors_of(term)[1].items():
            if isinstance(e, int) and e < 0:
                below[base] = max(-e, below.get(base, 0))
    return from_factors(ONE.value, dict(below))


def cleared_of(expr: Expr, denominator: Expr) -> Expr:
    """Multiply each term of a sum by `denominator`, so that it can cancel, and multiply out."""
    constant, terms = terms_of(expr)
    return expand(sum((t * denominator * c for t, c in terms.items()), denominator * constant))
