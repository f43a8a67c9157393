"""The field that given parameters and constants generate over the rationals.

The atoms of the expressions (`ocrs.algebra.atoms`) become the generators of a `Tower`. Names and
transcendental atoms are independent. Each radical, and each sine beside its cosine, is adjoined as
a root of its minimal polynomial, which is found by factoring over the field so far.
"""

from collections.abc import Hashable, Iterable
from math import comb
from math import lcm as integer_lcm
from typing import Any

from flint import fmpz_poly
from gmpy2 import gcd, is_square, isqrt, lcm, mpq

from ocrs.algebra import factoring
from ocrs.algebra.assumptions import assume, assume_nonzero, assume_of_parameters
from ocrs.algebra.atoms import AtomCollector, Translator
from ocrs.algebra.conditions import is_constant, nonzero_condition
from ocrs.algebra.field import Field, NotInField, Rationals, all_rational, from_flint
from ocrs.algebra.sizes import check_division
from ocrs.algebra.tower import FIRST_GENERATOR, Q, Tower, TowerElement
from ocrs.expr import (
    ONE,
    TRUE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    from_terms,
    integer_value,
    mul,
    numeric,
    power,
    scale,
    terms_of,
)
from ocrs.limits import MAX_DEGREE, MAX_EXTENSION_DEGREE, afford, checkpoint, paced, within

_WIDEST_FAMILY = 256
_LONGEST_FACTORED_NUMERATOR = 40


def field_of(exprs: Iterable[Expr], thorough: bool = False) -> Field:
    """Return a field that holds all of `exprs`."""
    exprs = list(exprs)
    return Rationals() if all_rational(exprs) else SymbolicField(exprs, thorough)


