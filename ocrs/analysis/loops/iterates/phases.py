"""Closed forms of updates with branches, one phase at a time.

In a phase the same branches are taken again and again. Their update has a closed form, which goes
into the conditions of those branches, and the first index at which one fails is the end of the
phase. So its length costs nothing, and may depend on parameters. When short phases alternate, a
whole round of them is taken as one update. See Wang and Lin, "Solving conditional linear
recurrences for program verification: the periodic case" (2023).
"""

from collections.abc import Callable
from dataclasses import dataclass

from ocrs.analysis.loops.iterates.first_failure import failure_after_start
from ocrs.analysis.loops.iterates.periodic_sums import count_below, listed
from ocrs.analysis.loops.iterates.single_updates import SingleUpdate
from ocrs.analysis.loops.iterates.tracing import Trace
from ocrs.analysis.loops.iterates.updates import State
from ocrs.errors import Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Symbol,
    as_expr,
    call,
    expand,
    free_parts,
    integer_value,
    mentions,
    size,
    substitute,
    terms_of,
    walk,
)
from ocrs.limits import checkpoint
from ocrs.logic.cases import decide
from ocrs.logic.context import Context
from ocrs.logic.simplification import simplified
from ocrs.sequences.indexing import branches

# The closed forms of an update without branches, from a first state.
PathSolver = Callable[[State, State, Context], State]

_MOST_PHASES = 48
_LONGEST_ROUND = 64
_LARGEST_STATE = 100
_DEEPEST_ROUNDING = 2


@dataclass(frozen=True)
class _Path:
    """One iteration: its update, and the conditions under which it is taken."""

    updates: State
    condition: Expr


@dataclass(frozen=True)
class _Phase:
    """From the index `start` and its `state`, the `paths` are taken in turn for `length` steps.

    `formulas` hold from the start to the end inclusive. A single step needs none.
    """

    start: Expr
    state: State
    paths: list[_Path]
    length: Expr | None
    formulas: State | None


