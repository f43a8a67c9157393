"""Proved bounds for the functions of a program, callees first.

If every right side rises with its calls, then reading inequalities as equations and putting in a
bound for each callee gives a bound. A block is solved exactly if it can be. Otherwise it is bounded
as a recurrence in one index, or by a template. Where ranges overlap, any of the statements may be
taken, so one that bounds from the other side alone leaves its function without a bound from this.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from ocrs.algebra.assumptions import Assumptions
from ocrs.analysis.bounds.estimates import MISSING, OVERLAP, Estimate
from ocrs.analysis.bounds.landau_symbols import replace_landau_symbols
from ocrs.analysis.bounds.one_sided import OneSidedProblem
from ocrs.analysis.bounds.systems import SystemBounds
from ocrs.analysis.costs.elimination import eliminated
from ocrs.analysis.costs.exact import QUESTIONS, Analysis, Function
from ocrs.analysis.costs.geometric_descent import bound_by_descent
from ocrs.analysis.costs.induction import by_function
from ocrs.analysis.costs.observations import compare_with_runs
from ocrs.analysis.costs.one_index import assume_on, reduction_of
from ocrs.analysis.costs.posedness import require_values
from ocrs.analysis.costs.program import Clause, Program, program_of
from ocrs.analysis.costs.rules import Rule, rules_of, simplified, with_callees, with_values
from ocrs.analysis.costs.running import NoValue
from ocrs.analysis.costs.templates import bounded_by_template
from ocrs.errors import LimitExceeded, Unsolved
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
    walk,
)
from ocrs.growth.leading import leading
from ocrs.limits import checkpoint
from ocrs.logic.context import Context
from ocrs.logic.effort import Effort
from ocrs.logic.normal_forms import defined_cases, is_true, meeting, normal_forms
from ocrs.logic.vanishing import vanishes
from ocrs.notation.statement import Document
from ocrs.summation.evaluation import has_sums

_SIDES = {"==": (1, -1), "<=": (1,), "<": (1,), ">=": (-1,), ">": (-1,)}
_NUMBERED_FIRST = "an equation with a number as an argument is taken before others that overlap it"


@dataclass(slots=True)
class ProgramEstimates:
    """The estimate of each function of `program`, and the condition under which it holds."""

    program: Program
    estimates: dict[str, Estimate]
    domains: dict[str, Expr]
    notes: list[str]


def estimates_of_program(document: Document, is_signed: bool) -> ProgramEstimates:
    """Bound each function from both sides, as far as the statements allow."""
    above = _Side(program_of(replace_landau_symbols(document, 1), is_signed), 1, None)
    below = _Side(program_of(replace_landau_symbols(document, -1), is_signed), -1, above)
    obstacles = [*above.obstacles, *below.obstacles]
    if not above.functions and not below.functions:
        raise obstacles[0] if obstacles else Unsolved("each bound needs one from the other side")
    notes = list(
        dict.fromkeys(x for side in (above, below) if side.functions for x in side.analysis.notes)
    )
    notes += [f"{MISSING}: {obstacle}" for obstacle in obstacles[:1]]
    found = ProgramEstimates(above.analysis.program, {}, {}, notes)
    for name in found.program.indices:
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

    What the `other` side has found exactly is not sought again.
    """

    def __init__(self, program: Program, side: int, other: "_Side | None") -> None:
        self._side, self._other = side, other
        self.functions: dict[str, Function] = {}
        self.growths: dict[str, Expr | None] = {}
        self.exact: set[str] = set()
        self.tried: set[str] = set()
        self.obstacles: list[Unsolved] = []
        self._equations = {
            name for name, own in program.clauses.items() if all(c.relation == "==" for c in own)
        }
        self.analysis = analysis = self._analysis(program)
        clauses = analysis.program.clauses
        for names in analysis.blocks(program.indices):
            called = {t.name for x in names for c in clauses[x] for t in program.calls(c.body)}
            if name := next((x for x in names if self._is_open(program, x)), None):
                if called.intersection(names):
                    word = "below" if side > 0 else "above"
                    self.obstacles.append(Unsolved(f"a statement bounds {name} only from {word}"))
            elif called <= {*names, *analysis.solved} and all(map(clauses.get, names)):
                try:
                    with Assumptions() as needed:
                        self._block(names, called)
                    needed.pass_on()
                except Unsolved as error:
                    if isinstance(error, NoValue) and OVERLAP in program.notes:
                        error = type(error)(f"{error}, for some choice where ranges overlap")
                    self.obstacles.append(error)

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
            guards = [x for j, x in opened.items() if j >= k and _are_rivals(clause, own[j])]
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
                if _are_rivals(clause, other)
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

    def _block(self, names: list[str], called: set[str]) -> None:
        analysis, other, program = self.analysis, self._other, self.analysis.program
        if other is not None and other.exact.issuperset(names):
            for name in names:
                analysis.solved[name], self.functions[name] = (
                    other.analysis.solved[name],
                    other.functions[name],
                )
                self.growths[name] = other.growths.get(name)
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
        if found is not None:
            shown = found
        else:
            if is_equation:
                _require_rising(program, rules)
            found = self._bounded(loose)
            shown = self._sharpened(loose, found) if len(names) == 1 else found
        # Callers get the plainer bound, which they can sum up.
        solved = by_function(shown)
        functions = {name: analysis.function(name, solved[name]) for name in names}
        for name, f in functions.items():
            compare_with_runs(program, name, solved[name], f.domain, f.formula, self._side)
            self.growths[name] = _growth(program, name, solved[name])
        analysis.solved |= by_function(found)
        self.functions |= functions
        self.exact.update(names if is_exact else ())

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
            lambda: bounded_by_template(program, rules, self._side),
        ], QUESTIONS)  # fmt: skip
        if found is None:
            require_values(program, self.analysis.interpreter, rules)
            raise Unsolved(obstacle)
        return found

    def _sharpened(self, rules: list[Rule], found: list[Rule]) -> list[Rule]:
        """Cap a polynomial upper bound by a logarithmic one, if there is one."""
        program = self.analysis.program
        recursive = [rule.where for rule in rules if program.calls(rule.value)]
        own = [rule for rule in found if any(meeting(rule.where.gaps, x) for x in recursive)]
        is_polynomial = all(
            r.value is not None
            and r.value.names & program.integers()
            and all(x.op not in ("log", "log2") for x in walk(r.value))
            for r in own
        )
        cap = None
        if self._side > 0 and is_polynomial:
            with suppress(Unsolved), Effort(QUESTIONS // 3):
                cap = bound_by_descent(program, rules)
        if cap is None:
            return found
        if len(program.indices[rules[0].name]) == 1:  # a min would hide the class of growth
            return [replace(r, body=cap) if r in own else r for r in found]
        return [
            replace(r, body=call("min", r.value, cap)) if r in own and r.value is not None else r
            for r in found
        ]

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


def _are_rivals(first: Clause, second: Clause) -> bool:
    """Tell whether neither of two clauses is taken before the other."""
    return (first.yields, first.numbered) == (second.yields, second.numbered)


def _hold_together(points: Context, first: Clause, second: Clause) -> bool:
    """Tell whether two clauses are a `<=` and a `>=` with the same range, or both without one."""
    if not _are_rivals(first, second) or {*_SIDES[first.relation]} & {*_SIDES[second.relation]}:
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
