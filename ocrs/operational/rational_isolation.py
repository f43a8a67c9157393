"""Isolating the unknown of one equation over the rationals, entry by entry of the table.

The operator of y is (initial values + forcing)/chi(q). On P(n)*r^n the shift q acts as r times the
shift of P, so 1/chi(q) takes each entry of the forcing to another with the same root (Boole's
exponential shift). What that leaves of the first values is one fraction over chi, whose partial
fractions come by Heaviside's cover-up rule: apply the other factors of chi, and divide by them.
"""

from operator import mul as times
from operator import sub
from typing import Any

from gmpy2 import is_square, isqrt, mpq

from ocrs.algebra import coefficient_lists as lists
from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.coefficient_lists import Coefficients, ShiftInverse
from ocrs.algebra.conditions import nonzero_condition
from ocrs.algebra.field import LinearForm, NotInField, Poly, from_flint
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Expr,
    Number,
    Symbol,
    as_expr,
    factors_of,
    mul,
    numeric,
    power,
    scale,
)
from ocrs.expr.arithmetic import subtract
from ocrs.expr.numeric import to_flint
from ocrs.expr.radicals import rational_power
from ocrs.limits import MAX_ORDER, checkpoint, paced, within
from ocrs.operational import isolate
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator
from ocrs.sequences.rational import ParametricPower, RationalExpPoly, Root, as_weight

_0, _1 = ZERO.value, ONE.value
# From this length on, the roots of q^v - c are written by residue classes and need not be found.
SHORTEST_UNSPLIT_PERIOD = 5
_MOST_COEFFICIENTS = 150

# For each weight, the first values minus those of the particular solution found so far.
_Left = dict[Expr, list[mpq]]


def solve_rational(
    coefficients: dict[int, mpq], first: list[LinearForm], forcing: RationalExpPoly
) -> RationalExpPoly:
    """Return the y with sum(coefficients[k]*y(n + k)) = forcing(n) and these first values.

    The equation holds from the origin of the forcing on, and y starts at its earliest term.

    >>> from ocrs.operational.kernels import RationalKernel
    >>> forcing = RationalKernel().constant({ONE: mpq(1)}, 0)
    >>> y = solve_rational({1: mpq(1), 0: mpq(-2)}, [{}], forcing)  # y(n + 1) - 2*y(n) = 1
    >>> y.advanced(10).first_value()
    {1: mpq(1023,1)}
    """
    lowest, order = min(coefficients), len(first)
    start = forcing.origin + lowest
    found = RationalExpPoly(forcing.factor_cache, start, {})
    left: _Left = {}
    for k, form in enumerate(first):
        for weight, c in form.items():
            left.setdefault(weight, [_0] * order)[k] = c
    for root, rows in forcing.table.items():
        if type(root) is ParametricPower:
            return solve_parametric(coefficients, first, forcing)
        scaled = coefficients if root == _1 else _at_root(coefficients, root, lowest)
        inverse, solved = ShiftInverse(scaled), {}
        for weight, row in rows.items():
            if len(row) * len(rows) > _MOST_COEFFICIENTS:
                raise NotInField(ONE)  # flint's polynomials are the faster field at this size
            solved[weight] = row = inverse.of(row)
            if order:
                _subtract_values(left.setdefault(weight, [_0] * order), row, root, start)
        found.table[root] = solved
    if order == 1:
        root = -coefficients[lowest] / coefficients[lowest + 1]
        if root == _1:  # hashing a new number costs more than all else here
            root = _1
        for weight, (value,) in left.items():
            if value:
                found.include(root, weight, [value])
    elif order:
        _include_homogeneous(found, coefficients, left)
    if forcing.fractions is not None:
        found.include_multiple(_response(coefficients, forcing.fractions, start), {ONE: _1})
    return found


def _at_root(coefficients: dict[int, mpq], root: mpq, lowest: int) -> dict[int, mpq]:
    """Return the operator that acts on P as the given one does on P(n)*root^n."""
    scaled = coefficients.copy()
    for k in coefficients:
        if k > lowest:
            scaled[k] *= root if k == lowest + 1 else rational_power(root, k - lowest)
    return scaled


def _subtract_values(values: list[mpq], row: Coefficients, root: mpq, start: int) -> None:
    values[0] -= lists.value_at(row, start)
    growth = _1
    for k in range(1, len(values)):
        growth *= root
        values[k] -= lists.value_at(row, start + k) * growth


