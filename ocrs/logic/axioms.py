"""What ties an atom to its parts, so that linear arithmetic can use it.

An atom may lie in a branch that is not taken, where it has no value. So nothing here may restrict
its operands: wherever they are, some value of the atom satisfies all its axioms.
"""

from collections.abc import Iterator

from gmpy2 import mpq

from ocrs.expr import (
    ONE,
    RELATIONS,
    ZERO,
    Call,
    E,
    Expr,
    Mul,
    Number,
    Symbol,
    as_expr,
    call,
    expand,
    integer_value,
    operations_in,
    power,
)
from ocrs.expr.monomials import factors_in, fraction_of
from ocrs.logic.one_integer import solution_set
from ocrs.logic.ranges import NONNEGATIVE, Range
from ocrs.logic.simplex import CONSTANT, Form, Inequality, combined
from ocrs.logic.space import Space

# A higher tangent of an exponential has long coefficients, and rarely proves more.
_HIGHEST_TANGENT = 64
# A monomial of a higher degree has too many divisors to become atoms.
_HIGHEST_SPLIT_DEGREE = 4


def logarithm_of(expr: Expr) -> tuple[Expr, int] | None:
    """Return x and b if `expr` is the logarithm of x to an integer base b > 1."""
    if expr.op == "log2":
        return expr.args[0], 2
    base = integer_value(expr.args[-1]) if expr.op == "log" and len(expr.args) == 2 else None
    return (expr.args[0], base) if base and base > 1 else None


def divisor_in(atom: Expr) -> Expr:
    """Return the denominator under a floor or a logarithm. Its sign shortens the definition."""
    is_fraction = atom.op in ("floor", "log", "log2") and "/" in operations_in(atom)
    return fraction_of(atom.args[0])[1] if is_fraction else ONE


