"""The public functions that say how a sequence behaves far out: its growth, and its limit."""

from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import replace

from ocrs.algebra.assumptions import PREMISE, Assumptions
from ocrs.api.inputs import (
    Statements,
    document_of,
    is_expression,
    name_given_functions,
    natural,
    specialised,
    symbol,
    with_subscripts_as_terms,
)
from ocrs.api.premises import Premise, takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import TRUE, Expr, Operand, Symbol, free_parts, numeric
from ocrs.growth.asymptotics import ESTIMATED, Asymptotics, Request
from ocrs.limits import MAX_DEGREE, within
from ocrs.logic.context import conjuncts
from ocrs.notation.reading.parser import parse_expression
from ocrs.notation.reading.unreserved import with_letters_as_functions
from ocrs.notation.statement import annotated, doubts_among
from ocrs.problem.blocks import independent_parts
from ocrs.problem.meaning import problem_of
from ocrs.problem.model import Problem
from ocrs.storage import stored
from ocrs.summation.evaluation import require_defined_terms


@entry_point(
    solves=True,
    advice="try numbers for the parameters, or `terms` and `bounds` for a recurrence",
)
@takes_premise
def asymptotics(
    expr: "Statements | Operand",
    index: str | Expr = "n",
    *,
    name: str | None = None,
    variable: str | Expr | None = None,
    corrections: int = 0,
    digits: int = 10,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Asymptotics:
    """Return the leading term of an expression, or of the sequence that statements define.

    >>> asymptotics("binomial(2*n, n)/(n + 1)").leading
    4^n/(sqrt(pi)*n^(3/2))
    >>> asymptotics("a(n) = a(n-1) + (n-1)*a(n-2); a(0) = 1; a(1) = 1").leading
    0.3478295017*exp(sqrt(n))*sqrt(n!)/n^(1/4)

    `name` picks one of several sequences. With a `variable`, the sequence is that of the
    coefficients of the expression's power series in it. `corrections` asks for that many further
    terms, and `digits` is for a constant that has to be estimated.
    """
    from ocrs.growth.methods import dispatcher
    from ocrs.growth.methods.stability import without_implied

    numeric.bits_for(digits)
    within(
        natural(corrections, "the number of corrections"), MAX_DEGREE, "the number of corrections"
    )
    is_formula, notes = is_expression(expr), list[str]()
    with Assumptions(_known_parameters(lambda: n)) as needed:
        if is_formula:
            if name is not None:
                raise InputError("the option name is for statements, not for an expression")
            value, n, notes = _expression(expr, index if variable is None else symbol(index))
            request, parameters = Request(n, digits, corrections), value.names - n.names
            if variable is None:
                found = dispatcher.of_expression(value, request)
            else:
                x = symbol(variable)
                if x != n and n.name in value.names:
                    raise InputError(f"the function holds the index {n}; pass another index")
                found, parameters = dispatcher.of_series(value, x, request), parameters - x.names
        else:
            if variable is not None:
                raise InputError("the option variable is for a function, not for statements")
            problem = _problem(expr)
            notes = doubts_among(problem.notes)
            if name is None and len(problem.unknowns) > 1:
                raise InputError(f"name one of the sequences {', '.join(problem.unknowns)}")
            name = name or problem.unknowns[0]
            part = next(p for p in independent_parts(problem, [name]) if name in p.unknowns)
            request = Request(n := problem.index, digits, corrections)
            parameters = problem.parameters() | problem.index.names
            found = dispatcher.of_problem(part, name, request, dispatcher.formula_of(part))
        assumes = without_implied([c for c in needed.sorted() if c.names <= parameters])
    return replace(found, assumes=assumes, notes=(*found.notes, *notes))


@stored
class Convergence(Mapping[str, Expr | None]):
    """The limit of each sequence, for the parameter values that satisfy `assumes`.

    A limit is an expression, which may be `inf` or `-inf`, or None if there is none. If the result
    is `estimated`, it is numerical and not proved.
    """

    reading: str | None = None

    def __init__(
        self, limits: dict[str, Expr | None], index: Symbol, assumes: list[Expr], estimated: bool
    ) -> None:
        self._limits, self.index, self.assumes, self.estimated = limits, index, assumes, estimated
        self._notes: list[str] = []

    @property
    def notes(self) -> list[str]:
        """Remarks on how the text was read."""
        return self._notes

    @notes.setter
    def notes(self, notes: list[str]) -> None:
        self._notes = notes

    def __getitem__(self, name: str) -> Expr | None:
        return self._limits[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._limits if name)

    def __len__(self) -> int:
        return sum(map(bool, self._limits))

    @property
    def expr(self) -> Expr | None:
        """The limit of the expression, or of the only sequence."""
        if len(self._limits) > 1:
            raise InputError(f"name one of the sequences {', '.join(self._limits)}")
        return next(iter(self._limits.values()))

    def __repr__(self) -> str:
        lines = []
        for name, value in self._limits.items():
            subject = f"{name}({self.index})" if name else "the sequence"
            if value is None:
                lines.append(f"# {subject} has no limit")
            else:
                lines.append(f"{subject} -> {value}" if name else str(value))
        return annotated(lines, self.assumes, [ESTIMATED] * self.estimated + self._notes)


@entry_point(solves=True, advice="`asymptotics` may give the growth")
@takes_premise
def limit(
    source: "Statements | Operand",
    index: str | Expr = "n",
    *,
    name: str | None = None,
    digits: int = 10,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Convergence:
    """Return the limit of an expression, or of each sequence that statements define.

    >>> limit("y(n+1) = a*y(n) + b")
    y(n) -> b/(1 - a)
    # assuming abs(a) < 1

    `name` picks one of several sequences, and `digits` is for a limit that has to be estimated.
    """
    from ocrs.growth.methods.dispatcher import formula_of
    from ocrs.growth.methods.limits import limit_of, limit_of_problem
    from ocrs.growth.methods.stability import without_implied

    numeric.bits_for(digits)
    notes: list[str] = []
    with Assumptions(_known_parameters(lambda: n)) as needed:
        if is_expression(source):
            source, index = _inside_limit(source) or (source, index)
            if name is not None:
                raise InputError("the option name is for statements, not for an expression")
            value, n, notes = _expression(source, index)
            found, parameters = {"": limit_of(value, Request(n, digits))}, value.names - n.names
        else:
            problem = _problem(source)
            n, parameters, found = problem.index, problem.parameters() | problem.index.names, {}
            notes = problem.notes
            for part in independent_parts(problem, None if name is None else [name]):
                answer = formula_of(part)
                for x in part.unknowns:
                    if name in (None, x):
                        found[x] = limit_of_problem(part, x, Request(n, digits), answer)
        assumes = without_implied([c for c in needed.sorted() if c.names <= parameters])
    limits = {x: outcome.expr() for x, outcome in found.items()}
    result = Convergence(limits, n, assumes, any(x.estimated for x in found.values()))
    result._notes = notes
    return result


def _known_parameters(index: Callable[[], Symbol]) -> Callable[[], Set[str]] | None:
    """Return the names of the caller's premise, whose signs the methods may then use."""
    return None if PREMISE.get() is TRUE else lambda: PREMISE.get().names - index().names


def _inside_limit(source: "Statements | Operand") -> tuple[Expr, Symbol] | None:
    """Return the sequence and its index, if the text says itself that a limit is wanted."""
    if not isinstance(source, str) or "im" not in source:
        return None
    from ocrs.api.embedded import limit_in, worked_out

    parts = limit_in(parse_expression(source, may_cancel=False))
    return parts and (worked_out(parts[0]), parts[1])


def _expression(
    source: "Statements | Operand", index: str | Expr
) -> tuple[Expr, Symbol, list[str]]:
    """An arbitrary function has no growth, so C(n, k) and H(n) are the usual ones."""
    n = symbol(index)
    (value,), notes = with_letters_as_functions(with_subscripts_as_terms(source, n))
    name_given_functions(source, value)
    only = "".join(value.names - {"inf"})
    if isinstance(source, str) and index == "n" != only and len(only) == 1:
        n = Symbol(only)
        notes.append(f"n does not occur, so {n} is taken as the index")
    _require_far_indices(n)
    for node in free_parts(value):
        if node.op in ("sum", "product") and node.args[3] == n and not node.args[2].names:
            require_defined_terms(node)
    return specialised(value, n), n, notes


def _require_far_indices(n: Symbol) -> None:
    """An assumption such as mod(n, 2) == 0 would ask about a subsequence."""
    for condition in conjuncts(PREMISE.get()):
        sides = condition.args[::-1] if condition.op[0] == "<" else condition.args
        is_start = condition.op[0] in "<>" and sides[0] == n and n.name not in sides[1].names
        if n.name in condition.names and not is_start:
            raise InputError(f"{n} goes to infinity, so only a lower bound can be assumed of it")


def _problem(source: "Statements | Operand") -> Problem:
    document = document_of(source)  # type: ignore[arg-type]
    if document.has_several_indices():
        raise Unsolved("growth and limits need one index; pick a line with `solve` and `along`")
    problem = problem_of(document)
    _require_far_indices(problem.index)
    return problem
