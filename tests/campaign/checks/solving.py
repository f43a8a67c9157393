"""`solve`, `terms` and `term` against plain iteration, whatever the status."""

from contextlib import suppress

from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, is_integer, magnitude, shown, subtract
from campaign.oracle.evaluation import arbitrary, value
from campaign.oracle.iteration import Contradiction, Iteration
from campaign.problems.transformations import disguised
from campaign.trial import FalseClaim, LostAnswer, allows, described, generic


def tabulate(recurrence, parameters, choose=arbitrary):
    """Return the iteration, its values, and the failure that ended it early with its place."""
    iteration, table = Iteration(recurrence, parameters, choose), {}
    for place in recurrence.first_places():
        try:
            for name in recurrence.names:
                table[name, place] = iteration(name, place)
        except (NoValue, Undecided, Contradiction) as failure:
            return iteration, table, failure, place
    return iteration, table, None, None


def check_solve(trial, original):
    recurrence = disguised(trial.random, original)
    try:
        solution = trial.ask("solve", str(recurrence), **recurrence.options)
    except (ocrs.Inconsistent, ocrs.InputError) as refusal:
        judge_rejection(trial, recurrence, refusal)
    except (ocrs.NoClosedForm, ocrs.Unsolved) as refusal:
        if isinstance(refusal, ocrs.NoClosedForm) and _is_known_to_close(recurrence):
            raise FalseClaim(f"a closed form was planted, but: {refusal}") from None
        if recurrence != original:
            _require_same_refusal(trial, original, refusal)
        raise
    else:
        for parameters in trial.settings(recurrence.parameters):
            judge_solution(trial, recurrence, solution, parameters)


def _is_known_to_close(recurrence):
    """Where a term stays free, the planted solution is only one of many."""
    iteration = tabulate(recurrence, generic(recurrence.parameters))[0]
    return recurrence.has_closed_form and not iteration.free


def _require_same_refusal(trial, original, refusal):
    with suppress(ocrs.Error):
        trial.ask("solve", str(original), **original.options)
        fault = FalseClaim if isinstance(refusal, ocrs.NoClosedForm) else LostAnswer
        raise fault(f"only the second spelling is solved; the first is {refusal.status}: {refusal}")


def judge_rejection(trial, recurrence, refusal):
    """`inconsistent` has to hold for all parameter values, and bad input for generic ones."""
    names = recurrence.parameters
    is_contradiction = isinstance(refusal, ocrs.Inconsistent)
    for parameters in trial.settings(names, 8) if is_contradiction else [generic(names)]:
        iteration, _, failure, _ = tabulate(recurrence, parameters)
        if failure is None:
            raise FalseClaim(
                f"at {described(parameters)} it iterates, but {refusal.status}: {refusal}"
            )
        if is_contradiction and recurrence.has_closed_form:
            raise FalseClaim(f"a solution was planted, but: {refusal}")
        # Other values of the free terms might have avoided the failure.
        if not iteration.free and not isinstance(failure, Undecided):
            trial.comparisons += 1
    if not trial.comparisons:
        raise refusal


def judge_solution(trial, recurrence, solution, parameters):
    indices = [str(index) for index in solution.indices]
    if sorted(indices) != sorted(recurrence.indices) or not set(recurrence.names) <= set(solution):
        raise FalseClaim(f"the answer has other indices or unknowns: {solution}")

    def point(place):
        return parameters | dict(zip(recurrence.indices, map(mpq, place), strict=True))

    iteration, table, failure, place = tabulate(recurrence, parameters)
    if isinstance(failure, Contradiction) and allows(solution.assumes, point(place)):
        # A later equation constrains the free terms, so they are taken from the answer.
        _, table, failure, place = tabulate(
            recurrence, parameters, lambda name, at: value(solution[name], point(at))
        )
        if isinstance(failure, Contradiction) and allows(solution.assumes, point(place)):
            raise FalseClaim(f"at {described(parameters)}, {failure}, but the answer is {solution}")
    # Parameter values at which the problem has no meaning need not be excluded.
    is_meaningless = isinstance(failure, NoValue) and bool(parameters)
    for (name, place), expected in table.items():
        conditions = [*solution.assumes, solution.domains.get(name, "true")]
        if not allows(conditions, point(place)):
            continue
        if place[0] < solution.starts[name] and not recurrence.has_prehistory:
            raise FalseClaim(
                f"{name}({place[0]}) has a value, but the answer starts later: {solution}"
            )
        if place[0] < solution.starts[name]:
            continue
        try:
            trial.compare(solution[name], point(place), expected, may_lack_value=is_meaningless)
        except FalseClaim as claim:
            if (name, place) in iteration.free:
                raise FalseClaim(f"a free term is lost: {claim}") from None
            raise


def check_rounded_solution(trial, problem):
    """Each factor of a power adds its rounding error, and a digit is allowed for cancellation."""
    recurrence, digits = problem
    formula = trial.ask("solve", str(recurrence), digits=digits)["y"]
    terms = list(tabulate(recurrence, {})[1].values())
    for n, expected in enumerate(terms[:-2]):
        # A term may be zero, so the error is measured against the terms around it too.
        scale = max(magnitude(x).upper() for x in terms[: n + 3])
        found = value(formula, {"n": mpq(n)})
        is_far = magnitude(subtract(found, expected)) * 10**digits > 50 * (n + 1) * scale
        trial.confirm(not is_far, f"at n = {n}, {formula} is {shown(found)}, not {shown(expected)}")


def check_terms(trial, recurrence):
    recurrence = disguised(trial.random, recurrence)
    try:
        rows = trial.ask("terms", str(recurrence), 4 if recurrence.places else 7)
    except (ocrs.Inconsistent, ocrs.InputError) as refusal:
        judge_rejection(trial, recurrence, refusal)
        return
    # `terms` states no assumptions, so its values are for generic parameters.
    parameters = generic(recurrence.parameters)
    _, table, failure, _ = tabulate(recurrence, parameters)
    for (name, place), expected in () if isinstance(failure, Contradiction) else table.items():
        found = rows[name].get(place if len(place) > 1 else place[0])
        if found is not None:
            trial.compare(found, parameters, expected)


def check_far_term(trial, recurrence):
    parameters, name = generic(recurrence.parameters), recurrence.names[-1]
    index = recurrence.start + trial.random.randint(0, 12 if parameters else 60)
    iteration = Iteration(recurrence, parameters)
    try:
        expected = [iteration(name, (k,)) for k in range(recurrence.start, index + 9)][-9]
    except (NoValue, Contradiction):
        return
    if (
        not parameters
        and not iteration.free
        and is_integer(expected)
        and trial.random.random() < 0.5
    ):
        modulus = trial.random.choice([101, 103 * 107, 2**61 - 1])
        found = trial.ask("term", str(recurrence), index, name, modulus=modulus)
        trial.compare(found, {}, mpq(expected.numerator % modulus))
    else:
        trial.compare(trial.ask("term", str(recurrence), index, name), parameters, expected)
