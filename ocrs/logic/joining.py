"""Joining the formulas of two cases into one that a person would write."""

from collections.abc import Callable
from contextlib import suppress
from math import gcd

from ocrs.errors import Undefined
from ocrs.expr import (
    BINDERS,
    FALSE,
    INF,
    RELATIONS,
    TRUE,
    ZERO,
    Call,
    Expr,
    add,
    as_expr,
    call,
    expand,
    from_terms,
    map_children,
    mul,
    operations_in,
    size,
    terms_of,
    unroll,
)
from ocrs.expr.arithmetic import content
from ocrs.expr.monomials import factors_in, fraction_of
from ocrs.limits import checkpoint
from ocrs.logic.context import Context, gap_of
from ocrs.logic.simplification import simplified, without_idle_branches
from ocrs.logic.values import fixed_values, has_value, least_gaps

BRANCHING = frozenset({"if", "min", "max", "abs"})
# It tells whether a formula has the value of another throughout a context.
Agreement = Callable[[Expr, Expr, Context], bool]

# Two longer formulas are compared only by what cancels, since proofs about them seldom succeed.
_LARGEST_COMPARED = 30
# Two formulas are compared line by line on a strip of at most this many lines.
_WIDEST_STRIP = 3


def choice(
    test: Expr,
    then: Expr,
    otherwise: Expr,
    context: Context,
    agrees: Agreement | None = None,
    opposite: Expr | None = None,
    is_final: bool = True,
) -> Expr:
    """Return a short expression for if(test, then, otherwise).

    `agrees` replaces `plainly_agrees`, and `opposite` is the negation of the test. Only a result
    that `is_final` becomes a `max` or a `min`, which later steps could not join with other tests.

    >>> from ocrs import parse
    >>> choice(parse("N > 0"), parse("s + 2*N"), parse("s"), Context("Ns"))
    s + 2*max(0, N)
    """
    if then == otherwise:
        return then
    opposite = _negated(test, context) if opposite is None else opposite
    agrees = agrees or plainly_agrees
    inside, outside = context.given(test), context.given(opposite)
    if INF.name not in then.names | otherwise.names:
        ways = [(otherwise, then, inside), (then, otherwise, outside)]
        for formula, known, where in sorted(ways, key=lambda way: size(way[0])):
            if agrees(formula, known, where):
                return formula
        found = _as_extremum(test, then, otherwise, inside, outside) if is_final else None
        if found is not None:
            return found
    for own, other, first, second in (
        (test, opposite, then, otherwise),
        (opposite, test, otherwise, then),
    ):
        # A connective has no order of evaluation, so the inner test needs a value in both cases.
        if second.op == "if" and first in second.args[1:] and _is_defined(second.args[0], context):
            inner, a, b = second.args
            inner, rest = (inner, b) if first == a else (_negated(inner, context), a)
            if size(rest) > size(first):
                return call("if", _tidied(other & _negated(inner, context), context), rest, first)
            return call("if", own | inner, first, rest)
    return (
        call("if", ~test, otherwise, then) if test.op == "!=" else call("if", test, then, otherwise)
    )


def _negated(test: Expr, context: Context) -> Expr:
    return _tidied(~test, context)


def _tidied(test: Expr, context: Context) -> Expr:
    """Sides that may be complex stay as they are."""
    return simplified(test, context) if context.has_real_names else test


def _is_defined(expr: Expr, context: Context) -> bool:
    """A complex parameter is assumed to give the answer a value, unless the facts speak of it."""
    if context.has_real_names:
        return has_value(expr, context)
    return has_value(
        expr, context, {*context.integers, *[x for f in context.facts for x in f.names]}
    )


def _as_extremum(
    test: Expr, then: Expr, otherwise: Expr, inside: Context, outside: Context
) -> Expr | None:
    """The test may tell which of the two is the greater."""
    if test.op not in ("<", "<=", ">", ">=") or size(then) + size(otherwise) > _LARGEST_COMPARED:
        return None
    operations = operations_in(then) | operations_in(otherwise)
    if "if" in operations:
        return None
    gap = expand(then - otherwise)
    if "^" in operations and terms_of(gap)[1].keys() != terms_of(gap_of(test)[0])[1].keys():
        return None  # powers are too slow to follow
    degrees = [
        sum(e for x, e in factors_in(t).items() if x.names & test.names) for t in terms_of(gap)[1]
    ]
    for name, excess in (("max", gap), ("min", -gap)) if max(degrees, default=0) == 1 else ():
        claims = (inside, excess >= 0), (outside, excess <= 0)
        if not any(x.is_refuted(c) for x, c in claims) and all(x.proves(c) for x, c in claims):
            are_real = all(map(inside.is_real, (then, otherwise))) or inside.has_real_names
            if are_real and _is_defined(then, outside) and _is_defined(otherwise, inside):
                unit = _common_factor(then, otherwise, inside, outside)
                return unit * extremum(name, then / unit, otherwise / unit)
    return None


