"""Second-order equations that a special function solves, up to a shift and a hypergeometric factor.

For y(n + 2) = b(n)*y(n + 1) + c(n)*y(n), such a factor leaves c(n)/(b(n)*b(n - 1)) as it is. This
invariant gives the shift and the argument, and b then gives the factor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from ocrs.algebra.normal import normal
from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    ONE,
    PI,
    Expr,
    Number,
    as_expr,
    call,
    factors_of,
    mul,
    numeric,
    power,
    sqrt,
    substitute,
)
from ocrs.expr.elementary import looks_negative
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.writing_terms import with_ratio
from ocrs.summation.function_field import RationalFunctionField, integer_of


@dataclass(slots=True)
class _Match:
    """name(n + shift, x) has b(n) = step(n)*x^sign. `square` is x^2, or x if sign is 0."""

    name: str
    shift: TowerElement
    step: TowerElement
    sign: int
    square: TowerElement


def special_solutions(operator: ShiftOperator, low: int) -> tuple[list[Expr], int]:
    """Solve operator(y) = 0: two solutions of Bessel's family, an orthogonal polynomial, or none.

    Return also the index, `low` or later, from which they hold.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> n, one = domain.q, domain.one
    >>> special_solutions(ShiftOperator(domain, [2 * n + 2, -2 * one, one]), 0)
    ([hermite(n, 1)], 0)
    """
    domain, n = operator.domain, operator.domain.k
    c, b, _ = (-x for x in operator.monic().coefficients)
    match = next(_matches(domain, c / (b * b.shifted(-1))), None) if b else None
    if match is None:
        return [], low
    degree, ratio = n + domain.expr(match.shift), (b / match.step).shifted(-1)
    if not match.name.startswith("bessel"):
        low = max(low, -(integer_of(match.shift) or 0))
    if not match.sign:
        factor, first = with_ratio(domain, ratio, low)
        return [factor * call(match.name, degree, domain.expr(match.square))], first

    lead, x = domain.factors(ratio)[0], _square_root(domain, match.square)
    if match.sign == 1 and looks_negative(domain.expr(lead) / x):
        x = -x
    factor, first = with_ratio(domain, ratio / lead, low)
    factor *= power(normal(domain.expr(lead) / x**match.sign), n)
    if not match.name.startswith("bessel"):
        return [factor * call(match.name, degree, x)], first
    if match.name == "besselj":
        u, v, casoratian = call("besselj", degree, x), call("bessely", degree, x), -2 / (PI * x)
    else:
        u, v = (-1) ** n * call("besseli", degree, x), call("besselk", degree, x)
        casoratian = as_expr(-1) ** first / x
    # These two combinations have values in the field of the equation.
    ends = [{n: as_expr(first + k)} for k in (0, 1)]
    scale = factor / (casoratian * substitute(factor, ends[0]))
    units = [ONE, x]
    pairs = [(substitute(v, at) * u - substitute(u, at) * v) * scale for at in ends[::-1]]
    return [unit * pair for unit, pair in zip(units, pairs, strict=True)], first


def _matches(domain: RationalFunctionField, invariant: TowerElement) -> Iterator[_Match]:
    q, one = domain.q, domain.one
    above, below = domain.parts(invariant)
    lead, degrees = domain.factors(invariant)[0], (above.degree(), below.degree())
    if degrees == (0, 2):
        v = q + (below.monic()[1] - 1) / 2
        if invariant * v * (v + 1) == lead:
            is_modified = not looks_negative(domain.expr(lead))
            name, square = ("besselk", lead * 4) if is_modified else ("besselj", lead * -4)
            yield _Match(name, v - q, step=(v + 1) * 2, sign=-1, square=square)
    for root in domain.integer_roots(above):
        v = q - root - 1
        # Hermite polynomials at an imaginary number would only rename the involution numbers.
        if invariant == (v + 1) * lead and numeric.sign(domain.expr(lead)) != 1:
            yield _Match("hermite", v - q, step=one * 2, sign=1, square=-1 / (lead * 2))
        if invariant * (v * 2 + 1) * (v * 2 + 3) == (v + 1) ** 2 * lead * 4:
            yield _Match(
                "legendre", v - q, step=(v * 2 + 3) / (v + 2), sign=1, square=-1 / (lead * 4)
            )
        if degrees in ((2, 2), (1, 1)):
            x = above.monic()[degrees[0] - 1] - below.monic()[degrees[0] - 1]
            if invariant * (v * 2 + 1 - x) * (v * 2 + 3 - x) == -((v + 1) ** 2):
                yield _Match("laguerre", v - q, step=(v * 2 + 3 - x) / (v + 2), sign=0, square=x)


def _square_root(domain: RationalFunctionField, square: TowerElement) -> Expr:
    """Return either root, with the squares taken out."""
    field = domain.field
    coefficient, factors = factors_of(field.factored(square.num) / field.factored(square.den))
    whole = {base: e // 2 if e > 0 else -(-e // 2) for base, e in factors.items() if type(e) is int}
    outside = mul([power(base, e) for base, e in whole.items()])
    inside = mul([Number(coefficient), *[power(base, e) for base, e in factors.items()]])
    return outside * sqrt(inside / outside**2)
