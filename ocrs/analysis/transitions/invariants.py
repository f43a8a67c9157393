"""Linear invariants at each location, and the splitting of locations by what is known there.

An invariant is a lower bound in each of some directions (Sankaranarayanan, Sipma and Manna,
"Scalable analysis of linear systems using mathematical programming", 2005). The directions of a
location are chosen when it is first reached. The bounds are lowered until every call keeps them,
and one that keeps falling around a cycle is given up. Then they are raised again.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from gmpy2 import mpq

from ocrs.algebra.graphs import reached
from ocrs.analysis.transitions.system import START, Call, Edge, System, Transition, successors
from ocrs.expr import Expr, Number, Symbol, from_terms, size, substitute, terms_of
from ocrs.expr.arithmetic import content
from ocrs.logic.effort import spend
from ocrs.logic.farkas import Region
from ocrs.logic.simplex import CONSTANT

# The least value of a linear form without a constant.
Bounds = dict[Expr, mpq]

# A bound is given up when a cycle lowers it for this time. Flags and resets lower it once or twice.
_MOST_FALLS = 3
_NARROWINGS = 2
# So many minima, divided by the number of facts, take as long as one question to the prover.
_MINIMA_OF_A_QUESTION = 40
# Steeper directions come from eliminating variables, and seldom stay bounded.
_LARGEST_SLOPE = 12
# The differences of more arguments than these are too many to follow.
_MOST_PAIRED = 8
# Each direction takes a linear program at every call, so only the shortest are kept.
_MOST_DIRECTIONS = 80
# Locations are not split into a system with more transitions, whose linear programs are too slow.
_MOST_TRANSITIONS = 160


def with_invariants(system: System) -> System:
    """Return the transitions that a run may take, with invariants added to their guards."""
    found = _Fixpoint(system).bounds
    transitions = [
        t.given(*_conditions(found[t.source], t.region))
        for t in system.transitions
        if t.source in found
    ]
    system = System(t for t in transitions if t.region.polyhedra)
    live = reached((successors(system.edges) or {START: []}).__getitem__, [START])
    return System(t for t in system.transitions if t.source in live)


def _conditions(bounds: Bounds, region: Region) -> Iterator[Expr]:
    """Yield those of the bounds that do not follow from the guard and the earlier ones."""
    for x, low in bounds.items():
        if not region.keeps(region.form(x), low):
            region = _within({x: low}, region)
            yield x >= Number(low)


def _within(bounds: Bounds, region: Region) -> Region:
    forms = ((region.form(x), low) for x, low in bounds.items())
    return region.given(form | {CONSTANT: form[CONSTANT] - low} for form, low in forms)


class _Fixpoint:
    def __init__(self, system: System) -> None:
        self._system, self.bounds = system, {START: Bounds()}
        self._directions: dict[str, list[Expr]] = {START: []}
        self._order = order = {START: 0}
        falls, pending = Counter[tuple[str, Expr]](), {START}
        while pending:
            pending.remove(source := min(pending, key=order.__getitem__))
            for edge in system.edges_from(source):
                if (lows := self._image(edge)) is None:
                    continue
                if (own := self.bounds.get(target := edge.target)) is None:
                    self.bounds[target], order[target] = lows, len(order)
                    pending.add(target)
                    continue
                for x in [x for x, low in own.items() if x not in lows or lows[x] < low]:
                    falls[target, x] += order[target] <= order[source]
                    pending.add(target)
                    if x in lows and falls[target, x] < _MOST_FALLS:
                        own[x] = lows[x]
                    else:
                        del own[x]
        for location in [*order][1:] * _NARROWINGS * bool(falls):
            self._narrow(location)

    def _narrow(self, location: str) -> None:
        """What all the calls of a location establish is an invariant too."""
        edges = [e for e in self._system.entering[location] if e.source in self.bounds]
        images = [x for e in edges if (x := self._image(e, is_whole=True)) is not None]
        if images:
            common = (x for x in images[0] if all(x in own for own in images))
            self.bounds[location] = {x: min(own[x] for own in images) for x in common}

    def _image(self, edge: Edge, is_whole: bool = False) -> Bounds | None:
        """Return the bounds at the target of an edge, or None if it cannot be taken."""
        known, region = self.bounds[edge.source], edge.region
        if any(x.op in ("*", "^") for own in region.polyhedra for x in own.atoms):
            # What is known of a product depends on the bounds of its factors.
            region = edge.transition.given(*_conditions(known, region)).region
        else:
            region = _within(known, region)
        if not region.polyhedra:
            return None
        if edge.target not in self._directions:
            found = self._candidates(edge)
            own = dict.fromkeys(y for x in found for y in _both_ways(x))
            self._directions[edge.target] = sorted(own, key=size)[:_MOST_DIRECTIONS]
        wanted = self._directions[edge.target]
        wanted = wanted if is_whole else list(self.bounds.get(edge.target, wanted))
        spend(len(wanted) * len(edge.transition.where.facts) / _MINIMA_OF_A_QUESTION + 1)
        return {x: low for x in wanted if (low := region.least(edge.after(x))) is not None}

    def _candidates(self, edge: Edge) -> Iterator[Expr]:
        arguments, system = list(edge.values), self._system
        yield from arguments
        for own in system.entering[edge.target]:
            yield from _carried(own, [*self.bounds.get(own.source, ()), *own.transition.where.gaps])
            if own.source == own.target:
                # Two arguments that move by constants keep one combination.
                steps = [(x, d) for x, y in own.values.items() if type(d := y - x) is Number and d]
                yield from (x * b - y * a for (x, a), (y, b) in combinations(steps, 2))
        for t in system.leaving[edge.target]:
            yield from (gap for gap in t.where.gaps if _is_linear_in(gap, t.names))
        if len(arguments) <= _MOST_PAIRED:
            yield from (x - y for x, y in combinations(arguments, 2))


def _both_ways(expr: Expr) -> tuple[Expr, ...]:
    terms = terms_of(expr)[1]
    unit = content(terms.values())
    signs = (1, -1) if terms and max(map(abs, terms.values())) <= _LARGEST_SLOPE * unit else ()
    return tuple(from_terms(mpq(0), {x: s * c / unit for x, c in terms.items()}) for s in signs)


def _is_linear_in(expr: Expr, names: frozenset[str]) -> bool:
    return expr.names <= names and all(type(x) is Symbol for x in terms_of(expr)[1])


def _carried(edge: Edge, gaps: list[Expr]) -> Iterator[Expr]:
    """Yield the equations between the arguments of a call, and some forms in terms of those."""
    new = {x: Symbol(f"{x}'") for x in edge.values}
    old, solved = {y: x for x, y in new.items()}, dict[Expr, Expr]()
    names, equations = frozenset(map(str, old)), []
    for x, value in edge.values.items():
        zero = new[x] - substitute(value, solved)
        terms = terms_of(zero)[1]
        y = next((y for y in terms if y not in old), None)
        if y is None:
            equations.append(zero)
        elif all(type(y) is Symbol for y in terms):
            step = {y: y - zero / terms[y]}
            solved = {z: substitute(own, step) for z, own in solved.items()} | step
    linear = [gap for gap in gaps if _is_linear_in(gap, gap.names)]
    for gap in (*equations, *[substitute(gap, solved) for gap in linear]):
        if gap.names <= names:
            yield substitute(gap, old)


def tests_in(system: System) -> list[Expr]:
    """Return the linear forms whose signs the cycles test or establish, with their negations."""
    gaps = [x for t in system.transitions if t.source in system.cycles for x in t.where.gaps]
    for edge in system.edges:
        if edge in system.cycles.get(edge.source, ()):
            gaps += [y for x in _carried(edge, []) for y in (x, -x)]
    linear = [gap for gap in gaps if gap.names and _is_linear_in(gap, gap.names)]
    return list(dict.fromkeys(x for gap in linear for x in (gap, -gap - 1)))


def refined(system: System, tests: list[Expr]) -> System | None:
    """Split the locations on cycles by which `tests` of their arguments are known on arrival.

    This is control-flow refinement by partial evaluation (Doménech, Gallagher and Genaim, 2019).
    It separates the phases of a loop. The result is None if it would be too large.
    """
    versions: dict[tuple[str, tuple[Expr, ...]], str] = {(START, ()): START}
    pending, found = list(versions), list[Transition]()
    for location, known in pending:
        for t in system.leaving[location]:
            if not (t := t.given(*[x >= 0 for x in known])).region.polyhedra:
                continue
            calls = []
            for call in t.calls:
                edge, names = Edge(t, call), frozenset(map(str, call.values))
                own = [x for x in tests if x.names <= names and call.target in system.cycles]
                spend(len(own) * len(t.where.facts) / _MINIMA_OF_A_QUESTION)
                key = call.target, tuple(x for x in own if t.region.keeps(edge.after(x)))
                if key not in versions:
                    versions[key] = f"{call.target}#{len(versions)}"
                    pending.append(key)
                calls.append(Call(versions[key], *call[1:]))
            found.append(Transition(versions[location, known], t.arguments, t.where, t.cost, calls))
        if len(found) > _MOST_TRANSITIONS:
            return None
    return System(found)
