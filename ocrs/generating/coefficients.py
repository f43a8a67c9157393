"""From a function to a formula for its coefficients (Koepf, 1992).

The differential equation of the function is a recurrence for them, which the other methods solve
with first values from a truncated expansion. A product that does not close becomes a convolution.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import dropwhile
from math import comb, gcd
from operator import not_

from gmpy2 import mpq

from ocrs.algebra.normal import as_fraction, factor, is_zero, normal
from ocrs.algebra.series import LOG, NoExpansion, expansion
from ocrs.errors import Inconsistent, NoClosedForm, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    E,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    expand,
    factors_of,
    from_factors,
    mentions,
    mul,
    power,
    separate,
    size,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.expr.calculus import differentiate
from ocrs.expr.hypergeometric import hyper
from ocrs.expr.monomials import coefficients_in
from ocrs.generating import counting
from ocrs.generating.context import CoefficientRecurrence, Context, result_of_rule
from ocrs.generating.differential import DifferentialEquation, action_on_powers, equation_of
from ocrs.holonomic.writing_terms import quadratic_roots, with_fewest_pieces
from ocrs.limits import with_checkpoints
from ocrs.summation.evaluation import has_sums
from ocrs.summation.factorials import restated
from ocrs.summation.function_field import RationalFunctionField, is_rational_in
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.hypergeometric import spread
from ocrs.summation.piecewise import (
    Pieces,
    collected,
    formula_of,
    interlaced,
    piece_at,
    pieces_of,
    value_at,
    without_branches,
)

# The series of each (offset, j) is that of x^(n + offset)*log(x)^j. It is 0 before its first piece.
Parts = dict[tuple[Expr, int], Pieces]
FirstCoefficients = dict[tuple[Expr, int], dict[int, Expr]]

PLAIN: tuple[Expr, int] = ZERO, 0
# Past it a product rarely closes, and the search for a formula takes seconds.
_HIGHEST_SEARCHED_ORDER = 3


def _sum_of(all_parts: list[Parts]) -> Parts:
    found: Parts = {}
    for parts in all_parts:
        for key, pieces in parts.items():
            both = [pieces, found.get(key, pieces[:0])]
            starts = sorted({start for side in both for start, _ in side})
            found[key] = [
                (k, add(piece_at(side, k) for side in both if side and side[0][0] <= k))
                for k in starts
            ]
    return found


@dataclass(slots=True)
class Expander:
    """Finds the coefficients of series in `x` at 0, as formulas in `n`."""

    context: Context
    x: Symbol
    n: Symbol

    def parts(self, f: Expr) -> Parts:
        """Return P with f = the sum of P[offset, j](n)*x^(n + offset)*log(x)^j over n, offset, j.

        >>> from ocrs import series
        >>> series("1/(1 - 2*x)").expr
        2^n
        """
        f = _bessel_as_hypergeometric(f, self.x)
        if self.context.rules:  # they may know functions that have no expansion here
            return self.tidied(self._of_sum(f))
        first = expansion(self._split_off_power(_with_roots_split(f, self.x))[1], self.x, 1)
        found = self.tidied(self._of_sum(f))
        is_plain = all(
            e.denominator == 1 and LOG.name not in c.names for e, c in first.terms.items()
        )
        if len(found) > 1 and is_plain and len(spread(f, self.x)) > 1:
            return self.tidied(self._of_product(f))  # the irregular parts of the terms may cancel
        return found

    def tidied(self, parts: Parts) -> Parts:
        """Return the same series in fewest pieces, without parts or first terms that are zero."""
        found, n = {}, self.n
        for key, pieces in parts.items():
            pieces = without_branches(pieces, n)
            pieces = with_fewest_pieces([(k, _collected(x, n, k)) for k, x in pieces], n)
            for _ in range(200):
                start, formula = pieces[0]
                if pieces == [(start, ZERO)] or not is_zero(value_at(formula, n, start)):
                    break
                is_last = len(pieces) > 1 and (formula == ZERO or pieces[1][0] == start + 1)
                pieces = pieces[1:] if is_last else [(start + 1, formula), *pieces[1:]]
            if pieces[0][1] != ZERO or len(pieces) > 1:
                start, formula = pieces[-1]
                found[key] = [*pieces[:-1], (start, restated(formula, n, start))]
        return found

    def _split_off_power(self, f: Expr) -> tuple[Expr, Expr]:
        exponent = as_expr(factors_of(f)[1].get(self.x, 0))
        return (
            (ZERO, f) if self.x.name in exponent.names else (exponent, f / power(self.x, exponent))
        )

    def _of_sum(self, f: Expr) -> Parts:
        groups = rational_cofactors(f, self.x)
        return _sum_of(
            [self._of_product(add(rationals) * rest) for rest, rationals in groups.items()]
        )

    def _of_product(self, f: Expr) -> Parts:
        n, (constant, f) = self.n, separate(f, self.x.name)
        scale, f = separate(_with_roots_split(f, self.x), self.x.name)
        constant, (exponent, f) = constant * scale, self._split_off_power(f)
        found: Parts = {}
        for (offset, j), pieces in self._of_core(f).items():
            whole = int(terms_of(offset + exponent)[0] // 1)
            moved = [(k + whole, constant * substitute(c, {n: n - whole})) for k, c in pieces]
            found[offset + exponent - whole, j] = moved
        return found

    def _of_core(self, f: Expr) -> Parts:
        x, n = self.x, self.n
        for rule in self.context.rules:
            if (given := rule(f, x, n)) is not None:
                return {PLAIN: [(0, result_of_rule(given))]}
        if is_rational_in(f, x):
            return {PLAIN: self._of_rational(f)}
        if f.op == "rootsum" and x.name not in f.args[0].names:
            constant, varying = separate(f.args[2], x.name)
            if varying == power(E, f.args[1] * x):
                total = call("rootsum", *f.args[:2], constant * f.args[1] ** n)
                return {PLAIN: [(0, total / call("factorial", n))]}
        if f.op in ("log", "atan", "atanh") and is_rational_in(slope := differentiate(f, x), x):
            head = expansion(f, x, 1).terms
            if head.keys() <= {0} and LOG.name not in head.get(mpq(0), ZERO).names:
                later = [
                    (k + 1, substitute(c, {n: n - 1}) / n) for k, c in self._of_rational(slope)
                ]
                return {PLAIN: [(0, head.get(mpq(0), ZERO)), *later]}
        try:
            found = self._by_equation(f, equation_of(f, x))
        except NoExpansion:
            raise
        except (Unsolved, NoClosedForm, Inconsistent) as error:
            obstacle = Unsolved(f"the coefficients of {f} have no formula that is known: {error}")
            if isinstance(error, NoClosedForm):
                obstacle = Unsolved(f"the coefficients of {f} are not {error.kind}")
            known = counting.coefficients(f, x, n, self._plain)
            other = {PLAIN: known} if known is not None else self._by_factors(f)
            if other is None:
                raise obstacle from None
            return other
        return found

    def _plain(self, f: Expr) -> Pieces | None:
        parts = self.tidied(self._of_sum(f))
        return parts.get(PLAIN, [(0, ZERO)]) if parts.keys() <= {PLAIN} else None

    def _of_rational(self, f: Expr) -> Pieces:
        coefficients, values = self.recurrence(f)
        if len(coefficients) == 1:
            return [*values.items(), (max(values) + 1, ZERO)]
        pieces = self._solved(coefficients, ZERO, values)
        step = gcd(*[i for i, c in enumerate(coefficients) if c != ZERO])
        if step > 1 and mentions(pieces[-1][1], "rootsum"):
            return self._by_classes(coefficients, values, step)
        return pieces

    def _by_classes(self, coefficients: list[Expr], values: dict[int, Expr], step: int) -> Pieces:
        """A denominator in x^step links only the powers of one residue class, by fewer roots."""
        n, first = self.n, max(values) + 2 - len(coefficients)
        formulas = []
        for j in with_checkpoints(range(step)):
            own = {k // step: x for k, x in values.items() if k >= first and k % step == j}
            formula = formula_of(self._solved(coefficients[::step], ZERO, own), n)
            formulas.append(substitute(formula, {n: (n - j) / step}))
        return [*[(k, x) for k, x in values.items() if k < first], (first, interlaced(formulas, n))]

    def recurrence(self, f: Expr) -> tuple[list[Expr], dict[int, Expr]]:
        """Return the recurrence of a Laurent series, and the values that it needs."""
        fraction, m = as_fraction(f, self.x), Symbol("#m")
        if fraction is not None:
            field, above, below = fraction
            pole = next(k for k, c in enumerate(below.coeffs()) if c)
            field.require_nonzero(below[pole])
            coefficients = [field.expanded(c / below[pole]) for c in below.coeffs()[pole:][::-1]]
            stop = above.degree() + 1 - pole
        else:
            images = action_on_powers(equation_of(f, self.x), m)
            coefficients, stop = recurrence_at(images, m, self.n), order_needed(images, m)
        start = min(0, int(expansion(f, self.x, max(stop, 0)).valuation() // 1))
        stop = max(stop, start + len(coefficients) - 1, start + 1)
        terms = expansion(f, self.x, stop).terms
        if any(e.denominator > 1 or LOG.name in c.names for e, c in terms.items()):
            raise Unsolved(f"{f} has fractional powers or logarithms")
        return coefficients, {k: terms.get(mpq(k), ZERO) for k in range(start, stop)}

    def _solved(self, coefficients: list[Expr], forcing: Expr, values: dict[int, Expr]) -> Pieces:
        formula = self.context.solve(CoefficientRecurrence(coefficients, forcing, self.n, values))
        return pieces_of(formula, self.n, min(values))

    def _by_equation(self, f: Expr, equation: DifferentialEquation) -> Parts:
        x, n = self.x, self.n
        if all(x.name not in c.names for c in equation.coefficients):
            # The derivatives at 0 solve the recurrence with the same coefficients.
            terms = expansion(f, x, len(equation.coefficients)).terms
            places = range(len(equation.coefficients))
            values = {
                k: terms.get(mpq(k), ZERO) * call("factorial", as_expr(k))
                for k in places[:-1] or [0]
            }
            derivatives = self._solved(list(equation.coefficients), ZERO, values)
            return {PLAIN: [(k, c / call("factorial", n)) for k, c in derivatives]}
        m = Symbol("#m")
        images = action_on_powers(equation, m)
        if len(equation.coefficients) > _HIGHEST_SEARCHED_ORDER + 1 and len(images) > 2:
            with suppress(Unsolved):
                if (product := self._by_factors(f)) is not None:
                    return product
        order = order_needed(images, m)
        parts = self._by_recurrences(images, m, _first_coefficients(f, x, order), order)
        if any(has_sums(c) for pieces in parts.values() for _, c in pieces) and len(parts) == 1:
            return min(parts, self._by_factors(f) or parts, key=lambda p: len(str(p)))
        return parts

    def _by_recurrences(
        self, images: dict[int, Expr], m: Symbol, first: FirstCoefficients, order: int
    ) -> Parts:
        """Solve for the highest power of log(x) first, since it forces the lower ones."""
        n = self.n
        parts: Parts = {}
        for offset, j in sorted(first, key=lambda key: -key[1]):
            lowest = min(k for (other, _), row in first.items() if other == offset for k in row)
            places = range(lowest - (max(images) - min(images)), order)
            values = {k: first[offset, j].get(k, ZERO) for k in places}
            coefficients = recurrence_at(images, m, n + offset)
            forcing: Expr = ZERO
            for t in range(1, len(first)):
                if (higher := parts.get((offset, j + t))) is None:
                    continue
                formula = formula_of([(higher[0][0] - 2, ZERO), *higher], n)
                for i, c in enumerate(recurrence_at(images, m, n + offset, t)):
                    forcing -= comb(j + t, t) * c * substitute(formula, {n: n + i})
            pieces = self._solved(coefficients, forcing, values)
            later = [piece for piece in pieces if piece[0] > lowest]
            parts[offset, j] = [(lowest, piece_at(pieces, lowest)), *later]
        return parts

    def _by_factors(self, f: Expr) -> Parts | None:
        for left, right in _splits(f, self.x, self.context.special):
            ours = theirs = None
            with suppress(Unsolved):
                ours, theirs = self._plain(left), self._plain(right)
            if ours is not None and theirs is not None:
                return {PLAIN: self._convolved(ours, theirs)}
        return None

    def _convolved(self, ours: Pieces, theirs: Pieces) -> Pieces:
        n, (low, _), (other, _) = self.n, ours[0], theirs[0]
        if ours[-1][1] == ZERO:
            weights = {k: value_at(piece_at(ours, k), n, k) for k in range(low, ours[-1][0])}
            shifted = [
                {PLAIN: [(k + j, c * substitute(x, {n: n - j})) for k, x in theirs]}
                for j, c in with_checkpoints(weights.items())
            ]
            return _sum_of(shifted)[PLAIN]
        left, right = formula_of(ours, n), formula_of(theirs, n)
        k = auxiliary("kjim")
        outside, body = separate(substitute(left, {n: k}) * substitute(right, {n: n - k}), k.name)
        return [(low + other, outside * call("sum", body, k, as_expr(low), n - other))]


def _first_coefficients(f: Expr, x: Symbol, order: int) -> FirstCoefficients:
    """Sort the terms of f below x^order by their fractional exponent and their power of log(x)."""
    found: FirstCoefficients = {}
    for e, c in expansion(f, x, order).terms.items():
        for j, d in enumerate(coefficients_in(c, LOG) or ()):
            if not is_zero(d):
                for i in range(j + 1):
                    found.setdefault((Number(e % 1), i), {})
                found[Number(e % 1), j][int(e // 1)] = d
    return found


def _bessel_as_hypergeometric(f: Expr, x: Symbol) -> Expr:
    """Bring out the power x^nu of a Bessel function whose order is a parameter."""
    found = {}
    for node in walk(f):
        if node.op in ("besselj", "besseli") and node.args[0].names and x.name in node.names:
            nu, (c, u) = node.args[0], separate(node.args[1], x.name)
            square = (c * u) ** 2 / (4 if node.op == "besseli" else -4)
            if u == x and x.name not in nu.names:
                series = hyper([], [nu + 1], square)
                found[node] = (c / 2) ** nu * x**nu * series / call("gamma", nu + 1)
    return substitute(f, found)


def _with_roots_split(f: Expr, x: Symbol) -> Expr:
    """Write each (x^v*p/q)^e as x^(v*e)*p^e*q^-e, which holds to the right of 0 if q(0) is 1."""
    coefficient, factors = factors_of(f)
    parts: list[Expr] = [Number(coefficient)]
    for base, e in factors.items():
        is_root = not isinstance(e, int) and x.name in base.names - e.names and base != x
        fraction = as_fraction(base, x) if is_root and I not in walk(base) else None
        if fraction is not None:
            field, *sides = fraction
            above, below = ([*dropwhile(not_, side.coeffs())] for side in sides)
            v = sides[0].degree() - len(above) - sides[1].degree() + len(below)
            if above and (v or len(below) > 1):
                p, q = (field.poly_expr(field.poly(cs) / below[0], x) for cs in (above, below))
                parts += [power(x, v * as_expr(e)), power(p, e), power(q, -e)]
                continue
        parts.append(power(base, e))
    return mul(parts)


def _collected(formula: Expr, n: Symbol, start: int) -> Expr:
    return min(formula, collected(formula, n, start), key=size)


def _indicial_roots(indicial: Expr, m: Symbol) -> list[Expr]:
    """Return the roots of the indicial polynomial that lie in the field of its coefficients."""
    field = RationalFunctionField(m, [indicial])
    return [
        field.expr(-p[0]) for p, _ in field.factors(field.element(indicial))[1] if p.degree() == 1
    ]


def order_needed(images: dict[int, Expr], m: Symbol) -> int:
    """Return an exponent from which on each coefficient follows from the earlier ones.

    It lies past the rational roots of the indicial polynomial. `images` is the result of
    `action_on_powers`.
    """
    roots = [root.value for root in _indicial_roots(images[min(images)], m) if type(root) is Number]
    return int(max(roots, default=0) // 1) + 1


def recurrence_at(
    images: dict[int, Expr], m: Symbol, exponent: Expr, derivative: int = 0
) -> list[Expr]:
    """Return the coefficients of a(n), a(n + 1), ..., where a(n) belongs to x^exponent."""
    found = []
    for i, s in enumerate(range(max(images), min(images) - 1, -1)):
        c = images.get(s, ZERO)
        for _ in range(derivative):
            c = differentiate(c, m)
        found.append(factor(substitute(c, {m: exponent + i})))
    return found


def _splits(f: Expr, x: Symbol, special: bool) -> Iterator[tuple[Expr, Expr]]:
    """Yield ways to write f as a product, a polynomial factor first if there is one."""
    coefficient, factors = factors_of(f)
    for base, e in factors.items():
        cs = coefficients_in(base, x)
        is_half = type(e) is Number and e.value.denominator == 2 and e.value > 0
        if special and is_half and cs and len(cs) == 3:  # the rest is made of Legendre polynomials
            yield base ** (e + ONE / 2), f / base ** (e + ONE / 2)
    powers = [from_factors(ONE.value, {b: e}) for b, e in factors.items()]
    polynomial = mul([p for p in powers if coefficients_in(p, x) is not None])
    if x.name in polynomial.names:
        yield polynomial, f / polynomial
    if len(powers) > 1:
        yield from ((p, f / p) for p in sorted(powers, key=str))
        return
    ((base, exponent),) = factors.items()
    if base is E and len(parts := summands(expand(as_expr(exponent)))) > 1:
        first = max(parts, key=str)
        yield Number(coefficient) * power(E, first), power(E, add(parts) - first)
    elif isinstance(exponent, int) and exponent > 1:
        yield Number(coefficient) * base, power(base, exponent - 1)
    elif not isinstance(exponent, int) and (linear := _linear_factor(base, x)) is not None:
        yield Number(coefficient) * power(linear, exponent), power(normal(base / linear), exponent)


def _linear_factor(polynomial: Expr, x: Symbol) -> Expr | None:
    """Return a proper factor that is 1 at 0."""
    cs = coefficients_in(polynomial, x)
    if cs is None or len(cs) < 3 or cs[0] == ZERO:
        return None
    bases = [base for base in factors_of(factor(polynomial))[1] if x.name in base.names]
    if len(bases) > 1:
        return expand(bases[0] / substitute(bases[0], {x: ZERO}))
    roots = quadratic_roots(bases[0], x)
    return 1 - normal(1 / roots[0]) * x if roots else None
