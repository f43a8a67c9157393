"""Factoring polynomials over a tower of algebraic extensions (Trager, 1976).

The norm of f(q + s) has coefficients without algebraic generators, so flint can factor it. If it
is squarefree, each of its factors shares one irreducible factor with f(q + s).
"""

from itertools import count
from typing import Any

from ocrs.algebra.ratio import Q, Ratio, Tower
from ocrs.limits import afford


def factor(poly: Ratio) -> list[tuple[Ratio, int]]:
    """Return the monic irreducible factors of `poly` and their multiplicities."""
    if poly.degree() == 1:
        return [(poly.monic(), 1)]
    tower = poly.tower
    # flint's factors hold in the tower too, though they may split further or coincide there.
    rough = [(tower.lift(part).monic(), k) for part, k in _factors_in_q(poly.num)]
    if not tower.relations:
        return rough
    found: list[tuple[Ratio, int]] = []
    for part, k in rough:
        for prime, j in _factor_in_tower(part):
            earlier = next((i for i, (other, _) in enumerate(found) if other == prime), None)
            found.append((prime, k * j + (0 if earlier is None else found.pop(earlier)[1])))
    return found


def factored(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """Return flint's content and factors of a multivariate polynomial."""
    degree = int(polynomial.total_degree())
    afford(1e-6 * len(polynomial) * degree + 1.3e-9 * degree**3)
    found: tuple[Any, list[tuple[Any, int]]] = polynomial.factor()
    return found


def _factors_in_q(polynomial: Any) -> list[tuple[Any, int]]:
    return [(part, int(k)) for part, k in factored(polynomial)[1] if part.degrees()[Q] > 0]


def _factor_in_tower(poly: Ratio) -> list[tuple[Ratio, int]]:
    if poly.degree() == 1:
        return [(poly, 1)]
    found = []
    for prime in _factor_squarefree(poly // poly.gcd(poly.derivative())):
        multiplicity = 0
        while not poly % prime:
            poly, multiplicity = poly // prime, multiplicity + 1
        found.append((prime, multiplicity))
    return found


def _factor_squarefree(poly: Ratio) -> list[Ratio]:
    tower = poly.tower
    if poly.degree() == 1:
        return [poly]
    q = tower.lift(tower.gens[Q])
    for attempt in count(1):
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
    for position, relation in tower.relations:
        afford(1e-7 * (len(polynomial) * int(relation.degrees()[position])) ** 2)
        polynomial = tower.reduce(relation.resultant(polynomial, position))
    return polynomial
