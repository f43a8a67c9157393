"""Updates as polynomials in flint, and the spaces of polynomials that they map into themselves."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from math import comb, prod
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mat, fmpq_mpoly_ctx

from ocrs.algebra.field import from_flint
from ocrs.expr import Add, Expr, Mul, Number, add, mul, numeric, power
from ocrs.limits import MAX_ATOMS, MAX_DEGREE, MAX_TERMS, afford, checkpoint, within

Polynomial: TypeAlias = Any
Monomial = tuple[int, ...]


def atoms_of(expr: Expr) -> Iterator[Expr]:
    """Yield the names and the other parts in which `expr` is a polynomial over the rationals."""
    if type(expr) is Add:
        for term in expr.terms:
            yield from atoms_of(term)
    elif type(expr) is Mul:
        for base, e in expr.factors.items():
            if isinstance(e, int) and e > 0:
                yield from atoms_of(base)
            else:
                yield power(base, e)
    elif type(expr) is not Number:
        yield expr


class Ring:
    """The polynomials in some `variables`, and then in the other atoms of some expressions."""

    def __init__(self, variables: Sequence[Expr], exprs: Iterable[Expr]) -> None:
        others = {atom for expr in exprs for atom in atoms_of(expr)}.difference(variables)
        self.atoms = [*variables, *sorted(others, key=str)]
        within(len(self.atoms), MAX_ATOMS, "the number of names")
        self.context = fmpq_mpoly_ctx.get(("x", len(self.atoms)), "deglex")
        self.generators = dict(zip(self.atoms, self.context.gens(), strict=True))

    def polynomial(self, expr: Expr) -> Polynomial:
        """Return an expression as an element of the ring."""
        if type(expr) is Number:
            return self.context.constant(numeric.to_flint(expr.value))
        if type(expr) is Add:
            terms = (self.polynomial(t) * numeric.to_flint(c) for t, c in expr.terms.items())
            return sum(terms, self.context.constant(numeric.to_flint(expr.constant)))
        if type(expr) is not Mul:
            return self.generators[expr]
        found = self.context.constant(numeric.to_flint(expr.coefficient))
        for base, e in expr.factors.items():
            if isinstance(e, int) and e > 0:
                factor = self.polynomial(base)
                within(e, MAX_DEGREE, "the degree of a polynomial")
                _make_room(len(found) * comb(len(factor) + e - 1, e))
                found *= factor**e
            else:
                found *= self.generators[power(base, e)]
        return found

    def expression(self, poly: Polynomial) -> Expr:
        """Return an element of the ring as an expression."""
        return add(
            mul(
                [
                    Number(from_flint(c)),
                    *[x ** int(e) for x, e in zip(self.atoms, m, strict=True) if e],
                ]
            )
            for m, c in poly.terms()
        )

    def images(self, values: dict[Expr, Expr]) -> list[Polynomial]:
        """Return a substitution as the image of each atom, for `composed`."""
        return [
            self.polynomial(values[x]) if x in values else g for x, g in self.generators.items()
        ]

    def monomials(self, atoms: Sequence[Expr], degree: int) -> list[Polynomial]:
        """Return the products of up to `degree` atoms, with the lower degrees first."""
        within(comb(len(atoms) + degree, degree), MAX_ATOMS, "the number of monomials")
        generators = [self.generators[x] for x in atoms]
        return [
            prod(factors, start=self.context.constant(1))
            for d in range(degree + 1)
            for factors in combinations_with_replacement(generators, d)
        ]


def _make_room(terms: int) -> None:
    within(terms, MAX_TERMS, "the number of terms in an expansion")
    afford(2e-7 * terms)


def composed(poly: Polynomial, images: list[Polynomial]) -> Polynomial:
    """Return a polynomial with each atom replaced by its image."""
    sizes = [(max(1, len(x)), int(e)) for x, e in zip(images, poly.degrees(), strict=True) if e > 0]
    if sizes:
        total, widest = int(poly.total_degree()), max(length for length, _ in sizes)
        by_terms = len(poly) * min(widest**total, prod(comb(k + e - 1, e) for k, e in sizes))
        degree = total * max(0, *[int(x.total_degree()) for x in images])
        _make_room(min(by_terms, comb(len(images) + degree, degree)))
    return poly.compose(*images)


def combinations_within(
    basis: list[Polynomial], images: list[Polynomial], space: list[Polynomial]
) -> list[Polynomial]:
    """Return a basis of what a linear map takes into a `space`, given the `images` of a `basis`.

    The element found for each position is a combination of that one and earlier ones.
    """
    columns = [*space, *images]
    places: dict[Monomial, int] = {}
    entries = [
        (places.setdefault(m, len(places)), j, c)
        for j, p in enumerate(columns)
        for m, c in p.terms()
    ]
    within(len(places) * len(columns), 4 * MAX_TERMS, "the size of a linear system")
    afford(2e-8 * len(places) * len(columns) ** 2)
    matrix = fmpq_mat(len(places), len(columns))
    for i, j, c in entries:
        matrix[i, j] = c
    reduced, _ = matrix.rref()
    pivots: list[int] = []
    found = []
    for j in range(len(columns)):
        checkpoint()
        if len(pivots) < len(places) and reduced[len(pivots), j]:
            pivots.append(j)
        elif j >= len(space):
            weights: list[tuple[int, fmpq]] = [(k, reduced[i, j]) for i, k in enumerate(pivots)]
            parts = (basis[k - len(space)] * -c for k, c in weights if c and k >= len(space))
            found.append(sum(parts, basis[j - len(space)]))
    return found


# A linear map, and a projection under which the image has to lie in the space.
Step = tuple[Callable[[Polynomial], Polynomial], Callable[[Polynomial], Polynomial]]


def stable_subspace(basis: list[Polynomial], steps: Sequence[Step]) -> list[Polynomial]:
    """Return the largest subspace V of a span such that each step maps V into its projection."""
    while basis:
        dimension = len(basis)
        for image, projection in steps:
            space = list(map(projection, basis))
            basis = combinations_within(basis, [projection(image(p)) for p in basis], space)
        if len(basis) == dimension:
            break
    return basis
