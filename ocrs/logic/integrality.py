"""Whether the values of an expression are integers."""

from collections.abc import Callable, Container
from functools import partial
from itertools import product
from math import lcm, prod

from ocrs.expr import Add, Expr, Mul, Number, Symbol, expand, operations_in, size, terms_of
from ocrs.expr.monomials import factors_in

_COUNTS = frozenset("floor ceil bell stirling1 stirling2 fibonacci lucas digitsum gcd lcm".split())  # noqa: SIM905
# These have integer values at integers.
_CLOSED = frozenset({"abs", "mod", "min", "max", "binomial"})
# A polynomial with fractions, such as n*(n + 1)/2, is multiplied out only if it is short.
# It is tried at no more than this many residues.
_LARGEST_POLYNOMIAL, _MOST_RESIDUES = 60, 2000


def is_integer(
    expr: Expr, integers: Container[str], is_nonnegative: Callable[[Expr], bool]
) -> bool:
    """Tell whether `expr` is an integer wherever it has a value, if the named `integers` are.

    >>> from ocrs import parse
    >>> [is_integer(parse(x), "n", lambda _: False) for x in ("n*(n + 1)/2", "n^2/2", "2^n")]
    [True, False, False]
    """
    if type(expr) is Symbol:
        return expr.name in integers
    if type(expr) is Number:
        return bool(expr.value.denominator == 1)
    test = partial(is_integer, integers=integers, is_nonnegative=is_nonnegative)
    if type(expr) is Add:
        numbers = expr.constant, *expr.terms.values()
        if not all(map(test, expr.terms)):
            return "(" in operations_in(expr) and _is_integer_valued(expr, test)
        return all(c.denominator == 1 for c in numbers) or _is_integer_valued(expr, test)
    if type(expr) is Mul:
        for base, e in expr.factors.items():
            is_natural = (
                e >= 0 if isinstance(e, int) else test(e) and (base == -1 or is_nonnegative(e))
            )
            if not (is_natural and test(base)):
                return False
        return expr.coefficient.denominator == 1 or _is_integer_valued(expr, test)
    if expr.op == "if":
        return test(expr.args[1]) and test(expr.args[2])
    return all(map(test, expr.args)) if expr.op in _CLOSED else expr.op in _COUNTS


def _is_integer_valued(expr: Expr, test: Callable[[Expr], bool]) -> bool:
    """Try a polynomial in integers at all their residues modulo its denominator."""
    if "(" in operations_in(expr) and size(expr) > _LARGEST_POLYNOMIAL:
        return False
    constant, terms = terms_of(expand(expr))
    fractions = {term: c for term, c in terms.items() if c.denominator != 1}
    # At 0 a polynomial is its constant, and a linear one has its slopes as differences.
    if constant.denominator != 1 or (fractions and Mul not in map(type, fractions)):
        return False
    rows = [(c, factors_in(term)) for term, c in fractions.items()]
    atoms = list({atom for _, factors in rows for atom in factors})
    period = lcm(*[c.denominator for c, _ in rows])
    if period ** len(atoms) > _MOST_RESIDUES or not all(map(test, terms)):
        return False
    for residues in product(range(period), repeat=len(atoms)):
        at = dict(zip(atoms, residues, strict=True))
        if sum(c * prod(at[x] ** e for x, e in factors.items()) for c, factors in rows) % 1:
            return False
    return True
