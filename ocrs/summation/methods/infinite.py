"""Infinite sums and products.

The range is first cut down to the support of the summand, and brought to k >= a number. Convergence
is proved from the scale of each term. The value is the limit of the partial sums, a known series,
or the generating function at a point, which Abel's theorem allows on its circle of convergence too.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Protocol

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero, formal
from ocrs.algebra.conditions import is_somewhere_nonzero, series_conditions
from ocrs.algebra.normal import apart, factor, normal
from ocrs.algebra.signs import assumed
from ocrs.errors import Divergent, Undefined, Unsolved
from ocrs.expr import (
    FALSE,
    INF,
    ONE,
    ZERO,
    Expr,
    I,
    Number,
    Symbol,
    add,
    as_expr,
    auxiliary,
    call,
    factors_of,
    from_factors,
    integer_value,
    map_children,
    mentions,
    mul,
    numeric,
    separate,
    size,
    substitute,
    summands,
    terms_in,
    terms_of,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.functions import is_infinite
from ocrs.expr.hypergeometric import some_root
from ocrs.expr.monomials import coefficients_in
from ocrs.generating.from_terms import SeriesSummer
from ocrs.growth.convergence import (
    are_disjoint_discs,
    decay_of,
    has_nonzero_coefficient,
    limit_at_infinity,
    plain_terms,
    without_boundary,
    without_implied,
)
from ocrs.growth.leading import leading
from ocrs.growth.oscillation import stays_off_zero
from ocrs.growth.scales import CONSTANT
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned
from ocrs.logic.space import Integers
from ocrs.operational.rewriting import waves_added
from ocrs.sequences.indexing import linear_in, without_powers
from ocrs.sequences.periods import in_residue_class, period_of
from ocrs.solvers.answer import Options, Solver
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.summation.blocks import by_legendre
from ocrs.summation.constants import with_special_values
from ocrs.summation.evaluation import combined, has_sums, last_undefined_term, require_defined_terms
from ocrs.summation.exponential import has_transform
from ocrs.summation.function_field import is_rational_in
from ocrs.summation.grouping import rational_cofactors
from ocrs.summation.hypergeometric import kernel_of, spread
from ocrs.summation.indefinite import partial_sums
from ocrs.summation.methods import series_values
from ocrs.summation.methods.observations import compare_with_partial_sums
from ocrs.summation.piecewise import conditions_of, value_at
from ocrs.summation.rewriting import period_of_summand, with_roots_separated
from ocrs.summation.splitting import RangeSplitter
from ocrs.summation.support import with_support_as_branches, within_support
from ocrs.summation.weights import in_exponentials, in_golden_powers, in_sines

_Rule = Callable[[Expr, Symbol, int], Expr | None]
_SPECIAL = ("hyper", "polylog", "besselj", "besseli", "erf")


class FiniteSums(Protocol):
    """What infinite sums need of the evaluator of all sums."""

    def closed(self, expr: Expr, integers: Integers | None = None) -> Expr:
        """Return `expr` with its sums in closed form where they have one."""

    def pass_on(self, needed: Assumptions, region: Context) -> None:
        """Assume the conditions that were needed within a region."""


@dataclass(frozen=True, slots=True)
class InfiniteSums:
    """`evaluator` closes the finite sums that arise, and `solver` the recurrences."""

    evaluator: FiniteSums
    solver: Solver
    options: Options

    def value(self, whole: Expr, region: Context) -> Expr:
        """Return the value of a sum or product with an infinite limit, or raise `Unsolved`."""
        try:
            with Assumptions() as needed:
                found = self._on_support(whole, region)
            _require_common_disc(whole, list(needed))
        except Divergent as error:
            if _may_end(whole, region):
                raise Unsolved(f"{whole} may end after finitely many terms, or diverge") from None
            where = " for generic values of its parameters" if whole.names else ""
            raise Divergent(f"{whole} diverges{where}: {error}") from None
        self.evaluator.pass_on(needed, region)
        return pruned(found, region.given(*needed))

    def _on_support(self, whole: Expr, region: Context) -> Expr:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        if type(low) is Number:  # also beyond the support
            require_defined_terms(whole)
        if whole.op == "sum":
            low, high = within_support(body, k, low, high, region)
        if low == -INF:
            # Each side has to converge on its own, as the two ends are independent.
            end = ZERO if high == INF else high + 1
            reflected = call(whole.op, substitute(body, {k: -k}), k, 1 - end, INF)
            try:
                total = self._from_below(reflected, region)
            except Undefined as error:
                raise Undefined(f"with -{k} for {k}, {error}") from None
            if high != INF:
                return total
            upper_side = self._from_below(call(whole.op, body, k, end, INF), region)
            return with_special_values(combined(whole, [total, upper_side]))
        return self._from_below(call(whole.op, body, k, low, high), region)

    def _from_below(self, whole: Expr, region: Context) -> Expr:
        if not is_infinite(whole):
            return self.evaluator.closed(whole, region.integers)
        splitter = RangeSplitter(self._of_piece)
        try:
            with Assumptions() as needed:
                found = splitter.split(whole, region)
        except Divergent:
            # That was judged for generic parameters, and an integer is not generic.
            if (in_cases := with_support_as_branches(whole, region)) == whole:
                raise
            return splitter.split(in_cases, region)
        needed.pass_on()
        return found

    def _of_piece(self, whole: Expr, region: Context) -> Expr:
        body, k, low, high = whole.args
        assert type(k) is Symbol
        if is_infinite(whole) and whole.op == "sum":
            low, high = within_support(body, k, low, high, region)
            whole = call("sum", body, k, low, high)
        if not is_infinite(whole):
            return self.evaluator.closed(whole, region.integers)
        if (found := by_legendre(whole, region.integers)) is not None:
            return found
        start = integer_value(low)
        if start is None:
            _assume_terms_defined(body, k, low, region)
            body, start = substitute(body, {k: k + low}), 0
        require_defined_terms(call(whole.op, body, k, as_expr(start), INF))
        with Assumptions() as needed:
            found = (self._series if whole.op == "sum" else self._product)(body, k, start)
            if found is None or (not self.options.special and _is_special(found)):
                return whole
            _assume_divisors_keep_degree(body, k)
            assume(*conditions_of([(0, found)], k), *series_conditions(found, set()))
            _assume_continuous_on_boundary(found, list(needed))
        compare_with_partial_sums(call(whole.op, body, k, as_expr(start), INF), found, list(needed))
        stated = without_implied(list(needed))
        signs = Context({}).given(
            *[c for c in stated if c.op in ("<", ">") and type(c.args[0]) is Symbol]
        )
        assume(*[c for c in stated if c.op != "!=" or not signs.truth(c)])
        return found

    def _product(self, body: Expr, k: Symbol, low: int) -> Expr | None:
        if (period := period_of(body, k)) and period > 1:
            classes = [in_residue_class(body, k, period, low + r) for r in range(period)]
            if any(limit_at_infinity(x, k) != ONE for x in classes):
                return None
            body, low = mul(classes), 0
        if is_rational_in(body, k):
            return series_values.rational_product(body, k, low)
        if body.op == "^" and numeric.sign(body.args[0]) == 1:
            with suppress(Divergent):  # the product may then tend to 0
                exponent = self._series(body.args[1], k, low)
                return None if exponent is None else body.args[0] ** exponent
        return _by_logarithms(body, k, low)

    def _series(self, body: Expr, k: Symbol, low: int) -> Expr | None:
        body = with_roots_separated(in_residue_class(body, k, 1, 0), k, low)
        terms = [add(parts) * rest for rest, parts in rational_cofactors(body, k).items()]
        found = _first_value((_by_fourier_series,), body, k, low)
        if found is None and (period := _period(body, k)):
            return self._by_periods(body, k, low, period)
        if found is None:
            with Assumptions() as needed:
                is_termwise = _converges_termwise(body, k)
            if is_termwise:
                needed.pass_on()
                found = self._termwise(terms, k, low)
                if found is None and terms[1:]:
                    found = _first_value((series_values.by_partial_sums,), body, k, low)
            else:
                found = _first_value((series_values.by_partial_sums,), body, k, low)
                if found is None:
                    _refuse_by_scales(body, k)
                    _refuse_by_growth(body, k, low)
        return None if found is None else with_special_values(series_values.by_gauss(found))

    def _by_periods(self, body: Expr, k: Symbol, low: int, period: int) -> Expr | None:
        """Terms that tend to 0 may be added up one period at a time."""
        first = -(-low // period)
        classes = [in_residue_class(body, k, period, r) for r in range(period)]
        for part in classes:
            decays = [decay_of(term, k) for term in plain_terms(part, k)]
            conditions = [FALSE if decay is None else decay.vanishes() for decay in decays]
            if FALSE in conditions:
                if None not in decays and len(decays) == 1 and _is_nonzero_far_out(part, k):
                    raise Divergent("its terms do not tend to 0")
                return None
            assume(*conditions)
        found = self._series(add(classes), k, first)
        head = series_values.terms_between(body, k, low, first * period)
        return None if found is None else with_special_values(found + head)

    def _termwise(self, terms: list[Expr], k: Symbol, low: int) -> Expr | None:
        rules = (
            series_values.of_rational,
            series_values.of_power,
            series_values.by_partial_sums,
            series_values.of_euler_sum,
            series_values.of_inverse_binomial,
            self._in_powers,
            self._by_partial_fractions,
            self._by_generating_function,
        )
        if len(terms) > 1 and not all(_converges_termwise(term, k) for term in terms):
            terms = plain_terms(add(terms), k)
        values = []
        for term in terms:
            if (value := _first_value(rules, term, k, low)) is None:
                return None
            values.append(value)
        return add(values)

    def _by_partial_fractions(self, term: Expr, k: Symbol, low: int) -> Expr | None:
        """With poles at half-integers, the generating function would be left hypergeometric."""
        z, rational = without_powers(term, k)
        if z == ONE or not is_rational_in(rational, k):
            return None
        parts = [z**k * part for part in summands(apart(rational, k))]
        values = [series_values.of_odd_reciprocals(part, k, low) for part in parts]
        if all(value is None for value in values):
            return None
        total: Expr = ZERO
        for part, value in zip(parts, values, strict=True):
            found = self._by_generating_function(part, k, low) if value is None else value
            if found is None or _is_special(found):
                return None
            total += found
        return min(total, normal(total), key=size)

    def _by_generating_function(self, term: Expr, k: Symbol, low: int) -> Expr | None:
        point, a = without_powers(term, k)
        z = auxiliary("zxw")
        summer = SeriesSummer(context_of(self.solver, self.options), z)
        if any(x.op == "harmonic" and (linear_in(x.args[0], k) or (0,))[0] == 2 for x in walk(a)):
            # These are the even terms of a series in a square root of the point.
            with formal(z):
                f = summer.of(substitute(a, {k: k / 2}), k, 2 * low)
            return add(substitute(f, {z: sign * some_root(point)}) for sign in (1, -1)) / 2
        with formal(z):
            f = summer.of(a, k, low)
        return None if has_sums(f) else _at_point(f, z, point)

    def _in_powers(self, term: Expr, k: Symbol, low: int) -> Expr | None:
        # The generating function of a polynomial times sines is rational, and real.
        if in_exponentials(in_golden_powers(term, k), k) == term or has_transform(term, k, low):
            return None
        found = self._termwise(plain_terms(term, k), k, low)
        return None if found is None else in_sines(found)


def _by_logarithms(body: Expr, k: Symbol, low: int) -> Expr | None:
    """A product of positive factors is 0 or infinite if the sum of their logarithms is infinite."""
    if body.names != k.names or not Context({k.name: low}).is_positive(body):
        return None
    side = None
    with suppress(Unsolved):
        first = leading(call("sum", call("log", body), k, as_expr(low), n := auxiliary("n")), n)
        side = first and first.scale.trend() > 0 and numeric.sign(first.coefficient)
    if side == 1:
        raise Divergent("its partial products are unbounded")
    return ZERO if side == -1 else None


def _may_end(whole: Expr, region: Context) -> bool:
    """A verdict for generic values says nothing of integers, at which a factor may be 0."""
    signs = assumed(region.integers)
    tops = (x.args[0] for x in walk(whole) if x.op in ("binomial", "pochhammer", "sin", "cos"))
    return any(
        x.names and x.names <= region.integers.keys() and not signs.is_integer(x) for x in tops
    )


def _assume_terms_defined(body: Expr, k: Symbol, low: Expr, region: Context) -> None:
    """A series has to start beyond the poles of its term, even if its formula has none there."""
    pole = last_undefined_term(body, k, region.lower_bound(low))
    if pole is not None:
        if region.truth(low <= pole):
            raise Undefined(f"{body} has no value at {k} = {pole}")
        offset = Number(terms_of(low)[0])
        assume(low - offset >= pole + 1 - offset)


def _assume_divisors_keep_degree(body: Expr, k: Symbol) -> None:
    """The terms decay as for generic parameters only if no divisor loses its leading term."""
    for node in walk(body):
        for base, e in factors_of(node)[1].items():
            is_divisor = k.name not in as_expr(e).names and looks_negative(as_expr(e))
            if is_divisor and (coefficients := coefficients_in(base, k) or [])[1:]:
                assume_nonzero(factor(coefficients[-1]))


def _assume_continuous_on_boundary(value: Expr, conditions: list[Expr]) -> None:
    """By Abel's theorem a formula holds on the circle of convergence, where it is continuous."""
    if (strict := list(map(without_boundary, conditions))) != conditions:
        for node in walk(value):
            if node.op in ("atan", "atanh"):
                assume_nonzero(node.args[0] ** 2 + (1 if node.op == "atan" else -1))
            elif node.op == "hyper":
                assume(*strict)


