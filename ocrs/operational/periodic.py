"""Writing roots of unity, and roots of q^v - c, by residue classes of the index.

If r^v = c lies in the field, then r^n is r^mod(n, v)*c^floor(n/v). So in each class modulo v the
sequence is a polynomial times a power of c, and the roots themselves are never needed.

>>> import ocrs
>>> ocrs.solve("y(n+2) = -y(n+1) - y(n); y(0) = 1; y(1) = 2", form="mod")
y(n) = if(mod(n, 3) == 0, 1, if(mod(n, 3) == 1, 2, -3))
"""

from __future__ import annotations

from collections.abc import Callable, Container
from math import lcm

from flint import fmpq_poly

from ocrs.algebra import coefficient_lists as lists
from ocrs.algebra.field import Poly, Rationals, Scalar, from_flint, rational_coefficients
from ocrs.algebra.polynomials import numerator_of, power_mod
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    call,
    mul,
    power_by_integer,
    scale,
    size,
    substitute,
)
from ocrs.limits import MAX_PERIOD, checkpoint, paced
from ocrs.operational.style import written_polynomial
from ocrs.operational.writer import FormulaWriter
from ocrs.sequences.exponential import ExpPoly, polynomial_part
from ocrs.sequences.factors import FactorCache, IrreducibleFactor
from ocrs.sequences.indexing import branches

_LONGEST_TABLE = 60
_MOST_QUADRATIC_CLASSES = 4


def by_residue_classes(writer: FormulaWriter, piece: ExpPoly, start: int) -> tuple[Expr, ExpPoly]:
    """Return the formula for the factors whose roots have a power in the field, and the others."""
    factor_cache, irreducibles = writer.kernel, piece.annihilator()
    periods = {
        irreducible: _period(factor_cache, irreducible, irreducibles)
        for irreducible in irreducibles
    }
    period = lcm(*[v for v in periods.values() if v])
    if not 1 < period <= MAX_PERIOD:
        return ZERO, piece
    powers = {
        irreducible: factor_cache.geometric(
            power_mod(factor_cache.field.q, period, irreducible.poly)[0]
        )
        for irreducible, v in periods.items()
        if v
    }
    groups = {
        powers[irreducible]: ExpPoly(factor_cache)
        for irreducible, v in periods.items()
        if v and v > 1
    }
    rest = ExpPoly(factor_cache)
    for key, fraction in piece.parts.items():
        group = groups.get(powers[key[1]]) if key[1] in powers else None
        (rest if group is None else group).parts[key] = fraction
    may_round = writer.style.may_round
    return add(_classes(writer, *x, start, period, may_round) for x in groups.items()), rest


