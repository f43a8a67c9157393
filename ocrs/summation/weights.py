"""Sines and Fibonacci numbers as sums of powers, and back.

By the formulas of Euler and Binet, a hypergeometric term with such a weight is a sum of
hypergeometric terms. Their sums are conjugate, and combine to sines or Fibonacci numbers again.
"""

from collections.abc import Callable

from ocrs.algebra.normal import normal
from ocrs.expr import (
    BINDERS,
    FALSE,
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    TRUE,
    ZERO,
    E,
    Exponent,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    mentions,
    mul,
    numeric,
    power,
    size,
    sqrt,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.special import binet
from ocrs.limits import checkpoint
from ocrs.logic.context import Context

_ROOT = sqrt(as_expr(5))
_GOLDEN = (1 + _ROOT) / 2
_NEAR = range(-8, 9)


def in_golden_powers(expr: Expr, k: Symbol) -> Expr:
    """Write each Fibonacci or Lucas number that depends on k by Binet's formula."""
    numbers = [x for x in walk(expr) if x.op in ("fibonacci", "lucas") and k.name in x.names]
    return substitute(expr, {x: binet(x) for x in numbers}) if numbers else expr


def in_exponentials(expr: Expr, k: Symbol) -> Expr:
    """Write each circular or hyperbolic sine or cosine that depends on k by Euler's formula."""
    values = {}
    for node in walk(expr):
        if node.op in ("sin", "cos", "sinh", "cosh") and k.name in node.names:
            unit = ONE if node.op.endswith("h") else I
            up, down = (E ** expand(sign * unit * node.args[0]) for sign in (1, -1))
            values[node] = (up - down) / (2 * unit) if "sin" in node.op else (up + down) / 2
    return substitute(expr, values) if values else expr


def in_each_branch(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply `change` to each formula that the tests in `expr` choose among."""
    checkpoint()
    node = next((x for x in walk(expr) if x.op == "if"), None)
    if node is None or mentions(expr, *BINDERS):
        return change(expr)
    test = node.args[0]
    ways = [substitute(expr, {test: truth}) for truth in (TRUE, FALSE)]
    return call("if", test, *[in_each_branch(way, change) for way in ways])


def in_fibonacci_numbers(expr: Expr) -> Expr:
    """Write powers of the golden ratio, whose exponents are integers, with Fibonacci numbers.

    >>> from ocrs import parse
    >>> in_fibonacci_numbers(parse("((3 + sqrt(5))/2)^n + ((3 - sqrt(5))/2)^n"))
    lucas(2*n)
    """
    pairs: dict[tuple[Expr, Expr], tuple[Expr, Expr]] = {}
    for term in summands(expand(expr)):
        coefficient, weight, index = _golden_parts(term)
        root = _GOLDEN
        if looks_negative(index):
            index, root, weight = -index, 1 - _GOLDEN, weight * MINUS_ONE**-index
        # root^m is fibonacci(m + 1) + (root - 1)*fibonacci(m).
        sign, weight = _with_plain_sign(weight)
        u, v = pairs.get((weight, index), (ZERO, ZERO))
        pairs[weight, index] = u + sign * coefficient * (root - 1), v + sign * coefficient
    found = add(
        weight * _shortest_combination(normal(u), normal(v), index)
        for (weight, index), (u, v) in pairs.items()
    )
    return expr if _has_root(found) else found


def _has_root(expr: Expr) -> bool:
    return any(factors_of(x)[1].get(as_expr(5)) == HALF for x in walk(expr))


def _with_plain_sign(weight: Expr) -> tuple[Expr, Expr]:
    """Reduce the exponent of -1 modulo 2, and split off the number in front."""
    coefficient, factors = factors_of(weight)
    powers, exponent = [], as_expr(0)
    for base, e in factors.items():
        if type(base) is Number and base.value < 0:
            base, exponent = -base, exponent + e
        powers.append(power(base, e))
    constant, terms = terms_of(expand(exponent))
    exponent = add(x * (c % 2) for x, c in terms.items())
    return Number(coefficient) * MINUS_ONE**constant, mul([*powers, MINUS_ONE**exponent])


def _golden_parts(term: Expr) -> tuple[Expr, Expr, Expr]:
    """Write a product as a coefficient, powers of rationals, and a power of the golden ratio."""
    coefficient, factors = factors_of(term)
    rest, weight, index = map(as_expr, (coefficient, 1, 0))
    for base, e in factors.items():
        if isinstance(e, int) or base.names or not e.names:
            rest *= power(base, e)
            continue
        quotients = ((j, normal(base / _GOLDEN**j)) for j in sorted(range(-24, 25), key=abs))
        j, ratio = next(((j, r) for j, r in quotients if type(r) is Number), (0, base))
        weight, index = weight * power(ratio, e), index + j * e
    constant = terms_of(index := expand(index))[0]
    return rest * _GOLDEN**constant, weight, index - constant


def _shortest_combination(u: Expr, v: Expr, m: Expr) -> Expr:
    """Return u*fibonacci(m) + v*fibonacci(m + 1), with the shift that makes it shortest."""
    if m == ZERO:
        return v
    candidates = []
    for s in sorted(_NEAR, key=abs):
        before, at, after = (call("fibonacci", as_expr(i - s)) for i in (-1, 0, 1))
        a, b = expand(u * before + v * at), expand(u * at + v * after)
        candidates.append(a * call("fibonacci", m + s) + b * call("fibonacci", m + s + 1))
        if expand(b + 2 * a) == ZERO:
            candidates.append(-a * call("lucas", m + s))
    return min(candidates, key=size)


def in_sines(expr: Expr) -> Expr:
    """Write a sum of conjugate powers, whose exponents are integers, with sines and cosines.

    >>> from ocrs import parse
    >>> in_sines(parse("(1 + exp(2*I*x))^n + (1 + exp(-2*I*x))^n"))
    2*(2*cos(x))^n*cos(n*x)
    """
    if any(_has_fractional_complex_power(node) for node in walk(expr)):
        return expr
    real, imaginary = _parts(expr)
    return real if expand(imaginary) == ZERO and not _looks_complex(real) else expr


def _has_fractional_complex_power(node: Expr) -> bool:
    """Such a power depends on the branch, which the polar form does not keep."""
    return any(_looks_complex(b) and _is_fractional(e) for b, e in factors_of(node)[1].items())


def _power_of_product(r: Expr, e: Exponent) -> Expr:
    is_root = r.op == "^" and numeric.sign(r.args[0]) == 1
    return power(r.args[0], r.args[1] * e) if is_root else power(r, e)


def _parts(x: Expr) -> tuple[Expr, Expr]:
    """Return (a, b) with x = a + I*b."""
    real = imaginary = as_expr(0)
    for term in summands(expand(x)):
        r, angle = _polar_of_product(term)
        real, imaginary = real + r * call("cos", angle), imaginary + r * call("sin", angle)
    return real, imaginary


def _polar(x: Expr) -> tuple[Expr, Expr]:
    """Return (r, t) with x = r*exp(I*t), where r is free of I if that can be arranged."""
    if x is I:
        return ONE, PI / 2
    if x.op not in ("+", "*", "^") or not _looks_complex(x):
        return x, ZERO
    if x.op != "+":
        return _polar_of_product(x)
    if len(x.args) == 2 and not any(I in factors_of(part)[1] for part in x.args):
        (r, s), (other, t) = map(_polar_of_product, x.args)
        half = expand((s - t) / 2)
        if r == other:
            return 2 * r * call("cos", half), (s + t) / 2
        if r == -other:
            return 2 * r * call("sin", half), (s + t + PI) / 2
    real, imaginary = _parts(x)
    if real == ZERO:
        return imaginary, PI / 2
    if not (sign := numeric.sign(real)) or not numeric.is_real_constant(imaginary):
        return x, ZERO
    return sign * sqrt(normal(real**2 + imaginary**2)), call("atan", normal(imaginary / real))


def _principal(r: Expr, angle: Expr) -> tuple[Expr, Expr]:
    """Give conjugate numbers the same r, and opposite angles."""
    if angle == ZERO:
        return r, angle
    r, angle = (-r, expand(angle + PI)) if looks_negative(r) else (r, expand(angle))
    return r, angle - 2 * PI * ((terms_of(angle)[1].get(PI, 0) + 1) // 2)


def _looks_complex(x: Expr) -> bool:
    return any(y is I or _is_fractional(factors_of(y)[1].get(MINUS_ONE, 1)) for y in walk(x))


def _polar_of_product(x: Expr) -> tuple[Expr, Expr]:
    coefficient, factors = factors_of(x)
    modulus, angle = as_expr(coefficient), as_expr(0)
    for base, e in factors.items():
        if base is E:
            real, imaginary = _parts(as_expr(e))
            modulus, angle = modulus * E**real, angle + imaginary
        elif base == MINUS_ONE and _is_fractional(e):
            angle += PI * e
        else:
            r, turn = _principal(*_polar(base))
            modulus, angle = (
                modulus * (power(r, e) if turn == ZERO else _power_of_product(r, e)),
                angle + turn * e,
            )
    return modulus, expand(angle)


def _is_fractional(exponent: Exponent) -> bool:
    e = as_expr(exponent)
    return not Context(dict.fromkeys(e.names)).is_integer(e)
