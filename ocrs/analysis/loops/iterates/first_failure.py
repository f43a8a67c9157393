"""The least index n >= 0 at which a condition on closed forms is false.

This is the trip count of a loop, and the length of a phase. A condition is taken apart, by its
branches, its connectives, the residues of n and the wraps of a remainder, until single
inequalities between exponential polynomials are left. Every function here asks `decide`, and so
runs under `explore`. None stands for a condition that never fails.

>>> from ocrs import parse
>>> from ocrs.logic.cases import Cases
>>> n, facts = Symbol("n"), Context({"n": 0, "a": 0, "b": 1})
>>> Cases(facts, lambda facts: first_failure(parse("a - b*n >= b"), n, facts)).formula()
floor(a/b)
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from math import gcd, lcm
from typing import NamedTuple

from ocrs.analysis.loops.iterates.crossings import (
    Terms,
    exponential_terms,
    first_crossing,
    first_zero,
)
from ocrs.analysis.loops.iterates.tracing import ROUNDING, Trace, has_branches
from ocrs.analysis.loops.iterates.wrapping import Wrapping, as_congruence, flattened
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    RELATIONS,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    free_parts,
    map_children,
    operations_in,
    substitute,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic.cases import decide
from ocrs.logic.context import Context, conjuncts, gap_of
from ocrs.logic.simplification import simplified
from ocrs.logic.values import fixed_values, has_value

_MOST_JUMPS = 40
_MOST_SYMBOLIC_WRAPS = 4
_SHORT_STRIDE = 4
LONGEST_STRIDE = 24
_PERIODIC = ROUNDING | {"^"}


class _Stretch(NamedTuple):
    """A condition holds before the index `length`. There it fails, or else `cause` does."""

    length: Expr | None
    cause: Expr | None = None


# The first stretch of a condition that holds at 0.
_Jump = Callable[[Expr, Symbol, Context], _Stretch]


def first_failure(condition: Expr, n: Symbol, facts: Context) -> Expr | None:
    """Return the least n >= 0 at which the condition is false, or None if there is none.

    The facts have to say that n is an integer and not negative.
    """
    if not decide(substitute(condition, {n: ZERO}), facts):
        return ZERO
    return failure_after_start(condition, n, facts)


def failure_after_start(condition: Expr, n: Symbol, facts: Context) -> Expr | None:
    """Like `first_failure`, for a condition that is known to hold at 0."""
    checkpoint()
    parts = conjuncts(condition := substitute(condition, fixed_values(facts)))
    if n.name in condition.names and all(part.op in ("<", "<=", ">", ">=") for part in parts):
        # The crossings tell more than a proof that the condition always holds, and sooner.
        if len(parts) > 1:
            return earliest((failure_after_start(part, n, facts) for part in parts), facts)
        if operations_in(condition) <= {condition.op, "(", "^"}:
            with suppress(Unsolved):
                if stride_of([condition], n) == 2:
                    return _by_residues(condition, 2, n, facts)
                return _of_relation(condition, n, facts)
    condition = _without_extremum(simplified(condition, facts), n)
    if n.name not in condition.names:
        return None
    if condition.op == "and":
        return earliest((failure_after_start(part, n, facts) for part in condition.args), facts)
    if has_branches(condition, n.names):
        tests = [x.args[0] for x in free_parts(condition) if x.op == "if"]
        if 1 < (stride := stride_of(tests, n)) <= LONGEST_STRIDE:
            return _by_residues(condition, stride, n, facts)
        return _by_jumps(condition, n, facts, _within_branches)
    return _without_branches(as_congruence(condition, facts), n, facts)


def _without_extremum(condition: Expr, n: Symbol) -> Expr:
    """Write a bound on all arguments, such as abs(x) < c or min(x, y) > c, as a conjunction."""
    if condition.op not in ("<", "<=", ">", ">=") or not has_branches(condition, n.names):
        return condition
    gap, op = gap_of(condition)
    for x, c in terms_of(gap)[1].items():
        if n.name in x.names and x.op in (("min",) if c > 0 else ("max", "abs")):
            parts = (x.args[0], -x.args[0]) if x.op == "abs" else x.args
            return call("and", *[call(op, gap + (part - x) * c, ZERO) for part in parts])
    return condition


def _without_branches(condition: Expr, n: Symbol, facts: Context) -> Expr | None:
    remainders = {x for x in free_parts(condition) if x.op == "mod" and n.name in x.names}
    if negated := {x: -(-x.args[0] % -x.args[1]) for x in remainders if facts.sign(x.args[1]) < 0}:
        return failure_after_start(substitute(condition, negated), n, facts)
    if n.name not in condition.names:
        return None
    stride = stride_of([condition], n)
    wrapping = Wrapping.of(condition, n, facts)
    if wrapping is not None and (found := wrapping.by_congruences()) is not None:
        return earliest(found, facts)
    step = None if wrapping is None else wrapping.short_step()
    if wrapping is not None and step is not None and stride > _SHORT_STRIDE:
        return _by_laps(wrapping, step, n, facts)
    if 1 < stride <= LONGEST_STRIDE and not _is_rounded_once(condition, n, facts):
        return _by_residues(condition, stride, n, facts)
    if remainders:
        try:
            return _by_wraps(condition, min(remainders, key=str), n, facts)
        except Unsolved:
            if wrapping is None or (found := wrapping.by_search()) is None:
                raise
            return earliest(found, facts)
    if condition.op == "or":
        return _by_jumps(condition, n, facts, _within_disjunct)
    return _of_relation(condition, n, facts)


def earliest(indices: Iterable[Expr | None], facts: Context) -> Expr | None:
    """Return the least of some indices, of which None is the greatest."""
    finite = [index for index in indices if index is not None]
    return simplified(call("min", *finite), facts) if finite else None


def stride_of(exprs: list[Expr], n: Symbol) -> int:
    """Return a p such that n -> p*n + j removes negative bases, and remainders of polynomials."""
    stride = 1
    exprs = [expr for expr in exprs if not operations_in(expr).isdisjoint(_PERIODIC)]
    for node in (node for expr in exprs for node in free_parts(expr) if n.name in node.names):
        if type(node) is Mul:
            if any(type(base) is Number and base.value < 0 for base in node.factors):
                stride = lcm(stride, 2)
        elif node.op in ("floor", "ceil", "mod"):
            quotient = node.args[0] / node.args[1] if node.op == "mod" else node.args[0]
            terms = exponential_terms(quotient, n) or {}
            if all(base == ONE for base, _ in terms):
                slopes = [terms_of(c) for (_, degree), c in terms.items() if degree]
                numbers = [x for constant, others in slopes for x in (constant, *others.values())]
                stride = lcm(stride, *[x.denominator for x in numbers])
    return stride


def _by_residues(condition: Expr, stride: int, n: Symbol, facts: Context) -> Expr | None:
    classes = [substitute(condition, {n: stride * n + j}) for j in range(stride)]
    if condition.op in RELATIONS:  # whether one holds throughout is found out below
        classes = [map_children(x, lambda side: simplified(side, facts)) for x in classes]
    else:
        classes = [simplified(x, facts) for x in classes]
    if stride_of(classes, n) > 1:
        raise Unsolved(f"the condition {condition} cannot be followed")
    for j in range(1, stride):
        if not decide(substitute(classes[j], {n: ZERO}), facts):
            return as_expr(j)
    indices = [failure_after_start(part, n, facts) for part in classes]
    return earliest((stride * k + j for j, k in enumerate(indices) if k is not None), facts)


def _by_jumps(condition: Expr, n: Symbol, facts: Context, jump: _Jump) -> Expr | None:
    start: Expr = ZERO
    rest = condition
    for _ in range(_MOST_JUMPS):
        length, cause = jump(rest, n, facts)
        if length is None:
            return None
        start = simplified(start + length, facts)
        if cause is None:
            return start
        if any(x.op in ("log", "log2", "^") for x in walk(length)):
            # Linear arithmetic cannot see from a logarithm or a root why the stretch ends there.
            facts = facts.given(~substitute(cause, {n: length}))
        rest = substitute(condition, {n: n + start})
        if not decide(substitute(rest, {n: ZERO}), facts):
            return start
    raise Unsolved(f"the condition {condition} changes its form too often")


def _within(body: Expr, valid: Expr, n: Symbol, facts: Context) -> _Stretch:
    """Follow a simpler form of a condition for as long as that form is valid."""
    horizon = failure_after_start(valid, n, facts)
    if horizon != ONE:
        index = failure_after_start(body, n, facts)
        if index is not None and (horizon is None or decide(index < horizon, facts)):
            return _Stretch(index)
    return _Stretch(horizon, valid)


def _within_branches(condition: Expr, n: Symbol, facts: Context) -> _Stretch:
    trace = Trace(facts, {n: ZERO})
    body = trace.resolved(condition)
    return _within(body, call("and", *trace.conditions), n, facts)


def _within_disjunct(condition: Expr, n: Symbol, facts: Context) -> _Stretch:
    trace = Trace(facts, {n: ZERO})
    trace.holds(condition)
    disjunct = call("and", *trace.conditions)
    return _Stretch(failure_after_start(disjunct, n, facts), disjunct)


def _within_sign(relation: Expr, n: Symbol, facts: Context) -> _Stretch:
    """Follow a relation with != for as long as the same side is the greater."""
    gap = gap_of(relation)[0]
    side = gap if decide(substitute(gap, {n: ZERO}) > 0, facts) else -gap
    index = first_crossing(*_unrounded(side, True, n, facts), n, facts)
    return _Stretch(index, None if index is None or facts.proves(side >= 0) else side > 0)


def _by_laps(wrapping: Wrapping, step: int, n: Symbol, facts: Context) -> Expr | None:
    """Follow a counter from wrap to wrap, until it has gone through a whole period."""
    m, start = wrapping.modulus, as_expr(0)
    residue = simplified(wrapping.terms.get((ONE, 0), ZERO) % m, facts)
    for _ in range(abs(step) // gcd(step, m) + 1):
        value = residue + step * n
        body = wrapping.at(value)
        if not decide(substitute(body, {n: ZERO}), facts):
            return start
        length, cause = _within(body, value < m if step > 0 else value >= 0, n, facts)
        if length is None:  # a line leaves every interval, so no inputs are in this case
            return None
        start = simplified(start + length, facts)
        if cause is None:
            return start
        residue = (residue - m) % step if step > 0 else m + step + residue % -step
        residue = simplified(residue, facts)
    return None


def _by_wraps(condition: Expr, remainder: Expr, n: Symbol, facts: Context) -> Expr | None:
    """Between two wraps, a remainder is its argument minus a constant."""
    x, modulus = remainder.args
    if n.name in modulus.names or not facts.proves(modulus > 0):
        raise Unsolved(f"the sign of the modulus in {remainder} is not known")
    terms = exponential_terms(x, n)
    is_line = terms is not None and terms.keys() <= {(ONE, 0), (ONE, 1)}
    is_periodic = is_line and n.name not in substitute(condition, {remainder: Symbol("#")}).names
    start: Expr = ZERO
    seen = set()
    # The wraps of a symbolic curve nest roots and logarithms, which soon cannot be compared.
    most = _MOST_SYMBOLIC_WRAPS if is_line else _MOST_SYMBOLIC_WRAPS // 2
    for _ in range(_MOST_JUMPS if remainder.names == n.names else most):
        first = substitute(x, {n: start})
        residue = simplified(first % modulus, facts)
        if is_periodic and residue in seen:
            return None
        seen.add(residue)
        value = flattened(expand(substitute(x, {n: n + start}) - first), modulus, n) + residue
        body = substitute(condition, {remainder: value, n: n + start})
        if not decide(substitute(body, {n: ZERO}), facts):
            return start
        length, cause = _within(body, (value >= 0) & (value < modulus), n, facts)
        if length is None:
            return None
        start = simplified(start + length, facts)
        if cause is None:
            return start
    raise Unsolved(f"{remainder} wraps too often")


def _is_rounded_once(condition: Expr, n: Symbol, facts: Context) -> bool:
    if condition.op not in RELATIONS or condition.op in ("==", "!="):
        return False
    gap, op = gap_of(condition)
    return stride_of([_unrounded(gap, op == ">", n, facts)[0]], n) == 1


def _unrounded(gap: Expr, is_strict: bool, n: Symbol, facts: Context) -> tuple[Expr, bool]:
    """Remove the rounding from an inequality: for an integer k, floor(x) >= k says x >= k."""
    terms = terms_of(gap)[1]
    rounded = [x for x in terms if x.op in ("floor", "ceil") and n.name in x.names]
    if len(rounded) != 1:
        return gap, is_strict
    (x,) = rounded
    sign = 1 if terms[x] > 0 else -1
    rest = gap / abs(terms[x]) - sign * x
    if not facts.is_integer(rest):
        if n.name in rest.names:
            return gap, is_strict
        rest = simplified(call("ceil" if is_strict else "floor", rest), facts)
    rest -= int(is_strict)
    if (x.op == "floor") == (sign > 0):
        return _unrounded(expand(sign * x.args[0] + rest), False, n, facts)
    return _unrounded(expand(sign * x.args[0] + rest + 1), True, n, facts)


def _of_relation(relation: Expr, n: Symbol, facts: Context) -> Expr | None:
    gap, op = gap_of(relation)
    terms = exponential_terms(gap, n)
    if terms is not None and op != "==":
        for base, _ in terms:
            is_open = (base.names or base == ZERO) and has_value(base, facts)
            if is_open and not decide(base > 0, facts):
                if decide(base < 0, facts):
                    return _by_residues(relation, 2, n, facts)
                return _past_powers_of_zero(terms, op, base, n, facts)
    if op in (">", ">="):
        return first_crossing(*_unrounded(gap, op == ">", n, facts), n, facts)
    if op == "==":
        if terms is None:
            return earliest((failure_after_start(x >= 0, n, facts) for x in (gap, -gap)), facts)
        # A solution of a linear recurrence that begins with enough zeros is zero.
        order = sum(max(d for b, d in terms if b == base) + 1 for base in {b for b, _ in terms})
        places = (as_expr(k) for k in range(1, order))
        return next((k for k in places if not decide(substitute(relation, {n: k}), facts)), None)
    if terms is not None and terms.keys() <= {(ONE, 0), (ONE, 1), (ONE, 2)}:
        c, b, a = (terms.get((ONE, degree), ZERO) for degree in range(3))
        return first_zero(a, b, c, facts)
    if _changes_sign_once(gap, n, facts):
        index = _within_sign(relation, n, facts).length
        return None if index is None or decide(substitute(relation, {n: index}), facts) else index
    return _by_jumps(relation, n, facts, _within_sign)


def _changes_sign_once(gap: Expr, n: Symbol, facts: Context) -> bool:
    """The quotient of two geometric terms is monotone, and so is one such term when rounded."""
    inner = _unrounded(gap, True, n, facts)[0]
    terms = exponential_terms(inner, n)
    if terms is None or any(degree for _, degree in terms):
        return False
    return len(terms) <= 2 if inner is gap else len(terms.keys() - {(ONE, 0)}) == 1


def _past_powers_of_zero(
    terms: Terms, op: str, zero: Expr, n: Symbol, facts: Context
) -> Expr | None:
    """From n = 1 on, the terms whose base is zero are gone."""
    later = add(c * (n + 1) ** d * b ** (n + 1) for (b, d), c in terms.items() if b != zero)
    index = first_failure(call(op, later, ZERO), n, facts)
    return None if index is None else index + 1
