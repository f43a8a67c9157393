"""Unknown coefficients that make a linear form nonnegative throughout a set, by Farkas' lemma.

A form is nonnegative on a polyhedron just if it is a nonnegative combination of the polyhedron's
inequalities and of 1. That condition is linear in the form's coefficients, so a linear program
finds them. In the columns of a tableau the equations are gone, and most inequalities say that a
column is not negative, so only the few others need a multiplier.

>>> from ocrs import parse
>>> from ocrs.logic.context import Context
>>> region = Region.of(Context("xy").given(parse("x >= 2*y + 1 and y >= 1")))
>>> program = LinearProgram()
>>> a = program.unknown()
>>> program.require(region, [(CONSTANT, region.form(parse("x"))), (a, region.form(parse("-y")))])
True
>>> program.minimize({a: mpq(-1)})  # the greatest a with x >= a*y
>>> program.value(a)
2
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, product
from math import prod
from typing import TYPE_CHECKING

from gmpy2 import mpq

from ocrs.expr import ONE, Expr, Number, terms_of
from ocrs.expr.monomials import factors_in
from ocrs.limits import within
from ocrs.logic.effort import spend
from ocrs.logic.search import System
from ocrs.logic.simplex import CONSTANT, Form, Inequality, Tableau, is_nonnegative, negated, unknown
from ocrs.logic.space import Formula, Space

if TYPE_CHECKING:
    from ocrs.logic.context import Context

# The sum of each unknown times its form. With CONSTANT for the unknown, the form stands alone.
Parametric = list[tuple[int, Form]]

_0, _1 = mpq(0), mpq(1)
# Disjunctions that would make more polyhedra than these are left out, which only widens the set.
_MOST_POLYHEDRA = 24
# So many constraints, or terms of them, take about as long as one question to the prover.
_CONSTRAINTS_OF_A_QUESTION, _TERMS_OF_A_QUESTION = 4, 50
# The products of a higher degree are too many.
_HIGHEST_DEGREE = 4


class Region:
    """Convex polyhedra whose union holds all the points of a context, and perhaps more."""

    def __init__(self, space: Space, polyhedra: list[System]) -> None:
        self._space, self.polyhedra, self.form = space, polyhedra, space.form

    @classmethod
    def of(cls, context: Context, exprs: Iterable[Expr] = ()) -> Region:
        """Return the region of a context, with the axioms of the atoms in some expressions."""
        space, is_real, found = context.space, context.is_real, list[System]()
        atoms = [atom for x in exprs for atom in space.atoms_in(space.form(x))]
        system = context.system
        pending = [system and system.including(Formula([], [], atoms), is_real)]
        while pending:
            if (system := pending.pop()) is None:
                continue
            *rest, ways = system.choices or [[]]
            system = System(space, system.tableau, rest, system.atoms)
            if ways or rest:
                is_split = len(found) + len(pending) + len(ways) <= _MOST_POLYHEDRA
                pending += [system.including(x, is_real) for x in ways] if is_split else [system]
            elif system := system.with_bounds_on(system.atoms, is_real):
                found += [system] if system.solution(is_real) else []
        return cls(space, found)

    def given(self, forms: Iterable[Form]) -> Region:
        """Return the part in which some forms are not negative."""
        formula = Formula(list(map(Inequality, forms)), [], [])
        parts = (x.including(formula, bool) for x in self.polyhedra)
        return Region(self._space, [part for part in parts if part is not None])

    def least(self, form: Form) -> mpq | None:
        """Return a lower bound of a form, or None if it has none or the region is empty."""
        found = None
        for polyhedron in self.polyhedra:
            if (low := polyhedron.least(form)[0]) is None:
                return None
            found = low if found is None else min(found, low)
        return found

    def keeps(self, form: Form, low: mpq | int = 0) -> bool:
        """Tell whether a form is proved to be at least `low` throughout."""
        return not self.polyhedra or ((least := self.least(form)) is not None and least >= low)


class LinearProgram:
    """Constraints on rational unknowns. Once one has been refused, the program is of no use."""

    def __init__(self) -> None:
        self._tableau, self._count = Tableau(), 0

    def unknown(self, is_nonnegative: bool = False) -> int:
        """Return a new unknown."""
        self._count += 1
        return unknown(self._count, False, is_nonnegative)

    def require(self, region: Region, form: Parametric) -> bool:
        """Demand form >= 0 throughout a region, and tell whether the unknowns can meet that."""
        for polyhedron in region.polyhedra:
            tableau = polyhedron.tableau
            terms = [(u, tableau.in_columns(own)) for u, own in form]
            terms += [(self.unknown(True), negated(row)) for row in tableau.constraints()]
            if not self._balance(
                (x, is_nonnegative(x) or not x, u, c) for u, own in terms for x, c in own.items()
            ):
                return False
        return True

    def require_polynomial(self, context: Context, parts: list[tuple[int, Expr]]) -> bool:
        """Like `require`, for the sum of each unknown times an expanded polynomial.

        It has to be a combination of products of the inequalities (Handelman, 1988).
        """
        terms = [
            (u, c, [x for x, e in factors_in(term).items() for _ in range(e)])
            for u, poly in parts
            for term, c in [(ONE, terms_of(poly)[0]), *terms_of(poly)[1].items()]
        ]
        degree = max(len(factors) for _, _, factors in terms)
        within(degree, _HIGHEST_DEGREE, "the degree of a bound")
        region = Region.of(context, {x: None for _, _, factors in terms for x in factors})
        for tableau in (polyhedron.tableau for polyhedron in region.polyhedra):
            products = [
                (u, c, [tableau.in_columns(region.form(x)) for x in own]) for u, c, own in terms
            ]
            rows = tableau.constraints()
            columns = {
                x for form in (*rows, *[f for *_, own in products for f in own]) for x in form
            }
            others = [{x: _1} for x in sorted(columns) if is_nonnegative(x) or not x]
            for k, row in enumerate(rows):
                for rest in combinations_with_replacement(rows[k:] + others, max(0, degree - 1)):
                    products.append((self.unknown(True), -_1, [row, *rest]))
            if not self._balance(x for own in products for x in _multiplied_out(*own)):
                return False
        return True

    def _balance(self, entries: Iterator[tuple[object, bool, int, mpq]]) -> bool:
        """Demand that the coefficient of each monomial is zero, or not negative if the monomial is.

        An entry has a monomial, whether that is never negative, an unknown, and a factor of it.
        """
        sums: dict[tuple[object, bool], Form] = defaultdict(lambda: {CONSTANT: _0})
        for monomial, has_sign, u, c in entries:
            total = sums[monomial, has_sign]
            total[u] = total.get(u, _0) + c
        spend(len(sums) / _CONSTRAINTS_OF_A_QUESTION)
        for (_, has_sign), total in sorted(sums.items(), key=lambda item: item[0][1]):
            total = {u: c for u, c in total.items() if c or not u}
            if not all(
                self._tableau.add(Inequality(x)) for x in [total, negated(total)][: 2 - has_sign]
            ):
                return False
        return True

    def minimize(self, *objectives: dict[int, mpq]) -> None:
        """Make each weighted sum least, as far as it has a minimum and the earlier ones allow."""
        self._best = best = self._tableau.copy()
        for objective in objectives:
            form = {CONSTANT: _0} | {u: c for u, c in objective.items() if c}
            if (least := best.minimum(form)) is not None:
                best.add(Inequality(negated(form) | {CONSTANT: least}))

    def value(self, u: int) -> Number:
        """Return the value of an unknown at the point that `minimize` has found."""
        return Number(self._best.value({CONSTANT: _0, u: _1}))


def _multiplied_out(u: int, c: mpq, forms: list[Form]) -> Iterator[tuple[object, bool, int, mpq]]:
    """Yield the entries of c*u times a product of forms. An even power is never negative."""
    spend(prod(map(len, forms)) / _TERMS_OF_A_QUESTION)
    for factors in product(*[[item for item in form.items() if item[1]] for form in forms]):
        monomial = tuple(sorted(x for x, _ in factors if x))
        has_sign = all(is_nonnegative(x) or not monomial.count(x) % 2 for x in monomial)
        yield monomial, has_sign, u, c * prod(a for _, a in factors)
