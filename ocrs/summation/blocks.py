"""Sums of terms with floor(sqrt(k)), ceil(log2(k)) or floor(k/m), block by block.

Such a rounding is a constant j on each block of the range. Let P(j, x) be the sum up to x with j in
its place. By Abel's summation, the whole sum is P for the last block, plus P(j - 1, x) - P(j, x) at
the x before each block j (Graham, Knuth and Patashnik, Concrete Mathematics, 1994, section 3.5).
"""

from collections.abc import Callable

from ocrs.algebra.assumptions import assume
from ocrs.algebra.signs import assumed
from ocrs.expr import (
    FALSE,
    ZERO,
    Expr,
    Number,
    Symbol,
    as_expr,
    auxiliary,
    call,
    expand,
    free_parts,
    integer_value,
    numeric,
    separate,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import linear_in, without_powers
from ocrs.summation.evaluation import has_sums


def by_blocks(
    whole: Expr, integers: Integers, closed: Callable[[Expr, Integers], Expr]
) -> Expr | None:
    """Return the value of a sum with one such rounding, where `closed` evaluates simpler sums."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    remainders = [
        x for x in free_parts(body) if x.op == "mod" and x.args[1].names and k.name in x.names
    ]
    body = substitute(
        body, {x: x.args[0] - x.args[1] * (x.args[0] // x.args[1]) for x in remainders}
    )
    j, x, count = map(auxiliary, "jxy")
    roundings = {
        node for node in free_parts(body) if node.op in ("floor", "ceil") and k.name in node.names
    }
    if whole.op != "sum" or len(roundings) != 1:
        return None
    (rounding,) = roundings
    if _is_falling(rounding, k) and not _is_falling(substitute(rounding, {k: high - k}), k):
        reversed_ = call("sum", substitute(body, {k: high - k}), k, ZERO, high - low)
        return by_blocks(reversed_, integers, closed) if reversed_.op == "sum" else reversed_
    before = _before_block(rounding, k, low, j, integers)
    if before is None:
        return None
    first, last = (substitute(rounding, {k: end}) for end in (low, high))
    known = {**integers, j.name: assumed(integers).lower_bound(first), x.name: 0, count.name: 0}
    partial = closed(call("sum", substitute(body, {rounding: j}), k, low, low + x - 1), known)
    if has_sums(partial):
        return None
    step = substitute(substitute(partial, {j: j - 1}) - partial, {x: before - low + 1})
    if type(first) is Number:
        steps = closed(
            call("sum", expand(step), j, first + 1, count), {**integers, count.name: int(first)}
        )
    else:
        known = {**integers, count.name: None, x.name: known[j.name]}
        steps = closed(call("sum", expand(step), j, x + 1, count), known)
        steps = substitute(steps, {count < x + 1: FALSE, x: first})
    total = substitute(partial, {j: last, x: high - low + 1}) + substitute(steps, {count: last})
    return call("if", high < low, ZERO, min(total, expand(total), key=size))


def _is_falling(rounding: Expr, k: Symbol) -> bool:
    inverse = _inverse(rounding.args[0], k, ZERO) if rounding.op in ("floor", "ceil") else None
    line = inverse and linear_in(inverse[0], k)
    return line is not None and looks_negative(line[0])


def _before_block(
    rounding: Expr, k: Symbol, low: Expr, j: Symbol, integers: Integers
) -> Expr | None:
    """Return the greatest k at which an increasing rounding is less than j."""
    signs = assumed(integers)
    level = j if rounding.op == "floor" else j - 1
    found = _inverse(rounding.args[0], k, level)
    line = found and linear_in(found[0], k)
    if found is None or line is None:
        return None
    argument, value = found
    is_whole = True
    if linear_in(rounding.args[0], k):
        width = 1 / line[0]
        if type(width) is not Symbol:
            return None
        if not signs.is_positive(width):
            assume(width >= 1)
        if not signs.is_integer(width):
            assume(call("==", call("floor", width), width))
        signs = assumed({**integers, width.name: 1})
    else:
        if numeric.sign(line[0]) != 1:
            return None
        start = substitute(argument, {k: low})
        if any(x.op in ("log", "log2") and k.name in x.names for x in walk(rounding)):
            is_whole = signs.is_nonnegative(start - 1)  # no power with a negative exponent arises
            if not signs.is_positive(start):
                is_whole = True
                assume(start >= 1)
        elif not signs.is_nonnegative(start):
            assume(start >= 0)
    edge = expand((value - line[1]) / line[0])
    is_whole &= all(map(signs.is_integer, (1 / line[0], expand(line[1] / line[0]))))
    is_whole &= linear_in(rounding.args[0], k) is not None or not terms_of(rounding.args[0])[0]
    if rounding.op == "floor":
        return (edge if is_whole else call("ceil", edge)) - 1
    return edge if is_whole else call("floor", edge)


def _inverse(f: Expr, k: Symbol, level: Expr) -> tuple[Expr, Expr] | None:
    """Return (u, v) such that the root, logarithm or quotient f is `level` where u is v."""
    if (offset := terms_of(f)[0]) and not linear_in(f, k):
        return _inverse(f - Number(offset), k, level - Number(offset))
    scale, root = separate(f, k.name)
    if root.op == "log" and not root.args[1:] and (1 / scale).op == "log":
        f = call("log", *root.args, *(1 / scale).args) if len((1 / scale).args) == 1 else f
    exponent = root.args[1] if root.op == "^" else ZERO
    if type(exponent) is Number and exponent.value.numerator == 1 and numeric.sign(scale) == 1:
        return root.args[0] * scale ** (1 / exponent), level ** (1 / exponent)
    if f.op == "log2" or (f.op == "log" and len(f.args) == 2):
        base = as_expr(2) if f.op == "log2" else f.args[1]
        return (f.args[0], base**level) if (integer_value(base) or 0) > 1 else None
    return f, level


def by_legendre(whole: Expr, integers: Integers) -> Expr | None:
    """Sum floor(x/b^k) to infinity: from k = 1 on, that is (x - digitsum(x, b))/(b - 1)."""
    body, k, low, _ = whole.args
    assert type(k) is Symbol
    constant, rounding = separate(body, k.name)
    if whole.op != "sum" or rounding.op != "floor":
        return None
    rate, rest = without_powers(rounding.args[0], k)
    base = 1 / rate
    if (integer_value(base) or 0) < 2 or k.name in rest.names:
        return None
    first = rest * rate**low
    if not assumed(integers).is_nonnegative(first):
        return None
    x = first * base if assumed(integers).is_integer(first * base) else call("floor", first * base)
    return constant * (x - call("digitsum", x, base)) / (base - 1)
