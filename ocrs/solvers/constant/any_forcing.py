"""Constant coefficients with any forcing, a given function included.

The forcing that has no transform gets a particular solution W: a closed one if there is one, and
else its convolution with the fundamental solution (Wolfram, 2000). Then y - W solves a problem for
the operational calculus.
"""

from dataclasses import dataclass, replace

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import Inconsistent, Undefined, Unsolved, no_value_at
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
    expand,
    factors_of,
    integer_value,
    mentions,
    mul,
    power,
    replace_terms,
    separate,
    size,
    substitute,
    summands,
    terms_in,
)
from ocrs.holonomic.operators import ShiftOperator
from ocrs.holonomic.rational import particular_solution
from ocrs.limits import checkpoint
from ocrs.problem.model import Equation, Problem
from ocrs.problem.views import LinearEquation, views_of
from ocrs.sequences.piecewise import PiecewiseSequence
from ocrs.solvers.answer import Answer, Options, Solver
from ocrs.solvers.constant import operational_calculus
from ocrs.summation.evaluation import SumEvaluator, has_sums
from ocrs.summation.exponential import has_transform
from ocrs.summation.hypergeometric import hypergeometric_terms, spread
from ocrs.summation.methods.definite import closed_sums
from ocrs.summation.piecewise import (
    Pieces,
    added,
    assume_defined,
    collected,
    formula_of,
    joined,
    piece_at,
    value_at,
)
from ocrs.summation.singularities import singular_points

_LONGEST_CORRECTION = 200


@dataclass(slots=True)
class _Row:
    """The sum of coefficient * sequence(t - lag) is the forcing at t = n + top >= low.

    `untransformed` holds the terms of the forcing that have no transform.
    """

    equation: Equation
    coefficients: dict[tuple[str, int], Expr]
    untransformed: list[Expr]
    top: int
    low: int


def applies(problem: Problem) -> bool:
    """Tell whether one block is linear with constant coefficients."""
    views = views_of(problem)
    rows = views.linear_system if len(views.blocks) == 1 else None
    return rows is not None and all(row.is_constant(problem.index) for row in rows)


def solve(problem: Problem, options: Options, solver: Solver) -> Answer:
    """Return the y with sum(c[i]*y(n + i)) = f(n) that has the given values, for any f.

    >>> import ocrs
    >>> ocrs.solve("y(n) = y(n-1) + y(n-2) + (n^2 - 2*n)*(n-2)!; y(0) = 1; y(1) = 1")
    y(n) = n!
    """
    answer = Answer("convolution")
    rows = [_row(problem, row, solver) for row in views_of(problem).linear_system or ()]
    main, others = _split_off_last_rows(problem, rows)
    particular, corrections = _particular_solution(problem, main, options)

    n = problem.index
    equations = [row.equation for row in others]
    for row, correction in zip(main, corrections, strict=True):
        equations.append(replace(row.equation, residual=row.equation.residual + correction))
    rest = operational_calculus.solve(_subtract_particular(problem, equations, particular), options)
    answer.ends, answer.steps = rest.ends, rest.steps
    if any(term.name not in particular for x in rest.fixed for term in terms_in(x)):
        raise Unsolved("the given values constrain an earlier block")
    for name, (sequence, inverse) in rest.normal_forms.items():
        own = [
            (start, _add_particular_to_terms(x, particular, n, -1))
            for start, x in inverse.pieces(sequence)
        ]
        pieces = added(own, particular[name])
        pieces = joined(pieces, n)
        answer.formulas[name] = formula_of(pieces, n)
        assume_defined(particular[name], n)
    return answer


def _split_off_last_rows(problem: Problem, rows: list[_Row]) -> tuple[list[_Row], list[_Row]]:
    """Return the last equation of each unknown, and the others, which must end before those."""
    if len(rows) < len(problem.unknowns):
        raise Unsolved(f"the equations do not determine {' and '.join(problem.unknowns)}")
    ordered = sorted(rows, key=lambda row: (row.equation.high is None, row.low))
    main = ordered[-len(problem.unknowns) :]
    others = [row for row in rows if row not in main]
    first = min(row.low for row in main)
    for row in others:
        if row.untransformed or row.equation.high is None or row.equation.high + row.top >= first:
            raise Unsolved("a forcing without a transform needs one last equation for each unknown")
    return main, others


