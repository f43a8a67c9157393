"""The arithmetic of the operational calculus, for any field and tuned for the rationals.

The calculus itself, from the transform through the phases to the formula, is written once against
`Kernel`. A kernel decides how an exponential polynomial is held and how one equation is isolated.

Here a kernel is the computational core, and has nothing to do with a null space.
"""

from __future__ import annotations

from collections.abc import Hashable
from math import prod
from typing import Any

from gmpy2 import mpq

from ocrs.algebra.coefficient_lists import trimmed
from ocrs.algebra.field import Field, LinearForm, NotInField, PlainRationals, Rationals, Scalar
from ocrs.expr import ONE, Expr, Number, Symbol, factors_of, mul, terms_of
from ocrs.expr.numeric import to_flint
from ocrs.operational import isolate
from ocrs.operational.isolate import Update
from ocrs.operational.rational_isolation import solve_parametric, solve_rational
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import FactorCache
from ocrs.sequences.piecewise import Piece
from ocrs.sequences.rational import ParametricPower, RationalExpPoly

# For each root and weight, the coefficients of the polynomial that goes with weight*root^n.
Entries = dict[Any, dict[Expr, list[Scalar]]]


class Kernel(FactorCache):
    """Exponential polynomials as partial fractions over `field`.

    `scalars` is the field of the coefficients of linear forms, which here is the same one.
    """

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.scalars: Field = field

    def by_lag(self, by_shift: dict[tuple[str, int], Expr]) -> Update:
        """Return the nonzero coefficients of an equation as scalars, or raise `NotInField`."""
        element = self.scalars.element
        return {(name, -k): x for (name, k), c in by_shift.items() if (x := element(c))}

    def root(self, ratios: list[Expr], start: int) -> Hashable | None:
        """Return the key in `Entries` of the product of `ratios`, or None if that is zero."""
        product = prod(map(self.scalars.element, ratios), start=self.scalars.one)
        return self.geometric(product) if product else None

    def of_entries(self, entries: Entries, start: int) -> Piece:
        """Return the sum of weight*P(n)*root^(n - start) from `start` on."""
        piece = ExpPoly(self)
        for root, rows in entries.items():
            irreducible = self.steady if root is UNIT_ROOT else root
            for weight, row in rows.items():
                piece.include_polynomial(weight, irreducible, self.field.poly(row), start)
        return piece

    def of_fractions(self, piece: ExpPoly, start: int) -> Piece:
        """Return the sequence that has the values of `piece` from `start` on."""
        return piece

    def constant(self, form: LinearForm, start: int) -> Piece:
        """Return the sequence with this one value from `start` on."""
        return self.of_entries(
            {UNIT_ROOT: {w: [c] for w, c in form.items()}} if form else {}, start
        )

    def solve_one(
        self, coefficients: dict[int, Scalar], first: list[LinearForm], forcing: Piece
    ) -> Piece:
        """Return the y with sum(coefficients[k]*y(n + k)) = forcing(n) and these first values.

        The equation holds from the forcing's first index on, and y starts at its earliest term.
        """
        top = max(coefficients)
        lead = coefficients[top]
        if lead != 1:
            self.field.require_nonzero(lead)
            scaled = ExpPoly(self)
            scaled.include_multiple(forcing, {ONE: 1 / lead})
            forcing = scaled
        update = {("", top - k): -c / lead for k, c in coefficients.items() if k != top}
        if forcing.is_split():
            return isolate.solve_one(self, update, first, forcing)
        return isolate.Block(self, {"": update}).solve({"": first}, {"": forcing})[""]

    def solve_block(
        self,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, Piece],
        start: int,
    ) -> dict[str, Piece]:
        """Solve coupled updates that hold from `start` on. Each result begins with its `first`."""
        return isolate.Block(self, updates).solve(first, forcing)


class RationalKernel(Kernel):
    """Exponential polynomials as `RationalExpPoly`, with `mpq` for scalars."""

    def __init__(self) -> None:
        self.field, self.scalars = _FLINT_RATIONALS, _PLAIN_RATIONALS

    def by_lag(self, by_shift: dict[tuple[str, int], Expr]) -> Update:
        """A polynomial in parameters stays an expression, which only `solve_one` can take."""
        found = {}
        for (name, k), c in by_shift.items():
            if type(c) is not Number:
                found[name, -k] = _polynomial_in_parameters(c)
            elif c.value:
                found[name, -k] = c.value
        return found

    def root(self, ratios: list[Expr], start: int) -> Hashable | None:
        product = ratios[0] if len(ratios) == 1 else mul(ratios)
        if type(product) is Number:
            return product.value or None
        return ParametricPower(_polynomial_in_parameters(product), start)

    def of_entries(self, entries: Entries, start: int) -> Piece:
        for rows in entries.values():
            for row in rows.values():
                if not row[-1]:
                    return self.of_entries(_without_zeros(entries), start)
        return RationalExpPoly(self, start, entries)

    def of_fractions(self, piece: ExpPoly, start: int) -> Piece:
        return RationalExpPoly.of(piece, start)

    def solve_one(
        self, coefficients: dict[int, Scalar], first: list[LinearForm], forcing: Piece
    ) -> Piece:
        for c in coefficients.values():
            if type(c) is not mpq:
                return solve_parametric(coefficients, first, forcing)
        return solve_rational(coefficients, first, forcing)

    def solve_block(
        self,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, Piece],
        start: int,
    ) -> dict[str, Piece]:
        solved = super().solve_block(
            {name: _for_flint(update) for name, update in updates.items()},
            {name: list(map(_for_flint, forms)) for name, forms in first.items()},
            {name: piece.as_fractions() for name, piece in forcing.items()},
            start,
        )
        return {x: RationalExpPoly.of(piece, start - len(first[x])) for x, piece in solved.items()}


# The key of the root 1 in `Entries`, whatever the kernel.
UNIT_ROOT = ONE.value
_FLINT_RATIONALS, _PLAIN_RATIONALS = Rationals(), PlainRationals()


def _for_flint(form: dict[Any, mpq]) -> dict[Any, Scalar]:
    return {key: to_flint(c) for key, c in form.items()}


def _without_zeros(entries: Entries) -> Entries:
    kept = {r: {w: row for w, row in rows.items() if trimmed(row)} for r, rows in entries.items()}
    return {root: rows for root, rows in kept.items() if rows}


def _is_high_radical(expr: Expr) -> bool:
    """In the field of 2^(51/100), a reciprocal has a hundred terms. As a parameter it has one."""
    powers = factors_of(expr)[1].items()
    degrees = [
        e.value.denominator
        for base, e in powers
        if type(base) is Number and base.value > 0 and type(e) is Number
    ]
    return len(degrees) == len(powers) and max(degrees, default=1) > 2


def _polynomial_in_parameters(expr: Expr) -> Expr:
    """Two such polynomials, multiplied out, are equal only if they read the same."""
    if _is_high_radical(expr):
        return expr
    for term in terms_of(expr)[1]:
        for base, exponent in factors_of(term)[1].items():
            if type(base) is not Symbol or type(exponent) is not int or exponent < 0:
                raise NotInField(expr)
    return expr
