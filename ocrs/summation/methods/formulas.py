"""A formula for a whole expression with sums, or a refusal that says what is known of it."""

from contextlib import suppress

from ocrs.algebra.assumptions import Assumptions, assume, assume_nonzero, in_force
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.integer_names import integer_names
from ocrs.errors import (
    Divergent,
    LimitExceeded,
    NoClosedForm,
    Undefined,
    Unsolved,
)
from ocrs.expr import (
    BINDERS,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    auxiliary,
    call,
    factors_of,
    integer_value,
    map_children,
    mentions,
    size,
    substitute,
    summands,
    terms_in,
    walk,
)
from ocrs.expr.functions import is_infinite
from ocrs.expr.special import gamma_arguments
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.joining import pruned
from ocrs.logic.simplification import simplified
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import linear_in
from ocrs.solvers.answer import Solver
from ocrs.summation.empty_ranges import without_empty_ranges
from ocrs.summation.evaluation import has_sums, written_out
from ocrs.summation.methods.definite import DefiniteSumEvaluator
from ocrs.summation.methods.evaluator import GeneralSumEvaluator
from ocrs.summation.methods.observations import compare_with_direct_sum
from ocrs.summation.piecewise import collected
from ocrs.summation.tidying import tidied


def closed_form(
    value: Expr, solver: Solver, special: bool, premise: Context | None = None
) -> tuple[Expr, list[Expr]]:
    """Return `value` without sums and products, and the conditions under which that holds.

    The names in limits are integers, and the index among them is a natural number. Raise
    `NoClosedForm` if it is proved that there is no such formula, and `Unsolved` if none is found.
    The formula need only hold where the `premise` does.
    """
    if premise is not None:
        return _under_premise(value, solver, special, premise)
    parts = summands(written_out(value))
    # No condition is needed for what is not rewritten.
    inert = add(part for part in parts if not has_sums(part))
    if not any(map(has_sums, parts)):
        return _tidied(inert, value), []
    if any(gamma_arguments(node) for node in walk(inert)):
        closed, assumes = _for_integers(add(filter(has_sums, parts)), solver, special)
        return closed + inert, assumes
    return _for_integers(add(parts), solver, special)


def _under_premise(
    value: Expr, solver: Solver, special: bool, premise: Context
) -> tuple[Expr, list[Expr]]:
    """Ranges are split with all that is known. What is left is closed in general, and pruned."""
    names = integer_names(value)
    signs: Integers = {x: 0 if premise.is_nonnegative(Symbol(x)) else None for x in names}
    with Assumptions(lambda: value.names - signs.keys()) as needed:
        closed = GeneralSumEvaluator(signs, solver, special).within(written_out(value), premise)
        if has_sums(closed):
            closed, assumes = closed_form(closed, solver, special)
            assume(*assumes)
        else:
            assume(*_conditions_of_continuity(value, closed, premise))
            _assume_bases_nonzero(closed, premise)
    closed = tidied(min(closed, simplified(closed, premise), key=size), premise)
    assumes = needed.about(value.names)
    others = {name for fact in premise.facts for name in fact.names} - value.names
    compare_with_direct_sum(value, closed, [*assumes, *premise.facts], signs, others)
    return closed, assumes


def with_series_summed(expr: Expr, solver: Solver) -> Expr:
    """Replace each infinite sum or product that has a value for all values of its names.

    One without names that diverges is refused, unless it lies in a branch or in another sum.
    """

    def summed(node: Expr, is_reached: bool) -> Expr:
        if is_infinite(node) and not terms_in(node) and not integer_names(node):
            try:
                value, assumes = closed_form(node, solver, special=True)
                return node if assumes else value
            except (Unsolved, NoClosedForm, Undefined) as refusal:
                is_final = is_reached and not node.names and isinstance(refusal, Divergent)
                if is_final:
                    raise
                return node
        is_reached = is_reached and node.op not in ("if", "sum", "product")
        return map_children(node, lambda child: summed(child, is_reached))

    return summed(expr, True)


def _tidied(expr: Expr, value: Expr) -> Expr:
    names = integer_names(value)
    if len(names) != 1 or mentions(expr, "binomial", "pochhammer"):
        return expr
    return min(expr, collected(expr, Symbol(*names), 0), key=size)


def _for_integers(value: Expr, solver: Solver, special: bool) -> tuple[Expr, list[Expr]]:
    """Look for a formula that holds for integers of either sign; failing that, assume none is
    negative.
    """
    names = integer_names(value)
    if counts := _nonlinear_counts(value, names):
        # A formula in any natural number m holds for m = n*(n + 1)/2.
        meanings = {auxiliary("m"): count for count in counts}
        plainer = substitute(value, {count: m for m, count in meanings.items()})
        if plainer.names.isdisjoint(names):
            with suppress(Unsolved, NoClosedForm):
                found, assumes = _formula(
                    plainer, {m.name: 0 for m in meanings}, [], solver, special
                )
                return substitute(found, meanings), [substitute(c, meanings) for c in assumes]
    uppers = {x for node in walk(value) if node.op in BINDERS for x in node.args[-1].names}
    has_index = "n" not in value.names and not uppers.isdisjoint(names[:1])
    others = names[1:] if has_index else [x for x in names if x != "n"]
    # That n is natural goes without saying.
    given = [Symbol(x) >= 0 for x in names if x != "n" and x not in others]
    if others:
        with suppress(Unsolved, NoClosedForm, Undefined, LimitExceeded):
            integers = {x: None if x in others else 0 for x in names}
            return _formula(value, integers, given, solver, special)
        checkpoint()
    naturals = given + [Symbol(name) >= 0 for name in others]
    return _formula(value, dict.fromkeys(names, 0), naturals, solver, special)


