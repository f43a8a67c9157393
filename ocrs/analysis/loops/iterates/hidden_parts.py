"""Polynomial combinations of a nonlinear block's variables that obey a linear recurrence.

Up to a degree, they form the largest space that the update maps into itself, apart from terms
without the block's variables. See Amrollahi, Bartocci, Kenison, Kovács, Moosbrugger and Stankovič,
"Solving invariant generation for unsolvable loops" (2022).
"""

from collections.abc import Iterator
from math import comb

from ocrs.analysis.loops.iterates.polynomials import Polynomial, Ring, composed, stable_subspace
from ocrs.analysis.loops.iterates.updates import State
from ocrs.expr import Expr, Symbol, add, as_expr, size, substitute, terms_of
from ocrs.limits import checkpoint

_HIGHEST_DEGREE = 3
_MOST_MONOMIALS = 40


def linear_parts_of(
    updates: dict[Expr, Expr], n: Symbol
) -> Iterator[dict[Expr, tuple[Expr, Expr]]]:
    """Yield linear systems, by rising degree: for each new name, its meaning and its update.

    >>> from ocrs import parse
    >>> x, y = parse("x"), parse("y")
    >>> system = next(linear_parts_of({x: 2 * x + y**2, y: 2 * y - y**2}, Symbol("n")))
    >>> [(meaning, update / name) for name, (meaning, update) in system.items()]
    [(x + y, 2)]
    """
    variables = list(updates)
    ring, count = Ring(variables, updates.values()), len(variables)
    names = frozenset().union(*[x.names for x in variables])
    if any(atom.names & names for atom in ring.atoms[count:]):
        return
    images, dimension = ring.images(updates), 0
    zeros = dict.fromkeys(range(count), 0)

    def varying(poly: Polynomial) -> Polynomial:
        return poly - poly.subs(zeros)

    # Parameters may be coefficients of a combination, where that keeps the search small.
    parameters = [x for x in ring.atoms[count:] if type(x) is Symbol and x is not n]
    for degree in range(1, _HIGHEST_DEGREE + 1):
        atoms = variables + parameters
        if comb(len(atoms) + degree, degree) > _MOST_MONOMIALS:
            atoms = variables
        if degree > 1 and comb(len(atoms) + degree, degree) > _MOST_MONOMIALS:
            return
        monomials = [m for m in ring.monomials(atoms, degree) if varying(m)]
        basis = stable_subspace(monomials, [(lambda p: composed(p, images), varying)])
        if len(basis) > dimension:
            dimension = len(basis)
            yield _system(ring, basis, images)


def _system(
    ring: Ring, basis: list[Polynomial], images: list[Polynomial]
) -> dict[Expr, tuple[Expr, Expr]]:
    echelon: list[Polynomial] = []
    for poly in basis:
        for other in echelon:
            poly -= other * poly[other.monomial(0)]
        poly /= poly.leading_coefficient()
        echelon = [other - poly * other[poly.monomial(0)] for other in echelon] + [poly]
    meanings = list(map(ring.expression, echelon))
    names = [Symbol("#" + str(meaning).replace(" ", "")) for meaning in meanings]
    system: dict[Expr, tuple[Expr, Expr]] = {}
    for name, meaning, poly in zip(names, meanings, echelon, strict=True):
        image = composed(poly, images)
        weights = [image[other.monomial(0)] for other in echelon]
        rest = image - sum(other * c for other, c in zip(echelon, weights, strict=True))
        linear = add(x * as_expr(c) for x, c in zip(names, weights, strict=True))
        system[name] = meaning, linear + ring.expression(rest)
    return dict(sorted(system.items(), key=lambda item: size(item[1][0])))


def isolated(combinations: State, variables: State) -> State:
    """Return as many variables as the closed forms of combinations give in terms of the others."""
    values: State = {}
    for poly, formula in combinations.items():
        checkpoint()
        rest = substitute(poly, values)
        for x, c in terms_of(rest)[1].items():
            if x in variables and not x.names & (other := rest - x * c).names:
                value = {x: (formula - other) / c}
                values = {y: substitute(v, value) for y, v in values.items()} | value
                break
    return values


def reduced_updates(updates: State, combinations: State) -> State:
    """Return the updates with the closed forms of combinations put in, by polynomial division."""
    names: list[Expr] = [Symbol(f"#{k}") for k in range(len(combinations))]
    ring = Ring(list(updates), [*updates.values(), *combinations, *names])
    found = {}
    for x, value in updates.items():
        poly = ring.polynomial(value)
        for meaning, name in zip(combinations, names, strict=True):
            checkpoint()
            poly %= ring.polynomial(meaning - name)
        values = dict(zip(names, combinations.values(), strict=True))
        found[x] = substitute(ring.expression(poly), values)
    return found
