"""The public function that gives generating functions."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.continuity import continuity_conditions
from ocrs.api.inputs import (
    Statements,
    document_of,
    is_expression,
    plain_integer,
    symbol,
    symbols,
    value_expression,
    with_subscripts_as_terms,
)
from ocrs.api.premises import takes_premise
from ocrs.api.rounding import decimals
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Undefined, Unsolved
from ocrs.expr import (
    ONE,
    Expr,
    Operand,
    Symbol,
    Term,
    all_names,
    as_expr,
    call,
    numeric,
    substitute,
    terms_in,
    unused_symbol,
)
from ocrs.generating.conditions import assume_series_exist
from ocrs.generating.context import Rule
from ocrs.generating.from_terms import SeriesSummer
from ocrs.generating.methods.from_recurrences import GeneratingFunctionFinder
from ocrs.generating.observations import COMPARED, compare_with_terms
from ocrs.generating.unknown_functions import UnknownSequences, with_plain_names
from ocrs.notation.reading.unreserved import with_letters_as_functions
from ocrs.notation.statement import Document
from ocrs.problem.iteration import iterate
from ocrs.problem.meaning import problem_of
from ocrs.solvers.answer import Options
from ocrs.solvers.dispatcher import solve as solve_in_one_index
from ocrs.solvers.reductions.by_generating_function import context_of
from ocrs.storage import stored

KINDS = ("ordinary", "exponential")


@stored
class GeneratingFunctions(Mapping[str, Expr]):
    """The function of each unknown in `variables`. `expr` is the one function, if there is one.

    The `notes` define the functions of sequences that are unknown.
    """

    reading: str | None = None

    @staticmethod
    def _migrated(members: dict[str, Any]) -> dict[str, Any]:
        return {"notes": [], **members}

    def __init__(
        self, functions: dict[str, Expr], variables: list[Symbol], assumes: list[Expr]
    ) -> None:
        self._functions, self.variables, self.assumes = functions, variables, assumes
        self.notes: list[str] = []

    def __getitem__(self, name: str) -> Expr:
        return self._functions[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._functions if name)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def expr(self) -> Expr:
        if len(self._functions) > 1:
            raise InputError(f"there is a function for each of {', '.join(self)}")
        return next(iter(self._functions.values()))

    def __repr__(self) -> str:
        at = ", ".join(map(str, self.variables))
        lines = [f"{name}({at}) = {f}" if name else str(f) for name, f in self._functions.items()]
        remarks = [*[f"assuming {condition}" for condition in self.assumes], *self.notes]
        return "\n".join([*lines, *[f"# {remark}" for remark in remarks]])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        at = tuple(self.variables)
        rows = [(Term(x, at) if x else None, "==", f, None) for x, f in self._functions.items()]
        return displayed(rows, self.assumes)


@entry_point(
    solves=True,
    advice="`terms` lists the coefficients, and `solve` may find a formula for them",
)
@takes_premise
def gf(
    source: "Statements | Operand",
    kind: str = "ordinary",
    *,
    variable: str | Expr | None = None,
    index: str | Expr = "n",
    start: int = 0,
    rules: Sequence[Rule] = (),
    digits: int | None = None,
    timeout: float | None = None,
    language: str | None = None,
) -> GeneratingFunctions:
    """Return the sum of a(n)*z^n, or of a(n)*z^n/n!, for statements or for an expression.

    >>> gf("c(n+1) = sum(c(k)*c(n-k), k, 0, n); c(0) = 1")
    c(z) = (1 - sqrt(1 - 4*z))/(2*z)

    An expression in `index` is summed from `start`. Each of the `rules` is called as rule(a, n, z)
    on its terms a, and returns the sum of a*z^n from n = 0 on, or None. `digits` asks for
    decimals.
    """
    if digits is not None:
        numeric.bits_for(digits)
    if kind not in KINDS:
        raise InputError(f"the kind must be one of {', '.join(KINDS)}, not {kind!r}")
    if type(start := plain_integer(start)) is not int:
        raise InputError(f"the start must be an integer, not {start!r}")
    parameters: set[str] = set()
    letters: list[str] = []
    context = context_of(solve_in_one_index, Options(), rules)
    with Assumptions(lambda: parameters) as needed:
        if is_expression(source):
            a = with_subscripts_as_terms(source, n := symbol(index))
            # A sequence in one index has a generating function of its own, unless it was H_n.
            if not any(t.name == "H" for t in terms_in(value_expression(source))):
                (a,), letters = with_letters_as_functions(a)
            parameters |= a.names - n.names
            z = _variable(variable, all_names(a, n))
            unknowns = context.unknowns = UnknownSequences(all_names(a, n, z))
            unit = 1 / call("factorial", n) if kind == "exponential" else ONE
            functions = {"": SeriesSummer(context, z).of(a * unit, n, start)}
            assume(*continuity_conditions([a], {n.name: start}))
            first = partial(_first_terms_of, a, n, start)
        elif (document := document_of(source)).has_several_indices():  # type: ignore[arg-type]
            return _in_several_variables(document, kind, variable, needed, digits)
        else:
            problem = problem_of(document)
            parameters |= problem.parameters()
            z = _variable(variable, problem.names())
            unknowns = context.unknowns = UnknownSequences(problem.names() | z.names)
            functions = GeneratingFunctionFinder(
                problem, context, z, kind == "exponential"
            ).functions(may_solve_first=True)
            n, first = problem.index, partial(iterate, problem, COMPARED, problem.unknowns)
        result = _result(functions, [z], needed, digits)
        result.notes = unknowns.notes(functions.values(), n, z)
        if not rules:
            with Assumptions(), suppress(Unsolved, Undefined):
                table = first()
                for name, f in functions.items():
                    compare_with_terms(
                        unknowns.truncated(f, table[name].values()) if result.notes else f,
                        z,
                        table[name],
                        result.assumes,
                        n,
                        is_exponential=kind == "exponential",
                    )
        result.notes += letters
        return result


def _first_terms_of(a: Expr, n: Symbol, start: int) -> dict[str, dict[int, Expr]]:
    return {"": {k: substitute(a, {n: as_expr(k)}) for k in range(start, start + COMPARED)}}


def _result(
    functions: dict[str, Expr], variables: list[Symbol], needed: Assumptions, digits: int | None
) -> GeneratingFunctions:
    own = {x.name for x in variables}
    assume_series_exist(list(functions.values()), own)
    assumes = [c for c in needed.sorted() if own.isdisjoint(c.names)]
    functions = {name: with_plain_names(f) for name, f in functions.items()}
    found = GeneratingFunctions(functions, variables, assumes)
    return found if digits is None else decimals(found, digits)


def _in_several_variables(
    document: Document,
    kind: str,
    variable: str | Expr | None,
    needed: Assumptions,
    digits: int | None,
) -> GeneratingFunctions:
    # Imported here, so that problems in one index do not wait for these modules to load.
    from ocrs.solvers.multivariate import by_generating_function, dispatcher
    from ocrs.solvers.multivariate.meaning import grid_of

    if kind != "ordinary":
        raise Unsolved("with several indices, only the ordinary generating function is found")
    grid = grid_of(document, may_carry=False)
    variables = by_generating_function.variables_for(grid)
    if variable is not None:
        variables = [_variable(x, grid.names()) for x in symbols(str(variable))]
    if not len(set(variables)) == len(variables) == len(grid.indices):
        raise InputError(f"expected {len(grid.indices)} different variables, as in x, y")
    dispatcher.proved_table(grid)
    dispatcher.require_no_overlap(grid)
    context = context_of(solve_in_one_index, Options())
    return _result(
        by_generating_function.generating_functions(grid, context, variables),
        variables,
        needed,
        digits,
    )


def _variable(variable: str | Expr | None, taken: set[str]) -> Symbol:
    z = unused_symbol("zxwt", taken) if variable is None else symbol(variable)
    if z.name in taken:
        raise InputError(f"the name {z} is in use; pass another variable")
    return z
