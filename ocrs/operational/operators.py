"""Berg's operators as expressions in q: the public transform, its inverse, and shown steps.

The operator of y(0), y(1), ... is (q - 1)*(y(0)/q + y(1)/q^2 + ...), so a constant sequence is its
own operator (Berg, 1967). It is the z-transform times (q - 1)/q.
"""

from collections.abc import Iterable

from ocrs.algebra.field import Poly
from ocrs.algebra.normal import as_fraction
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    mul,
    power,
    separate,
    size,
    summands,
)
from ocrs.operational.field_choice import in_sufficient_field
from ocrs.operational.inverse import InverseTransform
from ocrs.operational.kernels import Kernel
from ocrs.operational.style import Style
from ocrs.operational.symbolic_entries import as_floors, operator_of_entry, sequence_of_entry
from ocrs.operational.transform import Transform
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator, IrreducibleFactor
from ocrs.sequences.indexing import shift_of
from ocrs.sequences.piecewise import PiecewiseSequence


def table_entries(piece: ExpPoly) -> Iterable[tuple[Expr, IrreducibleFactor, Poly, int]]:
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
        for weight, irreducible, digit, k in table_entries(piece)
    )


def transform(expr: Expr, index: Symbol, q: Symbol) -> Expr:
    """Return (q - 1)*sum(y(n)/q^(n + 1)) over n >= 0, where y(index) is `expr`.

    >>> from ocrs import parse
    >>> transform(parse("2^n"), Symbol("n"), Symbol("q"))
    (q - 1)/(q - 2)
    """
    shifted, plain = [], []
    for part in summands(expr):
        constant, varying = separate(part, index.name)
        shift = shift_of(varying.args[0], index) if type(varying) is Term else None
        if type(varying) is Term and shift is not None and shift >= 0:
            first = [Term(varying.name, (as_expr(k),)) * q ** (shift - 1 - k) for k in range(shift)]
            shifted.append(
                constant * (q**shift * Term(varying.name, (index,)) - (q - 1) * add(first))
            )
        elif (entry := operator_of_entry(varying, index, q)) is not None:
            shifted.append(constant * entry)
        else:
            plain.append(part)

    def attempt(factor_cache: Kernel) -> Expr:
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
    """Return the y, for index >= 0, with transform(y) = `operator`.

    The operator is a sum of rational functions of q and of entries of the table.

    >>> from ocrs import parse
    >>> inverse_transform(parse("1/(q - 2)"), Symbol("q"), Symbol("n"))
    2^n - 1
    """
    entries = {part: sequence_of_entry(part, q, index) for part in summands(operator)}
    rational = add(part for part, entry in entries.items() if entry is None)
    forms = [_of_fraction(rational, q, index), as_floors(rational, q, index)]
    floors = {
        part: x for part in summands(rational) if (x := as_floors(part, q, index)) is not None
    }
    if floors:
        forms.append(add(floors.values()) + _of_fraction(rational - add(floors), q, index))
    shortest = min((x for x in forms if x is not None), key=size)
    return add([shortest, *[entry for entry in entries.values() if entry is not None]])


def _of_fraction(operator: Expr, q: Symbol, index: Symbol) -> Expr:
    fraction = as_fraction(operator / (q - 1), q)
    if fraction is None:
        raise Unsolved(f"{operator} is neither a rational function of {q} nor in the table")
    field, numerator, denominator = fraction
    if numerator.degree() >= denominator.degree():
        raise InputError(f"{operator} grows with {q}, so it has values at negative indices")
    factor_cache = Kernel(field)
    piece = ExpPoly(factor_cache)
    numerator /= denominator.leading_coefficient()
    piece.include_fraction(
        as_expr(1), numerator, Denominator(factor_cache, factor_cache.factor(denominator))
    )
    sequence = PiecewiseSequence([], [])
    sequence.put_with_transient(0, piece, factor_cache.constant)
    return InverseTransform(factor_cache, index, Style(), []).formula(sequence.merged())
