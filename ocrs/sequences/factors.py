"""The irreducible factors of characteristic polynomials, and partial fractions over them.

A factor is never split to solve. It stands for all its conjugate roots, and radicals, sines and
`rootsum` are only ways to print it.
"""

from collections.abc import Hashable

from ocrs.algebra.field import Field, Poly, Rationals, Scalar
from ocrs.algebra.polynomials import root_products
from ocrs.lazy import lazy
from ocrs.limits import MAX_DEGREE, MAX_ORDER, afford, checkpoint, paced, within


class IrreducibleFactor:
    """A monic irreducible polynomial. A `FactorCache` makes one object for each.

    Where splitting would swell the coefficients, it stands for a `whole` denominator instead.
    """

    __slots__ = ("_powers", "degree", "is_zero_root", "poly", "root", "whole")

    def __init__(self, poly: Poly) -> None:
        self.poly = poly
        self.degree: int = poly.degree()
        self.root: Scalar | None = -poly[0] if self.degree == 1 else None
        self.is_zero_root = self.degree == 1 and not self.root
        self._powers = {1: poly}
        self.whole: Denominator | None = None

    def power(self, exponent: int) -> Poly:
        """Return the polynomial to this power."""
        found = self._powers.get(exponent)
        if found is None:
            within(exponent - 1, MAX_DEGREE, "the degree of a polynomial")
            afford(1e-8 * (self.degree * exponent) ** 2)
            found = self._powers[exponent] = self.poly**exponent
        return found


Factors = dict[IrreducibleFactor, int]


class FactorCache:
    """A field together with the irreducible factors met so far in one problem."""

    def __init__(self, field: Field) -> None:
        self.field = field

    # Each table is made on first use: a problem with rational roots only never needs one.

    @lazy
    def _known(self) -> dict[Hashable, IrreducibleFactor]:
        return {}

    @lazy
    def _products(self) -> dict[tuple[IrreducibleFactor, ...], list[IrreducibleFactor]]:
        return {}

    @lazy
    def _inverses(self) -> dict[tuple[IrreducibleFactor, IrreducibleFactor, int], Poly]:
        return {}

    @lazy
    def unit(self) -> Poly:
        """The polynomial 1."""
        return self.field.q**0

    @lazy
    def steady(self) -> IrreducibleFactor:
        """The factor q - 1, whose powers annihilate the polynomials."""
        return self.irreducible(self.field.q - 1)

    def irreducible(self, poly: Poly) -> IrreducibleFactor:
        """Return the one object for a monic irreducible polynomial."""
        key = self.field.key(poly)
        found = self._known.get(key)
        if found is None:
            found = self._known[key] = IrreducibleFactor(poly)
        return found

    def geometric(self, root: Scalar) -> IrreducibleFactor:
        """Return the factor q - root."""
        return self.irreducible(self.field.q - root)

    def factor(self, poly: Poly) -> Factors:
        """Return the irreducible factors of a polynomial, with their multiplicities."""
        within(poly.degree(), MAX_ORDER, "the order of a recurrence")
        if poly.degree() < 1:
            return {}
        return {self.irreducible(prime): k for prime, k in self.field.factor(poly)}

    def inverse(self, u: IrreducibleFactor, v: IrreducibleFactor, precision: int) -> Poly:
        """Return the inverse of `u` modulo v^precision, by Newton's iteration."""
        key, field = (u, v, precision), self.field
        if key not in self._inverses:
            if precision == 1 or u.degree == 1:
                self._inverses[key] = field.inverse_mod(u.poly, v.power(precision))
            else:
                rough, modulus = self.inverse(u, v, (precision + 1) // 2), v.power(precision)
                error = field.times_mod(rough, u.poly, modulus)
                self._inverses[key] = field.times_mod(rough, 2 - error, modulus)
        return self._inverses[key]

    def products(self, u: IrreducibleFactor, v: IrreducibleFactor) -> list[IrreducibleFactor]:
        """Return the factors whose roots are the products of a root of `u` and one of `v`."""
        if u is self.steady or v is self.steady:
            return [v if u is self.steady else u]
        if (u, v) not in self._products:
            within(u.degree * v.degree, MAX_ORDER, "the order of a product of sequences")
            self._products[u, v] = list(self.factor(root_products(self.field, u.poly, v.poly)))
        return self._products[u, v]


class Denominator:
    """A product of powers of irreducible factors, ready to split fractions over it."""

    def __init__(self, factor_cache: FactorCache, factors: Factors) -> None:
        self.factor_cache, self.factors = factor_cache, factors
        self.poly = factor_cache.unit
        for irreducible, multiplicity in paced(factors.items(), 20):
            self.poly = self.poly * irreducible.power(multiplicity)
        self._cofactors: dict[tuple[IrreducibleFactor, int], tuple[Poly, Poly]] = {}

    def cofactor(self, irreducible: IrreducibleFactor, precision: int) -> tuple[Poly, Poly]:
        """Return the part that is prime to `irreducible`, and its inverse modulo a power of it."""
        found = self._cofactors.get((irreducible, precision))
        if found is None:
            checkpoint()
            own = self.factors.get(irreducible)
            rest = self.poly // irreducible.power(own) if own else self.poly
            inverse = self.factor_cache.unit
            if rest.degree():
                inverse = self._inverse(rest, irreducible, precision)
            found = self._cofactors[irreducible, precision] = rest, inverse
        return found

    def _inverse(self, rest: Poly, irreducible: IrreducibleFactor, precision: int) -> Poly:
        field, modulus = self.factor_cache.field, irreducible.power(precision)
        if isinstance(field, Rationals) or rest.degree() == 1:
            return field.inverse_mod(rest, modulus)
        # With parameters Euclid's remainders swell, so invert one irreducible factor at a time.
        inverse = self.factor_cache.unit
        for other, multiplicity in self.factors.items():
            if other is not irreducible:
                for _ in range(multiplicity):
                    single = self.factor_cache.inverse(other, irreducible, precision)
                    inverse = field.times_mod(inverse, single, modulus)
        return inverse

    def as_one_factor(self) -> IrreducibleFactor:
        """Return a factor that stands for this whole denominator."""
        if list(self.factors.values()) == [1]:
            return next(iter(self.factors))
        found = self.factor_cache.irreducible(self.poly)
        found.whole = self
        return found

    def part(self, numerator: Poly, irreducible: IrreducibleFactor) -> Poly:
        """Return the A of the partial fraction A/p^m of a proper fraction over this.

        With this denominator as p^m*C, A is numerator/C modulo p^m.

        >>> cache = FactorCache(Rationals())
        >>> q = cache.field.q
        >>> below = Denominator(cache, cache.factor((q - 1) * (q - 3)))
        >>> below.part(q, cache.geometric(3))
        3/2
        """
        if len(self.factors) == 1:
            return numerator
        multiplicity = self.factors[irreducible]
        modulus, inverse = (
            irreducible.power(multiplicity),
            self.cofactor(irreducible, multiplicity)[1],
        )
        return self.factor_cache.field.times_mod(numerator % modulus, inverse, modulus)


def would_swell(field: Field, factors: Factors) -> bool:
    """Inverting one large factor with several parameters modulo another gives huge fractions."""
    if isinstance(field, Rationals):
        return False
    large = [irreducible.poly.num.degrees() for irreducible in factors if irreducible.degree > 3]
    return len([degrees for degrees in large if sum(d > 0 for d in degrees) > 2]) > 1
