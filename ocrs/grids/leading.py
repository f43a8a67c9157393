"""Where the coefficient of the term that a statement defines is zero, it says nothing of it."""

from math import gcd

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.conditions import not_negative_integer
from ocrs.algebra.normal import factor, normal
from ocrs.algebra.signs import Signs
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ZERO,
    Expr,
    Number,
    Term,
    add,
    call,
    expand,
    factors_of,
    substitute,
    summands,
    terms_in,
)
from ocrs.grids import cells
from ocrs.grids.model import Grid, Rule
from ocrs.sequences.indexing import coefficients_in


def assume_leading_coefficients(grid: Grid) -> None:
    """Prove or assume that no rule was divided by zero at any of its points."""
    for rule in grid.rules:
        if type(rule.lead) is not Number:
            lead = factor(substitute(rule.lead, cells.pinned(rule.cell, grid.indices)))
            for base, exponent in factors_of(lead)[1].items() if lead != ZERO else [(ZERO, 1)]:
                is_divisor = isinstance(exponent, int) and exponent < 0
                if not is_divisor and not _secured(grid, rule, base):
                    term = Term(rule.name, grid.indices)
                    raise Unsolved(f"the coefficient {rule.lead} of {term} may be zero")


def _secured(grid: Grid, rule: Rule, base: Expr) -> bool:
    """Return True if `base` is now proved or assumed not to be zero."""
    if base == ZERO or any(term.name in grid.unknowns for term in terms_in(base)):
        return False
    own = [x for x in grid.indices if x.name in base.names]
    if not own:
        assume_nonzero(base)
        return True
    integers, test = grid.integers(), call("==", base, ZERO)
    if (zeros := cells.cells_of(test, integers)) is not None:
        return all(cells.is_empty(rule.cell + zero) for zero in zeros)
    signs = Signs(grid.floors(rule.cell), [cells.condition_of(rule.cell, integers)])
    if base.op == "factorial" or signs.truth(test) is False:
        return True
    if len(own) == 1 and own[0] in integers:
        coefficients = coefficients_in(base, own[0]) or []
        if len(coefficients) > 2 and all(type(c) is Number for c in coefficients):
            return True  # an irreducible polynomial that is not linear has no rational root
    # What is left has to be a linear form in the indices plus parameters, such as 2*n + 2*k + a.
    fixed = add(x for x in summands(base) if all(k.name not in x.names for k in own))
    row = cells.row_of(base - fixed, integers, may_scale=True)
    if row is None or not any(row):
        return False
    divisor = gcd(*row)
    for sign in (1, -1):
        form = tuple(sign * c // divisor for c in row)
        if (low := cells.least(rule.cell, form)) is not None:
            slope = normal((base - fixed) / cells.expr_of(form, integers))
            condition = not_negative_integer(expand(fixed / slope) + (low - 1))
            if condition != FALSE:
                assume(condition)
                return True
    return False
