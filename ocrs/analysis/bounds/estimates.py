"""The bounds from both sides together, and the class of growth that they prove."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.analysis.bounds.landau_symbols import replace_landau_symbols
from ocrs.analysis.bounds.observations import compare_with_values
from ocrs.analysis.bounds.one_sided import Bound, OneSidedProblem
from ocrs.analysis.bounds.systems import SystemBounds
from ocrs.errors import Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    factors_of,
    mul,
    numeric,
    separate,
)
from ocrs.growth.leading import leading
from ocrs.growth.oscillation import stays_off_zero, values_over_period
from ocrs.growth.scales import Scale
from ocrs.logic.context import Context
from ocrs.notation.statement import Document
from ocrs.problem.model import Problem
from ocrs.storage import stored

MISSING = "a bound is missing"
OVERLAP = "where ranges overlap, the bounds hold whichever equation is taken"


@stored
@dataclass(frozen=True, slots=True)
class Estimate:
    """lower <= the sequence <= upper at every index from `start` on. A side may be None.

    `growth` is the class that both sides have, or that of the only side; None if there is none.
    `start` is None for a function that is bounded at negative integers without end.
    """

    lower: Expr | None
    upper: Expr | None
    growth: Expr | None
    start: int | None


def estimates_of(
    document: Document, needed: Assumptions
) -> tuple[dict[str, Estimate], Symbol, list[Expr], list[str]]:
    """Return an estimate for each sequence, their index, the conditions they need, and notes.

    `needed` is the open record of assumptions.
    """
    above = below = OneSidedProblem(replace_landau_symbols(document, 1), 1)
    problem = above.problem
    upper = lower = SystemBounds(above, 1)
    if upper.exact != set(problem.unknowns):
        below = OneSidedProblem(replace_landau_symbols(document, -1), -1)
        lower = SystemBounds(below, -1)
    obstacles = [side.obstacle for side in (upper, lower) if side.obstacle is not None]
    if not upper.bounds and not lower.bounds:
        raise obstacles[0] if obstacles else Unsolved("each bound needs one from the other side")
    notes = [*problem.notes, *(upper.notes | lower.notes)]
    notes += [OVERLAP] if above.has_choices or below.has_choices else []
    if obstacles:
        notes.append(f"{MISSING}: {obstacles[0]}")
    estimates = {
        name: _estimate(
            problem, name, (lower.bounds.get(name), upper.bounds.get(name)), needed, notes
        )
        for name in problem.unknowns
    }
    implied = {c.args[0] >= 0 for c in needed if c.op == ">" and c.args[1] == ZERO}
    assumes = [c for c in needed.sorted() if c not in implied]
    compare_with_values(above, upper.bounds, 1, assumes)
    compare_with_values(below, lower.bounds, -1, assumes)
    return estimates, problem.index, assumes, notes


def _estimate(
    problem: Problem,
    name: str,
    sides: tuple[Bound | None, Bound | None],
    needed: Assumptions,
    notes: list[str],
) -> Estimate:
    """Join the lower and the upper bound of one sequence, and add to `notes` what is not proved."""
    n, found = problem.index, [bound for bound in sides if bound is not None]
    low, high = (None if bound is None else bound.formula for bound in sides)
    growth = _growth(found, n)
    if growth is not None and low is not None and not _attains(low, n, low == high, needed):
        if high is not None:
            notes.append(f"{name}({n}) is O({growth}); no lower bound of that class is proved")
        growth = None
    # Under a whole power of n, a term with a rounded exponent does not lead.
    is_whole = growth is None or type(factors_of(growth)[1].get(n)) is int
    if not is_whole and any(bound.is_rounded for bound in found):
        notes.append(f"the exponent in the growth of {name} is rounded")
    start = max([problem.starts[name], *[bound.first for bound in found]])
    return Estimate(low, high, growth, start)


def _attains(lower: Expr, n: Symbol, is_exact: bool, assumed: Iterable[Expr]) -> bool:
    """Prove or assume that the leading term of a lower bound is there at all large indices."""
    found = leading(lower, n)
    if found is None:
        return is_exact
    if is_exact and stays_off_zero(found.coefficient, n):
        values = [separate(found.coefficient, n.name)[0]]
    elif (values := values_over_period(found.coefficient, n) or []) == []:
        return False
    signs, conditions = Context({}).given(*assumed), []
    for c in values:
        if not is_constant(c):
            if not signs.is_positive(c):
                c = mul([x for x in (c.args if c.op == "*" else [c]) if not signs.is_positive(x)])
                conditions.append(nonzero_condition(c) if is_exact else c > 0)
        elif len(values) > 1 and numeric.sign(c) not in ((1, -1) if is_exact else (1,)):
            return False
    assume(*conditions)
    return True


def _growth(found: list[Bound], n: Symbol) -> Expr | None:
    with suppress(Unsolved):
        terms = [leading(formula, n) for formula in {bound.formula for bound in found}]
        known = [term for term in terms if term is not None]
        if not known or len(known) < len(terms):
            return ZERO if len(found) == 2 and not known else None
        signs = [numeric.sign(term.coefficient) for term in known]
        if -1 in signs and (len(found) == 1 or set(signs) != {-1}):
            return None
        first, last = known[0].scale, known[-1].scale
        are_powers = not any(x.compare(Scale.of(x.degree)) for x in (first, last))
        if are_powers and all(bound.is_rounded for bound in found):
            gap = first.degree - last.degree
            if numeric.sign(gap * gap * 10**10 - 1) == -1:
                return Scale.of((first.degree + last.degree) / 2).growth(n)
        return None if first.compare(last) else first.growth(n)
    return None
