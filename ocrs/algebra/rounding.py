"""Simplifying `floor`, `mod`, `if`, `min` and `max` where some facts are known.

>>> from ocrs import parse
>>> facts = Facts({"n", "x"}).given(parse("n >= 0"))
>>> simplified(parse("max(0, ceil(n/2)) + mod(4*n + x + 7, 2)"), facts)
floor((n + 1)/2) + mod(x + 1, 2)
"""

from collections.abc import Callable, Iterator
from math import gcd, lcm

from gmpy2 import remove

from ocrs.algebra.facts import Facts, gap_of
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
    integer_value,
    map_children,
    mul,
    power,
    scale,
    size,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.nodes import BINDERS

_MOST_PARTS_COMPARED = 5
# Up to here an offset is written as a residue; beyond, x - 1 reads better than x + 255.
_SMALL_MODULUS = 24


def simplified(expr: Expr, facts: Facts) -> Expr:
    """Return an expression that equals `expr` wherever the facts hold."""
    return _simplified(substitute(expr, facts.values) if facts.values else expr, facts)


def _simplified(expr: Expr, facts: Facts) -> Expr:
    if not expr.names or expr.op in BINDERS or not any(map(_may_simplify, walk(expr))):
        return expr
    if expr.op == "if":
        condition = _simplified(expr.args[0], facts)
        if condition in (TRUE, FALSE):
            return _simplified(expr.args[1 if condition == TRUE else 2], facts)
        then = _simplified(expr.args[1], facts.given(condition))
        return call("if", condition, then, _simplified(expr.args[2], facts.given(~condition)))
    expr = map_children(expr, lambda child: _simplified(child, facts))
    if type(expr) is Mul:
        powers = [_power(base, as_expr(e), facts) for base, e in expr.factors.items()]
        return mul([Number(expr.coefficient), *powers])
    rule = _RULES.get(expr.op)
    found = expr if rule is None else rule(expr, facts)
    return facts.values.get(found, found)


def with_branches_outside(expr: Expr, facts: Facts) -> Expr:
    """Write a function of several `if` as one `if` of functions."""
    test = next((node.args[0] for node in free_parts(expr) if node.op == "if"), None)
    if test is None:
        return min(expr, expand(expr), key=size)
    sides = []
    for truth, known in ((TRUE, facts.given(test)), (FALSE, facts.given(~test))):
        sides.append(
            with_branches_outside(simplified(substitute(expr, {test: truth}), known), known)
        )
    return call("if", test, *sides)


def open_divisors(expr: Expr, facts: Facts) -> Iterator[Expr]:
    """Yield what `expr` divides by, or takes the logarithm of, and is not proved to be nonzero."""
    if not expr.names or expr.op in BINDERS:
        return
    if expr.op == "if":
        test, then, otherwise = expr.args
        yield from open_divisors(test, facts)
        for side, way in ((test, then), (~test, otherwise)):
            if any(open_divisors(way, facts)):
                yield from open_divisors(way, facts.given(side))
        return
    divisors = [expr.args[expr.op == "mod"]] if expr.op in ("mod", "log", "log2") else []
    if type(expr) is Mul:
        divisors = [base for base, e in expr.factors.items() if type(e) is int and e < 0]
    yield from (x for x in divisors if x.names and not facts.proves(call("!=", x, ZERO)))
    for child in expr.children():
        yield from open_divisors(child, facts)


