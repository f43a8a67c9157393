"""Proved bounds for the functions of a program, callees first.

If every right side rises with its calls, then reading inequalities as equations and putting in a
bound for each callee gives a bound. A block is solved exactly if it can be. Otherwise it is bounded
as a recurrence in one index or by a polynomial, and the runs from it may give a bound of a lower
order. Where ranges overlap, any of the statements may be taken, so one that bounds from the other
side alone leaves its function without a bound from this.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.bounds.estimates import MISSING, OVERLAP, Estimate
from ocrs.analysis.bounds.landau_symbols import replace_landau_symbols
from ocrs.analysis.bounds.one_sided import OneSidedProblem
from ocrs.analysis.bounds.systems import SystemBounds
from ocrs.analysis.costs.elimination import eliminated
from ocrs.analysis.costs.exact import QUESTIONS, Analysis, Function
from ocrs.analysis.costs.induction import by_function
from ocrs.analysis.costs.observations import compare_with_runs
from ocrs.analysis.costs.one_index import assume_on, reduction_of
from ocrs.analysis.costs.posedness import require_values
from ocrs.analysis.costs.potentials import bounded_by_polynomials
from ocrs.analysis.costs.program import Clause, Program, program_of
from ocrs.analysis.costs.rules import Rule, rules_of, simplified, with_callees, with_values
from ocrs.analysis.costs.running import NoValue
from ocrs.analysis.costs.runs import Runs
from ocrs.analysis.transitions.magnitudes import order
from ocrs.errors import Error, LimitExceeded, Unsolved
from ocrs.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Term,
    call,
    factors_of,
    numeric,
    substitute,
    summands,
    terms_in,
)
from ocrs.growth.leading import leading
from ocrs.limits import Budget, checkpoint, time_left
from ocrs.logic.context import Context
from ocrs.logic.effort import Effort
from ocrs.logic.normal_forms import defined_cases, is_true, normal_forms
from ocrs.logic.vanishing import vanishes
from ocrs.notation.statement import Document
from ocrs.summation.evaluation import has_sums

_SIDES = {"==": (1, -1), "<=": (1,), "<": (1,), ">=": (-1,), ">": (-1,)}
_NUMBERED_FIRST = "an equation with a number as an argument is taken before others that overlap it"

_PARTIAL = "the upper bound is for the runs in which an equation covers every call"
# Of the time that is left, the search for formulas leaves enough for a bound on the runs, and that
# leaves enough for the answer.
_SHARE_OF_FORMULAS, _SHARE_OF_RUNS = 0.4, 0.8
# This much work takes about one second, and several seconds.
_QUESTIONS_ABOUT_FORMULAS, _QUESTIONS_ABOUT_RUNS = 5000, 40_000


@dataclass(slots=True)
class ProgramEstimates:
    """The estimate of each function of `program`, and the condition under which it holds."""

    program: Program
    estimates: dict[str, Estimate]
    domains: dict[str, Expr]
    notes: list[str]


def estimates_of_program(
    document: Document, is_signed: bool, wanted: list[str] | None
) -> ProgramEstimates:
    """Bound the wanted functions from both sides, as far as the statements allow."""
    program = program_of(replace_landau_symbols(document, 1), is_signed)
    wanted = program.checked(wanted)
    above = _Side(program, 1, None, wanted)
    loose = [name for name in wanted if name not in above.tight]
    searches = {name: Runs(program, name) for name in loose}
    bounds = {name: runs.upper_bounds() for name, runs in searches.items()}
    for name in loose:
        above.improve(name, searches[name], islice(bounds[name], 1))
    below = _Side(program_of(replace_landau_symbols(document, -1), is_signed), -1, above, wanted)
    for name in loose:
        above.improve(name, searches[name], bounds[name])
    missing = [side for side in (above, below) if not side.functions.keys() >= {*wanted}]
    obstacles = [x for side in missing for x in side.obstacles]
    if not any(name in side.functions for side in (above, below) for name in wanted):
        raise obstacles[0] if obstacles else Unsolved("each bound needs one from the other side")
    notes = list(dict.fromkeys(x for side in (above, below) if side.functions for x in side.notes))
    notes += [f"{MISSING}: {obstacle}" for obstacle in obstacles[:1]]
    found = ProgramEstimates(program, {}, {}, notes)
    for name in wanted:
        sides = below.functions.get(name), above.functions.get(name)
        known = [x for x in sides if x is not None]
        low, high = (None if x is None else x.formula for x in sides)
        starts = [x.start for x in known if x.start is not None]
        growths = {side.growths.get(name) for side in (above, below) if name in side.functions}
        growth = growths.pop() if len(growths) == 1 else None
        found.estimates[name] = Estimate(low, high, growth, max(starts, default=None))
        found.domains[name] = call("and", TRUE, *[x.domain for x in known])
    return found


class _Side:
    """`functions` bound the program's functions from one side; those in `exact` are equal to them.

    Those in `tight` are the worst of all runs.
    What the `other` side has found exactly is not sought again.
    """

    def __init__(
        self, program: Program, side: int, other: "_Side | None", wanted: list[str]
    ) -> None:
        self._side, self._other = side, other
        self.functions: dict[str, Function] = {}
        self.growths: dict[str, Expr | None] = {}
        self.exact: set[str] = set()
        self.tight: set[str] = set()
        self.tried: set[str] = set()
        self.obstacles: list[Error] = []
        self._equations = {
            name for name, own in program.clauses.items() if all(c.relation == "==" for c in own)
        }
        self.notes = program.notes
        with self._attempt(_SHARE_OF_FORMULAS), Effort(_QUESTIONS_ABOUT_FORMULAS):
            self._by_blocks(_without_choices(program, wanted), wanted)

    @contextmanager
    def _attempt(self, share: float) -> Iterator[None]:
        """A block that may use a share of the time that is left. What it has found stays."""
        left = time_left()
        try:
            with Budget(None if left is None else share * left):
                yield
        except (Unsolved, LimitExceeded) as error:
            self.obstacles.append(error)

    def _by_blocks(self, program: Program, wanted: list[str]) -> None:
        self.analysis = analysis = self._analysis(program)
        self.notes, clauses = analysis.notes, analysis.program.clauses
        for names in analysis.blocks(program.indices):
            called = {x for name in names for x in analysis.program.callees(name)}
            if name := next((x for x in names if self._is_open(program, x)), None):
                if called.intersection(names):
                    word = "below" if self._side > 0 else "above"
                    self.obstacles.append(Unsolved(f"a statement bounds {name} only from {word}"))
            elif called <= {*names, *analysis.solved} and all(map(clauses.get, names)):
                try:
                    with Assumptions() as needed:
                        self._block(names, called, wanted)
                    needed.pass_on()
                except Unsolved as error:
                    if isinstance(error, NoValue) and OVERLAP in program.notes:
                        error = type(error)(f"{error}, for some choice where ranges overlap")
                    # The runs from a wanted function need not come to what is in the way here.
                    self.obstacles += [error] if {*names} & {*wanted} else []

    def improve(self, name: str, runs: Runs, bounds: Iterator[Expr]) -> None:
        """Take each bound on the runs from a function that is of a lower order than the last."""
        if not runs.program.is_signed and any(isinstance(x, NoValue) for x in self.obstacles):
            return
        with self._attempt(_SHARE_OF_RUNS), Effort(_QUESTIONS_ABOUT_RUNS):
            for bound in bounds:
                if (known := self.functions.get(name)) is None:
                    self.notes += [] if runs.are_covered() else [_PARTIAL]
                    start = runs.start.lower_bound(runs.program.indices[name][0])
                    known = Function(bound, call("and", *runs.start.facts), start)
                elif order(bound) >= order(known.formula) or runs.start.proves(
                    known.formula <= bound
                ):
                    continue
                elif runs.program.indices[name][1:]:  # in one index, a min would hide the class
                    bound = (
                        call("min", known.formula, bound) if order(known.formula) == 1 else bound
                    )
                self.functions[name] = replace(known, formula=bound)
                self.growths[name] = _growth(runs.program, name, [Rule(name, runs.start, bound)])

    def _analysis(self, program: Program) -> Analysis:
        """Overlaps count wherever calls lead, and the clauses that they bring in lead further."""
        space = program.points
        points = {
            name: space
            if program.is_signed
            else space.given_nonnegative(*program.stated_indices(name))
            for name in program.indices
        }
        while True:
            clauses = {name: self._clauses(program, name, points[name]) for name in points}
            found = Analysis(replace(program, clauses=clauses))
            kept = {
                name: [fact for fact in own.gaps if fact in found.domains[name].gaps]
                for name, own in points.items()
            }
            if all(len(kept[name]) == len(own.gaps) for name, own in points.items()):
                return found
            points = {name: space.given_nonnegative(*facts) for name, facts in kept.items()}

    def _is_open(self, program: Program, name: str) -> bool:
        """Tell whether a run may take an inequality from the other side that has no partner."""
        own, points = program.clauses[name], self.analysis.domains[name]
        opened = {}
        for k, clause in enumerate(own):
            if self._side not in _SIDES[clause.relation]:
                partners = [c.guard for c in own if _hold_together(points, clause, c)]
                opened[k] = clause.guard & ~call("or", FALSE, *partners)
        if not opened:
            return False
        marked = []
        for k, clause in enumerate(own):
            guards = [x for j, x in opened.items() if j >= k and clause.is_rival(own[j])]
            marked.append(replace(clause, body=call("if", call("or", FALSE, *guards), ONE, ZERO)))
        return any(
            rule.value not in (None, ZERO) for rule in rules_of(program, name, points, marked)
        )

    def _clauses(self, program: Program, name: str, points: Context) -> list[Clause]:
        """Keep the clauses that bound from this side. Each takes in the later ones it overlaps."""
        own, found = [c for c in program.clauses[name] if self._side in _SIDES[c.relation]], []
        for k, clause in enumerate(own):
            rivals = [
                other
                for other in own[k + 1 :]
                if clause.yields == other.yields and _may_differ(points, clause, other)
            ]
            bodies = [
                call("if", other.guard, other.body, clause.body)
                for other in rivals
                if clause.is_rival(other)
            ]
            if bodies:
                self._equations.discard(name)
                program.notes.append(OVERLAP)
            if len(bodies) < len(rivals):
                program.notes.append(_NUMBERED_FIRST)
            found.append(
                replace(clause, body=call("max" if self._side > 0 else "min", clause.body, *bodies))
            )
        return found

    def _block(self, names: list[str], called: set[str], wanted: list[str]) -> None:
        analysis, other, program = self.analysis, self._other, self.analysis.program
        if other is not None and other.exact.issuperset(names):
            for name in names:
                analysis.solved[name] = other.analysis.solved[name]
                if name in wanted:
                    self.functions[name], self.growths[name] = (
                        other.functions[name],
                        other.growths[name],
                    )
            self.exact.update(names)
            return
        own = [
            r for x in names for r in rules_of(program, x, analysis.domains[x], program.clauses[x])
        ]
        rules = with_values(program, own, {x: analysis.solved[x] for x in self.exact})
        is_equation = self._equations.issuperset(names) and called <= {*names, *self.exact}
        if not is_equation:
            _require_rising(program, rules)
        loose = with_callees(program, rules, analysis.solved)
        is_hopeless = is_equation and other is not None and other.tried.issuperset(names)
        found = None if is_hopeless else self._exactly(loose)
        is_exact = is_equation and found is not None
        if is_equation and found is None:
            self.tried.update(names)
            _require_rising(program, rules)
        solved = by_function(self._bounded(loose) if found is None else found)
        functions = {
            name: analysis.function(name, solved[name]) for name in names if name in wanted
        }
        for name, f in functions.items():
            compare_with_runs(program, name, solved[name], f.domain, f.formula, self._side)
            self.growths[name] = _growth(program, name, solved[name])
        analysis.solved |= solved
        self.functions |= functions
        self.exact.update(names if is_exact else ())
        self.tight.update(names if found is not None and called <= {*names, *self.tight} else ())

    def _exactly(self, rules: list[Rule]) -> list[Rule] | None:
        program = self.analysis.program
        return _first_result([
            lambda: eliminated(program, rules),
            lambda: self.analysis.by_induction(rules, efforts=2),
        ], QUESTIONS // 3)[0]  # fmt: skip

    def _bounded(self, rules: list[Rule]) -> list[Rule]:
        program = self.analysis.program
        found, obstacle = _first_result([
            lambda: self._in_one_index(rules),
            lambda: bounded_by_polynomials(program, rules, self._side),
        ], QUESTIONS)  # fmt: skip
        if found is None:
            require_values(program, self.analysis.interpreter, rules)
            raise Unsolved(obstacle)
        return found

    def _in_one_index(self, rules: list[Rule]) -> list[Rule]:
        program, side = self.analysis.program, self._side
        cycle = [rule for rule in rules if program.calls(rule.value)]
        bases, name = [rule for rule in rules if rule not in cycle], rules[0].name
        if not cycle or any(rule.name != name for rule in rules):
            raise Unsolved("this is not one recursive function")
        reduction = reduction_of(program, cycle, bases)
        with Assumptions() as needed:
            system = SystemBounds(
                OneSidedProblem(Document(reduction.statements, reduction.index.name), side), side
            )
        if name not in system.bounds or has_sums(system.bounds[name].whole):
            raise Unsolved("the recurrence in one index has no bound without sums")
        if program.calls(system.bounds[name].whole):
            raise Unsolved("the bound of the recurrence in one index leaves a term open")
        assume_on(reduction.where, needed.sorted())
        bound = substitute(system.bounds[name].whole, {reduction.index: reduction.form})
        return bases + [x for rule in cycle for x in simplified(program, replace(rule, body=bound))]


def _without_choices(program: Program, wanted: list[str]) -> Program:
    """Return the functions that the wanted ones need, as far as they lead to no choice."""
    choosing = {
        x
        for x, own in program.clauses.items()
        for c in own
        if (c.guard.names | c.body.names) & program.choices
    }
    kept = program.reached_from(x for x in wanted if choosing.isdisjoint(program.reached_from([x])))
    return replace(
        program,
        indices={x: program.indices[x] for x in kept},
        clauses={x: program.clauses[x] for x in kept},
    )


def _hold_together(points: Context, first: Clause, second: Clause) -> bool:
    """Tell whether two clauses are a `<=` and a `>=` with the same range, or both without one."""
    if not first.is_rival(second) or {*_SIDES[first.relation]} & {*_SIDES[second.relation]}:
        return False
    outcomes = defined_cases(
        points, lambda part: is_true(first.guard, part) == is_true(second.guard, part)
    )
    return first.yields or all(is_same is not False for _, is_same in outcomes)


def _may_differ(points: Context, first: Clause, second: Clause) -> bool:
    """Tell whether two clauses overlap, and are not known to agree there."""
    gap, both = first.body - second.body, first.guard & second.guard
    if gap == ZERO:
        return False
    parts = (
        part for part, truth in defined_cases(points, lambda part: is_true(both, part)) if truth
    )
    if terms_in(first.body) or terms_in(second.body):
        return next(parts, None) is not None
    return any(
        x is None or not vanishes(x, p) for part in parts for p, x in normal_forms(gap, part)
    )


def _first_result(
    methods: list[Callable[[], list[Rule]]], questions: int
) -> tuple[list[Rule] | None, str]:
    """Return the rules of the first method that succeeds, or else why the last one failed."""
    obstacle = ""
    for method in methods:
        try:
            with Assumptions() as needed, Effort(questions):
                found = method()
        except NoValue:
            raise
        except (Unsolved, LimitExceeded) as error:
            checkpoint()
            obstacle = str(error)
        else:
            needed.pass_on()
            return found, ""
    return None, obstacle


def _require_rising(program: Program, rules: list[Rule]) -> None:
    def rises(expr: Expr, where: Context) -> bool:
        for summand in filter(program.calls, summands(expr)):
            carrier, *more = [
                (b, e) for b, e in factors_of(summand)[1].items() if program.calls(b**e)
            ]
            base = carrier[0]
            if more or carrier[1] != 1 or not where.is_nonnegative(summand / base):
                return False
            if type(base) is Term:
                if any(map(program.calls, base.args)):
                    return False
            elif base.op not in ("max", "min") or not all(rises(x, where) for x in base.args):
                return False
        return True

    for rule in rules:
        if rule.value is not None and not rises(rule.value, rule.where):
            raise Unsolved(
                f"{rule.value} is not known to rise with its calls, as bounds would need"
            )


def _growth(program: Program, name: str, rules: list[Rule]) -> Expr | None:
    """Return the class of a function of one index, from its formula for all large arguments."""
    n, *others = program.indices[name]
    last = [rule for rule in rules if others or rule.where.lower_bound(-n) is None]
    if not others and len(last) == 1 and last[0].value is not None:
        with Assumptions(), suppress(Unsolved):
            # A bound that falls without end, or may vanish, says nothing of the class.
            found = leading(last[0].value, n)
            if found is not None and numeric.sign(found.coefficient) == 1:
                return found.scale.growth(n)
    return None
