"""Upper bounds on the values that a run gives to expressions, in terms of its inputs.

The unknowns are the largest values of linear forms at locations. Each edge bounds one of them by
those at its source. Around a cycle, an edge multiplies such a bound by a constant and adds to it,
so the size follows from how often the edge is taken (Brockschmidt, Emmes, Falke, Fuhs and Giesl,
"Analyzing runtime and size complexity of integer programs", 2016). Unlike there, x and -x are
bounded apart, so a variable that only falls keeps the upper bound that it has.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from gmpy2 import mpq

from ocrs.algebra.graphs import strong_components
from ocrs.analysis.transitions import magnitudes
from ocrs.analysis.transitions.magnitudes import joined, multiplied_out, order, positive_part
from ocrs.analysis.transitions.ranking import times
from ocrs.analysis.transitions.system import START, Edge, System, Transition
from ocrs.errors import Unsolved
from ocrs.expr import (
    ONE,
    ZERO,
    Expr,
    Number,
    Symbol,
    add,
    as_expr,
    call,
    expand,
    factors_of,
    from_terms,
    mul,
    scale,
    substitute,
    summands,
    terms_of,
)
from ocrs.logic.farkas import LinearProgram, Parametric
from ocrs.logic.simplex import CONSTANT, negated
from ocrs.logic.values import has_value

# A location, and an expression in its arguments.
_Node = tuple[str, Expr]
# A bound on the sum of some weights over the edges that one run through a component takes.
Total = Callable[[Mapping[Edge, Expr]], Expr]

_1 = mpq(1)
# An argument that changes is a worse limit than many that do not.
_PRICE_OF_A_VARIABLE = mpq(100)


class Unbounded(Unsolved):
    """No bound is known for a quantity."""


class Majorant:
    """An unknown linear upper bound in some terms, for a parametric form on a transition."""

    def __init__(self, program: LinearProgram, transition: Transition, terms: list[Expr]) -> None:
        self._program, self.transition = program, transition
        self.unknowns = {x: program.unknown(True) for x in [*terms, ONE]}
        self.offset = program.unknown(True)

    def exceeds(self, form: Parametric) -> bool:
        """Demand that it is at least a form, and tell whether it can be."""
        region = self.transition.region
        own = [(u, region.form(x)) for x, u in self.unknowns.items()]
        own.append((self.offset, {CONSTANT: -_1}))
        return self._program.require(region, own + times(form, -_1))

    def used(self) -> list[Expr]:
        """Return the terms that occur in the solution."""
        return [x for x, u in self.unknowns.items() if self._program.value(u)]

    def solved(self) -> Expr:
        """Return the bound, once the program is solved."""
        value = self._program.value
        return add(x * value(u) for x, u in self.unknowns.items()) - value(self.offset)


def with_both_signs(terms: list[Expr] | tuple[Expr, ...]) -> list[Expr]:
    """Return each term and its negative."""
    return [y for x in terms for y in (x, -x)]


class Sizes:
    """The sizes in one system. `total` raises `Unbounded` for an edge that has no count yet."""

    def __init__(self, system: System, total: Total) -> None:
        self._system, self._total = system, total
        self._symbols: dict[_Node, Expr] = {}
        self._nodes: dict[Expr, _Node] = {}
        self._values: dict[Expr, Expr] = {}
        self._steps: dict[Expr, dict[Edge, Expr]] = {}
        # The nodes to which a choice can give any value.
        self._free: set[_Node] = set()

    def above(self, expr: Expr, transition: Transition) -> Expr:
        """Bound max(0, expr) wherever a run takes a transition, or raise `Unbounded`."""
        while True:
            known, bound = len(self._free), self._local(expr, transition)
            graph = self._explored(self._unknowns_in(bound))
            if len(self._free) == known:
                break
            self._steps.clear()  # some may rest on a node that has turned out to be free
        for component in strong_components(graph):
            self._values |= dict.fromkeys(component, self._solved(component))
        return self._value(bound)

    def _value(self, bound: Expr) -> Expr:
        return multiplied_out(substitute(bound, self._values))

    def _unknowns_in(self, bound: Expr) -> list[Expr]:
        symbols = map(Symbol, sorted(bound.names))
        return [x for x in symbols if x in self._nodes and x not in self._values]

    def _explored(self, pending: list[Expr]) -> dict[Expr, list[Expr]]:
        """Return the graph of the unknowns on which some depend."""
        graph: dict[Expr, list[Expr]] = {}
        for x in pending:
            if x not in graph:
                location, expr = self._nodes[x]
                try:
                    if x not in self._steps:
                        edges = self._system.entering[location]
                        self._steps[x] = {e: self._local(e.at(expr), e.transition) for e in edges}
                except Unbounded:
                    self._free.add((location, expr))
                    break
                graph[x] = [
                    y for bound in self._steps[x].values() for y in self._unknowns_in(bound)
                ]
                pending += graph[x]
        return graph

    def _solved(self, component: list[Expr]) -> Expr:
        """Bound the largest of some unknowns, which each edge takes from m to at most s*m + r."""
        names, resets = set(map(str, component)), []
        rests: dict[Edge, Expr] = {}
        factors: dict[Edge, mpq] = {}
        for edge, bound in (item for x in component for item in self._steps[x].items()):
            terms = terms_of(bound)[1]
            own = {x: terms[x] for x in component if x in terms}
            rest, factor = bound - from_terms(mpq(0), own), sum(own.values(), mpq(0))
            if not names.isdisjoint(rest.names):
                raise Unbounded(f"{self._nodes[component[0]][1]} may grow faster than by a factor")
            if factor < 1:  # m does not rise once it is r/(1 - s)
                resets.append(self._value(rest) / (1 - factor))
            else:
                rests[edge] = joined([self._value(rest), rests.get(edge, ZERO)])
                factors[edge] = max(factor, factors.get(edge, factor))
        found = joined(resets) + self._total({e: r for e, r in rests.items() if r != ZERO})
        if scaling := {e: ONE for e, factor in factors.items() if factor > 1}:
            growth = magnitudes.exponential(Number(max(factors.values())), self._total(scaling))
            return magnitudes.product(found, growth)
        return found

    def _unknown(self, location: str, expr: Expr) -> Expr:
        if (node := (location, expr)) in self._free:
            raise Unbounded(f"{expr} may be arbitrarily large")
        if node not in self._symbols:
            self._symbols[node] = symbol = Symbol(f"#{len(self._symbols)}")
            self._nodes[symbol] = node
        return self._symbols[node]

    def _local(self, expr: Expr, t: Transition) -> Expr:
        """Bound max(0, expr) on a transition, in the unknowns at its source."""
        if not expr.names:
            return positive_part(expr)
        if (low := t.region.least(negated(t.region.form(expr)))) is not None:
            return Number(max(mpq(0), -low))
        # Along a path without joins, the expression itself is carried back to the inputs.
        if len(self._system.entering[t.source]) < 2 and expr.names <= t.names:
            with suppress(Unbounded):
                if has_value(expr, t.where if t.source == START else t.where.root):
                    return (
                        positive_part(expr) if t.source == START else self._unknown(t.source, expr)
                    )
        parts = summands(expand(expr))
        curved = [x for x in parts if list(factors_of(x)[1].values()) not in ([], [1])]
        rest = add(x for x in parts if x not in curved)
        return add([self._of_line(rest, t), *[self._of_term(x, t) for x in curved]])

    def _of_line(self, expr: Expr, t: Transition) -> Expr:
        """Bound a linear combination of names and functions."""
        constant, terms = terms_of(expr)
        form, location = expr - constant, t.source
        is_plain = expr.names <= t.names and all(type(x) is Symbol for x in terms)
        if not terms or (is_plain and constant <= 0 and self._is_kept(form, location)):
            with suppress(Unbounded):
                return self._unknown(location, form) if terms else positive_part(expr)
        program = LinearProgram()
        allowed = [x for x in with_both_signs(t.arguments) if (location, x) not in self._free]
        majorant = Majorant(program, t, allowed)
        if not majorant.exceeds([(CONSTANT, t.region.form(expr))]):
            return add(self._of_term(x, t) for x in summands(expr))
        prices = {
            u: _1 if self._is_kept(x, location) else _PRICE_OF_A_VARIABLE
            for x, u in majorant.unknowns.items()
            if x.names
        }
        program.minimize(prices, {majorant.unknowns[ONE]: _1})
        constant, terms = terms_of(majorant.solved())
        signed = [self._signed(x if c > 0 else -x, t) * abs(c) for x, c in terms.items()]
        return add([*signed, positive_part(Number(constant))])

    def _signed(self, x: Expr, t: Transition) -> Expr:
        if (low := t.region.least(negated(t.region.form(x)))) is not None:
            return Number(max(mpq(0), -low))
        return positive_part(x) if t.source == START else self._unknown(t.source, x)

    def _is_kept(self, form: Expr, location: str) -> bool:
        """Tell whether no cycle through a location raises a form, as far as their names show."""
        for edge in self._system.cycles.get(location, ()):
            if all(Symbol(x) in edge.values for x in form.names):
                if not form.names <= edge.transition.names:
                    continue
                rise = edge.at(form) - form
                if type(rise) is not Number or rise.value > 0:
                    return False
        return location != START

    def _of_term(self, term: Expr, t: Transition) -> Expr:
        """Bound a product, or a multiple of a function, by bounds on its operands."""
        if not term.names or t.region.least(negated(t.region.form(term))) is not None:
            return self._local(term, t)
        c, factors = factors_of(term)
        (x, e), *others = factors.items()
        if not others and e == 1:
            return scale(self._of_function(x, 1 if c > 0 else -1, t), abs(c))
        sizes = [self._of_power(base, as_expr(e), t) for base, e in factors.items()]
        return multiplied_out(mul(sizes) * abs(c))

    def _absolute(self, x: Expr, t: Transition) -> Expr:
        return joined([self._local(x, t), self._local(-x, t)])

    def _of_power(self, base: Expr, exponent: Expr, t: Transition) -> Expr:
        """Bound the absolute value of a power."""
        if type(exponent) is Number and (exponent.value > 0 or t.where.is_integer(base)):
            return self._absolute(base, t) ** exponent if exponent.value > 0 else ONE
        if type(base) is Number and base:
            size = max(abs(base.value), 1 / abs(base.value))
            steps = self._local(exponent if abs(base.value) > 1 else -exponent, t)
            return Number(size) ** steps
        raise Unbounded(f"no bound is known for {base**exponent}")

    def _of_function(self, x: Expr, sign: int, t: Transition) -> Expr:
        """Bound max(0, sign*x)."""
        op, args = x.op, x.args
        if op == "symbol" and x.names <= t.names:
            return self._signed(sign * x, t)
        if op in ("floor", "ceil"):
            return self._local(sign * args[0], t) + int((op == "ceil") == (sign > 0))
        if op == "abs":
            return self._absolute(args[0], t) if sign > 0 else ZERO
        if op == "mod":
            return self._local(sign * args[1], t)
        if op == "if" or op == ("max" if sign > 0 else "min"):
            return joined(self._local(sign * y, t) for y in args[op == "if" :])
        if op in ("max", "min") and (bounds := list(self._those_bounded(args, sign, t))):
            return min(bounds, key=order)
        if op in ("log", "log2") and all(type(b) is Number and b.value > 1 for b in args[1:]):
            inner = self._local(args[0] ** sign, t)
            return call(op, call("max", ONE, inner), *args[1:])
        raise Unbounded(f"{x} may be arbitrarily large")

    def _those_bounded(self, exprs: tuple[Expr, ...], sign: int, t: Transition) -> Iterator[Expr]:
        for x in exprs:
            with suppress(Unbounded):
                yield self._local(sign * x, t)
