"""The growth of a sum from that of its terms: by its last terms, or by an integral."""

from contextlib import suppress
from itertools import count

from ocrs.algebra.normal import is_zero
from ocrs.algebra.signs import from_index
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import (
    INF,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    add,
    call,
    integer_value,
    operations_in,
    separate,
    substitute,
)
from ocrs.expr.calculus import differentiate
from ocrs.growth.multiseries import Multiseries
from ocrs.growth.scales import EXPONENTIAL, Element, Scale
from ocrs.sequences.indexing import without_powers
from ocrs.summation.hypergeometric import spread
from ocrs.summation.hypergeometric_series import infinite_sum


def integral(scale: Scale, series: Multiseries) -> Expr:
    """Return a function whose derivative is asymptotic to a scale, and which tends to 0 or to inf.

    Let u be the first of x, x*log(x), ... for which m = scale*u does not vary too slowly: u*m'/m
    does not tend to 0. Then scale*m/m' is one (Hardy, 1910, chapter 6).

    >>> from ocrs import parse
    >>> from ocrs.growth.leading import multiseries
    >>> integral(Scale.of(logs=-ONE), multiseries(parse("x")))
    x/log(x)
    """
    u, x = Scale(), series.n
    for depth in count():
        u *= Scale({Element(depth): ONE})
        slope = series.first_term(_logarithmic_derivative(scale * u, x))
        if slope is not None and (slope.scale * u).trend() >= 0:
            return (scale / slope.scale).expr(x) / slope.coefficient
    raise AssertionError  # a scale has finitely many logarithms


def _logarithmic_derivative(scale: Scale, x: Symbol) -> Expr:
    elements = {element.raised(ONE, x): e for element, e in scale.powers.items()}
    return add(e * differentiate(f, x) / f for f, e in elements.items())


def _partial_sum(body: Expr, series: Multiseries) -> Expr:
    """Return F such that the sums of `body` up to an integer k are F*(1 + o(1)) plus a constant."""
    k, term = series.n, series.first_term(body)
    if (
        term is None
        or term.is_error
        or series.constants.keys() & {*map(Symbol, term.coefficient.names)}
    ):
        raise Unsolved(f"no rule gives the growth of a sum of {body}")
    turn, c = without_powers(term.coefficient, k)
    last, scale = term.coefficient * term.scale.expr(k), term.scale
    if k.name in c.names:
        raise Unsolved(f"no rule gives the growth of a sum of {body}, which oscillates")
    if speed := scale.beyond(EXPONENTIAL).trend():
        return last if speed > 0 else -substitute(last, {k: k + 1})
    if Scale({EXPONENTIAL: scale[EXPONENTIAL]}).trend():
        return last / (1 - 1 / (turn * scale.rate))
    if turn == ONE:
        return c * integral(scale, series)
    # By Abel's summation, if the rest of the term is eventually monotonic.
    if not scale.trend() or k.name in series.normal_form(without_powers(body, k)[1]).names:
        raise Unsolved(f"no rule gives the growth of a sum of {body}, which oscillates")
    return last / (1 - 1 / turn)


def normal_form_of_sum(expr: Expr, series: Multiseries) -> Expr | None:
    """Return the normal form of a sum whose summand has the index only in factors of its own."""
    (body, k, low, high), n = expr.args, series.n
    assert type(k) is Symbol
    pairs = [
        separate(x, k.name)
        for x in (spread(body, k) if n.name in separate(body, k.name)[1].names else [body])
    ]
    if any(n.name in inner.names for _, inner in pairs):
        return None
    return add(
        series.normal_form(outer) * _between(inner, k, low, high, series) for outer, inner in pairs
    )


def _between(body: Expr, k: Symbol, low: Expr, high: Expr, series: Multiseries) -> Expr:
    if series.n.name not in low.names | high.names:
        return call("sum", body, k, low, high)
    formula = _partial_sum(body, inner := Multiseries(k, series.of_call))
    first = inner.first_term(formula)
    converges = first is None or first.scale.trend() < 0

    def up_to(end: Expr, rounding: str) -> Expr:
        if series.require_positive(series.normal_form(end), end).scale.trend() <= 0:
            raise Unsolved(f"the limit {end} of a sum does not tend to infinity")
        end = end if series.integers.is_integer(end) else call(rounding, end)
        try:
            return series.normal_form(substitute(formula, {k: end})) * (1 + series.error())
        except Unsolved:
            if not converges:
                raise
        return series.error()

    if series.n.name in low.names and (high != INF or converges):
        if high != INF:
            series.require_positive(series.normal_form(high - low), high - low)
        return (ZERO if high == INF else up_to(high, "floor")) - up_to(low - 1, "ceil")
    if (start := integer_value(low)) is None:
        raise Unsolved(f"no rule gives the growth of a sum from {low}")
    return up_to(high, "floor") + (_total(body, k, start, series) if converges else ZERO)


def _total(body: Expr, k: Symbol, start: int, series: Multiseries) -> Expr:
    """A series of positive terms is not zero, even if nothing else is known of it."""
    signs = from_index(k, start), from_index(k, start + 1)
    is_positive = signs[0].is_nonnegative(body) and signs[1].is_positive(body)
    with suppress(Undefined, Unsolved):
        value = infinite_sum(body, k, start)
        if (
            value is not None
            and not (is_positive and "hyper" in operations_in(value))
            and is_zero(value) is not None
        ):
            return value
    whole, name = call("sum", body, k, start * ONE, INF), f"total{len(series.constants)}"
    return series.constant(name, whole, lambda x: x > 0 if is_positive else TRUE)
