"""The public functions that give one formula: for a sum, and for a general solution."""

from dataclasses import dataclass

from flint import acb

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.sampling import sample_of, with_sample_functions
from ocrs.algebra.signs import Integers
from ocrs.api.inputs import Statements, document_of, require_finite_sums, value_expression
from ocrs.errors import InputError, InternalError, LimitExceeded, NoClosedForm, Unsolved
from ocrs.expr import (
    Expr,
    Operand,
    Symbol,
    Term,
    all_names,
    call,
    fresh_symbol,
    integer_value,
    numeric,
    size,
    substitute,
    walk,
)
from ocrs.limits import Budget, checkpoint
from ocrs.problem.meaning import problem_of
from ocrs.solvers import dispatcher
from ocrs.solvers.definite_sums import DefiniteSumEvaluator
from ocrs.summation.evaluation import has_sums
from ocrs.summation.piecewise import collected

_COMPARED_LIMITS = (0, 1, 2, 5)


@dataclass(frozen=True, slots=True)
class Formula:
    """An expression that is right for all parameter values that satisfy `assumes`."""

    expr: Expr
    assumes: list[Expr]

    def __repr__(self) -> str:
        return "\n".join([str(self.expr), *[f"# assuming {c}" for c in self.assumes]])

    def _repr_latex_(self) -> str:
        from ocrs.notation.writing.latex import displayed

        return displayed([(None, "", self.expr, None)], self.assumes)


def sum(expr: "Operand | str", *, special: bool = True, timeout: float | None = None) -> Formula:
    """Write the sums and products in `expr` in closed form. Names in limits are natural numbers.

    >>> sum("sum(k*k!, k, 1, n)")
    (n + 1)! - 1
    """
    with Budget(timeout, "`prove` can check a formula that you expect, or `guess` one"):
        value = value_expression(expr)
        require_finite_sums(value)
        iterated = [node for node in walk(value) if node.op in ("sum", "product")]
        limits = {name for node in iterated for limit in node.args[2:] for name in limit.names}
        integers: Integers = dict.fromkeys(limits & value.names, 0)
        evaluator = DefiniteSumEvaluator(integers, dispatcher.solve, special)
        with Assumptions(lambda: value.names - integers.keys()) as needed:
            closed = evaluator.closed(value)
            if len(iterated) == 1 and has_sums(closed):
                if evaluator.final and value == iterated[0]:
                    _refuse_with_proof(iterated[0], closed)
                closed = _as_one_sum(value, iterated[0], evaluator, integers, closed)
            if len(integers) == 1 and not has_sums(closed):
                closed = min(closed, collected(closed, Symbol(*integers), 0), key=size)
            if iterated and not has_sums(closed):
                assume(*continuity_conditions([value, closed], integers))
        if not has_sums(closed):
            _compare_with_direct_sum(value, closed, needed.sorted(), integers)
            return Formula(closed, needed.sorted())
        left = next(node for node in walk(closed) if node.op in ("sum", "product"))
        reduced = f"; the expression is {closed}" if closed != left else ""
        raise Unsolved(
            f"no method closes {left}{reduced}"
            + f"; {evaluator.obstacle}" * bool(evaluator.obstacle)
        )


def convolution(
    statements: Statements,
    *,
    domain: str = "integers",
    roots: bool = True,
    initial: "Operand | str | None" = None,
    timeout: float | None = None,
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
    with Budget(timeout):
        problem = problem_of(document_of(statements))
        start = None if initial is None else value_expression(initial)
        with Assumptions(problem.parameters) as needed:
            expr = general_solution(problem, domain == "reals", roots, start)
        return Formula(expr, needed.sorted())


def _compare_with_direct_sum(
    value: Expr, closed: Expr, assumes: list[Expr], integers: Integers
) -> None:
    """Add up the terms for a few small limits. This is a net under the proofs, and no proof."""
    value, closed, *assumes = map(with_sample_functions, (value, closed, *assumes))
    with sample_of([value, closed], integers.keys(), assumes) as sample:
        for first in _COMPARED_LIMITS if sample and integers else ():
            assert sample is not None
            at = {Symbol(name): acb(first + k) for k, name in enumerate(sorted(integers))}
            try:
                is_wrong = sample.satisfies(assumes, at) and numeric.excludes_zero(
                    sample.ball(value, at) - sample.ball(closed, at)
                )
            except LimitExceeded:  # the sum is too long to add up
                checkpoint()
                return
            if is_wrong:
                where = f"{min(integers)} = {first}"
                raise InternalError(f"the formula that was found differs from the sum at {where}")


def _as_one_sum(
    value: Expr, node: Expr, evaluator: DefiniteSumEvaluator, integers: Integers, otherwise: Expr
) -> Expr:
    """The parts of a sum may have no closed form while it has one, and prove nothing about it."""
    body, k, low, high = node.args
    factor = value / node
    if node.op != "sum" or not k.names.isdisjoint(factor.names) or has_sums(factor):
        return otherwise
    whole = call("sum", factor * body, k, low, high)
    closed = whole if whole in evaluator.proofs else evaluator.by_recurrence(whole, integers)
    if whole in evaluator.proofs:
        raise evaluator.proofs[whole]
    return otherwise if has_sums(closed) else closed


def _refuse_with_proof(whole: Expr, reduced: Expr) -> None:
    body, k, low, high = whole.args
    n = Symbol(min(high.names, default=""))
    if (
        integer_value(low) is None
        or integer_value(high - n) is None
        or n.name in (body.names - k.names)
    ):
        return
    shorter = "" if reduced == whole else f"; it is {reduced}"
    kind = "a sum of hypergeometric terms"
    error = NoClosedForm(f"{whole} is not {kind}{shorter}")
    error.kind = kind
    s = fresh_symbol("stu", all_names(whole)).name
    step = Term(s, (n,)) + substitute(body, {k: high + 1})
    first = integer_value(low - 1 - (high - n)) or 0
    empty = f"{s}({first}) = 0" if first <= 0 else f"{s}({n}) = 0 for 0 <= {n} <= {first}"
    error.recurrence = f"{s}({n + 1}) = {step} for {n} >= {first}; {empty}"
    raise error
