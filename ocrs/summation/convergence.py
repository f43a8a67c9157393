"""Convergence of series, and limits of their partial sums.

By Stirling's formula, a product of powers, factorials and harmonic numbers is asymptotic to a
multiple of k!^d * z^k * k^s * log(k)^m. The ratio test settles its series unless d = 0 and |z| = 1.
Then the integral test does for z = 1, and Dirichlet's test for any other z (Knopp, 1928).
"""

from dataclasses import dataclass, replace

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.conditions import is_constant, is_somewhere_nonzero, sides
from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    HALF,
    MINUS_ONE,
    ONE,
    PI,
    TRUE,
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
    mul,
    numeric,
    power,
    separate,
    substitute,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.special import gamma_arguments
from ocrs.sequences.indexing import linear_in
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.hypergeometric import rational_part
from ocrs.summation.weights import in_exponentials, in_golden_powers


class Divergent(Unsolved):
    """It is proved that a series or a product has no limit."""

    advice: str | None = "its partial sums may have a formula: put n for the infinite limit"


@dataclass(frozen=True, slots=True)
class Decay:
    """The scale k!^factorials * rate^k * k^degree * log(k)^logs."""

    factorials: Expr = ZERO
    rate: Expr = ONE
    degree: Expr = ZERO
    logs: Expr = ZERO

    def __mul__(self, other: "Decay") -> "Decay":
        return Decay(
            self.factorials + other.factorials,
            self.rate * other.rate,
            self.degree + other.degree,
            self.logs + other.logs,
        )

    def differs_from(self, other: "Decay") -> bool:
        """Return True if the quotient of the scales is proved not to be constant."""
        pairs = zip(self._parts(), other._parts(), strict=True)
        return any(is_somewhere_nonzero(x - y) for x, y in pairs)

    def vanishes(self) -> Expr:
        """Return a condition under which the scale tends to 0; FALSE if it does not."""
        return self._is_small(ZERO)

    def is_summable(self) -> Expr:
        """Return a condition under which the series converges; FALSE if it diverges."""
        condition = self._is_small(MINUS_ONE)
        if _is_disc(condition) and self.factorials == ZERO and (self.degree < 0) == TRUE:
            self._exclude_rate_one()
            return call("<=" if condition.op == "<" else ">=", *condition.args)
        return condition

    def _exclude_rate_one(self) -> None:
        """On the unit circle, a series that does not converge absolutely has to oscillate."""
        if (self.degree < -1) != TRUE:
            assume_nonzero(self.rate - 1)

    def _parts(self) -> tuple[Expr, ...]:
        return self.factorials, self.rate, self.degree, self.logs

    def _is_small(self, critical: Expr) -> Expr:
        if self.factorials != ZERO:
            return self.factorials < 0
        if not _has_unit_modulus(self.rate):
            return _decided(_is_inside_unit_circle(self.rate))
        if self.rate != ONE:
            self._exclude_rate_one()
            critical = ZERO
        gap = expand(self.degree - critical)
        if gap == ZERO:
            return _decided(self.logs < critical)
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
            [power(b, substitute(e, {k: ZERO})) for b, e in _linear_powers(rest, k).items()]
        )
        groups.setdefault(rest / constant, []).append(add(parts) * constant)
    return [add(parts) * rest for rest, parts in groups.items() if is_zero(add(parts)) is not True]


def _linear_powers(term: Expr, k: Symbol) -> dict[Expr, Expr]:
    return {
        base: e
        for base, e in factors_of(term)[1].items()
        if k.name not in base.names and base != ZERO and not isinstance(e, int) and linear_in(e, k)
    }


def without_powers(term: Expr, k: Symbol) -> tuple[Expr, Expr]:
    """Return (z, a) such that the product `term` is z^k*a, and a has no such factor."""
    rate: Expr = ONE
    for base, e in _linear_powers(term, k).items():
        slope, offset = linear_in(e, k) or (ZERO, e)
        rate, term = rate * power(base, slope), term / power(base, e) * power(base, offset)
    return rate, term


def decay_of(term: Expr, k: Symbol) -> Decay | None:
    """Return the scale of a product, or None if a factor is of another kind.

    Where a binomial is 0 from some index on, the scale is only an upper bound.

    >>> from ocrs import parse
    >>> decay_of(parse("binomial(2*k, k)"), Symbol("k"))
    Decay(factorials=0, rate=4, degree=-1/2, logs=0)
    """
    rate, rest = without_powers(term, k)
    found = Decay(rate=rate)
    for base, exponent in factors_of(rest)[1].items():
        e = as_expr(exponent)
        if k.name in base.names | e.names:
            own = None if k.name in e.names else _of_power(base, e, k)
            if own is None:
                return None
            found *= own
    return replace(found, rate=_tidy_rate(found.rate))


