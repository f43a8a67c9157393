"""From an expression in the index to its generating function.

Each term is tried against the rules of Wilf (1990): a power scales z, a polynomial factor
differentiates, a convolution multiplies. Failing those, the recurrence of the term is turned into
an equation for the function.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import apart, normal
from ocrs.algebra.series import expansion
from ocrs.errors import (
    Inconsistent,
    NoClosedForm,
    Undefined,
    Unsolved,
)
from ocrs.expr import (
    BINDERS,
    ONE,
    ZERO,
    E,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    mentions,
    mul,
    numeric,
    power,
    separate,
    sqrt,
    substitute,
    summands,
    terms_in,
    unroll,
    walk,
)
from ocrs.expr.calculus import differentiate
from ocrs.expr.hypergeometric import hyper
from ocrs.expr.monomials import coefficients_in
from ocrs.generating.context import Context, result_of_rule
from ocrs.generating.cubic_parameters import series_by_ratio
from ocrs.generating.equations import Translator, split_product, times_polynomial
from ocrs.generating.exponential import of_exponential_polynomial
from ocrs.generating.functional_equations import solve_for_series, tidy
from ocrs.generating.integration import integrate
from ocrs.holonomic.closure_properties import recurrence_of
from ocrs.limits import MAX_DEGREE, checkpoint, with_checkpoints, within
from ocrs.logic.one_integer import truth_changes
from ocrs.sequences import indexing
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.summation.evaluation import has_sums
from ocrs.summation.exponential import has_transform
from ocrs.summation.function_field import is_rational_in
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.hypergeometric import kernel_of, rational_part
from ocrs.summation.hypergeometric_series import infinite_sum
from ocrs.summation.piecewise import value_at
from ocrs.summation.singularities import singular_points


@dataclass(slots=True)
class SeriesSummer:
    """Gives the sum of a(n)*z^n from an index on. The exponential kind has 1/n! in a(n)."""

    context: Context
    z: Symbol

    def of(self, a: Expr, n: Symbol, low: int) -> Expr:
        """Return the sum of a*z^n over n >= low, or raise `Unsolved`.

        >>> from ocrs import gf
        >>> gf("2^n")
        1/(1 - 2*z)
        """
        a = unroll(a)
        for point in sorted(singular_points(a, n, low)):
            self._term_at(a, n, point)
        groups = rational_cofactors(a, n)
        terms = [
            normal(add(rs)) * rest if len(rs) > 1 else rs[0] * rest for rest, rs in groups.items()
        ]
        return tidy(add(self._of_term(term, n, low) for term in terms if term != ZERO), self.z)

    def _term_at(self, a: Expr, n: Symbol, place: int) -> Expr:
        checkpoint()
        try:
            return value_at(a, n, place)
        except Undefined as error:
            raise Undefined(f"{a} has no value at {n} = {place}: {error}") from None

    def _with_start_moved(self, f: Expr, a: Expr, n: Symbol, first: int, low: int) -> Expr:
        """Given the function f of the terms from `first` on, return that from `low` on."""
        within(abs(first - low), MAX_DEGREE, "the number of terms before a series")
        places = range(min(first, low), max(first, low))
        head = add(self._term_at(a, n, k) * self.z**k for k in places)
        return f + head if low < first else f - head

    def _of_term(self, term: Expr, n: Symbol, low: int) -> Expr:
        constant, a = separate(term, n.name)
        steps: list[Callable[[Expr, Symbol, int], Expr | None]] = [
            self._by_rule,
            self._by_transform,
            self._by_last_branch,
            self._by_table,
            self._by_factor,
            self._by_name,
            self._by_convolution,
            self._by_classes,
            self._by_equation,
            self._by_series,
            self._by_ratio,
            self._by_poles,
            self._by_closing,
        ]
        for step in steps:
            checkpoint()
            # A verdict here is on an auxiliary recurrence, and says nothing of the function.
            with suppress(Unsolved, NoClosedForm, Inconsistent):
                found = step(a, n, low)
                if found is not None:
                    return constant * found
        raise Unsolved(f"no rule gives the generating function of {a}")

    def _by_rule(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        for rule in self.context.rules:
            if (given := rule(a, n, self.z)) is not None:
                return self._with_start_moved(result_of_rule(given), a, n, 0, low)
        return None

    def _by_name(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        """A polynomial times a term of an unknown sequence, perhaps over a factorial."""
        unknowns, z = self.context.unknowns, self.z
        term = next((b for b in factors_of(a)[1] if type(b) is Term and len(b.args) == 1), None)
        line = None if term is None else indexing.integer_affine_in(term.args[0], n)
        if unknowns is None or term is None or line is None or line[0] not in (1, 2):
            return None
        slope, shift = line
        weight = substitute(a / term, {n: (n - shift) / slope})
        is_exponential = mentions(weight, "factorial")
        if is_exponential:
            with Assumptions():
                weight = normal(weight * call("factorial", n), thorough=True)
        polynomial = coefficients_in(weight, n)
        if polynomial is None or any(n.name in t.names for t in terms_in(weight)):
            return None
        first = max(low, -(shift // slope))
        f = times_polynomial(unknowns.function(term.name, is_exponential, z), polynomial, z)
        own = weight * Term(term.name, (n,)) / (call("factorial", n) if is_exponential else ONE)
        f = self._with_start_moved(f, own, n, 0, slope * first + shift) / z**shift
        if slope == 2:
            f = add(substitute(f, {z: sign * sqrt(z)}) for sign in (1, -1)) / 2
        return self._with_start_moved(f, a, n, first, low)

    def _by_ratio(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        return series_by_ratio(a, n, low, self.z)

    def _by_transform(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        for shift in _factorial_shifts(a, n):
            b = substitute(
                a if shift is None else a * call("factorial", n + shift), {n: n - (shift or 0)}
            )
            first = low + (shift or 0)
            if (shift is None or first >= 0) and has_transform(b, n, first):
                f = of_exponential_polynomial(b, n, first, self.z, shift is not None)
                return f / self.z ** (shift or 0)
        return None

    def _by_last_branch(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        for node in walk(a):
            branch = indexing.as_branch(node) if node.names == node.names | n.names else None
            changes = branch and truth_changes(branch[0], n)
            if branch is not None and changes is not None and node in _outside_sums(a):
                first = max([low, *changes])
                truth = substitute(branch[0], {n: as_expr(first)})
                if truth.op in ("true", "false"):
                    chosen = substitute(a, {node: branch[1] if truth else branch[2]})
                    return self._with_start_moved(self.of(chosen, n, first), a, n, first, low)
        return None

    def _by_table(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        z = self.z
        for shift in _factorial_shifts(a, n):
            b = a if shift is None else a * call("factorial", n + shift)
            own = indexing.shift_of(b.args[0], n) if b.op in _TABLE_NAMES else None
            if own is None or any(n.name in x.names for x in b.args[1:]) or low + own < 0:
                continue
            f = _ordinary(b, z) if shift is None else _exponential(b, z)
            if f is not None and (shift is None or own >= shift):
                for _ in range(0 if shift is None else own - shift):
                    checkpoint()
                    f = differentiate(f, z)
                moved = own if shift is None else shift
                return self._with_start_moved(f / z**moved, a, n, -moved, low)
        return None

    def _by_factor(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        """A power c^n scales z, and a polynomial factor acts as z*d/dz."""
        z, factors = self.z, factors_of(a)[1]
        for base, e in factors.items():
            exponent = None if n.name in base.names else indexing.linear_in(as_expr(e), n)
            if exponent is None:
                continue
            slope, offset = exponent
            if (base != ZERO and integer_value(slope) is not None) or numeric.sign(base) == 1:
                inner = self.of(a / power(base, e), n, low)
                return power(base, offset) * substitute(inner, {z: power(base, slope) * z})
        polynomial = mul(
            [power(b, e) for b, e in factors.items() if coefficients_in(power(b, e), n)]
        )
        coefficients = coefficients_in(polynomial, n)
        if coefficients is not None and len(coefficients) > 1:
            inner = self.of(a / polynomial, n, low)
            if not mentions(inner, "hyper") or kernel_of(rational_part(a, n)[1], n) is None:
                return times_polynomial(inner, coefficients, z)
        return None

    def _by_convolution(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        whole = next((b for b, e in factors_of(a)[1].items() if b.op == "sum" and e == 1), None)
        if whole is None:
            return None
        body, k, first, last = whole.args
        assert type(k) is Symbol
        begins, reach = integer_value(first), indexing.shift_of(last, n)
        outer, own, mirrored = split_product(body, k, n)
        weight = coefficients_in(normal(a / whole * outer, thorough=True), n)
        if begins is None or reach is None or weight is None:
            return None
        try:
            product = self.of(own, k, begins) * self.of(substitute(mirrored, {k: ZERO}), n, -reach)
        except Undefined:  # a binomial is 0 where its factorials have no value
            return None
        f = times_polynomial(product, weight, self.z)
        return self._with_start_moved(f, a, n, begins - reach, low) if low > begins - reach else f

    def _by_classes(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        factors = [x for x in _outside_sums(a) if x is not a and x in factors_of(a)[1]]
        period, z = period_of(mul(factors or [a]), n), self.z
        if period is None or period == 1 or has_sums(a):
            return None
        parts = [
            self.of(in_residue_class(a, n, period, j), n, -((j - low) // period))
            for j in range(period)
        ]
        return add(
            z**j * _with_roots_of_powers(substitute(f, {z: z**period}), z)
            for j, f in enumerate(parts)
        )

    def _by_equation(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        if any(term.names for term in terms_in(a)):
            return None
        recurrence = recurrence_of(a, n, low)
        terms = [Term("#a", (n + i,)) for i in range(len(recurrence.coefficients))]
        residual = add(c * term for c, term in zip(recurrence.coefficients, terms, strict=True))

        @cache
        def value(name: str, place: int) -> Expr:
            return self._term_at(a, n, place)

        starts = {"#a": low}
        equation = Translator(self.z, starts, value, self.of).equation(
            residual, n, recurrence.low, is_exponential=False
        )
        found = solve_for_series([equation], starts, self.z, value)
        return None if found is None else found["#a"]

    def _by_series(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        if is_rational_in(a, n) and (found := self._of_fractions(a, n, low)) is not None:
            return found
        return infinite_sum(a * self.z**n, n, low)

    def _of_fractions(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        terms = []
        for part in summands(apart(a, n)):
            constant, varying = separate(part, n.name)
            ((base, e), *others) = factors_of(varying)[1].items() or [(n, 0)]
            shift = indexing.shift_of(base, n)
            if others or not isinstance(e, int) or (e < 0 and (shift is None or low + shift < 1)):
                return None
            if e >= 0 or shift is None:
                terms.append(self.of(part, n, low))
                continue
            f = call("polylog", as_expr(-e), self.z) if e < -1 else -call("log", 1 - self.z)
            terms.append(
                constant * self._with_start_moved(f / self.z**shift, varying, n, 1 - shift, low)
            )
        return add(terms)

    def _by_poles(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        """Dividing by n + j is an integration."""
        z = self.z
        for base, e in factors_of(a)[1].items():
            shift = indexing.shift_of(base, n)
            if shift is not None and isinstance(e, int) and e < 0 and low + shift > 0:
                f = integrate(self.of(a * base, n, low) * z ** (shift - 1), z)
                if f is not None:
                    return (f - expansion(f, z, 1).terms.get(ZERO.value, ZERO)) / z**shift
        return None

    def _by_closing(self, a: Expr, n: Symbol, low: int) -> Expr | None:
        closed = self.context.closed(a, n, low) if has_sums(a) else a
        return None if has_sums(closed) or closed == a else self.of(closed, n, low)


def _outside_sums(expr: Expr) -> list[Expr]:
    inside = (
        [] if expr.op in BINDERS else [x for child in expr.children() for x in _outside_sums(child)]
    )
    return [expr, *inside]


def _factorial_shifts(a: Expr, n: Symbol) -> list[int | None]:
    """Return None, and each s for which `a` divides by (n + s)!."""
    below = [b.args[0] for b, e in factors_of(a)[1].items() if b.op == "factorial" and e == -1]
    return [None, *[s for x in below if (s := indexing.shift_of(x, n)) is not None]]


def _with_roots_of_powers(f: Expr, z: Symbol) -> Expr:
    """A series in z^2 is even in its square root, so sqrt(z^2) may be written z."""
    if z.name not in f.names:
        return f
    f = map_children(f, lambda child: _with_roots_of_powers(child, z))
    coefficient, factors = factors_of(f)
    parts = [as_expr(coefficient)]
    for base, e in factors.items():
        c, own = separate(base, z.name)
        is_power = own.op == "^" and own.args[0] == z and not isinstance(e, int)
        parts.append(power(c, e) * power(z, own.args[1] * e) if is_power else power(base, e))
    return mul(parts)


_TABLE_NAMES = (
    "harmonic",
    "bernoulli",
    "bell",
    "legendre",
    "laguerre",
    "chebyshevt",
    "chebyshevu",
    "stirling1",
    "stirling2",
)


def _ordinary(a: Expr, z: Symbol) -> Expr | None:
    if a.op == "harmonic":
        return (call("polylog", a.args[1], z) if len(a.args) > 1 else -call("log", 1 - z)) / (1 - z)
    if a.op == "stirling2" and (k := integer_value(a.args[1])) is not None:
        return z**k / mul([1 - j * z for j in with_checkpoints(range(1, k + 1))])
    return None


def _exponential(a: Expr, z: Symbol) -> Expr | None:
    growth = power(E, z)
    if len(a.args) == 1:
        return {
            "harmonic": z * growth * hyper([ONE, ONE], [2 * ONE, 2 * ONE], -z),
            "bernoulli": z / (growth - 1),
            "bell": power(E, growth - 1),
        }[a.op]
    x = a.args[1]
    square = (x * x - 1) * z * z / 4
    if a.op.startswith("stirling"):
        inner = growth - 1 if a.op == "stirling2" else -call("log", 1 - z)
        return inner**x / call("factorial", x)
    cosine, sine = hyper([], [ONE / 2], square), z * hyper([], [3 * ONE / 2], square)
    return {
        "legendre": power(E, x * z) * hyper([], [ONE], square),
        "laguerre": growth * hyper([], [ONE], -x * z),
        "chebyshevt": power(E, x * z) * cosine,
        "chebyshevu": power(E, x * z) * (cosine + x * sine),
    }.get(a.op)
