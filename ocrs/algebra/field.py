"""Coefficient fields, and the fast one: the rationals.

Algorithms take the field as an argument and use its scalars and polynomials through Python's
operators, so one algorithm serves every field.

A *form* is a linear combination, over the field, of 1 and of expressions that lie outside the
field. Those are its *weights*, and a `LinearForm` maps each to its coefficient. Initial values and
parameters of the forcing enter a linear problem only as weights, which keeps most problems over the
rationals.

>>> from ocrs import parse
>>> Rationals().split(parse("3*y(0) + 1/2"))
{1: 1/2, y(0): 3}
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import Any, TypeAlias

from flint import fmpq, fmpq_poly
from gmpy2 import mpq

from ocrs.algebra.sizes import check_factoring
from ocrs.expr import (
    ONE,
    ZERO,
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    Term,
    add,
    factors_of,
    from_factors,
    from_terms,
    mul,
    power,
    terms_of,
)
from ocrs.expr.magnitudes import check_gcd
from ocrs.expr.numeric import to_flint
from ocrs.limits import MAX_TERMS, afford, checkpoint, paced, within

# `fmpq` and `fmpq_poly` over the rationals, or else `TowerElement`, which has the methods of both.
Scalar: TypeAlias = Any
Poly: TypeAlias = Any
LinearForm: TypeAlias = dict[Expr, Scalar]

_HIGHEST_DISTRIBUTED_POWER = 4


class NotInField(Exception):
    """The expression is not an element of the field."""

    def __init__(self, expr: Expr) -> None:
        self.expr = expr


class Field(ABC):
    """A field K with its polynomials K[q]."""

    zero: Scalar
    one: Scalar
    q: Poly

    @abstractmethod
    def number(self, value: mpq) -> Scalar:
        """Return a rational number as a scalar."""

    @abstractmethod
    def element(self, expr: Expr) -> Scalar:
        """Return `expr` as a scalar, or raise `NotInField`."""

    @abstractmethod
    def expr(self, scalar: Scalar) -> Expr:
        """Return `scalar` as an expression, and assume that its denominator is not zero."""

    @abstractmethod
    def require_nonzero(self, scalar: Scalar) -> None:
        """Prove or assume that a nonzero scalar is nonzero at the values of its constants."""

    @abstractmethod
    def require_separable(self, poly: Poly) -> None:
        """Prove or assume that an irreducible polynomial has no repeated root at those values."""

    @abstractmethod
    def poly(self, coefficients: list[Scalar]) -> Poly:
        """Return the polynomial with these coefficients, the constant first."""

    @abstractmethod
    def factor(self, poly: Poly) -> list[tuple[Poly, int]]:
        """Return the monic irreducible factors and their multiplicities."""

    @abstractmethod
    def inverse_mod(self, poly: Poly, modulus: Poly) -> Poly:
        """Return the inverse of `poly` modulo a coprime polynomial."""

    @abstractmethod
    def key(self, poly: Poly) -> Hashable:
        """Return something hashable that identifies a monic polynomial."""

    @abstractmethod
    def times_mod(self, a: Poly, b: Poly, modulus: Poly) -> Poly:
        """Return a*b modulo `modulus`."""

    def poly_expr(self, poly: Poly, variable: Expr) -> Expr:
        """Return a polynomial as an expression, with `variable` for q."""
        return add([self.expr(c) * power(variable, k) for k, c in enumerate(poly.coeffs()) if c])

    def form_expr(self, form: LinearForm) -> Expr:
        """Return the sum of coefficient*weight over a form, as an expression."""
        return add([mul((self.expr(c), weight)) for weight, c in form.items()])

    def split(self, expr: Expr) -> LinearForm:
        """Return `expr` as a form."""
        if type(expr) is Number:
            return {ONE: self.number(expr.value)} if expr else {}
        if type(expr) is Term:
            return self._split_term(expr)
        constant, terms = terms_of(expr)
        form: LinearForm = {ONE: self.number(constant)} if constant else {}
        for term, coefficient in paced(terms.items()):
            accumulate(form, self._split_term(term), self.number(coefficient))
        return form

    def _split_term(self, term: Expr) -> LinearForm:
        scalar, outside, sums = self.one, {}, []
        for base, exponent in factors_of(term)[1].items():
            inside = self._try_power(base, exponent)
            if inside is not None:
                scalar *= inside
            elif type(base) is Add and exponent in range(_HIGHEST_DISTRIBUTED_POWER + 1):
                sums += [self.split(base)] * int(exponent)  # type: ignore[arg-type]
            else:
                outside[base] = exponent
        form = {from_factors(ONE.value, outside) if outside else ONE: scalar}
        for other in sums:
            form = self.multiply(form, other)
        return form

    def _try_power(self, base: Expr, exponent: int | Expr) -> Scalar | None:
        try:
            return self.element(from_factors(ONE.value, {base: exponent}))
        except NotInField:
            return None

    def multiply(self, left: LinearForm, right: LinearForm) -> LinearForm:
        """Return the product of two forms, multiplied out."""
        within(len(left) * len(right), MAX_TERMS, "the number of terms in a product")
        product: LinearForm = {}
        for u, a in left.items():
            checkpoint()
            for v, b in right.items():
                accumulate(product, self.weight_product(u, v), a * b)
        return product

    def weight_product(self, u: Expr, v: Expr) -> LinearForm:
        """Return u*v as a form, since a product of weights may have a factor in the field."""
        if u == ONE or v == ONE:
            return {v if u == ONE else u: self.one}
        return self.split(mul((u, v)))


def accumulate(total: dict[Any, Scalar], form: dict[Any, Scalar], factor: Scalar) -> None:
    """Add factor * form to `total`, dropping what cancels."""
    for weight, coefficient in form.items():
        earlier = total.get(weight)
        value = coefficient * factor if earlier is None else earlier + coefficient * factor
        if value:
            total[weight] = value
        elif earlier is not None:
            del total[weight]


def from_flint(value: fmpq) -> mpq:
    """Return one of flint's rationals as one of gmpy2's."""
    return mpq(int(value.p), int(value.q))


def rational_coefficients(poly: fmpq_poly) -> list[mpq]:
    """Return the coefficients of a polynomial, the constant first."""
    denominator = int(poly.denom())
    return [mpq(int(c), denominator) for c in poly.numer().coeffs()]


def polynomial_expr(coefficients: list[mpq], variable: Symbol) -> Expr:
    """Return the sum of coefficients[k]*variable^k."""
    terms: dict[Expr, mpq] = {}
    for k, c in enumerate(coefficients):
        if k and c:
            terms[monomial(variable, k)] = c
    return from_terms(coefficients[0] if coefficients else ZERO.value, terms)


@lru_cache(maxsize=256)
def monomial(variable: Symbol, degree: int) -> Expr:
    """Return variable^degree. One object for each saves hashing it again."""
    return power(variable, degree)


def height(poly: fmpq_poly) -> int:
    """Return the size of the largest number in a polynomial, in bits."""
    return max(poly.numer().height_bits(), poly.denom().bit_length())


class Rationals(Field):
    """The field of rational numbers, on flint's `fmpq` and `fmpq_poly`."""

    zero = fmpq(0)
    one = fmpq(1)
    q = fmpq_poly([0, 1])

    def number(self, value: mpq) -> Scalar:
        return to_flint(value)

    def element(self, expr: Expr) -> Scalar:
        if type(expr) is not Number:
            raise NotInField(expr)
        return to_flint(expr.value)

    def expr(self, scalar: Scalar) -> Expr:
        return Number(from_flint(scalar))

    def require_nonzero(self, scalar: Scalar) -> None:
        """A nonzero rational needs no proof."""

    def require_separable(self, poly: Poly) -> None:
        """Over the rationals an irreducible polynomial is."""

    def poly(self, coefficients: list[Scalar]) -> Poly:
        return fmpq_poly(coefficients)

    def factor(self, poly: Poly) -> list[tuple[Poly, int]]:
        if poly.degree() == 1:
            return [(poly / poly[1], 1)]
        check_factoring(poly.degree(), height(poly))
        factors = poly.factor()[1]
        return [(factor / factor.leading_coefficient(), k) for factor, k in factors]

    def inverse_mod(self, poly: Poly, modulus: Poly) -> Poly:
        if poly.degree() == 0:
            return fmpq_poly([1 / poly[0]])
        if modulus.degree() > poly.degree() + 8 > 8:
            # flint's time grows with the larger degree, so take the first step of Euclid here.
            # Each step of the division lengthens the numbers, and cancelling them takes gcds.
            bits = height(modulus) + modulus.degree() * height(poly)
            check_gcd(modulus.degree() ** 2 * bits, 3 * bits)
            return (1 - self.inverse_mod(modulus % poly, poly) * modulus) // poly
        degree = max(poly.degree(), modulus.degree())
        if degree > 1:
            # flint lifts the cofactors prime by prime, up to the size of the resultant.
            bits = height(poly) * modulus.degree() + height(modulus) * poly.degree()
            afford(2e-11 * degree**2 * bits + 1e-12 * degree * bits**2)
        return poly.xgcd(modulus)[1]

    def times_mod(self, a: Poly, b: Poly, modulus: Poly) -> Poly:
        if modulus.degree() > 50:
            afford(3e-8 * modulus.degree() * (height(a) + height(b)))
        return a * b % modulus

    def key(self, poly: Poly) -> Hashable:
        if poly.degree() == 1:
            constant = poly[0]
            return int(constant.p), int(constant.q)
        return tuple(map(int, poly.numer().coeffs()))

    def poly_expr(self, poly: Poly, variable: Expr) -> Expr:
        if type(variable) is not Symbol:
            return super().poly_expr(poly, variable)
        return polynomial_expr(rational_coefficients(poly), variable)

    def _split_term(self, term: Expr) -> LinearForm:
        if type(term) is Mul and any(type(base) is Add for base in term.factors):
            return super()._split_term(term)
        return {term: self.one}

    def _try_power(self, base: Expr, exponent: int | Expr) -> Scalar | None:
        return None


class PlainRationals(Rationals):
    """The rationals with `mpq` for scalars, as expressions have them. It has no polynomials."""

    zero, one = ZERO.value, ONE.value

    def number(self, value: mpq) -> Scalar:
        return value

    def element(self, expr: Expr) -> Scalar:
        if type(expr) is not Number:
            raise NotInField(expr)
        return expr.value

    def expr(self, scalar: Scalar) -> Expr:
        return Number(scalar)

    def split(self, expr: Expr) -> LinearForm:
        if type(expr) is Term or type(expr) is Symbol:
            return {expr: self.one}
        if type(expr) is Number:
            return {ONE: expr.value} if expr.value else {}
        if type(expr) is Mul and Add not in map(type, expr.factors):
            return {from_factors(self.one, expr.factors): expr.coefficient}
        return super().split(expr)


def all_rational(exprs: Iterable[Expr]) -> bool:
    """Tell whether every expression is a rational number."""
    return all(type(expr) is Number for expr in exprs)
