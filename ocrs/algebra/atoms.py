"""Reading an expression as a rational function of atoms.

An *atom* is a part that is no rational number, sum, product or integer power: x, sqrt(2), sin(t).
Atoms that are related are written in common generators: exp(x/2) and exp(3*x) are powers of one,
sin(2*t) and cos(t) are polynomials in two. `translate` runs twice: an `AtomCollector` first
learns which generators are needed, and then a field computes with them.

Atoms whose relation is unknown stay independent. That is safe as long as whatever is divided by
is proved or assumed to be nonzero, and `SymbolicField` sees to that.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any

from flint import fmpz_poly
from gmpy2 import mpq

from ocrs.errors import Undefined
from ocrs.expr import (
    MINUS_ONE,
    ONE,
    PI,
    ZERO,
    Add,
    Call,
    E,
    Expr,
    I,
    Mul,
    Number,
    Rounded,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_terms,
    mul,
    power,
    scale,
    summands,
    terms_of,
    unroll,
)
from ocrs.expr.arithmetic import primitive
from ocrs.expr.radicals import easy_factors
from ocrs.expr.special import gamma_arguments
from ocrs.limits import MAX_DEGREE, checkpoint, within

_FARTHEST_SHIFT = 100


class Translator(ABC):
    """Evaluates an expression in a ring, to which a subclass maps each kind of atom.

    With `thorough`, it also uses the relations that make answers longer, such as 4^a = (2^a)^2.
    """

    thorough: bool

    @abstractmethod
    def number(self, value: mpq) -> Any:
        """Return a rational number."""

    @abstractmethod
    def independent(self, atom: Expr) -> Any:
        """Return an atom that has no known relation to any other."""

    @abstractmethod
    def algebraic(self, atom: Expr) -> Any:
        """`atom` is the sine or cosine of a rational multiple of pi."""

    @abstractmethod
    def radical(self, base: Expr, exponent: mpq) -> Any:
        """Return base^exponent, for an exponent that is no integer."""

    @abstractmethod
    def exponential(self, base: Expr, unit: Expr, multiple: mpq) -> Any:
        """Return base^(multiple*unit)."""

    @abstractmethod
    def circular(self, name: str, unit: Expr, multiple: mpq) -> Any:
        """Return the sine or cosine of multiple*unit, for a positive multiple."""

    def rewrote(self, call: Call) -> None:  # noqa: B027
        """Take note that a function was written in terms of others."""

    def translate(self, expr: Expr) -> Any:
        """Return `expr` as an element of the ring."""
        if type(expr) is Number or type(expr) is Rounded:
            return self.number(expr.value)
        if type(expr) is Add:
            checkpoint()
            parts = [self.translate(term) * self.number(c) for term, c in expr.terms.items()]
            parts.append(self.number(expr.constant))
            while len(parts) > 1:  # in pairs, so that long sums cost n log n
                parts = [sum(parts[k + 1 : k + 2], parts[k]) for k in range(0, len(parts), 2)]
            return parts[0]
        if type(expr) is Mul:
            product = self.number(expr.coefficient)
            for base, exponent in expr.factors.items():
                if isinstance(exponent, int):
                    product *= self.translate(base) ** exponent
                else:
                    product *= self._power(base, exponent)
            return product
        if type(expr) is Call:
            return self._call(expr)
        if expr is I:
            return self.radical(MINUS_ONE, mpq(1, 2))
        return self.exponential(E, ONE, mpq(1)) if expr is E else self.independent(expr)

    def _power(self, base: Expr, exponent: Expr) -> Any:
        if base == ZERO:
            return self.independent(power(base, exponent))
        product = self.number(mpq(1))
        for part in summands(expand(exponent)):
            simplified = power(base, part)
            if factors_of(simplified) == (1, {base: part}) and not _is_integer(part):
                product *= self._simple_power(base, part)
            else:
                product *= self.translate(simplified)
        return product

    def _simple_power(self, base: Expr, exponent: Expr) -> Any:
        multiple = factors_of(exponent)[0]
        unit = scale(exponent, 1 / multiple)
        if unit == ONE and base is not E:
            content, rest = primitive(base) if type(base) is Add else (1, base)
            outside = self.translate(power(as_expr(content), exponent))
            return outside * self.radical(rest, multiple)
        if self.thorough:
            if base == MINUS_ONE or (base is E and I in factors_of(unit)[1]):
                angle = exponent / I if base is E else exponent * PI
                return self.translate(call("cos", angle) + I * call("sin", angle))
            parts = _prime_powers(base)
            if parts != [(base, 1)]:
                product = self.number(mpq(1))
                for prime, k in parts:
                    product *= self.translate(power(prime, exponent * k))
                return product
        return self.exponential(base, unit, multiple)

    def _call(self, expr: Call) -> Any:
        name, args = expr.name, expr.args
        if name in ("sin", "cos"):
            return self._angle(name, expand(args[0]))
        if name in ("tan", "tanh"):
            sine, cosine = (call(f + name[3:], *args) for f in ("sin", "cos"))
            return self.translate(sine) * self.translate(cosine) ** -1
        if name in ("sinh", "cosh"):
            sign = 1 if name == "cosh" else -1
            return self.translate((power(E, args[0]) + sign * power(E, -args[0])) / 2)
        if name in ("floor", "ceil") and (whole := terms_of(args[0])[0] // 1):
            return self.translate(call(name, args[0] - whole) + whole)
        if self.thorough and (shifted := at_base_point(expr)) != expr:
            self.rewrote(expr)
            return self.translate(shifted)
        if self.thorough and name == "mod":
            return self.translate(args[0] - args[1] * call("floor", expand(args[0] / args[1])))
        if self.thorough and name in ("log", "log2"):
            base = as_expr(2) if name == "log2" else args[1] if len(args) > 1 else E
            split = _split_log(args[0]) / _split_log(base)
            if split != expr:
                return self.translate(split)
        return self.independent(expr)

    def _angle(self, name: str, angle: Expr) -> Any:
        constant, terms = terms_of(angle)
        if bool(constant) + len(terms) > 1:
            unit = next(iter(terms))
            first = from_terms(mpq(0), {unit: terms[unit]})
            (c, s), (d, t) = (
                [self.translate(call(f, x)) for f in ("cos", "sin")] for x in (first, angle - first)
            )
            return c * d + s * t * self.number(mpq(-1)) if name == "cos" else s * d + c * t
        simplified = call(name, angle)
        if simplified != Call(name, (angle,)):
            return self.translate(simplified)
        ((unit, multiple),) = terms.items() or [(ONE, constant)]
        if unit is PI:
            return self.algebraic(simplified)
        if unit.op in ("asin", "acos", "atan") and multiple.denominator == 1:
            cosine, sine = (self.translate(call(f, unit)) for f in ("cos", "sin"))
            return self.multiple_angle(name, int(multiple), cosine, sine)
        return self.circular(name, unit, multiple)

    def multiple_angle(self, name: str, k: int, cosine: Any, sine: Any) -> Any:
        """Return cos(k*t) or sin(k*t), as `name` says, from the cosine and the sine of t."""
        within(k, MAX_DEGREE, "the multiple of an angle")
        chebyshev = fmpz_poly.chebyshev_t(k) if name == "cos" else fmpz_poly.chebyshev_u(k - 1)
        value = self.number(mpq(0))
        for coefficient in reversed(chebyshev.coeffs()):
            checkpoint()
            value = value * cosine + self.number(mpq(int(coefficient)))
        return value if name == "cos" else value * sine


def at_base_point(expr: Expr) -> Expr:
    """Write factorials, harmonic numbers and Bessel functions at x + j by those near x."""
    name, args = expr.op, expr.args
    if name in ("binomial", "pochhammer") and _is_integer(args[1]):
        return unroll(expr) if abs(factors_of(args[1])[0]) <= _FARTHEST_SHIFT else expr
    if name in ("binomial", "pochhammer", "gamma"):
        try:
            return mul([call("factorial", x - 1) ** sign for x, sign in gamma_arguments(expr)])
        except Undefined:
            return expr
    if name.startswith("bessel") and args[1] != ZERO:
        return _bessel_at_base_point(name, expand(args[0]), args[1])
    if name not in ("factorial", "harmonic"):
        return expr
    x = expand(args[0])
    shift = int(terms_of(x)[0] // 1)
    if abs(shift) > _FARTHEST_SHIFT:
        return expr
    x -= shift
    steps = [x + j for j in range(min(shift, 0) + 1, max(shift, 0) + 1)]
    sign = 1 if shift > 0 else -1
    if name == "factorial":
        return call(name, x) * mul(steps) ** sign
    order = args[1] if len(args) > 1 else ONE
    return call(name, x, *args[1:]) + sign * add(step**-order for step in steps)


def _bessel_at_base_point(name: str, order: Expr, x: Expr) -> Expr:
    """Use the recurrence to reach the orders v and v + 1, and the Wronskian to drop one of four."""
    shift = int(terms_of(order)[0] // 1)
    v = order - shift
    if abs(shift) > _FARTHEST_SHIFT:
        return call(name, order, x)
    lower, upper = call(name, v, x), call(name, v + 1, x)
    if name in ("bessely", "besselk"):
        partner, wronskian, sign = (
            ("besselj", -2 / PI, 1) if name[-1] == "y" else ("besseli", ONE, -1)
        )
        upper = (wronskian / x + sign * call(partner, v + 1, x) * lower) / call(partner, v, x)
    # C(v + 1) = middle*2*v/x*C(v) + back*C(v - 1)
    middle, back = {"besseli": (-1, 1), "besselk": (1, 1)}.get(name, (1, -1))
    for j in range(1, shift):
        lower, upper = upper, expand(middle * 2 * (v + j) / x * upper + back * lower)
    for j in range(0, shift, -1):
        lower, upper = expand(back * (upper - middle * 2 * (v + j) / x * lower)), lower
    return upper if shift > 0 else lower


def _is_integer(expr: Expr) -> bool:
    return type(expr) is Number and expr.value.denominator == 1


def _prime_powers(x: Expr) -> list[tuple[Expr, int]]:
    """Split the positive rational factor of x into primes."""
    coefficient = abs(factors_of(x)[0])
    rest = scale(x, 1 / coefficient)
    powers = [(as_expr(p), k) for p, k in easy_factors(coefficient)]
    if rest != ONE:
        powers.append((rest, 1))
    return powers


def _split_log(x: Expr) -> Expr:
    def log(factor: Expr) -> Expr:
        if factor.op == "^" and type(factor.args[0]) is type(factor.args[1]) is Number:
            return factor.args[1] * call("log", factor.args[0])
        return call("log", factor)

    return add(k * log(factor) for factor, k in _prime_powers(x))


class _Anything:
    def __add__(self, other: object) -> "_Anything":
        return self

    __mul__ = __pow__ = __add__


_ANYTHING = _Anything()


class AtomCollector(Translator):
    """Records the atoms that translation meets. Radicals come after the atoms under them."""

    def __init__(self, thorough: bool) -> None:
        self.thorough = thorough
        self.independents: dict[Expr, None] = {}
        self.exponentials: dict[tuple[Expr, Expr], set[mpq]] = defaultdict(set)
        self.angles: dict[Expr, set[tuple[str, mpq]]] = defaultdict(set)
        self.algebraics: dict[Expr, None] = {}
        self.radicals: dict[Expr, set[int]] = {}
        self.through_gamma: list[Expr] = []

    def rewrote(self, call: Call) -> None:
        if call.name in ("binomial", "pochhammer") and not _is_integer(call.args[1]):
            self.through_gamma.append(call)

    def number(self, value: mpq) -> _Anything:
        return _ANYTHING

    def independent(self, atom: Expr) -> _Anything:
        self.independents[atom] = None
        return _ANYTHING

    def algebraic(self, atom: Expr) -> _Anything:
        self.algebraics[atom] = None
        return _ANYTHING

    def radical(self, base: Expr, exponent: mpq) -> _Anything:
        self.translate(base)
        self.radicals.setdefault(base, set()).add(int(exponent.denominator))
        return _ANYTHING

    def exponential(self, base: Expr, unit: Expr, multiple: mpq) -> _Anything:
        self.exponentials[base, unit].add(abs(multiple))
        return _ANYTHING

    def circular(self, name: str, unit: Expr, multiple: mpq) -> _Anything:
        self.angles[unit].add((name, multiple))
        return _ANYTHING
