"""Evidence for the claim that statements contradict each other.

A method may have divided by a parameter, or have worked on a problem that says more than the
original. So its claim stands only if it assumed nothing and used the statements themselves, or if
plain iteration of the statements runs into a contradiction too.
"""

from ocrs.algebra.assumptions import Assumptions
from ocrs.algebra.continuity import continuity_conditions
from ocrs.errors import ConditionalAgreement, Inconsistent, LimitExceeded, Undefined, Unsolved
from ocrs.expr import TRUE, Expr, terms_in
from ocrs.limits import checkpoint
from ocrs.problem.iteration import iterate
from ocrs.problem.leading_coefficients import assume_leading_coefficients
from ocrs.problem.model import Problem
from ocrs.problem.views import views_of

_FURTHER_TERMS, _FURTHER_NONLINEAR_TERMS = 12, 4


def with_evidence(
    claim: Inconsistent | ConditionalAgreement,
    problem: Problem,
    is_direct: bool,
    assumed: list[Expr],
) -> Inconsistent | Unsolved:
    """Return what can be said of a problem in which a method has found a contradiction."""
    places = [
        t for c in problem.conditions for t in terms_in(c) if t.names and t.name in problem.starts
    ]
    if places:
        # The formulas were fitted to such a place as if it lay past all changes of branch.
        return _qualified(claim, f"at least for all large {places[0].args[0]}")
    thresholds = {x for e in problem.equations for x in e.condition.names} - problem.index.names
    if thresholds:  # each range that depends on a parameter was taken to reach the given values
        return _qualified(claim, f"at least for some values of {min(thresholds)}")
    low = min(map(problem.search_from, problem.equations), default=0)
    for condition in continuity_conditions(problem.expressions(), {problem.index.name: low}):
        if condition != TRUE:  # iteration would overlook the same jump
            return _qualified(claim, f"unless the condition {condition} fails")
    with Assumptions() as leading:
        assume_leading_coefficients(problem)
    assumed = [*assumed, *leading]
    if is_direct and not assumed:
        return claim
    # Iteration to a far value, with parameters, would take long to say the same.
    if is_direct and isinstance(claim, ConditionalAgreement) and _has_far_value(problem):
        return _qualified(claim, f"unless the condition {assumed[0]} fails")
    found = _by_iteration(problem)
    if found is not None and not isinstance(found, Undefined):
        return found
    if is_direct:
        return _qualified(claim, f"unless the condition {assumed[0]} fails")
    return Unsolved("the statements cannot all be met in the problem that they were reduced to")


def _has_far_value(problem: Problem) -> bool:
    places = [k - problem.starts[name] for name, row in problem.given.items() for k in row]
    return max(places, default=0) > _FURTHER_TERMS


def _qualified(claim: Inconsistent | ConditionalAgreement, proviso: str) -> ConditionalAgreement:
    weaker = ConditionalAgreement(f"{claim}, {proviso}")
    weaker.zero = claim.zero if isinstance(claim, ConditionalAgreement) else None
    return weaker


def without_value(claim: Undefined, problem: Problem) -> Undefined | Unsolved:
    """Return what can be said of a problem in which a method met something without a value.

    That may be of the method's own making, so the statements are blamed only if iteration meets it.
    """
    found = _by_iteration(problem)
    return found if isinstance(found, Undefined) else Unsolved(f"a method failed, since {claim}")


def _by_iteration(problem: Problem) -> Inconsistent | ConditionalAgreement | Undefined | None:
    first = min(problem.starts[name] for name in problem.unknowns)
    ends = [k for e in problem.equations for k in (e.low, e.high) if k is not None]
    # The terms of a nonlinear recurrence swell too fast to go far.
    further = _FURTHER_TERMS if views_of(problem).linear_system else _FURTHER_NONLINEAR_TERMS
    try:
        with Assumptions():
            iterate(problem, max([first, *ends]) - first + further, problem.unknowns)
    except (Inconsistent, ConditionalAgreement, Undefined) as error:
        return error
    except (Unsolved, LimitExceeded):
        checkpoint()
    return None
