"""The indices on which a divide-and-conquer recurrence is exact, counted by k = 0, 1, 2, ..."""

from dataclasses import dataclass

from gmpy2 import mpq

from ocrs.algebra.normal import factor
from ocrs.algebra.signs import from_index
from ocrs.expr import (
    ONE,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    mul,
    numeric,
    power,
    separate,
    substitute,
)
from ocrs.sequences.indexing import linear_in, shift_of


@dataclass(frozen=True, slots=True)
class IndexChain:
    """The indices centre + first*base^k, or for a tower first^(base^k); k is their *level*.

    >>> chain = IndexChain(as_expr(2), mpq(3), mpq(0))
    >>> chain.at(as_expr(4)), chain.level_of(48), chain.level_of(50)
    (48, 4, None)
    """

    base: Expr
    first: mpq
    centre: mpq
    is_tower: bool = False

    def at(self, k: Expr) -> Expr:
        """Return the index of the level k."""
        growth = power(self.base, k)
        if self.is_tower:
            return power(Number(self.first), growth)
        return growth * Number(self.first) + Number(self.centre)

    def level(self, n: Expr) -> Expr:
        """Return the k of an index."""
        return call("log", self._scaled(n), self.base)

    def _scaled(self, n: Expr) -> Expr:
        if self.is_tower:
            return call("log", n, Number(self.first))
        return (n - Number(self.centre)) / Number(self.first)

    def level_of(self, place: int) -> int | None:
        """Return the level of an integer, or None if it is not on the chain."""
        if place < (self.first if self.is_tower else self.first + self.centre):
            return None
        return integer_value(self.level(as_expr(place)))

    def holds(self, n: Expr) -> Expr:
        """Return the condition that the level of n is an integer."""
        return call("==", call("floor", self.level(n)), self.level(n))

    def described(self, n: Symbol) -> str:
        """Say in words that n is on the chain, as in "n is a power of 2"."""
        if not self.is_tower and (self.first, self.centre) == (1, 0):
            return f"{n} is a power of {self.base}"
        k = Symbol("j" if n.name == "k" else "k")
        return f"{n} = {self.at(k)} for a natural number {k}"

    def in_index(self, formula: Expr, n: Symbol) -> Expr:
        """Write a formula of the level, which is called n too, in the index: 3^k as n^log2(3)."""
        if n.name not in formula.names:
            return formula
        if formula.op in ("==", "<") and formula.args[0] == n and not formula.args[1].names:
            return call(formula.op, n, self.at(formula.args[1]))
        if formula.op in ("sum", "product", "rootsum"):
            return substitute(formula, {n: self.level(n)})
        if formula.op not in ("*", "^"):
            if formula == n:
                return self.level(n)
            return map_children(formula, lambda child: self.in_index(child, n))
        coefficient, factors = factors_of(formula)
        factors, parts = dict(factors), [as_expr(coefficient)]
        unit = call("log", self.base)
        if type(i := factors.get(n)) is int and type(j := factors.get(unit)) is int and i * j > 0:
            common = min(i, j, key=abs)
            parts.append(call("log", self._scaled(n)) ** common)
            factors[n], factors[unit] = i - common, j - common
        for base, exponent in factors.items():
            parts.append(self._power(base, as_expr(exponent), n))
        return mul(parts)

    def _power(self, base: Expr, exponent: Expr, n: Symbol) -> Expr:
        line = linear_in(exponent, n) if n.name in exponent.names else None
        sign = line and (1 if base == self.base else numeric.sign(base))
        if line and self.base.names and base != self.base:
            return power(base, self.in_index(exponent, n))
        if not line or not sign or base == -1:
            return power(self.in_index(base, n), self.in_index(exponent, n))
        degree = line[0] * call("log", base * sign, self.base)
        size = power(self._scaled(n), degree) * power(base * sign, line[1])
        return size * power(as_expr(sign), self.in_index(exponent, n))


def with_positive_powers(expr: Expr, k: Symbol, b: Expr = ONE) -> Expr:
    """Simplify roots and logarithms of positive powers, such as 2^k, and b^k for the given b."""
    if k.name not in expr.names or shift_of(expr, k) is not None:
        return expr
    expr = map_children(expr, lambda child: with_positive_powers(child, k, b))
    if expr.op in ("*", "^"):
        coefficient, factors = factors_of(expr)
        parts = [as_expr(coefficient)]
        for base, exponent in factors.items():
            rest, powers = _positive_part(base, k, b) if k.name in base.names else (base, [])
            parts += [power(rest, exponent), *[power(c, e * exponent) for c, e in powers]]
        return mul(parts)
    if expr.op in ("log", "log2") and all(k.name not in base.names for base in expr.args[1:]):
        x, *radix = expr.args
        rest, powers = _positive_part(factor(x) if x.op == "+" else x, k, b)
        if powers:
            return add(e * call(expr.op, c, *radix) for c, e in [*powers, (rest, ONE)])
    if expr.op in ("floor", "ceil") and from_index(k, None).is_integer(expr.args[0]):
        return expr.args[0]
    return expr


def _positive_part(x: Expr, k: Symbol, b: Expr) -> tuple[Expr, list[tuple[Expr, Expr]]]:
    powers: list[tuple[Expr, Expr]] = [
        (base, e)
        for base, e in factors_of(separate(x, k.name)[1])[1].items()
        if base == b or (type(base) is Number and base.value > 0)
        if isinstance(e, Expr) and from_index(k, None).is_real(e)
    ]
    return x / mul([power(base, e) for base, e in powers]), powers
