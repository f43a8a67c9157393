"""What the formulas for a program have to satisfy to agree with its runs."""

from collections.abc import Iterator
from functools import partial
from itertools import product

from ocrs.algebra.assumptions import in_force
from ocrs.algebra.normal import is_zero
from ocrs.analysis.costs.program import Program
from ocrs.analysis.costs.rules import Rule
from ocrs.analysis.costs.running import Interpreter, NoValue
from ocrs.errors import InternalError
from ocrs.evaluation.arithmetics import EXACT, Value
from ocrs.evaluation.comparison import Observation, compare
from ocrs.evaluation.compiler import Place, compiled
from ocrs.evaluation.sampling import Sample
from ocrs.expr import Expr, as_expr
from ocrs.limits import MAX_STEPS, MAX_TERMS, with_checkpoints, within

# The points lie near the corners of the rules, from where a run that ends is short.
_STEPS = 200
_MOST_RULES_COMPARED = 8


def compare_with_runs(
    program: Program, name: str, rules: list[Rule], domain: Expr, claim: Expr, side: int = 0
) -> None:
    """Raise `InternalError` if a claim is certainly false at a point of one of the rules.

    It is the function if `side` is 0, an upper bound if that is 1, and a lower one if it is -1.
    """
    indices = program.indices[name]

    def value(interpreter: Interpreter, place: Place) -> Value:
        try:
            return interpreter.run(name, place, _STEPS)
        except NoValue as error:
            raise InternalError(f"{claim!s:.200} is claimed where {error}") from None

    def observe(sample: Sample) -> Iterator[Observation]:
        interpreter = Interpreter(program, sample)
        for place in _places(program, rules):
            at: dict[Expr, Value] = dict(zip(indices, place, strict=True))
            if sample.holds(domain, at):
                yield Observation(claim, at, partial(value, interpreter, place), side)

    compare("a run of the program", observe, program.real_parameters(), in_force())


def agrees_on_a_box(program: Program, name: str, domain: Expr, formula: Expr, count: int) -> bool:
    """Tell whether a formula gives the values of runs, at `count` values of each index around 0."""
    indices, interpreter = program.indices[name], Interpreter(program)
    is_inside, closure = compiled(domain, indices), compiled(formula, indices)
    first = -(count // 2) if program.is_signed else 0
    within(count ** len(indices), MAX_TERMS, "the number of points to check")
    return all(
        is_zero(as_expr(closure(place) - interpreter.run(name, place, MAX_STEPS.current())))
        for place in with_checkpoints(product(range(first, first + count), repeat=len(indices)))
        if is_inside(place) is True
    )


def _places(program: Program, rules: list[Rule]) -> list[Place]:
    found: dict[Place, None] = {}
    for rule in rules[-_MOST_RULES_COMPARED:]:
        if rule.value is not None and (point := rule.where.point()) is not None:
            place = tuple(EXACT.value(point[x]) for x in program.indices[rule.name])
            found[place] = found[tuple(x + 4 - k % 3 for k, x in enumerate(place))] = None
    return list(found)
