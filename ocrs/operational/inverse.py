"""The inverse transform: partial fractions to the formula that a textbook would print.

By the residue theorem, A/p^m is the sum of the residues of A(q)*q^n/p(q)^m at the roots r of p,
each a polynomial in n times r^n. A linear p gives that term, a quadratic one gives radicals or a
sine and a cosine (`quadratic`), and any other gives a `rootsum`. The style may ask for residue
classes (`periodic`) instead.
"""

from itertools import pairwise

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.field import Poly, Rationals
from ocrs.expr import (
    ONE,
    Add,
    Expr,
    I,
    add,
    as_expr,
    call,
    mul,
    power,
)
from ocrs.expr.arithmetic import primitive
from ocrs.expr.rewrite import over_common_denominators
from ocrs.lazy import lazy
from ocrs.limits import checkpoint, paced
from ocrs.operational.rational_isolation import SHORTEST_UNSPLIT_PERIOD
from ocrs.operational.style import Style
from ocrs.operational.table import LONGEST_WRITTEN_BINOMIAL, formula_of_table
from ocrs.operational.writer import FormulaWriter, Residues
from ocrs.sequences.exponential import ExpPoly, Fraction, polynomial_part, residues
from ocrs.sequences.factors import IrreducibleFactor
from ocrs.sequences.indexing import branches
from ocrs.sequences.piecewise import Piece, PiecewiseSequence

_FARTHEST_REBASED_START = 16


