"""Multiseries: the asymptotic expansion of an expression in exponentials and logarithms.

An expression is brought to a normal form, from the inside out: the unbounded terms of an exponent
become elements of the scale, and a logarithm or a power is split at the leading term of its
argument (Gruntz, 1996; Richardson, Salvy, Shackell and van der Hoeven, 1996). `expansions` then
gives its terms.

>>> from ocrs import parse
>>> from ocrs.growth.leading import multiseries
>>> series = multiseries(n := Symbol("n"))
>>> first = series.lead(series.normal_form(parse("exp(1/n - exp(-n)) - exp(1/n)")))
>>> first.coefficient * first.scale.expr(n)
-exp(-n)
"""

from __future__ import annotations

from collections.abc import Callable

from ocrs.algebra.assumptions import assume, assume_nonzero
from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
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
    expand,
    factors_of,
    integer_value,
    map_children,
    mul,
    power,
    separate,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.growth.expansions import MOST_LARGE_TERMS, SLOWEST, Expansions, Leading
from ocrs.growth.oscillation import side_of, stays_off_zero
from ocrs.growth.scales import (
    CONSTANT,
    INDEX,
    Element,
    Scale,
    exponential,
    logarithm,
)
from ocrs.logic.context import Context
from ocrs.sequences.indexing import linear_in


