"""What all ways of writing roots share: the index, the style, powers and polynomials."""

from collections.abc import Iterable

from ocrs.algebra.field import Poly, Rationals, rational_coefficients
from ocrs.expr import Expr, Symbol, auxiliary, power_by_integer
from ocrs.lazy import lazy
from ocrs.operational.kernels import Kernel
from ocrs.operational.style import Style, written_polynomial

# For each weight, the polynomials G of `ocrs.sequences.exponential.residues`.
Residues = list[tuple[Expr, list[Poly]]]


class FormulaWriter:
    """Writes the parts of formulas in `index`. `angles` are the frequencies of the problem."""

    def __init__(self, kernel: Kernel, index: Symbol, style: Style, angles: Iterable[Expr]) -> None:
        self.kernel, self.field, self.index, self.style = kernel, kernel.field, index, style
        self.angles = angles

    @lazy
    def root_symbol(self) -> Symbol:
        """The bound name in sums over roots."""
        return auxiliary("rsuvw")

    def growth(self, base: Expr, origin: int) -> Expr:
        """Return base^(n - origin)."""
        return power_by_integer(base, self.index - origin if origin else self.index)

    def polynomial(self, poly: Poly) -> Expr:
        """Return a polynomial over the field as an expression in the index."""
        field, degree = self.field, poly.degree()
        if degree < 1:
            return field.expr(poly[0])
        if isinstance(field, Rationals):
            return written_polynomial(rational_coefficients(poly), self.index)
        return field.poly_expr(poly, self.index)
