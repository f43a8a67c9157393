"""How often a run takes the edges of each strong component, each time that it enters it.

A ranking function of some cycles bounds their ranked edges by its size at each entry, times how
often that entry is taken. The counts bound sizes, and those give further counts (Brockschmidt,
Emmes, Falke, Fuhs and Giesl, 2016). An edge that is counted already may raise a linear ranking
function, and then pays for what it adds (Sinn, Zuleger and Veith, 2017).
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product

from gmpy2 import mpq

from ocrs.algebra.graphs import reached, strong_components
from ocrs.analysis.transitions import magnitudes, ranking
from ocrs.analysis.transitions.magnitudes import EXPONENTIAL, joined, order
from ocrs.analysis.transitions.ranking import Ranking
from ocrs.analysis.transitions.sizes import Majorant, Sizes, Unbounded, with_both_signs
from ocrs.analysis.transitions.system import (
    START,
    Call,
    Edge,
    System,
    Transition,
    cycles_of,
    successors,
)
from ocrs.errors import Undefined
from ocrs.expr import ONE, ZERO, Expr, add, as_expr, call, expand, from_terms, terms_of
from ocrs.expr.arithmetic import content
from ocrs.logic.farkas import LinearProgram, Parametric
from ocrs.logic.simplex import combined

Edges = tuple[Edge, ...]
# It bounds the iterations of some loops at one location, in its arguments, or raises `Unbounded`.
LoopBound = Callable[[Edges], Expr]

# The factors by which a quantity may shrink or grow. The first is the easiest to prove.
_RATIOS = [mpq(*pair) for pair in ((11, 10), (4, 3), (3, 2), (2, 1), (3, 1), (4, 1), (10, 1))]
_MOST_EDGES_PAIRED = 3
# A term of a higher order costs more than any multiple of lower ones that is likely to be needed.
_PRICE_OF_A_DEGREE, _HIGHEST_PRICED = 10**4, 8


@dataclass(eq=False)
class _Count:
    """The edges that share this object are together taken at most `bound` times."""

    bound: Expr


@dataclass
class _Found:
    """A `bound` for the `ranked` edges together."""

    ranked: Edges
    bound: Expr


class Counts:
    """The counts of one system, and its `sizes`. In a branching recursion they are of one path."""

    def __init__(self, system: System, loop_bound: LoopBound | None) -> None:
        self._system, self._loop_bound = system, loop_bound
        self.sizes = Sizes(system, self.total)
        self._counts: dict[Edge, _Count] = {}
        self._once = _Count(ONE)
        self._attempts: dict[object, _Found | None] = {}
        self._component: list[Edge] = []

    def total(self, weights: Mapping[Edge, Expr]) -> Expr:
        """Bound the sum of some weights over the edges that a path through one component takes."""
        return self._weighted([(self._counts.get(e), weight) for e, weight in weights.items()])

    def _weighted(self, pairs: list[tuple[_Count | None, Expr]]) -> Expr:
        shares: dict[_Count, list[Expr]] = {}
        for count, weight in pairs:
            if count is None:
                raise Unbounded("a size depends on a number of calls that has no bound")
            shares.setdefault(count, []).append(weight)
        return add(magnitudes.product(count.bound, joined(own)) for count, own in shares.items())

    def _of_entry(self, edge: Edge) -> _Count | None:
        return self._counts.get(edge) if edge in self._component else self._once

    def count(self, component: list[Edge]) -> None:
        """Count the edges of a component, after those of its callers, or raise `Unbounded`."""
        self._component, level = component, 0.0
        scopes = {e: [tuple(component)] for e in component}
        while cycles := self._open_cycles():
            for cycle in cycles:
                scopes |= {e: [*scopes[e], cycle] for e in cycle if scopes[e][-1] != cycle}
            if (best := self._best(cycles, scopes, level)) is None:
                name = cycles[0][0].target.partition("#")[0]
                raise Unbounded(f"no ranking function is found that bounds the calls of {name}")
            self._counts |= dict.fromkeys(best.ranked, _Count(best.bound))
            level = max(level, order(best.bound))

    def _open_cycles(self) -> list[Edges]:
        """Return the cycles without a counted edge. Each other edge follows a counted one."""
        edges = [e for e in self._component if e not in self._counts]
        graph, counts = successors(edges), dict[Edge, _Count]()
        inverse = {x: [e.source for e in edges if e.target == x] for x in graph}
        for names in strong_components(graph):
            if exits := [e for e in edges if e.source in names and e.target not in names]:
                before = reached(inverse.__getitem__, names)
                entries = [
                    e
                    for x in graph
                    if x in before
                    for e in self._system.entering[x]
                    if e not in edges
                ]
                bound = self._weighted([(self._of_entry(e), ONE) for e in entries])
                counts |= dict.fromkeys(exits, _Count(bound))
        self._counts |= counts
        return list(map(tuple, cycles_of(edges)))

    def _best(
        self, cycles: list[Edges], scopes: dict[Edge, list[Edges]], level: float
    ) -> _Found | None:
        """Try the cheap methods first, and stop at a bound whose order cannot be avoided."""
        methods: list[Callable[[Edges, Edges], _Found | None]] = [self._linear]
        methods += [partial(self._multiphase, depth) for depth in ranking.PHASES]
        best = None
        for method in [*methods, self._by_closed_forms]:
            for cycle in cycles:
                is_plain = all(e.is_translation for e in cycle)
                for ranked in [cycle, *[(e,) for e in cycle if cycle[1:]]]:
                    for scope in scopes[cycle[0]]:
                        if (found := self._attempt(method, ranked, scope)) is None:
                            continue
                        if order(found.bound) <= max(level, is_plain and ranked == cycle):
                            return found
                        best = min(best or found, found, key=lambda x: order(x.bound))
            if best is not None and order(best.bound) < max(level, 1) + 1:
                break
        return best

    def _attempt(
        self, method: Callable[[Edges, Edges], _Found | None], ranked: Edges, scope: Edges
    ) -> _Found | None:
        counted = sum(e in self._counts for e in scope) if method == self._linear else 0
        key = getattr(method, "args", method), ranked, scope, counted
        if key not in self._attempts:
            with suppress(Unbounded):  # with more counts there may be a size
                self._attempts[key] = method(ranked, scope)
        found = self._attempts.get(key)
        return found and _Found(
            tuple(e for e in found.ranked if e not in self._counts), found.bound
        )

    def _entries(self, scope: Edges) -> list[Edge]:
        locations = dict.fromkeys(e.source for e in scope)
        return [e for x in locations for e in self._system.entering[x] if e not in scope]

    def of_entries(self, found: Ranking, component: list[Edge]) -> Expr | None:
        """Return the least bound that a ranking function of a whole component gives."""
        self._component = component
        return self._bound(found, self._entries(tuple(component)))

    def _linear(self, ranked: Edges, scope: Edges) -> _Found | None:
        counted = [e for e in scope if e in self._counts]
        found, best = ranking.linear(ranked, scope, counted), None
        if found is not None:
            (rank,) = found.parts
            rises = {e: ranking.times(rank.fall(e), mpq(-1)) for e in counted}
            bound = self._bound(
                found, self._entries(scope), rises, partial(_in_steps, rank, ranked, scope)
            )
            if bound is not None:
                ranks = {e.source: rank.solved(e.source) for e in scope}
                best = _Found(tuple(e for e in scope if e in ranked or _is_ranked(e, ranks)), bound)
        if (best and order(best.bound) < 1) or all(e.is_translation for e in ranked):
            return best
        with suppress(Unbounded):
            if (other := self._logarithmic(ranked, scope)) is not None:
                return min(best or other, other, key=lambda x: order(x.bound))
        return best

    def _multiphase(self, depth: int, ranked: Edges, scope: Edges) -> _Found | None:
        found = ranking.multiphase(ranked, scope, depth)
        bound = None if found is None else self._bound(found, self._entries(scope))
        return None if bound is None else _Found(ranked, bound)

    def _logarithmic(self, ranked: Edges, scope: Edges) -> _Found | None:
        """A quantity may change by a factor in each step, or only in each two, as in Euclid's."""
        for length, steps, within in [
            (1, ranked, scope),
            *[(2, x, x) for x in _pairs(ranked, scope)],
        ]:
            for kind in (ranking.shrinking, ranking.growing):
                best = None
                # A small factor for each edge of a long cycle is a large one for one of them.
                is_spread = len({e.source for e in ranked}) > 1
                for ratio in [x for x in _RATIOS if x >= 2 or not is_spread]:
                    if (found := kind(steps, within, ratio)) is None:
                        break
                    best = found
                if best is not None:
                    count = best.count
                    best.count = lambda x, count=count, k=length: k * count(x) + k - 1  # type: ignore[misc]
                    bound = self._bound(best, self._entries(scope), None, _without_fractions)
                    return None if bound is None else _Found(ranked, bound)
        return None

    def _by_closed_forms(self, ranked: Edges, scope: Edges) -> _Found | None:
        if (
            self._loop_bound is None
            or ranked != scope
            or any(e.source != e.target or e.values != scope[0].values for e in scope)
        ):
            return None
        bound = self._loop_bound(scope)
        entries = self._entries(scope)
        return _Found(
            ranked,
            self._weighted(
                [(self._of_entry(e), self.sizes.above(e.at(bound), e.transition)) for e in entries]
            ),
        )

    def _bound(
        self,
        found: Ranking,
        entries: Collection[Edge],
        rises: Mapping[Edge, Parametric] | None = None,
        restated: Callable[[Expr, Edge], Expr] = lambda value, _: value,
    ) -> Expr | None:
        """Choose the solution with the least bound, from its sizes at the entries and its rises.

        The value at an entry may be `restated` as any that gives a true count too.
        """
        forms = [(e, part.after(e)) for e in entries for part in found.parts]
        majorants: dict[Majorant, Edge] = {}
        for edge, form in [*forms, *(rises or {}).items()]:
            majorants[
                new := Majorant(found.program, edge.transition, with_both_signs(edge.terms))
            ] = edge
            if not new.exceeds(form):
                return None
        self._minimize(found.program, majorants, entries)
        sizes = dict.fromkeys(majorants.values(), as_expr(0))
        for majorant, edge in majorants.items():
            sizes[edge] += self.sizes.above(restated(majorant.solved(), edge), edge.transition)
        return self._weighted(
            [(self._of_entry(e), found.count(x) if e in entries else x) for e, x in sizes.items()]
        )

    def _minimize(
        self, program: LinearProgram, majorants: dict[Majorant, Edge], entries: Collection[Edge]
    ) -> None:
        """The size of a term is worked out only if the cheapest solution so far has it."""
        orders = {e: order(self._weighted([(self._of_entry(e), ONE)])) for e in majorants.values()}
        sizes: dict[tuple[Edge, Expr], float] = {}
        while True:
            prices = {
                u: _price(orders[e] + sizes.get((e, x), 1 if x.names else 0))
                for majorant, e in majorants.items()
                for x, u in majorant.unknowns.items()
            }
            offsets = {m.offset: mpq(-1) for m, e in majorants.items() if e in entries}
            program.minimize(prices, {m.unknowns[ONE]: mpq(1) for m in majorants}, offsets)
            used = [(e, x) for m, e in majorants.items() for x in m.used() if x.names]
            new = {(e, x): self._order(x, e.transition) for e, x in used if (e, x) not in sizes}
            if all(x == 1 for x in new.values()):
                return
            sizes |= new

    def _order(self, expr: Expr, transition: Transition) -> float:
        try:
            return order(self.sizes.above(expr, transition))
        except Unbounded:
            return EXPONENTIAL**2


