"""The polynomial equations that hold at every test of the guard, and whether they are all.

A variable that is linear in the counter gives the counter, and with it every variable that is a
polynomial in the counter. The other invariants are searched for by rising degree. They are all
there is once they cut out a variety of the dimension that the states are known to fill, and that
variety is an affine space or a hypersurface in one. Equations in the conditions of the paths allow
more invariants: the largest space of polynomials that each path keeps zero where it is taken.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial, reduce
from math import comb, gcd, lcm

from gmpy2 import mpq

from ocrs.analysis.loops.dimension import dimension_from_roots, eventually, least_dimension
from ocrs.analysis.loops.iterates.crossings import exponential_terms
from ocrs.analysis.loops.iterates.polynomials import (
    Polynomial,
    Ring,
    combinations_within,
    composed,
    stable_subspace,
)
from ocrs.analysis.loops.iterates.updates import (
    State,
    degree_in,
    is_polynomial,
    names_of,
    needed_for,
)
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.paths import Path
from ocrs.analysis.loops.polynomial_maps import PolynomialMaps
from ocrs.analysis.loops.vanishing_ideal import VanishingIdeal
from ocrs.expr import (
    ZERO,
    Call,
    Expr,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    integer_value,
    mentions,
    mul,
    operations_in,
    size,
    substitute,
    summands,
    terms_of,
    walk,
)
from ocrs.logic.values import fixed_values

# Without a degree from the caller: the highest one, and the most monomials past degree 2.
_WHILE_MORE_EXIST = 30, 330
_WITH_CLOSED_FORMS = 16, 70
_OTHERWISE = 3, 90
_LARGEST_FACTORED = 40
_MOST_FIRST_STATES = 3
# If more variables than these only record other values, they are set apart.
_MOST_RECORDS = 2


@dataclass
class Ideal:
    """Equations that generate the ideal found so far, and whether it is proved to be all."""

    equations: list[Expr]
    is_complete: bool = False


class PolynomialInvariants:
    """A search that keeps its result in `found`, so that a deadline does not lose it."""

    def __init__(self, loop: Loop, paths: list[Path], formulas: State) -> None:
        self.loop, self.paths, self.formulas = loop, paths, formulas
        self.known = _in_a_counter(formulas, loop)
        self._plain = [with_integer_coefficients(x, value) for x, value in self.known.items()]
        self.found = Ideal(self._plain)
        self._degrees: list[int] = []
        values = [*loop.updates.values(), *loop.first.values()]
        self.is_exact = (
            not loop.choices
            and all(operations_in(value) <= {"("} for value in values)
            and "==" not in operations_in(loop.assumed)
            and not fixed_values(loop.facts)
        )

    def search(self, degree: int | None) -> None:
        """Find the invariants up to a degree; by default, as far as that is cheap."""
        others = self.loop.updates.keys() - self.known.keys()
        if len(others) == 1 and _is_counter(self.formulas.get(*others), self.loop.n):
            self.found.is_complete = self.is_exact  # it takes infinitely many values
            return
        if degree is None and len(others) > _MOST_RECORDS:
            core = _with_memory(list(self.loop.updates), self.paths)
            if len(others - core) > _MOST_RECORDS:
                self._search_without_records(
                    {x: f for x, f in self.loop.updates.items() if x in core}
                )
                return
        maps = PolynomialMaps(self.loop, self.paths, self.known)
        formulas = [f for x, f in self.formulas.items() if x not in self.known]
        dimension, is_sharp = (
            least_dimension(formulas, self.loop.n) if self.is_exact else (0, False)
        )
        if self.is_exact and not is_sharp:
            dimension = max(dimension, dimension_from_roots(maps))
        if self.is_exact and not dimension and maps.has_infinite_orbit():
            dimension = 1
        if dimension == maps.width:
            self.found.is_complete = self.is_exact
            return
        is_solved = self.is_exact and len(formulas) == maps.width
        codimension = maps.width - dimension if is_solved and is_sharp else 0

        enough = self._degree_of_generators() if is_solved else None

        def reach(found: int) -> tuple[int, int | None]:
            if degree is not None:
                return degree, None
            if enough is not None:
                return enough, _WHILE_MORE_EXIST[1]
            return (
                _WHILE_MORE_EXIST
                if found < codimension
                else _WITH_CLOSED_FORMS
                if is_solved
                else _OTHERWISE
            )

        # Too few samples propose false invariants, which may hide true ones.
        for oversampling in (1, 4):
            ideal = VanishingIdeal(maps, oversampling)
            basis = self._search_by_degree(ideal, dimension, reach)
            if self.found.is_complete or (ideal.is_exhaustive and basis == ideal.candidates):
                self.found.is_complete |= enough is not None and ideal.degree >= enough
                break
        self._degrees = sorted(sum(maps.leading(g)[0]) for g in basis)
        if any(maps.equations):
            self._record(maps, _with_equations(maps, basis, degree), ideal, dimension)

    def _search_without_records(self, core: State) -> None:
        """A variable that only records other values gets linear invariants alone.

        Its first value would bring one of a higher degree for each pair of such variables, which
        says no more than that the loop has either not started or overwritten them both.
        """
        maps = PolynomialMaps(self.loop, self.paths, self.known)
        linear = [*self._plain, *[_equation(maps, g) for g in _with_equations(maps, [], 1)]]
        self.found = Ideal(linear)
        if core:
            formulas = {x: f for x, f in self.formulas.items() if x in core}
            rest = PolynomialInvariants(replace(self.loop, updates=core), self.paths, formulas)
            rest.search(None)
            known = self.loop.state_facts.given(*linear)
            self.found = Ideal(linear + [x for x in rest.found.equations if not known.proves(x)])

    def _degree_of_generators(self) -> int | None:
        """Bound the degrees of the generators, if the closed forms make exceptions of first states.

        If the later states fill a hypersurface in an affine space, its degree is the regularity of
        their ideal (Castelnuovo and Mumford), and each further point adds at most one to that.
        """
        loop, n = self.loop, self.loop.n
        tests = [x.args[0] for f in self.formulas.values() for x in walk(f) if x.op == "if"]
        places = [integer_value(expand(n - x.args[0] + x.args[1])) for x in tests if x.op == "=="]
        count = max((k + 1 for k in places if k is not None), default=0)
        if not 0 < count <= _MOST_FIRST_STATES:
            return None
        state = loop.first
        for _ in range(count):
            state = {x: expand(substitute(value, state)) for x, value in loop.updates.items()}
        later = copy(self)
        later.loop, later.found = replace(loop, first=state), Ideal([])
        later.formulas = {
            x: substitute(eventually(f, n), {n: n + count}) for x, f in self.formulas.items()
        }
        if any(mentions(f, "if") for f in later.formulas.values()):
            return None
        later.search(None)
        *lower, highest = [1, *later._degrees]
        return highest + count if later.found.is_complete and max(lower, default=1) == 1 else None

    def _search_by_degree(
        self, ideal: VanishingIdeal, dimension: int, reach: Callable[[int], tuple[int, int | None]]
    ) -> list[Polynomial]:
        basis: list[Polynomial] = []
        while ideal.border and not self.found.is_complete:
            highest, most = reach(count := len(ideal.candidates))
            is_costly = most is not None and ideal.degree >= 2 and ideal.next_size() > most
            if ideal.degree >= highest or is_costly:
                break
            ideal.raise_degree()
            if len(ideal.candidates) > count:
                basis = ideal.proved()
                self._record(ideal.maps, basis, ideal, dimension)
        return basis

    def _record(
        self, maps: PolynomialMaps, basis: list[Polynomial], ideal: VanishingIdeal, dimension: int
    ) -> None:
        solved, others = _triangular(maps, basis)
        kept = _without_multiples(maps, [*solved, *[g for g, _ in others]], _conserved(maps, basis))
        equations = [_equation(maps, g) for g in kept]
        self.found = Ideal([*self._plain, *equations])
        is_all = ideal.is_exhaustive and len(basis) == len(ideal.candidates)
        spare = maps.width - len(solved) - dimension
        if not self.is_exact or not dimension:
            self.found.is_complete = self.is_exact and is_all and not ideal.border
        elif not others:
            self.found.is_complete = not spare
        elif spare == 1 and len(others) == 1:
            # A factor of the least polynomial of a hypersurface may be there for the first state
            # alone, but not if the closed forms have no exception for first states.
            is_least = is_all and all(sum(maps.leading(g)[0]) == 1 for g in solved)
            is_pure = len(self.formulas) == len(self.loop.updates) and all(
                exponential_terms(f, self.loop.n) is not None and not _has_zero_base(f)
                for f in self.formulas.values()
            )
            self.found.is_complete = (is_least and is_pure) or _is_irreducible(maps, others[0][1])


def _is_counter(formula: Expr | None, n: Symbol) -> bool:
    return formula is not None and not operations_in(formula) and n in terms_of(formula)[1]


def _slope(polynomial: Expr, n: Symbol) -> mpq | None:
    """Return the slope of a line in n, if that is a number."""
    terms = terms_of(expand(polynomial) if degree_in(polynomial, n.names) == 1 else ZERO)[1]
    return terms.get(n) if sum(n.name in term.names for term in terms) == 1 else None


def _with_memory(variables: list[Expr], paths: list[Path]) -> set[Expr]:
    """Return the variables whose changes depend on their own earlier values, and all they use."""
    changes = {
        x: [path.updates[x] for path in paths if path.updates[x] is not x] for x in variables
    }
    sources: State = {x: Call("list", tuple(values)) for x, values in changes.items()}
    own = [x for x, values in sources.items() if x in needed_for(values.names, sources)]
    return set(needed_for(names_of(own), sources))


def _has_zero_base(formula: Expr) -> bool:
    return any(ZERO in factors_of(node)[1] for node in walk(formula))


def _is_irreducible(maps: PolynomialMaps, poly: Polynomial) -> bool:
    if len(poly) > 5 * _LARGEST_FACTORED:
        return False
    return sum(e for p, e in poly.factor()[1] if any(p.degrees()[: maps.width])) == 1


def _in_a_counter(formulas: State, loop: Loop) -> State:
    """Write the variables that are polynomials in n as polynomials in one of them."""
    n = loop.n
    polynomials = [x for x, formula in formulas.items() if is_polynomial(formula, n.names)]
    lines = [
        (abs(slope) != 1, size(formulas[x]), k, x, slope)
        for k, x in enumerate(polynomials)
        if (slope := _slope(formulas[x], n)) is not None
    ]
    if not lines:
        return {x: formulas[x] for x in polynomials if n.name not in formulas[x].names}
    *_, counter, slope = min(lines, key=lambda line: line[:3])
    elapsed = {n: (counter - loop.first[counter]) / slope}
    values = {x: substitute(formulas[x], elapsed) for x in polynomials if x is not counter}
    return {x: min(expand(value), value, key=size) for x, value in values.items()}


def with_integer_coefficients(left: Expr, right: Expr) -> Expr:
    """Return the equation left == right, multiplied by the denominators of the two sums."""
    scale = lcm(
        *[c.denominator for x in (left, right) for c in (terms_of(x)[0], *terms_of(x)[1].values())]
    )
    return call("==", left * scale, right * scale)


def _triangular(
    maps: PolynomialMaps, basis: list[Polynomial]
) -> tuple[list[Polynomial], list[tuple[Polynomial, Polynomial]]]:
    """Split off generators that give a variable in terms of the others, and eliminate with them.

    Each other generator comes with what is left of it, and goes if that is a multiple of another.
    """
    solved, pending = [], [(g, g) for g in basis]
    while choices := [
        (j, k) for j, (_, g) in enumerate(pending) for k in range(maps.width) if _gives(maps, g, k)
    ]:
        j, k = choices[0]
        original, pivot = pending.pop(j)
        solved.append(original)
        if len(pivot) * max((len(g) for _, g in pending), default=0) > _LARGEST_FACTORED**2:
            return solved[:-1], [(original, pivot), *pending]
        rests = [
            (g, rest.resultant(pivot, k) if rest.degrees()[k] > 0 else rest) for g, rest in pending
        ]
        pending = [(g, rest) for g, rest in rests if rest]
    others: list[tuple[Polynomial, Polynomial]] = []
    for g, rest in sorted(pending, key=lambda pair: sum(maps.leading(pair[1])[0])):
        if not maps.reduces_to_zero(rest, [earlier for _, earlier in others]):
            others.append((g, rest))
    return solved, others


def _gives(maps: PolynomialMaps, poly: Polynomial, k: int) -> bool:
    return bool(poly.degrees()[k] == 1 and max(poly.derivative(k).degrees()[: maps.width]) == 0)


def _conserved(maps: PolynomialMaps, basis: list[Polynomial]) -> list[Polynomial]:
    """Return quadratic forms that keep their value, if the basis has inputs in its coefficients.

    They often say the same more briefly, and do not degenerate at special inputs.
    """
    width = maps.width
    if width > 8 or not any(any(m[:width]) and any(m[width:]) for g in basis for m in g.monoms()):
        return []
    space = maps.ring.monomials(maps.ring.atoms[: maps.width], 2)[1:]
    for images in maps.maps:
        space = combinations_within(space, [composed(p, images) - p for p in space], [])
    return [p - composed(p, maps.start) for p in space]


def _without_multiples(
    maps: PolynomialMaps, basis: list[Polynomial], alternatives: list[Polynomial]
) -> list[Polynomial]:
    """A Gröbner basis has more elements than the ideal needs: drop the combinations of others."""
    kept = [g for g in basis + alternatives if g]

    def complexity(g: Polynomial) -> tuple[int, ...]:
        monomial, coefficient = maps.leading(g)
        return len(coefficient), sum(monomial), len(g), sum(g.degrees()[maps.width :])

    kept.sort(key=complexity)
    if len(kept) > 12 or (len(kept) < 3 and not alternatives):
        return kept
    factors = maps.ring.monomials(maps.ring.atoms, 1)
    for g in kept[:0:-1]:
        space = [m * other for other in kept if other is not g for m in factors]
        if sum(map(len, space)) < 3000 and combinations_within([g], [g], space):
            kept = [other for other in kept if other is not g]
    return kept


def _with_equations(
    maps: PolynomialMaps, basis: list[Polynomial], degree: int | None
) -> list[Polynomial]:
    """Add the invariants that need the equations of the paths. Inputs count towards the degree."""
    ring = maps.ring
    atoms = [x for k, x in enumerate(ring.atoms) if k not in maps.free]
    if degree is None:
        degree = max(d for d in (1, 2, 3) if d == 1 or comb(len(atoms) + d, d) <= 240 // d)
    monomials = ring.monomials(atoms, degree)
    space = combinations_within(monomials, [composed(m, maps.start) for m in monomials], [])
    steps = [
        (partial(composed, images=images), partial(_remainder, [x for x in zeros if x]))
        for images, zeros in zip(maps.maps, maps.equations, strict=True)
    ]
    found = list(basis)
    for g in sorted(stable_subspace(space, steps), key=lambda g: (g.total_degree(), len(g))):
        if not maps.reduces_to_zero(g, found):
            found.append(g)
    return found


def _remainder(divisors: list[Polynomial], poly: Polynomial) -> Polynomial:
    return reduce(lambda rest, divisor: rest % divisor, divisors, poly)


def _equation(maps: PolynomialMaps, poly: Polynomial) -> Expr:
    """Write poly = 0 with small integers, solved for a variable or with the constants apart."""
    ring, numbers = maps.ring, poly.coeffs()
    poly = poly * lcm(*[int(c.q) for c in numbers]) / gcd(*[int(c.p) for c in numbers])
    poly *= 1 if maps.leading(poly)[1].leading_coefficient() > 0 else -1
    alone = [k for k in range(maps.width) if poly.derivative(k) in (1, -1)]
    if alone:
        left = ring.generators[ring.atoms[alone[0]]]
        poly *= poly.derivative(alone[0])
    else:
        left = poly - poly.subs(dict.fromkeys(range(maps.width), 0))
    sides = [_written(ring, side) for side in (left, left - poly)]
    if sides[1] == ZERO:
        sides[1] = -add(x for x in summands(sides[0]) if factors_of(x)[0] < 0)
        sides[0] += sides[1]
    return call("==", *sides) if sides[0] != ZERO else call("==", sides[1], ZERO)


def _written(ring: Ring, poly: Polynomial) -> Expr:
    plain = ring.expression(poly)
    if not 2 < len(poly) <= _LARGEST_FACTORED:
        return plain
    content, factors = poly.factor()
    product = mul([as_expr(content), *[ring.expression(p) ** int(e) for p, e in factors]])
    return min(plain, product, key=size)