def _require_common_disc(whole: Expr, conditions: list[Expr]) -> None:
    """Refuse a series of which one part needs abs(z) < 1, and another abs(z) > 1."""
    body, k, low, high = whole.args
    assert type(k) is Symbol
    for first, second in combinations(conditions, 2):
        if are_disjoint_discs(first, second):
            sides = [body] * (high == INF) + [substitute(body, {k: -k})] * (low == -INF)
            terms = [term for side in sides for term in plain_terms(side, k)]
            if whole.op == "sum" and all(_needs_open_disc(term, k) for term in terms):
                raise Divergent("its terms do not tend to 0")
            raise Unsolved(f"the parts of {whole} were summed only for {first} and for {second}")


def _needs_open_disc(term: Expr, k: Symbol) -> bool:
    """Tell whether a term tends to 0 only if its rate lies inside the unit circle."""
    decay = decay_of(term, k)
    return (
        decay is not None
        and replace(decay, rate=ONE).vanishes() == FALSE
        and _is_nonzero_far_out(term, k)
    )


def _at_point(f: Expr, z: Symbol, point: Expr) -> Expr:
    """A power series that is written with sqrt(z) is even in it, so either root will do."""
    root = I * some_root(-point) if looks_negative(point) else some_root(point)

    def at(expr: Expr) -> Expr:
        e = factors_of(expr)[1].get(z)
        if type(e) is Number and e.value.denominator == 2:
            return root ** (2 * e) * at(expr / z**e)
        return point if expr == z else map_children(expr, at)

    return at(f)


