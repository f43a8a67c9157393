"""Where the coefficient of the term that a statement defines is zero, it says nothing of it."""

from itertools import product
from math import gcd

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.conditions import not_negative_integer
from ocrs.algebra.normal import factor, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    call,
    expand,
    factors_of,
    substitute,
    summands,
    terms_in,
)
from ocrs.limits import with_checkpoints
from ocrs.logic import polyhedra
from ocrs.logic.context import Context
from ocrs.sequences.indexing import polynomial_in, shift_of
from ocrs.solvers.multivariate.model import Grid, Rule
from ocrs.summation.products import nonvanishing


def assume_leading_coefficients(grid: Grid) -> None:
    """Prove or assume that no rule was divided by zero at any of its points."""
    for rule in grid.rules:
        if type(rule.lead) is not Number:
            lead = factor(substitute(rule.lead, polyhedra.pinned(rule.cell, grid.indices)))
            factors = {ZERO: 1} if lead == ZERO else factors_of(lead)[1]
            for base, exponent in factors.items():
                is_divisor = isinstance(exponent, int) and exponent < 0
                if not is_divisor and not _ensure_nonzero(grid, rule, base):
                    term = Term(rule.name, grid.indices)
                    raise Unsolved(f"the coefficient {rule.lead} of {term} may be zero")


def _ensure_nonzero(grid: Grid, rule: Rule, base: Expr) -> bool:
    """Return True if `base` is now proved or assumed not to be zero."""
    if base == ZERO or any(term.name in grid.unknowns for term in terms_in(base)):
        return False
    own = [x for x in grid.indices if x.name in base.names]
    if not own:
        assume_nonzero(base)
        return True
    integers, test = grid.integers(), call("==", base, ZERO)
    if (zeros := polyhedra.cells_of(test, integers)) is not None:
        return all(polyhedra.is_empty(rule.cell + zero) for zero in zeros)
    if base.op == "factorial" or _has_strict_sign(grid, rule, base, own):
        return True
    if len(own) == 1 and own[0] in integers:
        polynomial = polynomial_in(base, own[0])
        if polynomial is not None and polynomial.degree() > 1:
            return True  # an irreducible polynomial that is not linear has no rational root
    return _by_parameters(grid, rule, base, own) or _up_to_index(grid, rule, base, own)


def _has_strict_sign(grid: Grid, rule: Rule, base: Expr, own: list[Symbol]) -> bool:
    """Tell whether signs alone show that `base`, a function of `own`, has no zero on the cell."""
    integers, test = grid.integers(), call("==", base, ZERO)
    signs = Context(grid.least_values(rule.cell)).given(polyhedra.condition_of(rule.cell, integers))
    # A carried index is any real number, and so is its absolute value or the negative of that.
    carried = [x for x in own if x not in integers]
    sides = product(*[(call("abs", x), -call("abs", x)) for x in carried])
    tests = (substitute(test, dict(zip(carried, side, strict=True))) for side in sides)
    return all(signs.truth(x) is False for x in with_checkpoints(tests))


def _up_to_index(grid: Grid, rule: Rule, base: Expr, own: list[Symbol]) -> bool:
    """Assume that a function of one index has no zero so far, if no term looks ahead in it."""
    i = grid.indices.index(own[0])
    low = polyhedra.least(rule.cell, polyhedra.unit(i, len(grid.indices)))
    shifts = [shift_of(t.args[i], own[0]) for r in grid.rules for t in grid.terms(r)]
    if len(own) > 1 or low is None or any(k is None or k > 0 for k in shifts):
        return False
    assume(nonvanishing(base, own[0], low))
    return True


def _by_parameters(grid: Grid, rule: Rule, base: Expr, own: list[Symbol]) -> bool:
    """Assume that a linear form in the indices plus parameters, such as n + k + a, has no zero."""
    integers = grid.integers()
    fixed = add(x for x in summands(base) if all(k.name not in x.names for k in own))
    row = polyhedra.row_of(base - fixed, integers, may_scale=True)
    if row is None or not any(row):
        return False
    divisor = gcd(*row)
    for sign in (1, -1):
        form = tuple(sign * c // divisor for c in row)
        if (low := polyhedra.least(rule.cell, form)) is not None:
            slope = normal((base - fixed) / polyhedra.expr_of(form, integers))
            condition = not_negative_integer(expand(fixed / slope) + (low - 1))
            if condition != FALSE:
                assume(condition)
                return True
    return False
