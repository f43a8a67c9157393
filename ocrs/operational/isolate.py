"""Isolating the unknown operators of one equation or one block, as partial fractions.

A recurrence with the characteristic polynomial chi reads chi(q)*y = initial + forcing, where
`initial` is a polynomial made from the first values. So y is a quotient by chi, and the work lies
in keeping it in partial fractions (Berg, 1967).
"""

from collections.abc import Iterator
from typing import Any

from ocrs.algebra.field import Field, LinearForm, Poly, Rationals, Scalar
from ocrs.algebra.linear import characteristic_polynomial, first_dependency
from ocrs.algebra.polynomials import numerator_of
from ocrs.expr import Expr
from ocrs.limits import MAX_ORDER, checkpoint, within
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator, FactorCache, Factors, would_swell

_LARGEST_DETERMINANT = 14

# y(t) = the sum of coefficient * sequence(t - lag) over (sequence, lag), plus a forcing.
Update = dict[tuple[str, int], Scalar]


def characteristic(field: Field, update: Update) -> Poly:
    """Return the characteristic polynomial: q^order minus the sum of c*q^(order - lag)."""
    order = max([lag for _, lag in update], default=0)
    within(order, MAX_ORDER, "the order of a recurrence")
    coefficients = [field.zero] * order + [field.one]
    for (_, lag), c in update.items():
        coefficients[order - lag] = -c
    return field.poly(coefficients)


def initial_numerators(field: Field, poly: Poly, first: list[LinearForm]) -> dict[Expr, Poly]:
    """Return, by weight, what the first values add when poly(q) is applied to a sequence."""
    return {
        weight: numerator_of(field, [form.get(weight, field.zero) for form in first], poly)
        for weight in {weight: None for form in first for weight in form}
    }


def solve_one(
    factor_cache: FactorCache, update: Update, first: list[LinearForm], forcing: ExpPoly
) -> ExpPoly:
    """Return y = (initial + forcing)/chi, from its first values on.

    Each fraction A/p^m of the forcing keeps its p, whose multiplicity rises by the one that it has
    in chi. What is left is one fraction over chi.

    >>> from ocrs.expr import ONE
    >>> cache = FactorCache(Rationals())
    >>> one, forcing = cache.field.one, ExpPoly(cache)
    >>> forcing.include(ONE, cache.steady, cache.unit, 1)
    >>> solve_one(cache, {("y", 1): 2 * one}, [{}], forcing).values(5)  # y(t) = 2*y(t - 1) + 1
    {1: [0, 1, 3, 7, 15]}
    """
    poly = characteristic(factor_cache.field, update)
    chi = Denominator(factor_cache, factor_cache.factor(poly))
    rest = initial_numerators(factor_cache.field, poly, first)
    result = ExpPoly(factor_cache)
    for (weight, irreducible), (numerator, m) in forcing.parts.items():
        checkpoint()
        resonance = chi.factors.get(irreducible, 0)
        if resonance and len(chi.factors) == 1:
            result.parts[weight, irreducible] = numerator, m + resonance
            continue
        cofactor, inverse = chi.cofactor(irreducible, m + resonance)
        part = factor_cache.field.times_mod(numerator, inverse, irreducible.power(m + resonance))
        result.parts[weight, irreducible] = part, m + resonance
        rest[weight] = (numerator - cofactor * part) // irreducible.power(m) + rest.get(weight, 0)
    for weight, numerator in rest.items():
        result.include_fraction(weight, numerator, chi)
    return result


