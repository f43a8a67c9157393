"""Simplifying `floor`, `mod`, `if`, `min` and `max` where some facts are known.

>>> from ocrs import parse
>>> context = Context({"n", "x"}).given(parse("n >= 0"))
>>> simplified(parse("max(0, ceil(n/2)) + mod(4*n + x + 7, 2)"), context)
floor((n + 1)/2) + mod(x + 1, 2)
"""

from collections.abc import Callable
from math import lcm

from gmpy2 import mpq, remove

from ocrs.expr import (
    FALSE,
    RELATIONS,
    TRUE,
    ZERO,
    Add,
    Call,
    Expr,
    Mul,
    Number,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    free_parts,
    from_terms,
    integer_value,
    map_children,
    mul,
    operations_in,
    power,
    scale,
    size,
    substitute,
    summands,
    terms_of,
)
from ocrs.expr.arithmetic import content
from ocrs.expr.elementary import looks_negative
from ocrs.expr.nodes import BINDERS
from ocrs.logic.context import Context, gap_of, remembered
from ocrs.logic.values import fixed_values, open_divisors

_MOST_PARTS_COMPARED = 5
# Up to here an offset is written as a residue; beyond, x - 1 reads better than x + 255.
_SMALL_MODULUS = 24


def simplified(expr: Expr, context: Context) -> Expr:
    """Return an expression that equals `expr` wherever the facts hold."""
    if not expr.names:
        return expr
    values = fixed_values(context)
    return _simplified(substitute(expr, values) if values else expr, context)


def _simplified(expr: Expr, context: Context) -> Expr:
    if _SIMPLIFIED.isdisjoint(operations_in(expr)) or not expr.names or expr.op in BINDERS:
        return expr
    return _simplified_node(expr, context)


@remembered
def _simplified_node(expr: Expr, context: Context) -> Expr:
    if expr.op == "if":
        condition = _simplified(expr.args[0], context)
        if condition in (TRUE, FALSE):
            return _simplified(expr.args[1 if condition == TRUE else 2], context)
        then = _simplified(expr.args[1], context.given(condition))
        return call("if", condition, then, _simplified(expr.args[2], context.given(~condition)))
    expr = map_children(expr, lambda child: _simplified(child, context))
    if type(expr) is Mul and "^" in operations_in(expr):
        powers = [_power(base, as_expr(e), context) for base, e in expr.factors.items()]
        return mul([Number(expr.coefficient), *powers])
    rule = _RULES.get(expr.op)
    found = expr if rule is None else rule(expr, context)
    return fixed_values(context).get(found, found)


def without_idle_branches(expr: Expr, context: Context) -> Expr:
    """Drop the arguments of `min` and `max` that never count, or an `abs` whose sign is known."""
    return _RULES[expr.op](expr, context) if expr.op in ("min", "max", "abs") else expr


def with_branches_outside(expr: Expr, context: Context) -> Expr:
    """Write a function of several `if` as one `if` of functions."""
    test = next((node.args[0] for node in free_parts(expr) if node.op == "if"), None)
    if test is None:
        return min(expr, expand(expr), key=size)
    sides = []
    for truth, known in ((TRUE, context.given(test)), (FALSE, context.given(~test))):
        sides.append(
            with_branches_outside(simplified(substitute(expr, {test: truth}), known), known)
        )
    return call("if", test, *sides)


def _power(base: Expr, exponent: Expr, context: Context) -> Expr:
    """A negative base loses its sign with the even part of the exponent, and sqrt(x^2) may be x."""
    if type(base) is Number and base.value < 0 and context.is_integer(exponent):
        parity = _remainder(Call("mod", (exponent, as_expr(2))), context)
        if type(parity) is Number:
            return power(-base, exponent) * (1 - 2 * parity)
    if type(base) is Mul and type(exponent) is Number and exponent.value.denominator > 1:
        parts = [(x, as_expr(e)) for x, e in base.factors.items()]
        parts = [(-x if e % 2 == 0 and context.is_positive(-x) else x, e) for x, e in parts]
        if base.coefficient == 1 and all(
            type(e) is Number and context.is_nonnegative(x) for x, e in parts
        ):
            return mul([power(x, e * exponent) for x, e in parts])
    coefficient, factors = factors_of(exponent)
    if base.names and coefficient < 0 and len(factors) == 1 and context.proves(exponent >= 0):
        # a^(-k) is printed as 1/a^k, which has no value at a = 0 even though k is negative.
        return power(base, exponent if context.proves(call("!=", base, ZERO)) else abs(exponent))
    return power(base, exponent)


