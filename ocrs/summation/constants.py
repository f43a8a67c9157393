"""Special values of harmonic numbers, polylogarithms and the gamma function.

The sum of 1/(k + x)^m over k >= 1 is zeta(m) - harmonic(x, m). Two such values whose arguments add
up to an integer make a sum over all integers, which is a derivative of pi*cot(pi*x). With Gauss's
values of the digamma function this writes most rational series with pi and logarithms.
"""

from itertools import combinations, permutations

from flint import fmpq_poly

from ocrs.algebra.atoms import at_base_point
from ocrs.algebra.normal import factor, normal, simplify
from ocrs.expr import (
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    map_children,
    mentions,
    mul,
    power,
    size,
    substitute,
    summands,
    terms_of,
    unroll,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.hypergeometric import some_root
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.nodes import Call
from ocrs.expr.radicals import easy_factors
from ocrs.limits import with_checkpoints

# The mean of harmonic(-1/q) and harmonic(1/q - 1), in multiples of log(2) and log(3).
_GAUSS = {2: (-2, 0), 3: (0, -3 * HALF), 4: (-3, 0), 6: (-2, -3 * HALF)}
_CIRCULAR = {"sinh": "sin", "cosh": "cos", "asinh": "asin", "atanh": "atan"}


def quadratic_roots(coefficients: list[Expr]) -> list[Expr]:
    """Return the two roots of c[0] + c[1]*x + c[2]*x^2, with `I` where they look complex."""
    middle = normal(-coefficients[1] / (2 * coefficients[2]))
    square = normal(middle**2 - coefficients[0] / coefficients[2])
    width = I * some_root(-square) if looks_negative(square) else some_root(square)
    return [middle + width, middle - width]


def with_quadratic_roots(expr: Expr) -> Expr:
    """Write out each sum over the roots of a quadratic polynomial."""
    values = {}
    for node in walk(expr):
        if node.op == "rootsum" and type(r := node.args[1]) is Symbol:
            coefficients = coefficients_in(node.args[0], r) or []
            if len(coefficients) == 3:
                roots = quadratic_roots(coefficients)
                values[node] = add(expand(substitute(node.args[2], {r: x})) for x in roots)
    return substitute(expr, values) if values else expr


def with_special_values(expr: Expr) -> Expr:
    """Return the value of a series as a table would print it.

    >>> from ocrs import parse
    >>> with_special_values(parse("harmonic(-1/4) - harmonic(-3/4) + polylog(2, -1)"))
    pi - pi^2/12
    """
    expr = _rewritten(expr)
    numbers = {x: at_base_point(x) for x in walk(expr) if x.op == "harmonic" and _order(x)}
    shifted = _reflected(substitute(expr, numbers))
    if len({x for x in walk(shifted) if x.op == "harmonic"}) < len(numbers):
        expr = shifted
    expr = substitute(expr, {x: _of_harmonic(x) for x in walk(expr) if x.op == "harmonic"})
    expanded = _with_double_angles(_with_normal_coefficients(expr))
    return expanded if _is_hyperbolic(expanded) else min(expanded, simplify(expr), key=_length)


def _is_hyperbolic(expr: Expr) -> bool:
    """The normal forms would write such an expression with exp, as no table does."""
    return mentions(expr, "sinh", "cosh", "tanh")


def _with_normal_coefficients(expr: Expr) -> Expr:
    """Multiply out, and add up the algebraic coefficients of each product of functions."""
    groups: dict[Expr, list[Expr]] = {}
    for term in summands(expand(expr)):
        factors = factors_of(term)[1].items()
        rest = mul([power(b, e) for b, e in factors if not _is_algebraic(b) or as_expr(e).names])
        groups.setdefault(rest, []).append(term / rest)
    return add(expand(normal(add(parts))) * rest for rest, parts in groups.items())


def _is_algebraic(expr: Expr) -> bool:
    return not any(type(x) is Call or x is PI or x is E for x in walk(expr))


def _length(expr: Expr) -> int:
    return size(expr) + 10 * sum(node is I for node in walk(expr))


def _rewritten(expr: Expr) -> Expr:
    expr = map_children(expr, _rewritten)
    if expr.op == "harmonic" and _order(expr) and not expr.names:
        return at_base_point(expr)
    if expr.op == "log" and len(expr.args) == 1:
        x = normal(expr.args[0])
        if type(x) is Number and x.value > 0:
            return add(e * call("log", as_expr(p)) for p, e in easy_factors(x.value))
    if expr.op in _CIRCULAR and I in factors_of(expr.args[0])[1]:
        return call(_CIRCULAR[expr.op], expr.args[0] / I) * (ONE if expr.op == "cosh" else I)
    if expr.op == "polylog":
        s, z = expr.args
        if s == ONE:
            return _rewritten(-call("log", 1 - z))
        if s == ZERO:
            return z / (1 - z)
        if z in (ONE, MINUS_ONE):
            return call("zeta", s) * (1 if z == ONE else 2 ** (1 - s) - 1)
        if s == 2 and z == HALF:
            return PI**2 / 12 - call("log", as_expr(2)) ** 2 / 2
    return expr


def _order(number: Expr) -> int | None:
    return integer_value(number.args[1]) if number.args[1:] else 1


def _reflected(expr: Expr) -> Expr:
    """Use the reflection formula where it removes both harmonic numbers of a pair."""
    numbers = sorted({x for x in walk(expr) if x.op == "harmonic" and _order(x)}, key=str)
    for first, second in combinations(numbers, 2):
        x, m = first.args[0], _order(first) or 1
        if first.args[1:] != second.args[1:] or integer_value(x + second.args[0]) is None:
            continue
        tail = ZERO if m == 1 else call("zeta", as_expr(m))
        mirrored = tail - (-1) ** m * (_over_all_integers(x, m) - tail + first)
        offset = at_base_point(call("harmonic", -x - 1, *first.args[1:])) - second
        changed = expand(substitute(expr, {second: mirrored - offset}))
        remainder = expand(changed - substitute(changed, {first: ZERO}))
        if first not in walk(normal(remainder)):
            expr = substitute(changed, {first: ZERO})
    return expr


def _over_all_integers(x: Expr, m: int) -> Expr:
    """Return the sum of 1/(k + x)^m over all integers k, symmetrically for m = 1."""
    poly = fmpq_poly([0, 1])
    for j in with_checkpoints(range(1, m)):
        poly = poly.derivative() * fmpq_poly([1, 0, 1]) / j
    cotangent = _cotangent(x)
    if m == 1:
        return PI * cotangent
    # 1 + cot^2 is 1/sin^2.
    quotient = enumerate((poly // fmpq_poly([1, 0, 1])).coeffs())
    return PI**m * add(as_expr(c) * cotangent**j for j, c in quotient) / _sine(x) ** 2


def _cotangent(x: Expr) -> Expr:
    """Return cot(pi*x), with hyperbolic functions where x is imaginary up to a half."""
    constant = Number(terms_of(x)[0])
    y = expand(PI * (x - constant) / I)
    if y != ZERO and I not in walk(y) and (halves := integer_value(2 * constant)) is not None:
        tangent = call("sinh", y) / call("cosh", y) if y.names else call("tanh", y)
        return -I * (tangent if halves % 2 else 1 / tangent)
    return call("cos", expand(PI * x)) / call("sin", expand(PI * x))


def _of_harmonic(number: Expr) -> Expr:
    x, m = number.args[0], _order(number)
    if type(x) is not Number or not 0 < x.value < 1 or m is None:
        return number
    if m > 1:
        return (2 - 2**m) * call("zeta", as_expr(m)) + 2**m if x == HALF else number
    if x.value.denominator not in _GAUSS:
        return number
    twos, threes = _GAUSS[int(x.value.denominator)]
    mean = twos * call("log", as_expr(2)) + threes * call("log", as_expr(3))
    return mean - PI * _cotangent(x) / 2 + 1 / x


def _with_double_angles(expr: Expr) -> Expr:
    """An alternating series gives coth(x) - tanh(x), which is 2/sinh(2*x)."""
    for node in sorted({x for x in walk(expr) if x.op == "tanh"}, key=str):
        cosecant = 1 / call("sinh", 2 * node.args[0])
        terms = [
            term * node * (node + 2 * cosecant) if factors_of(term)[1].get(node) == -1 else term
            for term in summands(expr)
        ]
        expr = min(expr, expand(add(terms)), key=size)
    return expr


def gamma_product(powers: list[tuple[Expr, int]], constant: Expr = ONE) -> Expr:
    """Return `constant` times the product of gamma(x)^e, with Euler's reflection formula applied.

    >>> from ocrs import parse
    >>> gamma_product([(parse("1 + a"), -1), (parse("1 - a"), -1)])
    sin(pi*a)/(pi*a)
    """
    exponents: dict[Expr, int] = {}
    for x, e in powers:
        exponents[x] = exponents.get(x, 0) + e
    parts = [constant]
    for x, y in permutations(sorted(exponents, key=str), 2):
        e = exponents[y]
        if not e or not exponents[x] or integer_value(x) is not None:
            continue
        if (steps := integer_value(y - x)) is not None and steps > 0:
            parts.append(unroll(call("pochhammer", x, y - x)) ** e)
            exponents[x], exponents[y] = exponents[x] + e, 0
    for x, y in combinations(sorted(exponents, key=str), 2):
        e = exponents[y]
        if (
            e
            and e == exponents[x]
            and integer_value(x) is None
            and integer_value(x + y) is not None
        ):
            parts.append((PI * unroll(call("pochhammer", 1 - x, x + y - 1)) / _sine(x)) ** e)
            exponents[x] = exponents[y] = 0
    product = mul([*parts, *[call("gamma", x) ** e for x, e in exponents.items() if e]])
    return (
        _with_normal_coefficients(product)
        if _is_hyperbolic(product)
        else min(product, factor(product), key=_length)
    )


def _sine(x: Expr) -> Expr:
    """Return sin(pi*x), with hyperbolic functions for an imaginary part."""
    angle = PI * Number(terms_of(x)[0])
    y = expand((PI * x - angle) / I)
    if y == ZERO or I in walk(y):
        return call("sin", expand(PI * x))
    return call("sin", angle) * call("cosh", y) + I * call("cos", angle) * call("sinh", y)
