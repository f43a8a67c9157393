"""Shortcuts for rational functions of one name with rational coefficients.

A definite sum without parameters leads to long computations in Q(n). Dense polynomials with integer
coefficients do them many times faster than the general fields, which cancel after every step.
"""

from functools import reduce
from math import prod
from typing import Any

from flint import fmpq_mat, fmpq_poly, fmpz, fmpz_poly
from gmpy2 import mpq

from ocrs.algebra.tower import TowerElement
from ocrs.expr import (
    HALF,
    Add,
    Expr,
    Symbol,
    add,
    as_expr,
    factors_of,
    numeric,
)
from ocrs.expr.special import gamma_arguments
from ocrs.limits import MAX_DEGREE, afford, checkpoint, within
from ocrs.sequences.indexing import affine_in
from ocrs.summation.hypergeometric import rational_part

_Fraction = tuple[fmpq_poly, fmpq_poly]
# gamma(slope*n + offset)^exponent
_Gamma = tuple[mpq, mpq, int]
_SOME_POINT = 1_000_003


def only_generator(vectors: list[list[TowerElement]]) -> int | None:
    """Return the position of the one transcendental generator that the entries depend on."""
    entries = [x for vector in vectors for x in vector]
    if not entries or entries[0].tower.relations:
        return None
    used = {i for x in entries for p in (x.num, x.den) for i, d in enumerate(p.degrees()) if d > 0}
    return used.pop() if len(used) == 1 else None


def dependency(vectors: list[list[TowerElement]], position: int) -> list[TowerElement]:
    """Do what `first_dependency` does, up to a factor, for entries in one generator."""
    tower = next(x for vector in vectors for x in vector).tower
    width = max(map(len, vectors))
    rows, scales = zip(*[_cleared(vector, width, position) for vector in vectors], strict=True)
    if fmpq_mat([[p(_SOME_POINT) for p in row] for row in rows]).rank() == len(rows):
        return []
    basis: list[tuple[int, list[fmpz_poly]]] = []
    for k, entries in enumerate(rows):
        row = [*entries, *[fmpz_poly([int(j == k)]) for j in range(len(rows))]]
        for pivot, other in basis:
            row = _eliminated(row, other, pivot)
        nonzero = [j for j in range(width) if row[j]]
        if not nonzero:
            polys = _primitive([c * s for c, s in zip(row[width:], scales, strict=True)])
            x, zero = tower.gens[position], tower.unit * 0
            return [
                tower.lift(reduce(lambda total, c: total * x + c, p.coeffs()[::-1], zero))
                for p in polys[: k + 1]
            ]
        basis.append((min(nonzero, key=lambda j: row[j].degree()), row))
    return []


def _dense(polynomial: Any, position: int) -> fmpq_poly:
    degree = int(polynomial.degrees()[position])
    within(degree, 10 * MAX_DEGREE, "the degree of a polynomial")
    coefficients = [0] * (degree + 1)
    for monomial, c in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
        coefficients[monomial[position]] = c
    return fmpq_poly(coefficients)


