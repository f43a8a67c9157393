"""Upper bounds on a trip count for which there is no formula.

With the closed forms put in, each relation in the guard compares an exponential polynomial with 0.
From some index on, its dominant term settles its sign, so a loop that ends has ended by then. The
coefficients are integers, so the dominant one is at least 1 in size, which bounds that index by a
polynomial or a logarithm in the inputs. See Lommen, Meyer and Giesl, "Automatic complexity analysis
of integer programs via triangular weakly non-linear loops" (2022).
"""

from contextlib import suppress
from itertools import count, pairwise
from math import lcm

from gmpy2 import mpq

from ocrs.analysis.loops.iterates.crossings import exponential_terms
from ocrs.analysis.loops.iterates.first_failure import LONGEST_STRIDE, stride_of
from ocrs.analysis.loops.iterates.tracing import has_branches
from ocrs.errors import Unsolved
from ocrs.expr import (
    BINDERS,
    FALSE,
    INF,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Call,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    substitute,
    terms_of,
)
from ocrs.limits import MAX_STEPS, checkpoint, within
from ocrs.logic.cases import Cases, decide
from ocrs.logic.context import Context, gap_of
from ocrs.logic.simplification import simplified
from ocrs.sequences.indexing import as_branch

# A term c*n^degree*base^n as (base, degree, c).
_Term = tuple[mpq, int, Expr]


def stabilization_bound(parts: list[Expr], entered: Expr, n: Symbol, facts: Context) -> Expr:
    """Bound the first n at which one of some conditions fails. It is 0 unless `entered`."""

    def bound(facts: Context) -> Expr:
        found = []
        for part in parts:
            with suppress(Unsolved):
                found.append(_settled(part, n, facts))
        if ending := [index for persists, index in found if persists == FALSE]:
            return simplified(call("min", *ending), facts)
        found = [(persists, index) for persists, index in found if persists != TRUE]
        persists = simplified(call("and", *[persists for persists, _ in found]), facts)
        return call(
            "if", persists, INF, simplified(call("max", ZERO, *[k for _, k in found]), facts)
        )

    entered = simplified(entered, facts)
    found = Cases(facts.given(entered), bound).formula() or ZERO
    return call("if", entered, found, ZERO)


def _settled(condition: Expr, n: Symbol, facts: Context) -> tuple[Expr, Expr]:
    """Return when a condition holds for all large n, and an index by which it fails otherwise."""
    stride = stride_of([condition], n)
    if stride > LONGEST_STRIDE:
        raise Unsolved("the period of the guard is too long")
    truths, indices = [], []
    for j in range(stride):
        limit = _Limit(n, facts)
        truths.append(limit.truth(simplified(substitute(condition, {n: stride * n + j}), facts)))
        indices.append(stride * call("max", *limit.thresholds) + j)
    ending = [k for truth, k in zip(truths, indices, strict=True) if truth == FALSE]
    return (FALSE, ending[0]) if ending else (call("and", *truths), call("max", *indices))


