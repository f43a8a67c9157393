"""Proving that something is not zero, or stating it as a condition on the parameters.

This module only builds conditions; `ocrs.algebra.assumptions` records them.
"""

from collections.abc import Iterable, Iterator, Set
from typing import Any

from flint import acb, fmpq

from ocrs.errors import Unsolved
from ocrs.expr import (
    BINDERS,
    ONE,
    TRUE,
    ZERO,
    Add,
    E,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    call,
    factors_of,
    from_terms,
    mentions,
    numeric,
    scale,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.nodes import Call

_LONGEST_REARRANGED = 30


class HiddenZero(Unsolved):
    """Something that has to be nonzero may be zero by a relation that is not known."""


class VanishingDivisor(Unsolved):
    """A divisor is not zero in general, but seems to be for all values that are meant."""


def is_constant(expr: Expr) -> bool:
    """Tell whether `expr` holds neither a free name nor a term of a sequence."""
    return not expr.names and not any(type(node) is Term for node in walk(expr))


def is_somewhere_nonzero(expr: Expr) -> bool:
    """Return True if a ball proves `expr` nonzero at some values of its parameters."""
    nodes = list(walk(expr))
    leaves = sorted({node for node in nodes if isinstance(node, Symbol | Term)}, key=str)
    if not leaves:
        return numeric.is_nonzero_constant(expr)
    if any(node.op in BINDERS for node in nodes) and any(
        x.op == "term" and x.names for x in leaves
    ):
        return False
    for bits, sign, size in ((64, 1, 1), (128, -1, 1), (256, 1, 50), (2048, 1, 1)):
        with numeric.precision(bits):
            values = {
                leaf: acb(fmpq(sign * size * (k * k + 37 * k + 53), 101 + 6 * k))
                for k, leaf in enumerate(leaves)
            }
            if numeric.excludes_zero(numeric.ball(expr, values)):
                return True
    return False


def nonzero_condition(expr: Expr) -> Expr:
    """Return `expr != 0` as a textbook would state it, or TRUE if it is proved.

    >>> nonzero_condition(2 * Symbol("a") - 1)
    a != 1/2
    """
    if type(expr) is Add and len(expr.terms) == 1:
        ((name, c),) = expr.terms.items()
        if type(name) is Symbol:
            return Call("!=", (name, Number(-expr.constant / c)))
    if type(expr) is Mul and expr.coefficient != 1:
        return nonzero_condition(scale(expr, 1 / expr.coefficient))
    if type(expr) is Mul and expr.op == "^":
        base = expr.args[0]
        return TRUE if base is E else nonzero_condition(base)
    if expr.op in ("factorial", "gamma"):
        return TRUE
    if not _is_polynomial(expr) and not is_somewhere_nonzero(expr):
        raise HiddenZero(f"cannot decide whether {expr} is zero")
    if mentions(expr, "if") and _vanishes_at_integers(expr):
        branch = min((node.args[0] for node in walk(expr) if node.op == "if"), key=str)
        raise VanishingDivisor(
            f"the formula would divide by something that depends on whether {branch}, and that may "
            "be zero for all integers; give numbers for the names in that condition"
        )
    if is_constant(expr):
        return TRUE
    return call("!=", *sides(expr))


def _vanishes_at_integers(expr: Expr) -> bool:
    """A branch such as if(mod(a, 3) == 1, ...) is meant for integers, and may cancel at those."""
    leaves = sorted({x for x in walk(expr) if isinstance(x, Symbol | Term)}, key=str)
    with numeric.precision(128):
        balls = (
            numeric.ball(expr, {x: acb(first + step * k) for k, x in enumerate(leaves)})
            for first in range(-3, 13)
            for step in (0, 1, -2)
        )
        return not any(map(numeric.excludes_zero, balls))


def series_conditions(expr: Expr, variables: Set[str]) -> Iterator[Expr]:
    """Yield what the parameters have to satisfy for each hypergeometric series to have a value."""
    for node in walk(expr):
        if node.op != "hyper":
            continue
        upper, lower, _ = node.args
        for parameters, is_lower in ((upper, False), (lower, True)):
            for x in parameters.args:
                if x.names and variables.isdisjoint(x.names):
                    yield from _nonzero_denominators(x)
                    if is_lower:
                        yield not_negative_integer(x - 1)


def _nonzero_denominators(expr: Expr) -> Iterator[Expr]:
    for node in walk(expr):
        if type(node) is Mul:
            for base, exponent in node.factors.items():
                if type(exponent) is int and exponent < 0:
                    yield nonzero_condition(base)


def not_negative_integer(x: Expr) -> Expr:
    """Return the condition that x is none of -1, -2, ...

    >>> not_negative_integer(3 - Symbol("m"))
    floor(m) != m or m <= 3
    """
    whole = Number(terms_of(x)[0] // 1 + ZERO.value)
    rest = x - whole
    if not rest.names and is_constant(rest):
        return call("or", x >= 0, call("!=", call("floor", x), x))
    side, rest = (-rest <= whole, -rest) if looks_negative(rest) else (rest >= -whole, rest)
    return call("or", side, call("!=", call("floor", rest), rest))


def without_weaker(conditions: Iterable[Expr]) -> list[Expr]:
    """Of the conditions that differ only in a constant bound, keep the strongest."""
    strongest: dict[object, Expr] = {}
    bounds: dict[object, Any] = {}
    for condition in conditions:
        parts = condition.args if condition.op == "or" else (condition,)
        test = next((x for x in parts if x.op in ("<=", ">=") and type(x.args[1]) is Number), None)
        if test is None:
            strongest[condition] = condition
            continue
        key = test.op, test.args[0], frozenset(parts) - {test}
        bound = factors_of(test.args[1])[0] * (1 if test.op == ">=" else -1)
        if key not in bounds or bound > bounds[key]:
            strongest[key], bounds[key] = condition, bound
    return _without_bounded_away(list(strongest.values()))


def _without_bounded_away(conditions: list[Expr]) -> list[Expr]:
    """Beside a bound on x, drop what it implies of x, and join x >= c and x != c into x > c."""
    kept = dict.fromkeys(conditions)
    for bound in conditions:
        if bound.op not in ("<", "<=", ">", ">=") or type(bound.args[1]) is not Number:
            continue
        x, c = bound.args
        for other in [y for y in kept if y.op == "!=" and y.args[0] == x]:
            if type(other.args[1]) is Number and not call(bound.op, other.args[1], c):
                del kept[other]
        if len(bound.op) == 2 and (unequal := call("!=", x, c)) in kept and bound in kept:
            del kept[unequal], kept[bound]
            kept[call(bound.op[0], x, c)] = None
        kept.pop(call("or", x < 0, x >= 0), None)  # this says only that x is real
    return list(kept)


def _is_polynomial(expr: Expr) -> bool:
    """Tell a sum of monomials in symbols, which is not zero since it does not read 0."""
    return all(
        type(base) is Symbol and isinstance(exponent, int)
        for term in (expr.terms if type(expr) is Add else (expr,))
        for base, exponent in factors_of(term)[1].items()
    )


def sides(expr: Expr) -> tuple[Expr, Expr]:
    """Spread `expr`, which is compared with 0, over two sides: a - 1 as a and 1."""
    if type(expr) is Mul:
        return scale(expr, 1 / expr.coefficient), ZERO
    if type(expr) is not Add or len(expr.terms) > _LONGEST_REARRANGED:
        return expr, ZERO
    varying = {term: c for term, c in expr.terms.items() if not is_constant(term)}
    first = min(varying, key=lambda term: (-len(str(term)), str(term)))
    if len(varying) == 1:
        return first, first - scale(expr, 1 / varying[first])
    sign = ONE.value if varying[first] > 0 else -ONE.value
    if len(varying) > 3:
        return scale(expr, sign), ZERO
    left = from_terms(ZERO.value, {term: c * sign for term, c in varying.items() if c * sign > 0})
    return left, left - expr * Number(sign)
