"""Indefinite products: f(low)*...*f(k), factor by factor.

A rational function gives gamma functions, a power with a fixed base gives a sum in its exponent,
and a quotient g(k + s)/g(k) telescopes. What is left stays a product.
"""

from itertools import permutations

from ocrs.algebra.conditions import nonzero_condition
from ocrs.algebra.normal import normal
from ocrs.algebra.signs import from_index
from ocrs.expr import (
    ONE,
    ZERO,
    Exponent,
    Expr,
    Number,
    Symbol,
    as_expr,
    auxiliary,
    call,
    factors_of,
    from_factors,
    mul,
    power,
    power_by_integer,
    separate,
    size,
    substitute,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.sequences.indexing import linear_in
from ocrs.summation.factorials import from_ratio
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.hypergeometric import rational_part
from ocrs.summation.indefinite import NEAR_SHIFTS, partial_sums, shift_quotient, simplest_shift
from ocrs.summation.piecewise import collected, formula_of, joined, unrolled, value_at

_MOST_PAIRED_FACTORS = 10


def partial_products(f: Expr, k: Symbol, low: int) -> Expr:
    """Return the product of f from `low` to k.

    It holds from k = low - 1 until the rational part of f next has a zero or a pole.

    >>> from ocrs import parse
    >>> partial_products(parse("2*k"), Symbol("k"), 1)
    2^k*k!
    """
    rational, rest = rational_part(unrolled(f), k)
    if sum(node.op in ("factorial", "gamma", "binomial") for node in walk(rest)) > 1:
        shorter = normal(rest, thorough=True)
        if size(shorter) < size(rest):
            rational, rest = rational_part(rational * shorter, k)
    parts = [_of_rational(rational, k, low)]
    others: dict[Expr, Exponent] = {}
    for base, exponent in factors_of(rest)[1].items():
        if k.name not in base.names and base != ZERO:
            sums = partial_sums(as_expr(exponent), k, low)
            pieces = joined([(start, collected(x, k)) for start, x in sums.pieces], k)
            parts.append(power(base, formula_of(pieces, k)))
        elif _is_root_of_positive(base, exponent, k, low):
            parts.append(power(_of_rational(base, k, low), exponent))
        else:
            others[base] = exponent
    coefficient, factors = factors_of(mul([*parts, _telescoped(others, k, low, f)]))
    powers = [power(b, e if isinstance(e, int) else collected(e, k)) for b, e in factors.items()]
    return mul([as_expr(coefficient), *powers])


def nonvanishing(f: Expr, k: Symbol, low: int) -> Expr:
    """Return the condition that f is not zero at any index from `low` to k."""
    if k.name not in f.names:
        return nonzero_condition(f)
    if f.op == "pochhammer" and k.name not in f.args[0].names:
        return call("!=", f, ZERO)
    factors = factors_of(separate(partial_products(f, k, low), k.name)[1])[1]
    unknown = {base: e for base, e in factors.items() if type(base) is not Number}
    return call("!=", from_factors(ONE.value, unknown), ZERO)


def _of_rational(f: Expr, k: Symbol, low: int) -> Expr:
    if k.name not in f.names:
        return power_by_integer(f, k - (low - 1))
    domain = RationalFunctionField(k, [f])
    return from_ratio(domain, domain.element(f), low)


def _is_root_of_positive(base: Expr, exponent: Exponent, k: Symbol, low: int) -> bool:
    is_fixed = k.name not in as_expr(exponent).names
    return is_fixed and linear_in(base, k) is not None and from_index(k, low).is_positive(base)


def _telescoped(factors: dict[Expr, Exponent], k: Symbol, low: int, f: Expr) -> Expr:
    """The product of g(k + s)/g(k) is what is left at its two ends."""
    parts, signs = [], from_index(k, low)
    candidates = list(factors) if len(factors) <= _MOST_PAIRED_FACTORS else []
    for base, later in permutations(candidates, 2):
        for s in NEAR_SHIFTS:
            if base not in factors or later not in factors:
                break
            g, shifted = power(base, -factors[base]), power(later, factors[later])
            is_safe = not looks_negative(as_expr(factors[later])) or signs.is_positive(base)
            if is_safe and shift_quotient(shifted, g, k, s) == ONE:
                end = mul([substitute(g, {k: k + i}) for i in range(1, s + 1)])
                parts.append(end / value_at(end, k, low - 1))
                del factors[base], factors[later]
    if factors:
        j = auxiliary("kjim")
        body = from_factors(ONE.value, factors)
        shift = simplest_shift(body, k, (0, 1))
        body = substitute(body, {k: j + shift})
        parts.append(call("product", body, j, as_expr(low - shift), k - shift))
    return mul(parts)
