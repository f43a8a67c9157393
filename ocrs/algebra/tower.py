"""Arithmetic in K = Q(t1, ..., tk)(a1, ..., am) and in K[q], on flint's multivariate polynomials.

The t are independent. Each a is a root of a monic irreducible polynomial in the generators before
it. A fraction is canonical: its numerator is reduced by those polynomials, its denominator is
monic and free of the a, and the two are coprime. So an element is zero only if it reads 0.
"""

from __future__ import annotations

from math import prod
from typing import Any

from flint import fmpq_mpoly_ctx

from ocrs.algebra.sizes import (
    LOW_DEGREE,
    check_composition,
    check_division,
    check_work,
    common_divisor,
    height,
    product,
    terms_in_power,
)
from ocrs.errors import Singular
from ocrs.limits import MAX_ATOMS, MAX_BITS, MAX_STEPS, MAX_TERMS, afford, checkpoint, within

# Positions in the lexicographic order. The algebraic generators follow, the latest first.
Q, SPARE, FIRST_GENERATOR = 0, 1, 2
_LONG = 100
_MOST_TERMS_IN_RESULTANT = 1000


class Tower:
    """The generators of one field, and the minimal polynomial of each algebraic one."""

    def __init__(self, generators: int) -> None:
        within(generators, MAX_ATOMS, "the number of names and constants in one fraction")
        # flint keeps every context for good, so there is one for each size and no more.
        self.context: Any = fmpq_mpoly_ctx.get(("x", FIRST_GENERATOR + generators), "lex")
        self.gens = self.context.gens()
        self.unit = self.context.constant(1)
        self.relations: list[tuple[int, Any]] = []

    def degree(self) -> int:
        """Return the degree of the algebraic generators over the others."""
        return prod(int(relation.degrees()[position]) for position, relation in self.relations)

    def q_power(self, exponent: int) -> Any:
        """Return q^exponent as one of flint's polynomials."""
        return self.gens[Q] if exponent == 1 else self.gens[Q] ** exponent

    def lift(self, polynomial: Any) -> TowerElement:
        """Return one of flint's polynomials, which has to be reduced, as an element."""
        return TowerElement(polynomial, self.unit, self)

    def constant(self, value: Any) -> TowerElement:
        """Return a rational number as an element."""
        return TowerElement(self.context.constant(value), self.unit, self)

    def reduce(self, polynomial: Any) -> Any:
        """Return the remainder of `polynomial` modulo the minimal polynomials."""
        for _, relation in self.relations:
            if len(polynomial) > _LONG:
                check_work(polynomial, relation, 5e-8)
            polynomial %= relation
        return polynomial

    def fraction(self, numerator: Any, denominator: Any) -> TowerElement:
        """Cancel a fraction whose parts are otherwise canonical."""
        if denominator is self.unit:
            return TowerElement(numerator, denominator, self)
        checkpoint()
        if denominator.total_degree():
            common = common_divisor(numerator, denominator)
            if not common.is_one():
                numerator, denominator = numerator / common, denominator / common
        return self.with_monic(numerator, denominator)

    def with_monic(self, numerator: Any, denominator: Any) -> TowerElement:
        """Return the fraction of two coprime polynomials, with its denominator made monic."""
        lead = denominator.leading_coefficient()
        if lead != 1:
            numerator, denominator = numerator / lead, denominator / lead
        return TowerElement(numerator, self.unit if denominator.is_one() else denominator, self)

    def rationalize(self, polynomial: Any) -> tuple[Any, Any]:
        """Return (c, d) with c * polynomial = d, and d free of the algebraic generators."""
        cofactor, z = self.unit, self.gens[SPARE]
        for position, relation in self.relations:
            checkpoint()
            if polynomial.degrees()[position] <= 0:
                continue
            # An element is a root of its characteristic polynomial z*rest(z) + norm.
            rest, norm = divmod(self.norm(z - polynomial, position, relation), z)
            value = self.context.constant(0)
            for coefficient in reversed(self.coefficients(rest, SPARE)):
                checkpoint()
                value = self.reduce(product(value, polynomial) + coefficient)
            cofactor, polynomial = self.reduce(product(cofactor, value)), -norm
        return cofactor, polynomial

    def norm(self, polynomial: Any, position: int, relation: Any) -> Any:
        """Return the product of the conjugates of `polynomial` by one algebraic generator."""
        degree = int(relation.degrees()[position])
        sizes = list(map(int, polynomial.degrees()))
        box = prod(
            own * degree + int(other) * sizes[position] + 1
            for k, (own, other) in enumerate(zip(sizes, relation.degrees(), strict=True))
            if k != position
        )
        if min(box, terms_in_power(polynomial, degree) * len(relation)) > _MOST_TERMS_IN_RESULTANT:
            return self._norm_by_traces(polynomial, position, relation)
        afford(1e-7 * (len(polynomial) * degree) ** 2 * (1 + height(polynomial) / 1000))
        return self.reduce(relation.resultant(polynomial, position))

    def _norm_by_traces(self, polynomial: Any, position: int, relation: Any) -> Any:
        """Newton's identities take only products, whose cost is known, unlike a resultant's."""
        zero = self.context.constant(0)

        def dot(left: list[Any], right: list[Any]) -> Any:
            checkpoint()
            return self.reduce(sum(map(product, left, right), zero))

        lower = self.coefficients(relation, position)[-2::-1]
        root_sums = [zero + len(lower)]
        for k in range(1, len(lower)):
            root_sums.append(-dot(lower, root_sums[:0:-1]) - k * lower[k - 1])
        raised, traces, found = self.unit, [], [self.unit]
        for k in range(1, len(lower) + 1):
            raised = dot([raised], [polynomial])
            traces.append(dot(self.coefficients(raised, position), root_sums))
            found.append(-dot(traces, found[::-1]) / k)
        return found[-1] * (-1) ** len(lower)

    def coefficients(self, polynomial: Any, position: int) -> list[Any]:
        """Return the coefficients in the generator at `position`, the constant first."""
        found: list[Any] = []
        while polynomial:
            checkpoint()
            if len(found) == _LONG:
                within(int(polynomial.degrees()[position]), MAX_STEPS, "the degree of a polynomial")
            polynomial, coefficient = divmod(polynomial, self.gens[position])
            found.append(coefficient)
        return found