def with_divisions_protected(expr: Expr, facts: Facts) -> Expr:
    """Nest the tests of each `if` that divides in one part by what another keeps from zero.

    The parts of a condition have no order, so a program could evaluate the wrong one first.

    >>> from ocrs import parse
    >>> with_divisions_protected(parse("if(b > 0 and x/b < 5, 1, 0)"), Facts("bx"))
    if(b > 0, if(x/b < 5, 1, 0), 0)
    """
    if not any(open_divisors(expr, facts)):
        return expr
    if expr.op != "if":
        return map_children(expr, lambda child: with_divisions_protected(child, facts))
    test, then, otherwise = expr.args
    parts = test.args if test.op in ("and", "or") else ()
    safe = [part for part in parts if not any(open_divisors(part, facts))]
    if safe and len(safe) < len(parts):
        inner = call("if", call(test.op, *[x for x in parts if x not in safe]), then, otherwise)
        then, otherwise = (inner, otherwise) if test.op == "and" else (then, inner)
        test = call(test.op, *safe)
    ways = ((then, facts.given(test)), (otherwise, facts.given(~test)))
    return call("if", test, *[with_divisions_protected(*way) for way in ways])


def _may_simplify(node: Expr) -> bool:
    if type(node) is Mul:
        return any(not isinstance(e, int) for e in node.factors.values())
    return type(node) is Call


def _power(base: Expr, exponent: Expr, facts: Facts) -> Expr:
    """A negative base loses its sign with the even part of the exponent."""
    if type(base) is Number and base.value < 0 and facts.is_integer(exponent):
        parity = _remainder(Call("mod", (exponent, as_expr(2))), facts)
        if type(parity) is Number:
            return power(-base, exponent) * (1 - 2 * parity)
    coefficient, factors = factors_of(exponent)
    if base.names and coefficient < 0 and len(factors) == 1 and facts.proves(exponent >= 0):
        # a^(-k) is printed as 1/a^k, which has no value at a = 0 even though k is negative.
        return power(base, exponent if facts.proves(call("!=", base, ZERO)) else abs(exponent))
    return power(base, exponent)


def _rounded(expr: Expr, facts: Facts) -> Expr:
    x = expand(expr.args[0])
    whole = add(part for part in summands(x) if facts.is_integer(part))
    x -= whole
    if x == ZERO:
        return whole
    constant, terms = terms_of(x)
    if all(map(facts.is_integer, terms)):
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
    if found.names and facts.proves(found <= 1) and facts.proves(found >= -1):
        values = (as_expr(k) for k in (0, -1, 1))
        found = next((k for k in values if facts.proves(call("==", found, k))), found)
    return whole + found


def _remainder(expr: Expr, facts: Facts) -> Expr:
    x, modulus = expr.args
    m = integer_value(modulus)
    if m is not None and m > 0:
        constant, terms = terms_of(expand(without_remainders(x, modulus, facts)))
        parts = [
            scale(term, c if abs(c) < m or not facts.is_integer(term) else c % m)
            for term, c in terms.items()
        ]
        constant = constant if _SMALL_MODULUS < m > abs(constant) else constant % m
        x = min(add([Number(constant), *parts]), x, key=size)
    elif facts.is_integer(quotient := expand(x / modulus)) and quotient != ZERO:
        return ZERO
    for shift in (0, 1, -1):
        inner = x + shift * modulus
        if facts.proves(inner >= 0) and facts.proves(inner < modulus):
            return inner
    found = call("mod", x, modulus)
    if m == 2 and found.names and facts.values:
        return next(
            (as_expr(k) for k in (0, 1) if facts.proves(call("==", found, as_expr(k)))), found
        )
    return found


def without_remainders(expr: Expr, modulus: Expr, facts: Facts) -> Expr:
    """Return an expression congruent to `expr`, without the reductions that are not needed."""
    if expr.op == "mod" and facts.is_integer(expr.args[1] / modulus):
        return without_remainders(expr.args[0], modulus, facts)
    is_multiple = expr.op == "*" and len(expr.args) == 2 and type(expr.args[0]) is Number
    if type(expr) is Add:
        return add(without_remainders(part, modulus, facts) for part in summands(expr))
    if is_multiple and facts.is_integer(expr.args[0]):
        return expr.args[0] * without_remainders(expr.args[1], modulus, facts)
    if type(expr) is Mul and facts.is_integer(expr) and facts.is_integer(modulus):
        powers = [
            power(without_remainders(base, modulus, facts), e) for base, e in expr.factors.items()
        ]
        return mul([Number(expr.coefficient), *powers])
    return expr


