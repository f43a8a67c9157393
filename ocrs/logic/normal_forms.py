"""Expressions on the integer points of a context, case by case, without branches.

The normal form is expanded. In it each floor, ceiling and remainder is an integer part plus one
floor, whose argument is a fraction with a positive denominator or the logarithm of such a fraction.
The facts that tell the cases apart are inequalities between integers in the same form.

>>> from ocrs import parse
>>> cases = normal_forms(parse("max(x, y, 3) - x"), Context("xy").given(parse("x >= y")))
>>> [(part.gaps, value) for part, value in cases]
[((x - y, x - 3), 0), ((x - y, 2 - x), 3 - x)]
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from gmpy2 import mpq

from ocrs.errors import Singular, Undefined
from ocrs.expr import (
    BINDERS,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    Mul,
    Number,
    as_expr,
    call,
    expand,
    from_terms,
    integer_value,
    map_children,
    operations_in,
    scale,
    terms_in,
    terms_of,
    walk,
)
from ocrs.expr.arithmetic import content
from ocrs.expr.monomials import fraction_of
from ocrs.limits import within
from ocrs.logic.axioms import logarithm_of
from ocrs.logic.cases import Undecided, explore
from ocrs.logic.context import Context, remembered
from ocrs.logic.values import protecting_first

Value = TypeVar("Value")

_MOST_CASES = 1000
_WITHOUT_CASES = frozenset({"(", "term", "constant"})


def defined_cases(
    context: Context, compute: Callable[[Context], Value]
) -> Iterator[tuple[Context, Value | None]]:
    """Like `explore`, with None for a case in which the computation meets what has no value."""

    def value_or_none(part: Context) -> Value | None:
        try:
            return compute(part)
        except Undefined:
            return None

    for count, case in enumerate(explore(context, value_or_none)):
        within(count, _MOST_CASES, "the number of cases")
        yield case


def normal_forms(expr: Expr, context: Context) -> Iterator[tuple[Context, Expr | None]]:
    """Yield the cases in each of which `expr` has one normal form, or no value."""
    if not operations_in(expr):
        return iter([(context, expr)])
    return defined_cases(context, lambda part: normal_form(expr, part))


def meeting(exprs: Iterable[Expr], context: Context) -> list[Context]:
    """Return the cases in which all `exprs` have a value that is not negative."""
    parts = [context]
    for expr in exprs:
        gaps = [
            (own, integer_gap(value, own))
            for part in parts
            for own, value in normal_forms(expr, part)
            if value is not None
        ]
        parts = [
            part if part.is_nonnegative(gap) else part.given_nonnegative(gap)
            for part, gap in gaps
            if not part.proves(gap < 0)
        ]
        if not parts:
            break
    return parts


def holds(expr: Expr, context: Context) -> bool:
    """Tell whether a normal form is not negative. This may be called only under `explore`."""
    if context.is_nonnegative(expr):
        return True
    gap = integer_gap(expr, context)
    if (truth := context.truth(asked := gap >= 0)) is None:
        raise Undecided(asked, -gap - 1 >= 0, asked)
    return truth


def is_true(condition: Expr, context: Context) -> bool:
    """Like `decide`, with cases that inequalities in normal form tell apart."""
    if condition.op in ("and", "or"):
        truths = (is_true(part, context) for part in protecting_first(condition, context))
        return all(truths) if condition.op == "and" else any(truths)
    if condition.op not in RELATIONS:
        return condition == TRUE
    gap, op = normal_form(condition.args[0] - condition.args[1], context), condition.op
    if op in ("==", "!="):
        return (holds(gap, context) and holds(-gap, context)) == (op == "==")
    return holds(gap if op in (">=", "<") else -gap, context) == (op in (">=", "<="))


def integer_gap(expr: Expr, context: Context) -> Expr:
    """Return an integer, in lowest terms, that is negative just where a normal form is."""
    constant, terms = terms_of(expr)
    if not terms:
        return ZERO if constant >= 0 else -ONE
    if not all(map(context.is_integer, terms)):
        whole = {t: c for t, c in terms.items() if context.is_integer(scale(t, c))}
        rest = from_terms(constant % 1, {t: c for t, c in terms.items() if t not in whole})
        return from_terms(mpq(constant // 1), whole) + call("floor", rest)
    unit = 1 / content(terms.values())
    if unit != 1 or constant.denominator != 1:
        expr = from_terms(mpq(constant * unit // 1), {t: c * unit for t, c in terms.items()})
    plainer = _without_floor(context, expr)
    return expr if plainer is None else integer_gap(plainer, context)


def normal_form(expr: Expr, context: Context) -> Expr:
    """Return `expr` expanded, with its branches chosen. This may be called only under `explore`.

    A choice that depends on terms of sequences, or on no integer, stays as it is.
    """
    return expand(_resolved(expr, context))


def _resolved(expr: Expr, context: Context) -> Expr:
    op = expr.op
    if (
        operations_in(expr) <= _WITHOUT_CASES
        or op in BINDERS
        or expr.names.isdisjoint(context.integers)
    ):
        return expr
    if op == "if" and not terms_in(expr.args[0]):
        return _resolved(expr.args[1 if is_true(expr.args[0], context) else 2], context)
    if op not in ("max", "min", "abs", "floor", "ceil", "mod"):
        return _with_value(map_children(expr, lambda child: _resolved(child, context)), context)
    return _resolved_call(expr, context)


@remembered
def _resolved_call(expr: Expr, context: Context) -> Expr:
    op = expr.op
    x, *others = args = [normal_form(arg, context) for arg in expr.args]
    if op in ("max", "min"):
        return _extremum(op, args, context)
    if any(map(terms_in, args)):
        return call(op, *args)
    if op == "abs":
        return -x if context.is_nonnegative(-x) or not holds(x, context) else x
    if op == "mod":
        if context.is_integer(others[0]) and is_true(call("==", others[0], ZERO), context):
            raise Singular("division by zero")
        return x - others[0] * _floor(context, expand(x / others[0]))
    return (_floor if op == "floor" else _ceiling)(context, x)


def _with_value(expr: Expr, context: Context) -> Expr:
    """Return `expr`, or raise `Undefined` where its outermost operation has no value."""

    def is_nonzero(x: Expr) -> bool:
        return holds(x - 1, context) or holds(-x - 1, context)

    if type(expr) is Mul:
        divisors = [expand(x) for x, e in expr.factors.items() if isinstance(e, int) and e < 0]
        if not all(map(is_nonzero, filter(context.is_integer, divisors))):
            raise Singular("division by zero")
    elif expr.op in ("log", "log2", "factorial") and context.is_integer(x := expand(expr.args[0])):
        has_value = holds(x, context) if expr.op == "factorial" else is_nonzero(x)
        if not has_value:
            raise Singular(f"{expr} has no value")
    return expr


def _extremum(op: str, args: list[Expr], context: Context) -> Expr:
    sign, kept = 1 if op == "max" else -1, list[Expr]()
    for x in args:
        for k, other in enumerate(kept):
            gap = sign * (x - other)
            if terms_in(gap):
                continue
            if gap.names.isdisjoint(context.integers):
                kept[k] = other + sign * call("max", gap, ZERO)
            elif not context.is_nonnegative(-gap) and holds(gap, context):
                kept[k] = x
            break
        else:
            kept.append(x)
    return call(op, *kept)


@remembered
def _floors_in(context: Context) -> list[Expr]:
    return list({x: None for gap in context.gaps for x in walk(gap) if x.op == "floor"})


def _signed_fraction(context: Context, expr: Expr) -> tuple[Expr, Expr] | None:
    """Return integers p and q > 0 whose quotient is `expr`, if it is such a quotient."""
    p, q = fraction_of(expr)
    if not context.is_integer(p) or not context.is_integer(q):
        return None
    if holds(q - 1, context):
        return p, q
    if holds(-q - 1, context):
        return -p, -q
    raise Singular("division by zero")


def _floor(context: Context, expr: Expr) -> Expr:
    """Return the normal form of the floor of an expanded expression."""
    constant, terms = terms_of(expr)
    pulled = {t: mpq(int(c)) for t, c in terms.items() if abs(c) >= 1 and context.is_integer(t)}
    whole = from_terms(mpq(constant // 1), pulled)
    rest = expr - whole
    if type(rest) is Number:
        return whole
    if (logarithm := logarithm_of(rest)) is not None:
        return whole + _floor_of_logarithm(context, expand(logarithm[0]), logarithm[1])
    fraction = _signed_fraction(context, rest)
    return whole + (call("floor", rest) if fraction is None else _quotient(context, *fraction))


def _ceiling(context: Context, expr: Expr) -> Expr:
    """Return the normal form of the ceiling of an expanded expression."""
    if (logarithm := logarithm_of(expr)) and context.is_integer(x := expand(logarithm[0])):
        if holds(x - 2, context):
            return _floor_of_logarithm(context, x - 1, logarithm[1]) + 1
        return _floor_of_logarithm(context, x, logarithm[1])
    fraction = _signed_fraction(context, expr)
    if fraction is None:
        return -_floor(context, -expr)
    return _floor(context, expand((fraction[0] - 1) / fraction[1])) + 1


def _unrounded(context: Context, p: Expr) -> Expr | None:
    """Return an expression with one floor less, whose floor is the integer p."""
    for atom, c in terms_of(p)[1].items():
        if atom.op == "floor" and abs(c) == 1 and logarithm_of(atom.args[0]) is None:
            top, q = fraction_of(atom.args[0])
            if c > 0:
                return p - atom + atom.args[0]
            if type(q) is Number and context.is_integer(top):
                return p + atom + (q - 1 - top) / q
    return None


def _quotient(context: Context, p: Expr, q: Expr) -> Expr:
    """Return floor(p/q) for integers p and q > 0, as a constant or a known floor if it is one."""
    if (divisor := integer_value(q)) is None:
        leader, c = min(terms_of(q)[1].items(), key=lambda item: str(item[0]))
        whole = as_expr(terms_of(p)[1].get(leader, 0) // c)
        p = expand(p - whole * q)
        others = [x for x in _floors_in(context) if fraction_of(x.args[0])[1] == q]
        guesses = [x + k for x in (ZERO, *others) for k in (0, -1, 1)]
    elif (plain := _unrounded(context, p)) is not None:
        return _floor(context, plain / q)
    else:
        low, whole = context.lower_bound(p), ZERO
        guesses = [] if low is None else [as_expr(low // divisor)]
        guesses += _shifted_floors(context, p / q)
    for guess in guesses:
        remainder = expand(p - guess * q)
        if context.is_nonnegative(q - 1 - remainder) and context.is_nonnegative(remainder):
            return whole + guess
    return whole + call("floor", expand(p / q))


def _shifted_floors(context: Context, x: Expr) -> Iterator[Expr]:
    """Within a residue class, the floor of x is that of a shifted argument plus a constant."""
    for other in _floors_in(context):
        if (shift := x - other.args[0]) == ZERO:
            return
        if type(shift) is Number:
            yield from (other + call(op, shift) for op in ("floor", "ceil"))


def _floor_of_logarithm(context: Context, x: Expr, base: int) -> Expr:
    fraction = _signed_fraction(context, x) if x.names else None
    if fraction is None:
        return call("floor", call("log", x, as_expr(base)))
    p, q = fraction
    if not holds(p - 1, context):
        raise Singular(f"the logarithm of {x} has no real value")
    if (plain := _unrounded(context, p)) is not None and context.is_nonnegative(p - q):
        return _floor_of_logarithm(context, expand(plain / q), base)
    constant, terms = terms_of(q)
    if all(c % base == 0 for c in (constant, *terms.values())):
        return _floor_of_logarithm(context, x * base, base) - 1
    constant, terms = terms_of(p)
    if all(c % base == 0 for c in terms.values()):
        if constant % base == 0:
            return _floor_of_logarithm(context, x / base, base) + 1
        if q == ONE and context.is_nonnegative(p - base):
            return _floor_of_logarithm(context, (p - constant % base) / base, base) + 1
    guesses: list[Expr] = [ZERO]
    if type(q) is Number and (low := context.lower_bound(p)) is not None and low > 0:
        guesses = [call("floor", call("log", low / q, as_expr(base)))]
    for k in guesses:
        if context.is_nonnegative(p - q * base**k) and context.is_nonnegative(
            q * base ** (k + 1) - p - 1
        ):
            return k
    return call("floor", call("log", x, as_expr(base)))


def _without_floor(context: Context, fact: Expr) -> Expr | None:
    """Restate fact >= 0 without one of its floors, by floor(x) >= k exactly if x >= k."""
    constant, terms = terms_of(fact)
    for atom, c in terms.items():
        if atom.op != "floor" or abs(c) != 1:
            continue
        rest = from_terms(constant, {t: a for t, a in terms.items() if t is not atom})
        threshold = -rest if c > 0 else rest + 1
        logarithm = logarithm_of(atom.args[0])
        p, q = fraction_of(expand(logarithm[0]) if logarithm else atom.args[0])
        if type(rest) is not Number and (logarithm or type(q) is not Number):
            continue
        if context.is_integer(p) and context.is_integer(q) and context.is_nonnegative(q - 1):
            if logarithm:
                step, part = fraction_of(logarithm[1] ** threshold)
                p, threshold = p * part, step
            excess = expand(p - q * threshold)
            return excess if c > 0 else -excess - 1
    return None
