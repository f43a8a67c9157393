"""Linear differential equations: that of a function, and the recurrence of its coefficients.

The atoms of a holonomic function and their derivatives generate a field. Its derivatives are
combinations of finitely many monomials in those atoms, so some of them are dependent (Koepf, 1992).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from ocrs.algebra.field import NotInField
from ocrs.algebra.linear import Row, first_dependency
from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import TowerElement
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Symbol,
    Term,
    add,
    as_expr,
    call,
    factors_of,
    integer_value,
    map_children,
    mul,
    substitute,
    unroll,
)
from ocrs.expr.calculus import differentiate
from ocrs.expr.monomials import coefficients_in
from ocrs.limits import checkpoint
from ocrs.storage import stored
from ocrs.summation.function_field import RationalFunctionField

_HIGHEST_ORDER = 16
_MOST_ROUNDS = 12


class NotHolonomic(Unsolved):
    """No linear differential equation with polynomial coefficients was found."""


@stored
@dataclass(frozen=True, slots=True)
class DifferentialEquation:
    """The sum of coefficients[i] times the i-th derivative of `name` by `variable` is `right`."""

    coefficients: tuple[Expr, ...]
    right: Expr
    variable: Symbol
    name: str = "y"

    def __repr__(self) -> str:
        terms = [Term(self.name + "'" * i, (self.variable,)) for i in range(len(self.coefficients))]
        parts = [c * term for c, term in zip(self.coefficients, terms, strict=True) if c != ZERO]
        texts = [str(x) if x.op != "+" else f"({x})" for x in reversed(parts)]
        return f"{' + '.join(texts).replace('+ -', '- ')} = {self.right}"


def moved_to(equation: DifferentialEquation, point: Expr) -> DifferentialEquation:
    """Return the equation of y(x + point)."""
    at = {equation.variable: equation.variable + point}
    coefficients = tuple(substitute(c, at) for c in equation.coefficients)
    return replace(equation, coefficients=coefficients, right=substitute(equation.right, at))


def action_on_powers(equation: DifferentialEquation, m: Expr) -> dict[int, Expr]:
    """Return P with: the left side takes x^m to the sum of P[s]*x^(m + s)."""
    found: dict[int, Expr] = {}
    for i, c in enumerate(equation.coefficients):
        falling = mul([m - j for j in range(i)])
        for j, d in enumerate(coefficients_in(c, equation.variable) or ()):
            if d != ZERO:
                found[j - i] = found.get(j - i, ZERO) + d * falling
    return found


def equation_of(f: Expr, x: Symbol) -> DifferentialEquation:
    """Return polynomials c[i] in x such that the sum of c[i] times the i-th derivative of f is 0.

    >>> from ocrs import parse, symbols
    >>> equation_of(parse("exp(x^2)"), *symbols("x"))
    y'(x) - 2*x*y(x) = 0
    """
    ring = _DifferentialField(unroll(f), x)
    found = first_dependency(ring.field, islice(ring.derivatives(), _HIGHEST_ORDER + 1))
    if not found:
        raise NotHolonomic(
            f"{f} has no linear differential equation up to the order {_HIGHEST_ORDER}"
        )
    exprs = list(map(ring.field.expanded, found))
    field = RationalFunctionField(x, exprs)
    polys = field.cleared(list(map(field.element, exprs)))
    return DifferentialEquation(tuple(map(field.expr, polys)), ZERO, x)


class _DifferentialField:
    """A function with an equation of its own becomes symbols #k for it and its θ-derivatives."""

    def __init__(self, f: Expr, x: Symbol) -> None:
        self._x, self._f = x, f
        self._rules: dict[Expr, Expr] = {}
        self._codes: dict[Expr, Expr] = {}
        exprs = [self._encoded(f), x]
        for _ in range(_MOST_ROUNDS):
            self.field = SymbolicField(exprs)
            moving = {k: g for k, g in self.field.generators().items() if x.name in g.names}
            slopes = {k: self._encoded(self._slope(g)) for k, g in moving.items()}
            try:
                self._slopes = {k: self.field.element(slope) for k, slope in slopes.items()}
                break
            except NotInField:
                exprs += slopes.values()
        else:
            raise NotHolonomic(f"the derivatives of {f} bring ever new functions")
        self._atoms = {k: g for k, g in moving.items() if g != x}
        self._start = self.field.element(exprs[0])

    def _encoded(self, f: Expr) -> Expr:
        if self._x.name not in f.names:
            return f
        f = map_children(f, self._encoded)
        if f.op == "polylog" and f.args[0] == ONE:
            return -call("log", 1 - f.args[1])
        equation = (
            _theta_equation(f) if all(self._x.name not in a.names for a in f.args[:-1]) else None
        )
        if equation is not None and f not in self._codes:
            z, (*others, lead) = f.args[-1], equation
            terms = [Term(f"#{len(self._rules) + i}", (self._x,)) for i in range(len(others))]
            last = -add(c * term for c, term in zip(others, terms, strict=True)) / lead
            unit = self._derivative(z) / z
            self._rules |= {t: unit * u for t, u in zip(terms, [*terms[1:], last], strict=True)}
            self._codes[f] = terms[0]
        return self._codes.get(f, f)

    def _derivative(self, f: Expr) -> Expr:
        try:
            return differentiate(f, self._x)
        except Unsolved:
            raise NotHolonomic(f"no rule gives a differential equation for {self._f}") from None

    def _slope(self, atom: Expr) -> Expr:
        if atom in self._rules:
            return self._rules[atom]
        if atom.op not in ("*", "^"):
            return self._derivative(atom)
        # As a multiple of itself, so that no other power of the base appears.
        parts = [as_expr(e) * call("log", base) for base, e in factors_of(atom)[1].items()]
        return mul([atom, self._derivative(add(parts))])

    def _of_polynomial(self, polynomial: Any) -> TowerElement:
        lift = self.field.tower.lift
        return sum(
            (lift(polynomial.derivative(k)) * s for k, s in self._slopes.items()), self.field.zero
        )

    def derivatives(self) -> Iterator[Row]:
        value, lift = self._start, self.field.tower.lift
        while True:
            checkpoint()
            yield self._vector(value)
            above = self._of_polynomial(value.num) - value * self._of_polynomial(value.den)
            value = above / lift(value.den)

    def _vector(self, value: TowerElement) -> Row:
        """Only powers such as exp(x) may stand in the denominator."""
        tower = self.field.tower
        ((below, den), *others), atoms = self._by_monomial(value.den).items(), self._atoms.values()
        if others or any(
            k and atom.op not in ("*", "^") for k, atom in zip(below, atoms, strict=True)
        ):
            raise NotHolonomic(f"{self._f} divides by a transcendental function")
        return {
            tuple(a - b for a, b in zip(above, below, strict=True)): tower.fraction(num, den)
            for above, num in self._by_monomial(value.num).items()
        }

    def _by_monomial(self, polynomial: Any) -> dict[tuple[int, ...], Any]:
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for exponents, c in polynomial.terms():
            rest = tuple(0 if k in self._atoms else e for k, e in enumerate(exponents))
            groups.setdefault(tuple(int(exponents[k]) for k in self._atoms), {})[rest] = c
        return {key: self.field.tower.context.from_dict(terms) for key, terms in groups.items()}


def _theta_equation(f: Expr) -> list[Expr] | None:
    """Return the equation of a special function of z, by powers of θ = z*d/dz."""
    if f.op.startswith("bessel"):
        v, z = f.args
        return [(z**2 if f.op[-1] in "jy" else -(z**2)) - v**2, ZERO, ONE]
    if f.op != "hyper":
        return None
    theta = Symbol("#θ")
    upper, lower, z = f.args
    left = theta * mul([theta + b - 1 for b in lower.args]) - Symbol("#z") * mul(
        [theta + a for a in upper.args]
    )
    found = [substitute(c, {Symbol("#z"): z}) for c in coefficients_in(left, theta) or ()]
    return found if integer_value(found[-1]) != 0 else None
