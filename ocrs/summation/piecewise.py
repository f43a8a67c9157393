"""Formulas that change with the index: joining their pieces, tidying them, and what they assume."""

from collections.abc import Iterator

from ocrs.algebra.assumptions import assume
from ocrs.algebra.atoms import at_base_point
from ocrs.algebra.conditions import nonzero_condition, not_negative_integer
from ocrs.algebra.normal import is_zero, normal, sum_over_roots
from ocrs.errors import Undefined
from ocrs.expr import (
    BINDERS,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    integer_value,
    mentions,
    numeric,
    separate,
    size,
    substitute,
    terms_in,
    terms_of,
    unroll,
    walk,
)
from ocrs.expr.elementary import looks_negative
from ocrs.expr.rewrite import over_common_denominators
from ocrs.limits import checkpoint, with_checkpoints
from ocrs.logic.context import Context
from ocrs.logic.one_integer import truth_changes
from ocrs.logic.space import Integers
from ocrs.sequences.indexing import branches, shift_of
from ocrs.summation.function_field import RationalFunctionField
from ocrs.summation.hypergeometric import rational_part, spread, with_factorials_extended

# Each formula holds from its start to the next one's.
Pieces = list[tuple[int, Expr]]

_FARTHEST_EXTENSION = 16
_PARTIAL_FUNCTIONS = ("harmonic", "factorial", "gamma", "log", "log2", "pochhammer", "zeta")
# Substitution leaves these operations as they are, even where their length is a number.
_EVALUATED_LATER = BINDERS | {"binomial", "pochhammer"}


def value_at(formula: Expr, k: Symbol, place: int) -> Expr:
    """Return the formula at k = place, with its finite sums and sums over roots evaluated."""
    checkpoint()
    value = substitute(formula, {k: as_expr(place)})
    if type(value) is Number or not mentions(value, *_EVALUATED_LATER):
        return value
    value = unroll(value)
    if mentions(value, "rootsum"):
        return sum_over_roots(value)
    return value


def unrolled(expr: Expr) -> Expr:
    """Like `unroll`, but without rebuilding an expression that has nothing to write out."""
    return unroll(expr) if mentions(expr, *_EVALUATED_LATER) else expr


def piece_at(pieces: Pieces, place: int) -> Expr:
    """Return the formula that holds at the index `place`."""
    return next(formula for start, formula in reversed(pieces) if start <= place)


def added(left: Pieces, right: Pieces) -> Pieces:
    """Add two formulas that begin at the same index."""
    starts = sorted({start for start, _ in left + right})
    return [(start, piece_at(left, start) + piece_at(right, start)) for start in starts]


def joined(pieces: Pieces, k: Symbol) -> Pieces:
    """Let each formula take over the indices before it at which it gives the right value."""
    result = pieces[-1:]
    for start, formula in pieces[-2::-1]:
        reach, later = result[-1]
        floor = max(start, reach - _FARTHEST_EXTENSION)
        while reach > floor and _agree(later, formula, k, reach - 1):
            reach -= 1
        result[-1] = (start if later == formula else reach), later
        if result[-1][0] > start:
            result.append((start, value_at(formula, k, start) if reach == start + 1 else formula))
    return result[::-1]


def _agree(candidate: Expr, known: Expr, k: Symbol, place: int) -> bool:
    at = {k: as_expr(place)}
    try:
        # A Pochhammer symbol of negative length has poles that no condition lists.
        parts = walk(candidate) if mentions(candidate, "pochhammer") else ()
        lengths = [substitute(x.args[1], at) for x in parts if x.op == "pochhammer"]
        if any(numeric.sign(length) == -1 for length in lengths):
            return False
        return bool(is_zero(value_at(candidate, k, place) - value_at(known, k, place)))
    except Undefined:
        return False


def formula_of(pieces: Pieces, k: Expr) -> Expr:
    """Return the pieces as one expression, which chooses among them with `if`."""
    return branches(k, [start for start, _ in pieces], [formula for _, formula in pieces])


