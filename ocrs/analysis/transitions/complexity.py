"""An upper bound on the cost of every run of a transition system.

>>> from ocrs import parse
>>> from ocrs.analysis.transitions.system import Call, Transition
>>> from ocrs.logic.context import Context
>>> x, integers = parse("x"), Context("xd")
>>> start = Transition(START, (x,), integers, ZERO, [Call("f", {x: x})])
>>> guard = integers.given(parse("x > 0 and d >= 2"))
>>> step = Transition("f", (x,), guard, ONE, [Call("f", {x: parse("x - d")})])
>>> next(upper_bounds(System([start, step])))
max(0, floor((x + 1)/2))
"""

from collections.abc import Iterator
from contextlib import suppress

from gmpy2 import mpq

from ocrs.algebra.graphs import strong_components
from ocrs.analysis.loops.iterates.acceleration import Iteration
from ocrs.analysis.loops.iterates.closed_forms import ClosedForms
from ocrs.analysis.loops.iterates.stabilization import stabilization_bound
from ocrs.analysis.loops.iterates.updates import blocks_of, needed_for, solvable_part
from ocrs.analysis.transitions import magnitudes
from ocrs.analysis.transitions.counts import Counts, Edges
from ocrs.analysis.transitions.invariants import refined, tests_in, with_invariants
from ocrs.analysis.transitions.magnitudes import joined, order, product
from ocrs.analysis.transitions.ranking import Ranking, Template, times
from ocrs.analysis.transitions.sizes import Unbounded
from ocrs.analysis.transitions.system import START, Edge, System, Transition, successors
from ocrs.errors import LimitExceeded, Undefined, Unsolved
from ocrs.expr import INF, ONE, ZERO, Expr, add, as_expr, call, substitute
from ocrs.limits import checkpoint
from ocrs.logic.context import conjuncts
from ocrs.logic.effort import Effort
from ocrs.logic.farkas import LinearProgram, Parametric
from ocrs.logic.simplex import CONSTANT
from ocrs.logic.values import has_value

# The work on a system with split locations: some seconds if there is no bound yet, or else less.
_QUESTIONS_FOR_A_BOUND, _QUESTIONS_FOR_A_BETTER = 12_000, 1500


def upper_bounds(system: System, may_solve: bool = True) -> Iterator[Expr]:
    """Yield bounds of ever lower order, or raise `Unbounded` if there is none.

    If it `may_solve`, it also tries the closed forms of single updates.
    """
    plain, system, best, obstacle = system, with_invariants(system), None, None
    try:
        yield (best := _Costs(system, may_solve).total)
    except Unbounded as error:
        obstacle = error
    if best is None or order(best) >= 1:
        found = None
        with (
            suppress(Unsolved),
            Effort(_QUESTIONS_FOR_A_BOUND if best is None else _QUESTIONS_FOR_A_BETTER),
        ):
            if (finer := refined(system, tests_in(plain))) is not None:
                found = _Costs(with_invariants(finer), may_solve).total
        if found is not None and (best is None or order(found) < order(best)):
            yield (best := found)
    if obstacle is not None and best is None:
        raise obstacle


class _Costs:
    """The cost from each location on, for the values with which a run can come there."""

    def __init__(self, system: System, may_solve: bool) -> None:
        self._system, self._counts = system, Counts(system, _loop_bound if may_solve else None)
        self._from: dict[str, Expr] = {}
        components = list(strong_components(successors(system.edges)))
        for names in reversed(components):
            if names[0] in system.cycles:
                self._counts.count(system.cycles[names[0]])
        for names in components:
            self._from |= dict.fromkeys(names, self._of_component(names))
        self.total = self._from.get(START, ZERO)

    def _of_step(self, t: Transition) -> Expr:
        """Bound the cost of a transition, with that of its calls into other components."""
        calls = [self._from[x.target] * x.times for x in t.calls if x.target in self._from]
        return add([self._counts.sizes.above(t.cost, t), *calls])

    def _of_component(self, names: list[str]) -> Expr:
        edges = self._system.cycles.get(names[0], [])
        costs = {t: self._of_step(t) for x in names for t in self._system.leaving[x]}
        widths = {t: sum(e.times for e in edges if e.transition is t) for t in costs}
        last = joined(cost for t, cost in costs.items() if not widths[t])
        if (width := max(widths.values(), default=0)) < 2:
            return self._counts.total({e: costs[e.transition] for e in edges}) + last
        # The calls form a tree, which has at most `width` times as many leaves as inner nodes.
        step = joined(cost for t, cost in costs.items() if widths[t])
        depth, leaves = self._counts.total(dict.fromkeys(edges, ONE)), (width - 1) * last
        found = []
        with suppress(LimitExceeded):
            full = magnitudes.exponential(as_expr(width), depth) / (width - 1)
            found.append(product(full, step + leaves))
        checkpoint()
        if (nodes := self._potential(edges, is_per_level=False)) is not None:
            found.append(product(nodes, step + leaves))
        has_callees = any(x.target in self._from for e in edges for x in e.transition.calls)
        if not has_callees and (level := self._potential(edges, is_per_level=True)) is not None:
            found.append(product(level, depth, 1 + leaves))
        if not found:
            raise Unbounded("the number of calls is too large to write down")
        return min(found, key=order) + last

    def _potential(self, edges: list[Edge], is_per_level: bool) -> Expr | None:
        """Bound a p that is not negative at any call, and at least the sum of its values at those.

        If it exceeds that sum by 1, it bounds the inner nodes of the tree of calls. If it
        `is_per_level`, it is instead at least 1 and the cost, and bounds both on each level.
        """
        potential = Template(program := LinearProgram(), edges)

        def conditions() -> Iterator[tuple[Edge, Parametric]]:
            for edge in edges:
                t, own = edge.transition, potential.before(edge)
                siblings = [e for e in edges if e.transition is t]
                calls = [x for e in siblings for x in times(potential.after(e), mpq(-e.times))]
                yield edge, potential.after(edge)
                yield edge, own + calls + [(CONSTANT, edge.before(ZERO if is_per_level else -ONE))]
                for least in (ONE, t.cost) if is_per_level else ():
                    yield edge, [*own, (CONSTANT, edge.before(-least))]

        found = Ranking(program, [potential], lambda start: start).meets(conditions())
        with suppress(Unbounded):
            return None if found is None else self._counts.of_entries(found, edges)
        return None


def _loop_bound(edges: Edges) -> Expr:
    """Bound the iterations of one update whose closed forms are exponential polynomials."""
    first, contexts = edges[0], [e.transition.where for e in edges]
    names = first.transition.names
    known = [[x for x in own.facts if x.names <= names] for own in contexts]
    common = [x for x in known[0] if all(x in own for own in known)]
    guard = call(
        "and",
        *common,
        call("or", *[call("and", *[x for x in own if x not in common]) for own in known]),
    )
    updates = needed_for(guard.names, first.values)
    if (
        all(x.names <= names for x in updates.values())
        and solvable_part(blocks_of(updates)) == updates
    ):
        loop = Iteration.from_arguments(updates, guard, contexts[0].root.given(*common))
        n, facts = loop.n, loop.facts
        with suppress(Unsolved, Undefined):
            formulas = ClosedForms(n).solve(loop.updates, loop.first, facts)
            parts = [x for x in conjuncts(substitute(loop.guard, formulas)) if n.name in x.names]
            bound = stabilization_bound(parts, guard, n, facts)
            if INF.name not in bound.names and has_value(bound, facts):
                return call("if", call("and", *common), bound, ZERO)
    raise Unbounded("the closed forms give no bound")