def _response(coefficients: dict[int, mpq], forcing: ExpPoly, start: int) -> RationalExpPoly:
    """Return the solution that starts from rest, for a forcing with irrational roots."""
    top, order = max(coefficients), max(coefficients) - min(coefficients)
    lead, scaled = coefficients[top], ExpPoly(forcing.factor_cache)
    scaled.include_multiple(forcing.split(), {ONE: to_flint(1 / lead)})
    update = {("", top - k): to_flint(-c / lead) for k, c in coefficients.items() if k != top}
    solved = isolate.solve_one(forcing.factor_cache, update, [{}] * order, scaled)
    return RationalExpPoly.of(solved, start)


def _include_homogeneous(found: RationalExpPoly, coefficients: dict[int, mpq], left: _Left) -> None:
    """Add the solution without forcing that has the values `left`."""
    lowest, top = min(coefficients), max(coefficients)
    within(top - lowest, MAX_ORDER, "the order of a recurrence")
    chi = [coefficients.get(k, _0) / coefficients[top] for k in range(lowest, top + 1)]
    if len(chi) == 3 and _include_rational_pair(found, chi, left):
        return
    cache, poly = found.factor_cache, lists.as_flint(chi)
    if len(coefficients) == 2 and top - lowest >= SHORTEST_UNSPLIT_PERIOD:
        whole = Denominator(cache, cache.factor(poly)).as_one_factor()
        found.fractions = piece = ExpPoly(cache)
        for weight, values in left.items():
            piece.include(weight, whole, lists.as_flint(values[::-1]), 1)
        return
    factors = [(poly, 1)] if len(chi) == 3 else cache.field.factor(poly)
    for factor, multiplicity in factors:
        if factor.degree() == 1:
            _include_root(found, chi, from_flint(-factor[0]), multiplicity, left)
    if any(factor.degree() > 1 for factor, _ in factors):
        _include_irrational_roots(found, factors, left)


def _include_rational_pair(found: RationalExpPoly, chi: Coefficients, left: _Left) -> bool:
    """Add the solution for a quadratic chi if its roots are rational, and tell whether they are."""
    middle = -chi[1] / 2
    square = middle * middle - chi[0]
    if square < 0 or not (is_square(square.numerator) and is_square(square.denominator)):
        return False
    offset = mpq(isqrt(square.numerator), isqrt(square.denominator))
    if not offset:
        _include_root(found, chi, middle, 2, left)
        return True
    for root, other in (middle + offset, middle - offset), (middle - offset, middle + offset):
        for weight, (first, second) in left.items():
            if c := second - other * first:
                found.include(root, weight, [c / (root - other)])
    return True


def _include_root(
    found: RationalExpPoly, chi: Coefficients, root: mpq, multiplicity: int, left: _Left
) -> None:
    """The cofactor of (q - root)^multiplicity leaves only the part of a solution with this root."""
    cofactor = chi
    for _ in range(multiplicity):
        quotient = [cofactor[-1]]
        for c in cofactor[-2:0:-1]:
            quotient.append(c + root * quotient[-1])
        cofactor = quotient[::-1]
    if multiplicity == 1:
        slope = lists.value_at(cofactor, root)
        for weight, values in paced(left.items(), 20):
            if c := sum(map(times, cofactor, values), _0):
                found.include(root, weight, [c / slope])
        return
    inverse = ShiftInverse({k: c * root**k for k, c in enumerate(cofactor)})
    scales = [root**-k for k in range(multiplicity)]
    for weight, values in left.items():
        checkpoint()
        if cofactor[1:]:
            values = [sum(map(times, cofactor, values[k:]), _0) for k in range(multiplicity)]
        if image := lists.interpolated(list(map(times, values, scales)), found.origin):
            found.include(root, weight, inverse.of(image) if cofactor[1:] else image)


def _include_irrational_roots(
    found: RationalExpPoly, factors: list[tuple[Poly, int]], left: _Left
) -> None:
    cache = found.factor_cache
    chi = Denominator(cache, {cache.irreducible(factor): m for factor, m in factors})
    piece, order = ExpPoly(cache), chi.poly.degree()
    for weight, values in left.items():
        checkpoint()
        numerator = (chi.poly * lists.as_flint(values[::-1])).right_shift(order)
        for irreducible, m in chi.factors.items():
            if irreducible.degree > 1:
                piece.include(weight, irreducible, chi.part(numerator, irreducible), m)
    found.fractions = piece if piece.parts else None


