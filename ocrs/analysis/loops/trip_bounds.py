"""Upper bounds on a trip count, for which the loop is read as a transition system."""

from collections.abc import Iterator

from ocrs.analysis.loops.iterates.updates import names_of, needed_for
from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.paths import Path
from ocrs.analysis.transitions.complexity import upper_bounds
from ocrs.analysis.transitions.system import START, Call, System, Transition, alternatives
from ocrs.expr import ONE, ZERO, Expr, Symbol, call, size, substitute
from ocrs.logic.simplification import simplified
from ocrs.logic.values import has_value

_LOOP = "the loop"


def ranking_bounds(loop: Loop, paths: list[Path]) -> Iterator[Expr]:
    """Yield bounds of ever lower order, or raise `Unsolved` if there is none."""
    tests = [loop.guard, *[x for path in paths for x in path.conditions]]
    variables = needed_for(loop.guard.names, loop.updates)
    used = names_of([*tests, *variables.values()]) & loop.inputs
    constants: dict[Expr, Expr] = {x: x for x in map(Symbol, sorted(used))}
    first = {x: loop.first[x] for x in variables} | constants
    inputs = tuple(map(Symbol, sorted(loop.inputs)))
    transitions = [Transition(START, inputs, loop.state_facts, ZERO, [Call(_LOOP, first)])]
    for path in paths:
        step = Call(_LOOP, {x: path.updates[x] for x in variables} | constants)
        ways = alternatives(loop.state_facts, call("and", loop.guard, *path.conditions))
        transitions += [Transition(_LOOP, tuple(first), way, ONE, [step]) for way in ways]
    entered = simplified(substitute(loop.guard, loop.first), loop.facts)
    for bound in upper_bounds(System(transitions), may_solve=bool(paths[1:])):
        forms = [simplified(bound, loop.facts)] if has_value(bound, loop.facts) else []
        forms.append(call("if", entered, simplified(bound, loop.facts.given(entered)), ZERO))
        yield min(forms, key=size)
