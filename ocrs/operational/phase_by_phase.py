"""Solving blocks of rules along the index, phase by phase.

Where the rules in force determine every next value for long enough, the operational calculus
solves the whole phase. Elsewhere, as at the start, one index is solved at a time. A value that
nothing determines stays free, and an equation that determines nothing is a constraint on those.

A *rule* is a linear equation with its range, and a *phase* is a range on which the same rules hold.

>>> import ocrs
>>> ocrs.solve("y(n+1) = y(n) + 1 for n < 5; y(n+1) = 2*y(n) for n >= 5; y(0) = 3")
y(n) = if(n < 5, n + 3, 2^(n - 2))
"""

from collections.abc import Callable, Iterable, Mapping

from ocrs.algebra.field import LinearForm, NotInField, accumulate
from ocrs.algebra.linear import eliminate
from ocrs.expr import ONE, Expr
from ocrs.limits import MAX_ORDER, checkpoint
from ocrs.operational.isolate import Update
from ocrs.operational.kernels import Kernel
from ocrs.operational.rules import Rule, made_explicit
from ocrs.sequences.phases import walk_phases
from ocrs.sequences.piecewise import Piece, PiecewiseSequence

# Told of each solved phase: its first index, updates, earlier values, forcing and solution.
Observer = Callable[
    [int, dict[str, Update], dict[str, list[LinearForm]], dict[str, Piece], dict[str, Piece]], None
]


def _about(names: Iterable[str], index: int) -> str:
    return " about " + " and ".join(f"{name}({index})" for name in names)


