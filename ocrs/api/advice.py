"""What to try after `solve` has refused. Each suggestion has been tried on the problem itself."""

from collections.abc import Callable
from functools import partial

from ocrs.algebra.assumptions import Assumptions
from ocrs.errors import Error, Unsolved
from ocrs.expr import Term, walk
from ocrs.limits import Budget
from ocrs.notation.statement import Document
from ocrs.problem.iteration import iterate
from ocrs.problem.model import Problem
from ocrs.sequences.indexing import shift_of

_SECONDS_FOR_A_TRIAL = 0.5
_TRIED_TERMS = 3


def advise(refusal: Unsolved, document: Document, problem: Problem) -> None:
    """Give a refusal the advice that applies to its problem, unless it has advice of its own."""
    if refusal.advice != Unsolved.advice:
        return
    found = []
    if _works(partial(iterate, problem, _TRIED_TERMS)):
        found.append("`terms` lists values")
    if _looks_like_a_cost(problem):
        from ocrs.api.costs import bounds

        if _works(partial(bounds, document.statements)):
            found.append("`bounds` proves bounds")
    if refusal.generating_function is not None:
        found.append("`gf` gives the generating function")
    refusal.advice = ", and ".join(found) or None


def _looks_like_a_cost(problem: Problem) -> bool:
    """Other problems that have bounds have an exact solution too, so the trial is spared."""
    return any(
        node.op in ("max", "min")
        or (type(node) is Term and node.names and shift_of(node.args[0], problem.index) is None)
        for equation in problem.equations
        for node in walk(equation.residual)
    )


def _works(trial: Callable[[], object]) -> bool:
    try:
        with Budget(_SECONDS_FOR_A_TRIAL), Assumptions():
            trial()
    except Error:
        return False
    return True
