"""Upper bounds on the runs from one function, for which a program is read as a transition system.

This needs no formula for any function, so it takes choices, and nothing matters that the runs from
that function cannot reach.
"""

from collections.abc import Iterator

from ocrs.algebra.assumptions import assume
from ocrs.analysis.bounds.one_sided import branch_choices
from ocrs.analysis.costs.program import Clause, Program
from ocrs.analysis.transitions.complexity import upper_bounds
from ocrs.analysis.transitions.invariants import with_invariants
from ocrs.analysis.transitions.sizes import Unbounded
from ocrs.analysis.transitions.system import START, Call, System, Transition, alternatives
from ocrs.errors import Unsolved
from ocrs.expr import FALSE, ZERO, Expr, Number, Symbol, call, substitute, terms_in, walk
from ocrs.logic.context import Context
from ocrs.logic.simplification import simplified
from ocrs.problem.linear_parts import linear_parts

# Of the branches of each `min`, so many are tried in turn.
_MOST_POLICIES = 3


class Runs:
    """The runs of a program from the function `entry`, at the points of `start`."""

    def __init__(self, program: Program, entry: str) -> None:
        self.program, self._entry = program, entry
        self._names = program.reached_from([entry])
        # A real parameter is one more argument of every function.
        self._constants = tuple(map(Symbol, sorted(program.real_parameters())))
        natural = () if program.is_signed else program.stated_indices(entry)
        self.start = program.points.given(*[x >= 0 for x in natural])
        covered = call("or", FALSE, *[clause.guard for clause in program.clauses[entry]])
        if not covered.names & program.choices and not self.start.proves(covered):
            self.start = self.start.given(simplified(covered, self.start))
        self._has_minimum = False

    def upper_bounds(self) -> Iterator[Expr]:
        """Yield bounds for the entry, or raise `Unsolved` if there is none."""
        # A `min` has a value only if all its branches end, so first it is taken for a `max`.
        for policy in (None, *range(_MOST_POLICIES)):
            try:
                for bound in upper_bounds(System(self._transitions(policy))):
                    signs = [x >= 0 for x in self._constants]
                    assume(*signs)
                    yield simplified(bound, self.start.given(*signs))
            except Unbounded:
                if policy is None:
                    raise
            if not self._has_minimum:
                return

    def are_covered(self) -> bool:
        """Tell whether it is proved that some equation applies to every call of a run."""
        program, gaps = self.program, []
        for name in self._names:
            guards = [c.guard for c in program.clauses[name] if not c.guard.names & program.choices]
            if not program.points.proves(covered := call("or", FALSE, *guards)):
                gaps += self._guarded(name, ~covered, Symbol("#"), [])
        system = gaps and with_invariants(System([*self._transitions(None), *gaps]))
        return not system or all(t.cost != gaps[0].cost for t in system.transitions)

    def _arguments(self, name: str) -> tuple[Expr, ...]:
        return *self.program.indices[name], *self._constants

    def _guarded(self, name: str, guard: Expr, cost: Expr, calls: list[Call]) -> list[Transition]:
        ways = alternatives(self.program.points, guard)
        return [Transition(name, self._arguments(name), way, cost, calls) for way in ways]

    def _transitions(self, policy: int | None) -> Iterator[Transition]:
        own, where = (
            self._arguments(self._entry),
            self.start.given(*[x >= 0 for x in self._constants]),
        )
        yield Transition(START, own, where, ZERO, [Call(self._entry, {x: x for x in own})])
        for name in self._names:
            clauses = self.program.clauses[name]
            for k, clause in enumerate(clauses):
                if clause.relation[0] != ">":
                    for guard, body in self._branches(
                        self._guard(clause, clauses[:k]), clause.body, policy
                    ):
                        cost, calls = self._calls_in(body, self.program.points.given(guard))
                        yield from self._guarded(name, guard, cost, calls)
                elif not any(
                    x.relation[0] == "<" and x.is_rival(clause) and x.guard == clause.guard
                    for x in clauses
                ):
                    raise Unsolved(f"a statement bounds {name} only from below")

    def _guard(self, clause: Clause, earlier: list[Clause]) -> Expr:
        """Return a condition that holds wherever a clause may be taken."""
        if clause.body == ZERO:  # to take it anywhere changes no bound
            return clause.guard
        before = [x.guard for x in earlier if not x.is_rival(clause)]
        return call(
            "and", clause.guard, *[~x for x in before if not x.names & self.program.choices]
        )

    def _branches(self, guard: Expr, body: Expr, policy: int | None) -> Iterator[tuple[Expr, Expr]]:
        """Yield bodies that are linear in their calls, with the conditions for them."""
        program = self.program
        node = next(
            (x for x in walk(body) if x.op in ("if", "max", "min") and program.calls(x)), None
        )
        if node is None:
            yield guard, body
        elif node.op == "if" and not terms_in(test := node.args[0]):
            for side, way in zip((test, ~test), node.args[1:], strict=True):
                yield from self._branches(guard & side, substitute(body, {node: way}), policy)
        elif node.op == "if":
            raise Unsolved(f"{body} is not known to rise with its calls, as bounds would need")
        else:
            ways = branch_choices(body, {*program.indices}, 1)
            self._has_minimum |= len(ways) > 1
            taken = ways if policy is None else [ways[policy % len(ways)]]
            for own in taken:
                for way in own:
                    yield from self._branches(guard, way, policy)

    def _calls_in(self, body: Expr, where: Context) -> tuple[Expr, list[Call]]:
        """Return the cost and the calls. No bound is negative, so a weight may be rounded up."""
        weights, cost = linear_parts(body, lambda term: term.name in self.program.indices)
        calls = []
        for term, weight in weights.items():
            if type(weight) is not Number or weight.value < 0 or any(map(terms_in, term.args)):
                raise Unsolved(f"{body} is not known to rise with its calls, as bounds would need")
            for x in term.args:
                if not where.is_integer(x) and not where.proves(call("==", x, call("floor", x))):
                    raise Unsolved(
                        f"the argument {x} is not known to be an integer; round it with floor"
                    )
            values = zip(self._arguments(term.name), (*term.args, *self._constants), strict=True)
            calls.append(Call(term.name, dict(values), -int(-weight.value // 1)))
        return cost, calls
