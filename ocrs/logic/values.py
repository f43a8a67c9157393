"""Whether an expression has a value throughout a context, and which values the facts fix."""

from collections.abc import Collection, Iterator

from ocrs.errors import Undefined
from ocrs.expr import (
    BINDERS,
    CONDITIONS,
    ZERO,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    map_children,
    operations_in,
    substitute,
    terms_of,
    unroll,
)
from ocrs.logic.context import Context, remembered

# These have a real value wherever their operands have one.
_TOTAL_OPERATIONS = CONDITIONS | {"(", "+", "constant", "term", "sin", "cos"}
_TOTAL_OPERATIONS |= {"floor", "ceil", "mod", "min", "max", "abs", "if"}
_AT_NATURALS = frozenset(
    {"factorial", "harmonic", "bell", "stirling1", "stirling2", "fibonacci", "lucas"}
)
_DIVIDING = frozenset({"/", "log", "log2"})


def has_value(expr: Expr, context: Context, names: Collection[str] | None = None) -> bool:
    """Tell whether `expr` is proved to have a real value. If `names` are given, a part without any
    of them is taken to have one.

    >>> from ocrs import parse
    >>> [has_value(parse(x), Context({"n": 0})) for x in ("1/n", "if(n > 0, 1/n, n!)")]
    [False, True]
    """
    if operations_in(expr) <= _TOTAL_OPERATIONS:
        return True
    if names is not None and expr.names.isdisjoint(names):
        return True
    if not expr.names and CONDITIONS.isdisjoint(operations_in(expr)):
        return context.is_real(expr)
    if expr.op == "if":
        test, then, otherwise = expr.args
        ways = (test, context), (then, context.given(test)), (otherwise, context.given(~test))
        return all(has_value(x, known, names) for x, known in ways)
    if expr.op in ("sum", "product"):
        body, k, low, high = expr.args
        assert type(k) is Symbol
        if "inf" in low.names | high.names or any(k.name in x.names for x in context.facts):
            return False
        inner = None if names is None else {*names, k.name}
        is_bounded = has_value(low, context, names) and has_value(high, context, names)
        return is_bounded and has_value(body, context.within_limits(k, low, high), inner)
    if _is_defined_at_top(expr, context, names):
        return all(has_value(x, context, names) for x in expr.children())
    numbers = {x: v for x, v in fixed_values(context).items() if type(x) is Symbol and not v.names}
    if not {x for x in expr.names if names is None or x in names} <= {x.name for x in numbers}:
        return False
    try:
        return has_value(unroll(substitute(expr, numbers)), context, names)
    except Undefined:
        return False


def _is_defined_at_top(expr: Expr, context: Context, names: Collection[str] | None) -> bool:
    if type(expr) is Mul:
        return all(_has_power(base, as_expr(e), context, names) for base, e in expr.factors.items())
    if expr.op in ("log", "log2"):
        return context.is_positive(expr.args[0]) and all(
            context.proves(b > 1) for b in expr.args[1:]
        )
    if expr.op == "mod":
        return context.proves(call("!=", expr.args[1], ZERO))
    if expr.op == "binomial":  # binomial(-1, 1/2) is a pole
        is_generic = names is not None and not expr.names <= set(names)
        return is_generic or context.is_integer(expr.args[1]) or context.is_natural(expr.args[0])
    return expr.op in _TOTAL_OPERATIONS or (
        expr.op in _AT_NATURALS and all(map(context.is_natural, expr.args))
    )


def _has_power(base: Expr, exponent: Expr, context: Context, names: Collection[str] | None) -> bool:
    is_free = names is not None and bool(base.names) and base.names.isdisjoint(names)
    if is_free and not exponent.names:
        return True
    if not context.is_integer(exponent):
        return context.is_positive(base) or (
            context.is_nonnegative(base) and context.is_positive(exponent)
        )
    return context.is_nonnegative(exponent) or context.proves(call("!=", base, ZERO))


