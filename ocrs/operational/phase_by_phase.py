"""Solving one block of rules along the index, phase by phase.

Where the rules in force determine every next value for long enough, the operational calculus
solves the whole phase. Elsewhere, as at the start, one index is solved at a time. A value that
nothing determines stays free, and an equation that determines nothing is a constraint on those.
"""

from collections.abc import Callable, Iterable, Mapping

from ocrs.algebra.field import LinearForm, accumulate
from ocrs.algebra.linear import eliminate
from ocrs.expr import ONE, Expr
from ocrs.limits import MAX_ORDER, checkpoint
from ocrs.operational import isolate
from ocrs.operational.isolate import Update
from ocrs.operational.rules import Rule, made_explicit
from ocrs.sequences.exponential import ExpPoly
from ocrs.sequences.factors import FactorCache
from ocrs.sequences.phases import walk_phases
from ocrs.sequences.piecewise import PiecewiseSequence

# Told of each solved phase: its first index, updates, earlier values, forcing and solution.
Observer = Callable[
    [int, dict[str, Update], dict[str, list[LinearForm]], dict[str, ExpPoly], dict[str, ExpPoly]],
    None,
]


def _about(names: Iterable[str], index: int) -> str:
    return " about " + " and ".join(f"{name}({index})" for name in names)


class PhaseSolver:
    """After `run`, if `is_determined`, `sequences` is the solution where all `zeros` are zero.

    Each of those comes with a phrase that says where it arose.
    """

    def __init__(
        self,
        factor_cache: FactorCache,
        starts: dict[str, int],
        given: Mapping[str, Mapping[int, Expr]],
        free_value: Callable[[str, int], Expr],
        observer: Observer | None = None,
    ) -> None:
        self.factor_cache, self.field = factor_cache, factor_cache.field
        self.starts, self.given = starts, given
        self._free_value, self._observer = free_value, observer
        self.sequences = {name: PiecewiseSequence([], []) for name in starts}
        self.zeros: list[tuple[LinearForm, str]] = []
        self.end: int | None = None
        self.is_determined = False
        self._stepped: dict[tuple[str, int], LinearForm] = {}

    def run(self, rules: list[Rule]) -> None:
        if len(rules) == 1 == len(self.starts) and self._run_in_one_phase(rules[0]):
            return
        rules = made_explicit(self.factor_cache, rules, self.zeros)
        if not rules:
            return
        breaks = {s for rule in rules for s in rule.forcing.starts if s > rule.low}
        given = (k for name in self.starts for k in self.given.get(name, ()))
        breaks.update(self.starts.values())
        self.is_determined, self.end = walk_phases(rules, breaks, given, self._phase, self._step)
        if self.is_determined:
            self.sequences = {name: found.merged() for name, found in self.sequences.items()}

    def _run_in_one_phase(self, rule: Rule) -> bool:
        """The usual case: first values, and then one rule for good."""
        ((name, start),) = self.starts.items()
        is_single = rule.high is None and rule.forcing.starts[-1] <= rule.low
        if not is_single or rule.low - rule.order() != start or rule.order() > MAX_ORDER:
            return False
        given = self.given.get(name, {})
        for index in range(start, rule.low):
            value = given[index] if index in given else self._free_value(name, index)
            self._stepped[name, index] = self.field.split(value)
        self.is_determined = self._phase([rule], rule.low, None)
        return True

    def _value(self, name: str, index: int) -> LinearForm:
        found = self._stepped.get((name, index))
        return self.sequences[name].at(index) if found is None else found

    def _set(self, name: str, index: int, value: LinearForm) -> None:
        self._stepped[name, index] = value
        self.sequences[name].put(index, ExpPoly.constant(self.factor_cache, value))

    def _step(self, active: list[Rule], index: int) -> None:
        checkpoint()
        field, unknowns = self.field, []
        for name, start in self.starts.items():
            if index in self.given.get(name, ()):
                self._set(name, index, field.split(self.given[name][index]))
            elif start <= index:
                unknowns.append(name)
        if not active:
            self._leave_free(unknowns, index)
            return
        equations = []
        for rule in active:
            equation: dict[Expr | str, object] = {}
            accumulate(equation, rule.forcing.at(index), -field.one)
            for (name, lag), c in rule.coefficients.items():
                is_open = not lag and name in unknowns
                accumulate(equation, {name: 1} if is_open else self._value(name, index - lag), c)
            equations.append(equation)
        solved, leftover = eliminate(field, equations, unknowns[::-1])
        self.zeros += [(form, _about(self.starts, index)) for form in leftover]
        self._leave_free([name for name in unknowns if name not in solved], index)
        for name, row in solved.items():
            value: LinearForm = {}
            for key, c in row.items():
                accumulate(value, self._value(key, index) if type(key) is str else {key: 1}, c)
            self._set(name, index, value)

    def _leave_free(self, names: list[str], index: int) -> None:
        for name in names:
            self._set(name, index, self.field.split(self._free_value(name, index)))

    def _phase(self, active: list[Rule], start: int, stop: int | None) -> bool:
        """Solve from `start` to before `stop`, unless the rules leave a latest term open."""
        explicit = self._updates(active, start) if len(active) == len(self.starts) else None
        if explicit is None:
            return False
        updates, forcing = explicit
        if len(updates) == 1 and all(piece.is_split() for piece in forcing.values()):
            ((name, update),) = updates.items()
            order = max([lag for _, lag in update], default=0)
            first = {name: [self._value(name, start - lag) for lag in range(order, 0, -1)]}
            solved = {
                name: isolate.solve_one(self.factor_cache, update, first[name], forcing[name])
            }
        else:
            block = isolate.Block(self.factor_cache, updates)
            first = {
                name: [self._value(name, start - lag) for lag in range(depth, 0, -1)]
                for name, depth in block.depths.items()
            }
            solved = block.solve(first, forcing)
        if self._observer:
            self._observer(start, updates, first, forcing, solved)
        for name, piece in solved.items():
            self.sequences[name].put_with_transient(start - len(first[name]), piece)
            for index, value in self.given.get(name, {}).items():
                if index >= start and (stop is None or index < stop):
                    difference = self.sequences[name].at(index)
                    accumulate(difference, self.field.split(value), -self.field.one)
                    self.zeros.append((difference, _about([name], index)))
        return True

    def _updates(
        self, active: list[Rule], start: int
    ) -> tuple[dict[str, Update], dict[str, ExpPoly]] | None:
        """Solve the rules for their latest terms. The integer k stands for the k-th forcing."""
        field = self.field
        if len(active) == 1:
            (rule,), (name,) = active, self.starts
            if rule.coefficients[name, 0] == 1:
                update = {key: -c for key, c in rule.coefficients.items() if key[1]}
                return {name: update}, {name: rule.forcing.tail(start)}
        rows = [{**rule.coefficients, k: -field.one} for k, rule in enumerate(active)]
        solved, leftover = eliminate(field, rows, [(name, 0) for name in self.starts])
        if leftover:
            return None
        updates, forcing = {}, {}
        for name in self.starts:
            row = solved[name, 0]
            updates[name] = {key: c for key, c in row.items() if type(key) is tuple}
            forcing[name] = ExpPoly(self.factor_cache)
            for k, c in row.items():
                if type(k) is int:
                    forcing[name].include_multiple(active[k].forcing.tail(start), {ONE: c})
        return updates, forcing