def interlaced(formulas: list[Expr], k: Symbol) -> Expr:
    """Return the expression that is formulas[j] where k is j modulo their number."""
    for period in range(1, len(formulas)):
        if formulas == formulas[:period] * (len(formulas) // period):
            return interlaced(formulas[:period], k)
    residue, used = k % len(formulas), [j for j, x in enumerate(formulas) if x != ZERO]
    if len(used) == 1 and len(formulas) > 2:
        return call("if", call("==", residue, as_expr(used[0])), formulas[used[0]], ZERO)
    starts = [j for j, x in enumerate(formulas) if not j or x != formulas[j - 1]]
    return branches(residue, starts, [formulas[j] for j in starts])


def pieces_of(formula: Expr, k: Symbol, start: int) -> Pieces:
    """Split a formula that holds from `start` on at its outer tests of k, undoing `formula_of`."""
    test = formula.args[0] if formula.op == "if" else ONE
    place = integer_value(test.args[1]) if test.op in ("==", "<") and test.args[0] == k else None
    if place is None or place < start or (test.op == "==" and place != start):
        return [(start, formula)]
    later = place + 1 if test.op == "==" else place
    return pieces_of(formula.args[1], k, start) + pieces_of(formula.args[2], k, later)


def without_branches(pieces: Pieces, k: Symbol) -> Pieces:
    """Split the pieces further, at each comparison of the index with a number."""
    tests = {
        x.args[0]: changes
        for _, formula in pieces
        for x in walk(formula)
        if x.op == "if" and x.args[0].names == k.names
        if (changes := truth_changes(x.args[0], k)) is not None
    }
    starts = {start for start, _ in pieces}.union(*tests.values())
    return [
        (start, substitute(piece_at(pieces, start), {c: value_at(c, k, start) for c in tests}))
        for start in sorted(starts)
        if start >= pieces[0][0]
    ]


def collected(expr: Expr, k: Symbol, start: int | None = None) -> Expr:
    """Add up the rational coefficients of each factorial, power, sum and initial value.

    For a formula that `start`s at 0 or later, nearby harmonic numbers may become harmonic(k).
    """
    total = _collected(expr, k)
    if start is None or start < 0 or not mentions(total, "harmonic"):
        return total
    numbers = [x for x in walk(total) if x.op == "harmonic"]
    near = {x: at_base_point(x) for x in numbers if shift_of(x.args[0], k) in (-2, -1, 1, 2)}
    return min(total, _collected(substitute(total, near), k), key=size) if near else total


def _collected(expr: Expr, k: Symbol) -> Expr:
    groups: dict[Expr, list[Expr]] = {}
    for term in spread(expr, k):
        rational, rest = rational_part(term, k)
        coefficient, factors = factors_of(rational)
        weights = {base: e for base, e in factors.items() if base.op == "term"}
        rational = from_factors(coefficient, {b: e for b, e in factors.items() if b not in weights})
        groups.setdefault(rest * from_factors(ONE.value, weights), []).append(rational)
    terms = []
    for rest, parts in groups.items():
        total = add(parts)
        if total.names and (len(parts) > 1 or _has_inner_fraction(total)):
            domain = RationalFunctionField(k, [total])
            fraction = domain.expr(domain.element(total))
            total = fraction if size(fraction) <= size(total) + 2 else total
        terms.append(with_factorials_extended(total * rest))
    total = add(_around_sums(terms, k))
    combined = over_common_denominators(total)
    return total if combined is total else min(total, combined, key=size)


def _around_sums(terms: list[Expr], k: Symbol) -> list[Expr]:
    """Write n!*sum(...) + 3*n! as n!*(sum(...) + 3)."""
    for term in terms:
        factors = factors_of(term)[1]
        inner = next((b for b, e in factors.items() if b.op == "sum" and e == 1), None)
        if inner is not None and any(b.op == "factorial" for b in factors):
            outside = separate(term / inner, k.name)[1]
            alike = [x for x in terms if x is term or k.name not in (x / outside).names]
            if len(alike) > 1:
                gathered = outside * add(x / outside for x in alike)
                return [gathered, *[x for x in terms if x not in alike]]
    return terms


def _has_inner_fraction(product: Expr) -> bool:
    return any(
        isinstance(e, int) and e < 0
        for base in factors_of(product)[1]
        for term in terms_of(base)[1]
        for e in factors_of(term)[1].values()
    )


def assume_defined(pieces: Pieces, k: Symbol) -> None:
    """Assume what parameters have to satisfy for the formulas to have values."""
    assume(*conditions_of(pieces, k))


def conditions_of(pieces: Pieces, k: Symbol) -> list[Expr]:
    """Return what parameters have to satisfy for the formulas to have values.

    A condition that mentions the index has to hold at the index where a formula is used.
    """
    found = (
        c
        for start, formula in pieces
        if mentions(formula, "/", "^", *_PARTIAL_FUNCTIONS)
        for c in _conditions(formula, k, {}, Context({k.name: start}))
    )
    return [c for c in dict.fromkeys(found) if c != TRUE]


def _conditions(expr: Expr, k: Symbol, bound: Integers, signs: Context) -> Iterator[Expr]:
    """`bound` has the least value of each variable of a sum around `expr`; `signs` knows k too."""
    if not mentions(expr, "/", "^", *_PARTIAL_FUNCTIONS):
        return
    yield from _conditions_of_node(expr, k, bound, signs)
    if expr.op in BINDERS:
        low = None if expr.op == "rootsum" else signs.lower_bound(expr.args[2])
        bound = {**bound, str(expr.args[1]): low}
        signs = Context({**bound, k.name: signs.integers[k.name]})
    for child in expr.children():
        if type(child) is not Symbol and type(child) is not Number:
            yield from _conditions(child, k, bound, signs)


def _conditions_of_node(expr: Expr, k: Symbol, bound: Integers, signs: Context) -> Iterator[Expr]:
    """Yield what the outermost operation of `expr` needs of its arguments."""

    def is_parametric(x: Expr) -> bool:
        return x.names.isdisjoint(bound) and bool(x.names - k.names or terms_in(x))

    if type(expr) is Mul:
        for base, exponent in expr.factors.items():
            is_constant = not base.names and type(base) is not Number
            if (is_parametric(base) or is_constant) and _may_be_negative(exponent, signs):
                yield nonzero_condition(normal(base) if base.op == "+" and is_constant else base)
    elif expr.op in _PARTIAL_FUNCTIONS and is_parametric(expr.args[0]):
        yield from _conditions_of_call(expr, signs)


def _conditions_of_call(expr: Expr, signs: Context) -> Iterator[Expr]:
    x = expr.args[0]
    if expr.op in ("log", "log2"):
        yield from (nonzero_condition(base) for base in factors_of(x)[1])
    elif expr.op == "pochhammer":
        # A negative length divides by the numbers below the first.
        length = signs.lower_bound(expr.args[1]) or 0
        yield from (nonzero_condition(x + j) for j in with_checkpoints(range(length, 0)))
    elif expr.op == "zeta":
        yield nonzero_condition(x - 1)
    else:
        yield not_negative_integer(x - 1 if expr.op == "gamma" else x)


def _may_be_negative(exponent: int | Expr, signs: Context) -> bool:
    """A power with a parameter in its exponent is from the input, and taken to have a value."""
    if isinstance(exponent, int):
        return exponent < 0
    if exponent.names - signs.integers.keys() or terms_in(exponent):
        return any(x in signs.integers for x in exponent.names) and looks_negative(exponent)
    if mentions(exponent, *BINDERS):
        return False
    return not signs.is_nonnegative(exponent) and (
        signs.lower_bound(exponent) is not None
        or all(c < 0 for c in terms_of(exponent)[1].values())
    )
