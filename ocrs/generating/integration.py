"""First-order linear differential equations, and the integrals that they need.

Rational functions are integrated by Hermite's reduction, and a rational multiple of a
hyperexponential function by a rational solution of Risch's differential equation (Bronstein, 1997).
Logarithms and waves are integrated by parts. None is never a proof that there is no integral.
"""

from ocrs.algebra.linear import Echelon
from ocrs.algebra.normal import apart, normal, simplify
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Undefined
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    mul,
    numeric,
    power,
    separate,
    sqrt,
    substitute,
    summands,
)
from ocrs.expr.calculus import differentiate
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.sequences.indexing import linear_in
from ocrs.summation.function_field import RationalFunctionField, integer_of, is_rational_in
from ocrs.summation.grouping import rational_cofactors


def homogeneous_solution(slope: Expr, z: Symbol) -> Expr | None:
    """Return H with H'/H = slope: a power of z times a function that is 1 at 0, if there is one."""
    integral = integrate(slope, z)
    if integral is None:
        return None
    logs, rest = [], []
    for part in summands(integral):
        c, varying = separate(part, z.name)
        if varying.op == "log":
            logs.append(power(varying.args[0], c))
        else:
            rest.append(part)
    try:
        exponent = add(rest) - substitute(add(rest), {z: ZERO})
    except Undefined:
        return None
    return mul([*logs, power(E, simplify(exponent))])


def integrate(f: Expr, z: Symbol) -> Expr | None:
    """Return F with F' = f, whose logarithms and roots are of functions that are 1 at 0; or None.

    >>> from ocrs import parse, symbols
    >>> integrate(parse("1/(1 - z)"), *symbols("z"))
    -log(1 - z)
    """
    groups = rational_cofactors(f, z)
    found = [_of_product(normal(add(rationals)), rest, z) for rest, rationals in groups.items()]
    return None if None in found else add(x for x in found if x is not None)


def _of_product(r: Expr, rest: Expr, z: Symbol) -> Expr | None:
    if rest == ONE or r == ZERO:
        return _of_rational(r, z)
    if rest.op in ("log", "polylog") or (rest.op == "^" and rest.args[0].op == "log"):
        return _of_logarithm(r, rest, z)
    if rest.op in ("sin", "cos", "sinh", "cosh", "atan", "atanh", "asin"):
        return _by_parts(r, rest, z)
    slope = normal(
        add(
            as_expr(e) * _log_slope(b, z) + differentiate(as_expr(e), z) * call("log", b)
            for b, e in factors_of(rest)[1].items()
        )
    )
    if not is_rational_in(slope, z):
        return None
    factor = rational_solution(slope, r, z)
    return factor * rest if factor is not None else _of_table(r * rest, z)


def _log_slope(base: Expr, z: Symbol) -> Expr:
    return differentiate(base, z) / base