def _extremum(expr: Expr, facts: Facts) -> Expr:
    kept = list(expr.args)
    for x in sorted(expr.args, key=size, reverse=True):
        others = [y for y in kept if y is not x]
        if any(facts.proves(y >= x if expr.op == "max" else y <= x) for y in others):
            kept = others
    return call(expr.op, *kept)


def _absolute(expr: Expr, facts: Facts) -> Expr:
    (x,) = expr.args
    return x if facts.proves(x >= 0) else -x if facts.proves(x <= 0) else expr


def _logarithm(expr: Expr, facts: Facts) -> Expr:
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


def _rising_factorial(expr: Expr, facts: Facts) -> Expr:
    """A product that counts down to a number is a factorial."""
    start, count = expr.args
    end = integer_value(expand(-start - count))
    if end is None or end < 0 or not facts.is_integer(count) or not facts.proves(count >= 0):
        return expr
    return (-1) ** count * call("factorial", -start) / call("factorial", as_expr(end))


def _connective(expr: Expr, facts: Facts) -> Expr:
    """Drop the parts that the others make needless."""
    is_conjunction = expr.op == "and"
    parts = [x if is_conjunction else ~x for x in expr.args]
    if len(parts) > _MOST_PARTS_COMPARED:
        return expr
    for part in sorted(parts, key=size, reverse=True):
        others = [x for x in parts if x is not part]
        related = [x for x in others if x.names & part.names]
        truth = facts.given(*related).truth(part) if related else None
        if truth is False:
            return FALSE if is_conjunction else TRUE
        parts = others if truth else parts
    return call("and", *parts) if is_conjunction else ~call("and", *parts)


def _relation(expr: Expr, facts: Facts) -> Expr:
    truth = facts.truth(expr)
    return tidy_relation(expr, facts) if truth is None else TRUE if truth else FALSE


def tidy_relation(relation: Expr, facts: Facts) -> Expr:
    """Write a relation in lowest terms, with each term on the side where it is positive."""
    gap, op = gap_of(relation)
    constant, terms = terms_of(gap)
    if not terms:
        return call(op, gap, ZERO)
    numbers = list(terms.values())
    unit = as_expr(gcd(*[c.numerator for c in numbers])) / lcm(*[c.denominator for c in numbers])
    varying, bound = (gap - constant) / unit, -constant / unit
    is_square = varying.op == "^" and varying.args[1] == 2 and varying.names <= facts.integers
    if is_square and bound == ZERO and op != ">=" and facts.is_integer(varying.args[0]):
        return tidy_relation(call(op.replace(">", "!="), varying.args[0], ZERO), facts)
    if op in ("==", "!="):
        varying, bound = (-varying, -bound) if looks_negative(varying) else (varying, bound)
    elif facts.is_integer(varying):
        bound = call("floor", bound) + 1 if op == ">" else call("ceil", bound)
        op, bound = (">", ZERO) if bound == 1 else (">=", bound)
    if (equation := _as_equation(varying, op, bound, facts)) is not None:
        return equation
    plus = add(part for part in summands(varying) if factors_of(part)[0] > 0)
    if plus == ZERO:
        return call(op.replace(">", "<"), -varying, -bound)
    return call(op, plus, plus - varying + bound)


def _as_equation(varying: Expr, op: str, bound: Expr, facts: Facts) -> Expr | None:
    """A remainder that has one value left is said to equal it."""
    if op == "!=" and varying.op == "mod" and varying.args[1] == 2 and bound in (0, 1):
        return call("==", varying, 1 - bound) if facts.is_integer(varying) else None
    if op == ">=" and bound == ZERO and (-varying).op == "mod" and facts.proves(varying <= 0):
        return call("==", -varying, ZERO)
    return None


_RULES: dict[str, Callable[[Expr, Facts], Expr]] = {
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
