"""Linear recurrences whose coefficients hold powers such as 3^n.

If the quotient of the two highest coefficients is b*t^n with t > 1, up to an exponentially small
error, and the other terms weigh less, then y(n + 1)/y(n) is that quotient for almost all first
values. So y(n) is a constant times b^n*t^(n*(n - 1)/2), and the constant converges geometrically.
"""

from ocrs.algebra.conditions import is_constant
from ocrs.algebra.normal import factor
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    factors_of,
    mul,
    numeric,
    power,
    substitute,
)
from ocrs.growth.asymptotics import Asymptotics, Request
from ocrs.growth.expansions import Leading
from ocrs.growth.leading import leading
from ocrs.growth.scales import EXPONENTIAL, INDEX, TOWER, Scale, compare
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of

_INDICES = (16, 32, 64, 128, 256, 512, 1024)


def estimated(problem: Problem, request: Request) -> Asymptotics | None:
    """Return the growth of the only unknown, or None if the recurrence is not of this kind."""
    n, rows = problem.index, views_of(problem).linear_system
    if rows is None or len(rows) != 1 or len(problem.unknowns) != 1 or problem.parameters():
        return None
    (row,), (name,) = rows, problem.unknowns
    # The weight of y(n + 1 - j) in y(n + 1).
    weights = {
        row.top - shift: substitute(-c / row.coefficients[name, row.top], {n: n + 1 - row.top})
        for (_, shift), c in row.coefficients.items()
        if shift != row.top
    }
    ratio = _geometric(weights.pop(1, ZERO), n)
    if ratio is None or row.high is not None or compare(ratio.scale.rate, ONE) <= 0:
        return None
    b, t = ratio.coefficient, ratio.scale.rate
    others = [(leading(c, n), t**j) for j, c in weights.items()]
    if any(
        x and (x.scale.beyond(EXPONENTIAL).trend() > 0 or compare(x.scale.rate, most) >= 0)
        for x, most in others
    ):
        return None
    if request.corrections:
        raise Unsolved(f"the corrections to this growth are no powers of {n}")
    if (forcing := leading(row.forcing, n)) and forcing.scale.beyond(TOWER).trend() > 0:
        return None  # it might compete
    size = _tidied(call("abs", b) ** n * power(t, n * (n - 1) / 2))
    solution = (b / call("abs", b)) ** n * size
    return Asymptotics(
        _constant(problem, name, solution, request.digits) * solution, size, False, [], True
    )


def _tidied(product: Expr) -> Expr:
    return mul([power(base, factor(as_expr(e))) for base, e in factors_of(product)[1].items()])


def _geometric(weight: Expr, n: Symbol) -> Leading | None:
    """Return b*t^n if the rest of `weight` is exponentially smaller."""
    found = leading(weight, n)
    if found is None or found.scale != Scale.of(rate=found.scale.rate):
        return None
    if not is_constant(found.coefficient):
        return None
    rest = leading(expand(weight - found.coefficient * found.scale.expr(n)), n)
    return found if rest is None or (rest.scale / found.scale).beyond(INDEX).trend() < 0 else None


def _constant(problem: Problem, name: str, solution: Expr, digits: int) -> Expr:
    bits, earlier = numeric.bits_for(digits), None
    past = max([problem.starts[name], *problem.given.get(name, ())]) - problem.starts[name]
    for count in _INDICES:
        place, value = max(iterate(problem, past + count, [name])[name].items())
        if not is_constant(value):
            raise Unsolved("an estimate of this growth needs numbers for the first values")
        found = numeric.enclose(
            value / substitute(solution, {problem.index: as_expr(place)}), 2 * bits
        )
        with numeric.precision(2 * bits):
            if earlier is not None and abs(found - earlier) * 2**bits < abs(found):
                return numeric.rounded(found, digits)
        earlier = found
    raise Unsolved(f"the constant of the growth has not settled by the index {place}")
