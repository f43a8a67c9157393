"""Parameters and free first values, one at a time.

A solution is linear in its constants, so it is the sum over the parameters of each times the
solution for its share of them. A max of sums is at most the sum of the maxima, so that still bounds
it from above, and with min from below.
"""

from collections.abc import Iterator

from ocrs.algebra.conditions import is_constant
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    Expr,
    add,
    call,
    expand,
    factors_of,
    from_factors,
    separate,
    summands,
    terms_in,
    walk,
)
from ocrs.problem.model import Problem


def weights_of(exprs: list[Expr], block: Problem, side: int) -> list[Expr]:
    """Return the products of parameters and free first values in which `exprs` are linear.

    Raise `Unsolved` if there are several, and bounds for each need not add up to a bound.
    """
    found = list({w: None for expr in exprs for w in _weights(expr, block)}) or [ONE]
    if len(found) == 1:
        return found
    opposed = "min" if side > 0 else "max"
    for node in (node for expr in exprs for node in walk(expr)):
        is_additive = node.op in ("+", "*", "term", "max", "min") and node.op != opposed
        if not is_additive and _has_unknown(node, block):
            raise Unsolved(f"with {node}, the constants and first values have to be numbers")
    return found


def share_of(expr: Expr, weight: Expr, block: Problem) -> Expr:
    """Return the unknown terms of `expr`, with the constants that go with `weight`."""
    parts = []
    for summand in _summands(expr, block):
        if not _has_unknown(summand, block):
            if _weight(summand, block) == weight:
                parts.append(summand / weight)
        elif (node := _extremum(summand, block)) is not None:
            shares = [share_of(branch, weight, block) for branch in node.args]
            parts.append(summand / node * call(node.op, *shares))
        else:
            parts.append(summand)
    return add(parts)


def _weights(expr: Expr, block: Problem) -> Iterator[Expr]:
    for summand in _summands(expr, block):
        if not _has_unknown(summand, block):
            yield _weight(summand, block)
        elif (node := _extremum(summand, block)) is not None:
            yield from (w for branch in node.args for w in _weights(branch, block))
        elif any(b.op != "term" and _has_unknown(b, block) for b in factors_of(summand)[1]):
            yield ONE  # it may hide a constant


def _summands(expr: Expr, block: Problem) -> Iterator[Expr]:
    for summand in summands(expr):
        is_bare = _has_unknown(summand, block) and all(b.op != "+" for b in factors_of(summand)[1])
        yield from [summand] if is_bare else summands(expand(summand))


def _has_unknown(expr: Expr, block: Problem) -> bool:
    return any(term.name in block.unknowns for term in terms_in(expr))


def _extremum(product: Expr, block: Problem) -> Expr | None:
    bases = factors_of(product)[1]
    return next((b for b in bases if b.op in ("max", "min") and _has_unknown(b, block)), None)


def _weight(product: Expr, block: Problem) -> Expr:
    factors = factors_of(separate(product, block.index.name)[0])[1]
    powers = {b: e for b, e in factors.items() if not is_constant(from_factors(ONE.value, {b: e}))}
    return from_factors(ONE.value, powers)
