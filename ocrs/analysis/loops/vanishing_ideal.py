"""The polynomials that vanish on all states of some polynomial maps, degree by degree.

The algorithm of Buchberger and Möller (1982) on sampled states, modulo a prime, tells which
monomials each generator has. Its coefficients, which are polynomials in the inputs, are then
computed exactly. That gives candidates only: they are returned if they vanish at the start and each
map takes them into their ideal, which is a proof by induction. The division in that proof may
multiply by polynomials in the inputs, but a polynomial identity for generic inputs holds for all.
"""

from collections import Counter
from functools import reduce
from itertools import islice
from math import prod

from flint import fmpq, nmod_mat

from ocrs.analysis.loops.iterates.polynomials import Monomial, Polynomial, composed
from ocrs.analysis.loops.polynomial_maps import PRIME, PolynomialMaps
from ocrs.limits import MAX_ATOMS, afford, checkpoint, within

_SPARE_SAMPLES = 8
_LARGEST_RECONSTRUCTED = 1 << 22
_LONGEST_COEFFICIENT = 300


class VanishingIdeal:
    """Candidates for the generators up to `degree`. If `is_exhaustive`, none is missing."""

    def __init__(self, maps: PolynomialMaps, oversampling: int = 1) -> None:
        self.maps, self._oversampling = maps, oversampling
        self.degree = 0
        self.candidates: list[Polynomial] = []
        self.is_exhaustive = True
        self._standard: list[Monomial] = [(0,) * maps.width]
        self.border = self._next_border()
        self._samples, self._points = maps.samples(), list[list[int]]()
        self._columns: dict[Monomial, list[int]] = {}

    def _next_border(self) -> list[Monomial]:
        """Return the monomials of the next degree that no leading monomial so far divides."""
        last, width = [m for m in self._standard if sum(m) == self.degree], self.maps.width
        divisors = Counter(_changed(m, k, 1) for m in last for k in range(width))
        return sorted(m for m, count in divisors.items() if count == width - m.count(0))

    def next_size(self) -> int:
        """Return the number of unknown coefficients at the next degree."""
        return len(self._standard) + len(self.border)

    def raise_degree(self) -> None:
        """Find the generators of the next degree."""
        monomials = self._standard + self.border
        within(len(monomials), MAX_ATOMS, "the number of monomials in an invariant")
        count = self._oversampling * (len(monomials) + len(self.maps.maps) + _SPARE_SAMPLES)
        self._points += islice(
            self._samples, count - len(self._points) if count > len(self._points) else 0
        )
        coordinates, columns = list(zip(*self._points, strict=True)), self._columns
        columns[monomials[0]] = [1] * len(self._points)
        for m in monomials[1:]:  # the values at earlier points are known from the lower degrees
            checkpoint()
            k, known = m.index(max(m)), len(column := columns.setdefault(m, []))
            pairs = zip(columns[_changed(m, k, -1)][known:], coordinates[k][known:], strict=True)
            column += [u * v % PRIME for u, v in pairs]
        afford(1e-9 * count * len(monomials) ** 2 + 3e-7 * count * len(monomials))
        reduced, _ = nmod_mat([columns[m] for m in monomials], PRIME).transpose().rref()
        self._standard, self.degree, old = [], self.degree + 1, len(self._standard)
        for j, m in enumerate(monomials):
            if j < old or int(reduced[len(self._standard), j]):
                self._standard.append(m)
                continue
            weights = {s: c for i, s in enumerate(self._standard) if (c := -int(reduced[i, j]))}
            generator = self._lifted(weights | {m: 1})
            if generator is None:
                self.is_exhaustive = False
            else:
                self.candidates.append(generator)
        self.border = self._next_border()

    def proved(self) -> list[Polynomial]:
        """Return the largest set of candidates that is inductive."""
        maps = self.maps
        basis = [g for g in self.candidates if not composed(g, maps.start)]
        while True:
            kept = [
                g
                for g in basis
                if all(maps.reduces_to_zero(composed(g, x), basis) for x in maps.maps)
            ]
            if len(kept) == len(basis):
                return kept
            basis = kept

    def _lifted(self, weights: dict[Monomial, int]) -> Polynomial | None:
        """Return the polynomial of which these are the coefficients at the sampled inputs."""
        maps = self.maps
        numbers = {m: _reconstructed(c) for m, c in weights.items() if any(m)}
        if None not in numbers.values():
            poly = sum(maps.monomial(m) * c for m, c in numbers.items())
            return poly - composed(poly, maps.start)
        coefficients = self._kernel_vector(list(weights))
        if coefficients is None:
            return None
        return sum(maps.monomial(m) * c for m, c in zip(weights, coefficients, strict=True))

    def _kernel_vector(self, monomials: list[Monomial]) -> list[Polynomial] | None:
        """Solve for the coefficients by elimination without fractions, on symbolic states."""
        rows: dict[int, list[Polynomial]] = {}
        one, width = self.maps.ring.context.constant(1), self.maps.width
        for state in islice(self.maps.states(), 20 * len(monomials)):
            if not _are_short(state[:width]) or any(
                prod(len(x) ** e for x, e in zip(state, m, strict=False)) > 10**6 for m in monomials
            ):
                return None
            row = [
                prod((x**e for x, e in zip(state, m, strict=False)), start=one) for m in monomials
            ]
            for k, other in rows.items():
                if not _are_short(row):
                    return None
                row = _eliminated(row, other, k)
            if any(row):
                pivot = min((k for k, x in enumerate(row) if x), key=lambda k: len(row[k]))
                rows = {k: _eliminated(other, row, pivot) for k, other in rows.items()} | {
                    pivot: row
                }
                if not all(map(_are_short, rows.values())):
                    return None
            if len(rows) == len(monomials) - 1:
                (free,) = set(range(len(monomials))) - rows.keys()
                common = reduce(lambda a, b: a * b / a.gcd(b), [row[k] for k, row in rows.items()])
                solution = {k: -row[free] * (common / row[k]) for k, row in rows.items()}
                return _primitive([solution.get(k, common) for k in range(len(monomials))])
        return None


def _changed(monomial: Monomial, k: int, change: int) -> Monomial:
    return *monomial[:k], monomial[k] + change, *monomial[k + 1 :]


def _are_short(polys: list[Polynomial]) -> bool:
    return all(
        len(x) <= _LONGEST_COEFFICIENT and (not x or x.leading_coefficient().height_bits() < 20_000)
        for x in polys
    )


def _eliminated(row: list[Polynomial], other: list[Polynomial], k: int) -> list[Polynomial]:
    checkpoint()
    if not row[k]:
        return row
    return _primitive([x * other[k] - y * row[k] for x, y in zip(row, other, strict=True)])


def _primitive(row: list[Polynomial]) -> list[Polynomial]:
    entries = sorted((x for x in row if x), key=len)
    if not entries:
        return row
    divisor = reduce(lambda a, b: a.gcd(b), entries)
    divisor *= (entries[0] / divisor).leading_coefficient()
    return [x / divisor for x in row]


def _reconstructed(residue: int) -> fmpq | None:
    """Return the fraction of small integers that has this residue, if there is one."""
    a, b, u, v = PRIME, residue % PRIME, 0, 1
    while b >= _LARGEST_RECONSTRUCTED:
        a, b, u, v = b, a % b, v, u - a // b * v
    return fmpq(b, v) if abs(v) < _LARGEST_RECONSTRUCTED else None
