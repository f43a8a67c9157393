"""Proving that something is not zero, or stating it as a condition on the parameters."""

from collections.abc import Iterator, Set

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
    numeric,
    scale,
    walk,
)

_LONGEST_REARRANGED = 30


class HiddenZero(Unsolved):
    """Something that has to be nonzero may be zero by a relation that is not known."""


def is_constant(expr: Expr) -> bool:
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
    """Return `expr != 0` as a textbook would state it, or TRUE if it is proved."""
    if type(expr) is Mul and expr.coefficient != 1:
        return nonzero_condition(scale(expr, 1 / expr.coefficient))
    if type(expr) is Mul and expr.op == "^":
        base = expr.args[0]
        return TRUE if base is E else nonzero_condition(base)
    if expr.op in ("factorial", "gamma"):
        return TRUE
    if not _is_polynomial(expr) and not is_somewhere_nonzero(expr):
        raise HiddenZero(f"cannot decide whether {expr} is zero")
    if is_constant(expr):
        return TRUE
    return call("!=", *sides(expr))


def series_conditions(expr: Expr, variables: Set[str]) -> Iterator[Expr]:
    """Yield what the parameters have to satisfy for each hypergeometric series to have a value."""
    for node in walk(expr):
        for k, parameters in enumerate(node.args[:2]) if node.op == "hyper" else ():
            for x in (x for x in parameters.args if x.names and variables.isdisjoint(x.names)):
                for product in (part for part in walk(x) if type(part) is Mul):
                    powers = product.factors.items()
                    yield from (nonzero_condition(b) for b, e in powers if type(e) is int and e < 0)
                if k:
                    yield call("or", x > 0, call("!=", call("floor", x), x))


def _is_polynomial(expr: Expr) -> bool:
    """Tell a sum of monomials in symbols, which is not zero since it does not read 0."""
    return all(
        type(base) is Symbol and isinstance(exponent, int)
        for term in (expr.terms if type(expr) is Add else (expr,))
        for base, exponent in factors_of(term)[1].items()
    )


def sides(expr: Expr) -> tuple[Expr, Expr]:
    """Spread `expr`, which is compared with 0, over two sides: a - 1 as a and 1."""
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