def _particular_solution(
    problem: Problem, rows: list[_Row], options: Options
) -> tuple[dict[str, Pieces], list[Expr]]:
    """Return W for each unknown, and by how much it misses the forcing of each row."""
    particular: dict[str, Pieces] = {x: [(problem.starts[x], ZERO)] for x in problem.unknowns}
    corrections: list[Expr] = [ZERO] * len(rows)
    if len(rows) == 1:
        closed, corrections[0] = _closed_part(problem, rows[0])
        particular[problem.unknowns[0]] += closed
    for k, row in enumerate(rows):
        if row.untransformed:
            responses = fundamental_solutions(problem, [r.coefficients for r in rows], k, options)
            for name, response in responses.formulas.items():
                particular[name] = added(particular[name], _convolved(problem, name, response, row))
    return particular, corrections


def _row(problem: Problem, linear: LinearEquation, solver: Solver) -> _Row:
    """Return the row, with the terms that have no transform taken out of its equation."""
    n, equation, rest = problem.index, linear.equation, -linear.forcing
    top, low = linear.top, linear.low
    for point in sorted(singular_points(rest, n, low)):
        try:
            value_at(rest, n, point if equation.high is None else min(point, equation.high))
        except Undefined as error:
            raise no_value_at(n, point, error) from None
    terms = spread(closed_sums(rest, n, low, solver), n)
    untransformed = [term for term in terms if not has_transform(term, n, low)]
    residual = add([linear.left_side(n), *terms, -add(untransformed)])
    coefficients = {(name, top - shift): c for (name, shift), c in linear.coefficients.items()}
    untransformed = [substitute(-term, {n: n - top}) for term in untransformed]
    return _Row(
        replace(equation, residual=residual, is_plain=True),
        coefficients,
        untransformed,
        top=top,
        low=low + top,
    )


def _closed_part(problem: Problem, row: _Row) -> tuple[Pieces, Expr]:
    """Take from `row.untransformed` what has a hypergeometric solution W.

    W is 0 before it begins, so near there it misses the forcing. Return W, and by how much.
    """
    n, order = problem.index, max(lag for _, lag in row.coefficients)
    by_lag = {lag: c for (_, lag), c in row.coefficients.items()}
    domain, classes, row.untransformed = hypergeometric_terms(
        row.untransformed, n, row.low, by_lag.values()
    )
    coefficients = [domain.element(by_lag.get(order - i, ZERO)) for i in range(order + 1)]
    solutions, solved, first = [], [], row.low
    for term in classes:
        # Counted from the earliest term, the forcing is this at t + order.
        growth = domain.one
        for i in range(order):
            checkpoint()
            growth *= term.ratio.shifted(i)
        forcing = term.coefficient.shifted(order) * growth
        factor = particular_solution(ShiftOperator(domain, coefficients), forcing, term.ratio)
        begins = max([term.settled, *[pole + 1 for pole in domain.poles(factor or domain.one)]])
        if factor is None or begins - row.low > _LONGEST_CORRECTION:
            row.untransformed += term.written
        else:
            solutions.append(domain.expr(factor) * term.kernel)
            solved += term.written
            first = max(first, begins)
    if not solved:
        return [], ZERO
    formula, misses = collected(add(solutions), n), []
    for t in range(row.low, first + order):
        reached = [
            c * value_at(formula, n, t - lag) for lag, c in by_lag.items() if t - lag >= first
        ]
        miss = add(reached) - value_at(add(solved), n, t)
        misses.append(call("if", call("==", n, as_expr(t - row.top)), miss, ZERO))
    return [(first, formula)], add(misses)


