"""A formula for the coefficient of x^i*y^j*... in a product of powers of polynomials.

The binomial theorem takes one variable out of one factor: (p + x^m*q)^e is the sum over j of
binomial(e, j)*x^(m*j)*q^j*p^(e - j). If x occurs nowhere else, the wanted power fixes j, and no sum
is needed. Partial fractions come first where they save sums. Every exponent is an integer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count

from ocrs.algebra.normal import apart, factor, normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    power,
    power_by_integer,
    separate,
    size,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.generating.coefficients import PLAIN, Expander
from ocrs.generating.context import Context
from ocrs.limits import checkpoint
from ocrs.summation.piecewise import formula_of

_DEEPEST_SEARCH = 2
_LONGEST_SEARCH = 150
_MOST_SUMS = 6


def length(formula: Expr) -> tuple[int, int]:
    """Return a key that orders formulas by their number of sums, and then by size."""
    return sum(node.op == "sum" for node in walk(formula)), size(formula)


@dataclass(frozen=True, slots=True)
class Product:
    """weight times the `powers`, of which the term with the `wanted` exponents is sought.

    A base is 1 at the origin, or else has a natural exponent. `bound` names the sums around it.
    """

    context: Context
    wanted: dict[Symbol, Expr]
    powers: dict[Expr, Expr]
    weight: Expr = ONE
    bound: frozenset[str] = frozenset()
    # Shared by all the products that come from one, so that the search for a short formula ends.
    tries: Iterator[int] = field(default_factory=count)

    def times(self, f: Expr, exponent: Expr = ONE) -> Product:
        """Return this product times f^exponent, for a rational function f."""
        coefficient, factors = factors_of(factor(f))
        wanted, powers = dict(self.wanted), dict(self.powers)
        weights = [self.weight, power(as_expr(coefficient), exponent)]
        for base, m in factors.items():
            e = exponent * m
            if type(base) is Symbol and base in wanted:
                wanted[base] -= e
            elif not self._varies(base):
                weights.append(power_by_integer(power(base, m), exponent))
            else:
                unit = substitute(base, dict.fromkeys(wanted, ZERO))
                if unit != ZERO:
                    weights.append(power(unit, e))
                    base = expand(base / unit)
                powers[base] = powers.get(base, ZERO) + e
        powers = {base: e for base, e in powers.items() if e != ZERO}
        return replace(self, wanted=wanted, powers=powers, weight=mul(weights))

    def _varies(self, expr: Expr) -> bool:
        return any(x.name in expr.names for x in self.wanted)

    def is_series(self) -> bool:
        """Tell whether the product is a power series: no divisor vanishes at the origin."""
        origin = dict.fromkeys(self.wanted, ZERO)
        return all(
            substitute(base, origin) != ZERO or (integer_value(e) or 0) >= 0
            for base, e in self.powers.items()
        )

    def coefficient(self, may_split: bool = True) -> Expr:
        """Return the wanted coefficient, by partial fractions too if `may_split`."""
        checkpoint()
        for x, exponent in self.wanted.items():
            if not any(x.name in base.names for base in self.powers):
                rest = self.without(x).coefficient(may_split)
                return call("if", call("==", exponent, ZERO), rest, ZERO)
        if not self.powers:
            return self.weight
        steps = list(self._binomial_steps())
        direct = [step for step in steps if step[0]._fixes(*step[2:])]
        if not direct and (found := self._by_rational_part(may_split)) is not None:
            return found
        steps = (direct or steps)[: None if self._may_search() else 1]
        return min((rest.composed(series, step, x) for rest, series, step, x in steps), key=length)

    def _may_search(self) -> bool:
        return next(self.tries) < _LONGEST_SEARCH and len(self.bound) < _DEEPEST_SEARCH

    def without(self, x: Symbol) -> Product:
        """Return this product with no power of x asked for."""
        return replace(self, wanted={y: e for y, e in self.wanted.items() if y != x})

    def _binomial_steps(self) -> Iterator[tuple[Product, Callable[[Expr], Expr], Expr, Symbol]]:
        for base, e in self.powers.items():
            rest = replace(self, powers={b: f for b, f in self.powers.items() if b != base})
            for x in (x for x in self.wanted if x.name in base.names):
                head = substitute(base, {x: ZERO})
                sign = -1 if _is_falling(e) else 1
                step = sign * normal((base - head) / head)
                yield rest.times(head, e), _binomial_series(e), step, x

    def _fixes(self, step: Expr, x: Symbol) -> bool:
        is_monomial = set(factors_of(separate(factor(step), x.name)[1])[1]) == {x}
        return is_monomial and not any(x.name in base.names for base in self.powers)

    def composed(self, series: Callable[[Expr], Expr], step: Expr, x: Symbol) -> Expr:
        """Return the coefficient of this product times the sum of series(j)*step^j over j >= 0.

        `step` is a multiple of x, and `series` is 0 at the negative integers.
        """
        m = as_expr(factors_of(factor(step))[1][x])
        last = self.wanted[x] / m
        if self._fixes(step, x):
            inner = replace(self, weight=self.weight * series(last)).times(step, last)
            found = inner.without(x).coefficient()
            return (
                found if m == ONE else call("if", call("==", self.wanted[x] % m, ZERO), found, ZERO)
            )
        j = self._summation_variable()
        inner = replace(self, weight=series(j), bound=self.bound | j.names).times(step, j)
        return self._sum(inner.coefficient(), j, last if m == ONE else call("floor", last))

    def _summation_variable(self) -> Symbol:
        if len(self.bound) >= _MOST_SUMS:
            raise Unsolved(f"the coefficient needs more than {_MOST_SUMS} nested sums")
        return auxiliary("jimlhr")

    def _sum(self, body: Expr, j: Symbol, last: Expr) -> Expr:
        outside, inside = separate(body, j.name)
        return self.weight * outside * call("sum", inside, j, ZERO, last)

    def _by_rational_part(self, may_split: bool) -> Expr | None:
        """Deal with the factors whose exponents are numbers: they make a rational function."""
        fixed = {b: k for b, e in self.powers.items() if (k := integer_value(e)) is not None}
        rest = replace(self, powers={b: e for b, e in self.powers.items() if b not in fixed})
        above, below = (mul([b**k for b, k in fixed.items() if k * s > 0]) for s in (1, -1))
        (x, *others) = self.wanted
        has_long_denominator = any(k < 0 and len(summands(b)) > 2 for b, k in fixed.items())
        if fixed and not others and (not rest.powers or has_long_denominator):
            return rest._convolved(above * below, x)
        if may_split and below != ONE and len(fixed) > 1:
            found = rest._by_partial_fractions(above * below)
            if found is not None:
                return found
        if above != ONE:
            lower = rest.times(below)
            return add(lower.times(term).coefficient(may_split) for term in summands(expand(above)))
        return None

    def _by_partial_fractions(self, f: Expr) -> Expr | None:
        """Return the coefficient of this product times f, split in whichever variable is best."""
        options = [[self.times(part) for part in summands(apart(f, x))] for x in self.wanted]
        options = [pieces for pieces in options if all(piece.is_series() for piece in pieces)]
        found = [
            add(piece.coefficient(may_split=False) for piece in pieces)
            for pieces in sorted(options, key=len)[: None if self._may_search() else 1]
        ]
        return min(found, key=length, default=None)

    def _convolved(self, f: Expr, x: Symbol) -> Expr:
        j, wanted = self._summation_variable(), self.wanted[x]
        pieces = Expander(self.context, x, j).parts(f)[PLAIN]
        formula = formula_of(pieces, j)
        if not self.powers:
            return call("if", wanted >= 0, self.weight * substitute(formula, {j: wanted}), ZERO)
        inner = replace(self, wanted={x: wanted - j}, weight=formula, bound=self.bound | j.names)
        return self._sum(inner.coefficient(), j, wanted)


def _is_falling(exponent: Expr) -> bool:
    constant, terms = terms_of(exponent)
    return all(c < 0 for c in terms.values()) if terms else bool(constant < 0)


def _binomial_series(e: Expr) -> Callable[[Expr], Expr]:
    """Return the coefficients of (1 + t)^e, or those of (1 - t)^e if e looks negative."""
    if not _is_falling(e):
        return lambda j: call("binomial", e, j)
    if integer_value(e) is None:
        return lambda j: call("binomial", j - e - 1, j)
    return lambda j: call("if", j >= 0, call("binomial", j - e - 1, -e - 1), ZERO)
