"""A formula for a whole expression with sums, or a refusal that says what is known of it."""

from flint import acb

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.sampling import sample_of, with_sample_functions
from ocrs.algebra.signs import Integers
from ocrs.errors import InternalError, LimitExceeded, NoClosedForm, Unsolved
from ocrs.expr import (
    Expr,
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
from ocrs.limits import checkpoint
from ocrs.solvers.answer import Solver
from ocrs.solvers.definite_sums import DefiniteSumEvaluator
from ocrs.summation.evaluation import has_sums
from ocrs.summation.piecewise import collected

_COMPARED_LIMITS = (0, 1, 2, 5)


def closed_form(value: Expr, solver: Solver, special: bool) -> tuple[Expr, list[Expr]]:
    """Return `value` without sums and products, and the conditions under which that holds.

    The names in limits are natural numbers. Raise `NoClosedForm` if it is proved that there is no
    such formula, and `Unsolved` if none is found.
    """
    iterated = [node for node in walk(value) if node.op in ("sum", "product")]
    limits = {name for node in iterated for limit in node.args[2:] for name in limit.names}
    integers: Integers = dict.fromkeys(limits & value.names, 0)
    evaluator = DefiniteSumEvaluator(integers, solver, special)
    with Assumptions(lambda: value.names - integers.keys()) as needed:
        closed = evaluator.closed(value)
        if len(iterated) == 1 and has_sums(closed):
            if evaluator.final and value == iterated[0]:
                _refuse_with_proof(iterated[0], closed)
            closed = _as_one_sum(value, iterated[0], evaluator, integers, otherwise=closed)
        if has_sums(closed):
            raise _refusal(closed, evaluator.obstacle)
        if len(integers) == 1:
            closed = min(closed, collected(closed, Symbol(*integers), 0), key=size)
        if iterated:
            assume(*continuity_conditions([value, closed], integers))
    _compare_with_direct_sum(value, closed, needed.sorted(), integers)
    return closed, needed.sorted()


def _refusal(reduced: Expr, obstacle: str) -> Unsolved:
    left = next(node for node in walk(reduced) if node.op in ("sum", "product"))
    remarks = [f"no method closes {left}"]
    if reduced != left:
        remarks.append(f"the expression is {reduced}")
    if obstacle:
        remarks.append(obstacle)
    return Unsolved("; ".join(remarks))


def _compare_with_direct_sum(
    value: Expr, closed: Expr, assumes: list[Expr], integers: Integers
) -> None:
    """Add up the terms for a few small limits. This is a net under the proofs, and no proof."""
    value, closed, *assumes = map(with_sample_functions, (value, closed, *assumes))
    with sample_of([value, closed], integers.keys(), assumes) as sample:
        if sample is None or not integers:
            return
        for first in _COMPARED_LIMITS:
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
