"""Convergence of series, and limits of their partial sums.

A term is z^k times a function without oscillation, whose leading term decides. The root test
settles its series unless that function is subexponential and |z| = 1. Then the integral test does
for z = 1, and Dirichlet's test for any other z (Knopp, 1928).
"""

from contextlib import suppress
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero
from ocrs.algebra.conditions import is_constant, is_somewhere_nonzero, sides
from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    MINUS_ONE,
    ONE,
    TRUE,
    ZERO,
    E,
    Expr,
    I,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    separate,
    substitute,
)
from ocrs.expr.elementary import looks_negative
from ocrs.growth.leading import leading, multiseries, order_of
from ocrs.growth.scales import EXPONENTIAL, Element, Scale
from ocrs.sequences.indexing import linear_powers, without_powers
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.weights import in_exponentials, in_golden_powers


@dataclass(frozen=True, slots=True)
class Decay:
    """The order rate^k * scale of a term. The rate may be complex."""

    rate: Expr
    scale: Scale

    def differs_from(self, other: "Decay") -> bool:
        """Return True if the quotient of the orders is proved not to be constant."""
        gaps = [self.rate - other.rate, *(self.scale / other.scale).powers.values()]
        return any(map(is_somewhere_nonzero, gaps))

    def vanishes(self) -> Expr:
        """Return a condition under which the term tends to 0; FALSE if it does not."""
        return self._is_small(is_summed=False)

    def is_summable(self) -> Expr:
        """Return a condition under which the series converges; FALSE if it diverges."""
        condition = self._is_small(is_summed=True)
        if _is_disc(condition) and _is_below(self.scale, is_summed=False) == TRUE:
            self._exclude_rate_one()
            return call("<=" if condition.op == "<" else ">=", *condition.args)
        return condition

    def _exclude_rate_one(self) -> None:
        """On the unit circle, a series that does not converge absolutely has to oscillate."""
        if _is_below(self.scale, is_summed=True) != TRUE:
            assume_nonzero(self.rate - 1)

    def _is_small(self, is_summed: bool) -> Expr:
        if (fast := self.scale.beyond(EXPONENTIAL)).powers:
            return _is_below(fast, is_summed=False)
        if not _has_unit_modulus(self.rate):
            return _decided(_is_inside_unit_circle(self.rate))
        if self.rate != ONE:
            self._exclude_rate_one()
        return _is_below(self.scale, is_summed and self.rate == ONE)


def _is_below(scale: Scale, is_summed: bool) -> Expr:
    """Return a condition for a scale to tend to 0, or to lie below 1/(k*log(k)*log(log(k))*...)."""
    depth = 2 + max((x.depth for x in scale.powers), default=0)
    scale *= Scale({Element(j): ONE for j in range(depth * is_summed)})
    gap = next((x for e in scale.elements() if not is_zero(x := expand(scale[e]))), ZERO)
    if is_constant(gap):
        return _decided(gap < 0)
    left, right = sides(gap)
    return left < right if looks_negative(left - right) == looks_negative(gap) else left > right


def _is_disc(condition: Expr) -> bool:
    """Tell a bound on the modulus of a parametric expression, from either side."""
    return condition.op in ("<", "<=", ">", ">=") and condition.args[0].op == "abs"


def without_boundary(condition: Expr) -> Expr:
    """Make a bound on a modulus strict."""
    return call(condition.op[0], *condition.args) if _is_disc(condition) else condition


def are_disjoint_discs(first: Expr, second: Expr) -> bool:
    """Tell whether two conditions bound z and 1/z in such a way that no z satisfies both."""
    if not (_is_disc(first) and _is_disc(second)):
        return False
    u, v = ((c.args[0].args[0] / c.args[1]) ** (1 if "<" in c.op else -1) for c in (first, second))
    excess = abs(u * v) > 1 if "=" in first.op and "=" in second.op else abs(u * v) >= 1
    return excess == TRUE


def _decided(condition: Expr) -> Expr:
    if condition not in (TRUE, FALSE) and is_constant(condition):
        raise Unsolved(f"cannot decide whether {condition}, on which convergence depends")
    return condition


def _has_unit_modulus(z: Expr) -> bool:
    coefficient, factors = factors_of(z)
    return abs(coefficient) == 1 and all(
        numeric.is_real_constant(expand(e * I) if base is E else as_expr(e))
        and base in (E, I, MINUS_ONE)
        for base, e in factors.items()
    )


