"""A comparison of a summary with plain runs of its loop from a few inputs."""

from collections.abc import Iterator
from random import Random

from ocrs.analysis.loops.model import Loop
from ocrs.analysis.loops.parts import Parts
from ocrs.analysis.loops.runs import plain_run
from ocrs.errors import InternalError, Undefined
from ocrs.expr import FALSE, INF, TRUE, Expr, Number, Symbol, as_expr, substitute, walk
from ocrs.solvers.loops.updates import State

_RUNS, _DRAWS, _STEPS = 2, 12, 5


def compare_with_runs(loop: Loop, parts: Parts) -> None:
    """Raise `InternalError` if a part of the summary is false of a run."""
    known = loop.inputs | loop.variables | loop.n.names | INF.names
    for part in (*parts.formulas.values(), *parts.exit.values(), *parts.invariants, parts.upper):
        if part is not None and not part.names <= known:
            raise InternalError(f"{part} has a name that the loop does not have")
    random = Random(0)
    for inputs in _inputs(loop, random):
        try:
            steps, state, has_ended = plain_run(loop, inputs, _STEPS)
        except Undefined:
            continue
        point = inputs | {loop.n: as_expr(steps)}
        for claim, expected in _claims(parts, steps, state, has_ended):
            try:
                value = substitute(claim, point | state)
            except Undefined:  # a later phase may begin with an update that has no value
                value = expected if loop.may_lack_value and steps else FALSE
            if value != expected and (type(value) is Number or value == FALSE):
                given = ", ".join(f"{x} = {k}" for x, k in inputs.items()) or "the start"
                raise InternalError(f"{claim} is not {expected} after {steps} steps from {given}")


def _claims(parts: Parts, steps: int, state: State, has_ended: bool) -> list[tuple[Expr, Expr]]:
    """Return expressions with the values that they have to have after these steps."""
    claims = [(f, state[x]) for x, f in parts.formulas.items() if _is_rational(f)]
    claims += [(invariant, TRUE) for invariant in parts.invariants]
    if has_ended:
        claims += [(value, state[x]) for x, value in parts.exit.items() if _is_rational(value)]
        claims += [] if parts.exact is None else [(parts.exact, as_expr(steps))]
    if parts.upper is not None and not (has_ended and parts.upper is parts.exact):
        claims.append((parts.upper >= steps + (not has_ended), TRUE))
    return claims


def _is_rational(expr: Expr) -> bool:
    """The methods for recurrences answer for their irrational roots, which are slow to evaluate."""
    return not any(
        x.op in ("rootsum", "sum", "product") or (not x.names and x.args) for x in walk(expr)
    )


def _inputs(loop: Loop, random: Random) -> Iterator[State]:
    count = 0
    for draw in range(_DRAWS if loop.inputs else 1):
        low = -6 if draw % 2 else 0
        inputs: State = {Symbol(x): as_expr(random.randint(low, 7)) for x in sorted(loop.inputs)}
        try:
            is_allowed = substitute(loop.assumed, inputs) == TRUE
        except Undefined:
            continue
        if is_allowed:
            yield inputs
            if (count := count + 1) == _RUNS:
                return
