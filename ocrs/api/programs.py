"""The public side of cost equations, which are read as a program."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, NoReturn, TypeVar

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.normal import evaluate
from ocrs.analysis.costs.exact import Analysis, Function, solve_program
from ocrs.analysis.costs.observations import agrees_on_a_box
from ocrs.analysis.costs.program import NotAProgram, Program, looks_like_a_program, program_of
from ocrs.analysis.costs.running import Circular, Endless, Interpreter, NoValue
from ocrs.api.inputs import Place, natural
from ocrs.api.multivariate import place_of, reduced_modulo, solved
from ocrs.api.solution import Solution
from ocrs.entry_points import entry_point
from ocrs.errors import (
    Error,
    Inconsistent,
    InputError,
    LimitExceeded,
    Unsolved,
)
from ocrs.evaluation.arithmetics import EXACT
from ocrs.expr import (
    TRUE,
    Expr,
    Symbol,
    Term,
    as_expr,
    call,
    integer_value,
    substitute,
    terms_in,
    walk,
)
from ocrs.limits import MAX_STEPS, MAX_TERMS, checkpoint, with_checkpoints, within
from ocrs.logic.polyhedra import cells_of
from ocrs.notation.statement import Document, Statement
from ocrs.solvers.answer import Options
from ocrs.solvers.multivariate.meaning import with_free_boundaries
from ocrs.solvers.multivariate.well_posedness import Uncovered
from ocrs.summation.evaluation import has_sums

Result = TypeVar("Result")

_ADVICE = "`bounds` may prove bounds, and `term` gives exact values wherever the recursion ends"


class ProgramSolution(Solution):
    """Formulas of functions, each in its own `indices_of`, on its own `domains`."""

    def __init__(
        self, analysis: Analysis, functions: dict[str, Function], assumes: list[Expr]
    ) -> None:
        self._program = program = analysis.program
        self._formulas = {name: f.formula for name, f in functions.items()}
        self._indices = {name: program.stated_indices(name) for name in functions}
        self.indices = self.integers = max(self._indices.values(), key=len)
        self.index = self.indices[0]
        self.starts = {name: f.start for name, f in functions.items() if f.start is not None}
        self.ends, self.domains = {}, {name: f.domain for name, f in functions.items()}
        self.assumes, self.notes = assumes, analysis.notes
        self.method, self.steps = ", ".join(analysis.methods), []

    def indices_of(self, name: str) -> tuple[Symbol, ...]:
        """Return the indices of one function."""
        self._formula(name)
        return self._indices[name]

    def _range(self, name: str) -> Expr | None:
        """Return the domain of a function, unless it goes without saying."""
        natural = [] if self._program.is_signed else [x >= 0 for x in self._indices[name]]
        return None if self.domains[name] == call("and", TRUE, *natural) else self.domains[name]

    def _head(self, name: str) -> tuple[Term, str]:
        domain = self._range(name)
        return Term(name, self._indices[name]), "" if domain is None else f" for {domain}"

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        rows = [
            (Term(x, self._indices[x]), "==", formula, self._range(x))
            for x, formula in self.items()
        ]
        return displayed(rows, self.assumes)

    def _part(self, name: str) -> NoReturn:
        raise Unsolved("this is not available for functions that are read as a program")

    @entry_point()
    def term(
        self, name: str, index: Place, *, modulus: int | None = None, timeout: float | None = None
    ) -> Expr:
        """Return the value of a formula at a point, reduced by `modulus` if one is given."""
        indices = self.indices_of(name)
        at = dict(zip(indices, place := place_of(index, len(indices)), strict=True))
        if None in map(integer_value, place) or substitute(self.domains[name], at).op == "false":
            raise InputError(f"{Term(name, place)} is not a term of the sequence")
        return reduced_modulo(evaluate(substitute(self._exact_formula(name), at)), modulus)

    @entry_point()
    def check(self, count: int = 8, *, timeout: float | None = None) -> bool:
        """Tell whether the formulas agree with runs, at `count` values of each index around 0."""
        count = natural(count, "the count")
        return all(
            agrees_on_a_box(
                self._program, name, self.domains[name], self._exact_formula(name), count
            )
            for name in self
        )


def solved_as_program(document: Document, wanted: list[str] | None, is_signed: bool) -> Solution:
    """Solve the statements as a program, on the natural numbers or on all integers."""
    program = _equations_of(document, is_signed)
    try:
        with Assumptions(program.real_parameters) as needed:
            functions, analysis = solve_program(program, program.checked(wanted))
    except Unsolved as error:
        if error.advice == Unsolved.advice:
            error.advice = _ADVICE
        raise
    return ProgramSolution(analysis, functions, needed.sorted())


def solved_in_several_indices(
    document: Document, options: Options, wanted: list[str] | None, along: Place | None
) -> Solution:
    """Solve as recurrences or as a program. What is plainly a program is tried so first."""
    if along is not None:
        return solved(document, options, wanted, along)
    run: Callable[[], Solution] = partial(solved_as_program, document, wanted, is_signed=False)
    if _is_plainly_a_program(document) and looks_like_a_program(document):
        try:
            return run()
        except (Unsolved, InputError, LimitExceeded) as error:
            checkpoint()
            if isinstance(error, Endless) and not isinstance(error, Circular):
                raise
            run = partial(_raise, error)
    try:
        return _without_sums(solved(document, options, wanted, None), document, wanted)
    except Uncovered as gap:
        with suppress(Unsolved, InputError):
            return as_program_instead(gap, document, run)
        with suppress(Unsolved, InputError, LimitExceeded):
            return solved(document, options, wanted, None, with_free_boundaries)
        checkpoint()
        return as_program_instead(gap, document, run)
    except (Unsolved, InputError) as refusal:
        return as_program_instead(refusal, document, run)


def _raise(error: Error) -> NoReturn:
    raise error


def _without_sums(solution: Solution, document: Document, wanted: list[str] | None) -> Solution:
    """Return the solution as a program, if it covers the same points and needs no sums."""
    is_whole = solution.integers == solution.indices
    if is_whole and any(map(has_sums, solution.values())) and looks_like_a_program(document):
        with suppress(Unsolved, InputError, Inconsistent, LimitExceeded):
            found = solved_as_program(document, wanted, is_signed=False)
            is_same = found.domains == solution.domains and found.indices == solution.indices
            if is_same and not any(map(has_sums, found.values())):
                return found
        checkpoint()
    return solution


def value_by_running(
    document: Document, index: Place, name: str | None, modulus: int | None
) -> Expr:
    """Return one value of a function by running the program."""
    program = _runnable(document)
    if name is None and len(program.indices) > 1:
        raise InputError(f"name one of the sequences {', '.join(program.indices)}")
    (name,) = program.checked([name] if name else None)
    place = tuple(map(EXACT.value, place_of(index, len(program.indices[name]))))
    value = Interpreter(program).run(name, place, MAX_STEPS.current())
    return reduced_modulo(as_expr(value), modulus)


def table_by_running(document: Document, count: int) -> dict[str, dict[Any, Expr]]:
    """Return each function where an equation covers the first `count` values of its arguments."""
    program = _runnable(document)
    interpreter, found = Interpreter(program), {}
    for name, indices in program.indices.items():
        within(count ** len(indices), MAX_TERMS, "the number of terms")
        found[name] = {
            place if place[1:] else place[0]: as_expr(
                interpreter.run(name, place, MAX_STEPS.current())
            )
            for place in with_checkpoints(product(range(count), repeat=len(indices)))
            if interpreter.covers(name, place)
        }
    return found


def _runnable(document: Document) -> Program:
    program = _equations_of(document, is_signed=False)
    if program.parameters:
        raise Unsolved(f"a run needs a number for {program.parameters[0]}")
    return program


def _equations_of(document: Document, is_signed: bool) -> Program:
    for s in document.statements:
        if s.relation != "==":
            raise InputError(f"{s} is not an equation; `bounds` takes inequalities")
    return program_of(document, is_signed)


def as_program_instead(refusal: Error, document: Document, run: Callable[[], Result]) -> Result:
    """After a refusal of statements as recurrences, run them as a program if they look like one."""
    has_gap = type(refusal) is InputError and document.has_several_indices()
    if not (type(refusal) is Unsolved or has_gap) or not looks_like_a_program(document):
        raise refusal
    try:
        return run()
    except (Unsolved, InputError, LimitExceeded) as error:
        checkpoint()
        raise _closer(refusal, error, document) from None


def _closer(refusal: Error, error: Error, document: Document) -> Error:
    """Choose between the `refusal` of the recurrences and the `error` of the program.

    Without ranges, a term that no equation gives is a free first value and not a fault.
    """
    if isinstance(error, NotAProgram | InputError) or _is_between_shifts(document):
        return refusal
    if type(refusal) is InputError:
        adds_a_point = isinstance(error, Endless) and not isinstance(error, Circular)
        return InputError(f"{refusal}; {error}") if adds_a_point else refusal
    is_ranged = all(
        s.where is not None or not s.left.names or len(s.terms) < 2 for s in document.statements
    )
    if isinstance(error, Endless) or (isinstance(error, NoValue) and is_ranged):
        return error
    is_plainly_one = document.has_several_indices() and _is_plainly_a_program(document)
    return (
        error
        if _has_mixed_arities(document) or (is_plainly_one and not isinstance(error, NoValue))
        else refusal
    )


def _is_between_shifts(document: Document) -> bool:
    """Such a recurrence stops at the start of its sequence, where a program would go on."""
    terms = [term for s in document.statements for term in s.terms]
    return all(len(t.args) == 1 and (t.index is not None or not t.names) for t in terms)


def _is_plainly_a_program(document: Document) -> bool:
    """Tell whether there is a max or min of calls, or a range that is left by other than steps."""
    nodes = (node for s in document.statements for node in walk(s.right))
    has_choices = any(node.op in ("max", "min") and terms_in(node) for node in nodes)
    return has_choices or any(map(_has_jumps, document.statements))


def _has_jumps(s: Statement) -> bool:
    if s.where is None or type(s.left) is not Term:
        return False
    own = [term.args for term in s.terms if term.name == s.left.name]
    pairs = (pair for args in own for pair in zip(s.left.args, args, strict=False))
    if not any((x - y).names and x.names & s.where.names for x, y in pairs):
        return False
    names = list(map(Symbol, s.where.names))
    return cells_of(call("and", s.where, *[x >= 0 for x in names]), names) != []


def _has_mixed_arities(document: Document) -> bool:
    return len({len(s.left.args) for s in document.statements}) > 1
