"""Other ways to write a sum or product that does not close as it stands.

Each function returns an equal expression with simpler sums in it, or None if it does not apply.
"""

from math import lcm

from ocrs.algebra.assumptions import assume
from ocrs.algebra.normal import factor, simplify
from ocrs.algebra.signs import assumed
from ocrs.expr import (
    MINUS_ONE,
    ONE,
    ZERO,
    Call,
    Exponent,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mul,
    power,
    substitute,
    terms_of,
    unroll,
    walk,
)
from ocrs.expr.functions import is_infinite
from ocrs.expr.special import gamma_arguments
from ocrs.limits import MAX_PERIOD, with_checkpoints, within
from ocrs.logic.context import Context
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import branches, linear_in, without_powers
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.evaluation import combined, is_exponential_polynomial
from ocrs.summation.factorials import offsets_of
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import spread
from ocrs.summation.piecewise import conditions_of

_LONGEST_ORBIT = 12


def period_of_summand(body: Expr, k: Symbol) -> int | None:
    """Return a period in whose classes roundings vanish and factorials have integer slopes."""
    lines = [linear_in(x, k) for node in walk(body) for x, _ in gamma_arguments(node)]
    slopes = [line[0].value for line in lines if line and type(line[0]) is Number]
    period = lcm(period_of(body, k) or 1, *[int(slope.denominator) for slope in slopes])
    within(period, MAX_PERIOD, "the period of the summand")
    return period if period > 1 else None


def by_residue_classes(whole: Expr, integers: Integers) -> Expr | None:
    """Sum over each residue class of the variable on its own."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    if (period := period_of_summand(body, k)) is None:
        reduced = in_residue_class(body, k, 1, 0)
        return (
            None
            if _roundings(reduced, k) >= _roundings(body, k)
            else call(whole.op, reduced, k, low, high)
        )
    signs = assumed(integers)

    def quotient(x: Expr) -> Expr:
        return x / period if signs.is_integer(x / period) else x // period

    parts = []
    for r in with_checkpoints(range(period)):
        first, last = quotient(low + (period - 1 - r)), quotient(high - r)
        parts.append(call(whole.op, in_residue_class(body, k, period, r), k, first, last))
    return combined(whole, parts)


def _roundings(body: Expr, k: Symbol) -> int:
    return sum(x.op in ("floor", "ceil", "mod") and k.name in x.names for x in walk(body))


def with_rounded_powers_in_cases(whole: Expr, integers: Integers) -> Expr | None:
    """The fractional part of c*b^k + d is periodic from some k on, for an integer b."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    least = assumed(integers).lower_bound(low)
    values: dict[Expr, Expr] = {}
    for node in walk(body):
        if node.op in ("floor", "ceil", "mod") and k.name in node.names and least is not None:
            unit = node.args[1] if node.op == "mod" else MINUS_ONE if node.op == "ceil" else ONE
            if (part := _fractional_part(expand(node.args[0] / unit), k, least)) is not None:
                values[node] = unit * part if node.op == "mod" else node.args[0] - unit * part
    return call(whole.op, substitute(body, values), k, low, high) if values else None


def _fractional_part(x: Expr, k: Symbol, least: int) -> Expr | None:
    """Return that of c*b^k + d for k >= least. Each value determines the next one."""
    base, c = without_powers(x - Number(terms_of(x)[0]), k)
    if type(c) is not Number or (integer_value(base) or 0) < 2:
        return None
    parts: list[Expr] = []
    while (part := substitute(x, {k: as_expr(least + len(parts))}) % 1) not in parts:
        if len(parts) == _LONGEST_ORBIT:
            return None
        parts.append(part)
    head = parts.index(part)
    period = len(parts) - head
    cycle = [parts[head + (r - least - head) % period] for r in range(period)]
    periodic = branches(k % period, list(range(period)), cycle)
    return branches(k, list(range(least, least + head + 1)), [*parts[:head], periodic])


def with_parity_as_sign(whole: Expr, integers: Integers) -> Expr | None:
    """A summand with the period 2 is its mean plus a multiple of (-1)^k."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    remainders = [x for x in walk(body) if x.op == "mod" and k.name in x.names]
    if whole.op != "sum" or not remainders or period_of(add(remainders), k) != 2:
        return None
    values = [{x: in_residue_class(x, k, 2, r) for x in remainders} for r in (0, 1)]
    if any(k.name in x.names for x in values[0].values()):
        return None
    even, odd = (substitute(body, x) for x in values)
    return call("sum", (even + odd) / 2 + MINUS_ONE**k * (even - odd) / 2, k, low, high)


def term_by_term(whole: Expr, integers: Integers) -> Expr | None:
    """One term may need the range reversed, and the next a recurrence."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    terms = spread(body, k)
    if whole.op != "sum" or len(terms) < 2 or (body.names - k.names).isdisjoint(integers):
        return None
    return add(call("sum", term, k, low, high) for term in terms)


