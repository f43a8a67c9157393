"""Exact constants from the singularities of a generating function (Flajolet and Odlyzko, 1990).

Where f has the term c*(1 - b*z)^e on its circle of convergence, its coefficients have the term
c*b^n/(gamma(-e)*n^(e + 1)). Each singularity is 1/b for the base b of a formal solution, so the
solutions are examined from the largest down, and those that the function lacks are proved absent.
"""

from flint import fmpq, fmpq_poly

from ocrs.algebra.field import from_flint
from ocrs.algebra.normal import is_zero, simplify
from ocrs.algebra.series import expansion
from ocrs.expr import (
    ZERO,
    E,
    Expr,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    integer_value,
    substitute,
)
from ocrs.growth.algebraic import Algebraic, complex_roots
from ocrs.growth.connection import EmbeddedSolution
from ocrs.sequences.indexing import polynomial_in

_X = Symbol("#x")


def exact_constants(f: Expr, z: Symbol, modes: list[EmbeddedSolution]) -> list[Expr] | None:
    """Return the constant of each of the largest solutions in the coefficients of f, or None."""
    radicands = _radicands(f, z)
    if radicands is None:
        return None
    constants: list[Expr] = []
    for mode in modes:
        y = mode.solution
        if y.factorials < 0:
            return None
        # The function converges and has only algebraic singularities, which rules these out.
        if y.factorials or y.exponent or y.logs or mode.degree.minimal.degree() > 1:
            constants.append(ZERO)
            continue
        if not mode.base.is_real or mode.base.minimal.degree() > 2:
            return None
        if not all(_is_positive_up_to(p, mode.base) for p in radicands):
            return None
        earlier = [m for m, c in zip(modes, constants, strict=False) if c != ZERO]
        if any(m.base.equals(mode.base) and (_degree(m) - _degree(mode)).q == 1 for m in earlier):
            return None
        constants.append(_transferred(f, z, mode))
    return constants


def _degree(mode: EmbeddedSolution) -> fmpq:
    return -mode.degree.minimal[0]


def _transferred(f: Expr, z: Symbol, mode: EmbeddedSolution) -> Expr:
    e = from_flint(-_degree(mode) - 1)
    if e.denominator == 1 and e >= 0:
        return ZERO
    point = expand(simplify(1 / mode.base.expr(_X)))
    near = expansion(substitute(f, {z: point * (1 - _X)}), _X, int(e // 1) + 1)
    c = near.terms.get(e, ZERO)
    return ZERO if is_zero(c) else simplify(c / call("gamma", as_expr(-e)))


def _radicands(f: Expr, z: Symbol) -> list[fmpq_poly] | None:
    """Return the polynomials under roots, if f has besides only entire functions of polynomials."""
    if z.name not in f.names or f == z:
        return []
    if f.op in ("sin", "cos", "sinh", "cosh"):
        return None if polynomial_in(f.args[0], z) is None else []
    if f.op not in ("+", "*", "^"):
        return None
    if f.op == "^" and integer_value(f.args[1]) is None:
        base, e = f.args
        if base is E:
            return None if polynomial_in(e, z) is None else []
        poly = polynomial_in(base, z)
        return [poly] if poly is not None and type(e) is Number else None
    found: list[fmpq_poly] = []
    for part in f.args:
        inner = _radicands(part, z)
        if inner is None:
            return None
        found += inner
    return found


def _is_positive_up_to(poly: fmpq_poly, base: Algebraic) -> bool:
    """Tell whether a principal root of `poly` is analytic from 0 to just before 1/base."""
    if poly[0] <= 0:
        return False
    for prime, _ in fmpq_poly(poly.coeffs()[::-1]).factor()[1]:
        for ball in complex_roots(prime):
            inverse = Algebraic(prime / prime.leading_coefficient(), ball)
            if inverse.is_real and inverse.compare(base) == (1 if base.ball.real > 0 else -1):
                return False
    return True
