"""The roots of greatest modulus of a rational polynomial, told apart from the others exactly.

The squared modulus of a root is a root of the polynomial of all products of two roots. Balls that
isolate those decide ties, which no ball alone can.
"""

from collections.abc import Iterator
from typing import Any

from flint import acb, fmpq, fmpq_poly

from ocrs.algebra.factoring import norm
from ocrs.algebra.field import Rationals, from_flint
from ocrs.algebra.polynomials import root_products
from ocrs.algebra.symbolic import SymbolicField
from ocrs.errors import Unsolved
from ocrs.expr import ZERO, Expr, Symbol, as_expr, call, factors_of, numeric, walk
from ocrs.limits import MAX_DEGREE, checkpoint, within
from ocrs.sequences.indexing import polynomial_in

_HIGHEST_TIED_DEGREE = 30
_PRECISIONS = (128, 512, 2048)


def _rational_polynomial(expr: Expr, root: Expr) -> fmpq_poly | None:
    return polynomial_in(expr, root) if type(root) is Symbol else None


def dominant_roots(polynomial: Expr, root: Expr) -> tuple[Expr, int, bool]:
    """Return a condition that picks the largest roots, their number, and if that is one above 0."""
    poly = _rational_polynomial(polynomial, root)
    if poly is None:
        raise Unsolved(f"which root of {polynomial} is largest depends on its coefficients")
    for bits in _PRECISIONS:
        with numeric.precision(bits):
            roots = sorted(_roots(poly), key=lambda r: abs(r).mid(), reverse=True)
            top = [r for r in roots if abs(r).overlaps(abs(roots[0]))]
            is_positive = len(top) == 1 and bool(top[0].real > 0)
            is_pair = len(top) == 2 and top[0].conjugate().overlaps(top[1])
            if (
                len(top) == 1
                or is_pair
                or _are_one_root([abs(r) ** 2 for r in top], _squares(poly))
            ):
                if len(top) == len(roots):
                    return call("abs", root) > 0, len(top), is_positive
                gap = _between(abs(roots[len(top)]), abs(top[-1]))
                if gap is not None:
                    return call("abs", root) > gap, len(top), is_positive
    raise Unsolved(f"the largest roots of {polynomial} cannot be told apart")


def modulus_of(polynomial: Expr, root: Expr, condition: Expr, count: int) -> Expr:
    """Return the common modulus of the `count` roots that satisfy `condition`, as a rootsum."""
    picked = call("if", condition, call("abs", root), ZERO)
    return call("rootsum", polynomial, root, picked) / count


def are_equal_moduli(x: Expr, y: Expr) -> bool:
    """Decide equality of the modulus of dominant roots with another, or an algebraic number."""
    if not any(node.op == "rootsum" for side in (x, y) for node in walk(side)):
        return False
    ours, theirs = _square_is_root_of(x), _square_is_root_of(y)
    if ours is None or theirs is None:
        return False
    with numeric.precision(_PRECISIONS[1]):
        squares = [numeric.ball(side, {}).real ** 2 for side in (x, y)]
        return _are_one_root(squares, ours * theirs)


def _square_is_root_of(x: Expr) -> fmpq_poly | None:
    if not any(node.op == "rootsum" for node in walk(x)):
        field, t = SymbolicField([x]), Symbol("t")
        product = norm((field.q - field.element(x) ** 2).num, field.tower)
        return _rational_polynomial(field.poly_expr(field.tower.lift(product), t), t)
    node = next(iter(factors_of(x)[1]))
    if node.op != "rootsum" or (poly := _rational_polynomial(*node.args[:2])) is None:
        return None
    polynomial, root, _ = node.args
    condition, count, _ = dominant_roots(polynomial, root)
    is_modulus = x == modulus_of(polynomial, root, condition, count)
    return _squares(poly) if is_modulus else None


def _squares(poly: fmpq_poly) -> fmpq_poly:
    within(poly.degree(), _HIGHEST_TIED_DEGREE, "the degree of roots that may tie")
    monic = poly / poly.leading_coefficient()
    found: fmpq_poly = root_products(Rationals(), monic, monic)
    return found


def _roots(poly: fmpq_poly) -> Iterator[acb]:
    checkpoint()
    within(poly.degree(), MAX_DEGREE, "the degree of a polynomial")
    found: list[Any] = poly.numer().complex_roots()
    return (root for root, _ in found)


def _are_one_root(values: list[Any], poly: fmpq_poly) -> bool:
    """Each of the values is known to be a root."""
    return sum(any(r.overlaps(acb(x)) for x in values) for r in _roots(poly)) == 1


def _between(low: Any, high: Any) -> Expr | None:
    """Return a short fraction strictly between two balls."""
    for k in range(400):
        guess = fmpq(((low + high).mid().fmpq() * 2**k / 2 + fmpq(1, 2)).floor(), 2**k)
        if low < guess < high:
            return as_expr(from_flint(guess))
    return None