class Phases:
    """The phases of one block of variables, in one case of the inputs."""

    def __init__(self, updates: State, n: Symbol, facts: Context, solve_path: PathSolver) -> None:
        self.updates, self.n, self.facts, self.solve_path = updates, n, facts, solve_path
        self.is_autonomous = all(n.name not in value.names for value in updates.values())

    def closed_forms(self, state: State) -> State:
        """Return each variable's value after n steps from `state`."""
        phases: list[_Phase] = []
        start: Expr = ZERO
        for _ in range(_MOST_PHASES):
            checkpoint()
            for k, earlier in enumerate(phases if self.is_autonomous else ()):
                if earlier.state == state:
                    return self._cyclic(phases, k, start)
            phase = (
                self._repeated_round(phases)
                or self._last_phase(start, state)
                or self._phase(start, state)
            )
            phases.append(phase)
            if phase.length is None:
                return {x: self._joined(phases, x) for x in state}
            if (phase.length <= 0) == TRUE:  # the case is empty, for a reason that is not linear
                break
            start = self._tidy(phase.start + phase.length)
            if phase.formulas is None:
                state = self._step(phase.paths[0], phase.state, phase.start)
            else:
                state = {x: self._at(f, start) for x, f in phase.formulas.items()}
                self._note_end(phase, start, state)
            is_nested = _depth_of_rounding(start) > _DEEPEST_ROUNDING
            if is_nested or sum(map(size, [start, *state.values()])) > _LARGEST_STATE:
                break
        raise Unsolved("the branches that are taken do not settle into a pattern")

    def _note_end(self, phase: _Phase, end: Expr, state: State) -> None:
        """A phase ends because its condition fails, which a root or a remainder may not show."""
        is_linear = all(x.op not in ("log", "log2", "^", "mod") for x in walk(end))
        if len(phase.paths) == 1 and not is_linear:
            failed = ~substitute(phase.paths[0].condition, state | {self.n: end})
            self.facts = self.facts.given(failed)

    def _last_phase(self, start: Expr, state: State) -> _Phase | None:
        """Once the tests of the index are settled, the rest may have a closed form of its own."""
        n = self.n
        if start == ZERO or len(state) > 1 or self.is_autonomous:
            return None
        ((x, value),) = self.updates.items()
        rest = simplified(substitute(value, {n: n + start}), self.facts)
        formula = SingleUpdate(x, rest, state[x], n, self.facts).closed_form(self.solve_path)
        if formula is None:
            return None
        formula = simplified(substitute(formula, {n: n - start}), self.facts)
        return _Phase(start, state, [], None, {x: formula})

    def _tidy(self, expr: Expr) -> Expr:
        return expand(simplified(expr, self.facts))

    def _at(self, formula: Expr, index: Expr) -> Expr:
        value = substitute(formula, {self.n: index})
        return self._tidy(Trace(self.facts, {}).resolved(simplified(value, self.facts)))

    def _step(self, path: _Path, state: State, index: Expr) -> State:
        point = state | {self.n: index}
        return {x: self._tidy(substitute(value, point)) for x, value in path.updates.items()}

    def _phase(self, start: Expr, state: State) -> _Phase:
        trace = Trace(self.facts, state | {self.n: start})
        updates = {x: trace.resolved(value) for x, value in self.updates.items()}
        path = _Path(updates, call("and", *trace.conditions))
        is_divided = any(c.denominator > 1 for v in state.values() for c in terms_of(v)[1].values())
        if is_divided and mentions(path.condition, "mod"):
            raise Unsolved("the branches depend on ever more digits of the inputs")
        following = self._step(path, state, start) | {self.n: start + 1}
        if simplified(substitute(path.condition, following), self.facts) == FALSE:
            return _Phase(start, state, [path], ONE, None)
        return self._accelerated(start, state, [path])

    def _repeated_round(self, phases: list[_Phase]) -> _Phase | None:
        """If the last phases went twice through one round, replace them by a phase of rounds."""
        for count in range(1, len(phases) // 2 + 1):
            once, twice = _steps_of(phases[-count:]), _steps_of(phases[-2 * count : -count])
            if not once or once != twice or len(once) < 2:
                continue
            first = phases[-2 * count]
            phase = self._accelerated(first.start, first.state, once)
            length = None if phase.length is None else integer_value(phase.length)
            if length is None or length >= 3 * len(once):
                del phases[-2 * count :]
                return phase
        return None

    def _accelerated(self, start: Expr, state: State, paths: list[_Path]) -> _Phase:
        """Take the paths in turn for as long as their conditions hold."""
        n, period, facts = self.n, len(paths), self.facts
        stages: list[State] = [{x: x for x in state}]
        conditions = []
        for j, path in enumerate(paths):
            index = start + period * n + j
            conditions.append(substitute(path.condition, stages[-1] | {n: index}))
            stages.append(self._step(path, stages[-1], index))
            if sum(map(size, stages[-1].values())) > 4 * _LARGEST_STATE:
                raise Unsolved("a round of the branches is too long to write out")
        rounds = self.solve_path(stages.pop(), state, facts)
        ends = [failure_after_start(substitute(c, rounds), n, facts) for c in conditions]
        lengths = [period * k + j for j, k in enumerate(ends) if k is not None]
        length = self._least(lengths) if lengths else None
        formulas = {
            x: self._interlaced([substitute(stage[x], rounds) for stage in stages], start)
            for x in state
        }
        return _Phase(start, state, paths, length, formulas)

    def _least(self, lengths: list[Expr]) -> Expr:
        """Return the least length as one without `min`, and as a number if it is always short."""
        length = self._tidy(call("min", *lengths))
        while minima := [x for x in free_parts(length) if x.op == "min"]:
            first, *others = minima[-1].args
            for other in others:
                first = first if decide(first <= other, self.facts) else other
            length = self._tidy(substitute(length, {minima[-1]: first}))
        if length.names and self.facts.proves(length <= 4):
            return as_expr(next((k for k in (1, 2, 3) if decide(length <= k, self.facts)), 4))
        return length

    def _interlaced(self, values: list[Expr], start: Expr) -> Expr:
        """Return the sequence whose term at start + period*n + j is values[j]."""
        n, period = self.n, len(values)
        elapsed = n - start
        if period == 1:
            return simplified(substitute(values[0], {n: elapsed}), self.facts)
        following = [*values[1:], substitute(values[0], {n: n + 1})]
        increments = [self._tidy(v - u) for u, v in zip(values, following, strict=True)]
        parts = [
            simplified(substitute(value, {n: (elapsed - j) / period}), self.facts)
            for j, value in enumerate(values)
        ]
        if all(n.name not in x.names for x in increments):
            parts = list(map(expand, parts))
        places = [j for j, part in enumerate(parts) if not j or part != parts[j - 1]]
        phase = simplified(elapsed % period, self.facts)
        found = branches(phase, places, [parts[j] for j in places])
        if all(n.name not in x.names for x in increments):
            counted = self._at(values[0], ZERO) + count_below(listed(increments), n, elapsed)
            return min(simplified(counted, self.facts), found, key=size)
        return found

    def _joined(self, phases: list[_Phase], x: Expr) -> Expr:
        """Return one formula for a variable, in which a piece takes over what it agrees with."""
        n, pieces = self.n, list[tuple[Expr, Expr, bool]]()
        for k, phase in enumerate(phases):
            # A formula holds at the end of its phase too, where a single step may follow.
            formulas = phase.formulas or (phases[k - 1].formulas if k else None)
            pieces.append((phase.start, (formulas or phase.state)[x], formulas is None))
        boundary, piece, _ = pieces.pop()
        found = piece
        for start, own, is_single in reversed(pieces):
            is_covered = own == piece or (
                is_single
                and _has_value_everywhere(piece, n)
                and self._tidy(substitute(piece, {n: start}) - own) == ZERO
            )
            if not is_covered:
                test = n < boundary
                if start == ZERO and boundary == ONE:
                    test, own = call("==", n, ZERO), phases[0].state[x]
                found, piece = call("if", test, own, found), own
            boundary = start
        return found

    def _cyclic(self, phases: list[_Phase], first: int, end: Expr) -> State:
        """The state at `end` is that at which the phase `first` began."""
        entry, n = phases[first], self.n
        index = entry.start + (n - entry.start) % self._tidy(end - entry.start)
        index = simplified(index, self.facts)
        cycle = {x: substitute(self._joined(phases[first:], x), {n: index}) for x in entry.state}
        cycle = {x: simplified(formula, self.facts) for x, formula in cycle.items()}
        whole = [*phases[:first], _Phase(entry.start, entry.state, [], None, cycle)]
        return {x: self._joined(whole, x) for x in entry.state}


def _has_value_everywhere(expr: Expr, n: Symbol) -> bool:
    """Tell whether a formula is sure to have a value before the start of its own phase too."""
    varying = [node for node in walk(expr) if n.name in node.names]
    powers = [x for node in varying for x in (node, *node.args) if x.op == "^"]
    return all(node.op in ("+", "*", "^", "symbol", "floor", "mod") for node in varying) and all(
        (integer_value(x.args[1]) or 0) > 0 or (not x.args[0].names and x.args[0] != ZERO)
        for x in powers
    )


def _depth_of_rounding(expr: Expr) -> int:
    inner = max(map(_depth_of_rounding, expr.children()), default=0)
    return inner + (expr.op in ("floor", "ceil", "mod", "log", "log2"))


def _steps_of(phases: list[_Phase]) -> list[_Path] | None:
    """List the iterations of some phases, if they are few."""
    steps: list[_Path] = []
    for phase in phases:
        length = None if phase.length is None else integer_value(phase.length)
        if length is None or len(steps) + length > _LONGEST_ROUND:
            return None
        steps += [phase.paths[k % len(phase.paths)] for k in range(length)]
    return steps
