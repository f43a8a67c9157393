"""From a problem or an expression to one homogeneous recurrence with enough first values."""

from collections.abc import Callable
from functools import reduce

from flint import fmpq_poly

from ocrs.errors import Unsolved
from ocrs.expr import (
    ZERO,
    Expr,
    Symbol,
    add,
    as_expr,
    expand,
    separate,
    substitute,
    terms_in,
    unroll,
)
from ocrs.growth.far_terms import RecursiveSequence
from ocrs.holonomic.closure_properties import recurrence_of
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.uncoupling import Recurrence, uncoupled
from ocrs.limits import MAX_STEPS, with_checkpoints, within
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.problem.rational_coefficients import coupled
from ocrs.problem.views import views_of
from ocrs.sequences.indexing import polynomial_in
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.hypergeometric import spread


def sequence_of_problem(problem: Problem, name: str) -> RecursiveSequence:
    """Return one unknown of a linear problem whose coefficients are rational in the index."""
    n, start = problem.index, problem.starts[name]
    rows = [coupled(problem, e) for e in problem.equations if e.high is None]
    if not rows or None in rows:
        raise Unsolved(views_of(problem).obstacle())
    if len(rows) != len(problem.unknowns):
        raise Unsolved("the equations do not give each unknown one rule from some index on")
    recurrence = uncoupled([row for row in rows if row], name, n)

    def values(low: int, count: int) -> list[Expr]:
        table = iterate(problem, low + count - start, [name])[name]
        return [table[k] for k in range(low, low + count)]

    # A value that is given far out, or a pole of any equation, has to be met by plain iteration.
    given = [k + 1 for table in problem.given.values() for k in table]
    poles = [
        x + 1 + max(0, *[shift for _, shift in row.coefficients])
        for row in rows
        if row
        for c in row.coefficients.values()
        for domain in [RationalFunctionField(n, [c])]
        for x in domain.poles(domain.element(c))
    ]
    return _homogeneous(recurrence, n, max([start, *given, *poles]), values)


def sequence_of_expression(expr: Expr, n: Symbol) -> RecursiveSequence:
    """Return the values of an expression that is built from sums and special functions."""

    def values(low: int, count: int) -> list[Expr]:
        return [unroll(substitute(expr, {n: as_expr(k)})) for k in range(low, low + count)]

    return _homogeneous(recurrence_of(expr, n, 1), n, 1, values)


def sequence_of_series(
    coefficients: list[Expr], first: dict[int, Expr], n: Symbol
) -> RecursiveSequence:
    """Return the sequence that a recurrence continues after its consecutive `first` values."""
    *others, lead = coefficients
    order, table = len(others), dict(first)

    def values(low: int, count: int) -> list[Expr]:
        for k in with_checkpoints(range(max(table) + 1, low + count)):
            at = {n: as_expr(k - order)}
            total = add(substitute(c, at) * table[k - order + i] for i, c in enumerate(others))
            table[k] = expand(-total / substitute(lead, at))
        return [table[k] for k in range(low, low + count)]

    start = max(first) + 1 - order
    return _homogeneous(Recurrence(coefficients, ZERO, start), n, start, values)


def _without_forcing(recurrence: Recurrence, n: Symbol, low: int) -> tuple[list[Expr], int]:
    """Multiply by an operator that annihilates the forcing. Return also where that holds from."""
    if any(term.names for term in terms_in(recurrence.forcing)):
        raise Unsolved(f"the growth depends on that of {recurrence.forcing}")
    shapes = {separate(part, n.name)[1] for part in spread(recurrence.forcing, n)}
    parts = [recurrence_of(shape, n, low) for shape in sorted(shapes, key=str)]
    domain = RationalFunctionField(n, [c for x in (recurrence, *parts) for c in x.coefficients])
    own, *others = (
        ShiftOperator(domain, list(map(domain.element, x.coefficients)))
        for x in (recurrence, *parts)
    )
    annihilator = reduce(ShiftOperator.lclm, others)
    low = max(low, *[x.low for x in parts])
    low = max(x.regular_from(low) for x in (annihilator, *others))
    return list(map(domain.expr, (annihilator * own).coefficients)), low


def _homogeneous(
    recurrence: Recurrence, n: Symbol, start: int, values: Callable[[int, int], list[Expr]]
) -> RecursiveSequence:
    """Remove the forcing, clear denominators, and begin past all singular points."""
    coefficients, low = recurrence.coefficients, max(start, recurrence.low)
    if recurrence.forcing != ZERO:
        coefficients, low = _without_forcing(recurrence, n, low)
    domain = RationalFunctionField(n, coefficients)
    elements = list(map(domain.element, coefficients))
    low = max([low, *[x + 1 for c in elements for x in domain.poles(c)]])
    low = max([low, *[x + 1 for x in domain.integer_roots(domain.parts(elements[-1])[0])]])
    polys = [_polynomial(domain.expr(c), n) for c in domain.cleared(elements)]
    while not polys[0]:
        polys, low = [p(fmpq_poly([-1, 1])) for p in polys[1:]], low + 1
    roots = [int(x) for p in (polys[0], polys[-1]) for x, _ in p.numer().roots()]
    low = max([low, *[x + 1 for x in roots]])
    within(low - start, MAX_STEPS, "the last singular index of a recurrence")
    common = reduce(lambda d, p: d.lcm(p.denom()), polys, polys[0].denom())
    return RecursiveSequence([p * common for p in polys], low, values(low, len(polys) - 1))


def _polynomial(coefficient: Expr, n: Symbol) -> fmpq_poly:
    found = polynomial_in(coefficient, n)
    if found is None:
        raise Unsolved(
            f"an estimate of the growth needs rational numbers in the coefficient {coefficient}"
        )
    return found
