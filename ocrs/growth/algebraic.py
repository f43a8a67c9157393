"""Algebraic numbers, each known by its minimal polynomial and a ball that isolates it.

Balls tell different numbers apart, and the polynomials prove that two are equal. Everything here
runs at the caller's working precision.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd, prod
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly

from ocrs.algebra.factoring import norm
from ocrs.algebra.field import Rationals, from_flint
from ocrs.algebra.polynomials import root_products
from ocrs.algebra.tower import Q, Tower, TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import ONE, PI, ZERO, Expr, Symbol, as_expr, call, expand, power, sqrt
from ocrs.lazy import lazy
from ocrs.limits import afford, checkpoint, within

_HIGHEST_COMPLEX_DEGREE = 24
_LONGEST_HALF_TURN = 60
_X = fmpq_poly([0, 1])

# The values of the generators of a tower, in the order of their positions.
Embedding = tuple[acb, ...]


def complex_roots(poly: fmpq_poly) -> list[acb]:
    """Isolate the roots at the working precision. A real root has the exact imaginary part 0."""
    afford(1e-8 * poly.degree() ** 3 * (1 + ctx.prec / 500) ** 1.5)
    found: list[Any] = poly.numer().complex_roots()
    return [root for root, _ in found]


def embeddings(tower: Tower) -> list[Embedding]:
    """Return all the complex values that the generators of a number field can take together."""
    found: list[Embedding] = [()]
    for position, relation in reversed(tower.relations):
        roots = complex_roots(_characteristic(tower.lift(tower.gens[position])))
        extended = [(root, *point) for point in found for root in roots]
        found = [x for x in extended if embedded(tower.lift(relation), x).contains(0)]
    return found


def embedded(x: TowerElement, point: Embedding) -> acb:
    """Return the value of an element of a number field."""
    last = -len(point) or None
    return sum(
        (
            c * prod(z ** int(e) for z, e in zip(point, es[last:], strict=False))
            for es, c in x.num.terms()
        ),
        acb(0),
    )


def _characteristic(x: TowerElement) -> fmpq_poly:
    """Return a polynomial whose roots are the values of x under all embeddings."""
    terms = {es[Q]: c for es, c in norm(x.tower.gens[Q] - x.num, x.tower).terms()}
    return fmpq_poly([terms.get(k, 0) for k in range(max(terms) + 1)])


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
            if acb_poly(prime.coeffs())(near).contains(0)
            for root in complex_roots(prime)
            if root.overlaps(near)
        ]
        if len(found) != 1:
            raise Unsolved("two characteristic roots are too close to be told apart")
        return found[0]

    @staticmethod
    def of(x: TowerElement, point: Embedding) -> Algebraic:
        """Return an element of a number field under one embedding."""
        if x.num.is_constant():
            return Algebraic(_X - (c := x.num.leading_coefficient() if x else 0), acb(c))
        return Algebraic.root_of(_characteristic(x), embedded(x, point))

    @property
    def is_real(self) -> bool:
        """Tell whether the number is real, which flint's isolation of roots decides exactly."""
        return bool(self.ball.imag.is_zero())

    def __bool__(self) -> bool:
        return bool(self.minimal != _X)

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
        return Algebraic(self.minimal(_X - shift), self.ball + shift)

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
            return Algebraic(_X, acb(0))
        # The differences come in opposite pairs, so their polynomial has powers of one parity.
        turned = [c * (-1) ** (i // 2) for i, c in enumerate(self._half_sums(-1).coeffs())]
        return Algebraic.root_of(fmpq_poly(turned), acb(self.ball.imag))

    @lazy
    def modulus(self) -> Algebraic:
        """The absolute value."""
        if self.is_real:
            if self.ball.real >= 0:
                return self
            return Algebraic(self.minimal(-_X) * (-1) ** self.minimal.degree(), -self.ball)
        within(self.minimal.degree(), _HIGHEST_COMPLEX_DEGREE, "the degree of a complex root")
        products = root_products(Rationals(), self.minimal, self.minimal)
        square = Algebraic.root_of(products, acb(abs(self.ball) ** 2))
        return Algebraic.root_of(square.minimal(_X**2), acb(abs(self.ball)))

    def _half_sums(self, sign: int) -> fmpq_poly:
        """Return the polynomial of all (a + sign*b)/2, for conjugates a and b."""
        within(self.minimal.degree(), _HIGHEST_COMPLEX_DEGREE, "the degree of a complex root")
        afford(0.2 * (self.minimal.degree() / 12) ** 7)
        x, b = fmpq_mpoly_ctx.get(("x", "b")).gens()
        return self._resultant(_at(self.minimal, 2 * x - sign * b))

    def _resultant(self, other: Any) -> fmpq_poly:
        """Return the product of a polynomial in x and b over the conjugates b of this number."""
        terms = _at(self.minimal, other.context().gens()[1]).resultant(other, "b").to_dict()
        return fmpq_poly([terms.get((i, 0), 0) for i in range(max(terms)[0] + 1)])

    @lazy
    def half_turns(self) -> fmpq | None:
        """The argument divided by pi, if that is a fraction with a small denominator."""
        if self.is_real:
            return fmpq(int(self.ball.real < 0))
        turns = self.ball.arg() / arb.pi()
        for q in range(2, _LONGEST_HALF_TURN + 1):
            if (p := (turns * q).unique_fmpz()) is not None:
                x, y = fmpq_mpoly_ctx.get(("x", "b")).gens()
                if Algebraic.root_of(self._resultant(x - y**q), self.ball**q).is_real:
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


def _at(poly: fmpq_poly, y: Any) -> Any:
    return sum((c * y**i for i, c in enumerate(poly.coeffs())), 0 * y)


def is_isolated_root(expr: Expr) -> bool:
    """Tell whether `expr` is one root of a polynomial, as `Algebraic.expr` writes it."""
    if expr.op != "rootsum" or expr.names or expr.args[2].op != "if":
        return False
    return expr.args[2].args[1:] == (expr.args[1], ZERO)


def rational(x: fmpq) -> Expr:
    """Return one of flint's fractions as an expression."""
    return as_expr(from_flint(x))