def _is_inside_unit_circle(z: Expr) -> Expr:
    coefficient, factors = factors_of(z)
    powers = [x for b, e in factors.items() if not _has_unit_modulus(x := power(b, e))]
    radius = normal(abs(1 / mul([as_expr(coefficient), *filter(is_constant, powers)])))
    z = mul([x for x in powers if not is_constant(x)])
    if radius == ONE and z.op == "^" and (e := integer_value(z.args[1])):
        return abs(z.args[0]) < 1 if e > 0 else abs(z.args[0]) > 1
    return abs(z) < radius


def without_implied(conditions: list[Expr]) -> list[Expr]:
    """Drop the conditions that follow from one of convergence, as x != 1 does from abs(x) < 1."""
    discs = [c for c in conditions if _is_disc(c) and "<" in c.op]

    def follows(c: Expr, disc: Expr) -> bool:
        if c.op == "!=" and abs(c.args[0]) == disc.args[0]:
            return call(disc.op, abs(c.args[1]), disc.args[1]) == FALSE
        if c not in discs or c == disc or c.args[0] != disc.args[0]:
            return False
        return call(">=" if disc.op == "<" else ">", c.args[1], disc.args[1]) == TRUE

    return [c for c in conditions if not any(follows(c, disc) for disc in discs)]


def plain_terms(expr: Expr, k: Symbol) -> list[Expr]:
    """Return summands without sines or Fibonacci numbers, no two with a rational quotient."""
    groups: dict[Expr, list[Expr]] = {}
    for rest, parts in rational_cofactors(in_exponentials(in_golden_powers(expr, k), k), k).items():
        # x^(k + 1) and x^k belong together.
        constant = mul(
            [power(b, substitute(e, {k: ZERO})) for b, e in linear_powers(rest, k).items()]
        )
        groups.setdefault(rest / constant, []).append(add(parts) * constant)
    return [add(parts) * rest for rest, parts in groups.items() if is_zero(add(parts)) is not True]


def decay_of(term: Expr, k: Symbol) -> Decay | None:
    """Return the order of a term, or None if it oscillates otherwise than z^k does.

    Where a binomial is 0 from some index on, the order is only an upper bound.

    >>> from ocrs import parse
    >>> decay = decay_of(parse("binomial(2*k, k)"), Symbol("k"))
    >>> decay.rate, decay.scale.degree
    (4, -1/2)
    """
    rate, rest = without_powers(term, k)
    series = multiseries(k)
    try:
        with Assumptions() as needed:
            first = series.lead(form := series.normal_form(rest))
    except Unsolved:
        return None
    # What excludes the poles of gamma is a disjunction, and the bound holds at those poles too.
    if first is None or first.is_error or any(c.op not in ("!=", "or") for c in needed):
        return None
    turn, form = without_powers(form, k)
    if k.name in form.names:
        return None
    assume(*[c for c in needed if c.op == "!="])
    rate *= turn * first.scale.rate
    scale = Scale({x: e for x, e in first.scale.powers.items() if x != EXPONENTIAL})
    return Decay(ONE if rate.op != "number" and is_zero(rate - 1) else rate, scale)


def has_nonzero_coefficient(term: Expr, k: Symbol) -> bool:
    """Return True if the constant before the order of a term is proved not to be 0."""
    with suppress(Unsolved), Assumptions():
        first = leading(without_powers(term, k)[1], k)
        return first is not None and is_somewhere_nonzero(separate(first.coefficient, k.name)[0])
    return False


def limit_at_infinity(expr: Expr, k: Symbol) -> Expr | None:
    """Return the finite limit of a partial sum, and assume that its powers of parameters vanish.

    >>> from ocrs import parse
    >>> limit_at_infinity(parse("harmonic(2*k) - harmonic(k) + k/(k + 1)"), Symbol("k"))
    1 + log(2)
    """
    kept = []
    for term in plain_terms(expr, k):
        decay = decay_of(term, k)
        if decay is not None and (condition := decay.vanishes()) != FALSE:
            assume(condition)
        else:
            kept.append(term)
    with suppress(Unsolved):
        first = order_of(add(kept), k)
        if first is None or first.scale.trend() < 0:
            return ZERO
        if not first.scale.trend() and first.coefficient.names <= expr.names - k.names:
            return expand(first.coefficient)
    return None