class InverseTransform(FormulaWriter):
    """Writes sequences as formulas in `index`."""

    @lazy
    def _pairs(self) -> dict[IrreducibleFactor, object]:
        return {}

    def formula(self, sequence: PiecewiseSequence) -> Expr:
        """Return an expression f with f(n) = sequence(n), with an `if` if there are several pieces.

        >>> from ocrs import parse
        >>> from ocrs.operational.kernels import RationalKernel
        >>> from ocrs.operational.transform import Transform
        >>> kernel, n = RationalKernel(), parse("n")
        >>> sequence = Transform(kernel, n, {}).sequence(parse("(2^n + 1)^2"), 0)
        >>> InverseTransform(kernel, n, Style(), []).formula(sequence)
        4^n + 2^(n + 1) + 1
        """
        if len(sequence.starts) == 1:
            return self.piece(sequence.pieces[0], sequence.starts[0])
        return branches(self.index, sequence.starts, [x for _, x in self.pieces(sequence)])

    def pieces(self, sequence: PiecewiseSequence) -> list[tuple[int, Expr]]:
        """Return the formula of each piece, with the index at which it starts."""
        singles = {start for start, after in pairwise(sequence.starts) if after == start + 1}
        return [
            (start, self.kernel.scalars.form_expr(piece.first_value()))
            if start in singles
            else (start, self.piece(piece, start))
            for start, piece in zip(sequence.starts, sequence.pieces, strict=True)
        ]

    def piece(self, piece: Piece, start: int) -> Expr:
        """Return the formula of an exponential polynomial whose first index is `start`."""
        if type(piece) is ExpPoly:
            return self._of_fractions(piece, start)
        if self.style.form == "mod" or self.style.digits:
            return self._of_fractions(piece.as_fractions(), start)
        if piece.fractions is not None and self._has_short_periods(piece.fractions):
            return self._of_fractions(piece.as_fractions(), start)
        plain = formula_of_table(piece.table, start, self.index)
        return (
            plain
            if piece.fractions is None
            else add((plain, self._of_fractions(piece.fractions, start)))
        )

    def _of_fractions(self, piece: ExpPoly, start: int) -> Expr:
        terms = []
        if self.style.form == "mod" or self.style.digits:
            piece = piece.split()
        if self.style.form == "mod":
            from ocrs.operational.periodic import by_residue_classes

            periodic, piece = by_residue_classes(self, piece, start)
            terms.append(periodic)
        elif self._has_short_periods(piece):
            from ocrs.operational.periodic import by_short_periods

            periodic, piece = by_short_periods(self, piece, start, self._of_fractions)
            terms.append(periodic)
        by_factor: dict[IrreducibleFactor, dict[Expr, Fraction]] = {}
        for (weight, irreducible), fraction in piece.parts.items():
            by_factor.setdefault(irreducible, {})[weight] = fraction
        for irreducible, fractions in by_factor.items():
            if (cycle := self._as_cycle(irreducible, fractions, start)) is not None:
                terms.append(cycle)
            elif irreducible.whole and isinstance(self.field, Rationals):
                whole = ExpPoly(self.kernel)
                whole.parts = {(weight, irreducible): x for weight, x in fractions.items()}
                terms.append(self._of_fractions(whole.split(), start))
            elif irreducible.whole:
                from ocrs.operational.unsplit import by_residues

                numerators = {weight: numerator for weight, (numerator, _) in fractions.items()}
                terms.append(by_residues(self, irreducible.whole, numerators, start))
            elif irreducible.degree == 1 and not self.style.digits:
                terms.append(self._geometric(irreducible, fractions, start))
            else:
                terms.append(self.algebraic(irreducible, fractions, start))
        total = terms[0] if len(terms) == 1 else add(terms)
        return total if isinstance(self.field, Rationals) else over_common_denominators(total)

    def _has_short_periods(self, piece: ExpPoly) -> bool:
        """Tell whether residue classes may spare a `rootsum`, if no form is asked for."""
        if self.style.form or self.style.digits or not isinstance(self.field, Rationals):
            return False
        return any(
            p.poly.deflation()[0].degree() <= 2 or p.poly.numer().is_cyclotomic()
            for p in {p for _, p in piece.parts if p.degree > 2 and not p.whole}
        )

    def _as_cycle(
        self, p: IrreducibleFactor, fractions: dict[Expr, Fraction], start: int
    ) -> Expr | None:
        """Write what a long q^v - c annihilates by residue classes, if no other form is wanted."""
        if p.degree < SHORTEST_UNSPLIT_PERIOD or not isinstance(self.field, Rationals):
            return None
        is_binomial = p.poly.truncate(p.degree).degree() == 0
        if not is_binomial or self.style != Style() or any(m > 1 for _, m in fractions.values()):
            return None
        from ocrs.operational.periodic import cycle_formula

        return cycle_formula(
            p.poly, {w: above for w, (above, _) in fractions.items()}, start, self.index
        )

    def _geometric(
        self, irreducible: IrreducibleFactor, fractions: dict[Expr, Fraction], start: int
    ) -> Expr:
        terms = []
        for weight, (numerator, m) in paced(fractions.items(), 20):
            if m == 1:
                poly = self.field.expr(numerator[0])
            else:
                poly = self._multiple(irreducible, numerator, m, start)
            terms.append(poly if weight is ONE else mul((poly, weight)))
        total = terms[0] if len(terms) == 1 else add(terms)
        if irreducible is self.kernel.steady:
            return total
        return mul((total, self.growth(self.field.expr(irreducible.root), start)))

    def _multiple(
        self, irreducible: IrreducibleFactor, numerator: Poly, m: int, start: int
    ) -> Expr:
        is_long = m > LONGEST_WRITTEN_BINOMIAL + 1 and irreducible is self.kernel.steady
        binomial = self._binomial(numerator, m, start) if is_long else None
        return binomial or self.polynomial(
            polynomial_part(self.kernel, irreducible, numerator, m, start)
        )

    def _binomial(self, numerator: Poly, m: int, start: int) -> Expr | None:
        """q^j/(q - 1)^m is binomial(n + j, m - 1), as the trip counts of nested loops are."""
        j = numerator.degree()
        lead = numerator.right_shift(j)
        if lead.left_shift(j) != numerator:
            return None
        top = self.index + (j - start)
        return self.field.expr(lead[0]) * call("binomial", top, as_expr(m - 1))

    def algebraic(
        self, irreducible: IrreducibleFactor, fractions: dict[Expr, Fraction], start: int
    ) -> Expr:
        """Return the formula of the fractions over one irreducible factor, by weight."""
        if self.style.digits:
            # The formula stays exact until it is whole, since its parts may cancel. A sum over
            # roots is what `in_decimals` writes out, and in real form if its polynomial is real.
            if irreducible.degree == 1:
                return self._geometric(irreducible, fractions, start)
            if all(is_constant(self.field.expr(c)) for c in irreducible.poly.coeffs()):
                total = self._sum_over_roots(
                    irreducible, *self.residues(irreducible, fractions, start)
                )
                if self.style.form == "complex" and total.op == "rootsum":
                    return call("rootsum", I * total.args[0], *total.args[1:])
                return total
        found, origin = self.residues(irreducible, fractions, start)
        if irreducible.degree == 2:
            from ocrs.operational.quadratic import Pair

            pair = self._pairs.get(irreducible) or self._pairs.setdefault(
                irreducible, Pair(self, irreducible)
            )
            assert isinstance(pair, Pair)
            return pair.formula(found, origin)
        return self._sum_over_roots(irreducible, found, origin)

    def residues(
        self, irreducible: IrreducibleFactor, fractions: dict[Expr, Fraction], start: int
    ) -> tuple[Residues, int]:
        """Return the residues, and the origin k for which they go with r^(n - k)."""
        # Negative powers of the roots need a last coefficient that no parameter can make zero.
        is_invertible = isinstance(self.field, Rationals) or irreducible.poly[0].num.is_constant()
        if len(fractions) == 1 and not self.style.digits:
            ((weight, (numerator, m)),) = fractions.items()
            plain = _plainest_shift(irreducible, numerator, is_invertible) if m == 1 else None
            plain = (numerator, 0) if m == 1 and numerator.degree() < 1 else plain
            if plain is not None and abs(start + plain[1]) <= irreducible.degree + 1:
                return [(weight, [plain[0]])], start + plain[1]
        if 0 < abs(start) <= _FARTHEST_REBASED_START and is_invertible:
            piece = ExpPoly(self.kernel)
            piece.parts = {
                (weight, irreducible): fraction for weight, fraction in fractions.items()
            }
            fractions = {key[0]: part for key, part in piece.advanced(-start).parts.items()}
            start = 0
        found = [
            (w, residues(self.kernel, irreducible, a, m, start)) for w, (a, m) in fractions.items()
        ]
        return found, start

    def _sum_over_roots(self, irreducible: IrreducibleFactor, found: Residues, origin: int) -> Expr:
        field, root = self.field, self.root_symbol
        slope = irreducible.poly.derivative()
        field.require_separable(irreducible.poly)
        terms = []
        for weight, polys in found:
            checkpoint()
            parts = [field.poly_expr(g, root) * power(self.index, j) for j, g in enumerate(polys)]
            terms.append(mul((add(parts), weight)))
        body = add(terms) * self.growth(root, origin) / field.poly_expr(slope, root)
        polynomial = field.poly_expr(irreducible.poly, root)
        if type(polynomial) is Add:
            polynomial = primitive(polynomial)[1]
        return call("rootsum", polynomial, root, body)


def _plainest_shift(
    irreducible: IrreducibleFactor, numerator: Poly, may_divide: bool
) -> tuple[Poly, int] | None:
    """Return (c, k) if numerator is c/q^k modulo p: then Binet's formula has no cofactor."""
    p = irreducible.poly
    if numerator.degree() < 1 or irreducible.degree > 4 or not p.derivative() % numerator:
        return None
    backwards = -p.right_shift(1) / p[0]
    ahead = behind = numerator
    for k in range(1, irreducible.degree + 2):
        ahead, behind = ahead.left_shift(1) % p, behind * backwards % p
        for poly, shift in ((behind, -k), (ahead, k)):
            if poly.degree() < 1 and (may_divide or shift < 0):
                return poly, shift
    return None
