"""A last comparison of an answer with runs of the program. This is a net under the proofs."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import product

from ocrs.algebra.assumptions import Assumptions, in_force
from ocrs.algebra.normal import evaluate, is_zero
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule
from ocrs.analysis.costs.running import Interpreter, NoValue
from ocrs.errors import InternalError, LimitExceeded, Undefined, Unsolved
from ocrs.expr import FALSE, Expr, as_expr, numeric, substitute
from ocrs.limits import MAX_STEPS, MAX_TERMS, checkpoint, with_checkpoints, within
from ocrs.solvers.multivariate.compiled import Place, closure_of, plain

_STEPS = 200
_MOST_RULES_COMPARED = 8


def compare_with_runs(
    interpreter: Interpreter,
    program: Program,
    name: str,
    rules: list[Rule],
    domain: Expr,
    claims: Mapping[int, Expr],
) -> None:
    """Raise `InternalError` if a claim is certainly false at a point of one of the rules.

    The claim 0 is the function, 1 an upper bound and -1 a lower one.
    """
    indices, sample = program.indices[name], interpreter.sample
    if any(substitute(condition, sample) == FALSE for condition in in_force()):
        return
    is_inside = closure_of(domain, indices, {})
    closures = {
        side: closure_of(substitute(claim, sample), indices, {}) for side, claim in claims.items()
    }
    for place in _places(program, rules):
        shown = program.shown(name, list(map(as_expr, place)))
        with Assumptions(), suppress(Unsolved, LimitExceeded):
            if is_inside(place) is not True:
                continue
            try:
                value = interpreter.value(name, place, _STEPS)
                gaps = {side: as_expr(closure(place) - value) for side, closure in closures.items()}
            except (NoValue, Undefined) as error:
                raise InternalError(f"the answer fails at {shown}: {error}") from None
            for side, gap in gaps.items():
                if numeric.sign(evaluate(gap)) not in (None, 0, side):
                    raise InternalError(f"the answer that was found fails at {shown}")
        checkpoint()


def agrees_on_a_box(program: Program, name: str, domain: Expr, formula: Expr, count: int) -> bool:
    """Tell whether a formula gives the values of runs, at `count` values of each index around 0."""
    indices, interpreter = program.indices[name], Interpreter(program)
    is_inside, closure = closure_of(domain, indices, {}), closure_of(formula, indices, {})
    first = -(count // 2) if program.is_signed else 0
    within(count ** len(indices), MAX_TERMS, "the number of points to check")
    return all(
        is_zero(as_expr(closure(place) - interpreter.value(name, place, MAX_STEPS.current())))
        for place in with_checkpoints(product(range(first, first + count), repeat=len(indices)))
        if is_inside(place) is True
    )


def _places(program: Program, rules: list[Rule]) -> list[Place]:
    found: dict[Place, None] = {}
    for rule in rules[-_MOST_RULES_COMPARED:]:
        if rule.value is not None and (point := rule.where.point()) is not None:
            place = tuple(plain(point[x]) for x in program.indices[rule.name])
            found[place] = found[tuple(x + 4 - k % 3 for k, x in enumerate(place))] = None
    return list(found)