class _Limit:
    """Finds what conditions come to for large n: for all n from the greatest of `thresholds` on."""

    def __init__(self, n: Symbol, facts: Context) -> None:
        self.n, self.facts = n, facts
        self.thresholds: list[Expr] = [ZERO]

    def truth(self, condition: Expr) -> Expr:
        """Return the condition on the inputs under which this one holds in the end."""
        if condition.op not in RELATIONS:
            return call(condition.op, *map(self.truth, condition.args))
        gap, op = gap_of(Call(condition.op, tuple(map(self._value, condition.args))))
        terms = self._terms(gap)
        self.thresholds.append(_threshold(terms, self.facts))
        found: Expr = TRUE if op in (">=", "==") else FALSE
        for _, _, c in terms:
            is_zero = call("==", c, ZERO)
            if op in ("==", "!="):
                found = is_zero & found if op == "==" else ~is_zero | found
            else:
                found = c >= 0 if found == TRUE else (c > 0) | (is_zero & found)
            found = simplified(found, self.facts)
        return found

    def _value(self, expr: Expr) -> Expr:
        if self.n.name not in expr.names and not has_branches(expr, self.n.names):
            return expr
        if (branch := as_branch(expr)) is not None:
            return self._value(branch[1 if decide(self.truth(branch[0]), self.facts) else 2])
        expr = expr if expr.op in BINDERS else map_children(expr, self._value)
        return self._shifted_out(expr) if expr.op == "mod" else expr

    def _shifted_out(self, remainder: Expr) -> Expr:
        """Drop the terms that become multiples of the modulus, as x*2^n does modulo 256."""
        terms, m = exponential_terms(remainder.args[0], self.n), integer_value(remainder.args[1])
        if terms is None or m is None or m <= 0:
            return remainder
        kept = []
        for (base, degree), c in terms.items():
            b = integer_value(base) if self.facts.is_integer(c) else None
            if b is None or pow(b, m.bit_length(), m):
                kept.append(c * self.n**degree * base**self.n)
            else:
                self.thresholds.append(as_expr(next(k for k in count() if not pow(b, k, m))))
        return add(kept) % m

    def _terms(self, gap: Expr) -> list[_Term]:
        """Return the terms of a multiple with integer coefficients, by rising growth."""
        terms = exponential_terms(gap, self.n)
        if terms is None or any(type(b) is not Number or b.value <= 0 for b, _ in terms):
            raise Unsolved(f"{gap} is no exponential polynomial with rational bases")
        parts = [terms_of(c) for c in terms.values()]
        scale = lcm(*[x.denominator for c, others in parts for x in (c, *others.values())])
        found = [(factors_of(b)[0], d, c * scale) for (b, d), c in terms.items()]
        found.sort(key=lambda term: term[:2])
        # Nothing below a coefficient that is a number can ever dominate.
        last = max((k for k, term in enumerate(found) if type(term[2]) is Number), default=0)
        if not all(self.facts.is_integer(c) for _, _, c in found[last:] if type(c) is not Number):
            raise Unsolved(f"the coefficients of {gap} need not be integers")
        return found


def _threshold(terms: list[_Term], facts: Context) -> Expr:
    """Return an index from which the last term that is not zero outweighs all earlier ones."""
    if len(terms) < 2:
        return as_expr(int(any(degree for _, degree, _ in terms)))
    top_base, _, top = terms[-1]
    is_fixed = facts.proves(call("!=", top, ZERO))
    unit = abs(top) if type(top) is Number else ONE
    alike = [
        c
        for (b, _, c), (base, _, _) in pairwise(terms)
        if b == base and (b == top_base or not is_fixed)
    ]
    lower = [term for term in terms if term[0] < top_base]
    # If there are terms of both kinds, each kind may take half of the dominant term.
    weight = (2 if alike and lower else 1) / unit
    bounds = [call("floor", weight * add(map(abs, alike))) + 1]
    if lower:
        bounds += _past_lower_bases(lower, terms[-1:] if is_fixed else terms, weight, facts)
    return simplified(call("max", *bounds), facts)


def _past_lower_bases(
    lower: list[_Term], dominant: list[_Term], weight: Expr, facts: Context
) -> list[Expr]:
    """Return indices past which each possibly dominant term outweighs those of lower bases."""
    pairs = [(b / low, max(0, d - e)) for low, d, _ in lower for b, e, _ in dominant if b > low]
    ratio, deficit = min(r for r, _ in pairs), max(d for _, d in pairs)
    total = call("max", ONE, weight * add(abs(c) for _, _, c in lower))
    steps = call("log", simplified(total, facts), Number(ratio))
    # A higher power of n on the lower base is paid for with the square root of the ratio.
    return [
        call("floor", 2 * steps if deficit else steps) + 1,
        as_expr(_overtaking(ratio, 2 * deficit)),
    ]


def _overtaking(ratio: mpq, degree: int) -> int:
    """Return an index from which ratio^n >= n^degree."""
    for n in count(1):
        checkpoint()
        within(n, MAX_STEPS // 20, "the index at which a power overtakes a polynomial")
        if ratio * n**degree >= (n + 1) ** degree and ratio**n >= n**degree:
            break
    return n