def _price(order: float) -> mpq:
    """Constants are free at first, since any of them is better than a term that grows."""
    degree = min(round(order), _HIGHEST_PRICED + (order > EXPONENTIAL * _HIGHEST_PRICED))
    return mpq(_PRICE_OF_A_DEGREE**degree if order else 0)


def _in_steps(
    rank: ranking.Template, ranked: Edges, scope: Edges, value: Expr, entry: Edge
) -> Expr:
    """Return how many steps bring a rank below 1. Their least size may be a parameter."""
    if ranked != scope:  # other edges may raise it by fractions, or be ranked with shorter steps
        return value
    falls = {e: expand(rank.solved(e.source) - e.at(rank.solved(e.target))) for e in scope}
    for step in falls.values() if entry.source == START else ():
        if (
            step.names
            and all(
                e.source == e.target
                and step.names <= e.transition.names
                and e.at(step) == step
                and e.region.keeps(e.before(fall - step))
                for e, fall in falls.items()
            )
            and entry.transition.where.is_positive(entry.at(step))
        ):
            return (value - 1) // entry.at(step) + 1
    return value if entry.transition.where.is_integer(value) else call("floor", value)


def _without_fractions(value: Expr, entry: Edge) -> Expr:
    """Under a logarithm, write x for (x + 1)/3, which is no more wherever it is at least 1."""
    terms = terms_of(value)[1]
    plain = from_terms(mpq(0), terms) / content(terms.values()) if terms else value
    is_larger = entry.transition.where.given(value >= 1).proves(plain >= value)
    return plain if is_larger and any(c.denominator > 1 for c in terms.values()) else value


def _is_ranked(edge: Edge, ranks: dict[str, Expr]) -> bool:
    before = edge.before(ranks[edge.source])
    fall = combined(before, mpq(-1), edge.after(ranks[edge.target]))
    return edge.region.keeps(fall, 1) and edge.region.keeps(before, 1)


def _pairs(ranked: Edges, scope: Edges) -> Iterator[Edges]:
    """Yield the edges through two steps of a small loop without choices, if this is one."""
    names = scope[0].transition.names
    is_plain = all(
        e.source == e.target and all(x.names <= names for x in e.values.values()) for e in scope
    )
    if is_plain and ranked == scope and len(scope) <= _MOST_EDGES_PAIRED:
        with suppress(Undefined):
            pairs = [_followed_by(*pair) for pair in product(scope, repeat=2)]
            if pairs := [e for e in pairs if e.region.polyhedra]:
                yield tuple(pairs)


def _followed_by(first: Edge, second: Edge) -> Edge:
    t, facts = first.transition, second.transition.where.facts
    where = t.where.given(*[first.at(x) for x in facts if x.names <= t.names])
    step = Call(t.source, {x: first.at(value) for x, value in second.values.items()})
    return Edge(Transition(t.source, t.arguments, where, ZERO, [step]), step)
