"""Operations on expressions, which have to keep the value wherever the input has one."""

from flint import arb
from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, ball, magnitude, shown, subtract
from campaign.oracle.evaluation import value
from campaign.oracle.reading import names_in
from campaign.trial import FalseClaim, described, generic, true_value


def _valued_points(trial, text):
    pairs = [(point, true_value(text, point)) for point in trial.settings(names_in(text), 5)]
    return [(point, x) for point, x in pairs if x is not None]


def check_rewriting(trial, text):
    operation = trial.random.choice(["simplify", "simplify", "expand", "factor", "parse"])
    points = _valued_points(trial, text)
    try:
        found = trial.ask(operation, text, **({"timeout": None} if operation == "parse" else {}))
    except ocrs.InputError as refusal:
        if points and points[-1][0] == generic(names_in(text)):
            raise FalseClaim(
                f"it has a value at {described(points[-1][0])}, but: {refusal}"
            ) from None
        trial.comparisons += not points
        return
    for point, expected in points:
        trial.compare(found, point, expected)
    trial.confirm(ocrs.parse(str(found)) == found, f"{found} does not read back as itself")
    stored = ocrs.from_json(ocrs.export(found, "json"))
    trial.confirm(stored == found, f"{found} comes back from JSON as {stored}")


def check_fractions(trial, text):
    operation, *variable = trial.random.choice(
        [("apart", "x"), ("apart", "x"), ("factor",), ("simplify",)]
    )
    form = {"form": "complex"} if variable and trial.random.random() < 0.4 else {}
    found = trial.ask(operation, text, *variable, **form)
    for point, expected in _valued_points(trial, text):
        # Partial fractions are for generic parameters, since they divide by differences of poles.
        trial.compare(found, point, expected, may_lack_value=operation == "apart" and "a" in point)


def check_evaluation(trial, text):
    operation = trial.random.choice(["evaluate", "substitute", "approximate"])
    if "if(" in text and _has_constant_without_value(text):
        return
    for point, expected in _valued_points(trial, text)[:2]:
        values = {name: str(x) for name, x in point.items()}
        try:
            if operation == "approximate":
                found = trial.ask(operation, text, 20, values)
            else:
                timeout = trial.timeout if operation == "evaluate" else None
                found = trial.ask(operation, text, values, timeout=timeout)
        except ocrs.InputError as refusal:
            raise FalseClaim(f"it is {shown(expected)}, but error: {refusal}") from None
        if operation == "approximate":
            _confirm_close(trial, found, value(found, {}), expected, arb(10) ** -18)
        else:
            trial.compare(found, {}, expected)


def _has_constant_without_value(text):
    """A constant such as 1/0 is bad input, even in a branch that is never chosen."""
    try:
        ocrs.parse(text)
    except ocrs.InputError as error:
        return "division by zero" in str(error) or "no value" in str(error)
    return False


def _confirm_close(trial, formula, found, expected, tolerance):
    is_far = magnitude(subtract(found, expected)) > tolerance * (1 + magnitude(expected))
    trial.confirm(not is_far, f"{formula} is {shown(found)}, not {shown(expected)}")


def check_derivative(trial, text):
    found, step = trial.ask("differentiate", text, "x", timeout=None), mpq(1, 2**100)
    for parameters in trial.settings([name for name in names_in(text) if name != "x"], 1):
        for x in (mpq(-1, 7), mpq(3, 11), mpq(19, 7)):
            try:
                below, above = (value(text, parameters | {"x": x + h}) for h in (-step, step))
                slope = value(found, parameters | {"x": x})
            except (NoValue, Undecided):
                continue
            quotient = ball(subtract(above, below)) / ball(2 * step)
            _confirm_close(trial, f"at x = {x}, {found}", slope, quotient, arb(2) ** -80)


def check_intervals(trial, text):
    if "n" not in names_in(text):
        return
    found = trial.ask("intervals", text)
    ends = [
        end + step
        for interval in found
        for end in interval
        if end is not None
        for step in (-1, 0, 1)
    ]
    for n in sorted({*range(-12, 13), *ends, -1000, 1000}):
        is_inside = any((lo is None or lo <= n) and (hi is None or n <= hi) for lo, hi in found)
        trial.confirm(is_inside == value(text, {"n": mpq(n)}), f"{found} is wrong about n = {n}")
