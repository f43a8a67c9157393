"""The shortest way to print a formula that was put together from pieces."""

from ocrs.algebra.normal import factor
from ocrs.expr import (
    Expr,
    Symbol,
    call,
    expand,
    factors_of,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned, with_plain_tests
from ocrs.sequences.indexing import branches
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.weights import in_each_branch

_MOST_TESTS = 4
_LONGEST_PERIOD = 6


def tidied(formula: Expr, region: Context) -> Expr:
    """Move the tests to the front, drop the needless ones, and factor the polynomials.

    >>> from ocrs import parse
    >>> tidied(parse("n^2 - if(n < 1, 0, n)"), Context({"n": 0}))
    n*(n - 1)
    """
    formula = pruned(formula, region)
    candidates = [_shortest(formula)]
    if 0 < len({x.args[0] for x in walk(formula) if x.op == "if"}) <= _MOST_TESTS:
        in_front = pruned(in_each_branch(formula, lambda x: x), region)
        candidates.insert(0, _shortest(in_front))
    if (by_classes := _by_classes(formula, region)) is not None:
        candidates.append(by_classes)
    return with_plain_tests(pruned(min(candidates, key=size), region, is_final=True), region)


def _by_classes(expr: Expr, region: Context) -> Expr | None:
    """Write a quasi-polynomial in one integer as a polynomial for each residue class."""
    if len(expr.names) != 1 or not expr.names <= region.integers.keys():
        return None
    n = Symbol(*expr.names)
    if not 1 < (period := period_of(expr, n) or 1) <= _LONGEST_PERIOD:
        return None
    classes = [in_residue_class(expr, n, period, r) for r in range(period)]
    if not all(_is_polynomial(x) and not period_of(x, n) for x in classes):
        return None
    ways = [_shortest(substitute(x, {n: (n - r) / period})) for r, x in enumerate(classes)]
    return branches(n % period, list(range(period)), ways)


def _with_sign_absorbed(expr: Expr) -> Expr:
    """Write -x/(x - 1) as x/(1 - x)."""
    coefficient, factors = factors_of(expr)
    for base, e in factors.items():
        if coefficient < 0 and base.op == "+" and isinstance(e, int) and e % 2:
            flipped = -expr / base**e * (-base) ** e
            if factors_of(flipped)[0] > 0:
                return flipped
    return expr


def _shortest(expr: Expr) -> Expr:
    if expr.op == "if":
        return call("if", expr.args[0], *map(_shortest, expr.args[1:]))
    forms = [factor(expr), expand(expr), expr] if _is_polynomial(expr) else [expr]
    return min(map(_with_sign_absorbed, forms), key=size)


def _is_polynomial(expr: Expr) -> bool:
    """Tell a polynomial in names and roundings, which no rearrangement can make undefined."""
    return all(
        (isinstance(e, int) and e > 0)
        and (
            base.op in ("symbol", "floor", "ceil", "mod")
            or (base.op == "+" and _is_polynomial(base))
        )
        for term in terms_of(expr)[1]
        for base, e in factors_of(term)[1].items()
    )
