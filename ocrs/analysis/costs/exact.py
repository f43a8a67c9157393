"""The exact values of a program's functions, callees first."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ocrs.algebra.assumptions import Assumptions, assume
from ocrs.algebra.graphs import strong_components
from ocrs.analysis.costs.elimination import as_one_loop, eliminated
from ocrs.analysis.costs.fitting import EFFORTS
from ocrs.analysis.costs.formulas import condition_of, formula_of
from ocrs.analysis.costs.induction import by_function, by_induction
from ocrs.analysis.costs.observations import compare_with_runs
from ocrs.analysis.costs.posedness import (
    asked_part,
    missing_value,
    overlap_notes,
    require_exit,
    require_formulas_with_values,
    require_values,
    with_traps_marked,
)
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule, domains_of, rules_of, with_callees
from ocrs.analysis.costs.running import Interpreter, NoValue
from ocrs.errors import LimitExceeded, Unsolved
from ocrs.expr import Expr, Symbol, as_expr, call
from ocrs.limits import checkpoint
from ocrs.logic.effort import Effort
from ocrs.logic.normal_forms import meeting
from ocrs.problem.linear_parts import NotLinear

# A method that has asked this many questions of linear arithmetic is not going to succeed.
QUESTIONS = 3000


@dataclass(frozen=True, slots=True)
class Function:
    """A `formula` for the points that satisfy `domain`, whose first index is at least `start`."""

    formula: Expr
    domain: Expr
    start: int | None


class Analysis:
    """The state of solving one program: `solved` has rules without calls for some functions."""

    def __init__(self, program: Program) -> None:
        # A max of symbolic values would grow with every call, so the parameters get numbers.
        names = sorted(program.real_parameters())
        numbers: dict[Expr, Expr] = {Symbol(x): as_expr(2 * k + 3) for k, x in enumerate(names)}
        self.program, self.interpreter = (
            program,
            Interpreter(program.with_values(numbers) if names else program),
        )
        self.domains = domains_of(program)
        self.solved: dict[str, list[Rule]] = {}
        self.notes = list(program.notes)
        self.methods: dict[str, None] = {}
        assume(*[call("==", call("floor", x), x) for x in program.parameters])

    def blocks(self, wanted: Iterable[str]) -> list[list[str]]:
        """Return the groups of functions that call each other, callees first."""
        needed = self.program.reached_from(wanted)
        return list(strong_components({name: self.program.callees(name) for name in needed}))

    def rules(self, names: list[str]) -> list[Rule]:
        """Return the rules of a block, with the solved functions put in."""
        program = self.program
        rules = [
            r for x in names for r in rules_of(program, x, self.domains[x], program.clauses[x])
        ]
        return with_callees(program, rules, self.solved)

    def solve(self, rules: list[Rule]) -> list[Rule]:
        """Return rules without calls for one block, or raise `Unsolved` or `LimitExceeded`."""
        program, obstacles = self.program, list[Unsolved | LimitExceeded]()
        methods: dict[str, Callable[[], list[Rule]]] = {
            "loop acceleration": lambda: eliminated(program, rules),
            "phases": lambda: as_one_loop(program, rules),
            "induction": lambda: self.by_induction(rules),
            "loop acceleration with sums": lambda: eliminated(program, rules, may_leave_sums=True),
        }
        for method, run in methods.items():
            try:
                with Assumptions() as needed, Effort(QUESTIONS):
                    found = run()
            except NoValue:
                raise
            except (Unsolved, LimitExceeded) as error:
                checkpoint()
                obstacles.append(error)
                if (
                    len(obstacles) == 1
                    and program.is_signed
                    and (fewer := with_traps_marked(program, rules))
                ):
                    return self.solve(fewer)
                continue
            needed.pass_on()
            self.methods[method] = None
            return found
        require_values(program, self.interpreter, rules)
        raise obstacles[2 if isinstance(obstacles[0], NotLinear) else 0]

    def by_induction(self, rules: list[Rule], efforts: int = len(EFFORTS)) -> list[Rule]:
        """Conjecture and prove. A call that plainly never ends spares the search."""
        for rule in rules:
            require_exit(self.program, rule)
        return by_induction(self.program, self.interpreter, rules, efforts)

    def asked(self, rules: list[Rule]) -> list[Rule]:
        """Return the parts of rules that the answer is about."""
        return [x for rule in rules for x in asked_part(self.program, rule)]

    def function(self, name: str, rules: list[Rule]) -> Function:
        """Return the formula of rules without calls, and say where they have no value."""
        program, asked = self.program, self.asked(rules)
        valued = [rule for rule in asked if rule.value is not None]
        if (missing := missing_value(program, self.interpreter, asked)) is not None:
            if not program.is_signed or not self._recurs(name, valued):
                raise missing
            self.notes += [str(missing)] if str(missing) not in self.notes else []
        if not valued:
            raise NoValue(f"no equation gives {name} a value at natural numbers")
        require_formulas_with_values(program, valued)
        natural = () if program.is_signed else program.stated_indices(name)
        domain = condition_of(asked, program.points.given_nonnegative(*natural))
        lows = [rule.where.lower_bound(program.indices[name][0]) for rule in valued]
        return Function(
            formula_of(valued), domain, None if None in lows else min(k or 0 for k in lows)
        )

    def _recurs(self, name: str, valued: list[Rule]) -> bool:
        """Tell whether a function has values besides its base cases."""
        program = self.program
        own = rules_of(program, name, self.domains[name], program.clauses[name])
        calling = [rule for rule in own if program.calls(rule.value)]
        return any(meeting(x.where.gaps, rule.where) for rule in calling for x in valued)


def solve_program(program: Program, wanted: list[str]) -> tuple[dict[str, Function], Analysis]:
    """Return the `wanted` functions, and the analysis with its notes."""
    analysis = Analysis(program)
    for names in analysis.blocks(wanted):
        analysis.solved |= by_function(analysis.solve(analysis.rules(names)))
        for name in names:
            analysis.notes += overlap_notes(program, name, analysis.domains[name], analysis.solved)
    found = {name: analysis.function(name, analysis.solved[name]) for name in wanted}
    for name, function in found.items():
        compare_with_runs(program, name, analysis.solved[name], function.domain, function.formula)
    return found, analysis
