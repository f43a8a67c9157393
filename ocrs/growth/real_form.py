"""Formal solutions with their constants as real expressions: conjugates join in a cosine."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from flint import acb, arb, fmpq

from ocrs.expr import ONE, ZERO, E, Expr, Symbol, add, call, mul, numeric, power, separate
from ocrs.growth.algebraic import Algebraic, rational
from ocrs.growth.asymptotics import Corrected
from ocrs.growth.connection import Component, EmbeddedSolution


@dataclass(frozen=True, slots=True)
class RealForm:
    """Writes solutions in the index `n`, where it is `residue` modulo their operator's step.

    `root` is the bound name for algebraic numbers that have no short form in radicals.
    """

    n: Symbol
    root: Symbol
    digits: int
    residue: int = 0

    def growth(self, mode: EmbeddedSolution) -> Expr:
        """Write the size of a solution."""
        return self._size(mode) * power(call("log", self.n), mode.solution.logs)

    def first_term(self, mode: EmbeddedSolution) -> Expr:
        """Write the leading term of a real solution."""
        return self._size(mode, is_signed=True) * power(call("log", self.n), mode.solution.logs)

    def expansion(
        self, components: list[Component], corrections: int, exact: list[Expr] | None = None
    ) -> Corrected:
        """Write the sum of the components, up to that many powers of n below the first.

        `exact` replaces the constants, if all solutions are real.
        """
        top = components[0].mode
        depth = fmpq(corrections, top.solution.ramification)
        parts = [c for c in components if c.mode.reaches(top, depth)]
        amplitude: Expr = ONE
        terms: dict[tuple[Expr, int], Expr] = {}
        for j, component in enumerate(parts):
            mode = component.mode
            partner = next((c for c in parts if _are_conjugate(mode, c.mode)), None)
            series = list(self._series(mode, top, depth))
            if is_real(mode):
                constant = exact[j] if exact else self.constant(component.constants)
                if len(parts) == 1:
                    own = tuple(self._monomial(*key) * x for key, x, _ in series)
                    return Corrected(constant * self._size(mode, is_signed=True), own)
                waves: tuple[Expr, Expr] = constant * self._sign(mode), ZERO
            elif partner is None or _direction(mode) > 0:
                waves = self._waves(component, partner)
                if partner is not None and len(parts) == 2:
                    amplitude = separate(waves[0], self.n.name)[0]
                    waves = waves[0] / amplitude, waves[1] / amplitude
            else:
                continue
            for key, real, imaginary in series:
                terms[key] = terms.get(key, ZERO) + real * waves[0] + imaginary * waves[1]
        keys = sorted(terms, key=lambda x: (numeric.ball(x[0], {}).real.mid(), x[1]), reverse=True)
        return Corrected(
            amplitude * self._size(top), tuple(self._monomial(*x) * terms[x] for x in keys)
        )

    def _monomial(self, degree: Expr, logs: int) -> Expr:
        return power(self.n, degree) * power(call("log", self.n), logs)

    def _degree(self, mode: EmbeddedSolution) -> Expr:
        return mode.degree.real.expr(self.root)

    def _steps(self, mode: EmbeddedSolution) -> Expr:
        return (self.n - self.residue) / mode.solution.operator.step

    def _sign(self, mode: EmbeddedSolution) -> Expr:
        return power(-ONE, self._steps(mode)) if mode.base.ball.real < 0 else ONE

    def _size(self, mode: EmbeddedSolution, is_signed: bool = False) -> Expr:
        n, y = self.n, mode.solution
        if is_signed and y.operator.step == 1:
            exponential = power(mode.base.expr(self.root), n)
        else:
            exponential = power(power(mode.base.modulus.expr(self.root), ONE / y.operator.step), n)
            exponential *= self._sign(mode) if is_signed else ONE
        exponent = add(s.real.expr(self.root) * n ** rational(e) for e, s in mode.exponent.items())
        factorials = power(call("factorial", n), rational(y.factorials))
        return mul([factorials, exponential, power(E, exponent), power(n, self._degree(mode))])

    def _series(
        self, mode: EmbeddedSolution, top: EmbeddedSolution, depth: fmpq
    ) -> Iterator[tuple[tuple[Expr, int], Expr, Expr]]:
        """Yield the powers of n and log(n) beside `top`, and the parts of their coefficient."""
        q, offset = mode.solution.ramification, self._degree(mode) - self._degree(top)
        count = sum(mode.reaches(top, depth - fmpq(k, q)) for k in range(int(depth * q) + 1))
        for k, poly in enumerate(mode.solution.series(count)):
            for j, c in reversed(list(enumerate(poly.coeffs()))):
                if number := mode.exact(c):
                    real, imaginary = (x.expr(self.root) for x in (number.real, number.imaginary))
                    yield (offset - ONE * k / q, j), real, imaginary

    def _phase(self, mode: EmbeddedSolution) -> Expr:
        n, r = self.n, self.root
        parts = [s.imaginary.expr(r) * n ** rational(e) for e, s in mode.exponent.items()]
        parts.append(mode.degree.imaginary.expr(r) * call("log", n))
        return add([mode.base.argument(r) * self._steps(mode), *parts])

    def _waves(self, first: Component, partner: Component | None) -> tuple[Expr, Expr]:
        """Write c*w + d*conjugate(w), for w = exp(I*phase) and for w = I*exp(I*phase)."""
        phase = self._phase(first.mode)
        ours, theirs = first.constants, partner.constants if partner else {}
        pairs = {w: (ours.get(w, acb(0)), theirs.get(w, acb(0))) for w in ours | theirs}
        even = {w: c + d for w, (c, d) in pairs.items()}
        odd = {w: (c - d) * acb(0, 1) for w, (c, d) in pairs.items()}
        (weight, (c, d)), *others = pairs.items()
        is_shifted = not even[weight].contains(0) and not odd[weight].contains(0)
        if not others and is_shifted and c.overlaps(d.conjugate()):
            phase += self._number(acb(c.arg()))
            a, b = self.constant({weight: acb(2 * abs(c))}), self.constant({})
        else:
            a, b = self.constant(even), self.constant(odd)
        cosine, sine = call("cos", phase), call("sin", phase)
        return a * cosine + b * sine, b * cosine - a * sine

    def constant(self, constants: dict[Expr, acb]) -> Expr:
        """Write a combination of weights with decimals."""
        return add(self._number(c) * weight for weight, c in constants.items())

    def _number(self, value: acb) -> Expr:
        """Take the middle, or the last digit of a ball that is barely tight enough is dropped."""
        parts = [arb(0) if x.contains(0) else x.mid() for x in (value.real, value.imag)]
        return numeric.rounded(acb(*parts), self.digits)


def _numbers(mode: EmbeddedSolution) -> list[Algebraic]:
    return [mode.base, *mode.exponent.values(), mode.degree]


def _direction(mode: EmbeddedSolution) -> int:
    """Return 0 for a real solution, and opposite signs for two conjugate ones."""
    turning = next((x for x in _numbers(mode) if not x.is_real), None)
    return 0 if turning is None else 1 if turning.ball.imag > 0 else -1


def _are_conjugate(mode: EmbeddedSolution, other: EmbeddedSolution) -> bool:
    pairs = zip(mode.point, other.point, strict=False)
    return mode.solution is other.solution and all(z.conjugate().overlaps(w) for z, w in pairs)


def is_real(mode: EmbeddedSolution) -> bool:
    """Tell whether a solution takes real values."""
    return _direction(mode) == 0
