"""The support of a summand: where its binomials and Pochhammer symbols of integers are not 0."""

from collections.abc import Iterator

from ocrs.algebra.signs import assumed
from ocrs.expr import (
    INF,
    ONE,
    RELATIONS,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    size,
    substitute,
)
from ocrs.expr.elementary import looks_negative
from ocrs.logic.context import Context
from ocrs.sequences.indexing import linear_in
from ocrs.summation.hypergeometric import spread
from ocrs.summation.splitting import threshold

_MOST_TERMS_WRITTEN_OUT = 2


def within_support(
    body: Expr, k: Symbol, low: Expr, high: Expr, region: Context
) -> tuple[Expr, Expr]:
    """Move the limits to where a binomial or Pochhammer factor begins or ceases to be 0."""
    for _ in range(2):  # one limit can show that an upper argument is natural
        inside = region.within_limits(k, low, high)
        tests = (test for x in _factors_above(body, k) for test in _nonzero_only_if(x, inside))
        found = [t for test in tests if (t := threshold(test, k, region))]
        found.sort(key=lambda t: (size(t[0]), str(t[0])))
        starts = [t for t, holds_above in found if holds_above]
        low = next((t for t in starts if low == -INF or (t.names and region.truth(t >= low))), low)
        if high == INF:
            high = next((t - 1 for t, holds_above in found if not holds_above), high)
    return low, high


def by_narrow_support(whole: Expr, region: Context) -> Expr | None:
    """Write out a finite sum whose support overlaps its range in a few terms at most."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    inside = region.within_limits(k, low, high)
    for test in (test for x in _factors_above(body, k) for test in _nonzero_only_if(x, inside)):
        for count in range(1, _MOST_TERMS_WRITTEN_OUT + 1):
            if inside.given(test).truth(k > high - count):
                places = [high - i for i in range(count)]
                return add(call("if", x < low, ZERO, substitute(body, {k: x})) for x in places)
    return None


def with_support_as_branches(whole: Expr, region: Context) -> Expr:
    """Write out where the binomials and Pochhammer symbols of integers are 0."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    signs = assumed({**region.integers, k.name: None})
    cases: dict[Expr, Expr] = {}
    for x in (x for term in spread(body, k) for x in _factors_above(term, k)):
        if x.op in ("binomial", "pochhammer") and all(map(signs.is_integer, x.args)):
            top = x.args[0] if x.op == "binomial" else -x.args[0]
            if looks_negative((linear_in(top, k) or (ONE,))[0]):
                continue  # far out, this is a product of negative numbers
            cases[x] = call("if", top >= 0, call("if", x.args[1] > top, ZERO, x), x)
            if x.op == "binomial":
                cases[x] = call("if", x.args[1] < 0, ZERO, cases[x])
    return call(whole.op, substitute(body, cases), k, low, high)


def _factors_above(body: Expr, k: Symbol) -> Iterator[Expr]:
    for base, e in factors_of(body)[1].items():
        if base == ZERO and k.name in as_expr(e).names:
            yield base**e
        elif isinstance(e, int) and e > 0 and k.name in base.names:
            yield base


def _nonzero_only_if(factor: Expr, region: Context) -> Iterator[Expr]:
    signs = assumed(region.integers)
    if factor.op == "^" and region.truth(factor.args[1] >= 0):  # a power of 0
        yield factor.args[1] <= 0
    elif factor.op in ("binomial", "pochhammer") and signs.is_integer(length := factor.args[1]):
        top = factor.args[0] if factor.op == "binomial" else -factor.args[0]
        tests = [length >= 0] if factor.op == "binomial" else []
        if signs.is_integer(top) and region.truth(top >= 0):
            tests.append(length <= top)
        yield from (test for test in tests if test.op in RELATIONS)
