"""Methods that a caller names, or brings."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from ocrs.errors import InputError, Unsolved
from ocrs.expr import Expr, Term, as_expr
from ocrs.notation.reading.parser import parse_expression
from ocrs.problem.checking import satisfies
from ocrs.problem.leading_coefficients import assume_leading_coefficients
from ocrs.problem.model import Problem
from ocrs.solvers import dispatcher
from ocrs.solvers.answer import Answer, Choice, Options, Own
from ocrs.summation.piecewise import assume_defined

NAMES = ("auto", "operational", "characteristic", "gf", "egf")
_MODULES = {
    "operational": "solvers.constant.operational_calculus",
    "characteristic": "solvers.constant.characteristic_roots",
}
_CHECKED_INDICES = 8


def solve(problem: Problem, options: Options, choice: Choice) -> Answer:
    """Return the answer of the first method that has one."""
    choices = (
        [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else list(choice)
    )
    for method in choices:
        if method not in NAMES and not callable(method):
            raise InputError(f"a method is a function or one of {', '.join(NAMES)}, not {method!r}")
    obstacle = Unsolved("the chosen method does not apply")
    for method in choices:
        try:
            answer = (
                _named(method)(problem, options)
                if isinstance(method, str)
                else _run_user_function(method, problem)
            )
        except Unsolved as error:
            obstacle = error
        else:
            if answer is not None:
                return answer
    raise obstacle


def _named(name: str) -> Callable[[Problem, Options], Answer | None]:
    if name == "auto":
        return dispatcher.solve
    if name in ("gf", "egf"):
        # The dispatcher too loads this only on demand: it brings in all of `ocrs.generating`.
        from ocrs.solvers.reductions.by_generating_function import by_function

        run = partial(by_function, is_exponential=name == "egf")
        return partial(
            dispatcher.attempt, dispatcher.Method("solvers.reductions.by_generating_function"), run
        )
    method = dispatcher.Method(_MODULES[name], is_direct=name == "operational")
    return partial(_if_it_applies, method)


def _if_it_applies(method: dispatcher.Method, problem: Problem, options: Options) -> Answer | None:
    return (
        dispatcher.solve_by([method], problem, options) if method.module.applies(problem) else None
    )


def _run_user_function(method: Own, problem: Problem) -> Answer | None:
    given: dict[Expr, Expr] = {
        Term(name, (as_expr(k),)): x for name, row in problem.given.items() for k, x in row.items()
    }
    found = method([equation.residual for equation in problem.equations], given, problem.index)
    if found is None:
        return None
    name = getattr(method, "__name__", "own method")
    if not isinstance(found, Mapping) or set(found) != set(problem.unknowns):
        raise InputError(f"{name} must return None, or a formula for each of {problem.unknowns}")
    formulas = {
        x: parse_expression(f) if isinstance(f, str) else as_expr(f) for x, f in found.items()
    }
    if not satisfies(problem, formulas, (), _CHECKED_INDICES):
        raise Unsolved(f"the answer of {name} does not satisfy the statements")
    assume_leading_coefficients(problem)
    assume_defined([(problem.starts[x], f) for x, f in formulas.items()], problem.index)
    return Answer(name, formulas)
