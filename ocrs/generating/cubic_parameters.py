"""Hypergeometric series whose parameters are the roots of a cubic, or of a simple quartic.

The terms of such a series hold a product, since Pochhammer symbols of nested radicals would say
less. Only as parameters of `hyper` are the roots written out, by Cardano's formula.
"""

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import normal
from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    Expr,
    I,
    Symbol,
    add,
    call,
    factors_of,
    integer_value,
    numeric,
    power,
    sqrt,
    substitute,
)
from ocrs.expr.hypergeometric import hyper
from ocrs.limits import with_checkpoints
from ocrs.sequences.indexing import shift_of
from ocrs.summation.factorials import offsets_of
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import kernel_of, rational_part
from ocrs.summation.piecewise import value_at


def series_by_ratio(a: Expr, n: Symbol, low: int, z: Symbol) -> Expr | None:
    """Return the sum of a*z^n from `low` on, if a(n + 1)/a(n) is rational with known roots."""
    rational, rest = rational_part(a, n)
    ratio, first = substitute(rational, {n: n + 1}) / rational, low
    for base, e in factors_of(rest)[1].items():
        if base.op == "product" and isinstance(e, int):
            body, k, start, end = base.args
            begins, reach = integer_value(start), shift_of(end, n)
            if begins is None or reach is None or n.name in body.names - k.names:
                return None
            ratio, rest = ratio * substitute(body, {k: end + 1}) ** e, rest / base**e
            first = max(first, begins - 1 - reach)
    kernel = kernel_of(rest, n)
    if kernel is None or not is_rational_in(ratio := ratio * kernel.ratio, n):
        return None
    domain = RationalFunctionField(n, [ratio, rational])
    lead, factors = domain.factors(domain.element(ratio))
    primes = [p for p, _ in factors + domain.factors(domain.element(rational))[1]]
    roots = [root + 1 for p in primes if (root := domain.integer_root(p)) is not None]
    first = max([first, *roots, first if kernel.settled is None else kernel.settled])
    upper, lower = list[Expr]([ONE]), list[Expr]()
    for prime, e in factors:
        if not (offsets := offsets_of(domain, prime) or _offsets_by_radicals(domain, prime)):
            return None
        (upper if e > 0 else lower).extend([x + first for x in offsets] * abs(e))
    head = add(value_at(a, n, k) * z**k for k in with_checkpoints(range(low, first)))
    return head + value_at(a, n, first) * z**first * hyper(upper, lower, domain.expr(lead) * z)


def _offsets_by_radicals(domain: RationalFunctionField, prime: TowerElement) -> list[Expr]:
    """Return the a with `prime` the product of k + a: for a cubic, or a quadratic in a square."""
    degree = prime.degree()
    mean = prime[degree - 1] / degree
    q, p, *higher = map(domain.expr, prime(domain.q - mean).coeffs())
    roots: list[Expr] = []
    if degree == 3:
        roots = _roots_of_cubic(p, q)
    elif degree == 4 and p == ZERO:
        middle = -higher[0] / 2
        squares = [middle + sign * sqrt(normal(middle**2 - q)) for sign in (1, -1)]
        roots = [sign * sqrt(square) for square in squares for sign in (1, -1)]
    return [domain.expr(mean) - root for root in roots]


def _roots_of_cubic(p: Expr, q: Expr) -> list[Expr]:
    """Solve t^3 + p*t + q = 0. Three real roots are written with cosines, as Viète did."""
    third, gap = ONE / 3, normal(q**2 / 4 + p**3 / 27)
    if p == ZERO:
        u, v = (power(-q, third) if numeric.sign(q) != 1 else -power(q, third)), p
    elif not is_constant(p):  # Cardano's formula divides by what vanishes with p
        return []
    elif numeric.sign(gap) == -1 and numeric.is_real_constant(q) and numeric.sign(p) == -1:
        angle = call("acos", normal(3 * q / (2 * p) * sqrt(-3 / p)))
        return [2 * sqrt(-p / 3) * call("cos", (angle + 2 * j * PI) / 3) for j in range(3)]
    else:
        sign = -1 if numeric.sign(q) == 1 else 1
        u = sign * power(sqrt(gap) - sign * q / 2, third)
        v = -p / (3 * u)
    turn = sqrt(3 * ONE) * I / 2
    return [u + v, *[-(u + v) / 2 + sign * turn * (u - v) for sign in (1, -1)]]