def _first_value(rules: Sequence[_Rule], term: Expr, k: Symbol, low: int) -> Expr | None:
    for rule in rules:
        # A formula may have no value at a point where the series has one.
        with suppress(Unsolved, Undefined):
            with Assumptions() as needed:
                found = rule(term, k, low)
            if found is not None:
                needed.pass_on()
                return found
    return None


def _by_fourier_series(body: Expr, k: Symbol, low: int) -> Expr | None:
    if not any(x.op in ("sin", "cos") and k.name in x.names for x in walk(body)):
        return None
    values, pending = [], spread(body, k)
    for term in pending:
        if (simpler := waves_added(factors_of(term)[1], k)) is not None:
            pending += spread(simpler * Number(factors_of(term)[0]), k)
        elif (value := series_values.of_fourier_series(term, k, low)) is not None:
            values.append(value)
        elif is_rational_in(term, k) and _converges_termwise(term, k):
            values.append(series_values.of_rational(term, k, low) or ZERO)
        else:
            return None
    return add(values)


def _period(body: Expr, k: Symbol) -> int | None:
    """Return the period of a summand with roundings, or of a periodic rational one."""
    period = period_of_summand(body, k)
    if period is None or any(
        x.op in ("mod", "floor", "ceil") and k.name in x.names for x in walk(body)
    ):
        return period
    part = in_residue_class(body, k, period, 1)
    has_half_factorials = period != period_of(body, k)
    return period if is_rational_in(part, k) or has_half_factorials else None


