"""Exponential polynomials, held as partial fractions.

The sequence y(0), y(1), ... is the fraction y(0)/q + y(1)/q^2 + ..., which is Berg's operator of
the sequence divided by q - 1. It is a sum of weight * A(q)/p(q)^m for irreducible p. In this form a
shift multiplies A by q modulo p^m, and r^n is 1/(q - r).

A *weight* is 1 or a constant outside the field, such as y(0). The part over a power of q itself is
the *transient*, which is zero after its first few values.

>>> from ocrs.algebra.field import Rationals
>>> cache = FactorCache(Rationals())
>>> q, fibonacci = cache.field.q, ExpPoly(cache)
>>> fibonacci.include_fraction(ONE, cache.unit, Denominator(cache, cache.factor(q**2 - q - 1)))
>>> fibonacci.values(6), (fibonacci * fibonacci).values(6)
({1: [0, 1, 1, 2, 3, 5]}, {1: [0, 1, 1, 4, 9, 25]})
"""

from __future__ import annotations

from ocrs.algebra.field import LinearForm, Poly, Scalar, accumulate
from ocrs.algebra.polynomials import numerator_of, power_mod, series
from ocrs.expr import ONE, Expr
from ocrs.limits import MAX_TERMS, checkpoint, paced, within
from ocrs.sequences.factors import Denominator, FactorCache, Factors, IrreducibleFactor

Fraction = tuple[Poly, int]


class ExpPoly:
    """The sum of weight*A/p^m, where `parts` maps (weight, p) to (A, m).

    Each A/p^m is proper and, for an irreducible p, reduced.
    """

    __slots__ = ("factor_cache", "parts")

    def __init__(self, factor_cache: FactorCache) -> None:
        self.factor_cache = factor_cache
        self.parts: dict[tuple[Expr, IrreducibleFactor], Fraction] = {}

    def as_fractions(self, factor_cache: FactorCache | None = None) -> ExpPoly:
        """Return the sequence as partial fractions, which it is already."""
        return self

    def delayed(self, steps: int) -> ExpPoly:
        """Return n -> y(n - steps), which from its own first index on has the same values."""
        return self

    def weights(self) -> set[Expr]:
        """Return the weights that occur."""
        return {weight for weight, _ in self.parts}

    def transient_length(self) -> int:
        """Return for how many indices the part with the root 0 is not zero."""
        return max([m for (_, p), (_, m) in self.parts.items() if p.is_zero_root], default=0)

    def include(
        self, weight: Expr, irreducible: IrreducibleFactor, numerator: Poly, multiplicity: int
    ) -> None:
        """Add weight * numerator/irreducible^multiplicity."""
        key = weight, irreducible
        earlier = self.parts.get(key)
        if earlier is not None:
            other, its_multiplicity = earlier
            if its_multiplicity > multiplicity:
                raised = numerator * irreducible.power(its_multiplicity - multiplicity)
                self.parts[key] = other + raised, its_multiplicity
                return
            if its_multiplicity < multiplicity:
                other = other * irreducible.power(multiplicity - its_multiplicity)
            numerator = numerator + other
        if not numerator:
            self.parts.pop(key, None)
            return
        while multiplicity > 1:
            quotient, remainder = divmod(numerator, irreducible.poly)
            if remainder:
                break
            numerator, multiplicity = quotient, multiplicity - 1
        self.parts[key] = numerator, multiplicity

    def include_fraction(self, weight: Expr, numerator: Poly, denominator: Denominator) -> None:
        """Add weight * numerator/denominator, a proper fraction, as its partial fractions."""
        if numerator:
            checkpoint()
            for irreducible, multiplicity in denominator.factors.items():
                self.include(
                    weight, irreducible, denominator.part(numerator, irreducible), multiplicity
                )

    def include_polynomial(
        self, weight: Expr, irreducible: IrreducibleFactor, poly: Poly, origin: int = 0
    ) -> None:
        """Add the sequence weight * poly(origin + i) * root^i of i."""
        multiplicity = poly.degree() + 1
        if multiplicity > 1:
            field, values, growth = self.factor_cache.field, [], self.factor_cache.field.one
            denominator = irreducible.power(multiplicity)
            for i in paced(range(multiplicity), 20):
                values.append(poly(origin + i) * growth)
                growth = growth * irreducible.root
            poly = numerator_of(field, values, denominator)
        if multiplicity:
            self.include(weight, irreducible, poly, multiplicity)

    def include_multiple(self, other: ExpPoly, factor: LinearForm) -> None:
        """Add factor * other."""
        checkpoint()
        field = self.factor_cache.field
        for outer, c in factor.items():
            if outer == ONE:
                for (weight, irreducible), (numerator, m) in other.parts.items():
                    self.include(weight, irreducible, numerator if c == 1 else numerator * c, m)
                continue
            for (weight, irreducible), (numerator, m) in other.parts.items():
                checkpoint()
                for product, d in field.weight_product(outer, weight).items():
                    self.include(product, irreducible, numerator * (c * d), m)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ExpPoly) and self.parts == other.parts

    def annihilator(self) -> Factors:
        """Return a polynomial in q that takes the sequence to zero, factored."""
        factors: Factors = {}
        for (_, part), (_, m) in self.parts.items():
            for irreducible, multiplicity in (
                part.whole.factors.items() if part.whole else [(part, m)]
            ):
                factors[irreducible] = max(multiplicity, factors.get(irreducible, 0))
        return factors

    def is_split(self) -> bool:
        """Tell whether the denominator of every part is a power of an irreducible polynomial."""
        return not any(irreducible.whole for _, irreducible in self.parts)

    def split(self) -> ExpPoly:
        """Return the same sequence with irreducible factors only."""
        if self.is_split():
            return self
        result = ExpPoly(self.factor_cache)
        for (weight, irreducible), (numerator, m) in self.parts.items():
            if irreducible.whole:
                result.include_fraction(weight, numerator, irreducible.whole)
            else:
                result.include(weight, irreducible, numerator, m)
        return result

    def first_value(self) -> LinearForm:
        """Return y(0), as the coefficient of each weight."""
        form: LinearForm = {}
        for (weight, irreducible), (numerator, m) in self.parts.items():
            accumulate(
                form, {weight: numerator[irreducible.degree * m - 1]}, self.factor_cache.field.one
            )
        return form

    def values(self, count: int) -> dict[Expr, list[Scalar]]:
        """Return, for each weight, its coefficients in the first `count` values."""
        found: dict[Expr, list[Scalar]] = {}
        for (weight, irreducible), (numerator, m) in self.parts.items():
            checkpoint()
            more = series(numerator, irreducible.power(m), count)
            if weight in found:
                more = [a + b for a, b in zip(found[weight], more, strict=True)]
            found[weight] = more
        return found

    def advanced(self, steps: int) -> ExpPoly:
        """Return i -> y(i + steps). Backwards, this continues the formula."""
        if not steps:
            return self
        q, result = self.factor_cache.field.q, ExpPoly(self.factor_cache)
        shifts: dict[tuple[IrreducibleFactor, int], Poly] = {}
        for (weight, irreducible), (numerator, m) in self.parts.items():
            checkpoint()
            modulus = irreducible.power(m)
            if (irreducible, m) not in shifts:
                step = q if steps > 0 else -modulus.right_shift(1) / modulus[0]
                shifts[irreducible, m] = power_mod(step, abs(steps), modulus)
            if moved := numerator * shifts[irreducible, m] % modulus:  # a transient dies out
                result.parts[weight, irreducible] = moved, m
        return result

    def __mul__(self, other: ExpPoly) -> ExpPoly:
        """Multiply term by term.

        The roots of a product are the products of the roots, so its denominator is known, and its
        first values then determine its numerator.
        """
        within(len(self.parts) * len(other.parts), MAX_TERMS, "the number of terms in a product")
        factor_cache, result = self.factor_cache, ExpPoly(self.factor_cache)
        denominators: dict[tuple[IrreducibleFactor, IrreducibleFactor, int], Denominator] = {}
        theirs = other.split().parts
        for (u, p), (a, m) in self.split().parts.items():
            for (v, r), (b, k) in theirs.items():
                checkpoint()
                key = p, r, m + k - 1
                if key not in denominators:
                    factors = dict.fromkeys(factor_cache.products(p, r), m + k - 1)
                    denominators[key] = Denominator(factor_cache, factors)
                below = denominators[key]
                count = below.poly.degree()
                pairs = zip(series(a, p.power(m), count), series(b, r.power(k), count), strict=True)
                above = numerator_of(factor_cache.field, [x * y for x, y in pairs], below.poly)
                for weight, c in factor_cache.field.weight_product(u, v).items():
                    result.include_fraction(weight, above * c, below)
        return result


