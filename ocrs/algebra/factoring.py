"""Factoring polynomials over a tower of algebraic extensions (Trager, 1976).

The norm of f(q + s) has coefficients without algebraic generators, so flint can factor it. If it
is squarefree, each of its factors shares one irreducible factor with f(q + s).
"""

from itertools import count
from math import comb, prod
from operator import add, sub
from typing import Any

from ocrs.algebra.sizes import check_factoring, height
from ocrs.algebra.tower import Q, Tower, TowerElement
from ocrs.limits import afford, checkpoint

_HIGHEST_UNSHIFTED_DEGREE = 10
_MOST_SHIFTED_TERMS = 3000


def factor(poly: TowerElement) -> list[tuple[TowerElement, int]]:
    """Return pairs (p, k) with p monic and irreducible, and poly = c*prod(p^k) for a scalar c.

    >>> from ocrs import parse
    >>> from ocrs.algebra.normal import as_fraction
    >>> x = parse("x")
    >>> field, poly, _ = as_fraction(x**2 - 2, x, parse("sqrt(2)"))
    >>> sorted(str(field.poly_expr(p, x)) for p, _ in factor(poly))
    ['x + sqrt(2)', 'x - sqrt(2)']
    """
    if poly.degree() == 1:
        return [(poly.monic(), 1)]
    tower = poly.tower
    # flint's factors hold in the tower too, though they may split further or coincide there.
    rough = [(tower.lift(part).monic(), k) for part, k in _factors_in_q(poly.num)]
    if not tower.relations:
        return rough
    found: list[tuple[TowerElement, int]] = []
    for part, k in rough:
        for prime, j in _factor_in_tower(part):
            earlier = next((i for i, (other, _) in enumerate(found) if other == prime), None)
            found.append((prime, k * j + (0 if earlier is None else found.pop(earlier)[1])))
    return found


def factored(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """Return flint's content and factors of a multivariate polynomial."""
    if polynomial.total_degree() <= _HIGHEST_UNSHIFTED_DEGREE:
        if len(polynomial) > 20 or (
            polynomial and polynomial.coefficient(len(polynomial) - 1).height_bits() > 1000
        ):
            _check(polynomial)
        found: tuple[Any, list[tuple[Any, int]]] = polynomial.factor()
        return found
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    _check(rest)
    content, parts = _factored_at_generic_point(rest)
    return content, monomial.factor()[1] + parts


def _check(polynomial: Any) -> None:
    degrees = [int(degree) for degree in polynomial.degrees() if degree > 0]
    if degrees and not (min(degrees) == 1 and _has_monomial_coefficient(polynomial)):
        check_factoring(max(degrees), bits := height(polynomial))
        afford(1e-6 * len(polynomial) * int(polynomial.total_degree()) * (1 + bits / 300))


def _has_monomial_coefficient(polynomial: Any) -> bool:
    """A polynomial m*x + r with a monomial m is irreducible, which flint sees at any degree."""
    return any(
        degree == 1 and len(polynomial.derivative(k)) in (1, len(polynomial) - 1)
        for k, degree in enumerate(polynomial.degrees())
    )


def _factored_at_generic_point(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """flint factors at a point such as 0 or 1, and tries subsets of the factors that it finds.

    Products of shifts and norms split into many factors at just those points, which takes
    exponential time. Far from them, Hilbert's irreducibility theorem makes that unlikely.
    """
    degrees = [int(degree) for degree in polynomial.degrees()]
    used = sum(degree > 0 for degree in degrees)
    dense = min(
        prod(degree + 1 for degree in degrees), comb(int(polynomial.total_degree()) + used, used)
    )
    if (
        used < 2
        or max(degrees) <= _HIGHEST_UNSHIFTED_DEGREE
        or len(polynomial) < 3
        or dense > max(_MOST_SHIFTED_TERMS, 10 * len(polynomial))
    ):
        found: tuple[Any, list[tuple[Any, int]]] = polynomial.factor()
        return found
    gens = polynomial.context().gens()
    point = [37 + 64 * k if degree else 0 for k, degree in enumerate(degrees)]
    afford(2e-7 * dense * len(polynomial) ** 0.5 * max(degrees))
    shifted = polynomial.compose(*map(add, gens, point))
    _check(shifted)
    content, parts = shifted.factor()
    return content, [(part.compose(*map(sub, gens, point)), k) for part, k in parts]


def _factors_in_q(polynomial: Any) -> list[tuple[Any, int]]:
    return [(part, int(k)) for part, k in factored(polynomial)[1] if part.degrees()[Q] > 0]


def _factor_in_tower(poly: TowerElement) -> list[tuple[TowerElement, int]]:
    if poly.degree() == 1:
        return [(poly, 1)]
    found = []
    for prime in _factor_squarefree(poly // poly.gcd(poly.derivative())):
        multiplicity = 0
        while not poly % prime:
            checkpoint()
            poly, multiplicity = poly // prime, multiplicity + 1
        found.append((prime, multiplicity))
    return found


def _factor_squarefree(poly: TowerElement) -> list[TowerElement]:
    tower = poly.tower
    if poly.degree() == 1:
        return [poly]
    q = tower.lift(tower.gens[Q])
    for attempt in count(1):
        checkpoint()
        generators = [tower.gens[position] for position, _ in tower.relations]
        shift = tower.lift(sum(attempt ** (k + 1) * a for k, a in enumerate(generators)))
        shifted = poly(q + shift)
        parts = _factors_in_q(norm(shifted.num, tower))
        if all(k == 1 for _, k in parts):
            break
    if len(parts) == 1:
        return [poly]
    return [shifted.gcd(tower.lift(part) % shifted)(q - shift) for part, _ in parts]


def norm(polynomial: Any, tower: Tower) -> Any:
    """Return the product of the conjugates of `polynomial`, which has no algebraic generator."""
    for position, relation in tower.relations:
        polynomial = tower.norm(polynomial, position, relation)
    return polynomial