def _rounded(expr: Expr, context: Context) -> Expr:
    x = expand(expr.args[0])
    whole = add(part for part in summands(x) if context.is_integer(part))
    x -= whole
    if x == ZERO:
        return whole
    constant, terms = terms_of(x)
    if all(map(context.is_integer, terms)):
        denominator = lcm(*[c.denominator for c in terms.values()])
        if expr.op == "ceil":
            constant = -(-constant * denominator // 1) + denominator - 1
        else:
            constant = constant * denominator // 1
        carry, constant = divmod(constant, denominator)
        x = x - terms_of(x)[0] + as_expr(constant) / denominator
        found, whole = call("floor", x), whole + carry
    else:
        shorter = min(x, expr.args[0] - whole, key=size)
        found = call(expr.op, shorter)
    if found.names and context.proves(found <= 1) and context.proves(found >= -1):
        values = (as_expr(k) for k in (0, -1, 1))
        found = next((k for k in values if context.proves(call("==", found, k))), found)
    return whole + found


def _remainder(expr: Expr, context: Context) -> Expr:
    x, modulus = expr.args
    m = integer_value(modulus)
    if m is not None and m > 0:
        constant, terms = terms_of(expand(without_remainders(x, modulus, context)))
        parts = [
            scale(term, c if abs(c) < m or not context.is_integer(term) else c % m)
            for term, c in terms.items()
        ]
        constant = constant if _SMALL_MODULUS < m > abs(constant) else constant % m
        x = min(add([Number(constant), *parts]), x, key=size)
    elif context.is_integer(quotient := expand(x / modulus)) and quotient != ZERO:
        return ZERO
    for shift in (0, 1, -1):
        inner = x + shift * modulus
        if context.proves(inner >= 0) and context.proves(inner < modulus):
            return inner
    found = call("mod", x, modulus)
    if m == 2 and found.names and fixed_values(context):
        return next(
            (as_expr(k) for k in (0, 1) if context.proves(call("==", found, as_expr(k)))), found
        )
    return found


def without_remainders(expr: Expr, modulus: Expr, context: Context) -> Expr:
    """Return an expression congruent to `expr`, without the reductions that are not needed."""
    if expr.op == "mod" and context.is_integer(expr.args[1] / modulus):
        return without_remainders(expr.args[0], modulus, context)
    is_multiple = expr.op == "*" and len(expr.args) == 2 and type(expr.args[0]) is Number
    if type(expr) is Add:
        return add(without_remainders(part, modulus, context) for part in summands(expr))
    if is_multiple and context.is_integer(expr.args[0]):
        return expr.args[0] * without_remainders(expr.args[1], modulus, context)
    if type(expr) is Mul and context.is_integer(expr) and context.is_integer(modulus):
        # x*(x + 1)/2 modulo m depends on x modulo 2*m.
        wider = modulus * expr.coefficient.denominator
        powers = [
            power(without_remainders(base, wider, context), e) for base, e in expr.factors.items()
        ]
        return mul([Number(expr.coefficient), *powers])
    return expr


def _extremum(expr: Expr, context: Context) -> Expr:
    kept = list(expr.args)
    for x in sorted(expr.args, key=size, reverse=True):
        others = [y for y in kept if y is not x]
        if any(context.proves(y >= x if expr.op == "max" else y <= x) for y in others):
            kept = others
    return call(expr.op, *kept)


def _absolute(expr: Expr, context: Context) -> Expr:
    (x,) = expr.args
    return x if context.proves(x >= 0) else -x if context.proves(x <= 0) else expr


def _logarithm(expr: Expr, context: Context) -> Expr:
    """Take the powers of the base out of a logarithm."""
    base = as_expr(2) if expr.op == "log2" else expr.args[-1]
    if type(base) is not Number or base.value <= 1 or base is expr.args[0]:
        return expr
    coefficient, factors = factors_of(expr.args[0])
    whole: Expr = ZERO
    rest = []
    for x, e in factors.items():
        if type(x) is Number and x.value > 0 and type(ratio := call("log", x, base)) is Number:
            whole += ratio * e
        else:
            rest.append(power(x, e))
    if base.value.denominator == 1 and coefficient:
        for sign, part in ((1, coefficient.numerator), (-1, coefficient.denominator)):
            count = sign * int(remove(part, base.value.numerator)[1])
            whole, coefficient = whole + count, coefficient / base.value**count
    return whole + call("log", mul([Number(coefficient), *rest]), base)


def _rising_factorial(expr: Expr, context: Context) -> Expr:
    """A product that counts down to a number is a factorial."""
    start, count = expr.args
    end = integer_value(expand(-start - count))
    if end is None or end < 0 or not context.is_integer(count) or not context.proves(count >= 0):
        return expr
    return (-1) ** count * call("factorial", -start) / call("factorial", as_expr(end))


def _connective(expr: Expr, context: Context) -> Expr:
    """Drop the parts that the others make needless."""
    is_conjunction = expr.op == "and"
    parts = [x if is_conjunction else ~x for x in expr.args]
    if len(parts) > _MOST_PARTS_COMPARED:
        return expr
    for part in sorted(parts, key=size, reverse=True):
        others = [x for x in parts if x is not part]
        # A part that divides would prove the one that keeps its divisor from zero.
        related = [x for x in others if x.names & part.names and not any(open_divisors(x, context))]
        truth = context.given(*related).truth(part) if related else None
        if truth is False:
            return FALSE if is_conjunction else TRUE
        parts = others if truth else parts
    return call("and", *parts) if is_conjunction else ~call("and", *parts)


def _relation(expr: Expr, context: Context) -> Expr:
    truth = context.truth(expr)
    return tidy_relation(expr, context) if truth is None else TRUE if truth else FALSE


def tidy_relation(relation: Expr, context: Context) -> Expr:
    """Write a relation in lowest terms, with each term on the side where it is positive."""
    gap, op = gap_of(relation)
    constant, terms = terms_of(gap)
    if not terms:
        return call(op, gap, ZERO)
    if (unit := content(terms.values())) != 1:
        terms = {x: c / unit for x, c in terms.items()}
    varying, bound = from_terms(ZERO.value, terms), -constant / unit
    is_square = varying.op == "^" and varying.args[1] == 2
    if is_square and not bound and op != ">=" and context.is_integer(varying.args[0]):
        return tidy_relation(call(op.replace(">", "!="), varying.args[0], ZERO), context)
    if op in ("==", "!="):
        varying, bound = (-varying, -bound) if looks_negative(varying) else (varying, bound)
    elif context.is_integer(varying):
        bound = mpq(bound // 1 + 1 if op == ">" else -(-bound // 1))
        op, bound = (">", ZERO.value) if bound == 1 else (">=", bound)
    is_remainder = len(terms) == 1 and next(iter(terms)).op == "mod"
    if is_remainder and (equation := _as_equation(varying, op, Number(bound), context)) is not None:
        return equation
    terms = terms_of(varying)[1]
    plus, minus = ({x: s * c for x, c in terms.items() if s * c > 0} for s in (1, -1))
    if not plus:
        return call(op.replace(">", "<"), from_terms(ZERO.value, minus), Number(-bound))
    return call(op, from_terms(ZERO.value, plus), from_terms(bound, minus))


def _as_equation(varying: Expr, op: str, bound: Expr, context: Context) -> Expr | None:
    """A remainder that has one value left is said to equal it."""
    if op == "!=" and varying.op == "mod" and varying.args[1] == 2 and bound in (0, 1):
        return call("==", varying, 1 - bound) if context.is_integer(varying) else None
    if op == ">=" and bound == ZERO and (-varying).op == "mod" and context.proves(varying <= 0):
        return call("==", -varying, ZERO)
    return None


_RULES: dict[str, Callable[[Expr, Context], Expr]] = {
    "floor": _rounded,
    "ceil": _rounded,
    "mod": _remainder,
    "min": _extremum,
    "max": _extremum,
    "abs": _absolute,
    "log": _logarithm,
    "log2": _logarithm,
    "pochhammer": _rising_factorial,
    "and": _connective,
    "or": _connective,
    **dict.fromkeys(RELATIONS, _relation),
}
_SIMPLIFIED = frozenset({*_RULES, "if", "^"})