def _common_factor(a: Expr, b: Expr, *contexts: Context) -> Expr:
    """The factors that are never negative stand outside, as in n*max(0, m)."""
    factors = factors_in(a + b) if ZERO in (a, b) and (a + b).op == "*" else {}
    return mul([x**e for x, e in factors.items() if all(c.proves(x >= 0) for c in contexts)])


def extremum(op: str, *parts: Expr) -> Expr:
    """Write max(2*x + 1, 2*y + 1) as 2*max(x, y) + 1, and max(x, -x) as abs(x)."""
    (constant, terms), *others = map(terms_of, parts)
    shared = {x: c for x, c in terms.items() if all(own.get(x) == c for _, own in others)}
    common = from_terms(constant * all(c == constant for c, _ in others), shared)
    rests = [x - common for x in parts]
    if op == "max" and rests[1:] == [-rests[0]]:
        return common + abs(rests[0])
    numbers = [c for x in rests for c in (terms_of(x)[0], *terms_of(x)[1].values())]
    unit = gcd(*[int(c) for c in numbers]) if all(c.denominator == 1 for c in numbers) else 1
    return common + (unit or 1) * call(op, *[x / (unit or 1) for x in rests])


def plainly_agrees(formula: Expr, known: Expr, context: Context) -> bool:
    """Tell whether a formula is proved to have the value `known` throughout a context."""
    if context.is_refuted(Call("==", (formula, known))):
        return False
    return all(
        _agrees_on(line, formula, known) for line in _lines(context, formula.names | known.names)
    )


def _lines(context: Context, names: frozenset[str]) -> list[Context]:
    """Share out a context that is thin in some names into its lines. Any other is left whole."""
    for gap in (*context.gaps[-1:], *least_gaps(context)):
        if gap.names & names and context.proves(gap < _WIDEST_STRIP) and context.is_integer(gap):
            lines = [context.given(call("==", gap, ZERO + k)) for k in range(_WIDEST_STRIP)]
            return [line for line in lines if not line.is_empty()]
    return [context]


def _agrees_on(context: Context, formula: Expr, known: Expr) -> bool:
    values = fixed_values(context)
    is_small = size(formula) + size(known) <= _LARGEST_COMPARED
    if not (values or is_small):
        return False
    with suppress(Undefined):
        gap = expand(unroll(simplified(formula, context)) - unroll(simplified(known, context)))
        is_small = is_small and operations_in(gap).isdisjoint({"^", "log", "log2"})
        is_zero = fraction_of(gap)[0] == ZERO or (
            is_small and context.proves(call("==", gap, ZERO))
        )
        return is_zero and _is_defined(formula, context)
    return False


def pruned(expr: Expr, context: Context, is_final: bool = False) -> Expr:
    """Drop the branches that are never taken, and those that their neighbour can replace.

    >>> from ocrs import parse
    >>> pruned(parse("if(n < 2, 0, n*(n - 1)) + max(n, -1)"), Context({"n": 0}))
    n*(n - 1) + n
    """
    if BRANCHING.isdisjoint(operations_in(expr)) or expr.op in BINDERS:
        return expr
    checkpoint()
    if expr.op != "if":
        return without_idle_branches(
            map_children(expr, lambda x: pruned(x, context, is_final)), context
        )
    test = undecided_part(pruned(expr.args[0], context), context)
    if test in (TRUE, FALSE):
        return pruned(expr.args[1 if test == TRUE else 2], context, is_final)
    then, otherwise = (
        pruned(expr.args[1], context.given(test), is_final),
        pruned(expr.args[2], context.given(~test), is_final),
    )
    return choice(test, then, otherwise, context, is_final=is_final)


def undecided_part(condition: Expr, context: Context) -> Expr:
    """Return a condition without the parts that the facts decide."""
    if (truth := context.truth(condition)) is not None:
        return TRUE if truth else FALSE
    if condition.op in RELATIONS:
        return condition
    return map_children(condition, lambda part: undecided_part(part, context))


def with_plain_tests(expr: Expr, context: Context) -> Expr:
    """Write the tests of a formula as a reader expects them."""
    if expr.op != "if":
        return (
            expr
            if expr.op in BINDERS
            else map_children(expr, lambda x: with_plain_tests(x, context))
        )
    test, then, otherwise = expr.args
    ways = (
        with_plain_tests(then, context.given(test)),
        with_plain_tests(otherwise, context.given(~test)),
    )
    return call("if", restated(test, context), *ways)


def restated(condition: Expr, context: Context) -> Expr:
    """Write an inequality between integers with positive terms on both sides, as in n < m."""
    if condition.op not in ("<", "<=", ">", ">="):
        return condition
    gap, op = gap_of(condition)
    constant, terms = terms_of(gap)
    if not terms or not all(map(context.is_integer, terms)):
        return condition
    unit = content(terms.values())
    slack = int(-(-constant // unit) - 1 if op == ">" else constant // unit)
    large, small = (add(x * (max(0, s * c) / unit) for x, c in terms.items()) for s in (1, -1))
    if small == ZERO:
        return large >= -slack
    if large == ZERO and context.proves(small >= slack):
        return call("==", small, as_expr(slack))
    return small <= large + slack if slack >= 0 and large != ZERO else small < large + (slack + 1)
