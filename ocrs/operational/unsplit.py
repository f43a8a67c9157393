"""The inverse transform of a fraction N/Q that was not split, as a sum of its residues.

At a root r of multiplicity m, write (q - r)^m/Q = T*(1 + t[1]*u + t[2]*u^2 + ...) with u = q - r.
The residue of N*q^n/Q is T times the coefficient of u^(m - 1) in that series, times N(r + u), times
(r + u)^n. Nothing is inverted modulo a factor, which is what makes partial fractions swell.
"""

from __future__ import annotations

from ocrs.algebra.field import Poly
from ocrs.algebra.symbolic import SymbolicField
from ocrs.expr import Expr, add, as_expr, call, mul, power
from ocrs.limits import checkpoint
from ocrs.operational.writer import FormulaWriter
from ocrs.sequences.factors import Denominator, IrreducibleFactor

_LONGEST_FACTORED = 30


def by_residues(
    writer: FormulaWriter, below: Denominator, numerators: dict[Expr, Poly], start: int
) -> Expr:
    """Return the sum of the residues of weight*numerator*q^(n - start)/below, over `numerators`."""
    return add(
        _at_factor(writer, below, irreducible, numerators, start) for irreducible in below.factors
    )


def _taylor(poly: Poly, count: int) -> list[Poly]:
    """Return the coefficients of poly(q + u) up to u^(count - 1), as polynomials in q."""
    found = [poly]
    for k in range(1, count):
        found.append(found[-1].derivative() / k)
    return found


def _at_factor(
    writer: FormulaWriter,
    below: Denominator,
    irreducible: IrreducibleFactor,
    numerators: dict[Expr, Poly],
    start: int,
) -> Expr:
    field, p, m = writer.field, irreducible.poly, below.factors[irreducible]
    assert isinstance(field, SymbolicField)
    root = writer.root_symbol if irreducible.degree > 1 else field.expr(-p[0])

    def shown(poly: Poly) -> Expr:
        shortest = min(poly % p, poly, key=lambda x: len(x.num))
        if len(shortest.num) < _LONGEST_FACTORED or not shortest.den.is_one():
            return field.poly_expr(shortest, root)
        return add(field.expanded(c) * root**k for k, c in enumerate(shortest.coeffs()))

    # Each factor of Q/(q - r)^m, as a series in u and its exponent.
    factors = [(_taylor(p, m + 1)[1:], m)]
    field.require_nonzero(field.discriminant(p))
    for other, k in below.factors.items():
        if other is not irreducible:
            field.require_nonzero(field.resultant(p, other.poly))
            factors.append((_taylor(other.poly, m), k))
    if m > 1:
        field.require_nonzero(p[0])
    leads = [shown(series[0]) for series, _ in factors]
    scaled = _scaled_reciprocal(factors, p, m)
    t = [shown(x) / power(mul(leads), j) for j, x in enumerate(scaled)]

    count, terms = writer.index - start, []
    derivatives = {weight: _taylor(numerator, m) for weight, numerator in numerators.items()}
    for i in range(m):
        checkpoint()
        above = add(weight * shown(series[i]) for weight, series in derivatives.items())
        rest = m - 1 - i
        steps = [
            t[rest - k] * call("binomial", count, as_expr(k)) / root**k for k in range(rest + 1)
        ]
        terms.append(above * add(steps))
    powers = [power(lead, -k) for lead, (_, k) in zip(leads, factors, strict=True)]
    body = mul([add(terms), writer.growth(root, start), *powers])
    return call("rootsum", field.poly_expr(p, root), root, body) if irreducible.degree > 1 else body


def _scaled_reciprocal(factors: list[tuple[list[Poly], int]], p: Poly, count: int) -> list[Poly]:
    """Return t[j]*S^j modulo p, where S is the product of the factors' constant terms.

    With u replaced by S*u, each factor is its constant term times a series with polynomial
    coefficients that begins with 1, and so has a reciprocal without denominators.
    """
    one = p**0
    total = [one] + [one * 0] * (count - 1)
    for place, (series, exponent) in enumerate(factors if count > 1 else []):
        others = one
        for other, _ in factors[:place] + factors[place + 1 :]:
            others = others * other[0] % p
        unit, scale = [one], others
        for coefficient in series[1:]:
            unit.append(coefficient * scale % p)
            scale = scale * others * series[0] % p
        for _ in range(exponent):
            checkpoint()
            for j in range(1, count):
                total[j] = (total[j] - sum(unit[i] * total[j - i] for i in range(1, j + 1))) % p
    return total
