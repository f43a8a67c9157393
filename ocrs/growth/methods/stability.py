"""Conditions on parameters under which powers, or the solutions of a recurrence, tend to 0."""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import normal
from ocrs.algebra.signs import assumed, from_index
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    call,
    factors_of,
    map_children,
    numeric,
    substitute,
    terms_of,
    walk,
)
from ocrs.growth.powers import parts_of
from ocrs.limits import checkpoint
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import integer_affine_in, linear_in


def assume_decay(bases: list[Expr]) -> None:
    """Assume that each base is less than 1 in modulus. Conjugate roots are taken together."""
    left = sorted(set(bases), key=str)
    if large := [x for x in left if assumed(()).is_nonnegative(call("abs", x) - 1)]:
        raise Unsolved(f"the powers of {large[0]} do not tend to 0")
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


def needed_for_limit(problem: Problem, conditions: list[Expr], value: Expr) -> list[Expr]:
    """Of the conditions of a closed form, keep those that its finite limit `value` needs.

    A formula fails where two of its bases meet, but the limit need not. The distance from the limit
    satisfies a recurrence whose characteristic roots are the bases that decay. If all terms are
    polynomials in the parameters, that recurrence holds by continuity where roots meet as well.
    """
    if not _has_polynomial_terms(problem):
        return conditions
    with Assumptions() as defined:
        for node in parts_of(value):
            if node.op == "^" and numeric.sign(node.args[1]) == -1:
                assume_nonzero(node.args[0])
    return [c for c in conditions if c.op != "!=" or c in defined]


def _has_polynomial_terms(problem: Problem) -> bool:
    """Tell whether a problem has constant coefficients, and iterating it never divides."""
    views, n = views_of(problem), problem.index
    rows, steps = views.linear_system, views.steps
    if not rows or not steps or len(steps) < len(problem.equations) or problem.conditions:
        return False
    latest = {Term(name, (n,)) for name in problem.unknowns}
    for step in steps:
        leads, _ = linear_parts(step.residual, latest.__contains__)
        if [type(c) for c in leads.values()] != [Number]:
            return False
        if not _is_exponential_polynomial(step.residual, n, step.low):
            return False
    given = [x for table in problem.given.values() for x in table.values()]
    return all(row.is_constant(n) for row in rows) and all(
        _is_exponential_polynomial(x, n, 0) for x in given
    )


def _is_exponential_polynomial(expr: Expr, n: Symbol, low: int | None) -> bool:
    if not expr.names or expr.op in ("symbol", "term"):
        return True
    if expr.op != "^":
        is_ring = expr.op in ("+", "*")
        return is_ring and all(_is_exponential_polynomial(x, n, low) for x in expr.args)
    base, e = expr.args
    if integer_affine_in(e, n) is None or n.name in base.names & e.names:
        return False
    is_natural = from_index(n, low).is_natural(e)
    return is_constant(base) or (is_natural and _is_exponential_polynomial(base, n, low))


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
