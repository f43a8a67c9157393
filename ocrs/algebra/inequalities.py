"""Systems of linear inequalities in integer and real unknowns, by Fourier-Motzkin elimination.

An inequality between integers is divided by the gcd of its coefficients and rounded, as in Pugh's
Omega test (1991). A system that is called contradictory has no solution; the converse can fail.
"""

from collections.abc import Iterable
from math import gcd
from typing import NamedTuple

from ocrs.limits import checkpoint

_MOST_INEQUALITIES = 120


class Inequality(NamedTuple):
    """constant + the sum of coefficient*unknown over `terms` is >= 0, or > 0 if it is strict.

    Unknowns are numbered: the integers from 0 up, and the reals from -1 down.
    """

    terms: dict[int, int]
    constant: int
    is_strict: bool = False


def tightened(terms: dict[int, int], constant: int, is_strict: bool) -> Inequality:
    """Return an equivalent inequality in lowest terms. Between integers it is not strict."""
    if not terms:
        return Inequality(terms, constant - is_strict)
    if min(terms) >= 0:
        divisor, constant, is_strict = gcd(*terms.values()), constant - is_strict, False
    else:
        divisor = gcd(constant, *terms.values())
    if divisor > 1:
        terms = {x: c // divisor for x, c in terms.items()}
    return Inequality(terms, constant // divisor, is_strict)


def is_contradictory(system: Iterable[Inequality]) -> bool:
    """Tell whether elimination proves that the inequalities have no common solution.

    >>> is_contradictory([tightened({0: 2}, -1, False), tightened({0: -2}, 1, False)])  # 2*x = 1
    True
    """
    rows = list(system)
    while len(rows) <= _MOST_INEQUALITIES:
        checkpoint()
        if any(not row.terms and row.constant < 0 for row in rows):
            return True
        counts: dict[int, list[int]] = {}
        for row in rows:
            for x, c in row.terms.items():
                count = counts.setdefault(x, [0, 0, 0])
                count[c > 0] += 1
                count[2] = max(count[2], abs(c))
        if not counts:
            return False
        if unbounded := {x for x, (above, below, _) in counts.items() if not above * below}:
            rows = [row for row in rows if unbounded.isdisjoint(row.terms)]
            continue
        # Eliminating a real, or an integer with unit coefficients, loses nothing.
        x = min(counts, key=lambda x: (x >= 0, counts[x][2] > 1, counts[x][0] * counts[x][1]))
        rows = _eliminated(rows, x)
    return False


def _eliminated(rows: list[Inequality], x: int) -> list[Inequality]:
    found = [row for row in rows if x not in row.terms]
    upper = [row for row in rows if row.terms.get(x, 0) < 0]
    for u in (row for row in rows if row.terms.get(x, 0) > 0):
        for v in upper:
            a, b = -v.terms[x], u.terms[x]
            terms = {
                y: c
                for y in u.terms | v.terms
                if (c := a * u.terms.get(y, 0) + b * v.terms.get(y, 0))
            }
            constant = a * u.constant + b * v.constant
            found.append(tightened(terms, constant, u.is_strict or v.is_strict))
    found.sort(key=lambda row: (-row.constant, row.is_strict))
    return list({frozenset(row.terms.items()): row for row in found}.values())
