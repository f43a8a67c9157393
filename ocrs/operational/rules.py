"""Linear equations with constant coefficients on ranges, and how to make a system explicit.

A system is explicit if the coefficients of its latest terms form a regular matrix. Otherwise some
combination of the equations has no latest term, and is shifted to take the place of one of them.
This is row reduction of a polynomial matrix in q, and it ends since each step lowers an order.
"""

from dataclasses import dataclass, replace

from ocrs.algebra.field import LinearForm, Scalar, accumulate
from ocrs.algebra.linear import first_dependency
from ocrs.expr import ONE
from ocrs.operational.kernels import Kernel
from ocrs.sequences.piecewise import PiecewiseSequence, combination


@dataclass(slots=True)
class Rule:
    """The sum of coefficient * sequence(t - lag) is forcing(t), for t from `low` to `high`."""

    coefficients: dict[tuple[str, int], Scalar]
    forcing: PiecewiseSequence
    low: int
    high: int | None

    def aligned(self) -> "Rule":
        """Count t so that the least lag is 0."""
        least = min(lag for _, lag in self.coefficients)
        if not least:
            return self
        return Rule(
            {(name, lag - least): c for (name, lag), c in self.coefficients.items()},
            self.forcing.delayed(-least),
            self.low - least,
            None if self.high is None else self.high - least,
        )

    def order(self) -> int:
        """Return the greatest lag."""
        return max(lag for _, lag in self.coefficients)


def made_explicit(
    kernel: Kernel, rules: list[Rule], zeros: list[tuple[LinearForm, str]]
) -> list[Rule]:
    """Return equivalent rules in which the endless ones are independent in their latest terms.

    A combination without latest terms replaces the longest rule in it, and is shorter. Where no
    term at all is left, the values that must then be zero are added to `zeros`.
    """
    endless = [rule for rule in rules if rule.high is None]
    bounded = [rule for rule in rules if rule.high is not None]
    while len(endless) > 1:
        endless.sort(key=Rule.order)
        latest = ({key: c for key, c in r.coefficients.items() if not key[1]} for r in endless)
        factors = first_dependency(kernel.scalars, latest)
        if not factors:
            break
        used = [(c, rule) for c, rule in zip(factors, endless, strict=False) if c]
        low = max(rule.low for _, rule in used)
        coefficients: dict[tuple[str, int], Scalar] = {}
        for c, rule in used:
            kernel.scalars.require_nonzero(c)
            accumulate(coefficients, rule.coefficients, c)
        forcing = combination(kernel.constant, [({ONE: c}, rule.forcing) for c, rule in used], low)
        longest = endless.pop(len(factors) - 1)
        if longest.low < low:
            bounded.append(replace(longest, high=low - 1))
        if coefficients:
            endless.append(Rule(coefficients, forcing, low, None).aligned())
        else:
            zeros += [(value, "") for value in deciding_values(forcing, low, None)]
    return bounded + endless


def deciding_values(sequence: PiecewiseSequence, low: int, high: int | None) -> list[LinearForm]:
    """Return values of a sequence that are all zero only if it is zero from `low` to `high`."""
    found = []
    starts = [low, *[s for s in sequence.starts if s > low and (high is None or s <= high)]]
    for start, after in zip(starts, [*starts[1:], None if high is None else high + 1], strict=True):
        order = sum(
            irreducible.degree * m for irreducible, m in sequence.tail(start).annihilator().items()
        )
        stop = start + order if after is None else min(start + order, after)
        found += [sequence.at(index) for index in range(start, stop)]
    return found