def by_short_periods(
    writer: FormulaWriter, piece: ExpPoly, start: int, write: Callable[[ExpPoly, int], Expr]
) -> tuple[Expr, ExpPoly]:
    """Return a formula by residue classes for the rational factors that would be a `rootsum`.

    These are the cyclotomic ones, and those that are linear or quadratic in a power of q. The other
    factors are returned too. `write` gives the formula of a piece with factors of degree 2.
    """
    cache, left, terms = writer.kernel, dict(piece.parts), []

    def taken(factors: Container[IrreducibleFactor]) -> ExpPoly:
        part = ExpPoly(cache)
        part.parts = {key: left.pop(key) for key in list(left) if key[1] in factors}
        return part

    orders = {p: p.poly.numer().is_cyclotomic() for _, p in left if not p.whole}
    for p in sorted(orders, key=orders.__getitem__, reverse=True):
        if p.degree <= 2 or all(key[1] is not p for key in left):
            continue
        outer, power = p.poly.deflation()
        if 0 < orders[p] <= _LONGEST_TABLE:
            part = taken({x for x, v in orders.items() if v and not orders[p] % v})
            terms.append(_classes(writer, cache.steady, part, start, orders[p], may_round=True))
        elif outer.degree() == 1 and power <= _LONGEST_TABLE:
            terms.append(_classes(writer, cache.irreducible(outer), taken({p}), start, power))
        elif outer.degree() == 2 and power <= _MOST_QUADRATIC_CLASSES:
            classes = _subsequences(taken({p}), cache.irreducible(outer), power, start)
            n = writer.index
            formulas = [
                substitute(write(part, start // power), {n: (n - j) / power})
                for j, part in enumerate(classes)
            ]
            terms.append(_choice(n % power, formulas))
    return add(terms), taken({p for _, p in left})


def _subsequences(
    piece: ExpPoly, outer: IrreducibleFactor, period: int, start: int
) -> list[ExpPoly]:
    """Return k -> y(period*k + j) for each j, from k = floor(start/period) on."""
    cache, (m,) = piece.factor_cache, piece.annihilator().values()
    columns = piece.advanced(-(start % period)).values(period * outer.degree * m)
    classes = [ExpPoly(cache) for _ in range(period)]
    for weight, values in columns.items():
        for j, part in enumerate(classes):
            numerator = numerator_of(cache.field, values[j::period], outer.power(m))
            part.include(weight, outer, numerator, m)
    return classes


def cycle_formula(p: fmpq_poly, numerators: dict[Expr, fmpq_poly], start: int, n: Symbol) -> Expr:
    """Return the sum of weight*numerator/p for p = q^v - c, as a sequence from `start` on.

    Its first v values are the coefficients of the numerator, and each further v are c times those.
    """
    period, growth = p.degree(), Number(from_flint(-p[0]))
    values: list[list[Expr]] = [[] for _ in range(period)]
    for weight, numerator in paced(numerators.items(), 20):
        for k, c in enumerate(rational_coefficients(numerator)):
            if c:
                values[period - 1 - k].append(scale(weight, c))
    count = n - start
    table = _choice(count % period, [x[0] if len(x) == 1 else add(x) for x in values])
    return table if growth == ONE else table * power_by_integer(growth, count // period)


def _period(
    factor_cache: FactorCache,
    irreducible: IrreducibleFactor,
    irreducibles: dict[IrreducibleFactor, int],
) -> int | None:
    if irreducible.root is not None:
        is_mirrored = (
            factor_cache.geometric(-irreducible.root) in irreducibles or irreducible.root == -1
        )
        return 2 if is_mirrored else 1
    power = factor_cache.field.q
    # A root of unity of order v up to the limit has a degree over v/6.
    for period in range(2, min(6 * irreducible.degree + 50, MAX_PERIOD) + 1):
        checkpoint()
        power = power.left_shift(1) % irreducible.poly
        if power.degree() < 1:
            return 2 * period if power == -1 else period
    return None


def _classes(
    writer: FormulaWriter,
    growth: IrreducibleFactor,
    piece: ExpPoly,
    start: int,
    period: int,
    may_round: bool = False,
) -> Expr:
    """In each class the sequence is a polynomial times c^floor(n/period), c the root of growth."""
    factor_cache, field, index = writer.kernel, writer.field, writer.index
    m = max(piece.annihilator().values())
    cycles, skipped = divmod(start, period)
    columns = piece.advanced(-skipped).values(period * m)
    common: list[Expr] = []
    varying: list[list[Expr]] = [[] for _ in range(period)]
    for weight, values in columns.items():
        polys = [
            _class_polynomial(factor_cache, growth, values[j::period], cycles)
            for j in range(period)
        ]
        polys = [poly((field.q - j) / period) for j, poly in enumerate(polys)]
        shared = field.poly([_shared([poly[k] for poly in polys]) for k in range(m)])
        if may_round and growth is factor_cache.steady and isinstance(field, Rationals):
            rounded = _as_floor(shared, polys, values, index)
            if rounded is not None:
                common.append(mul((rounded, weight)))
                continue
        common.append(mul((writer.polynomial(shared), weight)))
        for j, poly in enumerate(polys):
            varying[j].append(mul((writer.polynomial(poly - shared), weight)))
    table = _choice(index % period, [add(terms) for terms in varying])
    return (add(common) + table) * power_by_integer(
        field.expr(growth.root), index // period - cycles
    )


def _as_floor(shared: Poly, polys: list[Poly], values: list[Scalar], n: Symbol) -> Expr | None:
    """Integers that stay within a distance below 1 of a polynomial are the floor of one.

    `polys` hold in the residue classes, and have enough `values` to be integers throughout.
    """
    offsets = [poly - shared for poly in polys]
    if shared.degree() < 1 or any(x.degree() > 0 for x in offsets) or any(x.q != 1 for x in values):
        return None
    low, high = max(x[0] for x in offsets), min(x[0] for x in offsets) + 1
    if not high - 1 < low < high:
        return None
    plain = [0, shared[1] ** 2 / (4 * shared[2])] if shared.degree() == 2 else [0]
    choices = [rational_coefficients(shared + c) for c in (*plain, low) if low <= c < high]
    return call("floor", min((written_polynomial(x, n) for x in choices), key=size))


def _class_polynomial(
    factor_cache: FactorCache, growth: IrreducibleFactor, values: list[Scalar], origin: int
) -> Poly:
    if growth is factor_cache.steady and isinstance(factor_cache.field, Rationals):
        return lists.as_flint(lists.interpolated(list(map(from_flint, values)), origin))
    numerator = numerator_of(factor_cache.field, values, growth.power(len(values)))
    return (
        polynomial_part(factor_cache, growth, numerator, len(values), origin)
        if numerator
        else numerator
    )


def _shared(values: list[Scalar]) -> Scalar:
    return values[0] if all(value == values[0] for value in values) else values[0] * 0


def _choice(residue: Expr, formulas: list[Expr]) -> Expr:
    starts = [j for j, formula in enumerate(formulas) if not j or formula != formulas[j - 1]]
    return branches(residue, starts, [formulas[j] for j in starts])
