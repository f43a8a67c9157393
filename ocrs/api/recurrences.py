"""The public functions that solve: statements, loops, matrices, and many problems at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, Protocol, TypedDict, TypeVar, Unpack

from ocrs.algebra.assumptions import PREMISE
from ocrs.api.infinite_sums import cut_off, has_endless_parts, summed_in
from ocrs.api.inputs import (
    Place,
    Statements,
    document_of,
    is_signed,
    names_in,
    natural,
    plain_integer,
    single_index,
    symbol,
)
from ocrs.api.premises import Premise, takes_premise
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import (
    ConditionalAgreement,
    Error,
    Inconsistent,
    InputError,
    Unsolved,
)
from ocrs.expr import TRUE, Expr, Symbol, call, numeric, substitute
from ocrs.limits import MAX_STEPS, Limits, raised_so_far, within
from ocrs.notation.statement import Document
from ocrs.operational.style import checked_style
from ocrs.problem.blocks import independent_parts
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Choice, Options
from ocrs.solvers.final_answer import answers_by_part

_Result = TypeVar("_Result")


class _Executor(Protocol):
    """What is needed of a `concurrent.futures.Executor`, whose module is slow to import."""

    def submit(self, function: Callable[..., Any], /, *args: Any) -> Any: ...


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
    over: str | None
    timeout: float | None
    solve_for: str | Expr | None
    language: str | None
    assume: Premise


@entry_point(solves=True)
@takes_premise
def solve(statements: Statements, **options: Unpack[SolveOptions]) -> Solution:
    """Return the closed form of a recurrence or a system.

    >>> solve("y(n+1) = 2*y(n) + 1; y(0) = 0")
    y(n) = 2^n - 1

    `only` names the unknowns that are wanted. `cases` also solves at the parameter values that
    would be assumed away. `form` is "real", "complex" or "mod", and `digits` asks for decimals.
    `steps` records the intermediate results. `special=False` rules out Bessel functions and
    orthogonal polynomials. `method` names a method, or is a function or a list of those.
    `along` picks a line through several indices, such as "n, n". `timeout` is in seconds.
    `solve_for` names the parameter that a surplus condition is to fix. `over="integers"` runs the
    statements as a program, at negative arguments too. The answer holds where `assume` does.
    """
    return solve_document(summed_in(document_of(statements)), options)


@entry_point(solves=True)
@takes_premise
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

    return solve_document(loop_document(updates, initial or {}, index), options)


@entry_point(solves=True)
@takes_premise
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

    return solve_document(matrix_document(matrix, offset, initial, names, index), options)


def solve_many(
    problems: Iterable[Statements],
    executor: _Executor | None = None,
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


@entry_point()
@takes_premise
def terms(
    statements: Statements,
    count: int = 10,
    *,
    timeout: float | None = None,
    digits: int | None = None,
    language: str | None = None,
) -> dict[str, dict[Any, Expr]]:
    """Return the first `count` values of each sequence by plain iteration, keyed by index.

    With several indices, the keys are tuples, and each index takes `count` values. With
    `digits` the values are decimals, which ball arithmetic finds without the exact ones.

    >>> terms("a(n+1) = a(n)^2 + 1; a(0) = 1", 4)
    {'a': {0: 1, 1: 2, 2: 5, 3: 26}}
    """
    within(count := natural(count, "the count"), MAX_STEPS, "the number of terms")
    document = summed_in(document_of(statements, is_iterated=True))
    if has_endless_parts(document):
        table = _terms(document, count, None)
        values = {name: {k: cut_off(x) for k, x in row.items()} for name, row in table.items()}
        return _in_decimals(values, digits)
    try:
        return _terms(document, count, digits)
    except Unsolved as refusal:
        from ocrs.api.programs import as_program_instead, table_by_running

        run = partial(table_by_running, document, count)
        return _in_decimals(as_program_instead(refusal, document, run), digits)


def _terms(document: Document, count: int, digits: int | None) -> dict[str, dict[Any, Expr]]:
    if document.has_several_indices():
        from ocrs.api.multivariate import table_of

        return _in_decimals(table_of(document, count), digits)
    from ocrs.problem.explicit_steps import decimal_terms
    from ocrs.problem.iteration import iterate

    problem = problem_of(document)
    found = None if digits is None else decimal_terms(problem, count, _checked_digits(digits))
    return found or _in_decimals(iterate(problem, count), digits)


def _checked_digits(digits: int) -> int:
    count: int = plain_integer(digits)
    numeric.bits_for(count)
    return count


def _in_decimals(result: _Result, digits: int | None) -> _Result:
    if digits is None:
        return result
    from ocrs.api.rounding import decimals

    return decimals(result, digits)


@entry_point()
@takes_premise
def term(
    statements: Statements,
    index: Place,
    name: str | None = None,
    *,
    modulus: int | None = None,
    timeout: float | None = None,
    digits: int | None = None,
    language: str | None = None,
) -> Expr:
    """Return one term, however far out, with no need for a closed form.

    >>> term("F(n+2) = F(n+1) + F(n); F(0) = 0; F(1) = 1", 10**18, modulus=10**9 + 7)
    209783453
    """
    if modulus is not None and digits is not None:
        raise InputError("a residue is exact; leave out either the modulus or the digits")
    document = summed_in(document_of(statements, is_iterated=True))
    if modulus is None and has_endless_parts(document):
        return _in_decimals(cut_off(_term(document, index, name, None, None)), digits)
    try:
        return _term(document, index, name, modulus, digits)
    except Unsolved as refusal:
        from ocrs.api.programs import as_program_instead, value_by_running

        run = partial(value_by_running, document, index, name, modulus)
        return _in_decimals(as_program_instead(refusal, document, run), digits)


def _term(
    document: Document, index: Place, name: str | None, modulus: int | None, digits: int | None
) -> Expr:
    from ocrs.solvers.nth_term import nth_term

    if document.has_several_indices():
        from ocrs.api.multivariate import value_of

        return _in_decimals(value_of(document, index, name, modulus), digits)
    problem = problem_of(document)
    if name is None and len(problem.unknowns) > 1:
        raise InputError(f"name one of the sequences {', '.join(problem.unknowns)}")
    name = name or problem.unknowns[0]
    part = next(p for p in independent_parts(problem, [name]) if name in p.unknowns)
    place = single_index(index)
    skipped = place - part.starts[name]
    # The exact far terms of a linear recurrence are quicker to get than all the balls.
    if digits is not None and 0 <= skipped < MAX_STEPS and not views_of(part).linear_system:
        from ocrs.problem.explicit_steps import decimal_terms

        has_shifts = all(term.index is part.index for e in part.equations for term in e.terms)
        if has_shifts and (
            found := decimal_terms(part, skipped + 1, _checked_digits(digits), skipped)
        ):
            return found[name][place]
    return _in_decimals(nth_term(part, name, place, modulus), digits)


_DEFAULTS = Options()
# These options are in force by the time that the statements have been read.
_IN_FORCE = {"timeout", "language", "assume"}


def _method_options(options: SolveOptions) -> Options:
    for name in sorted(options.keys() - SolveOptions.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {name!r}")
    style = checked_style(options.get("form"), plain_integer(options.get("digits")))
    steps, special = bool(options.get("steps")), bool(options.get("special", True))
    return Options(style=style, steps=steps, special=special)


def solve_document(document: Document, options: SolveOptions) -> Solution:
    """Solve statements that have been read."""
    if options and not options.keys() <= _IN_FORCE:
        solution = _solved_with_options(document, options)
    elif document.has_several_indices():
        from ocrs.api.programs import solved_in_several_indices

        solution = solved_in_several_indices(document, _DEFAULTS, None, None)
    else:
        problem = problem_of(document)
        try:
            parts = answers_by_part(problem, None, _DEFAULTS, None, False)
            solution = Solution(parts, problem.unknowns, [])
            if solution.domains:
                solution = _widened(solution, document, options)
        except Unsolved as refusal:
            solution = _after_refusal(refusal, document, problem, options)
    solution._source = solve_document, document, options
    if PREMISE.get() is not TRUE:
        solution._source = solve_document, document, {**options, "assume": None}
        solution._narrow()
    return solution


def _solved_with_options(document: Document, options: SolveOptions) -> Solution:
    settings, wanted = _method_options(options), names_in(options.get("only"))
    if is_signed(options.get("over")):
        from ocrs.api.programs import solved_as_program

        for name in ("cases", "method", "along", "solve_for"):
            if options.get(name) not in (None, False, "auto"):
                raise InputError(f"the option {name} is for sequences on the natural numbers")
        return _in_decimals(
            solved_as_program(document, wanted, is_signed=True), settings.style.digits
        )
    if document.has_several_indices():
        from ocrs.api.programs import solved_in_several_indices

        for name in ("cases", "method", "solve_for"):
            if options.get(name) not in (None, False, "auto"):
                raise InputError(f"the option {name} is for sequences with one index")
        solution = solved_in_several_indices(document, settings, wanted, options.get("along"))
        return _in_decimals(solution, settings.style.digits)
    if options.get("along") is not None:
        raise InputError("the option along is for sequences with several indices")
    problem, method = problem_of(document), options.get("method")
    try:
        parts = answers_by_part(problem, wanted, settings, method, bool(options.get("cases")))
    except Unsolved as refusal:
        return _after_refusal(refusal, document, problem, options)
    if (unknown := options.get("solve_for")) is not None:
        raise Unsolved(
            f"no condition is left over to fix {unknown}; give all first values, and one more"
        )
    cases = []
    if options.get("cases"):
        from ocrs.solvers.special_cases import with_cases

        cases = [case for part, answer in parts for case in with_cases(part, answer, settings)]
    solution = Solution(parts, wanted or problem.unknowns, cases)
    if solution.domains and not cases and method in (None, "auto"):
        solution = _widened(solution, document, options)
    if settings.steps:
        solution.steps = [("Simplified", str(s)) for s in document.statements] + solution.steps
    return _in_decimals(solution, settings.style.digits)


def _widened(solution: Solution, document: Document, options: SolveOptions) -> Solution:
    """Guarded equations on 2*n may have a formula for all n, and not only for the powers of 2."""
    if sum(s.where is not None for s in document.statements) > 1:
        from ocrs.api.programs import solved_as_program

        with suppress(Unsolved, InputError, Inconsistent):
            return solved_as_program(document, names_in(options.get("only")), is_signed=False)
    return solution


def _after_refusal(
    refusal: Unsolved, document: Document, problem: Problem, options: SolveOptions
) -> Solution:
    """Solve for the parameter that a surplus condition fixes, or as a program, or else refuse."""
    from ocrs.analysis.costs.program import with_calls_isolated
    from ocrs.api.advice import advise
    from ocrs.api.programs import as_program_instead, solved_as_program
    from ocrs.api.surplus_conditions import with_powers_kept
    from ocrs.notation.reading.definitions import with_powers_as_index, with_values
    from ocrs.solvers.fixed_parameters import fixed_parameter

    if (divided := with_powers_as_index(document, problem.index)) is not None:
        return solve_document(divided, options)
    wanted = options.get("solve_for")
    found, notes = None, list[str]()
    if isinstance(refusal, ConditionalAgreement):
        found = fixed_parameter(refusal, problem, None if wanted is None else symbol(wanted), notes)
    # A place such as the N of p(N) has to stay an integer.
    places = {x for s in document.statements for term in s.terms for x in term.names}
    if found is None or found[0].name in places:
        try:
            if wanted is not None or options.get("method") not in (None, "auto"):
                raise refusal
            program = with_calls_isolated(document)
            run = partial(
                solved_as_program, program, names_in(options.get("only")), is_signed=False
            )
            return _in_decimals(as_program_instead(refusal, program, run), options.get("digits"))
        except Unsolved as last:
            advise(last, document, problem)
            raise
    name, value, needed = found
    statements = [with_values(s, {name: value}) for s in document.statements]
    try:
        others: SolveOptions = {**options, "solve_for": None, "digits": None}
        if kept := with_powers_kept(document, name, value, partial(solve_document, options=others)):
            solution, value, needed = kept
        else:
            solution = solve_document(replace(document, statements=statements), others)
    except (Inconsistent, InputError):  # that is known of this one value only
        raise refusal from None
    value = substitute(value, {Symbol(x): known for x, known in solution.parameters.items()})
    solution.notes = [*solution.notes, *notes]
    solution._parameters = {name.name: value, **solution.parameters}
    solution.assumes = list(dict.fromkeys([call("==", name, value), *needed, *solution.assumes]))
    return _in_decimals(solution, options.get("digits"))
