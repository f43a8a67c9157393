"""All hypergeometric solutions: HYPER (Petkovšek, 1992), by local types (van Hoeij, 1999).

A solution is z^n*G(n)*P(n). The choice of a growth at each singularity gives the product of gamma
functions G, and P is a polynomial. Only those choices are tried for which G has the right degree
and leaves a natural number as the degree of P (the Fuchs relations).

The conjugates of a solution are independent solutions, which bounds the extensions to search.
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import gcd, prod

from ocrs.algebra.extension import Extension
from ocrs.algebra.linear import Row, first_dependency
from ocrs.algebra.sizes import check_division
from ocrs.algebra.tower import TowerElement
from ocrs.holonomic.local_types import Singularity, edges, singularities
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.polynomial import images_up_to, indicial
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.summation.function_field import Factored, RationalFunctionField, integer_of


@dataclass(slots=True)
class Family:
    """The solutions z^n*G(n)*P(n) for P in `polys`, where G(n + 1)/G(n) is `ratio`.

    If the field of `domain` extends the operator's, the family stands for its conjugates too.
    """

    domain: RationalFunctionField
    z: TowerElement
    ratio: TowerElement
    polys: list[TowerElement]

    def extensions(self) -> list[Extension]:
        """Return the extensions, the last one first."""
        found, field = [], self.domain.field
        while isinstance(field, Extension):
            found.append(field)
            field = field.base
        return found


def hypergeometric_solutions(operator: ShiftOperator) -> list[Family]:
    """Return families that span the y with operator(y) = 0 and y(n + 1)/y(n) rational.

    Conjugate families may repeat. For y(n + 1) = 2*(n + 1)*y(n):

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> operator = ShiftOperator(domain, [-2 * (domain.q + 1), domain.one])
    >>> (family,) = hypergeometric_solutions(operator)
    >>> domain.expr(family.z), domain.expr(family.ratio)
    (2, n + 1)
    """
    domain, polys = operator.domain, operator.cleared().coefficients
    found: list[Family] = []
    points = None
    for slope, edge in edges(domain, polys):
        if slope.denominator != 1:
            continue
        for prime, multiplicity in domain.field.factor(edge):
            points = singularities(domain, polys) if points is None else points
            search = _Search(domain, polys, points, slope=int(slope), z=-prime[0])
            found += (search if prime.degree() == 1 else search.with_root(prime)).run(multiplicity)
    return found


def annihilator(domain: RationalFunctionField, families: list[Family]) -> ShiftOperator:
    """Return the least operator over `domain` that all the families and their conjugates solve."""

    def vectors() -> Iterator[Row]:
        growths = [family.domain.one for family in families]
        for i in count():
            yield {
                (k, j, place): x
                for k, family in enumerate(families)
                for j, poly in enumerate(family.polys)
                for place, x in _coordinates(growths[k] * poly.shifted(i), family.extensions())
            }
            growths = [g * f.z * f.ratio.shifted(i) for g, f in zip(growths, families, strict=True)]

    return ShiftOperator(domain, first_dependency(domain.field, vectors()))


def _coordinates(
    value: TowerElement, fields: list[Extension]
) -> list[tuple[tuple[int, ...], TowerElement]]:
    found: list[tuple[tuple[int, ...], TowerElement]] = [((), value)]
    for field in fields:
        found = [((*at, k), c) for at, x in found for k, c in enumerate(field.components(x)) if c]
    return found


# A choice of growths: the degree of the ratio of G, its second coefficient, and its factors.
_Choice = tuple[int, TowerElement, Factored]


@dataclass(slots=True)
class _Search:
    """The search for the solutions with y(n + 1)/y(n) ~ z*n^slope."""

    domain: RationalFunctionField
    polys: list[TowerElement]
    points: list[Singularity]
    slope: int
    z: TowerElement

    def _extended(self, minimal: TowerElement) -> tuple["_Search", TowerElement]:
        domain = self.domain.extended(minimal)
        field = domain.field
        assert isinstance(field, Extension)
        points = [
            replace(point, prime=part)
            for point in self.points
            for part in self._parts(domain, field.embed(point.prime), point)
        ]
        polys = list(map(field.embed, self.polys))
        return _Search(domain, polys, points, self.slope, field.embed(self.z)), field.root

    @staticmethod
    def _parts(
        domain: RationalFunctionField, prime: TowerElement, point: Singularity
    ) -> list[TowerElement]:
        """Conjugate points have the same bounds, and differ only where there is a choice."""
        return [p for p, _ in domain.field.factor(prime)] if len(point.growths) > 1 else [prime]

    def with_root(self, minimal: TowerElement) -> "_Search":
        search, root = self._extended(minimal)
        return replace(search, z=root)

    def run(self, most: int, widest: int | None = None) -> list[Family]:
        """Find the solutions, at `most` so many, in extensions of a degree up to `widest`."""
        found = self._in_this_field(most)
        missing = most - sum(len(family.polys) for family in found)
        widest = missing if widest is None else min(widest, missing)
        for point in self.points:
            # Conjugate solutions that differ at these points share them out evenly.
            degree = point.prime.degree()
            if len(point.growths) > 1 and any(gcd(degree, d) > 1 for d in range(2, widest + 1)):
                found += self._extended(point.prime)[0].run(most, widest // 2)
        return found

    def _in_this_field(self, most: int) -> list[Family]:
        domain, found = self.domain, []
        for factors, degree in self._candidates():
            above = prod((p**e for p, e in factors if e > 0), start=domain.one)
            below = prod((p**-e for p, e in factors if e < 0), start=domain.one)
            kernel = images_up_to(domain, self._twisted(above, below), degree).kernel
            if kernel:
                found.append(Family(domain, self.z, above / below, kernel))
                most -= len(kernel)
                if not most:
                    break
        return found

    def _twisted(self, above: TowerElement, below: TowerElement) -> list[TowerElement]:
        """Return the operator of y/h for the ratio z*above/below, without denominators."""
        order, aboves, belows = len(self.polys) - 1, [self.domain.one], [self.domain.one]
        for i in range(order):
            checkpoint()
            aboves.append(aboves[-1] * (self.z * above.shifted(i)))
            belows.append(belows[-1] * below.shifted(order - 1 - i))
        return [p * a * b for p, a, b in zip(self.polys, aboves, belows[::-1], strict=True)]

    def _exponents(self) -> list[TowerElement]:
        """Return the greatest d, modulo integers, with a formal solution z^n*gamma(n)^slope*n^d."""
        q, domain = self.domain.q, self.domain
        equation, _ = indicial(
            domain, self._twisted(q ** max(self.slope, 0), q ** max(-self.slope, 0))
        )
        roots = [-prime[0] for prime, _ in domain.factors(equation)[1] if prime.degree() == 1]
        return [d for d in roots if all((integer_of(other - d) or 0) <= 0 for other in roots)]

    def _candidates(self) -> Iterator[tuple[Factored, int]]:
        """Yield the factors of the ratio of G, and the degree of P. Two halves meet in a table."""
        exponents = self._exponents()
        if not exponents:
            return
        points = sorted(self.points, key=lambda point: len(point.growths))
        table: dict[Hashable, list[_Choice]] = {}
        for choice in self._choices(points[::2]):
            table.setdefault((choice[0], _modulo_integers(choice[1])), []).append(choice)
        for degree, second, factors in self._choices(points[1::2]):
            for d in exponents:
                checkpoint()
                key = self.slope - degree, _modulo_integers(d - second)
                for _, its_second, its_factors in table.get(key, ()):
                    room = integer_of(d - second - its_second)
                    if room is not None and room >= 0:
                        yield factors + its_factors, room

    def _choices(self, points: list[Singularity]) -> list[_Choice]:
        zero = self.domain.zero
        choices: list[_Choice] = [(0, zero, [])]
        for point in points:
            within(len(choices) * len(point.growths), MAX_STEPS, "the number of local types")
            checkpoint()
            m, options = point.prime.degree(), []
            for growth in point.growths:
                factors = point.factors(growth)
                options.append((m * growth, sum((p[m - 1] * e for p, e in factors), zero), factors))
            choices = [(a + b, s + t, f + g) for a, s, f in choices for b, t, g in options]
        return choices


def _modulo_integers(value: TowerElement) -> Hashable:
    check_division(value.num, value.den)
    quotient, remainder = divmod(value.num, value.den)
    constant = quotient(*[0] * len(value.tower.gens))
    return str(quotient - constant.floor()), str(remainder), str(value.den)