def open_divisors(expr: Expr, context: Context) -> Iterator[Expr]:
    """Yield what `expr` divides by, or takes the logarithm of, and is not proved to be nonzero."""
    if _DIVIDING.isdisjoint(operations_in(expr)) or not expr.names or expr.op in BINDERS:
        return
    if expr.op == "if":
        test, then, otherwise = expr.args
        yield from open_divisors(test, context)
        for side, way in ((test, then), (~test, otherwise)):
            if any(open_divisors(way, context)):
                yield from open_divisors(way, context.given(side))
        return
    divisors = [expr.args[expr.op == "mod"]] if expr.op in ("mod", "log", "log2") else []
    if type(expr) is Mul:
        divisors = [base for base, e in expr.factors.items() if type(e) is int and e < 0]
    yield from (x for x in divisors if x.names and not context.proves(call("!=", x, ZERO)))
    for child in expr.children():
        yield from open_divisors(child, context)


def protecting_first(condition: Expr, context: Context) -> list[Expr]:
    """Return the parts of an `and` or an `or`, with those that may divide by zero last."""
    return sorted(condition.args, key=lambda part: any(open_divisors(part, context)))


def with_divisions_protected(expr: Expr, context: Context) -> Expr:
    """Nest the tests of each `if` that divides in one part by what another keeps from zero.

    The parts of a condition have no order, so a program could evaluate the wrong one first.

    >>> from ocrs import parse
    >>> with_divisions_protected(parse("if(b > 0 and x/b < 5, 1, 0)"), Context("bx"))
    if(b > 0, if(x/b < 5, 1, 0), 0)
    """
    if not any(open_divisors(expr, context)):
        return expr
    if expr.op != "if":
        return map_children(expr, lambda child: with_divisions_protected(child, context))
    test, then, otherwise = expr.args
    parts = test.args if test.op in ("and", "or") else ()
    safe = [part for part in parts if not any(open_divisors(part, context))]
    if safe and len(safe) < len(parts):
        inner = call("if", call(test.op, *[x for x in parts if x not in safe]), then, otherwise)
        then, otherwise = (inner, otherwise) if test.op == "and" else (then, inner)
        test = call(test.op, *safe)
    ways = ((then, context.given(test)), (otherwise, context.given(~test)))
    return call("if", test, *[with_divisions_protected(*way) for way in ways])


def least_gaps(context: Context) -> list[Expr]:
    """Return x - a for each integer x that has a least value a."""
    return [Symbol(x) - low for x, low in context.integers.items() if low is not None]


@remembered
def zeros(context: Context) -> tuple[Expr, ...]:
    """Return those of the context's `gaps` that the facts together force to be zero."""
    if (outer := context.outer) is None:
        return ()
    found, new = zeros(outer), context.gaps[len(outer.gaps) :]
    # If the last fact makes earlier inequalities into equations, then it becomes one itself.
    if len(new) == 2 or (new and context.is_nonnegative(-new[0])):
        for gap in (new[0], *outer.gaps, *least_gaps(context)):
            if gap not in found and -gap not in found and context.is_nonnegative(-gap):
                found += (gap,)
    return found


@remembered
def fixed_values(context: Context) -> dict[Expr, Expr]:
    """Return names that equations give in terms of the others, and atoms that they make numbers.

    >>> from ocrs import parse
    >>> fixed_values(Context("xy").given(parse("x >= 2*y and 2*y >= x and mod(y, 2) == 1")))
    {mod(y, 2): 1, x: 2*y}
    """
    if (outer := context.outer) is None:
        return {}
    values = fixed_values(outer)
    for zero in zeros(context)[len(zeros(outer)) :]:
        try:
            gap = expand(substitute(zero, values))
            for x, c in sorted(terms_of(gap)[1].items(), key=lambda item: str(item[0])):
                value = x - gap / c
                is_plain = type(value) is Number or (
                    type(x) is Symbol and not x.names & value.names
                )
                if is_plain and (context.is_integer(value) or not context.is_integer(x)):
                    values = {y: substitute(v, {x: value}) for y, v in values.items()} | {x: value}
                    break
        except Undefined:  # there is no point at which the facts have a value
            break
    return values
