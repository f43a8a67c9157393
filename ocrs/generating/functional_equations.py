"""Solving equations for generating functions: linear, quadratic, or differential of order one.

Unknowns that occur linearly are eliminated until one equation is left. The first coefficients then
choose the root of a quadratic, or the constant of integration.
"""

from collections.abc import Callable

from gmpy2 import mpq

from ocrs.algebra.normal import is_zero, normal, simplify
from ocrs.algebra.series import expansion
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    factors_of,
    integer_value,
    mul,
    power,
    size,
    sqrt,
    substitute,
)
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.rewrite import over_common_denominators
from ocrs.generating.equations import unknown
from ocrs.generating.integration import homogeneous_solution, integrate, rational_solution
from ocrs.limits import checkpoint
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.grouping import rational_cofactors

# The coefficient of a generating function at a power of z.
Coefficient = Callable[[str, int], Expr]

_LARGEST_TIDIED = 1500


def solve_for_series(
    equations: list[Expr], starts: dict[str, int], z: Symbol, value: Coefficient
) -> dict[str, Expr] | None:
    """Return the series with these coefficients that make the expressions zero, or None."""
    pending, names = list(map(numerator, equations)), list(starts)
    steps: list[tuple[Symbol, Expr]] = []
    while len(names) > 1:
        checkpoint()
        pivot = _linear_pivot(pending, names)
        if pivot is None:
            return None
        k, name, (rest, lead) = pivot
        steps.append((unknown(name), -rest / lead))
        names.remove(name)
        pending = [
            numerator(substitute(e, dict(steps[-1:]))) for e in pending[:k] + pending[k + 1 :]
        ]
    last = _single(pending[0], names[0], starts[names[0]], z, value) if len(pending) == 1 else None
    if last is None:
        return None
    found: dict[Expr, Expr] = {unknown(names[0]): last}
    for symbol, expr in reversed(steps):
        found[symbol] = tidy(substitute(expr, found), z)
    if any(x[0] == "#" for f in found.values() for x in f.names):
        return None
    return {name: found[unknown(name)] for name in starts}


def _linear_pivot(equations: list[Expr], names: list[str]) -> tuple[int, str, list[Expr]] | None:
    """Choose an equation and an unknown to eliminate with it. Return also its two coefficients."""
    linear = [
        (size(cs[1]), k, name, cs)
        for k, equation in enumerate(equations)
        for name in names
        if (cs := coefficients_in(equation, unknown(name))) and len(cs) == 2
        if not any(x.startswith(f"#{name}'") for e in equations for x in e.names)
        if not any(x[0] == "#" for x in cs[1].names) and is_zero(cs[1]) is False
    ]
    return min(linear, key=lambda entry: entry[:3])[1:] if linear else None


def numerator(expr: Expr) -> Expr:
    """Return the numerator of `expr` in lowest terms."""
    coefficient, factors = factors_of(normal(expr))
    return mul(
        [
            Number(coefficient),
            *[power(b, e) for b, e in factors.items() if not isinstance(e, int) or e > 0],
        ]
    )


def _single(equation: Expr, name: str, start: int, z: Symbol, value: Coefficient) -> Expr | None:
    y, slope = unknown(name), unknown(name, 1)
    used = {x for x in equation.names if x[0] == "#"}
    cs = coefficients_in(equation, y if used == y.names else slope)
    if cs is None or not used <= y.names | slope.names or is_zero(cs[-1]) is not False:
        return None
    if used == y.names and len(cs) == 2:
        return tidy(-cs[0] / cs[1], z)
    if used == y.names and len(cs) == 3:
        return _quadratic(
            cs[2],
            cs[1],
            cs[0],
            z,
            lambda stop: add(value(name, k) * z**k for k in range(start, stop)),
        )
    lower = coefficients_in(cs[0], y) if len(cs) == 2 and y.name not in cs[1].names else None
    if lower is None or len(lower) > 2:
        return None
    right, damping = (normal(c / cs[1]) for c in (-lower[0], (*lower, ZERO)[1]))
    return _first_order(damping, right, z, lambda k: value(name, k) if k >= start else ZERO)


