"""Truncated expansions at 0 from above, with poles, fractional powers and logarithms.

The expansion of an expression is composed from those of its parts, each of which carries the order
of its error. If cancellation leaves too few terms, all is done again with more.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count, pairwise
from math import inf, perm
from typing import NoReturn

from gmpy2 import mpq

from ocrs.algebra import exponents, rational_series
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.exponents import Exponent, Real, plus
from ocrs.algebra.normal import is_zero, normal, sum_over_roots
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    I,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    mul,
    numeric,
    power,
    scale,
    sqrt,
    substitute,
    summands,
    unroll,
    walk,
)
from ocrs.expr.calculus import SmoothName, differentiate
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import MAX_DEGREE, checkpoint, within

# Stands for log(x) in the coefficients.
LOG = Symbol("#log")

# The coefficients at 0 of functions that have no name in the notation.
AsymptoticSeries = dict[str, Callable[[int], Expr]]

_MOST_EXTRA_TERMS = 128
_NOT_ANALYTIC = ("floor", "ceil", "abs", "mod", "min", "max")
_WAVES = ("sin", "cos", "sinh", "cosh")
_BY_DERIVATIVE = ("asin", "acos", "atan", "asinh", "acosh", "atanh", "erf")


class NoExpansion(Unsolved):
    """No expansion in powers and logarithms comes out at the point, by any method."""


class NoRule(NoExpansion):
    """The function may have an expansion at the point, but none is known."""


class _TooShort(Exception):
    """A leading term is needed, and none has appeared yet."""


@dataclass(slots=True)
class Expansion:
    """The sum of coefficient * x^exponent over `terms`, up to terms of the exponent `order`."""

    terms: dict[Exponent, Expr]
    order: Exponent

    @classmethod
    def of(cls, parts: dict[Exponent, list[Expr]], order: mpq) -> Expansion:
        """Add up the coefficients of each exponent below `order`."""
        powers = sorted(e for e in parts if e < order)
        for lower, e in pairwise(powers) if Real in map(type, powers) else ():
            if not lower < e:  # they are equal, though written differently
                parts[e] = [*parts.pop(lower), *parts[e]]
        totals = {e: normal(add(parts[e])) for e in powers if e in parts}
        return cls({e: c for e, c in totals.items() if c != ZERO}, order)

    def valuation(self) -> mpq:
        """Return the least exponent, or the order if there are no terms."""
        return min(self.terms, default=self.order)

    def __add__(self, other: Expansion) -> Expansion:
        parts = {e: [c] for e, c in self.terms.items()}
        for e, c in other.terms.items():
            parts.setdefault(e, []).append(c)
        return Expansion.of(parts, min(self.order, other.order))

    def __mul__(self, other: Expansion) -> Expansion:
        order = min(plus(self.order, other.valuation()), plus(other.order, self.valuation()))
        if (terms := rational_series.product(self.terms, other.terms, order)) is not None:
            return Expansion(terms, order)
        parts: dict[Exponent, list[Expr]] = {}
        for e, c in self.terms.items():
            checkpoint()
            for f, d in other.terms.items():
                if e + f < order:
                    parts.setdefault(e + f, []).append(c * d)
        return Expansion.of(parts, order)

    def times(self, c: Expr, exponent: Exponent = 0) -> Expansion:
        """Multiply by c*x^exponent."""
        return Expansion.of(
            {e + exponent: [c * d] for e, d in self.terms.items()}, plus(self.order, exponent)
        )

    def truncated(self, order: mpq) -> Expansion:
        """Drop the terms from the exponent `order` on."""
        return Expansion({e: c for e, c in self.terms.items() if e < order}, min(order, self.order))

    def lead(self) -> tuple[mpq, Expr]:
        """Return the exponent and coefficient of the first term, which is proved not to be zero."""
        for e, c in sorted(self.terms.items()):
            verdict = is_zero(c)
            if verdict is None:
                raise Unsolved(f"cannot decide whether {c} is zero")
            if not verdict:
                return e, c
            del self.terms[e]
        raise _TooShort

    def integral(self) -> Expansion:
        """Integrate term by term, with the constant 0."""
        parts: dict[Exponent, list[Expr]] = {}
        for e, c in self.terms.items():
            for j, d in enumerate(coefficients_in(c, LOG) or _refuse_logarithm()):
                found = parts.setdefault(e + 1, [])
                if e == -1:
                    found.append(d * LOG ** (j + 1) / (j + 1))
                    continue
                weight = d
                for i in range(j, -1, -1):  # by parts, once for each power of the logarithm
                    weight = scale(weight, 1 / (e + 1))
                    found.append(weight * LOG**i)
                    weight = -i * weight
        return Expansion.of(parts, plus(self.order, 1))


def _refuse_logarithm() -> NoReturn:
    raise NoExpansion("a logarithm of the variable is divided by, or stands inside a function")


def expansion(f: Expr, x: Symbol, order: int) -> Expansion:
    """Return the terms c*x^e with e < order such that f is their sum plus O(x^order).

    The coefficients, and the error, may hold powers of `LOG`.

    >>> from ocrs import parse, symbols
    >>> list(expansion(parse("1/sin(x)"), *symbols("x"), 2).terms.values())
    [1, 1/6]
    """
    within(abs(order), MAX_DEGREE, "the order of an expansion")
    f, extra = unroll(f), 0
    while extra <= _MOST_EXTRA_TERMS:
        try:
            found = _Expander(x, mpq(max(order, 1) + extra)).of(f)
        except _TooShort:
            extra = 2 * extra + 2
            continue
        if found.order >= order:
            for c in found.terms.values():
                if coefficients_in(c, LOG) is None:
                    _refuse_logarithm()
            return found.truncated(mpq(order))
        extra += max(int(-(found.order - order) // 1), 1, extra // 2)
    raise Unsolved(f"a part of {f} seems to be zero, so its leading term is not known")


def to_depth(f: Expr, x: Symbol, depth: int, remainders: AsymptoticSeries) -> Expansion | None:
    """Expand with so many terms of each function, or return None if those are too few.

    The exponents may be irrational. A polynomial has the order `inf`.
    """
    try:
        return _Expander(x, inf, depth, remainders).of(f)
    except _TooShort:
        return None


class _Expander:
    """Each part is expanded up to the `order`, and each function to `depth` terms of its series."""

    def __init__(
        self, x: Symbol, order: Exponent, depth: int = 0, remainders: AsymptoticSeries | None = None
    ) -> None:
        self._x, self._order, self._depth, self._remainders = x, order, depth, remainders or {}
        self._known: dict[Expr, Expansion] = {}

    def _monomial(self, c: Expr, exponent: Exponent = 0) -> Expansion:
        return Expansion.of({mpq(0) + exponent: [c]}, plus(self._order, exponent))

    def _reach(self, u: Expansion) -> Exponent:
        """Return the order of a function of a series that tends to 0."""
        return min(u.order, u.valuation() * self._depth if self._depth and u.terms else self._order)

    def of(self, f: Expr) -> Expansion:
        if f not in self._known:
            self._known[f] = self._new(f)
        return self._known[f]

    def _new(self, f: Expr) -> Expansion:
        if self._x.name not in f.names:
            return self._monomial(f)
        if f == self._x:
            return self._monomial(ONE, 1)
        if f.op == "+":
            parts = list(map(self.of, summands(f)))
            while len(parts) > 1:  # in pairs, so that long sums cost n log n
                parts = [sum(parts[k + 1 : k + 2], parts[k]) for k in range(0, len(parts), 2)]
            return parts[0]
        if f.op not in ("*", "^"):
            return self._function(f)
        coefficient, factors = factors_of(f)
        total = self._monomial(Number(coefficient))
        for base, exponent in factors.items():
            total *= self._power(base, as_expr(exponent))
        return total

    def _power(self, base: Expr, e: Expr) -> Expansion:
        if self._x.name in e.names:
            return self._exponential(self.of(e * call("log", base)), power(base, e))
        if self._x.name not in base.names:
            return self._monomial(power(base, e))
        if base == self._x and (self._depth or type(e) is Number):
            return self._monomial(ONE, exponents.exponent(e))
        inner, whole = self.of(base), integer_value(e)
        if whole is not None and 0 < whole < 4:
            return inner if whole == 1 else inner * self._power(base, e - 1)
        v, c, rest = self._split(inner, base, whole is None)
        if LOG.name in c.names and (whole is None or whole < 0):
            _refuse_logarithm()
        if v and type(e) is not Number:
            raise Unsolved(
                f"the exponent of {power(base, e)} is not a number, and its base is 0 there"
            )
        found = self._by_flint(e.value, rest) if type(e) is Number else None
        found = found or self._composed(rest, lambda k: (e - k) / (k + 1))
        return found.times(power(c, e), v * factors_of(e)[0])

    def _split(self, inner: Expansion, base: Expr, has_cut: bool) -> tuple[mpq, Expr, Expansion]:
        """Write an expansion as c*x^v*(1 + rest)."""
        v, c = inner.lead()
        if has_cut and numeric.sign(c) == -1 and (I in walk(base) or _is_below_axis(inner)):
            raise NoRule(f"{base} may cross a branch cut there")
        rest = inner.times(1 / c, -v)
        rest.terms.pop(mpq(0), None)
        return v, c, rest

    def _by_flint(self, function: str | mpq, u: Expansion) -> Expansion | None:
        order = self._reach(u)
        terms = rational_series.composed(function, u.terms, order)
        return None if terms is None else Expansion(terms, order)

    def _composed(self, u: Expansion, ratio: Callable[[int], Expr]) -> Expansion:
        """Return 1 + ratio(0)*u + ratio(0)*ratio(1)*u^2 + ..., for a u that tends to 0."""
        return self._summed(u, _products(ratio))

    def _summed(self, u: Expansion, coefficients: Iterator[Expr]) -> Expansion:
        if u.valuation() <= 0:
            raise _TooShort
        order = self._reach(u)
        parts: dict[Exponent, list[Expr]] = {}
        term = Expansion({mpq(0): ONE}, order)
        while term.terms:
            c = next(coefficients)
            for e, d in term.terms.items():
                parts.setdefault(e, []).append(c * d)
            term = (term * u).truncated(order)
        return Expansion.of(parts, order)

    def _limit(self, inner: Expansion, f: Expr) -> tuple[Expr, Expansion]:
        """Split an argument into its constant term and what tends to 0."""
        if inner.order <= 0:
            raise _TooShort
        if any(e < 0 and not is_zero(c) for e, c in inner.terms.items()):
            raise NoExpansion(f"{f} has an essential singularity or a jump there")
        rest = Expansion({e: c for e, c in inner.terms.items() if e > 0}, inner.order)
        return inner.terms.get(mpq(0), ZERO), rest

    def _exponential(self, inner: Expansion, f: Expr) -> Expansion:
        c, rest = self._limit(inner, f)
        c, slope, *higher = [*(coefficients_in(c, LOG) or [c, LOG]), ZERO]
        if type(slope) is not Number or higher[1:]:
            raise Unsolved(f"{f} is not a rational power of the variable times a power series")
        found = self._by_flint("exp", rest) or self._composed(rest, lambda k: ONE / (k + 1))
        return found.times(power(E, c), slope.value)

    def _function(self, f: Expr) -> Expansion:
        op, args, x = f.op, f.args, self._x
        equal = _in_other_functions(f)
        if equal is not None:
            return self.of(equal)
        if op == "log":
            v, c, rest = self._split(self.of(args[0]), args[0], has_cut=True)
            mercator = (as_expr(k and mpq((-1) ** (k + 1), k)) for k in count())
            found = self._by_flint("log", rest) or self._summed(rest, mercator)
            return found + self._monomial(call("log", c) + scale(LOG, v))
        if op in ("rootsum", "if") and x.name not in args[0].names:
            return self._termwise(f)
        if (
            op == "term"
            and getattr(getattr(f, "name", None), "function", None) not in self._remainders
        ):
            raise NoRule(f"{f} is not a known function")
        if any(x.name in arg.names for arg in args[:-1]) or op in _NOT_ANALYTIC:
            raise NoRule(f"no rule expands {f}")
        return self._of_analytic(f)

    def _of_analytic(self, f: Expr) -> Expansion:
        """Expand a function around the limit of its last argument, the only one that holds x."""
        op, args, x = f.op, f.args, self._x
        inner = self.of(args[-1])
        if op in _BY_DERIVATIVE and op != "erf" and inner.valuation() < 0 and inner.lead()[0] < 0:
            return self._at_infinity(f, inner.lead()[1])
        c, rest = self._limit(inner, f)
        if LOG.name in c.names:
            _refuse_logarithm()
        if op in _BY_DERIVATIVE:
            if op == "atanh" and c in (1, -1):
                return self.of((call("log", 1 + args[0]) - call("log", 1 - args[0])) / 2)
            if not self._depth:
                return self.of(differentiate(f, x)).integral() + self._monomial(call(op, c))
        if op in _WAVES and (known := self._by_addition_theorem(op, c, rest)) is not None:
            return known
        if c == ZERO and (known := self._at_origin(f, rest)) is not None:
            return known
        if (op.startswith("bessel") and c == ZERO) or (op in ("polylog", "hyper") and c == ONE):
            raise NoRule(f"no rule expands {f} at its singular point")
        outer = Term(f.name, (x,)) if type(f) is Term else call(op, *args[:-1], x)
        return self._summed(rest, _derivatives(outer, x, c))

    def _at_infinity(self, f: Expr, lead: Expr) -> Expansion:
        """Expand an inverse circular or hyperbolic function of u = lead*x^v + ..., for v < 0."""
        op, (u,) = f.op, f.args
        sign = numeric.sign(lead)
        if sign is None:
            raise NoRule(f"the expansion of {f} depends on the direction of {lead}")
        if op == "atanh":
            return self.of((call("log", 1 + u) - call("log", 1 - u)) / 2)
        if op == "atan":
            return self.of(sign * PI / 2 - call("atan", 1 / u))
        if op == "asinh":
            return self.of(sign * (call("log", sign * u) + call("log", 1 + sqrt(1 + u**-2))))
        if op == "acosh":
            return self.of(call("log", u) + call("log", 1 + sqrt(1 - u**-2)))
        raise NoRule(f"{f} runs along its branch cut there")

    def _by_addition_theorem(self, op: str, c: Expr, rest: Expansion) -> Expansion | None:
        """Each of these functions has f(c + u) = f(c)*cos(u) + f'(c)*sin(u), or cosh and sinh."""
        x, total = self._x, Expansion({}, self._reach(rest))
        slope = substitute(differentiate(call(op, x), x), {x: c})
        for name, weight in (("cos", call(op, c)), ("sin", slope)):
            if weight != ZERO:
                if (part := self._by_flint(name + op[3:], rest)) is None:
                    return None
                total += part.times(weight)
        return total

    def _termwise(self, f: Expr) -> Expansion:
        if f.op == "rootsum":
            inner = self.of(f.args[2])
            parts = {
                e: [sum_over_roots(call("rootsum", *f.args[:2], c))] for e, c in inner.terms.items()
            }
            return Expansion.of(parts, inner.order)
        then, otherwise = map(self.of, f.args[1:])
        parts = {
            e: [call("if", f.args[0], then.terms.get(e, ZERO), otherwise.terms.get(e, ZERO))]
            for e in then.terms | otherwise.terms
        }
        return Expansion.of(parts, min(then.order, otherwise.order))

    def _at_origin(self, f: Expr, rest: Expansion) -> Expansion | None:
        op, args = f.op, f.args
        if type(f) is Term and isinstance(name := f.name, SmoothName):
            known, j = self._remainders[name.function], name.order
            return self._summed(rest, (known(k + j) * perm(k + j, j) for k in count()))
        if op == "polylog":
            return self._summed(rest, (as_expr(k) ** -args[0] if k else ZERO for k in count()))
        if op == "hyper":
            upper, lower = args[0].args, (*args[1].args, ONE)
            return self._composed(
                rest, lambda k: mul([a + k for a in upper]) / mul([b + k for b in lower])
            )
        if op in ("besselj", "besseli"):
            v, z = args
            sign = -1 if op == "besselj" else 1
            if (integer_value(v) or 0) < 0:
                return self.of(sign**-v * call(op, -v, z))
            series = call("hyper", call("list"), call("list", v + 1), sign * z**2 / 4)
            return self.of((z / 2) ** v * series / call("gamma", v + 1))
        return None


