"""Rational functions of one integer variable, and their factors up to shifts."""

from collections.abc import Callable, Iterable
from copy import copy
from functools import reduce

from flint import fmpq

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.extension import Extension
from ocrs.algebra.field import from_flint
from ocrs.algebra.sizes import common_divisor, product
from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import PI, Add, Expr, Mul, Symbol, call, numeric
from ocrs.limits import MAX_DEGREE, checkpoint, within

Factored = list[tuple[TowerElement, int]]
Pairing = Callable[[TowerElement, TowerElement, int], bool] | None


def is_rational_in(expr: Expr, k: Symbol) -> bool:
    """Tell whether `expr` is written as a rational function of k, with any coefficients."""
    if k.name not in expr.names or type(expr) is Symbol:
        return True
    if type(expr) is Mul:
        return all(is_rational_power(base, e, k) for base, e in expr.factors.items())
    return type(expr) is Add and all(is_rational_in(term, k) for term in expr.terms)


def is_rational_power(base: Expr, exponent: int | Expr, k: Symbol) -> bool:
    """Tell whether the factor base^exponent is a rational function of k."""
    if isinstance(exponent, int):
        return is_rational_in(base, k)
    return k.name not in base.names and k.name not in exponent.names


def integer_of(value: TowerElement) -> int | None:
    """Return an element of a field as an integer, or None if it is not one."""
    if not value:
        return 0
    if not value.num.is_constant() or not value.den.is_one():
        return None
    number = from_flint(value.num.leading_coefficient())
    return int(number) if number.denominator == 1 else None


class RationalFunctionField:
    """The field K(k) that holds the given rational functions of k.

    `element` converts an expression, and `expr` converts back. `q` is k as an element, and `field`
    does the arithmetic of K and of polynomials over it.
    """

    def __init__(self, k: Symbol, exprs: Iterable[Expr]) -> None:
        self.k = k
        self._use_field(SymbolicField([k, *exprs], variable=k))

    def _use_field(self, field: SymbolicField) -> None:
        self.field, self.q, self.zero, self.one = field, field.q, field.zero, field.one
        self.element = field.element

    def expr(self, r: TowerElement) -> Expr:
        """Return an element as an expression, factored where that is shorter."""
        if r.den.is_one() and len(r.num) < 2:
            return self.field.expanded(r)
        return self.field.compact(r.num) / self.field.factored(r.den)

    def parts(self, r: TowerElement) -> tuple[TowerElement, TowerElement]:
        """Return the numerator and the denominator, as coprime polynomials."""
        above, below = self.field.tower.lift(r.num), self.field.tower.lift(r.den)
        if self.field.tower.relations and below.degree() > 0 < above.degree():
            common = above.gcd(below)
            return above // common, below // common
        return above, below

    def cleared(self, fractions: list[TowerElement]) -> list[TowerElement]:
        """Return coprime polynomials in the same proportion, with integer coefficients."""
        tower = self.field.tower
        below = tower.unit
        for x in fractions:
            checkpoint()
            below = product(below, x.den / common_divisor(below, x.den))
        polys = [tower.lift(product(x.num, below / x.den)) for x in fractions]
        if tower.relations:
            common = reduce(TowerElement.gcd, filter(None, polys))
            if common.degree() > 0:
                return self.cleared([p // common for p in polys])
        divisor = reduce(lambda g, p: common_divisor(g, p.num), polys, tower.unit * 0)
        numbers = [c for p in polys for c in (p.num / divisor).coeffs()]
        sign = 1 if polys[-1].num.leading_coefficient() > 0 else -1
        divisor *= reduce(fmpq.gcd, numbers) * sign
        return [tower.lift(p.num / divisor) for p in polys]

    def extended(self, minimal: TowerElement) -> "RationalFunctionField":
        """Return K(a)(k), where a is a root of the irreducible polynomial `minimal`."""
        domain = copy(self)
        domain._use_field(Extension(self.field, minimal))
        return domain

    def factors(self, r: TowerElement) -> tuple[TowerElement, Factored]:
        """Return the leading coefficient, and the monic irreducible factors with exponents."""
        above, below = self.parts(r)
        found = [
            (prime, sign * multiplicity)
            for part, sign in ((above, 1), (below, -1))
            if part.degree() > 0
            for prime, multiplicity in self.field.factor(part)
        ]
        return above.leading_coefficient() / below.leading_coefficient(), found

    def distance(self, p: TowerElement, other: TowerElement) -> int | None:
        """Return the integer h with p(k) = other(k + h), for monic polynomials."""
        checkpoint()
        degree = p.degree()
        if degree != other.degree():
            return None
        h = integer_of((p[degree - 1] - other[degree - 1]) / degree)
        return h if h is not None and (degree == 1 or other.shifted(h) == p) else None

    def integer_root(self, prime: TowerElement) -> int | None:
        """Return the root of a monic irreducible polynomial if it is an integer, else None."""
        if prime.degree() > 1:
            return None
        root = integer_of(-prime[0])
        if root is None and not prime[0].num.is_constant():
            value = self.expr(prime[0])
            if is_constant(value) and not numeric.is_nonzero_constant(call("sin", value * PI)):
                raise Unsolved(f"cannot decide whether {value} is an integer")
        return root

    def integer_roots(self, poly: TowerElement) -> list[int]:
        """Return the integers at which a polynomial vanishes for all values of the parameters."""
        primes = self.field.factor(poly) if poly.degree() > 0 else []
        return [root for prime, _ in primes if (root := self.integer_root(prime)) is not None]

    def poles(self, r: TowerElement) -> list[int]:
        """Return the integers at which a rational function has a pole."""
        return self.integer_roots(self.parts(r)[1])

    def rising_product(self, p: TowerElement, length: int) -> TowerElement:
        """Return p(k)*p(k + 1)*...*p(k + length - 1); for a negative length, its continuation."""
        if length < 0:
            return self.rising_product(p.shifted(length), -length).inverse()
        within(length * p.degree(), MAX_DEGREE, "the distance between two factors")
        total: TowerElement = self.one
        for i in range(length):
            checkpoint()
            total *= p.shifted(i)
        return total

    def cancelled(
        self, factors: Factored, may_pair: Pairing = None
    ) -> tuple[TowerElement, Factored]:
        """Return (S, rest) such that the product of `factors` is S(k + 1)/S(k) times that of rest.

        Factors of opposite signs that are shifts of each other cancel, the nearest first.
        """
        exponents = [e for _, e in factors]
        pairs = [
            (abs(h), h, i, j)
            for i, (p, e) in enumerate(factors)
            for j, (other, f) in enumerate(factors)
            if e > 0 > f and (h := self.distance(p, other)) is not None
            if may_pair is None or may_pair(p, other, h)
        ]
        telescoped: TowerElement = self.one
        for _, h, i, j in sorted(pairs):
            count = min(exponents[i], -exponents[j])
            if count:
                telescoped *= self.rising_product(factors[j][0], h) ** count
                exponents[i], exponents[j] = exponents[i] - count, exponents[j] + count
        return telescoped, [(p, e) for (p, _), e in zip(factors, exponents, strict=True) if e]
