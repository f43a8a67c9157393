"""The solutions of an equation that can be written down, by repeated reduction of order.

If R annihilates all hypergeometric solutions and interlacings of L, then L = Q*R. Each solution z
of Q gives one of L, as a sum, by variation of the constants in R(y) = z. Repeating this finds all
d'Alembertian solutions (Abramov and Petkovšek, 1994) and Liouvillian ones (Hendriks and Singer,
1999).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, reduce

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import ONE, ZERO, Expr, Symbol, add, substitute
from ocrs.holonomic.hypergeometric import annihilator, hypergeometric_solutions
from ocrs.holonomic.interlaced import interlacings
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.rational import particular_solution
from ocrs.holonomic.special_functions import special_solutions
from ocrs.holonomic.writing_terms import independent, with_plain_kernels, with_ratio, written
from ocrs.summation.hypergeometric import hypergeometric_terms, spread
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.piecewise import value_at

_HIGHEST_VARIED_ORDER = 6


@dataclass(frozen=True, slots=True)
class Wanted:
    """Whether solutions may hold `special` functions, and indefinite `sums`."""

    special: bool = True
    sums: bool = True


@dataclass(slots=True)
class SolutionSpace:
    """`particular` plus any combination of `basis` solves the equation from the index `first` on.

    If the search `is_complete`, no other solution is of the wanted kind.
    """

    particular: Expr | None
    basis: list[Expr]
    first: int
    is_complete: bool


def solutions_of(
    coefficients: list[Expr], forcing: Expr, n: Symbol, low: int, wanted: Wanted
) -> SolutionSpace:
    """Solve sum(coefficients[i]*y(n + i)) = forcing. Neither end coefficient is zero.

    >>> n = Symbol("n")
    >>> found = solutions_of([-n - 1, ONE], -n, n, 0, Wanted())
    >>> found.particular, found.basis
    (1, [n!])
    """
    domain, classes, unsolved = hypergeometric_terms(spread(forcing, n), n, low, coefficients)
    operator = ShiftOperator(domain, list(map(domain.element, coefficients)))
    is_complete = not unsolved and domain.field.has_independent_generators()
    found = SolutionSpace(ZERO, [], operator.regular_from(low), is_complete)
    if not operator.order:
        return replace(found, particular=forcing / coefficients[0])
    closed = []
    for term in classes:
        factor = particular_solution(operator, term.coefficient, term.ratio)
        if factor is None:
            unsolved += term.written
        else:
            closed.append(domain.expr(factor) * term.kernel)
            found.first = max([found.first, term.settled, *[x + 1 for x in domain.poles(factor)]])
    found.particular = None if unsolved else add(closed)

    factor_of = _find_basis(operator, found, low, wanted)
    if not wanted.sums or (len(found.basis) == operator.order and not unsolved):
        return found
    right = operator.monic() if len(found.basis) == operator.order else factor_of()
    if not right.order:
        return found
    quotient = [domain.expr(c) for c in divmod(operator, right)[0].coefficients]
    inner = solutions_of(quotient, add(unsolved), n, low, wanted)
    found.first = max(found.first, inner.first)
    found.is_complete &= inner.is_complete
    if inner.basis or (unsolved and inner.particular is not None):
        variation = _Variation(right, found, low)
        if unsolved and inner.particular is not None:
            found.particular = add([*closed, variation.solved(inner.particular)])
        found.basis += map(variation.solved, inner.basis)
    return found


def _find_basis(
    operator: ShiftOperator, found: SolutionSpace, low: int, wanted: Wanted
) -> Callable[[], ShiftOperator]:
    """Put the solutions without sums into `found`. Return a way to get their right factor."""
    domain, order = operator.domain, operator.order

    def include(exprs: list[Expr], first: int, may_repeat: bool) -> None:
        found.first, found.basis = max(found.first, first), found.basis + exprs
        if may_repeat:
            found.basis = independent(found.basis, domain.k, found.first, order)

    families = hypergeometric_solutions(operator)
    for family in sorted(families, key=lambda family: len(family.extensions())):
        include(*written(family, low), may_repeat=bool(family.extensions()))
    interlaced = []
    # An equation between two terms is of order one in each class modulo its order. A smaller
    # modulus would join those classes by roots of unity.
    has_two_terms = not any(operator.coefficients[1:-1])
    for modulus in range(max(order, 2) if has_two_terms and not found.basis else 2, order + 1):
        if modulus <= order - len(found.basis) and (more := interlacings(operator, modulus, low)):
            interlaced.append(more)
            include(more.basis, more.first, may_repeat=True)
    if order == 2 and not found.basis and wanted.special:
        include(*special_solutions(operator, low), may_repeat=False)
    return lambda: reduce(
        ShiftOperator.lclm,
        [x.factor_of(operator) for x in interlaced],
        annihilator(domain, families),
    )


class _Variation:
    """Solves R(y) = z as the sum of B[j](n)*sum(w[j](k)*z(k)), for a monic R with the basis B.

    By Cramer's rule, w[j](k - 1) is a minor of the Casoratian at k, divided by that.
    """

    def __init__(self, right: ShiftOperator, found: SolutionSpace, low: int) -> None:
        domain, order = right.domain, right.order
        if order != len(found.basis) or order > _HIGHEST_VARIED_ORDER:
            raise Unsolved(f"the constants of {len(found.basis)} solutions cannot be varied")
        self._n, self._found, self._basis = domain.k, found, list(found.basis)
        n = domain.k
        casoratian, first = with_ratio(domain, right.casoratian_ratio(), low)
        first = right.regular_from(max(first, found.first))
        rows = [[substitute(x, {n: n + i}) for x in self._basis] for i in range(order)]
        values = [[value_at(x, n, first) for x in row] for row in rows]
        unit = normal(_determinant(values) / value_at(casoratian, n, first), thorough=True)
        self._weights = []
        for j in range(order):
            minor = _determinant([row[:j] + row[j + 1 :] for row in rows[:-1]])
            self._weights.append(minor * (-1) ** (order - 1 - j) / (unit * casoratian))
        found.first = first

    def solved(self, z: Expr) -> Expr:
        n, found, parts = self._n, self._found, []
        for solution, weight in zip(self._basis, self._weights, strict=True):
            body = weight * substitute(z, {n: n - 1})
            body, begins = with_plain_kernels(body, n, found.first + 1)
            sums = partial_sums(body, n, begins)
            start, formula = sums.pieces[-1]
            found.first = max(found.first, start)
            parts.append(solution * formula)
        return add(parts)


def _determinant(rows: list[list[Expr]]) -> Expr:
    @cache
    def minor(columns: tuple[int, ...]) -> Expr:
        if not columns:
            return ONE
        row = rows[-len(columns)]
        return add(
            (-1) ** k * row[j] * minor(columns[:k] + columns[k + 1 :])
            for k, j in enumerate(columns)
        )

    return minor(tuple(range(len(rows))))
