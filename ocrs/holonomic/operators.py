"""Shift operators: polynomials in S over K(n), where S*f(n) = f(n + 1)*S.

The solutions of a right factor solve the whole operator, so solving is looking for right factors.
The operators form a ring with a Euclidean division on the right (Ore, 1933).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import zip_longest
from math import comb

from ocrs.algebra.linear import Row, first_dependency, sparse
from ocrs.algebra.tower import TowerElement
from ocrs.limits import checkpoint, with_checkpoints
from ocrs.summation.function_field import RationalFunctionField


class ShiftOperator:
    """The map from y to the sum of coefficients[i](n)*y(n + i). The zero operator has the order -1.

    >>> from ocrs import symbol
    >>> domain = RationalFunctionField(symbol("n"), [])
    >>> n, one = domain.q, domain.one
    >>> product = ShiftOperator(domain, [-one, one]) * ShiftOperator(domain, [-n, one])
    >>> [domain.expr(c) for c in product.coefficients]
    [n, -n - 2, 1]
    """

    def __init__(self, domain: RationalFunctionField, coefficients: list[TowerElement]) -> None:
        self.domain, self.coefficients = domain, list(coefficients)
        while self.coefficients and not self.coefficients[-1]:
            self.coefficients.pop()
        self.order = len(self.coefficients) - 1

    def __bool__(self) -> bool:
        return self.order >= 0

    def __add__(self, other: ShiftOperator) -> ShiftOperator:
        pairs = zip_longest(self.coefficients, other.coefficients, fillvalue=self.domain.zero)
        return ShiftOperator(self.domain, [a + b for a, b in pairs])

    def scaled(self, factor: TowerElement, steps: int = 0) -> ShiftOperator:
        """Return factor*S^steps*self."""
        checkpoint()
        moved = [factor * c.shifted(steps) for c in self.coefficients]
        return ShiftOperator(self.domain, [self.domain.zero] * steps + moved)

    def __mul__(self, other: ShiftOperator) -> ShiftOperator:
        parts = [other.scaled(c, i) for i, c in enumerate(self.coefficients) if c]
        return sum(parts, ShiftOperator(self.domain, []))

    def __divmod__(self, divisor: ShiftOperator) -> tuple[ShiftOperator, ShiftOperator]:
        """Return Q and R with self = Q*divisor + R, and R of lower order than the divisor."""
        quotient, rest = [self.domain.zero] * (self.order + 1), self
        while (steps := rest.order - divisor.order) >= 0:
            quotient[steps] = rest.coefficients[-1] / divisor.coefficients[-1].shifted(steps)
            rest += divisor.scaled(-quotient[steps], steps)
        return ShiftOperator(self.domain, quotient), rest

    def monic(self) -> ShiftOperator:
        """Return the multiple whose leading coefficient is 1."""
        return self.scaled(self.coefficients[-1].inverse())

    def cleared(self) -> ShiftOperator:
        """Return the multiple with coprime polynomial coefficients."""
        return ShiftOperator(self.domain, self.domain.cleared(self.coefficients))

    def gcrd(self, other: ShiftOperator) -> ShiftOperator:
        """Return the greatest common right divisor, which has the common solutions."""
        a, b = self, other
        while b:
            a, b = b.cleared(), divmod(a, b)[1]
        return a.monic()

    def remainders(self, stride: int = 1) -> Iterator[Row]:
        """Yield, for i = 0, 1, ..., how y(n + stride*i) is made of y(n) to y(n + order - 1)."""
        rest = divmod(ShiftOperator(self.domain, [self.domain.one]), self)[1]
        while True:
            yield sparse(rest.coefficients)
            rest = divmod(rest.scaled(self.domain.one, stride), self)[1]

    def lclm(self, other: ShiftOperator) -> ShiftOperator:
        """Return the least common left multiple, whose solutions are the sums of theirs."""
        vectors = (
            ours | {-1 - k: c for k, c in theirs.items()}
            for ours, theirs in zip(self.remainders(), other.remainders(), strict=True)
        )
        return ShiftOperator(self.domain, first_dependency(self.domain.field, vectors))

    def twisted(self, ratio: TowerElement) -> ShiftOperator:
        """Return the operator of y/h, where h(n + 1)/h(n) is `ratio`."""
        coefficients, growth = [], self.domain.one
        for i, c in enumerate(self.coefficients):
            checkpoint()
            coefficients.append(c * growth)
            growth *= ratio.shifted(i)
        return ShiftOperator(self.domain, coefficients)

    def reduced(self, ratio: TowerElement) -> ShiftOperator | None:
        """Reduce the order: return the operator of Δ(y/h), where h(n + 1)/h(n) is `ratio`.

        Return None if h is not a solution.
        """
        domain = self.domain
        residual, *lower = in_differences(self.twisted(ratio).coefficients)
        if residual:
            return None
        # Horner's rule leads back from powers of S - 1 to powers of S.
        difference, total = (
            ShiftOperator(domain, [-domain.one, domain.one]),
            ShiftOperator(domain, []),
        )
        for c in reversed(lower):
            total = total * difference + ShiftOperator(domain, [c])
        return total.cleared()

    def casoratian_ratio(self) -> TowerElement:
        """Return C(n + 1)/C(n) for the determinant C(n) of y[j](n + i) over a basis y."""
        return self.coefficients[0] / self.coefficients[-1] * (-1 if self.order % 2 else 1)

    def regular_from(self, low: int) -> int:
        """Return an index from `low` on, past all poles and the zeros of the two ends."""
        domain = self.domain
        ends = [domain.parts(self.coefficients[i])[0] for i in (0, -1)]
        points = [x for poly in ends for x in domain.integer_roots(poly)]
        points += [x for c in self.coefficients for x in domain.poles(c)]
        return max([low, *[x + 1 for x in points]])


def in_differences(coefficients: list[TowerElement]) -> list[TowerElement]:
    """Return the coefficients of the same operator as a polynomial in Δ = S - 1."""
    return [
        sum((c * comb(i, j) for i, c in enumerate(coefficients) if i > j), coefficients[j])
        for j in with_checkpoints(range(len(coefficients)))
    ]
