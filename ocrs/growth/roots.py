"""The roots of greatest modulus of a rational polynomial, told apart from the others exactly."""

from typing import Any

from flint import fmpq

from ocrs.algebra.factoring import norm
from ocrs.algebra.symbolic import SymbolicField
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, call, factors_of, numeric, operations_in
from ocrs.growth.algebraic import Algebraic, complex_roots, rational
from ocrs.limits import MAX_DEGREE, within
from ocrs.sequences.indexing import polynomial_in

_PRECISIONS = (128, 512, 2048)


def _largest_roots(polynomial: Expr, root: Expr) -> list[Algebraic]:
    """Return the roots by falling modulus, at the working precision."""
    poly = polynomial_in(polynomial, root) if type(root) is Symbol else None
    if poly is None:
        raise Unsolved(f"which root of {polynomial} is largest depends on its coefficients")
    within(poly.degree(), MAX_DEGREE, "the degree of a polynomial")
    primes = [prime / prime.leading_coefficient() for prime, _ in poly.factor()[1]]
    roots = [Algebraic(prime, ball) for prime in primes for ball in complex_roots(prime)]
    return sorted(roots, key=lambda r: abs(r.ball).mid(), reverse=True)


def dominant_roots(polynomial: Expr, root: Expr) -> tuple[Expr, int, bool]:
    """Return a condition that picks the largest roots, their number, and if that is one above 0."""
    for bits in _PRECISIONS:
        with numeric.precision(bits):
            first, *_ = roots = _largest_roots(polynomial, root)
            top = [r for r in roots if abs(r.ball).overlaps(abs(first.ball))]
            if all(r.is_mirrored(first) or r.modulus.equals(first.modulus) for r in top):
                sizes = [abs(r.ball) for r in roots[len(top) - 1 : len(top) + 1]]
                if (gap := _between(*sizes[::-1]) if sizes[1:] else ZERO) is not None:
                    return (
                        call("abs", root) > gap,
                        len(top),
                        not top[1:] and bool(first.ball.real > 0),
                    )
    raise Unsolved(f"the largest roots of {polynomial} cannot be told apart")


def modulus_of(polynomial: Expr, root: Expr, condition: Expr, count: int) -> Expr:
    """Return the common modulus of the `count` roots that satisfy `condition`, as a rootsum."""
    picked = call("if", condition, call("abs", root), ZERO)
    return call("rootsum", polynomial, root, picked) / count


def are_equal_moduli(x: Expr, y: Expr) -> bool:
    """Decide equality of the modulus of dominant roots with another, or an algebraic number."""
    if x.names or y.names or "rootsum" not in operations_in(x) | operations_in(y):
        return False
    with numeric.precision(_PRECISIONS[1]):
        ours, theirs = _exactly(x), _exactly(y)
        return ours is not None and theirs is not None and ours.equals(theirs)


def _exactly(x: Expr) -> Algebraic | None:
    if "rootsum" not in operations_in(x):
        field, t = SymbolicField([x]), Symbol("t")
        product = norm((field.q - field.element(x)).num, field.tower)
        poly = polynomial_in(field.poly_expr(field.tower.lift(product), t), t)
        return None if poly is None else Algebraic.root_of(poly, numeric.ball(x, {}))
    if (node := next(iter(factors_of(x)[1]))).op != "rootsum":
        return None
    polynomial, root, _ = node.args
    is_modulus = x == modulus_of(polynomial, root, *dominant_roots(polynomial, root)[:2])
    return _largest_roots(polynomial, root)[0].modulus if is_modulus else None


def _between(low: Any, high: Any) -> Expr | None:
    """Return a short fraction strictly between two balls."""
    for k in range(400):
        guess = fmpq(((low + high).mid().fmpq() * 2**k / 2 + fmpq(1, 2)).floor(), 2**k)
        if low < guess < high:
            return rational(guess)
    return None