def _quadratic(a: Expr, b: Expr, c: Expr, z: Symbol, head: Callable[[int], Expr]) -> Expr | None:
    """2*a*y + b is a square root of the discriminant, and its first term tells which."""
    discriminant = normal(b * b - 4 * a * c)
    if discriminant == ZERO:
        return tidy(-b / (2 * a), z)
    v, lead = next(
        (
            found.lead()
            for order in (1, 4, 16, 64)
            if (found := expansion(discriminant, z, order)).terms
        ),
        (mpq(1), ZERO),
    )
    if v % 2:
        return None
    half = int(v // 2)
    lowest = int(expansion(a, z, half + 1).valuation() // 1)
    first = expansion(2 * a * head(half - lowest + 1) + b, z, half + 1).terms.get(mpq(half), ZERO)
    if not is_zero(first * first - lead):
        return None
    outside, inside = _squares_out(normal(discriminant / (lead * z ** (2 * half))), z)
    root = first * z**half * outside * sqrt(inside)
    return tidy((root - b) / (2 * a), z)


def _squares_out(f: Expr, z: Symbol) -> tuple[Expr, Expr]:
    """Return u and v, both 1 at 0, with f = u^2*v."""
    if not is_rational_in(f, z):
        return ONE, f
    functions = RationalFunctionField(z, [f])
    outside, inside = functions.one, functions.one
    for prime, e in functions.factors(functions.element(f))[1]:
        outside, inside = (
            outside * (prime / prime[0]) ** (e // 2),
            inside * (prime / prime[0]) ** (e % 2),
        )
    return functions.expr(outside), functions.field.poly_expr(inside, z)


def _first_order(
    damping: Expr, right: Expr, z: Symbol, value: Callable[[int], Expr]
) -> Expr | None:
    """Solve y' + damping*y = right. The homogeneous solution is z^v times a series."""
    h = homogeneous_solution(-damping, z)
    is_rational = is_rational_in(damping, z) and is_rational_in(right, z)
    particular = (
        ZERO if right == ZERO else rational_solution(damping, right, z) if is_rational else None
    )
    if particular is None and h is not None and (integral := integrate(right / h, z)) is not None:
        particular = h * integral
    if particular is None or (h is None and not (is_rational and _is_irregular(damping, z))):
        return None
    v = as_expr(factors_of(h)[1].get(z, 0)) if h is not None else None
    if h is None or type(v) is not Number:
        return tidy(particular, z) if h is None or is_rational_in(particular, z) else None
    own = expansion(particular, z, int(v.value // 1) + 1).terms.get(v.value, ZERO)
    wanted = value(int(v.value)) if integer_value(v) is not None else ZERO
    return tidy(particular + normal(wanted - own) * h, z)


def _is_irregular(damping: Expr, z: Symbol) -> bool:
    """Then no homogeneous solution is a power series."""
    return bool(expansion(damping, z, -1).terms)


def tidy(f: Expr, z: Symbol) -> Expr:
    """Write each rational factor in lowest terms, with factors that are 1 at 0."""
    if size(f) > _LARGEST_TIDIED:
        return f
    groups = rational_cofactors(f, z)
    terms = [
        _with_roots_joined(_rational(add(rationals), z), rest, z)
        for rest, rationals in groups.items()
    ]
    plain = add(terms)
    return min(plain, over_common_denominators(plain), key=size)


def _rational(f: Expr, z: Symbol) -> Expr:
    if z.name not in f.names:
        return simplify(f)
    functions = RationalFunctionField(z, [f])
    above, below = functions.parts(functions.element(f))
    factors = []
    for prime, m in functions.factors(below)[1]:
        unit = prime[0] if prime[0] and prime[0].num.is_constant() else functions.one
        factors.append(power(functions.field.poly_expr(prime / unit, z), -m))
        below //= (prime / unit) ** m
    return mul([functions.expr(above / below), *factors])


def _with_roots_joined(rational: Expr, rest: Expr, z: Symbol) -> Expr:
    """sqrt(p)/p is 1/sqrt(p), also where p is written as its factors."""
    best = rational * rest
    for base, e in factors_of(rest)[1].items():
        if type(e) is Number and base.op == "+" and is_rational_in(base, z):
            for k in (1, -1):
                best = min(best, _rational(rational * base**k, z) * (rest / base**k), key=size)
    return best
