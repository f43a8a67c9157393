"""Proving and refuting identities between sums."""

from dataclasses import dataclass, field

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.normal import is_zero
from ocrs.api.inputs import require_finite_sums, symbol
from ocrs.errors import InputError, Undefined, Unsolved
from ocrs.expr import Expr, Symbol, Term, add, all_names, call, fresh_symbol, terms_in, walk
from ocrs.holonomic.closure_properties import recurrence_of
from ocrs.limits import MAX_STEPS, Budget, within
from ocrs.notation.reading.parser import parse_identity
from ocrs.notation.statement import Statement
from ocrs.sequences.indexing import intervals_of
from ocrs.summation.piecewise import value_at
from ocrs.summation.singularities import zeros_of

_TRIED_FIRST = 4


@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether an identity `holds`, and the `reason`. If not, it fails at `counterexample`.

    The index is an integer, and every other name is a complex parameter. An identity that holds
    does so for all their values that satisfy `assumes`; one that fails does so for some values.
    """

    holds: bool
    reason: str
    counterexample: int | None = None
    assumes: list[Expr] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        remarks = [f"# assuming {condition}" for condition in self.assumes]
        return "\n".join([f"{'true' if self.holds else 'false'}: {self.reason}", *remarks])


def prove(
    identity: str | Statement, index: str | Expr | None = None, *, timeout: float | None = None
) -> Verdict:
    """Decide whether two sides agree at every natural index, or on a range such as `for n >= 1`.

    >>> prove("sum(binomial(n, k)^2, k, 0, n) = binomial(2*n, n)").holds
    True
    """
    with Budget(timeout, "`sum` may close each side, and a finite range can be checked"):
        statement = parse_identity(identity) if isinstance(identity, str) else identity
        if not isinstance(statement, Statement) or statement.relation != "==":
            raise InputError("expected one identity, as in sum(k, k, 1, n) = n*(n + 1)/2")
        left, right, where = statement.left, statement.right, statement.where
        require_finite_sums(call("list", left, right))
        n = _index(left, right) if index is None else symbol(index)
        ranges = [(0, None)] if where is None else intervals_of(where, n)
        low, high = ranges[0] if ranges and len(ranges) == 1 else (None, None)
        if low is None:
            raise InputError(f"the range {where} is not one interval of {n} with a first value")
        parameters = (left.names | right.names) - n.names
        with Assumptions(lambda: parameters) as needed:
            verdict = _decided(left, right, n, low, high)
            if not verdict.holds:
                return verdict
            assume(*continuity_conditions([left, right], {n.name: low}))
        roles = (
            f"; {n} is an integer, and {', '.join(sorted(parameters))} may be any complex number"
        )
        reason = verdict.reason + roles if parameters else verdict.reason
        return Verdict(True, reason, None, needed.sorted())


def _decided(left: Expr, right: Expr, n: Symbol, low: int, high: int | None) -> Verdict:
    if high is not None:
        reason = f"the sides agree at each {n} from {low} to {high}"
        found = _refuted(left, right, n, range(low, high + 1))
        return Verdict(True, reason) if found is None else found
    # A false identity usually fails at once, even where no recurrence is known.
    found = _refuted(left, right, n, range(low, low + _TRIED_FIRST))
    return _by_induction(left, right, n, low) if found is None else found


def _index(left: Expr, right: Expr) -> Symbol:
    names = left.names | right.names
    sums = [x for side in (left, right) for x in walk(side) if x.op in ("sum", "product")]
    limits = {name for x in sums for limit in x.args[2:] for name in limit.names} & names
    candidates = limits or ({"n"} if "n" in names or not names else names)
    if len(candidates) > 1:
        raise InputError(f"name the index: it may be {' or '.join(sorted(candidates))}")
    return Symbol(*candidates)


def _by_induction(left: Expr, right: Expr, n: Symbol, low: int) -> Verdict:
    recurrence = recurrence_of(left - right, n, low)
    zeros = zeros_of(recurrence.coefficients[-1], n, recurrence.low)[0]
    first = max([recurrence.low, *[x + 1 for x in zeros]])
    last = max(first + recurrence.order, low + _TRIED_FIRST) - 1
    found = _refuted(left, right, n, range(low + _TRIED_FIRST, last + 1))
    if found is not None:
        return found
    d = fresh_symbol("def", all_names(left, right)).name
    step = add(c * Term(d, (n + i,)) for i, c in enumerate(recurrence.coefficients))
    return Verdict(
        True,
        f"the difference {d} of the sides is 0 for {low} <= {n} <= {last}, "
        f"and {step} = 0 for {n} >= {first}",
    )


def _refuted(left: Expr, right: Expr, n: Symbol, places: range) -> Verdict | None:
    within(places.stop - places.start, MAX_STEPS, "the number of values to compare")
    for place in places:
        try:
            ours, theirs = value_at(left, n, place), value_at(right, n, place)
        except Undefined as error:
            raise Undefined(f"a side has no value at {n} = {place}: {error}") from None
        agree = is_zero(ours - theirs)
        if agree is None:
            raise Unsolved(f"cannot decide whether {ours} equals {theirs}, at {n} = {place}")
        for term in () if agree else terms_in(ours - theirs):
            raise Unsolved(f"nothing is known of {term}, as {term.name} is not a built-in function")
        if not agree:
            return Verdict(False, f"at {n} = {place} the sides are {ours} and {theirs}", place)
    return None
