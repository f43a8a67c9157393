"""What can be proved about signs, from what is an integer and what is assumed.

Interval arithmetic gives the range of an expression. Two things sharpen it. A polynomial in one
integer takes its extremes next to the roots of its derivative. And a nonnegative multiple of an
assumed inequality may be subtracted, which is a search for the certificate of Farkas's lemma.
Every answer is a proof or "not known": a name is not even real unless something says so.

>>> from ocrs import parse
>>> signs = Signs({"n": 1}, [parse("a >= b"), parse("b > 0")])
>>> signs.is_positive(parse("a + n^2 - n")), signs.is_positive(parse("c^2 + 1"))
(True, False)
>>> signs.lower_bound(parse("n^2 - 7*n"))
-12
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property, reduce
from typing import Any

from flint import fmpq_poly
from gmpy2 import mpq

from ocrs.algebra import ranges
from ocrs.algebra.assumptions import current_parameters, in_force
from ocrs.algebra.field import from_flint
from ocrs.algebra.monomials import powers_of
from ocrs.algebra.ranges import NONNEGATIVE, POSITIVE, REALS, Range
from ocrs.expr import (
    Add,
    Expr,
    Mul,
    Number,
    Symbol,
    add,
    as_expr,
    expand,
    factors_of,
    integer_value,
    numeric,
    scale,
    separate,
    size,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.limits import afford, checkpoint

# The names that are integers, each with its least value, or None if it has none.
Integers = Mapping[str, int | None]

_MOST_FACTS_COMBINED = 3
# Binomials such as n*(n + 1)/2 are short, and a long polynomial is slow to evaluate at each degree.
_LARGEST_TESTED_POLYNOMIAL = 12
_HIGHEST_ISOLATED_DEGREE = 200
_ALWAYS_WHOLE = (
    "floor",
    "ceil",
    "bell",
    "stirling1",
    "stirling2",
    "fibonacci",
    "lucas",
    "digitsum",
)


class Signs:
    """Decides signs where `integers` are integers and the conditions in `facts` hold.

    By default the facts are what the current computation has assumed of its parameters.
    """

    def __init__(self, integers: Integers, facts: Iterable[Expr] | None = None) -> None:
        self.integers, self._stated = integers, facts

    @cached_property
    def _facts(self) -> list[tuple[Expr, bool]]:
        """Pairs of an expression that is not negative, and whether it is positive."""
        stated = self._stated
        if stated is None:
            parameters = current_parameters() or frozenset()
            stated = [c for c in in_force() if c.names <= parameters]
        found = []
        for fact in (part for c in stated for part in (c.args if c.op == "and" else (c,))):
            if fact.op in ("<", "<=", ">", ">="):
                gap = expand(fact.args[0] - fact.args[1])
                gap, is_strict = gap if fact.op[0] == ">" else -gap, len(fact.op) == 1
                # The facts themselves are not known yet.
                is_whole = is_strict and Signs(self.integers, ()).is_integer(gap)
                found.append((gap - 1, False) if is_whole else (gap, is_strict))
        return found

    def is_integer(self, expr: Expr) -> bool:
        """Tell whether `expr` is an integer wherever it has a value."""
        if type(expr) is Number:
            return bool(expr.value.denominator == 1)
        if type(expr) is Symbol:
            return expr.name in self.integers
        if expr.op == "^":
            return self.is_natural(expr.args[1]) and self.is_integer(expr.args[0])
        if expr.op in ("+", "*", "abs", "mod", "min", "max", "if"):
            return all(map(self.is_integer, _operands(expr))) or self._is_integer_valued(expr)
        if expr.op == "binomial":
            return all(map(self.is_integer, expr.args))
        return expr.op in _ALWAYS_WHOLE

    def _is_integer_valued(self, expr: Expr) -> bool:
        """A polynomial of degree d with d + 1 consecutive integer values has no others."""
        if len(expr.names) != 1 or not expr.names <= self.integers.keys():
            return False
        k = Symbol(*expr.names)
        if size(expr) > _LARGEST_TESTED_POLYNOMIAL or any(
            x is not k and not (type(x) is Add or _has_small_powers(x)) for x in walk(expr)
        ):
            return False
        degree = max(powers_of(expand(expr), k))
        values = (substitute(expr, {k: as_expr(j)}) for j in range(degree + 1))
        return degree > 1 and all(integer_value(value) is not None for value in values)

    def is_natural(self, expr: Expr) -> bool:
        """Tell whether `expr` is one of 0, 1, 2, ..."""
        return self.is_integer(expr) and self.is_nonnegative(expr)

    def is_real(self, expr: Expr) -> bool:
        """Tell whether `expr` is real wherever it has a value."""
        return self.range_of(expr) is not None

    def is_positive(self, expr: Expr) -> bool:
        """Return True if `expr` > 0 is proved wherever it has a value."""
        return self._exceeds_zero(expr, is_strict=True, depth=_MOST_FACTS_COMBINED)

    def is_nonnegative(self, expr: Expr) -> bool:
        """Return True if `expr` >= 0 is proved wherever it has a value."""
        return self._exceeds_zero(expr, is_strict=False, depth=_MOST_FACTS_COMBINED)

    def truth(self, condition: Expr) -> bool | None:
        """Return whether a condition always holds or never does; None if neither is proved."""
        if condition.op in ("and", "or", "true", "false"):
            decisive = condition.op in ("or", "false")
            truths = [self.truth(part) for part in condition.args]
            return decisive if decisive in truths else None if None in truths else not decisive
        gap = condition.args[0] - condition.args[1]
        if condition.op in ("==", "!="):
            if self.is_positive(gap) or self.is_positive(-gap):
                return condition.op == "!="
            is_zero = self.is_nonnegative(gap) and self.is_nonnegative(-gap)
            return condition.op == "==" if is_zero else None
        gap, is_strict = gap if condition.op[0] == ">" else -gap, len(condition.op) == 1
        if self._exceeds_zero(gap, is_strict, _MOST_FACTS_COMBINED):
            return True
        return False if self._exceeds_zero(-gap, not is_strict, _MOST_FACTS_COMBINED) else None

    def lower_bound(self, expr: Expr) -> int | None:
        """Return an integer that `expr` never falls below, or None if none is found."""
        found = self._sharp_range(expr)
        if found is None or found.low is None:
            return None
        return int(-(-found.low // 1) if self.is_integer(expr) else found.low // 1)

    def _exceeds_zero(self, expr: Expr, is_strict: bool, depth: int) -> bool:
        found = self._sharp_range(expr)
        if found is not None and found.is_within(POSITIVE if is_strict else NONNEGATIVE):
            return True
        if not depth or not self._facts:
            return False
        checkpoint()
        terms = terms_of(expand(expr))[1]
        for gap, is_positive in self._facts:
            multiples = {
                terms[t] / c for t, c in terms_of(gap)[1].items() if terms.get(t, 0) * c > 0
            }
            for multiple in multiples:
                rest = expand(expr) - scale(gap, multiple)
                if self._exceeds_zero(rest, is_strict and not is_positive, depth - 1):
                    return True
        return False

    def _sharp_range(self, expr: Expr) -> Range | None:
        """Multiplying out lets terms cancel, and ties the powers of an integer together."""
        found = self.range_of(expr)
        if type(expr) not in (Add, Mul) or not expr.names:
            return found
        if found is not None and found.low is not None and _is_linear(expr):
            return found
        other = self._range_by_polynomials(expand(expr))
        return other if found is None else found if other is None else found & other

    def _range_by_polynomials(self, expanded: Expr) -> Range | None:
        """Write a sum as one of c*P(k), for its first integer k, with each c free of k."""
        name = min(expanded.names & self.integers.keys(), default=None)
        if name is None:
            return self.range_of(expanded)
        rows: dict[Expr, dict[int, mpq]] = {}
        others = []
        for part in summands(expanded):
            cofactor, varying = separate(part, name)
            powers = factors_of(varying)[1]
            degree = powers.get(Symbol(name), 0)
            if (
                type(degree) is int
                and 0 <= degree <= _HIGHEST_ISOLATED_DEGREE
                and len(powers) == bool(degree)
            ):
                coefficient = factors_of(cofactor)[0]
                rows.setdefault(scale(cofactor, 1 / coefficient), {})[degree] = coefficient
            else:
                others.append(part)
        total = self.range_of(add(others))
        for cofactor, row in rows.items():
            factor = self.range_of(cofactor)
            if total is None or factor is None:
                return None
            total += factor * _polynomial_range(row, self.integers[name])
        return total

    def range_of(self, expr: Expr) -> Range | None:
        """Return an interval that holds every value of `expr`, or None if it may not be real."""
        if type(expr) is Number:
            return Range(expr.value, expr.value)
        found = self._range_by_shape(expr) if expr.names else _constant_range(expr)
        if type(expr) is Add:
            return found
        for gap, is_strict in self._facts:
            constant, terms = terms_of(gap)
            if terms.keys() == {expr}:
                side = (POSITIVE if is_strict else NONNEGATIVE) + Range(-constant, -constant)
                side *= Range(1 / terms[expr], 1 / terms[expr])
                found = side if found is None else found & side
        return found

    def _range_by_shape(self, expr: Expr) -> Range | None:
        if type(expr) is Symbol:
            if expr.name not in self.integers:
                return None
            least = self.integers[expr.name]
            return REALS if least is None else Range(mpq(least), None)
        if type(expr) is Add:
            total: Range | None = Range(expr.constant, expr.constant)
            for term, c in expr.terms.items():
                part = self.range_of(term)
                total = None if total is None or part is None else total + part * Range(c, c)
            return total
        if type(expr) is Mul:
            product = Range(expr.coefficient, expr.coefficient)
            for base, exponent in expr.factors.items():
                if (factor := self._range_of_power(base, exponent)) is None:
                    return None
                product *= factor
            return product
        return self._range_of_call(expr)

    def _range_of_power(self, base: Expr, exponent: int | Expr) -> Range | None:
        inner = self._sharp_range(base) if type(base) is Add else self.range_of(base)
        if inner is None:
            return None
        if isinstance(exponent, int):
            return inner**exponent
        outer = self.range_of(exponent)
        if outer is None:
            return None
        if inner.is_within(POSITIVE) or (
            inner.is_within(NONNEGATIVE) and outer.is_within(POSITIVE)
        ):
            return ranges.real_power(inner, outer)
        return REALS if self.is_integer(exponent) else None

    def _range_of_call(self, expr: Expr) -> Range | None:
        name = expr.op
        if name == "abs":
            inner = self.range_of(expr.args[0])
            return NONNEGATIVE if inner is None else abs(inner)
        if name in ("term", "sum", "product", "rootsum", "hyper"):
            return None
        found = [self._sharp_range(x) for x in _operands(expr)]
        if name in ("floor", "ceil", "mod", "min", "max"):  # these have values at real numbers only
            found = [x or REALS for x in found]
        arguments = [x for x in found if x is not None]
        if len(arguments) < len(found):
            return None
        if name == "if":
            return reduce(Range.__or__, arguments)
        return ranges.of_function(name, arguments, all(map(self.is_integer, expr.args)))


def _operands(expr: Expr) -> tuple[Expr, ...]:
    """Return the arguments that are values, which leaves out the condition of an `if`."""
    return expr.args[1:] if expr.op == "if" else expr.args


def _has_small_powers(expr: Expr) -> bool:
    exponents = expr.factors.values() if type(expr) is Mul else [0]
    return all(type(e) is int and 0 < e <= _LARGEST_TESTED_POLYNOMIAL for e in exponents)


def _is_linear(expr: Expr) -> bool:
    return all(type(term) is Symbol for term in terms_of(expr)[1])


def _constant_range(expr: Expr) -> Range | None:
    if not numeric.is_real_constant(expr):
        return None
    sign = numeric.sign(expr)
    with numeric.precision(64):
        ball = numeric.ball(expr, {}).real
        is_moderate = ball.is_finite() and 1e-300 < abs(ball) < 1e300
        if not is_moderate:
            return REALS if sign is None else POSITIVE * Range(mpq(sign), mpq(sign))
        return Range(from_flint(ball.lower().fmpq()), from_flint(ball.upper().fmpq()))


def _polynomial_range(coefficients: dict[int, mpq], least: int | None) -> Range:
    """Return the range of a polynomial on the integers from `least` on."""
    degree = max(coefficients)
    poly = fmpq_poly([numeric.to_flint(coefficients.get(k, mpq(0))) for k in range(degree + 1)])
    points = {k for k in near_real_roots(poly.derivative()) if least is None or k >= least}
    values = [from_flint(poly(k)) for k in points | {least or 0}]
    lead = coefficients[degree]
    ends = [] if not degree else [lead] if least is not None else [lead, lead * (-1) ** degree]
    return Range(
        None if any(end < 0 for end in ends) else min(values),
        None if any(end > 0 for end in ends) else max(values),
    )


def near_real_roots(poly: fmpq_poly) -> set[int]:
    """Return integers among which are the floor and the ceiling of every real root."""
    if poly.degree() < 1:
        return set()
    if poly.degree() == 1:
        below = int(from_flint(-poly[0] / poly[1]) // 1)
        return {below, below + 1}
    whole = poly.numer()
    afford(2e-8 * whole.degree() ** 3 * (1 + whole.height_bits() / 64))
    with numeric.precision(64 + whole.height_bits()):
        roots: list[Any] = whole.complex_roots()
        middles = [root.real.mid().fmpq() for root, _ in roots if root.imag == 0]
    return {int(from_flint(middle) // 1) + k for middle in middles for k in (-1, 0, 1, 2)}


def from_index(index: Symbol, low: int | None) -> Signs:
    """Return what is known of signs where an index runs through the integers from `low` on."""
    return Signs({index.name: low})
