"""Writing a pair of roots h + d and h - d: with a square root, or with a sine and a cosine.

The residues G(r)/p'(r) at the two roots are G1/2 + (G0 + G1*h)/(2*d) and its conjugate.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations
from weakref import proxy

from gmpy2 import mpq

from ocrs.algebra.assumptions import assume_nonzero
from ocrs.algebra.field import NotInField, Rationals, Scalar, from_flint, rational_coefficients
from ocrs.algebra.polynomials import power_mod
from ocrs.algebra.symbolic import SymbolicField
from ocrs.expr import (
    ONE,
    PI,
    ZERO,
    Add,
    Expr,
    I,
    Number,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    from_factors,
    from_terms,
    mul,
    numeric,
    power,
    scale,
    sqrt,
)
from ocrs.expr.arithmetic import primitive, subtract
from ocrs.expr.elementary import looks_negative
from ocrs.expr.rewrite import over_common_denominators
from ocrs.operational.writer import FormulaWriter, Residues
from ocrs.sequences.factors import IrreducibleFactor

_FINEST_ANGLE = 360
# The acute multiples of pi whose cosine has a rational square, by that square (Niven's theorem).
_RATIONAL_ANGLES = {mpq(k, 4): mpq(1, d) for k, d in enumerate((2, 3, 4, 6))}


def _combination(form: dict[Expr, mpq], factor: Expr) -> Expr:
    """Return the sum of c*weight*factor, where the factor is 1 or a square root of an integer."""
    if not all(type(weight) is Term or weight is ONE for weight in form):
        return add([scale(mul((factor, weight)), c) for weight, c in form.items()])
    radicals, terms = factors_of(factor)[1], {}
    for weight, c in form.items():
        terms[factor if weight is ONE else from_factors(ONE.value, {**radicals, weight: 1})] = c
    return from_terms(terms.pop(ONE, ZERO.value), terms)


class Pair:
    """The roots are `middle` +- `offset`, or `radius` times exp(+-I*`angle`) with sine `offset`."""

    def __init__(self, writer: FormulaWriter, irreducible: IrreducibleFactor) -> None:
        # The transform keeps its pairs, and a cycle would leave both to the garbage collector.
        self._writer: FormulaWriter = proxy(writer)
        self._field, self._factor = writer.field, irreducible
        self.middle = -irreducible.poly[1] / 2
        self.square = self.middle * self.middle - irreducible.poly[0]
        polar = None
        is_real = isinstance(self._field, Rationals) and self.square > 0
        if writer.style.form != "complex" and not is_real:
            polar = self._by_named_angle() or self._by_numbers() or self._by_right_angle()
        if polar:
            self.radius, self.angle, self.offset = polar
            self.square = -self.square
        else:
            self.offset = self._square_root(self.square)
        self.is_polar = bool(polar)

    def _square_root(self, square: Scalar) -> Expr:
        """Return one of the two square roots, with the square factors outside."""
        expr = self._field.expr(square)
        if type(expr) is Number:
            return sqrt(expr)
        coefficient, factors = factors_of(expr)
        outside: list[Expr] = []
        inside: list[Expr] = [Number(coefficient)]
        for base, exponent in factors.items():
            half = exponent // 2 if isinstance(exponent, int) else 0
            outside.append(power(base, half))
            inside.append(power(base, exponent - 2 * half))
        radicand = mul(inside)
        content, radicand = primitive(radicand) if type(radicand) is Add else (1, radicand)
        surd = sqrt(as_expr(content))
        whole = Number(factors_of(surd)[0])
        return mul([*outside, whole, sqrt(radicand * (surd / whole) ** 2)])

    def _by_named_angle(self) -> tuple[Expr, Expr, Expr] | None:
        field, angles = self._field, list(self._writer.angles)
        if not isinstance(field, SymbolicField):
            return None
        angles += field.angles()
        mixed = [x + sign * y for x, y in combinations(angles[:6], 2) for sign in (1, -1)]
        for angle in [*angles, *mixed, *[k * x for k in range(2, 7) for x in angles]]:
            try:
                cosine = field.element(call("cos", angle))
            except NotInField:
                continue
            if cosine and (radius := self.middle / cosine) * radius == self._factor.poly[0]:
                angle = -angle if looks_negative(angle) else angle
                length = field.expr(radius)
                if numeric.sign(length) == -1:
                    length, angle = -length, PI - angle
                return length, angle, length * call("sin", angle)
        return None

    def _by_numbers(self) -> tuple[Expr, Expr, Expr] | None:
        square = self._field.expr(self.square)
        if numeric.sign(square) != -1:
            return None
        middle = self._field.expr(self.middle)
        radius, height = sqrt(self._field.expr(self._factor.poly[0])), sqrt(-square)
        side = numeric.sign(middle)
        if side is None:
            return None
        if type(middle) is Number and type(square) is Number:
            turn = _RATIONAL_ANGLES.get(middle.value**2 / (middle.value**2 - square.value))
            if turn is not None:
                return radius, scale(PI, 1 - turn if side < 0 else turn), height
        angle = call("atan", height / middle) + (PI if side < 0 else 0) if side else PI / 2
        if type(middle) is not Number or type(square) is not Number:
            turn = Fraction(float(angle) / math.pi).limit_denominator(_FINEST_ANGLE)
            # If r^k is in the field it equals its conjugate, so the angle is a multiple of pi/k.
            if power_mod(self._field.q, turn.denominator, self._factor.poly).degree() < 1:
                return radius, PI * turn, radius * call("sin", PI * turn)
        return radius, angle, height

    def _by_right_angle(self) -> tuple[Expr, Expr, Expr] | None:
        """The roots of q^2 + a^2."""
        radius = None if self.middle else self._square_root(-self.square)
        if radius is None or any(not isinstance(e, int) for e in factors_of(radius)[1].values()):
            return None
        return None if I in factors_of(radius)[1] else (radius, PI / 2, radius)

    def formula(self, found: Residues, origin: int) -> Expr:
        """Return the sum of the residues `found` at both roots r, each times r^(n - origin)."""
        writer, field = self._writer, self._field
        if (
            isinstance(field, Rationals)
            and not self.is_polar
            and all(len(g) == 1 for _, g in found)
        ):
            return self._binet(found, origin)
        evens, odds = [], []
        share = field.one if self.is_polar else field.one / 2
        for weight, polys in found:
            even = field.poly([g[1] * share for g in polys])
            odd = field.poly([(g[0] + g[1] * self.middle) * share for g in polys])
            evens.append(mul((writer.polynomial(even), weight)))
            odds.append(self._over_offset(odd, weight))
        even, odd = add(evens), add(odds)
        if self.is_polar:
            turned = self.angle * (writer.index - origin)
            wave = even * call("cos", turned) + odd * call("sin", turned)
            return wave * writer.growth(self.radius, origin)
        middle = field.expr(self.middle)
        larger, smaller = (
            writer.growth(over_common_denominators(r), origin)
            for r in (middle + self.offset, middle - self.offset)
        )
        return add((mul((even + odd, larger)), mul((even - odd, smaller))))

    def _binet(self, found: Residues, origin: int) -> Expr:
        """Simple roots of a rational quadratic need numbers only, and no polynomials."""
        middle, square = from_flint(self.middle), from_flint(self.square)
        evens: dict[Expr, mpq] = {}
        odds: dict[Expr, mpq] = {}
        size, radicals = factors_of(self.offset)
        surd = from_factors(ONE.value, radicals)
        for weight, (g,) in found:
            constant, slope = [*rational_coefficients(g), ZERO.value, ZERO.value][:2]
            if slope:
                evens[weight] = slope / 2
            if c := constant + slope * middle:
                odds[weight] = c * size / (2 * square)
        even = _combination(evens, ONE)
        odd, terms = _combination(odds, surd), []
        for side, part in (size, add((even, odd))), (-size, subtract(even, odd)):
            root = from_terms(middle, {surd: side})
            terms.append(mul((part, self._writer.growth(root, origin))))
        return add(terms)

    def _over_offset(self, poly: Scalar, weight: Expr) -> Expr:
        """Return weight*poly/offset, or weight*offset*poly/offset^2 if that divides by less."""
        field, writer = self._field, self._writer
        if not isinstance(field, SymbolicField) or (poly / self.square).den == poly.den:
            return mul((writer.polynomial(poly / self.square), self.offset, weight))
        quotient = mul((writer.polynomial(poly), power(self.offset, -1), weight))
        exponents = factors_of(quotient)[1]
        for base in factors_of(self.offset)[1]:
            if type(base) is not Number and looks_negative(as_expr(exponents.get(base, 0))):
                assume_nonzero(base)
        return quotient
