"""Expressions as functions of an integer index: as polynomials, and their changes of branch."""

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    factors_of,
    numeric,
    power,
)
from ocrs.expr.monomials import coefficients_in

_LONGEST_CHAIN = 12


def shift_of(argument: Expr, index: Symbol) -> int | None:
    """Return k if `argument` is index + k."""
    if type(argument) is Add:
        is_shift = len(argument.terms) == 1 and argument.terms.get(index) == 1
        return int(argument.constant) if is_shift and argument.constant.denominator == 1 else None
    return 0 if argument == index else None


def linear_in(expr: Expr, index: Symbol) -> tuple[Expr, Expr] | None:
    """Return (slope, offset) if `expr` is slope*index + offset; else None.

    >>> from ocrs import parse
    >>> linear_in(parse("a*n + 3"), Symbol("n"))
    (a, 3)
    """
    if type(expr) is Add and len(expr.terms) == 1 and index in expr.terms:
        return Number(expr.terms[index]), Number(expr.constant)
    coefficients = coefficients_in(expr, index)
    if coefficients is None or len(coefficients) > 2:
        return None
    return [*coefficients, ZERO][1], coefficients[0]


def affine_in(expr: Expr, index: Symbol) -> tuple[mpq, mpq] | None:
    """Return (slope, offset) if `expr` is slope*index + offset with rational numbers."""
    line = linear_in(expr, index)
    if line is None or type(line[0]) is not Number or type(line[1]) is not Number:
        return None
    return line[0].value, line[1].value


def integer_affine_in(expr: Expr, index: Symbol) -> tuple[int, int] | None:
    """Return (slope, offset) if `expr` is slope*index + offset with integers."""
    line = affine_in(expr, index)
    if line is None or line[0].denominator != 1 or line[1].denominator != 1:
        return None
    return int(line[0]), int(line[1])


def polynomial_in(expr: Expr, index: Symbol) -> fmpq_poly | None:
    """Return `expr` as a polynomial in the index if it is one with rational coefficients."""
    coefficients = coefficients_in(expr, index)
    numbers = [c.value for c in coefficients or () if type(c) is Number]
    if coefficients is None or len(numbers) < len(coefficients):
        return None
    return fmpq_poly(list(map(numeric.to_flint, numbers)))


def branches(index: Expr, starts: list[int], formulas: list[Expr]) -> Expr:
    """Return nested `if`s that choose `formulas[k]` from `starts[k]` up to the next start.

    The starts ascend, and the index is taken to be at least the first. Long chains are halved, to
    stay shallow.

    >>> n = Symbol("n")
    >>> branches(n, [0, 1, 5], [as_expr(1), n, 2 * n])
    if(n == 0, 1, if(n < 5, n, 2*n))
    """
    if len(starts) == 1:
        return formulas[0]
    k = 1 if len(starts) <= _LONGEST_CHAIN else len(starts) // 2
    is_single = starts[k] == starts[0] + 1
    condition = call("==", index, as_expr(starts[0])) if is_single else index < starts[k]
    earlier, later = (branches(index, starts[s], formulas[s]) for s in (slice(k), slice(k, None)))
    return call("if", condition, earlier, later)


def as_branch(expr: Expr) -> tuple[Expr, Expr, Expr] | None:
    """Return (condition, then, otherwise) for `if`, `abs`, `min` and `max`."""
    if expr.op == "if":
        return expr.args[0], expr.args[1], expr.args[2]
    if expr.op == "abs":
        return expr.args[0] >= 0, expr.args[0], -expr.args[0]
    if expr.op in ("min", "max"):
        first, rest = expr.args[0], call(expr.op, *expr.args[1:])
        return first >= rest if expr.op == "max" else first <= rest, first, rest
    return None


def linear_powers(term: Expr, k: Symbol) -> dict[Expr, Expr]:
    """Return the bases and exponents of those factors of a product that are geometric in k."""
    return {
        base: e
        for base, e in factors_of(term)[1].items()
        if k.name not in base.names and base != ZERO and not isinstance(e, int) and linear_in(e, k)
    }


def without_powers(term: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """Return (z, a) such that the product `term` is z^k*a, and a has no such factor."""
    rate: Expr = ONE
    for base, e in linear_powers(term, k).items():
        slope, offset = linear_in(e, k) or (ZERO, e)
        rate, term = rate * power(base, slope), term / power(base, e) * power(base, offset)
    return rate, term


def is_opaque(term: Expr, k: Symbol) -> bool:
    """Tell whether a product has one factor that no method of summation can look into.

    Those are k^k, sqrt(k) and mod(k, b), say, and log(k) beside a power or a factorial. All its
    other factors are powers of k, geometric, or factorials.
    """
    opaque, is_polynomial = [], True
    for base, e in factors_of(term)[1].items():
        is_whole = isinstance(e, int)
        if k.name not in base.names:
            is_polynomial &= is_whole or k.name not in as_expr(e).names
        elif is_whole and (base == k or base.op == "factorial"):
            is_polynomial &= base == k
        else:
            opaque.append((base, is_whole))
    if len(opaque) != 1:
        return False
    ((base, is_whole),) = opaque
    if not is_whole:
        return shift_of(base, k) is not None
    is_log = base.op in ("log", "log2") and base.args[0] == k and not is_polynomial
    return is_log or (base.op == "mod" and base.args[0] == k and type(base.args[1]) is Symbol)