def polynomial_part(
    factor_cache: FactorCache, irreducible: IrreducibleFactor, numerator: Poly, m: int, origin: int
) -> Poly:
    """Return the P for which numerator/(q - r)^m is the sequence P(origin + i)*r^i.

    1/(q - r)^(j + 1) is binomial(i, j)*r^(i - j); the binomials are added by Horner's rule.
    """
    if m == 1:
        return numerator
    q, root = factor_cache.field.q, irreducible.root
    if m == 2:
        return numerator[1] + (q - origin) * (numerator(root) / root)
    local = numerator(q + root).coeffs()
    # Everything is kept times (m - 1)!*r^(m - 1), which saves a division in each step.
    total, unit, line = factor_cache.unit * local[0], factor_cache.field.one, q - (origin + m - 1)
    for j in paced(range(1, m), 20):
        unit, line = unit * root * (m - j), line + factor_cache.unit
        total = total * line + local[j] * unit if j < len(local) else total * line
    return total / unit


def residues(
    factor_cache: FactorCache, irreducible: IrreducibleFactor, numerator: Poly, m: int, origin: int
) -> list[Poly]:
    """Return G with numerator/p^m the sum of G[j](r)*(origin + i)^j*r^i/p'(r) over roots and j."""
    if m == 1:
        return [numerator]
    q, p = factor_cache.field.q, irreducible.poly
    slope = p.derivative()
    inverse = factor_cache.field.inverse_mod(q * slope, p)
    found = []
    for j in range(m - 1, -1, -1):
        # Multiplying by i takes F to -(q*F)', and so the top numerator to r*p'(r) times itself.
        top = numerator % p
        for k in range(1, j + 1):
            top = top * inverse % p / k
        found.append(top)
        for k in range(1, j + 1):
            checkpoint()
            top = (top * origin - (q * top).derivative()) * p + q * top * slope * k
        numerator = (numerator - top) // p
    return found[::-1]
