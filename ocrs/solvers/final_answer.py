"""An answer as it is handed to a user: with all that it assumes, and after a second opinion."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from itertools import product

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.errors import Undefined, Unsolved
from ocrs.expr import ONE, ZERO, Expr, Number, as_expr, call, substitute, terms_in
from ocrs.problem.blocks import independent_parts
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Choice, Options

_MOST_TOGETHER = 16
_CONSTANT_COEFFICIENTS = ("operational", "decoupling")


def answers_by_part(
    problem: Problem, wanted: list[str] | None, options: Options, method: Choice | None, apart: bool
) -> list[tuple[Problem, Answer]]:
    """Return the independent parts of a problem that `wanted` needs, each with its answer.

    Parts are solved `apart` so that each has its own method, field and cases. A small system with
    rational coefficients needs none of that, and is first tried as a whole.
    """
    size = len(problem.unknowns)
    if wanted is None and size == 1:
        return [(problem, checked_answer(problem, options, method))]
    if (
        wanted is None
        and method is None
        and not apart
        and size < _MOST_TOGETHER
        and views_of(problem).has_rational_coefficients
    ):
        try:
            return [(problem, checked_answer(problem, options, "operational"))]
        except Unsolved:
            pass
    return [(p, checked_answer(p, options, method)) for p in independent_parts(problem, wanted)]


def checked_answer(problem: Problem, options: Options, method: Choice | None = None) -> Answer:
    """Solve by the chosen method, or by the first that succeeds, and fill in `assumes`."""
    with Assumptions(problem.parameters) as needed:
        if method is None:
            answer = dispatcher.solve(problem, options)
        elif method == "operational" and dispatcher.OPERATIONAL.module.applies(problem):
            answer = dispatcher.solve_by([dispatcher.OPERATIONAL], problem, options)
        else:
            from ocrs.solvers import user_methods

            answer = user_methods.solve(problem, options, method)
        if problem.conditions:
            _assume_places_within(problem)
            needed.restate(partial(_for_integer_places, problem))
        is_core = answer.method in _CONSTANT_COEFFICIENTS
        if not is_core:
            from ocrs.algebra.continuity import continuity_conditions

            exprs = [*problem.expressions(), *answer.formulas.values()]
            low = min(map(problem.search_from, problem.equations), default=0)
            assume(*continuity_conditions(exprs, {problem.index.name: low}))
            _assume_at_boundary_values(problem, list(needed))
    if needed and not (is_core and all(e.is_plain for e in problem.equations)):
        answer.assumes = needed.about(problem.parameters() | problem.index.names)
    else:  # the common path has no bound variable, and is spared the search for names
        answer.assumes = needed.sorted() if needed else []
    if not is_core and not answer.is_certified:
        from ocrs.problem.observations import compare_with_iteration

        indices = None if answer.chain is None else answer.samples
        compare_with_iteration(problem, answer.formulas, answer.assumes, answer.ends, indices)
    return answer


def _assume_at_boundary_values(problem: Problem, conditions: list[Expr]) -> None:
    """A far value fixes earlier terms only if what is assumed at each index holds out there too."""
    n = problem.index
    varying = [c for c in conditions if c.names > n.names]
    if not varying:
        return
    places = [
        t.args[0] for c in problem.conditions for t in terms_in(c) if t.name in problem.starts
    ]
    for name, given in problem.given.items():
        places += [as_expr(k) for k in given if k > problem.run_ends[name]]
    for condition, place in product(varying, places):
        with suppress(Undefined):
            assume(substitute(condition, {n: place}))


def _assume_places_within(problem: Problem) -> None:
    """A place such as the N of g(N) is taken to lie within its sequence."""
    for term in (term for condition in problem.conditions for term in terms_in(condition)):
        start = problem.starts.get(term.name)
        if term.names and start is not None and (start or term.args[0].op != "symbol"):
            assume(term.args[0] >= start)


def _for_integer_places(problem: Problem, condition: Expr) -> Expr:
    """The N of g(N) is an integer, so (3/2)^N != 1 says no more than N != 0."""
    if condition.op != "!=" or condition.args[0].op != "^" or condition.args[1] != ONE:
        return condition
    base, exponent = condition.args[0].args
    places = [
        t.args[0] for c in problem.conditions for t in terms_in(c) if t.name in problem.starts
    ]
    if type(base) is Number and abs(base.value) not in (0, 1) and exponent in places:
        return call("!=", exponent, ZERO)
    return condition