def _nonlinear_counts(value: Expr, names: list[str]) -> set[Expr]:
    """Return the upper arguments of binomials that are natural, but not linear, in n."""
    tops = {x.args[0] for x in walk(value) if x.op == "binomial" and x.args[0].names == {"n"}}
    curved = {x for x in tops if "n" in names and linear_in(x, Symbol("n")) is None}
    return set(filter(Context({"n": 0}).is_natural, curved))


def _formula(
    value: Expr, integers: Integers, given: list[Expr], solver: Solver, special: bool
) -> tuple[Expr, list[Expr]]:
    value = without_empty_ranges(value, integers)
    iterated = [node for node in walk(value) if node.op in ("sum", "product")]
    evaluator = GeneralSumEvaluator(integers, solver, special)
    with Assumptions(lambda: value.names - integers.keys()) as needed:
        closed = evaluator.closed(value)
        if len(iterated) == 1 and has_sums(closed) and not is_infinite(iterated[0]):
            if evaluator.final and value == iterated[0]:
                _refuse_with_proof(iterated[0], closed)
            closed = _as_one_sum(value, iterated[0], evaluator, integers, otherwise=closed)
        if has_sums(closed):
            raise _refusal(value, closed, evaluator.obstacle, list(needed))
        if list(integers.values()) == [0]:
            closed = min(closed, collected(closed, Symbol(*integers), 0), key=size)
        if evaluator.has_rewritten or len(integers) > 1 or None in integers.values():
            closed = tidied(closed, Context(integers))
        elif any(has_sums(x.args[0]) for x in iterated):
            closed = min(closed, tidied(closed, Context(integers)), key=size)
        elif sum(node.op == "if" for node in walk(closed)) > 1:
            closed = min(closed, pruned(closed, Context(integers)), key=size)
        assume(*_conditions_of_continuity(value, closed, Context(integers)), *given)
        if evaluator.has_rewritten or len(integers) > 1:
            _assume_bases_nonzero(closed, Context(integers))
    _require_consistent(value, needed.sorted(), integers)
    assumes = needed.about(value.names)
    compare_with_direct_sum(value, closed, assumes, integers)
    return closed, assumes


def _conditions_of_continuity(value: Expr, closed: Expr, region: Context) -> list[Expr]:
    """Each branch of a formula needs its conditions only where it is taken."""
    if closed.op == "if":
        test, *ways = closed.args
        parts = zip(ways, (region.given(test), region.given(~test)), strict=True)
        return [c for way, part in parts for c in _conditions_of_continuity(value, way, part)]
    if not any(mentions(e, "binomial", "pochhammer") for e in (value, closed)):
        return []
    found = continuity_conditions(
        [value, closed], {x: region.lower_bound(Symbol(x)) for x in region.integers}
    )
    return [c for c in found if not (region.facts and region.truth(c))]


def _assume_bases_nonzero(closed: Expr, region: Context) -> None:
    """Cancelling may have brought in a negative power of a parameter."""
    if closed.op == "if":
        test, *ways = closed.args
        for way, case in zip(ways, (test, ~test), strict=True):
            _assume_bases_nonzero(way, region.given(case))
        return
    for base, e in factors_of(closed)[1].items():
        if base != closed:
            _assume_bases_nonzero(base, region)
        is_parametric = base.names and base.names.isdisjoint(region.integers)
        has_integers = not isinstance(e, int) and e.names and e.names <= region.integers.keys()
        if is_parametric and has_integers and not region.truth(as_expr(e) >= 0):
            assume_nonzero(base)
    for term in summands(closed) if closed.op == "+" else ():
        _assume_bases_nonzero(term, region)


def _require_consistent(value: Expr, assumes: list[Expr], integers: Integers) -> None:
    """Conditions from different parts of a sum may exclude each other."""
    bounds = [c for c in assumes if c.op in ("<", "<=", ">", ">=")]
    if bounds and Context(integers).given(*bounds).is_empty():
        conditions = " and ".join(map(str, bounds))
        raise Unsolved(f"the formula for {value} needs {conditions}, which cannot hold")


def _refusal(value: Expr, reduced: Expr, obstacle: str, assumes: list[Expr]) -> Unsolved:
    left = next(node for node in walk(reduced) if node.op in ("sum", "product"))
    remarks = [f"no method closes {left}"]
    if reduced != left:
        remarks.append(f"the expression is {reduced}")
    if obstacle:
        remarks.append(obstacle)
    error = Unsolved("; ".join(remarks))
    error.reduced = None if reduced == value or assumes else str(reduced)
    return error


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
    error.kind, error.reduced = kind, None if reduced == whole or in_force() else str(reduced)
    s = auxiliary("stu").name
    step = Term(s, (n,)) + substitute(body, {k: high + 1})
    first = integer_value(low - 1 - (high - n)) or 0
    empty = f"{s}({first}) = 0" if first <= 0 else f"{s}({n}) = 0 for 0 <= {n} <= {first}"
    error.recurrence = f"{s}({n + 1}) = {step} for {n} >= {first}; {empty}"
    raise error
