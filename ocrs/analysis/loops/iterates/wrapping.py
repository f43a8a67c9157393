"""Conditions that depend on the index through one remainder, as those on machine integers do."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from math import gcd, lcm

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.analysis.loops.iterates.crossings import Terms, exponential_terms
from ocrs.analysis.loops.iterates.residues import first_in_interval, first_power, first_root
from ocrs.expr import (
    FALSE,
    ONE,
    RELATIONS,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    free_parts,
    integer_value,
    numeric,
    substitute,
    terms_of,
    unroll,
)
from ocrs.limits import MAX_STEPS, checkpoint
from ocrs.logic.cases import decide
from ocrs.logic.context import Context, gap_of
from ocrs.logic.simplification import simplified

_REMAINDER = Symbol("#")
_MOST_VALUES = 40
_MOST_LAPS = 3


@dataclass(frozen=True)
class Wrapping:
    """A `test` of the remainder of an exponential polynomial by a number.

    Each method returns indices of which the least is the first failure, or None if it is unable to.
    """

    test: Expr
    terms: Terms
    modulus: int
    facts: Context

    @classmethod
    def of(cls, condition: Expr, n: Symbol, facts: Context) -> Wrapping | None:
        """Return the condition in this form, if it has it."""
        remainders = {x for x in free_parts(condition) if x.op == "mod" and n.name in x.names}
        if len(remainders) != 1:
            return None
        (remainder,) = remainders
        test, modulus = (
            substitute(condition, {remainder: _REMAINDER}),
            integer_value(remainder.args[1]),
        )
        terms = exponential_terms(remainder.args[0], n)
        if not terms or modulus is None or modulus <= 0 or n.name in test.names:
            return None
        return cls(test, terms, modulus, facts)

    def at(self, value: Expr) -> Expr:
        """Return the test of a value in place of the remainder."""
        return substitute(self.test, {_REMAINDER: value})

    def short_step(self) -> int | None:
        """Return the least step of a counter, if it wraps only a few times in a period."""
        m, slope = self.modulus, integer_value(self.terms.get((ONE, 1), ZERO))
        if not slope or not slope % m or not self.terms.keys() <= {(ONE, 0), (ONE, 1)}:
            return None
        step = (slope + m // 2) % m - m // 2
        return step if abs(step) <= _MOST_LAPS * gcd(step, m) else None

    def by_congruences(self) -> list[Expr] | None:
        """Solve for the index, without going through the wraps."""
        m, is_line = self.modulus, self.terms.keys() <= {(ONE, 0), (ONE, 1)}
        if is_line and self.test.op == "!=" and (found := self._linear_congruence()) is not None:
            return found
        numbers, intervals = self._numbers(), self._failing_intervals()
        if numbers is None or intervals is None:
            return None
        start = numbers.get((1, 0), mpq(0))
        if is_line:
            step = int(numbers[1, 1])
            return _indices([first_in_interval(step, int(start), m, *ends) for ends in intervals])
        if sum(high + 1 - low for low, high in intervals) > _MOST_VALUES:
            return None
        values = [k for low, high in intervals for k in range(low, high + 1)]
        return self._reaching(values, numbers)

    def _reaching(
        self, values: list[int], numbers: dict[tuple[int, int], mpq]
    ) -> list[Expr] | None:
        """Return the first index of each remainder, for a polynomial or for one power."""
        m, start = self.modulus, numbers.get((1, 0), mpq(0))
        if all(base == 1 for base, _ in numbers):
            degrees = range(max(degree for _, degree in numbers) + 1)
            poly = fmpq_poly([numeric.to_flint(numbers.get((1, d), mpq(0))) for d in degrees])
            return _indices([first_root(poly - k, m) for k in values])
        (base, degree), *others = numbers.keys() - {(1, 0)}
        if degree or others:
            return None
        scale = lcm(*[c.denominator for c in numbers.values()])
        factor, targets = int(numbers[base, 0] * scale), [int((k - start) * scale) for k in values]
        return _indices([first_power(factor, base, target, m * scale) for target in targets])

    def by_search(self) -> list[Expr] | None:
        """Try one index after another, until the residues repeat or the limit on steps is met."""
        numbers, intervals = self._numbers(), self._failing_intervals()
        if numbers is None or intervals is None:
            return None
        scale = lcm(*[c.denominator for c in numbers.values()])
        m, has_index = self.modulus * scale, any(degree for _, degree in numbers)
        weights = [(int(c * scale), degree) for (_, degree), c in numbers.items()]
        powers, seen = [1] * len(numbers), set()
        for n in range(MAX_STEPS.current()):
            checkpoint()
            value = (
                sum(c * n**d * x for (c, d), x in zip(weights, powers, strict=True)) % m // scale
            )
            if any(low <= value <= high for low, high in intervals):
                return [as_expr(n)]
            if (state := (n % m if has_index else 0, *powers)) in seen:
                return []
            seen.add(state)
            powers = [x * base % m for x, (base, _) in zip(powers, numbers, strict=True)]
        return None

    def _linear_congruence(self) -> list[Expr] | None:
        """Solve start + step*n = target modulo m, where only the step has to be a number."""
        m, facts, gap = self.modulus, self.facts, gap_of(self.test)[0]
        start, step = self.terms.get((ONE, 0), ZERO), integer_value(self.terms.get((ONE, 1), ZERO))
        target = _REMAINDER - gap / terms_of(gap)[1].get(_REMAINDER, mpq(1))
        if step is None or _REMAINDER.name in target.names:
            return None
        if not facts.is_integer(start) or not facts.is_integer(target):
            return None
        divisor = gcd(step, m)
        is_reached = call("==", (target - start) % divisor, ZERO) if divisor > 1 else target >= 0
        if not decide(is_reached & (target >= 0) & (target < m), facts):
            return []
        inverse = pow(step // divisor, -1, m // divisor)
        inverse -= m // divisor if 2 * inverse > m // divisor else 0
        return [simplified((target - start) / divisor * inverse % (m // divisor), facts)]

    def _numbers(self) -> dict[tuple[int, int], mpq] | None:
        """Return the terms, if they are numbers and the sequence is one of integers."""
        if any(
            type(c) is not Number or integer_value(b) is None for (b, _), c in self.terms.items()
        ):
            return None
        found = {(integer_value(b) or 0, d): factors_of(c)[0] for (b, d), c in self.terms.items()}
        # It satisfies a recurrence over the integers, so enough first values settle that.
        order = sum(degree + 1 for _, degree in found)
        values = (sum(c * n**d * b**n for (b, d), c in found.items()) for n in range(order))
        return found if all(value % 1 == 0 for value in values) else None

    def _failing_intervals(self) -> list[tuple[int, int]] | None:
        """Return the remainders at which the test fails, if it compares them with numbers only."""
        cuts = {0, self.modulus}
        for relation in (node for node in free_parts(self.test) if node.op in RELATIONS):
            constant, terms = terms_of(gap_of(relation)[0])
            if terms.keys() != {_REMAINDER}:
                return None
            root = int(-constant / terms[_REMAINDER] // 1)
            cuts.update(k for k in (root, root + 1) if 0 < k < self.modulus)
        return [
            (low, high - 1)
            for low, high in pairwise(sorted(cuts))
            if self.at(as_expr(low)) == FALSE
        ]


def _indices(found: list[int | None]) -> list[Expr]:
    return [as_expr(k) for k in found if k is not None]


def as_congruence(condition: Expr, facts: Context) -> Expr:
    """Write mod(a, m) != mod(b, m) as mod(a - b, m) != 0, and leave other conditions alone."""
    if condition.op in ("==", "!=") and all(side.op == "mod" for side in condition.args):
        (a, modulus), (b, other) = (side.args for side in condition.args)
        if modulus == other:
            return call(condition.op, simplified((a - b) % modulus, facts), ZERO)
    return condition


def flattened(expr: Expr, modulus: Expr, n: Symbol) -> Expr:
    """Return a polynomial congruent to one at all integers, whose differences at 0 are smallest."""
    terms = exponential_terms(expr, n)
    if not terms or type(modulus) is not Number or expr.names != n.names:
        return expr
    if any(base != ONE for base, _ in terms):
        return expr
    values = [substitute(expr, {n: as_expr(k)}) for k in range(max(d for _, d in terms) + 1)]
    parts = []
    for k in range(len(values)):
        least = (values[0] + modulus / 2) % modulus - modulus / 2
        parts.append(least * unroll(call("binomial", n, as_expr(k))))
        values = [v - u for u, v in pairwise(values)]
    return expand(add(parts))
