"""A loop as polynomial maps, any of which may be applied at any time.

What is not polynomial in the variables, such as floor(a/b) or a free choice, takes any value in
each iteration. These maps reach every state that the loop does, so their invariants are the loop's.
"""

from collections.abc import Iterator
from itertools import count, islice
from random import Random

from ocrs.analysis.loops.iterates.polynomials import Monomial, Polynomial, Ring, atoms_of, composed
from ocrs.analysis.loops.iterates.updates import State
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.paths import Path
from ocrs.expr import Expr, substitute, terms_of
from ocrs.limits import checkpoint
from ocrs.logic.context import gap_of

PRIME = 2**62 - 57
_LONGEST_DIVIDEND = 5000
_Compiled = list[tuple[int, list[tuple[int, int]]]]


class PolynomialMaps:
    """The `maps` and the `start` as substitutions in a `ring`, whose first `width` atoms vary.

    `equations` lists for each map the polynomials that are zero where it is applied. The variables
    in `known` are replaced by those polynomials in the others.
    """

    def __init__(self, loop: Loop, paths: list[Path], known: State) -> None:
        variables = [x for x in reversed(loop.updates) if x not in known]
        steps = [_step(path, variables, known, loop) for path in paths]
        first = {x: _without_remainders(loop.first[x]) for x in variables}
        exprs = [x for updates, zeros in steps for x in (*updates.values(), *zeros)]
        self.ring = ring = Ring(variables, [*exprs, *first.values()])
        self.width = len(variables)
        self.maps = [ring.images(updates) for updates, _ in steps]
        self.equations = [list(map(ring.polynomial, zeros)) for _, zeros in steps]
        self.start = ring.images(first)
        self.free = [
            k for k, x in enumerate(ring.atoms) if k >= self.width and x.names & loop.variables
        ]

    def samples(self) -> Iterator[list[int]]:
        """Yield states modulo a prime, for one choice of the inputs."""
        random, width = Random(0), self.width
        maps = [list(map(_compiled, images[:width])) for images in self.maps]
        inputs = [random.randrange(PRIME) for _ in self.ring.atoms]
        states = [[_value(_compiled(x), inputs) for x in self.start[:width]]]
        yield states[0]
        for k in count():
            checkpoint()
            # Branching off at earlier states, and runs of one map, keep the states from lining up.
            is_early = len(maps) > 1 and k < len(maps)
            is_walking = len(maps) == 1 and not self.free
            state = states[
                0 if is_early else -1 if is_walking or k % 4 else random.randrange(k + 1)
            ]
            for _ in range(1 if is_early or len(maps) == 1 else 1 + k % 3):
                step = maps[k] if is_early else random.choice(maps)
                for j in self.free:
                    inputs[j] = random.randrange(PRIME)
                point = state + inputs[width:]
                state = [_value(x, point) for x in step]
            states.append(state)
            yield state

    def is_affine(self) -> bool:
        """Tell whether the first map has degree at most 1 in the variables."""
        return all(
            sum(m[: self.width]) <= 1 for x in self.maps[0][: self.width] for m in x.monoms()
        )

    def has_infinite_orbit(self) -> bool:
        """Tell whether it is proved that a lone map never returns to an earlier state.

        A rational matrix of finite order with at most five rows has an order of at most 12.
        """
        if not 0 < self.width <= 5 or not self.is_affine():
            return False
        length = self.width + 14
        return len(set(map(tuple, islice(self.samples(), length)))) == length

    def states(self) -> Iterator[list[Polynomial]]:
        """Yield states as polynomials in the inputs, the nearest to the start first."""
        random, states = Random(0), [self.start]
        yield self.start
        for state in states:
            for images in self.maps * (2 if self.free else 1):
                point = list(state)
                for j in self.free:
                    point[j] = self.ring.context.constant(random.randrange(-99, 99))
                following = [composed(x, point) for x in images[: self.width]] + state[self.width :]
                if following not in states:
                    states.append(following)
                    yield following

    def leading(self, poly: Polynomial) -> tuple[Monomial, Polynomial]:
        """Return the highest monomial in the variables, and its coefficient in the other atoms."""
        width, terms = self.width, list(poly.terms())
        top = max((m[:width] for m, _ in terms), key=lambda m: (sum(m), m))
        own = {(0,) * width + m[width:]: c for m, c in terms if m[:width] == top}
        return top, self.ring.context.from_dict(own)

    def monomial(self, exponents: Monomial) -> Polynomial:
        """Return a product of the variables."""
        padding = (0,) * (len(self.ring.atoms) - self.width)
        return self.ring.context.from_dict({exponents + padding: 1})

    def reduces_to_zero(self, poly: Polynomial, basis: list[Polynomial]) -> bool:
        """Tell whether division shows that a polynomial is in an ideal, for generic inputs."""
        if not poly or any(not poly % g for g in basis):
            return True
        leads = [(*self.leading(g), g) for g in basis]
        while poly and len(poly) < _LONGEST_DIVIDEND:
            checkpoint()
            top, c = self.leading(poly)
            for m, lead, g in leads:
                if min(quotient := tuple(a - b for a, b in zip(top, m, strict=True))) >= 0:
                    common = c.gcd(lead)
                    poly = poly * (lead / common) - g * (c / common) * self.monomial(quotient)
                    break
            else:
                return False
        return not poly


def _without_remainders(expr: Expr) -> Expr:
    while remainders := [x for x in atoms_of(expr) if x.op == "mod"]:
        x, modulus = remainders[0].args
        expr = substitute(expr, {remainders[0]: x - modulus * (x // modulus)})
    return expr


def _step(path: Path, variables: list[Expr], known: State, loop: Loop) -> tuple[State, list[Expr]]:
    """Return a path's update and equations. One that fixes a free value is used up at once."""

    def polynomial(expr: Expr) -> Expr:
        return substitute(_without_remainders(expr), known)

    updates = {x: polynomial(path.updates[x]) for x in variables}
    zeros = []
    equations = [c for c in path.conditions if c.op == "==" and c.names & loop.variables]
    for gap in (polynomial(gap_of(c)[0]) for c in equations):
        free = [x for x in atoms_of(gap) if x.names & loop.variables and x not in loop.updates]
        if not free:
            zeros.append(gap)
        elif free.count(free[0]) == 1 and (c := terms_of(gap)[1].get(free[0])):
            value = {free[0]: free[0] - gap / c}
            updates = {x: substitute(update, value) for x, update in updates.items()}
    return updates, zeros


def _compiled(poly: Polynomial) -> _Compiled:
    return [
        (int(c.p) * pow(int(c.q), -1, PRIME), [(k, int(e)) for k, e in enumerate(m) if e])
        for m, c in poly.terms()
    ]


def _value(terms: _Compiled, point: list[int]) -> int:
    total = 0
    for product, powers in terms:
        for k, e in powers:
            product *= point[k] if e == 1 else pow(point[k], e, PRIME)
        total += product
    return total % PRIME
