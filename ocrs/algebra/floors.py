"""A normal form for floors, ceilings and remainders on a set of integer points.

Each becomes an integer part plus one floor, whose argument is a fraction with a positive
denominator or the logarithm of such a fraction. The inequalities that define that floor are linear
in it, so it can be one more coordinate of a polyhedron.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import lcm
from typing import Protocol

from gmpy2 import mpq

from ocrs.errors import Singular
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_factors,
    from_terms,
    integer_value,
    summands,
    terms_of,
)


class Points(Protocol):
    """What the normal form asks of an `IntegerSet`."""

    atoms: tuple[Expr, ...]

    def is_integer(self, expr: Expr) -> bool: ...
    def implies(self, expr: Expr) -> bool: ...
    def holds(self, expr: Expr) -> bool: ...
    def least(self, expr: Expr) -> int | None: ...


def fraction_of(expr: Expr) -> tuple[Expr, Expr]:
    """Return the numerator and the denominator of an expanded expression."""
    constant, terms = terms_of(expr)
    below: dict[Expr, int] = {}
    for term in terms:
        for base, e in factors_of(term)[1].items():
            if isinstance(e, int) and e < 0:
                below[base] = max(-e, below.get(base, 0))
    multiple = as_expr(lcm(constant.denominator, *[c.denominator for c in terms.values()]))
    if not below:
        return expr * multiple, multiple
    denominator = from_factors(ONE.value, {**below})
    numerator = add(term * denominator for term in summands(expr)) * multiple
    return expand(numerator), expand(denominator * multiple)


def logarithm_of(expr: Expr) -> tuple[Expr, int] | None:
    """Return x and b if `expr` is the logarithm of x to an integer base b > 1."""
    if expr.op == "log2":
        return expr.args[0], 2
    base = integer_value(expr.args[-1]) if expr.op == "log" and len(expr.args) == 2 else None
    return (expr.args[0], base) if base and base > 1 else None


def _signed_fraction(points: Points, expr: Expr) -> tuple[Expr, Expr] | None:
    """Return integers p and q > 0 whose quotient is `expr`, if it is such a quotient."""
    p, q = fraction_of(expr)
    if not points.is_integer(p) or not points.is_integer(q):
        return None
    if points.holds(q - 1):
        return p, q
    if points.holds(-q - 1):
        return -p, -q
    raise Singular("division by zero")


def floor_on(points: Points, expr: Expr) -> Expr:
    """Return the normal form of the floor of an expanded expression."""
    constant, terms = terms_of(expr)
    pulled = {t: mpq(int(c)) for t, c in terms.items() if abs(c) >= 1 and points.is_integer(t)}
    whole = from_terms(mpq(constant // 1), pulled)
    rest = expr - whole
    if type(rest) is Number:
        return whole
    if (logarithm := logarithm_of(rest)) is not None:
        return whole + _floor_of_logarithm(points, expand(logarithm[0]), logarithm[1])
    fraction = _signed_fraction(points, rest)
    return whole + (call("floor", rest) if fraction is None else _quotient(points, *fraction))


def ceiling_on(points: Points, expr: Expr) -> Expr:
    """Return the normal form of the ceiling of an expanded expression."""
    if (logarithm := logarithm_of(expr)) and points.is_integer(x := expand(logarithm[0])):
        if points.holds(x - 2):
            return _floor_of_logarithm(points, x - 1, logarithm[1]) + 1
        return _floor_of_logarithm(points, x, logarithm[1])
    fraction = _signed_fraction(points, expr)
    if fraction is None:
        return -floor_on(points, -expr)
    return floor_on(points, expand((fraction[0] - 1) / fraction[1])) + 1


def _unrounded(points: Points, p: Expr) -> Expr | None:
    """Return an expression with one floor less, whose floor is the integer p."""
    for atom, c in terms_of(p)[1].items():
        if atom.op == "floor" and abs(c) == 1 and logarithm_of(atom.args[0]) is None:
            top, q = fraction_of(atom.args[0])
            if c > 0:
                return p - atom + atom.args[0]
            if type(q) is Number and points.is_integer(top):
                return p + atom + (q - 1 - top) / q
    return None


def _quotient(points: Points, p: Expr, q: Expr) -> Expr:
    """Return floor(p/q) for integers p and q > 0, as a constant or a known floor if it is one."""
    if (divisor := integer_value(q)) is None:
        leader, c = min(terms_of(q)[1].items(), key=lambda item: str(item[0]))
        whole = as_expr(terms_of(p)[1].get(leader, 0) // c)
        p = expand(p - whole * q)
        others = [x for x in points.atoms if x.op == "floor" and fraction_of(x.args[0])[1] == q]
        guesses = [x + k for x in (ZERO, *others) for k in (0, -1, 1)]
    elif (plain := _unrounded(points, p)) is not None:
        return floor_on(points, plain / q)
    else:
        low, whole = points.least(p), ZERO
        guesses = [] if low is None else [as_expr(low // divisor)]
        guesses += _shifted_floors(points, p / q)
    for guess in guesses:
        remainder = expand(p - guess * q)
        if points.implies(q - 1 - remainder) and points.implies(remainder):
            return whole + guess
    return whole + call("floor", expand(p / q))


def _shifted_floors(points: Points, x: Expr) -> Iterator[Expr]:
    """Within a residue class, the floor of x is that of a shifted argument plus a constant."""
    for other in (atom for atom in points.atoms if atom.op == "floor"):
        if (shift := x - other.args[0]) == ZERO:
            return
        if type(shift) is Number:
            yield from (other + call(op, shift) for op in ("floor", "ceil"))


def _floor_of_logarithm(points: Points, x: Expr, base: int) -> Expr:
    fraction = _signed_fraction(points, x) if x.names else None
    if fraction is None:
        return call("floor", call("log", x, as_expr(base)))
    p, q = fraction
    if not points.holds(p - 1):
        raise Singular(f"the logarithm of {x} has no real value")
    if (plain := _unrounded(points, p)) is not None and points.implies(p - q):
        return _floor_of_logarithm(points, expand(plain / q), base)
    constant, terms = terms_of(q)
    if all(c % base == 0 for c in (constant, *terms.values())):
        return _floor_of_logarithm(points, x * base, base) - 1
    constant, terms = terms_of(p)
    if all(c % base == 0 for c in terms.values()):
        if constant % base == 0:
            return _floor_of_logarithm(points, x / base, base) + 1
        if q == ONE and points.implies(p - base):
            return _floor_of_logarithm(points, (p - constant % base) / base, base) + 1
    guesses: list[Expr] = [ZERO]
    if type(q) is Number and (low := points.least(p)) is not None and low > 0:
        guesses = [call("floor", call("log", low / q, as_expr(base)))]
    for k in guesses:
        if points.implies(p - q * base**k) and points.implies(q * base ** (k + 1) - p - 1):
            return k
    return call("floor", call("log", x, as_expr(base)))


def without_floor(points: Points, fact: Expr) -> Expr | None:
    """Restate fact >= 0 without one of its floors, by floor(x) >= k exactly if x >= k."""
    constant, terms = terms_of(fact)
    for atom, c in terms.items():
        if atom.op != "floor" or abs(c) != 1:
            continue
        rest = from_terms(constant, {t: a for t, a in terms.items() if t is not atom})
        threshold = -rest if c > 0 else rest + 1
        logarithm = logarithm_of(atom.args[0])
        p, q = fraction_of(expand(logarithm[0]) if logarithm else atom.args[0])
        if type(rest) is not Number and (logarithm or type(q) is not Number):
            continue
        if points.is_integer(p) and points.is_integer(q) and points.implies(q - 1):
            if logarithm:
                step, part = fraction_of(logarithm[1] ** threshold)
                p, threshold = p * part, step
            excess = expand(p - q * threshold)
            return excess if c > 0 else -excess - 1
    return None


def defining_facts(points: Points, atom: Expr) -> Iterator[Expr]:
    """Yield integer expressions that are not negative by the meaning of a floor."""
    (x,) = atom.args
    logarithm = logarithm_of(x)
    p, q = fraction_of(expand(logarithm[0]) if logarithm else x)
    if not (points.is_integer(p) and points.is_integer(q)):
        if (mirror := call("floor", -x)) in points.atoms:
            yield from (atom + mirror + 1, -atom - mirror)
    elif type(q) is Number and not logarithm:
        yield from (p - q * atom, q * atom + q - 1 - p)
    elif points.implies(q - 1):
        if logarithm:
            yield from _facts_of_logarithm(points, atom, (p, q), logarithm[1])
            return
        yield from (expand(p - q * atom), expand(q * atom + q - 1 - p))
        if points.implies(p):
            excess = atom - int(points.implies(p - q))
            yield from (excess, expand(q * excess), p - atom)
        elif points.implies(-p - 1):
            yield -atom - 1


def _facts_of_logarithm(
    points: Points, atom: Expr, fraction: tuple[Expr, Expr], base: int
) -> Iterator[Expr]:
    p, q = fraction
    if not points.implies(p - q):
        return
    yield from (atom - int(points.implies(p - q * base)), p - 1 - atom)
    yield from (expand(p - q * base**atom), expand(q * base * base**atom - p - 1))
    for other in points.atoms:
        logarithm = logarithm_of(other.args[0]) if other.op == "floor" else None
        if logarithm and logarithm[1] == base and q == ONE and points.is_integer(logarithm[0]):
            for sign in (1, -1):
                if points.implies(sign * (p - logarithm[0])):
                    yield sign * (atom - other)