def as_difference_from_zero(whole: Expr, integers: Integers) -> Expr | None:
    """With a factor binomial(x, k), any range is the difference of two that start at 0."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    binomials: dict[Expr, Exponent] = {
        b: e
        for b, e in factors_of(body)[1].items()
        if b.op == "binomial" and b.args[1] == k and isinstance(e, int) and e > 0
    }
    if whole.op != "sum" or not low.names or not binomials:
        return None
    if not is_exponential_polynomial(body / from_factors(ONE.value, binomials), k):
        return None  # the terms before the range may have no value
    difference = call("sum", body, k, ZERO, high) - call("sum", body, k, ZERO, low - 1)
    return call("if", high < low, ZERO, difference)


def interchanged(whole: Expr, integers: Integers) -> Expr | None:
    """Change the order of a double sum over a rectangle or a triangle."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    inner = next((b for b, e in factors_of(body)[1].items() if b.op == "sum" and e == 1), None)
    if whole.op != "sum" or inner is None or is_infinite(inner):
        return None
    f, old, first, last = inner.args
    j = auxiliary("jimk")
    f = substitute(f, {old: j}) * body / inner
    if k.name in last.names:
        if k.name in (last - k).names or k.name in first.names:
            return None
        # j <= k + c bounds k from below.
        low, last = call("max", low, j - (last - k)), substitute(last, {k: high})
    elif k.name in first.names:
        if k.name in (first - k).names:
            return None
        high, first = call("min", high, j - (first - k)), substitute(first, {k: low})
    return call("sum", call("sum", f, k, low, high), j, first, last)


def as_pochhammer_symbols(whole: Expr, integers: Integers) -> Expr | None:
    """Multiply a rational function between any limits, one linear factor at a time."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    if whole.op != "product" or not is_rational_in(body, k):
        return None
    domain, length = RationalFunctionField(k, [body]), high - low + 1
    lead, factors = domain.factors(domain.element(body))
    # Only a factor that the terms divide by may cancel: it is not zero where they have values.
    telescoped, rest = domain.cancelled(factors, lambda p, other, h: abs(h) == 1)
    ends = domain.expr(telescoped)
    parts = [
        domain.expr(lead) ** length,
        substitute(ends, {k: high + 1}) / substitute(ends, {k: low}),
    ]
    assume(*conditions_of([(0, domain.expr(lead))], k))
    for prime, exponent in rest:
        if not (offsets := offsets_of(domain, prime)):
            return None
        parts += [call("pochhammer", expand(low + a), length) ** exponent for a in offsets]
    return call("if", high < low, ONE, mul(parts))


def with_roots_separated(body: Expr, k: Symbol, low: int | None) -> Expr:
    """Split the roots of products of positive factors, and clear a sum of roots from a denominator.

    >>> from ocrs import parse
    >>> with_roots_separated(parse("1/(sqrt(k) + sqrt(k + 1))"), Symbol("k"), 0)
    sqrt(k + 1) - sqrt(k)
    """
    signs = assumed({k.name: low})

    def rewritten(expr: Expr) -> Expr:
        if k.name not in expr.names:
            return expr
        expr = map_children(expr, rewritten)
        coefficient, factors = factors_of(expr)
        return mul([Number(coefficient), *[of_power(base, e) for base, e in factors.items()]])

    def of_power(base: Expr, e: Exponent) -> Expr:
        if type(e) is Number and is_rational_in(base, k):
            parts = factor(base)
            if parts.op == "*" and all(map(signs.is_nonnegative, parts.args)):
                return mul([power(x, e) for x in parts.args])
        elif isinstance(e, int) and e < 0 and base.op == "+" and not is_rational_in(base, k):
            u, *others = base.args
            conjugate = u - add(others)
            norm = expand(base * conjugate)
            if is_rational_in(norm, k) and (signs.is_positive(norm) or signs.is_positive(-norm)):
                return (conjugate / norm) ** -e
        return power(base, e)

    found = rewritten(body)
    return body if found == body else expand(found)


def normalised(whole: Expr, integers: Integers) -> Expr | None:
    """Bring the summand into a form in which its terms telescope or are hypergeometric."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    found = unroll(with_roots_separated(body, k, assumed(integers).lower_bound(low)))
    if found == body and not any(gamma_arguments(node) for node in walk(body)):
        found = _with_arguments_expanded(simplify(body))
    return None if found == body else call(whole.op, found, k, low, high)


def with_powers_of_zero_as_branches(whole: Expr, integers: Integers) -> Expr | None:
    """0^x is 1 at x = 0, and 0 for a positive x."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    coefficient, factors = factors_of(body)
    inside = Context(integers).within_limits(k, low, high)
    if ZERO not in factors or not inside.truth((x := as_expr(factors[ZERO])) >= 0):
        return None
    rest = from_factors(coefficient, {b: e for b, e in factors.items() if b != ZERO})
    return call(whole.op, call("if", x > 0, ZERO, rest), k, low, high)


def _with_arguments_expanded(expr: Expr) -> Expr:
    return map_children(expr, expand if type(expr) is Call else _with_arguments_expanded)
