"""A recurrence as an equation for generating functions.

A shift becomes a power of z, a factor n becomes z*d/dz, and a convolution becomes a product. For
the exponential kind, a(n) is first written as n!*b(n). These are the rules of Wilf (1990).
"""

from collections.abc import Callable
from dataclasses import dataclass

from ocrs.algebra.normal import normal
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mul,
    power,
    replace_terms,
    substitute,
    summands,
    terms_in,
)
from ocrs.expr.calculus import differentiate
from ocrs.expr.monomials import coefficients_in
from ocrs.expr.special import gamma_arguments
from ocrs.limits import checkpoint, with_checkpoints
from ocrs.sequences.indexing import shift_of
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.hypergeometric import hypergeometric_terms, spread
from ocrs.summation.piecewise import value_at


def unknown(name: str, derivative: int = 0) -> Symbol:
    """Return the symbol of a generating function, or of one of its derivatives."""
    return Symbol(f"#{name}" + "'" * derivative)


def _total_derivative(expr: Expr, z: Symbol) -> Expr:
    others = [differentiate(expr, Symbol(x)) * Symbol(x + "'") for x in expr.names if x[0] == "#"]
    return add([differentiate(expr, z), *others])


def times_polynomial(f: Expr, coefficients: list[Expr], z: Symbol) -> Expr:
    """Return the generating function of the sequence of f times a polynomial in the index."""
    terms = [coefficients[0] * f]
    for c in coefficients[1:]:
        checkpoint()
        f = z * _total_derivative(f, z)
        terms.append(c * f)
    return add(terms)


@dataclass(slots=True)
class Translator:
    """Turns recurrences into equations for the functions of `z` that `unknown` names.

    `starts` has the first index of each unknown sequence and `value(name, k)` gives its terms.
    `known(a, n, low)` is the sum of a*z^n from `low` on, for an `a` free of unknowns.
    """

    z: Symbol
    starts: dict[str, int]
    value: Callable[[str, int], Expr]
    known: Callable[[Expr, Symbol, int], Expr]

    def _holds_unknown(self, expr: Expr) -> bool:
        return any(term.name in self.starts and term.names for term in terms_in(expr))

    def equation(self, residual: Expr, n: Symbol, low: int, is_exponential: bool) -> Expr:
        """Return what is 0, in z and the unknown functions, if `residual` is 0 for n >= low."""
        if is_exponential:
            residual = replace_terms(
                residual, lambda t: t * call("factorial", t.args[0]) if t.name in self.starts else t
            )
        weights, forcing = self._separated(residual, n)
        cleared, unit, low = _cleared(weights, n, low)
        terms = [self._of_product(c * x, n, low) for x, c in cleared.items()]
        return add([*terms, self.known(self._fixed(forcing) * unit, n, low)])

    def _fixed(self, expr: Expr) -> Expr:
        def known(term: Term) -> Expr:
            place = integer_value(term.args[0]) if term.name in self.starts else None
            if place is not None and place < self.starts[term.name]:
                raise Unsolved(f"{term} lies before the start of its sequence")
            return term if place is None else self.value(term.name, place)

        return replace_terms(expr, known)

    def _separated(self, expr: Expr, n: Symbol) -> tuple[dict[Expr, Expr], Expr]:
        """Return the factor in n of each unknown term and convolution, and the rest."""
        weights: dict[Expr, Expr] = {}
        rest = []
        for term in spread(expr, n):
            carriers = [b for b in factors_of(term)[1] if self._holds_unknown(b)]
            if not carriers:
                rest.append(term)
                continue
            carrier = carriers[0]
            if self._holds_unknown(term / carrier) or carrier.op not in ("term", "sum"):
                raise Unsolved(f"{term} is neither linear nor a convolution")
            for weight, part in (
                self._convolutions(carrier, n) if carrier.op == "sum" else [(ONE, carrier)]
            ):
                weights[part] = weights.get(part, ZERO) + self._fixed(term / carrier) * weight
        return weights, add(rest)

    def _convolutions(self, whole: Expr, n: Symbol) -> list[tuple[Expr, Expr]]:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        found = []
        for term in _multiplied_out(body, k, n):
            outer, own, mirrored = split_product(term, k, n)
            found.append((outer, call("sum", own * mirrored, k, low, high)))
        return found

    def function(self, expr: Expr, n: Symbol, low: int) -> Expr:
        """Return the sum of expr*z^n from `low` on."""
        if not self._holds_unknown(expr):
            return self.known(self._fixed(expr), n, low)
        weights, rest = self._separated(expr, n)
        terms = [self._of_product(normal(c, thorough=True) * x, n, low) for x, c in weights.items()]
        return add([*terms, self.function(rest, n, low)])

    def _of_product(self, term: Expr, n: Symbol, low: int) -> Expr:
        if term == ZERO:
            return ZERO
        if term.op == "+":
            return add(self._of_product(part, n, low) for part in summands(term))
        carrier = next(b for b in factors_of(term)[1] if self._holds_unknown(b))
        polynomial = coefficients_in(term / carrier, n)
        if polynomial is None:
            raise Unsolved(f"the factor {term / carrier} of {carrier} is not a polynomial")
        return times_polynomial(self._of_carrier(carrier, n, low), polynomial, self.z)

    def _of_carrier(self, carrier: Expr, n: Symbol, low: int) -> Expr:
        z = self.z
        if type(carrier) is Term:
            shift, start = shift_of(carrier.args[0], n), self.starts[carrier.name]
            if shift is None or low + shift < start:
                raise Unsolved(f"{carrier} is not a shift of the sequence within its range")
            head = add(
                self.value(carrier.name, j) * z**j
                for j in with_checkpoints(range(start, low + shift))
            )
            return (unknown(carrier.name) - head) / z**shift
        body, k, first, last = carrier.args
        assert type(k) is Symbol
        begins, reach = integer_value(first), shift_of(last, n)
        if begins is None or reach is None:
            raise Unsolved(f"{carrier} does not run from a fixed index up to {n}")
        _, own, mirrored = split_product(body, k, n)
        product = self.function(own, k, begins) * self.function(
            substitute(mirrored, {k: ZERO}), n, -reach
        )
        early = [
            self._fixed(value_at(carrier, n, j)) * z**j
            for j in with_checkpoints(range(begins - reach, low))
        ]
        return product - add(early)