def fundamental_solutions(
    problem: Problem, rows: list[dict[tuple[str, int], Expr]], forced_row: int, options: Options
) -> Answer:
    """Return the response, from rest, to a unit forcing of the row `forced_row` at the index 0."""
    n, order = problem.index, max(lag for row in rows for _, lag in row)
    equations = []
    for k, row in enumerate(rows):
        terms = [Term(name, (n - lag,)) for name, lag in row]
        unit = call("if", call("==", n, ZERO), ONE, ZERO) if k == forced_row else ZERO
        residual = add([c * term for c, term in zip(row.values(), terms, strict=True)]) - unit
        equations.append(
            Equation(residual, terms, owner=None, is_plain=True, is_ranged=True, low=0)
        )
    names = problem.unknowns
    at_rest: dict[str, dict[int, Expr]] = {
        x: dict.fromkeys(range(-order - 1, 0), ZERO) for x in names
    }
    impulse = Problem(
        index=n,
        unknowns=names,
        equations=equations,
        given=at_rest,
        conditions=[],
        starts=dict.fromkeys(names, -order - 1),
        run_ends=dict.fromkeys(names, -1),
        notes=[],
    )
    try:
        answer = operational_calculus.solve(impulse, replace(options, steps=False))
    except Inconsistent:
        raise Unsolved("a forcing without a transform needs an explicit system") from None
    for name, (sequence, inverse) in answer.normal_forms.items():
        later = [start for start in sequence.starts if start > 0]
        sequence = PiecewiseSequence([0, *later], [sequence.tail(start) for start in (0, *later)])
        answer.formulas[name] = inverse.formula(sequence.merged())
    return answer


def _convolved(problem: Problem, name: str, response: Expr, row: _Row) -> Pieces:
    """Return the sum of response(n - k)*forcing(k) over k from the row's first index to n."""
    n, k = problem.index, auxiliary("kjim")
    sums, left = [], []
    whole: Expr = ZERO
    for term in row.untransformed:
        closed = _closed_convolution(problem, response, term, row, k)
        if closed is None:
            left.append(term)
        else:
            sums.append(closed)
    if left:
        constant, varying = separate(add(left), n.name)
        shift = min((0, row.top), key=lambda s: size(substitute(varying, {n: k + s})))
        kernel = substitute(response, {n: n - k - shift})
        outside, body = separate(substitute(varying, {n: k + shift}) * kernel, k.name)
        whole = constant * outside * call("sum", body, k, as_expr(row.low - shift), n - shift)
    start = problem.starts[name]
    total = add([*sums, whole])
    return [(start, whole), (row.low, total)] if start < row.low else [(start, total)]


def _closed_convolution(
    problem: Problem, response: Expr, term: Expr, row: _Row, k: Symbol
) -> Expr | None:
    """With rational roots the convolution falls into indefinite sums, which may all close."""
    n = problem.index
    is_explicit = not mentions(response, "rootsum", "if", "sin", "cos")
    if not is_explicit or any(t.names for t in terms_in(term)):
        return None
    evaluator = SumEvaluator({n.name: row.low})
    parts: dict[Expr, list[Expr]] = {}
    for part in summands(expand(substitute(response, {n: n - k}))):
        powers = [
            power(base, x)
            for base, exponent in factors_of(part)[1].items()
            for x in summands(as_expr(exponent))
        ]
        inner = mul([x for x in powers if k.name in x.names])
        parts.setdefault(inner, []).append(part / inner)
    total = []
    with Assumptions() as needed:
        for inner, outer in parts.items():
            whole = call("sum", inner * substitute(term, {n: k}), k, as_expr(row.low), n)
            total.append(add(outer) * evaluator.closed(whole))
            if has_sums(total[-1]):
                return None
    needed.pass_on()
    return collected(add(total), n)


def _add_particular_to_terms(
    expr: Expr, particular: dict[str, Pieces], n: Symbol, sign: int
) -> Expr:
    """Add to each fixed term of an unknown the particular solution at its place, times `sign`."""

    def shifted(term: Term) -> Expr:
        if term.name not in particular or n.name in term.names:
            return term
        pieces, place = particular[term.name], integer_value(term.args[0])
        if place is None:
            return term + sign * substitute(formula_of(pieces, n), {n: term.args[0]})
        if place < pieces[0][0]:
            return term
        return term + sign * value_at(piece_at(pieces, place), n, place)

    return replace_terms(expr, shifted)


def _subtract_particular(
    problem: Problem, equations: list[Equation], particular: dict[str, Pieces]
) -> Problem:
    """Return the problem for the unknowns minus their particular solutions."""
    n = problem.index
    given = {
        name: {k: x - value_at(piece_at(particular[name], k), n, k) for k, x in values.items()}
        for name, values in problem.given.items()
        if name in particular
    }
    return replace(
        problem,
        equations=[
            replace(e, residual=_add_particular_to_terms(e.residual, particular, n, 1))
            for e in equations
        ],
        given=given,
        conditions=[_add_particular_to_terms(c, particular, n, 1) for c in problem.conditions],
    )