def _cleared(
    vector: list[TowerElement], width: int, position: int
) -> tuple[list[fmpz_poly], fmpz_poly]:
    """Return a multiple of the vector with polynomial entries, and the factor."""
    checkpoint()
    pairs = [(_dense(x.num, position), _dense(x.den, position)) for x in vector]
    parts = [(p.numer() * q.denom(), q.numer() * p.denom()) for p, q in pairs]
    scale = reduce(lambda s, q: s * (q // s.gcd(q)), [q for _, q in parts], fmpz_poly([1]))
    return [p * (scale // q) for p, q in parts] + [fmpz_poly()] * (width - len(vector)), scale


def _eliminated(row: list[fmpz_poly], other: list[fmpz_poly], pivot: int) -> list[fmpz_poly]:
    if not row[pivot]:
        return row
    checkpoint()
    afford(1e-8 * sum(len(p) * p.height_bits() for p in (*row, *other)))
    a, b = _primitive([other[pivot], row[pivot]])
    return _primitive([a * x - b * y for x, y in zip(row, other, strict=True)])


def _primitive(polys: list[fmpz_poly]) -> list[fmpz_poly]:
    """The gcd of one polynomial with a combination of all is nearly always the gcd of all."""
    mixed = sum((p * (2 * j + 1) for j, p in enumerate(polys)), fmpz_poly())
    common = min(filter(None, polys), key=len).gcd(mixed)
    content = reduce(fmpz.gcd, [p.content() for p in polys])
    common = common // common.content() * content
    pairs = [divmod(p, common) for p in polys]
    if any(remainder for _, remainder in pairs):
        common = reduce(fmpz_poly.gcd, polys)
        return [p // common for p in polys]
    return [quotient for quotient, _ in pairs]


def with_similar_terms_added(terms: list[Expr], n: Symbol, low: int) -> tuple[list[Expr], int]:
    """Add up the terms whose factorials differ by shifts. Return also from which index that holds.

    The terms must have no poles from `low` on. Those with parameters are left as they are.

    >>> from ocrs import parse
    >>> with_similar_terms_added([parse("(n + 1)!"), parse("-n*n!")], Symbol("n"), 0)
    ([(n + 1)!/(n + 1)], 0)
    """
    others = []
    classes: dict[object, tuple[Expr, list[_Gamma], _Fraction]] = {}
    for term in terms:
        checkpoint()
        rational, kernel = rational_part(term, n)
        fraction, shape = _fraction(rational, n), _shape(kernel, n)
        if fraction is None or shape is None:
            others.append(term)
            continue
        key, gammas = shape
        # From here on, each integer argument stays on its side of the poles.
        low = max([low, *[int((HALF.value - b) // a) + 1 for a, b, _ in gammas if a]])
        first, its_gammas, total = classes.get(key, (kernel, gammas, (fmpq_poly(), fmpq_poly([1]))))
        for (slope, offset, e), (_, base, _) in zip(gammas, its_gammas, strict=True):
            fraction = _times(fraction, _raised(_rising(slope, base, int(offset - base)), e))
        classes[key] = first, its_gammas, _plus(total, fraction)
    sums = [_expr(p, n) / _expr(q, n) * kernel for kernel, _, (p, q) in classes.values() if p]
    return [*others, *sums], low


def _shape(kernel: Expr, n: Symbol) -> tuple[object, list[_Gamma]] | None:
    """Return what similar kernels have in common, and the gamma functions in a fixed order."""
    found, powers = [], set()
    for base, e in factors_of(kernel)[1].items():
        if n.name not in base.names:
            powers.add((base, e))
            continue
        for place, (argument, sign) in enumerate(gamma_arguments(base) or [(base, 0)]):
            line = affine_in(argument, n)
            if line is None or line[0].denominator > 1 or not sign or not isinstance(e, int):
                return None
            slope, offset = line
            found.append(
                ((base.op, place, slope, offset % 1 if slope else offset, sign * e), offset)
            )
    found.sort()
    key = frozenset(powers), tuple(kind for kind, _ in found)
    return key, [(kind[2], offset, kind[4]) for kind, offset in found]


def _rising(slope: mpq, offset: mpq, length: int) -> _Fraction:
    within(abs(length), MAX_DEGREE, "the distance between two factors")
    x = fmpq_poly([numeric.to_flint(offset), numeric.to_flint(slope)])
    product = prod((x + j for j in range(min(length, 0), max(length, 0))), start=fmpq_poly([1]))
    return _raised((product, fmpq_poly([1])), 1 if length > 0 else -1)


def _raised(x: _Fraction, e: int) -> _Fraction:
    within(abs(e) * max(map(len, x)), 10 * MAX_DEGREE, "the degree of a polynomial")
    return (x[0] ** e, x[1] ** e) if e >= 0 else (x[1] ** -e, x[0] ** -e)


def _times(x: _Fraction, y: _Fraction) -> _Fraction:
    return x[0] * y[0], x[1] * y[1]


def _plus(x: _Fraction, y: _Fraction) -> _Fraction:
    above, below = x[0] * y[1] + y[0] * x[1], x[1] * y[1]
    common = above.gcd(below) if below.degree() else below
    return above // common, below // common


def _fraction(expr: Expr, n: Symbol) -> _Fraction | None:
    """Return a numerator and a denominator, or None if a coefficient is not rational."""
    one = fmpq_poly([1])
    if expr == n:
        return fmpq_poly([0, 1]), one
    if type(expr) is Add:
        total = one * numeric.to_flint(expr.constant), one
        for term, c in expr.terms.items():
            if (part := _fraction(term, n)) is None:
                return None
            total = _plus(total, (part[0] * numeric.to_flint(c), part[1]))
        return total
    coefficient, factors = factors_of(expr)
    total = one * numeric.to_flint(coefficient), one
    for base, e in factors.items():
        if base == expr or not isinstance(e, int) or (part := _fraction(base, n)) is None:
            return None
        total = _times(total, _raised(part, e))
    return total


def _expr(polynomial: fmpq_poly, n: Symbol) -> Expr:
    return add(as_expr(c) * n**j for j, c in enumerate(polynomial.coeffs()))
