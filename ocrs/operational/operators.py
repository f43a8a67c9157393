"""Berg's operators as expressions in q: the public transform, its inverse, and shown steps."""

from collections.abc import Iterable

from ocrs.algebra.field import LinearForm, Poly
from ocrs.algebra.normal import as_fraction
from ocrs.errors import InputError, Unsolved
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
    separate,
    summands,
)
from ocrs.operational import isolate
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.isolate import Update
from ocrs.operational.style import Style
from ocrs.operational.transform import Transform
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator, FactorCache, IrreducibleFactor
from ocrs.sequences.indexing import shift_of
from ocrs.sequences.piecewise import PiecewiseSequence


def _table_entries(piece: ExpPoly) -> Iterable[tuple[Expr, IrreducibleFactor, Poly, int]]:
    """Yield (weight, p, C, k) for the fractions C/p^k with deg C < deg p."""
    for (weight, irreducible), (numerator, m) in piece.parts.items():
        for k in range(m, 0, -1):
            numerator, digit = divmod(numerator, irreducible.poly)
            if digit:
                yield weight, irreducible, digit, k


def operator_of(piece: ExpPoly, q: Symbol) -> Expr:
    """Return the operator of a sequence as a sum of the entries of Berg's table."""
    field = piece.factor_cache.field
    return add(
        mul(
            (
                weight,
                q - 1,
                field.poly_expr(digit, q),
                power(field.poly_expr(irreducible.poly, q), -k),
            )
        )
        for weight, irreducible, digit, k in _table_entries(piece)
    )


def transform(expr: Expr, index: Symbol, q: Symbol) -> Expr:
    """Return the operator of the sequence that `expr` is for index >= 0."""
    shifted, plain = [], []
    for part in summands(expr):
        constant, varying = separate(part, index.name)
        shift = shift_of(varying.args[0], index) if type(varying) is Term else None
        if type(varying) is Term and shift is not None and shift >= 0:
            first = [Term(varying.name, (as_expr(k),)) * q ** (shift - 1 - k) for k in range(shift)]
            shifted.append(
                constant * (q**shift * Term(varying.name, (index,)) - (q - 1) * add(first))
            )
        else:
            plain.append(part)

    def attempt(factor_cache: FactorCache) -> Expr:
        sequence = Transform(factor_cache, index, {}).sequence(add(plain), 0)
        terms = []
        # A piece is switched on by the delay q^-start, and off by subtracting its continuation.
        for k, (start, piece) in enumerate(zip(sequence.starts, sequence.pieces, strict=True)):
            terms.append(operator_of(piece, q) / q**start)
            for stop in sequence.starts[k + 1 : k + 2]:
                terms.append(-operator_of(piece.advanced(stop - start), q) / q**stop)
        return add(terms)

    return add([*shifted, in_sufficient_field([], attempt)])


def inverse_transform(operator: Expr, q: Symbol, index: Symbol) -> Expr:
    """Return the sequence, for index >= 0, whose operator is a rational function of q."""
    fraction = as_fraction(operator / (q - 1), q)
    if fraction is None:
        raise Unsolved(f"{operator} is not a rational function of {q}")
    field, numerator, denominator = fraction
    if numerator.degree() >= denominator.degree():
        raise InputError(f"{operator} grows with {q}, so it has values at negative indices")
    factor_cache = FactorCache(field)
    piece = ExpPoly(factor_cache)
    numerator /= denominator.leading_coefficient()
    piece.include_fraction(
        as_expr(1), numerator, Denominator(factor_cache, factor_cache.factor(denominator))
    )
    sequence = PiecewiseSequence([], [])
    sequence.put_with_transient(0, piece)
    return InverseTransform(factor_cache, index, Style(), [], lambda: operator.names).formula(
        sequence.merged()
    )


class Steps:
    """Watches a `PhaseSolver`, and writes down the intermediate results of each phase."""

    def __init__(self, inverse: InverseTransform, q: Symbol) -> None:
        self._inverse, self._q = inverse, q
        self.lines: list[tuple[str, str]] = []

    def __call__(
        self,
        start: int,
        updates: dict[str, Update],
        first: dict[str, list[LinearForm]],
        forcing: dict[str, ExpPoly],
        solved: dict[str, ExpPoly],
    ) -> None:
        forcing, solved = ({x: p.split() for x, p in d.items()} for d in (forcing, solved))
        q, n, lines = self._q, self._inverse.index, self.lines
        unknown = {name: Term(name, (n + start - len(first[name]),)) for name in updates}
        for name, update in updates.items():
            left, initial = self._left_side({(name, 0): -1, **update}, first, unknown)
            pushed = operator_of(forcing[name], q)
            lines.append(("Operational form", f"{left - initial} = {pushed}"))
            if len(updates) == 1:
                isolated = (pushed + initial) / (left / unknown[name])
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
        for weight, irreducible, digit, k in _table_entries(piece):
            if irreducible.root is None:
                irrational.parts[weight, irreducible] = piece.parts[weight, irreducible]
                continue
            entry = call("if", call("==", n, as_expr(k - 1)), as_expr(1), as_expr(0))
            if irreducible.root:
                growth = power_by_integer(field.expr(irreducible.root), n - (k - 1))
                entry = call("binomial", n, as_expr(k - 1)) * growth
            terms.append(weight * field.expr(digit[0]) * entry)
        return add([*terms, self._inverse.piece(irrational, 0)])
