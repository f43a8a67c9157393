"""The intermediate results of the operational calculus, as `--steps` shows them."""

from typing import Any

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.field import Field, LinearForm, Scalar
from ocrs.algebra.symbolic import field_of
from ocrs.errors import LimitExceeded
from ocrs.expr import (
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    mul,
    power,
    power_by_integer,
    unused_symbol,
)
from ocrs.limits import checkpoint
from ocrs.operational import isolate
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.isolate import Update
from ocrs.operational.kernels import Kernel, RationalKernel
from ocrs.operational.operators import operator_of, table_entries
from ocrs.operational.style import Style
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator
from ocrs.sequences.piecewise import Piece
from ocrs.sequences.rational import ParametricPower


def _kernel_for_roots(pieces: list[Piece], updates: dict[str, Update]) -> Kernel:
    """Return a kernel whose field holds the roots that the rational one kept as expressions."""
    bases = [r.base for piece in pieces for r in piece.table if type(r) is ParametricPower]
    bases += [c for update in updates.values() for c in update.values() if isinstance(c, Expr)]
    return Kernel(field_of(bases)) if bases else pieces[0].factor_cache


def _in_field(form: dict[Any, Any], field: Field) -> dict[Any, Scalar]:
    return {key: field.element(as_expr(c)) for key, c in form.items()}


class Steps:
    """Watches a `PhaseSolver`, and writes down the intermediate results of each phase."""

    def __init__(self, kernel: Kernel, index: Symbol, taken: set[str]) -> None:
        self._kernel, self._index = kernel, index
        self._q = unused_symbol("qzw", taken)
        self.lines: list[tuple[str, str]] = []

    def __call__(
        self,
        start: int,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, Piece],
        solved: dict[str, Piece],
    ) -> None:
        try:
            self._show(start, updates, first, forcing, solved)
        except LimitExceeded as limit:
            # The rational kernel needs no field for its roots, so it answers past a field's limits.
            if not isinstance(self._kernel, RationalKernel):
                raise
            checkpoint()
            self.lines.append(("Not shown", str(limit)))

    def _show(
        self,
        start: int,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, Piece],
        solved: dict[str, Piece],
    ) -> None:
        kernel = self._kernel
        if isinstance(kernel, RationalKernel):
            kernel = _kernel_for_roots([*forcing.values(), *solved.values()], updates)
            updates = {name: _in_field(update, kernel.field) for name, update in updates.items()}
            first = {
                x: [_in_field(form, kernel.field) for form in forms] for x, forms in first.items()
            }
        self._inverse = InverseTransform(kernel, self._index, Style(), [])
        forcing_fractions, found = (
            {x: p.as_fractions(kernel).split() for x, p in d.items()} for d in (forcing, solved)
        )
        with Assumptions():  # showing a step adds no condition to the answer
            self._write(start, updates, first, forcing_fractions, found)

    def _write(
        self,
        start: int,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, ExpPoly],
        solved: dict[str, ExpPoly],
    ) -> None:
        q, n, lines = self._q, self._inverse.index, self.lines
        unknown = {name: Term(name, (n + start - len(first[name]),)) for name in updates}
        if not lines:
            y, y0 = (Term(next(iter(updates)), (k,)) for k in (n, as_expr(0)))
            rule = f"{Term(y.name, (n + 1,))} = {q}*{y} - ({q} - 1)*{y0}"
            lines.append(("Operator", f"{q} shifts a whole sequence to the left, so that {rule}"))
        for name, update in updates.items():
            left, initial = self._left_side({(name, 0): -1, **update}, first, unknown)
            right = operator_of(forcing[name], q)
            lines.append(("Operational form", f"{left - initial} = {right}"))
            if len(updates) == 1:
                isolated = (right + initial) / (left / unknown[name])
                lines.append(("Isolated", f"{unknown[name]} = {isolated}"))
        for name, piece in solved.items():
            if len(updates) > 1:
                lines.append(("Isolated", f"{unknown[name]} = {self._one_fraction(piece)}"))
            lines.append(("Partial fractions", f"{unknown[name]} = {operator_of(piece, q)}"))
            lines.append(("Inverse transform", f"{unknown[name]} = {self._by_table(piece)}"))

    def _left_side(
        self, row: Update, first: dict[str, list[LinearForm]], unknown: dict[str, Term]
    ) -> tuple[Expr, Expr]:
        field, q = self._inverse.field, self._q
        lefts, initials = [], []
        for name, values in first.items():
            lags = range(len(values), -1, -1)
            poly = field.poly([-(field.zero + row.get((name, lag), 0)) for lag in lags])
            lefts.append(field.poly_expr(poly, q) * unknown[name])
            if poly:
                numerators = isolate.initial_numerators(field, poly, values)
                initials += [w * field.poly_expr(a, q) for w, a in numerators.items()]
        return add(lefts), (q - 1) * add(initials)

    def _one_fraction(self, piece: ExpPoly) -> Expr:
        field, q = self._inverse.field, self._q
        below = Denominator(piece.factor_cache, piece.annihilator())
        above = add(
            weight * field.poly_expr(numerator * (below.poly // irreducible.power(m)), q)
            for (weight, irreducible), (numerator, m) in piece.parts.items()
        )
        powers = [
            power(field.poly_expr(irreducible.poly, q), -m)
            for irreducible, m in below.factors.items()
        ]
        return mul((q - 1, above, *powers))

    def _by_table(self, piece: ExpPoly) -> Expr:
        """(q - 1)/(q - r)^(k + 1) is binomial(n, k)*r^(n - k); for r = 0, 1 at n = k alone."""
        field, n = self._inverse.field, self._inverse.index
        terms, irrational = [], ExpPoly(piece.factor_cache)
        for weight, irreducible, digit, k in table_entries(piece):
            if irreducible.root is None:
                irrational.parts[weight, irreducible] = piece.parts[weight, irreducible]
                continue
            entry = call("if", call("==", n, as_expr(k - 1)), as_expr(1), as_expr(0))
            if irreducible.root:
                growth = power_by_integer(field.expr(irreducible.root), n - (k - 1))
                entry = call("binomial", n, as_expr(k - 1)) * growth
            terms.append(weight * field.expr(digit[0]) * entry)
        return add([*terms, self._inverse.piece(irrational, 0)])
