"""Guessing a recurrence from first terms (as in gfun: Salvy and Zimmermann, 1994).

For each order and degree, the terms give linear equations for the unknown coefficients. A solution
counts only if it predicts terms that were not needed to find it. Nothing here is proved.

The number of unknowns is bounded, except for constant coefficients, whose least order the algorithm
of Berlekamp and Massey finds.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat, zip_longest

from flint import nmod

from ocrs.algebra.field import Field, Rationals, Scalar
from ocrs.algebra.linear import Row, dependencies, sparse
from ocrs.algebra.modular import NotInvertible, residue
from ocrs.algebra.normal import factor
from ocrs.algebra.null_spaces import (
    PRIME,
    are_independent,
    deciding_coordinates,
    rational_dependencies,
)
from ocrs.algebra.symbolic import field_of
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, Term, add, all_names, factors_of, unused_symbol
from ocrs.limits import checkpoint
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.singularities import zeros_of

_KEPT_BACK = 2
_MOST_UNKNOWNS = 60

_Column = tuple[int | None, int]


def guess_recurrence(values: list[Expr], start: int) -> tuple[str, int]:
    """Find the simplest sum(p[i](n)*a(n + i)) = f(n), for polynomials p and f, that `values` fit.

    Return it as statements with initial values from `start` on, and how many terms it predicts.

    >>> from ocrs.expr import as_expr
    >>> guess_recurrence([as_expr(3**k) for k in range(5)], 0)
    ('a(n + 1) = 3*a(n) for n >= 0; a(0) = 1', 3)
    """
    taken = all_names(*values)
    n, name = unused_symbol("nkmj", taken), unused_symbol("abcy", taken).name
    for (*coefficients, forcing), unused in _recurrences(values, start, n):
        order = len(coefficients) - 1
        zeros = zeros_of(coefficients[-1], n, start)[0]
        known = max([order, *[k - start + order + 1 for k in zeros]])
        spare = min(unused, len(values) - known)
        if spare < _KEPT_BACK:
            continue
        *earlier, last = [factor(c) * Term(name, (n + i,)) for i, c in enumerate(coefficients)]
        equation = f"{last} = {-add(earlier) - forcing} for {n} >= {start + known - order}"
        given = [f"{name}({start + k}) = {x}" for k, x in enumerate(values[:known])]
        return "; ".join([equation, *given]), spare
    raise Unsolved(
        f"found no recurrence that fits these {len(values)} terms with {_KEPT_BACK} to spare; "
        "the search takes constant coefficients of any order, and polynomial ones with up to "
        f"{_MOST_UNKNOWNS} unknowns"
    )


def _shapes(count: int, equations: "_Equations") -> Iterator[tuple[int, int, int]]:
    """Yield each order, degree, and number of terms in the forcing, the smallest first."""
    found = [
        (size, degree, forced, order)
        for order in range(count)
        for degree in range(_MOST_UNKNOWNS // (order + 1))
        for forced in (range(_MOST_UNKNOWNS) if degree == 0 and order < 3 else (0, degree + 1))
        if (order or forced) and (size := (order + 1) * (degree + 1) + forced) <= _MOST_UNKNOWNS
        if count - order - (size - 1) >= _KEPT_BACK
    ]
    yield from ((order, degree, forced) for _, degree, forced, order in sorted(found))
    highest = (count - _KEPT_BACK) // 2
    if highest >= _MOST_UNKNOWNS and _MOST_UNKNOWNS <= (order := equations.order()) <= highest:
        yield order, 0, 0


def _least_order(terms: list[Scalar], one: Scalar) -> int:
    """Return the least order of a recurrence with constant coefficients (Massey, 1969)."""
    zero = one - one
    current, previous, last_error, order, gap = [one], [one], one, 0, 1
    for k in range(len(terms)):
        checkpoint()
        error = sum((c * x for c, x in zip(current, terms[k::-1], strict=False)), zero)
        if error != zero:
            ratio, shifted = error / last_error, [zero] * gap + previous
            corrected = [a - ratio * b for a, b in zip_longest(current, shifted, fillvalue=zero)]
            if 2 * order <= k:
                previous, last_error, order, gap = current, error, k + 1 - order, 0
            current = corrected
        gap += 1
    return order


def _recurrences(values: list[Expr], start: int, n: Symbol) -> Iterator[tuple[list[Expr], int]]:
    """Yield the coefficients and the forcing, and how many last terms were not needed for them."""
    field = field_of(values)
    equations = _Equations(field, values, start)
    for order, degree, forced in _shapes(len(values), equations):
        count = len(values) - order
        keys = [(i, j) for i in range(order + 1) for j in range(degree + 1)]
        keys += [(order + 1, j) for j in range(forced)]
        solutions, needed = equations.solved(
            [(i if i <= order else None, j) for i, j in keys], count
        )
        for found in solutions:
            polys = [
                add(field.expr(c) * n ** keys[k][1] for k, c in found.items() if keys[k][0] == i)
                for i in range(order + 2)
            ]
            if polys[order] != ZERO:
                domain = RationalFunctionField(n, polys)
                elements = list(map(domain.element, [polys[-1], *polys[:-1]]))
                forcing, *cleared = domain.cleared(elements)
                # A common factor stays, since it excuses the terms at its roots.
                common = domain.field.tower.lift((elements[-1] / cleared[-1]).monic().num)
                # Equations that say nothing, as those of a run of zeros, are no evidence.
                unused = count - max(len(keys) - 1, needed)
                yield [domain.expr(c * common) for c in [*cleared, forcing]], unused
                break


class _Equations:
    """The column (i, j) is n^j*a(n + i) at each index, or n^j alone if i is None."""

    def __init__(self, field: Field, values: list[Expr], start: int) -> None:
        self._field, self._places = field, range(start, start + len(values))
        self._entries = list(map(field.element, values))
        self._residues: dict[_Column, list[int]] = {}
        if isinstance(field, Rationals):
            with suppress(NotInvertible):
                self._residues[0, 0] = [residue(factors_of(x)[0], PRIME) for x in values]

    def order(self) -> int:
        """Return the least order for constant coefficients. Residues keep the numbers small."""
        if self._residues:
            return _least_order([nmod(x, PRIME) for x in self._residues[0, 0]], nmod(1, PRIME))
        return _least_order(self._entries, self._field.one)

    def solved(self, keys: list[_Column], count: int) -> tuple[list[Row], int]:
        """Return the dependencies of the columns' first `count` rows, and how many rows decide."""
        checkpoint()
        if not self._residues:
            columns = [sparse(self._column(key, count)) for key in keys]
            found = list(dependencies(self._field, columns))
            return found, _needed(self._field, columns, count) if found else count
        residues = [self._column_of_residues(key)[:count] for key in keys]
        if are_independent(residues):
            return [], count
        deciding = deciding_coordinates(residues)
        if deciding and deciding[-1] >= count - _KEPT_BACK:  # no term is left to be predicted
            return [], count
        return rational_dependencies([self._column(key, count) for key in keys], deciding)

    def _column(self, key: _Column, count: int) -> list[Scalar]:
        shift, degree = key
        entries = repeat(self._field.one) if shift is None else self._entries[shift:]
        return [x * n**degree for x, n in zip(entries, self._places[:count], strict=False)]

    def _column_of_residues(self, key: _Column) -> list[int]:
        if key not in self._residues:
            shift, degree = key
            entries = repeat(1) if shift is None else self._residues[0, 0][shift:]
            self._residues[key] = [
                x * pow(n, degree, PRIME) % PRIME
                for x, n in zip(entries, self._places, strict=False)
            ]
        return self._residues[key]


def _needed(field: Field, columns: list[Row], count: int) -> int:
    """Return the least number of first equations that have the rank of all `count`."""
    rows = (sparse(column.get(k, field.zero) for column in columns) for k in range(count))
    implied = {max(combination) for combination in dependencies(field, rows)}
    return max(set(range(count)) - implied, default=-1) + 1
