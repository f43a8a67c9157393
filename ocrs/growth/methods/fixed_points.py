"""The limit of x(n + 1) = f(x(n)) without a closed form, by Banach's fixed-point theorem.

The orbit is followed in ball arithmetic until it lies in an interval that f maps into itself with
a derivative below 1 in modulus. Then it converges to the only fixed point there. An integer
relation suggests an exact value for that point, which counts only if it is proved to be fixed.
"""

from flint import acb, arb, ctx, fmpq_poly, fmpz_mat

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import is_zero
from ocrs.expr import PI, Expr, Symbol, Term, as_expr, numeric, substitute, walk
from ocrs.expr.calculus import differentiate
from ocrs.growth.algebraic import Algebraic, complex_roots
from ocrs.limits import checkpoint
from ocrs.problem.linear_parts import linear_parts
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of

X = Symbol("#x")
_MOST_STEPS = 2000
_RELATION_BITS = 100
_SMOOTH = {
    "+",
    "*",
    "^",
    "symbol",
    "log",
    "log2",
    "sin",
    "cos",
    "tan",
    "atan",
    "sinh",
    "cosh",
    "tanh",
}


def attracting_point(problem: Problem, digits: int) -> Expr | None:
    """Return the limit, exact or rounded, or None if the orbit is not proved to be attracted."""
    reading = map_and_start(problem)
    if reading is None or not is_constant(reading[1]):
        return None
    f, first = reading
    slope = differentiate(f, X)
    with numeric.precision(2 * (numeric.bits_for(digits) + _RELATION_BITS)):
        x = numeric.ball(first, {})
        for _ in range(_MOST_STEPS):
            checkpoint()
            following = numeric.ball(f, {X: x})
            if not following.is_finite() or not following.imag.is_zero():
                return None
            interval = _trapping_interval(slope, x, following)
            if interval is not None:
                point = _fixed_point(f, slope, interval)
                exact = _recognised(f, point, interval)
                if exact is not None or point.rel_accuracy_bits() < numeric.bits_for(digits):
                    return exact
                return numeric.rounded(point, digits)
            x = following
    return None


def map_and_start(problem: Problem) -> tuple[Expr, Expr] | None:
    """Return a smooth f without parameters such that each term is f of the last, and the first."""
    steps, n = views_of(problem).steps, problem.index
    if not steps or len(steps) > 1 or problem.parameters() or len(problem.equations) > 1:
        return None
    (step,) = steps
    latest, start = Term(step.name, (n,)), problem.starts[step.name]
    given = problem.given.get(step.name) or {start: Term(step.name, (as_expr(start),))}
    coefficients, rest = linear_parts(step.residual, latest.__eq__)
    if problem.conditions or max(given, default=None) != step.low - 1 or latest not in coefficients:
        return None
    f = substitute(-rest / coefficients[latest], {Term(step.name, (n - 1,)): X})
    is_smooth = all(x.op in _SMOOTH for x in walk(f) if x.names and x.op != "term")
    first = given[step.low - 1]
    is_numeric = is_constant(substitute(f, {X: PI}))
    return (f, first) if is_smooth and is_numeric else None


def _trapping_interval(slope: Expr, x: acb, following: acb) -> acb | None:
    """If |f'| <= q within r of x, and |f(x) - x| <= (1 - q)*r, then f keeps that interval."""
    step, room = abs(following - x).upper(), 1 - abs(numeric.ball(slope, {X: x}))
    if not room > 0 or not x.imag.is_zero():
        return None
    radius = (4 * (step + x.real.rad()) / room + arb(2) ** -_RELATION_BITS).upper()
    interval = acb(x.real + arb(0, radius))
    bound = numeric.ball(slope, {X: interval})
    is_trap = bound.imag.is_zero() and abs(bound) < 1 and step < (1 - abs(bound)) * radius
    return interval if is_trap and radius < arb(2) ** -10 else None


def _fixed_point(f: Expr, slope: Expr, interval: acb) -> acb:
    """Narrow the interval by Newton's method on balls, until rounding stops it."""
    while True:
        checkpoint()
        middle = interval.mid()
        gap = numeric.ball(f, {X: middle}) - middle
        narrower = middle - gap / (numeric.ball(slope, {X: interval}) - 1)
        if not arb(2) ** -ctx.prec < 2 * narrower.rad() < interval.rad():
            return interval
        interval = narrower


def _recognised(f: Expr, point: acb, interval: acb) -> Expr | None:
    """Return a rational or quadratic number in the interval that f fixes exactly."""
    scale = arb(2) ** _RELATION_BITS
    last = [(scale * point.real.mid() ** i).mid().fmpq().floor() for i in range(3)]
    basis = fmpz_mat([[*(int(i == j) for j in range(3)), last[i]] for i in range(3)]).lll()
    for prime, _ in fmpq_poly([basis[0, j] for j in range(3)]).factor()[1]:
        for root in complex_roots(prime):
            if root.imag.is_zero() and root.overlaps(point) and interval.contains(root):
                value = Algebraic(prime / prime.leading_coefficient(), root).expr(X)
                if is_zero(substitute(f, {X: value}) - value):
                    return value
    return None
