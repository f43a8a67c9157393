"""The shortest way to print a formula that was put together from pieces."""

from ocrs.algebra.normal import factor
from ocrs.expr import (
    Expr,
    Symbol,
    add,
    call,
    expand,
    factors_of,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.sequences.indexing import branches
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.solvers.sums.regions import Region
from ocrs.summation.weights import in_each_branch

_MOST_TESTS = 4
_LONGEST_PERIOD = 6


def tidied(formula: Expr, region: Region) -> Expr:
    """Move the tests to the front, drop the needless ones, and factor the polynomials.

    >>> from ocrs import parse
    >>> tidied(parse("n^2 - if(n < 1, 0, n)"), Region({"n": 0}))
    n*(n - 1)
    """
    formula = region.simplified(formula)
    candidates = [_shortest(formula, region)]
    if 0 < len({x.args[0] for x in walk(formula) if x.op == "if"}) <= _MOST_TESTS:
        in_front = region.simplified(in_each_branch(formula, lambda x: x))
        candidates.insert(0, _shortest(in_front, region))
    return min(candidates, key=size)


def _shortest(expr: Expr, region: Region) -> Expr:
    if expr.op == "if":
        return call("if", expr.args[0], *[_shortest(x, region) for x in expr.args[1:]])
    if not _is_polynomial(expr):
        return expr
    candidates = [factor(expr), expand(expr), expr]
    if len(expr.names) == 1 and expr.names <= region.integers.keys():
        n = Symbol(*expr.names)
        if 1 < (period := period_of(expr, n) or 1) <= _LONGEST_PERIOD:
            classes = [in_residue_class(expr, n, period, r) for r in range(period)]
            if all(map(_is_polynomial, classes)) and not period_of(add(classes), n):
                ways = [factor(substitute(x, {n: (n - r) / period})) for r, x in enumerate(classes)]
                candidates.append(branches(n % period, list(range(period)), ways))
    return min(candidates, key=size)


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
