"""Wolfram's formula (2000): the general solution from one fundamental solution G.

For y(t) = a[1]*y(t - 1) + ... + a[d]*y(t - d) + g(t), let G solve the equation without g on all
integers, with G(0) = 1 after d - 1 zeros. Then the initial values and g act through G, forwards
and backwards. On the reals, each fractional part of the argument has its own such sequence.
"""

from ocrs.algebra.assumptions import assume_nonzero, divided
from ocrs.algebra.normal import is_zero, normal
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    call,
    power,
    separate,
    substitute,
    terms_in,
)
from ocrs.limits import checkpoint
from ocrs.operational.style import Style
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Options
from ocrs.solvers.constant.any_forcing import fundamental_solutions


def general_solution(problem: Problem, on_reals: bool, roots: bool, initial: Expr | None) -> Expr:
    """Return y as the response to its initial values plus the sum of G(n - k)*g(k).

    G is written with the characteristic `roots`, or else with binomials. If y is defined
    `on_reals`, `initial` may give its values on the first interval.

    >>> import ocrs
    >>> ocrs.convolution("y(n) = 2*y(n-1)")
    2^n*y(0)
    """
    n, name = problem.index, problem.unknowns[0]
    coefficients, forcing = _explicit(problem)
    order, start, given = max(coefficients), problem.starts[name], problem.given.get(name, {})
    if problem.conditions or max(given, default=start) >= start + order or (given and on_reals):
        wanted = "an initial function" if on_reals else f"at most the first {order} values"
        raise InputError(f"the general solution takes {wanted}, and no other condition")

    k = auxiliary("kjim")
    if roots:
        row = {(name, 0): ONE} | {(name, lag): -a for lag, a in coefficients.items()}
        found = fundamental_solutions(problem, [row], 0, Options(style=Style("real")))
        fundamental = found.formulas[name]
    else:
        fundamental = _by_compositions(coefficients, n)
    whole = call("floor", n) if on_reals else n
    fraction = n - whole

    def response(place: Expr) -> Expr:
        return substitute(fundamental, {n: whole - place})

    terms = []
    for place in range(start, start + order):
        checkpoint()
        value = given.get(place, Term(name, (fraction + place,)))
        value = value if initial is None else substitute(initial, {n: fraction + place})
        lags = [lag for lag in coefficients if place + lag >= start + order]
        terms.append(
            value * add(coefficients[lag] * response(as_expr(place + lag)) for lag in lags)
        )
    constant, body = separate(substitute(forcing, {n: fraction + k}) * response(k), k.name)
    first = as_expr(start + order)
    if forcing != ZERO:
        terms.append(constant * call("sum", body, k, first, whole))
        terms.append(-constant * call("sum", body, k, whole + order, first - 1))
    return add(terms)


def _explicit(problem: Problem) -> tuple[dict[int, Expr], Expr]:
    """Return the a by lag and the forcing g, and assume that both ends are not zero."""
    n = problem.index
    if len(problem.unknowns) > 1 or len(problem.equations) > 1 or problem.equations[0].is_ranged:
        raise Unsolved("the general solution is for one equation that holds everywhere")
    row = views_of(problem).linear(problem.equations[0], problem.unknowns)
    if not row.is_constant(n) or any(t.name in problem.unknowns for t in terms_in(row.forcing)):
        raise Unsolved("the general solution needs constant coefficients, and only shifted terms")
    by_shift = {shift: c for (_, shift), c in row.coefficients.items() if not is_zero(c)}
    if len(by_shift) < 2:
        raise Unsolved("the equation has order zero")
    top, lead = max(by_shift), by_shift[max(by_shift)]
    assume_nonzero(by_shift[min(by_shift)])
    coefficients = {top - k: normal(divided(-c, lead)) for k, c in by_shift.items() if k != top}
    return coefficients, substitute(row.forcing / lead, {n: n - top})


def _by_compositions(coefficients: dict[int, Expr], n: Symbol) -> Expr:
    """G(n) adds the product of the a[lag] over each composition of n; backwards likewise."""
    order = max(coefficients)
    last = coefficients[order]
    if len(coefficients) == 1 and order == 1:
        return power(last, n)
    reverse = {order - lag: -a / last for lag, a in coefficients.items() if lag < order}
    reverse[order] = 1 / last
    forwards = _compositions(coefficients, n, ZERO)
    backwards = _compositions(reverse, -n - order, ZERO) / last
    return call("if", n >= 0, forwards, call("if", n > -order, ZERO, backwards))


def _compositions(coefficients: dict[int, Expr], total: Expr, parts: Expr) -> Expr:
    """Choose how often the longest lag occurs, and where among the `parts` chosen before."""
    lag = max(coefficients)
    shorter = {other: a for other, a in coefficients.items() if other < lag}
    if not shorter:
        count = total / lag
        product = power(coefficients[lag], count) * call("binomial", parts + count, parts)
        return product if lag == 1 else call("if", call("==", total % lag, ZERO), product, ZERO)
    j = auxiliary("jimlp")
    rest = _compositions(shorter, total - lag * j, parts + j)
    body = power(coefficients[lag], j) * call("binomial", parts + j, parts) * rest
    return call("sum", body, j, ZERO, total // lag)
