"""Which formal solutions a sequence is made of, and with what constants, estimated from far terms.

The truncated formal solutions are fitted to as many consecutive terms as the order, near an index
and near its double. Digits on which the two fits agree are taken as right. A solution is taken to
be absent if its share of the terms is negligible and its constant does not settle. Neither is a
proof: this is the connection problem, for which no algorithm is known.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cmp_to_key

from flint import acb, acb_mat, acb_poly, arb, fmpq

from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import Expr
from ocrs.growth.algebraic import Algebraic, Embedding, embedded, embeddings
from ocrs.growth.far_terms import FarTerms
from ocrs.growth.formal import FormalSolution, PolynomialOperator, Series, formal_solutions
from ocrs.lazy import lazy
from ocrs.limits import checkpoint

_FIRST_INDEX = 128
_MOST_DOUBLINGS = 8
_GUARD_DIGITS = 1
# A solution that would dominate is left out only if its share has this many more leading zeros.
_DIGITS_FOR_ABSENCE = 6


@dataclass(frozen=True, eq=False)
class EmbeddedSolution:
    """A formal solution under one embedding of its field."""

    solution: FormalSolution
    point: Embedding

    def exact(self, x: TowerElement) -> Algebraic:
        """Return an element of the solution's field as a complex number."""
        return Algebraic.of(x, self.point)

    @lazy
    def base(self) -> Algebraic:
        """The base of the exponential factor."""
        return self.exact(self.solution.base)

    @lazy
    def degree(self) -> Algebraic:
        """The exponent of n."""
        return self.exact(self.solution.degree)

    @lazy
    def exponent(self) -> dict[fmpq, Algebraic]:
        """The coefficient of each fractional power of n under `exp`."""
        return {e: self.exact(s) for e, s in self.solution.exponent.items()}

    def compare_exponentials(self, other: EmbeddedSolution) -> int:
        """Compare the sizes of all that stands before the power of n."""
        ours, theirs = self.solution, other.solution
        if ours.factorials != theirs.factorials:
            return 1 if ours.factorials > theirs.factorials else -1
        sizes = abs(self.base.ball), abs(other.base.ball)
        if not sizes[0].overlaps(sizes[1]):
            return 1 if sizes[0] > sizes[1] else -1
        is_tied = self.base.is_mirrored(other.base)
        if not is_tied and (order := self.base.modulus.compare(other.base.modulus)):
            return order
        zero = self.exact(ours.field.zero)
        for e in sorted(ours.exponent.keys() | theirs.exponent.keys(), reverse=True):
            if order := self.exponent.get(e, zero).compare_real_parts(other.exponent.get(e, zero)):
                return order
        return 0

    def compare(self, other: EmbeddedSolution) -> int:
        """Return 1, 0 or -1 as this solution grows faster than `other`, alike or more slowly."""
        order = self.compare_exponentials(other) or self.degree.compare_real_parts(other.degree)
        logs = self.solution.logs - other.solution.logs
        return order or (logs > 0) - (logs < 0)

    def reaches(self, top: EmbeddedSolution, depth: fmpq) -> bool:
        """Tell whether this solution is at least `top` divided by n^depth, logarithms aside."""
        order = self.compare_exponentials(top)
        return order > 0 if order else self.degree.plus(depth).compare_real_parts(top.degree) >= 0

    def values(self, series: Series, places: list[int]) -> Iterator[acb]:
        """Evaluate the truncated solution. The base is turned once for each step from n = 0."""
        y, point = self.solution, self.point
        by_logs = [
            acb_poly([embedded(c[j], point) for c in series])
            for j in range(max(c.degree() for c in series) + 1)
        ]
        base, step = self.base.ball, y.operator.step
        for place in places:
            n = arb(place)
            log, x = n.log(), n ** fmpq(-1, y.ramification)
            exponent = self.degree.ball * log + (n + 1).lgamma() * y.factorials
            exponent += sum(s.ball * n**e for e, s in self.exponent.items())
            exponent += abs(base).log() * n / step + acb(0, base.arg() * (place // step))
            yield exponent.exp() * sum(poly(x) * log**j for j, poly in enumerate(by_logs))


@dataclass(frozen=True, slots=True)
class Component:
    """A solution that is present in a sequence, with its constant for each weight that has one."""

    mode: EmbeddedSolution
    constants: dict[Expr, acb]


def modes_of(operator: PolynomialOperator) -> list[EmbeddedSolution]:
    """Return a basis of the formal solutions, the fastest growing first."""
    modes = [
        EmbeddedSolution(y, point)
        for y in formal_solutions(operator)
        for point in embeddings(y.field.tower)
    ]
    return sorted(modes, key=cmp_to_key(EmbeddedSolution.compare), reverse=True)


def working_bits(operator: PolynomialOperator, terms: FarTerms, digits: int) -> int:
    """Return a precision that allows for a fit in which the solutions are nearly dependent."""
    degree = max(p.degree() for p in operator.coefficients)
    spread = 20 * len(operator.coefficients) * (degree + 1)
    return 200 + 8 * digits + 4 * terms.height + spread


@dataclass(frozen=True, slots=True)
class _Fit:
    """For each solution its constant, and its size beside the terms."""

    constants: list[acb]
    shares: list[arb]


class Connection:
    """Fits the solutions of `operator` to the terms whose index is `residue` modulo its step."""

    def __init__(self, operator: PolynomialOperator, terms: FarTerms, residue: int = 0) -> None:
        self._operator, self._terms, self._residue = operator, terms, residue
        self.modes = modes_of(operator)

    def components(self, digits: int, corrections: int) -> list[Component]:
        """Return the solutions that matter to that many correction terms, the largest first.

        There are none if the sequence ends in zeros.
        """
        index = _FIRST_INDEX
        while index < max(2 * self._terms.start, 4 * digits, self._terms.overtaken):
            index *= 2
        orders = 6 + digits // 4 + corrections
        for _ in range(_MOST_DOUBLINGS):
            series = self._series(orders)
            near, far = (self._fits(series, place) for place in (index, 2 * index))
            if not far:
                return []
            found = self._settled(near, far, digits, corrections, 2 * index)
            if found is not None:
                return found
            index, orders = 2 * index, orders + 2 + orders // 4
        raise Unsolved(f"the constant of the growth has not settled by the index {index}")

    def _series(self, orders: int) -> list[Series]:
        distinct = {id(mode.solution): mode.solution for mode in self.modes}
        found = {key: y.series(orders * y.ramification) for key, y in distinct.items()}
        return [found[id(mode.solution)] for mode in self.modes]

    def _fits(self, series: list[Series], index: int) -> dict[Expr, _Fit]:
        step, size = self._operator.step, len(self.modes)
        places = [step * (index + i) + self._residue for i in range(size)]
        columns = [list(mode.values(s, places)) for mode, s in zip(self.modes, series, strict=True)]
        matrix = acb_mat([[column[i] / column[0] for column in columns] for i in range(size)])
        fits = {}
        for weight in self._terms.weights:
            checkpoint()
            terms = self._terms.at(weight, places)
            if all(term.is_zero() for term in terms):
                continue
            parts = matrix.solve(acb_mat(size, 1, terms), nonstop=True, algorithm="approx")
            constants = [(parts[j, 0] / column[0]).mid() for j, column in enumerate(columns)]
            total = sum(map(abs, parts.entries()))
            fits[weight] = _Fit(constants, [abs(part) / total for part in parts.entries()])
        return fits

    def _settled(
        self,
        near: dict[Expr, _Fit],
        far: dict[Expr, _Fit],
        digits: int,
        corrections: int,
        index: int,
    ) -> list[Component] | None:
        """Return None if some solution that matters is neither settled nor negligible."""
        if near.keys() != far.keys():
            return None
        tolerance = arb(10) ** -(digits + _GUARD_DIGITS)
        # First values with many digits can come that near to a smaller solution without being it.
        negligible = tolerance / 10**_DIGITS_FOR_ABSENCE / arb(4) ** self._terms.height
        found: list[Component] = []
        for j, mode in enumerate(self.modes):
            bound = negligible
            if found:
                depth = fmpq(corrections, found[0].mode.solution.ramification)
                if not mode.reaches(found[0].mode, depth):
                    break
                bound = tolerance / 10**_DIGITS_FOR_ABSENCE / arb(index) ** depth
            constants = {}
            for weight, fit in far.items():
                c = fit.constants[j]
                change = abs(c - near[weight].constants[j])
                if change < tolerance * abs(c):
                    error = arb(0, (tolerance * abs(c)).upper())
                    constants[weight] = c + acb(error, error)
                elif not fit.shares[j] < bound or 10 * change < abs(c):
                    return None
            if constants:
                found.append(Component(mode, constants))
        return found or None