class SymbolicField(Field, Translator):
    """A field that holds `exprs`, with conversions between expressions and its elements.

    If a `variable` is given, it is read as the variable q of the field's polynomials. With
    `thorough`, the field also knows the relations that make answers longer, such as 4^a = (2^a)^2.

    >>> from ocrs import parse
    >>> x = parse("1/(sqrt(2) - 1)")
    >>> field = SymbolicField([x])
    >>> field.expr(field.element(x))
    1 + sqrt(2)
    """

    def __init__(
        self, exprs: Iterable[Expr], thorough: bool = False, variable: Expr | None = None
    ) -> None:
        self.thorough = thorough
        survey = AtomCollector(thorough)
        for expr in exprs:
            survey.translate(expr)
        if survey.through_gamma:
            from ocrs.algebra.continuity import continuity_conditions

            assume_of_parameters(*continuity_conditions(survey.through_gamma, {}))
        if variable is not None:
            survey.independents.pop(variable, None)
        self._steps = {key: _steps(multiples) for key, multiples in survey.exponentials.items()}
        self._turns = {unit: self._angle_steps(unit, uses) for unit, uses in survey.angles.items()}
        self._root_degrees = {base: integer_lcm(*ks) for base, ks in survey.radicals.items()}

        free = sorted(survey.independents, key=str)
        for (base, unit), steps in self._steps.items():
            free += [power(base, scale(unit, step)) for step in steps]
        cosines, sines = self._circular_generators(survey)
        free += cosines
        algebraic_count = len(sines) + len(survey.algebraics) + len(survey.radicals)

        self.tower = Tower(algebraic_count + len(free))
        self.zero, self.one = self.tower.constant(0), self.tower.constant(1)
        self.q = self.tower.lift(self.tower.gens[Q])
        self._generators: list[Expr] = [variable or ONE, ONE, *[ONE] * algebraic_count, *free]
        self._next_algebraic = FIRST_GENERATOR + algebraic_count - 1
        self._degree = 1
        self._values = {
            atom: self.tower.lift(self.tower.gens[position])
            for position, atom in enumerate(self._generators)
            if atom is not ONE
        }
        # Distinct monomials in symbols are distinct terms; powers of radicals may coincide.
        self._has_plain_generators = not algebraic_count and not survey.exponentials
        self._monomials: dict[tuple[Any, ...], Expr] = {}
        # The factors of denominators so far, each also as an expression and as a condition.
        self._primes: list[tuple[Any, Expr, Expr]] = []
        self._last_reciprocal: tuple[Any, Expr, list[Expr]] | None = None

        self._adjoin_algebraics(survey, sines)

    def _adjoin_algebraics(self, survey: AtomCollector, sines: list[Expr]) -> None:
        """Extend the field by its sines, its cosines of rational angles, and its radicals."""
        for sine in sines:
            cosine = self._values[call("cos", *sine.args)]
            self._add_root(sine, self.q**2 + cosine**2 - 1)
        for atom in survey.algebraics:
            self._adjoin(atom, self.poly(_circular_polynomial(atom)))
        are_square_roots = not (sines or survey.algebraics) and all(
            degree == 2 and ((integer_value(base) or 0) > 0 or base == -1)
            for base, degree in self._root_degrees.items()
        )
        squares = {1: self.one}
        for base, degree in self._root_degrees.items():
            within(degree, MAX_EXTENSION_DEGREE, "the degree of a radical")
            if are_square_roots and (number := integer_value(base)) is not None:
                self._adjoin_square_root(number, squares)
            else:
                self._adjoin(_root(base, degree), self.q**degree - self.translate(base))

    # Choosing generators

    def _angle_steps(self, unit: Expr, uses: set[tuple[str, mpq]]) -> list[mpq]:
        multiples = {multiple for _, multiple in uses}
        return _steps(multiples) if unit.names or self.thorough else sorted(multiples)

    def _circular_generators(self, survey: AtomCollector) -> tuple[list[Expr], list[Expr]]:
        """Return the independent sines and cosines, and the sines that go with a cosine."""
        free, sines = [], []
        for unit, steps in self._turns.items():
            for step in steps:
                angle = scale(unit, step)
                uses = {use for use in survey.angles[unit] if _step_for(use[1], steps) == step}
                free.append(call("sin" if uses == {("sin", step)} else "cos", angle))
                if free[-1].op == "cos" and any(name == "sin" for name, _ in uses):
                    sines.append(call("sin", angle))
        return free, sines

    def _adjoin(self, atom: Expr, poly: TowerElement) -> None:
        """Add a root of `poly`. If parameters decide which root it is, leave it independent."""
        candidates = [part for part, _ in self.factor(poly)]
        if len(candidates) > 1 and is_constant(atom):
            values = [self.poly_expr(part, atom) for part in candidates]
            candidates = [
                part
                for part, value in zip(candidates, values, strict=True)
                if not numeric.is_nonzero_constant(value)
            ]
        if len(candidates) != 1:
            self._add_root(atom, None)
        elif candidates[0].degree() == 1:
            self._values[atom] = -candidates[0][0]
        else:
            self._add_root(atom, candidates[0])

    def _adjoin_square_root(self, number: int, squares: dict[int, TowerElement]) -> None:
        """Among square roots of integers, the only relation is that a product may be a square.

        `squares` maps each product of the earlier positive numbers to its root.
        """
        atom = _root(as_expr(number), 2)
        for other, root in squares.items():
            if is_square(number * other):
                self._values[atom] = root * self.number(mpq(isqrt(number * other), other))
                return
        self._add_root(atom, self.q**2 - number)
        if number > 0:
            squares |= {
                number * other: root * self._values[atom] for other, root in squares.items()
            }

    def _add_root(self, atom: Expr, minimal: TowerElement | None) -> None:
        tower, position = self.tower, self._next_algebraic
        self._next_algebraic -= 1
        generator = tower.lift(tower.gens[position])
        self._generators[position], self._values[atom] = atom, generator
        if minimal is None:
            return
        self._degree *= minimal.degree()
        within(self._degree, MAX_EXTENSION_DEGREE, "the degree of the algebraic constants")
        # Reduction needs a monic relation without fractions, which d*atom has.
        d = tower.lift(minimal.den)
        if d != 1:
            self._generators[position] = self._plain_expr(minimal.den) * atom
            self._values[atom] = generator / d
        relation = minimal(generator / d) * d ** minimal.degree()
        tower.relations.insert(0, (position, relation.num))

    # Expressions to elements

    def number(self, value: mpq) -> TowerElement:
        return self.tower.constant(numeric.to_flint(value))

    def element(self, expr: Expr) -> TowerElement:
        try:
            found: TowerElement = self.translate(expr)
        except NotInField:
            raise NotInField(expr) from None
        return found

    def independent(self, atom: Expr) -> TowerElement:
        value = self._values.get(atom)
        if value is None:
            raise NotInField(atom)
        return value

    algebraic = independent

    def radical(self, base: Expr, exponent: mpq) -> TowerElement:
        degree = self._root_degrees.get(base, 1)
        if degree % exponent.denominator:
            raise NotInField(base)
        return self.independent(_root(base, degree)) ** int(exponent * degree)

    def exponential(self, base: Expr, unit: Expr, multiple: mpq) -> TowerElement:
        step = _step_for(abs(multiple), self._steps.get((base, unit), []))
        if step is None:
            raise NotInField(base)
        return self.independent(power(base, scale(unit, step))) ** int(multiple / step)

    def circular(self, name: str, unit: Expr, multiple: mpq) -> Any:
        step = _step_for(multiple, self._turns.get(unit, []))
        if step is None:
            raise NotInField(unit)
        angle = scale(unit, step)
        if step == multiple:
            return self.independent(call(name, angle))
        sine = self.independent(call("sin", angle)) if name == "sin" else None
        cosine = self.independent(call("cos", angle))
        return self.multiple_angle(name, int(multiple / step), cosine, sine)

    def depends_on(self, x: Symbol) -> bool:
        """Tell whether the symbol `x` occurs inside an atom."""
        return any(x.name in atom.names for atom in self._values if atom != x)

    def has_independent_generators(self) -> bool:
        """Tell whether every relation is known, so that a nonzero element is truly nonzero."""
        related = {position for position, _ in self.tower.relations}
        free = [x for k, x in enumerate(self._generators) if k not in related and x is not ONE]
        return all(x.op in ("symbol", "term") for x in free)

    def generators(self) -> dict[int, Expr]:
        """Return what each generator stands for, by its position."""
        return {k: x for k, x in enumerate(self._generators) if x is not ONE}

    def angles(self) -> list[Expr]:
        """Return the angles whose cosines are generators."""
        return [atom.args[0] for atom in self._generators if atom.op == "cos"]

    # Elements to expressions

    def _plain_expr(self, polynomial: Any) -> Expr:
        if polynomial.total_degree() <= 0:
            return Number(from_flint(polynomial.leading_coefficient())) if polynomial else ZERO
        checkpoint()
        terms: dict[Expr, mpq] = {}
        others = []
        for exponents, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            monomial = self._monomials.get(exponents)
            if monomial is None:
                checkpoint()
                powers = zip(self._generators, map(int, exponents), strict=True)
                monomial = self._monomials[exponents] = mul([power(g, k) for g, k in powers if k])
            if self._has_plain_generators and type(monomial) is not Number:
                terms[monomial] = from_flint(coefficient)
            else:
                others.append(scale(monomial, from_flint(coefficient)))
        total = from_terms(ZERO.value, terms)
        return add([total, *others]) if others else total

    def _factors(self, polynomial: Any) -> tuple[Expr, list[tuple[Expr, int]]]:
        checkpoint()
        content, parts = factoring.factored(polynomial)
        return Number(from_flint(content)), [(self._plain_expr(p), int(k)) for p, k in parts]

    def factored(self, polynomial: Any) -> Expr:
        """Return a polynomial in the generators as a product of irreducible expressions."""
        content, parts = self._factors(polynomial)
        return mul([content, *[power(part, k) for part, k in parts]])

    def compact(self, polynomial: Any) -> Expr:
        """Return a polynomial factored, unless that is longer and not into linear factors."""
        if 1 < len(polynomial) <= _LONGEST_FACTORED_NUMERATOR and polynomial.total_degree() > 1:
            content, parts = factoring.factored(polynomial)
            length = sum(len(part) for part, _ in parts if len(part) > 1)
            if length <= len(polynomial) + 1 or all(part.total_degree() == 1 for part, _ in parts):
                powers = [power(self._plain_expr(part), int(k)) for part, k in parts]
                return mul([Number(from_flint(content)), *powers])
        return self._plain_expr(polynomial)

    def expr(self, scalar: TowerElement) -> Expr:
        if scalar.den is self.tower.unit:
            return self.compact(scalar.num)
        num, den = scalar.num, scalar.den
        root: Expr = ONE
        for position, relation in self.tower.relations:
            # sin(t)/(1 - cos(t)^2) reads better, and assumes less, as 1/sin(t).
            generator = self.tower.gens[position]
            square = generator**2 - relation
            is_square_root = square.degrees()[position] <= 0 and not square.is_constant()
            if is_square_root and not num % generator and _divides(square, den):
                num, den = num / generator, den / square
                root *= self._generators[position]
                assume_nonzero(self._generators[position])
        quotient = mul((self.compact(num), self._reciprocal(den)))
        return quotient if root is ONE else quotient / root

    def expanded(self, scalar: TowerElement) -> Expr:
        """Return an element with its numerator multiplied out, and assume nothing."""
        above = self._plain_expr(scalar.num)
        if scalar.den is self.tower.unit:
            return above
        if scalar.den.total_degree() > 2 * MAX_DEGREE:  # too high to factor, and right as it is
            return above / self._plain_expr(scalar.den)
        return above / self.factored(scalar.den)

    def _reciprocal(self, polynomial: Any) -> Expr:
        """Denominators share few factors, and dividing by those is cheaper than factoring."""
        if self._last_reciprocal is None or polynomial != self._last_reciprocal[0]:
            self._last_reciprocal = polynomial, *self._factored_reciprocal(polynomial)
        assume(*self._last_reciprocal[2])
        return self._last_reciprocal[1]

    def _factored_reciprocal(self, polynomial: Any) -> tuple[Expr, list[Expr]]:
        powers, conditions = [], []
        for prime, expr, condition in self._primes:
            count = 0
            while polynomial.total_degree():
                checkpoint()
                check_division(polynomial, prime)
                quotient, remainder = divmod(polynomial, prime)
                if remainder:
                    break
                polynomial, count = quotient, count + 1
            if count:
                powers.append(power(expr, -count))
                conditions.append(condition)
        checkpoint()
        content, parts = polynomial.leading_coefficient(), []
        if polynomial.total_degree() == 1:
            parts = [(polynomial / content, 1)]
        elif not polynomial.is_constant():
            content, parts = factoring.factored(polynomial)
        for prime, count in parts:
            expr = self._plain_expr(prime)
            # A polynomial in the variable is a unit of the rational functions, and no condition.
            conditions.append(TRUE if prime.degrees()[Q] > 0 else nonzero_condition(expr))
            self._primes.append((prime, expr, conditions[-1]))
            powers.append(power(expr, -int(count)))
        return mul([Number(1 / from_flint(content)), *powers]), conditions

    def cancelled_factors(self, divisor: Expr, quotient: TowerElement) -> list[Expr]:
        """Return the irreducible factors of a divisor that the denominator of `quotient` lacks."""
        above = self.element(divisor).num
        if _divides(above, quotient.den):
            return []
        primes = [prime for prime, _ in factoring.factored(above)[1]]
        return [self._plain_expr(prime) for prime in primes if not _divides(prime, quotient.den)]

    def require_nonzero(self, scalar: TowerElement) -> None:
        for part in (scalar.num, scalar.den):
            if not part.is_constant():
                self._reciprocal(part)

    # Polynomials

    def poly(self, coefficients: list[Any]) -> TowerElement:
        total: TowerElement = self.zero
        for coefficient in paced(coefficients[::-1], 100):
            total = (total.left_shift(1) if total else total) + coefficient
        return total

    def factor(self, poly: TowerElement) -> list[tuple[TowerElement, int]]:
        return factoring.factor(poly)

    def inverse_mod(self, poly: TowerElement, modulus: TowerElement) -> TowerElement:
        if poly.degree() == 1:
            quotient, remainder = divmod(modulus, poly)
            return -quotient / remainder
        (a, u), (b, v) = (modulus, self.zero), (poly % modulus, self.one)
        while b.degree() > 0:
            inverse = b.leading_coefficient().inverse()
            b, v = b * inverse, v * inverse
            quotient, remainder = divmod(a, b)
            (a, u), (b, v) = (b, v), (remainder, u - quotient * v)
        found: TowerElement = v / b
        return found

    def times_mod(self, a: TowerElement, b: TowerElement, modulus: TowerElement) -> TowerElement:
        return a.times_mod(b, modulus)

    def require_separable(self, poly: TowerElement) -> None:
        self.require_nonzero(self.discriminant(poly))

    def discriminant(self, poly: TowerElement) -> TowerElement:
        """Return something that is zero exactly where `poly` has a repeated root."""
        dense = comb(len(poly.num) + poly.degree(), poly.degree())
        afford(1e-8 * min(dense, (2 * len(poly.num) * poly.degree()) ** 3))
        return self.tower.lift(self.tower.reduce(poly.num.discriminant(Q)))

    def resultant(self, p: TowerElement, other: TowerElement) -> TowerElement:
        """Return something that is zero exactly where two polynomials have a common root."""
        afford(1e-8 * (len(p.num) * other.degree() + len(other.num) * p.degree()) ** 3)
        return self.tower.lift(self.tower.reduce(p.num.resultant(other.num, Q)))

    def key(self, poly: TowerElement) -> Hashable:
        return str(poly.num)