def _is_below_axis(u: Expansion) -> bool:
    """Tell whether the first constant term that is not real has a negative imaginary part."""
    with numeric.precision(64):
        parts = (numeric.ball(c, {}).imag for _, c in sorted(u.terms.items()) if is_constant(c))
        return bool(next((y for y in parts if y < 0 or y > 0), 0) < 0)


def _in_other_functions(f: Expr) -> Expr | None:
    op, args = f.op, f.args
    if op in ("tan", "tanh"):
        return call("sin" + op[3:], *args) / call("cos" + op[3:], *args)
    if op == "log2" or (op == "log" and len(args) == 2):
        return call("log", args[0]) / call("log", (*args, 2 * ONE)[1])
    if op == "polylog" and args[0] == ONE:
        return -call("log", 1 - args[1])
    return None


def _products(ratio: Callable[[int], Expr]) -> Iterator[Expr]:
    c: Expr = ONE
    for k in count():
        yield c
        c = c if c == ZERO else normal(c * ratio(k))


def _derivatives(f: Expr, x: Symbol, point: Expr) -> Iterator[Expr]:
    for k in count(1):
        try:
            yield substitute(f, {x: point})
        except Undefined:
            raise NoRule(f"no rule expands {f} at {point}") from None
        f = differentiate(f, x) / k