class TowerElement:
    """An element of K, or a polynomial over K with the methods of `fmpq_poly`."""

    __slots__ = ("_degree", "den", "num", "tower")

    def __init__(self, num: Any, den: Any, tower: Tower) -> None:
        self.num, self.den, self.tower = num, den, tower
        self._degree: int | None = None

    def __bool__(self) -> bool:
        return bool(self.num)

    def __eq__(self, other: object) -> bool:
        if type(other) is not TowerElement:
            return self.den is self.tower.unit and bool(self.num == other)
        return bool(self.num == other.num and self.den == other.den)

    def __neg__(self) -> TowerElement:
        return TowerElement(-self.num, self.den, self.tower)

    def __add__(self, other: Any) -> TowerElement:
        tower = self.tower
        if type(other) is not TowerElement:
            return TowerElement(self.num + self.den * other, self.den, tower) if other else self
        if not self.num:
            return other
        if other.den is tower.unit:
            added = other.num if self.den is tower.unit else product(other.num, self.den)
            return TowerElement(self.num + added, self.den, tower)
        if self.den is tower.unit:
            return TowerElement(product(self.num, other.den) + other.num, other.den, tower)
        if self.den == other.den:
            return tower.fraction(self.num + other.num, self.den)
        check_work(self.num, other.den, 1e-8)
        check_work(other.num, self.den, 1e-8)
        common = common_divisor(self.den, other.den)
        ours, theirs = self.den / common, other.den / common
        return tower.fraction(self.num * theirs + other.num * ours, self.den * theirs)

    __radd__ = __add__

    def __sub__(self, other: Any) -> TowerElement:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> TowerElement:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> TowerElement:
        tower = self.tower
        if type(other) is not TowerElement:
            return TowerElement(self.num * other, self.den if other else tower.unit, tower)
        if other.den is tower.unit and other.num.is_one():
            return self
        check_work(self.num, other.num, 1e-8)
        num = self.num * other.num
        if tower.relations:
            num = tower.reduce(num)
        if self.den is tower.unit and other.den is tower.unit:
            return TowerElement(num, tower.unit, tower)
        return tower.fraction(num, product(self.den, other.den))

    __rmul__ = __mul__

    def inverse(self) -> TowerElement:
        """Return 1/self, with the algebraic generators cleared from the denominator."""
        if not self.num:
            raise Singular("division by zero")
        if not self.tower.relations:  # the parts are coprime already
            return self.tower.with_monic(self.den, self.num)
        cofactor, denominator = self.tower.rationalize(self.num)
        return self.tower.fraction(product(cofactor, self.den), denominator)

    def __truediv__(self, other: Any) -> TowerElement:
        if type(other) is not TowerElement:
            return TowerElement(self.num / other, self.den, self.tower)
        return self if other == 1 else self * other.inverse()

    def __rtruediv__(self, other: Any) -> TowerElement:
        return self.inverse().__mul__(other)

    def __pow__(self, exponent: int) -> TowerElement:
        if exponent < 0:
            return self.inverse() ** -exponent
        if exponent < 2:
            return self if exponent else self.tower.constant(1)
        if exponent >= 16 and not self.tower.relations:
            for part in (self.num, self.den):
                within(terms_in_power(part, exponent), MAX_TERMS, "the number of terms in a power")
        result, reached = self, 1
        for bit in bin(exponent)[3:]:
            if reached >= 8:
                result._check_power(exponent / reached if exponent < 1 << 500 else 1e150)
            result = result * result * self if bit == "1" else result * result
            reached = 2 * reached + int(bit)
        return result

    def _check_power(self, ratio: float) -> None:
        """The bits of a power grow with its exponent, so this one tells those of a higher one."""
        checkpoint()
        for part in (self.num, self.den):
            bits = max((c.height_bits() - 1 for c in part.coeffs()), default=0)
            within(int(bits * ratio), MAX_BITS, "the size of a number, in bits,")
            terms = len(part) * (1 if self.tower.relations or len(part) == 1 else ratio)
            within(int(bits * ratio * terms), 64 * MAX_BITS, "the size of a power, in bits,")

    def shifted(self, steps: int) -> TowerElement:
        """Put q + steps for q, in a polynomial or a rational function."""
        if not steps:
            return self
        tower = self.tower
        check_work(self.num, self.num, 2e-8)
        images = (tower.gens[Q] + steps, *tower.gens[1:])
        check_composition(self.num, Q, images[Q])
        check_composition(self.den, Q, images[Q])
        den = self.den if self.den is tower.unit else self.den.compose(*images)
        return TowerElement(self.num.compose(*images), den, tower)

    # As a polynomial in q

    def degree(self) -> int:
        if self._degree is None:
            self._degree = int(self.num.degrees()[Q]) if self.num else -1
        return self._degree

    def coeffs(self) -> list[TowerElement]:
        return [self.tower.fraction(c, self.den) for c in self.tower.coefficients(self.num, Q)]

    def __getitem__(self, degree: int) -> TowerElement:
        tower = self.tower
        if degree < 0:  # as for flint's polynomials
            return tower.constant(0)
        shifted = self.num // tower.q_power(degree) if degree else self.num
        return tower.fraction(shifted % tower.gens[Q], self.den)

    def leading_coefficient(self) -> TowerElement:
        return self[self.degree()]

    def left_shift(self, count: int) -> TowerElement:
        return TowerElement(self.num * self.tower.q_power(count), self.den, self.tower)

    def right_shift(self, count: int) -> TowerElement:
        return self.tower.fraction(self.num // self.tower.q_power(count), self.den)

    def derivative(self) -> TowerElement:
        return self.tower.fraction(self.num.derivative(Q), self.den)

    def __call__(self, point: Any) -> TowerElement:
        tower = self.tower
        if type(point) is not TowerElement:
            if self.degree() > _LONG:
                check_composition(self.num, Q, tower.context.constant(point))
            return tower.fraction(self.num.subs({Q: point}), self.den)
        if point.den is tower.unit:
            checkpoint()
            check_composition(self.num, Q, point.num)
            value = tower.reduce(self.num.compose(point.num, *tower.gens[1:]))
            return tower.fraction(value, self.den)
        total = tower.constant(0)
        for coefficient in reversed(self.coeffs()):
            total = total * point + coefficient
        return total

    def _divide(self, divisor: TowerElement) -> tuple[Any, Any, Any]:
        """Return the numerators of quotient and remainder, and their denominator, uncancelled."""
        tower, degree = self.tower, divisor.degree()
        steps = self.degree() - degree + 1
        if steps <= 0:
            return self.num * 0, self.num, self.den
        checkpoint()
        lead = divisor.num // tower.q_power(degree)
        if tower.relations and any(lead.degrees()[position] > 0 for position, _ in tower.relations):
            cofactor = tower.lift(tower.rationalize(lead)[0])
            quotient, remainder, den = self._divide(divisor * cofactor)
            return tower.reduce(quotient * cofactor.num), remainder, den
        # Scaled like this, division in the lexicographic order is division by the variable q.
        num, den = self.num, self.den
        if lead.total_degree():
            scale = (tower.lift(lead) ** steps).num
            num, den = product(num, scale), product(den, scale)
        if steps > LOW_DEGREE:
            check_division(num, divisor.num)
        check_work(num, divisor.num, 2e-8 * min(steps, MAX_STEPS))
        quotient, remainder = divmod(num, divisor.num)
        if divisor.den is not tower.unit:
            quotient *= divisor.den
        return tower.reduce(quotient), tower.reduce(remainder), den

    def __divmod__(self, divisor: TowerElement) -> tuple[TowerElement, TowerElement]:
        quotient, remainder, den = self._divide(divisor)
        return self.tower.fraction(quotient, den), self.tower.fraction(remainder, den)

    def __floordiv__(self, divisor: TowerElement) -> TowerElement:
        quotient, _, den = self._divide(divisor)
        return self.tower.fraction(quotient, den)

    def __mod__(self, divisor: TowerElement) -> TowerElement:
        _, remainder, den = self._divide(divisor)
        return self if remainder is self.num else self.tower.fraction(remainder, den)

    def times_mod(self, other: TowerElement, modulus: TowerElement) -> TowerElement:
        """Return self*other % modulus, cancelling only once."""
        check_work(self.num, other.num, 1e-8)
        whole = TowerElement(
            self.tower.reduce(self.num * other.num), self.den * other.den, self.tower
        )
        _, remainder, den = whole._divide(modulus)
        return self.tower.fraction(remainder, den)

    def monic(self) -> TowerElement:
        return self / self.leading_coefficient()

    def gcd(self, other: TowerElement) -> TowerElement:
        if not self.tower.relations:
            return self.tower.lift(common_divisor(self.num, other.num)).monic()
        a, b = self, other
        while b:
            b = b.monic()
            a, b = b, a % b
        return a.monic()
