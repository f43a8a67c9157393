"""Conditions on parameters under which powers, or the solutions of a recurrence, tend to 0."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import normal
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    Expr,
    Number,
    Symbol,
    add,
    call,
    factors_of,
    map_children,
    numeric,
    substitute,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.sequences.indexing import linear_in


def assume_decay(bases: list[Expr]) -> None:
    """Assume that each base is less than 1 in modulus. Conjugate roots are taken together."""
    left = sorted(set(bases), key=str)
    for x, y in combinations(left.copy(), 2):
        total, product = normal(x + y), normal(x * y)
        if is_constant(product) and numeric.sign(call("abs", product) - 1) != -1:
            raise Unsolved(f"the powers of {x} and of {y} cannot both tend to 0")
        is_pair = _has_radical(x) and not _has_radical(total) and not _has_radical(product)
        if is_pair and x in left and y in left:
            assume_stable([product, -total, ONE])
            left.remove(x)
            left.remove(y)
    assume(*[call("abs", base) < 1 for base in left])


def _has_radical(expr: Expr) -> bool:
    return any(
        type(e) is not int and base.names
        for x in walk(expr)
        for base, e in factors_of(x)[1].items()
    )


def assume_stable(coefficients: list[Expr]) -> None:
    """Assume that a polynomial has all its roots inside the unit circle, by Jury's table.

    An inequality holds only between real numbers, so these also make the polynomial real.
    """
    p = [normal(c / coefficients[-1]) for c in coefficients]
    positive = [add(p), add(c * (-1) ** i for i, c in enumerate(reversed(p)))]
    while len(p) > 3:
        checkpoint()
        positive += [p[-1] - p[0], p[-1] + p[0]]
        p = [normal(p[-1] * a - p[0] * b) for a, b in zip(p[1:], p[-2::-1], strict=True)]
    for x in map(normal, [*positive, p[-1] - p[0]]):
        constant = Number(terms_of(x)[0])
        rest = x - constant
        is_negative = all(c < 0 for c in terms_of(rest)[1].values())
        assume(-rest < constant if is_negative else rest > -constant)


def without_implied(conditions: list[Expr]) -> list[Expr]:
    """Leave out each condition such as a != 1 that an inequality such as abs(a) < 1 implies."""
    inequalities = [c for c in conditions if c.op in ("<", ">")]

    def is_implied(condition: Expr) -> bool:
        if condition.op != "!=":
            return False
        gap = condition.args[0] - condition.args[1]
        for x in map(Symbol, sorted(gap.names)):
            line = linear_in(gap, x)
            if line is not None and type(line[0]) is Number:
                at = {x: -line[1] / line[0]}
                with suppress(Undefined):
                    if any(map_children(substitute(c, at), normal) == FALSE for c in inequalities):
                        return True
        return False

    return [c for c in conditions if not is_implied(c)]
