"""Proving and refuting identities between sums."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ocrs.algebra.assumptions import PREMISE, Assumptions
from ocrs.algebra.assumptions import assume as require
from ocrs.algebra.continuity import continuity_conditions
from ocrs.algebra.integer_names import integer_names
from ocrs.algebra.normal import is_zero
from ocrs.api.inputs import (
    name_given_functions,
    specialised,
    statements_of_relation,
    symbol,
    with_embedded_values,
    with_plain_limits,
)
from ocrs.api.premises import Premise, takes_premise
from ocrs.entry_points import entry_point
from ocrs.errors import InputError, Undefined, Unsolved
from ocrs.evaluation.sampling import samples
from ocrs.expr import TRUE, Expr, Symbol, as_expr, call, substitute, terms_in, unroll, walk
from ocrs.expr.functions import is_infinite
from ocrs.holonomic.identities import decide_identity, first_with_value
from ocrs.logic.context import conjuncts
from ocrs.logic.one_integer import intervals_of
from ocrs.notation.reading.parser import parse_identity
from ocrs.notation.reading.unreserved import with_fibonacci, with_letters_as_functions
from ocrs.notation.statement import Statement, annotated
from ocrs.storage import stored
from ocrs.summation.empty_ranges import without_empty_ranges

_DIVISIBILITY = re.compile(r"\b(?:divides|divisible|multiple of)\b|∣|\\mid|^[^|]*\|[^|]*$")


@stored
@dataclass(frozen=True, slots=True)
class Verdict:
    """Whether an identity `holds`, and the `reason`. If not, it fails at `counterexample`.

    The index is an integer, and the only one of the `integer_names`. Every other name is a complex
    parameter. An identity that holds does so for all their values that satisfy `assumes`; one that
    fails does so for some values.
    """

    holds: bool
    reason: str
    counterexample: int | None = None
    assumes: list[Expr] = field(default_factory=list)
    integer_names: list[str] = field(default_factory=list)
    reading: str | None = field(default=None, compare=False)
    notes: list[str] = field(default_factory=list, compare=False)

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        verdict = f"{'true' if self.holds else 'false'}: {self.reason}"
        return annotated([verdict], self.assumes, self.notes)


@entry_point(solves=True, advice="`sum` may close each side, and a finite range can be checked")
@takes_premise
def prove(
    identity: str | Statement,
    index: str | Expr | None = None,
    *,
    assume: Premise = None,
    timeout: float | None = None,
    language: str | None = None,
) -> Verdict:
    """Decide whether two sides agree at every natural index, or on a range such as `for n >= 1`.

    >>> prove("sum(binomial(n, k)^2, k, 0, n) = binomial(2*n, n)").holds
    True
    """
    statement = _read(identity) if isinstance(identity, str) else identity
    if not isinstance(statement, Statement) and getattr(statement, "rel_op", "") == "==":
        (statement,) = statements_of_relation(statement)  # an equation of SymPy's
    if isinstance(statement, Statement) and statement.relation != "==":
        raise InputError(
            "expected one identity; `prove` does not take inequalities, but `sum` may close "
            "a side, and `bounds` proves bounds on a recurrence"
        )
    if not isinstance(statement, Statement):
        raise InputError("expected one identity, as in sum(k, k, 1, n) = n*(n + 1)/2")
    left, right, where = statement.left, statement.right, statement.where
    if any(map(is_infinite, walk(with_plain_limits(call("list", left, right))))):
        raise Unsolved("an infinite sum or product is not a recurrence; `sum` may close it")
    n = _index(left, right) if index is None else symbol(index)
    left, right = specialised(left, n), specialised(right, n)
    low, high = _range(where, n)
    left, right = (without_empty_ranges(side, {n.name: low}) for side in (left, right))
    parameters = (left.names | right.names) - n.names
    with Assumptions(lambda: parameters) as needed:
        if low < (first := first_with_value(call("list", left, right), n, low)) and high is None:
            require(n >= (low := first))
        try:
            reason, counterexample = decide_identity(left, right, n, low, high)
        except Unsolved:
            # C(n, k) and H(n) are given functions wherever that reading has a verdict.
            (left, right), notes = with_letters_as_functions(left, right)
            has_fibonacci = (sides := with_fibonacci(left, right)) != [left, right]
            if has_fibonacci:
                (left, right), notes = sides, [*notes, "F(n) is read as fibonacci(n)"]
            if not notes:
                raise
            reason, counterexample = decide_identity(left, right, n, low, high)
            if has_fibonacci and counterexample is not None:  # then F is something else
                raise
            reason = "; ".join([reason, *notes])
        name_given_functions(identity, left, right)
        if counterexample is not None:
            _require_witness(left - right, n, counterexample)
            return Verdict(False, reason, counterexample, [], [n.name])
        require(*continuity_conditions([left, right], {n.name: low}))
        if where is None and index is None and n.name != "n":
            require(n >= 0)
    if parameters:
        names = ", ".join(sorted(parameters))
        kind = (
            "any complex number"
            if PREMISE.get() is TRUE
            else "any number that the assumption allows"
        )
        reason += f"; {n} is an integer, and {names} may be {kind}"
    elif n.name != "n":
        reason += f"; {n} is an integer"
    return Verdict(True, reason, None, needed.about(parameters | n.names), [n.name])


def _range(where: Expr | None, n: Symbol) -> tuple[int, int | None]:
    """Return the first and the last index that the statement and the caller's premise allow."""
    if own := [x for x in conjuncts(PREMISE.get()) if x.names == n.names]:
        where = call("and", n >= 0 if where is None else where, *own)
    ranges = [(0, None)] if where is None else intervals_of(where, n)
    low, high = ranges[0] if ranges and len(ranges) == 1 else (None, None)
    if low is None:
        raise InputError(f"the range {where} is not one interval of {n} with a first value")
    return low, high


def _require_witness(gap: Expr, n: Symbol, place: int) -> None:
    """An identity that fails for some parameters may hold for all that the caller has in mind."""
    gap, premise = (substitute(x, {n: as_expr(place)}) for x in (gap, PREMISE.get()))
    if premise == TRUE:
        return
    for sample in samples(gap.names | premise.names, [premise]):
        with suppress(Undefined):
            if is_zero(unroll(substitute(gap, sample.parameters()))) is False and not terms_in(
                premise
            ):
                return
    raise Unsolved(f"the identity fails at {n} = {place}, but perhaps not under the assumption")


def _read(text: str) -> Statement:
    try:
        found = parse_identity(text)
        left, right = (with_embedded_values(side, text) for side in (found.left, found.right))
        return replace(found, left=left, right=right)
    except InputError:
        if "=" in text.partition(" for ")[0] or not _DIVISIBILITY.search(text):
            raise
    raise InputError("`prove` takes identities; write that d divides x as mod(x, d) = 0")


def _index(left: Expr, right: Expr) -> Symbol:
    names = left.names | right.names
    candidates = integer_names(left, right) or ({"n"} if "n" in names or not names else names)
    if len(candidates) > 1:
        raise InputError(f"name the index: it may be {' or '.join(sorted(candidates))}")
    return Symbol(*candidates)
