"""The public functions that solve: statements, loops, matrices, and many problems at once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from ocrs.api.inputs import Place, Statements, document_of, natural, single_index
from ocrs.api.solution import Solution
from ocrs.errors import Error, InputError, Unsolved
from ocrs.expr import Expr
from ocrs.limits import MAX_STEPS, Budget, Limits, raised_so_far, within
from ocrs.notation.statement import Document
from ocrs.operational.style import checked_style
from ocrs.problem.blocks import independent_parts
from ocrs.problem.meaning import problem_of
from ocrs.solvers.answer import Options
from ocrs.solvers.final_answer import answers_by_part

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from ocrs.solvers.user_methods import Choice


class SolveOptions(TypedDict, total=False):
    """The keywords that every solving function takes."""

    only: str | Iterable[str] | None
    cases: bool
    form: str | None
    digits: int | None
    steps: bool
    special: bool
    method: Choice | None
    along: Place | None
    timeout: float | None


def solve(statements: Statements, **options: Unpack[SolveOptions]) -> Solution:
    """Return the closed form of a recurrence or a system.

    >>> solve("y(n+1) = 2*y(n) + 1; y(0) = 0")
    y(n) = 2^n - 1

    `only` names the unknowns that are wanted. `cases` also solves at the parameter values that
    would be assumed away. `form` is "real", "complex" or "mod", and `digits` asks for numerical
    roots. `steps` records the intermediate results. `special=False` rules out Bessel functions and
    orthogonal polynomials. `method` names a method, or is a function or a list of those.
    `along` picks a line through several indices, such as "n, n". `timeout` is in seconds.
    """
    with Budget(options.get("timeout")):
        return _solved(document_of(statements), options)


def solve_loop(
    updates: str | Mapping[Any, Any],
    initial: Mapping[Any, Any] | None = None,
    *,
    index: str | Expr | None = None,
    **options: Unpack[SolveOptions],
) -> Solution:
    """Return the value of each variable after any number of simultaneous updates.

    >>> solve_loop({"i": "i + 1", "s": "s + i"}, initial={"i": 0})
    i(n) = n
    s(n) = n*(n - 1)/2 + s(0)

    Other names are parameters, unless `index` names one as the counter of iterations.
    """
    from ocrs.api.updates import loop_document

    with Budget(options.get("timeout")):
        return _solved(loop_document(updates, initial or {}, index), options)


def solve_matrix(
    matrix: Any,
    offset: Any = None,
    initial: Any = None,
    *,
    names: Iterable[str] | None = None,
    index: str | Expr | None = None,
    **options: Unpack[SolveOptions],
) -> Solution:
    """Solve x(n+1) = matrix*x(n) + offset with x(0) = initial, for x = (x1, x2, ...) or `names`.

    >>> solve_matrix([[1, 1], [0, 2]], initial=[0, 1])
    x1(n) = 2^n - 1
    x2(n) = 2^n
    """
    from ocrs.api.updates import matrix_document

    with Budget(options.get("timeout")):
        return _solved(matrix_document(matrix, offset, initial, names, index), options)


def solve_many(
    problems: Iterable[Statements],
    executor: Executor | None = None,
    **options: Unpack[SolveOptions],
) -> list[Solution | Error]:
    """Return for each problem, in order, its solution or the error that `solve` raised."""
    if isinstance(problems, str):
        raise InputError("solve_many takes several problems; use solve for one")
    if executor is None:
        return [_outcome(problem, options, {}) for problem in problems]
    futures = [executor.submit(_outcome, x, options, raised_so_far()) for x in problems]
    return [future.result() for future in futures]


def _outcome(
    problem: Statements, options: SolveOptions, limits: dict[str, int]
) -> Solution | Error:
    try:
        with Limits(**limits):
            return solve(problem, **options)
    except Error as error:
        return error


def terms(
    statements: Statements, count: int = 10, *, timeout: float | None = None
) -> dict[str, dict[Any, Expr]]:
    """Return the first `count` values of each sequence by plain iteration, keyed by index.

    With several indices, the keys are tuples, and each index takes `count` values.

    >>> terms("a(n+1) = a(n)^2 + 1; a(0) = 1", 4)
    {'a': {0: 1, 1: 2, 2: 5, 3: 26}}
    """
    from ocrs.problem.iteration import iterate

    within(natural(count, "the count"), MAX_STEPS, "the number of terms")
    with Budget(timeout):
        document = document_of(statements)
        if document.has_several_indices():
            from ocrs.api.multivariate import table_of

            return table_of(document, count)
        return iterate(problem_of(document), count)


def term(
    statements: Statements,
    index: Place,
    name: str | None = None,
    *,
    modulus: int | None = None,
    timeout: float | None = None,
) -> Expr:
    """Return one term, however far out, with no need for a closed form.

    >>> term("F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1", 10**18, modulus=10**9 + 7)
    209783453
    """
    from ocrs.solvers.nth_term import nth_term

    with Budget(timeout):
        document = document_of(statements)
        if document.has_several_indices():
            from ocrs.api.multivariate import value_of

            return value_of(document, index, name, modulus)
        problem = problem_of(document)
        if name is None and len(problem.unknowns) > 1:
            raise InputError(f"name one of the sequences {', '.join(problem.unknowns)}")
        name = name or problem.unknowns[0]
        part = next(p for p in independent_parts(problem, [name]) if name in p.unknowns)
        return nth_term(part, name, single_index(index), modulus)


_DEFAULTS = Options()


def _method_options(options: SolveOptions) -> Options:
    for name in sorted(options.keys() - SolveOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {name!r}")
    style = checked_style(options.get("form"), options.get("digits"))
    steps, special = bool(options.get("steps")), bool(options.get("special", True))
    return Options(style=style, steps=steps, special=special)


def _wanted(options: SolveOptions) -> list[str] | None:
    only = options.get("only")
    if only is None:
        return None
    wanted = (
        [str(only)]
        if isinstance(only, str) or not isinstance(only, Iterable)
        else list(map(str, only))
    )
    if not wanted:
        raise InputError("only names no unknown")
    return wanted


def _solved(document: Document, options: SolveOptions) -> Solution:
    settings, wanted = (
        (_method_options(options), _wanted(options)) if options else (_DEFAULTS, None)
    )
    if document.has_several_indices():
        from ocrs.api.multivariate import solved

        for name in ("cases", "method"):
            if options.get(name) not in (None, False, "auto"):
                raise InputError(f"the option {name} is for sequences with one index")
        return solved(document, settings, wanted, options.get("along"))
    if options.get("along") is not None:
        raise InputError("the option along is for sequences with several indices")
    problem, method = problem_of(document), options.get("method")
    try:
        parts = answers_by_part(problem, wanted, settings, method, bool(options.get("cases")))
    except Unsolved as refusal:
        from ocrs.api.advice import advise

        advise(refusal, document, problem)
        raise
    cases = []
    if options.get("cases"):
        from ocrs.solvers.special_cases import with_cases

        cases = [case for part, answer in parts for case in with_cases(part, answer, settings)]
    solution = Solution(parts, wanted or problem.unknowns, cases)
    if settings.steps:
        solution.steps = [("Simplified", str(s)) for s in document.statements] + solution.steps
    return solution
