"""Proved bounds for the functions of a program, callees first.

If every right side rises with its calls, then reading inequalities as equations and putting in a
bound for each callee gives a bound. A block is solved exactly if it can be. Otherwise it is bounded
as a recurrence in one index, or by a template. Where ranges overlap, any of the equations may be
taken.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.integer_sets import Effort, IntegerSet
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
        clauses = {name: self._clauses(program, name) for name in program.clauses}
        self.analysis = analysis = Analysis(replace(program, clauses=clauses))
        for names in analysis.blocks(program.indices):
            called = {t.name for x in names for c in clauses[x] for t in program.calls(c.body)}
            is_one_sided = any(
                all(
                    side not in _SIDES[c.relation]
                    for c in program.clauses[x]
                    if program.calls(c.body)
                )
                and any(program.calls(c.body) for c in program.clauses[x])
                for x in names
            )
            if (
                called <= {*names, *analysis.solved}
                and not is_one_sided
                and all(map(clauses.get, names))
            ):
                try:
                    with Assumptions() as needed:
                        self._block(names, called)
                    needed.pass_on()
                except Unsolved as error:
                    if isinstance(error, NoValue) and OVERLAP in program.notes:
                        error = type(error)(f"{error}, for some choice where ranges overlap")
                    self.obstacles.append(error)

    def _clauses(self, program: Program, name: str) -> list[Clause]:
        """Keep the clauses that bound from this side. Each takes in the later ones it overlaps."""
        own = [c for c in program.clauses[name] if self._side in _SIDES[c.relation]]
        natural = () if program.is_signed else program.stated_indices(name)
        points, found = IntegerSet(program.integers()).given(*natural), []
        for k, clause in enumerate(own):
            rivals = [
                other
                for other in own[k + 1 :]
                if clause.yields == other.yields and _may_differ(points, clause, other)
            ]
            bodies = [
                call("if", other.guard, other.body, clause.body)
                for other in rivals
                if other.numbered == clause.numbered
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
        if is_equation:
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
        own = [rule for rule in found if any(x.meeting(rule.where.facts) for x in recursive)]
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
        assume_on(reduction.where, needed.sorted())
        bound = substitute(system.bounds[name].whole, {reduction.index: reduction.form})
        return bases + [x for rule in cycle for x in simplified(program, replace(rule, body=bound))]


def _may_differ(points: IntegerSet, first: Clause, second: Clause) -> bool:
    """Tell whether two clauses overlap, and are not known to agree there."""
    gap, both = first.body - second.body, first.guard & second.guard
    if gap == ZERO:
        return False
    parts = (part for part, truth in points.explore(lambda part: part.truth(both)) if truth)
    if terms_in(first.body) or terms_in(second.body):
        return next(parts, None) is not None
    return any(x is None or not p.is_zero(x) for part in parts for p, x in part.cases(gap))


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
    def rises(expr: Expr, where: IntegerSet) -> bool:
        for summand in filter(program.calls, summands(expr)):
            carrier, *more = [
                (b, e) for b, e in factors_of(summand)[1].items() if program.calls(b**e)
            ]
            base = carrier[0]
            if more or carrier[1] != 1 or not where.implies(summand / base):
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
    last = [rule for rule in rules if others or rule.where.least(-n) is None]
    if not others and len(last) == 1 and last[0].value is not None:
        with Assumptions(), suppress(Unsolved):
            # A bound that falls without end, or may vanish, says nothing of the class.
            found = leading(last[0].value, n)
            if found is not None and numeric.sign(found.coefficient) == 1:
                return found.scale.growth(n)
    return None