def _converges_termwise(body: Expr, k: Symbol) -> bool:
    """Tell whether the series of each term converges, and assume the conditions for that."""
    decays = [decay_of(term, k) for term in plain_terms(body, k)]
    conditions = [FALSE if decay is None else decay.is_summable() for decay in decays]
    if FALSE not in conditions:
        assume(*conditions)
    return FALSE not in conditions


def _is_nonzero_far_out(term: Expr, k: Symbol) -> bool:
    """Rule out a binomial that is 0 from some index on, whose scale is only a bound."""
    hypergeometric = {
        b: e for b, e in factors_of(term)[1].items() if b.op in ("binomial", "pochhammer")
    }
    kernel = kernel_of(from_factors(ONE.value, hypergeometric), k)
    return (
        kernel is not None
        and is_somewhere_nonzero(value_at(kernel.expr, k, kernel.settled or 0))
        and has_nonzero_coefficient(term, k)
    )


def _refuse_by_scales(body: Expr, k: Symbol) -> None:
    """Terms of distinct scales cannot cancel, so one with a divergent series decides."""
    decays = {term: decay_of(term, k) for term in plain_terms(body, k)}
    large = {x: d for x, d in decays.items() if d is not None and d.is_summable() == FALSE}
    are_distinct = all(u.differs_from(v) for u, v in combinations(large.values(), 2))
    is_known = None not in decays.values() and all(_is_nonzero_far_out(x, k) for x in large)
    if large and are_distinct and is_known:
        if all(d.vanishes() != FALSE for d in large.values()):
            raise Divergent("its terms decay too slowly, by the integral test")
        raise Divergent("its terms do not tend to 0")


def _refuse_by_growth(body: Expr, k: Symbol, low: int) -> None:
    """Without parameters, the leading term of the terms or of their partial sums may decide."""
    if body.names != k.names or terms_in(body):
        return
    decay = decay_of(body, k)
    if decay and decay.is_summable() == FALSE != decay.vanishes() and _is_nonzero_far_out(body, k):
        raise Divergent("its terms decay too slowly, by the integral test")
    formula = partial_sums(body, k, low).pieces[-1][1]
    for what, expr, slack in (("terms", body, 1), ("partial sums", formula, 0)):
        first = None
        with suppress(Unsolved):
            first = None if has_sums(expr) else leading(expr, k)
        if (
            first is not None
            and stays_off_zero(first.coefficient, k)
            and is_somewhere_nonzero(separate(first.coefficient, k.name)[0])
            and first.scale.compare(CONSTANT) + slack > 0
        ):
            raise Divergent("its terms do not tend to 0" if slack else f"its {what} are unbounded")


def _is_special(expr: Expr) -> bool:
    return mentions(expr, *_SPECIAL)
