"""Rational values that a formula writes with irrational parts.

The sum of 1/(3*k + 1) is rational, but its closed form is a difference of harmonic numbers at
thirds, and neither of those is. A target that has only fractions and floats keeps such a value
exact if the parts are first cancelled, by

    harmonic(a + k) = harmonic(a) + sum(1/(a + j), j, 1, k),
    gamma(a + k) = gamma(a)*pochhammer(a, k).
"""

from collections import defaultdict
from collections.abc import Set

from ocrs.errors import Undefined
from ocrs.expr import (
    HALF,
    ONE,
    ZERO,
    Expr,
    Number,
    add,
    all_names,
    call,
    expand,
    substitute,
    summands,
    terms_of,
    unused_symbol,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic.context import Context

_SHIFTED = ("harmonic", "gamma", "factorial")


def with_irrational_parts_cancelled(expr: Expr, integers: Set[str]) -> Expr:
    """Return an equal expression without them, or `expr` where they do not cancel."""
    integers = integers | {str(x.args[1]) for x in walk(expr) if x.op in ("sum", "product")}
    signs = Context(dict.fromkeys(integers))
    # Calls whose arguments differ by an integer share their irrational part.
    families: dict[tuple[Expr, ...], list[Expr]] = defaultdict(list)
    for node in dict.fromkeys(node for node in walk(expr) if node.op in _SHIFTED):
        rest = _modulo_integers(node.args[0], signs)
        if rest != ZERO:
            family = (rest, _order(node)) if node.op == "harmonic" else (rest,)
            families[family].append(node)
    for (rest, *orders), members in families.items():
        checkpoint()
        fixed = [_argument(x) for x in members if integers.isdisjoint(x.names)]
        if fixed or (rest == HALF and not orders):  # gamma(1/2) stands there as sqrt(pi)
            expr = _cancelled(expr, members, min(fixed, key=str, default=HALF))
        elif len(members) > 1:
            expr = _cancelled(expr, members, min(map(_argument, members), key=str))
    return expr


def _order(harmonic: Expr) -> Expr:
    return harmonic.args[1] if len(harmonic.args) > 1 else ONE


def _modulo_integers(argument: Expr, signs: Context) -> Expr:
    others = [x for x in summands(argument) if type(x) is not Number and not signs.is_integer(x)]
    return add([*others, Number(terms_of(argument)[0] % 1)])


def _argument(node: Expr) -> Expr:
    return node.args[0] + 1 if node.op == "factorial" else node.args[0]


def _cancelled(expr: Expr, members: list[Expr], base: Expr) -> Expr:
    """Write each member through the value at `base`, and keep that if this value drops out."""
    j = unused_symbol("jikm", all_names(expr))
    try:
        if members[0].op == "harmonic":
            order = members[0].args[1:]
            common, summand = call("harmonic", base, *order), (base + j) ** -_order(members[0])
            values = {
                x: common
                + call("sum", summand, j, ONE, _argument(x) - base)
                - call("sum", summand, j, _argument(x) - base + 1, ZERO)
                for x in members
            }
        else:
            common = call("gamma", base)
            values = {x: common * call("pochhammer", base, _argument(x) - base) for x in members}
        rewritten = substitute(expr, values)
        irrational = {x for x in walk(common) if x.op in (*_SHIFTED, "constant")} - set(walk(base))
        if not irrational.isdisjoint(walk(rewritten)):
            rewritten = expand(rewritten)
    except Undefined:
        return expr
    return rewritten if irrational.isdisjoint(walk(rewritten)) else expr
