"""Terms far out of a sequence that a recurrence with rational numbers defines.

The first values may hold parameters and constants such as E. They enter linearly, so each has a
sequence of rationals, which is iterated exactly: a solution that is not dominant would not survive
rounding.
"""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb, ctx, fmpq, fmpq_poly, fmpz

from ocrs.algebra.conditions import is_constant
from ocrs.errors import Unsolved
from ocrs.expr import Expr, expand, factors_of, mul, numeric, power, summands
from ocrs.limits import MAX_BITS, MAX_STEPS, checkpoint, within


@dataclass(frozen=True, slots=True)
class RecursiveSequence:
    """The sum of coefficients[i](n)*y(n + i) is 0 for n >= `start`, and `values` begin there.

    The coefficients have integer coefficients, and the last has no integer root from `start` on.
    Before the index `overtaken`, a solution that is known to be present is still too small to see.
    """

    coefficients: list[fmpq_poly]
    start: int
    values: list[Expr]
    overtaken: int = 0


class _Iteration:
    """The window of values from `index` on, as integers over one denominator."""

    def __init__(self, sequence: RecursiveSequence, values: list[fmpq]) -> None:
        self._polys = [p.numer() for p in sequence.coefficients]
        common = fmpq_poly(values)
        self._window = [common.numer()[i] for i in range(len(values))]
        self._denominator, self._index = common.denom(), sequence.start
        self._kept: dict[int, tuple[fmpz, fmpz]] = {}

    def terms(self, places: list[int]) -> list[tuple[fmpz, fmpz]]:
        """Return numerators and denominators. A place that was passed must have been asked for."""
        *others, lead = self._polys
        for place in places:
            while self._index + len(others) <= place:
                checkpoint()
                n, window = self._index, self._window
                following = -sum((p(n) * y for p, y in zip(others, window, strict=True)), fmpz(0))
                divisor = lead(n)
                self._window = [*[y * divisor for y in window[1:]], following]
                self._denominator *= divisor
                self._index += 1
                within(following.bit_length(), MAX_BITS, "the size of a number, in bits,")
            if place not in self._kept:
                self._kept[place] = self._window[place - self._index], self._denominator
        return [self._kept[place] for place in places]


class FarTerms:
    """The terms of a sequence as a combination of `weights`, each with a sequence of numbers.

    A weight is 1, or a product of parameters and free first values. `height` is the length, in
    bits, of the longest number in the first values.
    """

    def __init__(self, sequence: RecursiveSequence) -> None:
        table: dict[Expr, dict[Expr, list[fmpq]]] = {}
        for i, value in enumerate(sequence.values):
            for part in summands(expand(value)):
                number, factors = factors_of(part)
                powers = [power(base, e) for base, e in factors.items()]
                constant = mul([x for x in powers if is_constant(x)])
                weight = mul([x for x in powers if not is_constant(x)])
                row = table.setdefault(weight, {})
                row.setdefault(constant, [fmpq(0)] * len(sequence.values))
                row[constant][i] += numeric.to_flint(number)
        self.overtaken = sequence.overtaken
        self.start, self.weights = sequence.start, sorted(table, key=str)
        rows = [values for row in table.values() for values in row.values()]
        self.height = max((x.height_bits() for values in rows for x in values), default=0)
        self._iterations = {
            weight: {c: _Iteration(sequence, values) for c, values in row.items()}
            for weight, row in table.items()
        }

    def at(self, weight: Expr, places: list[int]) -> list[acb]:
        """Enclose the terms at rising places, to the working precision."""
        within(places[-1] - self.start, MAX_STEPS, "the number of steps to iterate")
        parts = {c: x.terms(places) for c, x in self._iterations[weight].items()}
        wanted = bits = ctx.prec
        while True:
            with numeric.precision(bits + 30):
                found = [acb(0)] * len(places)
                for constant, terms in parts.items():
                    c = numeric.ball(constant, {})
                    found = [x + c * p / q for x, (p, q) in zip(found, terms, strict=True)]
                size = max(abs(x).mid() for x in found)
                if all(x.rad() * 2**wanted <= size for x in found):
                    return found
            bits *= 2
            if bits > 64 * wanted + 16 * max(p.bit_length() for x in parts.values() for p, _ in x):
                raise Unsolved("the far terms cannot be told from zero")
