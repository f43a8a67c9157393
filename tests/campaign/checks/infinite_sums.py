"""Infinite sums against certified enclosures of their values."""

import math
from collections import Counter
from contextlib import suppress

from flint import acb, arb
from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, ball
from campaign.oracle.evaluation import precision, value
from campaign.trial import FalseClaim, allows, described, generic, true_value

_TERMS = 500
# The sum of k^9*(3/4)^k from 500 on is less than this.
_TAIL = "1e-36"


def _convergent(trial, text):
    try:
        return trial.ask("sum", text)
    except ocrs.Unsolved as refusal:
        if "diverges" in str(refusal):
            raise FalseClaim(f"it converges, but: {refusal}") from None
        raise


def _compare(trial, formula, point, expected):
    found = ball(value(formula, point))
    is_close = found.overlaps(expected) and found.rad() < 1e-30
    trial.confirm(is_close, f"at {point}, {formula} is {found}, not {expected}")


def check_geometric_series(trial, problem):
    term, low = problem
    found = _convergent(trial, f"sum({term}, k, {low}, inf)")
    point = {"x": trial.random.choice([mpq(1, 2), mpq(-1, 2)])}
    if allows(found.assumes, point):
        with precision():
            head = ball(value(f"sum({term}, k, {low}, {_TERMS})", point))
            _compare(trial, found.expr, point, head + acb(arb(0, _TAIL), arb(0, _TAIL)))


def _hurwitz(m, a):
    """The sum of 1/(k + a)^m from 0 on; for m = 1, less a divergent part that is free of a."""
    return -ball(a).digamma() if m == 1 else acb(m).zeta(ball(a))


def check_rational_series(trial, problem):
    fractions, alternates, low = problem
    term = " + ".join(f"({c})/(k + {a})^{m}" for c, a, m in fractions)
    text = f"sum({'(-1)^k*' if alternates else ''}({term}), k, {low}, inf)"
    if not alternates and sum(c for c, _, m in fractions if m == 1):
        try:
            raise FalseClaim(f"it diverges, but: {trial.ask('sum', text)}")
        except ocrs.Unsolved as refusal:
            trial.confirm("diverges" in str(refusal), f"it diverges, but: {refusal}")
        return
    found = _convergent(trial, text)
    with precision():
        expected = acb(0)
        for c, a, m in fractions:
            x = a + low
            pairs = (_hurwitz(m, x / 2) - _hurwitz(m, (x + 1) / 2)) * (-1) ** low / 2**m
            expected += c * (pairs if alternates else _hurwitz(m, x))
        _compare(trial, found.expr, {}, expected)


def _sum_of_reciprocals(places):
    """Return the sum from 0 on of 1 over the product of the k + a, by partial fractions."""
    total = acb(0)
    for a, count in Counter(places).items():
        # These are the Taylor coefficients at k = -a of the other factors.
        series = [mpq(1)] + [mpq(0)] * (count - 1)
        for b in (b for b in places if b != a):
            for j in range(count):
                series[j] = (series[j] - (series[j - 1] if j else 0)) / (b - a)
        total += sum(ball(c) * _hurwitz(count - j, a) for j, c in enumerate(series))
    return total


def _fraction_series(problem, point):
    """Return None if the series diverges, and raise `NoValue` if one of its terms has none."""
    top, factors, low = problem
    lines = [(value(p, point), value(q, point)) for p, q in factors]
    places = [q / p + low for p, q in lines if p]
    if (0, 0) in lines or any(a <= 0 and a.denominator == 1 for a in places):
        raise NoValue("a pole in the range")
    scale = value(top, point) / math.prod(p or q for p, q in lines)
    if not scale:
        return acb(0)
    return ball(scale) * _sum_of_reciprocals(places) if len(places) > 1 else None


def check_parametric_series(trial, problem):
    top, factors, low = problem
    bottom = "*".join(f"(({p})*k + {q})" for p, q in factors)
    found = _convergent(trial, f"sum(({top})/({bottom}), k, {low}, inf)")
    degenerate = [{"x": mpq(x)} for x in ("0", "1", "-1", "1/2", "-1/2", "2")]
    for point in (*degenerate, generic(["x"])):
        if not allows(found.assumes, point):
            continue
        with suppress(NoValue, Undecided):
            expected = _fraction_series(problem, point)
            if expected is not None:
                trial.compare(found.expr, point, expected)
            elif true_value(found.expr, point) is not None:
                raise FalseClaim(f"at {described(point)} it diverges, but: {found}")
