"""Sequences that are an exponential polynomial on each of several ranges of the index.

Each of those is a *piece*. A base case that the formula misses is a piece of length one, and so is
each value of a transient, the part of a solution that belongs to the characteristic root 0.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from ocrs.algebra.field import LinearForm, Poly
from ocrs.expr import Expr
from ocrs.limits import checkpoint
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import Denominator, FactorCache, IrreducibleFactor

# An `ExpPoly` or a `RationalExpPoly`, as the kernel of the computation has it.
Piece: TypeAlias = Any


class PiecewiseSequence:
    """`pieces[k]` gives the values from `starts[k]` up to the next start, counted from there."""

    __slots__ = ("pieces", "starts")

    def __init__(self, starts: list[int], pieces: list[Piece]) -> None:
        self.starts, self.pieces = starts, pieces

    def tail(self, index: int) -> Piece:
        """Return the piece that holds at `index`, counted from there."""
        if index == self.starts[-1]:
            return self.pieces[-1]
        k = bisect_right(self.starts, index) - 1
        assert k >= 0
        return self.pieces[k].advanced(index - self.starts[k])

    def at(self, index: int) -> LinearForm:
        """Return the value at an index."""
        value: LinearForm = self.tail(index).first_value()
        return value

    def delayed(self, steps: int) -> PiecewiseSequence:
        """Return n -> y(n - steps)."""
        if not steps:
            return self
        starts = [start + steps for start in self.starts]
        return PiecewiseSequence(starts, [piece.delayed(steps) for piece in self.pieces])

    def put(self, start: int, piece: Piece) -> None:
        """Replace all values from `start` on."""
        while self.starts and self.starts[-1] >= start:
            del self.starts[-1], self.pieces[-1]
        self.starts.append(start)
        self.pieces.append(piece)

    def put_with_transient(
        self, start: int, piece: Piece, constant: Callable[[LinearForm, int], Piece]
    ) -> None:
        """Like `put`, where the root 0 may occur: each value that it changes is a `constant`."""
        for _ in range(piece.transient_length()):
            self.put(start, constant(piece.first_value(), start))
            start, piece = start + 1, piece.advanced(1)
        self.put(start, piece)

    def times(self, other: PiecewiseSequence, start: int) -> PiecewiseSequence:
        """Return the product, term by term, from `start` on."""
        if self.starts[-1] <= start >= other.starts[-1]:
            return PiecewiseSequence([start], [self.tail(start) * other.tail(start)])
        starts = common_starts((self, other), start)
        return PiecewiseSequence(starts, [self.tail(s) * other.tail(s) for s in starts])

    def merged(self) -> PiecewiseSequence:
        """Join neighbouring pieces where the formula of one covers both."""
        if len(self.starts) == 1:
            return self
        starts, pieces = self.starts[-1:], self.pieces[-1:]
        for start, piece in zip(self.starts[-2::-1], self.pieces[-2::-1], strict=True):
            checkpoint()
            length = starts[-1] - start
            if length == 1 and (earlier := pieces[-1].advanced(-1)).first_value() == (
                piece.first_value()
            ):
                starts[-1], pieces[-1] = start, earlier
            elif length > 1 and _continues(piece.advanced(length), starts, pieces):
                starts[-1], pieces[-1] = start, piece
            else:
                starts.append(start)
                pieces.append(piece)
        return PiecewiseSequence(starts[::-1], pieces[::-1])


def _continues(continued: Piece, starts: list[int], pieces: list[Piece]) -> bool:
    if len(starts) > 1 and starts[-2] - starts[-1] == 1:
        return bool(continued.first_value() == pieces[-1].first_value())
    return bool(continued == pieces[-1])


def common_starts(sequences: Iterable[PiecewiseSequence], start: int) -> list[int]:
    """Return `start` and each later index at which one of the sequences begins a piece."""
    return sorted({start}.union([s for each in sequences for s in each.starts if s > start]))


def combination(
    constant: Callable[[LinearForm, int], Piece],
    terms: list[tuple[LinearForm, PiecewiseSequence]],
    start: int,
) -> PiecewiseSequence:
    """Return the sum of factor * sequence over `terms` from `start` on, made from a `constant`."""
    starts, pieces = common_starts([sequence for _, sequence in terms], start), []
    for index in starts:
        piece = constant({}, index)
        for factor, sequence in terms:
            piece.include_multiple(sequence.tail(index), factor)
        pieces.append(piece)
    return PiecewiseSequence(starts, pieces)


def interlaced(
    factor_cache: FactorCache, classes: list[PiecewiseSequence], start: int
) -> PiecewiseSequence:
    """Return y from `start` on, where y(period*k + j) is `classes[j]` at k.

    The period is the number of classes.
    """
    period, field = len(classes), factor_cache.field
    breaks = {period * k + j for j, each in enumerate(classes) for k in each.starts[1:]}
    starts, pieces = sorted({start} | {b for b in breaks if b > start}), []
    stretch = field.q**period
    for index in starts:
        # Spacing the values `period` apart takes F(q) to q^(period - 1)*F(q^period).
        piece = ExpPoly(factor_cache)
        spread: dict[tuple[Expr, IrreducibleFactor, int], Poly] = {}
        for offset in range(period):
            k, j = divmod(index + offset, period)
            for (weight, irreducible), (numerator, m) in (
                classes[j].tail(k).as_fractions().parts.items()
            ):
                part = numerator(stretch).left_shift(period - 1 - offset)
                spread[weight, irreducible, m] = part + spread.get((weight, irreducible, m), 0)
        for (weight, irreducible, m), numerator in spread.items():
            factors = dict.fromkeys(factor_cache.factor(irreducible.poly(stretch)), m)
            piece.include_fraction(weight, numerator, Denominator(factor_cache, factors))
        pieces.append(piece)
    return PiecewiseSequence(starts, pieces).merged()
