"""The terms of a normal form: an expression in one small symbol for each element of the scale.

Every function in it has a bounded argument. It is expanded in the symbol of the fastest element,
with coefficients that are exact expressions in the slower ones, and so on down. So terms cancel
exactly within each class. What is left of the index in it is bounded: it oscillates.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cmp_to_key, reduce
from itertools import combinations, islice
from math import inf

from ocrs.algebra.exponents import Exponent, expression
from ocrs.algebra.normal import is_zero
from ocrs.algebra.series import AsymptoticSeries, to_depth
from ocrs.algebra.signs import from_index
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    mul,
    power,
    summands,
)
from ocrs.expr.calculus import SmoothName
from ocrs.growth.scales import (
    CONSTANT,
    Element,
    Scale,
    exponential,
    largest,
)
from ocrs.lazy import lazy
from ocrs.limits import checkpoint
from ocrs.logic.context import Context

# An exponent with more unbounded terms than this is taken as a whole, since they may never end.
MOST_LARGE_TERMS = 6
# The number of terms of each series is doubled so often in search of one more that is not zero.
_MOST_DOUBLINGS = 4
# The reciprocal of this element stands for a function of which it is only known that it tends to 0.
SLOWEST = Element(depth=100)
# Names that begin so stand for bounded functions of which nothing else is known.
_UNKNOWN = "#bounded"


@dataclass(frozen=True, slots=True)
class Leading:
    """The term `coefficient` times `scale`, where the coefficient is bounded."""

    coefficient: Expr
    scale: Scale

    def __mul__(self, other: Leading) -> Leading:
        return Leading(self.coefficient * other.coefficient, self.scale * other.scale)

    def __pow__(self, e: Expr) -> Leading:
        return Leading(power(self.coefficient, e), self.scale**e)

    @property
    def is_error(self) -> bool:
        """Whether this is an error term, of which only the order is known."""
        return any(name.startswith(_UNKNOWN) for name in self.coefficient.names)


class Expansions:
    """Normal forms in one index `n`, and their terms."""

    def __init__(self, n: Symbol) -> None:
        self.n = n
        self.constants: dict[Expr, Expr] = {}
        self._facts: list[Expr] = []
        self._symbols: dict[Element, Symbol] = {}
        self._elements: dict[str, Element] = {}
        self._remainders: AsymptoticSeries = {}
        self._leads: dict[Expr, Leading | None] = {}
        self._unknowns: list[Symbol] = []
        self._complex: set[Expr] = set()

    def monomial(self, scale: Scale) -> Expr:
        """Return the normal form of a scale."""
        for element in scale.powers.keys() - self._symbols.keys():
            symbol = self._symbols[element] = Symbol(f"#small{len(self._symbols)}")
            self._elements[symbol.name] = element
        return mul([ONE, *[power(self._symbols[x], -e) for x, e in scale.powers.items()]])

    def error(self, scale: Scale | None = None, is_real: bool = True) -> Expr:
        """Return a term O(scale), or without a scale one that tends to 0."""
        self._unknowns.append(found := Symbol(f"{_UNKNOWN}{len(self._unknowns)}"))
        self._complex |= set() if is_real else {found}
        return found * self.monomial(Scale({SLOWEST: -ONE}) if scale is None else scale)

    def remainder(self, name: str, coefficient: Callable[[int], Expr], small: Expr) -> Expr:
        """Return a smooth function of a small argument, known by its asymptotic series at 0."""
        self._remainders[name := f"#{name}"] = coefficient
        return Term(SmoothName(name), (small,))

    def constant(self, name: str, value: Expr, known: Callable[[Expr], Expr]) -> Expr:
        """Return a symbol for a `value` that cannot be computed with, and what is `known` of it."""
        self.constants[symbol := Symbol(f"#{name}")] = value
        self._facts.append(known(symbol))
        return symbol

    @lazy
    def integers(self) -> Context:
        """The context of the index."""
        return from_index(self.n, 1)

    def is_bounded(self, f: Expr) -> bool:
        """Tell whether a normal form is free of the elements of the scale."""
        return self._elements.keys().isdisjoint(f.names)

    def lead(self, f: Expr) -> Leading | None:
        """Return c and s with f = c*s + o(s), or None if the normal form f is 0."""
        if f not in self._leads:
            checkpoint()
            self._leads[f] = self._new_lead(f)
        return self._leads[f]

    def _new_lead(self, f: Expr) -> Leading | None:
        if self.is_bounded(f):
            return None if self._is_zero(f) else Leading(f, CONSTANT)
        if f.op == "symbol":
            return Leading(ONE, Scale({self._elements[str(f)]: -ONE}))
        if f.op in ("*", "^"):
            factors = [self._of_power(b, as_expr(e)) for b, e in factors_of(f)[1].items()]
            number = Leading(Number(factors_of(f)[0]), CONSTANT)
            return (
                None if None in factors else reduce(Leading.__mul__, filter(None, factors), number)
            )
        if f.op == "+":
            if not (terms := list(filter(None, map(self.lead, summands(f))))):
                return None
            top = largest(term.scale for term in terms)
            tied = [x.coefficient for x in terms if x.scale is top or not x.scale.compare(top)]
            if not tied[1:] or not self._is_zero(add(tied)):
                return Leading(add(tied), top)
        firsts = (x and x * Leading(ONE, s) for c, s in self._expanded(f) for x in [self.lead(c)])
        return next(filter(None, firsts), None)

    def _of_power(self, base: Expr, e: Expr) -> Leading | None:
        if not self.is_bounded(e):
            return Leading(exponential(self.limit(e * call("log", base))), CONSTANT)
        found = self.lead(base)
        if found is None and (integer_value(e) or 0) < 1:
            raise Unsolved("a divisor is zero from some index on")
        return found and found**e

    def terms(self, f: Expr, only_large: bool = False) -> Iterator[Leading]:
        """Yield the terms of a normal form, the largest first; or only those that are not small."""
        if self.is_bounded(f):
            yield from filter(None, [self.lead(f)])
            return
        for c, scale in self._expanded(f, 0 if only_large else inf):
            for term in self.terms(c, only_large and not scale.powers):
                yield term * Leading(ONE, scale)

    def _expanded(self, f: Expr, last: Exponent = inf) -> Iterator[tuple[Expr, Scale]]:
        """Yield the series in the fastest element, up to the exponent `last` of its symbol."""
        present = [self._elements[name] for name in f.names if name in self._elements]
        top = max(present, key=cmp_to_key(Element.compare))
        x, shift = self._symbols[top], as_expr(0)
        if last == inf and f.op != "+":  # an exponent with a parameter cannot be put in order
            shift = as_expr(factors_of(f)[1].get(x, 0))
            f /= power(x, shift)
        reached, depth, idle, known = -inf, 2, 0, list[Expr]()
        while idle <= _MOST_DOUBLINGS:
            found, idle = to_depth(f, x, depth, self._remainders), idle + 1
            for e, c in found.terms.items() if found else ():
                if e > last:
                    return
                if not e < reached and not self._is_zero(c):
                    known.append(c * power(x, expression(e)))
                    idle = 0
                    yield c, Scale({top: -ONE}) ** (expression(e) + shift)
            if found is not None:
                if found.order == inf or found.order > last or (idle and is_zero(f - add(known))):
                    return
                reached = max(reached, found.order)
            depth *= 2
        raise Unsolved("the terms of the expansion cancel as far as they were computed")

    def _is_zero(self, c: Expr) -> bool:
        if c.op in ("number", "symbol", "constant"):
            return c == ZERO
        # A coefficient that oscillates bounds its term, whether or not it vanishes.
        if (verdict := is_zero(c)) is None and self.n.name not in c.names:
            raise Unsolved("cannot decide whether a term of the expansion is zero")
        return bool(verdict)

    def split(self, f: Expr) -> tuple[list[Leading], Expr]:
        """Return the first unbounded terms of a normal form, and the bounded term after them."""
        plain, others = dict[Scale, Expr](), []
        for part in summands(f):
            term = self.lead(part)
            if term is not None and term.coefficient * self.monomial(term.scale) == part:
                plain[term.scale] = plain.get(term.scale, ZERO) + term.coefficient
            elif term is not None and term.scale.trend() >= 0:
                others.append(part)
        if others or not all(x.compare(y) for x, y in combinations(plain, 2)):
            whole = add([*others, *[c * self.monomial(scale) for scale, c in plain.items()]])
            terms = list(islice(self.terms(whole, only_large=True), MOST_LARGE_TERMS + 1))
        else:
            order = sorted(plain, key=cmp_to_key(Scale.compare), reverse=True)
            terms = [Leading(plain[x], x) for x in order if not self._is_zero(plain[x])]
        bounded = add(term.coefficient for term in terms if not term.scale.trend())
        return [term for term in terms if term.scale.trend() > 0], bounded

    def limit(self, f: Expr) -> Expr:
        """Return the term of a bounded normal form that does not tend to 0."""
        return self.split(f)[1]

    def total(self, terms: list[Leading]) -> Expr:
        """Return the normal form of a sum of terms."""
        return add(term.coefficient * self.monomial(term.scale) for term in terms)
