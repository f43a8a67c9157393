"""Bounds against iteration, and growth classes against values at astronomical indices.

Between 2^60 and 2^960 a stray factor log(n) changes a ratio sixteenfold, while the lower-order
terms and periodic fluctuations of these problems change it by much less than `DRIFT`.
"""

from flint import arb
from gmpy2 import mpq

import ocrs
from campaign.checks.solving import tabulate
from campaign.checks.sums import parameters_of
from campaign.oracle.arithmetic import Undecided, divide, is_zero, magnitude, shown, sign, subtract
from campaign.oracle.evaluation import precision, value
from campaign.trial import FalseClaim, allows, described

NEAR, FAR, DRIFT = 60, 960, 6
# Enough bits for the argument of a sine or an exponential at the far index, and for a cube that
# multiplies the error of sin(pi*n) there.
BITS = 4200


def _indices(exponent):
    """These cover the residues modulo 2, 3 and 4, and several places between the powers of 2."""
    return [mpq(c * 2**exponent + d) for c, d in ((4, 0), (4, 1), (5, 2), (6, 3), (7, 1))]


def _ratios(expr, growth, parameters, exponent):
    points = [parameters | {"n": n} for n in _indices(exponent)]
    ratios = [magnitude(divide(value(expr, point), value(growth, point))) for point in points]
    if any(x.rad() > arb(2) ** -100 * (1 + x.mid()) for x in ratios):
        raise Undecided  # no ball tells sin(pi*n) from 1/2^n out there
    return [x.mid() for x in ratios]


def _vanishes(growth, parameters):
    """A class such as a^n is that of the zero sequence at a = 0."""
    return is_zero(value(growth, parameters | {"n": mpq(101)}))


def judge_growth(trial, expr, growth, parameters, side):
    """Require that `expr` is O(growth) for the upper side, and Ω(growth) for the lower one."""
    if _vanishes(growth, parameters):
        if side == "upper":
            trial.compare(expr, parameters | {"n": mpq(101)}, mpq(0))
        return
    with precision(BITS):
        near, far = (_ratios(expr, growth, parameters, exponent) for exponent in (NEAR, FAR))
    if side == "upper":
        holds = max(far) <= DRIFT * max(near) + arb(2) ** -100
    else:
        holds = DRIFT * min(far) >= min(near) and min(far) > arb(2) ** -100
    symbol = "O" if side == "upper" else "Ω"
    trial.confirm(holds, f"at {described(parameters)}, {expr} is not {symbol}({growth})")


def check_bounds(trial, recurrence):
    bounds = trial.ask("bounds", str(recurrence))
    estimate, printed = bounds["y"], str(bounds)
    for parameters in trial.settings(recurrence.parameters, 2):
        if not allows(bounds.assumes, parameters | {"n": mpq(FAR)}):
            continue
        table = tabulate(recurrence, parameters)[1]
        for side, wrong_sign, classes in (("lower", 1, "ΘΩ"), ("upper", -1, "ΘO")):
            bound = getattr(estimate, side)
            is_claimed = estimate.growth is not None and any(f"is {c}(" in printed for c in classes)
            if bound is None:
                trial.confirm(not is_claimed, f"the class needs a {side} bound: {printed}")
                continue
            for (_, (n,)), term in table.items():
                point = parameters | {"n": mpq(n)}
                if n >= estimate.start:
                    holds = sign(subtract(value(bound, point), term)) != wrong_sign
                    trial.confirm(
                        holds, f"at {described(point)}, {bound} is no {side} bound of {shown(term)}"
                    )
            if is_claimed:
                judge_growth(trial, bound, estimate.growth, parameters, side)


def check_asymptotics(trial, text):
    try:
        found = trial.ask("asymptotics", text)
    except ocrs.InputError as refusal:
        raise FalseClaim(f"the expression has values, but error: {refusal}") from None
    for parameters in trial.settings(parameters_of(text), 2):
        if not allows(found.assumes, parameters | {"n": mpq(FAR)}):
            continue
        try:
            _judge_leading_term(trial, text, found, parameters)
        except Undecided:
            continue


def _judge_leading_term(trial, text, found, parameters):
    judge_growth(trial, text, found.growth, parameters, "upper")
    if _vanishes(found.growth, parameters):
        return
    if not found.oscillates:
        judge_growth(trial, text, found.growth, parameters, "lower")
    with precision(BITS):
        remainder = f"({text}) - ({found.leading})"
        near, far = (max(_ratios(remainder, found.growth, parameters, k)) for k in (NEAR, FAR))
    # The slowest remainder, of relative size 1/log(n), falls sixteenfold.
    holds = DRIFT * far <= near + arb(2) ** (-20 if found.estimated else -100)
    trial.confirm(holds, f"at {described(parameters)}, {found.leading} is not the leading term")


def check_planted_growth(trial, problem):
    """At so large an index the corrections have died out, and only the constant's rounding stays."""
    statements, planted = problem
    found = trial.ask("asymptotics", statements)
    point = {"n": mpq(2**80 + trial.random.randint(0, 1))}
    # The next term of a logarithmic solution is smaller only by a factor log(n).
    tolerance = 0.02 if "log" in planted else 1e-8
    with precision(BITS):
        ratio = divide(value(found.leading, point), value(planted, point))
        holds = magnitude(subtract(ratio, mpq(1))) < tolerance
    trial.confirm(holds, f"{found.leading} is {shown(ratio)} times the planted {planted}")
    is_exact = "." not in str(found.leading)
    trial.confirm(found.estimated or is_exact, f"{found.leading} is not marked as estimated")


def check_limit(trial, problem):
    statements, roots, steady = problem
    found = trial.ask("limit", statements)
    for parameters in trial.settings(["a"], 6):
        if allows(found.assumes, parameters):
            is_stable = all(abs(value(root, parameters)) < 1 for root in roots)
            trial.confirm(is_stable, f"at {described(parameters)}, the sequence has no limit")
            trial.compare(found.expr, parameters, value(steady, parameters))
