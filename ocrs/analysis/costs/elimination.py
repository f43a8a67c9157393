"""Solving mutually recursive rules as one eliminates the states of an automaton.

The rules are the nodes of a graph, with an edge where a call may fall under another rule. Its
components are solved from the bottom up. Within one, a rule that calls itself is accelerated, and a
rule that does not is put into its callers. Each step keeps the function as it is, with the points
at which it has no value, so the result needs no further proof.
"""

from collections.abc import Callable, Iterable

from ocrs.algebra.graphs import strong_components
from ocrs.analysis.costs.acceleration import accelerated
from ocrs.analysis.costs.one_index import solved_in_one_index
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import (
    MOST_RULES,
    Rule,
    is_innermost,
    landing,
    outside,
    unfolded,
)
from ocrs.errors import Unsolved
from ocrs.expr import Term, mentions
from ocrs.limits import checkpoint, within
from ocrs.problem.linear_parts import linear_parts

_MOST_STEPS = 16


def eliminated(program: Program, rules: list[Rule], may_leave_sums: bool = False) -> list[Rule]:
    """Return rules without calls for the same functions, or raise `Unsolved`."""
    return _Elimination(program, rules, may_leave_sums).run()


def as_one_loop(program: Program, rules: list[Rule]) -> list[Rule]:
    """Like `eliminated`, but take all the rules with a call for the paths of one loop."""
    if len(paths := [rule for rule in rules if program.calls(rule.value)]) < 2:
        raise Unsolved("the loop has one path")
    return eliminated(program, [x for x in rules if x not in paths] + accelerated(program, paths))


def _divides(term: Term) -> bool:
    return mentions(term, "floor")


class _Elimination:
    def __init__(self, program: Program, rules: list[Rule], may_leave_sums: bool) -> None:
        self._program, self._may_leave_sums = program, may_leave_sums
        self._calls: dict[Rule, list[Term]] = {}
        self._lands: dict[tuple[Rule, Term, Rule], bool] = {}
        self._replace([], rules)

    def _replace(self, old: list[Rule], new: Iterable[Rule]) -> None:
        for rule in old:
            del self._calls[rule]
        self._calls |= {rule: self._program.calls(rule.value) for rule in new}
        within(len(self._calls), MOST_RULES, "the number of cases")

    def _open_targets(self, rule: Rule, term: Term) -> list[Rule]:
        """Return the rules with calls under which a call may fall."""
        targets = [target for target, calls in self._calls.items() if calls]
        for target in targets:
            if (rule, term, target) not in self._lands:
                self._lands[rule, term, target] = not is_innermost(self._program, term) or bool(
                    landing(self._program, rule.where, term, target)
                )
        return [target for target in targets if self._lands[rule, term, target]]

    def run(self) -> list[Rule]:
        for _ in range(_MOST_STEPS):
            while self._put_in_values():
                checkpoint()
            edges = {
                rule: [*{x: None for term in calls for x in self._open_targets(rule, term)}]
                for rule, calls in self._calls.items()
                if calls
            }
            if not edges:
                return list(self._calls)
            self._step(next(strong_components(edges)), edges)
        raise Unsolved("the cases of the recursion do not come down to single loops")

    def _put_in_values(self) -> bool:
        """Replace one call that falls only under rules without calls, if there is one."""
        for rule, calls in self._calls.items():
            for term in calls:
                if not self._open_targets(rule, term):
                    solved = [target for target, own in self._calls.items() if not own]
                    parts = [x for t in solved for x in unfolded(self._program, rule, term, t)]
                    self._replace([rule], parts)
                    return True
        return False

    def _step(self, cycle: list[Rule], edges: dict[Rule, list[Rule]]) -> None:
        program = self._program
        others = [rule for rule in self._calls if rule not in cycle]
        # The methods for one index search long for a pattern of branches that has parameters.
        is_plain = all(x.value is not None and len(x.value.names) == 1 for x in cycle)
        for rule in () if is_plain and self._may_leave_sums else cycle:
            assert rule.value is not None
            linear_parts(rule.value, self._calls[rule].__contains__)
        steps: list[Callable[[], None]] = [
            lambda: self._shorten(cycle, edges, may_leave_sums=False),
            lambda: self._replace(
                cycle, solved_in_one_index(program, cycle, others, self._may_leave_sums)
            ),
            lambda: self._skip_to_division(cycle, edges),
        ]
        if self._may_leave_sums:
            steps.append(lambda: self._shorten(cycle, edges, may_leave_sums=True))
        obstacles = []
        for step in steps:
            try:
                return step()
            except Unsolved as error:
                obstacles.append(error)
        raise obstacles[0]

    def _skip_to_division(self, cycle: list[Rule], edges: dict[Rule, list[Rule]]) -> None:
        """Join a step such as f(n - 1), for odd n, with the halving that always follows it."""
        for rule in cycle:
            (term, *more), (target, *others) = self._calls[rule], edges[rule]
            is_step = not (more or others or _divides(term))
            if is_step and all(map(_divides, self._calls[target])):
                return self._put_into(rule, target)
        raise Unsolved("no call is always followed by a division")

    def _shorten(
        self, cycle: list[Rule], edges: dict[Rule, list[Rule]], may_leave_sums: bool
    ) -> None:
        """Accelerate one rule of a cycle, or else put one into its callers."""
        program = self._program
        for rule in cycle:
            assert rule.value is not None
            linear_parts(rule.value, (calls := self._calls[rule]).__contains__)
            if len(calls) > 1:
                raise Unsolved(f"no formula is known for the calls {calls[0]} and {calls[1]}")
        for rule in cycle:
            if rule in edges[rule]:
                self._replace([rule], accelerated(program, [rule], may_leave_sums))
                return
        callers = {rule: [x for x in cycle if rule in edges[x]] for rule in cycle}
        target = min(
            cycle, key=lambda x: len(callers[x]) * len([y for y in edges[x] if y in cycle])
        )
        for rule in callers[target]:
            self._put_into(rule, target)

    def _put_into(self, rule: Rule, target: Rule) -> None:
        program, (term,) = self._program, self._calls[rule]
        parts = [*unfolded(program, rule, term, target), *outside(program, rule, term, target)]
        self._replace([rule], parts)
