"""The dispatcher: it tries the methods in order, and answers for what they have in common.

It gathers the conditions that a method assumes and adds those of the leading coefficients. It lets
a negative claim pass only with its evidence, and picks the refusal of the method that came closest.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.conditions import VanishingDivisor
from ocrs.errors import (
    ConditionalAgreement,
    Inconsistent,
    NoClosedForm,
    Undefined,
    Unsolved,
)
from ocrs.lazy import lazy
from ocrs.problem.leading_coefficients import assume_leading_coefficients
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of
from ocrs.solvers.answer import Answer, Options, Solver


@dataclass(frozen=True)
class Method:
    """A module with `applies(problem)` and `solve(problem, options, solver)`.

    `name` is its path below `ocrs`. It is imported when a problem first gets that far.

    It is always safe to leave the flags out. A method that `is_direct` computes with the statements
    as they stand, so a contradiction that it finds is one of theirs. One that `is_equivalence`
    keeps the sequences themselves, so its proof that they have no closed form stands. One that
    `is_search` applies to much and seldom succeeds, so its failure says little. One that
    `certifies` may prove its answer by exact identities.
    """

    name: str
    is_direct: bool = False
    is_equivalence: bool = False
    is_search: bool = False
    certifies: bool = False

    @lazy
    def module(self) -> ModuleType:
        """The module of the method."""
        return import_module(f"ocrs.{self.name}")


OPERATIONAL = Method("solvers.constant.operational_calculus", is_direct=True)
# Later methods extend earlier ones, so the last that applies has come closest.
METHODS = (
    OPERATIONAL,
    Method("analysis.loops.iterates.stepwise", is_search=True),
    Method("solvers.reductions.common_factor", is_equivalence=True),
    Method("solvers.reductions.change_of_index"),
    Method("solvers.reductions.parametric_ranges"),
    Method("solvers.reductions.residue_classes"),
    Method("solvers.variable.first_order", is_direct=True, certifies=True),
    Method("solvers.constant.any_forcing"),
    Method("solvers.reductions.elimination", is_equivalence=True),
    Method("solvers.reductions.block_substitution", is_direct=True),
    Method("solvers.variable.higher_order", is_equivalence=True),
    Method("solvers.reductions.full_history", is_equivalence=True),
    Method("solvers.reductions.by_generating_function"),
    Method("solvers.nonlinear.products_of_powers"),
    Method("solvers.nonlinear.rational_maps"),
    Method("solvers.nonlinear.change_of_variable"),
    Method("solvers.nonlinear.min_max"),
    Method("solvers.nonlinear.periodic_orbits", is_search=True),
    Method("solvers.reductions.rounded_indices"),
)
_REDUCED = "it comes down to a linear recurrence whose solution is not Liouvillian"


def solve(problem: Problem, options: Options) -> Answer:
    """Return the answer of the first method that has one, and assume what it needs."""
    return solve_by(METHODS, problem, options)


def solve_by(methods: Iterable[Method], problem: Problem, options: Options) -> Answer:
    """Like `solve`, with these methods only."""
    refusal: Unsolved | NoClosedForm | None = None
    for method in methods:
        try:
            if method.module.applies(problem):
                return attempt(method, method.module.solve, problem, options)
        except VanishingDivisor:  # no other method would fare better
            raise
        except NoClosedForm as proof:
            refusal = proof if method.is_equivalence else _closer(refusal, Unsolved(_REDUCED))
        except Unsolved as obstacle:
            if method.is_direct and isinstance(obstacle, ConditionalAgreement) and obstacle.zero:
                raise  # every method would come to this condition
            refusal = refusal if method.is_search else _closer(refusal, obstacle)
    raise refusal or Unsolved(views_of(problem).obstacle())


def _closer(earlier: Unsolved | NoClosedForm | None, later: Unsolved) -> Unsolved | NoClosedForm:
    """What is known of the problem itself says more than why a further method failed."""
    if isinstance(earlier, NoClosedForm | ConditionalAgreement):
        return earlier
    return later if type(later) in (Unsolved, ConditionalAgreement) else Unsolved(str(later))


def attempt(
    method: Method,
    run: Callable[[Problem, Options, Solver], Answer],
    problem: Problem,
    options: Options,
) -> Answer:
    """Run one method. If it succeeds, assume what it needs and what every answer needs."""
    needed = Assumptions(problem.parameters)
    try:
        with needed:
            answer = run(problem, options, solve)
            assume_leading_coefficients(problem)
    except (Inconsistent, ConditionalAgreement) as claim:
        from ocrs.problem.evidence import with_evidence

        raise with_evidence(claim, problem, method.is_direct, needed.sorted()) from None
    except Undefined as claim:
        if claim.index is not None:
            raise
        from ocrs.problem.evidence import without_value

        raise without_value(claim, problem) from None
    needed.pass_on(answer.fixed or None)
    # A reduction may hand on the answer to its own problem, whose certificate is not for this one.
    answer.is_certified &= method.certifies
    return answer