class Block:
    """Coupled updates y = B(q)*y + forcing.

    Every operator of the solution has the denominator mu*D, where mu annihilates the block's state
    (Cayley-Hamilton) and D its forcing. Its numerator is then fixed by the first terms of its
    series in 1/q, which iteration gives.
    """

    def __init__(self, factor_cache: FactorCache, updates: dict[str, Update]) -> None:
        self.factor_cache, self.field, self.updates = factor_cache, factor_cache.field, updates
        self.depths = dict.fromkeys(updates, 0)
        for update in updates.values():
            for name, lag in update:
                self.depths[name] = max(self.depths[name], lag)
        within(sum(self.depths.values()), MAX_ORDER, "the order of a system")
        self._mu: Factors = {}
        self._mu_is_complete = (
            isinstance(self.field, Rationals) or sum(self.depths.values()) <= _LARGEST_DETERMINANT
        )
        if self._mu_is_complete:
            self._mu = factor_cache.factor(characteristic_polynomial(self.field, self._companion()))

    def _state_keys(self) -> list[tuple[str, int]]:
        return [(name, lag) for name, depth in self.depths.items() for lag in range(1, depth + 1)]

    def _companion(self) -> list[dict[int, Scalar]]:
        place = {key: k for k, key in enumerate(self._state_keys())}
        return [
            {place[key]: c for key, c in self.updates[name].items()}
            if lag == 1
            else {place[name, lag - 1]: self.field.one}
            for name, lag in place
        ]

    def solve(
        self, first: dict[str, list[LinearForm]], forcing: dict[str, ExpPoly]
    ) -> dict[str, ExpPoly]:
        """Return each sequence from the first of its `depths` earlier values on."""
        by_weight: dict[Expr, dict[str, ExpPoly]] = {
            weight: {} for forms in first.values() for form in forms for weight in form
        }
        for name, piece in forcing.items():
            for key, fraction in piece.parts.items():
                own = by_weight.setdefault(key[0], {}).setdefault(name, ExpPoly(self.factor_cache))
                own.parts[key] = fraction
        results = {name: ExpPoly(self.factor_cache) for name in self.updates}
        denominators: dict[frozenset[Any], Denominator] = {}
        everything = self._annihilator(forcing)
        for weight, forces in by_weight.items():
            start = {
                name: [form.get(weight, self.field.zero) for form in forms]
                for name, forms in first.items()
            }
            if not self._mu_is_complete:
                self._extend_mu(start, forces, weight)
            is_shared = self._mu_is_complete and would_swell(self.field, everything)
            factors = everything if is_shared else self._annihilator(forces)
            shape = frozenset(factors.items())
            if shape not in denominators:
                denominators[shape] = Denominator(self.factor_cache, factors)
            below = denominators[shape]
            for name, values in self._iterate(start, forces, weight, below.poly.degree()).items():
                if would_swell(self.field, factors):
                    self._include_whole(results[name], weight, values, below)
                else:
                    above = numerator_of(self.field, values, below.poly)
                    results[name].include_fraction(weight, above, below)
        return results

    def _include_whole(
        self, result: ExpPoly, weight: Expr, values: list[Scalar], below: Denominator
    ) -> None:
        """Split off only the transient, which is what the later values do not explain."""
        zero = self.factor_cache.irreducible(self.field.q)
        length = below.factors.get(zero, 0)
        lasting = {
            irreducible: m for irreducible, m in below.factors.items() if irreducible is not zero
        }
        irreducible = (Denominator(self.factor_cache, lasting) if length else below).as_one_factor()
        piece = ExpPoly(self.factor_cache)
        piece.include(
            weight, irreducible, numerator_of(self.field, values[length:], irreducible.poly), 1
        )
        piece = piece.advanced(-length)
        result.parts |= piece.parts
        if length:
            explained = piece.values(length).get(weight, [self.field.zero] * length)
            rest = [a - b for a, b in zip(values, explained, strict=False)]
            result.include(weight, zero, self.field.poly(rest[::-1]), length)

    def _annihilator(self, forces: dict[str, ExpPoly]) -> Factors:
        factors = dict(self._mu)
        for piece in forces.values():
            for irreducible, m in piece.annihilator().items():
                factors[irreducible] = max(
                    factors.get(irreducible, 0), self._mu.get(irreducible, 0) + m
                )
        return factors

    def _iterate(
        self, start: dict[str, list[Scalar]], forces: dict[str, ExpPoly], weight: Expr, steps: int
    ) -> dict[str, list[Scalar]]:
        values = {name: list(earlier) for name, earlier in start.items()}
        columns = {name: piece.values(steps)[weight] for name, piece in forces.items()}
        for step in range(steps):
            self._step(values, {name: column[step] for name, column in columns.items()})
        return values

    def _step(self, values: dict[str, list[Scalar]], forcing_values: dict[str, Scalar]) -> None:
        latest = []
        for name, update in self.updates.items():
            checkpoint()
            total = forcing_values.get(name, self.field.zero)
            for (other, lag), c in update.items():
                if value := values[other][-lag]:
                    total = total + c * value
            latest.append(total)
        for name, total in zip(self.updates, latest, strict=True):
            values[name].append(total)

    def _extend_mu(
        self, start: dict[str, list[Scalar]], forces: dict[str, ExpPoly], weight: Expr
    ) -> None:
        """Find only the factors that this state needs: a large symbolic determinant is dear.

        Applying the annihilator known so far leaves a solution of the homogeneous system, and the
        first linear relation among its states is the missing factor (Krylov).
        """
        known = Denominator(self.factor_cache, self._annihilator(forces)).poly.coeffs()
        values = self._iterate(start, forces, weight, len(known) - 1)
        left = {
            name: [
                sum((c * values[name][i + k] for k, c in enumerate(known)), self.field.zero)
                for i in range(depth)
            ]
            for name, depth in self.depths.items()
        }
        relation = self.field.poly(first_dependency(self.field, self._states(left)))
        for irreducible, m in self.factor_cache.factor(relation).items():
            self._mu[irreducible] = self._mu.get(irreducible, 0) + m

    def _states(self, values: dict[str, list[Scalar]]) -> Iterator[dict[Any, Scalar]]:
        while True:
            yield {(x, lag): v for x, lag in self._state_keys() if (v := values[x][-lag])}
            self._step(values, {})
