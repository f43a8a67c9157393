"""A normal form for floors, ceilings and remainders on a set of integer points.

Each becomes an integer part plus one floor, whose argument is a fraction with a positive
denominator or the logarithm of such a fraction. The inequalities that define that floor are linear
in it, so it can be one more coordinate of a polyhedron.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import lcm
from typing import TYPE_CHECKING

from gmpy2 import mpq

from ocrs.errors import Undefined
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

if TYPE_CHECKING:
    from ocrs.algebra.integer_sets import IntegerSet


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


def _signed_fraction(points: IntegerSet, expr: Expr) -> tuple[Expr, Expr] | None:
    """Return integers p and q > 0 whose quotient is `expr`, if it is such a quotient."""
    p, q = fraction_of(expr)
    if not points.is_integer(p) or not points.is_integer(q):
        return None
    if points.holds(q - 1):
        return p, q
    if points.holds(-q - 1):
        return -p, -q
    raise Undefined("division by zero")


def floor_on(points: IntegerSet, expr: Expr) -> Expr:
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


def ceiling_on(points: IntegerSet, expr: Expr) -> Expr:
    """Return the normal form of the ceiling of an expanded expression."""
    if (logarithm := logarithm_of(expr)) and points.is_integer(x := expand(logarithm[0])):
        if points.holds(x - 2):
            return _floor_of_logarithm(points, x - 1, logarithm[1]) + 1
        return _floor_of_logarithm(points, x, logarithm[1])
    fraction = _signed_fraction(points, expr)
    if fraction is None:
        return -floor_on(points, -expr)
    return floor_on(points, expand((fraction[0] - 1) / fraction[1])) + 1


def _quotient(points: IntegerSet, p: Expr, q: Expr) -> Expr:
    """Return floor(p/q) for integers p and q > 0."""
    if (divisor := integer_value(q)) is not None:
        inner = next((t for t, c in terms_of(p)[1].items() if t.op == "floor" and c == 1), None)
        if inner is not None and logarithm_of(inner.args[0]) is None:
            return floor_on(points, (p - inner + inner.args[0]) / q)
        low = points.least(p)
        if low is not None and points.implies((low // divisor + 1) * divisor - 1 - p):
            return as_expr(low // divisor)
        return call("floor", p / q)
    leader, c = min(terms_of(q)[1].items(), key=lambda item: str(item[0]))
    whole = as_expr(terms_of(p)[1].get(leader, 0) // c)
    p = expand(p - whole * q)
    others = [x for x in points.atoms if x.op == "floor" and fraction_of(x.args[0])[1] == q]
    for guess in (x + k for x in (ZERO, *others) for k in (0, -1, 1)):
        remainder = expand(p - guess * q)
        if points.implies(remainder) and points.implies(q - 1 - remainder):
            return whole + guess
    return whole + call("floor", expand(p / q))


def _floor_of_logarithm(points: IntegerSet, x: Expr, base: int) -> Expr:
    fraction = _signed_fraction(points, x) if x.names else None
    if fraction is None:
        return call("floor", call("log", x, as_expr(base)))
    p, q = fraction
    if not points.holds(p - 1):
        raise Undefined(f"the logarithm of {x} has no real value")
    inner = next((t for t, c in terms_of(x)[1].items() if t.op == "floor" and c == 1), None)
    if q == ONE and inner is not None and logarithm_of(inner.args[0]) is None:
        return _floor_of_logarithm(points, x - inner + inner.args[0], base)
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


def without_floor(points: IntegerSet, fact: Expr) -> Expr | None:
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


def defining_facts(points: IntegerSet, atom: Expr) -> Iterator[Expr]:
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
            yield from (atom - int(points.implies(p - q)), p - atom)
        elif points.implies(-p - 1):
            yield -atom - 1


def _facts_of_logarithm(
    points: IntegerSet, atom: Expr, fraction: tuple[Expr, Expr], base: int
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
