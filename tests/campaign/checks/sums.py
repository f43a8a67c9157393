"""`sum` and `prove` against direct summation."""

from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import equal, shown
from campaign.oracle.evaluation import value
from campaign.oracle.reading import names_in
from campaign.trial import GENERIC, SPECIAL, FalseClaim, allows, described, generic, true_value


def parameters_of(text):
    return [name for name in names_in(text) if name not in ("n", "k", "j")]


def check_sum(trial, text):
    try:
        found = trial.ask("sum", text)
    except ocrs.NoClosedForm as refusal:
        if not refusal.recurrence:
            raise
        judge_recurrence(trial, text, refusal.recurrence)
    except ocrs.InputError as refusal:
        point = generic(parameters_of(text))
        if all(true_value(text, point | {"n": mpq(n)}) is not None for n in range(8)):
            raise FalseClaim(f"it has values, but error: {refusal}") from None
        raise
    else:
        judge_formula(trial, text, found)


def check_sum_of_integers(trial, text):
    """The name m stands for an integer of either sign, unless it is the only one in the limits."""
    found = trial.ask("sum", text)
    values = (-4, -1, 0, 1, 3, 6) if "m" in names_in(text) else (0,)
    for m, n in ((m, n) for m in values for n in (0, 1, 2, 3, 4, 5, 9)):
        point = {"m": mpq(m), "n": mpq(n), "a": GENERIC[0]}
        expected = true_value(text, point) if m >= 0 or "n" in names_in(text) else None
        if expected is not None and allows(found.assumes, point):
            trial.compare(found.expr, point, expected)


def check_closed_sum(trial, text):
    try:
        judge_formula(trial, text, trial.ask("sum", text))
    except ocrs.NoClosedForm as refusal:
        raise FalseClaim(f"the sum telescopes, but: {refusal}") from None


def judge_formula(trial, text, found):
    for parameters in trial.settings(parameters_of(text)):
        points = [parameters | {"n": mpq(n)} for n in range(7)]
        values = [true_value(text, point) for point in points]
        # Parameter values at which the sum has a pole need not be excluded.
        has_pole = bool(parameters) and any(x is None for x in values)
        for point, expected in zip(points, values, strict=True):
            if expected is not None and allows(found.assumes, point):
                trial.compare(found.expr, point, expected, may_lack_value=has_pole)


def judge_recurrence(trial, text, statements):
    """A sum with no closed form comes with a recurrence, which its values have to satisfy."""
    # The claim is for generic parameters, so m is a natural number only where it is the index.
    parameters = dict(zip(parameters_of(text), GENERIC, strict=False))
    index = "n" if "n" in names_in(text) else "m"

    def partial_sum(name, place):
        return value(text, parameters | {index: place[0]})

    for statement in statements.split(";"):
        equation, _, where = statement.partition(" for ")
        left, right = equation.split(" = ")
        for point in (parameters | {index: mpq(n)} for n in range(5)):
            expected = true_value(left, point, partial_sum)
            if expected is not None and allows([where or "true"], point):
                trial.compare(right, point, expected, partial_sum)


def check_verdict(trial, problem):
    left, right, late = problem
    verdict = trial.ask("prove", f"{left} = {right}", "n")
    settings = trial.settings(parameters_of(f"{left} {right}"), 4)
    if verdict.holds:
        _judge_proof(trial, left, right, verdict, settings, sorted({*range(6), late, late + 1}))
        return
    # A refutation may rest on any values, so those of m need not be natural here.
    for x in (*GENERIC, *SPECIAL):
        parameters = dict.fromkeys(settings[0], x)
        point = parameters | {"n": mpq(verdict.counterexample)}
        sides = true_value(left, point), true_value(right, point)
        if any(side is None for side in sides) or not equal(*sides):
            trial.comparisons += 1
            return
    raise FalseClaim(f"at {described(point)} both sides are {shown(sides[0])}, but: {verdict}")


def _judge_proof(trial, left, right, verdict, settings, indices):
    for point in (parameters | {"n": mpq(n)} for parameters in settings for n in indices):
        expected = true_value(left, point)
        if expected is not None and allows(getattr(verdict, "assumes", ()), point):
            trial.compare(right, point, expected, may_lack_value=True)