def _divides(divisor: Any, polynomial: Any) -> bool:
    check_division(polynomial, divisor)
    return not polynomial % divisor


def _steps(multiples: set[mpq]) -> list[mpq]:
    """Return the common measure of the multiples, or each of them if they are too far apart."""
    step = mpq(gcd(*[m.numerator for m in multiples]), lcm(*[m.denominator for m in multiples]))
    return [step] if max(multiples) <= _WIDEST_FAMILY * step else sorted(multiples)


def _step_for(multiple: mpq, steps: list[mpq]) -> mpq | None:
    if multiple in steps:
        return multiple
    return next((s for s in steps if not multiple % s and multiple <= _WIDEST_FAMILY * s), None)


def _root(base: Expr, degree: int) -> Expr:
    return power(base, Number(mpq(1, degree)))


def _circular_polynomial(atom: Expr) -> list[Any]:
    """Return the minimal polynomial of the sine or cosine of a rational multiple of pi."""
    (turn,) = terms_of(atom.args[0])[1].values()
    turn = turn if atom.op == "cos" else mpq(1, 2) - turn
    order = int((turn / 2).denominator)
    within(order, 8 * MAX_EXTENSION_DEGREE, "the denominator of an angle")
    return list(fmpz_poly.cos_minpoly(order)(fmpz_poly([0, 2])).coeffs())