def _multiplied_out(body: Expr, k: Symbol, n: Symbol) -> list[Expr]:
    """Expand only the sums that are functions neither of k nor of n - k."""
    for base, e in factors_of(body)[1].items():
        is_mixed = (
            base.op == "+" and k.names | n.names <= base.names and not _is_mirrored(base, k, n)
        )
        if (is_mixed or (base.op == "+" and terms_in(base))) and isinstance(e, int) and e > 0:
            return [x for part in summands(base) for x in _multiplied_out(body / base * part, k, n)]
    return [body]


def _is_mirrored(expr: Expr, k: Symbol, n: Symbol) -> bool:
    return k.name not in substitute(expr, {n: n + k}).names


def split_product(body: Expr, k: Symbol, n: Symbol) -> tuple[Expr, Expr, Expr]:
    """Write a product as a function of n, one of k and one of n - k."""
    coefficient, factors = factors_of(body)
    pending = [(base, as_expr(e)) for base, e in factors.items()]
    found: list[list[Expr]] = [[as_expr(coefficient)], [], []]
    while pending:
        checkpoint()
        base, e = pending.pop()
        part = power(base, e)
        place = 0 if k.name not in part.names else 1 if n.name not in part.names else 2
        if place < 2 or _is_mirrored(part, k, n):
            found[place].append(part)
        elif gammas := gamma_arguments(base):
            if len(gammas) == 1:
                raise Unsolved(f"the sum of {body} is not a convolution")
            pending += [(call("factorial", x - 1), e * sign) for x, sign in gammas]
        elif len(exponents := summands(expand(e))) > 1:
            pending += [(base, x) for x in exponents]
        else:
            raise Unsolved(f"the sum of {body} is not a convolution")
    outer, own, mirrored = map(mul, found)
    return outer, own, mirrored


def _cleared(weights: dict[Expr, Expr], n: Symbol, low: int) -> tuple[dict[Expr, Expr], Expr, int]:
    """Multiply the weights by a unit that makes them coprime polynomials, from some index on."""
    reference = min(weights.values(), key=lambda c: len(str(c)))
    _, classes, others = hypergeometric_terms(spread(reference, n), n, low)
    kernel = classes[0].kernel if classes and not others else ONE
    ratios = [
        normal(
            c / kernel,
            thorough=kernel != ONE or not all(is_rational_in(x, n) for x in weights.values()),
        )
        for c in weights.values()
    ]
    if not all(is_rational_in(x, n) for x in ratios) or all(x == ZERO for x in ratios):
        raise Unsolved("the coefficients are not rational multiples of one another")
    functions = RationalFunctionField(n, ratios)
    elements = list(map(functions.element, ratios))
    order = sorted(range(len(elements)), key=lambda j: bool(elements[j]))
    polys = dict(zip(order, functions.cleared([elements[j] for j in order]), strict=True))
    multiplier = polys[order[-1]] / elements[order[-1]]
    points = [x for part in functions.parts(multiplier) for x in functions.integer_roots(part)]
    low = max([low, *[x + 1 for x in points], *[x.settled for x in classes]])
    cleared = {x: functions.field.poly_expr(polys[j], n) for j, x in enumerate(weights)}
    return cleared, functions.expr(multiplier) / kernel, low
