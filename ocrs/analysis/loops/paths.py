"""The paths through the body of a loop."""

from contextlib import suppress
from dataclasses import dataclass

from ocrs.analysis.loops.iterates.polynomials import atoms_of
from ocrs.analysis.loops.iterates.tracing import Trace
from ocrs.analysis.loops.iterates.updates import State
from ocrs.analysis.loops.model import Loop
from ocrs.errors import Unsolved
from ocrs.expr import ONE, ZERO, Expr, call, map_children, operations_in
from ocrs.logic.cases import Cases
from ocrs.logic.context import Context
from ocrs.logic.joining import BRANCHING


@dataclass(frozen=True)
class Path:
    """An update that is made where the `conditions` hold. `facts` has them and the guard."""

    updates: State
    conditions: tuple[Expr, ...]
    facts: Context


def paths_of(loop: Loop) -> list[Path]:
    """Return paths that cover every iteration. If they are too many, one keeps its branches."""

    def resolved(facts: Context) -> State:
        trace = Trace(facts, {x: x for x in loop.first})
        return {x: trace.resolved(value) for x, value in loop.updates.items()}

    facts = loop.state_facts.given(loop.guard)
    if not any(operations_in(value) & BRANCHING for value in loop.updates.values()):
        return [Path(loop.updates, (), facts)]
    with suppress(Unsolved):
        return [Path(case.value, case.conditions, case.context) for case in Cases(facts, resolved)]
    return [Path({x: _with_indicators(value) for x, value in loop.updates.items()}, (), facts)]


def _with_indicators(expr: Expr) -> Expr:
    """Write if(c, a, b) as b + if(c, 1, 0)*(a - b), so that updates share what they test."""
    if expr.op != "if":
        return map_children(expr, _with_indicators)
    then, otherwise = map(_with_indicators, expr.args[1:])
    if any(atom.args and atom.op != "if" for x in (then, otherwise) for atom in atoms_of(x)):
        return expr  # a branch that is not taken may have no value
    return otherwise + call("if", expr.args[0], ONE, ZERO) * (then - otherwise)
