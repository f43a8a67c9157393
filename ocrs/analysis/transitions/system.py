"""Integer transition systems: guarded rules between locations, of which each has some arguments.

A run begins at the location `START`, whose arguments are the inputs. It takes any transition whose
guard holds, pays its cost, and goes on with each of its calls. A name in a transition that is no
argument of its source is a choice: it may be anything that meets the guard.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from ocrs.algebra.graphs import strong_components
from ocrs.expr import Expr, Symbol, expand, substitute, terms_of
from ocrs.lazy import lazy
from ocrs.logic.context import Context, conjuncts
from ocrs.logic.farkas import Region
from ocrs.logic.simplex import CONSTANT, Form, combined

START = ""
# A guard with more alternatives keeps its disjunctions, and then needs one proof for them all.
_MOST_ALTERNATIVES = 16


class Call(NamedTuple):
    """The location `target` is called `times` times, with these `values` of its arguments."""

    target: str
    values: dict[Expr, Expr]
    times: int = 1


class Transition:
    """Where the facts of `where` hold of the `arguments` of `source`, the `calls` may be made."""

    def __init__(
        self,
        source: str,
        arguments: tuple[Expr, ...],
        where: Context,
        cost: Expr,
        calls: Iterable[Call],
    ) -> None:
        self.source, self.arguments, self.where, self.cost = source, arguments, where, cost
        self.calls = list(calls)
        self.names = frozenset(map(str, arguments))

    @lazy
    def region(self) -> Region:
        """The guard in linear arithmetic, with what is known of the atoms in the calls."""
        return Region.of(self.where, [x for call in self.calls for x in call.values.values()])

    def given(self, *conditions: Expr) -> Transition:
        """Return the transition with a stronger guard."""
        where = self.where.given(*conditions)
        if where is self.where:
            return self
        return Transition(self.source, self.arguments, where, self.cost, self.calls)


class Edge:
    """One call of a transition."""

    def __init__(self, transition: Transition, call: Call) -> None:
        self.transition, self.source = transition, transition.source
        self.target, self.values, self.times = call
        self.before = transition.where.space.form

    @property
    def region(self) -> Region:
        return self.transition.region

    def at(self, expr: Expr) -> Expr:
        """Return an expression in the arguments of the target at those of this call."""
        return substitute(expr, self.values)

    def after(self, expr: Expr) -> Form:
        """Return `at` as a linear form, like `before` an expression at the source."""
        constant, terms = terms_of(expr)
        found = {CONSTANT: constant}
        for x, c in terms.items():
            value = self.values[x] if type(x) is Symbol else self.at(x)
            found = combined(found, c, self.before(value))
        return found

    @lazy
    def is_translation(self) -> bool:
        """Whether each argument becomes a number, or an argument plus a number."""
        allowed = [{}, *[{x: 1} for x in self.transition.arguments]]
        return all(terms_of(value)[1] in allowed for value in self.values.values())

    @lazy
    def terms(self) -> list[Expr]:
        """The arguments of the source, and the nonlinear terms in them that the call passes on."""
        terms = (x for value in self.values.values() for x in terms_of(expand(value))[1])
        own = (x for x in terms if x.names <= self.transition.names)
        return list(dict.fromkeys([*self.transition.arguments, *own]))


class System:
    """Some `transitions`, with their `edges` and the edges `entering` each location."""

    def __init__(self, transitions: Iterable[Transition]) -> None:
        self.transitions = list(transitions)
        self.edges = [Edge(t, call) for t in self.transitions for call in t.calls]
        self.leaving: dict[str, list[Transition]] = {e.target: [] for e in self.edges}
        self.entering: dict[str, list[Edge]] = {t.source: [] for t in self.transitions}
        for t in self.transitions:
            self.leaving.setdefault(t.source, []).append(t)
        for e in self.edges:
            self.entering.setdefault(e.target, []).append(e)

    def edges_from(self, location: str) -> list[Edge]:
        """Return the calls of the transitions at a location."""
        return [e for e in self.edges if e.source == location]

    @lazy
    def cycles(self) -> Mapping[str, list[Edge]]:
        """For each location that lies on a cycle, the edges within its strong component."""
        return {e.source: own for own in cycles_of(self.edges) for e in own}


def successors(edges: Iterable[Edge]) -> dict[str, list[str]]:
    """Return the graph of some edges."""
    found: dict[str, list[str]] = {}
    for e in edges:
        found.setdefault(e.source, []).append(e.target)
        found.setdefault(e.target, [])
    return found


def cycles_of(edges: list[Edge]) -> Iterator[list[Edge]]:
    """Yield the edges within each strong component that has some, callers first."""
    for names in map(set, reversed(list(strong_components(successors(edges))))):
        if own := [e for e in edges if e.source in names and e.target in names]:
            yield own


def alternatives(context: Context, guard: Expr) -> list[Context]:
    """Return contexts that cover the points of a guard, with its disjunctions taken apart."""
    found = [context]
    for part in sorted(conjuncts(guard), key=lambda part: part.op in ("or", "!=")):
        ways = (
            (part.args[0] < part.args[1], part.args[0] > part.args[1])
            if part.op == "!="
            else part.args
        )
        if part.op in ("or", "!=") and len(found) * len(ways) <= _MOST_ALTERNATIVES:
            found = [x for own in found for way in ways for x in alternatives(own, way)]
            found = [own for own in found if own.system is not None]
        else:
            found = [own.given(part) for own in found]
    return found
