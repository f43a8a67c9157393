"""Bounded coefficients that still hold the index, such as (-1)^n, cos(n) and mod(n, 3)."""

from collections.abc import Callable

from flint import acb

from ocrs.algebra.normal import normal
from ocrs.algebra.signs import from_index
from ocrs.expr import RELATIONS, Expr, Symbol, Term, factors_of, numeric, separate, walk
from ocrs.expr.monomials import coefficients_in
from ocrs.sequences.periods import residue_classes

# So many consecutive values are looked at for one that witnesses a claim.
_WITNESSES = range(720, 780)


def values_over_period(c: Expr, n: Symbol) -> list[Expr] | None:
    """Return all the values that `c` takes, or None if it is not known to be periodic."""
    found = [normal(x) for x in residue_classes(c, n) or [c]] if n.name in c.names else [c]
    return None if any(n.name in x.names for x in found) else found


def side_of(c: Expr, n: Symbol, *facts: Expr) -> int:
    """Return 1 or -1 if a coefficient is proved to stay away from 0 on that side, and else 0."""
    if not c.names:
        return numeric.sign(c) or 0
    context = from_index(n, 1).given(*facts)
    if (values := values_over_period(c, n)) is not None:
        signs = {context.sign(x) if x.names else numeric.sign(x) for x in values}
        return (signs.pop() or 0) if len(signs) == 1 else 0
    span = context.range_of(c)
    if span is None:
        return 0
    return int(span.low is not None and span.low > 0) - int(span.high is not None and span.high < 0)


def stays_off_zero(c: Expr, n: Symbol) -> bool:
    """Tell whether the factors of a coefficient that hold the index stay away from 0."""

    def is_off(base: Expr) -> bool:
        if (values := values_over_period(base, n)) is None:
            return bool(side_of(base, n))
        return all(map(numeric.is_nonzero_constant, values))

    return all(n.name not in x.names or is_off(x) for x in factors_of(separate(c, n.name)[1])[1])


def phases_of(c: Expr, n: Symbol, is_inside: bool = False) -> set[Expr] | None:
    """Return those arguments of periodic functions in c that are no polynomials in the index.

    Return None if the index occurs outside all periodic functions. A power is one of them, since c
    is bounded, unless it `is_inside` the argument of another.
    """
    if n.name not in c.names:
        return set()
    is_power = c.op == "^" and n.name not in c.args[0].names and (not is_inside or c.args[0] == -1)
    if c.op in ("sin", "cos", "mod") or is_power:
        phase = c.args[is_power]
        if c.op == "mod" and n.name in c.args[1].names:
            return None
        if coefficients_in(phase, n) is not None:
            return set()
        inner = phases_of(phase, n, True)
        return {separate(phase, n.name)[1]} if inner is None else inner
    parts = [phases_of(x, n, is_inside or c.op in RELATIONS) for x in c.args]
    return None if c == n or None in parts else {x for own in parts for x in own or ()}


def returns(c: Expr, n: Symbol, is_witness: Callable[[list[acb]], bool]) -> bool:
    """Tell whether some values of a coefficient, at generic parameters, witness a claim."""
    leaves = sorted(
        {x for x in walk(c) if type(x) is Term or (x.op == "symbol" and x.names <= c.names)} - {n},
        key=str,
    )
    with numeric.precision(256):
        at = {x: acb(k * k + 53) / 101 for k, x in enumerate(leaves)}
        return is_witness([numeric.ball(c, at | {n: acb(k)}) for k in _WITNESSES])
