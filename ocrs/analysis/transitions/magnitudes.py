"""Arithmetic on upper bounds.

A bound is a polynomial with positive coefficients, whose atoms, such as `max(0, n - i)` or a
logarithm, are never negative. So it rises with each atom, and a bound may be put in for one.

>>> from ocrs import parse
>>> joined([parse("2*max(0, x) + 1"), parse("max(0, x) + 5")])
2*max(0, x) + 5
>>> order(parse("max(0, x)^2*log2(max(1, y))")) < order(parse("x*y*z"))
True
"""

from collections.abc import Iterable

from gmpy2 import mpq

from ocrs.expr import (
    CONDITIONS,
    INF,
    ONE,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    as_expr,
    call,
    expand,
    from_terms,
    mul,
    substitute,
    terms_of,
)
from ocrs.expr.monomials import factors_in

# Orders only choose among bounds that are proved. A logarithm counts for a small degree, and an
# exponential for a large one.
LOGARITHMIC, EXPONENTIAL = 0.01, 100.0
# In a polynomial with more terms, the largest of the atoms stands for each of them.
_MOST_TERMS = 12


def order(expr: Expr) -> float:
    """Estimate the degree with which an expression grows in all its names together."""
    if not expr.names or expr.op in CONDITIONS:
        return 0.0
    if type(expr) is Mul:
        powers = [(base, as_expr(e)) for base, e in expr.factors.items()]
        if any(e.names for _, e in powers):
            return EXPONENTIAL * max(map(order, expr.children()))
        return sum(order(base) * max(0.0, float(e)) for base, e in powers)
    if expr.op in ("log", "log2"):
        return LOGARITHMIC if (inner := order(expr.args[0])) < EXPONENTIAL else inner / EXPONENTIAL
    if expr.op == "symbol":
        return EXPONENTIAL**3 if expr == INF else 1.0
    orders = map(order, expr.children())
    return (
        EXPONENTIAL
        if expr.op in ("factorial", "binomial")
        else min(orders)
        if expr.op == "min"
        else max(orders)
    )


def positive_part(expr: Expr) -> Expr:
    """Return max(0, expr)."""
    return call("max", ZERO, expr)


def joined(bounds: Iterable[Expr]) -> Expr:
    """Return a bound on the largest of some bounds: each term with its largest coefficient."""
    constant, found = mpq(0), dict[Expr, mpq]()
    for own, terms in map(terms_of, bounds):
        constant = max(constant, own)
        found |= {x: c for x, c in terms.items() if c > found.get(x, 0)}
    return from_terms(constant, found)


def product(*bounds: Expr) -> Expr:
    """Return a bound on a product."""
    return multiplied_out(mul(bounds))


def multiplied_out(bound: Expr) -> Expr:
    """Expand a polynomial in bounds, and keep it short."""
    bound = expand(bound)
    if type(bound) is not Add or len(bound.terms) <= _MOST_TERMS:
        return bound
    atoms = {x for term in bound.terms for x in factors_in(term) if x.op == "max" and order(x) == 1}
    return expand(substitute(bound, dict.fromkeys(atoms, call("max", ZERO, *atoms))))


def digits(bound: Expr, base: Expr) -> Expr:
    """Bound how often a number can be at least 1, if each time it is then divided by the base."""
    return call("floor", call("log", call("max", ONE, bound), base)) + 1


def exponential(base: Expr, bound: Expr) -> Expr:
    """Return a bound on base^bound, for a number base >= 1. That of a logarithm is a power."""
    constant, terms = terms_of(bound)
    factors = [base ** call("ceil", Number(constant))]
    for x, c in terms.items():
        if x.op == "floor" and (inner := x.args[0]).op in ("log", "log2"):
            exponent = call("log", base, (*inner.args, as_expr(2))[1]) * c
            factors.append(inner.args[0] ** exponent)
        else:
            factors.append(base ** (x * c))
    return product(*factors)
