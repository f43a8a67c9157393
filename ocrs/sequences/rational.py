"""Exponential polynomials over the rationals, held as the entries of the table of transforms.

A partial fraction over (q - r)^m is a polynomial of degree below m times r^n. For a rational r it
is kept as that polynomial, so that products and the final formula need no conversion. Fractions
over other irreducible factors stay fractions.

A root may also be a polynomial in parameters, such as 1 + r. Whatever it multiplies or divides then
goes into the weights. That serves as long as no two weights could cancel; where they could,
`NotInField` is raised, and the computation starts again in the field of the parameters.

A *weight* is 1 or a constant that is not rational, such as y(0) or 1/(a - 1). A *row* is the list
of the coefficients of the polynomial that goes with one root and one weight.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from ocrs.algebra import coefficient_lists as lists
from ocrs.algebra.coefficient_lists import Coefficients
from ocrs.algebra.field import LinearForm, NotInField, from_flint, rational_coefficients
from ocrs.expr import ONE, Expr, Mul, Number, from_factors, mul
from ocrs.expr.numeric import to_flint
from ocrs.expr.radicals import rational_power
from ocrs.limits import MAX_TERMS, checkpoint, within
from ocrs.sequences.exponential import ExpPoly, polynomial_part
from ocrs.sequences.factors import FactorCache, Factors

_1 = ONE.value


class ParametricPower(NamedTuple):
    """base^(n - shift), which is used only where the exponent is not negative."""

    base: Expr
    shift: int


# An `mpq`, or a `ParametricPower`.
Root: TypeAlias = Any
Table = dict[Root, dict[Expr, Coefficients]]


class RationalExpPoly:
    """The sum of weight*P(n)*root^(n - origin) over `table`, plus `fractions` counted from there.

    `table` gives P for each root and weight. The operations are those of `ExpPoly`, with `mpq` for
    scalars, and the first value is that at the `origin`.
    """

    __slots__ = ("factor_cache", "fractions", "origin", "table")

    def __init__(self, factor_cache: FactorCache, origin: int, table: Table) -> None:
        self.factor_cache, self.origin, self.table = factor_cache, origin, table
        self.fractions: ExpPoly | None = None

    @classmethod
    def of(cls, piece: ExpPoly, origin: int) -> RationalExpPoly:
        """Return the sequence that has the values of `piece` from `origin` on."""
        found = cls(piece.factor_cache, origin, {})
        others = ExpPoly(piece.factor_cache)
        for key, (numerator, m) in piece.parts.items():
            weight, irreducible = key
            if irreducible.root and not irreducible.whole:
                poly = polynomial_part(piece.factor_cache, irreducible, numerator, m, origin)
                found.include(from_flint(irreducible.root), weight, rational_coefficients(poly))
            else:
                others.parts[key] = numerator, m
        found.fractions = others if others.parts else None
        return found

    def as_fractions(self, factor_cache: FactorCache | None = None) -> ExpPoly:
        """Return the same sequence as partial fractions, over a field that holds its roots."""
        cache = factor_cache or self.factor_cache
        field, piece = cache.field, ExpPoly(cache)
        if self.fractions is not None:
            piece.parts |= self.fractions.split().parts
        for root, rows in self.table.items():
            if type(root) is ParametricPower:
                scalar = field.element(root.base)
                unit = scalar ** (self.origin - root.shift)
            else:
                scalar, unit = field.number(root), field.one
            irreducible = cache.geometric(scalar)
            for weight, row in rows.items():
                poly = field.poly(list(map(field.number, row))) * unit
                piece.include_polynomial(weight, irreducible, poly, self.origin)
        return piece

    def include(self, root: Root, weight: Expr, row: Coefficients) -> None:
        """Add weight*row(n)*root^(n - origin)."""
        rows = self.table.get(root)
        if rows is None:
            self.table[root] = {weight: row}
        elif (earlier := rows.get(weight)) is None:
            rows[weight] = row
        else:
            self._replace(root, weight, lists.plus(earlier, row))

    def _replace(self, root: Root, weight: Expr, row: Coefficients) -> None:
        rows = self.table[root]
        if row:
            rows[weight] = row
        elif len(rows) > 1:
            del rows[weight]
        else:
            del self.table[root]

    def include_multiple(self, other: RationalExpPoly, factor: LinearForm) -> None:
        """Add factor * other, which has the same origin."""
        for outer, c in factor.items():
            if outer is not ONE:
                checkpoint()
            for root, rows in other.table.items():
                for weight, row in rows.items():
                    unit, weight = (c, weight) if outer is ONE else _product(outer, weight, c)
                    self.include(root, weight, [x * unit for x in row])
        if other.fractions is not None:
            self._include_fractions(other.fractions, {w: to_flint(c) for w, c in factor.items()})

    def _include_fractions(self, piece: ExpPoly, factor: LinearForm) -> None:
        total = ExpPoly(self.factor_cache)
        total.parts = {} if self.fractions is None else self.fractions.parts.copy()
        total.include_multiple(piece, factor)
        self.fractions = total if total.parts else None

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, RationalExpPoly)
            and self.table == other.table
            and self.fractions == other.fractions
        )

    def annihilator(self) -> Factors:
        """Return the least polynomial in q that takes the sequence to zero, factored."""
        return self.as_fractions().annihilator()

    def first_value(self) -> LinearForm:
        """Return the value at the origin."""
        form: LinearForm = {}
        if self.fractions is not None:
            form = {weight: from_flint(c) for weight, c in self.fractions.first_value().items()}
        for root, rows in self.table.items():
            if type(root) is ParametricPower:
                raise NotInField(root.base)
            for weight, row in rows.items():
                form[weight] = lists.value_at(row, self.origin) + form.get(weight, 0)
        return {weight: c for weight, c in form.items() if c}

    def advanced(self, steps: int) -> RationalExpPoly:
        """Return the same function of n with its origin `steps` later, or earlier."""
        if not steps:
            return self
        found = RationalExpPoly(self.factor_cache, self.origin + steps, {})
        for root, rows in self.table.items():
            if type(root) is ParametricPower:
                if found.origin < root.shift:
                    raise NotInField(root.base)
            elif root != 1:
                growth = rational_power(root, steps)
                rows = {weight: [c * growth for c in row] for weight, row in rows.items()}
            found.table[root] = rows.copy()
        if self.fractions is not None and (moved := self.fractions.advanced(steps)).parts:
            found.fractions = moved
        return found

    def delayed(self, steps: int) -> RationalExpPoly:
        """Return n -> y(n - steps), with its origin as much later."""
        found = RationalExpPoly(self.factor_cache, self.origin + steps, {})
        for root, rows in self.table.items():
            if type(root) is ParametricPower:
                root = ParametricPower(root.base, root.shift + steps)
            found.table[root] = {w: lists.shifted(row, -steps) for w, row in rows.items()}
        found.fractions = self.fractions
        return found

    def __mul__(self, other: RationalExpPoly) -> RationalExpPoly:
        """Multiply term by term. The two have the same origin."""
        if self.fractions is not None or other.fractions is not None:
            return RationalExpPoly.of(self.as_fractions() * other.as_fractions(), self.origin)
        found = RationalExpPoly(self.factor_cache, self.origin, {})
        for r, ours in self.table.items():
            for s, theirs in other.table.items():
                root = _root_product(r, s)
                within(len(ours) * len(theirs), MAX_TERMS, "the number of terms in a product")
                for u, p in ours.items():
                    checkpoint()
                    for v, row in theirs.items():
                        unit, weight = _product(u, v, _1)
                        row = lists.times(p, row)
                        found.include(root, weight, row if unit is _1 else [c * unit for c in row])
        return found

    def weights(self) -> set[Expr]:
        """Return the weights that occur."""
        found = {weight for rows in self.table.values() for weight in rows}
        return found if self.fractions is None else found | self.fractions.weights()

    def transient_length(self) -> int:
        """Return for how many indices the part with the root 0 is not zero."""
        return 0 if self.fractions is None else self.fractions.transient_length()


def _root_product(r: Root, s: Root) -> Root:
    if type(r) is not ParametricPower and type(s) is not ParametricPower:
        return r * s
    if r == 1 or s == 1:
        return s if r == 1 else r
    raise NotInField((r if type(r) is ParametricPower else s).base)


def _product(u: Expr, v: Expr, c: mpq) -> tuple[mpq, Expr]:
    """Return c*u*v as a number times a weight."""
    if u is ONE or v is ONE:
        return c, v if u is ONE else u
    return as_weight(mul((u, v)), c)


def as_weight(product: Expr, c: mpq) -> tuple[mpq, Expr]:
    """Split c*product into a number and a weight."""
    if type(product) is Number:
        return c * product.value, ONE
    if type(product) is Mul:
        if product.coefficient != 1:
            return c * product.coefficient, from_factors(_1, product.factors)
    elif product.op == "+":  # as sqrt(a + 1)^2 is
        raise NotInField(product)
    return c, product
