"""The growth of x(n + 1) = x(n) + g(x(n)), where each step is small beside x (de Bruijn, 1958).

If the orbit tends to infinity and g' tends to 0, then the integral of 1/g gains 1 + o(1) in each
step, and so it is asymptotic to n. An orbit that tends to a fixed point p with the slope 1 is
brought to this case by y = 1/abs(x - p).
"""

from flint import acb, arb

from ocrs.algebra.assumptions import assume
from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import is_zero, simplify
from ocrs.errors import Undefined
from ocrs.expr import ONE, ZERO, Expr, call, mentions, numeric, substitute, walk
from ocrs.expr.calculus import differentiate
from ocrs.expr.monomials import fraction_of
from ocrs.growth.algebraic import rational
from ocrs.growth.asymptotics import Asymptotics, Request, asymptotics_of
from ocrs.growth.leading import leading, multiseries, order_of
from ocrs.growth.methods.fixed_points import X, map_and_start
from ocrs.growth.scales import INDEX, Element
from ocrs.growth.sums import integral
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.values import has_value
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import polynomial_in

# The orbit is followed so far in search of an interval on which its course can be proved.
_MOST_STEPS = 300
# A fixed point at which more derivatives of g vanish than these is not examined.
_HIGHEST_CONTACT = 8


def growth_of_orbit(problem: Problem, request: Request) -> Asymptotics | None:
    """Return the leading term of such an orbit, or None if it is not proved to be one.

    >>> import ocrs
    >>> ocrs.asymptotics("a(n+1) = a(n) + 1/a(n); a(0) = 1").leading
    sqrt(2)*sqrt(n)
    """
    if request.corrections or (reading := map_and_start(problem)) is None:
        return None
    f, first = reading
    for side in (1, -1):
        if _escapes(side * substitute(f, {X: side * X}), side * first):
            found = _by_integral(side * substitute(f, {X: side * X}) - X, request.n)
            return found if found is None else asymptotics_of(side * found, request)
        for p in _fixed_points(f):
            near = side * (substitute(f, {X: p + side * X}) - p)
            if _falls_to_zero(near, side * (first - p)):
                found = (
                    _by_integral(1 / substitute(near, {X: 1 / X}) - X, request.n)
                    if p == ZERO
                    else ONE
                )
                return (
                    found
                    if found is None
                    else asymptotics_of(p if p != ZERO else side / found, request)
                )
    return None


def side_of_escape(problem: Problem) -> int:
    """Return 1 or -1 if an orbit is proved to tend to that infinity, by steps of any size."""
    if (reading := map_and_start(problem)) is None:
        return 0
    f, first = reading
    return next((s for s in (1, -1) if _escapes(s * substitute(f, {X: s * X}), s * first)), 0)


def _escapes(f: Expr, first: Expr) -> bool:
    """A continuous f with f(x) > x from some term on has no fixed point to stop the orbit."""
    reals = Context({}, has_real_names=True)
    if not is_constant(first):
        if is_proved := _rises(f, reals.given(X > 0)):
            assume(first > 0)
        return is_proved
    for _ in range(3):
        if numeric.sign(first) is None or not has_value(substitute(f, {X: first}), reals):
            return False
        if _rises(f, reals.given(first <= X)):
            return True
        first = substitute(f, {X: first})
    return False


def _rises(f: Expr, context: Context) -> bool:
    return has_value(f, context) and context.is_positive(f - X)


def _fixed_points(f: Expr) -> list[Expr]:
    """Return 0 and 1, and the multiple rational fixed points of a rational function."""
    above = polynomial_in(fraction_of(f - X)[0], X)
    roots = [rational(x) for x, count in above.roots() if count > 1] if above else []
    return list(dict.fromkeys([ZERO, ONE, *roots]))


def _falls_to_zero(f: Expr, first: Expr) -> bool:
    """Tell whether 0 < f(x) < x is proved up to some term, so that the orbit tends to 0."""
    if not is_constant(first) or numeric.sign(first) != 1:
        return False
    inside = Context({}).given(X > 0, first >= X)
    if has_value(f, inside) and inside.is_positive(f) and inside.is_positive(X - f):
        return True
    if (contact := _first_derivative_at_zero(X - f)) is None:
        return False
    with numeric.precision(256):
        x, slope = numeric.ball(first, {}), differentiate(f, X)
        for _ in range(_MOST_STEPS):
            checkpoint()
            if not (x.imag.is_zero() and x.real > 0):
                return False
            # By Taylor's theorem, f and x - f have the signs of these derivatives.
            values = [numeric.ball(y, {X: acb(x.real.union(arb(0)))}) for y in (slope, contact)]
            if all(y.imag.is_zero() and y.real > 0 for y in values):
                return True
            x = numeric.ball(f, {X: x})
    return False


def _first_derivative_at_zero(g: Expr) -> Expr | None:
    """Return the first derivative of g that does not vanish at 0, where g does."""
    try:
        for order in range(_HIGHEST_CONTACT):
            if not is_zero(substitute(g, {X: ZERO})):
                return g if order else None
            g = differentiate(g, X)
    except Undefined:
        pass
    return None


def _may_oscillate(g: Expr) -> bool:
    """The expansions take X for an integer, at which cos(2*pi*X) would be 1. A state is none."""
    angles = [x.args[0] for x in walk(g) if x.op in ("sin", "cos", "tan")]
    turns = (order_of(angle, X) for angle in angles)
    return mentions(g, "floor", "ceil", "mod") or any(x and x.scale.trend() > 0 for x in turns)


def _by_integral(g: Expr, n: Expr) -> Expr | None:
    """Solve integral(1/g) = n for its leading term, if that is a power of x times logarithms."""
    if _may_oscillate(g):
        return None
    step, slope = leading(g, X), order_of(differentiate(g, X), X)
    if step is None or X.name in step.coefficient.names or (slope and slope.scale.trend() >= 0):
        return None
    time = integral(step.scale**-ONE, multiseries(X)) / step.coefficient
    found = leading(time, X)
    if found is not None and found.scale.beyond(INDEX).powers:
        found, n = leading(call("log", time), X), call("log", n)
    if found is None or found.scale.beyond(INDEX).powers or numeric.sign(found.scale.degree) != 1:
        return None
    scale, degree = found.scale, found.scale.degree
    # The logarithm of x is asymptotic to log(n)/degree.
    slow = (scale / scale.beyond(Element(1))).expr(n) / degree**scale.logs
    return simplify(found.coefficient ** (-1 / degree)) * n ** (1 / degree) * slow ** (-1 / degree)
