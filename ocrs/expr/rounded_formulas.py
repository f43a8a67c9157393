"""Rounding the constants of a formula, so that it still behaves as the exact one does."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import chain, combinations, product
from typing import Any

from flint import acb, acb_poly, arb, ctx
from gmpy2 import mpq

from ocrs.errors import LimitExceeded, Undefined
from ocrs.expr import numeric
from ocrs.expr.arithmetic import add, factors_of, mul, power, summands
from ocrs.expr.decimals import of_ball, rounded_constant
from ocrs.expr.functions import call, is_infinite, kind_of
from ocrs.expr.nodes import (
    ONE,
    ZERO,
    Add,
    Expr,
    I,
    Mul,
    Number,
    Rounded,
    Symbol,
    as_expr,
    integer_value,
)
from ocrs.expr.rewrite import free_parts, terms_in, walk
from ocrs.limits import MAX_DIGITS, checkpoint, with_checkpoints

# A point, the exact value there, and the error that is allowed.
_Sample = tuple[numeric.Balls, acb, arb]
# Exact numbers, each with what it is rounded to.
_Changes = list[tuple[Any, Any]]

# Other functions jump, or are meant at integers, so their arguments stay exact.
_CONTINUOUS = frozenset(
    "log log2 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf abs min max".split()  # noqa: SIM905
)
# Cancellation is worst at the first values, and this many show each part of a short period.
_COMPARED = 8
# A sequence of order d can begin with d - 1 zeros, and few formulas of a higher order are read.
# Sums are added up to the same length, which keeps even nested ones quick.
_LONGEST_SEARCH = 100
# Each costs a pass over a formula whose length grows with the square of their number.
_MOST_TRIED_ALONE = 4
# A formula that needs more digits than these and those of its own numbers reads better exact.
_MOST_EXTRA_DIGITS = 100
# Special functions take a fraction of a second at twice this many bits.
_GREATEST_HEIGHT = 4096
# c*r^(n + 2) reads better with r^2 in c, but a late start would make c huge or tiny.
_LONGEST_ABSORBED_SHIFT = 50


def in_decimals(expr: Expr, digits: int, indices: Sequence[Expr] = (), start: int = 0) -> Expr:
    """Round the constants of a formula to `digits`, or to as many more as its behaviour needs.

    Bases stay apart, and the values are compared with the exact ones as each of the `indices`, or
    else each name, runs from `start`. A formula that no rounding suits stays exact. So do short
    integers, conditions, indices, and the arguments of `floor` and the like.
    """
    checkpoint()
    if kind_of(expr) != "a value":
        return expr
    if _is_constant(expr):
        return rounded_constant(expr, digits)
    height, extra = _height(expr), 0
    samples: dict[int, list[_Sample]] = {}
    while extra <= min(_MOST_EXTRA_DIGITS + height, MAX_DIGITS - digits):
        needed = numeric.bits_for(digits + extra)
        with numeric.precision(_working_bits(needed, height)):
            rounding = _Rounding(digits + extra)
            found = rounding.of(expr)
            if found == expr:
                break
            is_apart = rounding.keeps_apart()
        if is_apart:
            with numeric.precision(bits := _working_bits(needed, max(height, _height(found)))):
                if bits not in samples:
                    samples[bits] = _samples(expr, digits, indices, start)
                if all(abs(numeric.ball(found, x) - y) <= most for x, y, most in samples[bits]):
                    return found
        extra += 1 + extra // 8
    return expr


def _is_constant(expr: Expr) -> bool:
    return not expr.names and not terms_in(expr)


def _height(expr: Expr) -> int:
    """Return the bits of the longest number in a formula, which is about how many can cancel."""
    numbers, most = list[mpq](), 0
    for node in walk(expr):
        if type(node) is Rounded:
            most = max(most, node.digits.bit_length() + 4 * abs(node.scale))
        elif type(node) is Add:
            numbers += [node.constant, *node.terms.values()]
        elif type(node) is Mul or type(node) is Number:
            numbers.append(factors_of(node)[0])
    lengths = [max(x.numerator.bit_length(), x.denominator.bit_length()) for x in numbers]
    return min(max([most, *lengths]), _GREATEST_HEIGHT)


def _working_bits(needed: int, height: int) -> int:
    """The precision rises in steps, so that most attempts share the exact values."""
    return 256 * (2 + (needed + 2 * height) // 256)


def _leaves(expr: Expr) -> list[Expr]:
    return [*map(Symbol, sorted(expr.names)), *sorted(terms_in(expr), key=str)]


def _samples(expr: Expr, digits: int, indices: Sequence[Expr], start: int) -> list[_Sample]:
    """Return points, each with the exact value and the error that a rounding may have there."""
    leaves, found = _leaves(expr), []
    # A later branch has first values of its own.
    sides = [y for x in walk(expr) if x.op in ("<", "<=", ">", ">=") for y in x.args]
    limits = {abs(integer_value(y) or 0) for x in sides for y in summands(x)}
    firsts = {start, *[k for k in limits if k >= start + _COMPARED // 2]}
    names: list[Expr | None] = [x for x in indices or leaves if x in leaves and type(x) is Symbol]
    for running in names or [None]:
        others = [x for x in leaves if x != running]
        # These are fractions, since the poles and the zeros of a formula tend to be integers.
        points = [{x: acb(23 + 6 * j) / 16 for j, x in enumerate(others)}]
        # A large part must not hide the error of another, so each first value is also tried alone.
        for alone in [None, *others[:_MOST_TRIED_ALONE]] if others else []:
            points.append({x: acb(int(x == alone)) for x in others})
        for first in sorted(firsts):
            length = _LONGEST_SEARCH
            for point in points:
                places = range(first, first + length)
                row = _first_values(expr, digits, ({**point, running: acb(k)} for k in places))
                found += row
                # The point of fractions has shown how far the zeros at the start reach.
                if row and point is points[0]:
                    length = len(row) + 1
    has_size = any(most > 0 for _, _, most in found)
    # Zeros alone give no size to measure an error by, so they count only if there is nothing else.
    return [x for x in found if x[2] > 0 or not has_size]


def _first_values(expr: Expr, digits: int, points: Iterator[numeric.Balls]) -> list[_Sample]:
    values, sizes = [], dict[int, arb]()
    lengths = [x.args[3] - x.args[2] for x in free_parts(expr) if x.op in ("sum", "product")]
    for k, point in enumerate(() if any(map(is_infinite, walk(expr))) else points):
        try:
            if any(numeric.ball(x, point).real > _LONGEST_SEARCH for x in lengths):
                break
            value = numeric.ball(expr, point)
        except (Undefined, LimitExceeded):  # the user has not asked for the value at this point
            checkpoint()
            continue
        if value.is_finite() and not _is_at_jump(expr, point, value):
            values.append((k, point, value))
            if not value.contains(0):
                sizes[k] = abs(value)
        if len(sizes) > _COMPARED:
            break
    found = []
    for k, point, value in values[:-1] if len(sizes) > _COMPARED else values:
        around = [x for j, x in sizes.items() if j < k][-1:]
        around += [x for j, x in sizes.items() if j > k][:1]
        # Where a sequence passes through zero, the smaller of its neighbours gives the size.
        is_between = len(around) == 2 or (around and k not in sizes)
        size = sizes.get(k, arb(0)).max(reduce(arb.min, around) if is_between else arb(0))
        # Half a unit is lost in a coefficient, in the sum, and in a base at each step.
        share = ((k + 2) * arb(10) ** (1 - digits)).min(arb(1)) / 2
        found.append((point, value, size * share))
    return found


def _is_at_jump(expr: Expr, point: numeric.Balls, value: acb) -> bool:
    """A ball across a step of `floor`, or across a branch cut, stays wide at every precision."""
    if value.rel_accuracy_bits() > ctx.prec // 2 or value.rad() < arb(2) ** (-ctx.prec // 2):
        return False
    with numeric.precision(2 * ctx.prec):
        return not 2 * numeric.ball(expr, point).rad() < value.rad()


class _Rounding:
    """One attempt at rounding a formula. It records what it makes of bases and exponents."""

    def __init__(self, digits: int) -> None:
        self._digits = digits
        self._bases: _Changes = [(acb(1), acb(1)), (acb(-1), acb(-1))]
        self._offsets: _Changes = []

    def keeps_apart(self) -> bool:
        """Tell whether each gap is off by less than half, so that none closes or changes sign."""
        moduli = [(abs(x), abs(y)) for x, y in self._bases]
        for changes in (self._bases, moduli, self._offsets):
            distinct = {x.mid().str(ctx.dps // 2): (x, y) for x, y in changes}
            for (x, new_x), (y, new_y) in with_checkpoints(combinations(distinct.values(), 2)):
                if 2 * abs(new_x - new_y - (x - y)) > abs(x - y) > 0:
                    return False
        return True

    def of(self, expr: Expr) -> Expr:
        checkpoint()
        if kind_of(expr) != "a value":
            return expr
        if _is_constant(expr):
            return rounded_constant(expr, self._digits)
        if type(expr) is Add:
            constant = add(x for x in summands(expr) if _is_constant(x))
            others = [x for x in summands(expr) if not _is_constant(x)]
            return add(self.of(x) for x in (constant, *others))
        if type(expr) is Mul:
            return self._of_product(expr)
        if expr.op in _CONTINUOUS or expr.op == "if":
            args = [self.of(arg) for arg in expr.args]
            if expr.op in ("sin", "cos"):
                turns = [(acb(0, 1) * _slope(x)).exp() for x in (expr.args[0], args[0])]
                self._bases += [(turns[0], turns[1]), (1 / turns[0], 1 / turns[1])]
            return call(expr.op, *args)
        if expr.op in ("sum", "product"):
            body, k, low, high = expr.args
            if "inf" not in high.names:
                return call(expr.op, self.of(body), k, low, high)
            # A series has no value to compare, so its terms are compared.
            body = in_decimals(body, self._digits, [k], integer_value(low) or 0)
            return call(expr.op, body, k, low, high)
        return self._of_roots(expr) if expr.op == "rootsum" else expr

    def _of_product(self, expr: Mul) -> Expr:
        constants, others, rate, new_rate = [as_expr(expr.coefficient)], [], acb(1), acb(1)
        for base, raised in expr.factors.items():
            exponent = as_expr(raised)
            if _is_constant(factor := power(base, exponent)):
                constants.append(factor)
            elif _is_constant(exponent):
                others.append(power(self.of(base), self.of(exponent)))
                self._keep_off_integers(exponent)
                if type(base) is Add and numeric.sign(exponent) == -1:  # 1/(n - 300.1) has no pole
                    self._keep_off_integers(add(filter(_is_constant, summands(base))))
            elif _is_constant(base):
                with numeric.precision(ctx.prec + _GREATEST_HEIGHT):
                    value = numeric.ball(base, {})
                    new = rounded_constant(base, self._digits_of_base(value))
                others.append(power(new, exponent))
                self._bases.append((value, new_value := numeric.ball(new, {})))
                slope = _slope(exponent)
                rate, new_rate = rate * value**slope, new_rate * new_value**slope
            else:
                others.append(power(self.of(base), exponent))
        self._bases.append((rate, new_rate))
        return mul([self.of(mul(constants)), *others])

    def _keep_off_integers(self, constant: Expr) -> None:
        value = numeric.ball(constant, {})
        nearest = acb((value.real.mid() + 0.5).floor())
        self._offsets += [(value, numeric.ball(self.of(constant), {})), (nearest, nearest)]

    def _digits_of_base(self, base: acb) -> int:
        """A base near 1 gets its digits after the zeros, since 1.00^n is no use for 1.00417^n."""
        distance = abs(abs(base) - 1)
        if not 0 < distance < arb(1) / 10:
            return self._digits
        zeros = math.ceil(-float(distance.mid().log() / arb(10).log()) - 1e-9)
        return min(self._digits + zeros, MAX_DIGITS)

    def _of_roots(self, expr: Expr) -> Expr:
        """Write a sum over roots out. If it is real, conjugate roots become a sine and a cosine."""
        polynomial, r, body = expr.args
        parts = _separated(body, r)
        if parts is None or _leaves(polynomial) != [r]:
            return expr
        rows: dict[tuple[Expr, Expr], Expr] = {}
        for exponent, factor, c in parts:
            rows[exponent, factor] = rows.get((exponent, factor), ZERO) + c
        # Roots come with two thirds of the precision, and their residues lose more.
        with numeric.precision(2 * ctx.prec):
            p = numeric.ball(polynomial, {r: acb_poly([0, 1])})
            roots = numeric.roots(p) if isinstance(p, acb_poly) else []
            table = [[numeric.ball(c, {r: root}) for c in rows.values()] for root in roots]
            if not roots or not all(x.is_finite() for x in chain(roots, *table)):
                return expr
            is_real = all(c.imag.is_zero() for c in p.coeffs()) and all(
                numeric.ball(c, {r: root.conjugate()}).overlaps(value.conjugate())
                for root, line in zip(roots, table, strict=True)
                for c, value in zip(rows.values(), line, strict=True)
            )
            terms = []
            for root, line in zip(roots, table, strict=True):
                lines: dict[Expr, list[tuple[Expr, acb]]] = {}
                for (exponent, factor), value in zip(rows, line, strict=True):
                    lines.setdefault(exponent, []).append((self.of(factor), value))
                terms += [self._of_root(root, e, x, is_real) for e, x in lines.items()]
        return add(terms)

    def _of_root(self, root: acb, e: Expr, line: list[tuple[Expr, acb]], is_real: bool) -> Expr:
        def shown(value: Any) -> Expr:
            return of_ball(acb(value), self._digits)

        if not is_real or root.imag.contains(0):
            base = of_ball(root, self._digits_of_base(root))
            self._bases.append((root, numeric.ball(base, {})))
            return add(f * shown(c) for f, c in line) * power(base, e)
        if root.imag < 0:
            return ZERO
        modulus, angle = of_ball(acb(abs(root)), self._digits_of_base(root)), shown(root.arg())
        new = numeric.ball(modulus, {}) * numeric.ball(angle * I, {}).exp()
        self._bases += [(root, new), (root.conjugate(), new.conjugate())]
        cosine = add(f * shown(2 * c.real) for f, c in line) * call("cos", angle * e)
        sine = add(f * shown(2 * c.imag) for f, c in line) * call("sin", angle * e)
        return (cosine - sine) * power(modulus, e)


def _slope(expr: Expr) -> Any:
    """Return how much an exponent or an angle gains as the names in it go from 1 to 2."""
    before, after = (numeric.ball(expr, dict.fromkeys(_leaves(expr), acb(k))) for k in (1, 2))
    return after - before


def _separated(expr: Expr, r: Expr) -> list[tuple[Expr, Expr, Expr]] | None:
    """Write `expr` as a sum of r^exponent * factor * c, where c holds r alone and no other does."""
    if _leaves(expr) in ([], [r]):
        return [(ZERO, ONE, expr)]
    if type(expr) is Add and r.names <= expr.names:
        terms = [_separated(x, r) for x in summands(expr)]
        return None if None in terms else [part for x in terms for part in x or ()]
    if type(expr) is not Mul:
        return None if r.names <= expr.names else [(ZERO, expr, ONE)]
    found: list[tuple[Expr, Expr, Expr]] = [(ZERO, ONE, as_expr(expr.coefficient))]
    for base, raised in expr.factors.items():
        factor, exponent = power(base, raised), as_expr(raised)
        parts: list[tuple[Expr, Expr, Expr]] | None = None
        if exponent == ONE or _leaves(factor) in ([], [r]):
            parts = _separated(factor, r)
        elif not r.names <= factor.names:
            parts = [(ZERO, factor, ONE)]
        elif base == r and not r.names <= exponent.names:
            shift = int(exponent.constant) if type(exponent) is Add else 0
            shift = shift if abs(shift) <= _LONGEST_ABSORBED_SHIFT else 0
            parts = [(exponent - shift, ONE, power(r, shift))]
        if parts is None:
            return None
        pairs = with_checkpoints(product(found, parts))
        found = [(e + d, f * g, b * c) for (e, f, b), (d, g, c) in pairs]
    return found