class Multiseries(Expansions):
    """Makes the normal forms of powers, exponentials and logarithms, and `of_call` the others."""

    def __init__(self, n: Symbol, of_call: Callable[[Expr, Multiseries], Expr]) -> None:
        super().__init__(n)
        self.of_call = of_call
        self._logarithms: dict[Element, Expr] = {}
        self._forms: dict[Expr, Expr] = {}

    def first_term(self, expr: Expr) -> Leading | None:
        """Return the leading term of an expression, which may be only an error term."""
        return self.lead(self.normal_form(expr))

    # Signs

    def sign(self, term: Leading) -> int:
        """Return 1 or -1 if a coefficient is proved to stay away from 0 on that side, or else 0."""
        side = 0 if term.is_error else side_of(term.coefficient, self.n, *self._facts)
        return side if side and self.is_positive(term.scale) else 0

    def is_positive(self, scale: Scale) -> bool:
        """Tell whether a scale is positive. Of a^n and n^a, that has to be assumed."""
        return all(self.is_real(e, may_assume=True) for e in scale.powers.values())

    def steady(self, f: Expr, what: Expr) -> Leading:
        """Return a leading term that keeps away from 0. Parameters are assumed to let it."""
        found = self.lead(f)
        if found is None or found.is_error or not stays_off_zero(found.coefficient, self.n):
            raise Unsolved(f"{what} may come arbitrarily near zero")
        constant = separate(found.coefficient, self.n.name)[0]
        if self.constants.keys().isdisjoint(map(Symbol, constant.names)):
            assume_nonzero(normal(constant) if constant.op == "+" else constant)
        elif not self.sign(Leading(constant, CONSTANT)):
            raise Unsolved(f"{what} converges, but its limit is not known to be other than 0")
        return found

    def is_real(self, f: Expr, may_assume: bool = False) -> bool:
        """Tell whether a normal form is real, which a part with parameters `may_assume`."""
        if any(x.names <= f.names for x in self._complex):
            return False
        if not self.is_bounded(f) or f.op in ("+", "*"):
            return f.op == "symbol" or all(
                self.is_real(x, may_assume) for x in f.args[f.op == "if" :]
            )
        if (
            f.op in ("mod", "abs")
            or f in self._unknowns
            or f in self.constants
            or self.integers.is_real(f)
        ):
            return True
        if not may_assume or self.n.name in f.names or not (f.names or terms_in(f)):
            return False
        assume(f.args[0] > 0 if f.op == "log" else f**2 >= 0)
        return True

    def _turned(self, f: Expr, what: Expr) -> tuple[Leading, Expr, int]:
        """Return the lead of f, a quotient u that is off the negative axis, and k in (-1, 0, 1).

        Then log(f) is log(scale) + log(u) + k*pi*I.
        """
        first = self.steady(f, what)
        c, unit = first.coefficient, f / self.monomial(first.scale)
        if not self.is_positive(first.scale):
            raise Unsolved(f"{what} is not positive for large {self.n}")
        side = self.sign(first)
        if self.is_bounded(unit) or side > 0:
            return first, unit, 0
        if side < 0 and self.is_real(unit):
            return first, -unit, 1
        imaginary = self.parts(unit)[1]
        if side < 0 and (height := self.lead(imaginary)) and (k := self.sign(height)):
            return first, -unit, k
        if self.n.name not in c.names and (c.names or terms_in(c)):
            assume(c > 0)
        elif side or (
            not self.sign(Leading(self.parts(c)[1], CONSTANT))
            and not self.sign(Leading(self.parts(c)[0], CONSTANT)) > 0
        ):
            raise Unsolved(f"{what} may cross a branch cut")
        return first, unit, 0

    def parts(self, f: Expr) -> tuple[Expr, Expr]:
        """Return the real and the imaginary part of a normal form, if its parameters are real."""
        if I not in walk(f) and (f.names or terms_in(f) or self.is_real(f)):
            return f, ZERO
        if not self.is_real(substitute(f, {I: PI}), may_assume=True):
            raise Unsolved("no rule separates the real from the imaginary part of a term")
        conjugate = substitute(f, {I: -I})
        return normal(f + conjugate) / 2, normal((f - conjugate) / (2 * I))

    # Normal forms

    def normal_form(self, expr: Expr) -> Expr:
        """Return an expression that equals `expr` at all large indices, as the module describes."""
        if self.n.name not in expr.names:
            return expr
        if expr not in self._forms:
            self._forms[expr] = self._new_form(expr)
        return self._forms[expr]

    def _new_form(self, expr: Expr) -> Expr:
        if expr == self.n:
            return self.monomial(Scale({INDEX: ONE}))
        if expr.op == "+":
            return map_children(expr, self.normal_form)
        if expr.op in ("*", "^"):
            number, factors = factors_of(expr)
            return mul([Number(number), *[self._power(b, as_expr(e)) for b, e in factors.items()]])
        return self.of_call(expr, self)

    def _power(self, base: Expr, e: Expr) -> Expr:
        n, f, whole = self.n.name, self.normal_form(base), integer_value(e)
        if n not in base.names | e.names or (whole or 0) > 0:
            return power(f, e)
        if whole is not None:
            self.steady(f, base)
            return power(f, e)
        if n not in e.names:
            if (self.is_bounded(f) or self.lead(f) is None) and self.integers.is_positive(e):
                return power(f if self.is_bounded(f) else ZERO, e)
            first, unit, k = self._turned(f, base)
            return self.monomial(first.scale**e) * power(unit, e) * power(-ONE, k * e)
        g = self.normal_form(e)
        if base == ZERO:
            self.require_positive(g, e)
            return ZERO
        if n in base.names:
            return self.exp(g * self.log(f, base))
        if (base.names or terms_in(base)) and side_of(base, self.n) >= 0:
            if linear_in(e, self.n) is None:
                assume_nonzero(base)
            return self.exp(g * logarithm(base))
        if side := side_of(base, self.n):
            return self.exp(g * (logarithm(side * base) + (side < 0) * PI * I))
        if not self.integers.is_integer(e):
            return self.exp(g * call("log", base))
        size = _modulus(base)
        return power(base / size, e) * self.exp(g * logarithm(size))

    def require_positive(self, f: Expr, what: Expr) -> Leading:
        """Return the leading term of a normal form, which is proved or assumed to be positive."""
        first = self.steady(f, what)
        c = first.coefficient
        if self.sign(first) <= 0:
            if self.n.name in c.names or not (c.names or terms_in(c)):
                raise Unsolved(f"{what} is not positive for large {self.n}")
            assume(c > 0)
        if not self.is_positive(first.scale):
            raise Unsolved(f"{what} is not real for large {self.n}")
        return first

    def log(self, f: Expr, what: Expr) -> Expr:
        """Return the normal form of the logarithm of a normal form."""
        first, unit, k = self._turned(f, what)
        parts = [e * self._logarithm_of(x) for x, e in first.scale.powers.items()]
        if not self.is_bounded(e := as_expr(factors_of(unit)[1].get(E, 0))) and self.is_real(e):
            parts.append(e)
            unit /= power(E, e)
        return add(
            [*parts, k * PI * I, logarithm(unit) if self.is_bounded(unit) else call("log", unit)]
        )

    def _logarithm_of(self, element: Element) -> Expr:
        return self._logarithms[element] if element.written else self.monomial(element.logarithm())

    def exp(self, f: Expr) -> Expr:
        """Return the normal form of the exponential of a normal form."""
        large, bounded = self.split(f := expand(f) if self._is_polynomial(f) else f)
        factors = []
        for k, term in enumerate(large):
            is_settled = len(large) <= MOST_LARGE_TERMS and all(map(self._is_constant, large[k:]))
            if not self._is_constant(term):
                raise Unsolved(
                    "no rule expands an exponential whose exponent oscillates without bound"
                )
            real, imaginary = self.parts(term.coefficient)
            element = self._element_for(term.scale, None if is_settled else f / term.coefficient)
            if imaginary != ZERO and element.written:
                raise Unsolved("no rule expands this exponential, whose exponent is not real")
            factors.append(self.monomial(Scale({element: ONE}) ** real))
            factors.append(
                exponential(I * imaginary, term.scale.expr(self.n)) if imaginary != ZERO else ONE
            )
            f -= term.coefficient * self._logarithm_of(element)
            if element.written or not is_settled:
                return mul([*factors, self.exp(f)])
        f = expand(f - bounded) if self._is_polynomial(f) else f - bounded
        return mul([*factors, exponential(expand(bounded)), power(E, f)])

    def _is_polynomial(self, f: Expr) -> bool:
        """Multiplying out is then cheap, and lets the unbounded terms cancel at once."""
        return all(
            self.is_bounded(x)
            or x.op == "symbol"
            or (e == 1 and x.op == "+" and self._is_polynomial(x))
            for part in summands(f)
            for x, e in factors_of(part)[1].items()
        )

    def _is_constant(self, term: Leading) -> bool:
        return not term.is_error and self.n.name not in term.coefficient.names

    def _element_for(self, size: Scale, whole: Expr | None) -> Element:
        """Return the element whose logarithm has this scale. A new one is exp(whole), if given."""
        for element in self._symbols:
            if element != SLOWEST and not element.logarithm().compare(size):
                return element
        (first, e), *others = size.powers.items()
        if first.size is None and first.depth and e == ONE and not others:
            return Element(first.depth - 1)
        if whole is None:
            return Element(size=size)
        if not self.is_real(whole):
            raise Unsolved("no rule expands this exponential, whose exponent is not real")
        element = Element(size=size, written=lambda n: self._written(whole, n))
        self._logarithms[element] = whole
        return element

    def _written(self, f: Expr, n: Expr) -> Expr:
        def at(node: Expr) -> Expr:
            if node in self._unknowns or (
                type(node) is Term and node.name[0] in "#d" and "#" in node.name
            ):
                raise Unsolved("the leading term has an exponent without a closed form")
            base, e = node.args if node.op == "^" else (node, ONE)
            if type(base) is Symbol and base.name in self._elements:
                return self._elements[base.name].raised(-e, n)
            return (
                mul(list(map(at, node.args)))
                if node.op == "*"
                else n
                if node == self.n
                else map_children(node, at)
            )

        return at(f)


def _modulus(z: Expr) -> Expr:
    square = normal(z * substitute(z, {I: -I}))
    is_square = side_of(square, Symbol("n")) > 0 and Context(()).is_real(substitute(z, {I: PI}))
    return power(square, ONE / 2) if is_square else call("abs", z)
