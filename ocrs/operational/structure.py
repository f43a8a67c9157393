"""An exponential polynomial as plain data, for programs that walk answers."""

from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.expr import ZERO, Expr, Symbol, add, as_expr
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.operational.inverse import InverseTransform
from ocrs.sequences.exponential import polynomial_part, residues
from ocrs.sequences.factors import IrreducibleFactor
from ocrs.sequences.piecewise import PiecewiseSequence
from ocrs.storage import stored


@stored
@dataclass(frozen=True, slots=True)
class Summand:
    """coefficient * n^degree * base^n.

    If there is a `minimal_polynomial`, `base` is its variable, `coefficient` is a polynomial in
    that, and the summand is summed over all its roots.
    """

    coefficient: Expr
    degree: int
    base: Expr
    minimal_polynomial: Expr | None = None


@stored
@dataclass(frozen=True, slots=True)
class Structure:
    """A sequence is the sum of `terms` from `valid_from` on, and has the values `prefix` before."""

    terms: tuple[Summand, ...]
    valid_from: int
    prefix: dict[int, Expr]
    assumes: tuple[Expr, ...]

    def __repr__(self) -> str:
        """Python refuses to print a very long int, so the indices are printed as expressions."""
        prefix = {as_expr(k): value for k, value in self.prefix.items()}
        return (
            f"Structure(terms={self.terms}, valid_from={as_expr(self.valid_from)}, "
            f"prefix={prefix}, assumes={self.assumes})"
        )


def structure_of(
    sequence: PiecewiseSequence, inverse: InverseTransform, assumes: list[Expr]
) -> Structure:
    """Return the summands and the prefix of a sequence that is right where `assumes` holds."""
    with Assumptions() as needed:
        assume(*assumes)
        terms, prefix = _summands_and_prefix(sequence, inverse)
    return Structure(tuple(terms), sequence.starts[-1], prefix, tuple(needed))


def _summands_and_prefix(
    sequence: PiecewiseSequence, inverse: InverseTransform
) -> tuple[list[Summand], dict[int, Expr]]:
    factor_cache, field = inverse.kernel, inverse.field
    first, valid_from = sequence.starts[0], sequence.starts[-1]
    within(valid_from - first, MAX_STEPS, "the length of a prefix")
    piece = sequence.pieces[-1].split().advanced(-valid_from)
    parts: dict[tuple[IrreducibleFactor, int], list[Expr]] = {}
    root: Symbol = inverse.root_symbol
    for (weight, irreducible), (numerator, m) in piece.parts.items():
        checkpoint()
        if irreducible.degree == 1:
            row = [
                field.expr(c)
                for c in polynomial_part(factor_cache, irreducible, numerator, m, 0).coeffs()
            ]
        else:
            p = irreducible.poly
            factor = field.inverse_mod(p.derivative(), p)
            polys = residues(factor_cache, irreducible, numerator, m, 0)
            row = [field.poly_expr(g * factor % p, root) for g in polys]
        for degree, coefficient in enumerate(row):
            parts.setdefault((irreducible, degree), []).append(coefficient * weight)
    terms = [
        Summand(coefficient, degree, field.expr(irreducible.root))
        if irreducible.degree == 1
        else Summand(coefficient, degree, root, field.poly_expr(irreducible.poly, root))
        for (irreducible, degree), each in parts.items()
        if (coefficient := add(each)) != ZERO
    ]
    terms.sort(key=lambda term: (str(term.minimal_polynomial or ""), str(term.base), term.degree))
    prefix = {k: field.form_expr(sequence.at(k)) for k in range(first, valid_from)}
    return terms, prefix
