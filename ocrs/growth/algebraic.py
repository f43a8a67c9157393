"""Algebraic numbers, each known by its minimal polynomial and a ball that isolates it.

Balls tell different numbers apart, and the polynomials prove that two are equal. Everything here
runs at the caller's working precision.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd

from flint import acb, arb, fmpq, fmpq_mpoly_ctx, fmpq_poly

from ocrs.algebra.field import Rationals, from_flint
from ocrs.algebra.polynomials import root_products
from ocrs.errors import Unsolved
from ocrs.expr import ONE, PI, ZERO, Expr, Symbol, as_expr, call, expand, power, sqrt
from ocrs.growth.number_fields import GENERATOR, NumberField, complex_roots, embedded
from ocrs.lazy import lazy
from ocrs.limits import afford, checkpoint, within

_HIGHEST_COMPLEX_DEGREE = 24
_LONGEST_HALF_TURN = 60


@dataclass(frozen=True)
class Algebraic:
    """The root of the monic irreducible polynomial `minimal` that lies in `ball`."""

    minimal: fmpq_poly
    ball: acb

    @staticmethod
    def root_of(poly: fmpq_poly, near: acb) -> Algebraic:
        """Return the root of a polynomial that is known to lie in the ball `near`."""
        checkpoint()
        found = [
            Algebraic(prime / prime.leading_coefficient(), root)
            for prime, _ in poly.factor()[1]
            if embedded(prime, near).contains(0)
            for root in complex_roots(prime)
            if root.overlaps(near)
        ]
        if len(found) != 1:
            raise Unsolved("two characteristic roots are too close to be told apart")
        return found[0]

    @staticmethod
    def of(field: NumberField, x: fmpq_poly, point: acb) -> Algebraic:
        """Return an element of a number field under one embedding."""
        if x.degree() < 1:
            return Algebraic(GENERATOR - x[0], acb(x[0]))
        return Algebraic.root_of(field.characteristic_polynomial(x), embedded(x, point))

    @property
    def is_real(self) -> bool:
        """Tell whether the number is real, which flint's isolation of roots decides exactly."""
        return bool(self.ball.imag.is_zero())

    def __bool__(self) -> bool:
        return bool(self.minimal != GENERATOR)

    def equals(self, other: Algebraic) -> bool:
        """Decide equality."""
        return bool(self.minimal == other.minimal and self.ball.overlaps(other.ball))

    def compare(self, other: Algebraic) -> int:
        """Return the sign of the difference of two real numbers."""
        if self.equals(other):
            return 0
        if self.ball.overlaps(other.ball):
            raise Unsolved("two characteristic roots are too close to be told apart")
        return 1 if self.ball.real > other.ball.real else -1

    def compare_real_parts(self, other: Algebraic) -> int:
        """Like `compare`, for complex numbers. Real parts are computed only for a near tie."""
        ours, theirs = self.ball.real, other.ball.real
        if not ours.overlaps(theirs):
            return 1 if ours > theirs else -1
        return 0 if self.is_mirrored(other) else self.real.compare(other.real)

    def is_mirrored(self, other: Algebraic) -> bool:
        """Tell whether two numbers are equal, or complex conjugates."""
        return self.equals(other) or self.equals(Algebraic(other.minimal, other.ball.conjugate()))

    def plus(self, shift: fmpq) -> Algebraic:
        """Add a rational number."""
        return Algebraic(self.minimal(GENERATOR - shift), self.ball + shift)

    @lazy
    def real(self) -> Algebraic:
        """The real part."""
        if self.is_real:
            return self
        return Algebraic.root_of(self._half_sums(1), acb(self.ball.real))

    @lazy
    def imaginary(self) -> Algebraic:
        """The imaginary part."""
        if self.is_real:
            return Algebraic(GENERATOR, acb(0))
        # The differences come in opposite pairs, so their polynomial has powers of one parity.
        turned = [c * (-1) ** (i // 2) for i, c in enumerate(self._half_sums(-1).coeffs())]
        return Algebraic.root_of(fmpq_poly(turned), acb(self.ball.imag))

    @lazy
    def modulus(self) -> Algebraic:
        """The absolute value."""
        if self.is_real:
            if self.ball.real >= 0:
                return self
            return Algebraic(self.minimal(-GENERATOR) * (-1) ** self.minimal.degree(), -self.ball)
        within(self.minimal.degree(), _HIGHEST_COMPLEX_DEGREE, "the degree of a complex root")
        products = root_products(Rationals(), self.minimal, self.minimal)
        square = Algebraic.root_of(products, acb(abs(self.ball) ** 2))
        return Algebraic.root_of(square.minimal(GENERATOR**2), acb(abs(self.ball)))

    def _half_sums(self, sign: int) -> fmpq_poly:
        """Return the polynomial of all (a + sign*b)/2, for conjugates a and b."""
        within(self.minimal.degree(), _HIGHEST_COMPLEX_DEGREE, "the degree of a complex root")
        afford(0.2 * (self.minimal.degree() / 12) ** 7)
        x, b = fmpq_mpoly_ctx.get(("x", "b")).gens()
        first, second = (
            sum((c * y**i for i, c in enumerate(self.minimal.coeffs())), 0 * x)
            for y in (b, 2 * x - sign * b)
        )
        terms = first.resultant(second, "b").to_dict()
        return fmpq_poly([terms.get((i, 0), 0) for i in range(self.minimal.degree() ** 2 + 1)])

    @lazy
    def half_turns(self) -> fmpq | None:
        """The argument divided by pi, if that is a fraction with a small denominator."""
        if self.is_real:
            return fmpq(int(self.ball.real < 0))
        turns, field = self.ball.arg() / arb.pi(), NumberField(self.minimal)
        for q in range(2, _LONGEST_HALF_TURN + 1):
            p = (turns * q).unique_fmpz()
            if p is None:
                continue
            if Algebraic.of(field, GENERATOR**q % self.minimal, self.ball).is_real:
                return fmpq(p, q)
        return None

    def argument(self, r: Symbol) -> Expr:
        """Write the argument, between -pi and pi."""
        if self.half_turns is not None:
            return PI * rational(self.half_turns)
        angle = call("acos", self.real.expr(r) / self.modulus.expr(r))
        return angle if self.ball.imag > 0 else -angle

    def expr(self, r: Symbol) -> Expr:
        """Write a real number with radicals if that is short, and else as a `rootsum` over r."""
        coefficients, x = self.minimal.coeffs(), self.ball.real
        if len(coefficients) == 2:
            return rational(-coefficients[0])
        if len(coefficients) == 3:
            middle = -coefficients[1] / 2
            root = sqrt(rational(middle**2 - coefficients[0]))
            return expand(rational(middle) + (root if x > middle else -root))
        stride = gcd(*[i for i, c in enumerate(coefficients) if c])
        if len(coefficients) <= 2 * stride + 1:
            inner = Algebraic(fmpq_poly(coefficients[::stride]), acb(x**stride)).expr(r)
            is_flipped = x < 0 and stride % 2
            root = power(-inner if is_flipped else inner, ONE / stride)
            return root if x > 0 else -root
        return self._isolated(r)

    def _isolated(self, r: Symbol) -> Expr:
        integral = self.minimal.numer()
        others = [z for z in complex_roots(self.minimal) if not z.overlaps(self.ball)]
        radius = fmpq(1)
        while not all(abs(z - self.ball) > 2 * radius for z in others):
            checkpoint()
            radius /= 10
        centre = (self.ball.real.mid().fmpq() / radius + fmpq(1, 2)).floor() * radius
        is_near = call("abs", r - rational(centre)) < rational(radius)
        polynomial = Rationals().poly_expr(fmpq_poly(integral), r)
        return call("rootsum", polynomial, r, call("if", is_near, r, ZERO))


def is_isolated_root(expr: Expr) -> bool:
    """Tell whether `expr` is one root of a polynomial, as `Algebraic.expr` writes it."""
    if expr.op != "rootsum" or expr.names or expr.args[2].op != "if":
        return False
    return expr.args[2].args[1:] == (expr.args[1], ZERO)


def rational(x: fmpq) -> Expr:
    """Return one of flint's fractions as an expression."""
    return as_expr(from_flint(x))
