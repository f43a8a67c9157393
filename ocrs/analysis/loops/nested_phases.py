"""The end of a loop whose phases repeat without a fixed period, as those of a nested loop do.

Its state after n steps may have no formula. As cost equations, its paths are accelerated one by
one, the innermost first, and that gives the trip count and the last state all the same.
"""

from dataclasses import replace

from ocrs.analysis.costs.elimination import eliminated
from ocrs.analysis.costs.formulas import formula_of
from ocrs.analysis.costs.program import Clause, Program
from ocrs.analysis.costs.rules import Failure, rules_of
from ocrs.analysis.loops.iterates.updates import State, names_of
from ocrs.analysis.loops.model import Loop
from ocrs.errors import Unsolved
from ocrs.expr import INF, TRUE, Expr, Symbol, Term, substitute, terms_in
from ocrs.logic.effort import Effort
from ocrs.logic.joining import pruned
from ocrs.logic.simplification import simplified

_LOOP, _END = "#loop", "#end"
# Three nested counters take about half of this, and a loop that has no formula takes it all.
_QUESTIONS = 400


def end_of(loop: Loop, updates: State) -> tuple[Expr, State]:
    """Return the trip count, and the last values of the variables in `updates`."""
    names = names_of([loop.guard, *updates, *updates.values()])
    if not names <= loop.state_facts.integers.keys() - names_of(loop.choices):
        raise Unsolved("the loop has choices or fractions")
    indices = tuple(map(Symbol, sorted(names)))
    step = Term(_LOOP, tuple(updates.get(x, x) for x in indices))
    clauses = [
        Clause(loop.guard, "==", step + 1, False, frozenset()),
        Clause(TRUE, "==", Term(_END, tuple(updates)), True, frozenset()),
    ]
    program = Program({_LOOP: indices}, {_LOOP: clauses}, (), True, [])
    fixed = [x for x in loop.facts.facts if x.names <= names]
    with Effort(_QUESTIONS):
        rules = eliminated(program, rules_of(program, _LOOP, program.points.given(*fixed), clauses))
    ends = {r: terms_in(r.value)[0] for r in rules if r.value is not None}
    if not ends or any(r.value is None and r.body is not Failure.ENDLESS for r in rules):
        raise Unsolved("the loop has no value for some inputs")

    def formula(values: list[Expr | Failure]) -> Expr:
        found = formula_of([replace(r, body=x) for r, x in zip(rules, values, strict=True)])
        return pruned(simplified(substitute(found, loop.first), loop.facts), loop.facts, True)

    return formula([INF if r.value is None else r.value - ends[r] for r in rules]), {
        x: formula([ends[r].args[k] if r in ends else r.body for r in rules])
        for k, x in enumerate(updates)
    }