class PhaseSolver:
    """Solves one block after another into `sequences`, which hold where all `zeros` are zero.

    Each of those comes with a phrase that says where it arose. `ends` has the last index of each
    sequence whose rules end. `starts` has the first index of each sequence, and `free_value` names
    a value that nothing determines.
    """

    def __init__(
        self,
        kernel: Kernel,
        starts: dict[str, int],
        given: Mapping[str, Mapping[int, Expr]],
        free_value: Callable[[str, int], Expr],
    ) -> None:
        self.kernel, self.field = kernel, kernel.scalars
        self.starts, self.given = starts, given
        self._free_value = free_value
        self.observer: Observer | None = None
        self.sequences: dict[str, PiecewiseSequence] = {}
        self.zeros: list[tuple[LinearForm, str]] = []
        self.ends: dict[str, int] = {}
        self._names: list[str] = []
        self._stepped: dict[tuple[str, int], LinearForm] = {}

    def run(self, rules: list[Rule], names: list[str] | None = None) -> bool:
        """Solve for `names`, by default all sequences. Return whether the rules determine them.

        Where there is a choice, terms of the earlier names stay free.
        """
        self._names = names = names or list(self.starts)
        if len(rules) == 1 == len(names) and self._run_in_one_phase(rules[0], names[0]):
            return True
        for c in (c for rule in rules for c in rule.coefficients.values()):
            if isinstance(c, Expr):
                raise NotInField(c)
        self.sequences |= {name: PiecewiseSequence([], []) for name in names}
        rules = made_explicit(self.kernel, [rule.aligned() for rule in rules], self.zeros)
        if not rules:
            return False
        breaks = {s for rule in rules for s in rule.forcing.starts if s > rule.low}
        breaks.update(self.starts[name] for name in names)
        given = (k for name in names for k in self.given.get(name, ()))
        is_determined, end = walk_phases(rules, breaks, given, self._phase, self._step)
        for name in names if is_determined else ():
            self.sequences[name] = self.sequences[name].merged()
            if end is not None:
                self.ends[name] = end
        return is_determined

    def _run_in_one_phase(self, rule: Rule, name: str) -> bool:
        """Where first values are followed by one rule for good, there is nothing to walk."""
        start, coefficients = self.starts[name], {}
        for (_, lag), c in rule.coefficients.items():
            coefficients[-lag] = c
        shifts = sorted(coefficients)
        lowest, top = shifts[0], shifts[-1]
        if (
            rule.high is not None
            or rule.forcing.starts[-1] > rule.low
            or rule.low + lowest != start
        ):
            return False
        if top - lowest > MAX_ORDER:
            return False
        given, split, first = self.given.get(name) or {}, self.field.split, []
        for index in range(start, rule.low + top):
            first.append(split(given[index] if index in given else self._free_value(name, index)))
        forcing = rule.forcing.tail(rule.low)
        piece = self.kernel.solve_one(coefficients, first, forcing)
        if self.observer:
            lead, scaled_forcing = coefficients[top], self.kernel.constant({}, rule.low)
            scaled_forcing.include_multiple(forcing, {ONE: 1 / lead})
            update = {(name, top - k): -c / lead for k, c in coefficients.items() if k != top}
            self.observer(
                rule.low + top, {name: update}, {name: first}, {name: scaled_forcing}, {name: piece}
            )
        self.sequences[name] = PiecewiseSequence([start], [piece])
        if len(given) > len(first) or (given and max(given) >= rule.low + top):
            self._require_given(name, rule.low + top, None)
        return True

    def _value(self, name: str, index: int) -> LinearForm:
        found = self._stepped.get((name, index))
        return self.sequences[name].at(index) if found is None else found

    def _set(self, name: str, index: int, value: LinearForm) -> None:
        self._stepped[name, index] = value
        self.sequences[name].put(index, self.kernel.constant(value, index))

    def _step(self, active: list[Rule], index: int) -> None:
        """Solve the rules in force for the values at one index."""
        checkpoint()
        field, unknowns = self.field, []
        for name in self._names:
            if index in self.given.get(name, ()):
                self._set(name, index, field.split(self.given[name][index]))
            elif self.starts[name] <= index:
                unknowns.append(name)
        if not active:
            self._leave_free(unknowns, index)
            return
        equations = [self._equation(rule, unknowns, index) for rule in active]
        solved, leftover = eliminate(field, equations, unknowns[::-1])
        self.zeros += [(form, _about(self._names, index)) for form in leftover]
        self._leave_free([name for name in unknowns if name not in solved], index)
        for name, row in solved.items():
            value: LinearForm = {}
            for key, c in row.items():
                accumulate(value, self._value(key, index) if type(key) is str else {key: 1}, c)
            self._set(name, index, value)

    def _equation(self, rule: Rule, unknowns: list[str], index: int) -> dict[Expr | str, object]:
        """Return a rule at one index, with the name of each unknown for its value there."""
        equation: dict[Expr | str, object] = {}
        accumulate(equation, rule.forcing.at(index), -self.field.one)
        for (name, lag), c in rule.coefficients.items():
            is_open = not lag and name in unknowns
            accumulate(equation, {name: 1} if is_open else self._value(name, index - lag), c)
        return equation

    def _leave_free(self, names: list[str], index: int) -> None:
        for name in names:
            self._set(name, index, self.field.split(self._free_value(name, index)))

    def _phase(self, active: list[Rule], start: int, stop: int | None) -> bool:
        """Solve from `start` to before `stop`, unless the rules leave a latest term open."""
        explicit = self._updates(active, start) if len(active) == len(self._names) else None
        if explicit is None:
            return False
        updates, forcing = explicit
        depths = dict.fromkeys(updates, 0)
        for name, lag in (key for update in updates.values() for key in update):
            depths[name] = max(depths[name], lag)
        first = {
            name: [self._value(name, start - lag) for lag in range(depth, 0, -1)]
            for name, depth in depths.items()
        }
        if len(updates) == 1:
            ((name, update),) = updates.items()
            coefficients = {0: self.field.one} | {-lag: -c for (_, lag), c in update.items()}
            solved = {name: self.kernel.solve_one(coefficients, first[name], forcing[name])}
        else:
            solved = self.kernel.solve_block(updates, first, forcing, start)
        if self.observer:
            self.observer(start, updates, first, forcing, solved)
        for name, piece in solved.items():
            self.sequences[name].put_with_transient(
                start - depths[name], piece, self.kernel.constant
            )
            self._require_given(name, start, stop)
        return True

    def _require_given(self, name: str, start: int, stop: int | None) -> None:
        """A value that is given inside a solved phase is a constraint."""
        for index, value in self.given.get(name, {}).items():
            if index >= start and (stop is None or index < stop):
                difference = self.sequences[name].at(index)
                accumulate(difference, self.field.split(value), -self.field.one)
                self.zeros.append((difference, _about([name], index)))

    def _updates(
        self, active: list[Rule], start: int
    ) -> tuple[dict[str, Update], dict[str, Piece]] | None:
        """Solve the rules for their latest terms. The integer k stands for the k-th forcing."""
        field = self.field
        rows = [{**rule.coefficients, k: -field.one} for k, rule in enumerate(active)]
        solved, leftover = eliminate(field, rows, [(name, 0) for name in self._names])
        if leftover:
            return None
        updates, forcing = {}, {}
        for name in self._names:
            row = solved[name, 0]
            updates[name] = {key: c for key, c in row.items() if type(key) is tuple}
            forcing[name] = self.kernel.constant({}, start)
            for k, c in row.items():
                if type(k) is int:
                    forcing[name].include_multiple(active[k].forcing.tail(start), {ONE: c})
        return updates, forcing
