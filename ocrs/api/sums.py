"""The public functions that give one formula: for a sum, and for a general solution."""

from dataclasses import dataclass, field

from ocrs.algebra.assumptions import PREMISE, Assumptions
from ocrs.algebra.integer_names import integer_names
from ocrs.api.inputs import (
    Statements,
    document_of,
    name_given_functions,
    sequence_expression,
    specialised,
    suspect,
    value_expression,
    with_plain_limits,
)
from ocrs.api.premises import Premise, takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Unsolved
from ocrs.expr import (
    TRUE,
    Expr,
    Operand,
)
from ocrs.notation.reading.unreserved import with_letters_as_functions
from ocrs.notation.statement import annotated
from ocrs.problem.meaning import problem_of
from ocrs.solvers import dispatcher
from ocrs.storage import stored
from ocrs.summation.methods.formulas import closed_form


@stored
@dataclass(frozen=True, slots=True)
class Formula:
    """An expression that is right for all parameter values that satisfy `assumes`.

    The `integer_names` stand for integers only, and in a sum, n for a natural number.
    """

    expr: Expr
    assumes: list[Expr]
    notes: list[str] = field(default_factory=list)
    integer_names: list[str] = field(default_factory=list)
    reading: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return annotated([str(self.expr)], self.assumes, self.notes)

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        return displayed([(None, "", self.expr, None)], self.assumes)


@entry_point(solves=True, advice="`prove` can check a formula that you expect, or `guess` one")
@takes_premise
def sum(
    expr: "Operand | str",
    *,
    special: bool = True,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Formula:
    """Write the sums and products in `expr` in closed form.

    Names in limits are integers, and the index among them is natural. A limit may be `inf`.

    >>> sum("sum(k*k!, k, 1, n)")
    (n + 1)! - 1
    """
    value = with_plain_limits(sequence_expression(expr))
    names, premise = integer_names(value), None
    if PREMISE.get() is not TRUE:
        from ocrs.problem.premises import facts

        premise, value = facts({x: 0 if x == "n" else None for x in names}), specialised(value)
    notes: list[str] = []
    try:
        found = closed_form(value, dispatcher.solve, special, premise)
    except Unsolved:
        # C(n, k) and H(n) are given functions wherever that reading has an answer.
        (value,), notes = with_letters_as_functions(value)
        if not notes:
            raise
        found = closed_form(value, dispatcher.solve, special, premise)
    name_given_functions(expr, value)
    return Formula(*found, notes, names)


@entry_point(solves=True)
@takes_premise
def convolution(
    statements: Statements,
    *,
    domain: str = "integers",
    roots: bool = True,
    initial: "Operand | str | None" = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Formula:
    """Solve one equation with constant coefficients on all "integers" or all "reals".

    The solution is a convolution of the forcing with one fundamental solution, which is written
    with binomials instead of roots if `roots` is false. On the reals, `initial` gives the values
    on an interval as long as the order, from the start, as an expression in the index.

    >>> convolution("y(n) = 2*y(n-1) + r(n); y(0) = 1")
    2^n + sum(2^(n - k)*r(k), k, 1, n) - sum(2^(n - k)*r(k), k, n + 1, 0)
    """
    from ocrs.solvers.constant.general_solution import general_solution

    if domain not in ("integers", "reals"):
        raise InputError(f'the domain is "integers" or "reals", not {domain!r}')
    if initial is not None and domain != "reals":
        raise InputError("an initial function needs the domain of the reals")
    problem = problem_of(document_of(statements))
    suspect(*problem.expressions())
    start = None if initial is None else value_expression(initial)
    with Assumptions(problem.parameters) as needed:
        expr = general_solution(problem, domain == "reals", roots, start)
    return Formula(expr, needed.sorted(), [], [problem.index.name] if domain == "integers" else [])
