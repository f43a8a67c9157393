"""Deciding an identity between holonomic sequences (Zeilberger, 1990).

The difference of the two sides satisfies a recurrence. So it is zero if its first values are, up to
the last index at which the recurrence does not determine the next one.
"""

from collections.abc import Callable
from functools import partial

from ocrs.algebra.normal import is_zero
from ocrs.errors import Undefined, Unsolved
from ocrs.evaluation.compiler import compiled
from ocrs.expr import (
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    free_parts,
    integer_value,
    mentions,
    substitute,
    terms_in,
)
from ocrs.holonomic.closure_properties import recurrence_of
from ocrs.limits import MAX_STEPS, within
from ocrs.summation.piecewise import value_at
from ocrs.summation.singularities import zeros_of

_TRIED_FIRST = 4
# Nobody would check a recurrence by hand that fills more than a few lines.
_LONGEST_SHOWN = 1000


def decide_identity(
    left: Expr, right: Expr, n: Symbol, low: int, high: int | None
) -> tuple[str, int | None]:
    """Decide whether left = right for low <= n <= high, where a `high` of None is no limit.

    Return the reason, and the first index at which the sides differ, or None if there is none.

    >>> from ocrs import parse
    >>> decide_identity(parse("2^n"), parse("n + 1"), Symbol("n"), 0, None)
    ('at n = 2 the sides are 4 and 3', 2)
    """
    if high is not None:
        found = _counterexample(left, right, n, range(low, high + 1))
        return found or (f"the sides agree at each {n} from {low} to {high}", None)
    # A false identity usually fails at once, even where no recurrence is known.
    found = _counterexample(left, right, n, range(low, low + _TRIED_FIRST))
    return found or _by_induction(left, right, n, low)


def first_with_value(expr: Expr, n: Symbol, low: int) -> int:
    """Return the index from which on `expr` has a value for all parameters, if that is near."""
    places = range(low, low + _TRIED_FIRST)
    return next((place for place in places if not _lacks_value(expr, n, place)), low)


def _by_induction(left: Expr, right: Expr, n: Symbol, low: int) -> tuple[str, int | None]:
    recurrence = recurrence_of(left - right, n, low)
    zeros = zeros_of(recurrence.coefficients[-1], n, recurrence.low)[0]
    first = max([recurrence.low, *[x + 1 for x in zeros]])
    last = max(first + recurrence.order, low + _TRIED_FIRST) - 1
    found = _counterexample(left, right, n, range(low + _TRIED_FIRST, last + 1))
    if found is not None:
        return found
    d = auxiliary("def").name
    step = add(c * Term(d, (n + i,)) for i, c in enumerate(recurrence.coefficients))
    rule = f"{step} = 0"
    if len(rule) > _LONGEST_SHOWN:
        rule = f"it satisfies a recurrence of order {recurrence.order}"
    base = f"the difference {d} of the sides is 0 for {low} <= {n} <= {last}"
    return f"{base}, and {rule} for {n} >= {first}", None


def _counterexample(left: Expr, right: Expr, n: Symbol, places: range) -> tuple[str, int] | None:
    within(places.stop - places.start, MAX_STEPS, "the number of values to compare")
    sides = [_at_each_index(side, n) for side in (left, right)]
    for place in places:
        try:
            ours, theirs = (side(place) for side in sides)
        except Undefined as error:
            raise Undefined(f"a side has no value at {n} = {place}: {error}") from None
        agree = is_zero(ours - theirs)
        if agree is None:
            raise Unsolved(f"cannot decide whether {ours} equals {theirs}, at {n} = {place}")
        if agree:
            continue
        if _lacks_value(left - right, n, place):
            raise Unsolved(f"at {n} = {place}, a side has a value only where a name is an integer")
        if unknown := terms_in(ours - theirs):
            term, *_ = unknown
            raise Unsolved(f"nothing is known of {term}, as {term.name} is not a built-in function")
        return f"at {n} = {place} the sides are {ours} and {theirs}", place
    return None


def _at_each_index(side: Expr, n: Symbol) -> Callable[[int], Expr]:
    """Sums between numbers are added up by the evaluator, which is much faster on nested ones."""
    if side.names - n.names or mentions(side, "rootsum"):
        return partial(value_at, side, n)
    closure = compiled(side, [n])
    return lambda place: as_expr(closure((place,)))


def _lacks_value(expr: Expr, n: Symbol, place: int) -> bool:
    """binomial(-1, k) has a value only for an integer k, which a factor 0 beside it hides."""
    binomials = (x for x in free_parts(expr) if x.op == "binomial" and x.args[1].names - n.names)
    tops = (integer_value(substitute(x.args[0], {n: as_expr(place)})) for x in binomials)
    return any(top is not None and top < 0 for top in tops)
