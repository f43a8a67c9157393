"""Number fields Q[t]/(m) with all their embeddings, for the formal solutions of a recurrence.

An element is a polynomial in t. One computation in the field serves all conjugate solutions. A root
is adjoined by finding a primitive element of the algebra K[y]/(f): the irreducible factors of its
characteristic polynomial give the fields of the roots of f (Cohen, 1993, section 3.6).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from flint import acb, acb_poly, ctx, fmpq, fmpq_mat, fmpq_poly

from ocrs.limits import MAX_EXTENSION_DEGREE, afford, checkpoint, within

NIL, UNIT, GENERATOR = fmpq_poly([]), fmpq_poly([1]), fmpq_poly([0, 1])


@dataclass(frozen=True, slots=True)
class NumberField:
    """The field Q[t]/(modulus). A polynomial over it is a list, with the constant first."""

    modulus: fmpq_poly

    def inverse(self, x: fmpq_poly) -> fmpq_poly:
        """Return 1/x for an element that is not zero."""
        common, found, _ = x.xgcd(self.modulus)
        return found / common[0]

    def embeddings(self) -> list[acb]:
        """Return the complex values of t, at the working precision."""
        return complex_roots(self.modulus)

    def characteristic_polynomial(self, x: fmpq_poly) -> fmpq_poly:
        """Return the polynomial whose roots are the values of x under all embeddings."""
        degree = self.modulus.degree()
        rows = [self._coordinates([x.left_shift(i) % self.modulus]) for i in range(degree)]
        found: fmpq_poly = fmpq_mat(rows).charpoly()
        return found

    def value(self, poly: list[fmpq_poly], x: fmpq_poly) -> fmpq_poly:
        """Evaluate a polynomial over the field."""
        total = NIL
        for c in reversed(poly):
            total = (total * x + c) % self.modulus
        return total

    def roots(self, poly: list[fmpq_poly]) -> Iterator[Root]:
        """Yield one root of each irreducible factor of a polynomial, in a field that holds it."""
        simple = self._divide(poly, self._gcd(poly, derivative(poly)))[0]
        for field, generator, root in self._extensions(simple):
            lifted, multiplicity = [c(generator) % field.modulus for c in poly], 0
            while not field.value(lifted, root):
                lifted, multiplicity = derivative(lifted), multiplicity + 1
            yield Root(field, generator, root, multiplicity)

    def _extensions(
        self, poly: list[fmpq_poly]
    ) -> Iterator[tuple[NumberField, fmpq_poly, fmpq_poly]]:
        """Yield each field of a root of a squarefree polynomial, with t and the root in it."""
        if len(poly) == 2:
            yield self, GENERATOR, -poly[0] * self.inverse(poly[1]) % self.modulus
            return
        if self.modulus.degree() == 1:
            for prime, _ in fmpq_poly([c[0] for c in poly]).factor()[1]:
                yield NumberField(prime), NIL, GENERATOR % prime
            return
        k, minimal, generator = self._primitive_element(poly)
        for prime, _ in minimal.factor()[1]:
            yield NumberField(prime), generator % prime, (GENERATOR - k * generator) % prime

    def _primitive_element(self, poly: list[fmpq_poly]) -> tuple[int, fmpq_poly, fmpq_poly]:
        """Find k such that y + k*t generates K[y]/(poly); give its polynomial, and t in it."""
        size = (len(poly) - 1) * self.modulus.degree()
        within(size, MAX_EXTENSION_DEGREE, "the degree of a number field")
        for k in count():
            power, rows = [UNIT] + [NIL] * (len(poly) - 2), []
            for _ in range(size + 1):
                checkpoint()
                rows.append(self._coordinates(power))
                pairs = zip([NIL, *power], [*power, NIL], strict=True)
                power = self._divide([a + k * GENERATOR * b for a, b in pairs], poly)[1]
            basis = fmpq_mat(rows[:-1]).transpose()
            if basis.det():
                top = basis.solve(fmpq_mat(size, 1, rows[-1])).entries()
                t = basis.solve(fmpq_mat(size, 1, [int(i == 1) for i in range(size)])).entries()
                return k, UNIT.left_shift(size) - fmpq_poly(top), fmpq_poly(t)
        raise AssertionError

    def _coordinates(self, poly: list[fmpq_poly]) -> list[fmpq]:
        return [c[i] for c in poly for i in range(self.modulus.degree())]

    def _divide(
        self, poly: list[fmpq_poly], divisor: list[fmpq_poly]
    ) -> tuple[list[fmpq_poly], list[fmpq_poly]]:
        rest, quotient, unit = list(poly), [], self.inverse(divisor[-1])
        while len(rest) >= len(divisor):
            quotient.append(c := rest.pop() * unit % self.modulus)
            for i, d in enumerate(divisor[:-1], len(rest) - len(divisor) + 1):
                rest[i] -= c * d
        return quotient[::-1], [c % self.modulus for c in rest]

    def _gcd(self, a: list[fmpq_poly], b: list[fmpq_poly]) -> list[fmpq_poly]:
        while b:
            checkpoint()
            a, b = b, self._divide(a, b)[1]
            while b and not b[-1]:
                b.pop()
        return a


RATIONALS = NumberField(GENERATOR)


@dataclass(frozen=True, slots=True)
class Root:
    """A root `value` in `field`, where the t of the field that it extends is `generator`."""

    field: NumberField
    generator: fmpq_poly
    value: fmpq_poly
    multiplicity: int

    def lift(self, x: fmpq_poly) -> fmpq_poly:
        """Return an element of the smaller field as one of `field`."""
        found: fmpq_poly = x(self.generator) % self.field.modulus
        return found


def complex_roots(poly: fmpq_poly) -> list[acb]:
    """Isolate the roots at the working precision. A real root has the exact imaginary part 0."""
    afford(1e-8 * poly.degree() ** 3 * (1 + ctx.prec / 500) ** 1.5)
    found: list[Any] = poly.numer().complex_roots()
    return [root for root, _ in found]


def derivative(poly: list[fmpq_poly]) -> list[fmpq_poly]:
    """Differentiate a polynomial over a number field."""
    return [i * c for i, c in enumerate(poly) if i]


def embedded(x: fmpq_poly, point: acb) -> acb:
    """Return the value of an element under the embedding that takes t to `point`."""
    return acb(x[0]) if x.degree() < 1 else acb_poly(x.coeffs())(point)
