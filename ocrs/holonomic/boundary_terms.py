"""The recurrence of a definite sum, with its boundary terms.

Zeilberger's identity (1991) is one of rational functions. Values obey it away from the lines in
the plane of n and k where a factorial's argument changes sign, a denominator vanishes, or the range
ends. For large n those lines lie in bands of equal slope. Between the bands the identity
telescopes, and within each the terms are few, and are added one by one.

A weight of harmonic numbers is summed by parts, which leaves sums with fewer of them in the forcing
(the Abel-Zeilberger method of Chen, Hou and Jin, 2011).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, lcm

from gmpy2 import mpq

from ocrs.algebra.atoms import at_base_point
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Exponent,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    substitute,
    terms_in,
    walk,
)
from ocrs.expr.special import gamma_arguments
from ocrs.holonomic.uncoupling import Recurrence
from ocrs.holonomic.zeilberger import telescoper
from ocrs.limits import MAX_PERIOD, checkpoint, within
from ocrs.sequences.indexing import affine_in, branches, integer_affine_in, linear_in
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.evaluation import has_sums
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.hypergeometric import (
    hypergeometric_terms,
    integer_slope_in,
    rational_part,
    spread,
)
from ocrs.summation.piecewise import unrolled
from ocrs.summation.singularities import FAR_BELOW, singular_points, zeros_of
from ocrs.summation.univariate import with_similar_terms_added

_WIDEST_BAND = 500
_FEW = 8


@dataclass(frozen=True, slots=True)
class _Edge:
    """The line k = slope*n + offset."""

    slope: mpq
    offset: mpq


def recurrence_of_sum(whole: Expr, n: Symbol, low: int) -> Recurrence:
    """Return a recurrence in n for a sum S(n) of one hypergeometric term, which may be
    multiplied by harmonic numbers.

    The sum of coefficients[i]*S(n + i) equals its forcing, from `low` or a later index on.

    >>> from ocrs import parse
    >>> found = recurrence_of_sum(parse("sum(binomial(n, k), k, 0, n)"), Symbol("n"), 0)
    >>> found.coefficients, found.forcing
    ([-2, 1], 0)
    """
    body, k, *limits = whole.args
    assert type(k) is Symbol
    in_k, rest = rational_part(body, k)
    rational, in_n = rational_part(in_k, n)
    numbers = {b: e for b, e in factors_of(body)[1].items() if _is_weight(b, e, n, k)}
    weight = from_factors(ONE.value, numbers)
    kernel = in_n * rest / weight
    edges, low = _edges(_poles(rational, n, k), n, k, low)
    signs, low = _edges(_sign_changes(kernel * weight), n, k, low)
    found = telescoper(rational, kernel, n, k)
    poles, low = _edges(_poles(found.certificate, n, k), n, k, low)
    edges, low = _within_range(edges | signs | poles, limits, n, len(found.coefficients), low)
    period = lcm(
        *[int(edge.slope.denominator) for edge in edges], *[period_of(x, n) or 1 for x in limits]
    )
    within(period, MAX_PERIOD, "the period of the boundary terms")
    forcings = []
    for residue in range(period):
        bands = _Bands(whole, n, found.coefficients, period, residue)
        terms, first = bands.boundary_terms(edges, found.certificate, kernel, weight)
        forcing, first = _added(terms, n, max(first, -((residue - low) // period)))
        forcings.append(substitute(forcing, {n: (n - residue) / period}))
        low = max(low, period * (first - 1) + residue + 1)
    forcing = branches(n % period, list(range(period)), forcings)
    return Recurrence(found.coefficients, forcing, low)


def _is_weight(base: Expr, exponent: Exponent, n: Symbol, k: Symbol) -> bool:
    if base.op != "harmonic" or not isinstance(exponent, int) or exponent < 0:
        return False
    is_linear = all(integer_slope_in(base.args[0], x) for x in (n, k))
    return is_linear and all(integer_value(order) is not None for order in base.args[1:])


def _increment(weight: Expr, x: Symbol, steps: int) -> Expr:
    """Return the change of a product of harmonic numbers as x grows, in terms of those numbers."""
    later = {}
    for number in factors_of(weight)[1]:
        argument, order = (*number.args, ONE)[:2]
        count = steps * (integer_slope_in(argument, x) or (0,))[0]
        terms = [(argument + i + 1) ** -order for i in range(min(count, 0), max(count, 0))]
        later[number] = number + add(terms) * (1 if count > 0 else -1)
    return add(spread(substitute(weight, later), x)) - weight


def _poles(rational: Expr, n: Symbol, k: Symbol) -> Iterator[Expr]:
    domain = RationalFunctionField(k, [rational])
    yield from factors_of(domain.field.factored(domain.element(rational).den))[1]


def _sign_changes(kernel: Expr) -> Iterator[Expr]:
    """An integer argument of gamma changes its nature between 0 and 1."""
    for base in factors_of(kernel)[1]:
        for argument, _ in (
            [(base.args[0] + 1, 1)] if base.op == "harmonic" else gamma_arguments(base)
        ):
            constant = substitute(argument, {Symbol(x): ZERO for x in argument.names})
            if integer_value(constant) is not None:
                yield 2 * argument - 1


def _edges(zeros: Iterator[Expr], n: Symbol, k: Symbol, low: int) -> tuple[set[_Edge], int]:
    """Return the lines where these vanish, and an index past those that do not depend on k.

    With a parameter in it, an expression is taken not to vanish.
    """
    edges = set()
    for zero in zeros:
        if not zero.names or zero.names - n.names - k.names or terms_in(zero):
            continue
        in_k = linear_in(zero, k)
        in_n = in_k and affine_in(in_k[1], n)
        if in_k and in_n and type(in_k[0]) is Number:
            a, (b, c) = in_k[0].value, in_n
            if a:
                edges.add(_Edge(-b / a, -c / a))
            else:
                low = max(low, int(-c // b) + 1)
        elif zero.names == n.names:
            low = max([low, *[x + 1 for x in zeros_of(zero, n, low)[0]]])
        elif zero.names == k.names:
            edges |= {_Edge(mpq(0), mpq(x)) for x in zeros_of(zero, k, FAR_BELOW)[0]}
        else:
            raise Unsolved(f"cannot tell where the denominator {zero} vanishes")
    return edges, low


def _within_range(
    edges: set[_Edge], limits: list[Expr], n: Symbol, rows: int, low: int
) -> tuple[set[_Edge], int]:
    """Drop the lines that leave the range for good, and return an index from which they have."""
    lines = [affine_in(x.args[0] if x.op in ("floor", "ceil") else x, n) for x in limits]
    for line, side in zip(lines, (-1, 1), strict=True):
        if line is not None:
            outside = {edge for edge in edges if side * (edge.slope - line[0]) > 0}
            for edge in outside:
                # Over the rows of the recurrence, both lines drift.
                margin = 3 + rows * (max(0, side * line[0]) + max(0, -side * edge.slope))
                behind = side * (line[1] - edge.offset) + margin
                low = max(low, int(behind // abs(edge.slope - line[0])) + 1)
            edges = edges - outside
    return edges, low


class _Bands:
    """The plane at the indices period*t + residue, where every line has an integer slope in t.

    The symbol of the index stands for t too.
    """

    def __init__(
        self, whole: Expr, n: Symbol, coefficients: list[Expr], period: int, residue: int
    ) -> None:
        self._body, self._k, *limits = whole.args
        self._n, self._period, self._residue = n, period, residue
        self._coefficients = [self._at(c, 0, ZERO) for c in coefficients]
        rows = range(len(coefficients))
        self._lows, self._highs = ([self._limit(x, j) for j in rows] for x in limits)

    def _at(self, expr: Expr, row: int, k: Expr) -> Expr:
        index = self._period * self._n + (self._residue + row)
        return substitute(expr, {self._n: index, self._k: k})

    def _limit(self, limit: Expr, row: int) -> tuple[int, int]:
        in_class = in_residue_class(limit, self._n, self._period, self._residue + row)
        affine = integer_affine_in(in_class, self._n)
        if affine is None:
            raise Unsolved(f"the limit {limit} is not linear in {self._n}")
        return affine

    def _windows(self, edges: set[_Edge]) -> list[tuple[int, int, int]]:
        """Return (slope, start, stop) for each band of k = slope*t + i, by rising slope."""
        lows, highs = ([offset for _, offset in side] for side in (self._lows, self._highs))
        spans = [(self._lows[0][0], min(lows), max(lows))]
        spans.append((self._highs[0][0], min(highs), max(highs) + 1))
        for edge in edges:
            middle, drift = edge.slope * self._residue + edge.offset, edge.slope * (len(lows) - 1)
            start = min(ceil(middle) - 1, ceil(middle + min(0, drift)))
            stop = floor(middle + max(0, drift)) + 1
            spans.append((int(edge.slope * self._period), int(start), int(stop)))
        return [
            (
                slope,
                min(a for s, a, _ in spans if s == slope),
                max(b for s, _, b in spans if s == slope),
            )
            for slope in sorted({slope for slope, _, _ in spans})
        ]

    def _term(self, factor: Expr, kernel: Expr, row: int, k: Expr) -> Expr:
        """Most kernels are 0 for large n, and then the long factor need not be looked at."""
        value = unrolled(_for_large(self._at(kernel, row, k), self._n))
        return ZERO if value == ZERO else self._at(factor, 0, k) * value

    def boundary_terms(
        self, edges: set[_Edge], certificate: Expr, kernel: Expr, weight: Expr
    ) -> tuple[list[Expr], int]:
        """Return terms that add up to the operator applied to the sum, from the t returned on."""
        n, windows = self._n, self._windows(edges)
        lowest, highest = self._lows[0][0], self._highs[0][0]
        if lowest >= highest:
            raise Unsolved(f"the range of a sum does not grow with {n}")
        terms, first = [], 0
        for (slope, _, stop), (steeper, start, _) in pairwise(windows):
            first = max(first, (stop - start) // (steeper - slope) + 1)
            if lowest <= slope < highest:
                begin, end = slope * n + stop, steeper * n + start
                terms.append(self._term(certificate, kernel * weight, 0, end))
                terms.append(-self._term(certificate, kernel * weight, 0, begin))
                if weight != ONE:
                    terms += self._left_by_parts(certificate * kernel, weight, begin, end - 1)
        for slope, start, stop in windows:
            if not lowest <= slope <= highest:
                continue
            for row, c in enumerate(self._coefficients):
                checkpoint()
                places = range(
                    max(start, self._lows[row][1]) if slope == lowest else start,
                    min(stop, self._highs[row][1] + 1) if slope == highest else stop,
                )
                within(len(places), _WIDEST_BAND, "the number of boundary terms")
                terms += [c * self._term(ONE, self._body, row, slope * n + i) for i in places]
        return terms, first

    def _left_by_parts(self, difference: Expr, weight: Expr, low: Expr, high: Expr) -> list[Expr]:
        """Return the sums that the changes of the weight in k and in n leave between two bands."""
        n, k = self._n, self._k
        assert type(k) is Symbol
        parts = [self._at(-substitute(difference, {k: k + 1}) * _increment(weight, k, 1), 0, k)]
        for row, c in enumerate(self._coefficients):
            change = self._at(_increment(weight, n, row), 0, k)
            parts.append(c * self._at(self._body / weight, row, k) * change)
        return [call("sum", part, k, low, high) for part in parts]


def _added(terms: list[Expr], n: Symbol, low: int) -> tuple[Expr, int]:
    """Add up the similar terms beside each product of harmonic numbers."""
    groups: dict[Expr, list[Expr]] = {}
    for large in (term for term in terms if term != ZERO):
        values = {} if has_sums(large) else _at_base_points(large)
        low = max([low, *[x + 1 for y in values.values() for x in singular_points(y, n, low)]])
        for part in spread(substitute(large, values), n):
            numbers = {b: e for b, e in factors_of(part)[1].items() if b.op == "harmonic"}
            weight = from_factors(ONE.value, numbers)
            groups.setdefault(weight, []).append(part / weight)
    totals = []
    for weight, parts in groups.items():
        fewer, low = with_similar_terms_added(parts, n, low) if len(parts) > _FEW else (parts, low)
        domain, classes, others = hypergeometric_terms(fewer, n, low)
        totals += [weight * x for x in others]
        totals += [weight * domain.expr(x.coefficient) * x.kernel for x in classes]
        low = max([low, *[x.settled for x in classes]])
    return add(totals), low


def _at_base_points(term: Expr) -> dict[Expr, Expr]:
    """Neighbouring harmonic numbers have to meet, and so have constants such as (3/4)!."""
    calls = [x for x in walk(term) if x.op == "harmonic" or (x.op == "factorial" and not x.names)]
    return {x: at_base_point(x) for x in calls}


def _for_large(term: Expr, n: Symbol) -> Expr:
    """binomial(n + 2, n) is binomial(n + 2, 2), since the bands lie apart."""
    if term.op == "binomial":
        top, bottom = term.args
        gap = integer_value(top - bottom)
        slope, _ = integer_affine_in(bottom, n) or (0, 0)
        rise, _ = integer_affine_in(top, n) or (0, 0)
        if 0 < rise < slope:
            return ZERO
        if slope < 0 or (slope > 0 and gap is not None):
            return ZERO if slope < 0 else call("binomial", top, as_expr(gap or 0))
    return map_children(term, lambda x: _for_large(x, n)) if term.op in ("*", "^") else term