def definition(atom: Expr, sign: int, space: Space) -> Iterator[Expr]:
    """Yield conditions that hold of an atom with real operands. `sign` is its divisor's, or 0."""
    if atom.op in RELATIONS:
        yield from _solved(atom)
    elif atom.op == "mod":
        x, modulus = atom.args
        yield call("==", atom, x - modulus * (x // modulus))
    elif atom.op in ("min", "max", "abs"):
        parts = (atom.args[0], -atom.args[0]) if atom.op == "abs" else atom.args
        bounds = [atom <= x if atom.op == "min" else atom >= x for x in parts]
        yield from bounds
        yield _any(*[Call(bound.op, bound.args[::-1]) for bound in bounds])
    elif atom.op == "if":
        test, then, otherwise = atom.args
        yield _any(_all(test, Call("==", (atom, then))), _all(~test, Call("==", (atom, otherwise))))
    elif atom.op in ("floor", "log", "log2") and atom.names:
        above, below = fraction_of(atom.args[0])
        # A quotient by a name would be one more atom, of which little is known.
        if atom.op == "floor" and not below.names:
            yield from (atom <= atom.args[0], atom > atom.args[0] - 1)
        for side in (sign,) if sign else (1, -1):
            of_fraction = _of_floor if atom.op == "floor" else _of_logarithm
            facts = list(of_fraction(atom, side * above, side * below, space))
            yield from facts if sign else [_any(side * below <= 0, _all(*facts))]
    elif atom.op == "^" and atom.args[0] == -1 and space.is_integer(atom.args[1]):
        yield call("==", atom, 1 - 2 * (atom.args[1] % 2))


def _any(*conditions: Expr) -> Expr:
    """An axiom is never shown, so it is spared the sorting of its parts."""
    return Call("or", conditions)


def _all(*conditions: Expr) -> Expr:
    return Call("and", conditions)


def _solved(relation: Expr) -> Iterator[Expr]:
    """A relation in one integer is false on the intervals where its negation is true."""
    n = Symbol(*relation.names)
    for low, high in solution_set(~relation, n) or ():
        outside = [n < low] if low is not None else []
        outside += [n > high] if high is not None else []
        yield _any(~relation, *outside)


def _of_floor(t: Expr, p: Expr, q: Expr, space: Space) -> Iterator[Expr]:
    """t is the floor of p/q, and q > 0."""
    if (logarithm := logarithm_of(t.args[0])) is not None:
        (p, q), scale = fraction_of(logarithm[0]), power(as_expr(logarithm[1]), t)
        below, above = q * scale, logarithm[1] * q * scale
        # Between integers, as the power is for t >= 0, "less" means less by at least 1.
        is_whole = space.is_integer(p) and space.is_integer(q)
        gap = [_any(t < 0, p + 1 <= above)] if is_whole else []
        yield _any(p <= 0, q <= 0, _all(below <= p, p < above, *gap))
    elif q.names:
        multiple = expand(q * t)
        yield from (multiple <= p, p < multiple + q)
        # For integers, (q - 1)*(t - 1) >= 0 says more than q*(t - 1) >= 0.
        gain = t - 1 if space.is_integer(q) else ZERO
        yield _any(
            _all(t >= 1, multiple >= q + gain),
            _all(Call("==", (t, ZERO)), Call("==", (multiple, ZERO))),
            _all(Call("==", (t, -ONE)), Call("==", (multiple, -q))),
            _all(t <= -2, multiple <= -2 * q),
        )


def _of_logarithm(t: Expr, p: Expr, q: Expr, _: Space) -> Iterator[Expr]:
    """A logarithm t of p/q, for q > 0, compares with 0 and 1 as p/q does with 1 and the base."""
    base = (*t.args, as_expr(2) if t.op == "log2" else E)[1]
    top, bottom = fraction_of(expand(base))
    for value, (x, y) in enumerate([(p, q), (p * bottom, q * top)]):
        agreeing = [_all(call(op, x, y), call(op, t, as_expr(value))) for op in (">", "==", "<")]
        yield _any(*agreeing, p <= 0, top <= bottom, bottom <= 0)


def monotonicity(first: Expr, second: Expr) -> Iterator[Expr]:
    """Yield what relates two logarithms to one base, or two quotients by one positive divisor."""
    if (
        first.op == second.op == "floor"
        and (q := divisor_in(first)).names
        and q == divisor_in(second)
    ):
        gap = expand(q * (first - second))
        same = _all(Call("==", (first, second)), Call("==", (gap, ZERO)))
        yield _any(same, _all(first > second, gap >= q), _all(first < second, gap <= -q), q <= 0)
    u, v = logarithm_of(first), logarithm_of(second)
    if u is not None and v is not None and u[1] == v[1]:
        agreeing = [_all(call(op, u[0], v[0]), call(op, first, second)) for op in (">", "==", "<")]
        yield _any(*agreeing, u[0] <= 0, v[0] <= 0)


def factorizations(atom: Expr) -> list[tuple[Expr, Expr]]:
    """Return the ways to write a monomial as one of its factors times the rest."""
    factors = factors_in(atom) if type(atom) is Mul else {}
    if not 1 < (degree := sum(factors.values())) <= _HIGHEST_SPLIT_DEGREE:
        return []
    return [(x, atom / x) for x in list(factors)[: 1 if degree == 2 else None]]


def envelope(
    product: Form, first: tuple[Form, Range], second: tuple[Form, Range]
) -> Iterator[Inequality]:
    """Yield (u - a)*(v - b) >= 0 or <= 0 for the bounds a of u and b of v (McCormick, 1976)."""
    (u, us), (v, vs) = first, second
    for a, is_a_open, u_side in us.finite_ends():
        for b, is_b_open, v_side in vs.finite_ends():
            side = mpq(u_side * v_side)
            form = combined({CONSTANT: side * a * b}, side, product)
            form = combined(form, -side * b, u) if b else form
            form = combined(form, -side * a, v) if a else form
            yield Inequality(form, is_a_open and is_b_open)


def tangents(atom: Expr, base: Range, exponent: Range, space: Space) -> Iterator[Expr]:
    """Yield lines below a convex power of integers, each through two neighbouring points of it.

    A root is concave, and gets its tangent at 1, which lies above it.
    """
    x, e = atom.args
    if e == 2 and space.is_integer(x):
        places = {-1, 0, 1} | {int(end // 1) - (side < 0) for end, _, side in base.finite_ends()}
        yield from (atom >= (2 * k + 1) * x - k * (k + 1) for k in sorted(places))
    elif type(e) is Number and 0 < e.value < 1 and base.is_within(NONNEGATIVE):
        yield atom <= 1 + e * (x - 1)
    elif type(x) is Number and x.value > 0 and space.is_integer(e):
        k = min(_HIGHEST_TANGENT, max(0, int((exponent.low or 0) // 1)))
        yield atom >= x**k * (1 + (x - 1) * (e - k))  # Bernoulli's inequality
