"""The synthesis of ranking functions, by linear programming.

A ranking function has an expression for each location of some cycles, its scope. It proves that a
run within the scope takes some edges, the ranked ones, only so often. The other edges must not
raise it. Each kind is a conjunction of inequalities that are linear in its unknown coefficients,
and Farkas' lemma makes those a linear program (Podelski and Rybalchenko, 2004). Ranking some edges
after the others are gone is a lexicographic proof (Alias, Darte, Feautrier and Gonnord, 2010).
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from gmpy2 import mpq

from ocrs.analysis.transitions.magnitudes import digits
from ocrs.analysis.transitions.system import Edge, cycles_of
from ocrs.expr import ONE, Expr, Number, add, terms_of
from ocrs.logic.farkas import LinearProgram, Parametric
from ocrs.logic.simplex import CONSTANT

_1 = mpq(1)
_MINUS_ONE: Parametric = [(CONSTANT, {CONSTANT: -_1})]
# A loop that needs more phases than these is rare, and each costs a larger linear program.
PHASES = (2, 3, 4)


class Template:
    """For each location of a scope, an unknown combination of the terms in its guards."""

    def __init__(self, program: LinearProgram, scope: Collection[Edge]) -> None:
        self._program, features = program, dict[str, dict[Expr, None]]()
        for edge in scope:
            t = edge.transition
            terms = [x for gap in t.where.gaps for x in terms_of(gap)[1] if x.names <= t.names]
            features.setdefault(t.source, {}).update(dict.fromkeys([*t.arguments, *terms, ONE]))
        self._unknowns = {
            location: {x: program.unknown() for x in own} for location, own in features.items()
        }

    def before(self, edge: Edge) -> Parametric:
        """Return the value at the source of an edge."""
        return [(u, edge.before(x)) for x, u in self._unknowns[edge.source].items()]

    def after(self, edge: Edge) -> Parametric:
        """Return the value at its target."""
        return [(u, edge.after(x)) for x, u in self._unknowns[edge.target].items()]

    def fall(self, edge: Edge, factor: mpq = _1) -> Parametric:
        """Return the value before an edge, minus a multiple of that after it."""
        return self.before(edge) + times(self.after(edge), -factor)

    def solved(self, location: str) -> Expr:
        """Return the expression at a location, once the program is solved."""
        return add(x * self._program.value(u) for x, u in self._unknowns[location].items())


def times(form: Parametric, factor: mpq) -> Parametric:
    """Return a multiple of a parametric form."""
    return [(u, {x: c * factor for x, c in own.items()}) for u, own in form]


@dataclass
class Ranking:
    """A `program` whose solutions give ranking functions with these `parts`.

    `count` bounds how often the ranked edges are taken, from the sum of the parts at the entry.
    """

    program: LinearProgram
    parts: list[Template]
    count: Callable[[Expr], Expr]

    def meets(self, conditions: Iterator[tuple[Edge, Parametric]]) -> "Ranking | None":
        """Demand that each form is not negative on its edge. Return None if that cannot be."""
        return self if all(self.program.require(e.region, form) for e, form in conditions) else None


def linear(
    ranked: Collection[Edge], scope: Collection[Edge], free: Collection[Edge] = ()
) -> Ranking | None:
    """Seek an r that is at least 1 before each ranked edge, which lowers it by at least 1.

    Nothing is asked of the `free` edges.
    """
    rank = Template(program := LinearProgram(), scope)

    def conditions() -> Iterator[tuple[Edge, Parametric]]:
        for e in ranked:
            yield from ((e, rank.fall(e) + _MINUS_ONE), (e, rank.before(e) + _MINUS_ONE))
        yield from ((e, rank.fall(e)) for e in scope if e not in ranked and e not in free)

    return Ranking(program, [rank], lambda start: start).meets(conditions())


def multiphase(ranked: Collection[Edge], scope: Collection[Edge], depth: int) -> Ranking | None:
    """Seek r(1), ..., r(d), where r(1) falls, each r(i + 1) falls once r(i) <= 0, and r(d) >= 1.

    See Ben-Amram and Genaim, "On multiphase-linear ranking functions" (2017). If r(i) begins below
    m(i) >= 0, then by induction r(d) <= m(d)*C(k, 0) + ... + m(1)*C(k, d - 1) - C(k, d) after k
    ranked edges. From k = 2*d - 2 on the binomials rise, so with s for the sum of the m(i) that is
    at most (s - (k - d + 1)/d)*C(k, d - 1), which is not positive for k >= d*s + d - 1.
    """
    program = LinearProgram()
    ranks = [Template(program, scope) for _ in range(depth)]

    def conditions() -> Iterator[tuple[Edge, Parametric]]:
        for e in ranked:
            yield e, ranks[-1].before(e) + _MINUS_ONE
            for k, rank in enumerate(ranks):
                yield e, rank.fall(e) + _MINUS_ONE + (ranks[k - 1].before(e) if k else [])
        yield from ((e, rank.fall(e)) for e in scope if e not in ranked for rank in ranks)

    return Ranking(program, ranks, lambda start: depth * (start + 1)).meets(conditions())


def shrinking(ranked: Collection[Edge], scope: Collection[Edge], ratio: mpq) -> Ranking | None:
    """Seek an r that is at least 1 before each ranked edge, which divides it by the ratio."""
    rank = Template(program := LinearProgram(), scope)

    def conditions() -> Iterator[tuple[Edge, Parametric]]:
        for e in ranked:
            yield from ((e, rank.fall(e, ratio)), (e, rank.before(e) + _MINUS_ONE))
        yield from ((e, rank.fall(e)) for e in scope if e not in ranked)

    return Ranking(program, [rank], lambda start: digits(start, Number(ratio))).meets(conditions())


def growing(ranked: Collection[Edge], scope: Collection[Edge], ratio: mpq) -> Ranking | None:
    """Seek a g that never falls and a limit that never rises, with 1 <= g <= limit at ranked edges.

    Each of those multiplies g by the ratio.
    """
    program = LinearProgram()
    limit, size = Template(program, scope), Template(program, scope)

    def conditions() -> Iterator[tuple[Edge, Parametric]]:
        for e in ranked:
            yield e, size.after(e) + times(size.before(e), -ratio)
            yield e, size.before(e) + _MINUS_ONE
            yield e, limit.before(e) + times(size.before(e), -_1)
        yield from ((e, limit.fall(e)) for e in scope)
        yield from ((e, times(size.fall(e), -_1)) for e in scope if e not in ranked)

    return Ranking(program, [limit], lambda start: digits(start, Number(ratio))).meets(conditions())


def endless_edge(edges: list[Edge]) -> Edge | None:
    """Return None if it is proved that every path along the edges ends, or else one in the way."""
    for scope in cycles_of(edges):
        choices = [scope, *[[e] for e in scope if scope[1:]]]
        ranked = next((own for own in choices if linear(own, scope)), None)
        ranked = ranked or next((x for x in choices if multiphase(x, scope, PHASES[1])), None)
        if ranked is None:
            return scope[0]
        if (found := endless_edge([e for e in scope if e not in ranked])) is not None:
            return found
    return None