def _tidy_rate(z: Expr) -> Expr:
    return ONE if z.op != "number" and is_zero(z - 1) else z


def _of_power(base: Expr, e: Expr, k: Symbol) -> Decay | None:
    if is_rational_in(base, k):
        return Decay(degree=_leading_term(base, k)[1] * e)
    if base.op in ("harmonic", "log", "log2") and is_rational_in(base.args[0], k):
        lead, degree = _leading_term(base.args[0], k)
        order = integer_value(base.args[1]) if base.op == "harmonic" and base.args[1:] else 1
        if (
            numeric.sign(lead) != 1
            or degree < 1
            or (order or 0) < 1
            or k.name in add(base.args[1:]).names
        ):
            return None
        return Decay(logs=e if order == 1 else ZERO)
    found = Decay()
    for argument, sign in gamma_arguments(base):
        slope, offset = linear_in(argument, k) or (k, ZERO)
        if type(slope) is not Number or integer_value(e) is None:
            return None
        if slope.value < 0 and slope.value.denominator > 1:
            return None
        if slope != ZERO:
            count = sign * e
            found *= Decay(slope * count, slope ** (slope * count), (offset - HALF) * count)
    return found if gamma_arguments(base) else None


def has_nonzero_coefficient(term: Expr, k: Symbol) -> bool:
    """Return True if the constant before the scale of a product is proved not to be 0."""
    constant, varying = separate(term, k.name)
    lead = _leading_term(rational_part(varying, k)[0], k)[0]
    return is_somewhere_nonzero(constant * lead)


def _leading_term(r: Expr, k: Symbol) -> tuple[Expr, int]:
    """Return c and d with r ~ c*k^d. The leading coefficient below is assumed not to vanish."""
    domain = RationalFunctionField(k, [r])
    above, below = domain.parts(domain.element(r))
    assume_nonzero(domain.expr(below.leading_coefficient()))
    lead = domain.expr(above.leading_coefficient() / below.leading_coefficient())
    return lead, above.degree() - below.degree()


def limit_at_infinity(expr: Expr, k: Symbol) -> Expr | None:
    """Return the limit of a partial sum, if its terms vanish or its logarithms cancel.

    >>> from ocrs import parse
    >>> limit_at_infinity(parse("harmonic(2*k) - harmonic(k) + k/(k + 1)"), Symbol("k"))
    1 + log(2)
    """
    harmonic, euler, kept = Symbol("#harmonic"), Symbol("#euler"), []
    for term in plain_terms(expr, k):
        rational, rest = rational_part(term, k)
        decay = decay_of(term, k)
        if decay is not None and (condition := decay.vanishes()) != FALSE:
            assume(condition)
            continue
        lead, degree = _leading_term(rational, k)
        values = {x: _of_logarithm(x, k, harmonic, euler) for x in walk(rest) if k.name in x.names}
        slow = substitute(rest, {x: value for x, value in values.items() if value is not None})
        if degree > 0 or k.name in slow.names or not _is_polynomial_in_calls(rest, k):
            return None
        kept.append(ZERO if degree < 0 else lead * slow)
    total = expand(add(kept))
    return total if total.names.isdisjoint(harmonic.names | euler.names) else None


def _is_polynomial_in_calls(term: Expr, k: Symbol) -> bool:
    return all(
        isinstance(e, int) and e > 0 for b, e in factors_of(term)[1].items() if k.name in b.names
    )


def _of_logarithm(node: Expr, k: Symbol, harmonic: Expr, euler: Expr) -> Expr | None:
    """Write a slow function up to O(1/k), with symbols for harmonic(k) and Euler's constant."""
    if node.op not in ("harmonic", "log", "atan") or not is_rational_in(node.args[0], k):
        return None
    lead, degree = _leading_term(node.args[0], k)
    if numeric.sign(lead) != 1 or degree < 0:
        return None
    if node.op == "atan":
        return PI / 2 if degree else call("atan", lead)
    if node.op == "log":
        return None if node.args[1:] else degree * (harmonic - euler) + call("log", lead)
    if degree != 1:
        return None
    if node.args[1:]:
        return call("zeta", node.args[1]) if (integer_value(node.args[1]) or 0) > 1 else None
    return harmonic + call("log", lead)