def solve_parametric(
    coefficients: dict[int, mpq | Expr], first: list[LinearForm], forcing: RationalExpPoly
) -> RationalExpPoly:
    """Like `solve_rational`, for lead*y(n + 1) + trail*y(n) with parameters in trail or a root.

    With a = -trail/lead, 1/(q - a) on P(n)*r^n is the finite series of (-r*Δ)^k/(r - a)^(k + 1).
    """
    lowest = min(coefficients)
    trail = as_expr(coefficients[lowest])
    lead: Any = coefficients.get(lowest + 1)
    bases = [root.base for root in forcing.table if type(root) is ParametricPower]
    if len(coefficients) != 2 or type(lead) is not mpq or forcing.fractions is not None:
        raise NotInField(next(x for x in (*coefficients.values(), *bases) if isinstance(x, Expr)))
    a, start = scale(trail, -1 / lead), forcing.origin + lowest
    if forcing.table:
        _require_separate_names([a, *bases], [*first, *forcing.table.values()])
    found = RationalExpPoly(forcing.factor_cache, start, {})
    own: Root = a.value if type(a) is Number else ParametricPower(a, start)
    for weight, c in first[0].items():
        found.include(own, weight, [c])
    for root, rows in forcing.table.items():
        if type(root) is not ParametricPower and root == own:
            resonant = RationalExpPoly(found.factor_cache, forcing.origin, {root: rows})
            found.include_multiple(solve_rational(coefficients, [{}], resonant), {ONE: _1})
        else:
            _include_series(found, own, root, rows, lead, lowest)
    return found


def _require_separate_names(bases: list[Expr], weighted: list[dict[Expr, Any]]) -> None:
    """Weights are taken to be independent, which a/(a - 1), 1/(a - 1) and 1 are not."""
    for base in bases:
        for form in weighted:
            for weight in form:
                if not weight.names.isdisjoint(base.names):
                    raise NotInField(base)


def _is_plainly_irreducible(polynomial: Expr) -> bool:
    """Such is x*m + r for a monomial m, if neither m nor r has x and they have no common factor."""
    if type(polynomial) is not Add:
        return True  # a monomial shows its factors
    if len(polynomial.terms) == 1 and type(next(iter(polynomial.terms))) is Symbol:
        return True
    for term in polynomial.terms:
        others = {name for x in polynomial.terms if x is not term for name in x.names}
        are_coprime = polynomial.constant or others.isdisjoint(term.names)
        powers = factors_of(term)[1].items()
        if are_coprime and any(k == 1 and x.names.isdisjoint(others) for x, k in powers):
            return True
    return False


def _include_series(
    found: RationalExpPoly,
    own: Root,
    root: Root,
    rows: dict[Expr, Coefficients],
    lead: mpq,
    lowest: int,
) -> None:
    """Add the response from rest to the entries of the forcing with one root."""
    a = own.base if type(own) is ParametricPower else Number(own)
    r = root.base if type(root) is ParametricPower else Number(root)
    gap = subtract(a, r)
    if not (_is_plainly_irreducible(gap) if gap.names else numeric.sign(gap)):
        raise NotInField(a)  # a larger field has to factor this divisor, or to find that it is 0
    # The first value of the power, and its key when counted like the solution.
    initial: Expr = ONE
    if type(root) is ParametricPower:
        root = ParametricPower(r, root.shift + lowest)
        initial = power(r, found.origin - root.shift)
    if type(gap) is Add:
        assume(nonzero_condition(gap))
    else:
        assume_nonzero(gap)
    reciprocal, share = power(gap, -1), -_1 / lead
    ratio = reciprocal if root is _1 else mul((r, reciprocal))
    for weight, row in rows.items():
        row = lists.shifted(row, -lowest) if lowest else row
        factor = reciprocal if weight is ONE else mul((weight, reciprocal))
        while row:
            checkpoint()
            unit, key = as_weight(factor, share)
            found.include(root, key, [c * unit for c in row] if row[1:] else [row[0] * unit])
            if value := lists.value_at(row, found.origin):
                unit *= -value
                if initial is not ONE:
                    unit, key = as_weight(mul((key, initial)), unit)
                found.include(own, key, [unit])
            row = lists.trimmed(list(map(sub, lists.shifted(row, 1), row))) if row[1:] else []
            factor = mul((factor, ratio)) if row else factor