def _of_rational(f: Expr, z: Symbol) -> Expr | None:
    functions = RationalFunctionField(z, [f])
    above, below = functions.parts(functions.element(f))
    whole, above = divmod(above, below)
    terms = [functions.expr(c) * z ** (k + 1) / (k + 1) for k, c in enumerate(whole.coeffs())]
    if not above:
        return add(terms)
    for prime, m in functions.field.factor(below):
        block, slope = prime**m, prime.derivative()
        part = functions.field.times_mod(
            above, functions.field.inverse_mod(below // block, block), block
        )
        for k in range(m - 1, 0, -1):  # Hermite's reduction
            checkpoint()
            top = -(part * functions.field.inverse_mod(slope, prime) % prime) / k
            terms.append(functions.expr(top / prime**k))
            part = (part + top * slope * k) // prime - top.derivative()
        logs = _logarithms(functions, part, prime)
        if logs is None:
            return None
        terms.append(logs)
    return add(terms)


def _logarithms(
    functions: RationalFunctionField, above: TowerElement, prime: TowerElement
) -> Expr | None:
    z, slope = functions.k, prime.derivative()
    c, rest = divmod(above, slope)
    log = functions.expr(c) * call(
        "log", expand(functions.field.poly_expr(prime / prime[0], z)) if prime[0] else z
    )
    if not rest:
        return log
    if prime.degree() != 2:
        return None
    middle = functions.expr(prime[1] / 2)
    square = functions.expr(prime[0] - prime[1] * prime[1] / 4)
    # Both are written so that they vanish at 0, and need no branch there.
    name, width = ("atanh", sqrt(-square)) if numeric.sign(square) == -1 else ("atan", sqrt(square))
    angle = normal(z / (functions.expr(prime[0]) + middle * z)) * width
    return log + functions.expr(rest) * call(name, angle) / width


def _of_logarithm(r: Expr, rest: Expr, z: Symbol) -> Expr | None:
    """Poles give higher logarithms; the rest of r is integrated by parts."""
    (log, k), *_ = factors_of(rest)[1].items()
    terms, regular = [], []
    for part in summands(apart(r, z)):
        at_zero, along = normal(part * z), normal(part / differentiate(log, z))
        form = linear_in(log.args[-1], z)
        if log.op == "log" and z.name not in along.names:
            terms.append(along * rest * log / (k + 1))
        elif z.name not in at_zero.names and k == 1 and form and form[1] == (log.op == "log"):
            order = 2 * ONE if log.op == "log" else log.args[0] + 1
            sign = -1 if log.op == "log" else 1
            terms.append(sign * at_zero * call("polylog", order, sign * form[0] * z))
        else:
            regular.append(part)
    found = _by_parts(add(regular), rest, z) if regular else ZERO
    return None if found is None else add([*terms, found])


def _by_parts(r: Expr, rest: Expr, z: Symbol) -> Expr | None:
    if rest.op in ("sin", "cos", "sinh", "cosh"):
        form = linear_in(rest.args[0], z)
        if form is None or coefficients_in(r, z) is None:
            return None
        once = differentiate(rest, z) / form[0] ** 2 * (1 if rest.op.endswith("h") else -1)
        later = integrate(differentiate(r, z) * once, z)
        return None if later is None else r * once - later
    outer = _of_rational(r, z)
    if outer is None or not is_rational_in(outer, z):
        return None
    later = integrate(outer * substitute(differentiate(rest, z), _first_polylogs(rest)), z)
    return None if later is None else outer * rest - later


def _first_polylogs(f: Expr) -> dict[Expr, Expr]:
    z = f.args[-1]
    return {call("polylog", ONE, z): -call("log", 1 - z)} if f.op == "polylog" else {}


def _of_table(f: Expr, z: Symbol) -> Expr | None:
    c, varying = separate(f, z.name)
    if varying.op != "^":
        return None
    base, exponent = varying.args
    a = normal((exponent if base is E else base - 1) / z**2)
    if z.name in a.names or (base is not E and exponent != -ONE / 2):
        return None
    if base is E:
        return c * sqrt(PI) * call("erf", sqrt(-a) * z) / (2 * sqrt(-a))
    name, width = ("asinh", sqrt(a)) if numeric.sign(a) == 1 else ("asin", sqrt(-a))
    return c * call(name, width * z) / width


def rational_solution(slope: Expr, right: Expr, z: Symbol) -> Expr | None:
    """Return a rational y with y' + slope*y = right, if there is one."""
    functions = RationalFunctionField(z, [slope, right])
    s, r = functions.element(slope), functions.element(right)
    above, below = functions.parts(s)
    denominator = functions.parts(r)[1]
    for prime, m in functions.factors(below)[1]:
        if m == 1:  # a pole of y can cancel only against a natural residue
            residue = above * functions.field.inverse_mod(below.derivative(), prime) % prime
            within(order := max(integer_of(residue) or 0, 0), MAX_DEGREE, "the order of a pole")
            denominator *= prime**order
    g, p, q = functions.cleared(
        [r * denominator, s - denominator.derivative() / denominator, functions.one]
    )
    bound = g.degree() - max(p.degree(), q.degree() - 1)
    if p.degree() == q.degree() - 1:
        bound = max(bound, integer_of(-p.leading_coefficient() / q.leading_coefficient()) or 0)
    within(bound, MAX_DEGREE, "the degree of a polynomial")
    images = Echelon()
    for d in range(bound + 1):
        checkpoint()
        images.include(functions.q**d, q * (functions.q**d).derivative() + p * functions.q**d)
    solution, remainder = images.reduce(g)
    return None if remainder else functions.expr(solution / denominator)
