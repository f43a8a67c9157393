"""Sums of a periodic function of the index, as short formulas in `floor`.

Tests such as mod(n, 4) == 0 are indicators of residue classes. Their products are indicators again,
by the Chinese remainder theorem, so nested tests come to a sum over few classes (inclusion and
exclusion), however long their common period is. Each class is counted by one `floor`.
"""

from collections import Counter
from itertools import pairwise
from math import gcd

from ocrs.analysis.loops.iterates.updates import degree_in, is_polynomial
from ocrs.expr import (
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Expr,
    Mul,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    free_parts,
    integer_value,
    separate,
    substitute,
    summands,
    terms_of,
    unroll,
)
from ocrs.limits import MAX_ATOMS, checkpoint, within
from ocrs.logic.context import gap_of

# The weight, a polynomial in n, of each residue class. A class is its modulus and its residue.
Classes = dict[tuple[int, int], Expr]
_LONGEST_LISTED_PERIOD = 64


class _NotPeriodic(Exception):
    pass


def classes_of(expr: Expr, n: Symbol) -> Classes | None:
    """Write a function of the integer n as a weighted sum of indicators of classes, if able."""
    try:
        return _classes(expr, n)
    except _NotPeriodic:
        return None


def count_below(classes: Classes, n: Symbol, end: Expr) -> Expr:
    """Return F(end), where F(n + 1) - F(n) is the weighted sum, and F(0) = 0.

    >>> n = Symbol("n")
    >>> count_below({(1, 0): ONE, (3, 0): -ONE}, n, n)
    n - floor((n + 2)/3)
    """
    parts = []
    for (m, r), weight in classes.items():
        count = end if m == 1 else (end + (m - 1 - r)) // m
        # Newton's formula sums a polynomial weight over the members of the class.
        values = [
            substitute(weight, {n: as_expr(r + m * k)})
            for k in range(degree_in(weight, n.names) + 1)
        ]
        for k in range(len(values)):
            checkpoint()
            parts.append(
                values[0] * (unroll(call("binomial", count, as_expr(k + 1))) if k else count)
            )
            values = [expand(v - u) for u, v in pairwise(values)]
    return add(parts)


def listed(values: list[Expr]) -> Classes:
    """Return the classes of a function with these values in one period."""
    common = Counter(values).most_common(1)[0][0]
    found = {(len(values), r): value - common for r, value in enumerate(values)}
    return _sum({(1, 0): common}, found)


def _classes(expr: Expr, n: Symbol) -> Classes:
    if n.name not in expr.names or is_polynomial(expr, n.names):
        return _sum({(1, 0): expr})
    if expr.op == "if":
        then, otherwise = _classes(expr.args[1], n), _classes(expr.args[2], n)
        change = _sum(then, _scaled(otherwise, -ONE))
        return _sum(otherwise, _product(_indicator(expr.args[0], n), change))
    if type(expr) is Add:
        return _sum(*[_classes(part, n) for part in summands(expr)])
    weight, varying = separate(expr, n.name)
    if type(expr) is Mul and weight != ONE:
        return _scaled(_classes(varying, n), weight)
    period = _modulus(expr, n)[1]
    if period > _LONGEST_LISTED_PERIOD:
        raise _NotPeriodic
    return listed([substitute(expr, {n: as_expr(r)}) for r in range(period)])


def _modulus(expr: Expr, n: Symbol) -> tuple[Expr, int]:
    """Return the one remainder of an integer line through which `expr` depends on n."""
    remainders = {x for x in free_parts(expr) if x.op == "mod" and n.name in x.names}
    if len(remainders) == 1:
        (remainder,) = remainders
        (constant, terms), m = terms_of(remainder.args[0]), integer_value(remainder.args[1]) or 0
        is_line = terms.keys() == {n} and terms[n].denominator == constant.denominator == 1
        if is_line and m > 0 and n.name not in substitute(expr, {remainder: Symbol("#")}).names:
            return remainder, m
    raise _NotPeriodic


def _indicator(condition: Expr, n: Symbol) -> Classes:
    if condition.names != n.names:
        raise _NotPeriodic
    if condition.op in ("or", "!="):
        return _sum({(1, 0): ONE}, _scaled(_indicator(~condition, n), -ONE))
    if condition.op not in RELATIONS:
        found: Classes = {(1, 0): ONE}
        for part in condition.args:
            found = _product(found, _indicator(part, n))
        return found
    remainder, m = _modulus(condition, n)
    constant, terms = terms_of(gap_of(condition)[0])
    shift, slopes = terms_of(remainder.args[0])
    if condition.op == "==" and terms.keys() == {remainder} and slopes[n] == 1:
        value = -constant / terms[remainder]
        return {(m, int(value - shift) % m): ONE} if 0 <= value < m and value % 1 == 0 else {}
    if m > _LONGEST_LISTED_PERIOD:
        raise _NotPeriodic
    truths = [substitute(condition, {n: as_expr(r)}) == TRUE for r in range(m)]
    return listed([ONE if truth else ZERO for truth in truths])


def _scaled(classes: Classes, factor: Expr) -> Classes:
    return {key: weight * factor for key, weight in classes.items()}


def _sum(*parts: Classes) -> Classes:
    total: Classes = {}
    for part in parts:
        for key, weight in part.items():
            total[key] = total[key] + weight if key in total else weight
    within(len(total), MAX_ATOMS, "the number of residue classes")
    return {key: weight for key, weight in total.items() if weight != ZERO}


def _product(first: Classes, second: Classes) -> Classes:
    parts = []
    for (m, r), u in first.items():
        checkpoint()
        for (k, s), v in second.items():
            common = gcd(m, k)
            if (s - r) % common == 0:
                steps = (s - r) // common * pow(m // common, -1, k // common) % (k // common)
                parts.append({(m * k // common, r + m * steps): u * v})
    return _sum(*parts)
