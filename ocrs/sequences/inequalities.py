"""Conditions on one integer, between rational functions, as intervals.

A quotient A/B has the sign of A*B wherever it has a value, and the sign of that polynomial changes
only at its real roots.
"""

from ocrs.algebra.normal import as_fraction
from ocrs.errors import Unsolved
from ocrs.expr import BINDERS, RELATIONS, ZERO, Expr, Symbol, call, factors_of, map_children, walk
from ocrs.sequences.indexing import Interval, as_branch, intervals_of


def solution_set(condition: Expr, n: Symbol) -> list[Interval]:
    """Return the intervals of the integers n at which `condition` holds; None is no end.

    A comparison is false where one of its sides has no value.

    >>> from ocrs import parse
    >>> solution_set(parse("6/n >= 2"), Symbol("n"))
    [(1, 3)]
    """
    found = intervals_of(_without_fractions(condition, n), n)
    if found is None:
        raise Unsolved(
            f"{condition} does not compare rational functions of {n} with rational coefficients"
        )
    return found


def _without_fractions(condition: Expr, n: Symbol) -> Expr:
    if condition.op not in RELATIONS:
        return map_children(condition, lambda part: _without_fractions(part, n))
    fraction = as_fraction(condition.args[0] - condition.args[1], n)
    if fraction is None:
        return condition
    field, above, below = fraction
    divisors = [
        base
        for node in walk(condition)
        for base, e in factors_of(node)[1].items()
        if isinstance(e, int) and e < 0 and n.name in base.names
    ]
    defined = [_without_fractions(call("!=", x, ZERO), n) for x in divisors]
    return call("and", call(condition.op, field.poly_expr(above * below, n), ZERO), *defined)


def decided(expr: Expr, known: Expr, n: Symbol) -> Expr:
    """Take the branch of each `if`, abs, min and max that is the only one where `known` holds."""
    branch = as_branch(expr) if expr.args and n.name in expr.names else None
    if branch is not None and branch[0].names == n.names:
        test, then, otherwise = branch
        for other, chosen in ((~test, then), (test, otherwise)):
            if intervals_of(_without_fractions(known & other, n), n) == []:
                return decided(chosen, known, n)
    if expr.op in BINDERS and expr.args[1] == n:
        return expr
    return map_children(expr, lambda child: decided(child, known, n))
